//! The kinds of operation, and what each reads and writes.
//!
//! A new kind needs an entry in [`Kind`], a declaration in [`Operations::add`], and an arm in `shard/step.rs`.

use std::collections::BTreeSet;

use crate::base::{BlockId, Clock, ConnectionId, HostCallId, Owner, PopulationId, ProbeId, VariableId};
use crate::expr::{Expr, Node, Side};
use crate::plan::{Action, Plan, Record, Recorded, Refractory, Solver, Statement, Task, Timing};

/// What an operation does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// Runs a periodic block of statements.
    Assign(BlockId),
    /// Samples a trace.
    Record(ProbeId),
    /// Adds a connection's terms to the totals of its sums.
    AddTerms(ConnectionId),
    /// Moves a total into its summed variable.
    StoreSum(PopulationId, VariableId),
    Integrate(PopulationId),
    Threshold(PopulationId),
    IntegrateSynapses(ConnectionId),
    OnPre(ConnectionId),
    OnPost(ConnectionId),
    Reset(PopulationId),
    CallHost(HostCallId),
}

/// Something that an operation reads or writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Resource {
    Variable(Owner, VariableId),
    /// The list of the cells that have spiked.
    Spikes(PopulationId),
    /// Where the terms of a summed variable are added up.
    Total(PopulationId, VariableId),
}

#[derive(Debug)]
pub(super) struct Operation {
    pub kind: Kind,
    pub timing: Timing,
    pub reads: BTreeSet<Resource>,
    pub writes: BTreeSet<Resource>,
    /// Those of the reads that are of a synapse's source, which another shard may hold.
    pub source_reads: BTreeSet<(PopulationId, VariableId)>,
    /// The population or connection whose elements it works on, if it is one.
    pub owner: Option<Owner>,
}

impl Operation {
    /// Whether the two give the same result in either order.
    pub fn commutes_with(&self, other: &Self) -> bool {
        self.writes.is_disjoint(&other.writes)
            && self.writes.is_disjoint(&other.reads)
            && self.reads.is_disjoint(&other.writes)
    }
}

/// Collects what an operation on the elements of `owner` reads and writes.
struct Declaration<'a> {
    plan: &'a Plan,
    owner: Owner,
    operation: Operation,
}

impl<'a> Declaration<'a> {
    fn new(plan: &'a Plan, kind: Kind, timing: Timing, owner: impl Into<Owner>) -> Self {
        let owner = owner.into();
        let operation = Operation {
            kind,
            timing,
            reads: BTreeSet::new(),
            writes: BTreeSet::new(),
            source_reads: BTreeSet::new(),
            owner: Some(owner),
        };
        Self { plan, owner, operation }
    }

    /// Whose variables a side names.
    fn holder(&self, side: Side) -> Owner {
        match self.owner {
            Owner::Connection(id) => self.plan.connection(id).owner(id, side),
            population => population,
        }
    }

    fn read(&mut self, side: Side, variable: VariableId) {
        let holder = self.holder(side);
        self.operation.reads.insert(Resource::Variable(holder, variable));
        if let (Side::Pre, Owner::Population(source)) = (side, holder) {
            self.operation.source_reads.insert((source, variable));
        }
    }

    /// Reads whether the cell on `side` is refractory.
    fn read_refractoriness(&mut self, side: Side) {
        if let Owner::Population(id) = self.holder(side) {
            self.read(side, self.plan.population(id).refractory_end());
        }
    }

    fn evaluates<'e>(mut self, roots: impl IntoIterator<Item = &'e Expr>) -> Self {
        Expr::fold_all(&roots.into_iter().cloned().collect::<Vec<_>>(), |expr, _| match *expr.node() {
            Node::Variable(side, variable) => self.read(side, variable),
            Node::Awake(side) => self.read_refractoriness(side),
            _ => {}
        });
        self
    }

    fn writes(mut self, variables: impl IntoIterator<Item = VariableId>) -> Self {
        self.operation.writes.extend(variables.into_iter().map(|variable| Resource::Variable(self.owner, variable)));
        self
    }

    fn runs(mut self, statements: &[Statement]) -> Self {
        for statement in statements {
            let holder = self.holder(statement.side);
            self.operation.writes.insert(Resource::Variable(holder, statement.variable));
            if matches!(holder, Owner::Population(id) if self.plan.population(id).holds(statement.variable)) {
                self.read_refractoriness(statement.side);
            }
        }
        self.evaluates(statements.iter().map(|statement| &statement.value))
    }

    fn also_reads(mut self, resources: impl IntoIterator<Item = Resource>) -> Self {
        self.operation.reads.extend(resources);
        self
    }

    fn also_writes(mut self, resources: impl IntoIterator<Item = Resource>) -> Self {
        self.operation.writes.extend(resources);
        self
    }
}

/// The operations of the lines of a script that have taken effect, in the order in which they were added.
///
/// Blocks, probes and calls are numbered in that order too, as the shards and the network number theirs.
#[derive(Debug, Default)]
pub(crate) struct Operations {
    list: Vec<Operation>,
    blocks: usize,
    probes: usize,
    calls: usize,
}

/// Returns a count, and raises it.
fn next<T: From<usize>>(count: &mut usize) -> T {
    *count += 1;
    T::from(*count - 1)
}

impl Operations {
    /// Those of a whole plan.
    pub fn of(plan: &Plan) -> Self {
        let mut operations = Self::default();
        plan.script().iter().for_each(|(_, action)| operations.add(plan, action));
        operations
    }

    pub(super) fn list(&self) -> &[Operation] {
        &self.list
    }

    fn push(&mut self, declaration: Declaration<'_>) {
        self.list.push(declaration.operation);
    }

    /// Adds what a line of the script brings into each later step.
    pub fn add(&mut self, plan: &Plan, action: &Action) {
        match action {
            Action::Create(id) => self.add_population(plan, *id),
            Action::Connect(id) => self.add_connection(plan, *id),
            Action::Every(every) => {
                let kind = Kind::Assign(next(&mut self.blocks));
                self.push(Declaration::new(plan, kind, every.timing(), every.owner).runs(&every.statements));
            }
            Action::Record(Record { owner, what: Recorded::Trace(value, period), slot, order, .. }) => {
                let kind = Kind::Record(next(&mut self.probes));
                let timing = Timing::new(*slot).order(*order).clock(Clock::every(*period));
                self.push(Declaration::new(plan, kind, timing, *owner).evaluates([value]));
            }
            Action::Call(call) => {
                let resource = |&(owner, variable): &(Owner, VariableId)| Resource::Variable(owner, variable);
                self.list.push(Operation {
                    kind: Kind::CallHost(next(&mut self.calls)),
                    timing: call.timing,
                    reads: call.reads.iter().map(resource).collect(),
                    writes: call.writes.iter().map(resource).collect(),
                    source_reads: BTreeSet::new(),
                    owner: None,
                });
            }
            // A `set` runs between steps. Spikes are recorded where they are exchanged, and final values at the end.
            Action::Set(_) | Action::Record(_) => {}
        }
    }

    fn add_population(&mut self, plan: &Plan, id: PopulationId) {
        let population = plan.population(id);
        let declare = |kind, task| Declaration::new(plan, kind, plan.timing(task), id);
        let refractory_end = population.refractory_end();

        let dynamics = &population.dynamics;
        let mut integrate = declare(Kind::Integrate(id), Task::Integrate(id.into()))
            .evaluates(dynamics.expressions())
            .writes(dynamics.written());
        let mut threshold = declare(Kind::Threshold(id), Task::Threshold(id))
            .evaluates(&population.threshold)
            .writes(population.last_spike.into_iter().chain([refractory_end]))
            .also_writes([Resource::Spikes(id)]);
        if let Some(substeps) = &dynamics.substeps {
            let parts = substeps.equations.iter().flat_map(|equation| [&equation.rate, &equation.speed]);
            integrate = integrate.evaluates(parts.chain([&substeps.suspect]).chain(&population.threshold));
        }
        if let Some(Refractory::While(condition)) = &population.refractory {
            integrate = integrate.evaluates([condition]).writes([refractory_end]);
        }
        match &population.solver {
            Solver::Cortex { v, current, .. } => {
                integrate = integrate.evaluates([&current.value()]).writes([*v]);
                threshold = threshold.evaluates([&v.value()]);
            }
            Solver::Cable(_, membrane) => {
                integrate = integrate
                    .evaluates([&membrane.current, &membrane.conductance, &membrane.capacitance])
                    .writes([membrane.v]);
            }
            Solver::None | Solver::SpikeTimes(_) => {}
        }
        self.push(integrate);
        self.push(threshold);
        if !population.reset.is_empty() {
            self.push(
                declare(Kind::Reset(id), Task::Reset(id)).runs(&population.reset).also_reads([Resource::Spikes(id)]),
            );
        }
    }

    fn add_connection(&mut self, plan: &Plan, id: ConnectionId) {
        let connection = plan.connection(id);
        let declare = |kind, task| Declaration::new(plan, kind, plan.timing(task), id);
        if !connection.summed.is_empty() {
            let totals = connection.summed.iter().map(|sum| Resource::Total(connection.end(sum.side).0, sum.variable));
            self.push(
                declare(Kind::AddTerms(id), Task::Sums)
                    .evaluates(connection.summed.iter().map(|sum| &sum.term))
                    .also_writes(totals),
            );
        }
        for sum in &connection.summed {
            let (cells, _) = connection.end(sum.side);
            let kind = Kind::StoreSum(cells, sum.variable);
            if !self.list.iter().any(|known| known.kind == kind) {
                let mut store = Declaration::new(plan, kind, plan.timing(Task::Sums), cells);
                store.read_refractoriness(Side::Own);
                self.push(store.writes([sum.variable]).also_writes([Resource::Total(cells, sum.variable)]));
            }
        }
        let dynamics = &connection.dynamics;
        if !dynamics.update.is_empty() || !dynamics.propagations.is_empty() {
            let integrate = declare(Kind::IntegrateSynapses(id), Task::Integrate(id.into()));
            self.push(integrate.evaluates(dynamics.expressions()).writes(dynamics.written()));
        }
        if !connection.on_pre.is_empty() {
            self.push(
                declare(Kind::OnPre(id), Task::OnPre(id))
                    .runs(&connection.on_pre)
                    .also_reads([Resource::Spikes(connection.source)]),
            );
        }
        if !connection.on_post.is_empty() {
            self.push(
                declare(Kind::OnPost(id), Task::OnPost(id))
                    .runs(&connection.on_post)
                    .also_reads([Resource::Spikes(connection.target)]),
            );
        }
    }
}
