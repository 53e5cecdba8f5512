//! Threads that stay alive through a run, and do a job on each shard in each round.
//!
//! A shard's job goes to its own worker, or to the calling thread if that worker is late. If the pool gains nothing, as
//! when another program holds a core, the caller works alone for a while.

use std::ops::ControlFlow;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::rounds::{Round, Rounds};
use super::tuner::ThreadTuner;
use crate::base::Error;

/// How often the caller looks for the end of a round before it takes the jobs that have not begun: some microseconds.
const PATIENCE: usize = 200;

/// What all threads read in each round and seldom write, on a cache line of its own.
#[derive(Default)]
#[repr(align(128))]
struct Signals {
    is_caller_alone: AtomicBool,
    is_over: AtomicBool,
}

/// What a job is done on, on cache lines of its own.
#[repr(align(128))]
pub(crate) struct WorkItem<T>(Mutex<T>);

impl<T> WorkItem<T> {
    pub fn new(item: T) -> Self {
        Self(Mutex::new(item))
    }

    pub fn get_mut(&mut self) -> &mut T {
        self.0.get_mut().unwrap_or_else(PoisonError::into_inner)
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
    /// Boxed, or each network would need its alignment.
    rounds: Box<Rounds>,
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
        Ok(Self { pool, tuner: ThreadTuner::default(), rounds: Box::default() })
    }

    /// Does a job on each of `items`, round after round, until the jobs break; all must do so in the same round. The
    /// calling thread does `first` on the first item, and any thread `job` on the others. If rounds are many and alike,
    /// `tuned` has them timed, and done on one thread where that is as fast.
    pub fn work<T: Send>(
        &mut self,
        items: &[WorkItem<T>],
        tuned: bool,
        mut first: impl FnMut(&mut T, &mut Round<'_>) -> ControlFlow<()>,
        job: impl Fn(&mut T, &mut Round<'_>) -> ControlFlow<()> + Sync,
    ) {
        let Self { pool, tuner, rounds } = self;
        rounds.restart(items.len());
        let rounds = &**rounds;
        let pool = pool.as_mut().filter(|_| !tuned || !tuner.is_alone(Instant::now())).and_then(Threads::threads);
        let is_timed = tuned && pool.is_some();
        let now = || is_timed.then(Instant::now);
        let signals = &Signals::default();
        let is_over = || signals.is_over.load(Relaxed);
        let attempt =
            |item: usize, number| rounds.attempt(item, number, now(), |round| job(&mut items[item].lock(), round));
        let mut lead = || {
            let mut started = now();
            let mut item = items[0].lock();
            for number in 1.. {
                let is_alone = pool.is_none() || started.is_some_and(|now| tuner.is_alone(now));
                if signals.is_caller_alone.load(Relaxed) != is_alone {
                    signals.is_caller_alone.store(is_alone, Relaxed);
                }
                let flow = rounds.attempt(0, number, started, |round| first(&mut item, round));
                let is_complete = || rounds.completed() == number;
                if is_alone || !spin(PATIENCE, is_complete) {
                    (1..items.len()).for_each(|item| _ = attempt(item, number));
                    wait(|| is_complete() || is_over());
                }
                let ended = now();
                if let Some((started, ended)) = started.zip(ended).filter(|_| !is_alone) {
                    tuner.note(started, ended, rounds.times());
                }
                started = ended;
                if flow != Some(ControlFlow::Continue(())) {
                    break;
                }
            }
        };
        let Some(pool) = pool else { return lead() };
        let dismissal = || OnDrop(|| signals.is_over.store(true, Relaxed));
        pool.in_place_scope(|scope| {
            let _dismissal = dismissal();
            scope.spawn_broadcast(|_, worker| {
                let _dismissal = dismissal();
                let mut tried = 0;
                loop {
                    wait(|| is_over() || !signals.is_caller_alone.load(Relaxed) && rounds.completed() >= tried);
                    if is_over() {
                        break;
                    }
                    tried = rounds.completed() + 1;
                    attempt(worker.index() + 1, tried);
                }
            });
            lead();
        });
    }
}

/// Looks so many times whether something is `over`. Returns whether it is.
#[inline]
fn spin(times: usize, over: impl Fn() -> bool) -> bool {
    over() || (0..times).inspect(|_| std::hint::spin_loop()).any(|_| over())
}

/// Spins at first, as most waits are shorter than a sleep could be.
#[inline]
fn wait(over: impl Fn() -> bool) {
    if spin(10 * PATIENCE, &over) {
        return;
    }
    let since = Instant::now();
    while !over() {
        if since.elapsed() < Duration::from_millis(1) {
            std::thread::yield_now();
        } else {
            std::thread::sleep(Duration::from_micros(200));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Sends the round and the item, and checks what all sent in the round before.
    fn pass_on(threads: u64, last: u64) -> impl Fn(&mut (u64, u64), &mut Round<'_>) -> ControlFlow<()> + Sync + Copy {
        move |(item, jobs), round| {
            let expected: Vec<_> = (0..threads).filter(|_| *jobs > 0).flat_map(|item| [*jobs, item]).collect();
            assert_eq!(round.received().flatten().copied().collect::<Vec<_>>(), expected);
            *jobs += 1;
            round.send(&mut vec![round.number, *item]);
            if round.number < last { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        }
    }

    #[test]
    fn each_job_is_done_once_and_sees_all_of_the_round_before() {
        for threads in [1, 2, 5] {
            let mut pool = WorkerPool::new(threads as usize).unwrap();
            for (tuned, last) in [(false, 1), (false, 2000), (true, 20_000), (false, 2)] {
                let items: Vec<_> = (0..threads).map(|item| WorkItem::new((item, 0))).collect();
                pool.work(&items, tuned, pass_on(threads, last), pass_on(threads, last));
                assert!(items.iter().all(|item| item.lock().1 == last));
            }
        }
    }

    #[test]
    #[should_panic(expected = "in a job")]
    fn a_panic_in_a_job_reaches_the_caller() {
        let items = [0, 1, 2].map(WorkItem::new);
        let job = |item: &mut i32, round: &mut Round<'_>| {
            assert!((*item, round.number) != (2, 50), "in a job");
            ControlFlow::Continue(())
        };
        WorkerPool::new(3).unwrap().work(&items, false, job, job);
    }
}
