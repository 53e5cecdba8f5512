//! Sends spikes, and the events that an instance sends to itself.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use super::queue::{Payload, Queue, Target};
use crate::host::Host;
use crate::layout::Layout;

/// A spike of a source.
#[derive(Clone, Copy)]
pub(crate) struct Spike {
    pub source: u32,
    pub time: f64,
    /// The time at which it was sent, which `net_event` may have put before `time`.
    pub sent: f64,
}

/// A WATCH that is turned on.
#[derive(Clone, Copy, Default)]
pub(crate) struct Watch {
    /// Whether its condition held at the last look. `None` until the block that has turned it on ends.
    pub held: Option<bool>,
    /// The number of its event, while that is on its way.
    pub event: Option<u64>,
}

/// A shard's events.
#[derive(Default)]
pub(crate) struct Events {
    pub queue: Queue,
    /// For each instance, its last event with the flag 1 while that is on its way: the number, and the connection whose
    /// weights the event carries.
    pub movable: HashMap<Target, (u64, Option<u32>)>,
    /// By instance, and by the index among the mechanism's watches.
    pub watches: BTreeMap<(Target, usize), Watch>,
    /// The spikes that the host has asked to keep.
    pub recorded: Vec<Spike>,
    /// The spikes that other shards need.
    pub outbox: Vec<Spike>,
    /// The time and the id of each event of the host that a spike or a play has caused.
    pub for_host: Vec<(f64, u64)>,
}

impl Events {
    /// Sends a spike of one of the shard's own sources.
    pub fn fire(&mut self, spike: Spike, layout: &Layout, host: &dyn Host) -> Result<(), String> {
        let source = &layout.model.sources[spike.source as usize];
        self.recorded.extend(source.is_recorded.then_some(spike));
        self.for_host.extend(source.host_event.map(|id| (spike.time, id)));
        self.outbox.extend((!layout.stays_within_shard(spike.source)).then_some(spike));
        self.send(spike, layout.partition.of_source[spike.source as usize] as usize, layout, host)
    }

    /// Queues a spike for each of its connections into this `shard`.
    pub fn send(&mut self, spike: Spike, shard: usize, layout: &Layout, host: &dyn Host) -> Result<(), String> {
        for &index in layout.connections_into(spike.source, shard..shard + 1) {
            let connection = &layout.model.connections[index as usize];
            if connection.active == 0 || host.read_flag(connection.active) {
                let delay = host.read(connection.delay);
                if delay.is_nan() || delay < 0.0 {
                    return Err(format!("a NetCon has a delay of {delay} ms"));
                }
                self.queue.push(spike.time + delay, spike.sent, Payload::Spike(index), spike.source);
            }
        }
        Ok(())
    }

    /// `net_send`.
    pub fn send_own(
        &mut self,
        [now, time]: [f64; 2],
        target: Target,
        flag: f64,
        connection: Option<u32>,
    ) -> Result<(), String> {
        if time.is_nan() || time < now {
            return Err(format!("an event is sent with a delay of {} ms", time - now));
        }
        let number = self.queue.push(time, now, Payload::Own { target, flag, connection }, 0);
        if flag == 1.0 {
            self.movable.insert(target, (number, connection));
        }
        Ok(())
    }

    /// `net_move`.
    pub fn move_own(&mut self, times: [f64; 2], target: Target) -> Result<(), String> {
        let (number, connection) =
            self.movable.remove(&target).ok_or("net_move needs an event with the flag 1 that is on its way")?;
        self.queue.cancel(number);
        self.send_own(times, target, 1.0, connection)
    }

    /// Notes that an instance's own event has left the queue.
    pub fn note_arrival(&mut self, target: Target, number: u64) {
        if self.movable.get(&target).is_some_and(|(movable, _)| *movable == number) {
            self.movable.remove(&target);
        }
        for (_, watch) in self.watches.range_mut(watches_of(target)) {
            watch.event = watch.event.filter(|event| *event != number);
        }
    }

    /// Turns off the watches of an instance, and takes back what they have sent.
    pub fn clear_watches(&mut self, target: Target) {
        while let Some((&key, &watch)) = self.watches.range(watches_of(target)).next() {
            self.watches.remove(&key);
            watch.event.into_iter().for_each(|number| self.queue.cancel(number));
        }
    }
}

/// The keys of an instance's watches.
pub(super) fn watches_of(target: Target) -> Range<(Target, usize)> {
    (target, 0)..(target, usize::MAX)
}
