//! Routines as machine code. The instruction sets share the unrolled loop, the giving out of registers and the call, and
//! differ only in their emitters.
#![cfg_attr(
    not(any(target_arch = "x86_64", target_arch = "aarch64")),
    allow(dead_code, reason = "there is no emitter")
)]

mod back_end;
mod machine;
#[cfg(target_arch = "aarch64")]
mod neon;
mod order;
mod registers;
mod self_test;
mod unroll;
#[cfg(target_arch = "x86_64")]
mod x86;

pub use back_end::BackEnd;
pub(super) use machine::Machine;
