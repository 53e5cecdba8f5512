//! Data in memory that takes the place of a file that a model names.

use std::path::{Component, Path, PathBuf};

use neuro_io::{Error, Text};

/// What a model reads in place of a file. See [`Loader::stand_in`](crate::Loader::stand_in).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum StandIn {
    /// Numbers, read like a `.npy` file.
    Array {
        /// The length of each axis, as in NumPy.
        shape: Vec<usize>,
        /// The numbers, row after row.
        values: Vec<f64>,
    },
    /// Columns of equal length, read like a CSV file with these names in its header, such as `time_ms`.
    Columns(Vec<(String, Column)>),
    /// The bytes of a file, which may be text.
    Bytes(Vec<u8>),
}

/// The cells of one column of a [`StandIn`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Column {
    /// Numbers.
    Numbers(Vec<f64>),
    /// Text, such as the names of cell types.
    Words(Vec<String>),
}

impl StandIn {
    /// The text of a file with the same contents.
    pub(crate) fn text(&self, path: &Path) -> Result<Text, Error> {
        let quoted = |word: &String| format!("\"{}\"", word.replace('"', "\"\""));
        let number = |value: &f64| format!("{value:?}");
        let rows: Vec<Vec<String>> = match self {
            Self::Bytes(bytes) => return Text::decode(path, bytes),
            Self::Array { shape, values } => {
                let size = shape.iter().try_fold(1usize, |size, length| size.checked_mul(*length));
                if shape.len() > 2 || size != Some(values.len()) {
                    return Err(Error::new(path, format!("{} numbers are no table of shape {shape:?}", values.len())));
                }
                let width = shape.get(1).map_or(1, |width| 1.max(*width));
                values.chunks(width).map(|row| row.iter().map(number).collect()).collect()
            }
            Self::Columns(columns) => {
                let cells = |(name, column): &(String, Column)| -> Vec<String> {
                    match column {
                        Column::Numbers(values) => {
                            [quoted(name)].into_iter().chain(values.iter().map(number)).collect()
                        }
                        Column::Words(words) => [name].into_iter().chain(words).map(quoted).collect(),
                    }
                };
                let columns: Vec<_> = columns.iter().map(cells).collect();
                let height = columns.first().map_or(0, Vec::len);
                if columns.iter().any(|column| column.len() != height) {
                    return Err(Error::new(path, "its columns differ in length"));
                }
                (0..height).map(|row| columns.iter().map(|column| column[row].clone()).collect()).collect()
            }
        };
        Text::decode(path, rows.iter().map(|row| row.join(",") + "\n").collect::<String>().as_bytes())
    }
}

/// A path without `.` and `..`, worked out without looking at the disk.
pub(crate) fn normalised(path: &Path) -> PathBuf {
    let mut result = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir if result.file_name().is_some() => drop(result.pop()),
            other => result.push(other),
        }
    }
    result
}
