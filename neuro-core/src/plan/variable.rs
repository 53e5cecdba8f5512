//! Variables, the statements that write them and the rules that advance them.

use crate::expr::{Expr, Side};

/// A variable's place in its population or connection.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct VariableId(pub usize);

impl VariableId {
    /// This variable's value in the cell or synapse at hand.
    pub fn value(self) -> Expr {
        Expr::variable(Side::Own, self)
    }
}

/// One number for each cell or synapse. It starts at 0.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Variable {
    /// The name in messages and checkpoints; unique within its owner.
    pub name: String,
    /// Stored in 32 bits.
    pub single: bool,
    /// Synapses and periodic statements do not write it while its cell is refractory. Whether it is integrated then
    /// is up to [`Dynamics::update`].
    pub held: bool,
}

impl Variable {
    /// A variable of 64 bits that can always be written.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), single: false, held: false }
    }
}

/// An assignment. In a list, each statement sees what those before it wrote.
///
/// Give `x += y` as [`Statement::add`]: the engine can then deliver to many synapses of one cell at once.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Statement {
    /// Whose variable is written.
    pub side: Side,
    /// The variable written.
    pub variable: VariableId,
    /// Whether the value is added to the variable, and does not replace it.
    pub adds: bool,
    /// The value.
    pub value: Expr,
}

impl Statement {
    /// `variable = value`.
    pub fn set(side: Side, variable: VariableId, value: impl Into<Expr>) -> Self {
        Self { side, variable, adds: false, value: value.into() }
    }

    /// `variable += value`.
    pub fn add(side: Side, variable: VariableId, value: impl Into<Expr>) -> Self {
        Self { side, variable, adds: true, value: value.into() }
    }
}

/// How variables advance by one step.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Dynamics {
    /// The new values, all computed from the old ones.
    pub update: Vec<(VariableId, Expr)>,
    /// Matrix exponentials that differ by element, and that `update` reads.
    pub propagations: Vec<Propagation>,
}

/// Keeps variables equal to entries of the [`Propagator`](crate::Propagator) of a matrix that differs by element or
/// changes. The engine computes it anew, before a step, for each element whose matrix has changed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Propagation {
    /// The square matrix A of dx/dt = A x + b, row after row.
    pub matrix: Vec<Expr>,
    /// Variables that hold entries of exp(A dt), with each one's place in the matrix.
    pub state: Vec<(usize, VariableId)>,
    /// Variables that hold entries of the integral of exp(A s) over the step, likewise.
    pub forcing: Vec<(usize, VariableId)>,
}

impl Propagation {
    /// A propagation of `matrix` that fills no variable yet.
    pub fn new(matrix: Vec<Expr>) -> Self {
        Self { matrix, state: vec![], forcing: vec![] }
    }
}
