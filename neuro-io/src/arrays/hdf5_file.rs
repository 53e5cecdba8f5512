//! The datasets of any HDF5 file: SONATA's spikes, our own results, and what MATLAB's `save -v7.3` writes.

use std::io::Read;
use std::path::Path;

use hdf5::types::{FixedAscii, FixedUnicode, TypeDescriptor, VarLenAscii, VarLenUnicode};
use hdf5::{Container, Dataset, Group, H5Type, Location};

use super::{Array, Arrays, Content, Format, Parsed, TOO_LARGE, sparse};
use crate::error::Error;

/// Links may lead in a circle, so the walk through the groups is bounded.
const DEPTH: usize = 8;
const MOST_MEMBERS: usize = 100_000;

/// The texts of a dataset or an attribute, in any of HDF5's four kinds of string.
pub(super) fn words(stored: &Container) -> Parsed<Vec<String>> {
    fn read<T: H5Type + AsRef<[u8]>>(stored: &Container) -> hdf5::Result<Vec<String>> {
        Ok(stored.read_raw::<T>()?.iter().map(|word| String::from_utf8_lossy(word.as_ref()).into()).collect())
    }
    match stored.dtype().and_then(|dtype| dtype.to_descriptor()).map_err(unreadable)? {
        TypeDescriptor::VarLenUnicode => read::<VarLenUnicode>(stored),
        TypeDescriptor::VarLenAscii => read::<VarLenAscii>(stored),
        TypeDescriptor::FixedUnicode(_) => read::<FixedUnicode<256>>(stored),
        _ => read::<FixedAscii<256>>(stored),
    }
    .map_err(unreadable)
}

/// An attribute that holds one text.
fn text(on: &Location, name: &str) -> Option<String> {
    let attribute = on.attr(name).ok().filter(|attribute| attribute.size() == 1)?;
    words(&attribute).ok()?.pop()
}

fn unreadable(error: hdf5::Error) -> String {
    format!("this HDF5 file cannot be read: {error}")
}

/// All numbers of a dataset, in the order in which they are stored.
pub(super) fn numbers(dataset: &Dataset) -> Parsed<Vec<f64>> {
    if dataset.dtype().map_err(unreadable)?.is::<bool>() {
        return Ok(dataset.read_raw::<bool>().map_err(unreadable)?.into_iter().map(f64::from).collect());
    }
    dataset.read_raw().map_err(unreadable)
}

struct DatasetSearch {
    /// MATLAB stores a matrix column after column, so HDF5 sees its axes in reverse.
    is_matlab: bool,
    limit: u64,
    visited: usize,
    arrays: Vec<Array>,
}

impl DatasetSearch {
    fn group(&mut self, group: &Group, path: &[String]) -> Parsed<()> {
        // MATLAB keeps the contents of cell arrays and objects in groups such as `#refs#`.
        for name in group.member_names().map_err(unreadable)?.into_iter().filter(|name| !name.starts_with('#')) {
            self.visited += 1;
            if self.visited > MOST_MEMBERS {
                return Err(format!("it has more than {MOST_MEMBERS} groups and datasets"));
            }
            let array = match (group.dataset(&name), group.group(&name)) {
                (Ok(dataset), _) => self.dataset(&name, dataset),
                (_, Ok(inner)) if inner.attr("MATLAB_sparse").is_ok() => self.sparse(&name, &inner)?,
                (_, Ok(inner)) if path.len() < DEPTH => {
                    self.group(&inner, &[path, &[name]].concat())?;
                    continue;
                }
                _ => continue,
            };
            self.arrays.push(Array { group: path.join("/"), ..array });
        }
        Ok(())
    }

    fn dataset(&self, name: &str, dataset: Dataset) -> Array {
        use TypeDescriptor::{Boolean, FixedAscii, FixedUnicode, Float, Integer, Unsigned, VarLenAscii, VarLenUnicode};
        let mut shape = dataset.shape();
        if self.is_matlab {
            shape.reverse();
        }
        let unit = text(&dataset, "units").or_else(|| text(&dataset, "unit")).unwrap_or_default();
        let descriptor = dataset.dtype().and_then(|dtype| dtype.to_descriptor());
        let content = if text(&dataset, "MATLAB_class").is_some_and(|class| class == "char") {
            Content::Unusable("text")
        } else if dataset.attr("MATLAB_empty").is_ok() {
            Content::Unusable("nothing")
        } else if dataset.attr("MATLAB_object_decode").is_ok() {
            Content::Unusable("an object, and not a plain matrix")
        } else if matches!(descriptor, Ok(Boolean | Float(_) | Integer(_) | Unsigned(_))) {
            Content::Stored { dataset, column_major: self.is_matlab }
        } else if matches!(descriptor, Ok(FixedAscii(_) | FixedUnicode(_) | VarLenAscii | VarLenUnicode)) {
            Content::StoredWords(dataset)
        } else {
            Content::Unusable("something other than real numbers")
        };
        Array { unit, ..Array::new(name, shape, content) }
    }

    /// MATLAB stores a sparse matrix as compressed columns. One with no entries has only `jc`.
    fn sparse(&self, name: &str, group: &Group) -> Parsed<Array> {
        let part = |name: &str| match group.dataset(name) {
            Ok(dataset) if dataset.size() as u64 > self.limit / 8 => Err(TOO_LARGE.into()),
            Ok(dataset) => numbers(&dataset),
            Err(_) => Ok(vec![]),
        };
        let height = group.attr("MATLAB_sparse").and_then(|rows| rows.read_raw::<u64>()).map_err(unreadable)?;
        let starts = part("jc")?;
        let rows = part("ir")?;
        let columns = sparse::expand(&starts, rows.len())?;
        let shape = [height.first().map_or(0, |height| *height as usize), starts.len() - 1];
        sparse::matrix(name, shape, &rows, &columns, &part("data")?)
    }
}

/// Lists the datasets. Each is read when it is asked for.
pub(crate) fn open_hdf5(path: &Path, limit: u64) -> Result<Arrays, Error> {
    let mut bytes = crate::text::open(path)?;
    let mut checksum = crc32fast::Hasher::new();
    let mut piece = vec![0; 1 << 16];
    let mut is_matlab = None;
    while let length @ 1.. = bytes.read(&mut piece).map_err(|error| Error::system(path, "read it", &error))? {
        is_matlab.get_or_insert(piece.starts_with(b"MATLAB"));
        checksum.update(&piece[..length]);
    }
    let file = hdf5::File::open(path).map_err(|error| {
        Error::new(path, unreadable(error))
            .help("does another program have it open for writing, or was a copy cut short?")
    })?;
    let mut walk = DatasetSearch { is_matlab: is_matlab == Some(true), limit, visited: 0, arrays: vec![] };
    walk.group(&file, &[]).map_err(|problem| Error::new(path, problem))?;
    let format = if walk.is_matlab { Format::Matlab } else { Format::Hdf5 };
    Ok(Arrays::new(path, format, walk.arrays, checksum.finalize(), limit))
}
