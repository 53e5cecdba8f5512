//! The cable solver for trees whose nodes and resistances another program has computed.

use std::sync::Arc;

use super::cable::CableSolver;
use crate::plan::{Morphology, MorphologyError};
use crate::platform::Simd;

/// Solves the cable equation on some trees of nodes, in any consistent units.
pub struct TreeSolver(CableSolver);

impl TreeSolver {
    /// Each tree lists for each node its parent, which is an earlier node of that tree, and the resistance between the
    /// two. The first node is the root, and its entry is not read.
    pub fn new(trees: &[Vec<(u32, f64)>], simd: Simd) -> Result<Self, MorphologyError> {
        let shapes: Vec<_> = trees.iter().map(|tree| Morphology::of_resistances(tree)).collect::<Result<_, _>>()?;
        let nodes: usize = trees.iter().map(Vec::len).sum();
        let is_one_shape = shapes.iter().all(|shape| *shape == shapes[0]);
        let morphology = Morphology::in_turn(&shapes[..if is_one_shape { shapes.len().min(1) } else { shapes.len() }])?;
        let mut solver = CableSolver::new(Arc::new(morphology), 0..nodes as u32, simd);
        solver.set_resistivity(&vec![1.0; nodes]);
        Ok(Self(solver))
    }

    /// Solves diagonal * v = drive + the axial currents, for the nodes of all trees in a row. Returns whether `v` is finite.
    pub fn solve(&mut self, v: &mut [f64], drive: &[f64], diagonal: &[f64]) -> bool {
        self.0.solve(v, drive, diagonal)
    }
}
