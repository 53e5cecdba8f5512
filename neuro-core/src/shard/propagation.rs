//! Keeps the matrix exponentials of cells or synapses up to date with their matrices.

use super::state::State;
use super::visit::{Output, Visit};
use crate::error::Error;
use crate::expr::{Expr, Node, Side};
use crate::plan::{Owner, Propagation};
use crate::propagator::Propagator;

pub(super) struct Propagators {
    pub owner: Owner,
    propagation: Propagation,
    pub visit: Visit,
    /// Whether steps can change a matrix.
    pub changes: bool,
    /// By entry, the matrices for which the variables stand.
    last: Vec<Vec<f64>>,
}

impl Propagators {
    pub fn new(state: &mut State, owner: Owner, propagation: &Propagation) -> Self {
        let holder = |side: Side| match owner {
            Owner::Connection(id) => state.setting.plan.connections()[id.0].owner(id, side),
            population => population,
        };
        let moves = |node: &Node| match *node {
            Node::Variable(side, variable) => state.setting.usage.changes(holder(side), variable),
            _ => matches!(node, Node::Step | Node::Draw(..) | Node::CellDraw(..) | Node::Awake(_)),
        };
        let changes = propagation.matrix.iter().any(|entry: &Expr| entry.contains(moves));
        let outputs = propagation.matrix.iter().map(|entry| Output::result("a coefficient", entry)).collect();
        let (visit, last) = (Visit::new(state, owner, outputs), vec![vec![]; propagation.matrix.len()]);
        Self { owner, propagation: propagation.clone(), visit, changes, last }
    }

    pub fn refresh(&mut self, state: &mut State, step: u64) -> Result<(), Error> {
        self.visit.batch.results.iter_mut().for_each(Vec::clear);
        self.visit.run_all(state, step)?;
        let entries = &mut self.visit.batch.results;
        // Neighbours often share a matrix.
        let (mut known, mut propagator) = (vec![], Propagator::new(&[0.0], 1.0));
        for place in 0..state.count(self.owner) {
            if entries.iter().zip(&self.last).all(|(new, old)| old.get(place) == Some(&new[place])) {
                continue;
            }
            let matrix: Vec<f64> = entries.iter().map(|entry| entry[place]).collect();
            if matrix != known {
                (propagator, known) = (Propagator::new(&matrix, state.setting.plan.dt()), matrix);
            }
            let Propagation { state: of_state, forcing, .. } = &self.propagation;
            for (wanted, values) in [(of_state, &propagator.state), (forcing, &propagator.forcing)] {
                wanted.iter().for_each(|(entry, id)| state.column(self.owner, *id).set(place, values[*entry]));
            }
        }
        std::mem::swap(entries, &mut self.last);
        Ok(())
    }
}
