//! Routines as machine code for AVX2 and AVX-512.

mod assembler;
mod emitter;
mod machine;
mod unroll;

pub(super) use machine::Machine;
