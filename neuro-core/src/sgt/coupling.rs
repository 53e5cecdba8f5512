//! The sum over each cell's edges, which is where the time of a growth-transform network goes.
//!
//! Each source's past is contiguous. The pasts lie end to end in one array, and all slide along it by one place in each
//! step: a source's newest value overwrites the oldest of the next source.

use std::ops::Range;

use super::Cortex;
use super::patch::{BLOCK, Patch, TARGETS};
use super::split::piece_of;
use crate::buffer::Buffer;
use crate::simd::{Simd, Vectors};

/// Steps after which the pasts are moved back to the start of the array.
const SLIDE: usize = 512;
const ABSENT: u32 = u32::MAX;

pub(crate) struct Coupling {
    isa: Vectors,
    piece: usize,
    cells: Range<usize>,
    born: u64,
    /// The step whose potentials are the newest, once there are any.
    published: Option<u64>,
    /// Whether the sums of the block that has begun are missing.
    resumed: bool,
    past: Buffer<f64>,
    slid: usize,
    /// The newest potentials, by cell. They go into the pasts two steps at a time.
    present: Vec<f64>,
    /// For each cell of the cortex, how many potentials are kept, and where the newest stands if this piece keeps them.
    depth: Vec<u32>,
    newest: Vec<u32>,
    patches: Vec<Patch>,
    /// By piece, the cells that another piece reads.
    shared: Vec<Vec<u32>>,
    interval: usize,
}

impl Coupling {
    /// The edges onto the cells between two of `cuts`, for a cortex that starts in step `born`.
    pub fn new(cortex: &Cortex, dt: f64, cuts: &[u32], piece: usize, born: u64, simd: Simd) -> Self {
        let (cells, count) = (cuts[piece] as usize..cuts[piece + 1] as usize, cortex.cells.len());
        let (mut depth, mut newest, mut is_shared) =
            (vec![BLOCK as u32; count], vec![ABSENT; count], vec![false; count]);
        newest[cells.clone()].fill(0);
        let mut edges = vec![vec![]; cells.len()];
        for edge in &cortex.edges {
            let (source, lag) = (edge.source as usize, cortex.lag(edge, dt));
            depth[source] = depth[source].max(lag + BLOCK as u32);
            is_shared[source] |= piece_of(cuts, edge.source) != piece_of(cuts, edge.target);
            if cells.contains(&(edge.target as usize)) {
                newest[source] = 0;
                edges[edge.target as usize - cells.start].push((lag, edge.source, edge.conductance));
            }
        }
        let mut length = 0;
        for (newest, depth) in newest.iter_mut().zip(&depth).filter(|(newest, _)| **newest != ABSENT) {
            length += depth;
            *newest = length - 1;
        }
        for (lag, source, _) in edges.iter_mut().flatten().filter(|edge| edge.0 > 1) {
            *source = newest[*source as usize] + 1 - *lag;
        }
        let shared = cuts.windows(2).map(|ends| (ends[0]..ends[1]).filter(|&cell| is_shared[cell as usize]).collect());
        Self {
            isa: Vectors::new(simd),
            patches: edges.chunks(TARGETS).map(Patch::new).collect(),
            past: Buffer::zeros(length as usize + SLIDE + 2 * BLOCK),
            shared: shared.collect(),
            interval: cortex.interval(cuts, dt) as usize,
            piece,
            cells,
            born,
            published: None,
            resumed: false,
            slid: 0,
            present: vec![0.0; count],
            depth,
            newest,
        }
    }

    pub fn piece(&self) -> usize {
        self.piece
    }

    /// The last `count` potentials of a cell, oldest first, if this piece keeps them.
    fn last(&mut self, cell: usize, count: usize) -> &mut [f64] {
        match self.newest[cell] {
            ABSENT => &mut [],
            newest => &mut self.past[newest as usize + self.slid + 1 - count..][..count],
        }
    }

    /// Takes the potentials at the start of `step`. Returns whether the pieces must now exchange theirs.
    pub fn publish(&mut self, step: u64, v: &[f64]) -> bool {
        if self.published.replace(step).is_none() {
            self.cells.clone().zip(v).for_each(|(cell, v)| self.last(cell, self.depth[cell] as usize).fill(*v));
            self.present[self.cells.clone()].copy_from_slice(&v[..self.cells.len()]);
        }
        if self.slid == SLIDE {
            self.past.copy_within(SLIDE.., 0);
            self.slid = 0;
        }
        self.slid += usize::from(step > self.born);
        let (age, past, present) =
            (step - self.born, &mut self.past[self.slid..], &mut self.present[self.cells.clone()]);
        let exchanges = self.shared.len() > 1 && age.is_multiple_of(self.interval as u64);
        if exchanges || age.is_multiple_of(2) {
            for ((newest, before), v) in self.newest[self.cells.clone()].iter().zip(&*present).zip(v) {
                past[*newest as usize - 1..][..2].copy_from_slice(&[*before, *v]);
            }
        }
        present.copy_from_slice(&v[..present.len()]);
        exchanges
    }

    /// How many potentials [`Coupling::export`] gives.
    pub fn exported(&self) -> usize {
        self.shared[self.piece].len() * self.interval
    }

    pub fn export(&mut self, into: &mut [f64]) {
        for (k, into) in into.chunks_mut(self.interval).enumerate() {
            into.copy_from_slice(self.last(self.shared[self.piece][k] as usize, self.interval));
        }
    }

    pub fn import(&mut self, piece: usize, from: &[f64]) {
        let is_first = self.published == Some(self.born);
        for (k, from) in from.chunks(self.interval).enumerate().take(if piece == self.piece { 0 } else { usize::MAX }) {
            let cell = self.shared[piece][k] as usize;
            let kept = self.last(cell, if is_first { self.depth[cell] as usize } else { self.interval });
            kept.iter_mut().zip(from.iter().cycle()).for_each(|(to, from)| *to = *from);
            self.present[cell] = from[from.len() - 1];
        }
    }

    /// The pasts of this piece's cells, end to end.
    pub fn save(&mut self) -> Vec<f64> {
        let cells = self.cells.clone();
        let whole = |cell: usize| {
            let present = [self.present[cell]];
            let past = self.last(cell, self.depth[cell] as usize);
            [&past[..past.len() - 1], &present].concat()
        };
        cells.flat_map(whole).collect()
    }

    /// How many potentials all pieces save together.
    pub fn saved_length(&self) -> usize {
        self.depth.iter().map(|depth| *depth as usize).sum()
    }

    /// Takes what all pieces saved before `step`.
    pub fn restore(&mut self, mut saved: &[f64], step: u64) {
        (self.slid, self.resumed, self.published) = (BLOCK, true, (step > self.born).then(|| step - 1));
        for cell in 0..self.depth.len() {
            let own;
            (own, saved) = saved.split_at(self.depth[cell] as usize);
            self.last(cell, own.len()).iter_mut().zip(own).for_each(|(to, from)| *to = *from);
            self.present[cell] = own[own.len() - 1];
        }
    }

    /// Writes each cell's sum for the step that was last published.
    pub fn sum(&mut self, step: u64, into: &mut [f64]) {
        let (phase, resumed) = ((step - self.born) as usize % BLOCK, std::mem::take(&mut self.resumed));
        self.isa.run(
            #[inline(always)]
            || {
                for (patch, into) in self.patches.iter_mut().zip(into.chunks_mut(TARGETS)) {
                    patch.sum([&self.past, &self.present], self.slid, phase, resumed, into);
                }
            },
        );
    }
}
