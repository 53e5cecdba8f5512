//! Runs a program on blocks of elements that stay in the first cache. It works on any processor, covers the lanes
//! that machine code leaves out, and is the oracle for that.

use std::ops::Range;

use super::primitive::Primitive;
use super::program::{Code, Program, Value};
use crate::buffer::Buffer;
use crate::column::{Column, Pick, Real, either_width};

const LANES: usize = 8;
/// Vectors in a block.
const VECTORS: usize = 16;

type Vector = [f64; LANES];

pub(super) struct Evaluator {
    /// For each value, its block among the registers.
    register: Vec<usize>,
    registers: Buffer<f64>,
}

/// What one call works on.
pub(super) struct Call<'a> {
    pub program: &'a Program,
    /// By value, the results of the instructions that do not vary.
    pub invariants: &'a [f64],
    pub columns: &'a mut [Column],
    pub range: Range<usize>,
    pub flagged: &'a mut Vec<u32>,
}

impl Evaluator {
    /// Gives a register back after the last use of its value.
    pub fn new(program: &Program) -> Self {
        let mut last_use = vec![0; program.instructions.len()];
        for (place, instruction) in program.instructions.iter().enumerate() {
            instruction.arguments.iter().for_each(|argument| last_use[argument.0] = place);
        }
        program.results().for_each(|value| last_use[value.0] = usize::MAX);
        let (mut register, mut free, mut count) = (Vec::new(), Vec::new(), 0);
        for (place, instruction) in program.instructions.iter().enumerate() {
            register.push(instruction.varies.then(|| free.pop()).flatten().unwrap_or_else(|| {
                count += 1;
                count - 1
            }));
            for argument in &instruction.arguments {
                if last_use[argument.0] == place && program.instructions[argument.0].varies {
                    last_use[argument.0] = usize::MAX;
                    free.push(register[argument.0]);
                }
            }
        }
        Self { register, registers: Buffer::zeros(count * VECTORS * LANES) }
    }

    /// Returns whether all checked stores were finite.
    pub fn run(&mut self, arch: pulp::Arch, call: Call<'_>) -> bool {
        arch.dispatch(
            #[inline(always)]
            || self.blocks(call),
        )
    }

    #[inline(always)]
    fn blocks(&mut self, Call { program, invariants, columns, range, flagged }: Call<'_>) -> bool {
        let at = |value: Value| self.register[value.0] * VECTORS * LANES;
        let (registers, mut finite) = (&mut self.registers[..], true);
        for start in range.clone().step_by(VECTORS * LANES) {
            let count = (range.end - start).min(VECTORS * LANES);
            for (place, instruction) in program.instructions.iter().enumerate() {
                let to = at(Value(place));
                match instruction.code {
                    _ if !instruction.varies && start > range.start => {}
                    _ if !instruction.varies => registers[to..to + count].fill(invariants[place]),
                    Code::Load(slot) => {
                        let column = &columns[program.slots[slot].column];
                        column.gather(Pick::Run(start, start + count), &mut registers[to..]);
                    }
                    Code::Apply(primitive) => {
                        let from = |k: usize| instruction.arguments.get(k).map_or(to, |value| at(*value)) / LANES;
                        let vectors = bytemuck::cast_slice_mut(registers);
                        apply(primitive, vectors, [to / LANES, from(0), from(1), from(2)], count.div_ceil(LANES));
                    }
                    code => {
                        let patches = matches!(code, Code::Patch(_));
                        if patches {
                            let usual = at(instruction.arguments[1]);
                            registers.copy_within(usual..usual + count, to);
                        }
                        let rare = at(instruction.arguments[0]);
                        for lane in 0..count {
                            if !patches || registers[rare + lane].to_bits() != 0 {
                                registers[to + lane] = program.apply(instruction, 0.0, |a| registers[at(a) + lane]);
                            }
                        }
                    }
                }
            }
            for store in &program.stores {
                let from = &registers[at(store.value)..][..count];
                finite &= !store.checked || from.iter().fold(true, |all, value| all & value.is_finite());
                either_width!(columns[program.slots[store.slot].column].values(), values => {
                    values[start..].iter_mut().zip(from).for_each(|(to, value)| *to = Real::narrow(*value));
                });
            }
            if let Some(flag) = program.flag {
                let lanes = registers[at(flag)..][..count].iter().zip(start as u32..);
                flagged.extend(lanes.filter(|(mask, _)| mask.to_bits() != 0).map(|(_, element)| element));
            }
        }
        finite
    }
}

/// Chooses the operation outside the loop, so that the compiler makes vector code of each.
#[inline(always)]
fn apply(primitive: Primitive, vectors: &mut [Vector], [to, a, b, c]: [usize; 4], count: usize) {
    macro_rules! loops {
        ($($name:ident $(($field:ident))?)*) => {
            match primitive {
                $(Primitive::$name $(($field))? => for k in 0..count {
                    let (a, b, c, mut result) = (vectors[a + k], vectors[b + k], vectors[c + k], [0.0; LANES]);
                    for lane in 0..LANES {
                        result[lane] = Primitive::$name $(($field))?.apply(a[lane], b[lane], c[lane]);
                    }
                    vectors[to + k] = result;
                })*
            }
        };
    }
    loops!(Add Sub Mul Div MulAdd MulSub NegMulAdd Sqrt Min Max Round Floor Ceil Trunc Scale And Or Xor AddBits MulBits
        MulHalves ShiftLeft(places) ShiftRight(places) Less LessOrEqual Equal NotEqual Both Either Differ Blend);
}
