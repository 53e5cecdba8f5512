//! Kernels: expressions compiled to run over whole columns.
//!
//! An expression graph is lowered to a program of primitives, each defined to the bit. On x86-64 the program becomes
//! machine code. Elsewhere, and for the rare lanes that need a scalar routine, the block evaluator runs it.

mod draw;
mod elementary;
mod evaluator;
mod inverse;
mod lower;
mod primitive;
mod program;
#[cfg(test)]
mod tests;
#[cfg(target_arch = "x86_64")]
mod x86;

use std::ops::Range;

use evaluator::{Call, Evaluator};
pub(crate) use program::Slot;
use program::{Code, Program};

use crate::column::{Columns, GRANULE};
use crate::expr::{Expr, Side};
use crate::plan::VariableId;
use crate::simd::{Simd, Vectors};

/// What a kernel reads for each element.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Input {
    Variable(Side, VariableId),
    Index(Side),
    /// The step from which a cell is no longer refractory.
    Wake(Side),
    Delay,
    /// The bits that tell an element's random draws from those of the others.
    Key,
}

/// What a kernel computes.
#[derive(Default)]
pub(crate) struct Work {
    pub seed: u64,
    /// New values of columns, all computed from the old ones.
    pub stores: Vec<(Slot, Expr)>,
    /// The condition for an element to be listed.
    pub flag: Option<Expr>,
    /// The variables whose arithmetic may be rearranged.
    pub integrated: Vec<VariableId>,
    /// Whether stored values that are not finite are reported.
    pub checked: bool,
}

pub(crate) struct Kernel {
    program: Program,
    isa: Vectors,
    /// By value, the results of the instructions that are the same for all elements.
    invariants: Vec<f64>,
    /// Those of them that depend on the step, and the step for which they stand.
    timed: Vec<usize>,
    step: Option<u64>,
    evaluator: Evaluator,
    /// Whether it has been given the values for this step.
    evaluator_knows: bool,
    #[cfg(target_arch = "x86_64")]
    machine: Option<x86::Machine>,
}

impl Kernel {
    /// Compiles `work`. `bind` says which column holds each input.
    pub fn new(work: &Work, simd: Simd, bind: &mut dyn FnMut(Input) -> Slot) -> Self {
        let program = lower::lower(work, bind, simd == Simd::Avx2);
        let mut evaluator = Evaluator::new(&program);
        let (mut invariants, mut timed) = (vec![0.0; program.instructions.len()], vec![]);
        for (place, instruction) in program.instructions.iter().enumerate() {
            match instruction.code {
                Code::Constant(bits) => {
                    invariants[place] = f64::from_bits(bits);
                    evaluator.set_invariant(place, invariants[place]);
                }
                _ if !instruction.varies => timed.push(place),
                _ => {}
            }
        }
        Self {
            isa: Vectors::new(simd),
            evaluator,
            evaluator_knows: false,
            #[cfg(target_arch = "x86_64")]
            machine: x86::Machine::new(&program, simd, &invariants),
            program,
            invariants,
            timed,
            step: None,
        }
    }

    /// Runs on the elements in `range`, and on those beside them in the same granules. Appends to `flagged` the
    /// elements in `range` for which the flag holds, in order. Returns false if the sum of an element's checked values
    /// is not finite, which may be so in the padding.
    pub fn run(&mut self, columns: &mut impl Columns, range: Range<usize>, step: u64, flagged: &mut Vec<u32>) -> bool {
        if self.step.replace(step) != Some(step) {
            self.evaluator_knows = false;
            for &place in &self.timed {
                let instruction = &self.program.instructions[place];
                self.invariants[place] = self.program.apply(instruction, step as f64, |value| self.invariants[value.0]);
                #[cfg(target_arch = "x86_64")]
                if let Some(machine) = &mut self.machine {
                    machine.set_invariant(place, self.invariants[place]);
                }
            }
        }
        let (mut next, listed) = (range.start / GRANULE * GRANULE, flagged.len());
        let (mut finite, mut span) = (true, GRANULE);
        while next < range.end {
            let mut end = range.end.next_multiple_of(8);
            #[cfg(target_arch = "x86_64")]
            if let Some(machine) = &mut self.machine {
                let (reached, sound) = machine.run(&self.program, columns, next..range.end, flagged);
                // Where rare lanes turn out to be common, the evaluator takes longer and longer turns.
                span = if reached - next < 4 * GRANULE { 2 * span } else { GRANULE };
                (next, finite) = (reached, finite & sound);
                end = end.min((next + span) / GRANULE * GRANULE);
            }
            if next < range.end {
                if !std::mem::replace(&mut self.evaluator_knows, true) {
                    self.timed.iter().for_each(|&place| self.evaluator.set_invariant(place, self.invariants[place]));
                }
                let program = &self.program;
                finite &= self.evaluator.run(self.isa, Call { program, columns, range: next..end, flagged });
                next = end;
            }
        }
        let kept = listed + flagged[listed..].partition_point(|&element| (element as usize) < range.end);
        flagged.truncate(kept);
        if range.start > 0 {
            let early = flagged[listed..].partition_point(|&element| (element as usize) < range.start);
            flagged.drain(listed..listed + early);
        }
        finite
    }
}
