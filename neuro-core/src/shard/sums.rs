//! Summed variables: stores each sum in its cells, and watches for feedback that is too strong for the step.

use std::ops::Range;

use super::cells::{Cells, Special};
use super::state::State;
use super::visit::{Output, Visit};
use crate::batch::Target;
use crate::column::{Column, Pick};
use crate::error::Error;
use crate::expr::Side;
use crate::plan::{ConnectionId, Feedback, PopulationId, VariableId};

/// The most steps between two searches for unstable feedback, once searches have found none.
const LONGEST_PAUSE: u64 = 1024;

/// A summed variable. The terms go into a column of their own, so that each sees the sums of the step before.
pub(super) struct Sum {
    pub population: PopulationId,
    pub variable: VariableId,
    /// The variable of the engine's own that takes the terms.
    pub total: VariableId,
    places: Vec<Range<usize>>,
    loops: Vec<Loop>,
    /// The first step in which feedback may be searched again, and the steps to wait after that.
    next_search: u64,
    pause: u64,
}

/// The [`Feedback`] of all connections through one sum onto one variable.
struct Loop {
    variable: VariableId,
    /// The column to which each of `slopes` adds.
    column: usize,
    slopes: Vec<Visit>,
    gain: Visit,
}

impl Sum {
    pub fn new(state: &mut State, population: PopulationId, variable: VariableId) -> Self {
        let total = state.declare(population, Column::new(state.count(population.into()), false));
        Self { population, variable, total, places: vec![], loops: vec![], next_search: 0, pause: 1 }
    }

    /// Takes another connection, which has `cells` on `side`.
    pub fn add(&mut self, state: &mut State, id: ConnectionId, side: Side, cells: &Range<u32>, feedback: &[Feedback]) {
        self.places.push(state.shares[self.population.0].places(cells));
        for Feedback { variable, slope, gain } in feedback {
            let place = self.loops.iter().position(|known| known.variable == *variable).unwrap_or_else(|| {
                let column = state.add(Column::new(state.count(self.population.into()), false));
                let mut gain = Visit::new(state, self.population.into(), vec![Output::result("", gain)]);
                gain.batch.checked = 0;
                self.loops.push(Loop { variable: *variable, column, slopes: vec![], gain });
                self.loops.len() - 1
            });
            let output = Output {
                name: String::new(),
                target: Target::Add(side, self.loops[place].column),
                value: slope.clone(),
            };
            let mut visit = Visit::new(state, id.into(), vec![output]);
            visit.batch.checked = 0;
            self.loops[place].slopes.push(visit);
        }
    }

    /// Stores the sums. Returns a variable and a cell whose feedback is unstable, the first time that one is found.
    pub fn commit(
        &mut self,
        state: &mut State,
        cells: &mut Cells,
        step: u64,
    ) -> Result<Option<(VariableId, u32)>, Error> {
        let setting = state.setting.clone();
        let population = &setting.plan.populations()[self.population.0];
        let columns = [self.variable, self.total, population.wake()].map(|id| state.slot(self.population, id).column);
        let [column, total, wake] =
            state.columns.get_disjoint_mut(columns).expect("three variables have three columns");
        let totals = total.doubles();
        let places = || self.places.iter().cloned().flatten();
        if population.variables[self.variable.0].integer {
            places().for_each(|place| totals[place] = totals[place].trunc());
        }
        if population.holds(self.variable) {
            places().filter(|place| wake.get(*place) > step as f64).for_each(|place| totals[place] = column.get(place));
        }
        // Unstable feedback makes a sum change its sign and grow. Only then is it worth a visit to each synapse.
        let swings =
            |place: usize| totals[place] * column.get(place) < 0.0 && totals[place].abs() > column.get(place).abs();
        let is_suspect = !self.loops.is_empty() && step >= self.next_search && places().any(swings);
        for places in &self.places {
            column.scatter(Pick::Run(places.start, places.end), &totals[places.clone()], |_, new| new);
        }
        total.fill(0.0);
        if is_suspect { self.search(state, cells, step) } else { Ok(None) }
    }

    fn search(&mut self, state: &mut State, cells: &mut Cells, step: u64) -> Result<Option<(VariableId, u32)>, Error> {
        self.next_search = step + self.pause;
        self.pause = (2 * self.pause).min(LONGEST_PAUSE);
        for Loop { variable, column, slopes, gain } in &mut self.loops {
            state.columns[*column].fill(0.0);
            slopes.iter_mut().try_for_each(|slope| slope.run_all(state, step))?;
            gain.run_all(state, step)?;
            // The share of a deviation that the loop takes back in one step.
            let mut shares = std::mem::take(&mut gain.batch.results[0]);
            shares.iter_mut().enumerate().for_each(|(place, gain)| *gain *= -state.columns[*column].get(place));
            if let Special::Cable { solver, variables: [v, _, stiffness], .. } = &mut cells.special
                && v == variable
            {
                let conductances = shares.clone();
                solver.solve(&mut shares, &conductances, state.column(self.population, *stiffness).doubles());
            }
            if let Some(place) = shares.iter().position(|share| share.is_finite() && *share > 1.0) {
                let found = (*variable, state.shares[self.population.0].cells.start + place as u32);
                self.loops.clear();
                return Ok(Some(found));
            }
        }
        Ok(None)
    }
}
