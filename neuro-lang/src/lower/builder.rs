//! The plan while it is being built, and what later statements need to know of its populations and connections.

use std::collections::BTreeMap;
use std::mem::discriminant;
use std::ops::{Index, IndexMut};
use std::sync::Arc;

use neuro_core::{
    Connection, ConnectionId, Event, EventId, Every, Expr, Instruction, LoopVariable, Owner, Plan, Population,
    PopulationId, Precision, Record, Recorded, Reduction, ReductionId, Set, Side, Table, Task, Timing, Variable,
    VariableId,
};

use crate::diagnostics::Span;
use crate::methods::EventDriven;
use crate::symbols::{NamespaceId, Symbols};

/// What lowering has made of a population or connection.
#[derive(Default)]
pub(crate) struct Group {
    /// Its place in the plan. One that has errors gets none.
    owner: Option<Owner>,
    /// The model's variables, and then those that lowering adds.
    pub variables: Vec<Variable>,
    /// The name of its method of integration, if it has differential equations.
    pub method: Option<String>,
    /// For a population, the derivative by time of each variable that has a differential equation.
    pub rates: BTreeMap<VariableId, Expr>,
    /// For a connection, its event-driven variables.
    pub event_driven: EventDriven,
    /// For a connection at which others end, the source and the target of each synapse, unless there is none.
    pub pairs: Option<Arc<Table>>,
}

impl Group {
    pub fn owner(&self) -> Option<Owner> {
        self.owner
    }
}

/// A recording, which waits until the next run so that further `record` lines can add cells to it.
struct Recording {
    record: Record,
    /// Where it was first asked for.
    span: Span,
    is_in_plan: bool,
}

pub(crate) struct PlanBuilder {
    plan: Plan,
    groups: BTreeMap<NamespaceId, Group>,
    recordings: Vec<Recording>,
}

impl Index<NamespaceId> for PlanBuilder {
    type Output = Group;

    fn index(&self, id: NamespaceId) -> &Group {
        &self.groups[&id]
    }
}

impl IndexMut<NamespaceId> for PlanBuilder {
    fn index_mut(&mut self, id: NamespaceId) -> &mut Group {
        self.groups.entry(id).or_default()
    }
}

impl PlanBuilder {
    pub fn new(dt: f64, seed: u64, symbols: &Symbols) -> Self {
        let groups = symbols
            .namespaces()
            .map(|(id, names)| (id, Group { variables: names.variables.clone(), ..Group::default() }));
        Self { plan: Plan::new(dt, seed), groups: groups.collect(), recordings: vec![] }
    }

    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    pub fn set_precision(&mut self, precision: Precision) {
        self.plan.set_precision(precision);
    }

    pub fn dt(&self) -> f64 {
        self.plan.dt()
    }

    /// Adds a population, and gives it the variables of `id`.
    pub fn add_population(&mut self, id: NamespaceId, mut population: Population) {
        population.variables = self[id].variables.clone();
        self[id].owner = Some(self.plan.add_population(population).into());
    }

    /// Likewise for a connection.
    pub fn add_connection(&mut self, id: NamespaceId, mut connection: Connection) -> ConnectionId {
        connection.variables = self[id].variables.clone();
        let added = self.plan.connect(connection);
        self[id].owner = Some(added.into());
        added
    }

    /// Gives a population or connection another variable, whether it is in the plan yet or not.
    pub fn add_variable(&mut self, id: NamespaceId, variable: Variable) -> VariableId {
        if let Some(owner) = self[id].owner {
            self.plan.declare(owner, variable.clone());
        }
        self[id].variables.push(variable);
        VariableId(self[id].variables.len() - 1)
    }

    pub fn add_set(&mut self, set: Set) {
        self.plan.set(set);
    }

    pub fn add_every(&mut self, every: Every) {
        self.plan.every(every);
    }

    pub fn add_event(&mut self, event: Event) -> EventId {
        self.plan.add_event(event)
    }

    pub fn add_reduction(&mut self, reduction: Reduction) -> ReductionId {
        self.plan.add_reduction(reduction)
    }

    pub fn reduce(&mut self, id: ReductionId, timing: Timing) {
        self.plan.reduce(id, timing);
    }

    pub fn count_synapses(&mut self, id: ConnectionId, side: Side, variable: VariableId) {
        self.plan.count_synapses(id, side, variable);
    }

    pub fn schedule(&mut self, task: Task, timing: Timing) {
        self.plan.schedule(task, timing);
    }

    /// Does here what waits for each population's first step. `run 0 ms` counts as a first run, and leaves no line in
    /// the plan from which the engine could tell.
    pub fn finish_starts(&mut self) {
        let starts = self.plan.populations().iter().map(|population| population.start.before_first_step.clone());
        let starts: Vec<_> = starts.enumerate().filter(|(_, statements)| !statements.is_empty()).collect();
        starts.into_iter().for_each(|(id, statements)| self.plan.set(Set::new(PopulationId(id), statements)));
    }

    pub fn set_loop_variables(&mut self, variables: Vec<Vec<LoopVariable>>) {
        self.plan.set_loop_variables(variables);
    }

    /// A plain `set` or `run` needs no protocol, and so leaves the format of checkpoints as it is.
    pub fn follow(&mut self, instruction: Instruction) {
        match instruction {
            Instruction::Set(set) => self.plan.set(set),
            Instruction::Run(steps) => self.plan.run(steps.as_number().expect("outside loops it is a constant") as u64),
            other => self.plan.follow(other),
        }
    }

    /// Adds a record that is asked for at `span`. One of the same variable on the same schedule gains its cells. If
    /// that variable has another schedule, the error is where that was asked for.
    pub fn add_record(&mut self, record: Record, span: Span) -> Result<(), Span> {
        let is_alike = |known: &Record| {
            (known.owner, known.by_cell) == (record.owner, record.by_cell)
                && known.name == record.name
                && discriminant(&known.what) == discriminant(&record.what)
                && !matches!((&known.what, &record.what), (Recorded::AtEvents(a, _), Recorded::AtEvents(b, _)) if a != b)
        };
        let known = self.recordings.iter_mut().find(|known| is_alike(&known.record));
        let Some(known) = known.filter(|_| !matches!(record.what, Recorded::Spikes)) else {
            // A condition is tested at its own line.
            let is_in_plan = record.condition.is_some();
            if is_in_plan {
                self.plan.record(record.clone());
            }
            self.recordings.push(Recording { record, span, is_in_plan });
            return Ok(());
        };
        let schedules_differ =
            matches!((&known.record.what, &record.what), (Recorded::Trace(_, a), Recorded::Trace(_, b)) if a != b);
        let points_differ = (known.record.slot, known.record.order) != (record.slot, record.order);
        if known.is_in_plan || schedules_differ || points_differ || record.condition.is_some() {
            return Err(known.span);
        }
        // `None` stands for all cells.
        known.record.cells = known.record.cells.take().zip(record.cells).map(|(old, new)| [old, new].concat());
        Ok(())
    }

    /// Puts the waiting records of spikes and traces into the plan, as a run begins.
    pub fn start_recording(&mut self) {
        self.release(|record| !matches!(record.what, Recorded::Final(_)));
    }

    /// Puts all records that are still waiting into the plan, at the end of the model.
    pub fn finish(&mut self) {
        self.release(|_| true);
    }

    fn release(&mut self, is_due: impl Fn(&Record) -> bool) {
        for recording in
            self.recordings.iter_mut().filter(|recording| !recording.is_in_plan && is_due(&recording.record))
        {
            self.plan.record(recording.record.clone());
            recording.is_in_plan = true;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn records_of_one_variable_are_joined_until_a_run_begins() {
        let mut builder = PlanBuilder::new(1e-4, 1, &Symbols::default());
        let id = NamespaceId::MODEL;
        builder.add_population(id, Population::new("p", 10));
        let owner = builder[id].owner().unwrap();
        let trace = |cell: u32, period| {
            let mut record = Record::new(owner, "v", "mV", Recorded::Trace(Expr::number(0.0), period));
            record.cells = Some(std::iter::once(cell..cell + 1).collect());
            record
        };
        let first = Span { start: 5, ..Span::default() };
        assert_eq!(builder.add_record(trace(0, 1), first), Ok(()));
        assert_eq!(builder.add_record(trace(4, 1), Span::default()), Ok(()));
        assert_eq!(builder.add_record(trace(7, 2), Span::default()), Err(first));
        builder.start_recording();
        assert_eq!(builder.add_record(trace(7, 1), Span::default()), Err(first));
        assert_eq!(builder.recordings.len(), 1);
        assert_eq!(builder.recordings[0].record.cells, Some(vec![0..1, 4..5]));
    }
}
