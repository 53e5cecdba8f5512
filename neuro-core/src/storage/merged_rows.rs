//! The synapses of several connections from the same sources, with one row for each source.
//!
//! A large network waits for its memory: each delay group that a spike reaches lies on other pages, and has its targets in
//! one array and its weights in another. Here all synapses of one source and one delay stand together, whichever connection
//! they belong to, and each has its weight beside its target. In the cortical microcircuit, a spike then needs a seventh as
//! many separate reads.
//!
//! The connections, which are the *parts*, give up their own arrays. So merging takes no more memory.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::column::{Column, Real, Values, either_width};
use super::places::Targets;
use super::rows::{Group, Rows};
use crate::base::{Cell, ElementIndex};
use crate::platform::Buffer;

/// Targets are named by a *block* of this many neighbouring cells, and a place in the block. There are at most as many
/// blocks. Both numbers are bytes, so a loop over the synapses needs no test of bounds.
pub(crate) const BLOCK: usize = 256;

/// The parts hand their memory back to the system each time so many synapses have been merged.
const SYNAPSES_BETWEEN_RELEASES: usize = 1 << 17;

/// One synapse.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed)]
pub(crate) struct MergedSynapse<W> {
    pub weight: W,
    pub place: u8,
    pub block: u8,
}

/// The weight of a [`MergedSynapse`]: a number of 32 or 64 bits, or nothing.
pub(crate) trait Weight: Pod {
    fn value(self) -> f64;
    /// The weights at `places` of a part.
    fn list(values: Option<&Values>, places: Range<usize>) -> impl Iterator<Item = Self>;
}

impl Weight for () {
    #[inline(always)]
    fn value(self) -> f64 {
        1.0
    }

    fn list(_: Option<&Values>, places: Range<usize>) -> impl Iterator<Item = Self> {
        places.map(drop)
    }
}

macro_rules! real_weight {
    ($type:ty, $variant:ident) => {
        impl Weight for $type {
            #[inline(always)]
            fn value(self) -> f64 {
                self.wide()
            }

            #[inline]
            fn list(values: Option<&Values>, places: Range<usize>) -> impl Iterator<Item = Self> {
                let Some(Values::$variant(values)) = values else {
                    unreachable!("all parts have one width of weights")
                };
                values[places].iter().copied()
            }
        }
    };
}
real_weight!(f32, Single);
real_weight!(f64, Double);

/// Which type the weights have.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum WeightWidth {
    /// All synapses of a part have the same weight, which is not stored.
    None,
    Single,
    Double,
}

impl WeightWidth {
    pub fn of(values: Option<&Values>) -> Self {
        match values {
            None => Self::None,
            Some(Values::Single(_)) => Self::Single,
            Some(Values::Double(_)) => Self::Double,
        }
    }
}

/// Runs the same code with `$type` standing for the [`Weight`] of a [`WeightWidth`].
macro_rules! any_weight {
    ($width:expr, $type:ident => $body:expr) => {
        match $width {
            $crate::storage::merged_rows::WeightWidth::None => {
                type $type = ();
                $body
            }
            $crate::storage::merged_rows::WeightWidth::Single => {
                type $type = f32;
                $body
            }
            $crate::storage::merged_rows::WeightWidth::Double => {
                type $type = f64;
                $body
            }
        }
    };
}
pub(crate) use any_weight;

/// What one connection brings to be merged.
pub(super) struct Part {
    pub rows: Rows,
    pub targets: Targets,
    pub weights: Option<Values>,
    /// The places of the cells that may be targets, in a column of `column_length`, which is at least a [`BLOCK`].
    pub target_places: Range<usize>,
    pub column_length: usize,
}

/// How the targets of one part are numbered. The number has a synapse's block in its high byte, and its place in the low one.
pub(crate) struct TargetBlocks {
    /// The blocks of this part.
    pub blocks: Range<usize>,
    first_place: usize,
    /// The last block starts so many cells early, as it would otherwise reach beyond the column.
    overlap: u16,
    synapses: usize,
}

impl TargetBlocks {
    fn new(part: &Part, first_block: usize) -> Self {
        let count = part.target_places.len().div_ceil(BLOCK);
        Self {
            blocks: first_block..first_block + count,
            first_place: part.target_places.start,
            overlap: (part.target_places.start + count * BLOCK).saturating_sub(part.column_length) as u16,
            synapses: part.rows.synapse_count(),
        }
    }

    /// The place in the column at which a block starts.
    #[inline]
    pub fn start_of(&self, block: usize) -> usize {
        let overlap = if block + 1 == self.blocks.end { self.overlap.into() } else { 0 };
        self.first_place + (block - self.blocks.start) * BLOCK - overlap
    }

    #[inline(always)]
    fn overlap_at(&self, number: u16) -> u16 {
        if usize::from(number) / BLOCK + 1 == self.blocks.end { self.overlap } else { 0 }
    }

    #[inline(always)]
    fn number_of(&self, target: u16) -> u16 {
        let number = target + (self.blocks.start * BLOCK) as u16;
        number + self.overlap_at(number)
    }

    #[inline(always)]
    fn target_of(&self, number: u16) -> u16 {
        number - self.overlap_at(number) - (self.blocks.start * BLOCK) as u16
    }
}

pub(crate) struct MergedRows {
    /// Within a group the synapses are sorted by part, and those of one part keep their order.
    pub rows: Rows,
    pub width: WeightWidth,
    pub parts: Vec<TargetBlocks>,
    bytes: Buffer<u8>,
}

impl MergedRows {
    /// The parts have the same sources and the same width of weights, and at most [`BLOCK`] blocks in all.
    pub(super) fn new(parts: Vec<Part>) -> Self {
        let width = WeightWidth::of(parts[0].weights.as_ref());
        any_weight!(width, W => Self::merge::<W>(parts, width))
    }

    fn merge<W: Weight>(mut parts: Vec<Part>, width: WeightWidth) -> Self {
        let mut blocks: Vec<TargetBlocks> = vec![];
        for part in &parts {
            blocks.push(TargetBlocks::new(part, blocks.last().map_or(0, |before| before.blocks.end)));
        }
        let count: usize = blocks.iter().map(|part| part.synapses).sum();
        let mut bytes = Buffer::zeros(count * size_of::<MergedSynapse<W>>());
        let mut free: &mut [MergedSynapse<W>] = bytemuck::cast_slice_mut(&mut bytes);
        let mut rows = Rows::new(parts[0].rows.sources());
        let mut groups: Vec<(Group, usize)> = vec![];
        let mut released = 0;
        for source in rows.sources().map(Cell) {
            groups.clear();
            for (place, part) in parts.iter().enumerate() {
                groups.extend(part.rows.row(source).map(|group| (group, place)));
            }
            groups.sort_by_key(|(group, _)| group.delay);
            for (group, place) in &groups {
                let into;
                (into, free) = free.split_at_mut(group.synapses.len());
                parts[*place].copy(group.synapses.places(), &blocks[*place], into);
            }
            let size = |same: &[(Group, usize)]| same.iter().map(|(group, _)| group.synapses.len()).sum();
            let row =
                rows.add(groups.chunk_by(|a, b| a.0.delay == b.0.delay).map(|same| (same[0].0.delay, size(same))));
            if row.end >= released + SYNAPSES_BETWEEN_RELEASES {
                released = row.end;
                parts.iter_mut().for_each(|part| part.release_through(source));
            }
        }
        Self { rows, width, parts: blocks, bytes }
    }

    /// All synapses. `W` must be the type of [`MergedRows::width`].
    #[inline]
    pub fn synapses<W: Weight>(&self) -> &[MergedSynapse<W>] {
        bytemuck::cast_slice(&self.bytes)
    }

    /// The delay groups that a source has in one part.
    fn row_of<W: Weight>(&self, part: usize, source: Cell) -> impl Iterator<Item = (u32, &[MergedSynapse<W>])> {
        let blocks = &self.parts[part].blocks;
        let all = self.synapses::<W>();
        let groups = self.rows.row(source).map(move |group| {
            let synapses = &all[group.synapses.places()];
            let before = |block: usize| synapses.partition_point(|synapse| usize::from(synapse.block) < block);
            (group.delay, &synapses[before(blocks.start)..before(blocks.end)])
        });
        groups.filter(|(_, synapses)| !synapses.is_empty())
    }

    /// The rows and the targets that one part has brought.
    pub(super) fn rows_and_targets_of(&self, part: usize) -> (Rows, Targets) {
        let blocks = &self.parts[part];
        let mut rows = Rows::new(self.rows.sources());
        let mut targets = Buffer::zeros(blocks.synapses);
        let mut free = targets.iter_mut();
        any_weight!(self.width, W => for source in rows.sources().map(Cell) {
            rows.add(self.row_of::<W>(part, source).map(|(delay, synapses)| {
                for (synapse, to) in synapses.iter().zip(&mut free) {
                    *to = blocks.target_of(u16::from_le_bytes([synapse.place, synapse.block]));
                }
                (delay, synapses.len())
            }));
        });
        (rows, Targets::Narrow(targets))
    }

    /// The weights that one part has brought.
    pub(super) fn weights_of(&self, part: usize) -> Column {
        let mut column = Column::new(self.parts[part].synapses, self.width == WeightWidth::Single);
        any_weight!(self.width, W => either_width!(column.values(), weights => {
            let mut free = weights.iter_mut();
            for (_, synapses) in self.rows.sources().flat_map(|source| self.row_of::<W>(part, Cell(source))) {
                synapses.iter().zip(&mut free).for_each(|(&MergedSynapse { weight, .. }, to)| {
                    *to = Real::narrow(weight.value());
                });
            }
        }));
        column.pad();
        column
    }
}

impl Part {
    #[inline]
    fn copy<W: Weight>(&self, places: Range<usize>, blocks: &TargetBlocks, into: &mut [MergedSynapse<W>]) {
        let Targets::Narrow(targets) = &self.targets else {
            unreachable!("the blocks hold no more targets than 16 bits")
        };
        let synapses = targets[places.clone()].iter().zip(W::list(self.weights.as_ref(), places));
        for (to, (target, weight)) in into.iter_mut().zip(synapses) {
            let [place, block] = blocks.number_of(*target).to_le_bytes();
            *to = MergedSynapse { weight, place, block };
        }
    }

    /// Frees the memory of the rows up to that of `source`, which must not be read again.
    fn release_through(&mut self, source: Cell) {
        let end = self.rows.synapses_of(source).end.index();
        if let Targets::Narrow(targets) = &mut self.targets {
            targets.release(end);
        }
        self.weights.iter_mut().for_each(|weights| either_width!(weights, weights => weights.release(end)));
    }
}
