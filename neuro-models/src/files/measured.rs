//! Reads measured traces and spike times for `neuro-fit`, in the formats that a model's `table` and `spikes` read.

use std::path::Path;

use neuro_core::limits;
use neuro_io::formats::{Data, Reading};
use neuro_io::{Error, Table};
use neuro_lang::{Dimension, FileOptions};

use super::units::{self, Unit};
use super::{DATA_BYTES, columns, spikes, table};
use crate::stand_in::StandIn;

/// A measured trace.
#[derive(Clone, Debug)]
pub struct Samples {
    /// The values in a row.
    pub columns: usize,
    /// Row after row. NaN is a value that was not measured.
    pub values: Vec<f64>,
    /// The time of each row in ms, if the data says so.
    pub times: Option<Vec<f64>>,
}

impl Samples {
    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.values.len() / self.columns.max(1)
    }

    /// The values of one column.
    pub fn column(&self, column: usize) -> impl Iterator<Item = f64> {
        self.values.iter().copied().skip(column).step_by(self.columns)
    }
}

fn read(path: &Path, stand_in: Option<&StandIn>) -> Result<Data, Error> {
    let limit = DATA_BYTES.min(limits::memory() / 6);
    stand_in.map_or_else(|| Data::read(path, limit), |stand_in| stand_in.data(path, limit))
}

/// Reads the file at `path`, or its stand-in, and converts the columns that name a unit to `unit`. The times may be in
/// any column that is named so. Else, if there is one more column than the `expected` number, and the first ascends, that
/// one holds times in ms.
pub fn trace(path: &Path, stand_in: Option<&StandIn>, expected: usize, unit: &str) -> Result<Samples, Error> {
    let data = read(path, stand_in)?;
    let grid = columns::grid(&data, Reading::AsItStands, &FileOptions::default())?;
    let labels = table::labels(&grid);
    let (mut times, signal_unit) = match stand_in {
        Some(StandIn::Signal { times, unit, .. }) => {
            ((!times.is_empty()).then(|| times.iter().map(|time| time * 1e3).collect::<Vec<_>>()), unit.as_deref())
        }
        _ => (None, None),
    };
    let seem_times = |first: &usize| grid.columns == expected + 1 && grid.column(*first).is_sorted_by(|a, b| a < b);
    let time_column = labels.iter().position(table::ColumnLabel::is_time).or(Some(0).filter(seem_times));
    let time_column = time_column.filter(|_| times.is_none() && grid.columns > 1);
    if let Some(column) = time_column {
        let own = labels[column].unit.as_ref().filter(|unit| unit.dimension == Dimension::SECOND);
        let factor = own.map_or(1.0, |unit| unit.size / 1e-3);
        times = Some(grid.column(column).map(|time| time * factor).collect());
    } else if let Data::Text(text) = &data
        && let Ok(table) = Table::new(text, &["time"])
        && let Ok(Some((column, _))) = table.column("time", |unit| units::scale(unit, Dimension::SECOND))
    {
        // Times such as `2 ms` have been skipped as a column of text. Reading them gives the error.
        table.each_row(|row| row.number(column).map(drop))?;
    }
    if let Some(times) = &times {
        if times.len() != grid.rows {
            return Err(grid.error(format!("it has {} times for {} rows", times.len(), grid.rows)));
        }
        if let Some(row) =
            (0..grid.rows).find(|row| !times[*row].is_finite() || *row > 0 && times[*row] <= times[row - 1])
        {
            let error = grid.error_at(row, format!("its time {} ms does not come after the one before", times[row]));
            return Err(error.help("the times must be finite, and ascend"));
        }
    }
    let (size, dimension) = Dimension::of_unit(unit).unwrap_or((1.0, Dimension::NONE));
    let signal_unit = match signal_unit.filter(|own| *own != unit && *own != "1") {
        Some(own) => Some(Unit::parse(own).ok_or_else(|| grid.error(format!("its unit `{own}` is not known")))?),
        None => None,
    };
    let factor = |label: &table::ColumnLabel| match label.unit.as_ref().or(signal_unit.as_ref()) {
        Some(own) if own.dimension == dimension => Ok(own.size / size),
        Some(own) if !label.is_remark => {
            Err(grid.error(format!("its numbers are in {}, but the model records this variable in {unit}", own.text)))
        }
        _ => Ok(1.0),
    };
    let columns = (0..grid.columns).filter(|column| Some(*column) != time_column);
    let factors = columns.map(|column| Ok((column, factor(&labels[column])?))).collect::<Result<Vec<_>, Error>>()?;
    let rows = grid.values.chunks(grid.columns.max(1));
    let values = rows.flat_map(|row| factors.iter().map(|(column, factor)| row[*column] * factor));
    Ok(Samples { columns: factors.len(), values: values.collect(), times })
}

/// The spike times in ms of each of so many `cells`, from the file at `path` or its stand-in. Bare numbers are in ms.
pub fn spikes(path: &Path, stand_in: Option<&StandIn>, cells: u32) -> Result<Vec<Vec<f64>>, Error> {
    /// Times are read as whole numbers of nanoseconds.
    const STEPS_IN_MS: f64 = 1e6;
    let data = read(path, stand_in)?;
    let mut options = FileOptions::default();
    options.first = stand_in.map(|_| 0);
    let is_bare = match &data {
        Data::Text(_) => !columns::starts_with_words(&data),
        Data::Arrays(_) => path.extension().is_some_and(|extension| extension == "npy"),
    };
    options.unit = is_bare.then_some((1e-3, Dimension::SECOND));
    let mut trains = vec![vec![]; cells as usize];
    for (step, cell) in spikes::read(&data, path, cells, 1e-3 / STEPS_IN_MS, &options, &mut vec![])? {
        trains[cell as usize].push(step as f64 / STEPS_IN_MS);
    }
    Ok(trains)
}

#[cfg(test)]
#[test]
fn times_may_stand_in_any_column_and_must_be_numbers() {
    let read = |text: &str| trace("trace.csv".as_ref(), Some(&StandIn::Bytes(text.into())), 1, "mV");
    let samples = read("v_mV,time_s\n-70,0.25\n-60,0.5\n").unwrap();
    assert_eq!((samples.values, samples.times), (vec![-70.0, -60.0], Some(vec![250.0, 500.0])));
    let error = read("time_ms,v_mV\n2 ms,-70\n5 ms,-60\n").unwrap_err().to_string();
    assert!(error.contains("trace.csv:2: `2 ms` is not a finite number"), "{error}");
}
