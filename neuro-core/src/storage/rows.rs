//! Says where the synapses of each source stand in an array, as the index of compressed sparse rows does.
//!
//! A *row* has the synapses of one source. Within a row they are sorted into *groups* of equal delay, as a spike reaches
//! all synapses of a group in the same step.

use std::ops::Range;

use crate::base::{Cell, ElementIndex, GroupId, Spike, SynapseId};
use crate::platform::prefetch;

/// Consecutive synapses.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct SynapseRange {
    pub start: SynapseId,
    pub end: SynapseId,
}

impl SynapseRange {
    /// Their places in the arrays.
    #[inline(always)]
    pub fn places(self) -> Range<usize> {
        self.start.index()..self.end.index()
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        self.end.index() - self.start.index()
    }
}

/// The synapses of one source with one delay.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Group {
    pub id: GroupId,
    /// In steps.
    pub delay: u32,
    pub synapses: SynapseRange,
}

/// A group as it is stored. It ends where the next one starts.
#[derive(Clone, Copy)]
struct GroupStart {
    first: SynapseId,
    delay: u32,
}

pub(crate) struct Rows {
    /// Counted in their whole population.
    sources: Range<u32>,
    /// For each source its first group, and then the number of groups.
    first_groups: Vec<GroupId>,
    /// The groups, and then the end of the last.
    groups: Vec<GroupStart>,
}

impl Rows {
    /// An index to which a row must be added for each of `sources`.
    pub fn new(sources: Range<u32>) -> Self {
        let mut first_groups = Vec::with_capacity(sources.len() + 1);
        first_groups.push(GroupId(0));
        Self { sources, first_groups, groups: vec![GroupStart { first: SynapseId(0), delay: 0 }] }
    }

    /// Adds the next source's row, from the delay and the size of each group. Returns the places of its synapses.
    pub fn add(&mut self, groups: impl Iterator<Item = (u32, usize)>) -> Range<usize> {
        let start = self.synapse_count();
        for (delay, size) in groups {
            let last = self.group_count();
            self.groups[last].delay = delay;
            self.groups.push(GroupStart { first: SynapseId::at(self.groups[last].first.index() + size), delay: 0 });
        }
        self.first_groups.push(GroupId::at(self.group_count()));
        if self.first_groups.len() > self.sources.len() {
            self.groups.shrink_to_fit();
        }
        start..self.synapse_count()
    }

    pub fn sources(&self) -> Range<u32> {
        self.sources.clone()
    }

    #[inline]
    pub fn has_source(&self, cell: Cell) -> bool {
        self.sources.contains(&cell.0)
    }

    pub fn group_count(&self) -> usize {
        self.groups.len() - 1
    }

    pub fn synapse_count(&self) -> usize {
        self.groups[self.group_count()].first.index()
    }

    pub fn source_of(&self, synapse: SynapseId) -> Cell {
        let after = self.first_groups.partition_point(|group| self.groups[group.index()].first <= synapse);
        Cell(self.sources.start + after as u32 - 1)
    }

    pub fn group_of(&self, synapse: SynapseId) -> Group {
        let place = self.groups.partition_point(|group| group.first <= synapse) - 1;
        group_between(&self.groups[place..], GroupId::at(place))
    }

    /// A source's first group, and the starts of its groups with the end of the last.
    #[inline]
    fn starts(&self, source: Cell) -> (GroupId, &[GroupStart]) {
        let row = (source.0 - self.sources.start) as usize;
        let [first, end] = [self.first_groups[row], self.first_groups[row + 1]];
        (first, &self.groups[first.index()..=end.index()])
    }

    /// The groups of a source, from the shortest delay to the longest.
    #[inline]
    pub fn row(&self, source: Cell) -> impl Iterator<Item = Group> {
        let (first, starts) = self.starts(source);
        starts.windows(2).zip(first.0..).map(|(pair, id)| group_between(pair, GroupId(id)))
    }

    /// All synapses of a source.
    #[inline]
    pub fn synapses_of(&self, source: Cell) -> SynapseRange {
        let (_, starts) = self.starts(source);
        SynapseRange { start: starts[0].first, end: starts[starts.len() - 1].first }
    }

    /// How many synapses come from cells before `source`.
    pub fn synapses_before(&self, source: Cell) -> usize {
        let row = source.0.clamp(self.sources.start, self.sources.end) - self.sources.start;
        self.groups[self.first_groups[row as usize].index()].first.index()
    }

    /// Asks the processor for the rows of the sources that spiked. Each misses the cache, and this way they overlap.
    pub fn prefetch(&self, spikes: &[Spike]) {
        for source in spikes.iter().map(|spike| Cell(spike.cell)).filter(|cell| self.has_source(*cell)) {
            let (_, starts) = self.starts(source);
            starts.iter().step_by(8).chain(starts.last()).for_each(|group| prefetch(group));
        }
    }

    /// Each group, with its source.
    pub fn groups(&self) -> impl Iterator<Item = (Cell, Group)> {
        self.sources.clone().map(Cell).flat_map(|source| self.row(source).map(move |group| (source, group)))
    }
}

/// The group from the first of `starts` to the second.
#[inline(always)]
fn group_between(starts: &[GroupStart], id: GroupId) -> Group {
    Group { id, delay: starts[0].delay, synapses: SynapseRange { start: starts[0].first, end: starts[1].first } }
}
