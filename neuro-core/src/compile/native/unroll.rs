//! Unrolls a program: each instruction is done for four vectors in a row.
//!
//! So the processor always has instructions that do not wait for each other, and one load of a constant serves four.

use crate::compile::primitive::Primitive;
use crate::compile::program::{Code, Program, Value};
use crate::compile::spec::Access;

/// The vectors that a turn of the loop handles.
pub(super) const WAYS: usize = 4;

/// A value of the unrolled program: that of one instruction, for one of the turn's vectors.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Item(pub usize);

#[derive(Clone, Copy, Debug)]
pub(super) enum Action {
    Compute(Primitive),
    /// Loads 32-bit values from a binding.
    Widen(usize),
    /// Loads from a binding through its list, whose places have so many bytes.
    Pick(usize, usize),
    Gather(usize),
    /// Loads from a binding at computed places.
    Element(usize),
    /// Leaves the loop if any lane of the argument is set.
    Guard,
    /// Notes whether the sum of the arguments is finite.
    Check,
    Store(usize),
    Flag,
}

#[derive(Clone, Debug)]
pub(super) struct Task {
    pub action: Action,
    /// Which of the turn's vectors it works on.
    pub way: usize,
    pub result: Option<Item>,
    pub arguments: Vec<Item>,
}

/// The item of `value` in `way`. A patch stands for its usual value, as the loop is left where that does not hold.
fn item(program: &Program, mut value: Value, way: usize) -> Item {
    loop {
        let instruction = &program.instructions[value.0];
        match instruction.code {
            _ if !instruction.varies => return Item(value.0),
            Code::Patch(_) => value = instruction.arguments[1],
            _ => return Item(way * program.instructions.len() + value.0),
        }
    }
}

/// The tasks of one turn of the loop. Nothing is written before the last guard.
pub(super) fn tasks(program: &Program) -> Vec<Task> {
    let mut tasks = vec![];
    let mut add = |action, result: Option<Value>, arguments: &[Value]| {
        tasks.extend((0..WAYS).map(|way| {
            let item = |value: &Value| item(program, *value, way);
            Task { action, way, result: result.as_ref().map(item), arguments: arguments.iter().map(item).collect() }
        }));
    };
    for (place, instruction) in program.instructions.iter().enumerate().filter(|(_, i)| i.varies) {
        let result = Some(Value(place));
        let arguments = &instruction.arguments[..];
        match instruction.code {
            Code::Apply(primitive) => add(Action::Compute(primitive), result, arguments),
            Code::Gather(table) => add(Action::Gather(table), result, arguments),
            Code::Element(binding) => add(Action::Element(binding), result, arguments),
            Code::Patch(_) => add(Action::Guard, None, &arguments[..1]),
            Code::Load(binding) if program.bindings[binding].single => add(Action::Widen(binding), result, arguments),
            Code::Load(binding) => {
                if let Access::Listed { narrow } = program.bindings[binding].access {
                    add(Action::Pick(binding, if narrow { 2 } else { 4 }), result, arguments);
                }
            }
            _ => {}
        }
    }
    program.stores.iter().for_each(|store| add(Action::Store(store.binding), None, &[store.value]));
    program.flag.into_iter().for_each(|flag| add(Action::Flag, None, &[flag]));
    let sums = |sum| (0..WAYS).map(|way| item(program, sum, way)).collect();
    tasks.extend(program.check.map(|sum| Task { action: Action::Check, way: 0, result: None, arguments: sums(sum) }));
    tasks
}

/// `tasks` with the second of a pair of primitives in place of the first.
#[cfg(test)]
pub(super) fn with_primitive_replaced(mut tasks: Vec<Task>, pair: Option<(Primitive, Primitive)>) -> Vec<Task> {
    for task in &mut tasks {
        if let (Action::Compute(primitive), Some((old, new))) = (&mut task.action, pair)
            && *primitive == old
        {
            *primitive = new;
        }
    }
    tasks
}
