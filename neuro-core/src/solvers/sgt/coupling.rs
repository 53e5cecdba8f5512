//! The sum over each cell's edges, which is where the time of a growth-transform network goes.
//!
//! An edge with a lag of n steps reads potentials that are known n steps ahead. So edges fall into classes by their
//! lag, which are summed for 8, 4, 2 and 1 steps at a time. Each class starts from the sums of the one above it.

use std::ops::Range;

use super::history::History;
use super::lag_class::{LagClass, Sums};
use crate::base::Step;
use crate::plan::{BLOCK, Cortex, LagSummary};
use crate::platform::{Buffer, Lanes, Simd, Vectors, WithLanes};

/// The edges, by the steps for which they are summed at a time.
struct Classes {
    eight: LagClass<BLOCK>,
    four: LagClass<4>,
    two: LagClass<2>,
    one: LagClass<1>,
}

/// The edges onto one piece of a cortex, and the past potentials that they read.
pub(crate) struct Coupling {
    isa: Vectors,
    piece: usize,
    cells: Range<usize>,
    born: Step,
    /// Whether the history has begun.
    begun: bool,
    /// Whether the sums of the block that has begun are missing.
    resumed: bool,
    history: History,
    classes: Classes,
    /// Each target's sums for the two halves of a block, and for the two halves of one of those.
    fours: [Buffer<f64>; 2],
    twos: [Buffer<f64>; 2],
    /// By piece, the cells that another piece reads.
    shared: Vec<Vec<u32>>,
    interval: usize,
}

impl Coupling {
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
        let history = History::new(cells.clone(), &summary.longest, |cell| is_read[cell]);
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
        let shared = cuts.windows(2).map(|ends| summary.shared(ends[0]..ends[1])).collect();
        let isa = Vectors::new(simd);
        let interval = summary.interval(cuts) as usize;
        Self { isa, piece, cells, born, begun: false, resumed: false, history, classes, fours, twos, shared, interval }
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
            self.cells.clone().zip(v).for_each(|(cell, v)| self.history.start(cell, *v));
        }
        self.shared.len() > 1 && self.history.age.is_multiple_of(self.interval as u64)
    }

    /// How many potentials [`Coupling::export`] gives.
    pub fn exported(&self) -> usize {
        self.shared[self.piece].len() * self.interval
    }

    pub fn export(&self, into: &mut [f64]) {
        for (cell, into) in self.shared[self.piece].iter().zip(into.chunks_mut(self.interval)) {
            into.copy_from_slice(self.history.last(*cell as usize, into.len()));
        }
    }

    pub fn import(&mut self, piece: usize, from: &[f64]) {
        let cells = self.shared[piece].iter().filter(|_| piece != self.piece);
        for (cell, from) in cells.zip(from.chunks(self.interval)) {
            match self.history.age {
                0 => self.history.start(*cell as usize, from[0]),
                _ => self.history.put(*cell as usize, from),
            }
        }
    }

    /// The pasts of this piece's cells, end to end.
    pub fn save(&mut self) -> Vec<f64> {
        self.history.remember();
        let past = |cell: usize| self.history.last(cell, self.history.depths()[cell] as usize);
        self.cells.clone().flat_map(past).copied().collect()
    }

    /// How many potentials all pieces save together.
    pub fn saved_length(&self) -> usize {
        self.history.depths().iter().map(|depth| *depth as usize).sum()
    }

    /// Takes what all pieces saved before `step`.
    pub fn restore(&mut self, saved: &[f64], step: Step) {
        self.resumed = true;
        self.begun = step > self.born;
        self.history.restore(saved, (step.0 - self.born.0).saturating_sub(1));
    }

    /// Writes each cell's sum for the step that was last published. `into` has room for one more.
    pub fn sum(&mut self, into: &mut [f64]) {
        self.isa.with_lanes((self, into));
    }
}

impl WithLanes for (&mut Coupling, &mut [f64]) {
    #[inline(always)]
    fn run(self, lanes: impl Lanes) {
        let (Coupling { history, classes, fours, twos, resumed, .. }, into) = self;
        let phase = history.age as usize % BLOCK;
        let resumed = std::mem::take(resumed);
        if phase == 0 || resumed {
            let [early, late] = fours;
            classes.eight.add::<8>(lanes, history.seen(BLOCK), Sums::Halved(None, [early, late]));
        }
        if phase.is_multiple_of(4) || resumed {
            let [early, late] = twos;
            classes.four.add::<4>(lanes, history.seen(4), Sums::Halved(Some(&fours[phase / 4]), [early, late]));
        }
        let twos = &mut twos[phase / 2 % 2];
        if phase.is_multiple_of(2) || resumed {
            classes.two.add::<4>(lanes, history.seen(2), Sums::InPlace(twos));
        }
        for (to, pair) in into.iter_mut().zip(twos[phase % 2..].as_chunks::<2>().0) {
            *to = pair[0];
        }
        classes.one.add::<2>(lanes, history.seen(1), Sums::InPlace(into));
    }
}
