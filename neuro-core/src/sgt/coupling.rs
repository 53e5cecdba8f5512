//! The sum over each cell's edges, which is where the time of a growth-transform network goes.
//!
//! Edges fall into tiers that serve 8, 4, 2 and 1 steps. Each tier starts from the sums of the one above it.

use std::ops::Range;

use super::history::{BLOCK, History};
use super::tier::{Sums, Tier};
use super::{Cortex, Survey};
use crate::buffer::Buffer;
use crate::lanes::{Lanes, WithLanes};
use crate::simd::{Simd, Vectors};

pub(crate) struct Coupling {
    isa: Vectors,
    piece: usize,
    cells: Range<usize>,
    born: u64,
    /// Whether the history has begun.
    begun: bool,
    /// Whether the sums of the block that has begun are missing.
    resumed: bool,
    history: History,
    tiers: (Tier<BLOCK>, Tier<4>, Tier<2>, Tier<1>),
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
        (cortex, survey): (&Cortex, &Survey),
        dt: f64,
        cuts: &[u32],
        piece: usize,
        born: u64,
        simd: Simd,
    ) -> Self {
        let cells = cuts[piece] as usize..cuts[piece + 1] as usize;
        let (mut edges, mut is_read) = (vec![vec![]; cells.len()], vec![false; cortex.cells.len()]);
        cortex.edges.onto(cuts[piece]..cuts[piece + 1], |edge| {
            is_read[edge.source as usize] = true;
            edges[edge.target as usize - cells.start].push((cortex.lag(&edge, dt), edge.source, edge.conductance));
        });
        let history = History::new(cells.clone(), &survey.longest, |cell| is_read[cell]);
        let of = |lags: Range<u32>| {
            let (edges, history) = (&edges, &history);
            move |target: usize| {
                let fitting = edges[target].iter().filter(|edge| lags.contains(&edge.0));
                fitting.map(|&(lag, source, conductance)| (history.place(source, lag), conductance)).collect()
            }
        };
        let count = cells.len();
        let tiers = (
            Tier::new(count, true, of(8..u32::MAX)),
            Tier::new(count, true, of(4..8)),
            Tier::new(count, false, of(2..4)),
            Tier::new(count, false, of(1..2)),
        );
        let [fours, twos] = [4, 2].map(|width| [(); 2].map(|()| Buffer::zeros(width * (count + 1))));
        let shared = cuts.windows(2).map(|ends| survey.shared(ends[0]..ends[1])).collect();
        let (isa, interval) = (Vectors::new(simd), survey.interval(cuts) as usize);
        Self { isa, piece, cells, born, begun: false, resumed: false, history, tiers, fours, twos, shared, interval }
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
    pub fn restore(&mut self, saved: &[f64], step: u64) {
        (self.resumed, self.begun) = (true, step > self.born);
        self.history.restore(saved, (step - self.born).saturating_sub(1));
    }

    /// Writes each cell's sum for the step that was last published. `into` has room for one more.
    pub fn sum(&mut self, into: &mut [f64]) {
        self.isa.with_lanes((self, into));
    }
}

impl WithLanes for (&mut Coupling, &mut [f64]) {
    #[inline(always)]
    fn run(self, lanes: impl Lanes) {
        let (Coupling { history, tiers, fours, twos, resumed, .. }, into) = self;
        let (phase, resumed) = (history.age as usize % BLOCK, std::mem::take(resumed));
        if phase == 0 || resumed {
            let [early, late] = fours;
            tiers.0.add::<8>(lanes, history.seen(BLOCK), Sums::Halved(None, [early, late]));
        }
        if phase.is_multiple_of(4) || resumed {
            let [early, late] = twos;
            tiers.1.add::<4>(lanes, history.seen(4), Sums::Halved(Some(&fours[phase / 4]), [early, late]));
        }
        let twos = &mut twos[phase / 2 % 2];
        if phase.is_multiple_of(2) || resumed {
            tiers.2.add::<4>(lanes, history.seen(2), Sums::InPlace(twos));
        }
        for (to, pair) in into.iter_mut().zip(twos[phase % 2..].as_chunks::<2>().0) {
            *to = pair[0];
        }
        tiers.3.add::<2>(lanes, history.seen(1), Sums::InPlace(into));
    }
}
