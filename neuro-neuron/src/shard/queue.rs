//! The events on their way, in the order of their times.

use std::cmp::Ordering;
use std::collections::{BinaryHeap, HashSet};

/// A point process: the index of its mechanism, and its index among that mechanism's instances.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Target {
    pub mechanism: u32,
    pub instance: u32,
}

/// What happens when an event is due.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Payload {
    /// A spike reaches the target of this connection.
    Spike(u32),
    /// An instance gets what it has sent to itself, or what its WATCH has sent, with the weights of `connection`.
    Own {
        target: Target,
        flag: f64,
        connection: Option<u32>,
    },
    Play(u32),
    Record(u32),
}

/// NEURON delivers events of one time in the order in which they were sent. `sent` and `origin` give that order in a
/// way that does not depend on how the cells are divided into shards.
#[derive(Clone, Copy)]
pub(crate) struct Event {
    pub time: f64,
    pub sent: f64,
    pub origin: u64,
    /// Tells the events of one queue apart.
    pub number: u64,
    pub payload: Payload,
}

impl Ord for Event {
    /// The next event is the greatest.
    fn cmp(&self, other: &Self) -> Ordering {
        let by_times = other.time.total_cmp(&self.time).then_with(|| other.sent.total_cmp(&self.sent));
        by_times.then_with(|| (other.origin, other.number).cmp(&(self.origin, self.number)))
    }
}

impl PartialOrd for Event {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Event {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Event {}

#[derive(Default)]
pub(crate) struct Queue {
    heap: BinaryHeap<Event>,
    /// The numbers of the events in the heap that no longer count.
    cancelled: HashSet<u64>,
    count: u64,
}

impl Queue {
    /// Returns the number of the event. `source` is that of a spike, and else 0.
    pub fn push(&mut self, time: f64, sent: f64, payload: Payload, source: u32) -> u64 {
        let origin = match payload {
            Payload::Play(play) => u64::from(play),
            Payload::Spike(connection) => 1 << 62 | u64::from(source) << 32 | u64::from(connection),
            Payload::Own { target, .. } => 2 << 62 | u64::from(target.mechanism) << 32 | u64::from(target.instance),
            Payload::Record(record) => 3 << 62 | u64::from(record),
        };
        self.insert(Event { time, sent, origin, number: 0, payload })
    }

    /// Adds an event under a new number, which it returns.
    pub fn insert(&mut self, event: Event) -> u64 {
        self.count += 1;
        // Adding 0 turns -0 into 0, which would otherwise be sorted apart.
        self.heap.push(Event { number: self.count, time: event.time + 0.0, ..event });
        self.count
    }

    /// Takes back an event that is still on its way.
    pub fn cancel(&mut self, number: u64) {
        self.cancelled.insert(number);
        if 2 * self.cancelled.len() > self.heap.len() + 64 {
            self.retain(|_| true);
        }
    }

    /// Drops the events that are not wanted.
    pub fn retain(&mut self, is_wanted: impl Fn(&Event) -> bool) {
        let cancelled = std::mem::take(&mut self.cancelled);
        self.heap.retain(|event| !cancelled.contains(&event.number) && is_wanted(event));
    }

    /// The next event, if it is due by the time `until`.
    #[inline]
    pub fn pop(&mut self, until: f64) -> Option<Event> {
        while self.heap.peek()?.time <= until {
            let event = self.heap.pop()?;
            if self.cancelled.is_empty() || !self.cancelled.remove(&event.number) {
                return Some(event);
            }
        }
        None
    }

    /// All events, in no order.
    pub fn events(&self) -> impl Iterator<Item = &Event> {
        self.heap.iter().filter(|event| !self.cancelled.contains(&event.number))
    }
}
