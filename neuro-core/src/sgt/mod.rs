//! Spatial growth-transform networks.

mod cortex;
mod coupling;
mod patch;
mod recipe;
mod rule;
mod split;

pub use cortex::{CellType, Cortex, CortexCell, CortexEdge};
pub(crate) use coupling::Coupling;
pub use recipe::{Projection, Recipe, TargetLayer};
pub(crate) use rule::rule;
