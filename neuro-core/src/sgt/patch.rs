//! The edges onto a few dozen neighbouring cells, laid out for the loops that sum them.
//!
//! An edge whose lag is at least w serves w steps with one load and one fused product, so edges fall into tiers with
//! w = 8, 4, 2 and 1. A target adds its tiers from the widest down, and the edges of each in the order of the cortex:
//! the bits depend on neither the instructions nor the threads.
#![allow(unsafe_code, reason = "checks the bounds of all edges once, and not of each in each step")]

/// The widest tier.
pub(super) const BLOCK: usize = 8;
/// Targets in a patch. Their sums and their sources' pasts stay in the first cache from one tier to the next.
pub(super) const TARGETS: usize = 64;
/// Targets that are summed side by side, to hide the latency of the additions.
const ABREAST: usize = 4;

/// An edge: its lag, where the first potential that it reads stands, and its conductance. With a lag of 1 the place is
/// among the present potentials, below 8 among the recent ones, and else in the pasts.
pub(super) type Edge = (u32, u32, f64);

/// One edge for each of the targets abreast. Those with fewer edges have a conductance of 0.
#[derive(Clone, Copy)]
struct Rank {
    conductance: [f64; ABREAST],
    at: [u32; ABREAST],
}

/// Each target is in one team.
struct Tier {
    /// Targets, and how many ranks they have.
    teams: [([u8; ABREAST], u32); TARGETS / ABREAST],
    ranks: Vec<Rank>,
}

#[repr(C, align(64))]
pub(super) struct Patch {
    /// By target, the sums of the wide tiers for the steps of a block.
    sums: [[f64; BLOCK]; TARGETS],
    /// For an even step and the next, each target's sum of all but the edges with a lag of 1.
    pair: [[f64; 2]; TARGETS],
    tiers: [Tier; 3],
    /// The edges with a lag of 1: conductance, place and target.
    nearest: Vec<(f64, u32, u8)>,
    /// No edge reads from here on: in the pasts, the recent potentials and the present ones.
    reach: [usize; 3],
}

impl Patch {
    /// From the edges onto each of at most [`TARGETS`] cells.
    pub fn new(edges: &[Vec<Edge>]) -> Self {
        let of_width = |width: u32| {
            let fitting =
                |edges: &Vec<Edge>| edges.iter().copied().filter(|edge| 1 << edge.0.ilog2().min(3) == width).collect();
            std::array::from_fn::<Vec<Edge>, TARGETS, _>(|target| edges.get(target).map(fitting).unwrap_or_default())
        };
        let mut nearest = vec![];
        for (edges, target) in of_width(1).iter().zip(0..) {
            nearest.extend(edges.iter().enumerate().map(|(rank, edge)| (rank, (edge.2, edge.1, target))));
        }
        // One target's edges lie far apart, so that none waits for the one before it.
        nearest.sort_by_key(|(rank, _)| *rank);
        Self {
            sums: [[0.0; BLOCK]; TARGETS],
            pair: [[0.0; 2]; TARGETS],
            tiers: [8, 4, 2].map(|width| Tier::new(&of_width(width))),
            nearest: nearest.into_iter().map(|(_, edge)| edge).collect(),
            reach: [(8..u32::MAX, 8), (2..8, 4), (1..2, 1)].map(|(lags, width)| {
                let reading = edges.iter().flatten().filter(|edge| lags.contains(&edge.0));
                reading.map(|edge| edge.1 as usize + width).max().unwrap_or(0)
            }),
        }
    }

    /// Writes each target's sum for the step at `phase` in its block, for which the places count from `slid`.
    /// `resumed` says that the sums of the steps before it are missing.
    #[inline(always)]
    pub fn sum(
        &mut self,
        [past, recent, present]: [&[f64]; 3],
        slid: usize,
        phase: usize,
        resumed: bool,
        into: &mut [f64],
    ) {
        let (from, present) = (|late: usize| &recent[slid - late..][..self.reach[1]], &present[..self.reach[2]]);
        let (sums, pair, [eight, four, two]) = (&mut self.sums, &mut self.pair, &self.tiers);
        // SAFETY: each slice is cut to the reach of the edges that read it.
        unsafe {
            if phase == 0 || resumed {
                eight.add::<8>(
                    &past[slid - phase..][..self.reach[0]],
                    |_, _| [0.0; 8],
                    |sums, target, total| sums[target] = total,
                    sums,
                );
            }
            if phase.is_multiple_of(4) || resumed {
                let half = phase / 4 % 2;
                let end = |sums: &mut Sums, target: usize, total| sums[target].as_chunks_mut::<4>().0[half] = total;
                four.add(from(phase % 4), |sums, target| sums[target].as_chunks().0[half], end, sums);
            }
            if phase.is_multiple_of(2) || resumed {
                let end = |_: &mut Sums, target: usize, total: [f64; 2]| pair[target] = total;
                two.add(from(phase % 2), |sums, target| sums[target].as_chunks().0[phase / 2 % 4], end, sums);
            }
            let mut totals = [0.0; TARGETS];
            for (total, [even, odd]) in totals.iter_mut().zip(&*pair) {
                *total = if phase.is_multiple_of(2) { *even } else { *odd };
            }
            for &(conductance, at, target) in &self.nearest {
                let total = &mut totals[usize::from(target) % TARGETS];
                *total = conductance.mul_add(*present.get_unchecked(at as usize), *total);
            }
            into.iter_mut().zip(&totals).for_each(|(to, total)| *to = *total);
        }
    }
}

type Sums = [[f64; BLOCK]; TARGETS];

impl Tier {
    fn new(edges: &[Vec<Edge>; TARGETS]) -> Self {
        let (mut targets, mut ranks): ([u8; TARGETS], _) = (std::array::from_fn(|target| target as u8), vec![]);
        targets.sort_by_key(|&target| edges[usize::from(target)].len());
        let teams = std::array::from_fn(|team| {
            let members: [u8; ABREAST] = targets.as_chunks().0[team];
            let longest = &edges[usize::from(members[ABREAST - 1])];
            for (k, filler) in longest.iter().enumerate() {
                let rank =
                    members.map(|target| edges[usize::from(target)].get(k).copied().unwrap_or((0, filler.1, 0.0)));
                ranks.push(Rank { conductance: rank.map(|edge| edge.2), at: rank.map(|edge| edge.1) });
            }
            (members, longest.len() as u32)
        });
        Self { teams, ranks }
    }

    /// Adds each target's edges, for `W` steps, to what `start` gives, and hands the totals to `end`.
    ///
    /// # Safety
    /// `past` has `W` values from the place of each edge on.
    #[inline(always)]
    unsafe fn add<const W: usize>(
        &self,
        past: &[f64],
        start: impl Fn(&Sums, usize) -> [f64; W],
        mut end: impl FnMut(&mut Sums, usize, [f64; W]),
        sums: &mut Sums,
    ) {
        let mut ranks = &self.ranks[..];
        for (team, count) in &self.teams {
            let (mut totals, own) = ([[0.0; W]; ABREAST], ranks.split_off(..*count as usize).unwrap_or_default());
            for way in 0..ABREAST {
                totals[way] = start(sums, usize::from(team[way]) % TARGETS);
            }
            for rank in own {
                for (way, total) in totals.iter_mut().enumerate() {
                    // SAFETY: the caller vouches for these values.
                    let potentials = unsafe { past.as_ptr().add(rank.at[way] as usize).cast::<[f64; W]>().read() };
                    for k in 0..W {
                        total[k] = rank.conductance[way].mul_add(potentials[k], total[k]);
                    }
                }
            }
            for way in 0..ABREAST {
                end(sums, usize::from(team[way]) % TARGETS, totals[way]);
            }
        }
    }
}
