//! The main loop of a shard.
//!
//! # What may overlap with what
//!
//! Shards share no memory, so between two exchanges each runs as it likes, and no order of threads can change a result.
//! All go through the same stages and stop at the same exchanges. There each hands over its outbox, and reads the
//! messages of all before it goes on. They stop:
//!
//! - for spikes, once in as many steps as the least delay plus one, before any of them can arrive;
//! - before an operation that reads, by index or from the sources of synapses, a variable that has changed since it
//!   was last sent;
//! - after each has computed its part of a reduction;
//! - before a cortex is integrated, once in the least lag that crosses between shards;
//! - to agree on whether gap junctions are strong, and in each iteration of the solver for those that are;
//! - for a pause, or a call to the host program, which sees and changes the variables of all shards while none runs.

use super::junctions::Parts;
use super::route::Route;
use super::solver::SolverState;
use super::state::{Failure, Shard};
use crate::base::{Error, HostCallId, LocalCell, PauseId, PopulationId, Step, Trigger};
use crate::comm::{Inbox, Message, Outbox};
use crate::platform::Vectors;
use crate::schedule::{Kind, Stage};
use crate::storage::LocalCells;

/// Why a shard has stopped working.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Pause {
    /// It needs the messages of the others.
    Exchange,
    /// The host program is to be called, within this step.
    Host(HostCallId, Step),
    /// The plan pauses, within this step.
    Planned(PauseId, Step),
    /// It has taken the steps that it was asked for.
    Done,
    /// It has failed, and has said so in its outbox.
    Failed,
}

impl Shard {
    /// Works until it must pause, at the latest when step `until` is about to begin.
    pub fn run(&mut self, until: Step) -> Pause {
        self.until = until;
        self.merging.follow_edits(&mut self.store, &mut self.connections);
        while self.step < until {
            for place in std::mem::take(&mut self.stage)..self.stages.len() {
                let (timer, stage) = &mut self.stages[place];
                if !timer.ticks(self.step) {
                    continue;
                }
                let stage = *stage;
                match self.perform(stage) {
                    Ok(None) => {}
                    Ok(Some(pause)) if self.junctions.is_waiting() => {
                        self.stage = place;
                        return pause;
                    }
                    Ok(Some(pause)) if place + 1 < self.stages.len() => {
                        self.stage = place + 1;
                        return pause;
                    }
                    Ok(Some(pause)) => {
                        self.step = self.step + 1;
                        return pause;
                    }
                    Err(error) => {
                        self.stage = place;
                        self.outbox.write(Message::Failure, 0);
                        self.failure = Some(Failure { step: self.step, stage: place, error });
                        return Pause::Failed;
                    }
                }
            }
            self.step = self.step + 1;
        }
        self.until = Step(0);
        Pause::Done
    }

    #[inline]
    fn perform(&mut self, stage: Stage) -> Result<Option<Pause>, Error> {
        match stage {
            Stage::Run(kind) => return self.operate(kind),
            Stage::IntegrateAndTest(id) => {
                self.populations[id].integrate(&self.context, &mut self.store, self.step)?;
                self.test_threshold(id);
            }
            Stage::SendReplica(owner, variable) => self.has_sent_values |= self.send_replica(owner, variable),
            Stage::SendPotentials(id) => self.send_potentials(id),
            Stage::ExchangeValues => return Ok(std::mem::take(&mut self.has_sent_values).then_some(Pause::Exchange)),
            Stage::ExchangeSpikes => return Ok(Some(Pause::Exchange)),
            Stage::PeriodicChecks => self.periodic_checks()?,
        }
        Ok(None)
    }

    /// Runs one operation.
    #[inline]
    fn operate(&mut self, kind: Kind) -> Result<Option<Pause>, Error> {
        let Self { context, store, populations, connections, events, .. } = self;
        let step = self.step;
        let fired = |trigger| match trigger {
            Trigger::Spike(id) => &populations[id].spikes.fired,
            Trigger::Event(id) => &events[id].fired,
        };
        match kind {
            Kind::Assign(id) => self.blocks[id].run(store, fired, step)?,
            Kind::RecordEvents(id) => {
                let probe = &mut self.event_probes[id];
                probe.run(store, fired(probe.trigger), step)?;
            }
            Kind::Record(id) => self.probes[id].sample(store, step)?,
            Kind::Reduce(id) => self.reduce(id)?,
            Kind::AddTerms(id) => {
                let synapses = &mut connections[id];
                synapses.update.add_terms(context, store, &mut synapses.deliveries, step)?;
            }
            Kind::StoreSum(id, variable) => {
                let parts = &mut Parts { context, store, populations, sums: &self.sums, step };
                self.junctions.solve(parts, (id, variable), &mut self.outbox, &mut self.warning_tests.detections)?;
                if self.junctions.is_waiting() {
                    return Ok(Some(Pause::Exchange));
                }
                let sum = self.sums.get_mut(&(id, variable)).expect("a connection has made the sum");
                self.warning_tests.detections.extend(sum.store(context, store, &mut populations[id].solver, step)?);
            }
            Kind::SumApart(id, place) => {
                let (terms, sum) = connections[id].sums_apart.get_mut(&place).expect("the connection has made the sum");
                terms.add_terms(context, store, &mut [], step)?;
                let solver = &mut populations[sum.population].solver;
                self.warning_tests.detections.extend(sum.store(context, store, solver, step)?);
            }
            Kind::Integrate(id) => populations[id].integrate(context, store, step)?,
            Kind::Threshold(id) => self.test_threshold(id),
            Kind::TestEvent(id) => {
                let fired = events[id].run(store, step);
                send_spikes(&mut self.outbox, store.cells(context.plan.event(id).population), id.into(), fired, step);
            }
            Kind::IntegrateSynapses(id) => {
                connections[id].propagators.follow(store, step)?;
                connections[id].update.integrate(context, store, step)?;
            }
            Kind::Pathway(id, place) => {
                if let Some(merged) = connections[id].merged().map(|place| &mut self.merging.deliveries[place]) {
                    if merged.connections[0] == id {
                        merged.run(store, connections, populations, step);
                    }
                    return Ok(None);
                }
                let synapses = &mut connections[id];
                let delivery = &mut synapses.deliveries[place];
                if !delivery.listed.is_empty() {
                    delivery.listed.deliver(store, step)?;
                }
                if let Route::Immediate = delivery.route {
                    delivery.run_immediate(
                        context,
                        store,
                        fired(delivery.trigger).at(step, delivery.lateness),
                        step,
                    )?;
                } else {
                    delivery.run_queued(context, store, &mut populations[synapses.target].spikes, step, self.until)?;
                }
            }
            Kind::Reset(id) => populations[id].reset(store, step)?,
            Kind::CallHost(id) => return Ok(Some(Pause::Host(id, step))),
            Kind::Pause(id) => return Ok(Some(Pause::Planned(id, step))),
        }
        Ok(None)
    }

    /// Finds the cells that spike, and sends them.
    #[inline(always)]
    fn test_threshold(&mut self, population: PopulationId) {
        let fired = self.populations[population].test_threshold(&mut self.store, self.step);
        send_spikes(&mut self.outbox, self.store.cells(population), population.into(), fired, self.step);
    }

    fn send_potentials(&mut self, population: PopulationId) {
        let SolverState::Cortex(cortex) = &mut self.populations[population].solver else {
            unreachable!("the schedule sends the potentials of cortices alone")
        };
        if let Some((piece, count)) = cortex.edges.publish(self.store.write(population, cortex.variables.v).doubles()) {
            let words = self.outbox.write(Message::Potentials { population, piece }, count);
            cortex.edges.export(bytemuck::cast_slice_mut(words));
            self.has_sent_values = true;
        }
    }

    /// Reads the messages of all shards.
    pub fn receive(&mut self, inbox: &Inbox) {
        self.merging.deliveries.iter().for_each(|merged| merged.prefetch(inbox.spikes(merged.trigger)));
        for (id, synapses) in self.connections.iter_enumerated().filter(|(_, synapses)| synapses.merged().is_none()) {
            if !synapses.deliveries.iter().all(|delivery| delivery.runs_ahead(self.step)) {
                self.store.table(id).rows().prefetch(inbox.spikes(synapses.source));
            }
        }
        self.merging.deliveries.iter_mut().for_each(|merged| merged.queue(inbox.spikes(merged.trigger), self.step));
        let deliveries = self.connections.iter_mut().flat_map(|synapses| &mut synapses.deliveries);
        for delivery in deliveries.filter(|delivery| delivery.merged.is_none()) {
            delivery.queue(&mut self.store, inbox.spikes(delivery.trigger), self.step, self.until);
        }
        let mut has_partials = false;
        for (message, words) in inbox.messages() {
            let values: &[f64] = bytemuck::cast_slice(words);
            match message {
                Message::Replica { .. } | Message::SynapseReplica { .. } => self.receive_replica(message, words),
                Message::Potentials { population, piece } => {
                    self.edges(population).expect("potentials are those of a cortex").import(piece, values);
                }
                // The inbox has read these.
                Message::SpikeBatch { .. } | Message::Failure => {}
                Message::Junctions => self.junctions.receive(values),
                Message::Partial(_) => has_partials = true,
            }
        }
        if has_partials {
            self.receive_partials(inbox);
        }
    }

    /// Sets negligible values to 0, fails if a value is not finite, and tests the conditions of warnings.
    fn periodic_checks(&mut self) -> Result<(), Error> {
        let Self { context, store, step, .. } = self;
        let isa = Vectors::new(context.simd);
        for id in self.populations.keys() {
            let changing = context.plan.declared(id).keys().filter(|variable| context.usage.changes(id, *variable));
            store.flush_negligible(id.into(), changing, isa, *step)?;
        }
        for id in self.connections.keys() {
            store.flush_negligible(id.into(), context.plan.connection(id).dynamics.written(), isa, *step)?;
        }
        self.warning_tests.test_conditions(context, store, *step)
    }
}

#[inline(always)]
fn send_spikes(outbox: &mut Outbox, cells: &LocalCells, trigger: Trigger, fired: &[LocalCell], step: Step) {
    if !fired.is_empty() {
        let words = outbox.write(Message::SpikeBatch { trigger, step }, fired.len());
        words.iter_mut().zip(fired).for_each(|(word, cell)| *word = cells.global(*cell).0.into());
    }
}
