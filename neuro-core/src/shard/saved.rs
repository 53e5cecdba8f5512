//! A shard's part of a saved state, in an order that does not depend on how a network is divided: cells by index, and
//! synapses by target, source and delay.

use super::solver::SolverState;
use super::state::Shard;
use crate::base::{Cell, ConnectionId, Owner, PopulationId, Spike, Step, SynapseId, VariableId};
use crate::solvers::Coupling;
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
        self.is_stale = true;
    }

    /// Takes a population's recent spikes, of which those of the last step may still await their reset or `on_post`.
    pub fn restore_spikes(&mut self, id: PopulationId, spikes: &[Spike]) {
        if let Some(last) = spikes.last() {
            let latest = spikes.iter().filter(|spike| spike.step == last.step);
            let own = latest.filter_map(|spike| self.store.cells(id).local(Cell(spike.cell)));
            self.populations[id].spikes.restore(own, Step(last.step));
        }
    }

    /// Moves to the start of another step, while a saved state is restored.
    pub fn set_step(&mut self, step: Step) {
        self.step = step;
    }

    pub fn checksum(&self, id: ConnectionId) -> u64 {
        self.store.table(id).checksum()
    }

    /// The edges and past potentials, if the population is a cortex.
    pub fn coupling(&mut self, id: PopulationId) -> Option<&mut Coupling> {
        if let SolverState::Cortex(cortex) = &mut self.populations[id].solver {
            Some(&mut cortex.coupling)
        } else {
            None
        }
    }
}
