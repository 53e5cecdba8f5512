//! Writes a CSV file whole or not at all, with text that a spreadsheet takes for text.

use std::fmt::{Display, Write};
use std::path::{Path, PathBuf};

use crate::draft::Draft;
use crate::error::Error;

/// A CSV file that is being written, cell by cell. It keeps its first error until [`CsvFile::finish`].
#[derive(Debug)]
pub struct CsvFile {
    writer: csv::Writer<Draft>,
    path: PathBuf,
    cell: String,
    outcome: csv::Result<()>,
}

/// `name` with whatever is unsafe in a file's name written as `%XX`.
pub fn file_name(name: &str) -> String {
    let escaped = |c: char| c.to_string().bytes().map(|byte| format!("%{byte:02X}")).collect();
    name.chars().map(|c| if c.is_alphanumeric() || "._-+=,".contains(c) { c.to_string() } else { escaped(c) }).collect()
}

impl CsvFile {
    /// Starts a file with its header row.
    pub fn create(path: &Path, header: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Self, Error> {
        let writer = csv::WriterBuilder::new().buffer_capacity(1 << 16).from_writer(Draft::create(path)?);
        let mut csv = Self { writer, path: path.into(), cell: String::new(), outcome: Ok(()) };
        header.into_iter().for_each(|name| csv.text(name.as_ref()));
        csv.end_row();
        Ok(csv)
    }

    /// Adds a cell of text. An apostrophe keeps a spreadsheet from running what starts like a formula.
    pub fn text(&mut self, text: &str) {
        let is_formula = text.starts_with(['=', '+', '-', '@', '\t', '\r']) && text.parse::<f64>().is_err();
        self.number(format_args!("{}{text}", if is_formula { "'" } else { "" }));
    }

    /// Adds a number as it displays.
    pub fn number(&mut self, value: impl Display) {
        self.cell.clear();
        if self.outcome.is_ok() && write!(self.cell, "{value}").is_ok() {
            self.outcome = self.writer.write_field(&self.cell);
        }
    }

    /// Adds a number with the fewest digits that give it back, from 32 bits if `single` and else from 64.
    pub fn real(&mut self, value: f64, single: bool) {
        if single { self.number(format_args!("{:?}", value as f32)) } else { self.number(format_args!("{value:?}")) }
    }

    /// Adds a number without its last digit, which a change of units may have spoilt.
    pub fn converted(&mut self, value: f64) {
        self.real(format!("{value:.14e}").parse().unwrap_or(value), false);
    }

    /// Ends the row.
    pub fn end_row(&mut self) {
        if self.outcome.is_ok() {
            self.outcome = self.writer.write_record(None::<&[u8]>);
        }
    }

    /// Writes all rows to the disk, and does not yet replace the older file.
    pub fn close(self) -> Result<Draft, Error> {
        let failed = |error: &std::io::Error| Error::system(&self.path, "write it", error);
        self.outcome.map_err(|error| failed(&error.into()))?;
        self.writer.into_inner().map_err(|error| failed(error.error()))?.close()
    }

    /// Puts the file in the place of the older one, and returns its name.
    pub fn finish(self) -> Result<PathBuf, Error> {
        self.close()?.commit()
    }
}
