//! Tables as spreadsheets, R, pandas and NumPy save them.
//!
//! The header is the first line that has the wanted names, and it decides what parts the cells. What stands above it is
//! a title. Whether a comma in a number is a decimal one is decided for the whole file.

mod number;
mod plain;

use std::cell::Cell;

use number::{Marks, parse};

use crate::error::Error;
use crate::text::Text;

/// What may part cells; a space stands for any run of blanks.
const DELIMITERS: [u8; 5] = *b"\t;,| ";
/// The lines among which a header is looked for.
const TITLE_LINES: usize = 1000;

/// A table with named columns.
#[derive(Debug)]
pub struct Sheet<'a> {
    text: &'a Text,
    delimiter: u8,
    headers: Vec<String>,
    /// Where the header and the rows start, in bytes.
    header_at: usize,
    body: usize,
    /// Whether a row may have more cells than there are headers.
    open_ended: bool,
    marks: Cell<Marks>,
}

/// One row of a [`Sheet`].
#[derive(Debug)]
pub struct Row<'a> {
    sheet: &'a Sheet<'a>,
    cells: &'a csv::StringRecord,
    /// 1 if the row starts with a name that the header lacks.
    shift: usize,
    at: usize,
}

fn reader(text: &str, delimiter: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes())
}

fn clean(cell: &str) -> &str {
    cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '"' | '\'' | '\u{feff}' | '\u{200b}'))
}

/// The cells of one line, without the empty ones at its end.
fn split(line: &str, delimiter: u8) -> Vec<String> {
    let mut cells: Vec<String> = match delimiter {
        b' ' => line.split_whitespace().map(|cell| clean(cell).into()).collect(),
        _ => reader(line, delimiter)
            .records()
            .flatten()
            .take(1)
            .flat_map(|record| record.iter().map(|cell| clean(cell).into()).collect::<Vec<_>>())
            .collect(),
    };
    while cells.pop_if(|cell| cell.is_empty()).is_some() {}
    cells
}

/// A spreadsheet's error values start with `#` too, and a row that starts with one must not be passed over.
fn is_comment(line: &str) -> bool {
    let errors = ["DIV/0!", "N/A", "VALUE!", "REF!", "NAME?", "NUM!", "NULL!", "SPILL!", "CALC!"];
    line.trim_start().strip_prefix('#').is_some_and(|rest| !errors.iter().any(|error| rest.starts_with(error)))
}

/// Each line that is not blank, with its offset.
fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    let all = text.split_inclusive('\n').scan(0, |at, line| Some((std::mem::replace(at, *at + line.len()), line)));
    all.filter(|(_, line)| !line.chars().all(|c| c.is_whitespace() || matches!(c, ',' | ';' | '"')))
}

/// What follows `name` in a header such as `w_mV`, `W (mV)` or `w [mV]`; or `None` if it names something else.
fn unit_after<'h>(header: &'h str, name: &str) -> Option<&'h str> {
    let (stem, rest) = header.split_at_checked(name.len())?;
    let named =
        stem.to_lowercase() == name.to_lowercase() && (rest.is_empty() || rest.starts_with(['_', ' ', '(', '[']));
    let rest = rest.trim_start_matches(['_', ' ']);
    named.then(|| rest.strip_prefix(['(', '[']).and_then(|inner| inner.strip_suffix([')', ']'])).unwrap_or(rest).trim())
}

impl<'a> Sheet<'a> {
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
        let candidates =
            || lines(&text.content).take(TITLE_LINES).flat_map(|line| DELIMITERS.map(|delimiter| (line, delimiter)));
        // NumPy writes its header as a comment, but a comment may also speak of the columns above the real header.
        [false, true].into_iter().find_map(|commented| {
            candidates()
                .filter(|((_, line), _)| line.starts_with('#') == commented)
                .filter_map(|((at, line), delimiter)| {
                    let headers = split(line.trim_start_matches('#'), delimiter);
                    let has = |names: &&str| {
                        names.split('|').any(|name| headers.iter().any(|header| unit_after(header, name).is_some()))
                    };
                    required.iter().all(has).then(|| Self::headed(text, delimiter, headers, at, at + line.len()))
                })
                .find(Self::leads_rows)
        })
    }

    /// Whether a row with a number comes next, or none at all; a title that names the columns is followed by neither.
    fn leads_rows(&self) -> bool {
        let next = lines(&self.text.content[self.body..]).find(|(_, line)| !is_comment(line));
        next.is_none_or(|(_, line)| {
            let cells = split(line, self.delimiter);
            cells.iter().any(|cell| parse(cell).is_some())
                || self.delimiter != b' '
                    && cells.len() > 1
                    && cells != self.headers
                    && line.contains(|c: char| c.is_ascii_digit())
        })
    }

    fn headed(text: &'a Text, delimiter: u8, headers: Vec<String>, header_at: usize, body: usize) -> Self {
        Self { text, delimiter, headers, header_at, body, open_ended: false, marks: Cell::default() }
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
        Some(Self {
            open_ended: true,
            ..Self::headed(text, delimiter, names.iter().map(|name| name.to_string()).collect(), at, at)
        })
    }

    pub(crate) fn is_commented(&self) -> bool {
        self.text.content[self.header_at..].starts_with('#')
    }

    /// The names of the columns.
    pub fn headers(&self) -> &[String] {
        &self.headers
    }

    /// The one column that has one of these `|`-parted names and a unit that `accept` takes, and what that gives.
    pub fn column<T>(&self, names: &str, accept: impl Fn(&str) -> Option<T>) -> Result<Option<(usize, T)>, Error> {
        for name in names.split('|') {
            let matching = self
                .headers
                .iter()
                .enumerate()
                .filter_map(|(place, header)| Some((place, accept(unit_after(header, name)?)?)));
            let mut found: Vec<_> = matching.collect();
            if found.len() > 1 && found.iter().any(|(place, _)| self.headers[*place].starts_with(name)) {
                found.retain(|(place, _)| self.headers[*place].starts_with(name));
            }
            if found.len() > 1 {
                return Err(self.error(format!("two columns are named `{name}`")).help("remove or rename one"));
            }
            if !found.is_empty() {
                return Ok(found.pop());
            }
        }
        Ok(None)
    }

    /// The column with one of these names and no unit.
    pub fn plain_column(&self, names: &str) -> Result<usize, Error> {
        let found = self.column(names, |unit| unit.is_empty().then_some(()))?;
        found
            .map(|found| found.0)
            .ok_or_else(|| self.error(format!("there is no column `{}`", names.split('|').next().unwrap_or(names))))
    }

    /// A problem with the header.
    pub fn error(&self, problem: impl Into<String>) -> Error {
        self.text.error_at(self.header_at, problem)
    }

    /// A problem with the row at a [`Row::position`].
    pub fn error_at(&self, position: usize, problem: impl Into<String>) -> Error {
        self.text.error_at(position, problem)
    }

    /// Calls `visit` on each row that is not blank or a comment.
    pub fn each_row(&self, mut visit: impl FnMut(&Row<'_>) -> Result<(), Error>) -> Result<(), Error> {
        let (body, mut cells) = (&self.text.content[self.body..], csv::StringRecord::new());
        let (mut count, mut named, mut spaced) = (0, None, lines(body));
        let mut records = reader(body, self.delimiter);
        loop {
            let at = if self.delimiter == b' ' {
                let Some((at, line)) = spaced.next() else { break };
                cells.clear();
                cells.extend(line.split_whitespace());
                at
            } else {
                let start = records.position().byte() as usize;
                if !records
                    .read_record(&mut cells)
                    .map_err(|error| self.error_at(self.body + start, error.to_string()))?
                {
                    break;
                }
                let record = &body[start..records.position().byte() as usize];
                let start = start + record.len() - record.trim_start_matches('\n').len();
                if record.matches('"').count() % 2 == 1 && record.trim().contains('\n') {
                    return Err(self.error_at(self.body + start, "a quotation mark is never closed"));
                }
                start
            };
            let filled = cells
                .iter()
                .enumerate()
                .filter(|(_, cell)| !clean(cell).is_empty())
                .last()
                .map_or(0, |last| last.0 + 1);
            if filled == 0 || is_comment(&body[at..]) {
                continue;
            }
            count += 1;
            // R leaves the column of row names out of the header.
            let is_named = filled == self.headers.len() + 1 && !self.open_ended;
            let is_named = is_named && (clean(&cells[0]).parse() == Ok(count) || body[at..].starts_with('"'));
            let row = Row {
                sheet: self,
                cells: &cells,
                shift: usize::from(*named.get_or_insert(is_named)),
                at: self.body + at,
            };
            if filled > self.headers.len() + row.shift && !self.open_ended || row.shift == 1 && !is_named {
                let error = row.error(format!("this row has {filled} cells, and {} are expected", self.headers.len()));
                return Err(error.help("if numbers have decimal commas, part the cells with semicolons or quote them"));
            }
            visit(&row)?;
        }
        self.marks
            .get()
            .verdict(self.delimiter)
            .map_or(Ok(()), |(at, problem, help)| Err(self.error_at(at, problem).help(help)))
    }
}

impl Row<'_> {
    /// The text of a cell.
    pub fn word(&self, column: usize) -> &str {
        self.cells.get(column + self.shift).map_or("", clean)
    }

    /// The finite number in a cell.
    pub fn number(&self, column: usize) -> Result<f64, Error> {
        let (cell, name) = (self.word(column), &self.sheet.headers[column]);
        self.sheet.marks.update(|marks| marks.with(cell, self.at));
        parse(cell).filter(|number| number.is_finite()).ok_or_else(|| match cell {
            "" => {
                self.error(format!("`{name}` has no value in this row")).help("each row needs a number in each column")
            }
            _ => {
                let error = self.error(format!(
                    "`{}` is not a finite number, in column `{name}`",
                    cell.chars().take(40).collect::<String>()
                ));
                error.help("write a plain number, with no unit and no separator of thousands")
            }
        })
    }

    /// A whole number below `count`.
    pub fn index(&self, column: usize, count: u32) -> Result<u32, Error> {
        let number = self.number(column)?;
        if number.fract() == 0.0 && (0.0..f64::from(count)).contains(&number) {
            return Ok(number as u32);
        }
        let error = self.error(format!(
            "`{}` is {}, and must be a whole number below {count}",
            self.sheet.headers[column],
            self.word(column)
        ));
        Err(error.help("cells are counted from 0"))
    }

    /// Where the row stands, for [`Sheet::error_at`].
    pub fn position(&self) -> usize {
        self.at
    }

    /// A problem with this row.
    pub fn error(&self, problem: impl Into<String>) -> Error {
        self.sheet.error_at(self.at, problem)
    }
}
