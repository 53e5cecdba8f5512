//! What can go wrong with a file.

use std::fmt;
use std::path::{Path, PathBuf};

/// A file that cannot be read or written, with the line and a likely fix where there is one.
#[derive(Debug)]
pub struct Error(Box<Details>);

#[derive(Debug)]
struct Details {
    path: PathBuf,
    line: Option<(usize, String)>,
    problem: String,
    help: Option<String>,
    in_use: bool,
}

impl Error {
    /// A problem with the file as a whole.
    pub fn new(path: &Path, problem: impl Into<String>) -> Self {
        Self(Box::new(Details { path: path.into(), line: None, problem: problem.into(), help: None, in_use: false }))
    }

    /// What the system said when the file was to be read or written.
    pub fn system(path: &Path, action: &str, error: &std::io::Error) -> Self {
        let reason = error.to_string();
        Self::new(
            path,
            format!("cannot {action}: {}", reason.split(" (os error").next().unwrap_or_default().to_lowercase()),
        )
    }

    pub(crate) fn at(mut self, line: usize, text: &str) -> Self {
        self.0.line = Some((line, text.chars().take(100).map(|c| if c.is_control() { ' ' } else { c }).collect()));
        self
    }

    /// Adds a likely fix.
    #[must_use]
    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    #[cfg(feature = "hdf5")]
    pub(crate) fn in_use(path: &Path) -> Self {
        let mut error = Self::new(path, "it is in use: another program has it open for writing")
            .help("close it there; h5py lets others read a file that it opens with the mode \"r\"");
        error.0.in_use = true;
        error
    }

    /// Whether the file could not be read only because another program has it open for writing.
    pub fn is_in_use(&self) -> bool {
        self.0.in_use
    }

    /// The line at fault, from 1.
    pub fn line(&self) -> Option<usize> {
        self.0.line.as_ref().map(|line| line.0)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details { path, line, problem, .. } = &*self.0;
        match line {
            Some((number, text)) => write!(f, "{}:{number}: {problem}\n{number:>5} | {text}", path.display()),
            None => write!(f, "{}: {problem}", path.display()),
        }
    }
}

impl std::error::Error for Error {}

impl miette::Diagnostic for Error {
    fn help(&self) -> Option<Box<dyn fmt::Display + '_>> {
        self.0.help.as_ref().map(|help| Box::new(help) as _)
    }
}
