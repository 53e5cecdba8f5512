//! Resolves names and expressions.

use std::sync::Arc;

use neuro_core::{Binary, Unary};

use super::{Binding, Resolver, Scope};
use crate::code::{ActionKind, Cell, Element, Expression, Statement};
use crate::declare::Symbol;
use crate::source::{Fault, Place, Result};
use crate::syntax::{self, BlockKind, Form, Name, Reference};
use crate::{Storage, c};

/// What a [`Reference`] stands for.
pub(super) enum Target {
    Cell(Cell),
    Element(Arc<Element>),
    Constant(f64),
    Weight(Option<Cell>, usize),
    /// A name that only C declares, with the expression that refuses it.
    Refused(Expression),
}

/// A name as the user wrote it.
pub(super) fn shown(name: &str) -> &str {
    [c::OUTER, c::OWN].iter().find_map(|prefix| name.strip_prefix(prefix)).unwrap_or(name)
}

impl Resolver<'_> {
    pub(super) fn refusal(&self, fault: Fault) -> Expression {
        let place = fault.place;
        Expression::action(ActionKind::Refuse(fault), Vec::new(), place)
    }

    pub(super) fn refuse_c(&self, place: Place, reason: &str) -> Expression {
        self.refusal(place.unsupported(format!("the C in this VERBATIM block is not supported: {reason}")))
    }

    /// The mistake of using a name that nothing declares, or a refusal if C could declare the name.
    pub(super) fn unknown(&self, scope: &Scope, name: &str, place: Place) -> Result<Expression> {
        if name.starts_with('_') {
            return Ok(self.refuse_c(place, &format!("it uses `{}`", shown(name))));
        }
        let is_word = |text: &str| text.split(|c| !crate::source::is_in_word(c)).any(|word| word == name);
        if scope.has_refused_c || self.file.outer_c.iter().any(|(text, _)| is_word(text)) {
            return Ok(self.refusal(place.unsupported(format!("`{name}` is declared in C, which is not supported"))));
        }
        let known =
            self.symbols.all_names().chain(scope.bound.iter().map(String::as_str)).filter(|known| known.len() < 40);
        let closest = known.map(|known| (strsim::osa_distance(known, name), known)).min();
        let hint = match closest {
            Some((1, known)) if name.len() > 2 => format!("; did you mean `{known}`?"),
            _ => String::new(),
        };
        Err(place.mistake(format!("`{name}` is not declared{hint}")))
    }

    /// The meaning of a name that is used as a variable, if it has one.
    pub(super) fn binding(&mut self, scope: &Scope, name: &Name) -> Result<Option<Binding>> {
        let text = &name.text[..];
        let inner = match text.strip_prefix(c::LOCAL) {
            Some(local) => scope.get(local),
            None if scope.has_c_locals => scope.get(text).or_else(|| scope.get(&format!("{}{text}", c::OWN))),
            None => scope.get(text),
        };
        if inner.is_some() {
            return Ok(inner);
        }
        let derivative = text.strip_suffix('\'').map(|state| format!("D{state}"));
        let text = derivative.as_deref().unwrap_or(shown(text));
        if text == "secondorder" {
            self.symbols.require(text, Storage::External, name.place)?;
        }
        let index = match self.symbols.get(text) {
            None => return Ok(None),
            Some(Symbol::Constant(value)) => return Ok(Some(Binding::Constant(value))),
            Some(Symbol::Variable(index)) => index,
            Some(_) => return Err(name.place.mistake(format!("`{text}` is a block or a function, not a variable"))),
        };
        let variable = &self.symbols.variables[index];
        if variable.storage == Storage::Random {
            let message =
                format!("the RANDOM variable `{text}` can only be the first argument of a `random_` function");
            return Err(name.place.mistake(message));
        }
        if scope.block.kind == BlockKind::Receive {
            self.out.named_in_receive.insert(variable.slot);
        }
        Ok(Some(Binding::Cell(Cell::Slot(variable.slot), variable.length)))
    }

    pub(super) fn target(&mut self, scope: &mut Scope, reference: &Reference) -> Result<Target> {
        let Name { text, place } = &reference.name;
        let Some(binding) = self.binding(scope, &reference.name)? else {
            return self.unknown(scope, text, *place).map(Target::Refused);
        };
        let name = shown(text);
        match (binding, &reference.index) {
            (Binding::Cell(cell, None), None) => Ok(Target::Cell(cell)),
            (Binding::Constant(value), None) => Ok(Target::Constant(value)),
            (Binding::Weight(connection, index), None) => Ok(Target::Weight(connection, index)),
            (Binding::Cell(first, Some(length)), Some(index)) => {
                let element =
                    Element { name: name.into(), first, length, index: self.integer(scope, index)?, place: *place };
                match element.index.as_number().map(|index| element.cell(index)) {
                    Some(Ok(cell)) => Ok(Target::Cell(cell)),
                    // An `if` may keep the run from getting here.
                    Some(Err(fault)) if scope.depth == 0 => Err(fault),
                    _ => Ok(Target::Element(Arc::new(element))),
                }
            }
            (_, None) => Err(place.mistake(format!("`{name}` is an array, and needs an index such as `{name}[0]`"))),
            (_, Some(_)) => Err(place.mistake(format!("`{name}` is not an array"))),
        }
    }

    pub(super) fn read(&mut self, scope: &mut Scope, reference: &Reference) -> Result<Expression> {
        let place = reference.name.place;
        Ok(match self.target(scope, reference)? {
            Target::Cell(Cell::Slot(slot)) => Expression::slot(slot),
            Target::Cell(cell) => Expression::Read(cell),
            Target::Element(element) => Expression::Element(element),
            Target::Constant(value) => Expression::Number(value),
            Target::Weight(None, index) => Expression::action(ActionKind::OwnWeight(index), Vec::new(), place),
            Target::Weight(Some(connection), index) => {
                Expression::action(ActionKind::Weight(index), vec![connection.into()], place)
            }
            Target::Refused(refusal) => refusal,
        })
    }

    pub(super) fn assign(&mut self, scope: &mut Scope, reference: &Reference, value: Expression) -> Result<Statement> {
        let place = reference.name.place;
        let name = shown(&reference.name.text);
        Ok(match self.target(scope, reference)? {
            Target::Cell(Cell::Slot(_)) if matches!(name, "t" | "dt" | "celsius" | "area" | "diam") => {
                return Err(
                    place.mistake(format!("`{name}` belongs to the simulator, and a mechanism cannot assign to it"))
                );
            }
            Target::Constant(_) => {
                return Err(place.mistake(format!("`{name}` is a constant here, and cannot be assigned to")));
            }
            Target::Cell(cell) => Statement::Assign(cell, value),
            Target::Element(element) => Statement::AssignElement(element, value),
            Target::Weight(None, index) => Statement::act(ActionKind::SetOwnWeight(index), vec![value], place),
            Target::Weight(Some(connection), index) => {
                Statement::act(ActionKind::SetWeight(index), vec![connection.into(), value], place)
            }
            Target::Refused(refusal) => Statement::Evaluate(refusal),
        })
    }

    pub(super) fn expression(&mut self, scope: &mut Scope, expression: &syntax::Expression) -> Result<Expression> {
        self.spend(expression.place)?;
        match &expression.form {
            Form::Number(value) => Ok(Expression::Number(*value)),
            Form::Text(_) => Err(expression.place.mistake("only `printf` takes a text in quotes")),
            Form::Variable(reference) => self.read(scope, reference),
            Form::Call(name, arguments) if name.starts_with(c::OUTER) => {
                // C may pass more arguments than NMODL would, and NEURON runs such a file.
                self.call(scope, name, arguments, expression.place)
                    .or_else(|fault| Ok(self.refuse_c(fault.place, &fault.message)))
            }
            Form::Call(name, arguments) => self.call(scope, name, arguments, expression.place),
            Form::Bracketed(inner) => self.expression(scope, inner),
            Form::Unary(function, inner) => self.expression(scope, inner).map(|inner| inner.unary(*function)),
            Form::Binary(function, sides) => {
                let left = self.expression(scope, &sides[0])?;
                self.expression(scope, &sides[1]).map(|right| left.binary(*function, right))
            }
        }
    }

    /// An index or a bound of a FROM loop. As in C, each variable and each quotient is cut to a whole number.
    pub(super) fn integer(&mut self, scope: &mut Scope, expression: &syntax::Expression) -> Result<Expression> {
        match &expression.form {
            Form::Bracketed(inner) => self.integer(scope, inner),
            Form::Binary(function @ (Binary::Add | Binary::Sub | Binary::Mul | Binary::Div), sides) => {
                let value = self.integer(scope, &sides[0])?.binary(*function, self.integer(scope, &sides[1])?);
                Ok(if *function == Binary::Div { value.unary(Unary::Trunc) } else { value })
            }
            _ => self.expression(scope, expression).map(|value| value.unary(Unary::Trunc)),
        }
    }
}
