//! The engine of the `neuro` spiking-network simulator.
//!
//! Describe an experiment as a [`Plan`] of populations and connections whose equations are [`Expr`] graphs, build a
//! [`Network`] from it, and advance that into a [`Sink`]. All quantities are in SI units. This crate knows nothing of
//! the `.neuro` language or of files; `neuro-models` adds those.

mod batch;
mod buffer;
mod cable;
mod column;
mod effects;
mod error;
mod expr;
mod hoist;
mod kernel;
mod lanes;
pub mod limits;
mod machine;
mod network;
mod plan;
mod propagator;
mod random;
mod sgt;
mod shard;
mod simd;
mod sink;
mod wiring;

pub use cable::{Compartment, Morphology, MorphologyError, Point};
pub use error::{Element, Error, Warning};
pub use expr::{Binary, Distribution, Expr, Node, Side, Site, Table, Unary};
pub use network::{Estimate, Exchange, Network, Options};
pub use plan::{
    Caution, Connection, ConnectionId, Derivative, Dynamics, Edges, Every, Feedback, Membrane, Owner, Plan, Population,
    PopulationId, Propagation, Record, Recorded, Refractory, Set, Solver, Statement, Substeps, Summed, Variable,
    VariableId, Wiring,
};
pub use propagator::Propagator;
pub use random::Stream;
pub use sgt::{CellType, Cortex, CortexCell, CortexEdge, CortexEdges, Projection, Recipe, TargetLayer};
pub use simd::Simd;
pub use sink::{Discard, Elements, Memory, Recording, Schedule, Sink, SinkError, Spike, Track};
