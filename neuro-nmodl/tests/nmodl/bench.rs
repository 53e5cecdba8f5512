//! One instance of a mechanism on a test bench, which keeps its numbers and notes its effects.

use neuro_core::{Expr, Node};
use neuro_nmodl::{Block, Effect, Error, Instance, Mechanism, Slot, Tables};

pub fn read(text: &str) -> Result<Mechanism, Error> {
    neuro_nmodl::read("test.mod", text.as_bytes(), &mut |_| Err("there is no such file".into()))
}

#[derive(Clone)]
pub struct Numbers {
    pub values: Vec<f64>,
    pub effects: Vec<Effect>,
    /// The hoc Vector or Random that is attached. A draw gives the first element.
    pub attached: Option<Vec<f64>>,
    /// The weights of each connection. The event being received comes from the first.
    pub weights: Vec<Vec<f64>>,
}

impl Instance for Numbers {
    fn get(&mut self, slot: Slot) -> f64 {
        self.values[slot]
    }

    fn set(&mut self, slot: Slot, value: f64) {
        self.values[slot] = value;
    }

    fn effect(&mut self, effect: Effect) -> Result<f64, String> {
        let vector = self.attached.clone().unwrap_or_default();
        match effect {
            Effect::IsSet(_) => return Ok(f64::from(self.attached.is_some())),
            Effect::VectorLength(_) => return Ok(vector.len() as f64),
            Effect::VectorElement(_, index) => return vector.get(index).copied().ok_or("no such element".into()),
            Effect::ConnectionCount => return Ok(self.weights.len() as f64),
            Effect::Weight { connection, index } => return Ok(self.weights[connection][index]),
            Effect::OwnWeight(index) => return Ok(self.weights[0][index]),
            Effect::SetWeight { connection, index, value } => self.weights[connection][index] = value,
            Effect::SetOwnWeight { index, value } => self.weights[0][index] = value,
            other => self.effects.push(other),
        }
        Ok(vector.first().copied().unwrap_or(0.0))
    }
}

pub struct Bench {
    pub mechanism: Mechanism,
    pub numbers: Numbers,
    pub tables: Tables,
}

impl Bench {
    pub fn new(mechanism: Mechanism) -> Self {
        let values = mechanism
            .variables
            .iter()
            .flat_map(|variable| vec![variable.default; variable.length.unwrap_or(1)])
            .collect();
        let numbers = Numbers { values, effects: Vec::new(), attached: None, weights: Vec::new() };
        Self { mechanism, numbers, tables: Tables::default() }
    }

    pub fn of(text: &str) -> Self {
        Self::new(read(text).unwrap())
    }

    pub fn find(&self, name: &str) -> Option<Slot> {
        self.mechanism.variables.iter().find(|variable| variable.name == name).map(|variable| variable.slot)
    }

    pub fn slot(&self, name: &str) -> Slot {
        self.find(name).unwrap_or_else(|| panic!("there is no variable `{name}`"))
    }

    pub fn get(&self, name: &str) -> f64 {
        self.numbers.values[self.slot(name)]
    }

    /// Does nothing if the mechanism has no such variable.
    pub fn set(&mut self, name: &str, value: f64) {
        if let Some(slot) = self.find(name) {
            self.numbers.values[slot] = value;
        }
    }

    pub fn refresh(&mut self) -> bool {
        self.mechanism.refresh_tables(&mut self.tables, &mut self.numbers).unwrap()
    }

    pub fn try_run(&mut self, block: Block, arguments: &mut [f64]) -> Result<f64, Error> {
        self.mechanism.run(block, arguments, &self.tables, &mut self.numbers)
    }

    /// Gives the effects of the run.
    pub fn run(&mut self, block: Block, arguments: &mut [f64]) -> Vec<Effect> {
        self.try_run(block, arguments).unwrap();
        std::mem::take(&mut self.numbers.effects)
    }

    pub fn call(&mut self, name: &str, arguments: &mut [f64]) -> Result<f64, Error> {
        let index = self.mechanism.callables.iter().position(|callable| callable.name == name).unwrap();
        self.try_run(Block::Callable(index), arguments)
    }

    /// The graph of each slot, followed by the condition under which they are void. `Round(k)` is the slot `k` on entry.
    pub fn trace(&self, block: Block) -> Result<Vec<Expr>, String> {
        let mut graphs: Vec<Expr> = (0..self.mechanism.slots).map(Expr::round).collect();
        let is_void = self.mechanism.trace(block, &self.tables, &mut graphs)?;
        graphs.push(is_void);
        Ok(graphs)
    }

    /// The slots after the block of `graphs`, unless the graphs are void.
    pub fn evaluate(&self, graphs: &[Expr]) -> Option<Vec<f64>> {
        let mut values = Expr::fold_all(graphs, |expr, x: &[f64]| match expr.node() {
            Node::Number(value) => *value,
            Node::Round(slot) => self.numbers.values[*slot],
            Node::Unary(function) => function.apply(x[0]),
            Node::Binary(function) => function.apply(x[0], x[1]),
            Node::Select => x[if x[0] == 0.0 { 2 } else { 1 }],
            Node::Lookup(table) => table.at(x[0], x[1]),
            other => panic!("the tracer has made {other:?}"),
        });
        (values.pop() == Some(0.0)).then_some(values)
    }
}
