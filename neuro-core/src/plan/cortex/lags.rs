//! A summary of a cortex's lags, from one pass over its edges.
//!
//! It says how many past potentials each cell must keep. It also says where to cut the cortex into pieces for threads
//! and processes: where only edges with long lags cross, the pieces seldom need to exchange potentials.

use std::ops::Range;

use super::cells::Cortex;
use super::edges::CortexEdge;
use crate::base::limits;

/// The most steps for which an edge is summed at a time.
pub(crate) const BLOCK: usize = 8;

/// Pieces exchange potentials at least once in 2 to this power of steps.
const DOUBLINGS: usize = 6;

/// The nanoseconds that threads take for one exchange, roughly.
const EXCHANGE: f64 = 1000.0;

#[derive(Debug)]
pub(crate) struct LagSummary {
    /// The nanoseconds that one thread takes for a step of the whole cortex, roughly.
    pub work: f64,
    /// By source, the longest lag.
    pub longest: Vec<u32>,
    /// By source and by the power of two in the lag, the least and the greatest among itself and its targets.
    reach: Vec<[[u32; 2]; DOUBLINGS + 1]>,
    /// For a cut before each cell and after the last: the least lag that crosses it, as a power of two.
    doublings: Vec<u8>,
}

impl LagSummary {
    /// Fails with what keeps the rule from holding.
    pub fn of(cortex: &Cortex, dt: f64) -> Result<Self, String> {
        cortex.check_cells(dt)?;
        let count = cortex.cells.len();
        let mut longest = vec![0; count];
        let mut reach: Vec<_> = (0..count as u32).map(|cell| [[cell; 2]; DOUBLINGS + 1]).collect();
        // By the power of two in its lag, the last cell that an edge joins each cell to.
        let mut joined = vec![[0; DOUBLINGS]; count];
        let mut seen = 0;
        let mut problem = None;
        cortex.edges.each(|edge| match checked_lag(cortex, &edge, dt) {
            Ok(lag) => {
                let source = edge.source as usize;
                longest[source] = lag.max(longest[source]);
                seen += 1;
                let [low, high] = &mut reach[source][(lag.ilog2() as usize).min(DOUBLINGS)];
                *low = edge.target.min(*low);
                *high = edge.target.max(*high);
                if let Some(last) = joined[edge.source.min(edge.target) as usize].get_mut(lag.ilog2() as usize) {
                    *last = edge.source.max(edge.target).max(*last);
                }
            }
            Err(error) => drop(problem.get_or_insert(error)),
        });
        problem.map_or(Ok(()), Err)?;
        if seen != cortex.edges.len() {
            return Err(format!("it should have {} edges, and has {seen}", cortex.edges.len()));
        }
        let kept: u64 = longest.iter().map(|lag| u64::from(*lag) + 2 * BLOCK as u64).sum();
        if kept >= 1 << 31 {
            return Err(format!("its lags need {kept} past potentials, and the limit is 2^31"));
        }
        let mut doublings = vec![DOUBLINGS as u8];
        let mut farthest = [0; DOUBLINGS];
        for (joined, cell) in joined.iter().zip(0..) {
            farthest.iter_mut().zip(joined).for_each(|(farthest, last)| *farthest = *last.max(farthest));
            doublings.push(farthest.iter().position(|last| *last > cell).unwrap_or(DOUBLINGS) as u8);
        }
        Ok(Self { work: 0.2 * seen as f64 + count as f64, longest, reach, doublings })
    }

    /// For each cell, how many of its past potentials a saved state has.
    pub fn saved_depths(&self) -> impl Iterator<Item = u32> {
        self.longest.iter().map(|lag| lag + BLOCK as u32)
    }

    /// The bounds of `pieces` ranges. A cut leaves the even place if fewer exchanges save more than the larger piece costs.
    pub fn cuts(&self, pieces: usize) -> Vec<u32> {
        let count = self.longest.len();
        let cut = |piece: usize| {
            let even = count * piece / pieces;
            let slack = if piece.is_multiple_of(pieces) { 0 } else { count / pieces / 4 };
            let cost = |cut: usize| {
                cut.abs_diff(even) as f64 * self.work / count as f64 + EXCHANGE / f64::from(1 << self.doublings[cut])
            };
            (even - slack..=even + slack).min_by(|a, b| cost(*a).total_cmp(&cost(*b))).unwrap_or(even) as u32
        };
        (0..=pieces).map(cut).collect()
    }

    /// The steps between exchanges of potentials: a power of two, up to the least lag that crosses a cut.
    pub fn interval(&self, cuts: &[u32]) -> u32 {
        1 << cuts.iter().map(|cut| self.doublings[*cut as usize]).fold(DOUBLINGS as u8, u8::min)
    }

    /// The cells of a piece that another piece reads, by the power of two in the least lag with which one does.
    pub fn shared(&self, cells: Range<u32>) -> Vec<Vec<u32>> {
        let mut groups = vec![vec![]; DOUBLINGS + 1];
        for cell in cells.clone() {
            let least = self.reach[cell as usize].iter().position(|ends| ends.iter().any(|end| !cells.contains(end)));
            least.into_iter().for_each(|doublings| groups[doublings].push(cell));
        }
        groups
    }
}

fn checked_lag(cortex: &Cortex, edge: &CortexEdge, dt: f64) -> Result<u32, String> {
    let CortexEdge { source, target, conductance } = *edge;
    if source.max(target) as usize >= cortex.cells.len() || !conductance.is_finite() {
        return Err(format!("the edge {source} -> {target} lacks a cell or a finite conductance"));
    }
    match (cortex.lag(edge, dt), limits::DELAY) {
        (lag, limit) if u64::from(lag) <= limit => Ok(lag),
        (lag, limit) => Err(format!(
            "the edge {source} -> {target} has a lag of {lag} steps or more, and the limit is {limit}; \
             check the places and the velocity"
        )),
    }
}
