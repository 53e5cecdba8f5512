//! The processes that `mpirun` has started, or this one alone.

use std::sync::Arc;

use miette::miette;
use neuro_core::Exchange;

/// Only process 0 speaks and writes files.
#[derive(Clone, Default)]
pub struct Job {
    pub exchange: Option<Arc<dyn Exchange>>,
}

fn launcher(names: &[&str]) -> Option<usize> {
    names.iter().find_map(|name| std::env::var(name).ok()?.parse().ok())
}

/// The number that an MPI launcher has given this process, if one has started it.
fn launched_as() -> Option<usize> {
    let alone = launcher(&["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"]) == Some(1);
    launcher(&["OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMIX_RANK"]).filter(|_| !alone)
}

impl Job {
    /// Does `work` in each process, and shows its error once. Returns the exit status.
    pub fn run(work: impl FnOnce(&Self) -> miette::Result<u8>) -> u8 {
        let conclude = |job: &Self| crate::conclude(work(job), job.leads());
        match launched_as() {
            None => conclude(&Self::default()),
            #[cfg(feature = "mpi")]
            Some(_) => crate::mpi::with_world(|exchange| conclude(&Self { exchange: Some(exchange) })),
            #[cfg(not(feature = "mpi"))]
            Some(0) => {
                let help = "build it with `cargo build --release --features mpi`, or run it without mpirun";
                crate::conclude(
                    Err(miette!(help = help, "this neuro was built without MPI, and was started by mpirun")),
                    true,
                )
            }
            // If these failed too, mpirun might end process 0 before it has spoken.
            #[cfg(not(feature = "mpi"))]
            Some(_) => 0,
        }
    }

    pub fn leads(&self) -> bool {
        self.exchange.as_ref().is_none_or(|exchange| exchange.rank() == 0)
    }

    pub fn processes(&self) -> usize {
        self.exchange.as_ref().map_or(1, |exchange| exchange.processes())
    }

    /// The words of all processes, those of process 0 first.
    pub fn share(&self, own: &[u64]) -> Vec<u64> {
        let mut words = own.to_vec();
        self.exchange.iter().for_each(|exchange| exchange.share(&mut words));
        words
    }

    /// Makes a failure in one process a failure in all.
    pub fn agree<T>(&self, outcome: miette::Result<T>) -> miette::Result<T> {
        let Some(exchange) = &self.exchange else { return outcome };
        let own = outcome.as_ref().err().map(|error| format!("process {}: {error}", exchange.rank()));
        match (exchange.first_text(own.as_deref()), outcome) {
            (Some(message), Ok(_)) => Err(miette!("{message}")),
            (_, outcome) => outcome,
        }
    }
}
