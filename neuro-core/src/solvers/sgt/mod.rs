//! The step of a spatial growth-transform network.

mod coupling;
mod history;
mod lag_class;
mod members;
mod rule;

pub(crate) use coupling::Coupling;
pub(super) use lag_class::{Edge, LagClass, Sums};
pub(crate) use members::MembersInLanes;
pub(crate) use rule::{GrowthVariables, growth_rule};
