//! The description of a connection.

use std::ops::Range;

use super::event::Pathway;
use super::timing::Timing;
use super::variable::{Dynamics, Statement, Variable};
use super::wiring::{Copies, Partners, Wiring};
use crate::base::{ConnectionId, Owner, PopulationId, VariableId};
use crate::expr::{Expr, Node, Side, Unary};

/// Synapses that share their equations.
///
/// A variable of the source cell is read as it stood when the connection began to act in the step, unless the
/// connection itself writes to source cells; such a connection keeps its network on one thread.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Connection {
    /// The name in messages and results.
    pub name: String,
    /// The population that sends.
    pub source: PopulationId,
    /// The cells of it that take part.
    pub sources: Range<u32>,
    /// The population that receives.
    pub target: PopulationId,
    /// The cells of it that take part.
    pub targets: Range<u32>,
    /// Which pairs get a synapse.
    pub wiring: Wiring,
    /// Only pairs for which this holds are eligible. It may read both cells, but not the synapse.
    pub condition: Option<Expr>,
    /// Only pairs within these ranges are eligible.
    pub partners: Option<Partners>,
    /// How many synapses each pair gets that is chosen, if not one.
    pub copies: Option<Copies>,
    /// For the sources and for the targets: 1 to wire single compartments, or [`CellLayout::grain`](crate::CellLayout::grain)
    /// to wire whole cells of a cable. The rule then pairs cells, and reads their first compartments. Synapses lie at
    /// those too, unless [`Copies::placement`] says otherwise.
    pub grain: [u32; 2],
    /// The variables of each synapse.
    pub variables: Vec<Variable>,
    /// Run once for each new synapse, after the values of [`Edges`](crate::Edges) are in place. They write its own
    /// variables only, and see [`Expr::delay`] as it stands in `delay`.
    pub initial: Vec<Statement>,
    /// The delay in seconds, which is rounded to the nearest step. It sees the variables as `initial` left them,
    /// unless `initial` reads the delay; then it sees them as they were before. A column of
    /// [`Edges`](crate::Edges) overrides it.
    pub delay: Expr,
    /// A synapse's random numbers depend on its delay. If this is given, they are those of a synapse with this delay in
    /// seconds, whatever `delay` is.
    pub delay_in_draws: Option<f64>,
    /// How clock-driven variables advance.
    pub dynamics: Dynamics,
    /// Sums over synapses, computed in each step before cells advance.
    pub summed: Vec<Summed>,
    /// Run for each synapse at which a spike arrives.
    pub on_pre: Vec<Statement>,
    /// Run for each synapse whose target has spiked.
    pub on_post: Vec<Statement>,
    /// Further statements that events set off, each with its own delays.
    pub pathways: Vec<Pathway>,
    /// Brings event-driven variables up to the present. It runs for each synapse before a [`Set`](crate::Set), or
    /// [`Network::write`](crate::Network::write), changes a variable that it reads of cells or by index.
    pub catch_up: Vec<Statement>,
}

impl Connection {
    /// All pairs of the given cells, with no delay and no effect.
    pub fn new(name: impl Into<String>, from: (PopulationId, Range<u32>), to: (PopulationId, Range<u32>)) -> Self {
        Self {
            name: name.into(),
            source: from.0,
            sources: from.1,
            target: to.0,
            targets: to.1,
            wiring: Wiring::All,
            condition: None,
            partners: None,
            copies: None,
            grain: [1; 2],
            variables: vec![],
            initial: vec![],
            delay: Expr::number(0.0),
            delay_in_draws: None,
            dynamics: Dynamics::default(),
            summed: vec![],
            on_pre: vec![],
            on_post: vec![],
            pathways: vec![],
            catch_up: vec![],
        }
    }

    /// The whole number of steps of `dt` seconds that the engine takes for a `delay` in seconds.
    pub fn delay_steps(delay: &Expr, dt: f64) -> Expr {
        delay_steps(delay, dt)
    }

    /// Gives each synapse another variable.
    pub fn declare(&mut self, variable: Variable) -> VariableId {
        self.variables.push(variable);
        VariableId(self.variables.len() - 1)
    }

    /// Whose variables a side names.
    pub(crate) fn owner(&self, id: ConnectionId, side: Side) -> Owner {
        match side {
            Side::Own => id.into(),
            Side::Pre => self.source.into(),
            Side::Post => self.target.into(),
        }
    }

    /// The population on a side, and those of its cells that take part. Anything but `Pre` means the target.
    pub(crate) fn end(&self, side: Side) -> (PopulationId, &Range<u32>) {
        if side == Side::Pre { (self.source, &self.sources) } else { (self.target, &self.targets) }
    }

    fn event_statements(&self) -> impl Iterator<Item = &Statement> {
        self.on_pre.iter().chain(&self.on_post).chain(self.pathways.iter().flat_map(|pathway| &pathway.statements))
    }

    /// What its events and sums write.
    pub(crate) fn writes(&self) -> impl Iterator<Item = (Side, VariableId)> {
        let events = self.event_statements().map(|statement| (statement.side, statement.variable));
        events.chain(self.summed.iter().map(|summed| (summed.side, summed.variable)))
    }

    /// Whether it writes to its source cells, which keeps a network on one thread.
    pub(crate) fn writes_sources(&self) -> bool {
        self.writes().any(|(side, _)| side == Side::Pre)
    }

    /// Whether event-driven variables must be brought up to the present before a variable of `owner` changes.
    pub(crate) fn must_catch_up(&self, id: ConnectionId, owner: Owner, variable: VariableId) -> bool {
        let is_changed = |node: &Node| match *node {
            Node::Variable(side, read) => (self.owner(id, side), read) == (owner, variable),
            Node::Element(holder, read) => (holder, read) == (owner, variable),
            _ => false,
        };
        self.catch_up.iter().any(|statement| statement.value.contains(is_changed))
    }

    /// What is evaluated during runs.
    pub(crate) fn running(&self) -> impl Iterator<Item = &Expr> {
        let events = self.event_statements().map(|statement| &statement.value);
        events.chain(self.summed.iter().map(|summed| &summed.term)).chain(self.dynamics.expressions())
    }

    /// The variables of cells that are read when the synapses are made.
    pub(crate) fn building_reads(&self) -> Vec<(Side, VariableId)> {
        let values = self.initial.iter().map(|statement| &statement.value);
        let roots: Vec<Expr> = self.tests().chain(values).chain([&self.delay]).cloned().collect();
        Expr::variables_in(&roots).into_iter().filter(|(side, _)| *side != Side::Own).collect()
    }

    /// Has each pair draw for itself, where making the synapses reads a random draw of their cells.
    pub(super) fn draw_by_pair(&mut self) {
        let probability =
            if let Wiring::Probability(probability) = &mut self.wiring { Some(probability) } else { None };
        let values = self.initial.iter_mut().map(|statement| &mut statement.value);
        for root in probability.into_iter().chain(&mut self.condition).chain(values).chain([&mut self.delay]) {
            *root = root.fold(|expr, arguments| match *expr.node() {
                Node::CellDraw(_, distribution, site) => Expr::new(Node::Draw(distribution, site), arguments.to_vec()),
                _ => expr.with_arguments(arguments),
            });
        }
    }
}

/// A variable of each cell that is the sum of an expression over its synapses. Several connections add up.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Summed {
    /// `Post` or `Pre`.
    pub side: Side,
    /// The cell's variable.
    pub variable: VariableId,
    /// What each synapse adds.
    pub term: Expr,
    /// How the sum acts back on what it is computed from.
    pub feedback: Vec<Feedback>,
    /// When it is computed, if not with [`Task::Sums`](crate::Task::Sums). It then replaces what other connections
    /// have summed.
    pub timing: Option<Timing>,
}

/// A loop from a variable of a cell, through a sum over its synapses, back to that variable, as a gap junction makes.
///
/// A sum is held over a step. If a loop takes back about the whole of a deviation, or more, in one step, the variable
/// would overshoot. If the term also reads the potential of the cell at the other end, the engine then takes the sum with
/// the potentials from the end of the step, which is stable. Otherwise it gives a [`Warning`](crate::Warning).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Feedback {
    /// The variable of the cell.
    pub variable: VariableId,
    /// The derivative of a synapse's term by that variable.
    pub slope: Expr,
    /// An expression of the cell: the derivative of the variable's next value by the sum. For the voltage of a cable
    /// it is the derivative of the membrane's current.
    pub gain: Expr,
    /// An expression of the cell: the variable's derivative by time, if it has an equation. With that, the engine can
    /// often tell the strength of the loop once for a whole run.
    pub rate: Option<Expr>,
}

impl Feedback {
    /// A loop with the given fields.
    pub fn new(variable: VariableId, slope: Expr, gain: Expr) -> Self {
        Self { variable, slope, gain, rate: None }
    }
}

impl Summed {
    /// Sets `variable` of the cells on `side` to the sum of `term`.
    pub fn new(side: Side, variable: VariableId, term: Expr) -> Self {
        Self { side, variable, term, feedback: vec![], timing: None }
    }
}

/// A delay in seconds, as the nearest number of steps. A half goes up, however the division rounds.
pub(crate) fn delay_steps(delay: &Expr, dt: f64) -> Expr {
    let steps = delay / dt;
    steps.at_least(-1e-9).select((&steps + (0.5 + 1e-9)).unary(Unary::Floor), &steps)
}
