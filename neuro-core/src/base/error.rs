//! The engine's errors and warnings.

use super::index::Owner;
use super::time::milliseconds;

/// Why a sink could not take what it was given.
pub type SinkError = Box<dyn std::error::Error + Send + Sync>;

/// Why a call to the host program failed.
pub type HostError = Box<dyn std::error::Error + Send + Sync>;

/// A fault in a plan, in a run or in what a run depends on.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The plan contradicts itself or cannot be carried out.
    #[error("{name}: {problem}")]
    #[non_exhaustive]
    Invalid {
        /// The population or connection at fault, if it is one.
        owner: Option<Owner>,
        /// Its name, or that of the setting at fault.
        name: String,
        /// What is wrong, and what would do.
        problem: String,
    },
    /// A value stopped being finite.
    #[error("`{variable}` of {element} of `{name}` is no longer finite at {} ms", milliseconds(*time))]
    #[non_exhaustive]
    NotFinite {
        /// The population or connection.
        owner: Owner,
        /// Its name.
        name: String,
        /// The variable, or the recorded expression.
        variable: String,
        /// The cell or synapse.
        element: Element,
        /// The start of the step, in seconds.
        time: f64,
        /// Whether integration made the value, so that a smaller step or another method may help.
        integrating: bool,
    },
    /// A cell's equations are so fast that even many substeps do not get through one step.
    #[error(
        "`{variable}` of cell {cell} of `{name}` is unstable at {} ms: it is too stiff for the step, or grows without bound",
        milliseconds(*time)
    )]
    #[non_exhaustive]
    Unstable {
        /// The population.
        owner: Owner,
        /// Its name.
        name: String,
        /// The fastest variable.
        variable: String,
        /// The cell.
        cell: u32,
        /// The start of the step, in seconds.
        time: f64,
    },
    /// A growth-transform cell left the range in which the rule holds.
    #[error(
        "the gradient of cell {cell} of `{name}` is {:.4} nA at {} ms, beyond its dHdv_bound of {} nA; \
         lower the stimulus or the conductances, or raise dHdv_bound",
        gradient * 1e9, milliseconds(*time), (bound * 1e15).round() / 1e6
    )]
    #[non_exhaustive]
    Gradient {
        /// The cortex.
        owner: Owner,
        /// Its name.
        name: String,
        /// The cell.
        cell: u32,
        /// The start of the step, in seconds.
        time: f64,
        /// The gradient, in amperes.
        gradient: f64,
        /// The bound on its size, in amperes.
        bound: f64,
    },
    /// The network is past a limit, or does not fit in memory.
    #[error("{asked}; {allowed}")]
    #[non_exhaustive]
    TooLarge {
        /// The population or connection that is most to blame.
        owner: Option<Owner>,
        /// What was asked for.
        asked: String,
        /// What would fit.
        allowed: String,
    },
    /// The network was to go on after a step had failed.
    #[error("the network has stopped on an earlier error")]
    Stopped,
    /// Another thread has raised the network's [`Interrupt`](crate::Interrupt).
    #[error("building the network was interrupted")]
    Interrupted,
    /// The sink failed.
    #[error(transparent)]
    Sink(SinkError),
    /// A [`HostCall`](crate::HostCall) failed.
    #[error("the call `{name}` failed at {} ms: {source}", milliseconds(*time))]
    #[non_exhaustive]
    Host {
        /// The name of the call.
        name: String,
        /// The start of the step, in seconds.
        time: f64,
        /// What the host program returned.
        source: HostError,
    },
    /// Saved state could not be written or read.
    #[error("could not transfer the network's state: {0}")]
    State(#[from] std::io::Error),
    /// Saved state is damaged, or belongs to another network.
    #[error("the saved state does not fit this network: {0}")]
    Mismatch(String),
    /// Another process of the job failed, with this message.
    #[error("{0}")]
    Elsewhere(String),
    /// The machine lacks something: an instruction set that was asked for, or threads.
    #[error("{0}")]
    Machine(String),
}

impl Error {
    pub(crate) fn too_large(owner: impl Into<Owner>, asked: String, allowed: String) -> Self {
        Self::TooLarge { owner: Some(owner.into()), asked, allowed }
    }

    /// The population or connection at fault, if there is one.
    pub fn owner(&self) -> Option<Owner> {
        match self {
            Self::Invalid { owner, .. } | Self::TooLarge { owner, .. } => *owner,
            Self::NotFinite { owner, .. } | Self::Unstable { owner, .. } | Self::Gradient { owner, .. } => Some(*owner),
            _ => None,
        }
    }
}

/// A large count, in few digits.
pub(crate) fn count(number: f64) -> String {
    if number < 1e7 { format!("{number:.0}") } else { format!("{number:.2e}") }
}

/// One cell or synapse, counted in whole populations.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Element {
    /// A cell or compartment.
    Cell(u32),
    /// A synapse, by source and target.
    Synapse(u32, u32),
}

impl std::fmt::Display for Element {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Cell(cell) => write!(f, "cell {cell}"),
            Self::Synapse(source, target) => write!(f, "synapse {source} -> {target}"),
        }
    }
}

/// Something that is legal and probably wrong, seen during a run.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Warning {
    /// The population or connection.
    pub owner: Owner,
    /// Which kind of thing was seen.
    pub kind: WarningKind,
    /// What was seen, such as the message of a [`WarningCondition`](crate::WarningCondition).
    pub message: String,
}

/// What a [`Warning`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum WarningKind {
    /// The condition of a [`WarningCondition`](crate::WarningCondition) has held.
    Condition,
    /// Cells are coupled so strongly that a variable overshoots within one step.
    UnstableCoupling,
    /// A condition, such as a threshold, compares a value that is not a number.
    UndefinedCondition,
    /// A rate or a probability is negative.
    NegativeRate,
    /// A condition chooses no cell or synapse.
    EmptySelection,
    /// Single precision cannot follow an equation.
    LostPrecision,
}
