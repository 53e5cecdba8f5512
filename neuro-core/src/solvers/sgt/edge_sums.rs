//! The sums over the edges of one shard's cells of a cortex, in either precision and for any number of members.

use super::coupling::Coupling;
use super::members::MembersInLanes;
use super::number::Number;
use crate::base::Step;
use crate::plan::{Cortex, LagSummary, Precision};
use crate::platform::Simd;

/// What a shard asks of the edges in each step, and for a saved state.
pub(crate) trait EdgeSums: Send {
    /// Takes the potentials at the start of the next step. If the pieces of the cortex must now exchange theirs, which in a
    /// batch they never do, it returns the number of this piece and how many values [`EdgeSums::export`] gives.
    fn publish(&mut self, potentials: &[f64]) -> Option<(usize, usize)>;

    fn export(&self, into: &mut [f64]);

    /// Takes what a `piece` has exported.
    fn import(&mut self, piece: usize, from: &[f64]);

    /// Writes each cell's sum for the step that was last published. `into` has room for one more.
    fn sum(&mut self, into: &mut [f64]);

    /// The past potentials of the shard's cells, end to end. A batch is never saved.
    fn save(&self) -> Vec<f64>;

    /// Gives each member the `past` potentials that all pieces of one have saved before `step`.
    fn restore(&mut self, past: &[f64], step: Step);
}

/// One shard's part of a cortex.
pub(crate) struct CortexPiece<'a> {
    pub cortex: &'a Cortex,
    pub lags: &'a LagSummary,
    pub dt: f64,
    /// The bounds of all pieces, and the number of this one.
    pub cuts: &'a [u32],
    pub piece: usize,
    /// The members of the batch, or else 1; and whether several may be summed side by side.
    pub members: usize,
    pub allows_lanes: bool,
    /// The step in which the cortex starts.
    pub born: Step,
    pub simd: Simd,
}

impl CortexPiece<'_> {
    pub fn edge_sums(&self, precision: Precision) -> Box<dyn EdgeSums> {
        match precision {
            Precision::Double => Box::new(self.of_members::<f64>()),
            Precision::Single => Box::new(self.of_members::<f32>()),
        }
    }

    fn of_members<R: Number>(&self) -> OfMembers<R> {
        let Self { cortex, lags, dt, cuts, piece, members, allows_lanes, born, simd } = *self;
        let together = if allows_lanes { MembersInLanes::<R>::how_many_gain(members, lags) } else { 0 };
        OfMembers {
            size: cortex.cells.len(),
            couplings: (together..members).map(|_| Coupling::new(cortex, lags, dt, cuts, piece, born, simd)).collect(),
            in_lanes: (together > 0).then(|| MembersInLanes::new(cortex, lags, dt, together, born, simd)),
        }
    }
}

struct OfMembers<R> {
    /// The cells of one member.
    size: usize,
    /// One for each of the first members of a batch, and else one. The other members are `in_lanes`.
    couplings: Vec<Coupling<R>>,
    in_lanes: Option<MembersInLanes<R>>,
}

impl<R: Number> EdgeSums for OfMembers<R> {
    fn publish(&mut self, potentials: &[f64]) -> Option<(usize, usize)> {
        if let Some(in_lanes) = &mut self.in_lanes {
            in_lanes.publish(&potentials[self.couplings.len() * self.size..]);
        }
        let mut due = None;
        for (member, coupling) in self.couplings.iter_mut().enumerate() {
            due = coupling.publish(&potentials[member * self.size..]).then(|| (coupling.piece(), coupling.exported()));
        }
        due
    }

    fn export(&self, into: &mut [f64]) {
        self.couplings[0].export(into);
    }

    fn import(&mut self, piece: usize, from: &[f64]) {
        self.couplings[0].import(piece, from);
    }

    fn sum(&mut self, into: &mut [f64]) {
        // A coupling also writes to the place after its cells, so the members must take their turns in order.
        for (member, coupling) in self.couplings.iter_mut().enumerate() {
            coupling.sum(&mut into[member * self.size..]);
        }
        if let Some(in_lanes) = &mut self.in_lanes {
            in_lanes.sum(&mut into[self.couplings.len() * self.size..]);
        }
    }

    fn save(&self) -> Vec<f64> {
        self.couplings.first().map_or(vec![], Coupling::save)
    }

    fn restore(&mut self, past: &[f64], step: Step) {
        self.couplings.iter_mut().for_each(|coupling| coupling.restore(past, step));
        self.in_lanes.iter_mut().for_each(|in_lanes| in_lanes.restore(past, step));
    }
}
