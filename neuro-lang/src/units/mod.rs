//! Physical dimensions, and the names of units.

mod dimension;
mod names;

pub use dimension::Dimension;
pub(crate) use names::{Unit, gain, is_celsius, names, of_term, unit, unknown};
