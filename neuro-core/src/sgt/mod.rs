//! Spatial growth-transform networks.

mod cortex;
mod coupling;
mod edges;
mod history;
mod recipe;
mod rule;
mod survey;
mod tier;

pub use cortex::{CellType, Cortex, CortexCell};
pub(crate) use coupling::Coupling;
pub use edges::{CortexEdge, CortexEdges};
pub use recipe::{Projection, Recipe, TargetLayer};
pub(crate) use rule::rule;
pub(crate) use survey::Survey;
