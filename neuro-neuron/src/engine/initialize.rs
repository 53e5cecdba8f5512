//! `finitialize`, `fcurrent` and `frecord_init`.
//!
//! `finitialize` has three parts, since NEURON calls a script's `FInitializeHandler`s between them.

use neuro_nmodl::{Block, Kind, Moment};

use super::entry::{Engine, Pause, Phase};
use crate::error::Error;
use crate::layout::NodeColumn;
use crate::shard::{Events, Payload, PlayCursor, Target};
use crate::usage::takes_part;

impl Engine {
    /// The first part of `finitialize`. Sets the time to 0, drops all events, starts the plays, and sets all voltages.
    pub fn reset(&mut self, voltage: Option<f64>) -> Result<(), Error> {
        self.pause = None;
        self.host_events.clear();
        self.is_running = false;
        self.is_stale |= self.constants.restart();
        self.has_new_parameters = true;
        self.entered(true, |engine| {
            engine.set_time(0.0);
            engine.each_shard(|shard, shared, _| {
                shard.steps = 0;
                shard.events = Events::default();
                shard.detectors.iter_mut().for_each(|detector| detector.is_above = false);
                shard.recorders.iter_mut().for_each(|recorder| recorder.samples.clear());
                for player in &mut shard.players {
                    player.cursor = PlayCursor::default();
                    player.queue_next(
                        &shared.layout.model.plays[player.index as usize],
                        true,
                        0.0,
                        &mut shard.events.queue,
                        &*shared.host,
                    );
                }
                Ok(())
            })?;
            engine.deliver_all(0.0)?;
            engine.each_shard(|shard, shared, _| {
                for table in shard.tables.iter().filter(|table| shared.layout.schemas[table.schema].has_nodes) {
                    voltage
                        .into_iter()
                        .for_each(|voltage| table.column(shard.array.values(), NodeColumn::Voltage.id()).fill(voltage));
                }
                shard.transfer(shared);
                Ok(())
            })
        })
    }

    /// The second part of `finitialize`. Starts the ions, and runs all INITIAL blocks.
    pub fn initialize_mechanisms(&mut self) -> Result<(), Error> {
        self.has_new_parameters = true;
        self.entered(true, |engine| {
            engine.interpret_all(Block::Before(Moment::Initial))?;
            engine.each_shard(|shard, shared, _| {
                shard.start_ions(shared);
                shard
                    .tables
                    .iter()
                    .for_each(|table| table.column(shard.array.values(), NodeColumn::Outside.id()).fill(0.0));
                Ok(())
            })?;
            engine.interpret_all(Block::Initial)?;
            engine.initialize_weights()?;
            engine.interpret_all(Block::After(Moment::Initial))?;
            engine.shards().for_each(|shard| shard.pad());
            engine.exchange()
        })
    }

    /// The last part of `finitialize`. Delivers the first events, computes the currents, and starts the records. Events
    /// of the host may then be due: call [`Engine::advance`] with no steps until it returns none.
    pub fn finish_initialization(&mut self) -> Result<(), Error> {
        self.entered(false, |engine| {
            engine.prepare()?;
            let now = engine.time();
            engine.deliver_all(now)?;
            engine.each_shard(|shard, shared, routines| {
                shard.run_stages(&shared.program.currents, shared, routines)?;
                shard.find_membrane_currents(shared, false);
                Ok(())
            })?;
            engine.start_records()?;
            engine.deliver_all(now)?;
            engine.pause = (!engine.host_events.is_empty()).then_some(Pause {
                phase: Phase::AfterIntegration,
                time: now,
                shown_time: now,
            });
            Ok(())
        })
    }

    /// `fcurrent`: computes the currents from the present states and voltages.
    pub fn compute_currents(&mut self) -> Result<(), Error> {
        self.entered(false, |engine| {
            engine.prepare()?;
            engine.each_shard(|shard, shared, routines| shard.run_stages(&shared.program.currents, shared, routines))
        })
    }

    /// `frecord_init`: starts the records again from the present time.
    pub fn restart_records(&mut self) -> Result<(), Error> {
        self.entered(false, Self::start_records)
    }

    fn start_records(&mut self) -> Result<(), Error> {
        self.interpret_all(Block::Before(Moment::Step))?;
        self.each_shard(|shard, shared, _| {
            let now = *shard.time();
            shard.events.queue.retain(|event| !matches!(event.payload, Payload::Record(_)));
            for recorder in &mut shard.recorders {
                recorder.samples.clear();
                recorder.count = 0;
                recorder.queue_next(
                    &shared.layout.model.records[recorder.index as usize],
                    now,
                    &mut shard.events.queue,
                    &*shared.host,
                );
            }
            shard.record(shared);
            Ok(())
        })
    }

    /// Runs a block for all instances in NEURON's order, in which the artificial cells come last.
    fn interpret_all(&mut self, block: Block) -> Result<(), Error> {
        let mechanisms = &self.model().mechanisms;
        let mut order: Vec<usize> =
            (0..mechanisms.len()).filter(|index| takes_part(&mechanisms[*index].mechanism, block)).collect();
        order.sort_by_key(|index| mechanisms[*index].mechanism.kind == Kind::ArtificialCell);
        for mechanism in order {
            for instance in 0..self.model().mechanisms[mechanism].count() {
                let (shard, shared) = self.shard(self.shared.layout.seats[mechanism][instance].shard as usize);
                let target = Target { mechanism: mechanism as u32, instance: instance as u32 };
                shard.interpret(shared, block, target)?;
                if block == Block::Initial {
                    shard.follow_concentrations(shared, target);
                }
            }
        }
        Ok(())
    }

    /// Runs the INITIAL block within NET_RECEIVE for each connection. Without one, all weights but the first become 0.
    fn initialize_weights(&mut self) -> Result<(), Error> {
        for index in 0..self.model().connections.len() as u32 {
            let (shard, shared) = self.shard(self.shared.layout.target_shard(index));
            let connection = &shared.layout.model.connections[index as usize];
            let instances = &shared.layout.model.mechanisms[connection.mechanism as usize];
            if instances.mechanism.has(Block::ReceiveInitial) {
                let target = Target { mechanism: connection.mechanism, instance: connection.instance };
                shard.receive(shared, Block::ReceiveInitial, target, 0.0, Some(index))?;
            } else {
                (1..instances.weight_count())
                    .for_each(|k| shared.host.write(connection.weights + k * size_of::<f64>(), 0.0));
            }
        }
        Ok(())
    }
}
