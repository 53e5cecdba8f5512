//! The sums over the edges of a cortex for the members of a batch, with a member in each lane of a vector.
//!
//! All members have the same edges. The potentials that eight of them had in one cell at one time fill a cache line, so
//! one load and one fused multiply-add take an edge for all eight.
//!
//! As in `coupling.rs`, edges with longer lags are summed for several steps at a time. That uses a line several times
//! while it is in the first cache. Each target adds its edges in the same order as there, so a member gets the bits of
//! its own run.

use std::array::from_fn;
use std::ops::Range;

use super::lag_class::{Edge, in_slices};
use super::number::Number;
use crate::base::Step;
use crate::plan::{Cortex, LagSummary};
use crate::platform::{Buffer, Lanes, Simd, Vectors, WithLanes, prefetch};

/// The members that are summed side by side.
const MEMBERS_IN_LANES: usize = 8;
/// A group takes as long however many of its lanes are filled. Fewer members than this are faster on their own.
const FEWEST_MEMBERS: usize = 6;
/// If the pasts of a group take more bytes than this, waiting for them costs more than the lanes gain.
const MOST_BYTES: u64 = 4 << 20;
/// The most steps for which an edge is summed at a time. The sums of more steps would only fill the cache.
const MOST_STEPS: usize = 4;
/// Steps after which the pasts are moved back to the start of their array.
const SLIDE: usize = 512;
/// How many cells ahead their pasts are fetched.
const AHEAD: usize = 16;
/// How many rows of edges ahead their potentials are fetched.
const ROWS_AHEAD: usize = 4;
/// Slices are chosen among this many neighbours, so that the potentials that they read stay in the first cache.
const NEIGHBOURS: usize = 32;

/// A value for each member of a group.
type Line<R> = [R; MEMBERS_IN_LANES];

/// The edges of one range of lags. They are summed for `STEPS` steps and `TARGETS` targets at a time.
struct Class<R, const STEPS: usize, const TARGETS: usize> {
    /// The targets of each slice, and how many rows it has.
    slices: Vec<([u32; TARGETS], u32)>,
    /// By row, an edge of each target: where it starts to read, and its conductance.
    places: Vec<[u32; TARGETS]>,
    conductances: Vec<[R; TARGETS]>,
}

/// What differs between groups of eight members.
struct Group<R> {
    /// Where each member's cells start in the population. If members are missing, the last one fills their lanes.
    starts: [usize; MEMBERS_IN_LANES],
    /// A [`Line`] for each past step of each cell, oldest first. They slide along the array, as those of `history.rs` do.
    past: Buffer<R>,
    /// A [`Line`] for each of [`MOST_STEPS`] steps and each target. One more target fills up the slices.
    sums: Buffer<R>,
}

/// The edges of a cortex, and the past potentials of some members.
pub(super) struct MembersInLanes<R> {
    isa: Vectors,
    born: Step,
    /// The steps that have been published since the history began, or was restored. `None` before it has begun.
    published: Option<usize>,
    /// How far the pasts have slid.
    slid: usize,
    /// The past of cell k starts at `bounds[k]`, and ends where the next starts.
    bounds: Vec<u32>,
    /// For each cell, how many potentials a saved state has.
    saved_depths: Vec<u32>,
    four: Class<R, MOST_STEPS, 1>,
    two: Class<R, 2, 2>,
    one: Class<R, 1, 4>,
    groups: Vec<Group<R>>,
}

impl<R: Number> MembersInLanes<R> {
    /// How many of a batch's `members` are faster in lanes than each with a [`Coupling`](super::coupling::Coupling) of its own.
    pub fn how_many_gain(members: usize, summary: &LagSummary) -> usize {
        let lines: u64 = summary.longest.iter().map(|lag| u64::from(*lag).max(1)).sum();
        match members % MEMBERS_IN_LANES {
            _ if lines * size_of::<Line<R>>() as u64 > MOST_BYTES => 0,
            left_over if left_over < FEWEST_MEMBERS => members - left_over,
            _ => members,
        }
    }

    /// For so many `members` of a cortex that starts in step `born`.
    pub fn new(cortex: &Cortex, summary: &LagSummary, dt: f64, members: usize, born: Step, simd: Simd) -> Self {
        let count = cortex.cells.len();
        let mut bounds = vec![0];
        summary.longest.iter().for_each(|lag| bounds.push(bounds[bounds.len() - 1] + lag.max(&1)));
        let mut edges = vec![vec![]; count];
        cortex.edges.each(|edge| {
            let lag = cortex.lag(&edge, dt);
            edges[edge.target as usize].push((lag, (bounds[edge.source as usize + 1] - lag, edge.conductance)));
        });
        let of = |lags: Range<u32>, target: usize| -> Vec<Edge> {
            edges[target].iter().filter(|(lag, _)| lags.contains(lag)).map(|edge| edge.1).collect()
        };
        let group = |first: usize| Group {
            starts: from_fn(|lane| (first + lane).min(members - 1) * count),
            past: Buffer::zeros(MEMBERS_IN_LANES * (bounds[count] as usize + SLIDE)),
            sums: Buffer::zeros(MEMBERS_IN_LANES * MOST_STEPS * (count + 1)),
        };
        Self {
            isa: Vectors::new(simd),
            born,
            published: None,
            slid: 0,
            saved_depths: summary.saved_depths().collect(),
            // A single run adds the edges with lags of 8 steps or more first.
            four: Class::new(count, |target| [of(8..u32::MAX, target), of(4..8, target)].concat()),
            two: Class::new(count, |target| of(2..4, target)),
            one: Class::new(count, |target| of(1..2, target)),
            groups: (0..members).step_by(MEMBERS_IN_LANES).map(group).collect(),
            bounds,
        }
    }

    /// Takes the potentials at the start of the next step, member after member.
    pub fn publish(&mut self, v: &[f64]) {
        if self.published.is_none() {
            // Before its first step, a cell has always had the same potential.
            self.start(|cell, starts, past| past.fill(starts.map(|start| R::narrow(v[start + cell]))));
        }
        if self.slid == SLIDE {
            self.groups.iter_mut().for_each(|group| group.past.copy_within(MEMBERS_IN_LANES * SLIDE.., 0));
            self.slid = 0;
        }
        self.isa.with_lanes(Publish(self, v));
        self.slid += 1;
        self.published = self.published.map(|steps| steps + 1);
    }

    /// Writes each cell's sum for the step that was last published, member after member.
    pub fn sum(&mut self, into: &mut [f64]) {
        self.isa.with_lanes(Sum(self, into));
    }

    /// Gives all members the potentials that [`Coupling::save`](super::coupling::Coupling::save) gave for one before `step`.
    pub fn restore(&mut self, saved: &[f64], step: Step) {
        let mut ends = vec![0];
        self.saved_depths.iter().for_each(|depth| ends.push(ends[ends.len() - 1] + *depth as usize));
        self.start(|cell, _, past| {
            let newest = &saved[ends[cell + 1] - past.len()..];
            past.iter_mut().zip(newest).for_each(|(line, potential)| line.fill(R::narrow(*potential)));
        });
        self.published = (step > self.born).then_some(0);
    }

    /// Begins a new history. `fill` gets a cell, the [`Group::starts`] of a group, and the cell's past in that group.
    fn start(&mut self, fill: impl Fn(usize, [usize; MEMBERS_IN_LANES], &mut [Line<R>])) {
        self.published = Some(0);
        self.slid = 0;
        for Group { starts, past, .. } in &mut self.groups {
            for (cell, ends) in self.bounds.windows(2).enumerate() {
                fill(cell, *starts, &mut past.as_chunks_mut().0[ends[0] as usize..ends[1] as usize]);
            }
        }
    }
}

impl<R: Number, const STEPS: usize, const TARGETS: usize> Class<R, STEPS, TARGETS> {
    /// The class with the longest lags starts the sums, so it visits all targets.
    const IS_FIRST: bool = STEPS == MOST_STEPS;

    /// From the edges onto each of `count` targets.
    fn new(count: usize, edges: impl Fn(usize) -> Vec<Edge>) -> Self {
        let mut class = Self { slices: vec![], places: vec![], conductances: vec![] };
        in_slices::<TARGETS>(count, Self::IS_FIRST, NEIGHBOURS, edges, |targets, rows| {
            class.slices.push((targets, rows.len() as u32));
            class.places.extend(rows.iter().map(|row| row.map(|edge| edge.0)));
            class.conductances.extend(rows.iter().map(|row| row.map(|edge| R::narrow(edge.1))));
        });
        class.places.extend([[0; TARGETS]; ROWS_AHEAD]);
        class
    }

    /// Adds the edges to `sums`, which start with those of this step and have `stride` targets for each step.
    #[inline(always)]
    fn add(&self, lanes: impl Lanes, past: &[Line<R>], sums: &mut [Line<R>], stride: usize) {
        let mut first = 0;
        for &(targets, count) in &self.slices {
            let rows = first..first + count as usize;
            first = rows.end;
            let mut totals = [[[R::default(); MEMBERS_IN_LANES]; STEPS]; TARGETS];
            if !Self::IS_FIRST {
                for way in 0..TARGETS {
                    for step in 0..STEPS {
                        totals[way][step] = sums[step * stride + targets[way] as usize];
                    }
                }
            }
            let coming = &self.places[ROWS_AHEAD..][rows.clone()];
            let edges = self.places[rows.clone()].iter().zip(&self.conductances[rows]);
            for ((places, conductances), coming) in edges.zip(coming) {
                for way in 0..TARGETS {
                    // The other classes read potentials that have been used a moment ago.
                    if Self::IS_FIRST {
                        for step in 0..STEPS {
                            prefetch(past.as_ptr().wrapping_add(coming[way] as usize + step));
                        }
                    }
                    let potentials = &past[places[way] as usize..places[way] as usize + STEPS];
                    for (total, potentials) in totals[way].iter_mut().zip(potentials) {
                        *total = R::mul_add(lanes, [conductances[way]; MEMBERS_IN_LANES], *potentials, *total);
                    }
                }
            }
            for way in 0..TARGETS {
                for step in 0..STEPS {
                    sums[step * stride + targets[way] as usize] = totals[way][step];
                }
            }
        }
    }
}

/// The part of [`MembersInLanes::publish`] that is compiled for each instruction set.
struct Publish<'a, R>(&'a mut MembersInLanes<R>, &'a [f64]);

impl<R: Number> WithLanes for Publish<'_, R> {
    #[inline(always)]
    fn run(self, lanes: impl Lanes) {
        let Self(MembersInLanes { groups, bounds, slid, .. }, v) = self;
        let ends = &bounds[1..];
        let (fours, rest) = ends.as_chunks::<4>();
        for Group { starts, past, .. } in groups {
            let past = &mut past.as_chunks_mut::<MEMBERS_IN_LANES>().0[*slid..];
            let of_members = starts.map(|start| &v[start..].as_chunks::<4>().0[..fours.len()]);
            for (k, ends) in fours.iter().enumerate() {
                for coming in fours.get(k + AHEAD / 4).unwrap_or(ends) {
                    prefetch(past.as_ptr().wrapping_add(*coming as usize));
                }
                for half in 0..2 {
                    let [a, b, c, d] = of_members.as_chunks().0[half];
                    for (end, potentials) in ends.iter().zip(lanes.transpose([a[k], b[k], c[k], d[k]])) {
                        past[*end as usize].as_chunks_mut().0[half] = potentials.map(R::narrow);
                    }
                }
            }
            for (cell, end) in (4 * fours.len()..).zip(rest) {
                past[*end as usize] = starts.map(|start| R::narrow(v[start + cell]));
            }
        }
    }
}

/// Likewise for [`MembersInLanes::sum`].
struct Sum<'a, R>(&'a mut MembersInLanes<R>, &'a mut [f64]);

impl<R: Number> WithLanes for Sum<'_, R> {
    #[inline(always)]
    fn run(self, lanes: impl Lanes) {
        let Self(MembersInLanes { groups, bounds, slid, published, four, two, one, .. }, into) = self;
        let phase = published.map_or(0, |steps| steps.saturating_sub(1) % MOST_STEPS);
        let stride = bounds.len();
        for Group { starts, past, sums } in groups {
            let past = &past.as_chunks().0[*slid..];
            let sums = &mut sums.as_chunks_mut().0[phase * stride..];
            if phase == 0 {
                four.add(lanes, past, sums, stride);
            }
            if phase.is_multiple_of(2) {
                two.add(lanes, past, sums, stride);
            }
            one.add(lanes, past, sums, stride);

            let (fours, rest) = sums[..stride - 1].as_chunks::<4>();
            for (k, lines) in fours.iter().enumerate() {
                for (half, starts) in starts.as_chunks::<4>().0.iter().enumerate() {
                    let part = |cell: usize| lines[cell].as_chunks::<4>().0[half].map(R::wide);
                    for (start, sums) in starts.iter().zip(lanes.transpose([part(0), part(1), part(2), part(3)])) {
                        into[start + 4 * k..start + 4 * k + 4].copy_from_slice(&sums);
                    }
                }
            }
            for (cell, line) in (4 * fours.len()..).zip(rest) {
                starts.iter().zip(line).for_each(|(start, sum)| into[start + cell] = sum.wide());
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::super::coupling::Coupling;
    use super::*;
    use crate::base::Site;
    use crate::base::random::Stream;
    use crate::plan::{CellType, CortexCell, CortexEdge};

    const DT: f64 = 1e-6;

    /// Cells on a line, with lags of up to 20 steps.
    fn random_cortex(stream: &mut Stream, cells: usize) -> Cortex {
        let places = (0..cells).map(|_| CortexCell::new(0, 6e-4 * stream.uniform().powi(2), 0.0)).collect();
        let count = (stream.uniform() * 8.0) as usize * cells;
        let edge = |_| {
            let [source, target] = [(); 2].map(|()| (stream.uniform() * cells as f64) as u32);
            CortexEdge::new(source, target, stream.uniform() - 0.5)
        };
        Cortex::new(CellType::built_in().into(), places, (0..count).map(edge).collect::<Vec<_>>())
    }

    /// Runs the members in lanes, and each on its own, on random potentials. After `branch` steps, all go on from the
    /// saved state of the first. The second member's potentials are not numbers.
    fn assert_same_bits<R: Number>(seed: u64, cells: usize, members: usize, branch: u64, steps: u64, simd: Simd) {
        let stream = &mut Stream::new(seed, Site(0), &[]);
        let cortex = random_cortex(stream, cells);
        let summary = LagSummary::of(&cortex, DT).unwrap();
        let born = Step(3);
        let mut together = MembersInLanes::<R>::new(&cortex, &summary, DT, members, born, simd);
        let single = |_| Coupling::<R>::new(&cortex, &summary, DT, &[0, cells as u32], 0, born, simd);
        let mut alone: Vec<_> = (0..members).map(single).collect();
        for step in 0..steps {
            if step == branch {
                let saved = alone[0].save();
                together.restore(&saved, Step(born.0 + step));
                alone.iter_mut().for_each(|own| own.restore(&saved, Step(born.0 + step)));
            }
            let potential = |k: usize| if k / cells == 1 { f64::NAN } else { stream.uniform() };
            let v: Vec<f64> = (0..members * cells).map(potential).collect();
            let mut sums = vec![f64::NAN; v.len()];
            together.publish(&v);
            together.sum(&mut sums);
            for (member, own) in alone.iter_mut().enumerate().filter(|(member, _)| *member != 1) {
                let mut expected = vec![0.0; cells + 1];
                own.publish(&v[member * cells..][..cells]);
                own.sum(&mut expected);
                let bits = |sums: &[f64]| sums[..cells].iter().map(|sum| sum.to_bits()).collect::<Vec<_>>();
                assert_eq!(bits(&sums[member * cells..]), bits(&expected), "member {member}, step {step}");
            }
        }
    }

    proptest! {
        #![proptest_config(Config { cases: 32, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

        #[test]
        fn members_get_the_bits_of_their_own_runs(
            seed: u64,
            cells in 1..45usize,
            members in 1..19usize,
            branch in prop_oneof![0..2u64, 0..60u64],
            simd in prop::sample::select(Simd::available()),
        ) {
            assert_same_bits::<f64>(seed, cells, members, branch, 45, simd);
            assert_same_bits::<f32>(seed, cells, members, branch, 45, simd);
        }
    }

    #[test]
    fn lanes_take_nearly_full_groups_whose_pasts_fit_the_cache() {
        let stream = &mut Stream::new(1, Site(0), &[]);
        let cortex = random_cortex(stream, 40);
        let summary = LagSummary::of(&cortex, DT).unwrap();
        assert_eq!(
            [1, 5, 6, 8, 11, 15].map(|members| MembersInLanes::<f64>::how_many_gain(members, &summary)),
            [0, 0, 6, 8, 8, 15]
        );
        let cells = [0.0, 1.0].map(|x| CortexCell::new(0, x, 0.0));
        let edges = vec![CortexEdge::new(0, 1, 1.0), CortexEdge::new(1, 0, 1.0)];
        // Two lags of 33,333 steps take 4.3 MB.
        let far = Cortex::new(CellType::built_in().into(), cells.into(), edges);
        assert_eq!(MembersInLanes::<f64>::how_many_gain(8, &LagSummary::of(&far, DT).unwrap()), 0);
    }

    #[test]
    fn the_pasts_survive_being_moved_back() {
        assert_same_bits::<f64>(2, 9, 3, 5, 2 * SLIDE as u64 + 40, Simd::Scalar);
    }
}
