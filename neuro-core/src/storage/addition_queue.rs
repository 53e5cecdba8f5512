//! A ring buffer with the amounts that each coming step adds to cells.
//!
//! The lists of all steps are made of *chunks* from one pool. The chunk that was emptied last is filled next, so most
//! writes go to memory that is still in the cache.

use std::hint::select_unpredictable;

use crate::base::{LocalCell, Step};
use crate::platform::{prefetch, prefetch_lines};

/// The most additions in a chunk. A long ring has shorter chunks, because most of its steps may have only one addition.
const LONGEST_CHUNK: usize = 256;
/// How many additions before it is written a place is fetched.
const WRITTEN_AHEAD: usize = 8;

#[derive(Clone, Copy)]
#[repr(C, packed(4))]
pub(crate) struct Addition {
    pub target: LocalCell,
    pub amount: f64,
}

pub(crate) struct AdditionQueue {
    /// A power of two.
    chunk_length: usize,
    pool: Vec<Addition>,
    /// Where the chunks start that no step uses.
    free: Vec<usize>,
    /// By place in the ring, where the step's chunks start, and where its next addition goes. `ends` has one spare place.
    chunks: Vec<Vec<usize>>,
    ends: Vec<usize>,
}

impl AdditionQueue {
    /// For additions that are due within so many `steps`, which must be a power of two.
    pub fn new(steps: usize) -> Self {
        let chunk_length = ((1 << 16) / steps).clamp(4, LONGEST_CHUNK);
        Self { chunk_length, pool: vec![], free: vec![], chunks: vec![vec![]; steps], ends: vec![0; steps + 1] }
    }

    /// Queues each addition for its step. Only the low bits of a step count.
    #[inline(always)]
    pub fn extend(&mut self, additions: impl Iterator<Item = (u64, Addition)>) {
        let Self { chunk_length, pool, free, chunks, ends } = self;
        let (chunk_length, ends) = (*chunk_length, &mut ends[..]);
        let spare = chunks.len();
        let mut places = &mut pool[..];
        let (mut slot, mut end) = (spare, 0);
        for (step, addition) in additions {
            // Neighbouring additions often have the same step, but not so often that a processor could predict it. So the
            // step's end stays in a register, and there is neither a branch nor a load that waits for the store before it.
            let before = std::mem::replace(&mut slot, step as usize & (spare - 1));
            ends[select_unpredictable(slot == before, spare, before)] = end;
            end = select_unpredictable(slot == before, end, ends[slot]);
            if end & (chunk_length - 1) == 0 {
                end = take_chunk(pool, free, &mut chunks[slot], chunk_length);
                places = &mut pool[..];
                prefetch_lines(places, end..end + WRITTEN_AHEAD);
            }
            prefetch(places.as_ptr().wrapping_add(end + WRITTEN_AHEAD));
            places[end] = addition;
            end += 1;
        }
        ends[slot] = end;
    }

    /// Hands over the additions of `step` in the order in which they were queued, some at a time, and forgets them.
    #[inline]
    pub fn drain(&mut self, step: Step, mut take: impl FnMut(&[Addition])) {
        let slot = step.0 as usize & (self.chunks.len() - 1);
        let (chunks, last_end) = (&mut self.chunks[slot], std::mem::take(&mut self.ends[slot]));
        let pool = &self.pool[..];
        for (number, &start) in chunks.iter().enumerate() {
            if let Some(&coming) = chunks.get(number + 1) {
                prefetch_lines(pool, coming..coming + self.chunk_length);
            }
            take(&pool[start..if number + 1 < chunks.len() { start + self.chunk_length } else { last_end }]);
        }
        self.free.append(chunks);
        // The first chunk of the next step is fetched while the rest of this step runs.
        if let Some(&coming) = self.chunks[(slot + 1) & (self.chunks.len() - 1)].first() {
            prefetch_lines(pool, coming..coming + self.chunk_length);
        }
    }
}

/// Appends a chunk to those of one step, and returns where it starts.
#[cold]
fn take_chunk(pool: &mut Vec<Addition>, free: &mut Vec<usize>, chunks: &mut Vec<usize>, length: usize) -> usize {
    let start = free.pop().unwrap_or(pool.len());
    pool.resize(pool.len().max(start + length), Addition { target: LocalCell(0), amount: 0.0 });
    chunks.push(start);
    start
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    proptest! {
        #![proptest_config(Config { cases: 32, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

        #[test]
        fn each_step_gets_its_additions_in_their_order(
            delays_by_step in prop::collection::vec(prop::collection::vec(0..4u64, 0..300), 1..12),
            steps in prop::sample::select(&[4, 1 << 15]),
        ) {
            let mut queue = AdditionQueue::new(steps);
            let mut due = vec![];
            for (now, delays) in (0..).zip(delays_by_step) {
                let new: Vec<_> = delays.iter().zip(due.len() as u32..).map(|(delay, cell)| (now + delay, cell)).collect();
                queue.extend(new.iter().map(|&(step, cell)| (step, Addition { target: LocalCell(cell), amount: 1.0 })));
                due.extend(new);
                let mut taken = vec![];
                queue.drain(Step(now), |some| taken.extend(some.iter().map(|addition| { addition.target }.0)));
                let expected: Vec<_> = due.iter().filter(|(step, _)| *step == now).map(|(_, cell)| *cell).collect();
                prop_assert_eq!(taken, expected);
            }
        }
    }
}
