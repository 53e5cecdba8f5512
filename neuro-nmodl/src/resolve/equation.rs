//! Resolves equations, reactions and the SOLVE statements that use them.

use neuro_core::Binary;

use super::expression::Target;
use super::{Binding, Resolver, Scope};
use crate::code::{Cell, Equation, Expression, Method, Rate, Reactant, Routine, Solve, Statement};
use crate::declare::Symbol;
use crate::source::{Place, Result};
use crate::syntax::{self, BlockKind, Form, Name, Reference, StatementForm, Term};
use crate::{Role, Slot};

impl Resolver<'_> {
    pub(super) fn solve(
        &mut self,
        scope: &Scope,
        name: &Name,
        method: Option<&Name>,
        is_steady: bool,
    ) -> Result<Statement> {
        let Name { text, place } = name;
        let Some(Symbol::Routine(block)) = self.symbols.get(text) else {
            return Err(place.mistake(format!(
                "there is no DERIVATIVE, KINETIC, LINEAR, NONLINEAR or PROCEDURE block called `{text}`"
            )));
        };
        let solved = &self.file.blocks[block];
        // The last three only tell CVODE when to run a block.
        let word = method
            .map(|method| &method.text[..])
            .filter(|word| !matches!(*word, "after_cvode" | "cvode_t" | "cvode_t_v"));
        let method = match (solved.kind, word, is_steady) {
            (BlockKind::Procedure, None, false) if solved.parameters.is_empty() => return Ok(Statement::call(block)),
            (BlockKind::Derivative, Some("cnexp"), false) => Method::Cnexp,
            (BlockKind::Derivative, Some("derivimplicit"), _) => Method::Derivimplicit,
            (BlockKind::Derivative | BlockKind::Kinetic, Some("euler"), false) => Method::Euler,
            (BlockKind::Derivative | BlockKind::Kinetic, Some("runge"), false) => Method::Runge,
            (BlockKind::Kinetic, Some("sparse"), _) => Method::Sparse,
            (BlockKind::Linear, None | Some("simeq"), false) => Method::Simeq,
            (BlockKind::Nonlinear, None | Some("newton"), false) => Method::Newton,
            (BlockKind::Derivative, None, _) => {
                return Err(place.unsupported(format!(
                    "`SOLVE {text}` names no METHOD, so NEURON 9 would leave the states as they are; add `METHOD cnexp` or `METHOD derivimplicit`"
                )));
            }
            (kind, ..) => {
                let rule = match kind {
                    BlockKind::Derivative => {
                        "a DERIVATIVE block takes METHOD cnexp, derivimplicit, euler or runge, or STEADYSTATE derivimplicit"
                    }
                    BlockKind::Kinetic => "a KINETIC block takes METHOD sparse, euler or runge, or STEADYSTATE sparse",
                    BlockKind::Procedure => "a PROCEDURE is solved without a METHOD, and must have no arguments",
                    BlockKind::Function => "a FUNCTION is called, not solved",
                    _ => "a LINEAR or NONLINEAR block is solved without a METHOD",
                };
                return Err(place.mistake(format!("`{text}` cannot be solved like this: {rule}")));
            }
        };
        if scope.id == block {
            return Err(place.mistake(format!("`{text}` solves itself")));
        }
        let is_same = |solve: &&Solve| (solve.block, solve.method, solve.is_steady) == (block, method, is_steady);
        if let Some(&known) = self.out.solves.iter().find(is_same) {
            return Ok(Statement::Solve(Solve { place: *place, ..known }));
        }
        let solve = Solve { block, method, is_steady, expansion: self.add_routine(Routine::default()), place: *place };
        self.out.solves.push(solve);
        Ok(Statement::Solve(solve))
    }

    /// Whether the block of `scope` solves for `slot`.
    fn is_unknown(&self, scope: &Scope, slot: Slot) -> bool {
        let variable = self.symbols.at(slot);
        let chosen = &scope.block.solve_for;
        variable.role == Role::State && (chosen.is_empty() || chosen.iter().any(|name| name.text == variable.name))
    }

    /// The slot of `reference`, if that is a state which the block solves for.
    fn state(&mut self, scope: &mut Scope, reference: &Reference) -> Result<Option<Slot>> {
        match self.target(scope, reference)? {
            Target::Cell(Cell::Slot(slot)) if self.is_unknown(scope, slot) => Ok(Some(slot)),
            Target::Element(element) if matches!(element.first, Cell::Slot(slot) if self.is_unknown(scope, slot)) => {
                element.index.as_number().map(|index| element.cell(index)).transpose()?;
                Err(element.place.unsupported(
                    "the index of a state in an equation must be a constant, or count a FROM loop with constant bounds",
                ))
            }
            _ => Ok(None),
        }
    }

    fn demand_state(&mut self, scope: &mut Scope, reference: &Reference) -> Result<Slot> {
        let Name { text, place } = &reference.name;
        self.state(scope, reference)?.ok_or_else(|| place.mistake(format!("`{text}` must be a STATE")))
    }

    fn reactants(&mut self, scope: &mut Scope, terms: &[Term]) -> Result<Vec<Reactant>> {
        if let Some((_, extra)) = terms.get(MOST_REACTANTS) {
            return Err(extra
                .name
                .place
                .unsupported(format!("there are more than {MOST_REACTANTS} terms on this side")));
        }
        let mut reactants = Vec::new();
        for (count, reference) in terms {
            let (value, state) = (self.read(scope, reference)?, self.state(scope, reference)?);
            reactants.push(Reactant { count: *count, value, state, is_element: reference.index.is_some() });
        }
        Ok(reactants)
    }

    fn rate(&mut self, scope: &mut Scope, rate: &syntax::Expression) -> Result<Rate> {
        let (function, sides) = match &rate.form {
            Form::Binary(function @ (Binary::Add | Binary::Sub), sides) => (*function, sides),
            Form::Binary(function, _) if !matches!(function, Binary::Mul | Binary::Div | Binary::Pow) => {
                return Err(rate.place.unsupported("a comparison as the rate of a reaction needs brackets around it"));
            }
            _ => return Ok(Rate { value: self.expression(scope, rate)?, is_bare_sum: false }),
        };
        let message = "NEURON puts no brackets around the rate of a reaction, so the rate `a + b` gives the flux `a + b*state`; \
            the same is done here. Write `(a + b)` if that is what is meant";
        if !self.out.warnings.iter().any(|warning| warning.place == rate.place) {
            self.out.warnings.push(rate.place.mistake(message));
        }
        let sides = [self.expression(scope, &sides[0])?, self.expression(scope, &sides[1])?];
        Ok(Rate { value: Expression::Binary(function, sides.into()), is_bare_sum: true })
    }

    /// The equations of a statement. A COMPARTMENT statement gives one for each state.
    pub(super) fn equations(&mut self, scope: &mut Scope, form: &StatementForm, place: Place) -> Result<Vec<Equation>> {
        if let StatementForm::Assign(target, value) = form {
            return Ok(vec![self.derivative(scope, target, value)?]);
        }
        if let StatementForm::Equation(sides) = form {
            return Ok(vec![self.algebraic(scope, sides, place)?]);
        }
        let outside = || place.mistake("reactions, CONSERVE and COMPARTMENT can only stand in a KINETIC block");
        let fluxes = scope.fluxes.ok_or_else(outside)?;
        Ok(vec![match form {
            StatementForm::Reaction(sides, rates) => Equation::Reaction {
                sides: [self.reactants(scope, &sides[0])?, self.reactants(scope, &sides[1])?],
                rates: [self.rate(scope, &rates[0])?, self.rate(scope, &rates[1])?],
                fluxes,
            },
            StatementForm::Flux(terms, value) => {
                let [(1, state)] = &terms[..] else {
                    return Err(place.mistake("a flux `<<` goes into a single state"));
                };
                Equation::Flux {
                    state: self.demand_state(scope, state)?,
                    value: self.expression(scope, value)?,
                    fluxes,
                }
            }
            StatementForm::Conserve(terms, total) => {
                terms.iter().try_for_each(|(_, state)| self.demand_state(scope, state).map(drop))?;
                Equation::Conserve { terms: self.reactants(scope, terms)?, total: self.expression(scope, total)? }
            }
            StatementForm::Compartment(index, volume, names) => {
                return self.compartment(scope, index.as_ref(), volume, names);
            }
            _ => return Err(outside()),
        }])
    }

    fn derivative(&mut self, scope: &mut Scope, target: &Reference, value: &syntax::Expression) -> Result<Equation> {
        let Name { text, place } = &target.name;
        scope.demand(&[BlockKind::Derivative], &format!("an equation for `{text}`"), "a DERIVATIVE block", *place)?;
        let name = &text[..text.len() - 1];
        if name.ends_with('\'') {
            return Err(place.unsupported("only first derivatives are supported; add a STATE for the first derivative"));
        }
        // A LOCAL may have the name of a state, and does not hide its derivative.
        let outer = Name { text: format!("{}{name}", crate::c::OUTER), place: *place };
        let first =
            self.symbols.variable(name).filter(|variable| variable.role == Role::State).map(|variable| variable.slot);
        let first = first.ok_or_else(|| place.mistake(format!("`{name}` has an equation, so it must be a STATE")))?;
        let state = self.demand_state(scope, &Reference { name: outer, index: target.index.clone() })?;
        let length = self.symbols.at(first).length;
        let copy = self
            .symbols
            .variable(&format!("D{name}"))
            .filter(|copy| copy.length == length && copy.role == Role::Assigned);
        let copy = copy.map(|copy| copy.slot + state - first);
        Ok(Equation::Derivative { state, value: self.expression(scope, value)?, copy })
    }

    fn algebraic(&mut self, scope: &mut Scope, sides: &[syntax::Expression; 2], place: Place) -> Result<Equation> {
        if scope.block.kind == BlockKind::Derivative {
            return Err(place.unsupported("an equation with `~` in a DERIVATIVE block is not supported"));
        }
        scope.demand(
            &[BlockKind::Linear, BlockKind::Nonlinear],
            "an equation with `~`",
            "a LINEAR or NONLINEAR block",
            place,
        )?;
        let (left, right) = (self.expression(scope, &sides[0])?, self.expression(scope, &sides[1])?);
        let mut states = Vec::new();
        let mut has_varying_index = |part: &Expression| match part {
            Expression::Read(Cell::Slot(slot)) if self.is_unknown(scope, *slot) => {
                states.push(*slot);
                false
            }
            Expression::Element(element) => matches!(element.first, Cell::Slot(slot) if self.is_unknown(scope, slot)),
            _ => false,
        };
        if left.contains(&mut has_varying_index) || right.contains(&mut has_varying_index) {
            return Err(place.unsupported("the index of a state in an equation must be a constant within the array"));
        }
        if states.is_empty() {
            return Err(place.mistake("this equation holds no STATE"));
        }
        Ok(Equation::Algebraic { left, right, states })
    }

    fn compartment(
        &mut self,
        scope: &mut Scope,
        index: Option<&Name>,
        volume: &syntax::Expression,
        names: &[Name],
    ) -> Result<Vec<Equation>> {
        let mut equations = Vec::new();
        let bound = scope.bound.len();
        for name in names {
            let Some(Binding::Cell(Cell::Slot(first), length)) = self.binding(scope, name)? else { continue };
            for element in 0..length.unwrap_or(1) {
                if let Some(index) = index {
                    scope.bind(&index.text, Binding::Constant(element as f64));
                }
                equations
                    .push(Equation::Compartment { state: first + element, volume: self.expression(scope, volume)? });
                scope.unbind(bound);
            }
        }
        Ok(equations)
    }
}

/// The most terms of a reaction's side or of a CONSERVE statement.
const MOST_REACTANTS: usize = 1000;
