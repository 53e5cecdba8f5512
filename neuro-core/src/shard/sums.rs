//! Summed variables: stores each sum in its cells, and watches for feedback that is too strong for the step.

use std::ops::Range;

use super::block::joined;
use super::context::Context;
use super::element::{ElementRoutine, Output};
use super::solver::SolverState;
use super::warnings::Detection;
use crate::base::{ColumnId, ConnectionId, ElementIndex, Error, LocalCell, PopulationId, Step, VariableId};
use crate::compile::Destination;
use crate::plan::{Feedback, Summed};
use crate::storage::{Column, Selection, Store};

/// The most steps between two searches for unstable feedback, once searches have found none.
const LONGEST_PAUSE: u64 = 1024;

/// The share of a deviation that feedback may take back in one step. A pair of cells is unstable from a little below 1
/// on, as each moves toward the other and also decays by itself.
pub(super) const UNSTABLE_SHARE: f64 = 0.95;

/// A summed variable. The terms go into a column of their own, so that each sees the sums of the step before.
pub(super) struct Sum {
    pub population: PopulationId,
    variable: VariableId,
    /// The variable of the engine's own that takes the terms.
    pub total: VariableId,
    /// The cells that each connection reaches.
    places: Vec<Range<usize>>,
    loops: Vec<FeedbackLoop>,
    /// The first step in which feedback may be searched again, and the steps to wait after that.
    next_search: Step,
    pause: u64,
}

/// The [`Feedback`] of all connections through one sum onto one variable.
struct FeedbackLoop {
    variable: VariableId,
    /// The column to which each of `slopes` adds.
    column: ColumnId,
    slopes: Vec<ElementRoutine>,
    gain: ElementRoutine,
}

impl Sum {
    pub fn new(store: &mut Store, population: PopulationId, variable: VariableId) -> Self {
        let total = store.add_cell_scratch(population);
        Self { population, variable, total, places: vec![], loops: vec![], next_search: Step(0), pause: 1 }
    }

    /// Takes another connection's part of the sum.
    pub fn add(&mut self, context: &Context, store: &mut Store, id: ConnectionId, summed: &Summed) {
        let (_, cells) = context.plan.connection(id).end(summed.side);
        let all = context.plan.in_each_member(self.population, cells);
        self.places.extend(joined(all.map(|cells| store.cells(self.population).places(&cells))));
        // A junction is solved implicitly where it is strong, and so needs no watching.
        let is_junction = context.plan.is_junction(context.plan.connection(id), summed);
        for Feedback { variable, slope, gain, .. } in summed.feedback.iter().filter(|_| !is_junction) {
            let place = self.loops.iter().position(|known| known.variable == *variable).unwrap_or_else(|| {
                let column = store.add_column(Column::new(store.count(self.population), false));
                let gain =
                    ElementRoutine::new(context, store, self.population, vec![Output::result("", gain)]).unchecked();
                self.loops.push(FeedbackLoop { variable: *variable, column, slopes: vec![], gain });
                self.loops.len() - 1
            });
            let destination = Destination::Add(summed.side, self.loops[place].column);
            let output = Output { name: String::new(), destination, value: slope.clone() };
            self.loops[place].slopes.push(ElementRoutine::new(context, store, id, vec![output]).unchecked());
        }
    }

    /// Stores the sums. Tells of unstable feedback, the first time that it finds some.
    pub fn store(
        &mut self,
        context: &Context,
        store: &mut Store,
        solver: &mut SolverState,
        step: Step,
    ) -> Result<Option<Detection>, Error> {
        let population = context.plan.population(self.population);
        let columns =
            [self.variable, self.total, population.refractory_end()].map(|id| store.column_id(self.population, id));
        let [column, total, refractory_end] = store.columns_mut().several(columns);
        let totals = total.doubles();
        let places = || self.places.iter().cloned().flatten();
        if context.plan.declared(self.population)[self.variable].integer {
            places().for_each(|place| totals[place] = totals[place].trunc());
        }
        if population.holds(self.variable) {
            places()
                .filter(|place| refractory_end.get(*place) > step.as_real())
                .for_each(|place| totals[place] = column.get(place));
        }
        // Unstable feedback makes a sum change its sign and grow. Only then is it worth a look at each synapse.
        let swings =
            |place: usize| totals[place] * column.get(place) < 0.0 && totals[place].abs() > column.get(place).abs();
        let is_suspect = !self.loops.is_empty() && step >= self.next_search && places().any(swings);
        for places in &self.places {
            column.scatter(Selection::Range(places.start, places.end), &totals[places.clone()], |_, new| new);
        }
        total.fill(0.0);
        if is_suspect { self.search(context, store, solver, step) } else { Ok(None) }
    }

    fn search(
        &mut self,
        context: &Context,
        store: &mut Store,
        solver: &mut SolverState,
        step: Step,
    ) -> Result<Option<Detection>, Error> {
        self.next_search = step + self.pause;
        self.pause = (2 * self.pause).min(LONGEST_PAUSE);
        for FeedbackLoop { variable, column, slopes, gain } in &mut self.loops {
            store.columns_mut()[*column].fill(0.0);
            slopes.iter_mut().try_for_each(|slope| slope.run_all(store, step))?;
            gain.run_all(store, step)?;
            // The share of a deviation that the loop takes back in one step.
            let mut shares = gain.compiled.take_results(0);
            shares.iter_mut().enumerate().for_each(|(place, gain)| *gain *= -store.columns()[*column].get(place));
            if let SolverState::Cable(cable) = solver
                && cable.v == *variable
            {
                shares = cable.response(store, &shares);
            }
            let is_unstable = |share: &f64| share.is_finite() && *share > UNSTABLE_SHARE;
            if let Some(members) = context.plan.batch_members() {
                // A member with a warning leaves its batch, and gets the warning in its own run.
                let own = store.places_by_member(self.population.into());
                members.keep(|member| !shares[own[member].clone()].iter().any(is_unstable));
            } else if let Some(place) = shares.iter().position(is_unstable) {
                let cell = store.cells(self.population).global(LocalCell::at(place));
                let detection = Detection::feedback(self.population, *variable, cell, step);
                self.loops.clear();
                return Ok(Some(detection));
            }
        }
        Ok(None)
    }
}
