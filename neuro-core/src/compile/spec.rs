//! What a routine is to compute, and where it finds what it reads.

use crate::base::{ColumnId, VariableId};
use crate::expr::{Expr, Side};
use crate::storage::ColumnSet;

/// What a routine reads for each element.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Input {
    Variable(Side, VariableId),
    Index(Side),
    /// The step from which a cell is no longer refractory.
    RefractoryEnd(Side),
    Delay,
    /// The bits that tell an element's random draws from those of the others.
    Key,
}

/// A column that a routine reads or writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Binding {
    /// The number by which the routine asks its [`Columns`](crate::storage::Columns) for it.
    pub column: usize,
    pub single: bool,
    /// Whether it is read through a list of places, and not element by element.
    pub listed: bool,
}

impl Binding {
    /// A column of 64 bits.
    pub fn double(column: usize) -> Self {
        Self { column, single: false, listed: false }
    }

    /// A column of `columns`, for a routine that runs on those.
    pub fn of(columns: &ColumnSet, id: ColumnId) -> Self {
        Self { column: id.into(), single: columns[id].is_single(), listed: false }
    }
}

/// What a routine computes.
#[derive(Default)]
pub(crate) struct Spec {
    pub seed: u64,
    /// New values of columns, all computed from the old ones.
    pub stores: Vec<(Binding, Expr)>,
    /// A condition. Each run lists the elements for which it holds.
    pub flag: Option<Expr>,
    /// The variables whose arithmetic may be rearranged.
    pub integrated: Vec<VariableId>,
    /// Whether stored values that are not finite are reported.
    pub checked: bool,
}
