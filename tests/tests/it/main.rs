//! Tests that drive the real program and the public API. They are one program, as each would be linked on its own.

mod analysis;
mod cables;
mod cases;
mod checkpoints;
mod commands;
mod cortex;
mod diagnostics;
mod driver;
mod embedding;
mod failed_writes;
mod figures;
mod files;
mod formats;
mod interface;
mod language;
mod library;
mod limits;
mod manual;
mod pitfalls;
mod processes;
mod results;
mod same_bits;
mod signals;
mod synapses;
