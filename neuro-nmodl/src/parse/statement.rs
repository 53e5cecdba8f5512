//! Reads statements and expressions.

use neuro_core::Unary;

use super::{Pair, Parser, Rule, all, child, inside, optional};
use crate::source::{Place, Result};
use crate::syntax::{DEEPEST_TREE, Expression, Form, Reference, Statement, StatementForm, Term, join_operands};

/// The INITIAL blocks that were found among statements.
type Initials = Vec<(Place, Vec<Statement>)>;

/// The largest count before a reactant.
const MOST_MOLECULES: usize = 20;

impl Parser<'_> {
    pub(super) fn body(&mut self, body: &Pair, initials: &mut Initials) -> Result<Vec<Statement>> {
        let mut statements = Vec::new();
        for pair in body.clone().into_inner() {
            let place = self.place(&pair);
            let form = match pair.as_rule() {
                Rule::open_brace | Rule::close_brace | Rule::ignored => continue,
                Rule::inner_initial => {
                    let body = self.body(&child(&pair, Rule::body), initials)?;
                    initials.push((place, body));
                    continue;
                }
                Rule::body => StatementForm::Braces(self.body(&pair, initials)?),
                Rule::if_statement | Rule::while_statement | Rule::from | Rule::for_netcons => {
                    self.compound(&pair, initials)?
                }
                _ => self.statement(&pair)?,
            };
            statements.push(Statement { form, place });
        }
        Ok(statements)
    }

    /// A statement that holds others.
    fn compound(&mut self, pair: &Pair, initials: &mut Initials) -> Result<StatementForm> {
        let mut branches = Vec::new();
        for branch in all(pair, Rule::branch) {
            if branches.len() == DEEPEST_TREE {
                return Err(self
                    .place(&branch)
                    .unsupported(format!("this `if` has more than {DEEPEST_TREE} branches")));
            }
            branches.push((self.value(&branch)?, self.body(&child(&branch, Rule::body), initials)?));
        }
        let body = optional(pair, Rule::body).map(|body| self.body(&body, initials)).transpose()?.unwrap_or_default();
        Ok(match pair.as_rule() {
            Rule::if_statement => StatementForm::If(branches, body),
            Rule::while_statement => {
                let (condition, body) = branches.remove(0);
                StatementForm::While(condition, body)
            }
            Rule::from => StatementForm::From(self.name(pair), self.values(pair, 1.0)?, body),
            _ => StatementForm::ForNetcons(self.parameters(pair).into_iter().map(|(name, _)| name).collect(), body),
        })
    }

    fn statement(&mut self, pair: &Pair) -> Result<StatementForm> {
        Ok(match pair.as_rule() {
            Rule::simple if optional(pair, Rule::arguments).is_some() => StatementForm::Call(self.named(pair)?),
            Rule::simple => {
                let target = self.reference(pair)?;
                self.file.assigned.insert(target.name.text.clone());
                StatementForm::Assign(target, self.value(pair)?)
            }
            Rule::local => StatementForm::Local(self.locals(pair)?),
            Rule::solve => StatementForm::Solve {
                block: self.name(pair),
                method: all(pair, Rule::name).nth(1).map(|method| self.word(&method)),
                is_steady: optional(pair, Rule::method_word).is_some_and(|word| word.as_str() == "STEADYSTATE"),
            },
            Rule::table => StatementForm::Table {
                outputs: self.names(Some(pair.clone())),
                depends: self.names(optional(pair, Rule::depends)),
                range: self.values(pair, 0.0)?,
                intervals: self.count(pair, "the number after WITH")?,
            },
            Rule::conductance => {
                StatementForm::Conductance(self.name(pair), all(pair, Rule::name).nth(1).map(|ion| self.word(&ion)))
            }
            Rule::watch => StatementForm::Watch(
                all(pair, Rule::watched)
                    .map(|one| Ok((self.value(&one)?, self.constant(&child(&one, Rule::constant))?)))
                    .collect::<Result<_>>()?,
            ),
            Rule::verbatim => {
                self.file.has_c = true;
                StatementForm::Verbatim(child(pair, Rule::c_text).as_str().into())
            }
            Rule::reaction => self.reaction(pair)?,
            Rule::equation => StatementForm::Equation(self.values(pair, 0.0)?),
            Rule::conserve => StatementForm::Conserve(self.terms(&child(pair, Rule::reactants))?, self.value(pair)?),
            Rule::compartment => {
                let mut names: Vec<_> = all(pair, Rule::name).map(|name| self.word(&name)).collect();
                let index = optional(pair, Rule::comma).map(|_| names.remove(0));
                StatementForm::Compartment(index, self.value(pair)?, names)
            }
            _ => {
                let keyword = pair.as_str().split_whitespace().next().unwrap_or_default();
                return Err(self.place(pair).unsupported(format!("{keyword} is not supported")));
            }
        })
    }

    fn reaction(&mut self, pair: &Pair) -> Result<StatementForm> {
        let mut sides = all(pair, Rule::reactants).map(|side| self.terms(&side)).collect::<Result<Vec<_>>>()?;
        let products = if sides.len() == 2 { sides.remove(1) } else { Vec::new() };
        let rates = child(pair, Rule::arguments);
        let arrow = child(pair, Rule::arrow).as_str();
        match (arrow, products.is_empty(), all(&rates, Rule::expression).count()) {
            ("<->", false, 2) => Ok(StatementForm::Reaction([sides.remove(0), products], self.values(&rates, 0.0)?)),
            (_, true, 1) if arrow.starts_with('-') => {
                let place = self.place(&rates);
                let rate = Expression::new(Form::Bracketed(Box::new(self.value(&rates)?)), place)?;
                Ok(StatementForm::Reaction(
                    [sides.remove(0), products],
                    Box::new([rate, Expression::number(0.0, place)]),
                ))
            }
            (_, true, 1) if arrow.ends_with('<') => Ok(StatementForm::Flux(sides.remove(0), self.value(&rates)?)),
            _ => Err(self
                .place(pair)
                .mistake("a reaction is written `~ A <-> B (kf, kb)`, `~ A -> (k)` or `~ A << (flux)`")),
        }
    }

    fn terms(&mut self, side: &Pair) -> Result<Vec<Term>> {
        let mut terms = Vec::new();
        for reactant in all(side, Rule::reactant) {
            let count = optional(&reactant, Rule::integer).map_or(Some(1), |count| count.as_str().parse().ok());
            let wrong =
                || self.place(&reactant).mistake(format!("the count of a reactant must be from 1 to {MOST_MOLECULES}"));
            terms.push((
                count.filter(|count| (1..=MOST_MOLECULES).contains(count)).ok_or_else(wrong)?,
                self.reference(&reactant)?,
            ));
        }
        Ok(terms)
    }

    fn reference(&mut self, parent: &Pair) -> Result<Reference> {
        let index = optional(parent, Rule::index).map(|index| self.value(&index)).transpose()?;
        Ok(Reference { name: self.name(parent), index: index.map(Box::new) })
    }

    /// The first expression in `parent`.
    fn value(&mut self, parent: &Pair) -> Result<Expression> {
        self.expression(&child(parent, Rule::expression))
    }

    /// The expressions in `parent`, with `missing` for those that are left out.
    fn values<const N: usize>(&mut self, parent: &Pair, missing: f64) -> Result<Box<[Expression; N]>> {
        let mut values = Box::new(std::array::from_fn(|_| Expression::number(missing, self.place(parent))));
        for (value, pair) in values.iter_mut().zip(all(parent, Rule::expression)) {
            *value = self.expression(&pair)?;
        }
        Ok(values)
    }

    fn expression(&mut self, pair: &Pair) -> Result<Expression> {
        let mut parts = pair.clone().into_inner();
        let first = self.power(&parts.next().expect("an expression has an operand"))?;
        let mut rest = Vec::new();
        while let (Some(operator), Some(operand)) = (parts.next(), parts.next()) {
            rest.push((operator.as_str(), self.power(&operand)?));
        }
        join_operands(first, rest, Expression::infix)
    }

    /// Signs and powers, which are applied from the right: `-a^-b^c` is `-(a^(-(b^c)))`.
    fn power(&mut self, pair: &Pair) -> Result<Expression> {
        let mut parts = pair.clone().into_inner().rev();
        let mut value = self.operand(&parts.next().expect("a power ends in an operand"))?;
        for part in parts {
            value = match (part.as_rule(), part.as_str()) {
                (Rule::operand, _) => self.operand(&part)?.infix("^", value)?,
                (_, "-") => value.unary(Unary::Neg)?,
                (_, "!") => value.unary(Unary::Not)?,
                _ => value,
            };
        }
        Ok(value)
    }

    fn operand(&mut self, pair: &Pair) -> Result<Expression> {
        let first = pair.clone().into_inner().next().expect("an operand is not empty");
        let form = match first.as_rule() {
            Rule::number => Form::Number(self.number(&first)?),
            Rule::text => Form::Text(inside(&first).into()),
            Rule::name => return self.named(pair),
            _ => Form::Bracketed(Box::new(self.value(pair)?)),
        };
        Expression::new(form, self.place(pair))
    }

    /// A call or a variable.
    fn named(&mut self, pair: &Pair) -> Result<Expression> {
        let form = if let Some(arguments) = optional(pair, Rule::arguments) {
            let values = all(&arguments, Rule::expression).map(|argument| self.expression(&argument));
            let values = values.collect::<Result<_>>()?;
            Form::Call(self.name(pair).text, values)
        } else {
            let reference = self.reference(pair)?;
            if reference.name.text.ends_with('\'') {
                self.file.read.insert(reference.name.text.clone());
            }
            Form::Variable(reference)
        };
        Expression::new(form, self.place(pair))
    }
}
