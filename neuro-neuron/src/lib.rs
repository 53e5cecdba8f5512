//! Takes the steps of a model that NEURON has built, in NEURON's order. This is not a stable interface.
//!
//! A [`Model`] names each of NEURON's numbers by its address. The [`Engine`] copies those numbers from its [`Host`]
//! when it is entered, and copies back what it has changed before it returns. So a script can read and set anything
//! between two calls. Units are NEURON's: ms, mV, nA, uS, um2 and mA/cm2.
//!
//! The compiler, the cable solver and the threads are those of `neuro-core`. What differs is the order of a step, and
//! that events have exact times between the steps.

mod error;
mod host;
mod model;
mod usage;

mod layout;

mod membrane;

mod compile;

mod shard;

mod engine;

#[cfg(test)]
mod tests;

pub use engine::{Engine, Options, Progress, SavedEvents};
pub use error::Error;
pub use host::{Address, Asker, Host, InPlace};
pub use model::{Connection, Instances, Ion, Model, Nodes, Play, Record, Source, Times, Trigger, Vector};
