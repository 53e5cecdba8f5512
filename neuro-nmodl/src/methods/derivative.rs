//! The methods of DERIVATIVE blocks: `cnexp`, `derivimplicit`, `euler` and `runge`.

use neuro_core::{Binary, Unary};

use super::elimination::SparseSystem;
use super::linear_form::{LinearForm, mentions};
use super::{Expansion, Step, add_to, rewrite, time_step, value};
use crate::Slot;
use crate::code::{Cell, Equation, Expression, Statement, TIME};
use crate::source::Result;
use crate::usage::{Cells, Usage};

/// The value of `x` after one step of `x' = slope`, which is exact while all else in `slope` stays as it is.
fn exponential_step(state: Slot, slope: &Expression) -> Option<Expression> {
    let x = Cell::Slot(state);
    let is_x = |cell| cell == x;
    // Factors around the whole slope, such as the `1/tau` of `(inf - x)/tau`, change the rate and not the value that
    // `x` tends to. They are taken off first, so that they are not divided out again.
    let mut inner = slope;
    let mut scales = Vec::new();
    while let Expression::Binary(function @ (Binary::Mul | Binary::Div), sides) = inner {
        let kept = match sides.each_ref().map(|side| mentions(side, &is_x)) {
            [true, false] => 0,
            [false, true] if *function == Binary::Mul => 1,
            _ => break,
        };
        scales.push((*function, sides[1 - kept].clone()));
        inner = &sides[kept];
    }
    let mut form = LinearForm::of(inner, &is_x)?;
    let Some(rate) = form.factors.remove(&x) else { return Some(x + time_step() * slope.clone()) };
    let exponent = scales
        .into_iter()
        .rev()
        .fold(time_step() * rate.clone(), |product, (function, scale)| product.binary(function, scale));
    let decay = exponent.unary(Unary::Exp);
    Some(match form.rest {
        Some(rest) => x + (Expression::Number(1.0) - decay) * (rest / -rate - x),
        None => x * decay,
    })
}

impl Expansion<'_> {
    /// `None` if an equation is not linear in its own state. Each state changes where its equation stands, so that
    /// later statements see the new value.
    pub(super) fn cnexp(&self) -> Option<Vec<Statement>> {
        let mut is_possible = true;
        let body = rewrite(self.body, &mut |equation, out| {
            if let Equation::Derivative { state, value, .. } = equation {
                let new = exponential_step(*state, value);
                is_possible &= new.is_some();
                out.extend(new.map(|new| Statement::Assign(Cell::Slot(*state), new)));
            }
        });
        is_possible.then_some(body)
    }

    /// Computes the derivatives and changes no state. The block may also be KINETIC.
    pub(super) fn slopes(&mut self) -> (Statement, Vec<Cell>) {
        let slopes = self.locals();
        let mut statements: Vec<_> = slopes.iter().map(|&slope| Statement::Assign(slope, 0.0.into())).collect();
        statements.extend(rewrite(self.body, &mut |equation, out| match equation {
            Equation::Derivative { state, value, copy } => {
                let slope = slopes[self.indices[state]];
                out.push(Statement::Assign(slope, value.clone()));
                out.extend(copy.map(|copy| Statement::Assign(Cell::Slot(copy), slope.into())));
            }
            other => super::kinetic::add_fluxes(other, &|state| Some(slopes[self.indices[&state]]), out),
        }));
        for (&slope, volume) in slopes.iter().zip(self.volumes()) {
            statements.push(Statement::Assign(slope, slope / volume));
        }
        (Statement::Shared(statements.into()), slopes)
    }

    pub(super) fn forward_euler(&mut self) -> Step {
        let (compute, derivatives) = self.slopes();
        let changes =
            self.states.iter().zip(&derivatives).map(|(&state, &slope)| add_to(Cell::Slot(state), time_step() * slope));
        Step { statements: [compute].into_iter().chain(changes).collect(), derivatives }
    }

    /// The classical method of fourth order.
    pub(super) fn runge_kutta(&mut self) -> Step {
        let (compute, derivatives) = self.slopes();
        let mut statements = vec![compute.clone()];
        let start = self.save_states(&mut statements);
        let sum = self.save_states(&mut statements);
        // The weight of each slope in the sum, and the part of the step at which the next slope is taken.
        for (weight, next) in [(6.0, Some(0.5)), (3.0, Some(0.5)), (3.0, Some(1.0)), (6.0, None)] {
            for (index, &state) in self.states.iter().enumerate() {
                let change = time_step() * derivatives[index];
                statements.push(add_to(sum[index], change.clone() / weight));
                statements.push(Statement::Assign(
                    Cell::Slot(state),
                    next.map_or(sum[index].into(), |part| start[index] + change * part),
                ));
            }
            statements.extend(
                next.map(|part| Statement::WithClock(TIME, value(TIME) + time_step() * part, vec![compute.clone()])),
            );
        }
        Step { statements, derivatives }
    }

    /// `derivimplicit`: finds the states at which `x' = (x - old)/dt`.
    pub(super) fn backward_euler(&mut self) -> Result<Step> {
        if !self.solve.is_steady && self.is_linear() {
            return self.linear_backward_euler();
        }
        let (compute, derivatives) = self.slopes();
        let mut statements = Vec::new();
        let old = self.save_states(&mut statements);
        let residuals = self.locals();
        let mut residual = vec![compute];
        for (index, &state) in self.states.iter().enumerate() {
            residual.push(Statement::Assign(
                residuals[index],
                derivatives[index] - (value(state) - old[index]) / time_step(),
            ));
        }
        statements.extend(self.newton(&Statement::Shared(residual.into()), &residuals)?);
        Ok(Step { statements, derivatives })
    }

    /// Whether the derivatives are linear in the states, and running the block again would change nothing. Newton's
    /// method is then exact after one step.
    fn is_linear(&self) -> bool {
        let states: Cells = self.states.iter().map(|&state| Cell::Slot(state)).collect();
        let usage = |statements: &[Statement]| Usage::of(statements, self.usages);
        let whole = usage(&rewrite(self.body, &mut |equation, out| {
            if let Equation::Derivative { value, .. } = equation {
                out.push(Statement::Evaluate(value.clone()));
            }
        }));
        if whole.has_actions || whole.writes.meets(&whole.reads) || whole.writes.meets(&states) {
            return false;
        }
        let mut varying = states.clone();
        let mut equations = 0;
        for statement in self.body {
            let Statement::Equation(equation, _) = statement else {
                let usage = usage(std::slice::from_ref(statement));
                if usage.reads.meets(&varying) {
                    varying.add(&usage.writes);
                }
                continue;
            };
            let Equation::Derivative { value, copy: None, .. } = &**equation else { return false };
            let Some(form) = LinearForm::of(value, &|cell| states.contains(cell)) else { return false };
            let parts =
                usage(&form.factors.into_values().chain(form.rest).map(Statement::Evaluate).collect::<Vec<_>>());
            if parts.reads.meets(&varying) {
                return false;
            }
            equations += 1;
        }
        equations == self.states.len() && equations == self.equations().len()
    }

    /// Solves `(1/dt - A) change = x'` for `x' = A x + b`.
    fn linear_backward_euler(&mut self) -> Result<Step> {
        let mut system = SparseSystem::new(self);
        let body = self.body;
        let indices = self.indices.clone();
        let index_of = |cell| if let Cell::Slot(slot) = cell { indices.get(&slot).copied() } else { None };
        let computed = rewrite(body, &mut |equation, out| {
            let Equation::Derivative { state, value, .. } = equation else { return };
            let row = indices[state];
            out.push(Statement::Assign(system.right[row], value.clone()));
            out.push(Statement::Assign(system.entry(self, row, row), Expression::Number(1.0) / time_step()));
            for (cell, factor) in LinearForm::of(value, &|cell| index_of(cell).is_some()).unwrap_or_default().factors {
                let entry = system.entry(self, row, index_of(cell).unwrap_or(row));
                out.push(Statement::Assign(entry, entry - factor));
            }
        });
        let changes = system.right.clone();
        let mut statements = system.cleared();
        statements.extend(computed);
        statements.extend(system.solve(self, &[])?);
        for (&state, &change) in self.states.iter().zip(&changes) {
            statements.push(add_to(Cell::Slot(state), change));
            statements.push(Statement::Assign(change, change / time_step()));
        }
        // What the block computes from the states, such as `cai = ca`, must hold for the new states.
        let plain = rewrite(body, &mut |_, _| {});
        let reads = Usage::of(&plain, self.usages).reads;
        if self.states.iter().any(|&state| reads.contains(Cell::Slot(state))) {
            statements.extend(plain);
        }
        Ok(Step { statements, derivatives: changes })
    }
}
