//! Unrolls a program for four vectors.
//!
//! As a rule each instruction is done for all four in a row. So the processor always has instructions that do not wait
//! for each other, and one load of a constant serves four. A short program does one vector after another instead: the
//! processor then looks far enough ahead by itself, and registers are left over to hold the constants.
//!
//! A vector of single precision has twice the lanes. It stands for an even way and the one after it, so a turn handles the
//! same elements in both precisions, and a program may mix them.

use super::order::order;
use crate::compile::primitive::Primitive;
use crate::compile::program::{Code, Program, Value};
use crate::compile::spec::Access;

/// The vectors that a turn of the loop handles.
pub(super) const WAYS: usize = 4;

/// The most tasks for each vector in a short program.
const SHORT: usize = 32;

/// A value of the unrolled program: that of one instruction, for one of the turn's vectors.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Item(pub usize);

#[derive(Clone, Copy, Debug)]
pub(super) enum Action {
    Compute(Primitive),
    /// Joins two vectors into one of single precision, or else takes this way's half out of such a vector.
    Convert {
        is_mask: bool,
    },
    /// Loads 32-bit values from a binding, for double precision.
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
    /// With the last vector, lists the turn if it has any flag. A store for each vector would slow a short loop by a third.
    Flag,
}

#[derive(Clone, Debug)]
pub(super) struct Task {
    pub action: Action,
    /// Which of the turn's vectors it works on.
    pub way: usize,
    /// Whether it has single precision, and so works on the next way too.
    pub single: bool,
    pub result: Option<Item>,
    pub arguments: Vec<Item>,
}

impl Task {
    /// Whether it works on the last elements of the turn.
    pub fn ends_turn(&self) -> bool {
        self.way + ways_in_vector(self.single) == WAYS
    }
}

fn ways_in_vector(single: bool) -> usize {
    1 + usize::from(single)
}

/// The item of `value` in `way`. A patch stands for its usual value, as the loop is left where that does not hold.
fn item(program: &Program, mut value: Value, way: usize) -> Item {
    loop {
        let instruction = &program.instructions[value.0];
        match instruction.code {
            _ if !instruction.varies => return Item(value.0),
            Code::Patch(_) => value = instruction.arguments[1],
            _ => return Item((way - way % ways_in_vector(instruction.single)) * program.instructions.len() + value.0),
        }
    }
}

/// The tasks of one turn of the loop. Nothing is written before the last guard.
pub(super) fn tasks(program: &Program) -> Vec<Task> {
    let mut tasks = vec![];
    let mut add = |action, result: Option<Value>, arguments: &[Value]| {
        let single = program.is_single(result.unwrap_or_else(|| arguments[0]));
        let joined = if single && matches!(action, Action::Convert { .. }) { 2 } else { 1 };
        tasks.extend((0..WAYS).step_by(ways_in_vector(single)).map(|way| {
            let items = arguments.iter().flat_map(|value| (way..way + joined).map(|way| item(program, *value, way)));
            Task {
                action,
                way,
                single,
                result: result.map(|value| item(program, value, way)),
                arguments: items.collect(),
            }
        }));
    };
    for place in order(program) {
        let instruction = &program.instructions[place];
        let result = Some(Value(place));
        let arguments = &instruction.arguments[..];
        match instruction.code {
            Code::Apply(primitive) => add(Action::Compute(primitive), result, arguments),
            Code::Convert { is_mask } => add(Action::Convert { is_mask }, result, arguments),
            Code::Gather(table) => add(Action::Gather(table), result, arguments),
            Code::Element(binding) => add(Action::Element(binding), result, arguments),
            Code::Patch(_) => add(Action::Guard, None, &arguments[..1]),
            Code::Load(_) if instruction.single => {}
            Code::Load(binding) if program.bindings[binding].single => add(Action::Widen(binding), result, arguments),
            Code::Load(binding) => {
                if let Access::Listed { narrow, .. } = program.bindings[binding].access {
                    add(Action::Pick(binding, if narrow { 2 } else { 4 }), result, arguments);
                }
            }
            _ => {}
        }
    }
    program.stores.iter().for_each(|store| add(Action::Store(store.binding), None, &[store.value]));
    program.flag.into_iter().for_each(|flag| add(Action::Flag, None, &[flag]));
    let together = if is_short(&tasks) { 2 } else { WAYS };
    let checks = program.check.into_iter().flat_map(|sum| {
        (0..WAYS).step_by(together).map(move |first| {
            let single = program.is_single(sum);
            let ways = (first..first + together).step_by(ways_in_vector(single));
            let arguments = ways.map(|way| item(program, sum, way)).collect();
            Task { action: Action::Check, way: first + together - 1, single, result: None, arguments }
        })
    });
    tasks.extend(checks);
    if together < WAYS {
        let ways = ways_in_vector(program.has_single());
        tasks.sort_by_key(|task| task.way / ways);
    }
    tasks
}

/// Whether the tasks of each vector are done together.
pub(super) fn is_short(tasks: &[Task]) -> bool {
    let counted = tasks.iter().filter(|task| !matches!(task.action, Action::Check));
    counted.count() <= SHORT * WAYS && !tasks.iter().any(|task| matches!(task.action, Action::Guard))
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
