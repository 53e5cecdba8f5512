//! One step of a shard, in NEURON's order.
//!
//! 1. Test the thresholds, and deliver the events that are due by the middle of the step.
//! 2. At the middle of the step, compute the currents and their slopes, and solve for the new voltages.
//! 3. At the end of the step, advance the states with those voltages, and record.
//! 4. Deliver the events that are due by the end of the step.

use neuro_nmodl::{Block, Instance};

use super::events::Spike;
use super::queue::{Payload, Target};
use super::state::{Shard, Shared};
use crate::compile::{Routines, Stage};
use crate::error::Error;
use crate::layout::{NodeColumn, TIME};
use crate::membrane::{Currents, VOLTAGE_STEP, currents_above, seen_voltages};

/// NEURON stamps a spike so many ms after the step in which it finds the variable above the threshold.
const SPIKE_OFFSET: f64 = 1e-10;
/// A WATCH that is turned on so near its threshold counts as having crossed it already.
const WATCH_TOLERANCE: f64 = 1e-11;
/// So many steps lie between two searches for negligible values.
const FLUSH_INTERVAL: u64 = 256;
/// More events than this at one time mean that an instance sends events to itself for ever.
const MOST_EVENTS_AT_ONE_TIME: u64 = 50_000_000;

impl Shard {
    /// A whole step, for a model whose events need no call of the host.
    pub fn step(&mut self, shared: &Shared, routines: &mut Routines, time_step: f64) -> Result<(), Error> {
        self.test_thresholds(shared)?;
        let middle = *self.time() + 0.5 * time_step;
        self.deliver(shared, middle)?;
        self.integrate(shared, routines, time_step)?;
        let end = *self.time();
        self.deliver(shared, end)
    }

    pub fn test_thresholds(&mut self, shared: &Shared) -> Result<(), Error> {
        let (array, host) = (self.array.values(), &*shared.host);
        let now = array[TIME];
        for detector in &mut self.detectors {
            let is_above = detector.variable.read(array, host) > host.read(detector.threshold);
            if !std::mem::replace(&mut detector.is_above, is_above) && is_above {
                let spike = Spike { source: detector.source, time: now + SPIKE_OFFSET, sent: now };
                self.events.fire(spike, &shared.layout, host).map_err(Error::Run)?;
            }
        }
        if self.events.watches.is_empty() {
            return Ok(());
        }
        let mut watches = std::mem::take(&mut self.events.watches);
        let outcome = watches.iter_mut().try_for_each(|(&(target, index), watch)| {
            let holds = self.watched_value(shared, target, index)? > 0.0;
            if watch.held.replace(holds) == Some(false) && holds {
                let flag = shared.layout.model.mechanisms[target.mechanism as usize].mechanism.watches[index].flag;
                watch.event =
                    Some(self.events.queue.push(now, now, Payload::Own { target, flag, connection: None }, 0));
            }
            Ok(())
        });
        self.events.watches = watches;
        outcome
    }

    fn watched_value(&mut self, shared: &Shared, target: Target, index: usize) -> Result<f64, Error> {
        self.row(shared, target).run(Block::Watch(index), &mut [], &shared.tables[target.mechanism as usize])
    }

    /// Delivers the events that are due by the time `until`. It stops early after one that needs a call of the host.
    #[inline]
    pub fn deliver(&mut self, shared: &Shared, until: f64) -> Result<(), Error> {
        let now = *self.time();
        let (model, host) = (&shared.layout.model, &*shared.host);
        let mut at_one_time = 0;
        while self.events.for_host.is_empty()
            && let Some(event) = self.events.queue.pop(until)
        {
            at_one_time = if std::mem::replace(self.time(), event.time) == event.time { at_one_time + 1 } else { 0 };
            if at_one_time > MOST_EVENTS_AT_ONE_TIME {
                return Err(Error::Run(format!(
                    "events without a delay cause each other for ever at t = {} ms",
                    event.time
                )));
            }
            match event.payload {
                Payload::Spike(index) => {
                    let connection = &model.connections[index as usize];
                    let target = Target { mechanism: connection.mechanism, instance: connection.instance };
                    self.receive(shared, Block::Receive, target, 0.0, Some(index))?;
                }
                Payload::Own { target, flag, connection } => {
                    self.events.note_arrival(target, event.number);
                    self.receive(shared, Block::Receive, target, flag, connection)?;
                }
                Payload::Play(index) => {
                    let play = &model.plays[index as usize];
                    let place = self.players.partition_point(|player| player.index < index);
                    let player = &mut self.players[place];
                    if let Some(value) = player.take_event(play, event.time, &mut self.events.queue, host) {
                        player.location.write(self.array.values(), host, value);
                        self.events.for_host.extend(play.host_event.map(|id| (event.time, id)));
                    }
                }
                Payload::Record(index) => {
                    let place = self.recorders.partition_point(|recorder| recorder.index < index);
                    let recorder = &mut self.recorders[place];
                    recorder.samples.push(recorder.location.read(self.array.values(), host));
                    recorder.count += 1;
                    recorder.queue_next(&model.records[index as usize], event.time, &mut self.events.queue, host);
                }
            }
        }
        *self.time() = now;
        Ok(())
    }

    /// Runs NET_RECEIVE, or the INITIAL block within it, on the weights of a connection.
    pub fn receive(
        &mut self,
        shared: &Shared,
        block: Block,
        target: Target,
        flag: f64,
        connection: Option<u32>,
    ) -> Result<(), Error> {
        let (model, host) = (&shared.layout.model, &*shared.host);
        let count = model.mechanisms[target.mechanism as usize].weight_count();
        let first = connection.map(|connection| model.connections[connection as usize].weights);
        let weight = |index: usize| first.map(|first| first + index * size_of::<f64>());
        let mut arguments = std::mem::take(&mut self.arguments);
        arguments.clear();
        arguments.extend((0..count).map(|index| weight(index).map_or(0.0, |address| host.read(address))));
        arguments.extend((block == Block::Receive).then_some(flag));
        let mut row = self.row(shared, target);
        row.connection = connection;
        row.run(block, &mut arguments, &shared.tables[target.mechanism as usize])?;
        if block == Block::Receive {
            row.of_node(NodeColumn::Voltage.id()).write(row.array, host, row.voltage);
        }
        for (index, value) in arguments[..count].iter().enumerate() {
            weight(index).into_iter().for_each(|address| host.write(address, *value));
        }
        self.arguments = arguments;
        self.start_watches(shared, target)
    }

    /// Takes a first look at the watches that a block has just turned on.
    pub fn start_watches(&mut self, shared: &Shared, target: Target) -> Result<(), Error> {
        for index in 0..shared.layout.model.mechanisms[target.mechanism as usize].mechanism.watches.len() {
            if self.events.watches.get(&(target, index)).is_some_and(|watch| watch.held.is_none()) {
                let held = self.watched_value(shared, target, index)? >= -WATCH_TOLERANCE;
                self.events.watches.entry((target, index)).or_default().held = Some(held);
            }
        }
        Ok(())
    }

    /// Takes the voltages and the states one step on, and records.
    pub fn integrate(&mut self, shared: &Shared, routines: &mut Routines, time_step: f64) -> Result<(), Error> {
        let model = &shared.layout.model;
        self.pass_time(shared, 0.5 * time_step);
        if let Some(cable) = &mut self.cable {
            cable.read_field(&self.tables, self.array.values(), &*shared.host);
        }
        self.run_stages(&shared.program.currents, shared, routines)?;
        if let Some(cable) = &mut self.cable
            && !cable.solve(&self.tables, self.array.values(), model.second_order > 0)
        {
            return Err(self.not_finite(&shared.layout));
        }
        self.find_membrane_currents(shared, true);
        self.pass_time(shared, 0.5 * time_step);
        self.transfer(shared);
        self.run_stages(&shared.program.states, shared, routines)?;
        self.steps += 1;
        if self.steps.is_multiple_of(FLUSH_INTERVAL) {
            self.flush_negligible();
        }
        self.record(shared);
        Ok(())
    }

    /// Moves the time on, and the continuous plays with it.
    fn pass_time(&mut self, shared: &Shared, duration: f64) {
        let (array, host) = (self.array.values(), &*shared.host);
        array[TIME] += duration;
        for player in &mut self.players {
            let play = &shared.layout.model.plays[player.index as usize];
            if play.is_continuous
                && let Some(value) = player.interpolate(play, array[TIME], host)
            {
                player.location.write(array, host, value);
            }
        }
    }

    /// Computes `i_membrane_`, if the model uses it.
    pub fn find_membrane_currents(&mut self, shared: &Shared, has_solved: bool) {
        if let Some(cable) = self.cable.as_mut().filter(|_| !shared.layout.model.nodes.membrane_current.is_empty()) {
            cable.find_membrane_currents(&self.tables, self.array.values(), has_solved);
        }
    }

    /// Copies the values that `ParallelContext.target_var` asks for.
    pub fn transfer(&mut self, shared: &Shared) {
        let (array, host) = (self.array.values(), &*shared.host);
        for [from, to] in &self.transfers {
            let value = from.read(array, host);
            to.write(array, host, value);
        }
    }

    /// Takes a sample of each variable that is recorded in every step.
    pub fn record(&mut self, shared: &Shared) {
        let records = &shared.layout.model.records;
        for recorder in self.recorders.iter_mut().filter(|recorder| records[recorder.index as usize].times.is_none()) {
            recorder.samples.push(recorder.location.read(self.array.values(), &*shared.host));
        }
    }

    pub fn run_stages(&mut self, stages: &[Stage], shared: &Shared, routines: &mut Routines) -> Result<(), Error> {
        for stage in stages {
            match stage {
                Stage::Kernel { schema, kernel, fallback } => {
                    let Some(table) = self.table_of_schema[*schema] else { continue };
                    routines.run(kernel, &self.tables[table], &mut self.array, &*shared.host, &mut self.flagged);
                    let Some((mechanism, block)) = *fallback else { continue };
                    let member = shared.layout.schemas[*schema].position_of(mechanism).unwrap_or_default();
                    for row in std::mem::take(&mut self.flagged) {
                        let instance = self.tables[table].instances[member][row as usize];
                        self.interpret(shared, block, Target { mechanism: mechanism as u32, instance })?;
                    }
                }
                &Stage::Interpreted { mechanism, block } => {
                    for k in 0..self.instances[mechanism].len() {
                        self.interpret(
                            shared,
                            block,
                            Target { mechanism: mechanism as u32, instance: self.instances[mechanism][k] },
                        )?;
                    }
                }
            }
        }
        Ok(())
    }

    /// Has the interpreter run a block that takes no arguments.
    pub fn interpret(&mut self, shared: &Shared, block: Block, target: Target) -> Result<(), Error> {
        let model = &shared.layout.model;
        let mechanism = &*model.mechanisms[target.mechanism as usize].mechanism;
        let tables = &shared.tables[target.mechanism as usize];
        let mut values = std::mem::take(&mut self.arguments);
        values.clear();
        let mut row = self.row(shared, target);
        let [voltage, linearised_at] = seen_voltages(mechanism, model, |column| row.node_value(column));
        if block != Block::Current || mechanism.currents.is_empty() {
            row.voltage = voltage;
            let outcome = row.run(block, &mut [], tables);
            self.arguments = values;
            return outcome.map(drop);
        }
        if mechanism.conductances.is_empty() {
            row.voltage = voltage + VOLTAGE_STEP;
            row.run(block, &mut [], tables)?;
            values.extend(mechanism.currents.iter().map(|current| row.get(current.slot)));
        }
        row.voltage = voltage;
        row.run(block, &mut [], tables)?;
        if values.is_empty() {
            values.extend(currents_above(mechanism, |slot| row.get(slot)));
        }
        values.extend(mechanism.currents.iter().map(|current| row.get(current.slot)));
        let (above, at_voltage) = values.split_at(mechanism.currents.len());
        let currents = Currents { above, at_voltage, voltage: linearised_at, area: row.node_value(NodeColumn::Area) };
        let schema = &shared.layout.schemas[row.table.schema];
        currents.add_to_node(
            mechanism,
            schema,
            row.member,
            !model.nodes.membrane_current.is_empty(),
            |column, term| {
                let sum = row.of_node(column);
                let new = sum.read(row.array, row.host) + term;
                sum.write(row.array, row.host, new);
            },
        );
        self.arguments = values;
        Ok(())
    }
}
