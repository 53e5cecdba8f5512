//! The synapses of one connection that one thread holds: compressed rows by source, grouped by delay.

use std::ops::Range;

use super::traces::Traces;
use crate::buffer::Buffer;
use crate::column::{Column, Pick};
use crate::kernel::Slot;
use crate::random::{Key, pair_key};
use crate::simd::prefetch;
use crate::sink::Spike;

/// Targets, counted from the first one that the thread holds.
pub(super) enum Targets {
    Narrow(Buffer<u16>),
    Wide(Buffer<u32>),
}

/// Runs the same code on targets of either width.
macro_rules! any_targets {
    ($targets:expr, $slice:ident => $body:expr) => {
        match $targets {
            $crate::shard::synapses::Targets::Narrow($slice) => $body,
            $crate::shard::synapses::Targets::Wide($slice) => $body,
        }
    };
}
pub(super) use any_targets;

/// A target as it is stored.
pub(super) trait Target: bytemuck::Pod {
    fn place(self) -> usize;
    fn of(place: u32) -> Self;
}

macro_rules! target {
    ($($type:ty),*) => {$(
        impl Target for $type {
            #[inline(always)]
            fn place(self) -> usize {
                self as usize
            }
            #[inline(always)]
            fn of(place: u32) -> Self {
                place as Self
            }
        }
    )*};
}
target!(u16, u32);

/// Synapses of one source with one delay. They end where the next group starts.
#[derive(Clone, Copy)]
pub(super) struct Group {
    pub start: u32,
    pub delay: u32,
}

/// For each target, its synapses in the order in which they are stored.
pub(super) struct Incoming {
    pub starts: Vec<u32>,
    pub synapses: Vec<u32>,
    /// The group of each of them, once something needs it.
    pub groups: Vec<u32>,
}

impl Incoming {
    /// The places in these lists for a target, counted from the first one that the thread holds.
    pub fn onto(&self, target: usize) -> Range<usize> {
        self.starts[target] as usize..self.starts[target + 1] as usize
    }
}

pub(super) struct Synapses {
    /// The sources, and the targets that this thread holds, counted in their whole populations.
    pub sources: Range<u32>,
    pub cells: Range<u32>,
    /// For each source its first group, and then the count. A last group marks the end.
    pub rows: Vec<u32>,
    pub groups: Vec<Group>,
    pub targets: Targets,
    /// The plan's variables, and then those that the engine adds.
    pub variables: Vec<Slot>,
    pub traces: Traces,
    /// How often something other than its own equations and events has written a variable.
    pub edits: u64,
    /// By variable, whether anything has written it since the synapses were made.
    pub written: Vec<bool>,
    /// These are made when something first needs them.
    pub source_of: Vec<u32>,
    pub incoming: Option<Incoming>,
    pub delays: Option<usize>,
    pub keys: Option<usize>,
}

impl Synapses {
    pub fn len(&self) -> usize {
        any_targets!(&self.targets, targets => targets.len())
    }

    /// A synapse's target, counted in the whole population.
    pub fn target(&self, synapse: usize) -> u32 {
        self.cells.start + any_targets!(&self.targets, targets => targets[synapse].place() as u32)
    }

    pub fn source(&self, synapse: usize) -> u32 {
        let after = self.rows.partition_point(|&group| self.groups[group as usize].start as usize <= synapse);
        self.sources.start + after as u32 - 1
    }

    /// The delay and the synapses of each group of a source.
    #[inline]
    pub fn row(&self, source: u32) -> impl Iterator<Item = (u32, Range<u32>)> {
        let row = (source - self.sources.start) as usize;
        let groups = &self.groups[self.rows[row] as usize..=self.rows[row + 1] as usize];
        groups.windows(2).map(|pair| (pair[0].delay, pair[0].start..pair[1].start))
    }

    /// Asks for the groups of the sources that spiked. Each is a miss of the cache, and here they overlap.
    pub fn fetch_rows(&self, spikes: &[Spike]) {
        for spike in spikes.iter().filter(|spike| self.sources.contains(&spike.cell)) {
            let row = (spike.cell - self.sources.start) as usize;
            let groups = &self.groups[self.rows[row] as usize..=self.rows[row + 1] as usize];
            groups.iter().step_by(8).chain(groups.last()).for_each(|group| prefetch(group));
        }
    }

    /// The source, the delay and the synapses of each group.
    pub fn all(&self) -> impl Iterator<Item = (u32, u32, Range<u32>)> {
        self.sources.clone().flat_map(|source| self.row(source).map(move |(delay, range)| (source, delay, range)))
    }

    pub fn list_sources(&mut self) {
        if self.source_of.len() < self.len() {
            let mut sources = Vec::with_capacity(self.len());
            self.all().for_each(|(source, _, range)| sources.resize(range.end as usize, source));
            self.source_of = sources;
        }
    }

    /// Appends the target of each picked synapse, with `first` for the first of this thread's.
    pub fn list_targets(&self, pick: Pick<'_>, first: u32, into: &mut Vec<u32>) {
        any_targets!(&self.targets, targets => match (pick, &targets[..]) {
            (Pick::Run(start, end), targets) => into.extend(targets[start..end].iter().map(|t| first + t.place() as u32)),
            (Pick::List(list), targets) => into.extend(list.iter().map(|&k| first + targets[k as usize].place() as u32)),
        });
    }

    pub fn transposed(&self) -> Incoming {
        let (mut starts, mut synapses) = (vec![0u32; self.cells.len() + 2], vec![0; self.len()]);
        any_targets!(&self.targets, targets => {
            targets.iter().for_each(|target| starts[target.place() + 2] += 1);
            (1..starts.len()).for_each(|k| starts[k] += starts[k - 1]);
            for (synapse, target) in targets.iter().enumerate() {
                let next = &mut starts[target.place() + 1];
                synapses[*next as usize] = synapse as u32;
                *next += 1;
            }
        });
        Incoming { starts, synapses, groups: vec![] }
    }

    pub fn list_incoming_groups(&mut self) {
        let Some(incoming) = self.incoming.as_mut().filter(|incoming| incoming.groups.is_empty()) else { return };
        let mut next = incoming.starts.clone();
        incoming.groups = vec![0; incoming.synapses.len()];
        any_targets!(&self.targets, targets => for (pair, group) in self.groups.windows(2).zip(0..) {
            for target in &targets[pair[0].start as usize..pair[1].start as usize] {
                incoming.groups[next[target.place()] as usize] = group;
                next[target.place()] += 1;
            }
        });
    }

    pub fn delay_column(&self) -> Column {
        let mut column = Column::new(self.len(), false);
        for (_, delay, range) in self.all() {
            column.doubles()[range.start as usize..range.end as usize].fill(delay.into());
        }
        column
    }

    pub fn key_column(&self) -> Column {
        let (mut column, mut repeats) = (Column::new(self.len(), false), Repeats::new(&self.cells));
        for (source, delay, range) in self.all() {
            repeats.forget();
            for synapse in range.start as usize..range.end as usize {
                let target = self.target(synapse);
                column.set(synapse, pair_key(source, target, delay, repeats.next(target)));
            }
        }
        column
    }

    /// A sum over the synapses, which does not depend on how they are shared out.
    pub fn checksum(&self) -> u64 {
        self.all().fold(0, |sum, (source, delay, range)| {
            let key = Key([source.into(), delay.into()]).with(0);
            range.fold(sum, |sum, synapse| sum.wrapping_add(key.bits(self.target(synapse as usize).into())))
        })
    }
}

/// Counts how often each target has come up since it last forgot.
pub(super) struct Repeats {
    first: u32,
    seen: Vec<(u32, u32)>,
    round: u32,
}

impl Repeats {
    pub fn new(cells: &Range<u32>) -> Self {
        Self { first: cells.start, seen: vec![(0, 0); cells.len()], round: 1 }
    }

    pub fn forget(&mut self) {
        self.round = self.round.checked_add(1).unwrap_or_else(|| {
            self.seen.fill((0, 0));
            1
        });
    }

    #[inline]
    pub fn next(&mut self, cell: u32) -> u32 {
        let seen = &mut self.seen[(cell - self.first) as usize];
        *seen = (self.round, if seen.0 == self.round { seen.1 + 1 } else { 0 });
        seen.1
    }
}
