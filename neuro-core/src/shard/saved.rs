//! A shard's part of a saved state, in an order that does not depend on how a network is shared out: cells by index,
//! and synapses by target, source and delay.

use super::Shard;
use super::cells::Special;
use crate::column::Pick;
use crate::plan::{ConnectionId, Owner, PopulationId, VariableId};
use crate::sgt::Coupling;

impl Shard {
    /// The variables that must be saved. Those of synapses that nothing has written follow from the seed.
    pub fn saved_variables(&self, owner: Owner) -> Vec<VariableId> {
        match owner {
            Owner::Population(id) => self.cells[id.0].saved(&self.state.setting.plan.populations()[id.0]),
            Owner::Connection(id) => {
                let written = &self.state.synapses[id.0].written;
                (0..written.len())
                    .filter(|&k| written[k] && !self.state.setting.plan.variables(owner)[k].transient)
                    .map(VariableId)
                    .collect()
            }
        }
    }

    fn saved_order(&self, owner: Owner) -> Option<Vec<u32>> {
        if let Owner::Connection(id) = owner { Some(self.state.synapses[id.0].transposed().synapses) } else { None }
    }

    pub fn save(&mut self, owner: Owner, variable: VariableId) -> Vec<u64> {
        let (order, mut values) = (self.saved_order(owner), vec![0.0; self.state.count(owner)]);
        let pick = order.as_deref().map_or(Pick::Run(0, values.len()), Pick::List);
        self.state.column(owner, variable).gather(pick, &mut values);
        bytemuck::cast_vec(values)
    }

    pub fn restore(&mut self, owner: Owner, variable: VariableId, values: &[f64]) {
        let order = self.saved_order(owner);
        let pick = order.as_deref().map_or(Pick::Run(0, values.len()), Pick::List);
        self.write(owner, variable, values.iter().enumerate().map(|(k, value)| (pick.at(k), *value)));
    }

    pub fn checksum(&self, id: ConnectionId) -> u64 {
        self.state.synapses[id.0].checksum()
    }

    /// The past potentials, if the population is a cortex.
    pub fn coupling(&mut self, id: PopulationId) -> Option<&mut Coupling> {
        if let Special::Cortex { coupling, .. } = &mut self.cells[id.0].special { Some(coupling) } else { None }
    }
}
