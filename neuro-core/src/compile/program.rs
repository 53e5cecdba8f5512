//! A routine as a list of instructions, and the builder that folds constants and shares equal instructions.

use std::collections::HashMap;
use std::sync::Arc;

use super::primitive::{Primitive, Rule, mask, pack, unpack};
use super::spec::Binding;
use crate::base::{Members, VariedId};
use crate::expr::Table;
use crate::storage::Columns;

/// The result of the instruction at this place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Value(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Code {
    Constant(u64),
    /// A constant that differs between the members of a batch. While a program is built it counts as a constant, so that
    /// the program gets the form that it has in each member's own run. The finished program loads it from a column.
    Varied(VariedId),
    Step,
    /// The step by which random draws are keyed.
    DrawStep,
    /// Reads the column in this binding.
    Load(usize),
    Apply(Primitive),
    /// The argument in the other precision. A real is rounded to the nearest.
    Convert {
        is_mask: bool,
    },
    /// Reads a table at the place that stands in the argument's bits, or at its end if that is beyond it.
    Gather(usize),
    /// The number of values in a binding that is read whole.
    Length(usize),
    /// Reads that binding at the place that stands in the argument's bits, which is 0 or below its length.
    Element(usize),
    /// The second argument, but where the first is set, the rule applied to the others.
    Patch(Rule),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Instruction {
    pub code: Code,
    pub arguments: Vec<Value>,
    /// Whether it differs between elements. The others are computed once for each call.
    pub varies: bool,
    /// Whether its result has 32 bits. Its arguments then have too, unless it converts one.
    pub single: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Store {
    pub binding: usize,
    pub value: Value,
}

/// Instructions in an order in which each follows its arguments. All stores take place after all loads.
#[derive(Clone, Debug, Default)]
pub(super) struct Program {
    pub instructions: Vec<Instruction>,
    pub bindings: Vec<Binding>,
    pub tables: Vec<Arc<Table>>,
    pub stores: Vec<Store>,
    /// The mask of the elements that a call lists.
    pub flag: Option<Value>,
    /// The sum of the stored values that must be finite.
    pub check: Option<Value>,
}

impl Program {
    /// The result of an instruction on one lane, where it may read bindings whole.
    pub fn apply_to(
        &self,
        columns: &mut (impl Columns + ?Sized),
        instruction: &Instruction,
        step: f64,
        value: impl Fn(Value) -> f64,
    ) -> f64 {
        match instruction.code {
            Code::DrawStep => step + columns.draw_shift(),
            Code::Length(binding) => columns.whole(self.bindings[binding].column.into()).len() as f64,
            Code::Element(binding) => {
                let place = value(instruction.arguments[0]).to_bits() as usize;
                columns.whole(self.bindings[binding].column.into()).get(place).copied().unwrap_or(0.0)
            }
            _ => self.apply(instruction, step, value),
        }
    }

    /// The result of an instruction that reads no column, on one lane.
    pub fn apply(&self, instruction: &Instruction, step: f64, value: impl Fn(Value) -> f64) -> f64 {
        let mut x = [0.0; 7];
        x.iter_mut().zip(&instruction.arguments).for_each(|(x, argument)| *x = value(*argument));
        match instruction.code {
            Code::Constant(bits) => f64::from_bits(bits),
            Code::Step | Code::DrawStep | Code::Load(_) | Code::Length(_) | Code::Element(_) => step,
            Code::Varied(_) => unreachable!("a finished program has no varied constant"),
            Code::Apply(primitive) if instruction.single => primitive.apply_single(x[0], x[1], x[2]),
            Code::Apply(primitive) => primitive.apply(x[0], x[1], x[2]),
            Code::Convert { is_mask: true } => x[0],
            Code::Convert { .. } if instruction.single => pack(x[0] as f32),
            Code::Convert { .. } => unpack(x[0]).into(),
            Code::Gather(table) => {
                let values = self.tables[table].values();
                values[x[0].to_bits().min(values.len() as u64 - 1) as usize]
            }
            Code::Patch(_) if x[0].to_bits() == 0 => x[1],
            Code::Patch(rule) => rule.apply(&x[2..]),
        }
    }

    pub fn is_single(&self, value: Value) -> bool {
        self.instructions[value.0].single
    }

    /// Whether any of its arithmetic has single precision.
    pub fn has_single(&self) -> bool {
        self.instructions.iter().any(|instruction| instruction.single)
    }

    /// What the program delivers.
    pub fn results(&self) -> impl Iterator<Item = Value> {
        self.stores.iter().map(|store| store.value).chain(self.flag).chain(self.check)
    }
}

/// A [`Value`], or a constant that becomes one.
pub(super) trait Operand: Copy {
    fn value(self, builder: &mut Builder) -> Value;
}

impl Operand for Value {
    fn value(self, _: &mut Builder) -> Value {
        self
    }
}

impl Operand for f64 {
    fn value(self, builder: &mut Builder) -> Value {
        self.to_bits().value(builder)
    }
}

impl Operand for u64 {
    fn value(self, builder: &mut Builder) -> Value {
        builder.push(Code::Constant(self), vec![])
    }
}

#[derive(Default)]
pub(super) struct Builder {
    pub program: Program,
    known: HashMap<Instruction, Value>,
    /// Those of the batch, if the program is for one.
    pub members: Option<Arc<Members>>,
    /// Until then, a constant is not folded into its conversion. So constants are gathered in 64 bits, and rounded once.
    is_finishing: bool,
}

impl Builder {
    pub fn for_batch(members: Option<Arc<Members>>) -> Self {
        Self { members, ..Self::default() }
    }

    /// Adds an instruction. A primitive has single precision if any argument has, and its other arguments are rounded. All
    /// other instructions have double precision.
    pub fn push(&mut self, code: Code, mut arguments: Vec<Value>) -> Value {
        let (single, masks) = match (code, &arguments[..]) {
            // A choice between two values of 64 bits, such as two times, keeps those whole.
            (Code::Apply(Primitive::Blend), &[condition, a, b]) => {
                let are_constant = self.is_constant(a) && self.is_constant(b);
                (self.is_single(a) || self.is_single(b) || self.is_single(condition) && are_constant, 1)
            }
            (Code::Apply(primitive), _) => (arguments.iter().any(|a| self.is_single(*a)), primitive.masks_taken()),
            _ => (false, usize::from(matches!(code, Code::Patch(_)))),
        };
        for (place, argument) in arguments.iter_mut().enumerate() {
            *argument = self.convert(*argument, single, place < masks);
        }
        self.push_as(code, arguments, single)
    }

    /// Adds an instruction whose arguments have the precision that it needs.
    pub fn push_as(&mut self, code: Code, arguments: Vec<Value>, single: bool) -> Value {
        let varies = matches!(code, Code::Load(_)) || arguments.iter().any(|a| self.instruction(*a).varies);
        let instruction = Instruction { code, arguments, varies, single };
        let folds = !instruction.arguments.is_empty() && (self.is_finishing || !matches!(code, Code::Convert { .. }));
        if folds && instruction.arguments.iter().all(|a| self.constant(*a).is_some()) {
            let result = self.program.apply(&instruction, 0.0, |a| self.constant(a).unwrap_or_default());
            return self.push_as(Code::Constant(result.to_bits()), vec![], single);
        }
        if let Some(folded) = self.fold_varied(&instruction) {
            return folded;
        }
        let instructions = &mut self.program.instructions;
        *self.known.entry(instruction).or_insert_with_key(|instruction| {
            instructions.push(instruction.clone());
            Value(instructions.len() - 1)
        })
    }

    pub fn instruction(&self, value: Value) -> &Instruction {
        &self.program.instructions[value.0]
    }

    pub fn is_single(&self, value: Value) -> bool {
        self.program.is_single(value)
    }

    fn convert(&mut self, value: Value, single: bool, is_mask: bool) -> Value {
        let instruction = self.instruction(value);
        match instruction.code {
            _ if instruction.single == single => value,
            Code::Convert { .. } if single || is_mask => instruction.arguments[0],
            code @ Code::Load(binding) if self.program.bindings[binding].single => self.push_as(code, vec![], single),
            _ => self.push_as(Code::Convert { is_mask }, vec![value], single),
        }
    }

    /// A real in single precision.
    pub fn narrow(&mut self, value: Value) -> Value {
        self.convert(value, true, false)
    }

    /// A real in double precision.
    pub fn widen(&mut self, value: Value) -> Value {
        self.convert(value, false, false)
    }

    /// The value that has been rounded to give `value`, or else `value` itself.
    pub fn unrounded(&self, value: Value) -> Value {
        match self.instruction(value) {
            Instruction { code: Code::Convert { .. }, arguments, single: true, .. } => arguments[0],
            _ => value,
        }
    }

    /// What `function`, which is written for double precision, makes of `x`, in the precision of `x`.
    pub fn through_double(&mut self, x: Value, function: impl FnOnce(&mut Self, Value) -> Value) -> Value {
        let wide = self.widen(x);
        let result = function(self, wide);
        self.convert(result, self.is_single(x), false)
    }

    /// The value of a constant that is the same in all members of a batch.
    pub fn constant(&self, value: Value) -> Option<f64> {
        match self.instruction(value).code {
            Code::Constant(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    pub fn binding(&mut self, binding: Binding) -> usize {
        let bindings = &mut self.program.bindings;
        bindings.iter().position(|known| *known == binding).unwrap_or_else(|| {
            bindings.push(binding);
            bindings.len() - 1
        })
    }

    pub fn one(&mut self, primitive: Primitive, a: Value) -> Value {
        self.push(Code::Apply(primitive), vec![a])
    }

    pub fn two(&mut self, primitive: Primitive, a: impl Operand, b: impl Operand) -> Value {
        let a = a.value(self);
        let b = b.value(self);
        // The operand that does not vary comes last, so that both orders are one instruction.
        let swaps = primitive.commutes() && !self.instruction(a).varies && self.instruction(b).varies;
        self.push(Code::Apply(primitive), if swaps { vec![b, a] } else { vec![a, b] })
    }

    pub fn three(&mut self, primitive: Primitive, a: impl Operand, b: impl Operand, c: impl Operand) -> Value {
        let arguments = vec![a.value(self), b.value(self), c.value(self)];
        self.push(Code::Apply(primitive), arguments)
    }

    pub fn not(&mut self, condition: Value) -> Value {
        self.two(Primitive::Differ, condition, mask(true))
    }

    /// `usual`, but `rule` of `arguments` where `rare` is set.
    pub fn patch(&mut self, rare: impl Operand, usual: impl Operand, rule: Rule, arguments: &[Value]) -> Value {
        let first = [rare.value(self), usual.value(self)];
        self.push(Code::Patch(rule), [&first, arguments].concat())
    }

    /// The program, without the instructions that no result needs. `spelled_out` replaces `MulBits`, which AVX2 and NEON lack.
    pub fn finish(self, spelled_out: bool) -> Program {
        self.finish_batch(spelled_out, &mut |_| unreachable!("only a batch has varied constants"))
    }

    /// Like [`Builder::finish`]. `column_of` says which column holds a varied constant.
    pub fn finish_batch(self, spelled_out: bool, column_of: &mut dyn FnMut(VariedId) -> Binding) -> Program {
        let mut program = self.program;
        let mut needed = vec![false; program.instructions.len()];
        program.results().for_each(|value| needed[value.0] = true);
        for (place, instruction) in program.instructions.iter().enumerate().rev() {
            if needed[place] {
                instruction.arguments.iter().for_each(|argument| needed[argument.0] = true);
            }
        }
        let instructions = std::mem::take(&mut program.instructions);
        let mut kept = Self { program, is_finishing: true, ..Self::default() };
        let mut moved: HashMap<Value, Value> = HashMap::new();
        // A varied constant is loaded where it is first used, so that it takes no register before.
        let mut renamed = |kept: &mut Self, moved: &HashMap<Value, Value>, old: Value| match instructions[old.0].code {
            Code::Varied(id) => {
                let binding = kept.binding(column_of(id));
                kept.push(Code::Load(binding), vec![])
            }
            _ => moved[&old],
        };
        for (place, instruction) in instructions.iter().enumerate().filter(|(place, _)| needed[*place]) {
            let x: Vec<Value> = instruction.arguments.iter().map(|old| renamed(&mut kept, &moved, *old)).collect();
            let new = match instruction.code {
                Code::Varied(_) => continue,
                Code::Apply(Primitive::MulBits) if spelled_out => kept.multiply_by_halves(x[0], x[1]),
                code => kept.push_as(code, x, instruction.single),
            };
            moved.insert(Value(place), new);
        }
        for place in 0..kept.program.stores.len() {
            let old = kept.program.stores[place].value;
            kept.program.stores[place].value = renamed(&mut kept, &moved, old);
        }
        let (flag, check) = (kept.program.flag, kept.program.check);
        kept.program.flag = flag.map(|old| renamed(&mut kept, &moved, old));
        kept.program.check = check.map(|old| renamed(&mut kept, &moved, old));
        kept.program
    }

    fn multiply_by_halves(&mut self, a: Value, b: Value) -> Value {
        use Primitive::*;
        let a_high = self.one(ShiftRight(32), a);
        let b_high = self.one(ShiftRight(32), b);
        let crossed = (self.two(MulHalves, a_high, b), self.two(MulHalves, a, b_high));
        let high = self.two(AddBits, crossed.0, crossed.1);
        let high = self.one(ShiftLeft(32), high);
        let low = self.two(MulHalves, a, b);
        self.two(AddBits, high, low)
    }
}
