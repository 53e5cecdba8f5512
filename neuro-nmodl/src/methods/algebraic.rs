//! LINEAR and NONLINEAR blocks, and Newton's method with the tolerances of NEURON.

use neuro_core::{Binary, Unary};

use super::elimination::DenseSystem;
use super::linear_form::LinearForm;
use super::{Expansion, add_to, rewrite, value};
use crate::code::{Cell, Equation, Expression, Statement};
use crate::source::Result;

const MOST_ITERATIONS: f64 = 50.0;
/// The iteration ends when no state has changed by more than this part of itself, and no residual is above [`ZERO`].
const CONVERGED: f64 = 1e-6;
const ZERO: f64 = 1e-8;
/// The Jacobian is kept while no state changes by more than this part of itself.
const LARGE_CHANGE: f64 = 0.05;
/// The Jacobian comes from central differences over this part of a state, and over [`SMALLEST_INCREMENT`] at least.
const INCREMENT: f64 = 0.02;
const SMALLEST_INCREMENT: f64 = 1e-6;

impl Expansion<'_> {
    fn check_square(&self) -> Result<()> {
        let (equations, states) = (self.equations().len(), self.states.len());
        if equations != states {
            let name = &self.routine.name;
            return Err(self.routine.place.mistake(format!(
                "`{name}` needs one equation for each STATE in it, but has {equations} for {states}"
            )));
        }
        Ok(())
    }

    pub(super) fn linear_system(&mut self) -> Result<Vec<Statement>> {
        self.check_square()?;
        let system = DenseSystem::new(self)?;
        let index_of = |cell| if let Cell::Slot(slot) = cell { self.indices.get(&slot).copied() } else { None };
        let mut rows = Vec::new();
        for (row, (equation, place)) in self.equations().into_iter().enumerate() {
            let Equation::Algebraic { left, right, .. } = equation else { continue };
            let form = LinearForm::of(&(right.clone() - left.clone()), &|cell| index_of(cell).is_some());
            let form = form.ok_or_else(|| {
                place.mistake("this equation is not linear in the states; put it in a NONLINEAR block")
            })?;
            let factors = form
                .factors
                .into_iter()
                .filter_map(|(cell, factor)| Some(Statement::Assign(system.entry(row, index_of(cell)?), factor)));
            rows.push(
                factors.chain(form.rest.map(|rest| Statement::Assign(system.right(row), -rest))).collect::<Vec<_>>(),
            );
        }
        let mut rows = rows.into_iter();
        let mut out = rewrite(self.body, &mut |_, out| out.extend(rows.next().unwrap_or_default()));
        out.extend(system.solve(self));
        out.extend(
            self.states
                .iter()
                .enumerate()
                .map(|(row, &state)| Statement::Assign(Cell::Slot(state), system.right(row).into())),
        );
        Ok(out)
    }

    pub(super) fn nonlinear_system(&mut self) -> Result<Vec<Statement>> {
        self.check_square()?;
        let residuals = self.locals();
        let mut unused = residuals.iter();
        let body = rewrite(self.body, &mut |equation, out| {
            if let (Equation::Algebraic { left, right, .. }, Some(&residual)) = (equation, unused.next()) {
                out.push(Statement::Assign(residual, right.clone() - left.clone()));
            }
        });
        self.newton(&Statement::Shared(body.into()), &residuals)
    }

    /// Changes the states until the `residuals`, which `compute` sets, are 0. `compute` is also the last thing to run.
    pub(super) fn newton(&mut self, compute: &Statement, residuals: &[Cell]) -> Result<Vec<Statement>> {
        let (jacobian, system) = (DenseSystem::new(self)?, DenseSystem::new(self)?);
        let [change, deviation, count, is_done] = [(); 4].map(|()| self.local());
        let larger = |cell: Cell, other: Expression| {
            Statement::Assign(cell, Expression::Read(cell).binary(Binary::Max, other.abs()))
        };
        let differences = self.differences(compute, residuals, &jacobian);
        let mut body = vec![Statement::when(Expression::Read(change).above(LARGE_CHANGE), differences)];
        for (row, &residual) in residuals.iter().enumerate() {
            body.extend(
                (0..residuals.len())
                    .map(|column| Statement::Assign(system.entry(row, column), jacobian.entry(row, column).into())),
            );
            body.push(Statement::Assign(system.right(row), -Expression::Read(residual)));
        }
        body.extend(system.solve(self));
        body.extend([change, deviation].map(|cell| Statement::Assign(cell, 0.0.into())));
        for (row, &state) in self.states.iter().enumerate() {
            body.push(Statement::when(
                value(state).abs().above(ZERO),
                vec![larger(change, system.right(row) / value(state))],
            ));
            body.push(add_to(Cell::Slot(state), system.right(row)));
        }
        body.push(compute.clone());
        body.extend(residuals.iter().map(|&residual| larger(deviation, residual.into())));
        let at_most = |cell: Cell, limit: f64| Expression::Read(cell).binary(Binary::LessOrEqual, limit);
        body.push(Statement::Assign(is_done, at_most(change, CONVERGED).binary(Binary::And, at_most(deviation, ZERO))));
        body.push(add_to(count, 1.0));
        let goes_on = Expression::Read(is_done).unary(Unary::Not);
        let is_stuck =
            Expression::Read(count).binary(Binary::Equal, MOST_ITERATIONS).binary(Binary::And, goes_on.clone());
        body.push(self.fail_if(is_stuck, "Newton's method does not converge in 50 iterations"));
        Ok(vec![Statement::Assign(change, 1.0.into()), Statement::repeat(goes_on, body, self.solve.place)])
    }

    /// Fills `jacobian`, and leaves the residuals of the present states.
    fn differences(&mut self, compute: &Statement, residuals: &[Cell], jacobian: &DenseSystem) -> Vec<Statement> {
        let (middle, increment) = (self.local(), self.local());
        let mut out = Vec::new();
        for (column, &state) in self.states.iter().enumerate() {
            let entries =
                || residuals.iter().enumerate().map(|(row, &residual)| (jacobian.entry(row, column), residual));
            out.push(Statement::Assign(middle, value(state)));
            out.push(Statement::Assign(increment, (middle * INCREMENT).abs().binary(Binary::Max, SMALLEST_INCREMENT)));
            out.extend([Statement::Assign(Cell::Slot(state), middle + increment), compute.clone()]);
            out.extend(entries().map(|(entry, residual)| Statement::Assign(entry, residual.into())));
            out.extend([Statement::Assign(Cell::Slot(state), middle - increment), compute.clone()]);
            out.extend(
                entries().map(|(entry, residual)| Statement::Assign(entry, (entry - residual) / (increment * 2.0))),
            );
            out.push(Statement::Assign(Cell::Slot(state), middle.into()));
        }
        out.push(compute.clone());
        out
    }
}
