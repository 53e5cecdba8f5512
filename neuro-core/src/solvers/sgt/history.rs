//! The potentials that edges read, kept three times, so that what is read most often is most compact.
//!
//! - Those of the last even step and of the last odd one, each for all cells side by side.
//! - The *recent* ones of each cell, in a cache line. Each second step adds two, and the older four give way when it is full.
//! - Each cell's whole *past*, to which each eighth step adds that line. The pasts lie end to end in one array, and all
//!   slide along it: a cell's newest values overwrite the oldest of the next cell.

use std::num::NonZeroU32;
use std::ops::Range;

use super::number::Number;
use crate::plan::BLOCK;
use crate::platform::{Buffer, prefetch};
use crate::storage::{narrow, widen};

/// Steps after which the pasts are moved back to the start of the array.
const SLIDE: usize = 1024;
/// How many cells ahead their pasts are fetched.
const AHEAD: usize = 16;

pub(super) struct History<R> {
    /// The cells whose potentials come from [`History::push`].
    own: Range<usize>,
    /// The steps from the birth of the cortex to the newest potentials.
    pub age: u64,
    latest: [Buffer<R>; 2],
    recent: Buffer<R>,
    past: Buffer<R>,
    slid: usize,
    /// For each cell of the cortex, how many potentials a saved state has, and where its past ends if it is kept here.
    depth: Vec<u32>,
    end: Vec<Option<NonZeroU32>>,
}

/// Adds two potentials to the recent ones, at an even `age`.
#[inline(always)]
fn add_pair<R: Copy>(recent: &mut [R; BLOCK], pair: [R; 2], age: u64) {
    if age.is_multiple_of(4) {
        recent[6..].copy_from_slice(&pair);
    } else {
        recent.copy_within(4.., 0);
        recent[4..6].copy_from_slice(&pair);
    }
}

/// Likewise for many cells, two at a time, at an age that has the remainder of `AGE` when divided by 4.
#[inline(always)]
fn add_pairs<R: Copy, const AGE: u64>(recent: &mut [[R; BLOCK]], before: &[R], now: &[R]) {
    let (twos, odd) = recent.as_chunks_mut::<2>();
    for ((recent, &[a, b]), &[c, d]) in twos.iter_mut().zip(before.as_chunks().0).zip(now.as_chunks().0) {
        add_pair(&mut recent[0], [a, c], AGE);
        add_pair(&mut recent[1], [b, d], AGE);
        // Or the compiler would turn this loop into scatters, which are slower.
        std::hint::black_box(());
    }
    if let ([recent], [.., before], [.., now]) = (odd, before, now) {
        add_pair(recent, [*before, *now], AGE);
    }
}

impl<R: Number> History<R> {
    /// From how many potentials each cell saves, and whether its potentials are needed here.
    pub fn new(own: Range<usize>, depth: Vec<u32>, is_needed: impl Fn(usize) -> bool) -> Self {
        let mut length = 0;
        let place = |(cell, depth): (usize, &u32)| match own.contains(&cell) || is_needed(cell) {
            true => {
                length += depth.next_multiple_of(BLOCK as u32);
                NonZeroU32::new(length)
            }
            false => None,
        };
        let end = depth.iter().enumerate().map(place).chain([None; AHEAD]).collect();
        let latest = [(); 2].map(|()| Buffer::zeros(depth.len()));
        let recent = Buffer::zeros(BLOCK * depth.len());
        let past = Buffer::zeros(length as usize + SLIDE);
        Self { own, age: 0, latest, recent, past, slid: 0, depth, end }
    }

    pub fn keeps(&self, cell: usize) -> bool {
        self.end[cell].is_some()
    }

    fn end(&self, cell: usize) -> u32 {
        self.end[cell].expect("the past of a cell that is read is kept").get()
    }

    /// The places of the last `count` potentials in a cell's past.
    fn last_of_past(&self, cell: usize, count: usize) -> Range<usize> {
        let end = self.end(cell) as usize + self.slid;
        end - count..end
    }

    pub fn depths(&self) -> &[u32] {
        &self.depth
    }

    /// Where an edge starts to read, in what [`History::seen`] gives for its class.
    pub fn place(&self, source: u32, lag: u32) -> u32 {
        match lag {
            ..=1 => source,
            2..4 => BLOCK as u32 * source + 6 - lag,
            4..8 => BLOCK as u32 * source + 8 - lag,
            _ => self.end(source as usize) - lag,
        }
    }

    /// The potentials for the edges that are summed for `width` steps at a time. The age must be a multiple of `width`.
    #[inline(always)]
    pub fn seen(&self, width: usize) -> &[R] {
        match width {
            1 => &self.latest[self.age as usize % 2],
            // A cortex may have no cells.
            2 => self.recent.get(2 - self.age as usize % 4..).unwrap_or_default(),
            4 => &self.recent,
            _ => &self.past[self.slid..],
        }
    }

    /// Takes the potentials of the own cells in the next step.
    #[inline(always)]
    pub fn push(&mut self, v: &[f64]) {
        self.age += 1;
        let age = self.age;
        narrow(v, &mut self.latest[age as usize % 2][self.own.clone()]);
        if !age.is_multiple_of(2) {
            return;
        }
        let recent = &mut self.recent.as_chunks_mut::<BLOCK>().0[self.own.clone()];
        let [now, before] = self.latest.each_ref().map(|latest| &latest[self.own.clone()]);
        if age.is_multiple_of(4) {
            add_pairs::<R, 4>(recent, before, now)
        } else {
            add_pairs::<R, 2>(recent, before, now)
        }
        if !age.is_multiple_of(BLOCK as u64) {
            return;
        }
        if self.slid == SLIDE {
            self.past.copy_within(SLIDE.., 0);
            self.slid = 0;
        }
        let past = &mut self.past[self.slid..];
        self.slid += BLOCK;
        let ends = self.end[self.own.start..].iter().zip(&self.end[self.own.start + AHEAD..]);
        for (recent, (end, coming)) in recent.iter().zip(ends) {
            // The pasts of a piece's own cells are all kept, so only what is fetched ahead may have no place.
            let [end, coming] = [end, coming].map(|place| place.map_or(0, NonZeroU32::get) as usize);
            prefetch(past.as_ptr().wrapping_add(coming));
            past[end..end + BLOCK].copy_from_slice(recent);
        }
    }

    /// Copies the last `count` potentials of each of some own `cells`, oldest first. The count is a power of two, and the
    /// age a multiple of it.
    #[inline]
    pub fn copy_last(&self, cells: &[u32], count: usize, into: &mut [f64]) {
        /// Where each cell's potentials end in `from` is given by `end`.
        #[inline(always)]
        fn copy<R: Number>(cells: &[u32], count: usize, from: &[R], end: impl Fn(usize) -> usize, into: &mut [f64]) {
            for (cell, into) in cells.iter().zip(into.chunks_exact_mut(count)) {
                widen(&from[end(*cell as usize) - count..][..count], into);
            }
        }
        let in_recent = |cell| BLOCK * (cell + 1) - self.age as usize % 4;
        // A count that the compiler knows turns each copy into one or two instructions.
        match count {
            1 => copy(cells, 1, &self.latest[self.age as usize % 2], |cell| cell + 1, into),
            2 => copy(cells, 2, &self.recent, in_recent, into),
            4 => copy(cells, 4, &self.recent, in_recent, into),
            BLOCK => copy(cells, BLOCK, &self.past, |cell| self.last_of_past(cell, 0).end, into),
            _ => copy(cells, count, &self.past, |cell| self.last_of_past(cell, 0).end, into),
        }
    }

    /// Takes what [`History::copy_last`] gave for `cells` of another piece. A cell always comes with the same count, and
    /// no edge from it has a shorter lag.
    #[inline]
    pub fn put_all(&mut self, cells: &[u32], count: usize, from: &[f64]) {
        match count {
            1 => self.put_each(cells, 1, from),
            2 => self.put_each(cells, 2, from),
            4 => self.put_each(cells, 4, from),
            BLOCK => self.put_each(cells, BLOCK, from),
            _ => self.put_each(cells, count, from),
        }
    }

    #[inline(always)]
    fn put_each(&mut self, cells: &[u32], count: usize, from: &[f64]) {
        for (cell, potentials) in cells.iter().map(|cell| *cell as usize).zip(from.chunks_exact(count)) {
            match self.age {
                _ if !self.keeps(cell) => {}
                0 => self.start_at(cell, potentials[0]),
                _ => self.put(cell, potentials),
            }
        }
    }

    #[inline(always)]
    fn put(&mut self, cell: usize, potentials: &[f64]) {
        let age = self.age;
        let recent = &mut self.recent.as_chunks_mut::<BLOCK>().0[cell];
        match *potentials {
            [now] => {
                let now = R::narrow(now);
                self.latest[age as usize % 2][cell] = now;
                if age.is_multiple_of(2) {
                    add_pair(recent, [self.latest[1][cell], now], age);
                }
            }
            [before, now] => add_pair(recent, [before, now].map(R::narrow), age),
            [_, _, _, _] => {
                recent.copy_within(4.., 0);
                narrow(potentials, &mut recent[4..]);
            }
            _ => {}
        }
        if age.is_multiple_of(BLOCK as u64) {
            let recent = *recent;
            let places = self.last_of_past(cell, potentials.len().max(BLOCK));
            match potentials.len() {
                ..BLOCK => self.past[places].copy_from_slice(&recent),
                _ => narrow(potentials, &mut self.past[places]),
            }
        }
    }

    /// Gives a cell that is kept here its last potentials, oldest first, at an age that is a multiple of a block.
    pub fn start(&mut self, cell: usize, potentials: &[f64]) {
        let places = self.last_of_past(cell, potentials.len());
        narrow(potentials, &mut self.past[places]);
        let last = &self.past[self.last_of_past(cell, BLOCK)];
        self.recent[BLOCK * cell..][..BLOCK].copy_from_slice(last);
        self.latest[0][cell] = last[BLOCK - 1];
        self.latest[1][cell] = last[BLOCK - 2];
    }

    /// Before its first step, a cell has always had the same potential.
    pub fn start_at(&mut self, cell: usize, potential: f64) {
        self.start(cell, &vec![potential; self.depth[cell] as usize]);
    }

    /// As many of an own cell's last potentials as its depth, oldest first.
    pub fn whole(&self, cell: usize) -> impl Iterator<Item = f64> {
        let newer = self.age as usize % BLOCK;
        let past = &self.past[self.last_of_past(cell, self.depth[cell] as usize - newer)];
        let in_pairs = newer / 2 * 2;
        let pairs = &self.recent[BLOCK * (cell + 1) - in_pairs % 4 - in_pairs..][..in_pairs];
        past.iter().chain(pairs).chain(&self.latest[1][cell..][..newer % 2]).map(|potential| potential.wide())
    }
}
