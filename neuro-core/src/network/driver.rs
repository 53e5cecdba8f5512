//! Builds, advances and saves a network, and tells how far it has come.

use std::collections::BTreeSet;
use std::io::{Read, Write};
use std::sync::Arc;

use typed_index_collections::TiVec;

use super::estimate::{self, Estimate};
use super::options::Options;
use super::progress::Progress;
use super::recorder::Recorder;
use super::saved::Header;
use super::shards::Shards;
use super::sink::Sink;
use super::state::Network;
use crate::base::{ConnectionId, Error, PauseId, PopulationId, Step, Warning, limits};
use crate::comm::{Exchange, Partition, SingleProcess, WorkerPool};
use crate::plan::Plan;
use crate::platform::{Simd, memory};
use crate::schedule::{LONGEST_INTERVAL, Operations, Usage};
use crate::shard::{Context, Shard};
use crate::working::WorkingPlan;

impl Network {
    /// Checks a plan against itself, the limits and the memory, without building anything.
    pub fn check(plan: &Plan, options: &Options) -> Result<Estimate, Error> {
        plan.check()?;
        Self::estimate_of(&WorkingPlan::new(plan.clone()), options)
    }

    fn estimate_of(plan: &WorkingPlan, options: &Options) -> Result<Estimate, Error> {
        if options.threads > limits::THREADS {
            return Err(Error::Machine(format!(
                "{} threads are past the limit of {}",
                options.threads,
                limits::THREADS
            )));
        }
        let processes = options.exchange.as_ref().map_or(1, |exchange| exchange.processes());
        let limit = options.memory_limit.unwrap_or_else(memory);
        let threads = options.threads.max(options.is_reference.into());
        estimate::estimate(plan, &Usage::of(plan), threads, processes, limit)
    }

    /// Builds all that the plan has before its first step.
    pub fn new(plan: Plan, options: Options) -> Result<Self, Error> {
        let mut network = Self::empty(plan, options, false)?;
        network.follow_script()?;
        network.update_schedule();
        // With no run in the plan, the host program may well set the weights first.
        if network.planned_steps() > 0 {
            network.merge_rows();
        }
        Ok(network)
    }

    /// Builds the plan, and gives it a state that [`Network::save`] wrote. Each process reads the whole of that.
    ///
    /// The plan's recordings begin again, from the step of the state; those added by [`Network::record`] do not.
    pub fn restore(plan: Plan, options: Options, from: &mut dyn Read) -> Result<Self, Error> {
        let header = Header::read(from);
        let draws_by_pair = header.as_ref().is_ok_and(|header| header.draws_by_pair);
        let mut network = Self::empty(plan, options, draws_by_pair)?;
        let header = network.shards.exchange().agree(header)?;
        network.read_state(header, from)?;
        Ok(network)
    }

    /// A network before the first line of its script. `draws_by_pair` asks for the wiring of release 1.
    pub(super) fn empty(plan: Plan, options: Options, draws_by_pair: bool) -> Result<Self, Error> {
        let job: Arc<dyn Exchange> = options.exchange.clone().unwrap_or_else(|| Arc::new(SingleProcess));
        let is_reference = options.is_reference;
        let (mut plan, estimate, simd, pool) = job.agree(plan.check().and_then(|()| {
            let mut plan = WorkingPlan::new(plan);
            if draws_by_pair {
                plan.draw_by_pair();
            }
            let estimate = Self::estimate_of(&plan, &options)?;
            let simd =
                if is_reference { Simd::Scalar } else { options.simd.map_or_else(Simd::from_environment, Ok)? };
            simd.arch().ok_or_else(|| Error::Machine(format!("this machine has no {}", simd.name())))?;
            let pool = WorkerPool::new(estimate.threads)?;
            Ok((plan, estimate, simd, pool))
        }))?;
        let threads = estimate.threads;
        if job.records(vec![threads as u64]).iter().any(|other| *other != threads as u64) {
            return Err(Error::Machine("all processes must have the same number of threads".into()));
        }
        let is_first = job.rank() == 0;
        // If the network cannot be divided, each process runs the whole of it.
        let exchange = if estimate.undivided.is_some() { Arc::new(SingleProcess) } else { job };
        let shards = threads * exchange.processes();
        plan.optimise();
        let usage = Usage::of(&plan);
        let partition =
            Partition::new(&plan, shards, &estimate::end_to_end_costs(&plan, &usage, shards, exchange.processes()));
        let context = Arc::new(Context {
            plan: Arc::new(plan),
            usage,
            partition,
            simd,
            is_reference,
            interrupt: options.interrupt.clone(),
        });
        Ok(Self {
            shards: Shards::new(context.clone(), pool, threads, exchange),
            recorder: Recorder::new(&context.plan, is_first),
            memory_limit: options.memory_limit.unwrap_or_else(memory),
            context,
            estimate,
            is_first,
            step: Step(0),
            line: 0,
            progress: Progress::default(),
            populations: 0,
            unstarted: BTreeSet::new(),
            events: 0,
            connections: TiVec::new(),
            host_calls: TiVec::new(),
            operations: Operations::default(),
            is_scheduled: false,
            spike_interval: if is_reference { 1 } else { LONGEST_INTERVAL },
            warned: BTreeSet::new(),
            pending_warnings: vec![],
            has_failed: false,
            is_paused: false,
            loop_time_limit: None,
            is_savable: true,
            journal: None,
            has_restored: false,
            have_ended: vec![],
        })
    }

    /// Does `work` unless a step has failed before.
    pub(super) fn guarded<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T, Error>) -> Result<T, Error> {
        if self.has_failed {
            return Err(Error::Stopped);
        }
        work(self).inspect_err(|_| self.has_failed = true)
    }

    /// Takes `steps` steps, with the lines of the script that fall among them or at their end. They may go past the
    /// plan's own. When it returns, even with an error, `sink` has all that was recorded.
    pub fn advance(&mut self, steps: u64, sink: &mut dyn Sink) -> Result<(), Error> {
        let end = self.step.0.saturating_add(steps);
        while self.advance_to_pause(end, sink)?.is_some() {}
        Ok(())
    }

    /// Like [`Network::advance`], but stops at the end of the plan's own runs.
    pub fn advance_within_plan(&mut self, steps: u64, sink: &mut dyn Sink) -> Result<(), Error> {
        let end = self.step + steps.min(self.planned_steps().saturating_sub(self.step.0));
        while self.guarded(|network| network.run(end, true, sink))?.is_some() {}
        Ok(())
    }

    /// Works until step `end` is about to begin, or else until the next of the plan's [pauses](Plan::pause), which it
    /// returns. There `sink` has all that was recorded so far, any variable can be read and written, and
    /// [`Network::step`] is the step that is under way. The next call goes on from there.
    pub fn advance_to_pause(&mut self, end: u64, sink: &mut dyn Sink) -> Result<Option<PauseId>, Error> {
        if end > limits::STEPS {
            let asked = format!("step {end} was asked for");
            return Err(Error::TooLarge { owner: None, asked, allowed: format!("the limit is {}", limits::STEPS) });
        }
        self.guarded(|network| network.run(Step(end), false, sink))
    }

    /// If the network [is in a loop](Self::is_in_loop), carries out the lines up to the next step, or for as long as
    /// [`Network::limit_time_in_loops`] allows.
    pub fn go_on_with_loop(&mut self) -> Result<(), Error> {
        if self.is_in_loop() { self.guarded(Self::follow_script) } else { Ok(()) }
    }

    /// Checks that the state is finite, and hands over the values that are recorded at the end.
    pub fn finish(&mut self, sink: &mut dyn Sink) -> Result<(), Error> {
        while self.is_in_loop() {
            self.go_on_with_loop()?;
        }
        self.guarded(|network| network.refresh_reductions(&network.recorder.final_values()))?;
        self.guarded(|Self { context, shards, recorder, step, .. }| {
            shards.try_each(Shard::check_finite)?;
            recorder.finish(&context.plan, shards, *step, sink)
        })
    }

    /// Writes the whole state, spikes in flight included. Only process 0 writes.
    pub fn save(&mut self, to: &mut dyn Write) -> Result<(), Error> {
        self.guarded(|_| Ok(()))?;
        self.require_between_steps("be saved")?;
        if !self.is_savable {
            let problem =
                "it cannot be saved once its time, random numbers or spikes in flight have been replaced".into();
            return Err(Error::Invalid { owner: None, name: "the network".into(), problem });
        }
        self.write_state(to)
    }

    /// The plan, as it was given.
    pub fn plan(&self) -> &Plan {
        self.context.plan.given()
    }

    /// The number of steps taken.
    pub fn step(&self) -> u64 {
        self.step.0
    }

    /// The step at which the plan's own runs end, unless one of those to come ends early.
    pub fn planned_steps(&self) -> u64 {
        self.working().steps().saturating_sub(self.progress.skipped)
    }

    /// What was expected of this network before it was built, with the threads that it uses.
    pub fn estimate(&self) -> &Estimate {
        &self.estimate
    }

    /// The instruction set in use.
    pub fn simd(&self) -> Simd {
        self.context.simd
    }

    /// The synapses of a connection; 0 until it is made.
    pub fn synapses(&self, id: ConnectionId) -> u64 {
        self.connections.get(id).map_or(0, |made| made.synapses.iter().sum())
    }

    /// All spikes of a population so far, recorded or not.
    pub fn spike_count(&self, id: PopulationId) -> u64 {
        self.recorder.activity.of_spikes(id).map_or(0, |activity| activity.count)
    }

    /// The cells of a population that spiked in the last step, in order.
    pub fn spikes(&self, id: PopulationId) -> Vec<u32> {
        let recent = self.recorder.activity.of_spikes(id).into_iter().flat_map(|activity| activity.recent.iter().rev());
        let mut cells: Vec<u32> =
            recent.take_while(|spike| Step(spike.step) + 1 == self.step).map(|spike| spike.cell).collect();
        cells.reverse();
        cells
    }

    /// What is legal and probably wrong, and was first seen since the last call.
    pub fn take_warnings(&mut self) -> Vec<Warning> {
        let mut detections = self.shards.exchange().records(self.shards.map(Shard::take_detections).concat());
        detections.sort_unstable();
        detections.retain(|detection| self.warned.insert(detection.topic()));
        let pending = std::mem::take(&mut self.pending_warnings);
        pending.into_iter().chain(detections.into_iter().map(|detection| detection.warning(self.working()))).collect()
    }
}
