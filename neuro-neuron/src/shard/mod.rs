//! Takes the steps of one shard.

mod cable;
mod events;
mod instance;
mod ions;
mod queue;
mod state;
mod step;
mod vectors;

pub(crate) use events::{Events, Spike, Watch};
pub(crate) use queue::{Event, Payload, Target};
pub(crate) use state::{Shard, Shared};
pub(crate) use vectors::PlayCursor;
