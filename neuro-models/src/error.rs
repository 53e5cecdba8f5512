//! What can go wrong with a model or its simulation.

/// A fault in a model, in a file or in a run. `miette` shows it with its source and a likely fix.
#[derive(Debug, thiserror::Error, miette::Diagnostic)]
#[non_exhaustive]
pub enum Error {
    /// The model's text, a file that it names, or text given to a call is wrong.
    #[error(transparent)]
    #[diagnostic(transparent)]
    Model(#[from] neuro_lang::Errors),
    /// The model's own file cannot be read, or a result cannot be written.
    #[error(transparent)]
    #[diagnostic(transparent)]
    File(#[from] neuro_io::Error),
    /// The engine refused the network, or a step failed.
    #[error(transparent)]
    Engine(#[from] neuro_core::Error),
    /// A call does not fit the state of the simulation.
    #[error("{0}")]
    Call(String),
}
