//! The kinds of operation, and what each reads and writes.
//!
//! A new kind needs an entry in [`Kind`], a declaration in [`Operations::add`], and an arm in `shard/step.rs`.

use std::collections::BTreeSet;

use crate::base::{
    BlockId, Clock, ConnectionId, EventId, EventProbeId, HostCallId, Owner, PauseId, PopulationId, ProbeId,
    ReductionId, Trigger, VariableId,
};
use crate::expr::{Expr, Node, Side};
use crate::plan::{Action, Plan, Record, Recorded, Refractory, Solver, Statement, Task, Timing};
use crate::working::WorkingPlan;

/// What an operation does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// Runs a periodic block of statements.
    Assign(BlockId),
    /// Samples a trace.
    Record(ProbeId),
    /// Computes a reduction.
    Reduce(ReductionId),
    /// Records the cells to which something has happened.
    RecordEvents(EventProbeId),
    /// Adds a connection's terms to the totals of its sums.
    AddTerms(ConnectionId),
    /// Moves a total into its summed variable.
    StoreSum(PopulationId, VariableId),
    /// Computes and stores a sum that has its own timing, at this place among those of its connection.
    SumApart(ConnectionId, usize),
    Integrate(PopulationId),
    Threshold(PopulationId),
    TestEvent(EventId),
    IntegrateSynapses(ConnectionId),
    /// Runs the pathway at this place among those of a connection, such as its `on_pre`.
    Pathway(ConnectionId, usize),
    Reset(PopulationId),
    CallHost(HostCallId),
    /// Returns to the host program, which may read and write anything.
    Pause(PauseId),
}

/// Something that an operation reads or writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Resource {
    Variable(Owner, VariableId),
    /// The list of the cells that have spiked, or had an event.
    Spikes(Trigger),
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
    /// Those of the reads that are by index, which always go through a replica.
    pub indexed_reads: BTreeSet<(Owner, VariableId)>,
    /// The population or connection whose elements it works on, if it is one.
    pub owner: Option<Owner>,
}

impl Operation {
    /// One that reads and writes nothing yet.
    fn new(kind: Kind, timing: Timing, owner: Option<Owner>) -> Self {
        Self {
            kind,
            timing,
            reads: BTreeSet::new(),
            writes: BTreeSet::new(),
            source_reads: BTreeSet::new(),
            indexed_reads: BTreeSet::new(),
            owner,
        }
    }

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
        Self { plan, owner, operation: Operation::new(kind, timing, Some(owner)) }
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
            Node::Element(owner, variable) => {
                self.operation.reads.insert(Resource::Variable(owner, variable));
                self.operation.indexed_reads.insert((owner, variable));
            }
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
    event_probes: usize,
    calls: usize,
}

/// Returns a count, and raises it.
fn next<T: From<usize>>(count: &mut usize) -> T {
    *count += 1;
    T::from(*count - 1)
}

impl Operations {
    /// Those of a whole plan.
    pub fn of(plan: &WorkingPlan) -> Self {
        let mut operations = Self::default();
        plan.script().iter().for_each(|(_, action)| operations.add(plan, action));
        operations
    }

    pub(super) fn list(&self) -> &[Operation] {
        &self.list
    }

    /// The population or connection whose elements an operation works on, if it is one.
    pub fn owner(&self, kind: Kind) -> Option<Owner> {
        self.list.iter().find(|operation| operation.kind == kind)?.owner
    }

    fn push(&mut self, declaration: Declaration<'_>) {
        self.list.push(declaration.operation);
    }

    /// Adds what a line of the script brings into each later step.
    pub fn add(&mut self, plan: &WorkingPlan, action: &Action) {
        match action {
            Action::Create(id) => self.add_population(plan, *id),
            Action::Connect(id) => self.add_connection(plan, *id),
            Action::Every(every) => {
                let kind = Kind::Assign(next(&mut self.blocks));
                let block = Declaration::new(plan, kind, every.timing(), every.owner).runs(&every.statements);
                self.push(block.also_reads(every.on.map(Resource::Spikes)));
            }
            Action::Reduce(id, timing) => {
                let reduction = &plan.reductions()[*id];
                let (cell, variable) = reduction.into;
                let terms =
                    Declaration::new(plan, Kind::Reduce(*id), *timing, reduction.owner).evaluates([&reduction.value]);
                self.push(terms.also_writes([Resource::Variable(cell.into(), variable)]));
            }
            Action::Test(id) => {
                let event = plan.event(*id);
                let test = Declaration::new(plan, Kind::TestEvent(*id), event.timing, event.population);
                self.push(test.evaluates([&event.condition]).also_writes([Resource::Spikes((*id).into())]));
            }
            Action::Record(Record { owner, what: Recorded::AtEvents(trigger, value), slot, order, .. }) => {
                let kind = Kind::RecordEvents(next(&mut self.event_probes));
                let timing = Timing::new(*slot).order(*order).clock(plan.test_of(*trigger).1.clock);
                let record = Declaration::new(plan, kind, timing, *owner).evaluates(value);
                self.push(record.also_reads([Resource::Spikes(*trigger)]));
            }
            Action::Pause(id, timing) => self.list.push(Operation::new(Kind::Pause(*id), *timing, None)),
            Action::Record(Record { owner, what: Recorded::Trace(value, period), slot, order, .. }) => {
                let kind = Kind::Record(next(&mut self.probes));
                let timing = Timing::new(*slot).order(*order).clock(Clock::every(*period));
                self.push(Declaration::new(plan, kind, timing, *owner).evaluates([value]));
            }
            Action::Call(call) => {
                let resource = |&(owner, variable): &(Owner, VariableId)| Resource::Variable(owner, variable);
                self.list.push(Operation {
                    reads: call.reads.iter().map(resource).collect(),
                    writes: call.writes.iter().map(resource).collect(),
                    ..Operation::new(Kind::CallHost(next(&mut self.calls)), call.timing, None)
                });
            }
            // A `set` runs between steps. Spikes are recorded where they are exchanged, and final values at the end.
            Action::Set(_) | Action::Count(..) | Action::Protocol(_) | Action::Record(_) => {}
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
            .also_writes([Resource::Spikes(id.into())]);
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
                integrate = integrate.evaluates(membrane.expressions()).writes(membrane.written());
            }
            Solver::None | Solver::SpikeTimes(_) => {}
        }
        self.push(integrate);
        self.push(threshold);
        if !population.reset.is_empty() {
            self.push(
                declare(Kind::Reset(id), Task::Reset(id))
                    .runs(&population.reset)
                    .also_reads([Resource::Spikes(id.into())]),
            );
        }
    }

    fn add_connection(&mut self, plan: &WorkingPlan, id: ConnectionId) {
        let connection = plan.connection(id);
        let declare = |kind, task| Declaration::new(plan, kind, plan.timing(task), id);
        let together = || connection.summed.iter().filter(|sum| sum.timing.is_none());
        if together().next().is_some() {
            let totals = together().map(|sum| Resource::Total(connection.end(sum.side).0, sum.variable));
            let mut terms = declare(Kind::AddTerms(id), Task::Sums).evaluates(together().map(|sum| &sum.term));
            // The solver for junctions looks ahead at the step of their cells, and so needs what that reads by index.
            for sum in together().filter(|sum| plan.is_junction(connection, sum)) {
                let cells = Kind::Integrate(connection.end(sum.side).0);
                let integration = self.list.iter().filter(|known| known.kind == cells);
                for &(owner, variable) in integration.flat_map(|known| &known.indexed_reads) {
                    terms.operation.reads.insert(Resource::Variable(owner, variable));
                    terms.operation.indexed_reads.insert((owner, variable));
                }
            }
            self.push(terms.also_writes(totals));
        }
        for (place, sum) in connection.summed.iter().enumerate() {
            let Some(timing) = sum.timing else { continue };
            let stored = [Statement::set(sum.side, sum.variable, &sum.term)];
            self.push(Declaration::new(plan, Kind::SumApart(id, place), timing, id).runs(&stored));
        }
        for sum in together() {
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
        for (place, pathway) in plan.pathways(id).iter().enumerate() {
            let declaration = Declaration::new(plan, Kind::Pathway(id, place), pathway.timing, id);
            self.push(declaration.runs(&pathway.statements).also_reads([Resource::Spikes(pathway.trigger)]));
        }
    }
}
