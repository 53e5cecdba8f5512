//! The processes that share a run, or this one alone.

use std::sync::Arc;

use neuro_core::Exchange;

use crate::error::Error;

/// Each process must make the same calls in the same order.
#[derive(Clone, Debug, Default)]
pub(super) struct Job(pub Option<Arc<dyn Exchange>>);

impl Job {
    /// Whether this is process 0, the only one that writes files.
    #[cfg(feature = "hdf5")]
    pub fn leads(&self) -> bool {
        self.0.as_ref().is_none_or(|exchange| exchange.rank() == 0)
    }

    pub fn processes(&self) -> usize {
        self.0.as_ref().map_or(1, |exchange| exchange.processes())
    }

    /// The value of each process, in the order of their ranks.
    pub fn all(&self, own: u64) -> Vec<u64> {
        let mut values = vec![own];
        if let Some(exchange) = &self.0 {
            exchange.share(&mut values);
        }
        values
    }

    /// The value of process 0.
    pub fn first(&self, own: u64) -> u64 {
        self.all(own)[0]
    }

    /// Makes a failure in one process a failure in all.
    pub fn agree<T>(&self, outcome: Result<T, Error>) -> Result<T, Error> {
        let Some(exchange) = &self.0 else { return outcome };
        let own = outcome.as_ref().err().map(|error| format!("process {}: {error}", exchange.rank()));
        match (exchange.first_text(own.as_deref()), outcome) {
            (Some(message), Ok(_)) => Err(neuro_core::Error::Elsewhere(message).into()),
            (_, outcome) => outcome,
        }
    }
}
