//! Decides once in a process whether routines become machine code.

use std::sync::OnceLock;

use super::machine::has_emitter;
use super::self_test;
use super::unroll::WAYS;
use crate::compile::evaluator::BLOCK;
use crate::platform::Simd;

/// What runs the equations. All give the same bits.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BackEnd {
    /// Code that is written for each model as it is built.
    MachineCode,
    /// The evaluator, as no code is written for this instruction set.
    Evaluator,
    /// The evaluator, which is several times slower, as machine code cannot be used for this reason.
    Fallback(String),
}

impl BackEnd {
    /// `machine code` or `evaluator`.
    pub fn name(&self) -> &'static str {
        if *self == Self::MachineCode { "machine code" } else { "evaluator" }
    }
}

impl Simd {
    /// What runs the equations with this instruction set. Machine code does if the system allows it, and if it gives
    /// the evaluator's bits on a routine that uses each of its operations.
    pub fn back_end(self) -> BackEnd {
        static KNOWN: [OnceLock<BackEnd>; 4] = [const { OnceLock::new() }; 4];
        let decide = || match has_emitter(self) {
            true => self_test::run(self).map_or_else(BackEnd::Fallback, |()| BackEnd::MachineCode),
            false => BackEnd::Evaluator,
        };
        #[cfg(test)]
        if super::machine::BROKEN.get().is_some() {
            return decide();
        }
        KNOWN[self as usize].get_or_init(decide).clone()
    }

    /// The elements in a vector of its machine code.
    pub(crate) fn lanes(self) -> usize {
        match self {
            Self::Scalar => 1,
            Self::Neon => 2,
            Self::Avx2 => 4,
            Self::Avx512 => 8,
        }
    }

    /// The elements that routines do at a time: a turn of the machine code's loop, or a block of the evaluator.
    pub(crate) fn row_length(self) -> usize {
        if self.back_end() == BackEnd::MachineCode { WAYS * self.lanes() } else { BLOCK }
    }

    /// Whether its machine code lacks a product of 64-bit integers.
    pub(in crate::compile) fn multiplies_by_halves(self) -> bool {
        matches!(self, Self::Avx2 | Self::Neon)
    }
}
