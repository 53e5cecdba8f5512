//! Finds the header of a table in text, and walks through its rows.
//!
//! The header is the first line that has the wanted names, and it decides what parts the cells. What stands above it is
//! a title. A line with no number between the header and the rows gives the units of the columns.

use std::cell::Cell;

use super::cells::{
    DELIMITERS, TITLE_LINES, between_blanks, clean, has_names, is_comment, lines, reader, split, split_names,
    unbracketed,
};
use super::number::{DecimalMarks, parse};
use super::{Body, Cells, Row, Table};
use crate::error::Error;
use crate::text::Text;

/// Where a table stands in a text, and how it is written.
#[derive(Debug)]
pub(super) struct Delimited<'a> {
    pub text: &'a Text,
    pub delimiter: u8,
    /// Where the header and the rows start, in bytes.
    pub header_at: usize,
    pub rows_at: usize,
    /// Whether a row may have more cells than there are headers.
    open_ended: bool,
    pub marks: Cell<DecimalMarks>,
}

impl<'a> Delimited<'a> {
    pub fn new(text: &'a Text, delimiter: u8, header_at: usize, rows_at: usize) -> Self {
        Self { text, delimiter, header_at, rows_at, open_ended: false, marks: Cell::default() }
    }

    pub fn table(self, headers: Vec<String>) -> Table<'a> {
        Table { headers, units: vec![], body: Body::Text(self) }
    }

    /// Takes the line below the header for units if it can be that, and moves the start of the rows past it.
    fn take_units(&mut self, headers: &[String], required: &[&str]) -> Option<Vec<String>> {
        let (at, line) = lines(&self.text.content[self.rows_at..]).next()?;
        let units = split(line.trim_start_matches('#'), self.delimiter);
        // A plain number has the unit 1, but a row of data may hold that number too, so the others must be words.
        let is_word =
            |unit: &String| unit.contains(char::is_alphabetic) && !unit.starts_with(|c: char| c.is_ascii_digit());
        let is_unit = |unit: &String| parse(unit).is_none() && (is_word(unit) || !unit.contains(char::is_alphanumeric));
        let is_in_line = units.len() == headers.len() || units.len() < headers.len() && self.delimiter != b' ';
        let is_per_time = |unit: &String| unit.starts_with("1/");
        let has_time = units.iter().any(|unit| matches!(unbracketed(unit), "s" | "ms" | "us"));
        let fits = units.iter().all(|unit| is_unit(unit) || is_per_time(unit) || has_time && unit == "1");
        let is_remark = is_comment(line) && !has_time;
        (is_in_line && fits && !is_remark && !has_names(&units, required)).then(|| {
            self.rows_at += at + line.len();
            units.iter().map(|unit| unbracketed(unit).into()).collect()
        })
    }

    /// Whether a row with a number comes next, or none at all; a title that names the columns is followed by neither.
    fn leads_rows(&self, headers: &[String]) -> bool {
        let next = lines(&self.text.content[self.rows_at..]).find(|(_, line)| !is_comment(line));
        next.is_none_or(|(_, line)| {
            let cells = split(line, self.delimiter);
            cells.iter().any(|cell| parse(cell).is_some())
                || self.delimiter != b' '
                    && cells.len() > 1
                    && cells != headers
                    && line.contains(|c: char| c.is_ascii_digit())
        })
    }

    pub fn each_row(
        &self,
        table: &Table<'_>,
        mut visit: impl FnMut(&Row<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let body = &self.text.content[self.rows_at..];
        let error_at = |at: usize, problem: String| self.text.error_at(self.rows_at + at, problem);
        let width = table.headers.len();
        let mut cells = csv::StringRecord::new();
        let mut count = 0;
        let mut has_row_names = None;
        let mut spaced = lines(body);
        let mut records = reader(body, self.delimiter);
        loop {
            let at = if self.delimiter == b' ' {
                let Some((at, line)) = spaced.next() else { break };
                cells.clear();
                cells.extend(between_blanks(line));
                at
            } else {
                let start = records.position().byte() as usize;
                if !records.read_record(&mut cells).map_err(|error| error_at(start, error.to_string()))? {
                    break;
                }
                let record = &body[start..records.position().byte() as usize];
                let start = start + record.len() - record.trim_start_matches('\n').len();
                if record.matches('"').count() % 2 == 1 && record.trim().contains('\n') {
                    return Err(error_at(start, "a quotation mark is never closed".into()));
                }
                start
            };
            let last_filled = cells.iter().enumerate().filter(|(_, cell)| !clean(cell).is_empty()).last();
            let filled = last_filled.map_or(0, |(place, _)| place + 1);
            if filled == 0 || is_comment(&body[at..]) {
                continue;
            }
            count += 1;
            // R leaves the column of row names out of the header.
            let is_named = filled == width + 1 && !self.open_ended;
            let is_named = is_named && (clean(&cells[0]).parse() == Ok(count) || body[at..].starts_with('"'));
            let shift = usize::from(*has_row_names.get_or_insert(is_named));
            if filled > width + shift && !self.open_ended || shift == 1 && !is_named {
                let error = error_at(at, format!("this row has {filled} cells, and {width} are expected"));
                return Err(error.help("if numbers have decimal commas, part the cells with semicolons or quote them"));
            }
            visit(&Row {
                table,
                cells: Cells::Text { cells: &cells, shift, marks: &self.marks },
                at: self.rows_at + at,
            })?;
        }
        match self.marks.get().verdict(self.delimiter) {
            Some((at, problem, help)) => Err(self.text.error_at(at, problem).help(help)),
            None => Ok(()),
        }
    }
}

/// Whether a `header` of so many `words` is cut into fewer names by another delimiter, which cuts the first row `below`
/// it into as many cells. The blanks in `Unit ID<tab>Spike time` then stand within names, and part no columns.
fn has_blanks_within_names(header: &str, words: usize, below: &str) -> bool {
    let Some((_, row)) = lines(below).find(|(_, line)| !is_comment(line)) else { return false };
    DELIMITERS.into_iter().filter(|delimiter| *delimiter != b' ').any(|delimiter| {
        let names = split_names(header, delimiter).len();
        let cells = split(row, delimiter).len();
        names > 1 && names == cells && words != row.split_whitespace().count()
    })
}

impl<'a> Table<'a> {
    /// Finds the header that has each of `required`, in any order and letter case, with or without a unit. A name may
    /// list alternatives, as in `index|cell`.
    pub fn new(text: &'a Text, required: &[&str]) -> Result<Self, Error> {
        Self::with_header(text, required).ok_or_else(|| {
            let names: Vec<_> = required.iter().filter_map(|name| name.split('|').next()).collect();
            let problem = format!("no header with rows of numbers below it names the columns `{}`", names.join("`, `"));
            match lines(&text.content).find(|(_, line)| !is_comment(line)) {
                Some((at, _)) => text.error_at(at, problem),
                None => Error::new(&text.path, "the file is empty"),
            }
        })
    }

    pub(crate) fn with_header(text: &'a Text, required: &[&str]) -> Option<Self> {
        let headed = |at: usize, line: &str, delimiter: u8| {
            let headers = Some(split_names(line, delimiter)).filter(|headers| has_names(headers, required))?;
            if delimiter == b' ' && has_blanks_within_names(line, headers.len(), &text.content[at + line.len()..]) {
                return None;
            }
            let mut body = Delimited::new(text, delimiter, at, at + line.len());
            let units = body.take_units(&headers, required).unwrap_or_default();
            body.leads_rows(&headers).then(|| Self { units, ..body.table(headers) })
        };
        // NumPy writes its header as a comment, but a comment may also speak of the columns above the real header.
        [false, true].into_iter().find_map(|commented| {
            let mut candidates =
                lines(&text.content).take(TITLE_LINES).filter(|(_, line)| line.starts_with('#') == commented);
            candidates.find_map(|(at, line)| DELIMITERS.into_iter().find_map(|delimiter| headed(at, line, delimiter)))
        })
    }

    /// A table with no header, whose rows start with numbers for `names`.
    pub(crate) fn positional(text: &'a Text, names: &[&str]) -> Option<Self> {
        let starts_row = |line: &str| {
            clean(line).starts_with(|c: char| c.is_ascii_digit())
                && line.matches(char::is_alphabetic).count() * 2 < line.matches(char::is_numeric).count()
        };
        let (at, line) =
            lines(&text.content).find(|(_, line)| starts_row(line.split('#').next().unwrap_or_default()))?;
        let numbers = |delimiter: &u8| split(line, *delimiter).iter().take_while(|cell| parse(cell).is_some()).count();
        let delimiter = DELIMITERS.into_iter().max_by_key(numbers)?;
        let body = Delimited { open_ended: true, ..Delimited::new(text, delimiter, at, at) };
        Some(body.table(names.iter().map(|name| name.to_string()).collect()))
    }

    /// Whether blanks part the cells, so that an empty cell cannot be written.
    pub(crate) fn is_parted_by_blanks(&self) -> bool {
        matches!(&self.body, Body::Text(body) if body.delimiter == b' ')
    }

    /// Whether the header is a comment.
    pub(crate) fn is_commented(&self) -> bool {
        matches!(&self.body, Body::Text(body) if body.text.content[body.header_at..].starts_with('#'))
    }
}
