//! Reads and changes a little of a network, in a time that does not grow with the network's size.
//!
//! These calls serve the Brian device, whose networks have one process and one member. They are not a stable interface.

use std::num::NonZeroU64;

use super::state::Network;
use crate::base::{Error, Owner, PopulationId, ShardId, VariableId};
use crate::plan::{Set, Solver};
use crate::shard::Shard;

#[doc(hidden)]
impl Network {
    /// The values of a variable at some `places` of the list that [`Network::read`] gives.
    pub fn read_at(&mut self, owner: Owner, variable: VariableId, places: &[u32]) -> Result<Vec<f64>, Error> {
        let found = self.locate(owner, variable, places)?;
        let mut values = vec![0.0; places.len()];
        self.shards.map(|shard| {
            let id = shard.id();
            for (value, (_, place)) in values.iter_mut().zip(&found).filter(|(_, (holder, _))| *holder == id) {
                *value = shard.value_at(owner, variable, *place);
            }
        });
        Ok(values)
    }

    /// Gives a variable new values at some `places`. No delay, steady state or event-driven variable may depend on it.
    pub fn write_at(
        &mut self,
        owner: Owner,
        variable: VariableId,
        places: &[u32],
        values: &[f64],
    ) -> Result<(), Error> {
        let found = self.locate(owner, variable, places)?;
        self.shards.map(|shard| {
            let id = shard.id();
            for (value, (_, place)) in values.iter().zip(&found).filter(|(_, (holder, _))| *holder == id) {
                shard.write_at(owner, variable, *place, *value);
            }
            shard.mark_stale();
        });
        Ok(())
    }

    /// Like [`Network::write_at`], with one value for all cells or synapses.
    pub fn fill(&mut self, owner: Owner, variable: VariableId, value: f64) -> Result<(), Error> {
        self.locate(owner, variable, &[])?;
        self.shards.map(|shard| shard.write(owner, variable, std::iter::once(value)));
        self.shards.map(Shard::mark_stale);
        Ok(())
    }

    /// Repeats an assignment that [`Network::set`] has accepted, without its checks, which visit each expression. The
    /// assignment must read no reduction, and nothing may depend on its variables as for [`Network::write_at`].
    pub fn set_again(&mut self, set: &Set) -> Result<(), Error> {
        self.shards.refresh_replicas();
        self.shards.try_each(|shard| shard.assign(set)).map(drop)
    }

    /// Replaces the list and the period of a [`Solver::SpikeTimes`]. The network can then no longer be saved.
    pub fn replace_spike_times(
        &mut self,
        id: PopulationId,
        spikes: &[(u64, u32)],
        period: Option<NonZeroU64>,
    ) -> Result<(), Error> {
        self.check_built(id.into())?;
        let population = self.working().population(id);
        if !matches!(population.solver, Solver::SpikeTimes(_)) || spikes.iter().any(|spike| spike.1 >= population.size)
        {
            return Err(self.working().invalid(id, "it has no listed spikes, or a new one is of no cell"));
        }
        self.is_savable = false;
        self.shards.map(|shard| shard.replace_spike_times(id, spikes, period));
        Ok(())
    }

    /// For each of `places`, the shard that holds the cell or synapse, and its place there.
    fn locate(&mut self, owner: Owner, variable: VariableId, places: &[u32]) -> Result<Vec<(ShardId, usize)>, Error> {
        self.check_built(owner)?;
        let found: Option<Vec<_>> = match owner {
            _ if self.working().declared(owner).get(variable).is_none() => None,
            _ if places.is_empty() => Some(vec![]),
            Owner::Population(id) => {
                let partition = &self.context.partition;
                let find = |cell: &u32| {
                    let shard = partition.in_order(id).find(|shard| partition.cells(id, *shard).contains(cell))?;
                    Some((shard, (cell - partition.cells(id, shard).start) as usize))
                };
                places.iter().map(find).collect()
            }
            Owner::Connection(id) => {
                let order = self.shards.synapse_order(id);
                places.iter().map(|place| order.holder(*place)).collect()
            }
        };
        found.ok_or_else(|| self.working().invalid(owner, "a variable or an element does not exist"))
    }
}
