//! How a network keeps its [`Journal`]. Keeping one changes no result, except that strong gap junctions stay explicit.

use std::sync::Arc;

use super::journal::{Entry, Journal, MadeSynapses, Snapshot};
use super::options::Options;
use super::somata::with_cells_listed;
use super::state::Network;
use crate::base::{ConnectionId, Error, EventId, Owner, Trigger, VariableId};
use crate::expr::Expr;
use crate::plan::{Action, Plan, delay_steps};
use crate::platform::OutOfMemory;
use crate::working::Delay;

impl Network {
    /// Like [`Network::new`], for a network that keeps a journal.
    pub(crate) fn with_journal(mut plan: Plan, options: Options) -> Result<Self, Error> {
        plan.require_double_for_derivatives()?;
        plan.keep_sums_explicit();
        let mut network = Self::empty(plan, options, false)?;
        network.journal = Some(Journal::default());
        network.recorder.activity.iter_mut().for_each(|activity| activity.history = Some(vec![]));
        network.follow_script()?;
        network.update_schedule();
        Ok(network)
    }

    /// Adds an entry to the journal, if there is a journal.
    pub(super) fn note(&mut self, entry: impl FnOnce() -> Entry) {
        if let Some(journal) = &mut self.journal {
            journal.entries.push((self.step, entry()));
        }
    }

    /// Notes a line that adds operations to each later step.
    pub(super) fn note_start(&mut self, action: &Action) {
        let context = self.context.clone();
        self.note(|| match action {
            Action::Record(record) => Entry::Began(Action::Record(with_cells_listed(&context.plan, record))),
            _ => Entry::Began(action.clone()),
        });
    }

    /// Notes the synapses of a connection that has just been made.
    pub(super) fn note_synapses(&mut self, id: ConnectionId) -> Result<(), Error> {
        if self.journal.is_none() {
            return Ok(());
        }
        let plan = self.context.plan.clone();
        let (sources, targets) = self.pairs(id)?.into_iter().unzip();
        let delays = self.read(id, &Expr::delay())?;
        let values = plan.given().declared(id).keys().map(|variable| self.values(id.into(), variable)).collect();
        self.note(|| Entry::Connected(id, MadeSynapses { sources, targets, delays, values }));
        (0..plan.pathways(id).len()).try_for_each(|place| self.note_delays(id, place))
    }

    /// Notes the delays of the pathway at `place` of a connection, unless the journal has those already.
    pub(super) fn note_delays(&mut self, id: ConnectionId, place: usize) -> Result<(), Error> {
        let Some(journal) = &self.journal else { return Ok(()) };
        let known = journal.entries.iter().rev().find_map(|(_, entry)| match entry {
            Entry::Delayed(connection, pathway, delays) if (*connection, *pathway) == (id, place) => {
                Some(delays.clone())
            }
            _ => None,
        });
        let steps = match &self.working().pathways(id)[place].delay {
            Delay::OfConnection => Expr::delay(),
            Delay::Immediate => 0.0.into(),
            Delay::Own { seconds, .. } => delay_steps(seconds, self.working().dt()),
        };
        let delays: Arc<[f64]> = self.read(id, &steps)?.into();
        if known.as_ref() != Some(&delays) {
            self.note(|| Entry::Delayed(id, place, delays));
        }
        Ok(())
    }

    /// Notes the counts that a variable of synapses has just taken.
    pub(super) fn note_counts(&mut self, id: ConnectionId, variable: VariableId) {
        if self.journal.is_some() {
            let counts = self.values(id.into(), variable);
            self.note(|| Entry::Counted(id, variable, counts));
        }
    }

    fn values(&mut self, owner: Owner, variable: VariableId) -> Arc<[f64]> {
        let parts = self.shards.map(|shard| shard.values(owner, variable));
        self.join(owner, parts).into()
    }

    /// Adds the present values of all variables to the journal, if there is one, under their ids in the plan as it was given.
    pub(crate) fn note_snapshot(&mut self) -> Result<(), Error> {
        let Some(Journal { entries, .. }) = &self.journal else { return Ok(()) };
        let context = self.context.clone();
        let given = context.plan.given();
        // With the id in the given plan goes the id in the engine's plan, which may have more variables.
        let mut variables = vec![];
        for (id, population) in given.each_population().take(self.populations) {
            variables.extend(given.declared(id).keys().map(|variable| (id.into(), variable, variable)));
            variables.push((id.into(), population.refractory_end(), context.plan.population(id).refractory_end()));
        }
        for id in self.connections.keys() {
            variables.extend(given.declared(id).keys().map(|variable| (id.into(), variable, variable)));
        }
        let as_snapshot =
            |(_, entry): &(_, Entry)| if let Entry::Snapshot(snapshot) = entry { Some(snapshot.clone()) } else { None };
        let were_only_steps_taken = matches!(entries.last(), Some((_, Entry::Snapshot(_))));
        let mut snapshot: Snapshot = entries.iter().rev().find_map(as_snapshot).unwrap_or_default();
        for (owner, variable, stored) in variables {
            if were_only_steps_taken && !context.usage.changes(owner, stored) {
                continue;
            }
            let known = snapshot.get(&(owner, variable));
            OutOfMemory::check(known.map_or(0, |values| 3 * size_of_val(&**values)))
                .map_err(|error| Error::Machine(error.to_string()))?;
            let values = self.values(owner, stored);
            if known != Some(&values) {
                snapshot.insert((owner, variable), values);
            }
        }
        self.note(|| Entry::Snapshot(snapshot));
        Ok(())
    }

    /// Hands over the journal of a run that has [finished](Network::finish).
    pub(crate) fn take_journal(&mut self) -> Journal {
        let plan = self.context.plan.clone();
        let spiking = plan.each_population().map(|(id, _)| Trigger::Spike(id));
        let triggers = spiking.chain((0..plan.events().len()).map(|id| Trigger::Event(EventId(id))));
        let history = |trigger| (trigger, self.recorder.activity[trigger].history.take().unwrap_or_default());
        Journal {
            spikes: triggers.map(history).collect(),
            traces: self.recorder.trace_recordings(),
            finals: self.recorder.final_recordings(),
            end: self.step,
            entries: self.journal.take().map_or(vec![], |journal| journal.entries),
        }
    }
}
