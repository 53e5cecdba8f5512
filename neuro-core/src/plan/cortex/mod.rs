//! The description of a spatial growth-transform network.

mod cells;
mod edges;
mod lags;
mod recipe;

pub use cells::{CellType, Cortex, CortexCell};
pub use edges::{CortexEdge, CortexEdges};
pub(crate) use lags::{BLOCK, LagSummary};
pub use recipe::{Projection, Recipe, TargetLayer};
