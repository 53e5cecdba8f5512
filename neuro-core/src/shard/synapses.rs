//! What a shard has compiled for one connection.

use std::collections::BTreeMap;

use super::delivery::Delivery;
use super::propagation::Propagators;
use super::sums::Sum;
use super::synapse_update::SynapseUpdate;
use crate::base::PopulationId;

/// The compiled operations of one connection.
pub(super) struct Synapses {
    /// The populations of its sources and of its targets.
    pub source: PopulationId,
    pub target: PopulationId,
    /// One for each pathway.
    pub deliveries: Vec<Delivery>,
    pub update: SynapseUpdate,
    /// The sums that have a timing of their own, by their place among all.
    pub sums_apart: BTreeMap<usize, (SynapseUpdate, Sum)>,
    pub propagators: Propagators,
    /// Whether the wiring passed over blocks of pairs.
    pub was_searched: bool,
}

impl Synapses {
    /// If its rows are merged with those of other connections, the place of their delivery among the shard's.
    #[inline]
    pub fn merged(&self) -> Option<usize> {
        self.deliveries.first()?.merged
    }
}
