//! Variables that only some compartments of a cable have, and that are stored only for those.
//!
//! Whatever else reads or writes such a variable finds a whole column, which is made when it is asked for.

use std::sync::Arc;

use super::column::{Column, ColumnSet, Real, Selection, Values, either_width};
use crate::base::ColumnId;

pub(super) struct Confined {
    whole: ColumnId,
    /// The values at `sites`, which are places in the whole column.
    pub own: ColumnId,
    pub sites: Arc<[u32]>,
    /// Whether each of the two columns has the present values. At least one has.
    is_spread: bool,
    is_gathered: bool,
    /// Whether routines work on the whole column without asking for it, so that it must always be up to date.
    is_kept_whole: bool,
}

impl ColumnSet {
    /// Fills the column `to` with the values of `from` at `sites`.
    #[inline]
    pub fn gather(&mut self, from: ColumnId, sites: &[u32], to: ColumnId) {
        let [from, to] = self.several([from, to]);
        match (from.stored(), to.values()) {
            (_, Values::Double(to)) => from.gather(Selection::List(sites), to),
            (Err(same), Values::Single(to)) => to.fill(same as f32),
            (Ok(from), Values::Single(to)) => either_width!(from, from => {
                let from = &from[..];
                to.iter_mut().zip(sites).for_each(|(to, site)| *to = Real::narrow(from[*site as usize].wide()));
            }),
        }
    }

    /// Replaces the values of `to` at `sites` by `combine` of each and the next of `from`.
    #[inline]
    pub fn scatter(&mut self, from: ColumnId, sites: &[u32], to: ColumnId, combine: impl Fn(f64, f64) -> f64) {
        let [from, to] = self.several([from, to]);
        match from.values() {
            Values::Double(from) => to.scatter(Selection::List(sites), from, combine),
            Values::Single(from) => either_width!(to.values(), to => {
                let to = &mut to[..];
                for (site, new) in sites.iter().zip(&from[..]) {
                    to[*site as usize] = Real::narrow(combine(to[*site as usize].wide(), new.wide()));
                }
            }),
        }
    }
}

impl Confined {
    pub fn new(whole: ColumnId, own: ColumnId) -> Self {
        Self { whole, own, sites: [].into(), is_spread: true, is_gathered: false, is_kept_whole: false }
    }

    /// Brings the whole column up to date, before something reads or `writes` it.
    #[inline]
    pub fn spread(&mut self, columns: &mut ColumnSet, writes: bool) {
        if !std::mem::replace(&mut self.is_spread, true) {
            columns.scatter(self.own, &self.sites, self.whole, |_, new| new);
        }
        self.is_gathered &= !writes;
    }

    pub fn keep_whole(&mut self, columns: &mut ColumnSet) {
        self.is_kept_whole = true;
        self.spread(columns, true);
    }

    /// Brings its own column up to date.
    #[inline]
    pub fn gather(&mut self, columns: &mut ColumnSet) {
        if !std::mem::replace(&mut self.is_gathered, !self.is_kept_whole) {
            columns.gather(self.whole, &self.sites, self.own);
        }
    }

    /// Notes that its own column has been written.
    #[inline]
    pub fn note_written(&mut self, columns: &mut ColumnSet) {
        self.is_spread = false;
        if self.is_kept_whole {
            self.spread(columns, true);
        }
    }

    /// Whether the whole column is out of date or takes no memory, so that its own is the one to look at.
    pub fn is_apart(&self) -> bool {
        self.is_gathered
    }

    /// Keeps the values at `sites` alone.
    pub fn confine(&mut self, columns: &mut ColumnSet, sites: &Arc<[u32]>) {
        let single = columns[self.whole].is_single();
        if self.sites != *sites {
            self.spread(columns, true);
            self.sites = sites.clone();
            columns[self.own] = Column::new(sites.len(), single);
        }
        self.gather(columns);
        columns[self.own].pad();
        columns[self.whole] = Column::new(columns[self.whole].len(), single);
        self.note_written(columns);
    }
}
