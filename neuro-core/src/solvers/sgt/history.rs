//! The potentials that edges read, kept three times, so that what is read most often is most compact.
//!
//! There are the present ones; the last four pairs of one step and the next; and each cell's whole past. The pasts lie
//! end to end in one array, and all slide along it by one place in each step: a cell's newest value overwrites the
//! oldest of the next cell.

use std::num::NonZeroU32;
use std::ops::Range;

use crate::plan::BLOCK;
use crate::platform::Buffer;
use crate::platform::prefetch;

/// Steps after which the pasts are moved back to the start of the array.
const SLIDE: usize = 512;
/// How many cells ahead their pasts are fetched.
const AHEAD: usize = 16;

pub(super) struct History {
    /// The cells whose potentials come from [`History::push`].
    own: Range<usize>,
    /// The steps from the birth of the cortex to the newest potentials.
    pub age: u64,
    present: Buffer<f64>,
    pairs: Buffer<f64>,
    /// The length of the pairs of one step.
    plane: usize,
    past: Buffer<f64>,
    slid: usize,
    /// For each cell of the cortex, how many potentials are kept, and where the newest stands if they are kept here.
    depth: Vec<u32>,
    newest: Vec<Option<NonZeroU32>>,
}

impl History {
    /// From each cell's longest lag, and whether its potentials are needed here.
    pub fn new(own: Range<usize>, longest: &[u32], is_needed: impl Fn(usize) -> bool) -> Self {
        let depth = longest.iter().map(|lag| lag + BLOCK as u32).collect::<Vec<_>>();
        let mut length = 0;
        let place = |(cell, depth): (usize, &u32)| match own.contains(&cell) || is_needed(cell) {
            true => {
                length += depth;
                NonZeroU32::new(length - 1)
            }
            false => None,
        };
        let newest = depth.iter().enumerate().map(place).chain([None; AHEAD]).collect();
        let plane = 2 * longest.len().next_multiple_of(4);
        let present = Buffer::zeros(longest.len());
        let pairs = Buffer::zeros(4 * plane);
        let past = Buffer::zeros(length as usize + SLIDE + 2 * BLOCK);
        Self { own, age: 0, present, pairs, plane, past, slid: 0, depth, newest }
    }

    fn newest(&self, cell: usize) -> u32 {
        self.newest[cell].expect("the past of a cell that is read is kept").get()
    }

    pub fn depths(&self) -> &[u32] {
        &self.depth
    }

    /// Where an edge starts to read, in what [`History::seen`] gives for its class.
    pub fn place(&self, source: u32, lag: u32) -> u32 {
        match lag {
            ..=1 => source,
            2 | 3 => 2 * source + (3 - lag) * self.plane as u32,
            _ => self.newest(source as usize) + 1 - lag,
        }
    }

    /// What the edges that serve `width` steps read, for the run of that many steps which the newest is in.
    #[inline(always)]
    pub fn seen(&self, width: usize) -> &[f64] {
        let late = self.age as usize % width;
        match width {
            1 => &self.present,
            2 => &self.pairs[self.pair(late + 1)..],
            _ => &self.past[self.slid - late..],
        }
    }

    /// Where the pairs start that end `late` steps ago. Those of an even age follow those of the step before.
    #[inline(always)]
    fn pair(&self, late: usize) -> usize {
        (self.age as usize % 4 + 5 - late) % 4 * self.plane
    }

    /// Takes the potentials of the own cells in the next step.
    #[inline(always)]
    pub fn push(&mut self, v: &[f64]) {
        if self.slid == SLIDE {
            self.past.copy_within(SLIDE.., 0);
            self.slid = 0;
        }
        self.slid += 1;
        self.age += 1;
        let start = self.pair(0) + 2 * self.own.start;
        let pairs = self.pairs[start..].as_chunks_mut::<2>().0;
        for ((pair, present), v) in pairs.iter_mut().zip(&mut self.present[self.own.clone()]).zip(v) {
            *pair = [*present, *v];
            *present = *v;
        }
        if self.age.is_multiple_of(4) {
            self.remember();
        }
    }

    /// Copies the last four potentials of the own cells to their pasts.
    #[inline(always)]
    pub fn remember(&mut self) {
        let [early, late] = [2, 0].map(|late| self.pair(late) + 2 * self.own.start);
        let pairs = self.pairs[early..].as_chunks::<2>().0.iter().zip(self.pairs[late..].as_chunks::<2>().0);
        let past = &mut self.past[self.slid..];
        let newest = &self.newest[self.own.clone()];
        for ((at, coming), (early, late)) in newest.iter().zip(&self.newest[self.own.start + AHEAD..]).zip(pairs) {
            // The pasts of a piece's own cells are all kept, so only what is fetched ahead may have no place.
            let [at, coming] = [at, coming].map(|place| place.map_or(0, NonZeroU32::get));
            prefetch(past.as_ptr().wrapping_add(coming as usize));
            let start = (at - 3) as usize;
            past[start..start + 4].copy_from_slice(&[early[0], early[1], late[0], late[1]]);
        }
    }

    /// The last `count` potentials of an own cell, oldest first. More than two must have been remembered.
    pub fn last(&self, cell: usize, count: usize) -> &[f64] {
        match count {
            ..=2 => &self.pairs[self.pair(0) + 2 * cell..][2 - count..2],
            _ => &self.past[self.newest(cell) as usize + self.slid + 1 - count..][..count],
        }
    }

    /// Gives a cell its last potentials, oldest first, if they are needed here.
    pub fn put(&mut self, cell: usize, potentials: &[f64]) {
        if let Some(newest) = self.newest[cell] {
            let newest = newest.get() as usize + self.slid;
            self.past[newest + 1 - potentials.len()..=newest].copy_from_slice(potentials);
            self.present[cell] = self.past[newest];
            for late in 0..potentials.len().min(4) {
                let place = self.pair(late) + 2 * cell;
                self.pairs[place..place + 2].copy_from_slice(&self.past[newest - late - 1..][..2]);
            }
        }
    }

    /// Before its first step, a cell has always had the same potential.
    pub fn start(&mut self, cell: usize, potential: f64) {
        self.put(cell, &vec![potential; self.depth[cell] as usize]);
    }

    /// Takes the whole pasts of all cells, end to end.
    pub fn restore(&mut self, mut pasts: &[f64], age: u64) {
        self.slid = BLOCK;
        self.age = age;
        for cell in 0..self.depth.len() {
            let own;
            (own, pasts) = pasts.split_at(self.depth[cell] as usize);
            self.put(cell, own);
        }
    }
}
