//! Compares an emitter with the evaluator, on a routine that uses each operation and more values than there are
//! registers. Few machines have run some of the emitters, and a wrong instruction would give wrong numbers in silence.

use std::sync::Arc;

use super::machine::Machine;
use super::unroll::WAYS;
use crate::base::ColumnId;
use crate::base::random::Key;
use crate::compile::evaluator::{Call, Evaluator};
use crate::compile::primitive::Primitive::{self, *};
use crate::compile::primitive::Rule;
use crate::compile::program::{Builder, Code, Program, Store};
use crate::compile::spec::{Access, Binding, Slice};
use crate::expr::{Table, Unary};
use crate::platform::{Simd, Vectors};
use crate::storage::{Column, Columns, GRANULE, Pattern, Places, Selection};

/// The primitives that take one number, two, three; that compare two; and that take two masks.
pub(super) const PRIMITIVES: [&[Primitive]; 5] = [
    &[Sqrt, Round, Floor, Ceil, Trunc, ShiftLeft(13), ShiftRight(27)],
    &[Add, Sub, Mul, Div, Min, Max, And, Or, Xor, AddBits, MulHalves, MulBits],
    &[MulAdd, MulSub, NegMulAdd],
    &[Less, LessOrEqual, Equal, NotEqual],
    &[Both, Either, Differ],
];
/// The first granule is finite, the second is not, and in the third a lane needs a scalar function.
const ELEMENTS: usize = 3 * GRANULE;
const RARE: f64 = 1234.5;
/// The first columns: three of 64 bits, one of 32, and places in the table. The outputs follow, the first of 32 bits.
const INPUTS: usize = 5;
const SINGLE: usize = 3;
const PLACES: usize = 4;
const TABLE: [f64; 4] = [0.25, -7.0, 3.0, 1e9];
const PATTERNS: [Pattern; 3] = [Pattern::Any, Pattern::Same, Pattern::Consecutive];

struct TestColumns {
    columns: Vec<Column>,
    /// For each of [`PATTERNS`], a list of 32 bits and one of 16; and the values that they name.
    lists: Vec<Places>,
    listed: [f64; GRANULE],
}

impl Columns for TestColumns {
    fn at(&mut self, column: usize) -> (&mut Column, usize) {
        (&mut self.columns[column], 0)
    }

    fn whole(&mut self, _: ColumnId) -> &[f64] {
        &TABLE
    }

    fn draw_shift(&self) -> f64 {
        0.0
    }

    fn listed(&mut self, column: usize) -> (&[f64], &Places) {
        (&self.listed, &self.lists[column])
    }
}

impl TestColumns {
    fn new(program: &Program, lanes: usize) -> Self {
        let mut stream = Key([1, 2]).stream();
        let count = INPUTS + program.stores.len();
        let mut columns: Vec<_> = (0..count).map(|k| Column::new(ELEMENTS, k == SINGLE || k == INPUTS)).collect();
        let special = [0.0, -0.0, 2.5, -1.5, f64::NAN, f64::INFINITY];
        for (k, column) in columns[..PLACES].iter_mut().enumerate() {
            (0..ELEMENTS).for_each(|place| column.set(place, 8.0 * stream.positive() - 4.0));
            // The first two columns have nearly all pairs of these.
            let choice = |place: usize| special[if k == 0 { place % 6 } else { (place / 6 + k) % 6 }];
            (0..GRANULE).for_each(|place| column.set(GRANULE + place, choice(place)));
        }
        columns[0].set(2 * GRANULE + 1, RARE);
        let places: Vec<u32> = (0..ELEMENTS).map(|_| stream.below(TABLE.len() as u32)).collect();
        columns[PLACES] = Column::of(places.iter().rev().map(|place| f64::from_bits((*place).into())));
        let lists = PATTERNS.into_iter().flat_map(|pattern| {
            let place = |k: usize| match pattern {
                Pattern::Any => places[k],
                Pattern::Same => places[k / lanes],
                Pattern::Consecutive => places[k / lanes] + (k % lanes) as u32,
            };
            let list: Vec<u32> = (0..ELEMENTS).map(place).collect();
            let consecutive = 0..if pattern == Pattern::Consecutive { ELEMENTS } else { 0 };
            [false, true].map(|narrow| Places::with_consecutive(&list, narrow, consecutive.clone(), lanes))
        });
        Self { lists: lists.collect(), listed: std::array::from_fn(|_| 8.0 * stream.positive() - 4.0), columns }
    }

    fn bits(&self) -> Vec<u64> {
        let values = self.columns.iter().flat_map(Column::to_vec);
        values.map(|value| if value.is_nan() { f64::NAN } else { value }.to_bits()).collect()
    }
}

/// Only random numbers multiply whole numbers, and those have double precision.
fn exists(primitive: Primitive, is_single: bool) -> bool {
    !is_single || !matches!(primitive, MulHalves | MulBits)
}

/// The binding for the list at a place in [`TestColumns::lists`].
fn listed(list: usize) -> Binding {
    Binding { access: Access::Listed { narrow: list % 2 == 1, pattern: PATTERNS[list / 2] }, ..Binding::double(list) }
}

/// A short program on three pinned columns, of which it writes two. Its constants and some of those stay in registers.
fn short_program() -> Program {
    let mut b = Builder::default();
    let pinned = [1, 2, INPUTS + 1].map(|column| Binding { access: Access::Pinned, ..Binding::double(column) });
    let [sums, shifts, others] = pinned.map(|binding| b.binding(binding));
    let picks = b.binding(listed(1));
    let [sum, shift, other, pick] = [sums, shifts, others, picks].map(|binding| b.push(Code::Load(binding), vec![]));
    let term = b.two(Sub, pick, shift);
    let is_small = b.two(Less, term, 0.5);
    let is_large = b.not(is_small);
    let added = b.three(MulAdd, term, 0.3, other);
    let values = [b.two(Add, sum, term), b.three(Blend, is_large, added, 0.7)];
    b.program.stores =
        [sums, others].into_iter().zip(values).map(|(binding, value)| Store { binding, value }).collect();
    b.finish(false)
}

/// With `is_single`, most of its arithmetic has single precision, and values and masks pass between the two precisions.
fn program(simd: Simd, is_single: bool) -> Program {
    let mut b = Builder::default();
    let mut load = |binding| {
        let binding = b.binding(binding);
        b.push(Code::Load(binding), vec![])
    };
    let [x, y, z, place] = [0, 1, 2, PLACES].map(Binding::double).map(&mut load);
    let single = load(Binding { single: true, ..Binding::double(SINGLE) });
    let picked: Vec<_> = (0..2 * PATTERNS.len()).map(listed).map(&mut load).collect();
    let is_positive = b.two(Less, 0.0, y);
    let [x, y, z, single] = [x, y, z, single].map(|value| if is_single { b.narrow(value) } else { value });
    let mut outputs = vec![b.two(Mul, x, 0.1), b.two(Add, single, 0.5)];
    outputs.extend(&picked);
    for (count, primitives) in (1..).zip(&PRIMITIVES[..3]) {
        let primitives = primitives.iter().filter(|primitive| exists(**primitive, is_single));
        outputs.extend(primitives.map(|primitive| b.push(Code::Apply(*primitive), [x, y, z][..count].into())));
    }
    // An argument that is not needed again, or that does not vary, is treated in its own way.
    for primitive in PRIMITIVES[2] {
        let [dying, other] = [Add, Sub].map(|operation| b.two(operation, outputs[outputs.len() - 1], z));
        outputs.extend([b.three(*primitive, dying, y, 0.3), b.three(*primitive, x, 0.7, other)]);
    }
    let mut masks: Vec<_> = PRIMITIVES[3].iter().map(|primitive| b.two(*primitive, x, y)).collect();
    let other = b.two(Less, 0.5, z);
    masks.extend(PRIMITIVES[4].iter().map(|primitive| b.two(*primitive, other, masks[0])).collect::<Vec<_>>());
    masks.extend([b.not(other), b.two(Both, other, is_positive)]);
    outputs.push(b.three(Blend, other, picked[0], 0.1));
    outputs.extend(masks.iter().map(|mask| b.three(Blend, *mask, 1.0, z)));
    let whole = b.binding(Binding::whole(ColumnId(0)));
    b.program.tables.extend(Table::new(1, TABLE.map(|value| -value).into()).map(Arc::new));
    outputs.extend([Code::Gather(0), Code::Element(whole)].map(|code| b.push(code, vec![place])));
    let rare = b.two(Equal, x, RARE);
    outputs.push(b.patch(rare, outputs[0], Rule::Unary(Unary::Sin), &[x]));
    for (column, value) in (INPUTS..).zip(outputs) {
        let binding = b.binding(Binding { single: column == INPUTS, ..Binding::double(column) });
        let value = if column == INPUTS { value } else { b.widen(value) };
        b.program.stores.push(Store { binding, value });
    }
    b.program.flag = Some(masks[0]);
    b.program.check = Some(b.two(Add, x, y));
    b.finish(simd.multiplies_by_halves())
}

fn compiled(program: &Program, simd: Simd) -> Result<(Machine, Evaluator), String> {
    let constant = |code| if let Code::Constant(bits) = code { f64::from_bits(bits) } else { 0.0 };
    let invariants: Vec<f64> = program.instructions.iter().map(|instruction| constant(instruction.code)).collect();
    Ok((Machine::new(program, simd, &invariants)?, Evaluator::new(program, &invariants)))
}

/// Fails with the reason why machine code for `simd` is not to be used.
pub(super) fn run(simd: Simd) -> Result<(), String> {
    [false, true].into_iter().try_for_each(|is_single| compare(simd, is_single))
}

fn compare(simd: Simd, is_single: bool) -> Result<(), String> {
    let program = &program(simd, is_single);
    let (mut machine, mut evaluator) = compiled(program, simd)?;
    let [mut by_machine, mut by_evaluator] = [(); 2].map(|()| TestColumns::new(program, simd.lanes()));
    let mut agree = true;
    for range in [0..GRANULE, GRANULE..2 * GRANULE] {
        let [mut flagged, mut expected] = [vec![], vec![]];
        let outcome = machine.run(program, &mut by_machine, range.clone(), &mut flagged);
        let elements = Selection::Range(range.start, range.end);
        let call = Call { program, columns: &mut by_evaluator, elements, pinned: None, flagged: &mut expected };
        agree &= outcome == (range.end, evaluator.run(Vectors::new(Simd::Scalar), call)) && flagged == expected;
    }
    let (reached, _) = machine.run(program, &mut by_machine, 2 * GRANULE..ELEMENTS, &mut vec![]);
    let program = &short_program();
    let (mut machine, mut evaluator) = compiled(program, simd)?;
    let row = WAYS * simd.lanes();
    let slice = Slice { elements: row..3 * row, pinned: 2 * GRANULE };
    let pinned = Some(slice.pinned..slice.pinned + row);
    let elements = Selection::Range(row, 3 * row);
    evaluator.run(
        Vectors::new(Simd::Scalar),
        Call { program, columns: &mut by_evaluator, elements, pinned, flagged: &mut vec![] },
    );
    agree &= machine.run_slices(program, &mut by_machine, &[slice]).0 == 1;
    match agree && reached == 2 * GRANULE && by_machine.bits() == by_evaluator.bits() {
        true => Ok(()),
        false => Err(format!("the machine code for {} gives wrong results in its test on this processor", simd.name())),
    }
}

#[cfg(test)]
#[test]
fn an_emitter_that_confuses_any_two_primitives_is_found_and_the_result_stays_right() {
    use super::machine::{BROKEN, has_emitter};
    use crate::compile::BackEnd;
    use crate::expr::{Expr, Side};

    for simd in Simd::available().into_iter().filter(|simd| has_emitter(*simd)) {
        assert_eq!(simd.back_end(), BackEnd::MachineCode);
        for family in PRIMITIVES {
            let emitted = family.iter().filter(|primitive| **primitive != MulBits || !simd.multiplies_by_halves());
            for pair in emitted.clone().flat_map(|a| emitted.clone().map(move |b| (*a, *b))).filter(|(a, b)| a != b) {
                BROKEN.set(Some(pair));
                let is_found = matches!(simd.back_end(), BackEnd::Fallback(reason) if reason.contains("wrong results"));
                assert!(is_found, "{simd:?}: {pair:?}");
                let is_found_in_single = || compare(simd, true).is_err();
                assert!(!exists(pair.0, true) || !exists(pair.1, true) || is_found_in_single(), "{simd:?}: {pair:?}");
            }
        }
        BROKEN.set(Some((Sub, Add)));
        let difference = Expr::index(Side::Pre) - Expr::index(Side::Post);
        assert_eq!(difference.for_pairs(0, &[(7, 2)], |_, _| 0.0), [5.0]);
        BROKEN.set(None);
    }
}

#[cfg(all(test, target_arch = "x86_64"))]
#[test]
fn each_operation_has_an_encoding_in_avx_512_whatever_this_processor_has() {
    for program in [program(Simd::Avx512, false), program(Simd::Avx512, true), short_program()] {
        assert!(super::x86::emit(&program, &super::unroll::tasks(&program), true).is_some());
    }
}
