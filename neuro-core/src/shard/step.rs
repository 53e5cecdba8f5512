//! The main loop of a shard.
//!
//! # What may overlap with what
//!
//! Shards share no memory, so between two exchanges each runs as it likes, and no order of threads can change a result.
//! All go through the same stages and stop at the same exchanges. There each hands over its outbox, and reads the
//! messages of all before it goes on. They stop:
//!
//! - for spikes, once in as many steps as the least delay plus one, before any of them can arrive;
//! - before an operation whose synapses read a variable of their sources that has changed since it was last sent;
//! - before a cortex is integrated, once in the least lag that crosses between shards;
//! - for a call to the host program, which sees and changes the variables of all shards while none runs.

use super::solver::SolverState;
use super::state::{Failure, Shard};
use crate::base::{Cell, ElementIndex, Error, HostCallId, PopulationId, Step, VariableId};
use crate::comm::{Inbox, Message};
use crate::platform::Vectors;
use crate::schedule::{Kind, Stage};
use crate::storage::Selection;

/// Why a shard has stopped working.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Pause {
    /// It needs the messages of the others.
    Exchange,
    /// The host program is to be called, within this step.
    Host(HostCallId, Step),
    /// It has taken the steps that it was asked for.
    Done,
    /// It has failed, and has said so in its outbox.
    Failed,
}

impl Shard {
    /// Works until it must pause, at the latest when step `until` is about to begin.
    pub fn run(&mut self, until: Step) -> Pause {
        while self.step < until {
            for place in std::mem::take(&mut self.stage)..self.stages.len() {
                let (timer, stage) = &mut self.stages[place];
                if !timer.ticks(self.step) {
                    continue;
                }
                let stage = *stage;
                match self.perform(stage) {
                    Ok(None) => {}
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
            Stage::SendReplica(population, variable) => {
                self.send_replica(population, variable);
                self.has_sent_values = true;
            }
            Stage::SendPotentials(id) => self.send_potentials(id),
            Stage::ExchangeValues => return Ok(std::mem::take(&mut self.has_sent_values).then_some(Pause::Exchange)),
            Stage::ExchangeSpikes => return Ok(Some(Pause::Exchange)),
            Stage::Upkeep => self.upkeep()?,
        }
        Ok(None)
    }

    /// Runs one operation.
    #[inline]
    fn operate(&mut self, kind: Kind) -> Result<Option<Pause>, Error> {
        let Self { context, store, populations, connections, .. } = self;
        let step = self.step;
        match kind {
            Kind::Assign(id) => self.blocks[id].run(store, step)?,
            Kind::Record(id) => self.probes[id].sample(store, step)?,
            Kind::AddTerms(id) => connections[id].update.add_terms(context, store, step)?,
            Kind::StoreSum(id, variable) => {
                let sum = self.sums.get_mut(&(id, variable)).expect("a connection has made the sum");
                self.watch.sightings.extend(sum.store(context, store, &mut populations[id].solver, step)?);
            }
            Kind::Integrate(id) => populations[id].integrate(context, store, step)?,
            Kind::Threshold(id) => self.test_threshold(id),
            Kind::IntegrateSynapses(id) => {
                connections[id].propagators.follow(store, step)?;
                connections[id].update.integrate(context, store, step)?;
            }
            Kind::OnPre(id) => {
                let synapses = &mut connections[id];
                synapses.delivery.on_pre(context, store, &mut populations[synapses.target].spikes, step)?;
            }
            Kind::OnPost(id) => {
                let synapses = &mut connections[id];
                synapses.delivery.on_post(context, store, &populations[synapses.target].spikes, step)?;
            }
            Kind::Reset(id) => populations[id].reset(store, step)?,
            Kind::CallHost(id) => return Ok(Some(Pause::Host(id, step))),
        }
        Ok(None)
    }

    /// Finds the cells that spike, and sends them.
    #[inline(always)]
    fn test_threshold(&mut self, population: PopulationId) {
        let fired = self.populations[population].test_threshold(&mut self.store, self.step);
        if !fired.is_empty() {
            let cells = self.store.cells(population);
            let words = self.outbox.write(Message::SpikeBatch { population, step: self.step }, fired.len());
            words.iter_mut().zip(fired).for_each(|(word, cell)| *word = cells.global(*cell).0.into());
        }
    }

    fn send_replica(&mut self, population: PopulationId, variable: VariableId) {
        let cells = self.store.cells(population).range();
        let words = self.outbox.write(Message::Replica { population, variable, first: Cell(cells.start) }, cells.len());
        self.store.read(population, variable).gather(Selection::Range(0, cells.len()), bytemuck::cast_slice_mut(words));
    }

    /// Sends each variable that has a replica. Returns whether there is any.
    pub fn send_replicas(&mut self) -> bool {
        let replicated = self.store.replicated();
        replicated.iter().for_each(|(population, variable)| self.send_replica(*population, *variable));
        !replicated.is_empty()
    }

    fn send_potentials(&mut self, population: PopulationId) {
        let SolverState::Cortex(cortex) = &mut self.populations[population].solver else {
            unreachable!("the schedule sends the potentials of cortices alone")
        };
        let coupling = &mut cortex.coupling;
        if coupling.publish(self.store.write(population, cortex.variables.v).doubles()) {
            let message = Message::Potentials { population, piece: coupling.piece() };
            coupling.export(bytemuck::cast_slice_mut(self.outbox.write(message, coupling.exported())));
            self.has_sent_values = true;
        }
    }

    /// Reads the messages of all shards.
    pub fn receive(&mut self, inbox: &Inbox) {
        for (id, synapses) in self.connections.iter_enumerated() {
            self.store.table(id).prefetch_rows(inbox.spikes(synapses.source));
        }
        for synapses in &mut self.connections {
            synapses.delivery.queue(&self.store, inbox.spikes(synapses.source), self.step);
        }
        for (message, words) in inbox.messages() {
            let values: &[f64] = bytemuck::cast_slice(words);
            match message {
                Message::Replica { population, variable, first } => {
                    let replica = self.store.replica(population, variable);
                    self.store.columns_mut()[replica].doubles()[first.index()..][..values.len()]
                        .copy_from_slice(values);
                }
                Message::Potentials { population, piece } => {
                    self.coupling(population).expect("potentials are those of a cortex").import(piece, values);
                }
                // The inbox has read these.
                Message::SpikeBatch { .. } | Message::Failure => {}
            }
        }
    }

    /// Sets negligible values to 0, fails if a value is not finite, and tests the cautions.
    fn upkeep(&mut self) -> Result<(), Error> {
        let Self { context, store, step, .. } = self;
        let isa = Vectors::new(context.simd);
        for id in self.populations.keys() {
            let changing = context.plan.declared(id).keys().filter(|variable| context.usage.changes(id, *variable));
            store.flush_negligible(id.into(), changing, isa, *step)?;
        }
        for id in self.connections.keys() {
            store.flush_negligible(id.into(), context.plan.connection(id).dynamics.written(), isa, *step)?;
        }
        self.watch.test_cautions(store, *step)
    }
}
