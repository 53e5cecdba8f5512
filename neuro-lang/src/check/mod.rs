//! The checker: from statements to the typed model. Each kind of statement has a file; `model.rs` goes through them.

mod block;
mod channels;
mod checker;
mod connection;
mod cortex;
mod equations;
mod events;
mod external;
mod ions;
mod kernels;
mod listed_places;
mod listed_spikes;
mod membrane;
mod method;
mod model;
mod optional_names;
mod parameters;
mod pathways;
mod point_processes;
mod population;
mod precision;
mod protocol;
mod reactions;
mod reads;
mod record;
mod script;
mod shape;
mod shared;
mod somata;
mod start;
mod synapse_ends;
mod wiring;

pub(crate) use checker::Checker;
pub use external::{Assignable, NumberKind, Selected};
pub use parameters::Parameter;
