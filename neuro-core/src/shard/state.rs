//! All that one thread holds of a network's variables, and where each stands.

use std::ops::Range;
use std::sync::Arc;

use super::synapses::Synapses;
use crate::column::Column;
use crate::error::{Element, Error};
use crate::kernel::{Input, Slot};
use crate::network::Setting;
use crate::plan::{Owner, PopulationId, VariableId};
use crate::random::cell_key;
use crate::simd::Vectors;

/// The cells of one population that a thread holds.
pub(super) struct Share {
    /// Counted in the whole population. Columns and lists count from the first of them.
    pub cells: Range<u32>,
    /// The plan's variables, the step of waking, and then those that the engine adds.
    pub variables: Vec<Slot>,
    pub wake: usize,
    pub index: Option<usize>,
    pub key: Option<usize>,
    /// The cells that spiked in this step.
    pub fired: Vec<u32>,
    /// The cells that are refractory.
    pub asleep: Vec<u32>,
}

impl Share {
    /// Those of `cells` that this thread holds. The range lies within the share even if it is empty.
    pub fn overlap(&self, cells: &Range<u32>) -> Range<u32> {
        cells.start.clamp(self.cells.start, self.cells.end)..cells.end.clamp(self.cells.start, self.cells.end)
    }

    /// The places in the columns of those of `cells` that this thread holds.
    pub fn places(&self, cells: &Range<u32>) -> Range<usize> {
        let overlap = self.overlap(cells);
        (overlap.start - self.cells.start) as usize..(overlap.end - self.cells.start) as usize
    }
}

/// A copy of a variable of a whole population, for synapses that read their sources.
#[derive(Clone, Copy)]
pub(super) struct Mirror {
    pub population: PopulationId,
    pub variable: VariableId,
    pub column: usize,
}

pub(super) struct State {
    pub setting: Arc<Setting>,
    pub columns: Vec<Column>,
    pub shares: Vec<Share>,
    pub synapses: Vec<Synapses>,
    pub mirrors: Vec<Mirror>,
}

impl State {
    pub fn add(&mut self, column: Column) -> usize {
        self.columns.push(column);
        self.columns.len() - 1
    }

    /// Gives a population a variable of the engine's own.
    pub fn declare(&mut self, population: PopulationId, column: Column) -> VariableId {
        let slot = Slot { single: column.is_single(), column: self.add(column), listed: false };
        let variables = &mut self.shares[population.0].variables;
        variables.push(slot);
        VariableId(variables.len() - 1)
    }

    /// The cells or synapses that this thread holds.
    pub fn count(&self, owner: Owner) -> usize {
        match owner {
            Owner::Population(id) => self.shares[id.0].cells.len(),
            Owner::Connection(id) => self.synapses[id.0].len(),
        }
    }

    pub fn slot(&self, owner: impl Into<Owner>, variable: VariableId) -> Slot {
        match owner.into() {
            Owner::Population(id) => self.shares[id.0].variables[variable.0],
            Owner::Connection(id) => self.synapses[id.0].variables[variable.0],
        }
    }

    pub fn column(&mut self, owner: impl Into<Owner>, variable: VariableId) -> &mut Column {
        let owner = owner.into();
        let column = self.slot(owner, variable).column;
        if let Owner::Connection(id) = owner {
            self.spread(id, column, true);
        }
        &mut self.columns[column]
    }

    /// The column of an input of a population's cells, made if need be.
    pub fn cell_input(&mut self, population: PopulationId, input: Input) -> Slot {
        let share = &mut self.shares[population.0];
        let (known, value): (_, fn(u32) -> f64) = match input {
            Input::Variable(_, variable) => return share.variables[variable.0],
            Input::Wake(_) | Input::Delay => return Slot::double(share.wake),
            Input::Index(_) => (&mut share.index, f64::from),
            Input::Key => (&mut share.key, cell_key),
        };
        Slot::double(*known.get_or_insert_with(|| {
            self.columns.push(Column::of(share.cells.clone().map(value)));
            self.columns.len() - 1
        }))
    }

    /// The place of a mirror among all, made if need be.
    pub fn mirror(&mut self, population: PopulationId, variable: VariableId) -> usize {
        let known = self.mirrors.iter().position(|m| (m.population, m.variable) == (population, variable));
        known.unwrap_or_else(|| {
            let column = self.add(Column::new(self.setting.plan.populations()[population.0].size as usize, false));
            self.mirrors.push(Mirror { population, variable, column });
            self.mirrors.len() - 1
        })
    }

    pub fn element(&self, owner: Owner, place: usize) -> Element {
        match owner {
            Owner::Population(id) => Element::Cell(self.shares[id.0].cells.start + place as u32),
            Owner::Connection(id) => {
                Element::Synapse(self.synapses[id.0].source(place), self.synapses[id.0].target(place))
            }
        }
    }

    pub fn not_finite(&self, owner: Owner, variable: &str, place: usize, step: u64, integrating: bool) -> Error {
        let plan = &self.setting.plan;
        let (name, element) = (plan.name(owner).into(), self.element(owner, place));
        Error::NotFinite { owner, name, variable: variable.into(), element, time: step as f64 * plan.dt(), integrating }
    }

    /// Fails on the first element with a variable that is not finite.
    pub fn find_fault(&mut self, owner: Owner, step: u64, integrating: bool) -> Result<(), Error> {
        let variables = self.setting.plan.variables(owner);
        let fault = |id| Some((self.columns[self.slot(owner, VariableId(id)).column].first_fault()?, id));
        if let Some((place, id)) = (0..variables.len()).filter_map(fault).min() {
            return Err(self.not_finite(owner, &variables[id].name, place, step, integrating));
        }
        if let Owner::Population(id) = owner {
            self.shares[id.0].variables.iter().for_each(|slot| self.columns[slot.column].pad());
        }
        Ok(())
    }

    /// Sets the negligible values of `variables` to 0, and fails if one is not finite.
    pub fn tidy(&mut self, owner: Owner, variables: impl Iterator<Item = VariableId>, step: u64) -> Result<(), Error> {
        let (isa, mut finite) = (Vectors::new(self.setting.simd), true);
        for variable in variables {
            if matches!(owner, Owner::Connection(id) if self.sweep_traces(id, variable)) {
                continue;
            }
            let column = self.column(owner, variable);
            finite &= isa.run(
                #[inline(always)]
                || column.sweep(),
            );
        }
        if finite { Ok(()) } else { self.find_fault(owner, step, false) }
    }
}
