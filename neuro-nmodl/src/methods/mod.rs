//! Applies the method of a SOLVE statement to a block of equations, which gives a routine of plain statements.

mod algebraic;
mod derivative;
mod elimination;
mod kinetic;
mod linear_form;

use std::collections::BTreeMap;

use crate::Slot;
use crate::code::{
    ActionKind, Cell, Code, Equation, Expression, Loop, Method, Routine, Solve, Statement, TIME_STEP,
    for_each_statement,
};
use crate::source::{Place, Result};
use crate::usage::Usage;

/// STEADYSTATE is one implicit step of this length, in ms.
const STEADY_STEP: f64 = 1e9;

/// What NEURON 9 takes by mistake for `STEADYSTATE derivimplicit` in a file that is thread safe.
const MISTAKEN_STEP: f64 = 1e-9;

/// The routine being made for one SOLVE.
struct Expansion<'a> {
    solve: Solve,
    /// The statements of the block, with its equations.
    body: &'a [Statement],
    /// Starts with the locals of the block.
    routine: Routine,
    /// The states that are solved for, and the index of each in that list.
    states: Vec<Slot>,
    indices: BTreeMap<Slot, usize>,
    usages: &'a [Usage],
}

/// The statements of one step, and the locals in which they leave the derivatives of the states.
struct Step {
    statements: Vec<Statement>,
    derivatives: Vec<Cell>,
}

fn time_step() -> Expression {
    Expression::slot(TIME_STEP)
}

fn value(state: Slot) -> Expression {
    Expression::slot(state)
}

fn add_to(cell: Cell, amount: impl Into<Expression>) -> Statement {
    Statement::Assign(cell, cell + amount)
}

/// Whether NEURON takes [`MISTAKEN_STEP`] for `solve`, and so leaves the states almost as they are.
pub(crate) fn misses_steady_state(code: &Code, solve: Solve) -> bool {
    solve.is_steady && solve.method == Method::Derivimplicit && code.is_thread_safe
}

/// Gives the routine for `solve`, and whether NEURON halves `dt` for its method when `secondorder` is set.
/// `second_order` gives the slot of that variable.
pub(crate) fn expand(
    code: &Code,
    solve: Solve,
    second_order: impl FnOnce() -> Result<Slot>,
) -> Result<(Routine, bool)> {
    let block = &code.routines[solve.block];
    let mut body = &block.body[..];
    while let [rest @ .., Statement::Return] = body {
        body = rest;
    }
    let routine = Routine { name: block.name.clone(), place: block.place, locals: block.locals, ..Routine::default() };
    let mut expansion =
        Expansion { solve, body, routine, states: Vec::new(), indices: BTreeMap::new(), usages: &code.usages };
    expansion.find_states()?;
    if let Some(body) = (solve.method == Method::Cnexp).then(|| expansion.cnexp()).flatten() {
        return Ok((Routine { body, ..expansion.routine }, false));
    }
    let mut returns = false;
    for_each_statement(body, &mut |statement| returns |= matches!(statement, Statement::Return));
    if returns {
        return Err(block
            .place
            .unsupported(format!("C that returns early from `{}` is only supported with METHOD cnexp", block.name)));
    }
    let Step { mut statements, derivatives } = match solve.method {
        Method::Simeq => return expansion.linear_system().map(|body| (Routine { body, ..expansion.routine }, false)),
        Method::Newton => {
            return expansion.nonlinear_system().map(|body| (Routine { body, ..expansion.routine }, false));
        }
        // NEURON too falls back on derivimplicit where an equation is not linear in its own state.
        Method::Cnexp | Method::Derivimplicit => expansion.backward_euler()?,
        Method::Euler => expansion.forward_euler(),
        Method::Runge => expansion.runge_kutta(),
        Method::Sparse => expansion.sparse()?,
    };
    if solve.is_steady {
        let length = if misses_steady_state(code, solve) { MISTAKEN_STEP } else { STEADY_STEP };
        statements = vec![Statement::WithClock(TIME_STEP, length.into(), statements)];
    }
    // With `secondorder`, the method has taken half a step, and the other half follows the slope at its end.
    let rest =
        expansion.states.iter().zip(derivatives).map(|(&state, slope)| add_to(Cell::Slot(state), time_step() * slope));
    statements.push(Statement::when(value(second_order()?), rest.collect()));
    let is_scheme = expansion.equations().iter().any(|(equation, _)| !matches!(equation, Equation::Derivative { .. }));
    if solve.method == Method::Runge || (solve.method == Method::Euler && is_scheme) {
        // After these methods NEURON runs the block once more, so that what it assigns holds for the new states.
        statements.push(expansion.slopes().0);
    }
    Ok((Routine { body: statements, ..expansion.routine }, true))
}

/// `statements` with each equation replaced by the statements that `replace` gives.
fn rewrite(statements: &[Statement], replace: &mut dyn FnMut(&Equation, &mut Vec<Statement>)) -> Vec<Statement> {
    let mut out = Vec::new();
    for statement in statements {
        match statement {
            Statement::Equation(equation, _) => replace(equation, &mut out),
            Statement::If(condition, then, otherwise) => {
                out.push(Statement::If(condition.clone(), rewrite(then, replace), rewrite(otherwise, replace)));
            }
            Statement::Loop(repeated) => {
                let Loop { condition, body, place } = &**repeated;
                out.push(Statement::repeat(condition.clone(), rewrite(body, replace), *place));
            }
            other => out.push(other.clone()),
        }
    }
    out
}

impl<'a> Expansion<'a> {
    fn equations(&self) -> Vec<(&'a Equation, Place)> {
        let mut equations = Vec::new();
        for_each_statement(self.body, &mut |statement| {
            if let Statement::Equation(equation, place) = statement {
                equations.push((&**equation, *place));
            }
        });
        equations
    }

    fn find_states(&mut self) -> Result<()> {
        for (equation, _) in self.equations() {
            let states = match equation {
                Equation::Derivative { state, .. } | Equation::Flux { state, .. } => vec![*state],
                Equation::Reaction { sides, .. } => {
                    sides.iter().flatten().filter_map(|reactant| reactant.state).collect()
                }
                Equation::Conserve { terms, .. } => terms.iter().filter_map(|term| term.state).collect(),
                Equation::Algebraic { states, .. } => states.clone(),
                Equation::Compartment { .. } => Vec::new(),
            };
            for state in states {
                self.indices.entry(state).or_insert_with(|| {
                    self.states.push(state);
                    self.states.len() - 1
                });
            }
        }
        if self.states.is_empty() {
            return Err(self.routine.place.mistake(format!("`{}` has no equation for a STATE", self.routine.name)));
        }
        Ok(())
    }

    fn local(&mut self) -> Cell {
        self.routine.add_locals(1)
    }

    /// A new local for each state.
    fn locals(&mut self) -> Vec<Cell> {
        (0..self.states.len()).map(|_| self.local()).collect()
    }

    /// Keeps the present values of the states.
    fn save_states(&mut self, out: &mut Vec<Statement>) -> Vec<Cell> {
        let saved = self.locals();
        out.extend(saved.iter().zip(&self.states).map(|(&saved, &state)| Statement::Assign(saved, value(state))));
        saved
    }

    /// Ends the run if `condition` holds.
    fn fail_if(&self, condition: Expression, cause: &str) -> Statement {
        let message = format!("`{}` cannot be solved: {cause}", self.routine.name);
        Statement::when(condition, vec![Statement::act(ActionKind::Fail(message), Vec::new(), self.solve.place)])
    }

    fn limit_states(&self, most: usize) -> Result<()> {
        if self.states.len() > most {
            return Err(self.solve.place.unsupported(format!(
                "`{}` has more than {most} states, which is too many for its method",
                self.routine.name
            )));
        }
        Ok(())
    }
}
