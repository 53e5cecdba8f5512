//! `Vector.record` and `Vector.play`.

use super::queue::{Payload, Queue};
use crate::host::Host;
use crate::layout::Location;
use crate::model::{Play, Record, Times};

/// A record of one shard.
pub(crate) struct Recorder {
    /// The index in [`Model::records`](crate::Model::records).
    pub index: u32,
    pub location: Location,
    /// The samples that the host has not taken yet.
    pub samples: Vec<f64>,
    /// The number of samples at given times since the record was started.
    pub count: usize,
}

impl Recorder {
    /// Queues the next sample of a record that has times of its own.
    pub fn queue_next(&self, record: &Record, now: f64, queue: &mut Queue, host: &dyn Host) {
        let time = match record.times {
            None => None,
            Some(Times::Every(interval)) => Some(if self.count == 0 { now } else { now + interval }),
            Some(Times::Listed(times)) => times.get(self.count, host),
        };
        if let Some(time) = time.filter(|time| !time.is_nan()) {
            queue.push(time, now, Payload::Record(self.index), 0);
        }
    }
}

/// How far a play has come.
#[derive(Clone, Copy, Default)]
pub(crate) struct PlayCursor {
    /// The value whose time is the next event. A continuous play looks no further than this one.
    next: usize,
    /// The number of listed discontinuities that have been queued.
    discontinuities: usize,
    /// The end of the interval in which a continuous play last found the time.
    interval_end: usize,
}

/// A play of one shard.
pub(crate) struct Player {
    /// The index in [`Model::plays`](crate::Model::plays).
    pub index: u32,
    pub location: Location,
    pub cursor: PlayCursor,
}

fn time_of(play: &Play, index: usize, host: &dyn Host) -> f64 {
    match play.times {
        Times::Every(interval) => index as f64 * interval,
        Times::Listed(times) => times.get(index, host).unwrap_or(f64::INFINITY),
    }
}

impl Player {
    /// Moves the cursor to the value after the one that is due, or to the first. Queues the event for that value.
    pub fn queue_next(&mut self, play: &Play, is_first: bool, now: f64, queue: &mut Queue, host: &dyn Host) {
        let cursor = &mut self.cursor;
        let next = match &play.discontinuities {
            Some(indices) if play.is_continuous => indices.get(cursor.discontinuities).copied(),
            _ => Some(if is_first { 0 } else { cursor.next + 1 }).filter(|next| *next < play.length()),
        };
        cursor.discontinuities += 1;
        cursor.next = next.unwrap_or(play.length().saturating_sub(1));
        let time = next.map(|next| match play.times {
            // NEURON adds up the intervals, and rounding decides in which step a value at a half step takes effect.
            Times::Every(interval) if !is_first && !play.is_continuous => now + interval,
            _ => time_of(play, next, host),
        });
        if let Some(time) = time.filter(|time| !time.is_nan()) {
            queue.push(time, now, Payload::Play(self.index), 0);
        }
    }

    /// Carries out the play's event, and gives the variable's new value.
    pub fn take_event(&mut self, play: &Play, now: f64, queue: &mut Queue, host: &dyn Host) -> Option<f64> {
        let value = play.values.get(self.cursor.next, host);
        self.queue_next(play, false, now, queue, host);
        if play.is_continuous { self.interpolate(play, now, host) } else { value }
    }

    /// The value of a continuous play. Past the last time, NEURON goes on along the last interval.
    pub fn interpolate(&mut self, play: &Play, now: f64, host: &dyn Host) -> Option<f64> {
        let time = |index| time_of(play, index, host);
        let bound = self.cursor.next.min(play.length().checked_sub(1)?);
        let end = &mut self.cursor.interval_end;
        if bound == 0 || now < time(bound) && now <= time(0) {
            return play.values.get(0, host);
        }
        *end = if now >= time(bound) { bound } else { (*end).clamp(1, bound) };
        while *end > 1 && now < time(*end - 1) && now < time(bound) {
            *end -= 1;
        }
        while *end < bound && now >= time(*end) {
            *end += 1;
        }
        let [first, second] = [play.values.get(*end - 1, host)?, play.values.get(*end, host)?];
        let [start, stop] = [time(*end - 1), time(*end)];
        Some(if start == stop {
            (first + second) / 2.0
        } else {
            first + (second - first) * ((now - start) / (stop - start))
        })
    }
}
