//! A model that is being stepped, with its populations and variables at hand by name.

use std::io::{Read, Write};

use neuro_core::{Memory, Network, Options, Owner, Sink, Warning};

use crate::error::Error;
use crate::model::Model;

/// A built model. It records to [`Simulation::memory`] unless it is given a file.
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
    memory: Memory,
    #[cfg(feature = "hdf5")]
    file: Option<neuro_io::Writer>,
    /// The step of the last `set`, and how many there have been in it.
    sets: (u64, u64),
}

impl Simulation {
    /// Builds all that the model has before its first step.
    pub fn new(model: Model) -> Result<Self, Error> {
        Self::with_options(model, Options::default())
    }

    /// Likewise, on a given share of the machine.
    pub fn with_options(model: Model, options: Options) -> Result<Self, Error> {
        Ok(Self::around(Network::new(model.plan().clone(), options)?, model))
    }

    /// Builds the model in a state that [`Simulation::save`] wrote. The model must have the same seed. Its own
    /// recordings go on from there, and those of [`Simulation::record`] must be asked for again.
    pub fn restore(model: Model, options: Options, mut from: impl Read) -> Result<Self, Error> {
        let mut bytes = vec![];
        from.read_to_end(&mut bytes).map_err(neuro_core::Error::State)?;
        let mismatch = |what: &str| Error::from(neuro_core::Error::Mismatch(what.into()));
        let sound = bytes.split_last_chunk().filter(|(body, sum)| crc32fast::hash(body) == u32::from_le_bytes(**sum));
        let (head, mut state) =
            sound.and_then(|(body, _)| body.split_at_checked(24)).ok_or_else(|| mismatch("it is damaged"))?;
        if head != Self::head(&model) {
            return Err(mismatch("the model's text, inputs, parameters or seed differ, or it is from a later release"));
        }
        Ok(Self::around(Network::restore(model.plan().clone(), options, &mut state)?, model))
    }

    /// A mark with the version of the format, the fingerprint and the seed.
    fn head(model: &Model) -> Vec<u8> {
        [*b"NEUROS01", model.fingerprint().to_le_bytes(), model.plan().seed().to_le_bytes()].concat()
    }

    /// Writes the whole state, spikes in flight included, but not what has been recorded.
    pub fn save(&mut self, mut to: impl Write) -> Result<(), Error> {
        let mut bytes = Self::head(&self.model);
        self.network.save(&mut bytes)?;
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        Ok(to.write_all(&bytes).and_then(|()| to.flush()).map_err(neuro_core::Error::State)?)
    }

    fn around(network: Network, model: Model) -> Self {
        Self {
            model,
            network,
            memory: Memory::default(),
            #[cfg(feature = "hdf5")]
            file: None,
            sets: (0, 0),
        }
    }

    /// Records to an HDF5 result, with traces of 64 bits if `double` and else 32. Call it before the first step that
    /// records anything. The file appears at [`Simulation::finish`].
    #[cfg(feature = "hdf5")]
    pub fn record_to(&mut self, path: impl AsRef<std::path::Path>, double: bool) -> Result<(), Error> {
        if self.file.is_some() || !self.memory.tracks().is_empty() {
            return Err(Error::Call(
                "recording has already begun elsewhere; call `record_to` once, before the first step".into(),
            ));
        }
        self.model.writer(path.as_ref(), double).map(|writer| self.file = Some(writer))
    }

    fn with_sink(
        &mut self,
        work: impl FnOnce(&mut Network, &mut dyn Sink) -> Result<(), neuro_core::Error>,
    ) -> Result<(), Error> {
        #[cfg(feature = "hdf5")]
        if let Some(file) = &mut self.file {
            return Ok(work(&mut self.network, file)?);
        }
        Ok(work(&mut self.network, &mut self.memory)?)
    }

    /// Takes one step.
    pub fn step(&mut self) -> Result<(), Error> {
        self.advance(1)
    }

    /// Takes many steps. The model's own `set` and `record` lines act at their times; the steps may go past its runs.
    pub fn advance(&mut self, steps: u64) -> Result<(), Error> {
        self.with_sink(|network, sink| network.advance(steps, sink))
    }

    /// Advances by a duration such as `100 ms`.
    pub fn run(&mut self, duration: &str) -> Result<(), Error> {
        let steps = self.model.steps_in(duration)?;
        self.advance(steps)
    }

    /// Takes what is left of the model's own runs, records the values `at end`, and puts a result file in place.
    /// Returns what was recorded to memory. After an error, a file holds what was recorded until then.
    pub fn finish(mut self) -> Result<Memory, Error> {
        let left = self.network.plan().steps().saturating_sub(self.network.step());
        let outcome = self.advance(left).and_then(|()| self.with_sink(Network::finish));
        #[cfg(feature = "hdf5")]
        let outcome = match self.file.map(|file| file.finish(&self.network, outcome.is_ok())) {
            Some(Err(error)) if outcome.is_ok() => Err(error.into()),
            _ => outcome,
        };
        outcome.map(|()| self.memory)
    }

    /// The steps taken.
    pub fn steps(&self) -> u64 {
        self.network.step()
    }

    /// The time in seconds.
    pub fn time(&self) -> f64 {
        self.steps() as f64 * self.network.plan().dt()
    }

    /// The cells of a population that spiked in the last step.
    pub fn spikes(&mut self, population: &str) -> Result<Vec<u32>, Error> {
        match self.model.program.owner(population)? {
            Owner::Population(id) => Ok(self.network.spikes(id)),
            Owner::Connection(_) => Err(Error::Call(format!("`{population}` is a connection, and has no spikes"))),
        }
    }

    /// The source and target of each synapse of a connection, in the order of [`Simulation::read`].
    pub fn pairs(&mut self, connection: &str) -> Result<Vec<(u32, u32)>, Error> {
        match self.model.program.owner(connection)? {
            Owner::Connection(id) => Ok(self.network.pairs(id)?),
            Owner::Population(_) => Err(Error::Call(format!("`{connection}` is a population, and has no synapses"))),
        }
    }

    /// A variable or any expression, such as `v` or `v / mV`, for each cell or synapse.
    pub fn read(&mut self, owner: &str, expression: &str) -> Result<Vec<f64>, Error> {
        let (owner, value) = self.model.program.value(owner, expression)?;
        Ok(self.network.read(owner, &value)?)
    }

    /// Gives a variable one value for each cell or synapse.
    pub fn write(&mut self, owner: &str, variable: &str, values: &[f64]) -> Result<(), Error> {
        let (id, variable) = self.model.program.variable(owner, variable)?;
        if let Owner::Connection(_) = id {
            // Brings event-driven variables up to now, so that the values count from now.
            self.set(owner, "")?;
        }
        Ok(self.network.write(id, variable, values)?)
    }

    /// Does `set selection { statements }`, as in `set("cells[0:5] where v > 0 mV", "I = 1 nA")`.
    pub fn set(&mut self, selection: &str, statements: &str) -> Result<(), Error> {
        self.sets = (self.steps(), if self.sets.0 == self.steps() { self.sets.1 + 1 } else { 1 });
        Ok(self.network.set(&self.model.program.set(selection, statements, self.sets.1)?)?)
    }

    /// Records from now on, as in `record("spikes, v of cells every 1 ms")`. Recorded values have the units of results.
    pub fn record(&mut self, what: &str) -> Result<(), Error> {
        Ok(self.model.program.record(what)?.into_iter().try_for_each(|record| self.network.record(record))?)
    }

    /// What has been recorded to memory.
    pub fn memory(&self) -> &Memory {
        &self.memory
    }

    /// What the steps since the last call have shown to be probably wrong.
    pub fn take_warnings(&mut self) -> Vec<Warning> {
        self.network.take_warnings()
    }
}
