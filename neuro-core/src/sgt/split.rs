//! Cuts a cortex into ranges of cells between which only long lags run, so that their holders seldom meet.

use super::Cortex;

impl Cortex {
    /// The bounds of `pieces` ranges. Each cut is within a few percent of a piece from the even one.
    pub(crate) fn cuts(&self, pieces: usize, dt: f64) -> Vec<u32> {
        let count = self.cells.len();
        let even = |piece: usize| count * piece / pieces;
        let mut cuts: Vec<usize> = (0..=pieces).map(even).collect();
        for least in [2, 4, 8, 16].into_iter().filter(|_| pieces > 1) {
            // How many edges with a shorter lag cross before each cell.
            let mut crossing = vec![0i64; count + 2];
            for edge in self.edges.iter().filter(|edge| self.lag(edge, dt) < least) {
                crossing[edge.source.min(edge.target) as usize + 1] += 1;
                crossing[edge.source.max(edge.target) as usize + 1] -= 1;
            }
            (1..crossing.len()).for_each(|k| crossing[k] += crossing[k - 1]);
            let slack = count / pieces / 25;
            for (piece, cut) in cuts.iter_mut().enumerate().take(pieces).skip(1) {
                let clear = (even(piece) - slack..=even(piece) + slack).filter(|&cell| crossing[cell] == 0);
                *cut = clear.min_by_key(|cell| cell.abs_diff(even(piece))).unwrap_or(*cut);
            }
        }
        cuts.into_iter().map(|cut| cut as u32).collect()
    }

    /// The steps between exchanges of potentials: a power of two, up to the least lag that crosses a cut.
    pub(crate) fn interval(&self, cuts: &[u32], dt: f64) -> u32 {
        let crossing = self.edges.iter().filter(|edge| piece_of(cuts, edge.source) != piece_of(cuts, edge.target));
        1 << crossing.map(|edge| self.lag(edge, dt)).fold(64, u32::min).ilog2()
    }
}

pub(super) fn piece_of(cuts: &[u32], cell: u32) -> usize {
    cuts.partition_point(|cut| *cut <= cell) - 1
}
