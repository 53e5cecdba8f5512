//! Spatial growth-transform networks.

mod cortex;
mod recipe;

pub use cortex::{CellType, Cortex, CortexCell, CortexEdge};
pub use recipe::{Projection, Recipe, TargetLayer};
