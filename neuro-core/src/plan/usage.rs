//! What a plan writes during its runs, and so what stays fixed between them.

use std::collections::HashSet;

use super::{Action, Connection, ConnectionId, Dynamics, Owner, Plan, PopulationId, Solver, VariableId, Wiring};
use crate::expr::{Expr, Node, Side};

/// The variables that steps change.
#[derive(Debug, Default)]
pub(crate) struct Usage {
    changing: HashSet<(Owner, VariableId)>,
}

impl Usage {
    pub fn of(plan: &Plan) -> Self {
        let mut changing = HashSet::new();
        for (id, population) in plan.populations.iter().enumerate() {
            let solved = match &population.solver {
                Solver::Cortex { v, .. } => Some(*v),
                Solver::Cable(_, membrane) => Some(membrane.v),
                _ => None,
            };
            let written = population.dynamics.written().chain(population.reset.iter().map(|s| s.variable));
            let written = written.chain(solved).chain(population.last_spike).chain([population.wake()]);
            changing.extend(written.map(|variable| (Owner::from(PopulationId(id)), variable)));
        }
        for (id, connection) in plan.connections.iter().enumerate() {
            let owner = |side| connection.owner(ConnectionId(id), side);
            changing.extend(connection.dynamics.written().map(|variable| (owner(Side::Own), variable)));
            changing.extend(connection.writes().map(|(side, variable)| (owner(side), variable)));
        }
        for (_, action) in &plan.script {
            if let Action::Every(every) = action {
                changing.extend(every.statements.iter().map(|statement| (every.owner, statement.variable)));
            }
        }
        Self { changing }
    }

    pub fn changes(&self, owner: impl Into<Owner>, variable: VariableId) -> bool {
        self.changing.contains(&(owner.into(), variable))
    }
}

impl Dynamics {
    pub(crate) fn written(&self) -> impl Iterator<Item = VariableId> {
        self.update.iter().map(|(variable, _)| *variable)
    }

    pub(crate) fn expressions(&self) -> impl Iterator<Item = &Expr> {
        self.update.iter().map(|(_, value)| value).chain(self.propagations.iter().flat_map(|p| &p.matrix))
    }
}

impl Connection {
    /// Whose variables a side names.
    pub(crate) fn owner(&self, id: ConnectionId, side: Side) -> Owner {
        match side {
            Side::Own => id.into(),
            Side::Pre => self.source.into(),
            Side::Post => self.target.into(),
        }
    }

    /// What its events and sums write.
    pub(crate) fn writes(&self) -> impl Iterator<Item = (Side, VariableId)> {
        let events = self.on_pre.iter().chain(&self.on_post).map(|statement| (statement.side, statement.variable));
        events.chain(self.summed.iter().map(|summed| (summed.side, summed.variable)))
    }

    pub(crate) fn writes_sources(&self) -> bool {
        self.writes().any(|(side, _)| side == Side::Pre)
    }

    /// Whether `on_pre` reads or writes a variable of its source.
    pub(crate) fn touches_sources_on_pre(&self) -> bool {
        let reads = |node: &Node| matches!(node, Node::Variable(Side::Pre, _));
        self.on_pre.iter().any(|statement| statement.side == Side::Pre || statement.value.contains(reads))
    }

    /// What decides whether a pair gets a synapse.
    pub(crate) fn tests(&self) -> impl Iterator<Item = &Expr> {
        self.condition.iter().chain(if let Wiring::Probability(chance) = &self.wiring { Some(chance) } else { None })
    }

    /// What is evaluated during runs.
    pub(crate) fn running(&self) -> impl Iterator<Item = &Expr> {
        let events = self.on_pre.iter().chain(&self.on_post).map(|statement| &statement.value);
        events.chain(self.summed.iter().map(|summed| &summed.term)).chain(self.dynamics.expressions())
    }

    /// The variables of cells that are read when the synapses are made.
    pub(crate) fn building_reads(&self) -> Vec<(Side, VariableId)> {
        let values = self.initial.iter().map(|statement| &statement.value);
        let roots: Vec<Expr> = self.tests().chain(values).chain([&self.delay]).cloned().collect();
        Expr::variables_in(&roots).into_iter().filter(|(side, _)| *side != Side::Own).collect()
    }
}

impl super::Population {
    /// Whether a variable stands still while a cell is refractory.
    pub(crate) fn holds(&self, variable: VariableId) -> bool {
        self.refractory.is_some() && self.variables[variable.0].held
    }

    /// The engine's variable that holds the step from which a cell is no longer refractory.
    pub(crate) fn wake(&self) -> VariableId {
        VariableId(self.variables.len())
    }
}
