//! The sum over each cell's edges, which is where the time of a growth-transform network goes.
//!
//! An edge with a lag of n steps reads potentials that are known n steps ahead. So edges fall into classes by their
//! lag, which are summed for 8, 4, 2 and 1 steps at a time. Each class starts from the sums of the one above it.

use std::ops::Range;

use super::history::History;
use super::lag_class::{LagClass, Sums};
use super::number::Number;
use crate::base::Step;
use crate::plan::{BLOCK, Cortex, LagSummary};
use crate::platform::{Buffer, Lanes, Simd, Vectors, WithLanes};
use crate::storage::widen;

/// The edges, by the steps for which they are summed at a time.
struct Classes<R> {
    eight: LagClass<R, BLOCK>,
    four: LagClass<R, 4>,
    two: LagClass<R, 2>,
    one: LagClass<R, 1>,
}

/// The edges onto one piece of a cortex, and the past potentials that they read.
pub(super) struct Coupling<R> {
    isa: Vectors,
    piece: usize,
    cells: Range<usize>,
    born: Step,
    /// Whether the history has begun.
    begun: bool,
    history: History<R>,
    classes: Classes<R>,
    /// Each target's sums for the two halves of a block, and for the two halves of one of those.
    fours: [Buffer<R>; 2],
    twos: [Buffer<R>; 2],
    /// Its sums for one step, where those have 32 bits and so cannot be made in the caller's array.
    ones: Buffer<R>,
    /// By piece, the cells that another piece reads, in groups: each is sent once in 1, 2, 4 and so on steps.
    shared: Vec<Vec<Vec<u32>>>,
    interval: u64,
}

impl<R: Number> Coupling<R> {
    /// The edges onto the cells between two of `cuts`, for a cortex that starts in step `born`.
    pub fn new(
        cortex: &Cortex,
        summary: &LagSummary,
        dt: f64,
        cuts: &[u32],
        piece: usize,
        born: Step,
        simd: Simd,
    ) -> Self {
        let cells = cuts[piece] as usize..cuts[piece + 1] as usize;
        let mut edges = vec![vec![]; cells.len()];
        let mut is_read = vec![false; cortex.cells.len()];
        cortex.edges.onto(cuts[piece]..cuts[piece + 1], |edge| {
            is_read[edge.source as usize] = true;
            edges[edge.target as usize - cells.start].push((cortex.lag(&edge, dt), edge.source, edge.conductance));
        });
        let history = History::new(cells.clone(), summary.saved_depths().collect(), |cell| is_read[cell]);
        let of = |lags: Range<u32>| {
            let edges = &edges;
            let history = &history;
            move |target: usize| {
                let fitting = edges[target].iter().filter(|edge| lags.contains(&edge.0));
                fitting.map(|&(lag, source, conductance)| (history.place(source, lag), conductance)).collect()
            }
        };
        let count = cells.len();
        let classes = Classes {
            eight: LagClass::new(count, true, of(8..u32::MAX)),
            four: LagClass::new(count, true, of(4..8)),
            two: LagClass::new(count, false, of(2..4)),
            one: LagClass::new(count, false, of(1..2)),
        };
        let [fours, twos] = [4, 2].map(|width| [(); 2].map(|()| Buffer::zeros(width * (count + 1))));
        let ones = Buffer::zeros(count + 1);
        let shared = cuts.windows(2).map(|ends| summary.shared(ends[0]..ends[1])).collect();
        let isa = Vectors::new(simd);
        let interval = summary.interval(cuts).into();
        Self { isa, piece, cells, born, begun: false, history, classes, fours, twos, ones, shared, interval }
    }

    pub fn piece(&self) -> usize {
        self.piece
    }

    /// Takes the potentials at the start of the next step. Returns whether the pieces must now exchange theirs.
    pub fn publish(&mut self, v: &[f64]) -> bool {
        if std::mem::replace(&mut self.begun, true) {
            self.isa.run(
                #[inline(always)]
                || self.history.push(v),
            );
        } else {
            self.cells.clone().zip(v).for_each(|(cell, v)| self.history.start_at(cell, *v));
        }
        self.shared.len() > 1 && self.history.age.is_multiple_of(self.interval)
    }

    /// How many potentials [`Coupling::export`] gives.
    pub fn exported(&self) -> usize {
        due(&self.shared[self.piece], self.history.age).map(|(cells, count)| cells.len() * count).sum()
    }

    pub fn export(&self, mut into: &mut [f64]) {
        for (cells, count) in due(&self.shared[self.piece], self.history.age) {
            let own;
            (own, into) = into.split_at_mut(cells.len() * count);
            self.history.copy_last(cells, count, own);
        }
    }

    pub fn import(&mut self, piece: usize, mut from: &[f64]) {
        let Self { history, shared, .. } = self;
        for (cells, count) in due(&shared[piece], history.age).filter(|_| piece != self.piece) {
            let own;
            (own, from) = from.split_at(cells.len() * count);
            history.put_all(cells, count, own);
        }
    }

    /// The pasts of this piece's cells, end to end.
    pub fn save(&self) -> Vec<f64> {
        self.cells.clone().flat_map(|cell| self.history.whole(cell)).collect()
    }

    /// Takes what all pieces saved before `step`. It goes back to the start of the block, and sums its steps again.
    pub fn restore(&mut self, mut saved: &[f64], step: Step) {
        self.begun = step > self.born;
        let age = (step.0 - self.born.0).saturating_sub(1);
        let pasts = self.history.depths().iter().map(|depth| saved.split_off(..*depth as usize).unwrap_or_default());
        let pasts: Vec<&[f64]> = pasts.collect();
        let until = |cell: usize, then: u64| &pasts[cell][..pasts[cell].len() - (age - then) as usize];
        let first = age - age % BLOCK as u64;
        self.history.age = first;
        for cell in 0..pasts.len() {
            if self.history.keeps(cell) {
                self.history.start(cell, until(cell, first));
            }
        }
        let mut sums = vec![0.0; self.cells.len() + 1];
        self.sum(&mut sums);
        for then in first + 1..=age {
            let last = |cell: usize, count: usize| &until(cell, then)[until(cell, then).len() - count..];
            self.history.push(&self.cells.clone().map(|cell| last(cell, 1)[0]).collect::<Vec<_>>());
            for piece in 0..self.shared.len() {
                let groups = due(&self.shared[piece], then);
                let sent =
                    groups.flat_map(|(cells, count)| cells.iter().flat_map(move |cell| last(*cell as usize, count)));
                self.import(piece, &sent.copied().collect::<Vec<_>>());
            }
            self.sum(&mut sums);
        }
    }

    /// Writes each cell's sum for the step that was last published. `into` has room for one more.
    pub fn sum(&mut self, into: &mut [f64]) {
        self.isa.with_lanes((self, into));
    }
}

/// The groups of shared cells that are sent at an age, each with the number of potentials that a cell sends.
fn due(groups: &[Vec<u32>], age: u64) -> impl Iterator<Item = (&Vec<u32>, usize)> {
    groups.iter().zip((0..=age.trailing_zeros()).map(|doublings| 1 << doublings))
}

impl<R: Number> WithLanes for (&mut Coupling<R>, &mut [f64]) {
    #[inline(always)]
    fn run(self, lanes: impl Lanes) {
        let (Coupling { history, classes, fours, twos, ones, .. }, into) = self;
        let phase = history.age as usize % BLOCK;
        if phase == 0 {
            let [early, late] = fours;
            classes.eight.add::<8>(lanes, history.seen(BLOCK), Sums::Halved(None, [early, late]));
        }
        if phase.is_multiple_of(4) {
            let [early, late] = twos;
            classes.four.add::<4>(lanes, history.seen(4), Sums::Halved(Some(&fours[phase / 4]), [early, late]));
        }
        let twos = &mut twos[phase / 2 % 2];
        if phase.is_multiple_of(2) {
            classes.two.add::<4>(lanes, history.seen(2), Sums::InPlace(twos));
        }
        let is_double = size_of::<R>() == size_of::<f64>();
        let sums: &mut [R] = if is_double { bytemuck::cast_slice_mut(into) } else { ones };
        for (to, pair) in sums.iter_mut().zip(twos[phase % 2..].as_chunks::<2>().0) {
            *to = pair[0];
        }
        classes.one.add::<2>(lanes, history.seen(1), Sums::InPlace(sums));
        if !is_double {
            widen(ones, into);
        }
    }
}
