//! What a shard does between steps: carries out the lines of the script, and answers the host program.
//!
//! A call whose expressions read the sources of synapses is compiled first, which makes the replicas that it needs. The
//! network then has all replicas refreshed, and only then runs the call.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::num::NonZeroU64;
use std::ops::Range;

use super::block::{Block, Probe, element_keys};
use super::cells::Cells;
use super::delivery::Delivery;
use super::events::{EventProbe, EventTest};
use super::propagation::Propagators;
use super::solver::SolverState;
use super::state::Shard;
use super::sums::Sum;
use super::synapse_update::SynapseUpdate;
use super::synapses::Synapses;
use crate::base::{
    ConnectionId, ElementIndex, Error, EventId, EventProbeId, LocalCell, Owner, PopulationId, ProbeId, Timer, Trigger,
    VariableId,
};
use crate::expr::Expr;
use crate::plan::{Every, Record, Set};
use crate::schedule::StepSchedule;
use crate::wiring::{Request, Snapshot, make_synapses, make_synapses_of_members};

impl Shard {
    /// Makes the next population, with all variables at 0.
    pub fn create(&mut self, id: PopulationId) {
        let Self { context, store, .. } = self;
        store.add_population(context.partition.cells(id, self.id));
        self.populations.push(Cells::new(context, store, id, self.id, self.step));
        self.warning_tests.add_conditions(context, store, id);
        self.is_stale = true;
    }

    /// Makes the next connection, with at most `room` synapses. Returns how many it has.
    pub fn connect(&mut self, id: ConnectionId, snapshot: &Snapshot, room: u64) -> Result<u64, Error> {
        let Self { context, store, .. } = self;
        let connection = context.plan.connection(id);
        let cells = store.cells(connection.target);
        let was_searched = Cell::new(false);
        let make = if context.plan.members() > 1 { make_synapses_of_members } else { make_synapses };
        let (table, variables) = make(&Request {
            plan: &context.plan,
            interrupt: context.interrupt.clone(),
            id,
            connection,
            targets: cells.overlap(&connection.targets),
            first_target: LocalCell::at(cells.places(&connection.targets).start),
            snapshot,
            step: self.step,
            room,
            simd: context.simd,
            may_search: !context.is_reference,
            was_searched: &was_searched,
        })?;
        let count = table.len() as u64;
        store.add_connection(table, variables);
        if let SolverState::Cable(cable) = &mut self.populations[connection.target].solver {
            cable.note_connection(context, store, id);
        }
        for summed in &connection.summed {
            store.keep_whole(store.column_id(connection.owner(id, summed.side), summed.variable));
        }
        let mut totals = vec![];
        let mut sums_apart = BTreeMap::new();
        for (place, summed) in connection.summed.iter().enumerate() {
            let (cells, _) = connection.end(summed.side);
            if summed.timing.is_some() {
                let mut sum = Sum::new(store, cells, summed.variable);
                sum.add(context, store, id, summed);
                sums_apart.insert(place, (SynapseUpdate::new(context, store, id, Some(place), vec![sum.total]), sum));
                continue;
            }
            let sum =
                self.sums.entry((cells, summed.variable)).or_insert_with(|| Sum::new(store, cells, summed.variable));
            sum.add(context, store, id, summed);
            totals.push(sum.total);
        }
        self.junctions.add(context, id);
        // Compiled before any variable is compact, which differs between shards, so that all have the same replicas.
        let update = SynapseUpdate::new(context, store, id, None, totals);
        let deliveries = Delivery::all_of(context, store, id, self.step)?;
        let propagators = Propagators::new(context, store, id.into(), &connection.dynamics);
        self.connections.push(Synapses {
            source: connection.source,
            target: connection.target,
            deliveries,
            update,
            sums_apart,
            propagators,
            was_searched: was_searched.get(),
        });
        self.is_stale = true;
        Ok(count)
    }

    /// Computes the delays of the pathway at `place` again. Spikes in flight keep the steps of their arrival.
    pub fn follow_delays(&mut self, id: ConnectionId, place: usize) -> Result<(), Error> {
        self.is_stale = true;
        self.merging.release(&mut self.store, &mut self.connections, id);
        self.connections[id].deliveries[place].follow_delays(&self.context, &mut self.store, self.step)
    }

    /// The least and the longest delay of a pathway, if it queues spikes and this shard has any of its synapses.
    pub fn pathway_delays(&self, id: ConnectionId, place: usize) -> Option<[u64; 2]> {
        self.connections[id].deliveries[place].delays.as_ref().map(|delays| [*delays.start(), *delays.end()])
    }

    /// Compiles the test of the next event.
    pub fn add_event(&mut self, id: EventId) {
        self.events.push(EventTest::new(&self.context, &mut self.store, id));
        self.is_stale = true;
    }

    /// Compiles the next record at events.
    pub fn add_event_probe(&mut self, record: &Record, trigger: Trigger, value: Option<&Expr>) {
        self.event_probes.push(EventProbe::new(&self.context, &mut self.store, record, trigger, value));
        self.is_stale = true;
    }

    /// Three words for each event that a record has seen since they were last taken: step, cell and value.
    pub fn take_events(&mut self, probe: EventProbeId) -> Vec<u64> {
        self.event_probes[probe].take()
    }

    /// Compiles the next periodic block.
    pub fn add_block(&mut self, every: &Every) {
        self.blocks.push(Block::new(&self.context, &mut self.store, every));
        self.is_stale = true;
    }

    /// Compiles the next trace. Returns a key for each element, by which its rows are sorted.
    pub fn add_probe(&mut self, record: &Record, value: &Expr) -> Vec<u64> {
        let probe = Probe::new(&self.context, &mut self.store, record, value);
        let keys = probe.keys(&self.store);
        self.probes.push(probe);
        self.is_stale = true;
        keys
    }

    /// The samples of a trace since they were last taken.
    pub fn take_samples(&mut self, probe: ProbeId) -> Vec<f64> {
        self.probes[probe].take_samples()
    }

    /// Takes the stages that steps are to go through from now on, and compiles for them.
    pub fn set_schedule(&mut self, schedule: &StepSchedule) {
        for (id, cells) in self.populations.iter_mut_enumerated() {
            self.is_stale |= cells.compile(&self.context, &mut self.store, schedule.is_fused(id));
        }
        for (id, synapses) in self.connections.iter_mut_enumerated() {
            synapses
                .deliveries
                .iter_mut()
                .for_each(|delivery| delivery.is_alone = schedule.is_left_to_first_pathway(id));
        }
        self.stages = schedule.stages().iter().map(|(clock, stage)| (Timer::new(*clock), *stage)).collect();
        self.merging.is_chosen = false;
        if !self.merging.deliveries.is_empty() {
            self.merge_rows();
        }
    }

    /// Merges the rows of connections where that pays. It is best done once the synapses have their values.
    pub fn merge_rows(&mut self) {
        self.merging.update(&mut self.store, &mut self.connections, &self.stages);
    }

    /// Computes again what is fixed over a run. The replicas must be fresh.
    pub fn refresh(&mut self) -> Result<(), Error> {
        self.merge_rows();
        let Self { context, store, step, .. } = self;
        self.is_stale = false;
        self.populations.iter_mut().try_for_each(|cells| cells.refresh(context, store, *step))?;
        self.connections.iter_mut().try_for_each(|synapses| synapses.propagators.refresh(store, *step))?;
        self.connections.iter_mut().flat_map(|synapses| &mut synapses.deliveries).for_each(|one| one.refresh(store));
        self.blocks.iter_mut().for_each(|block| block.refresh(store));
        self.events.iter_mut().for_each(|event| event.routine.refresh(store));
        self.junctions.refresh();
        self.warning_tests.test_conditions(context, store, *step)
    }

    /// Fails if a variable of cells is not finite. This covers what was added since they were last integrated.
    pub fn check_finite(&mut self) -> Result<(), Error> {
        self.populations.keys().try_for_each(|id| self.store.check_finite(id.into(), self.step, false))
    }

    /// A key for each element, by which they are sorted.
    pub fn keys(&self, owner: Owner) -> Vec<u64> {
        element_keys(&self.store, owner)
    }

    /// The places of each member's cells or synapses.
    pub fn places_by_member(&self, owner: Owner) -> Vec<Range<usize>> {
        self.store.places_by_member(owner)
    }

    /// Compiles [`Shard::read`].
    pub fn compile_read(&mut self, record: &Record, value: &Expr) {
        self.calls.read(&self.context, &mut self.store, record, value);
    }

    /// The keys of the elements that [`Shard::read`] gives values for.
    pub fn read_keys(&mut self, record: &Record, value: &Expr) -> Vec<u64> {
        self.calls.read(&self.context, &mut self.store, record, value).keys(&self.store)
    }

    /// The present `value` for the elements of `record`.
    pub fn read(&mut self, record: &Record, value: &Expr) -> Result<Vec<f64>, Error> {
        let probe = self.calls.read(&self.context, &mut self.store, record, value);
        let outcome = probe.sample(&mut self.store, self.step);
        let values = probe.take_samples();
        outcome.map(|()| values)
    }

    /// Compiles [`Shard::try_assignment`].
    pub fn compile_trial(&mut self, set: &Set) {
        self.calls.compile_trial(&self.context, &mut self.store, set);
    }

    /// Fails if `set` would give a variable a value that is not finite. Changes no variable.
    pub fn try_assignment(&mut self, set: &Set) -> Result<(), Error> {
        self.calls.try_assignment(&self.context, &mut self.store, set, self.step)
    }

    /// Compiles [`Shard::assign`].
    pub fn compile_assignment(&mut self, set: &Set) {
        self.calls.compile_assignment(&self.context, &mut self.store, set);
    }

    pub fn assign(&mut self, set: &Set) -> Result<(), Error> {
        self.is_stale = true;
        self.calls.assign(&self.context, &mut self.store, set, self.step)
    }

    /// The values of a variable, in the order of [`Shard::keys`].
    pub fn values(&mut self, owner: Owner, variable: VariableId) -> Vec<f64> {
        self.store.read(owner, variable).to_vec()
    }

    /// Gives a variable a new value for each element. What is fixed over a run stays as it is.
    pub fn write(&mut self, owner: Owner, variable: VariableId, values: impl Iterator<Item = f64> + Clone) {
        if let Owner::Connection(id) = owner {
            self.store.mark_written(id, variable);
        }
        let is_integer = self.context.plan.declared(owner).get(variable).is_some_and(|variable| variable.integer);
        let column = self.store.write(owner, variable);
        let values = values.map(|value| if is_integer { value.trunc() } else { value });
        // A column takes no memory while all its values are the same.
        match values.clone().next().filter(|first| values.clone().all(|value| value.to_bits() == first.to_bits())) {
            Some(same) => column.fill(same),
            None => values.enumerate().for_each(|(place, value)| column.set(place, value)),
        }
    }

    /// One of [`Shard::values`].
    pub fn value_at(&mut self, owner: Owner, variable: VariableId, place: usize) -> f64 {
        self.store.value_at(owner, variable, place)
    }

    /// Like [`Shard::write`], for one element.
    pub fn write_at(&mut self, owner: Owner, variable: VariableId, place: usize, value: f64) {
        if let Owner::Connection(id) = owner {
            self.store.mark_written(id, variable);
        }
        self.store.write(owner, variable).set(place, value);
    }

    /// Gives a population other listed spikes.
    pub fn replace_spike_times(&mut self, id: PopulationId, spikes: &[(u64, u32)], period: Option<NonZeroU64>) {
        self.populations[id].solver = SolverState::listed(&self.context, &self.store, id, spikes, period);
    }

    /// Notes that a variable which is fixed over a run may have been written.
    pub fn mark_stale(&mut self) {
        self.is_stale = true;
    }
}
