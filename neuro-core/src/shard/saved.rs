//! A shard's part of a saved state, in an order that does not depend on how a network is divided: cells by index, and
//! synapses by target, source and delay.

use super::solver::SolverState;
use super::spikes::Fired;
use super::state::Shard;
use crate::base::{Cell, ConnectionId, ElementIndex, Owner, PopulationId, Spike, Step, SynapseId, Trigger, VariableId};
use crate::solvers::EdgeSums;
use crate::storage::Selection;

impl Shard {
    /// The variables that must be saved. Those of synapses that nothing has written follow from the seed.
    pub fn saved_variables(&self, owner: Owner) -> Vec<VariableId> {
        let declared = self.context.plan.declared(owner).iter_enumerated();
        let lasting = declared.filter(|(_, variable)| !variable.transient).map(|(id, _)| id);
        match owner {
            Owner::Population(id) => {
                let solver = &self.populations[id].solver;
                let decay = if let SolverState::Cortex(cortex) = solver { Some(cortex.variables.decay) } else { None };
                lasting.chain([self.context.plan.population(id).refractory_end()]).chain(decay).collect()
            }
            Owner::Connection(id) => lasting.filter(|variable| self.store.is_written(id, *variable)).collect(),
        }
    }

    fn saved_order(&self, owner: Owner) -> Option<Vec<SynapseId>> {
        if let Owner::Connection(id) = owner { Some(self.store.table(id).transposed().into_synapses()) } else { None }
    }

    pub fn save(&mut self, owner: Owner, variable: VariableId) -> Vec<f64> {
        let order = self.saved_order(owner);
        let mut values = vec![0.0; self.store.count(owner)];
        let selection = order.as_deref().map_or(Selection::Range(0, values.len()), Selection::of);
        self.store.read(owner, variable).gather(selection, &mut values);
        values
    }

    pub fn restore(&mut self, owner: Owner, variable: VariableId, values: &[f64]) {
        let order = self.saved_order(owner);
        let selection = order.as_deref().map_or(Selection::Range(0, values.len()), Selection::of);
        if let Owner::Connection(id) = owner {
            self.store.mark_written(id, variable);
        }
        self.store.write(owner, variable).scatter(selection, values, |_, saved| saved);
        match owner {
            Owner::Population(id) => self.populations[id].propagators.forget(),
            Owner::Connection(id) => self.connections[id].propagators.forget(),
        }
        self.is_stale = true;
    }

    /// Takes recent spikes or events, of which those of the last step may still await an answer.
    pub fn restore_spikes(&mut self, trigger: Trigger, spikes: &[Spike]) {
        if let Some(last) = spikes.last() {
            let cells = self.store.cells(self.context.plan.test_of(trigger).0);
            let latest = spikes.iter().filter(|spike| spike.step == last.step);
            let fired = match trigger {
                Trigger::Spike(id) => &mut self.populations[id].spikes.fired,
                Trigger::Event(id) => &mut self.events[id].fired,
            };
            fired.replace(latest.filter_map(|spike| cells.local(Cell(spike.cell))), Step(last.step));
        }
    }

    /// Two words for each synapse that an event is yet to reach along a pathway: the step, and the synapse's place.
    pub fn in_flight(&mut self, id: ConnectionId, pathway: usize) -> Vec<u64> {
        self.merging.release(&mut self.store, &mut self.connections, id);
        let delivery = &self.connections[id].deliveries[pathway];
        let all = delivery.listed.all().chain(delivery.route.in_flight(self.step));
        let places = self.store.places(id);
        all.flat_map(|(step, synapse)| [step.0, places[synapse.index()].into()]).collect()
    }

    /// Drops what is on its way along a pathway.
    pub fn empty_pathway(&mut self, id: ConnectionId, pathway: usize) {
        self.merging.release(&mut self.store, &mut self.connections, id);
        self.connections[id].deliveries[pathway].empty();
    }

    /// Has a pathway run at the given steps and places, for those of the `count` synapses that this shard holds.
    pub fn add_arrivals(&mut self, id: ConnectionId, pathway: usize, arrivals: &[(Step, u32)], count: usize) {
        self.merging.release(&mut self.store, &mut self.connections, id);
        let mut own = vec![None; count];
        self.store.places(id).iter().enumerate().for_each(|(k, place)| own[*place as usize] = Some(SynapseId::at(k)));
        let arrivals = arrivals.iter().filter_map(|&(step, place)| Some((step, own[place as usize]?)));
        self.connections[id].deliveries[pathway].listed.extend(&self.context, &mut self.store, (id, pathway), arrivals);
        self.is_stale = true;
    }

    /// Forgets which cells have just spiked or had an event.
    pub fn forget_spikes(&mut self) {
        self.populations.iter_mut().for_each(|cells| cells.spikes.fired = Fired::default());
        self.events.iter_mut().for_each(|event| event.fired = Fired::default());
        self.is_stale = true;
    }

    pub fn reseed(&mut self, salt: u64, as_step: u64) {
        self.store.columns_mut().draw_shift = as_step as f64 - self.step.as_real();
        self.store.set_salt(salt);
    }

    /// What is added to the step by which random numbers are keyed.
    pub fn draw_shift(&self) -> f64 {
        self.store.columns().draw_shift
    }

    pub fn set_draw_shift(&mut self, shift: f64) {
        self.store.columns_mut().draw_shift = shift;
    }

    /// Moves to the start of another step.
    pub fn set_step(&mut self, step: Step) {
        self.step = step;
    }

    /// Of a batch, it is that of the first member.
    pub fn checksum(&self, id: ConnectionId) -> u64 {
        let plan = &self.context.plan;
        self.store.table(id).checksum(Cell(plan.population(plan.connection(id).source).size))
    }

    /// The edges and past potentials, if the population is a cortex.
    pub fn edges(&mut self, id: PopulationId) -> Option<&mut dyn EdgeSums> {
        if let SolverState::Cortex(cortex) = &mut self.populations[id].solver { Some(&mut *cortex.edges) } else { None }
    }

    /// The past potentials of the shard's cells, if the population is a cortex.
    pub fn save_past(&mut self, id: PopulationId) -> Vec<f64> {
        self.edges(id).map_or(vec![], |edges| edges.save())
    }

    /// Gives a cortex the `past` potentials that one member has saved.
    pub fn restore_past(&mut self, id: PopulationId, past: &[f64]) {
        let step = self.step;
        self.edges(id).into_iter().for_each(|edges| edges.restore(past, step));
    }
}
