//! A shard: a range of the cells of each population, with the synapses onto them, which one thread advances.
//!
//! Each kind of operation has a file here. `step.rs` runs them in the order of the schedule.

mod between_steps;
mod block;
mod cable;
mod cable_tangents;
mod cells;
mod compact_routine;
mod context;
mod delivery;
mod direct_add;
mod element;
mod events;
mod explain;
mod explanation;
mod in_place;
mod junctions;
mod listed_arrivals;
mod lookahead;
mod mechanism;
mod merged_delivery;
mod merging;
mod pathway;
mod prefetch;
mod propagation;
mod reduction;
mod replicas;
mod route;
mod saved;
mod script;
mod shared_sum;
mod sliced_sum;
mod slices;
mod solver;
mod spikes;
mod state;
mod step;
mod step_rules;
mod substep_rules;
mod substeps;
mod sum_ahead;
mod sums;
mod synapse_update;
mod synapses;
#[cfg(test)]
mod tests;
mod warnings;

pub(crate) use context::Context;
pub use explanation::{ExplainedOperation, Explanation, FastPath, PathChoice};
pub(crate) use pathway::effects_of as pathway_effects;
pub(crate) use reduction::terms_of;
pub(crate) use spikes::FAR_FUTURE;
pub(crate) use state::{Failure, Shard};
pub(crate) use step::Pause;
pub(crate) use step_rules::StepRules;
pub(crate) use warnings::Detection;
