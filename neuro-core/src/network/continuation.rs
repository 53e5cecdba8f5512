//! Lets a host program go on in a network with another plan, or start one network again from step 0.

use super::state::Network;
use crate::base::{ConnectionId, Error, PopulationId, Trigger};
use crate::expr::Side;
use crate::plan::{PathwayId, Population};

/// What tells a pathway in two plans: its connection's name, its side, and the name of its event if it has one.
type PathwayName = (String, Side, Option<String>);

impl Network {
    /// Makes step 0 the next one, with no spike in flight and no cell refractory. Variables keep their values. Each
    /// `trial` has random numbers of its own, and a new network has those of trial 0. The network can then no longer be
    /// saved.
    pub fn start_again(&mut self, trial: u64) -> Result<(), Error> {
        self.move_to(0)?;
        self.reseed(trial, 0);
        for id in (0..self.populations).map(PopulationId) {
            let size = self.working().population(id).size as usize;
            self.set_refractory_ends(id, &vec![Population::INITIAL_REFRACTORY_END; size]);
        }
        Ok(())
    }

    /// Takes from `earlier` what a host program cannot read and write: the step, the refractoriness of each population
    /// that has the same name and size there, and the spikes in flight of each connection that has the same name there.
    /// The variables are left to the caller. The network can then no longer be saved.
    ///
    /// Pathways that answer the same event on the same side are matched in their order. `new_place` is given the name of a
    /// connection and the place of a synapse in the [`Network::pairs`] of `earlier`, and returns its place here.
    pub fn continue_from(
        &mut self,
        earlier: &mut Network,
        trial: u64,
        new_place: impl Fn(&str, u32) -> u32,
    ) -> Result<(), Error> {
        self.move_to(earlier.step())?;
        self.reseed(trial, earlier.step());
        for id in (0..self.populations).map(PopulationId) {
            let own = self.working().population(id);
            let is_same = |other: &Population| other.name == own.name && other.size == own.size;
            let mut known = (0..earlier.populations).map(PopulationId);
            if let Some(old) = known.find(|old| is_same(earlier.working().population(*old))) {
                let variable = earlier.working().population(old).refractory_end();
                let parts = earlier.shards.map(|shard| shard.values(old.into(), variable));
                self.set_refractory_ends(id, &earlier.join(old.into(), parts));
            }
        }
        let mut unmatched = self.named_pathways();
        for (name, old, old_pathway) in earlier.named_pathways() {
            let mut arrivals = earlier.in_flight(old, old_pathway)?;
            let Some(place) = unmatched.iter().position(|(other, ..)| *other == name) else {
                if arrivals.is_empty() {
                    continue;
                }
                let problem = "spikes are on their way along a pathway that the new network does not have";
                return Err(earlier.working().invalid(old, problem));
            };
            let (_, id, pathway) = unmatched.remove(place);
            arrivals.iter_mut().for_each(|arrival| arrival.synapse = new_place(&name.0, arrival.synapse));
            self.set_in_flight(id, pathway, &arrivals)?;
        }
        Ok(())
    }

    fn set_refractory_ends(&mut self, id: PopulationId, steps: &[f64]) {
        let variable = self.working().population(id).refractory_end();
        self.distribute(id.into(), variable, steps);
    }

    fn named_pathways(&self) -> Vec<(PathwayName, ConnectionId, PathwayId)> {
        let plan = self.working();
        let of_connection = |id: ConnectionId| {
            plan.pathways(id).iter().filter(|pathway| pathway.is_queued()).map(move |pathway| {
                let event = match pathway.trigger {
                    Trigger::Event(event) => Some(plan.event(event).name.clone()),
                    _ => None,
                };
                ((plan.connection(id).name.clone(), pathway.side, event), id, pathway.id)
            })
        };
        self.connections.keys().flat_map(of_connection).collect()
    }
}
