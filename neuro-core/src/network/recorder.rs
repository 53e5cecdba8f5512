//! Puts the shards' spikes and samples in order, and hands them to a sink.

use std::collections::VecDeque;
use std::ops::Range;

use super::Network;
use crate::error::Error;
use crate::expr::Expr;
use crate::plan::{Action, Owner, Record, Recorded};
use crate::sink::{Discard, Elements, Recording, Schedule, Sink, SinkError, Spike};

/// Samples that are held before they go to the sink.
const BUFFERED: f64 = (1 << 18) as f64;

/// The spikes of one population.
#[derive(Default)]
pub(super) struct Activity {
    pub count: u64,
    /// The spikes of the last `memory` steps, which may still be on their way.
    pub recent: VecDeque<Spike>,
    pub memory: u64,
    /// The recording, the cells that it takes now, and the spikes that wait for the sink.
    recording: Option<usize>,
    cells: Vec<Range<u32>>,
    waiting: Vec<Spike>,
}

impl Activity {
    #[inline]
    pub fn add(&mut self, spikes: &[Spike]) {
        let Some(last) = spikes.last() else { return };
        self.count += spikes.len() as u64;
        self.recent.extend(spikes);
        while self.recent.front().is_some_and(|spike| spike.step + self.memory < last.step) {
            self.recent.pop_front();
        }
        self.waiting.extend(spikes.iter().filter(|spike| self.cells.iter().any(|cells| cells.contains(&spike.cell))));
    }
}

/// How the shards' parts of a row make the whole.
pub(super) struct Order {
    /// By shard, the place in the row of each of its elements.
    pub places: Vec<Vec<u32>>,
    /// The elements' keys, sorted.
    pub keys: Vec<u64>,
}

impl Order {
    /// Equal keys come from one shard, and keep their order.
    pub fn new(parts: Vec<Vec<u64>>) -> Self {
        let mut keyed: Vec<(u64, u32)> = parts.iter().flatten().copied().zip(0..).collect();
        keyed.sort();
        let mut all = vec![0; keyed.len()];
        keyed.iter().zip(0..).for_each(|((_, from), to)| all[*from as usize] = to);
        let mut all = all.into_iter();
        let places = parts.iter().map(|part| all.by_ref().take(part.len()).collect()).collect();
        Self { places, keys: keyed.into_iter().map(|(key, _)| key).collect() }
    }

    pub fn elements(&mut self, owner: Owner) -> Elements {
        let keys = std::mem::take(&mut self.keys).into_iter();
        match owner {
            Owner::Population(_) => Elements::Cells(keys.map(|key| key as u32).collect()),
            Owner::Connection(_) => Elements::Synapses(keys.map(|key| ((key >> 32) as u32, key as u32)).collect()),
        }
    }

    fn width(&self) -> usize {
        self.places.iter().map(Vec::len).sum()
    }

    /// The rows that all shards have taken, up to `most`.
    pub fn rows(&self, parts: &[Vec<u64>], most: usize) -> Vec<f64> {
        let parts = || parts.iter().zip(&self.places).filter(|(_, places)| !places.is_empty());
        let count = parts().map(|(part, places)| part.len() / places.len()).min().unwrap_or(0).min(most);
        let mut rows = vec![0.0; count * self.width()];
        for (part, places) in parts() {
            for (row, values) in rows.chunks_mut(self.width()).zip(part.chunks(places.len())) {
                places.iter().zip(values).for_each(|(place, value)| row[*place as usize] = f64::from_bits(*value));
            }
        }
        rows
    }
}

struct Trace {
    recording: usize,
    order: Order,
    period: u64,
    /// The step of the next row.
    next: u64,
}

#[derive(Default)]
pub(super) struct Recorder {
    begun: usize,
    unannounced: Vec<Recording>,
    traces: Vec<Trace>,
    finals: Vec<(Record, Expr)>,
    /// The values that a step samples, on average; the same in each process.
    load: f64,
}

impl Recorder {
    /// The steps that may pass before the samples must go to the sink.
    pub fn patience(&self) -> u64 {
        ((BUFFERED / self.load) as u64).max(1)
    }
}

impl Network {
    fn begin(&mut self, record: &Record, schedule: Schedule, elements: Elements) -> usize {
        let (id, owner) = (self.recorder.begun, (record.owner, self.setting.plan.name(record.owner)));
        self.recorder.unannounced.push(Recording::new(id, owner, &record.name, &record.unit, schedule, elements));
        self.recorder.begun += 1;
        id
    }

    pub(super) fn start_recording(&mut self, record: &Record) {
        match (&record.what, record.owner) {
            (Recorded::Trace(value, period), owner) => {
                let cells = record.cells.as_deref();
                let keys = self.each(|shard| shard.watch(owner, cells, &record.name, value, *period));
                let widths = self.exchange.lists(keys.iter().map(|keys| vec![keys.len() as u64]).collect(), true);
                self.recorder.load += widths.iter().flatten().sum::<u64>() as f64 / *period as f64;
                let mut order = Order::new(self.exchange.lists(keys, false));
                let (period, next) = (*period, self.step.next_multiple_of(*period));
                let recording = self.begin(record, Schedule::Trace { first: next, period }, order.elements(owner));
                self.recorder.traces.push(Trace { recording, order, period, next });
            }
            (Recorded::Final(value), _) => self.recorder.finals.push((record.clone(), value.clone())),
            (Recorded::Spikes, Owner::Population(id)) => {
                let setting = self.setting.clone();
                let all = 0..setting.plan.populations()[id.0].size;
                let cells = |record: &Record| record.cells.clone().unwrap_or_else(|| vec![all.clone()]);
                self.activity[id.0].cells.extend(cells(record));
                if self.activity[id.0].recording.is_none() {
                    let planned = setting.plan.script.iter().filter_map(|(_, action)| match action {
                        Action::Record(other @ Record { what: Recorded::Spikes, .. })
                            if other.owner == record.owner =>
                        {
                            Some(other)
                        }
                        _ => None,
                    });
                    let mut ever: Vec<u32> = planned.chain([record]).flat_map(cells).flatten().collect();
                    ever.sort();
                    ever.dedup();
                    self.activity[id.0].recording =
                        Some(self.begin(record, Schedule::Spikes(self.step), Elements::Cells(ever)));
                }
            }
            (Recorded::Spikes, Owner::Connection(_)) => {}
        }
    }

    /// Hands over what was recorded in the steps before `end`.
    pub(super) fn flush(&mut self, end: u64, sink: &mut dyn Sink) -> Result<(), Error> {
        let take =
            |probe| self.exchange.lists(self.shards.iter().map(|s| s.lock().take_samples(probe)).collect(), false);
        let samples: Vec<_> = (0..self.recorder.traces.len()).map(take).collect();
        let outcome =
            if self.leads { self.hand_over(end, samples, sink) } else { self.hand_over(end, samples, &mut Discard) };
        self.exchange.agree(outcome.map_err(Error::Sink))
    }

    fn hand_over(&mut self, end: u64, samples: Vec<Vec<Vec<u64>>>, sink: &mut dyn Sink) -> Result<(), SinkError> {
        self.recorder.unannounced.drain(..).try_for_each(|recording| sink.begin(&recording))?;
        for activity in &mut self.activity {
            activity.waiting.retain(|spike| spike.step < end);
            if let Some(recording) = activity.recording.filter(|_| !activity.waiting.is_empty()) {
                sink.spikes(recording, &activity.waiting)?;
            }
            activity.waiting.clear();
        }
        for (trace, parts) in self.recorder.traces.iter_mut().zip(samples) {
            let count = end.saturating_sub(trace.next).div_ceil(trace.period);
            let rows = trace.order.rows(&parts, count as usize);
            trace.next += count * trace.period;
            if !rows.is_empty() {
                sink.samples(trace.recording, &rows)?;
            }
        }
        Ok(())
    }

    /// One row of `value`, in process 0.
    fn sample(&mut self, record: &Record, value: &Expr) -> Result<(Order, Vec<f64>), Error> {
        let keys = self.each(|shard| shard.watch(record.owner, record.cells.as_deref(), &record.name, value, 1));
        let order = Order::new(self.exchange.lists(keys, false));
        self.refresh_mirrors();
        let parts = self.try_each(|shard| shard.sample_once())?;
        let row = order.rows(&self.exchange.lists(parts, false), 1);
        Ok((order, row))
    }

    pub(super) fn record_finals(&mut self, sink: &mut dyn Sink) -> Result<(), Error> {
        for (record, value) in self.recorder.finals.clone() {
            let (mut order, row) = self.sample(&record, &value)?;
            let id = self.begin(&record, Schedule::Final, order.elements(record.owner));
            self.flush(self.step, sink)?;
            self.exchange.agree(if self.leads { sink.samples(id, &row).map_err(Error::Sink) } else { Ok(()) })?;
        }
        self.flush(self.step, sink)
    }
}
