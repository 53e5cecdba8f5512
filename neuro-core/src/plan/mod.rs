//! The description of an experiment that the engine runs: populations, connections and a script. All in SI units.

mod check;
mod connection;
mod population;
mod script;
mod usage;
mod variable;

use std::sync::{Arc, OnceLock};

pub(crate) use check::delay_steps;
pub use connection::{Connection, Edges, Feedback, Summed, Wiring};
pub use population::{Caution, Membrane, Population, Refractory, Solver};
pub use script::{Every, Record, Recorded, Set};
pub(crate) use usage::Usage;
pub use variable::{Derivative, Dynamics, Propagation, Statement, Substeps, Variable, VariableId};

use crate::sgt::Survey;

/// A population's place in its plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct PopulationId(pub usize);

/// A connection's place in its plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ConnectionId(pub usize);

/// What has variables: a population or a connection.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Owner {
    /// A population of cells.
    Population(PopulationId),
    /// A connection's synapses.
    Connection(ConnectionId),
}

impl From<PopulationId> for Owner {
    fn from(id: PopulationId) -> Self {
        Self::Population(id)
    }
}

impl From<ConnectionId> for Owner {
    fn from(id: ConnectionId) -> Self {
        Self::Connection(id)
    }
}

/// One line of the script.
#[derive(Clone, Debug)]
pub(crate) enum Action {
    Create(PopulationId),
    Connect(ConnectionId),
    Every(Every),
    Set(Set),
    Record(Record),
}

/// A whole experiment. What is added takes effect after the steps that [`Plan::run`] has asked for so far, in the
/// order added.
#[derive(Clone, Debug)]
pub struct Plan {
    dt: f64,
    seed: u64,
    steps: u64,
    populations: Vec<Population>,
    /// By population, what its cortex's edges tell, once that is asked for. Copies of the plan share it.
    surveys: Vec<Arc<OnceLock<Result<Survey, String>>>>,
    connections: Vec<Connection>,
    pub(crate) script: Vec<(u64, Action)>,
}

impl Plan {
    /// An empty experiment with a step of `dt` seconds.
    pub fn new(dt: f64, seed: u64) -> Self {
        Self { dt, seed, steps: 0, populations: vec![], surveys: vec![], connections: vec![], script: vec![] }
    }

    /// Adds a population.
    pub fn add_population(&mut self, population: Population) -> PopulationId {
        let id = PopulationId(self.populations.len());
        self.populations.push(population);
        self.surveys.push(Arc::default());
        self.script.push((self.steps, Action::Create(id)));
        id
    }

    /// Adds a connection. Connections act in the order added.
    pub fn connect(&mut self, connection: Connection) -> ConnectionId {
        let id = ConnectionId(self.connections.len());
        self.connections.push(connection);
        self.script.push((self.steps, Action::Connect(id)));
        id
    }

    /// Runs statements periodically from here on.
    pub fn every(&mut self, every: Every) {
        self.script.push((self.steps, Action::Every(every)));
    }

    /// Runs statements once, here.
    pub fn set(&mut self, set: Set) {
        self.script.push((self.steps, Action::Set(set)));
    }

    /// Records from here on. Spike records of one population add up to one recording.
    pub fn record(&mut self, record: Record) {
        self.script.push((self.steps, Action::Record(record)));
    }

    /// Lets `steps` steps pass.
    pub fn run(&mut self, steps: u64) {
        self.steps = self.steps.saturating_add(steps);
    }

    /// The step, in seconds.
    pub fn dt(&self) -> f64 {
        self.dt
    }

    /// The key of all random draws.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// The steps of all runs together.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// The populations, in the order of their ids.
    pub fn populations(&self) -> &[Population] {
        &self.populations
    }

    /// The survey of a cortex, or what is wrong with it.
    fn surveyed(&self, id: PopulationId) -> Option<&Result<Survey, String>> {
        let Solver::Cortex { cortex, .. } = &self.populations[id.0].solver else { return None };
        Some(self.surveys[id.0].get_or_init(|| Survey::of(cortex, self.dt)))
    }

    /// That of a sound cortex.
    pub(crate) fn survey(&self, id: PopulationId) -> Option<&Survey> {
        self.surveyed(id)?.as_ref().ok()
    }

    /// The connections, in the order of their ids.
    pub fn connections(&self) -> &[Connection] {
        &self.connections
    }

    /// The name of a population or connection of this plan.
    pub fn name(&self, owner: Owner) -> &str {
        match owner {
            Owner::Population(id) => &self.populations[id.0].name,
            Owner::Connection(id) => &self.connections[id.0].name,
        }
    }

    /// The variables of a population or connection of this plan, in the order of their ids.
    pub fn variables(&self, owner: Owner) -> &[Variable] {
        match owner {
            Owner::Population(id) => &self.populations[id.0].variables,
            Owner::Connection(id) => &self.connections[id.0].variables,
        }
    }
}
