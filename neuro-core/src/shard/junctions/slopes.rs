//! The slopes of one junction's terms by the potentials at both ends of its synapses.
//!
//! A slope is normally the derivative. But a term that vanishes between equal potentials, as the current of a rectifying or
//! voltage-gated junction does, is taken as its present conductance times their difference: the *chord*. A step then only
//! draws potentials together, which with the derivative it would not.

use super::potential::{Parts, Potential, SumId};
use crate::base::{ConnectionId, ElementIndex, Error, LocalCell, VariableId};
use crate::expr::{Binary, Expr, Node, Side, Unary};
use crate::shard::element::ElementRoutine;
use crate::storage::Selection;

pub(super) struct Slopes {
    connection: ConnectionId,
    pub sum: SumId,
    /// The side that gets the sum.
    side: Side,
    /// For each slope: the side of its potential, the place of that in the group, and the slope itself.
    slopes: Vec<(Side, usize, Expr)>,
    /// For each of those, the slope that tells the strength: the chord or the derivative, whichever pulls back harder.
    steepest: Vec<Expr>,
    /// Gives both lists for each synapse. It is compiled when it is first needed, and holds its results until the next run.
    routine: Option<ElementRoutine>,
    /// For each synapse its source and its target, counted in their whole populations. Only the solver needs them.
    ends: [Vec<u32>; 2],
}

/// The slope of `term` by the potential `other`, where the chord between that and `own` applies, and the condition for it.
fn chord(term: &Expr, [own, other]: [(Side, VariableId); 2]) -> (Expr, Expr) {
    let [near, far] = [own, other].map(|(side, variable)| Expr::variable(side, variable));
    let is_own = |node: &Node| matches!(*node, Node::Variable(side, variable) if (side, variable) == own);
    let vanishes = term.substitute(|node| is_own(node).then(|| far.clone())).binary(Binary::Equal, 0.0);
    let difference = &far - &near;
    // Between nearly equal potentials, the quotient would be mostly rounding.
    let are_apart = difference.unary(Unary::Abs).above(near.unary(Unary::Abs) * 1e-9);
    (term / difference, vanishes.binary(Binary::And, are_apart))
}

impl Slopes {
    /// For the sum at `place` of a connection, and the `potentials` of its group.
    pub fn new(parts: &Parts<'_>, (id, place): (ConnectionId, usize), potentials: &[Potential]) -> Self {
        let connection = parts.context.plan.connection(id);
        let summed = &connection.summed[place];
        let mut slopes = vec![];
        for side in [summed.side, summed.other_side()] {
            let there = potentials.iter().enumerate().filter(|(_, known)| known.population == connection.end(side).0);
            slopes.extend(there.map(|(place, known)| (side, place, summed.term.derivative(side, known.variable))));
        }
        slopes.retain(|(.., slope)| !slope.equals(0.0));
        let mut steepest: Vec<Expr> = slopes.iter().map(|(.., slope)| slope.clone()).collect();
        let sum = (connection.end(summed.side).0, summed.variable);
        let plan = &parts.context.plan;
        let ends = plan.potentials_joined(connection, summed);
        let reads_ends = |slope: &Expr, ends: &[(Side, VariableId); 2]| {
            slope.contains(|node| matches!(*node, Node::Variable(side, read) if ends.contains(&(side, read))))
        };
        if let [ends] = &ends[..]
            && steepest.iter().any(|slope| reads_ends(slope, ends))
        {
            let (by_other, applies) = chord(&summed.term, *ends);
            for ((side, place, slope), steepest) in slopes.iter_mut().zip(&mut steepest) {
                if ends.contains(&(*side, potentials[*place].variable)) {
                    *slope = applies.select(if *side == summed.side { -&by_other } else { by_other.clone() }, &*slope);
                    *steepest = steepest.binary(Binary::Min, &*slope);
                }
            }
        }
        Self { connection: id, sum, side: summed.side, slopes, steepest, routine: None, ends: [vec![], vec![]] }
    }

    pub fn are_fixed(&self, parts: &Parts<'_>) -> bool {
        self.slopes.iter().all(|(.., slope)| parts.is_fixed(self.connection.into(), slope))
    }

    fn evaluate(&mut self, parts: &mut Parts<'_>, synapses: Selection<'_>) -> Result<(), Error> {
        let routine = self.routine.get_or_insert_with(|| {
            let slopes = self.slopes.iter().map(|(.., slope)| slope).chain(&self.steepest);
            parts.compile(self.connection, &slopes.cloned().collect::<Vec<_>>())
        });
        routine.compiled.clear_results();
        routine.run(parts.store, synapses, parts.step)
    }

    fn results(&self) -> &[Vec<f64>] {
        self.routine.as_ref().map_or(&[], |routine| routine.compiled.results())
    }

    /// Adds to `totals` the steepest slope of each cell's sum by its own `potential`. If there is a list of `cells`, the other
    /// cells may be left out.
    pub fn add_own(
        &mut self,
        parts: &mut Parts<'_>,
        potential: usize,
        cells: Option<&[usize]>,
        totals: &mut [f64],
    ) -> Result<(), Error> {
        /// The synapses that are evaluated at a time, which bounds the memory.
        const PIECE: usize = 4096;
        let is_own = |(side, by, _): &(Side, usize, Expr)| (*side, *by) == (self.side, potential);
        let Some(slope) = self.slopes.iter().position(is_own) else { return Ok(()) };
        let table = parts.store.table_mut(self.connection);
        let listed: Option<Vec<_>> = cells.filter(|_| self.side == Side::Post).map(|cells| {
            table.index_incoming();
            let targets = cells.iter().filter(|cell| table.target_places().contains(cell));
            targets.flat_map(|cell| table.incoming().onto(LocalCell::at(*cell))).copied().collect()
        });
        if self.side == Side::Pre {
            table.index_sources();
        }
        let synapses = listed.as_deref().map_or(Selection::Range(0, table.len()), Selection::of);
        let mut owners = vec![];
        for start in (0..synapses.len()).step_by(PIECE) {
            let piece = synapses.part(start, PIECE);
            self.evaluate(parts, piece)?;
            let table = parts.store.table(self.connection);
            owners.clear();
            match self.side {
                // Sums go to sources only where one shard holds all cells.
                Side::Pre => owners.extend((0..piece.len()).map(|k| LocalCell(table.source_of_each()[piece.at(k)].0))),
                _ => table.list_targets(piece, &mut owners),
            }
            owners
                .iter()
                .zip(&self.results()[self.slopes.len() + slope])
                .for_each(|(cell, slope)| totals[cell.index()] += slope);
        }
        Ok(())
    }

    /// Computes the slopes of all synapses, for [`Self::add_product`].
    pub fn update(&mut self, parts: &mut Parts<'_>) -> Result<(), Error> {
        let table = parts.store.table(self.connection);
        if self.ends[0].len() != table.len() {
            let synapses = table.groups().flat_map(|(source, group)| group.synapses.places().map(move |k| (source, k)));
            let (sources, targets) =
                synapses.map(|(source, k)| (source.0, table.target(ElementIndex::at(k)).0)).unzip();
            self.ends = [sources, targets];
        }
        let all = Selection::Range(0, table.len());
        self.evaluate(parts, all)
    }

    /// For each synapse its cell on `side`, counted in the whole population.
    fn cells(&self, side: Side) -> &[u32] {
        &self.ends[usize::from(side == Side::Post)]
    }

    /// For each synapse, the cell that gets its term.
    pub fn receivers(&self) -> &[u32] {
        self.cells(self.side)
    }

    /// Adds to the `sums` of the cells from `first` on what they gain if the potentials of the group make `changes`.
    pub fn add_product(&self, changes: &[Vec<f64>], first: u32, sums: &mut [f64]) {
        let factors: Vec<_> = (self.slopes.iter().zip(self.results()))
            .map(|((side, potential, _), slopes)| (&slopes[..], self.cells(*side), &changes[*potential][..]))
            .collect();
        // A synapse's own terms are added first, so that equal changes at its two ends cancel exactly.
        for (k, cell) in self.receivers().iter().enumerate() {
            let terms = factors.iter().map(|(slopes, cells, changes)| slopes[k] * changes[cells[k] as usize]);
            sums[(cell - first) as usize] += terms.sum::<f64>();
        }
    }
}
