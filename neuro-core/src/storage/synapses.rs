//! The synapses of one connection that one shard holds: their [`Rows`], their targets, and further indices.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::column::{Column, Selection};
use super::merged_rows::MergedRows;
use super::places::{StoredTarget, Targets, any_targets};
use super::rows::{Group, Rows};
use crate::base::random::{Key, pair_key};
use crate::base::{Cell, ElementIndex, GroupId, LocalCell, SynapseId};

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
    /// The targets that this shard holds, counted in their whole population.
    cells: Range<u32>,
    /// The first of those targets among the shard's cells.
    first_target: LocalCell,
    count: usize,
    /// The rows, and the target of each synapse. While `merged` holds them, they are copied back when first needed.
    own: OnceLock<(Rows, Targets)>,
    /// The merged rows that hold these synapses, and the place of this table among their parts.
    merged: Option<(Arc<MergedRows>, usize)>,
    /// The source of each synapse. Empty until something needs it.
    source_of: Vec<Cell>,
    incoming: Option<Incoming>,
    /// [`Connection::delay_in_draws`](crate::Connection::delay_in_draws), in steps.
    pub delay_in_draws: Option<u32>,
}

impl SynapseTable {
    /// A table with room for `count` synapses, to which a row must be added for each of `sources`.
    pub fn new(sources: Range<u32>, cells: Range<u32>, first_target: LocalCell, count: usize) -> Self {
        Self {
            own: (Rows::new(sources), Targets::zeros(count, Targets::is_narrow_enough(cells.len()))).into(),
            merged: None,
            cells,
            first_target,
            count,
            source_of: vec![],
            incoming: None,
            delay_in_draws: None,
        }
    }

    /// Adds the next source's row: the delay and the size of each group, and the targets in that order.
    pub fn add_row(&mut self, groups: impl Iterator<Item = (u32, usize)>, targets: impl Iterator<Item = Cell>) {
        let (rows, stored) = self.own.get_mut().expect("a table is filled before its rows are merged");
        any_targets!(stored, stored => for (to, target) in stored[rows.add(groups)].iter_mut().zip(targets) {
            *to = StoredTarget::of(target.0 - self.cells.start);
        });
    }

    pub fn len(&self) -> usize {
        self.count
    }

    #[inline]
    pub fn rows(&self) -> &Rows {
        &self.own.get_or_init(|| self.copy_from_merged()).0
    }

    #[inline]
    pub fn targets(&self) -> &Targets {
        &self.own.get_or_init(|| self.copy_from_merged()).1
    }

    #[cold]
    fn copy_from_merged(&self) -> (Rows, Targets) {
        let (merged, part) = self.merged().expect("a table either has its rows or has had them merged");
        merged.rows_and_targets_of(part)
    }

    /// The merged rows that hold these synapses, if any do, and the place of this table among their parts.
    #[inline]
    pub(super) fn merged(&self) -> Option<(&MergedRows, usize)> {
        self.merged.as_ref().map(|(merged, part)| (&**merged, *part))
    }

    /// Hands over the rows and the targets. [`SynapseTable::set_merged`] must then say where they have gone.
    pub(super) fn take_rows(&mut self) -> (Rows, Targets) {
        self.own.take().expect("rows are merged only once at a time")
    }

    pub(super) fn set_merged(&mut self, merged: Arc<MergedRows>, part: usize) {
        self.merged = Some((merged, part));
    }

    /// Takes the rows back from the merged ones for good.
    pub(super) fn unmerge(&mut self) {
        self.rows();
        self.merged = None;
    }

    pub fn group_count(&self) -> usize {
        self.rows().group_count()
    }

    /// The places, among the shard's cells, of those that may be targets.
    pub fn target_places(&self) -> Range<usize> {
        self.first_target.index()..self.first_target.index() + self.cells.len()
    }

    pub fn target(&self, synapse: SynapseId) -> Cell {
        Cell(self.cells.start + any_targets!(self.targets(), targets => targets[synapse.index()].place() as u32))
    }

    /// Each group, with its source.
    pub fn groups(&self) -> impl Iterator<Item = (Cell, Group)> {
        self.rows().groups()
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
        self.groups().flat_map(move |(_, group)| {
            group.synapses.places().map(SynapseId::at).map(move |synapse| match grouping {
                Grouping::BySource => (synapse, group.id.index()),
                Grouping::ByTarget => (synapse, self.set_of(synapse, grouping)),
            })
        })
    }

    /// One of [`SynapseTable::sets`], found by a search.
    #[inline]
    pub fn set_of(&self, synapse: SynapseId, grouping: Grouping) -> usize {
        match grouping {
            Grouping::BySource => self.rows().group_of(synapse).id.index(),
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
        any_targets!(self.targets(), targets => match (selection, &targets[..]) {
            (Selection::Range(start, end), targets) => into.extend(targets[start..end].iter().map(|t| local(t.place()))),
            (Selection::List(list), targets) => into.extend(list.iter().map(|&k| local(targets[k as usize].place()))),
        });
    }

    /// Sorts the synapses by target, by counting.
    pub fn transposed(&self) -> Incoming {
        let mut starts = vec![0u32; self.cells.len() + 2];
        let mut synapses = vec![SynapseId(0); self.len()];
        any_targets!(self.targets(), targets => {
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
            any_targets!(self.targets(), targets => for (_, group) in self.groups() {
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
        let copy;
        let (rows, targets) = match self.own.get() {
            Some(own) => own,
            None => {
                // A copy that was kept would double the memory of a run with checkpoints.
                copy = self.copy_from_merged();
                &copy
            }
        };
        any_targets!(targets, targets => rows.groups().take_while(|(source, _)| source.0 < end.0).fold(0, |sum, (source, group)| {
            let key = Key([source.0.into(), group.delay.into()]).with(0);
            let cells = targets[group.synapses.places()].iter().map(|target| self.cells.start + target.place() as u32);
            cells.fold(sum, |sum: u64, cell| sum.wrapping_add(key.bits(cell.into())))
        }))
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
        (0..5).map(SynapseId).map(|synapse| (table.rows().source_of(synapse).0, table.target(synapse).0)).collect();
    assert_eq!(pairs, [(10, 7), (10, 4), (10, 5), (11, 4), (11, 7)]);
    assert_eq!(table.delay_column().to_vec(), [1.0, 1.0, 3.0, 0.0, 0.0]);
    assert_eq!(table.occupied_sets(Grouping::ByTarget), [2, 3, 5]);
    table.index_incoming_groups();
    assert_eq!(table.incoming().onto(LocalCell(5)), [SynapseId(0), SynapseId(4)]);
    assert_eq!(table.incoming().groups_onto(LocalCell(5)), [GroupId(0), GroupId(2)]);
    assert_eq!(table.incoming().onto(LocalCell(4)), []);
}
