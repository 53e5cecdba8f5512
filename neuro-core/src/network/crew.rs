//! Threads that stay alive through a run, and do one job on each shard whenever the calling thread starts a round.
//!
//! A shard goes to whoever claims it first: its own worker, or else the caller. If rounds stall, as they do when
//! another program holds a core, the caller works alone for a while.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Release};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crate::error::Error;

/// The round that tells workers to leave.
const DISMISSED: u64 = u64::MAX;

/// On a cache line of its own.
#[derive(Default)]
#[repr(align(128))]
struct Counter(AtomicU64);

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
    pool: Option<rayon::ThreadPool>,
    pace: Pace,
}

impl Crew {
    pub fn new(threads: usize) -> Result<Self, Error> {
        let pool = (threads > 1).then(|| rayon::ThreadPoolBuilder::new().num_threads(threads - 1).build()).transpose();
        let pool = pool.map_err(|error| Error::Machine(format!("cannot start {threads} threads: {error}")))?;
        Ok(Self { pool, pace: Pace::default() })
    }

    /// Calls `lead` with a function that does `job` once on each of `seats`. Stalls are heeded if `progress` tells
    /// how far the first has come.
    pub fn work<T: Send, R>(
        &mut self,
        seats: &[Seat<T>],
        progress: Option<fn(&T) -> u64>,
        job: impl Fn(&mut T) + Sync,
        lead: impl FnOnce(&mut dyn FnMut()) -> R,
    ) -> R {
        let mut alone = || seats.iter().for_each(|seat| job(&mut seat.lock()));
        let is_wanted = progress.is_none() || !self.pace.is_alone(Instant::now());
        let Some(pool) = self.pool.as_ref().filter(|_| is_wanted) else { return lead(&mut alone) };
        let (round, counters) = (Counter::default(), || seats.iter().map(|_| Counter::default()).collect::<Vec<_>>());
        let (claimed, done) = (counters(), counters());
        let attempt = |seat: usize, round: u64| {
            if claimed[seat].0.load(Acquire) < round && claimed[seat].0.fetch_max(round, AcqRel) < round {
                let _done = Announce(&done[seat], round);
                job(&mut seats[seat].lock());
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
                if progress.is_some() && self.pace.is_alone(started) {
                    return alone();
                }
                number += 1;
                let reached = || progress.map_or(0, |progress| progress(&seats[0].lock()));
                let before = reached();
                round.0.store(number, Release);
                attempt(0, number);
                let own = started.elapsed().as_secs_f64();
                (1..seats.len()).for_each(|seat| attempt(seat, number));
                wait(|| done.iter().all(|done| done.0.load(Acquire) == number));
                if progress.is_some() {
                    self.pace.note(started.elapsed().as_secs_f64(), own * seats.len() as f64, reached() - before);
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

/// Watches for steps that take a time slice longer than usual. Times are in seconds.
#[derive(Default)]
struct Pace {
    /// The time of a step.
    usual: Option<f64>,
    /// That of the rounds since a step last ended.
    pending: f64,
    watched: f64,
    stalled: f64,
    /// How much longer the watched rounds took than the caller would have alone.
    lost: f64,
    /// How many times in a row the crew has been sent away.
    setbacks: u32,
    alone_until: Option<Instant>,
}

impl Pace {
    fn is_alone(&self, now: Instant) -> bool {
        self.alone_until.is_some_and(|until| now < until)
    }

    fn note(&mut self, round: f64, alone: f64, steps: u64) {
        self.lost += round - alone;
        self.pending += round;
        if steps == 0 {
            return;
        }
        let (time, steps) = (std::mem::take(&mut self.pending), steps as f64);
        let usual = self.usual.unwrap_or(time / steps);
        self.stalled += if time > 3.0 * usual * steps + 1e-3 { time } else { 0.0 };
        self.usual = Some(usual + ((time / steps).min(2.0 * usual) - usual) / 32.0);
        self.watched += time;
        if self.watched >= (16.0 * usual * steps).max(0.024) {
            self.setbacks = if 4.0 * self.stalled > self.watched && self.lost > 0.0 { self.setbacks + 1 } else { 0 };
            // Long enough for the loss to count for little, unless it may have been a single hiccup.
            let least = if self.setbacks > 1 { 20.0 * self.lost } else { 0.0 };
            let pause = Duration::from_secs_f64((0.024 * f64::from(1 << self.setbacks.min(6))).max(least).min(10.0));
            self.alone_until = (self.setbacks > 0).then(|| Instant::now() + pause);
            (self.watched, self.stalled, self.lost) = (0.0, 0.0, 0.0);
        }
    }
}
