//! Cables: trees of compartments and the implicit solver for their voltage.

mod morphology;
mod reconstruction;
mod solver;

pub use morphology::{Compartment, Morphology, MorphologyError};
pub use reconstruction::Point;
pub(crate) use solver::CableSolver;
