//! Orders the instructions of a program so that those which wait for each other stand apart.
//!
//! Four vectors in a turn give the processor enough to do while one instruction waits for the one before. Single precision
//! has only two, so independent parts of its program, such as the rates of different gates, are interleaved as well.

use std::collections::VecDeque;

use crate::compile::primitive::Primitive;
use crate::compile::program::{Code, Program};

/// How far an instruction may move forward. Further would keep more values alive than there are registers.
const REACH: usize = 64;
/// Shorter programs keep their order, as the processor sees a whole turn of those at once.
const FEWEST: usize = 32;

/// Roughly how many other instructions can be done before the result of this one is ready.
fn latency(code: Code) -> usize {
    match code {
        Code::Apply(Primitive::Div | Primitive::Sqrt) => 24,
        Code::Load(_) => 0,
        _ => 3,
    }
}

/// The places of the instructions that differ between elements, each after those of its arguments.
pub(super) fn order(program: &Program) -> Vec<usize> {
    let instructions = &program.instructions;
    let mut waiting: VecDeque<usize> = (0..instructions.len()).filter(|place| instructions[*place].varies).collect();
    if !program.has_single() || waiting.len() < FEWEST {
        return waiting.into();
    }
    let mut ready: Vec<usize> = instructions.iter().map(|one| if one.varies { usize::MAX } else { 0 }).collect();
    let mut ordered = vec![];
    let mut now = 0;
    // The first that can start now, or else the one that can start soonest. The very first has all its arguments.
    let start = |place: usize, ready: &[usize], now: usize| {
        instructions[place].arguments.iter().map(|argument| ready[argument.0]).fold(now, usize::max)
    };
    while let Some(next) = (0..waiting.len().min(REACH)).min_by_key(|k| start(waiting[*k], &ready, now))
        && let Some(place) = waiting.remove(next)
    {
        now = start(place, &ready, now) + 1;
        ready[place] = now + latency(instructions[place].code);
        ordered.push(place);
    }
    ordered
}
