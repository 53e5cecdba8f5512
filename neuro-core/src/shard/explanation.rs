//! The public account of a step: its operations, the fast paths that each takes, and why it does not take others.

use std::fmt::{self, Display, Formatter};

/// The reason for each fast path that [`Options::reference`](crate::Options::reference) turns off.
pub(super) const REFERENCE: &str = "the reference turns it off";

/// A way in which the engine saves time. Later releases may add others.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FastPath {
    /// The equations run as vector machine code that was written for the model, and not in the evaluator.
    MachineCode,
    /// Cells are integrated and tested for a spike in one pass over their variables. This can decide how a value is
    /// rounded, so the reference does it too.
    FusedThreshold,
    /// Parts of the equations that differ by cell and that no step changes are computed once for a run.
    PrecomputedParts,
    /// The matrix exponentials of many cells or synapses are computed side by side, when they change in each step.
    VectorExponential,
    /// Cables that few synapses reach keep their synaptic variables only in the compartments with a synapse.
    SparseSynapticState,
    /// Wiring passes over blocks of pairs in which the rule allows no synapse.
    WiringSearch,
    /// A spike is queued once for each group of its synapses with one delay, and not for each synapse.
    DelayGroups,
    /// A statement such as `v_post += w` is a plain loop over the synapses.
    DirectAdd,
    /// A variable that is the same in all synapses of a source or of a target, such as a trace of STDP, is kept once.
    CompactVariables,
    /// The statements run for all synapses of a source when it spikes, and only their effect on the targets is delayed.
    Lookahead,
    /// A summed variable is added up for many targets side by side.
    SlicedSum,
    /// The cable equation is solved for several cells of one shape side by side, each in a lane of a vector.
    CellsInLanes,
    /// The cable equation is solved for several branches side by side, of one cell or of cells with different shapes.
    BranchesInLanes,
    /// Cells are integrated with arithmetic of 32 bits, under [`Precision::Single`](crate::Precision::Single). This
    /// changes the results, so the reference does it too.
    SinglePrecision,
    /// Gap junctions that are too strong for the step are solved implicitly, which saves a smaller step. This changes the
    /// results, so the reference does it too.
    ImplicitJunctions,
    /// A summed variable is added up for several steps at once, as far as the spikes on their way decide its terms.
    SumAhead,
    /// Connections from the same sources keep the synapses of each source together, so a spike reads fewer places in memory.
    MergedRows,
    /// A summed variable is added up once for all targets that get the same terms.
    SharedSum,
    /// In a sliced sum, targets that lie side by side have the same sources, which are loaded once for all of them.
    DenseRows,
    /// In a sliced sum, targets that lie side by side have sources that do too, which are loaded as one vector.
    BandedRows,
}

impl FastPath {
    /// Its name in the manual, such as `direct add`.
    pub fn name(self) -> &'static str {
        match self {
            Self::MachineCode => "machine code",
            Self::FusedThreshold => "fused threshold",
            Self::PrecomputedParts => "precomputed parts",
            Self::VectorExponential => "vector exponential",
            Self::SparseSynapticState => "sparse synaptic state",
            Self::WiringSearch => "wiring search",
            Self::DelayGroups => "delay groups",
            Self::DirectAdd => "direct add",
            Self::CompactVariables => "compact variables",
            Self::Lookahead => "lookahead",
            Self::SlicedSum => "sliced sum",
            Self::CellsInLanes => "cells in lanes",
            Self::BranchesInLanes => "branches in lanes",
            Self::SinglePrecision => "single precision",
            Self::ImplicitJunctions => "implicit junctions",
            Self::SumAhead => "sum ahead",
            Self::MergedRows => "merged rows",
            Self::SharedSum => "shared sum",
            Self::DenseRows => "dense rows",
            Self::BandedRows => "banded rows",
        }
    }
}

/// Whether an operation takes one fast path.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PathChoice {
    /// The path.
    pub path: FastPath,
    /// Why the path is not taken, or `None` if it is.
    pub refusal: Option<String>,
    /// Whether the path is taken and has done any work yet. For example, no spike may have arrived so far.
    pub has_run: bool,
}

impl PathChoice {
    /// `state` is whether the path has run if it is taken, and else the reason why it is not.
    pub(super) fn new(path: FastPath, state: Result<bool, &str>) -> Self {
        Self { path, refusal: state.err().map(String::from), has_run: state == Ok(true) }
    }
}

/// One thing that the engine does, such as integrating a population.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ExplainedOperation {
    /// What it does, such as ``integrate `cells` ``.
    pub name: String,
    /// It runs once in so many steps; or if this is `None`, once, when the network is built.
    pub period: Option<u64>,
    /// The fast paths that could apply to it.
    pub choices: Vec<PathChoice>,
    /// The text of each routine that was compiled for its equations. The form of this text may change.
    pub routines: Vec<String>,
}

impl ExplainedOperation {
    /// Adds what another shard does in the same operation. A path counts as taken if any shard takes it.
    pub(crate) fn merge(&mut self, other: Self) {
        for choice in other.choices {
            match self.choices.iter_mut().find(|known| known.path == choice.path) {
                Some(known) if choice.refusal.is_none() && !known.has_run => *known = choice,
                Some(_) => {}
                None => self.choices.push(choice),
            }
        }
    }
}

/// How a network runs: what [`Network::explain`](crate::Network::explain) returns.
///
/// It prints as a list for people to read. With `{:#}` the list includes the routines.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Explanation {
    /// The wiring of each connection that has a choice of paths, and then the operations of a step in their order.
    pub operations: Vec<ExplainedOperation>,
}

impl Explanation {
    /// Whether any operation has done work on `path`.
    pub fn has_run(&self, path: FastPath) -> bool {
        self.operations
            .iter()
            .flat_map(|operation| &operation.choices)
            .any(|choice| choice.path == path && choice.has_run)
    }
}

impl Display for Explanation {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let mut lines = vec![];
        for operation in &self.operations {
            lines.push(match operation.period {
                None => format!("{}, once", operation.name),
                Some(1) => operation.name.clone(),
                Some(steps) => format!("{}, every {steps} steps", operation.name),
            });
            let taken = operation.choices.iter().filter(|choice| choice.refusal.is_none());
            let taken: Vec<_> = taken.map(|choice| choice.path.name()).collect();
            lines.extend((!taken.is_empty()).then(|| format!("    with {}", taken.join(", "))));
            for PathChoice { path, refusal, .. } in &operation.choices {
                lines.extend(refusal.iter().map(|reason| format!("    no {}: {reason}", path.name())));
            }
            for routine in operation.routines.iter().filter(|_| f.alternate()) {
                lines.push("    routine".into());
                lines.extend(routine.lines().map(|line| format!("        {line}")));
            }
        }
        f.write_str(&lines.join("\n"))
    }
}
