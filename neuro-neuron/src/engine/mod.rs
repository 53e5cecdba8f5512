//! The engine's public calls.

mod advance;
mod entry;
mod initialize;
mod saved;

pub use advance::Progress;
pub use entry::{Engine, Options};
pub use saved::SavedEvents;
