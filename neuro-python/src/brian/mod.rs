//! The engine as the Brian 2 device in `python/neuro/brian` drives it.

mod description;
mod engine;
mod expression;
mod traces;
mod twister;
mod wiring;

pub use engine::Engine;
pub use expression::{Expression, LookupTable};
pub use twister::Twister;
pub use wiring::brian_synapses;
