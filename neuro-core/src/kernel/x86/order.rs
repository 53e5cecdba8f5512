//! Unrolls a program and orders its instructions, so that the processor always has one whose arguments are ready.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use crate::kernel::primitive::Primitive;
use crate::kernel::program::{Code, Program, Value};

/// A value of the unrolled program: that of one instruction, for one of the vectors that a turn of the loop handles.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Item(pub usize);

#[derive(Clone, Copy, Debug)]
pub(super) enum Action {
    Compute(Primitive),
    /// Loads 32-bit values from a slot.
    Widen(usize),
    Gather(usize),
    /// Leaves the loop if any lane of the argument is set.
    Guard,
    /// Notes whether the argument is finite.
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

/// The tasks of one turn of the loop, and the most values that are alive at once. Nothing is written before the last
/// guard.
pub(super) fn tasks(program: &Program, ways: usize, registers: usize) -> (Vec<Task>, usize) {
    let (mut work, mut results) = (vec![], vec![]);
    for way in 0..ways {
        let items = |values: &[Value]| values.iter().map(|value| item(program, *value, way)).collect();
        for (place, instruction) in program.instructions.iter().enumerate().filter(|(_, i)| i.varies) {
            let (result, arguments) = (Some(item(program, Value(place), way)), &instruction.arguments[..]);
            let (action, result, arguments) = match instruction.code {
                Code::Apply(primitive) => (Action::Compute(primitive), result, arguments),
                Code::Gather(table) => (Action::Gather(table), result, arguments),
                Code::Patch(_) => (Action::Guard, None, &arguments[..1]),
                Code::Load(slot) if program.slots[slot].single => (Action::Widen(slot), result, arguments),
                _ => continue,
            };
            work.push(Task { action, way, result, arguments: items(arguments) });
        }
        let mut deliver = |action, value| results.push(Task { action, way, result: None, arguments: items(&[value]) });
        program.check.into_iter().for_each(|sum| deliver(Action::Check, sum));
        program.stores.iter().for_each(|store| deliver(Action::Store(store.slot), store.value));
        program.flag.into_iter().for_each(|flag| deliver(Action::Flag, flag));
    }
    let count = ways * program.instructions.len();
    let (mut ordered, pressure) = schedule(&work, &results, count, registers);
    ordered.append(&mut results);
    (ordered, pressure)
}

fn latency(action: Action) -> usize {
    use Primitive::*;
    match action {
        Action::Compute(Div | Sqrt) | Action::Gather(_) => 14,
        Action::Compute(And | Or | Xor | AddBits | ShiftLeft(_) | ShiftRight(_) | Both | Either | Differ | Blend) => 1,
        _ => 4,
    }
}

/// Takes at each tick the earliest task whose arguments are ready. While registers are short, it does not look ahead.
fn schedule(work: &[Task], results: &[Task], items: usize, registers: usize) -> (Vec<Task>, usize) {
    let (mut computed, mut uses, mut users) = (vec![false; items], vec![0; items], vec![vec![]; items]);
    work.iter().filter_map(|task| task.result).for_each(|item| computed[item.0] = true);
    work.iter().chain(results).flat_map(|task| &task.arguments).for_each(|item| uses[item.0] += 1);
    let (mut missing, mut ready_at) = (vec![0; work.len()], vec![0; work.len()]);
    for (place, task) in work.iter().enumerate() {
        for item in task.arguments.iter().filter(|item| computed[item.0]) {
            users[item.0].push(place);
            missing[place] += 1;
        }
    }
    let mut left: BTreeSet<usize> = (0..work.len()).collect();
    let mut ready: BTreeSet<usize> = left.iter().copied().filter(|&place| missing[place] == 0).collect();
    let mut waiting: BinaryHeap<Reverse<(usize, usize)>> = BinaryHeap::new();
    let (mut ordered, mut alive, mut pressure, mut tick) = (vec![], 0usize, 0, 0);
    while let Some(&first) = left.first() {
        while let Some(&Reverse((time, place))) = waiting.peek()
            && (time <= tick || ready.is_empty())
        {
            waiting.pop();
            tick = tick.max(time);
            if left.contains(&place) {
                ready.insert(place);
            }
        }
        let frees = |&place: &usize| work[place].arguments.iter().any(|item| computed[item.0] && uses[item.0] == 1);
        let place = ready.iter().take(8).copied().find(|place| alive < registers || frees(place)).unwrap_or(first);
        let task = &work[place];
        left.remove(&place);
        ready.remove(&place);
        tick = tick.max(ready_at[place]) + 1;
        for item in &task.arguments {
            uses[item.0] -= 1;
            alive -= usize::from(computed[item.0] && uses[item.0] == 0);
        }
        alive += usize::from(task.result.is_some_and(|item| uses[item.0] > 0));
        pressure = pressure.max(alive);
        for &user in task.result.iter().flat_map(|item| &users[item.0]) {
            missing[user] -= 1;
            // About two instructions start in a cycle.
            ready_at[user] = ready_at[user].max(tick + 2 * latency(task.action));
            if missing[user] == 0 {
                waiting.push(Reverse((ready_at[user], user)));
            }
        }
        ordered.push(task.clone());
    }
    (ordered, pressure)
}
