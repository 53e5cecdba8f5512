//! The numerical parts of a step that are not an expression of one element.

mod accumulator;
mod cable;
mod gmres;
mod propagator;
mod propagator_batch;
#[cfg(test)]
mod propagator_tests;
mod sgt;
mod sparse_product;
mod sums_over_steps;
mod trees;

pub(crate) use accumulator::Accumulator;
pub(crate) use cable::CableSolver;
pub(crate) use gmres::Gmres;
pub use propagator::Propagator;
pub(crate) use propagator_batch::PropagatorBatch;
pub(crate) use sgt::{CortexPiece, EdgeSums, GrowthVariables, growth_rule};
pub(crate) use sums_over_steps::{STEPS_IN_LANES, SumsOverSteps};
pub use trees::TreeSolver;
