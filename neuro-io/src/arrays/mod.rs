//! Files of named arrays, in one form whichever program wrote them.

mod element;
#[cfg(feature = "hdf5")]
mod hdf5_file;
pub(crate) mod mat4;
pub(crate) mod mat5;
pub(crate) mod npy_writer;
pub(crate) mod numpy;
pub(crate) mod sonata;
mod sparse;

use std::io::Read;
use std::path::{Path, PathBuf};

use element::Element;
#[cfg(feature = "hdf5")]
pub(crate) use hdf5_file::open_hdf5;

use crate::error::Error;
use crate::table::{Column, Grid, Table, has_names};

/// What a format's reader found, or else the problem in words.
type Parsed<T> = Result<T, String>;
type Listing = (Format, Vec<Array>);

const DAMAGED: &str = "the file is damaged";
const TRUNCATED: &str = "the file is truncated: its end is missing";
const TOO_LARGE: &str = "its contents are too large for the memory";

/// Where arrays come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// A `.npy` or `.npz` file, or one array in memory.
    NumPy,
    /// The columns of one table: records in a `.npy` file, or columns in memory.
    Columns,
    /// A `.mat` file.
    Matlab,
    /// Any other HDF5 file.
    Hdf5,
}

#[derive(Debug)]
enum Content {
    /// Row after row.
    Numbers(Vec<f64>),
    /// Numbers that are decoded when they are asked for.
    Packed {
        bytes: Vec<u8>,
        element: Element,
        column_major: bool,
    },
    #[cfg(feature = "hdf5")]
    Stored {
        dataset: hdf5::Dataset,
        column_major: bool,
    },
    #[cfg(feature = "hdf5")]
    StoredWords(hdf5::Dataset),
    /// The row, column and value of each entry, in that order.
    Sparse(Vec<([usize; 2], f64)>),
    Words(Vec<String>),
    /// What it holds instead, for a message.
    Unusable(&'static str),
}

/// One array of a file.
#[derive(Debug)]
pub struct Array {
    /// The HDF5 groups or MATLAB structures that it stands in, parted by `/`.
    pub group: String,
    /// Its own name; empty if the file has only one array.
    pub name: String,
    /// The length of each axis.
    pub shape: Vec<usize>,
    /// The unit that the file gives it; empty if none.
    pub unit: String,
    content: Content,
}

/// The arrays of one file.
#[derive(Debug)]
pub struct Arrays {
    /// Where they come from.
    pub format: Format,
    /// A checksum of the whole.
    pub checksum: u32,
    pub(crate) path: PathBuf,
    arrays: Vec<Array>,
    /// The most bytes that the numbers of one array may take.
    limit: u64,
}

#[cfg(not(feature = "hdf5"))]
pub(crate) fn open_hdf5(path: &Path, _limit: u64) -> Result<Arrays, Error> {
    Err(Error::new(path, "this is HDF5, which this build cannot read").help("turn on the feature `hdf5`"))
}

/// Cuts `length` bytes off the start of `bytes`.
fn take<'a>(bytes: &mut &'a [u8], length: usize) -> Parsed<&'a [u8]> {
    Ok(bytes.split_off(..length).ok_or(TRUNCATED)?)
}

/// The entries in an array of this shape.
fn count(shape: &[usize]) -> Parsed<usize> {
    Ok(shape.iter().try_fold(1usize, |count, length| count.checked_mul(*length)).ok_or(TOO_LARGE)?)
}

/// Reads compressed data to its end, and takes its size off `budget`.
pub(crate) fn unpack(decoder: impl Read, budget: &mut u64) -> Parsed<Vec<u8>> {
    let mut bytes = vec![];
    decoder.take(budget.saturating_add(1)).read_to_end(&mut bytes).map_err(|error| format!("{DAMAGED}: {error}"))?;
    *budget = budget.checked_sub(bytes.len() as u64).ok_or(TOO_LARGE)?;
    Ok(bytes)
}

/// The first few of `names`, for a message.
fn listed(names: impl Iterator<Item = String>) -> String {
    let names: Vec<_> = names.map(|name| format!("`{name}`")).collect();
    match names.len() {
        0 => "nothing".into(),
        1..=12 => names.join(", "),
        all => format!("{} and {} more", names[..12].join(", "), all - 12),
    }
}

/// Whether `wanted` is `path` or its last parts. MATLAB's `.` may stand for `/`.
fn ends_with(path: &str, wanted: &str) -> bool {
    let slashed = |text: &str| format!("/{}", text.trim_start_matches('/').replace('.', "/"));
    slashed(path).ends_with(&slashed(wanted))
}

impl Array {
    fn new(name: &str, shape: Vec<usize>, content: Content) -> Self {
        Self { group: String::new(), name: name.into(), shape, unit: String::new(), content }
    }

    fn path(&self) -> String {
        if self.group.is_empty() { self.name.clone() } else { format!("{}/{}", self.group, self.name) }
    }

    /// For a message.
    fn title(&self) -> String {
        if self.name.is_empty() { "the array".into() } else { format!("`{}`", self.path()) }
    }

    fn is_numeric(&self) -> bool {
        !self.is_text() && !matches!(self.content, Content::Unusable(_))
    }

    fn is_text(&self) -> bool {
        match self.content {
            Content::Words(_) => true,
            #[cfg(feature = "hdf5")]
            Content::StoredWords(_) => true,
            _ => false,
        }
    }

    /// The texts of an array that holds some.
    fn words(&self, limit: u64) -> Parsed<Vec<String>> {
        match &self.content {
            _ if count(&self.shape)? as u64 > limit / 256 => Err(TOO_LARGE.into()),
            Content::Words(words) => Ok(words.clone()),
            #[cfg(feature = "hdf5")]
            Content::StoredWords(dataset) => hdf5_file::words(dataset),
            _ => Err(format!("{} holds no text", self.title())),
        }
    }

    /// The length of an array that has at most one axis longer than 1.
    fn length(&self) -> Option<usize> {
        count(&self.shape)
            .ok()
            .filter(|count| *count == 0 || self.shape.iter().filter(|length| **length > 1).count() <= 1)
    }

    /// For a sparse matrix, the row, column and value of each entry.
    pub fn sparse_entries(&self) -> Option<&[([usize; 2], f64)]> {
        if let Content::Sparse(entries) = &self.content { Some(entries) } else { None }
    }

    /// The rows and columns. One axis is a column, and of more than two, those of length 1 do not count.
    fn rows_and_columns(&self) -> Parsed<[usize; 2]> {
        let axes = self.shape.iter().copied().filter(|length| self.shape.len() <= 2 || *length != 1);
        match axes.collect::<Vec<_>>()[..] {
            [] => Ok([1, 1]),
            [rows] => Ok([rows, 1]),
            [rows, columns] => Ok([rows, columns]),
            _ => Err(format!("{} has {} axes, {:?}, and a table has two", self.title(), self.shape.len(), self.shape)),
        }
    }

    /// The numbers, row after row.
    fn numbers(&self, limit: u64) -> Parsed<Vec<f64>> {
        let [rows, columns] = self.rows_and_columns()?;
        let size = count(&self.shape)?;
        if size as u64 > limit / 8 {
            return Err(TOO_LARGE.into());
        }
        let (values, column_major) = match &self.content {
            Content::Numbers(values) => (values.clone(), false),
            Content::Packed { bytes, element, column_major } => (element.decode(bytes), *column_major),
            #[cfg(feature = "hdf5")]
            Content::Stored { dataset, column_major } => (hdf5_file::numbers(dataset)?, *column_major),
            Content::Sparse(entries) => {
                let mut values = vec![0.0; size];
                entries.iter().for_each(|([row, column], value)| values[row * columns + column] = *value);
                (values, false)
            }
            Content::Words(_) => return Err(format!("{} holds text", self.title())),
            #[cfg(feature = "hdf5")]
            Content::StoredWords(_) => return Err(format!("{} holds text", self.title())),
            Content::Unusable(what) => return Err(format!("{} holds {what}", self.title())),
        };
        if values.len() != size {
            return Err(format!("{} has {} numbers, and the shape {:?}", self.title(), values.len(), self.shape));
        }
        Ok(if column_major { (0..size).map(|k| values[k % columns * rows + k / columns]).collect() } else { values })
    }

    /// This as a column of a table of `rows`. A single number stands for each row.
    fn column(&self, rows: usize, limit: u64) -> Parsed<Column> {
        match (&self.content, self.length()) {
            (Content::Words(words), _) if words.len() == rows => Ok(Column::Words(words.clone())),
            (_, Some(length)) if length == rows => self.numbers(limit).map(Column::Numbers),
            (_, Some(1)) => Ok(Column::Numbers(self.numbers(limit)?.repeat(rows))),
            _ => Err(format!("{} has the shape {:?}, and a column of {rows} is needed", self.title(), self.shape)),
        }
    }
}

impl Arrays {
    pub(crate) fn new(path: &Path, format: Format, arrays: Vec<Array>, checksum: u32, limit: u64) -> Self {
        Self { format, checksum, path: path.into(), arrays, limit }
    }

    /// Data in memory has no bytes to check, so its checksum is taken over names, shapes and contents.
    fn in_memory(path: &Path, format: Format, arrays: Vec<Array>) -> Self {
        let mut checksum = crc32fast::Hasher::new();
        for array in &arrays {
            checksum.update(format!("{:?} {:?}", array.name, array.shape).as_bytes());
            match &array.content {
                Content::Numbers(values) => values.iter().for_each(|value| checksum.update(&value.to_le_bytes())),
                Content::Words(words) => words.iter().for_each(|word| checksum.update(format!("{word}\0").as_bytes())),
                _ => unreachable!("data in memory is numbers or words"),
            }
        }
        Self::new(path, format, arrays, checksum.finalize(), u64::MAX)
    }

    /// One array with no name, of `values` row after row. `path` is for messages.
    pub fn of_numbers(path: &Path, shape: &[usize], values: &[f64]) -> Self {
        Self::in_memory(path, Format::NumPy, vec![Array::new("", shape.into(), Content::Numbers(values.into()))])
    }

    /// The named columns of one table. `path` is for messages.
    pub fn of_columns(path: &Path, columns: &[(String, Column)]) -> Self {
        let array = |(name, column): &(String, Column)| match column {
            Column::Numbers(values) => Array::new(name, vec![values.len()], Content::Numbers(values.clone())),
            Column::Words(words) => Array::new(name, vec![words.len()], Content::Words(words.clone())),
        };
        Self::in_memory(path, Format::Columns, columns.iter().map(array).collect())
    }

    /// The names of the arrays, for a message.
    pub fn contents(&self) -> String {
        listed(self.arrays.iter().map(Array::path))
    }

    /// A problem with the file.
    pub fn error(&self, problem: impl Into<String>) -> Error {
        Error::new(&self.path, problem)
    }

    /// The array that `wanted` names. Without that, the only one that can be meant, or else the one named `likely`.
    pub fn choose(&self, wanted: Option<&str>, likely: &str) -> Result<&Array, Error> {
        let mut choices: Vec<&Array> = self.arrays.iter().collect();
        if let Some(wanted) = wanted {
            choices.retain(|array| ends_with(&array.path(), wanted));
        }
        let preferences: [&dyn Fn(&Array) -> bool; 5] = [
            &|array| Some(&*array.path()) == wanted,
            &Array::is_numeric,
            &|array| array.length().is_none_or(|length| length > 1),
            &|array| !has_names(std::slice::from_ref(&array.name), &["t|time|times"]),
            &|array| array.name == likely,
        ];
        for is_preferred in preferences {
            if choices.iter().any(|array| is_preferred(array)) {
                choices.retain(|array| is_preferred(array));
            }
        }
        let all = self.contents();
        match (&choices[..], wanted) {
            ([only], _) => Ok(only),
            ([], Some(wanted)) => {
                Err(self.error(format!("it has no variable `{wanted}`")).help(format!("it has {all}")))
            }
            ([], None) => Err(self.error("it holds no array")),
            ([first, ..], _) => Err(self
                .error(format!("it holds several arrays: {}", listed(choices.iter().map(|array| array.path()))))
                .help(format!("choose one with the option `variable = \"{}\"`", first.path()))),
        }
    }

    /// The numbers of an array as rows and columns.
    pub fn grid(&self, array: &Array) -> Result<Grid<'static>, Error> {
        let values = array.numbers(self.limit).map_err(|problem| self.error(problem))?;
        let [rows, columns] = array.rows_and_columns().map_err(|problem| self.error(problem))?;
        let mut grid = Grid::new(&self.path, rows, columns, values);
        grid.array = Some((array.name.clone(), array.unit.clone()));
        Ok(grid)
    }

    /// The arrays of one group as the columns of a table, if some group has each of `required`. Of several groups,
    /// the one that `wanted` names is taken, or else the one named `likely`.
    pub fn table(
        &self,
        required: &[&str],
        wanted: Option<&str>,
        likely: &str,
    ) -> Result<Option<Table<'static>>, Error> {
        let mut groups = std::collections::BTreeMap::<&str, Vec<&Array>>::new();
        self.arrays.iter().for_each(|array| groups.entry(&array.group).or_default().push(array));
        let names = |members: &[&Array]| members.iter().map(|array| array.name.clone()).collect::<Vec<_>>();
        // The mapping of a SONATA report has a time and node ids, and yet is no list of spikes.
        groups.retain(|group, members| !ends_with(group, "mapping") && has_names(&names(members), required));
        let all = listed(groups.keys().map(|group| group.rsplit('/').next().unwrap_or(group).into()));
        let mut named = groups.iter().filter(|(group, _)| ends_with(group, wanted.unwrap_or(likely)));
        let members = match (named.next().filter(|_| named.next().is_none()), groups.first_key_value(), wanted) {
            (_, None, _) => return Ok(None),
            (Some((_, members)), ..) => members,
            (None, Some((_, members)), None) if groups.len() == 1 => members,
            (None, _, Some(wanted)) => {
                return Err(self.error(format!("it has no single group `{wanted}`")).help(format!("it has {all}")));
            }
            (None, _, None) => {
                return Err(self
                    .error(format!("it holds several populations or groups: {all}"))
                    .help("choose one with the option `population` of `spikes`, or `variable` of `edges`"));
            }
        };
        let is_required = |array: &Array| {
            self.format == Format::Columns
                || required.iter().any(|names| has_names(std::slice::from_ref(&array.name), &[names]))
        };
        let rows =
            members.iter().filter(|array| is_required(array)).filter_map(|array| array.length()).max().unwrap_or(0);
        if rows as u64 > self.limit / 8 {
            return Err(self.error(TOO_LARGE));
        }
        if self.format == Format::Columns && members.iter().any(|array| array.length() != Some(rows)) {
            return Err(self.error("its columns differ in length, or have more than one axis"));
        }
        if rows == 0 && members.iter().any(|array| is_required(array) && array.length().is_none()) {
            return Ok(None);
        }
        let columns = members.iter().map(|array| array.column(rows, self.limit)).collect();
        let units = members.iter().map(|array| array.unit.clone()).collect();
        Ok(Some(Table::of_columns(&self.path, names(members), units, columns, rows)))
    }
}
