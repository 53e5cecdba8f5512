//! Why a model cannot be run, or why a run has ended early.

/// What has gone wrong.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Error {
    /// The description does not fit together. The program that has made the description is at fault.
    #[error("the description of the model is not whole: {0}")]
    Description(String),
    /// A block of a `.mod` file has failed.
    #[error("{error} (at t = {time} ms)")]
    Block {
        /// The file, the line and the cause.
        error: neuro_nmodl::Error,
        /// The time of the model.
        time: f64,
    },
    /// A value of the model does not allow a step, or the machine has no threads to give.
    #[error("{0}")]
    Run(String),
}
