//! The one driver of a run: a model that has been built, and is stepped, read, written and recorded by name.

mod calls;
mod continuation;
mod job;
#[cfg(feature = "hdf5")]
mod output;
mod running;
mod saved;
mod setup;
mod summary;
mod trials;
mod units;

use calls::CompiledCalls;
use job::Job;
use neuro_core::{Memory, Network, Options, Warning};
pub use running::{Ending, Outcome, Progress};
pub use setup::Setup;
pub use summary::PopulationSummary;
#[cfg(feature = "hdf5")]
pub(crate) use summary::summary_of;
pub use trials::State;

use crate::error::Error;
use crate::model::Model;

/// A built model. It records to [`Simulation::memory`] unless it is given a file.
///
/// It may be moved to another thread. After a `fork` the child may go on with its copy, unless that records to a file.
///
/// ```
/// use neuro_models::{Model, Simulation};
///
/// let mut simulation = Simulation::new(Model::of_type("LIF", 3)?)?;
/// simulation.set("cells[1:]", "I = 2 nA")?;
/// simulation.record("spikes, v of cells")?;
/// simulation.run("20 ms")?;
/// let spikes = simulation.memory().spikes_of("cells").unwrap();
/// assert_eq!(spikes.iter().map(|spike| (spike.step, spike.cell)).collect::<Vec<_>>(), [(138, 1), (138, 2)]);
/// # Ok::<(), neuro_models::Error>(())
/// ```
#[derive(Debug)]
pub struct Simulation {
    model: Model,
    network: Network,
    job: Job,
    memory: Memory,
    destination: Destination,
    compiled: CompiledCalls,
    /// The steps between two calls of a watcher, adapted to the speed of the run.
    stride: u64,
    /// Whether [`Simulation::record`] has added recordings, which a resumed run would not know of.
    has_added_recordings: bool,
}

/// Where recordings go.
#[derive(Debug)]
enum Destination {
    Memory,
    /// They are dropped, as only the counts of spikes are wanted.
    #[cfg(feature = "hdf5")]
    Nowhere,
    #[cfg(feature = "hdf5")]
    File(Box<output::Output>),
    /// The run is over, and takes no more steps.
    #[cfg_attr(not(feature = "hdf5"), expect(dead_code))]
    Closed {
        completed: bool,
    },
}

impl Simulation {
    /// Builds all that the model has before its first step.
    pub fn new(model: Model) -> Result<Self, Error> {
        Self::with_options(model, Options::default())
    }

    /// Like [`Simulation::new`], on a given share of the machine. [`Setup`] has more choices.
    pub fn with_options(model: Model, options: Options) -> Result<Self, Error> {
        model.require_runnable()?;
        Ok(Self::around(Network::new(model.plan().clone(), options)?, model))
    }

    fn around(network: Network, mut model: Model) -> Self {
        model.drop_stand_ins();
        Self {
            model,
            network,
            job: Job::default(),
            memory: Memory::default(),
            destination: Destination::Memory,
            compiled: CompiledCalls::default(),
            stride: 1,
            has_added_recordings: false,
        }
    }

    /// Records to an HDF5 result, with traces of 64 bits if `double` and else 32. Call it before the first step that
    /// records anything. The file appears at [`Simulation::finish`].
    #[cfg(feature = "hdf5")]
    pub fn record_to(&mut self, path: impl AsRef<std::path::Path>, double: bool) -> Result<(), Error> {
        if !matches!(self.destination, Destination::Memory) || !self.memory.tracks().is_empty() {
            return Err(Error::Call(
                "recording has already begun elsewhere; call `record_to` once, before the first step".into(),
            ));
        }
        let mut output = output::Output::new(path.as_ref(), double, None, None);
        output.open(&self.model, &mut self.network, &self.job)?;
        self.destination = Destination::File(Box::new(output));
        Ok(())
    }

    /// Drops what is recorded from now on. [`Simulation::summary`] still counts the spikes.
    #[cfg(feature = "hdf5")]
    pub(crate) fn discard_recordings(&mut self) {
        self.destination = Destination::Nowhere;
    }

    /// The model.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The engine's network, which knows the counts of synapses and spikes, the threads and the instruction set.
    pub fn network(&self) -> &Network {
        &self.network
    }

    /// The operations of the next step, the fast paths that each takes, and why it does not take others.
    pub fn explain_step(&mut self) -> neuro_core::Explanation {
        self.network.explain()
    }

    /// The steps taken.
    pub fn steps(&self) -> u64 {
        self.network.step()
    }

    /// The steps that are left of the model's own runs, unless one of them ends early.
    pub fn steps_left(&self) -> u64 {
        self.network.planned_steps().saturating_sub(self.steps())
    }

    /// The time in seconds.
    pub fn time(&self) -> f64 {
        self.steps() as f64 * self.network.plan().dt()
    }

    /// What has been recorded to memory.
    pub fn memory(&self) -> &Memory {
        &self.memory
    }

    /// Ends the simulation where it is, and hands over what has been recorded to memory.
    pub fn into_memory(self) -> Memory {
        self.memory
    }

    /// A copy of what has been recorded to memory so far, in the form that `neuro-analysis` takes.
    #[cfg(feature = "hdf5")]
    pub fn results(&self) -> Result<neuro_io::Results, Error> {
        let bytes = |track: &neuro_core::Track| size_of_val(&track.samples[..]) + size_of_val(&track.spikes[..]);
        neuro_core::OutOfMemory::check(self.memory.tracks().iter().map(bytes).sum())
            .map_err(|error| Error::Memory(format!("{error}; after the end of the run the result needs no copy")))?;
        self.results_of(self.memory.clone())
    }

    /// Like [`Simulation::results`], but copies nothing. A simulation that records to memory ends where it is: it can
    /// be read, and takes no more steps.
    #[cfg(feature = "hdf5")]
    pub fn take_results(&mut self) -> Result<neuro_io::Results, Error> {
        if matches!(self.destination, Destination::Memory) {
            self.destination = Destination::Closed { completed: false };
        }
        let memory = std::mem::take(&mut self.memory);
        self.results_of(memory)
    }

    #[cfg(feature = "hdf5")]
    fn results_of(&self, memory: Memory) -> Result<neuro_io::Results, Error> {
        let mut about = self.model.about();
        about.completed = matches!(self.destination, Destination::Closed { completed: true });
        Ok(neuro_io::Results::of_network(&self.network, memory, about)?)
    }

    /// What the steps since the last call have shown to be probably wrong.
    pub fn take_warnings(&mut self) -> Vec<Warning> {
        self.network.take_warnings()
    }

    /// Turns an [`Error::Engine`] of this simulation into an error that shows the model's line and a likely fix, as
    /// the command line does. Other errors stay as they are.
    pub fn explain(&self, error: Error) -> Error {
        error.explained(&self.model)
    }
}
