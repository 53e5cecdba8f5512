//! The engine of the `neuro` spiking-network simulator.
#![allow(dead_code)]

mod buffer;
mod cable;
mod column;
mod error;
mod expr;
mod kernel;
mod network;
mod plan;
mod propagator;
mod random;
mod sgt;
mod simd;
mod sink;

pub use cable::*;
pub use error::{Element, Error, Warning};
pub use expr::{Binary, Distribution, Expr, Node, Side, Site, Table, Unary};
pub use network::{Estimate, Network, Options};
pub use plan::{
    Caution, Connection, ConnectionId, Dynamics, Edges, Every, Membrane, Owner, Plan, Population, PopulationId,
    Propagation, Record, Recorded, Refractory, Set, Solver, Statement, Summed, Variable, VariableId, Wiring,
};
pub use propagator::Propagator;
pub use random::Stream;
pub use sgt::*;
pub use simd::Simd;
pub use sink::{Discard, Elements, Memory, Recording, Schedule, Sink, SinkError, Spike, Track};

pub mod limits;
