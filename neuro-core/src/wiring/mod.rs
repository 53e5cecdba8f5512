//! Makes synapses: decides which pairs get one, and gives each its first values and its delay.
//!
//! Each draw is keyed by a cell, or by a cell and a tile of targets that depends on the plan alone. So a shard can
//! make the synapses onto any range of targets, and they are the same however the targets are divided.

mod filter;
mod job;
mod random;
mod rules;
mod snapshot;
mod synapses;

pub(crate) use snapshot::Snapshot;
pub(crate) use synapses::{Request, make_synapses};
