//! Carries out the lines of a script on one shard.

use std::ops::Range;

use super::cells::{Cells, Pass};
use super::events::Events;
use super::propagation::Propagators;
use super::stepped::Stepped;
use super::visit::{Output, Visit};
use super::{Periodic, Probe, Shard, Sum};
use crate::column::Pick;
use crate::effects::effects;
use crate::error::{Element, Error};
use crate::expr::{Expr, Side};
use crate::kernel::Work;
use crate::plan::{ConnectionId, Dynamics, Every, Owner, PopulationId, Set, VariableId};
use crate::wiring::Snapshot;

/// How the statements of an `every` block run.
pub(super) enum Block {
    InPlace(Pass),
    Gathered(Visit, Range<usize>),
}

impl Shard {
    /// Makes a population. Its variables are all 0 unless `initialise`.
    pub fn create(&mut self, id: PopulationId, initialise: bool) -> Result<(), Error> {
        let setting = self.state.setting.clone();
        let population = &setting.plan.populations()[id.0];
        self.cells.push(Cells::new(&mut self.state, id, self.index, self.step));
        self.add_propagators(id.into(), &population.dynamics);
        for (place, caution) in population.cautions.iter().enumerate() {
            let work = Work { flag: Some(caution.condition.clone()), ..Work::default() };
            self.cautions.push((id, place, Visit::with(&mut self.state, id.into(), vec![], work)));
        }
        self.changed();
        self.prepare(&Set::new(id, if initialise { population.initial.clone() } else { vec![] }));
        self.assign()
    }

    /// Makes a connection. Returns the number of synapses, and their least and longest delay.
    pub fn connect(&mut self, id: ConnectionId, snapshot: &Snapshot, room: u64) -> Result<Vec<u64>, Error> {
        let setting = self.state.setting.clone();
        let (connection, state) = (&setting.plan.connections()[id.0], &mut self.state);
        state.connect(id, snapshot, self.step, room)?;
        let mut totals = vec![];
        for summed in &connection.summed {
            let (population, cells) = match summed.side {
                Side::Pre => (connection.source, &connection.sources),
                _ => (connection.target, &connection.targets),
            };
            let is_same = |sum: &Sum| (sum.population, sum.variable) == (population, summed.variable);
            let place = self.sums.iter().position(is_same).unwrap_or_else(|| {
                self.sums.push(Sum::new(state, population, summed.variable));
                self.sums.len() - 1
            });
            self.sums[place].add(state, id, summed.side, cells, &summed.feedback);
            totals.push(self.sums[place].total);
        }
        // Compiled before there are traces, so that all shards ask for the same mirrors.
        self.stepped.push(Stepped::new(state, id, totals));
        self.events.push(Events::new(state, id, self.step));
        self.add_propagators(id.into(), &connection.dynamics);
        self.changed();
        let synapses = &self.state.synapses[id.0];
        let delays = || synapses.groups[..synapses.groups.len() - 1].iter().map(|group| u64::from(group.delay));
        Ok(vec![synapses.len() as u64, delays().min().unwrap_or(u64::MAX), delays().max().unwrap_or(0)])
    }

    fn add_propagators(&mut self, owner: Owner, dynamics: &Dynamics) {
        let new = dynamics.propagations.iter().map(|propagation| Propagators::new(&mut self.state, owner, propagation));
        self.propagators.extend(new);
    }

    pub(super) fn places(&self, owner: Owner, cells: Option<&Range<u32>>) -> Range<usize> {
        match (owner, cells) {
            (Owner::Population(id), Some(cells)) => self.state.shares[id.0].places(cells),
            _ => 0..self.state.count(owner),
        }
    }

    pub fn every(&mut self, every: &Every) {
        let (setting, places) = (self.state.setting.clone(), self.places(every.owner, every.cells.as_ref()));
        let population = if let Owner::Population(id) = every.owner { Some(id) } else { None };
        // Blocks run before the step decides who wakes in it.
        let effects = effects(&every.statements, false, |_, variable| {
            let population = &setting.plan.populations()[population?.0];
            population.holds(variable).then(|| Expr::step().above(population.wake().value()))
        });
        let block = match population.filter(|_| places.len() == self.state.count(every.owner)) {
            Some(id) => {
                let update: Vec<_> = effects.into_iter().map(|effect| (effect.variable, effect.value)).collect();
                Block::InPlace(Pass::new(&mut self.state, id, &update, Work::default()))
            }
            None => {
                let outputs = Output::of(&mut self.state, every.owner, effects);
                Block::Gathered(Visit::new(&mut self.state, every.owner, outputs), places)
            }
        };
        self.periodic.push(Periodic { owner: every.owner, period: every.period, block });
        self.changed();
    }

    /// Compiles a `set`, which [`Shard::assign`] runs once the mirrors are fresh.
    pub fn prepare(&mut self, set: &Set) {
        self.prepared = Some((self.compile_set(set), self.places(set.owner, set.cells.as_ref())));
    }

    pub(super) fn compile_set(&mut self, set: &Set) -> Visit {
        let effects = effects(&set.statements, false, |_, _| set.condition.clone());
        let outputs = Output::of(&mut self.state, set.owner, effects);
        Visit::new(&mut self.state, set.owner, outputs)
    }

    pub fn assign(&mut self) -> Result<(), Error> {
        let Some((mut visit, places)) = self.prepared.take() else { return Ok(()) };
        self.stale = true;
        let outcome = visit.run(&mut self.state, Pick::Run(places.start, places.end), self.step);
        outcome.map_err(|error| self.refused_value(error))
    }

    /// Words the error of a `set`, which happens between steps and so has no time.
    pub(super) fn refused_value(&self, error: Error) -> Error {
        match error {
            Error::NotFinite { owner, variable, element, .. } => {
                let problem = format!("the value given to `{variable}` of {element} is not finite");
                Error::invalid(&self.state.setting.plan, owner, problem)
            }
            other => other,
        }
    }

    /// Starts to sample `value` every `period` steps. Returns a key for each element, by which a row is sorted.
    pub fn watch(
        &mut self,
        owner: Owner,
        cells: Option<&[Range<u32>]>,
        name: &str,
        value: &Expr,
        period: u64,
    ) -> Vec<u64> {
        let places = cells.map(|ranges| {
            let places = ranges.iter().flat_map(|cells| self.places(owner, Some(cells)));
            let mut places: Vec<u32> = places.map(|place| place as u32).collect();
            places.sort_unstable();
            places.dedup();
            places
        });
        let keys = self.keys(owner, places.as_deref());
        let visit = Visit::new(&mut self.state, owner, vec![Output::result(name, value)]);
        self.probes.push(Probe { visit, places, period });
        self.schedule.clear();
        keys
    }

    /// For each picked element, its cell, or its source and target.
    pub fn keys(&self, owner: Owner, places: Option<&[u32]>) -> Vec<u64> {
        if let Owner::Connection(id) = owner {
            let synapses = &self.state.synapses[id.0];
            let key =
                |source: u32, synapse: u32| u64::from(source) << 32 | u64::from(synapses.target(synapse as usize));
            return synapses
                .all()
                .flat_map(|(source, _, group)| group.map(move |synapse| key(source, synapse)))
                .collect();
        }
        let pick = places.map_or(Pick::Run(0, self.state.count(owner)), Pick::List);
        let cell = |k| if let Element::Cell(cell) = self.state.element(owner, pick.at(k)) { cell.into() } else { 0 };
        (0..pick.len()).map(cell).collect()
    }

    /// Takes one sample with the last probe, and removes that.
    pub fn sample_once(&mut self) -> Result<Vec<u64>, Error> {
        let Some(mut probe) = self.probes.pop() else { return Ok(vec![]) };
        probe.sample(&mut self.state, self.step)?;
        Ok(bytemuck::cast_vec(probe.visit.batch.results.swap_remove(0)))
    }

    /// The samples that a probe has taken since it was last asked.
    pub fn take_samples(&mut self, probe: usize) -> Vec<u64> {
        bytemuck::cast_vec(std::mem::take(&mut self.probes[probe].visit.batch.results[0]))
    }

    /// Gives a variable of the elements at `places` new values.
    pub fn write(&mut self, owner: Owner, variable: VariableId, values: impl Iterator<Item = (usize, f64)>) {
        if let Owner::Connection(id) = owner {
            self.state.synapses[id.0].written[variable.0] = true;
        }
        let is_integer =
            self.state.setting.plan.variables(owner).get(variable.0).is_some_and(|variable| variable.integer);
        let column = self.state.column(owner, variable);
        values.for_each(|(place, value)| column.set(place, if is_integer { value.trunc() } else { value }));
        self.stale = true;
    }
}
