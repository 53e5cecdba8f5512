//! A running network.

mod crew;
mod estimate;
mod exchange;
mod mail;
mod options;
mod pace;
mod recorder;
mod run;
mod saved;
mod split;

use std::io::{Read, Write};
use std::sync::Arc;

use crew::{Crew, Seat};
pub use estimate::Estimate;
use exchange::Alone;
pub use exchange::Exchange;
pub(crate) use mail::{Letter, News};
pub use options::Options;
use recorder::{Activity, Order, Recorder};
use split::Split;

use crate::error::{Error, Warning};
use crate::expr::Expr;
use crate::limits;
use crate::plan::{
    Action, ConnectionId, Owner, Plan, PopulationId, Record, Recorded, Set, Usage, Variable, VariableId,
};
use crate::shard::Shard;
use crate::simd::Simd;
use crate::sink::Sink;
use crate::wiring::Snapshot;

/// What all shards know, and none changes.
pub(crate) struct Setting {
    pub plan: Plan,
    pub usage: Usage,
    pub split: Split,
    pub simd: Simd,
}

/// The state of a [`Plan`] that is being carried out. The same plan gives the same bits whatever the [`Options`], and
/// however the steps are spread over calls.
///
/// After an error in a step, the network can still be read, but no longer advanced or saved.
///
/// ```
/// use neuro_core::{Memory, Network, Options, Plan, Population, Record, Side, Statement, Variable};
///
/// let mut counters = Population::new("counters", 3);
/// let n = counters.declare(Variable::new("n"));
/// counters.dynamics.update = vec![(n, n.value() + 1.0)];
/// counters.threshold = Some(n.value().at_least(10.0));
/// counters.reset = vec![Statement::set(Side::Own, n, 0.0)];
/// let mut plan = Plan::new(1e-4, 1);
/// let id = plan.add_population(counters);
/// plan.record(Record::spikes(id));
///
/// let (mut network, mut memory) = (Network::new(plan, Options::default())?, Memory::default());
/// network.advance(25, &mut memory)?;
/// assert_eq!(memory.spikes_of("counters").map(<[_]>::len), Some(6));
/// # Ok::<(), neuro_core::Error>(())
/// ```
pub struct Network {
    setting: Arc<Setting>,
    estimate: Estimate,
    memory_limit: u64,
    exchange: Arc<dyn Exchange>,
    /// Whether this is process 0.
    leads: bool,
    crew: Crew,
    shards: Vec<Seat<Shard>>,
    step: u64,
    /// The next line of the script.
    line: usize,
    /// Steps between exchanges of spikes.
    window: u64,
    news: News,
    activity: Vec<Activity>,
    recorder: Recorder,
    /// For each connection that has been made: its synapses by shard, what its wiring read, and its checksum.
    synapses: Vec<Vec<u64>>,
    snapshots: Vec<Box<Snapshot>>,
    checksums: Vec<u64>,
    warned: std::collections::HashSet<[u64; 2]>,
    failed: bool,
}

impl std::fmt::Debug for Network {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Network").field("step", &self.step).field("estimate", &self.estimate).finish_non_exhaustive()
    }
}

impl Network {
    /// Checks a plan against itself, the limits and the memory, without building anything.
    pub fn check(plan: &Plan, options: &Options) -> Result<Estimate, Error> {
        plan.check()?;
        if options.threads > limits::THREADS {
            return Err(Error::Machine(format!(
                "{} threads are past the limit of {}",
                options.threads,
                limits::THREADS
            )));
        }
        let processes = options.exchange.as_ref().map_or(1, |exchange| exchange.processes());
        let limit = options.memory_limit.unwrap_or_else(limits::memory);
        estimate::estimate(plan, &Usage::of(plan), options.threads, processes, limit)
    }

    /// Builds all that the plan has before its first step.
    pub fn new(plan: Plan, options: Options) -> Result<Self, Error> {
        let mut network = Self::empty(plan, options)?;
        network.act()?;
        Ok(network)
    }

    /// Builds the plan, and gives it a state that [`Network::save`] wrote. Each process reads the whole of that.
    ///
    /// The plan's recordings begin again, from the step of the state; those added by [`Network::record`] do not.
    pub fn restore(plan: Plan, options: Options, from: &mut dyn Read) -> Result<Self, Error> {
        let mut network = Self::empty(plan, options)?;
        network.read_state(from)?;
        Ok(network)
    }

    fn empty(plan: Plan, options: Options) -> Result<Self, Error> {
        let job: Arc<dyn Exchange> = options.exchange.clone().unwrap_or_else(|| Arc::new(Alone));
        let (estimate, simd, crew) = job.agree(Self::check(&plan, &options).and_then(|estimate| {
            let simd = options.simd.map_or_else(Simd::from_environment, Ok)?;
            simd.arch().ok_or_else(|| Error::Machine(format!("this machine has no {}", simd.name())))?;
            let crew = Crew::new(estimate.threads)?;
            Ok((estimate, simd, crew))
        }))?;
        let threads = estimate.threads;
        if job.lists(vec![vec![threads as u64]], true).iter().any(|other| other[0] != threads as u64) {
            return Err(Error::Machine("all processes must have the same number of threads".into()));
        }
        let leads = job.rank() == 0;
        // Each process then runs the whole network.
        let exchange = if estimate.undivided.is_some() { Arc::new(Alone) } else { job };
        let (shards, usage, populations) = (threads * exchange.processes(), Usage::of(&plan), plan.populations().len());
        let split = Split::new(&plan, shards, &estimate::lined_up(&plan, &usage, shards));
        let setting = Arc::new(Setting { usage, plan, split, simd });
        let shard = |k| Seat::new(Shard::new(setting.clone(), exchange.rank() * threads + k));
        Ok(Self {
            shards: (0..threads).map(shard).collect(),
            memory_limit: options.memory_limit.unwrap_or_else(limits::memory),
            news: News { spikes: vec![vec![]; populations], ..News::default() },
            activity: (0..populations).map(|_| Activity::default()).collect(),
            window: estimate::LONGEST_WINDOW,
            recorder: Recorder::default(),
            setting,
            estimate,
            exchange,
            leads,
            crew,
            step: 0,
            line: 0,
            synapses: vec![],
            snapshots: vec![],
            checksums: vec![],
            warned: Default::default(),
            failed: false,
        })
    }

    /// Does `work` unless a step has failed before.
    fn guarded(&mut self, work: impl FnOnce(&mut Self) -> Result<(), Error>) -> Result<(), Error> {
        if self.failed {
            return Err(Error::Stopped);
        }
        work(self).inspect_err(|_| self.failed = true)
    }

    /// Takes `steps` steps, with the lines of the script that fall among them or at their end. They may go past the
    /// plan's own. When it returns, even with an error, `sink` has all that was recorded.
    pub fn advance(&mut self, steps: u64, sink: &mut dyn Sink) -> Result<(), Error> {
        let end = self.step.saturating_add(steps);
        if end > limits::STEPS {
            let (asked, allowed) = (format!("step {end} was asked for"), format!("the limit is {}", limits::STEPS));
            return Err(Error::TooLarge { owner: None, asked, allowed });
        }
        self.guarded(|network| network.run(end, sink))
    }

    /// Checks that the state is finite, and hands over the values that are recorded at the end.
    pub fn finish(&mut self, sink: &mut dyn Sink) -> Result<(), Error> {
        self.guarded(|network| {
            network.try_each(Shard::check_finite)?;
            network.record_finals(sink)
        })
    }

    /// Writes the whole state, spikes in flight included. Only process 0 writes.
    pub fn save(&mut self, to: &mut dyn Write) -> Result<(), Error> {
        self.guarded(|_| Ok(()))?;
        self.write_state(to)
    }

    /// The plan.
    pub fn plan(&self) -> &Plan {
        &self.setting.plan
    }

    /// The number of steps taken.
    pub fn step(&self) -> u64 {
        self.step
    }

    /// What was expected of this network before it was built, with the threads that it uses.
    pub fn estimate(&self) -> &Estimate {
        &self.estimate
    }

    /// The instruction set in use.
    pub fn simd(&self) -> Simd {
        self.setting.simd
    }

    /// The synapses of a connection; 0 until it is made.
    pub fn synapses(&self, id: ConnectionId) -> u64 {
        self.synapses.get(id.0).map_or(0, |counts| counts.iter().sum())
    }

    /// All spikes of a population so far, recorded or not.
    pub fn spike_count(&self, id: PopulationId) -> u64 {
        self.activity.get(id.0).map_or(0, |activity| activity.count)
    }

    /// The cells of a population that spiked in the last step, in order.
    pub fn spikes(&self, id: PopulationId) -> Vec<u32> {
        let recent = self.activity.get(id.0).into_iter().flat_map(|activity| activity.recent.iter().rev());
        let mut cells: Vec<u32> =
            recent.take_while(|spike| spike.step + 1 == self.step).map(|spike| spike.cell).collect();
        cells.reverse();
        cells
    }

    /// The value of an expression for each cell, or for each synapse in the order of [`Network::pairs`]. Clones of
    /// one expression are compiled once.
    pub fn read(&mut self, owner: impl Into<Owner>, value: &Expr) -> Result<Vec<f64>, Error> {
        let owner = owner.into();
        self.plan()
            .check_action(&Action::Record(Record::new(owner, "", "", Recorded::Final(value.clone()))), self.made())?;
        if let Owner::Connection(_) = owner {
            self.each(|shard| shard.compile_read(owner, value));
            self.refresh_mirrors();
        }
        let parts = self.try_each(|shard| shard.read(owner, value))?;
        let parts = self.exchange.lists(parts, true);
        Ok(match owner {
            Owner::Population(id) => {
                self.setting.split.in_order(id).flat_map(|shard| &parts[shard]).copied().map(f64::from_bits).collect()
            }
            Owner::Connection(_) => self.order(owner)?.rows(&parts, 1),
        })
    }

    fn order(&mut self, owner: Owner) -> Result<Order, Error> {
        self.plan().check_action(&Action::Set(Set::new(owner, vec![])), self.made())?;
        let keys = self.each(|shard| shard.keys(owner, None));
        Ok(Order::new(self.exchange.lists(keys, true)))
    }

    /// The source and target of each synapse, sorted by both.
    pub fn pairs(&mut self, id: ConnectionId) -> Result<Vec<(u32, u32)>, Error> {
        Ok(self.order(id.into())?.keys.into_iter().map(|key| ((key >> 32) as u32, key as u32)).collect())
    }

    /// Assigns now. If a value would not be finite, nothing is assigned. Clones of one `Set` are compiled once.
    pub fn set(&mut self, set: &Set) -> Result<(), Error> {
        self.plan().check_action(&Action::Set(set.clone()), self.made())?;
        if let Owner::Connection(_) = set.owner {
            self.each(|shard| shard.compile_trial(set));
            self.refresh_mirrors();
        }
        self.try_each(|shard| shard.try_assignment(set))?;
        self.catch_up(set.owner, &set.statements.iter().map(|statement| statement.variable).collect::<Vec<_>>())?;
        self.try_each(|shard| shard.store_assignment(set)).map(drop)
    }

    /// Fails if [`Network::write`] would refuse these values.
    pub fn check_write(&self, owner: impl Into<Owner>, variable: VariableId, values: &[f64]) -> Result<(), Error> {
        let owner = owner.into();
        self.plan().check_action(&Action::Set(Set::new(owner, vec![])), self.made())?;
        let refuse = |problem: String| Err(Error::invalid(self.plan(), owner, problem));
        let Some(Variable { name, single, .. }) = self.plan().variables(owner).get(variable.0) else {
            return refuse("a variable is not declared".into());
        };
        let needed = match owner {
            Owner::Population(id) => self.plan().populations()[id.0].size.into(),
            Owner::Connection(id) => self.synapses(id),
        };
        if values.len() as u64 != needed {
            return refuse(format!("{} values were given, and {needed} are needed", values.len()));
        }
        let fits = |value: &f64| if *single { (*value as f32).is_finite() } else { value.is_finite() };
        match values.iter().position(|value| !fits(value)) {
            None => Ok(()),
            Some(place) if values[place].is_finite() => {
                refuse(format!("value {place} that was given is too large for `{name}`, which is `single`"))
            }
            Some(place) => refuse(format!("value {place} that was given is not finite")),
        }
    }

    /// Gives a variable one value for each cell, or for each synapse in the order of [`Network::pairs`]. If the values
    /// are refused, none is written.
    pub fn write(&mut self, owner: impl Into<Owner>, variable: VariableId, values: &[f64]) -> Result<(), Error> {
        let owner = owner.into();
        self.check_write(owner, variable, values)?;
        self.catch_up(owner, &[variable])?;
        if let Owner::Population(id) = owner {
            self.shards.iter().for_each(|shard| shard.lock().write_cells(id, variable, values));
            return Ok(());
        }
        let order = self.order(owner)?;
        for shard in &self.shards {
            let mut shard = shard.lock();
            let places = &order.places[shard.index()];
            shard.write(owner, variable, places.iter().map(|place| values[*place as usize]).enumerate());
        }
        Ok(())
    }

    /// Records from now on, besides what the plan records.
    pub fn record(&mut self, record: Record) -> Result<(), Error> {
        self.plan().check_action(&Action::Record(record.clone()), self.made())?;
        self.start_recording(&record);
        Ok(())
    }

    /// What is legal and probably wrong, and was first seen since the last call.
    pub fn take_warnings(&mut self) -> Vec<Warning> {
        let seen = self.shards.iter().map(|shard| std::mem::take(&mut shard.lock().warnings).concat()).collect();
        let mut seen = self.exchange.lists(seen, true).concat().as_chunks::<4>().0.to_vec();
        seen.sort_unstable();
        seen.retain(|[population, subject, ..]| self.warned.insert([*population, *subject]));
        let warning = |[id, subject, step, cell]: [u64; 4]| {
            let population = &self.plan().populations()[id as usize];
            let message = match (subject as usize).checked_sub(population.cautions.len()) {
                None => population.cautions[subject as usize].message.clone(),
                Some(variable) => format!(
                    "`{}` of cell {cell} of `{}` is unstable at {} ms: the sum over its synapses couples it too strongly \
                     for the step, so it overshoots; use a smaller `dt`",
                    population.variables[variable].name,
                    population.name,
                    crate::error::milliseconds(step as f64 * self.plan().dt())
                ),
            };
            Warning { owner: PopulationId(id as usize).into(), message }
        };
        seen.into_iter().map(warning).collect()
    }
}
