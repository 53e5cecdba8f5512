//! Writes a CSV file whole or not at all, with text that a spreadsheet takes for text.

use std::fmt::{Display, Write};
use std::fs::File;
use std::path::{Path, PathBuf};

use neuro_io::Error;

/// Keeps its first error until [`CsvFile::finish`].
pub struct CsvFile {
    writer: csv::Writer<File>,
    path: PathBuf,
    draft: PathBuf,
    cell: String,
    outcome: csv::Result<()>,
}

/// `name` with whatever is unsafe in a file's name written as `%XX`.
pub fn file_name(name: &str) -> String {
    let escaped = |c: char| c.to_string().bytes().map(|byte| format!("%{byte:02X}")).collect();
    name.chars().map(|c| if c.is_alphanumeric() || "._-+=,".contains(c) { c.to_string() } else { escaped(c) }).collect()
}

impl CsvFile {
    pub fn create(path: &Path, header: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Self, Error> {
        let draft = path.with_extension(format!("{}.partial", std::process::id()));
        let file = File::create(&draft).map_err(|error| Error::system(path, "write it", &error))?;
        let mut csv = Self {
            writer: csv::Writer::from_writer(file),
            path: path.into(),
            draft,
            cell: String::new(),
            outcome: Ok(()),
        };
        header.into_iter().for_each(|name| csv.text(name.as_ref()));
        csv.end_row();
        Ok(csv)
    }

    /// An apostrophe keeps a spreadsheet from running what starts like a formula.
    pub fn text(&mut self, text: &str) {
        let is_formula = text.starts_with(['=', '+', '-', '@', '\t', '\r']) && text.parse::<f64>().is_err();
        self.number(format_args!("{}{text}", if is_formula { "'" } else { "" }));
    }

    pub fn number(&mut self, value: impl Display) {
        self.cell.clear();
        if self.outcome.is_ok() && write!(self.cell, "{value}").is_ok() {
            self.outcome = self.writer.write_field(&self.cell);
        }
    }

    /// With the fewest digits that give the stored value back.
    pub fn real(&mut self, value: f64, single: bool) {
        if single { self.number(format_args!("{:?}", value as f32)) } else { self.number(format_args!("{value:?}")) }
    }

    /// A value that a change of units has moved by a rounding.
    pub fn converted(&mut self, value: f64) {
        self.real(format!("{value:.14e}").parse().unwrap_or(value), false);
    }

    pub fn end_row(&mut self) {
        if self.outcome.is_ok() {
            self.outcome = self.writer.write_record(None::<&[u8]>);
        }
    }

    pub fn finish(mut self) -> Result<PathBuf, Error> {
        let written = std::mem::replace(&mut self.outcome, Ok(()))
            .map_err(std::io::Error::from)
            .and_then(|()| self.writer.flush());
        written
            .and_then(|()| std::fs::rename(&self.draft, &self.path))
            .map_err(|error| Error::system(&self.path, "write it", &error))?;
        Ok(self.path.clone())
    }
}

impl Drop for CsvFile {
    fn drop(&mut self) {
        // It is gone already if it was finished.
        let _ = std::fs::remove_file(&self.draft);
    }
}
