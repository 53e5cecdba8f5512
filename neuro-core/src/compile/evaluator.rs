//! Runs a program on blocks of elements that stay in the first cache. It works on any processor, covers the lanes
//! that machine code leaves out, and is the oracle for that.

use std::ops::Range;

use super::primitive::{Primitive, pack, unpack};
use super::program::{Code, Instruction, Program, Value};
use super::spec::Access;
use crate::platform::{Buffer, Vectors};
use crate::storage::{Columns, Selection, StoredTarget, any_targets};

const LANES: usize = 8;
/// Vectors in a block, whose lanes fit the bits of a word.
const VECTORS: usize = 8;
pub(super) const BLOCK: usize = VECTORS * LANES;

type Vector = [f64; LANES];

pub(super) struct Evaluator {
    /// For each value, its block among the registers.
    register: Vec<usize>,
    registers: Buffer<f64>,
    /// The instructions that differ between elements: the place, the code, and the blocks of the result and three arguments.
    varying: Vec<(usize, Code, [u32; 4])>,
}

/// What one call works on.
pub(super) struct Call<'a> {
    pub program: &'a Program,
    pub columns: &'a mut dyn Columns,
    pub elements: Selection<'a>,
    /// The places of the pinned values, if the elements are rows of a slice.
    pub pinned: Option<Range<usize>>,
    pub flagged: &'a mut Vec<u32>,
}

impl Evaluator {
    /// Gives a register back after the last use of its value. `invariants` has, by value, those that are the same for
    /// all elements.
    pub fn new(program: &Program, invariants: &[f64]) -> Self {
        let mut last_use = vec![None; program.instructions.len()];
        for (place, instruction) in program.instructions.iter().enumerate() {
            instruction.arguments.iter().for_each(|argument| last_use[argument.0] = Some(place));
        }
        program.results().for_each(|value| last_use[value.0] = None);
        let mut register = Vec::new();
        let mut free = Vec::new();
        let mut count = 0;
        for (place, instruction) in program.instructions.iter().enumerate() {
            register.push(instruction.varies.then(|| free.pop()).flatten().unwrap_or_else(|| {
                count += 1;
                count - 1
            }));
            for argument in &instruction.arguments {
                if last_use[argument.0] == Some(place) && program.instructions[argument.0].varies {
                    last_use[argument.0] = None;
                    free.push(register[argument.0]);
                }
            }
        }
        let resolve = |(place, instruction): (usize, &Instruction)| {
            let mut blocks = [register[place] as u32; 4];
            blocks[1..]
                .iter_mut()
                .zip(&instruction.arguments)
                .for_each(|(block, value)| *block = register[value.0] as u32);
            (place, instruction.code, blocks)
        };
        let varying = program.instructions.iter().enumerate().filter(|(_, i)| i.varies).map(resolve).collect();
        let mut evaluator = Self { register, registers: Buffer::zeros(count * BLOCK), varying };
        let fixed = (0..invariants.len()).filter(|&place| !program.instructions[place].varies);
        fixed.for_each(|place| evaluator.set_invariant(place, invariants[place]));
        evaluator
    }

    pub fn set_invariant(&mut self, value: usize, to: f64) {
        self.registers[self.register[value] * BLOCK..][..BLOCK].fill(to);
    }

    /// Returns whether all checked stores were finite.
    pub fn run(&mut self, isa: Vectors, call: Call<'_>) -> bool {
        isa.run(
            #[inline(always)]
            || self.blocks(call),
        )
    }

    #[inline(always)]
    fn blocks(&mut self, Call { program, columns, elements, pinned, flagged }: Call<'_>) -> bool {
        let at = |value: Value| self.register[value.0] * BLOCK;
        let registers = &mut self.registers[..];
        let mut finite = true;
        let length = pinned.as_ref().map_or(BLOCK, Range::len);
        let mut room = [0; BLOCK];
        for start in (0..elements.len()).step_by(length) {
            let block = elements.part(start, length);
            let count = block.len();
            let places = |binding: usize| match (program.bindings[binding].access, &pinned) {
                (Access::Pinned, Some(pinned)) => Selection::Range(pinned.start, pinned.end),
                _ => block,
            };
            for &(place, code, blocks) in &self.varying {
                let instruction = &program.instructions[place];
                if let Code::Apply(primitive) = code {
                    let blocks = blocks.map(|block| block as usize);
                    match instruction.single {
                        true => apply::<true>(primitive, vectors(registers), blocks, count.div_ceil(LANES)),
                        false => apply::<false>(primitive, vectors(registers), blocks, count.div_ceil(LANES)),
                    }
                    continue;
                }
                let to = at(Value(place));
                match code {
                    Code::Load(binding) if matches!(program.bindings[binding].access, Access::Listed { .. }) => {
                        let (values, list) = columns.listed(program.bindings[binding].column);
                        any_targets!(list.within(values.len()), list => {
                            let list = &list[..];
                            (0..count).for_each(|k| registers[to + k] = values[list[block.at(k)].place()]);
                        });
                    }
                    Code::Load(binding) => {
                        let (column, first) = columns.at(program.bindings[binding].column);
                        column.gather(shifted(places(binding), first, &mut room), &mut registers[to..]);
                        if instruction.single {
                            registers[to..to + count].iter_mut().for_each(|lane| *lane = pack(*lane as f32));
                        }
                    }
                    code => {
                        let patches = matches!(code, Code::Patch(_));
                        if patches {
                            let usual = at(instruction.arguments[1]);
                            registers.copy_within(usual..usual + count, to);
                        }
                        let rare = at(instruction.arguments[0]);
                        let masks = registers[rare..rare + count].iter().zip(0..);
                        let mut lanes = masks
                            .fold(0u64, |set, (mask, lane)| set | u64::from(!patches || mask.to_bits() != 0) << lane);
                        while lanes != 0 {
                            let lane = lanes.trailing_zeros() as usize;
                            registers[to + lane] =
                                program.apply_to(columns, instruction, 0.0, |a| registers[at(a) + lane]);
                            lanes &= lanes - 1;
                        }
                    }
                }
            }
            for store in &program.stores {
                let from = &registers[at(store.value)..][..count];
                let (column, first) = columns.at(program.bindings[store.binding].column);
                let places = shifted(places(store.binding), first, &mut room);
                match program.is_single(store.value) {
                    true => column.scatter(places, from, |_, new| unpack(new).into()),
                    false => column.scatter(places, from, |_, new| new),
                }
            }
            if let Some(check) = program.check {
                let sums = registers[at(check)..][..count].iter();
                finite &= match program.is_single(check) {
                    true => sums.fold(true, |all, value| all & unpack(*value).is_finite()),
                    false => sums.fold(true, |all, value| all & value.is_finite()),
                };
            }
            if let Some(flag) = program.flag {
                let lanes = registers[at(flag)..][..count].iter().enumerate();
                flagged.extend(lanes.filter(|(_, mask)| mask.to_bits() != 0).map(|(k, _)| block.at(k) as u32));
            }
        }
        finite
    }
}

/// The places of a block in a column whose element 0 stands at `first`.
#[inline(always)]
fn shifted<'a>(block: Selection<'_>, first: usize, room: &'a mut [u32; BLOCK]) -> Selection<'a> {
    match block {
        Selection::Range(start, end) => Selection::Range(first + start, first + end),
        Selection::List(list) => {
            room.iter_mut().zip(list).for_each(|(to, element)| *to = first as u32 + element);
            Selection::List(&room[..list.len()])
        }
    }
}

#[inline(always)]
fn vectors(registers: &mut [f64]) -> &mut [[Vector; VECTORS]] {
    registers.as_chunks_mut().0.as_chunks_mut().0
}

/// Chooses the operation outside the loop, so that the compiler makes vector code of each.
#[inline(always)]
fn apply<const SINGLE: bool>(
    primitive: Primitive,
    blocks: &mut [[Vector; VECTORS]],
    [to, a, b, c]: [usize; 4],
    count: usize,
) {
    assert!(to.max(a).max(b).max(c) < blocks.len());
    macro_rules! loops {
        ($($name:ident $(($field:ident))?)*) => {
            match primitive {
                $(Primitive::$name $(($field))? => for k in 0..count.min(VECTORS) {
                    let a = blocks[a][k];
                    let b = blocks[b][k];
                    let c = blocks[c][k];
                    let mut result = [0.0; LANES];
                    for lane in 0..LANES {
                        result[lane] = match SINGLE {
                            true => Primitive::$name $(($field))?.apply_single(a[lane], b[lane], c[lane]),
                            false => Primitive::$name $(($field))?.apply(a[lane], b[lane], c[lane]),
                        };
                    }
                    blocks[to][k] = result;
                })*
            }
        };
    }
    loops!(Add Sub Mul Div MulAdd MulSub NegMulAdd Sqrt Min Max Round Floor Ceil Trunc And Or Xor AddBits MulBits
        MulHalves ShiftLeft(places) ShiftRight(places) Less LessOrEqual Equal NotEqual Both Either Differ Blend);
}
