//! What is wrong with a `.mod` file, and where.

/// A mistake in a `.mod` file, something in the file that cannot be run, or a warning.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{file}:{line}: {message}")]
pub struct Error {
    /// The `.mod` file, or the file that it includes.
    pub file: String,
    /// The line, counted from 1.
    pub line: usize,
    /// The column, counted in characters from 1.
    pub column: usize,
    /// The cause.
    pub message: String,
    /// Whether NEURON would run the file, so that the user can be told to run it there.
    pub is_unsupported: bool,
}
