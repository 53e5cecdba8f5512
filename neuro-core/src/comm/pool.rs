//! Threads that stay alive through a run, and do one job on each shard whenever the calling thread starts a round.
//!
//! A shard goes to whoever claims it first: its own worker, or else the caller. If the pool gains nothing, as when
//! another program holds a core, the caller works alone for a while.

use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::tuner::ThreadTuner;
use crate::base::Error;

/// The number of a round, on a cache line of its own.
#[derive(Default)]
#[repr(align(128))]
struct Progress {
    round: AtomicU64,
    /// How long the job of that round took.
    nanoseconds: AtomicU64,
}

/// What a job is done on, on cache lines of its own.
#[repr(align(128))]
pub(crate) struct WorkItem<T>(Mutex<T>);

impl<T> WorkItem<T> {
    pub fn new(item: T) -> Self {
        Self(Mutex::new(item))
    }

    pub fn lock(&self) -> MutexGuard<'_, T> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Calls a function even if its holder unwinds, so that nobody waits for ever.
struct OnDrop<F: Fn()>(F);

impl<F: Fn()> Drop for OnDrop<F> {
    fn drop(&mut self) {
        (self.0)();
    }
}

pub(crate) struct WorkerPool {
    pool: Option<Threads>,
    tuner: ThreadTuner,
}

/// Worker threads, and the process that started them. A child of `fork` has a copy of this, and none of the threads.
struct Threads {
    threads: Option<rayon::ThreadPool>,
    process: u32,
}

impl Threads {
    fn new(workers: usize) -> Result<Self, rayon::ThreadPoolBuildError> {
        let threads = rayon::ThreadPoolBuilder::new().num_threads(workers).build()?;
        Ok(Self { threads: Some(threads), process: std::process::id() })
    }

    /// The threads, started anew after a fork. If that fails there are none, and the caller does all the work.
    fn threads(&mut self) -> Option<&rayon::ThreadPool> {
        if self.process != std::process::id() {
            let workers = self.threads.as_ref()?.current_num_threads();
            *self = Self::new(workers).unwrap_or(Self { threads: None, process: std::process::id() });
        }
        self.threads.as_ref()
    }
}

impl Drop for Threads {
    fn drop(&mut self) {
        if self.process != std::process::id() {
            // Ending the threads takes locks that they may have held at the fork.
            std::mem::forget(self.threads.take());
        }
    }
}

impl WorkerPool {
    pub fn new(threads: usize) -> Result<Self, Error> {
        let pool = (threads > 1).then(|| Threads::new(threads - 1)).transpose();
        let pool = pool.map_err(|error| Error::Machine(format!("cannot start {threads} threads: {error}")))?;
        Ok(Self { pool, tuner: ThreadTuner::default() })
    }

    /// Calls `lead` with a function that does `job` once on each of `items`. If rounds are many and alike,
    /// `tuned` has them timed, and done on one thread where that is as fast.
    pub fn work<T: Send, R>(
        &mut self,
        items: &[WorkItem<T>],
        tuned: bool,
        job: impl Fn(&mut T) + Sync,
        lead: impl FnOnce(&mut dyn FnMut()) -> R,
    ) -> R {
        let mut alone = || items.iter().for_each(|item| job(&mut item.lock()));
        let pool = self.pool.as_mut().filter(|_| !tuned || !self.tuner.is_alone(Instant::now()));
        let Some(pool) = pool.and_then(Threads::threads) else { return lead(&mut alone) };
        let latest = Progress::default();
        let is_over = AtomicBool::new(false);
        let [claimed, done] = [(); 2].map(|()| items.iter().map(|_| Progress::default()).collect::<Vec<_>>());
        let attempt = |item: usize, round: u64| {
            if claimed[item].round.load(Acquire) < round && claimed[item].round.fetch_max(round, AcqRel) < round {
                let _announce = OnDrop(|| done[item].round.store(round, Release));
                let started = Instant::now();
                job(&mut items[item].lock());
                done[item].nanoseconds.store(started.elapsed().as_nanos() as u64, Relaxed);
            }
        };
        pool.in_place_scope(|scope| {
            let _dismiss = OnDrop(|| is_over.store(true, Release));
            scope.spawn_broadcast(|_, worker| {
                let mut seen = 0;
                loop {
                    wait(|| latest.round.load(Acquire) > seen || is_over.load(Acquire));
                    if is_over.load(Acquire) {
                        break;
                    }
                    seen = latest.round.load(Acquire);
                    attempt(worker.index() + 1, seen);
                }
            });
            let mut number = 0;
            lead(&mut || {
                let started = Instant::now();
                if tuned && self.tuner.is_alone(started) {
                    return alone();
                }
                number += 1;
                latest.round.store(number, Release);
                (0..items.len()).for_each(|item| attempt(item, number));
                wait(|| done.iter().all(|done| done.round.load(Acquire) == number));
                if tuned {
                    self.tuner.note(
                        started,
                        Instant::now(),
                        done.iter().map(|done| 1e-9 * done.nanoseconds.load(Relaxed) as f64),
                    );
                }
            })
        })
    }
}

/// Spins at first, as most waits are shorter than a sleep could be.
fn wait(over: impl Fn() -> bool) {
    let mut spins = 0u32;
    let mut since = None;
    while !over() {
        spins = spins.saturating_add(1);
        if spins < 2000 {
            std::hint::spin_loop();
        } else if since.get_or_insert_with(Instant::now).elapsed() < Duration::from_millis(1) {
            std::thread::yield_now();
        } else {
            std::thread::sleep(Duration::from_micros(200));
        }
    }
}
