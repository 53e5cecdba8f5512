//! The engine of the `neuro` spiking-network simulator.
//!
//! Describe an experiment as a [`Plan`] of populations and connections whose equations are [`Expr`] graphs, build a
//! [`Network`] from it, and advance that into a [`Sink`]. All quantities are in SI units. This crate knows nothing of
//! the `.neuro` language or of files; `neuro-models` adds those.
//!
//! A step runs a schedule of operations. [`Plan::schedule`] and [`Plan::order_slots`] change their clocks and their
//! order, and [`Plan::call`] adds one that calls back to your program.

// The layers, from the bottom up. Each uses only those above it in this list.

mod base;

mod platform;

mod expr;

mod plan;

mod storage;

mod compile;

mod solvers;

mod wiring;

mod working;

mod schedule;

mod comm;

mod shard;

mod network;

mod adjoint;

pub use adjoint::{Adjoint, AdjointError, Unsupported};
pub use base::{Clock, random::Stream};
pub use base::{
    ConnectionId, Element, Error, HostError, Owner, PopulationId, ReductionId, SinkError, Site, Spike, VariableId,
    Warning, WarningKind,
};
pub use base::{EventId, Interrupt, PauseId, Trigger};
pub use comm::Exchange;
pub use compile::BackEnd;
pub use expr::{Binary, Distribution, Expr, Holder, Interner, Listing, Node, Side, Table, Unary};
pub use network::{Arrival, Rounds, Stored, Totals};
pub use network::{Discard, Elements, Estimate, Memory, Network, Options, Recording, Schedule, Sink, Track};
pub use plan::{Caution, Copies, Diffusion, Mechanism, Partners};
pub use plan::{CellLayout, Discretisation, LambdaRule, Placement, Section};
pub use plan::{
    CellType, Compartment, Connection, Cortex, CortexCell, CortexEdge, CortexEdges, Derivative, Dynamics, Edges, Every,
    Feedback, HostCall, HostValues, Instruction, Membrane, Morphology, MorphologyError, Plan, Point, Population,
    Projection, Propagation, Recipe, Record, Recorded, Reduction, Refractory, Set, Slot, Solver, Statement, Statistic,
    Substeps, Summed, TargetLayer, Task, Timing, Variable, WarningCondition, Wiring,
};
pub use plan::{Direction, Influence, InitialValue};
pub use plan::{Event, EventDrivenVariables, Pathway, PathwayId};
pub use plan::{LoopVariable, OldPlace, Precision, Start};
pub use platform::{OutOfMemory, Simd};
pub use shard::{ExplainedOperation, Explanation, FastPath, PathChoice};
pub use solvers::Propagator;

/// What `neuro-models` runs batches with. This is not a stable interface.
#[doc(hidden)]
pub mod batch {
    pub use crate::base::Members;
    pub use crate::expr::Varied;
    pub use crate::network::{Batch, MemberRecords};
}

/// The compiler, the cable solver and the threads, for `neuro-neuron`. This is not a stable interface.
#[doc(hidden)]
pub mod parts {
    pub use crate::comm::Workers;
    pub use crate::compile::{FlatArray, FlatRoutine};
    pub use crate::solvers::TreeSolver;
}

/// The largest networks that the engine accepts. Later releases may raise them.
pub mod limits {
    pub use crate::base::limits::*;
    pub use crate::platform::{memory, memory_share};
}
