//! Rounds of jobs, one job for each shard, and the words that the jobs pass to those of the next round.
//!
//! Any thread may claim a job once all jobs of the round before are done. No thread collects or hands out the words:
//! each job reads them where the others left them, so a round costs little more than two cache misses.
#![allow(unsafe_code, reason = "a lock on the words would double the cache misses of a round")]

use std::cell::UnsafeCell;
use std::ops::ControlFlow;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use std::time::Instant;

/// The last round whose job has been claimed. Other threads look at it only when that job is late.
#[derive(Default)]
#[repr(align(128))]
struct Claim(AtomicU64);

/// What the jobs of one shard leave, in one cache line.
#[derive(Default)]
#[repr(align(128))]
struct Outcome {
    /// The last round whose job is done, and how long that took.
    round: AtomicU64,
    nanoseconds: AtomicU64,
    /// Those of the last even round and of the last odd one.
    words: [UnsafeCell<Vec<u64>>; 2],
}

/// Rounds count from 1. All threads read this, so it shares its cache line with nothing.
#[derive(Default)]
#[repr(align(128))]
pub(super) struct Rounds {
    claims: Vec<Claim>,
    outcomes: Vec<Outcome>,
}

// SAFETY: only a `Round` reaches the words, and `Rounds::attempt` says why those never collide.
unsafe impl Sync for Rounds {}

/// What one job sees of its round.
pub(crate) struct Round<'a> {
    pub number: u64,
    shard: usize,
    outcomes: &'a [Outcome],
}

impl Round<'_> {
    /// The words that each job of the round before has left.
    #[inline]
    pub fn received(&self) -> impl Iterator<Item = &[u64]> {
        // SAFETY: see `Rounds::attempt`.
        self.outcomes.iter().map(|outcome| unsafe { &**outcome.words[(self.number - 1) as usize % 2].get() })
    }

    /// Leaves `words` for the next round, and empties them. Each job does so, unless it is of the last round.
    #[inline]
    pub fn send(&mut self, words: &mut Vec<u64>) {
        // SAFETY: see `Rounds::attempt`.
        std::mem::swap(unsafe { &mut *self.outcomes[self.shard].words[self.number as usize % 2].get() }, words);
        words.clear();
    }
}

impl Rounds {
    /// Starts again, with so many jobs in a round.
    pub fn restart(&mut self, shards: usize) {
        self.claims.clear();
        self.claims.resize_with(shards, Claim::default);
        self.outcomes.resize_with(shards, Outcome::default);
        for outcome in &mut self.outcomes {
            *outcome.round.get_mut() = 0;
            outcome.words[0].get_mut().clear();
        }
    }

    /// The last round whose jobs are all done.
    #[inline]
    pub fn completed(&self) -> u64 {
        self.outcomes.iter().map(|outcome| outcome.round.load(Acquire)).min().unwrap_or(0)
    }

    /// The seconds that the last job of each shard took.
    pub fn times(&self) -> impl Iterator<Item = f64> {
        self.outcomes.iter().map(|outcome| 1e-9 * outcome.nanoseconds.load(Relaxed) as f64)
    }

    /// Does a shard's job of round `number`, unless it is too early for that or another thread has claimed it. The job
    /// is timed from `started`, if that is given. After a break the shard has no more jobs.
    #[inline]
    pub fn attempt(
        &self,
        shard: usize,
        number: u64,
        started: Option<Instant>,
        job: impl FnOnce(&mut Round<'_>) -> ControlFlow<()>,
    ) -> Option<ControlFlow<()>> {
        let Claim(claim) = &self.claims[shard];
        // So a job starts once, after all of the round before, and ends before any of the next starts. It writes only
        // its own words of this round, which were last read in the round before, and reads only those of that round.
        if claim.load(Relaxed) >= number || self.completed() + 1 != number || claim.fetch_max(number, AcqRel) >= number
        {
            return None;
        }
        let flow = job(&mut Round { number, shard, outcomes: &self.outcomes });
        if flow.is_break() {
            claim.store(u64::MAX, Relaxed);
        }
        let outcome = &self.outcomes[shard];
        started.into_iter().for_each(|at| outcome.nanoseconds.store(at.elapsed().as_nanos() as u64, Relaxed));
        outcome.round.store(number, Release);
        Some(flow)
    }
}
