//! The description of a model that NEURON has built.

use std::sync::Arc;

use neuro_nmodl::{Kind, Mechanism, Slot, Storage};

use crate::error::Error;
use crate::host::{Address, Host};

/// A whole model. Each `key` names the same thing from one description to the next.
#[derive(Clone, Default)]
pub struct Model {
    /// `t`.
    pub time: Address,
    /// `dt`.
    pub time_step: Address,
    /// `celsius`.
    pub celsius: Address,
    /// NEURON's `secondorder`: 0 for backward Euler, 1 for Crank-Nicolson, and 2 to correct the ions' currents too.
    pub second_order: u8,
    /// The nodes of all cells.
    pub nodes: Nodes,
    /// The ions.
    pub ions: Vec<Ion>,
    /// The mechanisms, in the order in which NEURON computes them.
    pub mechanisms: Vec<Instances>,
    /// What gives spikes.
    pub sources: Vec<Source>,
    /// The NetCons that have a target.
    pub connections: Vec<Connection>,
    /// The recorded variables.
    pub records: Vec<Record>,
    /// The variables that follow a vector.
    pub plays: Vec<Play>,
    /// Pairs of addresses. Once the potentials of a step are known, the first value is copied to the second.
    pub transfers: Vec<[Address; 2]>,
}

/// The centres of segments and the ends of sections. A list of addresses other than `v` may be empty.
#[derive(Clone, Default)]
pub struct Nodes {
    /// `None` for the root of a cell.
    pub parent: Vec<Option<u32>>,
    /// The axial conductance to the parent.
    pub conductance: Vec<f64>,
    /// The area of the membrane. An end has none, and NEURON takes 100 for it.
    pub area: Vec<f64>,
    /// `v`.
    pub v: Vec<Address>,
    /// `cm`. An end has no address.
    pub capacitance: Vec<Address>,
    /// `diam`.
    pub diameter: Vec<Address>,
    /// `i_cap`.
    pub capacitive_current: Vec<Address>,
    /// `i_membrane_`.
    pub membrane_current: Vec<Address>,
    /// `e_extracellular`, which is taken as the potential outside the membrane.
    pub field: Vec<Address>,
    /// `vext`, which gets the value of the field.
    pub outside: Vec<Address>,
}

/// One species of ion, in all nodes that have it.
#[derive(Clone, Default)]
pub struct Ion {
    /// Such as `ca`.
    pub name: String,
    /// The valence.
    pub charge: f64,
    /// The nodes.
    pub nodes: Vec<u32>,
    /// For each of the nodes, the bits that `ion_style` sets.
    pub style: Vec<u32>,
    /// For each of the nodes: the reversal potential, the concentrations inside and outside, the current and its slope.
    pub addresses: [Vec<Address>; 5],
    /// The concentrations inside and outside at the start of a run, such as `cai0_ca_ion`.
    pub initial: [Address; 2],
}

/// All instances of one mechanism, in NEURON's order.
#[derive(Clone)]
pub struct Instances {
    /// What the `.mod` file says.
    pub mechanism: Arc<Mechanism>,
    /// The node of each instance. An artificial cell has none.
    pub nodes: Vec<Option<u32>>,
    /// The key of each point process.
    pub keys: Vec<u64>,
    /// By slot: an address for each instance, or one that all share, or none.
    pub addresses: Vec<Vec<Address>>,
}

/// What makes a source spike.
#[derive(Clone, Copy)]
pub enum Trigger {
    /// A variable rises above a threshold.
    Threshold {
        /// Usually a node's `v`.
        variable: Address,
        /// The threshold.
        threshold: Address,
    },
    /// An instance calls `net_event`.
    Instance {
        /// The index in [`Model::mechanisms`].
        mechanism: usize,
        /// The index among its instances.
        instance: usize,
    },
    /// Nothing within the model.
    Nothing,
}

/// What NEURON calls a PreSyn.
#[derive(Clone, Copy)]
pub struct Source {
    /// See [`Model`].
    pub key: u64,
    /// When the source spikes.
    pub trigger: Trigger,
    /// Whether its spikes are kept for [`Engine::take_spikes`](crate::Engine::take_spikes).
    pub is_recorded: bool,
    /// The host's event that each spike causes.
    pub host_event: Option<u64>,
}

/// A NetCon.
#[derive(Clone, Copy)]
pub struct Connection {
    /// See [`Model`].
    pub key: u64,
    /// The index in [`Model::sources`].
    pub source: Option<u32>,
    /// The target's index in [`Model::mechanisms`].
    pub mechanism: u32,
    /// The target's index among the instances of its mechanism.
    pub instance: u32,
    /// The first weight. The others follow it.
    pub weights: Address,
    /// The delay.
    pub delay: Address,
    /// A flag that says whether the connection passes spikes on, or 0 if it always does.
    pub active: Address,
}

/// The numbers of a hoc `Vector`. They are read in place, as a script may change them during a run.
#[derive(Clone, Copy)]
pub struct Vector {
    /// The first number. The others follow it.
    pub first: Address,
    /// How many there are.
    pub length: usize,
}

impl Vector {
    /// The number at `index`, if there is one.
    pub(crate) fn get(self, index: usize, host: &dyn Host) -> Option<f64> {
        (index < self.length).then(|| host.read(self.first + index * size_of::<f64>()))
    }
}

/// When a vector is recorded or played.
#[derive(Clone, Copy)]
pub enum Times {
    /// At this interval.
    Every(f64),
    /// At these times.
    Listed(Vector),
}

/// `Vector.record`.
#[derive(Clone)]
pub struct Record {
    /// See [`Model`].
    pub key: u64,
    /// What is recorded.
    pub variable: Address,
    /// `None` for each step.
    pub times: Option<Times>,
}

/// `Vector.play`.
#[derive(Clone)]
pub struct Play {
    /// See [`Model`].
    pub key: u64,
    /// What is set.
    pub variable: Address,
    /// The host's event that follows each change.
    pub host_event: Option<u64>,
    /// The values.
    pub values: Vector,
    /// The time of each value.
    pub times: Times,
    /// Whether the variable is interpolated between the times.
    pub is_continuous: bool,
    /// For a continuous play, the indices at which the values jump, if the script lists them.
    pub discontinuities: Option<Vec<usize>>,
}

impl Instances {
    /// The number of instances.
    pub(crate) fn count(&self) -> usize {
        self.nodes.len()
    }

    /// The address of one instance's `slot`, or 0.
    pub(crate) fn address(&self, slot: Slot, instance: usize) -> Address {
        match self.addresses[slot][..] {
            [] => 0,
            [shared] => shared,
            ref each => each[instance],
        }
    }

    /// Each slot, and how it is stored.
    pub(crate) fn slots(&self) -> impl Iterator<Item = (Slot, &neuro_nmodl::Variable)> {
        let variables = self.mechanism.variables.iter();
        variables.flat_map(|variable| (0..variable.length.unwrap_or(1)).map(move |k| (variable.slot + k, variable)))
    }

    /// Whether `slot` is a POINTER.
    pub(crate) fn is_pointer(&self, slot: Slot) -> bool {
        self.slots().any(|(own, variable)| own == slot && variable.storage == Storage::Pointer)
    }

    /// The number of weights of a connection to an instance.
    pub(crate) fn weight_count(&self) -> usize {
        self.mechanism.receive_arguments.unwrap_or(0)
    }
}

impl Play {
    /// The number of values that have a time.
    pub(crate) fn length(&self) -> usize {
        match &self.times {
            Times::Every(_) => self.values.length,
            Times::Listed(times) => self.values.length.min(times.length),
        }
    }
}

fn require(holds: bool, what: impl FnOnce() -> String) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error::Description(what())) }
}

impl Model {
    /// Whether a spike or a play can cause an event of the host.
    pub(crate) fn calls_host(&self) -> bool {
        self.sources.iter().any(|source| source.host_event.is_some())
            || self.plays.iter().any(|play| play.host_event.is_some())
    }

    /// Checks that all lists have their lengths, and that all indices point at something.
    pub(crate) fn check(&self) -> Result<(), Error> {
        require(![self.time, self.time_step, self.celsius].contains(&0), || "t, dt or celsius is missing".into())?;
        self.check_nodes()?;
        self.mechanisms.iter().try_for_each(|instances| self.check_instances(instances))?;
        self.check_events()?;
        self.check_vectors()
    }

    fn check_nodes(&self) -> Result<(), Error> {
        let nodes = &self.nodes;
        let count = nodes.parent.len();
        let is_node = |node: &u32| (*node as usize) < count;
        let optional = [&nodes.capacitance, &nodes.diameter, &nodes.capacitive_current, &nodes.membrane_current];
        let mut optional = optional.into_iter().chain([&nodes.field, &nodes.outside]);
        let fits = [nodes.conductance.len(), nodes.area.len(), nodes.v.len()] == [count; 3]
            && optional.all(|list| list.is_empty() || list.len() == count)
            && nodes.parent.iter().flatten().all(is_node);
        require(fits, || "the lists of the nodes differ in length".into())?;
        let is_conducting = |node: usize| nodes.parent[node].is_none() || nodes.conductance[node] > 0.0;
        if !(0..count).all(|node| is_conducting(node) && nodes.area[node] > 0.0 && nodes.area[node].is_finite()) {
            return Err(Error::Run("each section needs an L, a diam and an Ra that are finite and above 0".into()));
        }
        self.ions.iter().try_for_each(|ion| {
            let mut lengths = ion.addresses.iter().map(Vec::len).chain([ion.style.len()]);
            let fits = lengths.all(|length| length == ion.nodes.len()) && ion.nodes.iter().all(is_node);
            require(fits && !ion.initial.contains(&0), || format!("the lists of the ion {} do not fit", ion.name))
        })
    }

    fn check_instances(&self, instances: &Instances) -> Result<(), Error> {
        let Instances { mechanism, nodes, keys, addresses } = instances;
        let name = &mechanism.name;
        let is_placed = matches!(mechanism.kind, Kind::Density | Kind::PointProcess);
        let fits = |node: &Option<u32>| node.map_or(!is_placed, |node| (node as usize) < self.nodes.parent.len());
        require(nodes.iter().all(fits), || format!("an instance of {name} has no node"))?;
        require(mechanism.kind == Kind::Density || keys.len() == nodes.len(), || format!("{name} has no keys"))?;
        require(addresses.len() == mechanism.slots, || format!("{name} has another number of slots"))?;
        instances.slots().try_for_each(|(slot, variable)| {
            let given = &addresses[slot];
            let fits = match variable.storage {
                Storage::Range => given.len() == nodes.len(),
                Storage::Pointer | Storage::Random => given.is_empty() || given.len() == nodes.len(),
                Storage::Global | Storage::External => given.len() == 1 && given[0] != 0,
                _ => true,
            };
            require(fits || nodes.is_empty(), || format!("`{}` of {name} has no address", variable.name))
        })
    }

    fn check_events(&self) -> Result<(), Error> {
        let exists = |mechanism: usize, instance| self.mechanisms.get(mechanism).is_some_and(|m| instance < m.count());
        let is_whole = |source: &Source| match source.trigger {
            Trigger::Threshold { variable, threshold } => variable != 0 && threshold != 0,
            Trigger::Instance { mechanism, instance } => exists(mechanism, instance),
            Trigger::Nothing => true,
        };
        require(self.sources.iter().all(is_whole), || "a source names nothing".into())?;
        let is_whole = |connection: &Connection| {
            exists(connection.mechanism as usize, connection.instance as usize)
                && connection.source.is_none_or(|source| (source as usize) < self.sources.len())
                && connection.weights != 0
                && connection.delay != 0
        };
        require(self.connections.iter().all(is_whole), || "a connection names nothing".into())
    }

    fn check_vectors(&self) -> Result<(), Error> {
        let plays = self.plays.iter().map(|play| (play.variable, Some(&play.times)));
        for (variable, times) in self.records.iter().map(|record| (record.variable, record.times.as_ref())).chain(plays)
        {
            require(variable != 0, || "a record or a play has no variable".into())?;
            if let Some(Times::Every(interval)) =
                times.filter(|times| !matches!(times, Times::Every(every) if *every > 0.0))
            {
                return Err(Error::Run(format!("a Vector cannot record or play at intervals of {interval} ms")));
            }
        }
        if self.plays.iter().any(|play| play.discontinuities.iter().flatten().any(|index| *index >= play.length())) {
            return Err(Error::Run("a discontinuity of Vector.play lies beyond the end of the vector".into()));
        }
        require(!self.transfers.as_flattened().contains(&0), || "a transfer has no address".into())
    }
}
