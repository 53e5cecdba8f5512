//! A table of numbers alone, which may have a header or none.

use neuro_core::Table;

use super::number::parse;
use super::{Sheet, lines, split};
use crate::error::Error;
use crate::text::Text;

/// The rows from which the form of a table is judged.
const SAMPLE: usize = 200;
/// Parts nothing, for one column with decimal commas.
const WHOLE_LINE: u8 = 0x1f;

fn numbers(cells: &[String]) -> usize {
    cells.iter().filter(|cell| parse(cell).is_some()).count()
}

/// Whether these are the names that pandas gives columns by itself.
fn counts_up(cells: &[String]) -> bool {
    cells.iter().enumerate().all(|(place, cell)| *cell == place.to_string())
}

fn names_rows(header: &str) -> bool {
    matches!(&*header.to_lowercase(), "" | "unnamed: 0" | "index" | "row" | "id" | "row.names")
}

fn check_times(sheet: &Sheet<'_>, column: usize, step: Option<f64>) -> Result<(), Error> {
    let step = step
        .ok_or_else(|| sheet.error("a column of times needs its unit").help("name it as in `time_ms`, or remove it"))?;
    let mut expected = (0u64..).map(|row| row as f64 * step);
    sheet.each_row(|row| match (row.number(column)?, expected.next().unwrap_or_default()) {
        (time, expected) if (time - expected).abs() <= 1e-3 * step => Ok(()),
        (time, expected) => Err(row
            .error(format!("this row has the time {time}, but the table's `step` puts it at {}", expected as f32))
            .help("rows start at 0 and are one `step` apart; correct `step`, or remove the column")),
    })
}

impl Text {
    /// Reads a table of numbers. Row names and columns of text are left out, and so is a column of times, if it agrees
    /// with the time between rows that `step_in` gives in its unit.
    pub fn table(&self, step_in: impl Fn(&str) -> Option<f64>) -> Result<Table, Error> {
        let (sheet, mut values) = (self.table_layout()?, vec![]);
        let mut words = vec![true; sheet.headers.len()];
        sheet.each_row(|row| {
            words.iter_mut().enumerate().for_each(|(column, words)| *words &= parse(row.word(column)).is_none());
            Ok(())
        })?;
        let has_names = sheet.headers.len() > 1 && names_rows(&sheet.headers[0]);
        let mut columns: Vec<usize> = (usize::from(has_names)..words.len()).filter(|&column| !words[column]).collect();
        if let Some(gap) =
            columns.windows(2).find(|pair| pair[1] > pair[0] + 1).filter(|_| sheet.header_at == sheet.body)
        {
            return Err(sheet
                .error(format!("column {} holds no numbers", gap[0] + 2))
                .help("remove it, or give the table a header"));
        }
        let unit_of_time =
            |column: usize| ["time", "t"].iter().find_map(|name| super::unit_after(&sheet.headers[column], name));
        if let Some((column, unit)) =
            columns.iter().find_map(|&column| Some((column, unit_of_time(column)?))).filter(|_| columns.len() > 1)
        {
            check_times(&sheet, column, step_in(unit))?;
            columns.retain(|other| *other != column);
        }
        // Columns that are numbered, as in `cell2,cell0,cell1`, stand in the order of their numbers.
        let numbered = |column: &usize| {
            let (header, stem) =
                (&sheet.headers[*column], sheet.headers[*column].trim_end_matches(|c: char| c.is_ascii_digit()));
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
        sheet.each_row(|row| {
            columns.iter().try_for_each(|column| row.number(*column).map(|value| values.push(value)))
        })?;
        Table::new(columns.len(), values).ok_or_else(|| sheet.error("the table has no numbers"))
    }

    fn table_layout(&self) -> Result<Sheet<'_>, Error> {
        let all: Vec<_> =
            lines(&self.content).filter(|(_, line)| !super::is_comment(line)).take(super::TITLE_LINES).collect();
        let sample = &all[all.len().saturating_sub(SAMPLE)..];
        let score = |delimiter: &u8| sample.iter().map(|(_, line)| numbers(&split(line, *delimiter))).sum::<usize>();
        let has = |delimiter: &u8| {
            2 * sample.iter().filter(|(_, line)| line.trim().contains(char::from(*delimiter))).count() >= sample.len()
        };
        let mut delimiter =
            b"\t;|".iter().copied().find(has).unwrap_or(if score(&b' ') > score(&b',') { b' ' } else { b',' });
        let is_row = |line: &str, delimiter| {
            let cells = split(line, delimiter);
            let is_header = cells.len() > 1 && names_rows(&cells[0]) && counts_up(&cells[1..]);
            let is_mistyped =
                cells.len() == 1 && cells[0].starts_with(|c: char| c.is_ascii_digit()) && !cells[0].contains(' ');
            !is_header
                && (is_mistyped
                    || numbers(&cells) > 0
                        && (2 * numbers(&cells) > cells.len()
                            || numbers(&cells[..1]) == 1
                            || 2 * numbers(&cells) == cells.len() && !cells[0].contains(' ')))
        };
        let Some(first) = all.iter().position(|(_, line)| is_row(line, delimiter)) else {
            return Err(Error::new(&self.path, "it has no row of numbers")
                .help("a table has one row for each step, and one column or one for each cell"));
        };
        let (body, mut cells) = (all[first].0, split(all[first].1, delimiter));
        let mut header = first.checked_sub(1).map(|line| (all[line].0, split(all[line].1, delimiter)));
        let rows = || all[first..].iter().map(|(_, line)| line.trim());
        let has_columns = header.as_ref().is_some_and(|(_, names)| names.len() > 1);
        if delimiter == b','
            && !has_columns
            && rows().all(|line| !line.contains('.') && parse(line).is_some())
            && rows().any(|line| line.contains(','))
        {
            let (ragged, titled) =
                (rows().any(|line| !line.contains(',')), header.as_ref().is_some_and(|(_, names)| names.len() == 1));
            if !ragged
                && titled
                && (header.as_ref().is_some_and(|(_, names)| names[0].contains(' '))
                    || rows().zip(1..).all(|(line, k)| line.starts_with(&format!("{k},"))))
            {
                let error = self.error_at(body, "this may be two columns, or one with decimal commas");
                return Err(error.help("give each column a name of one word in a header, or write decimal points"));
            }
            if ragged || titled {
                (delimiter, cells) = (WHOLE_LINE, vec![cells.concat()]);
            }
        }
        let is_named = all[first].1.starts_with('"')
            && cells[0] == "1"
            && all.get(first + 1).is_none_or(|next| next.1.starts_with("\"2\""));
        header = header.filter(|(_, names)| {
            names.len() == cells.len() || names.len() + 1 == cells.len() && (is_named || numbers(&cells[..1]) == 0)
        });
        if header.is_none()
            && cells.len() > 1
            && counts_up(&cells)
            && all.len() > first + 1
            && rows().skip(1).all(|line| line.contains('.'))
        {
            let error = self.error_at(body, "this row may be data, or the numbers that pandas gives its columns");
            return Err(
                error.help("give the columns names, or save the table with `header=False`; if it is data, write `0.0`")
            );
        }
        let (header_at, names) =
            header.unwrap_or_else(|| (body, (1..=cells.len()).map(|column| column.to_string()).collect()));
        Ok(Sheet::headed(self, delimiter, names, header_at, body))
    }
}
