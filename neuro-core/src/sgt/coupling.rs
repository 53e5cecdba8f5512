//! The sum over each cell's edges, which is where the time of a growth-transform network goes.
//!
//! Potentials are kept three times, so that what is read most often is most compact: the present ones, the last eight of
//! each cell, and each cell's whole past. In the last two, the cells' stretches lie end to end in one array, and all
//! slide along it by one place in each step: a cell's newest value overwrites the oldest of the next cell.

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
    /// Own potentials go from `present` to `recent` two steps at a time, and from there to `past` eight at a time.
    recent: Buffer<f64>,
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
            let newest = if *lag >= BLOCK as u32 { newest[*source as usize] } else { (*source + 1) * BLOCK as u32 - 1 };
            *source = newest + 1 - *lag;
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
            recent: Buffer::zeros((count + 2) * BLOCK + SLIDE),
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

    /// Gives a cell its last potentials, oldest first.
    fn put(&mut self, cell: usize, potentials: &[f64]) {
        let few = &potentials[potentials.len().saturating_sub(BLOCK)..];
        self.last(cell, potentials.len()).iter_mut().zip(potentials).for_each(|(to, from)| *to = *from);
        self.recent[(cell + 1) * BLOCK + self.slid - few.len()..][..few.len()].copy_from_slice(few);
        self.present[cell] = few[few.len() - 1];
    }

    /// Before its first step, a cell has always had the same potential.
    fn start(&mut self, cell: usize, potential: f64) {
        self.put(cell, &vec![potential; self.depth[cell] as usize]);
    }

    /// Copies the recent potentials of this piece's cells to their pasts.
    fn remember(&mut self) {
        let recent = self.recent[self.cells.start * BLOCK + self.slid..].as_chunks::<BLOCK>().0;
        let past = &mut self.past[self.slid..];
        for (newest, recent) in self.newest[self.cells.clone()].iter().zip(recent) {
            past[*newest as usize + 1 - BLOCK..][..BLOCK].copy_from_slice(recent);
        }
    }

    /// Takes the potentials at the start of `step`. Returns whether the pieces must now exchange theirs.
    pub fn publish(&mut self, step: u64, v: &[f64]) -> bool {
        if self.published.replace(step).is_none() {
            self.cells.clone().zip(v).for_each(|(cell, v)| self.start(cell, *v));
        }
        if self.slid == SLIDE {
            self.past.copy_within(SLIDE.., 0);
            self.recent.copy_within(SLIDE.., 0);
            self.slid = 0;
        }
        self.slid += usize::from(step > self.born);
        let (age, present) = (step - self.born, &mut self.present[self.cells.clone()]);
        let exchanges = self.shared.len() > 1 && age.is_multiple_of(self.interval as u64);
        if exchanges || age.is_multiple_of(2) {
            let recent = self.recent[self.cells.start * BLOCK + self.slid..].as_chunks_mut::<BLOCK>().0;
            for ((recent, before), v) in recent.iter_mut().zip(&*present).zip(v) {
                recent[BLOCK - 2..].copy_from_slice(&[*before, *v]);
            }
        }
        present.copy_from_slice(&v[..present.len()]);
        if age.is_multiple_of(BLOCK as u64) {
            self.remember();
        }
        exchanges
    }

    /// How many potentials [`Coupling::export`] gives.
    pub fn exported(&self) -> usize {
        self.shared[self.piece].len() * self.interval
    }

    pub fn export(&mut self, into: &mut [f64]) {
        for (k, into) in into.chunks_mut(self.interval).enumerate() {
            let cell = self.shared[self.piece][k] as usize;
            into.copy_from_slice(match self.interval {
                ..=BLOCK => &self.recent[(cell + 1) * BLOCK + self.slid - self.interval..][..self.interval],
                _ => self.last(cell, self.interval),
            });
        }
    }

    pub fn import(&mut self, piece: usize, from: &[f64]) {
        for (k, from) in from.chunks(self.interval).enumerate() {
            match self.shared[piece][k] as usize {
                cell if piece == self.piece || self.newest[cell] == ABSENT => {}
                cell if self.published == Some(self.born) => self.start(cell, from[0]),
                cell => self.put(cell, from),
            }
        }
    }

    /// The pasts of this piece's cells, end to end.
    pub fn save(&mut self) -> Vec<f64> {
        self.cells.clone().for_each(|cell| self.recent[(cell + 1) * BLOCK + self.slid - 1] = self.present[cell]);
        self.remember();
        self.cells.clone().flat_map(|cell| self.last(cell, self.depth[cell] as usize).to_vec()).collect()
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
            self.put(cell, own);
        }
    }

    /// Writes each cell's sum for the step that was last published.
    pub fn sum(&mut self, step: u64, into: &mut [f64]) {
        let (phase, resumed) = ((step - self.born) as usize % BLOCK, std::mem::take(&mut self.resumed));
        self.isa.run(
            #[inline(always)]
            || {
                for (patch, into) in self.patches.iter_mut().zip(into.chunks_mut(TARGETS)) {
                    patch.sum([&self.past, &self.recent, &self.present], self.slid, phase, resumed, into);
                }
            },
        );
    }
}
