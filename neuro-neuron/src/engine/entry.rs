//! Makes an engine, and keeps it in step with the host's numbers.

use std::sync::Arc;

use neuro_core::Simd;
use neuro_core::parts::Workers;
use neuro_nmodl::{Storage, Tables};

use crate::compile::{Constants, Program, Routines};
use crate::error::Error;
use crate::host::{Asker, Host, InPlace};
use crate::layout::Layout;
use crate::model::Model;
use crate::shard::{Shard, Shared, Spike};

/// How an engine runs. None of this changes a result by more than rounding, and only `is_reference` changes any bit.
#[derive(Clone, Copy)]
pub struct Options {
    /// The most threads to use.
    pub threads: usize,
    /// The instruction set.
    pub simd: Simd,
    /// Whether the interpreter runs all mechanisms, in one shard. That is slow, and serves to test the fast way.
    pub is_reference: bool,
}

/// One thread's shards.
pub(super) struct Worker {
    pub shards: Vec<Shard>,
    pub routines: Routines,
    pub error: Option<Error>,
}

/// Where in a step an event of the host has stopped the engine.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Phase {
    BeforeIntegration,
    AfterIntegration,
}

/// A stop within a step.
#[derive(Clone, Copy)]
pub(super) struct Pause {
    pub phase: Phase,
    /// The time of the step, and the time of the event that the host sees meanwhile.
    pub time: f64,
    pub shown_time: f64,
}

/// Takes the steps of one [`Model`].
pub struct Engine {
    pub(super) shared: Shared,
    pub(super) workers: Workers<Worker>,
    pub(super) options: Options,
    pub(super) constants: Constants,
    /// Whether the program must be made again before its next use.
    pub(super) is_stale: bool,
    /// Whether the program's preparation must run before its next use.
    pub(super) has_new_parameters: bool,
    /// Whether a step has been taken since `finitialize`.
    pub(super) is_running: bool,
    /// The time and the id of the host's events. The next is the last.
    pub(super) host_events: Vec<(f64, u64)>,
    pub(super) pause: Option<Pause>,
}

impl Engine {
    /// Lays out a model. Nothing is compiled until the first currents are needed.
    pub fn new(model: Model, host: Arc<dyn Host>, options: Options) -> Result<Self, Error> {
        let may_divide = !(model.calls_host() || options.is_reference);
        Self::with_shards(model, host, options, may_divide)
    }

    pub(super) fn with_shards(
        model: Model,
        host: Arc<dyn Host>,
        options: Options,
        may_divide: bool,
    ) -> Result<Self, Error> {
        let (layout, layouts) = Layout::new(model, &*host, may_divide.then_some(options.threads))?;
        let mut shards = Shard::all(&layout, layouts, options.simd)?.into_iter();
        let workers = layout.partition.threads.iter().map(|own| Worker {
            shards: shards.by_ref().take(own.len()).collect(),
            routines: Routines::new(options.simd),
            error: None,
        });
        let workers = Workers::new(workers.collect()).map_err(|error| Error::Run(error.to_string()))?;
        let tables = vec![Tables::default(); layout.model.mechanisms.len()];
        Ok(Self {
            shared: Shared { layout, host, tables, program: Program::default() },
            workers,
            options,
            constants: Constants::default(),
            is_stale: true,
            has_new_parameters: true,
            is_running: false,
            host_events: vec![],
            pause: None,
        })
    }

    /// The model.
    pub fn model(&self) -> &Model {
        &self.shared.layout.model
    }

    pub(super) fn shards(&mut self) -> impl Iterator<Item = &mut Shard> {
        self.workers.shards().flat_map(|worker| &mut worker.shards)
    }

    /// Does `work` on each shard in turn.
    pub(super) fn each_shard(
        &mut self,
        mut work: impl FnMut(&mut Shard, &Shared, &mut Routines) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.workers.shards().try_for_each(|Worker { shards, routines, .. }| {
            shards.iter_mut().try_for_each(|shard| work(shard, &self.shared, routines))
        })
    }

    /// The shard with this number.
    pub(super) fn shard(&mut self, number: usize) -> (&mut Shard, &Shared) {
        let threads = &self.shared.layout.partition.threads;
        let thread = threads.partition_point(|shards| shards.end <= number);
        (&mut self.workers.shard(thread).shards[number - threads[thread].start], &self.shared)
    }

    pub(super) fn time(&mut self) -> f64 {
        *self.shard(0).0.time()
    }

    pub(super) fn set_time(&mut self, time: f64) {
        self.shards().for_each(|shard| *shard.time() = time);
    }

    /// Does `work` between copying the host's numbers in and copying the changed ones out, also if `work` fails. It may
    /// change `everything`, or else only what a step changes.
    pub(super) fn entered<T>(
        &mut self,
        everything: bool,
        work: impl FnOnce(&mut Self) -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.pull()?;
        let outcome = work(self);
        if outcome.is_err() {
            self.pause = None;
        }
        self.push(everything);
        outcome
    }

    pub(super) fn pull(&mut self) -> Result<(), Error> {
        self.refresh_tables()?;
        let host = self.shared.host.clone();
        let shown = host.read(self.model().time);
        self.set_time(self.pause.filter(|pause| pause.shown_time == shown).map_or(shown, |pause| pause.time));
        self.has_new_parameters |= self.shards().fold(false, |changed, shard| shard.pull(&*host) | changed);
        Ok(())
    }

    pub(super) fn push(&mut self, everything: bool) {
        let host = self.shared.host.clone();
        self.shards().for_each(|shard| shard.push(&*host, everything));
        let time = self.time();
        host.write(self.model().time, self.pause.map_or(time, |pause| pause.shown_time));
    }

    /// Computes the TABLEs again whose DEPEND variables have changed. As in NEURON, the first instance lends its
    /// values.
    fn refresh_tables(&mut self) -> Result<(), Error> {
        let Shared { layout, host, tables, .. } = &mut self.shared;
        let model = &layout.model;
        for (mechanism, instances) in model.mechanisms.iter().enumerate().filter(|(_, instances)| instances.count() > 0)
        {
            let address = |(slot, variable): (usize, &neuro_nmodl::Variable)| match variable.storage {
                Storage::Time => model.time,
                Storage::TimeStep => model.time_step,
                Storage::Range | Storage::Global | Storage::External | Storage::Pointer => instances.address(slot, 0),
                _ => 0,
            };
            let addresses: Vec<_> = instances.slots().map(address).collect();
            let mut first = InPlace::new(&**host, Asker { mechanism, instance: 0, stream: 0 }, &addresses);
            let refreshed = instances.mechanism.refresh_tables(&mut tables[mechanism], &mut first);
            self.is_stale |= refreshed.map_err(|error| Error::Block { error, time: host.read(model.time) })?;
        }
        Ok(())
    }

    /// Brings the program up to date with the host's numbers, which must be the same as the engine's.
    pub(super) fn prepare(&mut self) -> Result<(), Error> {
        let Shared { layout, host, tables, program } = &mut self.shared;
        self.is_stale |= !self.constants.still_hold(&layout.model, &**host, self.has_new_parameters, self.is_running);
        if std::mem::take(&mut self.is_stale) {
            *program = Program::new(layout, &**host, tables, &mut self.constants, self.options.is_reference);
            self.has_new_parameters = true;
            if program.needs_one_shard {
                return self.join_shards();
            }
        }
        if std::mem::take(&mut self.has_new_parameters) {
            self.each_shard(|shard, shared, routines| {
                shard.widen(&shared.program);
                shard.run_stages(&shared.program.preparation, shared, routines)
            })?;
        }
        Ok(())
    }

    /// Puts all cells in one shard, because they have turned out to affect each other within a step.
    pub(super) fn join_shards(&mut self) -> Result<(), Error> {
        self.push(true);
        let mut joined = Self::with_shards(self.model().clone(), self.shared.host.clone(), self.options, false)?;
        joined.restore_events(&self.save_events());
        joined.pause = self.pause;
        let (only, _) = joined.shard(0);
        for shard in self.shards() {
            only.events.recorded.append(&mut shard.events.recorded);
            for recorder in &mut shard.recorders {
                only.recorders[recorder.index as usize].samples = std::mem::take(&mut recorder.samples);
            }
        }
        *self = joined;
        self.pull()?;
        self.prepare()
    }

    /// The samples of each record since the last call.
    pub fn take_records(&mut self) -> Vec<Vec<f64>> {
        let mut records = vec![vec![]; self.model().records.len()];
        for recorder in self.shards().flat_map(|shard| &mut shard.recorders) {
            records[recorder.index as usize] = std::mem::take(&mut recorder.samples);
        }
        records
    }

    /// The time and the source of each recorded spike since the last call, in the order in which they were sent.
    pub fn take_spikes(&mut self) -> Vec<(f64, u32)> {
        let mut spikes: Vec<Spike> =
            self.shards().flat_map(|shard| std::mem::take(&mut shard.events.recorded)).collect();
        spikes.sort_by(|a, b| a.sent.total_cmp(&b.sent).then(a.source.cmp(&b.source)));
        spikes.into_iter().map(|spike| (spike.time, spike.source)).collect()
    }

    /// Some lines that say how the model runs: the threads, and each mechanism that is not machine code, with the
    /// reason.
    pub fn explain(&mut self) -> Result<Vec<String>, Error> {
        self.entered(false, Self::prepare)?;
        let Shared { layout, program, .. } = &self.shared;
        let partition = &layout.partition;
        let mut lines = vec![format!(
            "nodes: {}, shards: {}, threads: {}",
            layout.node_seats.len(),
            partition.count(),
            partition.threads.len()
        )];
        for (index, instances) in
            layout.model.mechanisms.iter().enumerate().filter(|(_, instances)| instances.count() > 0)
        {
            let how = program
                .reasons
                .get(&index)
                .map_or("machine code".into(), |reason| format!("interpreted, because {reason}"));
            lines.push(format!("{} ({}): {how}", instances.mechanism.name, instances.count()));
        }
        Ok(lines)
    }
}
