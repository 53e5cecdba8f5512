//! The edges of one range of lags, laid out for the loop that sums them.
//!
//! Targets are taken four at a time, as a *slice* whose rows hold one edge of each (the sliced ELLPACK format).
//!
//! If an edge's lag is at least w steps, its input for the next w steps is already known. One vector load and one fused
//! multiply-add compute all w.
//!
//! Each target adds its edges in the
//! order of the cortex, so the bits depend on neither the instructions nor the threads.
#![allow(unsafe_code, reason = "checks the bounds of all edges once, and not of each in each step")]

use std::array::from_fn;

use super::number::Number;
use crate::platform::{Lanes, repeating_order};

/// Targets that are summed side by side, to hide the latency of the additions.
const SLICE_WIDTH: usize = 4;
/// Slices are chosen among this many neighbours, so that the potentials that they read stay in the first cache.
const NEIGHBOURS: usize = 64;

/// Where the first potential that an edge reads stands, and its conductance.
pub(crate) type Edge = (u32, f64);

/// A place for each of the targets of a slice, in one word or two. Loads are what limits the loop, and shifts are free.
#[derive(Clone, Copy)]
struct Places<const WORDS: usize>([u64; WORDS]);

impl<const WORDS: usize> Places<WORDS> {
    const BITS: usize = 64 * WORDS / SLICE_WIDTH;

    fn of(places: [u32; SLICE_WIDTH]) -> Self {
        let word = |part: &[u32]| part.iter().rev().fold(0, |word, place| word << Self::BITS | u64::from(*place));
        Self(from_fn(|k| word(&places[k * SLICE_WIDTH / WORDS..][..SLICE_WIDTH / WORDS])))
    }

    #[inline(always)]
    fn at(self, way: usize) -> usize {
        (self.0[way * Self::BITS / 64] >> (way * Self::BITS % 64) & ((1 << Self::BITS) - 1)) as usize
    }
}

/// `W` values for each target that a vector serves, from the place that `at` gives for each.
///
/// # Safety
/// `values` has them.
#[inline(always)]
unsafe fn read<R: Number, const W: usize, const N: usize>(
    values: &[R],
    vector: usize,
    at: impl Fn(usize) -> usize,
) -> [R; N] {
    let mut lanes = [R::default(); N];
    for (way, part) in (vector * N / W..).zip(lanes.as_chunks_mut::<W>().0) {
        // SAFETY: the caller vouches for them.
        part.copy_from_slice(unsafe { values.get_unchecked(at(way)..).get_unchecked(..W) });
    }
    lanes
}

/// One edge for each of the targets of a slice. Those with fewer edges have a conductance of 0.
#[repr(C)]
struct EdgeRow<R, const WORDS: usize> {
    /// In the [`repeating_order`].
    conductance: [R; SLICE_WIDTH],
    from: Places<WORDS>,
}

#[derive(Default)]
struct Slices<R, const WORDS: usize> {
    /// Where each target's sum stands, or each half of it; and how many rows they have.
    slices: Vec<(Places<WORDS>, u32)>,
    rows: Vec<EdgeRow<R, WORDS>>,
}

enum Width<R> {
    Narrow(Slices<R, 1>),
    Wide(Slices<R, 2>),
}

/// The length of the shortest piece in which a class of this width writes a sum.
const fn stride(width: usize) -> usize {
    if width > 2 { width / 2 } else { width }
}

/// Computes the input for `W` steps at a time.
pub(crate) struct LagClass<R, const W: usize> {
    slices: Width<R>,
    /// How many potentials and sums it touches.
    reach: [usize; 2],
}

/// Where a class finds the sum that each target starts from, and where it leaves the total.
pub(crate) enum Sums<'a, R, const W: usize> {
    InPlace(&'a mut [R]),
    /// For 4 steps or more. From the first, or else from 0; the totals of each half of the steps go to the others.
    Halved(Option<&'a [R]>, [&'a mut [R]; 2]),
}

impl<R, const W: usize> Sums<'_, R, W> {
    #[inline(always)]
    fn start(&self) -> Option<&[R]> {
        match self {
            Self::InPlace(sums) => Some(sums),
            Self::Halved(start, _) => *start,
        }
    }
}

impl<R: Number, const W: usize> LagClass<R, W> {
    /// From the edges onto each of `count` targets. Sums need room for one more target, which fills up slices. Unless
    /// `all`, targets with no edge are left out.
    pub fn new(count: usize, all: bool, edges: impl Fn(usize) -> Vec<Edge>) -> Self {
        let far = (0..count).flat_map(&edges).map(|edge| edge.0 as usize + W).max().unwrap_or(0);
        let slices = match far.max(stride(W) * count + 1) <= 1 << 16 {
            true => Width::Narrow(Slices::new::<W>(count, all, edges)),
            false => Width::Wide(Slices::new::<W>(count, all, edges)),
        };
        Self { slices, reach: [far, (count + 1) * W] }
    }

    /// Adds the edges, whose places count from the start of `potentials`. Each vector of `N` lanes serves `N / W` targets.
    #[inline(always)]
    pub fn add<const N: usize>(&self, lanes: impl Lanes, potentials: &[R], sums: Sums<'_, R, W>) {
        let potentials = &potentials[..self.reach[0]];
        let length = self.reach[1];
        let sums = match sums {
            Sums::InPlace(sums) => Sums::InPlace(&mut sums[..length]),
            Sums::Halved(start, halves) => {
                Sums::Halved(start.map(|start| &start[..length]), halves.map(|half| &mut half[..length / 2]))
            }
        };
        // SAFETY: each slice has just been cut to the reach of the class.
        unsafe {
            match &self.slices {
                Width::Narrow(slices) => slices.add::<W, N>(lanes, potentials, sums),
                Width::Wide(slices) => slices.add::<W, N>(lanes, potentials, sums),
            }
        }
    }
}

/// # Safety
/// `values` has room for `new` from `place` on.
#[inline(always)]
unsafe fn write<R: Copy>(values: &mut [R], place: usize, new: &[R]) {
    // SAFETY: the caller vouches for it.
    unsafe { values.get_unchecked_mut(place..place + new.len()) }.copy_from_slice(new);
}

/// Sorts `count` targets into slices of `WIDTH` that have about equally many edges, from so many `neighbours` at a time.
/// `take` gets the targets of each slice, and its rows. The target `count` and edges with a conductance of 0 fill the
/// gaps. Unless `all`, targets with no edge are left out.
pub(super) fn in_slices<const WIDTH: usize>(
    count: usize,
    all: bool,
    neighbours: usize,
    edges: impl Fn(usize) -> Vec<Edge>,
    mut take: impl FnMut([u32; WIDTH], &[[Edge; WIDTH]]),
) {
    let mut targets = (0..count).map(|k| (k as u32, edges(k))).filter(|(_, edges)| all || !edges.is_empty());
    loop {
        let mut near: Vec<_> = targets.by_ref().take(neighbours).collect();
        if near.is_empty() {
            return;
        }
        near.resize(near.len().next_multiple_of(WIDTH), (count as u32, vec![]));
        near.sort_by_key(|(_, edges)| edges.len());
        for slice in near.as_chunks::<WIDTH>().0 {
            let row = |(k, filler): (usize, &Edge)| {
                slice.each_ref().map(|(_, edges)| edges.get(k).copied().unwrap_or((filler.0, 0.0)))
            };
            let rows: Vec<_> = slice[WIDTH - 1].1.iter().enumerate().map(row).collect();
            take(from_fn(|way| slice[way].0), &rows);
        }
    }
}

impl<R: Number, const WORDS: usize> Slices<R, WORDS> {
    fn new<const W: usize>(count: usize, all: bool, edges: impl Fn(usize) -> Vec<Edge>) -> Self {
        let stride = stride(W) as u32;
        let order = repeating_order(W);
        let mut slices = Self::default();
        in_slices::<SLICE_WIDTH>(count, all, NEIGHBOURS, edges, |targets, rows| {
            slices.slices.push((Places::of(targets.map(|target| target * stride)), rows.len() as u32));
            slices.rows.extend(rows.iter().map(|row| EdgeRow {
                conductance: order.map(|way| R::narrow(row[way].1)),
                from: Places::of(row.map(|edge| edge.0)),
            }));
        });
        slices
    }

    /// # Safety
    /// `potentials` has `W` values from the place of each edge on, and `sums` has them for each target and the filler.
    #[inline(always)]
    unsafe fn add<const W: usize, const N: usize>(
        &self,
        lanes: impl Lanes,
        potentials: &[R],
        mut sums: Sums<'_, R, W>,
    ) {
        let mut rows = &self.rows[..];
        // SAFETY: the caller vouches for the places, and the counts add up to the rows.
        unsafe {
            for &(targets, count) in &self.slices {
                let whole = |way: usize| targets.at(way) * (W / stride(W));
                let own;
                (own, rows) = rows.split_at_unchecked(count as usize);
                let mut totals = [[R::default(); N]; SLICE_WIDTH];
                if let Some(start) = sums.start() {
                    for (vector, total) in totals[..SLICE_WIDTH * W / N].iter_mut().enumerate() {
                        *total = read::<R, W, N>(start, vector, whole);
                    }
                }
                for row in own {
                    let conductances = R::repeat::<W, N>(lanes, &row.conductance);
                    for (vector, total) in totals[..SLICE_WIDTH * W / N].iter_mut().enumerate() {
                        let potentials = read::<R, W, N>(potentials, vector, |way| row.from.at(way));
                        *total = R::mul_add(lanes, conductances[vector], potentials, *total);
                    }
                }
                for way in 0..SLICE_WIDTH {
                    let total = &totals[way * W / N][way * W % N..][..W];
                    match &mut sums {
                        Sums::InPlace(sums) => write(sums, whole(way), total),
                        Sums::Halved(_, [early, late]) => {
                            write(early, targets.at(way) * (W / 2 / stride(W)), &total[..W / 2]);
                            write(late, targets.at(way) * (W / 2 / stride(W)), &total[W / 2..]);
                        }
                    }
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    proptest! {
        #![proptest_config(Config { cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

        #[test]
        fn narrow_and_wide_places_give_the_plain_sums(
            edges in prop::collection::vec(prop::collection::vec((0..99u32, -1.0..1.0), 0..7), 1..150),
            shift in prop::sample::select(&[0, 65_436, 65_438, 200_000]),
        ) {
            let potentials: Vec<f64> = (0..shift + 100).map(|k| f64::from(k).sin()).collect();
            let onto = |target: usize| edges[target].iter().map(|(at, size)| (at + shift, *size)).collect::<Vec<Edge>>();
            let mut sums = vec![1.0; 2 * edges.len() + 2];
            LagClass::<f64, 2>::new(edges.len(), false, onto).add::<4>((), &potentials, Sums::InPlace(&mut sums));
            for (place, sum) in sums[..2 * edges.len()].iter().enumerate() {
                let add = |sum, (at, size): Edge| size.mul_add(potentials[at as usize + place % 2], sum);
                prop_assert_eq!(*sum, onto(place / 2).into_iter().fold(1.0, add));
            }
        }
    }
}
