//! The pool of workers, for an engine in another crate.

use std::ops::ControlFlow;

use super::pool::{WorkItem, WorkerPool};
use super::rounds::Round;
use crate::base::Error;

/// Some shards, and a thread for each.
pub struct Workers<T> {
    pool: WorkerPool,
    shards: Vec<WorkItem<T>>,
}

impl<T: Send> Workers<T> {
    /// Starts a thread for each shard but the first.
    pub fn new(shards: Vec<T>) -> Result<Self, Error> {
        Ok(Self { pool: WorkerPool::new(shards.len())?, shards: shards.into_iter().map(WorkItem::new).collect() })
    }

    /// The shards, between runs.
    pub fn shards(&mut self) -> impl ExactSizeIterator<Item = &mut T> {
        self.shards.iter_mut().map(WorkItem::get_mut)
    }

    /// One shard, between runs.
    pub fn shard(&mut self, number: usize) -> &mut T {
        self.shards[number].get_mut()
    }

    /// Does `job` on each shard, round after round, until the jobs break; all must do so in the same round. A job gets
    /// the number of the round from 1 and the words that all jobs of the round before have left, and leaves its own.
    /// The calling thread does the first shard's jobs.
    pub fn work(
        &mut self,
        job: impl Fn(&mut T, u64, &mut dyn Iterator<Item = &[u64]>, &mut Vec<u64>) -> ControlFlow<()> + Sync,
    ) {
        let job = |shard: &mut T, round: &mut Round<'_>| {
            let mut words = vec![];
            let flow = job(shard, round.number, &mut round.received(), &mut words);
            round.send(&mut words);
            flow
        };
        self.pool.work(&self.shards, true, job, job);
    }
}
