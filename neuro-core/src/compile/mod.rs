//! Compiles expressions into routines that run over whole arrays.
//!
//! An expression graph is lowered to a program of primitives, each defined to the bit. On x86-64 and AArch64 the program
//! becomes machine code. Elsewhere, and for the rare lanes that need a scalar function, the block evaluator runs it.

mod deferral;
mod draw;
mod elementary;
mod evaluator;
mod exponentials;
mod flat;
mod for_pairs;
mod gather;
mod hoist;
mod inverse;
mod listing;
mod lower;
mod native;
mod primitive;
mod program;
mod routine;
mod sampling;
mod spec;
#[cfg(test)]
mod tests;
mod varied;

pub use flat::{FlatArray, FlatRoutine};
pub(crate) use gather::{CHUNK, Destination, GatherRoutine, Selections, Source};
pub(crate) use hoist::hoist;
pub use native::BackEnd;
pub(crate) use routine::Routine;
pub(crate) use spec::{Access, Binding, Input, Slice, Spec};
