//! Threads and processes: which holds which cells, and how they work together and exchange messages.

mod exchange;
mod message;
mod partition;
mod pool;
mod rounds;
mod tuner;
mod workers;

pub use exchange::Exchange;
pub(crate) use exchange::{Receivers, SingleProcess};
pub(crate) use message::{Inbox, Message, Outbox};
pub(crate) use partition::Partition;
pub(crate) use pool::{WorkItem, WorkerPool};
pub(crate) use rounds::Round;
pub use workers::Workers;
