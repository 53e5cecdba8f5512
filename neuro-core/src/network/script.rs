//! Carries out the lines of a plan's script, between steps.

use typed_index_collections::TiVec;

use super::estimate::synapse_bytes;
use super::journal::Entry;
use super::progress::Cursor;
use super::state::{MadeConnection, Network};
use crate::base::{ConnectionId, Error, Owner, VariableId, limits};
use crate::expr::{Expr, Node};
use crate::plan::{Action, Record, Set};
use crate::schedule::StepSchedule;
use crate::shard::Shard;
use crate::wiring::Snapshot;

/// Connections whose lines have been read, and that are yet to be made.
pub(super) type Waiting = Vec<(ConnectionId, Snapshot)>;

/// Whether replicas must be fresh before `roots` are evaluated for the elements of `owner`.
pub(super) fn may_read_replicas<'a>(owner: Owner, roots: impl IntoIterator<Item = &'a Expr>) -> bool {
    matches!(owner, Owner::Connection(_))
        || roots.into_iter().any(|root| root.contains(|node| matches!(node, Node::Element(..))))
}

impl Network {
    /// Carries out the lines that are due.
    pub(super) fn follow_script(&mut self) -> Result<(), Error> {
        let plan = self.context.plan.clone();
        let mut waiting = Waiting::new();
        while self.follow_protocol()? && self.next_stop().is_some_and(|due| due <= self.step) {
            self.context.interrupt.check()?;
            let (_, action) = &plan.script()[self.line];
            self.line += 1;
            self.progress.line_steps.push(self.step);
            let action = &*self.for_all_members(action);
            if let Action::Record(record @ Record { condition: Some(condition), .. }) = action {
                let chosen = self.choose(record, condition)?;
                if chosen.is_empty() {
                    self.note_empty_record(record, condition);
                }
                self.progress.choices.push(chosen.clone());
                self.start(&Action::Record(Record { cells: Some(chosen), ..record.clone() }));
                continue;
            }
            self.start(action);
            match action {
                Action::Create(id) => {
                    let population = plan.population(*id);
                    self.assign(&Set::new(*id, population.initial.clone()))?;
                    self.unstarted.extend((!population.start.is_empty()).then_some(*id));
                    self.follow_steady_states((*id).into())?;
                }
                Action::Connect(id) => {
                    let connection = plan.connection(*id);
                    let mut snapshot = Snapshot::default();
                    for (side, variable) in connection.building_reads() {
                        snapshot.add(side, variable, self.read(connection.owner(*id, side), &variable.value())?);
                    }
                    self.connect(&mut waiting, *id, snapshot)?;
                    if waiting.is_empty() {
                        self.follow_steady_states((*id).into())?;
                    }
                }
                Action::Set(set) => {
                    self.check_choice_of(set)?;
                    self.assign(set)?;
                }
                Action::Count(id, side, variable) => self.count_synapses(*id, *side, *variable),
                Action::Protocol(_) => self.progress.cursor = Some(Cursor::default()),
                Action::Every(_)
                | Action::Record(_)
                | Action::Reduce(..)
                | Action::Call(_)
                | Action::Test(_)
                | Action::Pause(..) => {}
            }
        }
        Ok(())
    }

    /// Brings in what a line adds to each later step. A connection must then be made by [`Network::connect`].
    pub(super) fn start(&mut self, action: &Action) {
        match action {
            Action::Create(id) => {
                self.shards.each(|shard| shard.create(*id));
                self.populations += 1;
            }
            Action::Every(every) => drop(self.shards.each(|shard| shard.add_block(every))),
            Action::Record(record) => self.recorder.start(&self.context.plan, &mut self.shards, record, self.step),
            Action::Reduce(id, _) => drop(self.shards.each(|shard| shard.add_reducer(*id))),
            Action::Call(call) => self.host_calls.push(call.clone()),
            Action::Test(id) => {
                self.shards.each(|shard| shard.add_event(*id));
                self.events += 1;
            }
            Action::Connect(_) | Action::Pause(..) => {}
            // It adds nothing to later steps.
            Action::Set(_) | Action::Count(..) | Action::Protocol(_) => return,
        }
        self.operations.add(&self.context.plan, action);
        self.note_start(action);
        self.is_scheduled = false;
    }

    /// The stages of a step with the operations that there are now.
    pub(super) fn schedule(&self) -> StepSchedule {
        let context = &self.context;
        StepSchedule::new(
            &context.plan,
            &context.usage,
            &self.operations,
            self.spike_interval,
            context.is_divided(),
            context.is_reference,
        )
    }

    /// Gives the shards that schedule, unless they have it.
    pub(super) fn update_schedule(&mut self) {
        if !std::mem::replace(&mut self.is_scheduled, true) {
            let schedule = self.schedule();
            self.shards.each(|shard| shard.set_schedule(&schedule));
        }
    }

    /// Has the shards merge the rows of connections now, which they would otherwise do before the next step.
    pub(super) fn merge_rows(&mut self) {
        self.update_schedule();
        self.shards.each(Shard::merge_rows);
    }

    /// Carries out `set`, and then has the steady states that depend on it follow.
    pub(super) fn assign(&mut self, set: &Set) -> Result<(), Error> {
        let flags = self.flag_as_given(set.owner, &set.written());
        match flags[..] {
            [] => self.assign_alone(set)?,
            _ => self.assign_alone(&Set { statements: [&set.statements[..], &flags].concat(), ..set.clone() })?,
        }
        self.follow_steady_states(set.owner)
    }

    pub(super) fn assign_alone(&mut self, set: &Set) -> Result<(), Error> {
        let written = set.written();
        self.catch_up(set.owner, &written)?;
        self.refresh_reductions(set.expressions())?;
        if may_read_replicas(set.owner, set.expressions()) {
            self.shards.each(|shard| shard.compile_assignment(set));
            self.shards.refresh_replicas();
        }
        self.shards.try_each(|shard| shard.assign(set))?;
        self.note(|| Entry::Assigned(set.clone()));
        self.renew_delays(set.owner, &written)
    }

    /// Has the pathways whose delays follow any of these variables take their new delays.
    pub(super) fn renew_delays(&mut self, owner: Owner, written: &[VariableId]) -> Result<(), Error> {
        let Owner::Connection(id) = owner else { return Ok(()) };
        let plan = self.context.plan.clone();
        let is_written = |node: &Node| matches!(node, Node::Variable(_, variable) if written.contains(variable));
        for (place, pathway) in plan.pathways(id).iter().enumerate() {
            if pathway.changing_delay().is_some_and(|delay| delay.contains(is_written)) {
                self.follow_delays(id, place)?;
            }
        }
        Ok(())
    }

    /// Computes the delays of the pathway at `place` again. Spikes in flight keep the steps of their arrival.
    pub(super) fn follow_delays(&mut self, id: ConnectionId, place: usize) -> Result<(), Error> {
        self.shards.try_each(|shard| shard.follow_delays(id, place))?;
        self.allow_for_delays(id, place);
        self.note_delays(id, place)
    }

    /// Has spikes be exchanged often enough, and kept long enough, for the delays of a pathway.
    fn allow_for_delays(&mut self, id: ConnectionId, place: usize) {
        let pathway = &self.context.plan.pathways(id)[place];
        let own = self.shards.map(|shard| shard.pathway_delays(id, place)).into_iter().flatten().collect();
        for [least, most] in self.shards.exchange().records(own) {
            self.is_scheduled &= self.spike_interval <= least + 1;
            self.spike_interval = self.spike_interval.min(least + 1);
            let longest = &mut self.recorder.activity[pathway.trigger].longest_flight;
            *longest = (most + pathway.lateness).max(*longest);
        }
    }

    /// Brings up to the present the event-driven variables of other connections that depend on `variables` of `owner`.
    pub(super) fn catch_up(&mut self, owner: Owner, variables: &[VariableId]) -> Result<(), Error> {
        let plan = self.context.plan.clone();
        for id in self.connections.keys().filter(|id| Owner::from(*id) != owner) {
            let connection = plan.connection(id);
            if variables.iter().any(|variable| connection.must_catch_up(id, owner, *variable)) {
                self.assign_alone(&Set::new(id, connection.catch_up.clone()))?;
            }
        }
        Ok(())
    }

    /// Makes a connection and those that are `waiting`, or else has it wait too if the next line makes another. Shards
    /// may have very different parts of each, and so should not wait for each other between them.
    pub(super) fn connect(&mut self, waiting: &mut Waiting, id: ConnectionId, snapshot: Snapshot) -> Result<(), Error> {
        let context = self.context.clone();
        let plan = &context.plan;
        waiting.push((id, snapshot));
        if matches!(plan.script().get(self.line), Some((step, Action::Connect(_))) if *step == plan.script()[self.line - 1].0)
        {
            return Ok(());
        }
        // A rule that reads variables may make any number. Growing a list takes up to three times its size.
        let growth = if self.estimate.uncertain { 12.0 } else { 0.0 };
        let memory = self.memory_limit as f64 / if self.estimate.uncertain { self.shards.len() as f64 } else { 1.0 };
        let make = |shard: &mut Shard, (id, snapshot): &(ConnectionId, Snapshot)| {
            let room = memory / (synapse_bytes(plan, &context.usage, *id) + growth);
            shard.connect(*id, snapshot, (room as u64).min(limits::SYNAPSES))
        };
        // Each shard makes them in turn, up to the first that fails.
        let mut outcomes = self.shards.each(|shard| {
            let mut is_sound = true;
            let next = |connection| is_sound.then(|| make(shard, connection)).inspect(|made| is_sound = made.is_ok());
            waiting.iter().map_while(next).collect::<Vec<_>>().into_iter()
        });
        for (id, snapshot) in waiting.drain(..) {
            let own = self.shards.agreed(outcomes.iter_mut().flat_map(Iterator::next))?;
            let synapses: TiVec<_, u64> = self.shards.exchange().records(own).into();
            let sites = self.find_synapse_sites(id, synapses.iter().sum());
            (0..plan.pathways(id).len()).for_each(|place| self.allow_for_delays(id, place));
            self.connections.push(MadeConnection { synapses, sites, snapshot, checksum: None });
            self.check_synapses_of(id);
            self.note_synapses(id)?;
        }
        Ok(())
    }
}
