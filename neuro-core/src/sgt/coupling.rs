//! The sum over each cell's edges, which is where the time of a growth-transform network goes.
//!
//! Each source's past is contiguous, so an edge whose lag is at least w serves w steps with one load and one fused
//! product. Edges fall into tiers with w = 8, 4, 2 and 1. A target adds its tiers from the widest down, and the edges
//! of each in the order of the cortex, so that the bits depend on neither the instructions nor the threads.
//!
//! The pasts lie end to end in one array, and all slide along it by one place in each step: a source's newest value
//! overwrites the oldest of the next source.

use std::ops::Range;

use super::Cortex;
use super::split::piece_of;
use crate::buffer::Buffer;
use crate::simd::Simd;

/// The widest tier.
const BLOCK: usize = 8;
/// Targets that are summed side by side, to hide the latency of the additions.
const ABREAST: usize = 4;
/// Targets among which those with equally many edges are put side by side.
const NEIGHBOURS: usize = 128;
/// Steps after which the pasts are moved back to the start of the array.
const SLIDE: usize = 512;
const ABSENT: u32 = u32::MAX;

/// One edge for each of the targets abreast. Those with fewer edges have a conductance of 0.
#[derive(Clone, Copy, Default)]
struct Rank {
    /// Where the first potential that the edge reads stands, before any sliding.
    at: [u32; ABREAST],
    conductance: [f64; ABREAST],
}

#[derive(Default)]
struct Tier {
    /// Targets, and how many ranks they have.
    teams: Vec<([u32; ABREAST], u32)>,
    ranks: Vec<Rank>,
}

pub(crate) struct Coupling {
    arch: pulp::Arch,
    piece: usize,
    cells: Range<usize>,
    born: u64,
    /// The step whose potentials are the newest, once there are any.
    published: Option<u64>,
    /// Whether the sums of the block that has begun are missing.
    resumed: bool,
    past: Buffer<f64>,
    slid: usize,
    /// For each cell of the cortex, how many potentials are kept, and where the newest stands if this piece keeps them.
    depth: Vec<u32>,
    newest: Vec<u32>,
    tiers: [Tier; 4],
    /// For each target and a spare one, the sums for the steps of the block.
    sums: Buffer<f64>,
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
        let mut edges = vec![];
        for edge in &cortex.edges {
            let (source, lag) = (edge.source as usize, cortex.lag(edge, dt));
            depth[source] = depth[source].max(lag + BLOCK as u32);
            is_shared[source] |= piece_of(cuts, edge.source) != piece_of(cuts, edge.target);
            if cells.contains(&(edge.target as usize)) {
                newest[source] = 0;
                edges.push((edge.target - cells.start as u32, edge.source, lag, edge.conductance));
            }
        }
        let mut length = 0;
        for (newest, depth) in newest.iter_mut().zip(&depth).filter(|(newest, _)| **newest != ABSENT) {
            length += depth;
            *newest = length - 1;
        }
        edges.sort_by_key(|edge| edge.0);
        let tier = |width: u32| {
            let mut lists = vec![vec![]; cells.len()];
            for &(target, source, lag, conductance) in edges.iter().filter(|edge| 1 << edge.2.ilog2().min(3) == width) {
                lists[target as usize].push((newest[source as usize] + 1 - lag, conductance));
            }
            Tier::new(&lists, width as usize == BLOCK)
        };
        let shared = cuts.windows(2).map(|ends| (ends[0]..ends[1]).filter(|&cell| is_shared[cell as usize]).collect());
        Self {
            arch: simd.arch().unwrap_or(pulp::Arch::Scalar),
            tiers: [8, 4, 2, 1].map(tier),
            sums: Buffer::zeros((cells.len() + 1) * BLOCK),
            past: Buffer::zeros(length as usize + SLIDE + 2 * BLOCK),
            shared: shared.collect(),
            interval: cortex.interval(cuts, dt) as usize,
            piece,
            cells,
            born,
            published: None,
            resumed: false,
            slid: 0,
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
        }
        if self.slid == SLIDE {
            self.past.copy_within(SLIDE.., 0);
            self.slid = 0;
        }
        self.slid += usize::from(step > self.born);
        let past = &mut self.past[self.slid..];
        self.newest[self.cells.clone()].iter().zip(v).for_each(|(newest, v)| past[*newest as usize] = *v);
        self.shared.len() > 1 && (step - self.born).is_multiple_of(self.interval as u64)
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
        }
    }

    /// The pasts of this piece's cells, end to end.
    pub fn save(&mut self) -> Vec<f64> {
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
            self.last(cell, own.len()).iter_mut().zip(own).for_each(|(to, from)| *to = *from);
        }
    }

    /// Writes each cell's sum for the step that was last published.
    pub fn sum(&mut self, step: u64, into: &mut [f64]) {
        let (phase, resumed) = ((step - self.born) as usize % BLOCK, std::mem::take(&mut self.resumed));
        let (past, slid, sums) = (&self.past[..], self.slid, bytemuck::cast_slice_mut(&mut self.sums));
        let [eight, four, two, one] = &self.tiers;
        self.arch.dispatch(
            #[inline(always)]
            || {
                eight.add::<8>(past, slid, sums, phase, resumed);
                four.add::<4>(past, slid, sums, phase, resumed);
                two.add::<2>(past, slid, sums, phase, resumed);
                one.add::<1>(past, slid, sums, phase, resumed);
                into.iter_mut().zip(&sums[..sums.len() - 1]).for_each(|(to, sums)| *to = sums[phase]);
            },
        );
    }
}

impl Tier {
    /// From each target's edges. Targets with none are left out, unless `all`.
    fn new(lists: &[Vec<(u32, f64)>], all: bool) -> Self {
        let mut tier = Self::default();
        let mut targets: Vec<usize> = (0..lists.len()).filter(|&target| all || !lists[target].is_empty()).collect();
        targets.chunks_mut(NEIGHBOURS).for_each(|near| near.sort_by_key(|&target| lists[target].len()));
        for team in targets.chunks(ABREAST) {
            let longest = &lists[team[team.len() - 1]];
            for (k, filler) in longest.iter().enumerate() {
                let edge = |way: usize| team.get(way).and_then(|&target| lists[target].get(k).copied());
                let edges: [_; ABREAST] = std::array::from_fn(|way| edge(way).unwrap_or((filler.0, 0.0)));
                tier.ranks.push(Rank { at: edges.map(|edge| edge.0), conductance: edges.map(|edge| edge.1) });
            }
            let members = std::array::from_fn(|way| team.get(way).map_or(lists.len(), |target| *target) as u32);
            tier.teams.push((members, longest.len() as u32));
        }
        tier
    }

    /// Adds this tier to the sums of `W` steps, if those start now or were lost.
    #[inline(always)]
    fn add<const W: usize>(&self, past: &[f64], slid: usize, sums: &mut [[f64; BLOCK]], phase: usize, resumed: bool) {
        let late = phase % W;
        if late > 0 && !resumed {
            return;
        }
        let (past, first, mut ranks) = (&past[slid - late..], phase - late, &self.ranks[..]);
        for (team, count) in &self.teams {
            let mut totals = [[0.0; W]; ABREAST];
            if W < BLOCK {
                for way in 0..ABREAST {
                    totals[way].copy_from_slice(&sums[team[way] as usize][first..first + W]);
                }
            }
            let own;
            (own, ranks) = ranks.split_at(*count as usize);
            for rank in own {
                for (way, total) in totals.iter_mut().enumerate() {
                    let potentials = &past[rank.at[way] as usize..rank.at[way] as usize + W];
                    for k in 0..W {
                        total[k] = rank.conductance[way].mul_add(potentials[k], total[k]);
                    }
                }
            }
            for way in 0..ABREAST {
                sums[team[way] as usize][first..first + W].copy_from_slice(&totals[way]);
            }
        }
    }
}
