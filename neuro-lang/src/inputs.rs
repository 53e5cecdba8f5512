//! What the compiler asks of the world outside it.

use std::path::{Path, PathBuf};

use neuro_core::{CellType, Cortex, Edges, Morphology, Recipe, Table, VariableId};

use crate::diagnostic::InputError;
use crate::dimension::Dimension;

/// A column that a list of synapses may have.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct EdgeColumn {
    /// Its name, without the unit.
    pub name: String,
    /// The dimension of its values.
    pub dimension: Dimension,
    /// The variable that it gives; `None` for the delay.
    pub variable: Option<VariableId>,
}

/// The files that a model names. Results are in SI units.
pub trait Inputs {
    /// The one name of a file that may be reached by several.
    fn identity(&mut self, path: &Path) -> PathBuf;

    /// The text of a model.
    fn text(&mut self, path: &Path) -> Result<String, InputError>;

    /// A table of numbers, whose rows are `step` apart.
    fn table(&mut self, path: &Path, step: f64) -> Result<Table, InputError>;

    /// Spikes as step and cell, for a population of `cells`.
    fn spike_times(&mut self, path: &Path, cells: u32, dt: f64) -> Result<Vec<(u64, u32)>, InputError>;

    /// Synapses between so many sources and targets, and the names of the file's columns that were not used.
    fn edges(
        &mut self,
        path: &Path,
        sizes: [u32; 2],
        columns: &[EdgeColumn],
    ) -> Result<(Edges, Vec<String>), InputError>;

    /// A cortex with its cells, and no edges yet.
    fn cortex_cells(&mut self, path: &Path, types: &[CellType]) -> Result<Cortex, InputError>;

    /// Adds edges to a cortex.
    fn cortex_edges(&mut self, path: &Path, cortex: &mut Cortex) -> Result<(), InputError>;

    /// Grows the cortex of this name.
    fn grow(&mut self, name: &str, recipe: &Recipe, seed: u64) -> Result<Cortex, InputError>;

    /// A reconstructed cell.
    fn morphology(&mut self, path: &Path, max_length: f64) -> Result<Morphology, InputError>;
}
