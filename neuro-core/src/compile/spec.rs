//! The specification of a routine: the expressions that it computes, and the columns that it reads and writes.

use std::ops::Range;
use std::sync::Arc;

use crate::base::{ColumnId, Owner, VariableId, VariedId};
use crate::expr::{Expr, Side};
use crate::plan::Plan;
use crate::storage::{ColumnSet, Pattern};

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
    /// All values of a variable, among which the routine chooses by index.
    Whole(Owner, VariableId),
    /// In a batch, the value that a constant has in the element's member.
    Varied(VariedId),
}

/// Which values of a column belong to an element.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Access {
    /// The one at the element's own place.
    Own,
    /// The one that a list of places names. Those have 16 bits if it is `narrow`, and else 32.
    Listed { narrow: bool, pattern: Pattern },
    /// Any, at computed places. The binding's `column` is then the [`ColumnId`] of a column of 64 bits.
    Whole,
    /// The one at the element's place in its row, so that all rows of a [`Slice`] share them. They have 64 bits.
    Pinned,
}

/// Elements in rows of [`Simd::row_length`](crate::Simd), which run one after another on the same pinned values.
pub(crate) struct Slice {
    pub elements: Range<usize>,
    /// The place of the first pinned value.
    pub pinned: usize,
}

/// A column that a routine reads or writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Binding {
    /// The number by which the routine asks its [`Columns`](crate::storage::Columns) for it.
    pub column: usize,
    pub single: bool,
    pub access: Access,
}

impl Binding {
    /// A column of 64 bits.
    pub fn double(column: usize) -> Self {
        Self { column, single: false, access: Access::Own }
    }

    /// A column that is read at computed places.
    pub fn whole(id: ColumnId) -> Self {
        Self { access: Access::Whole, ..Self::double(id.into()) }
    }

    /// A column of `columns`, for a routine that runs on those.
    pub fn of(columns: &ColumnSet, id: ColumnId) -> Self {
        Self { single: columns[id].is_single(), ..Self::double(id.into()) }
    }
}

/// What a routine computes.
#[derive(Default)]
pub(crate) struct Spec {
    pub seed: u64,
    /// The plan, if the routine runs on the elements of a batch. The seeds of its members then replace `seed`.
    pub batch: Option<Arc<Plan>>,
    /// Whether its random numbers belong to the network's structure, as a random delay does. The seed of a trial does not
    /// change those.
    pub draws_structure: bool,
    /// New values of columns, all computed from the old ones.
    pub stores: Vec<(Binding, Expr)>,
    /// A condition. Each run lists the elements for which it holds.
    pub flag: Option<Expr>,
    /// The variables whose arithmetic may be rearranged.
    pub integrated: Vec<VariableId>,
    /// Those of them whose arithmetic has single precision. It keeps double precision where it depends on one of the others
    /// too, and where it depends on no integrated variable.
    pub single: Vec<VariableId>,
    /// Whether stored values that are not finite are reported.
    pub checked: bool,
    /// Whether the plan allows such values, which overrides that.
    pub allows_not_finite: bool,
}
