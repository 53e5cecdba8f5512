//! The numbers of a table alone, without its header, row names and columns of text.

use std::path::Path;

use super::cells::{DELIMITERS, is_comment, lines, split_names};
use super::layout::{counts_up, layout, names_rows, unit_of_time};
use super::{Body, Column, Origin, Table};
use crate::error::Error;
use crate::text::Text;

/// How the columns of a table are taken.
#[derive(Clone, Copy)]
pub enum Reading<'f> {
    /// With a row for each step. A column of times is checked and left out; the function gives the time between rows
    /// in the unit of that column. Numbered columns are put in order, and each cell must hold a finite number.
    Steps(&'f dyn Fn(&str) -> Option<f64>),
    /// Each column as it stands. An empty cell is NaN.
    AsItStands,
}

/// A line above the rows of a table.
#[derive(Clone, Debug)]
pub struct HeaderLine {
    /// The whole line, without the mark of a comment.
    pub text: String,
    /// Its cell above each column of the [`Grid`]; none if it does not fall into those columns.
    pub cells: Vec<String>,
    /// Whether it is a comment.
    pub is_comment: bool,
}

/// Numbers in rows and columns, and what their file says of them.
#[derive(Debug)]
pub struct Grid<'a> {
    /// The number of rows.
    pub rows: usize,
    /// The number of columns.
    pub columns: usize,
    /// Row after row.
    pub values: Vec<f64>,
    /// The names of the columns, if it has a header.
    pub names: Vec<String>,
    /// The names of the rows, if it has some and was read as it stands.
    pub row_names: Vec<String>,
    /// The last lines above the rows, the nearest first.
    pub header_lines: Vec<HeaderLine>,
    /// The name and the unit of the array that it is, if it is one.
    pub array: Option<(String, String)>,
    /// Why its first row may be a header after all.
    pub doubt: Option<Error>,
    origin: Origin<'a>,
}

impl<'a> Grid<'a> {
    /// `values` row after row. `path` is for messages.
    pub fn new(path: &Path, rows: usize, columns: usize, values: Vec<f64>) -> Self {
        let origin = Origin::File(path.into());
        Self {
            rows,
            columns,
            values,
            names: vec![],
            row_names: vec![],
            header_lines: vec![],
            array: None,
            doubt: None,
            origin,
        }
    }

    /// The numbers of one column.
    pub fn column(&self, column: usize) -> impl Iterator<Item = f64> + Clone {
        self.values.iter().copied().skip(column).step_by(self.columns.max(1))
    }

    /// With its rows as columns. The names of the rows become its header.
    #[must_use]
    pub fn transposed(self) -> Self {
        let values =
            (0..self.values.len()).map(|k| self.values[k % self.rows * self.columns + k / self.rows]).collect();
        let names = HeaderLine { text: String::new(), cells: self.row_names.clone(), is_comment: false };
        // What was said of the columns now holds of none, but a remark on the whole still does.
        let remarks = self.header_lines.into_iter().map(|line| HeaderLine { cells: vec![], ..line });
        let header_lines = [names].into_iter().chain(remarks.filter(|line| line.is_comment)).collect();
        let (Origin::File(path) | Origin::Lines(Text { path, .. }, _)) = &self.origin;
        let grid = Self::new(path, self.columns, self.rows, values);
        Self {
            names: self.row_names,
            row_names: self.names,
            header_lines,
            array: self.array,
            doubt: self.doubt,
            ..grid
        }
    }

    /// A table with these names, one for each column.
    pub fn named(&self, names: &[impl AsRef<str>]) -> Result<Table<'a>, Error> {
        let headers: Vec<String> = names.iter().map(|name| name.as_ref().into()).collect();
        if headers.len() != self.columns {
            let problem =
                format!("it has {} columns, and {} are named: `{}`", self.columns, headers.len(), headers.join(", "));
            return Err(self.error(problem));
        }
        let columns = (0..self.columns).map(|column| Ok(Column::Numbers(self.column(column).collect()))).collect();
        Ok(Table {
            headers,
            units: vec![],
            body: Body::Columns { columns, rows: self.rows, origin: self.origin.clone() },
        })
    }

    /// A problem with the whole.
    pub fn error(&self, problem: impl Into<String>) -> Error {
        self.origin.error(problem)
    }

    /// A problem with one row.
    pub fn error_at(&self, row: usize, problem: impl Into<String>) -> Error {
        self.origin.error_at(row, problem)
    }
}

fn check_times(table: &Table<'_>, column: usize, step: Option<f64>) -> Result<(), Error> {
    let step = step
        .ok_or_else(|| table.error("a column of times needs its unit").help("name it as in `time_ms`, or remove it"))?;
    let mut expected = (0u64..).map(|row| row as f64 * step);
    table.each_row(|row| match (row.number(column)?, expected.next().unwrap_or_default()) {
        (time, expected) if (time - expected).abs() <= 1e-3 * step => Ok(()),
        (time, expected) => Err(row
            .error(format!("this row has the time {time}, but the table's `step` puts it at {}", expected as f32))
            .help("rows start at 0 and are one `step` apart; correct `step`, or remove the column")),
    })
}

/// Puts columns that are numbered, as in `cell2,cell0,cell1`, in the order of their numbers.
fn sort_numbered(columns: &mut [usize], headers: &[String]) {
    let numbered = |column: &usize| {
        let header = &headers[*column];
        let stem = header.trim_end_matches(|c: char| c.is_ascii_digit());
        Some((stem.to_lowercase(), header[stem.len()..].parse::<usize>().ok()?))
    };
    let mut keys: Vec<_> = columns.iter().filter_map(numbered).collect();
    keys.sort();
    if keys.len() == columns.len()
        && keys.first().is_some_and(|first| first.1 <= 1)
        && keys.windows(2).all(|pair| pair[0].0 == pair[1].0 && pair[0].1 + 1 == pair[1].1)
    {
        columns.sort_by_key(numbered);
    }
}

impl<'a> Table<'a> {
    fn has_header(&self) -> bool {
        !matches!(&self.body, Body::Text(body) if body.header_at == body.rows_at)
    }

    /// How many of the first columns hold row names.
    fn row_name_columns(&self, reading: Reading<'_>) -> usize {
        let leading = self.headers.iter().take_while(|header| names_rows(header)).count();
        // In a list of spikes or synapses, a column `index` or `id` holds data.
        let is_data = matches!(reading, Reading::AsItStands)
            && self.headers.first().is_some_and(|header| ["index", "id"].contains(&&*header.to_lowercase()));
        match &self.headers[leading..] {
            _ if self.headers.len() < 2 => 0,
            rest @ [_, _, ..] if counts_up(rest) => leading,
            _ => usize::from(leading > 0 && !is_data),
        }
    }

    /// The columns that hold numbers, in the order in which they are taken.
    fn numeric_columns(&self, reading: Reading<'_>) -> Result<Vec<usize>, Error> {
        let keeps_empty = matches!(reading, Reading::AsItStands) && self.has_header();
        let mut has_number = vec![false; self.headers.len()];
        let mut is_empty = vec![keeps_empty; self.headers.len()];
        self.each_row(|row| {
            for column in 0..self.headers.len() {
                has_number[column] = has_number[column] || row.value(column).is_some();
                is_empty[column] = is_empty[column] && row.word(column).is_empty();
            }
            Ok(())
        })?;
        let all = self.row_name_columns(reading)..self.headers.len();
        let mut columns: Vec<usize> = all.filter(|&column| has_number[column] || is_empty[column]).collect();
        if let Some(gap) = columns.windows(2).find(|pair| pair[1] > pair[0] + 1).filter(|_| !self.has_header()) {
            let problem = format!("column {} holds no numbers", gap[0] + 2);
            return Err(self.error(problem).help("remove it, or give the table a header"));
        }
        if let Reading::Steps(step_in) = reading {
            let times = columns.iter().find_map(|&column| Some((column, unit_of_time(&self.headers[column])?)));
            if let Some((column, unit)) = times.filter(|_| columns.len() > 1) {
                check_times(self, column, step_in(unit))?;
                columns.retain(|other| *other != column);
            }
            sort_numbered(&mut columns, &self.headers);
        }
        Ok(columns)
    }

    /// The last lines above the rows, with their cells above `columns`.
    fn header_lines(&self, columns: &[usize]) -> Vec<HeaderLine> {
        let select =
            |cells: &[String]| columns.iter().map(|column| cells.get(*column).cloned().unwrap_or_default()).collect();
        let Body::Text(body) = &self.body else {
            return vec![HeaderLine { text: String::new(), cells: select(&self.headers), is_comment: false }];
        };
        let above: Vec<_> = lines(&body.text.content[..body.rows_at]).collect();
        let header_line = |&(at, line): &(usize, &str)| {
            let is_comment = is_comment(line) || line.starts_with('%');
            let width = self.headers.len();
            let cells = if at == body.header_at {
                Some(self.headers.clone())
            } else if is_comment {
                // NumPy writes the header as it is given, whatever parts the numbers.
                let delimiters = [body.delimiter].into_iter().chain(DELIMITERS);
                delimiters.map(|delimiter| split_names(line, delimiter)).find(|cells| cells.len() == width)
            } else {
                let has_each_cell = line.matches(char::from(body.delimiter)).count() + 1 == width;
                Some(split_names(line, body.delimiter))
                    .filter(|cells| cells.len() == width || has_each_cell && body.delimiter != b' ')
            };
            let text = line.trim().trim_start_matches(['#', '%']).trim().into();
            HeaderLine { text, cells: cells.as_deref().map(select).unwrap_or_default(), is_comment }
        };
        above.iter().rev().take(20).map(header_line).collect()
    }

    /// Its numbers, without row names and columns of text.
    #[doc(hidden)]
    pub fn grid(&self, reading: Reading<'_>) -> Result<Grid<'a>, Error> {
        let columns = self.numeric_columns(reading)?;
        let as_it_stands = matches!(reading, Reading::AsItStands);
        let mut values = vec![];
        let mut starts = vec![];
        let mut row_names = vec![];
        self.each_row(|row| {
            starts.push(row.position());
            if as_it_stands && !columns.contains(&0) {
                row_names.push(row.word(0).to_owned());
            }
            for &column in &columns {
                let word = row.word(column);
                // A spreadsheet's `#DIV/0!` is a fault, and no gap.
                let is_missing = || row.value(column).map_or(word.is_empty(), f64::is_nan) && !word.starts_with('#');
                values.push(if as_it_stands && is_missing() { f64::NAN } else { row.number(column)? });
            }
            Ok(())
        })?;
        Ok(Grid {
            rows: starts.len(),
            columns: columns.len(),
            values,
            names: columns.iter().filter(|_| self.has_header()).map(|column| self.headers[*column].clone()).collect(),
            row_names,
            header_lines: self.header_lines(&columns),
            array: None,
            doubt: None,
            origin: match &self.body {
                Body::Text(body) => Origin::Lines(body.text, starts),
                Body::Columns { origin, .. } => origin.clone(),
            },
        })
    }
}

impl Text {
    /// Reads a table of numbers. Row names and columns of text are left out, and so is a column of times, if it agrees
    /// with the time between rows that `step_in` gives in its unit.
    pub fn table(&self, step_in: impl Fn(&str) -> Option<f64>) -> Result<neuro_core::Table, Error> {
        let grid = self.grid(Reading::Steps(&step_in), None)?;
        neuro_core::Table::new(grid.columns, grid.values)
            .ok_or_else(|| Error::new(&self.path, "the table has no numbers"))
    }

    /// Reads a table of numbers. `has_header` says whether a first row of numbers is its header, if that is known.
    #[doc(hidden)]
    pub fn grid(&self, reading: Reading<'_>, has_header: Option<bool>) -> Result<Grid<'_>, Error> {
        let layout = layout(self, has_header)?;
        Ok(Grid { doubt: layout.doubt, ..layout.table.grid(reading)? })
    }
}
