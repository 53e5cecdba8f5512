//! For routines in which many vectors have a lane that needs a scalar function.
//!
//! Machine code leaves its loop at such a lane, and the evaluator does the whole granule. Where that happens often, a
//! variant of the program runs instead. It leaves those lanes as they are and lists them, and the evaluator does just them.

use super::primitive::Primitive::{Blend, Either, Or};
use super::program::{Code, Instruction, Program, Value};

/// The elements after which the choice between the two is made again.
const WATCHED: usize = 4096;
/// Deferring pays from one rare lane among so many.
const COMMON: usize = 256;

/// Counts what a routine meets, and says whether to defer.
#[derive(Default)]
pub(super) struct Deferral {
    pub is_chosen: bool,
    elements: usize,
    rare: usize,
    flagged: usize,
}

impl Deferral {
    /// Takes the number of elements done, and of those that were rare or flagged.
    #[inline]
    pub fn note(&mut self, elements: usize, rare: usize, flagged: usize) {
        self.elements += elements;
        self.rare += rare;
        self.flagged += flagged;
        if self.elements >= WATCHED {
            // The flagged elements would be deferred too.
            let is_chosen = self.rare * COMMON > self.elements && self.flagged < 16 * self.rare;
            *self = Self { is_chosen, ..Self::default() };
        }
    }
}

impl Program {
    /// The variant that flags, and does not change, the elements that are flagged here or need a scalar function. Each
    /// value keeps its number, and the only new one that does not vary is 0.
    pub(super) fn deferring(&self) -> Self {
        let mut program = self.clone();
        let mut masks = Vec::from_iter(self.flag);
        for instruction in program.instructions.iter_mut().filter(|instruction| instruction.varies) {
            if let (Code::Patch(_), &[rare, usual, ..]) = (instruction.code, &instruction.arguments[..]) {
                masks.push(rare);
                *instruction =
                    Instruction { code: Code::Apply(Or), arguments: vec![usual; 2], varies: true, single: false };
            }
        }
        let has_single = self.has_single();
        let mut push = |code, arguments: &[Value], single| {
            let varies = !matches!(code, Code::Constant(_));
            program.instructions.push(Instruction { code, arguments: arguments.into(), varies, single });
            Value(program.instructions.len() - 1)
        };
        const CONVERT: Code = Code::Convert { is_mask: true };
        let zero = push(Code::Constant(0), &[], false);
        masks.iter_mut().filter(|mask| self.is_single(**mask)).for_each(|mask| *mask = push(CONVERT, &[*mask], false));
        let deferred = masks.into_iter().reduce(|any, mask| push(Code::Apply(Either), &[any, mask], false));
        let deferred = deferred.unwrap_or(zero);
        let narrow = if has_single { push(CONVERT, &[deferred], true) } else { deferred };
        let mask_for = |value| if self.is_single(value) { narrow } else { deferred };
        for store in &mut program.stores {
            let single = self.is_single(store.value);
            let old = push(Code::Load(store.binding), &[], single);
            store.value = push(Code::Apply(Blend), &[mask_for(store.value), old, store.value], single);
        }
        program.check =
            self.check.map(|sum| push(Code::Apply(Blend), &[mask_for(sum), zero, sum], self.is_single(sum)));
        program.flag = Some(deferred);
        program
    }
}
