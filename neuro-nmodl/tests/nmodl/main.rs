//! The tests of the crate's interface, in one program so that they link once.

mod against_neuron;
mod bench;
mod blocks;
mod c_idioms;
mod errors;
mod tracer;
