//! Takes steps: with checkpoints on the way, under the eye of a watcher, and up to a finished result.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use neuro_core::{Memory, Network, Schedule, Sink, Track, Warning};

use super::{Destination, Simulation};
use crate::error::Error;

/// The wall time that is aimed at between two calls of a watcher.
const WATCH_INTERVAL: Duration = Duration::from_millis(50);

/// How many times as long as the one before a stride may be. A stride is the steps between two calls of a watcher.
const STRIDE_GROWTH: u64 = 4;

/// Cells times steps that may pass without a look at the clock: some tens of milliseconds in a busy network.
const CELL_STEPS_UNCLOCKED: u64 = 1 << 25;

/// Roughly the synapses that cost as much in a step as one cell, in a busy network.
const SYNAPSES_PER_CELL: u64 = 64;

/// Where a call is to stop.
#[derive(Clone, Copy)]
enum End {
    Step(u64),
    /// After the model's own runs, whose end a `run ... until` moves while they go on.
    OfModel,
}

/// How far a run has come, as its watcher is told.
#[derive(Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The steps taken since the start of the model.
    pub step: u64,
    /// The step at which this call will end, unless a run of the model ends early.
    pub end: u64,
    /// The model's time, in seconds.
    pub time: f64,
    /// What has been seen to be probably wrong since the last report. Each warning is given once.
    pub warnings: Vec<Warning>,
}

/// Why a watched run has returned without an error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub enum Ending {
    /// It took all of its steps.
    Reached,
    /// The watcher asked it to stop.
    Stopped,
}

/// What has come of [`Simulation::complete`].
#[derive(Debug)]
#[must_use]
#[non_exhaustive]
pub struct Outcome {
    /// How the run ended. Only with [`Ending::Reached`] is the result complete.
    pub ending: Result<Ending, Error>,
    /// The result file, complete or not, if this process has written one.
    pub result: Option<PathBuf>,
    /// The wall time of the steps, with recording and checkpoints.
    pub simulating: Duration,
}

impl Simulation {
    /// Takes one step.
    pub fn step(&mut self) -> Result<(), Error> {
        self.advance(1)
    }

    /// Takes many steps. The model's own `set` and `record` lines act at their times; the steps may go past its runs.
    pub fn advance(&mut self, steps: u64) -> Result<(), Error> {
        self.advance_until(End::Step(self.steps().saturating_add(steps)), steps)
    }

    /// The step at which `end` is expected.
    fn step_of(&self, end: End) -> u64 {
        match end {
            End::Step(step) => step,
            End::OfModel => self.steps() + self.steps_left(),
        }
    }

    /// Takes `steps` steps, or fewer if the model's runs end before that and they are the `end`.
    fn advance_until(&mut self, end: End, steps: u64) -> Result<(), Error> {
        let goal = self.steps().saturating_add(steps);
        if let Some(period) = self.checkpoint_period().filter(|_| goal <= neuro_core::limits::STEPS) {
            for due in ((self.steps() + 1).next_multiple_of(period)..=goal).step_by(period as usize) {
                self.advance_to(end, due)?;
                if self.network.is_in_loop() {
                    return Ok(());
                }
                // At the model's end the result takes the place of a checkpoint.
                if self.steps() != self.network.planned_steps() {
                    self.checkpoint()?;
                } else if let End::OfModel = end {
                    break;
                }
            }
        }
        self.advance_to(end, goal)
    }

    /// Advances by a duration such as `100 ms`.
    pub fn run(&mut self, duration: &str) -> Result<(), Error> {
        let steps = self.steps_in(duration)?;
        self.advance(steps)
    }

    /// Like [`Simulation::advance`], and calls `watch` on this thread: at the start, about 20 times a second, and at
    /// the end. If that returns `Break`, the steps stop, and later ones give the bits that an unbroken run gives.
    /// Errors are [explained](Simulation::explain).
    ///
    /// ```
    /// use std::ops::ControlFlow;
    ///
    /// use neuro_models::{Ending, Model, Simulation};
    ///
    /// let mut simulation = Simulation::new(Model::of_type("LIF", 3)?)?;
    /// let ending = simulation.advance_watched(1_000_000, |progress| match progress.step {
    ///     0..10 => ControlFlow::Continue(()),
    ///     _ => ControlFlow::Break(()),
    /// })?;
    /// assert_eq!(ending, Ending::Stopped);
    /// # Ok::<(), neuro_models::Error>(())
    /// ```
    pub fn advance_watched(
        &mut self,
        steps: u64,
        mut watch: impl FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Ending, Error> {
        self.take_watched_steps(End::Step(self.steps().saturating_add(steps)), &mut watch)
            .map_err(|error| self.explain(error))
    }

    /// Like [`Simulation::advance_watched`], for what is left of the model's own runs.
    pub fn advance_to_end(&mut self, mut watch: impl FnMut(Progress) -> ControlFlow<()>) -> Result<Ending, Error> {
        self.take_watched_steps(End::OfModel, &mut watch).map_err(|error| self.explain(error))
    }

    fn take_watched_steps(
        &mut self,
        until: End,
        watch: &mut dyn FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Ending, Error> {
        let end = self.step_of(until);
        // Taken in strides, an impossible number of steps would be refused only at its end.
        self.advance(if end > neuro_core::limits::STEPS { end - self.steps() } else { 0 })?;
        loop {
            let end = self.step_of(until);
            let progress = Progress { step: self.steps(), end, time: self.time(), warnings: self.take_warnings() };
            let wishes = self.job.all(watch(progress).is_break().into());
            if self.steps() == end && !self.network.is_in_loop() {
                return Ok(Ending::Reached);
            } else if wishes.contains(&1) {
                return Ok(Ending::Stopped);
            }
            self.check_room_for_traces(end - self.steps())?;
            self.network.limit_time_in_loops(Some(WATCH_INTERVAL));
            let outcome = if self.network.is_in_loop() { self.go_on_with_loop() } else { self.take_stride(until) };
            self.network.limit_time_in_loops(None);
            outcome?;
        }
    }

    /// Goes on with a loop that lets no time pass, for about [`WATCH_INTERVAL`]. A checkpoint that is due in this step
    /// has waited for the loop's end, so that its content does not depend on the speed of the machine.
    fn go_on_with_loop(&mut self) -> Result<(), Error> {
        self.with_sink(|network, _| network.go_on_with_loop())?;
        let is_due = self.checkpoint_period().is_some_and(|period| self.steps().is_multiple_of(period));
        if is_due && !self.network.is_in_loop() && self.steps_left() > 0 { self.checkpoint() } else { Ok(()) }
    }

    /// Takes about [`WATCH_INTERVAL`]'s worth of steps, and none past `end`.
    ///
    /// Steps can become far slower at once, when a quiet network is driven or a population is added. So the clock is
    /// also read within a stride, the more often the larger the whole model is.
    fn take_stride(&mut self, end: End) -> Result<(), Error> {
        let estimate = self.network.estimate();
        let piece = (CELL_STEPS_UNCLOCKED / (1 + estimate.cells + estimate.synapses / SYNAPSES_PER_CELL)).max(256);
        let first = self.steps();
        let goal = self.step_of(end).min(first + self.stride);
        let started = Instant::now();
        loop {
            self.advance_until(end, piece.min(goal - self.steps()))?;
            if self.steps() == goal.min(self.step_of(end))
                || self.network.is_in_loop()
                || self.job.first((started.elapsed() > WATCH_INTERVAL).into()) == 1
            {
                break;
            }
        }
        let taken = self.steps() - first;
        let fitting = (taken as f64 * WATCH_INTERVAL.div_duration_f64(started.elapsed())) as u64;
        self.stride = self.job.first(fitting.clamp(1, self.stride.max(STRIDE_GROWTH * taken)));
        Ok(())
    }

    /// Refuses steps whose traces cannot fit into the memory, before the system ends the process for them. It waits
    /// until they fill an eighth of it, as a caller may ask for an endless run and mean to stop it.
    fn check_room_for_traces(&self, steps: u64) -> Result<(), Error> {
        // The limit takes a while to look up, and any machine has this much.
        const SURELY_FITS: f64 = 32e6;
        let tracks = || self.memory.tracks().iter();
        let used = 8.0 * tracks().map(|track| track.samples.len() as f64).sum::<f64>();
        // In a job, only process 0 has the traces, and it must not stop alone.
        if used < SURELY_FITS || self.job.processes() > 1 {
            return Ok(());
        }
        let values_to_come = |track: &Track| match track.recording.schedule {
            Schedule::Trace { period, .. } => (steps / period) as f64 * track.recording.elements.count() as f64,
            _ => 0.0,
        };
        let to_come = 8.0 * tracks().map(values_to_come).sum::<f64>();
        if to_come < SURELY_FITS {
            return Ok(());
        }
        let limit = neuro_core::limits::memory() as f64;
        if used + to_come < limit || used < limit / 8.0 {
            return Ok(());
        }
        Err(Error::Memory(format!(
            "the traces would need {:.1} GB of memory, and there are {:.1}; record to a file, fewer cells, or less often",
            (used + to_come) / 1e9,
            limit / 1e9
        )))
    }

    /// Takes what is left of the model's own runs, records the values `at end`, and puts a result file in place.
    /// Returns what was recorded to memory. After an error, a file holds what was recorded until then.
    pub fn finish(mut self) -> Result<Memory, Error> {
        let ending = self.advance_until(End::OfModel, self.steps_left()).map(|()| Ending::Reached);
        self.close(ending, Instant::now()).ending.map(|_| self.memory)
    }

    /// Like [`Simulation::finish`], with a watcher as in [`Simulation::advance_watched`]. If that stops a run that
    /// records to a file, a checkpoint and an incomplete result are left. Afterwards the simulation can be read, and
    /// takes no more steps.
    pub fn complete(&mut self, mut watch: impl FnMut(Progress) -> ControlFlow<()>) -> Outcome {
        // This creates the result file, which is no part of the time of the steps.
        let ready = self.advance(0);
        let started = Instant::now();
        let ending = ready.and_then(|()| self.take_watched_steps(End::OfModel, &mut watch));
        let outcome = self.close(ending, started);
        Outcome { ending: outcome.ending.map_err(|error| self.explain(error)), ..outcome }
    }

    pub(crate) fn close(&mut self, ending: Result<Ending, Error>, started: Instant) -> Outcome {
        let ending = ending.and_then(|ending| match ending {
            Ending::Reached => self.with_sink(Network::finish).map(|()| ending),
            Ending::Stopped if self.can_checkpoint() => self.checkpoint().map(|()| ending),
            Ending::Stopped => Ok(ending),
        });
        let simulating = started.elapsed();
        let completed = matches!(ending, Ok(Ending::Reached));
        let written = match std::mem::replace(&mut self.destination, Destination::Closed { completed }) {
            #[cfg(feature = "hdf5")]
            Destination::File(mut output) => output.close(&self.network, completed),
            _ => Ok(None),
        };
        match self.job.agree(written) {
            Ok(result) => Outcome { ending, result, simulating },
            Err(error) => Outcome { ending: ending.and(Err(error)), result: None, simulating },
        }
    }

    /// Saves a checkpoint beside the result now, from which [`Setup::resume`](crate::Setup) goes on. It needs a result
    /// file, and a run that records only what its model says.
    pub fn checkpoint(&mut self) -> Result<(), Error> {
        #[cfg(feature = "hdf5")]
        if self.can_checkpoint() {
            // The recordings must have begun, even if there has been no step.
            self.advance_to(End::OfModel, self.steps())?;
            if let Destination::File(output) = &mut self.destination {
                return self.job.agree(output.save_checkpoint(&mut self.network));
            }
        }
        Err(Error::Call(match self.has_added_recordings {
            true => "a run with added recordings cannot make checkpoints; write them into the model".into(),
            false => "a checkpoint needs a result file that is being written".into(),
        }))
    }

    fn can_checkpoint(&self) -> bool {
        match self.destination {
            #[cfg(feature = "hdf5")]
            Destination::File(_) => !self.has_added_recordings,
            _ => false,
        }
    }

    pub(super) fn checkpoint_period(&self) -> Option<u64> {
        match &self.destination {
            #[cfg(feature = "hdf5")]
            Destination::File(output) => output.period,
            _ => None,
        }
    }

    fn advance_to(&mut self, end: End, goal: u64) -> Result<(), Error> {
        self.with_sink(|network, sink| match end {
            End::Step(_) => network.advance(goal - network.step(), sink),
            End::OfModel => network.advance_within_plan(goal - network.step(), sink),
        })
    }

    fn with_sink(
        &mut self,
        work: impl FnOnce(&mut Network, &mut dyn Sink) -> Result<(), neuro_core::Error>,
    ) -> Result<(), Error> {
        let outcome = match &mut self.destination {
            Destination::Memory => work(&mut self.network, &mut self.memory),
            #[cfg(feature = "hdf5")]
            Destination::Nowhere => work(&mut self.network, &mut neuro_core::Discard),
            #[cfg(feature = "hdf5")]
            Destination::File(output) => {
                output.open(&self.model, &mut self.network, &self.job)?;
                let outcome = work(&mut self.network, output.sink(&mut neuro_core::Discard));
                if let Err(neuro_core::Error::Sink(_)) = outcome {
                    output.abandon();
                }
                outcome
            }
            Destination::Closed { .. } => {
                return Err(Error::Call("the simulation is finished, and takes no more steps".into()));
            }
        };
        // A network that cannot be shared out runs whole in each process, and its errors are then not yet shared.
        self.job.agree(outcome.map_err(Error::from))
    }
}
