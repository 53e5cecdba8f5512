//! A dataset that grows by rows as a run goes on.

use hdf5::{Dataset, H5Type};

/// The values in a chunk, and those that wait in memory before they are written.
pub(super) const CHUNK: usize = 1 << 15;

pub(super) struct Stream {
    pub dataset: Dataset,
    /// The values in a row, or `None` for a plain list.
    width: Option<usize>,
    /// The rows that the dataset has.
    pub rows: usize,
    waiting: Vec<f64>,
}

impl Stream {
    /// A list of values that are stored as `T`.
    pub fn list<T: H5Type>(group: &hdf5::Group, name: &str) -> hdf5::Result<Self> {
        let dataset = group.new_dataset::<T>().chunk(CHUNK / 8).shape(0..).create(name)?;
        Ok(Self { dataset, width: None, rows: 0, waiting: vec![] })
    }

    /// Rows of `width` values. A chunk takes its full size on the disk, so it has no more rows than are `expected`.
    pub fn table<T: H5Type>(group: &hdf5::Group, name: &str, width: usize, expected: usize) -> hdf5::Result<Self> {
        let builder = group.new_dataset::<T>();
        let dataset = match width {
            // A chunk cannot be empty, and may be wider than the dataset only if that can grow.
            0 => builder.chunk((1, 1)).shape((0.., 0..)).create(name)?,
            _ => builder
                .chunk(((CHUNK / width).min(expected).max(1), width.min(CHUNK)))
                .shape((0.., width))
                .create(name)?,
        };
        Ok(Self { dataset, width: Some(width), rows: 0, waiting: vec![] })
    }

    pub fn append(&mut self, values: impl IntoIterator<Item = f64>) -> hdf5::Result<()> {
        self.waiting.extend(values);
        if self.waiting.len() >= CHUNK { self.flush() } else { Ok(()) }
    }

    /// Hands the waiting rows to HDF5.
    pub fn flush(&mut self) -> hdf5::Result<()> {
        let rows = self.rows..self.rows + self.waiting.len() / self.width.unwrap_or(1).max(1);
        match self.width {
            _ if rows.is_empty() => return Ok(()),
            None => {
                self.dataset.resize(rows.end)?;
                self.dataset.write_slice(&self.waiting, rows.clone())?;
            }
            Some(width) => {
                self.dataset.resize((rows.end, width))?;
                let values = ndarray::ArrayView2::from_shape((rows.len(), width), &self.waiting)?;
                self.dataset.write_slice(values, (rows.clone(), ..))?;
            }
        }
        self.rows = rows.end;
        self.waiting.clear();
        Ok(())
    }

    /// Gives a table of no columns its rows, which no values have announced. Any other stream stays as it is.
    pub fn set_empty_rows(&mut self, rows: usize) -> hdf5::Result<()> {
        if self.width == Some(0) {
            self.dataset.resize((rows, 0))?;
            self.rows = rows;
        }
        Ok(())
    }

    /// Reads a few chunks of rows from `row` on, and moves that past them. At the end there are no values.
    pub fn read_from(&mut self, row: &mut usize) -> hdf5::Result<Vec<f64>> {
        self.flush()?;
        let rows = *row..self.rows.min(*row + (4 * CHUNK).div_ceil(self.width.unwrap_or(1).max(1)));
        *row = rows.end;
        Ok(match self.width {
            _ if rows.is_empty() => vec![],
            None => self.dataset.read_slice_1d(rows)?.to_vec(),
            Some(_) => self.dataset.read_slice_2d((rows, ..))?.into_iter().collect(),
        })
    }
}
