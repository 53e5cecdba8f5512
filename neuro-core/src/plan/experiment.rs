//! A whole experiment: what it is made of, the script that brings that in, and the timing of a step.

use std::sync::{Arc, OnceLock};

use typed_index_collections::{TiSlice, TiVec};

use super::cell_layout::CellLayout;
use super::connection::Connection;
use super::cortex::LagSummary;
use super::effects::{Effect, effects};
use super::event::Event;
use super::host::HostCall;
use super::population::{Population, Solver};
use super::precision::Precision;
use super::protocol::{Instruction, LoopVariable};
use super::reduction::Reduction;
use super::script::{Every, Record, Set};
use super::timing::{Slot, Task, Timing};
use super::variable::Variable;
use crate::base::{
    ConnectionId, Error, EventId, Members, Owner, PauseId, PopulationId, ReductionId, Step, Trigger, VariableId,
};
use crate::expr::{Expr, Side};

/// One line of the script.
#[derive(Clone, Debug)]
pub(crate) enum Action {
    Create(PopulationId),
    Connect(ConnectionId),
    Every(Every),
    Set(Set),
    Record(Record),
    Call(HostCall),
    Test(EventId),
    Pause(PauseId, Timing),
    Reduce(ReductionId, Timing),
    /// Gives each synapse, in a variable, the number of those that share its cell on a side.
    Count(ConnectionId, Side, VariableId),
    Protocol(Instruction),
}

/// A whole experiment. What is added takes effect after the steps that [`Plan::run`] has asked for so far, in the
/// order added.
#[derive(Clone, Debug)]
pub struct Plan {
    dt: f64,
    pub(super) seed: u64,
    steps: u64,
    /// If the plan is run as a batch, its members. All else in the plan describes one member. See `batch.rs`.
    pub(super) members: Option<Arc<Members>>,
    pub(super) populations: TiVec<PopulationId, Population>,
    /// The summary of each cortex's lags, once that is asked for. Copies of the plan share it.
    lags: TiVec<PopulationId, Arc<OnceLock<Result<LagSummary, String>>>>,
    pub(super) connections: TiVec<ConnectionId, Connection>,
    events: TiVec<EventId, Event>,
    pauses: usize,
    allows_not_finite: bool,
    precision: Precision,
    /// See [`Plan::keep_sums_explicit`].
    pub(super) keeps_sums_explicit: bool,
    /// Whether the steps of a protocol could not be counted.
    pub(super) has_unsound_protocol: bool,
    /// See [`Plan::set_loop_variables`].
    loop_variables: Vec<Vec<LoopVariable>>,
    /// Each line, with the step before which it takes effect if no run ends early.
    pub(super) script: Vec<(Step, Action)>,
    pub(super) reductions: TiVec<ReductionId, Reduction>,
    slots: Vec<Slot>,
    /// The timings that differ from the usual ones, in the order given.
    timings: Vec<(Task, Timing)>,
}

impl Plan {
    /// An empty experiment with a step of `dt` seconds.
    pub fn new(dt: f64, seed: u64) -> Self {
        Self {
            dt,
            seed,
            steps: 0,
            members: None,
            populations: TiVec::new(),
            lags: TiVec::new(),
            connections: TiVec::new(),
            events: TiVec::new(),
            pauses: 0,
            allows_not_finite: false,
            precision: Precision::Double,
            keeps_sums_explicit: false,
            has_unsound_protocol: false,
            loop_variables: vec![],
            script: vec![],
            reductions: TiVec::new(),
            slots: Slot::USUAL_ORDER.into(),
            timings: vec![],
        }
    }

    fn add_line(&mut self, action: Action) {
        self.script.push((Step(self.steps), action));
    }

    /// Adds a population.
    pub fn add_population(&mut self, population: Population) -> PopulationId {
        let id = self.populations.push_and_get_key(population);
        self.lags.push(Arc::default());
        self.add_line(Action::Create(id));
        id
    }

    /// Adds a connection. Connections act in the order added.
    pub fn connect(&mut self, connection: Connection) -> ConnectionId {
        let id = self.connections.push_and_get_key(connection);
        self.add_line(Action::Connect(id));
        id
    }

    /// Gives a population or connection that has been added another variable, which starts at 0.
    pub fn declare(&mut self, owner: Owner, variable: Variable) -> VariableId {
        match owner {
            Owner::Population(id) => self.populations[id].declare(variable),
            Owner::Connection(id) => self.connections[id].declare(variable),
        }
    }

    /// Tests for an event from here on.
    pub fn add_event(&mut self, event: Event) -> EventId {
        let id = self.events.push_and_get_key(event);
        self.add_line(Action::Test(id));
        id
    }

    /// Has [`Network::advance_to_pause`](crate::Network::advance_to_pause) return within steps, from here on.
    pub fn pause(&mut self, timing: Timing) -> PauseId {
        let id = PauseId(self.pauses);
        self.pauses += 1;
        self.add_line(Action::Pause(id, timing));
        id
    }

    /// Lets variables and recorded values be infinite or not a number, which otherwise ends a run.
    pub fn allow_not_finite(&mut self) {
        self.allows_not_finite = true;
    }

    /// Chooses the precision of the arithmetic, for the whole experiment.
    pub fn set_precision(&mut self, precision: Precision) {
        self.precision = precision;
    }

    /// The precision of the arithmetic.
    pub fn precision(&self) -> Precision {
        self.precision
    }

    /// Runs statements periodically from here on.
    pub fn every(&mut self, every: Every) {
        self.add_line(Action::Every(every));
    }

    /// Adds a reduction, for the whole experiment.
    pub fn add_reduction(&mut self, reduction: Reduction) -> ReductionId {
        self.reductions.push_and_get_key(reduction)
    }

    /// Computes a reduction within steps, from here on.
    pub fn reduce(&mut self, id: ReductionId, timing: Timing) {
        self.add_line(Action::Reduce(id, timing));
    }

    /// Gives `variable` of each synapse, here, the number of the connection's synapses that have its cell on `side`.
    pub fn count_synapses(&mut self, id: ConnectionId, side: Side, variable: VariableId) {
        self.add_line(Action::Count(id, side, variable));
    }

    /// Carries out an instruction, here. What is added later takes effect when that has ended.
    pub fn follow(&mut self, instruction: Instruction) {
        let steps = instruction.most_steps();
        self.has_unsound_protocol |= steps.is_none();
        self.add_line(Action::Protocol(instruction));
        self.run(steps.unwrap_or(0));
    }

    /// Names what differs between the rounds of each [`Instruction::Repeat`], for [`Network::rounds`](crate::Network::rounds).
    /// The loops count in the order in which they are added, and a loop comes before those within it. One that is given
    /// no variable has `repeat`, the number of its iteration.
    pub fn set_loop_variables(&mut self, variables: Vec<Vec<LoopVariable>>) {
        self.loop_variables = variables;
    }

    /// Runs statements once, here.
    pub fn set(&mut self, set: Set) {
        self.add_line(Action::Set(set));
    }

    /// Records from here on. Spike records of one population add up to one recording.
    pub fn record(&mut self, record: Record) {
        self.add_line(Action::Record(record));
    }

    /// CachedRoutines the host program within steps, from here on.
    pub fn call(&mut self, call: HostCall) {
        self.add_line(Action::Call(call));
    }

    /// Gives a task another timing, for the whole experiment.
    pub fn schedule(&mut self, task: Task, timing: Timing) {
        self.timings.retain(|(known, _)| *known != task);
        self.timings.push((task, timing));
    }

    /// When a task runs.
    pub fn timing(&self, task: Task) -> Timing {
        self.timings.iter().find(|(known, _)| *known == task).map_or(task.usual_timing(), |(_, timing)| *timing)
    }

    /// Has `slots` run in the given order, for the whole experiment. They swap places among themselves, and the others
    /// stay where they are. A slot that is listed twice counts where it stands first.
    pub fn order_slots(&mut self, slots: &[Slot]) {
        let mut ordered = slots.iter().enumerate().filter(|(place, slot)| !slots[..*place].contains(slot));
        for place in self.slots.iter_mut().filter(|slot| slots.contains(slot)) {
            *place = ordered.next().map_or(*place, |(_, slot)| *slot);
        }
    }

    /// Lets `steps` steps pass.
    pub fn run(&mut self, steps: u64) {
        self.steps = self.steps.saturating_add(steps);
    }

    /// The step, in seconds.
    pub fn dt(&self) -> f64 {
        self.dt
    }

    /// The key of all random draws.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// The steps of all runs together, if none ends early.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// The populations, in the order of their ids.
    pub fn populations(&self) -> &[Population] {
        &self.populations.raw
    }

    /// The populations that are not [hidden](Population::is_hidden).
    pub fn listed_populations(&self) -> impl Iterator<Item = (PopulationId, &Population)> {
        self.each_population().filter(|(_, population)| !population.is_hidden)
    }

    /// The population or connection that `owner` [stands for](Population::stands_for), or else itself.
    pub fn listed_as(&self, owner: impl Into<Owner>) -> Owner {
        match owner.into() {
            Owner::Population(id) => self.populations[id].stands_for.unwrap_or(id.into()),
            connection => connection,
        }
    }

    /// The connections, in the order of their ids.
    pub fn connections(&self) -> &[Connection] {
        &self.connections.raw
    }

    /// The named events, in the order of their ids.
    pub fn events(&self) -> &[Event] {
        &self.events.raw
    }

    /// The requests to record, in the order added.
    pub fn records(&self) -> impl Iterator<Item = &Record> {
        self.script
            .iter()
            .filter_map(|(_, action)| if let Action::Record(record) = action { Some(record) } else { None })
    }

    /// The name of a population or connection of this plan.
    pub fn name(&self, owner: Owner) -> &str {
        match owner {
            Owner::Population(id) => &self.populations[id].name,
            Owner::Connection(id) => &self.connections[id].name,
        }
    }

    /// The variables of a population or connection of this plan, in the order of their ids.
    pub fn variables(&self, owner: Owner) -> &[Variable] {
        match owner {
            Owner::Population(id) => &self.populations[id].variables,
            Owner::Connection(id) => &self.connections[id].variables,
        }
    }
}

/// What the engine itself asks of a plan.
impl Plan {
    /// Which compartments of a population belong to which cell. A cell that is no cable is one compartment.
    pub(crate) fn layout(&self, id: PopulationId) -> CellLayout {
        match &self.population(id).solver {
            Solver::Cable(morphology, _) => morphology.layout(),
            _ => CellLayout::default(),
        }
    }

    /// For the sources and for the targets of a connection, which compartments its wiring rule counts as one cell.
    pub(crate) fn layouts_of_ends(&self, connection: &Connection) -> [CellLayout; 2] {
        let ends = [(connection.source, connection.grain[0]), (connection.target, connection.grain[1])];
        ends.map(|(id, grain)| if grain == 1 { CellLayout::default() } else { self.layout(id) })
    }

    pub(crate) fn population(&self, id: PopulationId) -> &Population {
        &self.populations[id]
    }

    pub(crate) fn connection(&self, id: ConnectionId) -> &Connection {
        &self.connections[id]
    }

    pub(crate) fn event(&self, id: EventId) -> &Event {
        &self.events[id]
    }

    pub(crate) fn reductions(&self) -> &TiSlice<ReductionId, Reduction> {
        &self.reductions
    }

    /// Whether what is in flight may differ from what the recent spikes and the present delays give.
    pub(crate) fn replaces_spikes_in_flight(&self) -> bool {
        let mut restores = false;
        for (_, action) in &self.script {
            if let Action::Protocol(protocol) = action {
                protocol.each(0, &mut |line, _| restores |= matches!(line, Instruction::Restore(_)));
            }
        }
        restores
            || self.connections.iter().flat_map(|connection| &connection.pathways).any(|pathway| pathway.follows_sets)
    }

    pub(crate) fn allows_not_finite(&self) -> bool {
        self.allows_not_finite
    }

    /// The cells to which something happens, and when they are tested for it.
    pub(crate) fn test_of(&self, trigger: Trigger) -> (PopulationId, Timing) {
        match trigger {
            Trigger::Spike(id) => (id, self.timing(Task::Threshold(id))),
            Trigger::Event(id) => (self.events[id].population, self.events[id].timing),
        }
    }

    /// The steps by which an operation at `timing` is late in answering `trigger`: a period of the test, if it runs
    /// before that.
    pub(crate) fn response_time(&self, timing: Timing, trigger: Trigger) -> u64 {
        let (_, test) = self.test_of(trigger);
        if self.position(timing) < self.position(test) { test.clock.period() } else { 0 }
    }

    pub(crate) fn each_population(&self) -> impl Iterator<Item = (PopulationId, &Population)> {
        self.populations.iter_enumerated()
    }

    pub(crate) fn each_connection(&self) -> impl Iterator<Item = (ConnectionId, &Connection)> {
        self.connections.iter_enumerated()
    }

    /// The declared variables of a population or connection.
    pub(crate) fn declared(&self, owner: impl Into<Owner>) -> &TiSlice<VariableId, Variable> {
        TiSlice::from_ref(self.variables(owner.into()))
    }

    /// Has each connection make its synapses as a saved state of version 1 expects.
    pub(crate) fn draw_by_pair(&mut self) {
        self.connections.iter_mut().for_each(Connection::draw_by_pair);
    }

    pub(crate) fn loop_variables(&self) -> &[Vec<LoopVariable>] {
        &self.loop_variables
    }

    pub(crate) fn script(&self) -> &[(Step, Action)] {
        &self.script
    }

    pub(super) fn timings(&self) -> &[(Task, Timing)] {
        &self.timings
    }

    /// A key by which operations sort into the order of a step.
    pub(crate) fn position(&self, timing: Timing) -> impl Ord + use<> {
        (self.slots.iter().position(|slot| *slot == timing.slot), timing.order)
    }

    /// Whether an operation at `timing` runs before `task` in a step, given that it was added to the plan after it.
    pub(crate) fn precedes(&self, timing: Timing, task: Task) -> bool {
        self.position(timing) < self.position(self.timing(task))
    }

    /// The steps by which `task` is late in answering the spikes of a population: 1 if it runs before their threshold.
    pub(crate) fn lateness(&self, task: Task, spiking: PopulationId) -> u64 {
        self.precedes(self.timing(task), Task::Threshold(spiking)).into()
    }

    /// What a block of statements does. Unless it answers an event, it leaves the held variables of refractory cells alone.
    pub(crate) fn effects_of(&self, every: &Every) -> Vec<Effect> {
        // A cell wakes when it is integrated, so a block that runs before that still finds it refractory.
        let is_early = self.precedes(every.timing(), Task::Integrate(every.owner));
        effects(&every.statements, false, |_, variable| {
            let (Owner::Population(id), None) = (every.owner, every.on) else { return None };
            let end = self.population(id).refractory_end().value();
            (self.population(id).holds(variable))
                .then(|| if is_early { Expr::step().above(end) } else { Expr::step().at_least(end) })
        })
    }

    /// The time in seconds by which cells or synapses advance when they are integrated.
    pub(crate) fn integration_step(&self, owner: impl Into<Owner>) -> f64 {
        self.dt * self.timing(Task::Integrate(owner.into())).clock.period() as f64
    }

    /// If the population is a cortex, the summary of its lags, or else what is wrong with it.
    pub(super) fn checked_lags(&self, id: PopulationId) -> Option<&Result<LagSummary, String>> {
        let Solver::Cortex { cortex, .. } = &self.populations[id].solver else { return None };
        Some(self.lags[id].get_or_init(|| LagSummary::of(cortex, self.dt)))
    }

    /// The summary of the lags, if the population is a cortex that has passed its check.
    pub(crate) fn lags(&self, id: PopulationId) -> Option<&LagSummary> {
        self.checked_lags(id)?.as_ref().ok()
    }

    /// The error for something wrong with a population or connection.
    pub(crate) fn invalid(&self, owner: impl Into<Owner>, problem: impl Into<String>) -> Error {
        let owner = owner.into();
        Error::Invalid { owner: Some(owner), name: self.name(owner).into(), problem: problem.into() }
    }
}
