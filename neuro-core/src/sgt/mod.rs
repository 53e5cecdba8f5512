//! Spatial growth-transform networks.

mod cortex;

pub use cortex::{CellType, Cortex, CortexCell, CortexEdge};
