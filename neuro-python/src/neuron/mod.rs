//! What `neuro.neuron` needs: `.mod` files, and the engine that takes NEURON's steps.

mod description;
mod engine;
mod host;
mod mechanism;

pub use engine::{NeuronEngine, NeuronEvents};
pub use mechanism::NeuronMechanism;
