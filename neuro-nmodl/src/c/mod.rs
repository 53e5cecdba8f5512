//! Translates the C of the usual VERBATIM blocks into NMODL statements. Other C becomes a statement that is refused.
//!
//! The usual blocks return early, draw from a hoc `Random`, or read a hoc `Vector`. They keep such an object in a
//! POINTER, and reach it through casts and pointer variables, which are followed here and leave no code behind.
//!
//! What NMODL cannot say gets a name that starts with `_`, which no file can write: [`LOCAL`] and its kin before the
//! names of variables, and functions such as `_is_set`.

mod expression;
mod preprocess;

use std::collections::{HashMap, HashSet};

use neuro_core::Unary;
use pest::Parser as _;

use crate::source::{Place, Result, is_in_word};
use crate::syntax::{DEEPEST_TREE, Expression, Form, Local, Name, Reference, Statement, StatementForm};

use expression::Value;
use grammar::{Grammar, Rule};

#[allow(missing_docs, reason = "pest writes this module")]
mod grammar {
    #[derive(pest_derive::Parser)]
    #[grammar = "c/grammar.pest"]
    pub(super) struct Grammar;
}

type Pair<'a> = pest::iterators::Pair<'a, Rule>;

/// Before the name of a variable that C declares.
pub(crate) const OWN: &str = "_c_";
/// Before the name of a LOCAL or argument, as in the C that NEURON writes.
pub(crate) const LOCAL: &str = "_l";
/// Before the name of a variable or function of the mechanism.
pub(crate) const OUTER: &str = "_g_";

/// Replaces the VERBATIM blocks within `body`. Gives the variable to which the C attaches a hoc object, if it does.
pub(crate) fn translate(body: &mut Vec<Statement>) -> Option<String> {
    let mut attached = None;
    for statement in body.iter_mut() {
        let mut inner = |body| attached = translate(body).or(attached.take());
        match &mut statement.form {
            StatementForm::If(branches, otherwise) => {
                branches.iter_mut().for_each(|(_, body)| inner(body));
                inner(otherwise);
            }
            StatementForm::While(_, body)
            | StatementForm::From(_, _, body)
            | StatementForm::Braces(body)
            | StatementForm::ForNetcons(_, body) => inner(body),
            _ => {}
        }
    }
    let is_c = |statement: &Statement| matches!(statement.form, StatementForm::Verbatim(_));
    let Some(first) = body.iter().position(is_c) else { return attached };
    let mut nmodl: Vec<Option<Statement>> = body.split_off(first).into_iter().map(Some).collect();
    let original = nmodl.clone();
    let mut translator = Translator::default();
    match translator.all(&mut nmodl) {
        Ok(statements) => body.extend(statements),
        Err(fault) => {
            body.push(Statement { form: StatementForm::Refused(fault.message), place: fault.place });
            // The NMODL statements stay, so that they still count as what the block does.
            body.extend(original.into_iter().flatten().filter(|statement| !is_c(statement)));
            return None;
        }
    }
    translator.attached.or(attached)
}

/// The first of `names` that a `#define` in `text` gives another meaning.
pub(crate) fn redefined(text: &str, names: &HashSet<String>) -> Option<String> {
    preprocess::without_comments(text).lines().find_map(|line| {
        let rest = line.trim_start().strip_prefix('#')?.trim_start().strip_prefix("define")?.trim_start();
        names.get(rest.split(|c| !is_in_word(c)).next()?).cloned()
    })
}

/// A variable that C declares.
#[derive(Clone)]
enum Declared {
    Real,
    Integer,
    /// With what the pointer has been given. Each pointer may be given one thing only, and a null pointer before that.
    Pointer(Option<Value>),
}

#[derive(Default)]
struct Translator {
    /// The VERBATIM block being translated.
    place: Place,
    /// Where each VERBATIM block starts in the joined text.
    starts: Vec<(usize, Place)>,
    variables: HashMap<String, Declared>,
    /// How many `if`s around the statement are decided only at run time.
    conditions: usize,
    attached: Option<String>,
    /// Whether the C has done something that only has a meaning as a part of attaching an object.
    must_attach: bool,
}

impl Translator {
    fn refuse<T>(&self, reason: impl Into<String>) -> Result<T> {
        Err(self.place.unsupported(reason))
    }

    fn statement(&self, form: StatementForm) -> Statement {
        Statement { form, place: self.place }
    }

    fn name(&self, prefix: &str, name: &str) -> Name {
        Name { text: format!("{prefix}{name}"), place: self.place }
    }

    fn move_to(&mut self, offset: usize) {
        self.place = self.starts[self.starts.partition_point(|&(start, _)| start <= offset) - 1].1;
    }

    /// Translates a list of statements that starts with a VERBATIM block, and takes the NMODL statements out of it.
    fn all(&mut self, nmodl: &mut [Option<Statement>]) -> Result<Vec<Statement>> {
        let mut text = String::new();
        for (index, statement) in nmodl.iter().flatten().enumerate() {
            if let StatementForm::Verbatim(c) = &statement.form {
                self.place = statement.place;
                self.starts.push((text.len(), statement.place));
                text.push_str(&preprocess::preprocess(c).or_else(|reason| self.refuse(reason))?);
            } else {
                text.push_str(&format!("@{index};\n"));
            }
        }
        if preprocess::is_too_deep(&text) {
            return self.refuse("its brackets are nested too deep");
        }
        let mut file = Grammar::parse(Rule::file, &text).or_else(|error| {
            let (pest::error::InputLocation::Pos(offset) | pest::error::InputLocation::Span((offset, _))) =
                error.location;
            self.move_to(offset);
            match error.line().trim() {
                "" => self.refuse("it ends too early"),
                line => self.refuse(format!("it has `{}`", line.chars().take(60).collect::<String>())),
            }
        })?;
        let statements = self.statements(file.next().expect("the rule that was asked for"), nmodl)?;
        if self.must_attach && self.attached.is_none() {
            return self.refuse("it reads the arguments of a call from hoc, or changes a pointer");
        }
        Ok(statements)
    }

    fn statements(&mut self, parent: Pair, nmodl: &mut [Option<Statement>]) -> Result<Vec<Statement>> {
        let mut out = Vec::new();
        for pair in parent.into_inner() {
            self.move_to(pair.as_span().start());
            let mut parts = pair.clone().into_inner();
            match pair.as_rule() {
                Rule::nmodl => {
                    match parts.as_str().parse().ok().and_then(|index: usize| nmodl.get_mut(index)?.take()) {
                        Some(statement) => out.push(statement),
                        None => return self.refuse("it has `@`"),
                    }
                }
                Rule::braces => {
                    let inner = self.statements(pair, nmodl)?;
                    out.push(self.statement(StatementForm::Braces(inner)));
                }
                Rule::if_statement => self.if_statement(pair, nmodl, &mut out)?,
                Rule::return_statement => {
                    let value = parts.nth(1).map(|value| self.number(value)).transpose()?;
                    out.push(self.statement(StatementForm::Return(value)));
                }
                Rule::break_statement => out.push(self.statement(StatementForm::Break)),
                Rule::declaration => {
                    let type_name = parts.next().expect("a declaration starts with its type");
                    parts
                        .try_for_each(|declarator| self.declare(type_name.as_str(), declarator, &mut out).map(drop))?;
                }
                Rule::simple => self.simple(pair, &mut out)?,
                _ => {}
            }
        }
        Ok(out)
    }

    fn if_statement(&mut self, pair: Pair, nmodl: &mut [Option<Statement>], out: &mut Vec<Statement>) -> Result<()> {
        let conditions = self.conditions;
        let mut branches = Vec::new();
        let mut otherwise = Vec::new();
        for part in pair.into_inner().filter(|part| part.as_rule() != Rule::else_word) {
            if part.as_rule() == Rule::single {
                otherwise = self.statements(part, nmodl)?;
                break;
            }
            let parts: Vec<Pair> = part.into_inner().collect();
            let condition = match &parts[..] {
                [type_name, declarator, _] => self.declare(type_name.as_str(), declarator.clone(), out)?,
                _ => self.expression(parts[0].clone())?,
            };
            let condition = self.truth(condition)?;
            let body = parts[parts.len() - 1].clone();
            match condition.form {
                Form::Number(0.0) => {}
                Form::Number(_) => {
                    otherwise = self.statements(body, nmodl)?;
                    break;
                }
                _ if branches.len() == DEEPEST_TREE => return self.refuse("an `if` has too many branches"),
                _ => {
                    self.conditions = conditions + 1;
                    branches.push((condition, self.statements(body, nmodl)?));
                }
            }
        }
        self.conditions = conditions;
        out.push(self.statement(StatementForm::If(branches, otherwise)));
        Ok(())
    }

    /// Declares one variable, and gives its value.
    fn declare(&mut self, type_name: &str, declarator: Pair, out: &mut Vec<Statement>) -> Result<Value> {
        let is_pointer = declarator.as_str().starts_with('*');
        let mut parts = declarator.into_inner().filter(|part| part.as_rule() != Rule::star);
        let name = parts.next().expect("a declarator has a name").as_str();
        let declared = match type_name {
            _ if is_pointer => Declared::Pointer(None),
            _ if type_name.ends_with("double") => Declared::Real,
            _ if type_name.ends_with("auto") => return self.refuse("it declares a number as `auto`"),
            _ => Declared::Integer,
        };
        if !is_pointer {
            out.push(self.statement(StatementForm::Local(vec![Local { name: self.name(OWN, name), length: None }])));
        }
        self.variables.insert(name.into(), declared);
        let Some(value) = parts.next() else { return Ok(Value::Nothing) };
        let value = self.expression(value)?;
        self.assign_variable(name, value, out)?;
        self.variable(name)
    }

    fn assign_variable(&mut self, name: &str, value: Value, out: &mut Vec<Statement>) -> Result<()> {
        let Some(Declared::Pointer(earlier)) = self.variables.get(name) else {
            let target = self.variable(name)?;
            return self.assign(target, value, out);
        };
        if earlier.as_ref().is_some_and(|earlier| !earlier.is_null() || self.conditions > 0) {
            return self.refuse(format!("it changes the pointer `{name}`"));
        }
        self.variables.insert(name.into(), Declared::Pointer(Some(value)));
        Ok(())
    }

    fn assign(&mut self, target: Value, value: Value, out: &mut Vec<Statement>) -> Result<()> {
        let form = match (target, value) {
            (Value::Object(holder), Value::Argument) if self.conditions == 0 => {
                self.attached = Some(holder);
                return Ok(());
            }
            // An object is dropped before the new one is attached.
            (Value::Object(_), value) if value.is_null() && self.conditions == 0 && self.attached.is_none() => {
                self.must_attach = true;
                return Ok(());
            }
            (Value::Number(Expression { form: Form::Variable(Reference { name, index }), .. }, is_integer), value) => {
                let value = self.as_number(value)?;
                StatementForm::Assign(
                    Reference { name, index },
                    if is_integer { value.unary(Unary::Trunc)? } else { value },
                )
            }
            (Value::Number(Expression { form: Form::Call(function, mut arguments), .. }, _), value)
                if function == "_vector_element" =>
            {
                arguments.push(self.as_number(value)?);
                StatementForm::Call(Expression::new(Form::Call("_set_vector_element".into(), arguments), self.place)?)
            }
            _ => return self.refuse("it assigns to a pointer"),
        };
        out.push(self.statement(form));
        Ok(())
    }

    /// An assignment or a call.
    fn simple(&mut self, pair: Pair, out: &mut Vec<Statement>) -> Result<()> {
        let mut parts = pair.into_inner();
        let left = parts.next().expect("a statement starts with an expression");
        let Some(sign) = parts.next().map(|sign| sign.as_str()) else {
            if let Value::Number(call, _) = self.expression(left)? {
                out.push(self.statement(StatementForm::Call(call)));
            }
            return Ok(());
        };
        let one = Value::Number(Expression::number(1.0, self.place), true);
        let mut value = parts.next().map_or(Ok(one), |right| self.expression(right))?;
        if sign != "=" {
            let old = self.expression(left.clone())?;
            value = self.infix(old, &sign[..1], value)?;
        }
        let name = left.as_str().trim();
        if self.variables.contains_key(name) {
            return self.assign_variable(name, value, out);
        }
        let target = self.expression(left)?;
        self.assign(target, value, out)
    }
}
