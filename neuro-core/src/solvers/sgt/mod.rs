//! The step of a spatial growth-transform network.

mod coupling;
mod edge_sums;
mod history;
mod lag_class;
mod members;
mod number;
mod rule;

pub(crate) use edge_sums::{CortexPiece, EdgeSums};
pub(super) use lag_class::{Edge, LagClass, Sums};
pub(crate) use rule::{GrowthVariables, growth_rule};
