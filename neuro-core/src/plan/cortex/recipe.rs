//! The description of a cortex that is yet to be grown. All in SI units.

use super::cells::CellType;
use crate::base::VariableId;
use crate::expr::Expr;

/// How to grow a cortex: one node of cells for each layer and column, and projections between the nodes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Recipe {
    /// The types of cell.
    pub types: Vec<CellType>,
    /// The names of the layers, from y = 0 upward. With none, there is one layer.
    pub layers: Vec<String>,
    /// The number of columns.
    pub columns: u32,
    /// A place in `types`, and the mean of the Poisson count of such cells in each node.
    pub cells: Vec<(u32, f64)>,
    /// Twice the standard deviation of x within a node.
    pub column_width: f64,
    /// The distance between columns, in halves of their width.
    pub column_separation: f64,
    /// Twice the standard deviation of y within a node.
    pub layer_height: f64,
    /// The distance between layers, in halves of their height.
    pub layer_separation: f64,
    /// The strength of an edge within a node. It may draw random numbers, and may read the index and the variables
    /// [`Recipe::TYPE`] to [`Recipe::Y`] on the sides `Pre` and `Post`.
    pub recurrence: Expr,
    /// A candidate edge is dropped if its draw from 0 to 2 is at most this.
    pub pruning: f64,
    /// The projections of all motifs that are applied.
    pub projections: Vec<Projection>,
}

impl Recipe {
    /// A cell's place in `types`.
    pub const TYPE: VariableId = VariableId(0);
    /// A cell's place in `layers`.
    pub const LAYER: VariableId = VariableId(1);
    /// A cell's column.
    pub const COLUMN: VariableId = VariableId(2);
    /// A cell's place along the columns.
    pub const X: VariableId = VariableId(3);
    /// A cell's place along the layers.
    pub const Y: VariableId = VariableId(4);

    /// One node with no cells, and the published defaults.
    pub fn new(types: Vec<CellType>) -> Self {
        Self {
            types,
            layers: vec![],
            columns: 1,
            cells: vec![],
            column_width: 130e-6,
            column_separation: 3.5,
            layer_height: 250e-6,
            layer_separation: 3.0,
            recurrence: Expr::number(0.5),
            pruning: 0.1,
            projections: vec![],
        }
    }
}

/// Edges from one type of cell in one layer to one type in one layer, between different nodes.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Projection {
    /// The sources' place in [`Recipe::layers`], or `None` for each layer.
    pub source_layer: Option<u32>,
    /// The sources' place in [`Recipe::types`].
    pub source_type: u32,
    /// The layer of the targets.
    pub target_layer: TargetLayer,
    /// The targets' place in [`Recipe::types`].
    pub target_type: u32,
    /// The share of a node's cells that is picked within a column. It falls as 1 / (1 + columns apart).
    pub density: f64,
    /// The scale of the conductances.
    pub strength: f64,
    /// The most columns that source and target may be apart.
    pub reach: u32,
}

impl Projection {
    /// A projection between pairs of layer and type, with the published defaults.
    pub fn new(source: (Option<u32>, u32), target: (TargetLayer, u32)) -> Self {
        Self {
            source_layer: source.0,
            source_type: source.1,
            target_layer: target.0,
            target_type: target.1,
            density: 0.5,
            strength: 1.0,
            reach: 0,
        }
    }
}

/// Where a [`Projection`] ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TargetLayer {
    /// In the layer at this place in [`Recipe::layers`].
    Layer(u32),
    /// In each layer.
    Each,
    /// In the layer of the source.
    Same,
}
