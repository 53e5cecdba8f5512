//! The typed model: what the checker makes of a text, and what lowering turns into a plan for the engine.
//!
//! Each expression here has passed the check of its units, and each name in it has been resolved. Equations are still
//! in continuous time: `dv/dt = -v / tau` is a rate, and no method of integration has been applied to it. Nothing here
//! says how the engine stores or schedules anything. The names, dimensions and variables that the model refers to are
//! in the [`Symbols`](crate::symbols::Symbols) that the checker fills beside it.

mod connection;
mod equations;
mod listing;
mod population;

pub(crate) use connection::{Connection, Pathway, PointCurrents, Sum};
pub(crate) use equations::{Differential, Equations, SharedValues};
use neuro_core::{Every, Expr, Instruction, LoopVariable, Record};
pub(crate) use population::{Channel, Event, Population};

use crate::diagnostics::Span;

/// A whole experiment, checked.
#[derive(Default)]
pub(crate) struct Model {
    /// The step, in seconds.
    pub dt: f64,
    pub seed: u64,
    pub precision: neuro_core::Precision,
    /// If the model is checked for a batch, its members.
    pub members: Option<std::sync::Arc<neuro_core::batch::Members>>,
    /// In the order of the text. A statement that has an error is left out.
    pub statements: Vec<CheckedStatement>,
    /// For each loop in the order of the text, what a result lists with its rounds. A `repeat` has nothing here.
    pub loop_variables: Vec<Vec<LoopVariable>>,
}

/// A statement, with what lowering must know of its place in the text.
pub(crate) struct CheckedStatement {
    pub action: Action,
    /// How many reductions the text has up to here. Saved states of versions 1 to 3 list variables in that order.
    pub reductions_so_far: usize,
}

/// What a statement adds to the experiment.
pub(crate) enum Action {
    Population(Box<Population>),
    Connection(Box<Connection>),
    /// The blocks of an `every` line: that of the shared values first, if it assigns any.
    Every(Vec<PeriodicBlock>),
    /// One name of a `record` line, and where that name stands.
    Record(Record, Span),
    /// A `set`, `run`, `store`, `restore` or loop.
    Protocol {
        instructions: Vec<Instruction>,
        /// Whether a `run` is among them.
        has_run: bool,
    },
}

/// Assignments that are repeated during runs.
pub(crate) struct PeriodicBlock {
    pub every: Every,
    /// If the block is for `c.soma`, the condition that a compartment is the first of its cell.
    pub is_soma: Option<Expr>,
}

impl Model {
    /// The seed, for making something from it while the model is checked. The members of a batch with other seeds leave it.
    pub fn seed_for_building(&self) -> u64 {
        self.members.iter().for_each(|members| members.require_seed(self.seed));
        self.seed
    }
}
