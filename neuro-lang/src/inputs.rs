//! What the compiler asks of the world outside it.

use std::path::{Path, PathBuf};

use neuro_core::{CellType, Cortex, Edges, LambdaRule, Morphology, Recipe, Table, VariableId};

use crate::diagnostics::InputError;
use crate::units::Dimension;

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
    /// Whether it says where on a cell the synapse lies. Its `variable` is then only a key for its values, and it is never
    /// what a matrix or an unnamed column gives.
    pub is_place: bool,
    /// Words that may stand in the column in place of a number, such as the names of sections.
    pub labels: Vec<(String, u32)>,
}

impl EdgeColumn {
    pub(crate) fn new(name: &str, dimension: Dimension, variable: Option<VariableId>) -> Self {
        Self { name: name.into(), dimension, variable, is_place: false, labels: vec![] }
    }
}

/// What a model says about how one of its files is to be read, as in `spikes("run.h5", population = "lgn")`.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct FileOptions {
    /// The name of the input, population or connection. Of several in a file, one of that name is likely to be meant.
    pub name: String,
    /// The array, group or population to take from the file.
    pub variable: Option<String>,
    /// Names for the columns, in their order.
    pub columns: Option<Vec<String>>,
    /// Whether a first row of numbers is a header.
    pub header: Option<bool>,
    /// The number by which the file names cell 0.
    pub first: Option<u32>,
    /// The size in SI units, and the dimension, of the unit of the file's numbers.
    pub unit: Option<(f64, Dimension)>,
    /// The size in seconds of the unit of its delays.
    pub delay_unit: Option<f64>,
    /// For synapses, whether the file is a matrix and not a list.
    pub is_matrix: Option<bool>,
    /// Whether a table has a row for each cell, or a matrix a row for each target.
    pub transposed: Option<bool>,
    /// The variable that takes the values of a matrix.
    pub into: Option<String>,
    /// Whether a table is read as an array, whose rows are no steps.
    pub is_array: bool,
    /// The one column of an array that is wanted: its name, or else its number from 0.
    pub column: Option<String>,
    /// In a reconstructed cell, what smaller radii are raised to, in metres.
    pub min_radius: Option<f64>,
    /// The id of the point at which that cell is rooted.
    pub root: Option<u32>,
    /// Whether one of several trees is taken.
    pub drops_fragments: bool,
    /// The rule for the number of compartments, besides their greatest length.
    pub lambda_rule: Option<LambdaRule>,
    /// The length and the diameter, in metres, of a cylinder that replaces the axon.
    pub axon_stub: Option<[f64; 2]>,
    /// Whether a reconstructed cell is in Neurolucida's format, and not in SWC.
    pub is_neurolucida: bool,
    /// For SONATA's nodes or edges, the CSV file of their types.
    pub types: Option<PathBuf>,
    /// The types of the SONATA edges that are wanted, if not all are.
    pub type_ids: Option<Vec<u32>>,
    /// A text with which an attribute of SONATA's nodes is compared, to give 1 or 0.
    pub equals: Option<String>,
}

impl FileOptions {
    pub(crate) fn named(name: &str) -> Self {
        Self { name: name.into(), ..Self::default() }
    }

    /// For a reader that knows no options, an error if there are any beside the `unit` of a table.
    fn require_none(&self, allows_unit: bool) -> Result<(), InputError> {
        let plain = Self { unit: self.unit.filter(|_| allows_unit), ..Self::named(&self.name) };
        if *self == plain { Ok(()) } else { Err("this program's reader of files takes no options".into()) }
    }
}

/// The unit that a file gives a column of a table.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ColumnUnit {
    /// As the file writes it.
    pub text: String,
    /// Its size in SI units.
    pub size: f64,
    /// Its dimension.
    pub dimension: Dimension,
    /// Whether it stands in a comment. If such a unit has another dimension than the model's, it is passed over.
    pub is_remark: bool,
}

impl ColumnUnit {
    /// A unit with the given fields.
    pub fn new(text: String, size: f64, dimension: Dimension, is_remark: bool) -> Self {
        Self { text, size, dimension, is_remark }
    }
}

/// A table with the numbers as its file has them, and what the file says of them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct InputTable {
    /// The numbers.
    pub table: Table,
    /// The unit of each column that has one.
    pub units: Vec<Option<ColumnUnit>>,
    /// Whether column 0 holds the time of each row.
    pub starts_with_times: bool,
}

impl InputTable {
    /// A table of which nothing is said.
    pub fn new(table: Table) -> Self {
        Self { table, units: vec![], starts_with_times: false }
    }
}

/// The files that a model names. Results are in SI units.
///
/// The compiler calls the methods that take [`FileOptions`]. Unless they are replaced, they refuse any option and call
/// the plain ones.
pub trait Inputs {
    /// The one name of a file that may be reached by several.
    fn identity(&mut self, path: &Path) -> PathBuf;

    /// The text of a model. For a `.mod` file, that is its translation into the language.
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

    /// As [`Self::table`].
    fn table_with(&mut self, path: &Path, step: f64, options: &FileOptions) -> Result<InputTable, InputError> {
        options.require_none(true)?;
        self.table(path, step).map(InputTable::new)
    }

    /// As [`Self::spike_times`].
    fn spike_times_with(
        &mut self,
        path: &Path,
        cells: u32,
        dt: f64,
        options: &FileOptions,
    ) -> Result<Vec<(u64, u32)>, InputError> {
        options.require_none(false)?;
        self.spike_times(path, cells, dt)
    }

    /// As [`Self::edges`].
    fn edges_with(
        &mut self,
        path: &Path,
        sizes: [u32; 2],
        columns: &[EdgeColumn],
        options: &FileOptions,
    ) -> Result<(Edges, Vec<String>), InputError> {
        options.require_none(false)?;
        self.edges(path, sizes, columns)
    }

    /// As [`Self::morphology`].
    fn morphology_with(
        &mut self,
        path: &Path,
        max_length: f64,
        options: &FileOptions,
    ) -> Result<Morphology, InputError> {
        options.require_none(false)?;
        self.morphology(path, max_length)
    }

    /// Hands over what was doubtful in the file that was read last.
    fn take_warnings(&mut self) -> Vec<InputError> {
        vec![]
    }
}
