//! The synapses of one connection that one shard holds, as compressed sparse rows.
//!
//! A row has the synapses of one source. Within it they are sorted into *groups* of equal delay, as a spike reaches all
//! synapses of a group in the same step.

use std::ops::Range;

use super::column::{Column, Selection};
use super::places::{StoredTarget, Targets, any_targets};
use crate::base::random::{Key, pair_key};
use crate::base::{Cell, ElementIndex, GroupId, LocalCell, Spike, SynapseId};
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

/// A way to sort synapses into sets that always take an event together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Grouping {
    /// By source and delay, as `on_pre` takes them. A set's place is its [`GroupId`].
    BySource,
    /// By target, as `on_post` takes them. A set's place is its [`LocalCell`].
    ByTarget,
}

/// For each target, its synapses in the order in which they are stored.
pub(crate) struct Incoming {
    first_target: LocalCell,
    starts: Vec<u32>,
    synapses: Vec<SynapseId>,
    /// The group of each of them. Empty until something needs it.
    groups: Vec<GroupId>,
}

impl Incoming {
    fn places(&self, target: LocalCell) -> Range<usize> {
        let row = target.index() - self.first_target.index();
        self.starts[row] as usize..self.starts[row + 1] as usize
    }

    pub fn onto(&self, target: LocalCell) -> &[SynapseId] {
        &self.synapses[self.places(target)]
    }

    /// The group of each synapse onto `target`, or none unless [`SynapseTable::index_incoming_groups`] has run.
    pub fn groups_onto(&self, target: LocalCell) -> &[GroupId] {
        if self.groups.is_empty() { &[] } else { &self.groups[self.places(target)] }
    }

    /// All synapses, by target.
    pub fn into_synapses(self) -> Vec<SynapseId> {
        self.synapses
    }
}

pub(crate) struct SynapseTable {
    /// The sources, and the targets that this shard holds, counted in their whole populations.
    sources: Range<u32>,
    cells: Range<u32>,
    /// The first of those targets among the shard's cells.
    first_target: LocalCell,
    /// For each source its first group, and then the number of groups.
    rows: Vec<GroupId>,
    /// The groups, and then the end of the last.
    groups: Vec<GroupStart>,
    targets: Targets,
    /// The source of each synapse. Empty until something needs it.
    source_of: Vec<Cell>,
    incoming: Option<Incoming>,
    /// [`Connection::delay_in_draws`](crate::Connection::delay_in_draws), in steps.
    pub delay_in_draws: Option<u32>,
}

impl SynapseTable {
    /// A table with room for `count` synapses, to which a row must be added for each of `sources`.
    pub fn new(sources: Range<u32>, cells: Range<u32>, first_target: LocalCell, count: usize) -> Self {
        let mut rows = Vec::with_capacity(sources.len() + 1);
        rows.push(GroupId(0));
        Self {
            targets: Targets::zeros(count, Targets::is_narrow_enough(cells.len())),
            sources,
            cells,
            first_target,
            rows,
            groups: vec![GroupStart { first: SynapseId(0), delay: 0 }],
            source_of: vec![],
            incoming: None,
            delay_in_draws: None,
        }
    }

    /// Adds the next source's row: the delay and the size of each group, and the targets in that order.
    pub fn add_row(&mut self, groups: impl Iterator<Item = (u32, usize)>, targets: impl Iterator<Item = Cell>) {
        let start = self.groups[self.group_count()].first;
        for (delay, size) in groups {
            let last = self.group_count();
            self.groups[last].delay = delay;
            self.groups.push(GroupStart { first: SynapseId::at(self.groups[last].first.index() + size), delay: 0 });
        }
        self.rows.push(GroupId::at(self.group_count()));
        any_targets!(&mut self.targets, stored => for (to, target) in stored[start.index()..].iter_mut().zip(targets) {
            *to = StoredTarget::of(target.0 - self.cells.start);
        });
        if self.rows.len() > self.sources.len() {
            self.groups.shrink_to_fit();
        }
    }

    pub fn len(&self) -> usize {
        any_targets!(&self.targets, targets => targets.len())
    }

    /// The sources, counted in their whole population.
    pub fn sources(&self) -> Range<u32> {
        self.sources.clone()
    }

    pub fn group_count(&self) -> usize {
        self.groups.len() - 1
    }

    pub fn targets(&self) -> &Targets {
        &self.targets
    }

    /// The places, among the shard's cells, of those that may be targets.
    pub fn target_places(&self) -> Range<usize> {
        self.first_target.index()..self.first_target.index() + self.cells.len()
    }

    pub fn target(&self, synapse: SynapseId) -> Cell {
        Cell(self.cells.start + any_targets!(&self.targets, targets => targets[synapse.index()].place() as u32))
    }

    pub fn source(&self, synapse: SynapseId) -> Cell {
        let after = self.rows.partition_point(|group| self.groups[group.index()].first <= synapse);
        Cell(self.sources.start + after as u32 - 1)
    }

    #[inline]
    pub fn has_source(&self, cell: Cell) -> bool {
        self.sources.contains(&cell.0)
    }

    /// A source's first group, and the starts of its groups with the end of the last.
    #[inline]
    fn row_starts(&self, source: Cell) -> (GroupId, &[GroupStart]) {
        let row = (source.0 - self.sources.start) as usize;
        (self.rows[row], &self.groups[self.rows[row].index()..=self.rows[row + 1].index()])
    }

    /// The groups of a source.
    #[inline]
    pub fn row(&self, source: Cell) -> impl Iterator<Item = Group> {
        let (first, starts) = self.row_starts(source);
        starts.windows(2).zip(first.0..).map(|(pair, id)| Group {
            id: GroupId(id),
            delay: pair[0].delay,
            synapses: SynapseRange { start: pair[0].first, end: pair[1].first },
        })
    }

    /// All synapses of a source.
    #[inline]
    pub fn synapses_of(&self, source: Cell) -> SynapseRange {
        let (_, starts) = self.row_starts(source);
        SynapseRange { start: starts[0].first, end: starts[starts.len() - 1].first }
    }

    /// How many synapses come from cells before `source`.
    pub fn synapses_before(&self, source: Cell) -> usize {
        let row = source.0.clamp(self.sources.start, self.sources.end) - self.sources.start;
        self.groups[self.rows[row as usize].index()].first.index()
    }

    /// Asks the processor for the rows of the sources that spiked. Each misses the cache, and this way they overlap.
    pub fn prefetch_rows(&self, spikes: &[Spike]) {
        for source in spikes.iter().map(|spike| Cell(spike.cell)).filter(|cell| self.has_source(*cell)) {
            let (_, starts) = self.row_starts(source);
            starts.iter().step_by(8).chain(starts.last()).for_each(|group| prefetch(group));
        }
    }

    /// Each group, with its source.
    pub fn groups(&self) -> impl Iterator<Item = (Cell, Group)> {
        self.sources.clone().map(Cell).flat_map(|source| self.row(source).map(move |group| (source, group)))
    }

    /// The group of each synapse.
    pub fn group_of_each(&self) -> Vec<GroupId> {
        let mut ids = Vec::with_capacity(self.len());
        self.groups().for_each(|(_, group)| ids.resize(group.synapses.end.index(), group.id));
        ids
    }

    /// The length of an array with a value for each set of a grouping.
    pub fn set_count(&self, grouping: Grouping) -> usize {
        match grouping {
            Grouping::BySource => self.group_count(),
            Grouping::ByTarget => self.target_places().end,
        }
    }

    /// Each synapse, with the place of its set.
    pub fn sets(&self, grouping: Grouping) -> impl Iterator<Item = (SynapseId, usize)> {
        self.groups.windows(2).enumerate().flat_map(move |(group, pair)| {
            (pair[0].first.0..pair[1].first.0).map(SynapseId).map(move |synapse| match grouping {
                Grouping::BySource => (synapse, group),
                Grouping::ByTarget => (synapse, self.set_of(synapse, grouping)),
            })
        })
    }

    /// One of [`SynapseTable::sets`], found by a search.
    #[inline]
    pub fn set_of(&self, synapse: SynapseId, grouping: Grouping) -> usize {
        match grouping {
            Grouping::BySource => self.groups.partition_point(|group| group.first <= synapse) - 1,
            Grouping::ByTarget => self.first_target.index() + (self.target(synapse).0 - self.cells.start) as usize,
        }
    }

    /// The places of the sets that have any synapse.
    pub fn occupied_sets(&self, grouping: Grouping) -> Vec<u32> {
        let mut is_occupied = vec![false; self.set_count(grouping)];
        self.sets(grouping).for_each(|(_, set)| is_occupied[set] = true);
        (0..is_occupied.len() as u32).filter(|set| is_occupied[*set as usize]).collect()
    }

    /// Has [`SynapseTable::source_of_each`] list the sources.
    pub fn index_sources(&mut self) {
        if self.source_of.len() < self.len() {
            let mut sources = Vec::with_capacity(self.len());
            self.groups().for_each(|(source, group)| sources.resize(group.synapses.end.index(), source));
            self.source_of = sources;
        }
    }

    pub fn source_of_each(&self) -> &[Cell] {
        &self.source_of
    }

    /// Appends the target of each selected synapse.
    pub fn list_targets(&self, selection: Selection<'_>, into: &mut Vec<LocalCell>) {
        let local = |place: usize| LocalCell(self.first_target.0 + place as u32);
        any_targets!(&self.targets, targets => match (selection, &targets[..]) {
            (Selection::Range(start, end), targets) => into.extend(targets[start..end].iter().map(|t| local(t.place()))),
            (Selection::List(list), targets) => into.extend(list.iter().map(|&k| local(targets[k as usize].place()))),
        });
    }

    /// Sorts the synapses by target, by counting.
    pub fn transposed(&self) -> Incoming {
        let mut starts = vec![0u32; self.cells.len() + 2];
        let mut synapses = vec![SynapseId(0); self.len()];
        any_targets!(&self.targets, targets => {
            targets.iter().for_each(|target| starts[target.place() + 2] += 1);
            (1..starts.len()).for_each(|k| starts[k] += starts[k - 1]);
            for (synapse, target) in targets.iter().enumerate() {
                let next = &mut starts[target.place() + 1];
                synapses[*next as usize] = SynapseId::at(synapse);
                *next += 1;
            }
        });
        Incoming { first_target: self.first_target, starts, synapses, groups: vec![] }
    }

    /// Has [`SynapseTable::incoming`] list the synapses by target.
    pub fn index_incoming(&mut self) {
        if self.incoming.is_none() {
            self.incoming = Some(self.transposed());
        }
    }

    /// Has it list their groups too.
    pub fn index_incoming_groups(&mut self) {
        let mut incoming = self.incoming.take().unwrap_or_else(|| self.transposed());
        if incoming.groups.is_empty() {
            let mut next = incoming.starts.clone();
            incoming.groups = vec![GroupId(0); incoming.synapses.len()];
            any_targets!(&self.targets, targets => for (_, group) in self.groups() {
                for target in &targets[group.synapses.places()] {
                    incoming.groups[next[target.place()] as usize] = group.id;
                    next[target.place()] += 1;
                }
            });
        }
        self.incoming = Some(incoming);
    }

    pub fn incoming(&self) -> &Incoming {
        self.incoming.as_ref().expect("a connection with `on_post` has indexed its synapses by target")
    }

    /// Each synapse's delay in steps.
    pub fn delay_column(&self) -> Column {
        let mut column = Column::new(self.len(), false);
        self.groups().for_each(|(_, group)| column.doubles()[group.synapses.places()].fill(group.delay.into()));
        column
    }

    /// The bits that tell each synapse's random draws from those of the others. `sizes` are those of the populations of the
    /// sources and of the targets, after which the cells of a batch's next member begin.
    pub fn key_column(&self, sizes: [u32; 2]) -> Column {
        let mut column = Column::new(self.len(), false);
        let mut repeats = RepeatCounter::new(&self.cells);
        for (source, group) in self.groups() {
            repeats.clear();
            for place in group.synapses.places() {
                let target = self.target(SynapseId::at(place));
                let delay = self.delay_in_draws.unwrap_or(group.delay);
                column.set(place, pair_key(source.0 % sizes[0], target.0 % sizes[1], delay, repeats.next(target.0)));
            }
        }
        column
    }

    /// A sum over the synapses from cells before `end`, which does not depend on how they are divided among shards.
    pub fn checksum(&self, end: Cell) -> u64 {
        self.groups().take_while(|(source, _)| source.0 < end.0).fold(0, |sum, (source, group)| {
            let key = Key([source.0.into(), group.delay.into()]).with(0);
            let targets = group.synapses.places().map(|place| self.target(SynapseId::at(place)));
            targets.fold(sum, |sum, target| sum.wrapping_add(key.bits(target.0.into())))
        })
    }
}

/// Counts how often each of a range of cells has come up. Clearing it takes no time.
pub(crate) struct RepeatCounter {
    first: u32,
    counts: Vec<Count>,
    /// Counts of an earlier round stand for 0.
    round: u32,
}

#[derive(Clone, Copy, Default)]
struct Count {
    round: u32,
    repeats: u32,
}

impl RepeatCounter {
    pub fn new(cells: &Range<u32>) -> Self {
        Self { first: cells.start, counts: vec![Count::default(); cells.len()], round: 1 }
    }

    pub fn clear(&mut self) {
        self.round = self.round.checked_add(1).unwrap_or_else(|| {
            self.counts.fill(Count::default());
            1
        });
    }

    /// Counts a cell. Returns how often it had come up before.
    #[inline]
    pub fn next(&mut self, cell: u32) -> u32 {
        let count = &mut self.counts[(cell - self.first) as usize];
        *count = Count { round: self.round, repeats: if count.round == self.round { count.repeats + 1 } else { 0 } };
        count.repeats
    }
}

#[cfg(test)]
impl SynapseTable {
    /// Sources 10 and 11 reach the cells 4 to 7, of which the first is a shard's third. Source 10 has two delays.
    pub(super) fn example() -> Self {
        let mut table = Self::new(10..12, 4..8, LocalCell(2), 5);
        table.add_row([(1, 2), (3, 1)].into_iter(), [7, 4, 5].map(Cell).into_iter());
        table.add_row([(0, 2)].into_iter(), [4, 7].map(Cell).into_iter());
        table
    }
}

#[cfg(test)]
#[test]
fn a_table_is_read_by_source_and_by_target() {
    let mut table = SynapseTable::example();
    let pairs: Vec<_> =
        (0..5).map(SynapseId).map(|synapse| (table.source(synapse).0, table.target(synapse).0)).collect();
    assert_eq!(pairs, [(10, 7), (10, 4), (10, 5), (11, 4), (11, 7)]);
    assert_eq!(table.delay_column().to_vec(), [1.0, 1.0, 3.0, 0.0, 0.0]);
    assert_eq!(table.occupied_sets(Grouping::ByTarget), [2, 3, 5]);
    table.index_incoming_groups();
    assert_eq!(table.incoming().onto(LocalCell(5)), [SynapseId(0), SynapseId(4)]);
    assert_eq!(table.incoming().groups_onto(LocalCell(5)), [GroupId(0), GroupId(2)]);
    assert_eq!(table.incoming().onto(LocalCell(4)), []);
}
