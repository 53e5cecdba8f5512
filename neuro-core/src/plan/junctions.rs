//! Finds the sums that join cells as gap junctions do.

use super::connection::{Connection, Summed};
use super::experiment::Plan;
use super::timing::Task;
use crate::base::{PopulationId, VariableId};
use crate::expr::{Expr, Side};

impl Summed {
    /// The side of a synapse that does not get this sum.
    pub(crate) fn other_side(&self) -> Side {
        if self.side == Side::Pre { Side::Post } else { Side::Pre }
    }
}

impl Plan {
    /// Whether a sum of `connection` is a *junction*: it acts back on a potential of its own cell, and also reads a
    /// potential of the cell at the other end. The engine solves strong junctions implicitly.
    pub(crate) fn is_junction(&self, connection: &Connection, sum: &Summed) -> bool {
        let [source, target] = [connection.source, connection.target].map(|cells| Task::Integrate(cells.into()));
        !self.keeps_sums_explicit
            && !sum.feedback.is_empty()
            && sum.timing.is_none()
            && [Task::Sums, source, target].into_iter().all(|task| self.timing(task).clock.period() == 1)
            && !self.potentials_joined(connection, sum).is_empty()
    }

    /// Each pair of a potential that a sum acts back on, and a potential that it reads at the other end.
    pub(crate) fn potentials_joined(&self, connection: &Connection, sum: &Summed) -> Vec<[(Side, VariableId); 2]> {
        let [own, other] = [sum.side, sum.other_side()].map(|side| connection.end(side).0);
        let name = |cells: PopulationId, variable: VariableId| &self.declared(cells)[variable].name;
        let is_fed_back = |variable| {
            self.connections().iter().any(|connection| {
                let onto = connection.summed.iter().filter(|sum| connection.end(sum.side).0 == other);
                onto.flat_map(|sum| &sum.feedback).any(|feedback| feedback.variable == variable)
            })
        };
        // Where a junction goes one way, nothing acts back on the potential at the other end, so its name must tell.
        let is_potential = |variable| {
            sum.feedback.iter().any(|feedback| name(own, feedback.variable) == name(other, variable))
                || is_fed_back(variable)
        };
        let mut read = Expr::variables_in(std::slice::from_ref(&sum.term));
        read.retain(|(side, variable)| *side == sum.other_side() && is_potential(*variable));
        let moved = sum.feedback.iter().map(|feedback| (sum.side, feedback.variable));
        moved.flat_map(|near| read.iter().map(move |far| [near, *far])).collect()
    }

    /// Has junctions held over a step however strong they are. Derivatives follow only that step.
    pub(crate) fn keep_sums_explicit(&mut self) {
        self.keeps_sums_explicit = true;
    }
}
