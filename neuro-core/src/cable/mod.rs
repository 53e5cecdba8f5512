//! Cables: trees of compartments and the implicit solver for their voltage.

mod morphology;

pub use morphology::{Compartment, Morphology};
