//! Threads that stay alive through a run, and do one job on each shard whenever the calling thread starts a round.
//!
//! A shard goes to whoever claims it first: its own worker, or else the caller. If the crew gains nothing, as when
//! another program holds a core, the caller works alone for a while.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::pace::Pace;
use crate::error::Error;

/// The round that tells workers to leave.
const DISMISSED: u64 = u64::MAX;

/// A round, and the nanoseconds that a seat took for it. On a cache line of its own.
#[derive(Default)]
#[repr(align(128))]
struct Counter(AtomicU64, AtomicU64);

#[repr(align(128))]
pub(super) struct Seat<T>(Mutex<T>);

impl<T> Seat<T> {
    pub fn new(item: T) -> Self {
        Self(Mutex::new(item))
    }

    pub fn lock(&self) -> MutexGuard<'_, T> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Stores a round even if its holder unwinds, so that nobody waits for ever.
struct Announce<'a>(&'a Counter, u64);

impl Drop for Announce<'_> {
    fn drop(&mut self) {
        self.0.0.store(self.1, Release);
    }
}

pub(super) struct Crew {
    pool: Option<Pool>,
    pace: Pace,
}

/// Worker threads, and the process that started them. A child of `fork` has a copy of this, and none of the threads.
struct Pool {
    threads: Option<rayon::ThreadPool>,
    process: u32,
}

impl Pool {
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

impl Drop for Pool {
    fn drop(&mut self) {
        if self.process != std::process::id() {
            // Ending the threads takes locks that they may have held at the fork.
            std::mem::forget(self.threads.take());
        }
    }
}

impl Crew {
    pub fn new(threads: usize) -> Result<Self, Error> {
        let pool = (threads > 1).then(|| Pool::new(threads - 1)).transpose();
        let pool = pool.map_err(|error| Error::Machine(format!("cannot start {threads} threads: {error}")))?;
        Ok(Self { pool, pace: Pace::default() })
    }

    /// Calls `lead` with a function that does `job` once on each of `seats`. If rounds are many and alike,
    /// they are `paced`.
    pub fn work<T: Send, R>(
        &mut self,
        seats: &[Seat<T>],
        paced: bool,
        job: impl Fn(&mut T) + Sync,
        lead: impl FnOnce(&mut dyn FnMut()) -> R,
    ) -> R {
        let mut alone = || seats.iter().for_each(|seat| job(&mut seat.lock()));
        let pool = self.pool.as_mut().filter(|_| !paced || !self.pace.is_alone(Instant::now()));
        let Some(pool) = pool.and_then(Pool::threads) else { return lead(&mut alone) };
        let (round, counters) = (Counter::default(), || seats.iter().map(|_| Counter::default()).collect::<Vec<_>>());
        let (claimed, done) = (counters(), counters());
        let attempt = |seat: usize, round: u64| {
            if claimed[seat].0.load(Acquire) < round && claimed[seat].0.fetch_max(round, AcqRel) < round {
                let _done = Announce(&done[seat], round);
                let started = Instant::now();
                job(&mut seats[seat].lock());
                done[seat].1.store(started.elapsed().as_nanos() as u64, Relaxed);
            }
        };
        pool.in_place_scope(|scope| {
            let _dismiss = Announce(&round, DISMISSED);
            scope.spawn_broadcast(|_, worker| {
                let mut seen = 0;
                loop {
                    wait(|| round.0.load(Acquire) > seen);
                    seen = round.0.load(Acquire);
                    if seen == DISMISSED {
                        break;
                    }
                    attempt(worker.index() + 1, seen);
                }
            });
            let mut number = 0;
            lead(&mut || {
                let started = Instant::now();
                if paced && self.pace.is_alone(started) {
                    return alone();
                }
                number += 1;
                round.0.store(number, Release);
                (0..seats.len()).for_each(|seat| attempt(seat, number));
                wait(|| done.iter().all(|done| done.0.load(Acquire) == number));
                if paced {
                    self.pace.note(started, Instant::now(), done.iter().map(|done| 1e-9 * done.1.load(Relaxed) as f64));
                }
            })
        })
    }
}

/// Spins at first, as most waits are shorter than a sleep could be.
fn wait(over: impl Fn() -> bool) {
    let (mut spins, mut since) = (0u32, None);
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
