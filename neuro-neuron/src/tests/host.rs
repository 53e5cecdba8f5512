//! A host whose memory is a list, and a way to describe models in it.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use neuro_core::Simd;
use neuro_nmodl::{Effect, Kind, Storage};

use crate::{
    Address, Asker, Connection, Engine, Error, Host, Instances, Ion, Model, Options, Record, Source, Trigger, Vector,
};

pub struct Memory(Vec<AtomicU64>);

impl Host for Memory {
    fn read(&self, address: Address) -> f64 {
        f64::from_bits(self.0[address / 8].load(Relaxed))
    }

    fn write(&self, address: Address, value: f64) {
        self.0[address / 8].store(value.to_bits(), Relaxed);
    }

    fn read_flag(&self, address: Address) -> bool {
        self.read(address) != 0.0
    }

    fn effect(&self, _: Asker, effect: Effect) -> Result<f64, String> {
        Err(format!("this host cannot do {effect:?}"))
    }
}

/// A model, and the first values of its numbers.
#[derive(Clone)]
pub struct Draft {
    pub model: Model,
    pub values: Vec<f64>,
}

/// An engine, and the memory that it works on.
pub struct Run {
    pub engine: Engine,
    pub memory: Arc<Memory>,
    pub options: Options,
}

pub fn options() -> Options {
    Options { threads: 1, simd: Simd::from_environment().unwrap(), is_reference: false }
}

impl Draft {
    pub fn new(time_step: f64) -> Self {
        let mut draft = Self { model: Model::default(), values: vec![0.0] };
        [draft.model.time, draft.model.time_step, draft.model.celsius] =
            [0.0, time_step, 20.0].map(|value| draft.number(value));
        draft
    }

    pub fn number(&mut self, value: f64) -> Address {
        self.values.push(value);
        8 * (self.values.len() - 1)
    }

    pub fn vector(&mut self, values: &[f64]) -> Vector {
        self.values.extend(values);
        Vector { first: 8 * (self.values.len() - values.len()), length: values.len() }
    }

    /// Adds a node with 1 uF/cm2, and gives its index.
    pub fn node(&mut self, parent: Option<u32>, area: f64, conductance: f64) -> u32 {
        let [v, capacitance] = [0.0, 1.0].map(|value| self.number(value));
        let nodes = &mut self.model.nodes;
        nodes.parent.push(parent);
        nodes.area.push(area);
        nodes.conductance.push(conductance);
        nodes.v.push(v);
        nodes.capacitance.push(capacitance);
        nodes.v.len() as u32 - 1
    }

    pub fn voltage(&self, node: u32) -> Address {
        self.model.nodes.v[node as usize]
    }

    /// Gives all nodes calcium, whose reversal potential follows its concentrations.
    pub fn add_calcium(&mut self) {
        let nodes: Vec<u32> = (0..self.model.nodes.v.len() as u32).collect();
        let addresses = [0; 5].map(|_| nodes.iter().map(|_| self.number(0.0)).collect());
        let initial = [5e-5, 2.0].map(|value| self.number(value));
        self.model.ions.push(Ion {
            name: "ca".into(),
            charge: 2.0,
            style: vec![0o167; nodes.len()],
            nodes,
            addresses,
            initial,
        });
    }

    /// Adds a mechanism with an instance at each of `nodes`, and gives its index.
    pub fn mechanism(&mut self, text: &str, nodes: &[u32]) -> usize {
        let mechanism = neuro_nmodl::read("test.mod", text.as_bytes(), &mut |_| Err("no files".into())).unwrap();
        let mut addresses = vec![vec![]; mechanism.slots];
        for variable in &mechanism.variables {
            for own in &mut addresses[variable.slot..][..variable.length.unwrap_or(1)] {
                *own = match variable.storage {
                    Storage::Range => nodes.iter().map(|_| self.number(variable.default)).collect(),
                    Storage::External if variable.name == "celsius" => vec![self.model.celsius],
                    Storage::Global | Storage::External => vec![self.number(variable.default)],
                    _ => vec![],
                };
            }
        }
        let nodes: Vec<_> =
            nodes.iter().map(|node| Some(*node).filter(|_| mechanism.kind != Kind::ArtificialCell)).collect();
        let keys = (0..nodes.len() as u64).collect();
        self.model.mechanisms.push(Instances { mechanism: mechanism.into(), nodes, keys, addresses });
        self.model.mechanisms.len() - 1
    }

    pub fn slot(&self, mechanism: usize, name: &str) -> usize {
        self.model.mechanisms[mechanism].mechanism.variables.iter().find(|variable| variable.name == name).unwrap().slot
    }

    pub fn address(&self, mechanism: usize, name: &str, instance: usize) -> Address {
        self.model.mechanisms[mechanism].address(self.slot(mechanism, name), instance)
    }

    pub fn set(&mut self, mechanism: usize, name: &str, instance: usize, value: f64) {
        let address = self.address(mechanism, name, instance);
        self.values[address / 8] = value;
    }

    pub fn source(&mut self, trigger: Trigger) -> u32 {
        let key = self.model.sources.len() as u64;
        self.model.sources.push(Source { key, trigger, is_recorded: true, host_event: None });
        key as u32
    }

    pub fn connect(&mut self, source: u32, [mechanism, instance]: [usize; 2], weight: f64, delay: f64) {
        let [weights, delay] = [weight, delay].map(|value| self.number(value));
        let key = self.model.connections.len() as u64;
        let [mechanism, instance] = [mechanism as u32, instance as u32];
        self.model.connections.push(Connection {
            key,
            source: Some(source),
            mechanism,
            instance,
            weights,
            delay,
            active: 0,
        });
    }

    pub fn record(&mut self, variable: Address) {
        self.model.records.push(Record { key: self.model.records.len() as u64, variable, times: None });
    }

    /// Makes an engine, and does `finitialize`.
    pub fn start(&self, options: Options, voltage: f64) -> Result<Run, Error> {
        let memory = Arc::new(Memory(self.values.iter().map(|value| value.to_bits().into()).collect()));
        let mut run = Run { engine: Engine::new(self.model.clone(), memory.clone(), options)?, memory, options };
        run.initialize(voltage)?;
        Ok(run)
    }
}

impl Run {
    pub fn initialize(&mut self, voltage: f64) -> Result<(), Error> {
        self.engine.reset(Some(voltage))?;
        self.engine.initialize_mechanisms()?;
        self.engine.finish_initialization()
    }

    pub fn advance(&mut self, steps: u64) -> Result<(), Error> {
        let progress = self.engine.advance(steps, &mut || true)?;
        assert_eq!((progress.steps, progress.host_event), (steps, None));
        Ok(())
    }

    /// Goes on with a new engine, as when a script has changed the model's structure.
    pub fn rebuild(&mut self) {
        let saved = self.engine.save_events();
        self.engine = Engine::new(self.engine.model().clone(), self.memory.clone(), self.options).unwrap();
        self.engine.restore_events(&saved);
    }
}
