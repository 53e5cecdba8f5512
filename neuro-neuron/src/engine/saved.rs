//! What only the engine knows of a run: the events on their way, and how far thresholds, records and plays have come.
//!
//! All of it is saved by keys and names, so that it fits an engine for a changed model too.

use std::collections::HashMap;

use super::entry::{Engine, Pause};
use crate::layout::Layout;
use crate::shard::{Event, Events, Payload, PlayCursor, Target, Watch};

/// The keys of all things in a model, by index.
#[derive(Clone, Default)]
struct Keys {
    /// The name of each mechanism, and the keys of its instances.
    instances: Vec<(String, Vec<u64>)>,
    connections: Vec<u64>,
    sources: Vec<u64>,
    records: Vec<u64>,
    plays: Vec<u64>,
}

impl Keys {
    fn of(Layout { model, .. }: &Layout) -> Self {
        Self {
            instances: model
                .mechanisms
                .iter()
                .map(|instances| (instances.mechanism.name.clone(), instances.keys.clone()))
                .collect(),
            connections: model.connections.iter().map(|connection| connection.key).collect(),
            sources: model.sources.iter().map(|source| source.key).collect(),
            records: model.records.iter().map(|record| record.key).collect(),
            plays: model.plays.iter().map(|play| play.key).collect(),
        }
    }
}

/// For each of the `old` keys, its index among the `new` ones.
fn renumbering(old: &[u64], new: &[u64]) -> Vec<Option<u32>> {
    if old == new {
        return (0..old.len() as u32).map(Some).collect();
    }
    let indices: HashMap<u64, u32> = new.iter().copied().zip(0..).collect();
    old.iter().map(|key| indices.get(key).copied()).collect()
}

/// What an event on its way is to its instance.
#[derive(Clone, Copy)]
enum Role {
    Plain,
    Movable,
    OfWatch(usize),
}

/// The part of a run's state that the host does not hold. Its indices are those of the engine that has saved it.
#[derive(Clone, Default)]
pub struct SavedEvents {
    keys: Keys,
    events: Vec<(Event, Role)>,
    watches: Vec<(Target, usize, Option<bool>)>,
    sources_above: Vec<u32>,
    record_counts: Vec<(u32, usize)>,
    play_cursors: Vec<(u32, PlayCursor)>,
    host_events: Vec<(f64, u64)>,
    pause: Option<Pause>,
    steps: u64,
}

impl Engine {
    /// The number of spikes, and of instances' own events, that are on their way.
    pub fn events_in_flight(&mut self) -> usize {
        let counts = |event: &&Event| matches!(event.payload, Payload::Spike(_) | Payload::Own { .. });
        self.shards().map(|shard| shard.events.queue.events().filter(counts).count()).sum()
    }

    /// Copies the events.
    pub fn save_events(&mut self) -> SavedEvents {
        let keys = Keys::of(&self.shared.layout);
        let mut saved =
            SavedEvents { keys, host_events: self.host_events.clone(), pause: self.pause, ..SavedEvents::default() };
        for shard in self.shards() {
            let Events { queue, movable, watches, .. } = &shard.events;
            let mut roles: HashMap<u64, Role> = movable.values().map(|(number, _)| (*number, Role::Movable)).collect();
            roles.extend(watches.iter().filter_map(|((_, index), watch)| Some((watch.event?, Role::OfWatch(*index)))));
            saved
                .events
                .extend(queue.events().map(|event| (*event, roles.get(&event.number).copied().unwrap_or(Role::Plain))));
            saved.watches.extend(watches.iter().map(|((target, index), watch)| (*target, *index, watch.held)));
            saved
                .sources_above
                .extend(shard.detectors.iter().filter(|detector| detector.is_above).map(|detector| detector.source));
            saved.record_counts.extend(shard.recorders.iter().map(|recorder| (recorder.index, recorder.count)));
            saved.play_cursors.extend(shard.players.iter().map(|player| (player.index, player.cursor)));
            saved.steps = shard.steps;
        }
        saved.events.sort_by_key(|(event, _)| std::cmp::Reverse(*event));
        saved
    }

    /// Replaces the events by `saved`. Those of things that the model no longer has are dropped.
    pub fn restore_events(&mut self, saved: &SavedEvents) {
        let (old, new) = (&saved.keys, Keys::of(&self.shared.layout));
        let connections = renumbering(&old.connections, &new.connections);
        let [sources, records, plays] =
            [(&old.sources, &new.sources), (&old.records, &new.records), (&old.plays, &new.plays)]
                .map(|(old, new)| renumbering(old, new));
        let instances = old.instances.iter().map(|(name, keys)| {
            let mechanism = new.instances.iter().position(|(own, _)| own == name)?;
            Some((mechanism as u32, renumbering(keys, &new.instances[mechanism].1)))
        });
        let instances: Vec<_> = instances.collect();
        let target_of = |target: Target| {
            let (mechanism, instances) = instances[target.mechanism as usize].as_ref()?;
            Some(Target { mechanism: *mechanism, instance: (*instances.get(target.instance as usize)?)? })
        };

        let is_above: std::collections::HashSet<u32> =
            saved.sources_above.iter().filter_map(|source| sources[*source as usize]).collect();
        let counts: HashMap<u32, usize> =
            saved.record_counts.iter().filter_map(|(index, count)| Some((records[*index as usize]?, *count))).collect();
        let cursors: HashMap<u32, PlayCursor> =
            saved.play_cursors.iter().filter_map(|(index, cursor)| Some((plays[*index as usize]?, *cursor))).collect();
        for shard in self.shards() {
            shard.steps = saved.steps;
            shard.events = Events { recorded: std::mem::take(&mut shard.events.recorded), ..Events::default() };
            shard.detectors.iter_mut().for_each(|detector| detector.is_above = is_above.contains(&detector.source));
            shard
                .recorders
                .iter_mut()
                .for_each(|recorder| recorder.count = counts.get(&recorder.index).copied().unwrap_or(0));
            shard
                .players
                .iter_mut()
                .for_each(|player| player.cursor = cursors.get(&player.index).copied().unwrap_or_default());
        }
        for (target, index, held) in
            saved.watches.iter().filter_map(|(target, index, held)| Some((target_of(*target)?, *index, *held)))
        {
            let shard = self.shard_of(Payload::Own { target, flag: 0.0, connection: None });
            self.shard(shard).0.events.watches.insert((target, index), Watch { held, event: None });
        }
        for (event, role) in &saved.events {
            let payload = match event.payload {
                Payload::Spike(index) => connections[index as usize].map(Payload::Spike),
                Payload::Own { target, flag, connection } => target_of(target).map(|target| Payload::Own {
                    target,
                    flag,
                    connection: connection.and_then(|index| connections[index as usize]),
                }),
                Payload::Play(index) => plays[index as usize].map(Payload::Play),
                Payload::Record(index) => records[index as usize].map(Payload::Record),
            };
            let Some(payload) = payload else { continue };
            let events = &mut self.shard(self.shard_of(payload)).0.events;
            let number = events.queue.insert(Event { payload, ..*event });
            match (payload, *role) {
                (Payload::Own { target, connection, .. }, Role::Movable) => {
                    events.movable.insert(target, (number, connection));
                }
                (Payload::Own { target, .. }, Role::OfWatch(index)) => {
                    events.watches.entry((target, index)).or_default().event = Some(number)
                }
                _ => {}
            }
        }
        self.host_events.clone_from(&saved.host_events);
        self.pause = saved.pause;
        self.is_running = saved.steps > 0;
    }

    /// Drops all events, as when a saved state has none. A variable that is above its threshold now gives no spike, and
    /// each play goes on from the present time.
    pub fn drop_events(&mut self) -> Result<(), crate::Error> {
        self.restore_events(&SavedEvents::default());
        self.entered(false, |engine| {
            let now = engine.time();
            engine.each_shard(|shard, shared, _| {
                let host = &*shared.host;
                for detector in &mut shard.detectors {
                    detector.is_above =
                        detector.variable.read(shard.array.values(), host) > host.read(detector.threshold);
                }
                for player in &mut shard.players {
                    player.queue_next(
                        &shared.layout.model.plays[player.index as usize],
                        true,
                        now,
                        &mut shard.events.queue,
                        host,
                    );
                }
                Ok(())
            })?;
            engine.deliver_all(now)?;
            engine.host_events.clear();
            Ok(())
        })
    }

    /// The shard that delivers an event.
    fn shard_of(&self, payload: Payload) -> usize {
        let layout = &self.shared.layout;
        let holder = |address| layout.partition.of_value(layout.links.value(address));
        match payload {
            Payload::Spike(connection) => layout.target_shard(connection),
            Payload::Own { target, .. } => {
                layout.seats[target.mechanism as usize][target.instance as usize].shard as usize
            }
            Payload::Play(index) => holder(layout.model.plays[index as usize].variable),
            Payload::Record(index) => holder(layout.model.records[index as usize].variable),
        }
    }
}
