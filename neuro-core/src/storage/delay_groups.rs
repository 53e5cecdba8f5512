//! The delay groups of a pathway whose delays are not those by which the connection's synapses are sorted.

use super::rows::{Group, Rows, SynapseRange};
use crate::base::{Cell, SynapseId};

/// The groups of a table's [`Rows`] with other delays. A group of the table in which the delays differ is split into
/// runs of neighbouring synapses with one delay, which all keep the id of the group.
#[derive(PartialEq)]
pub(crate) struct DelayGroups {
    first_source: u32,
    /// For each source its first group, and then the number of groups.
    rows: Vec<u32>,
    groups: Vec<Group>,
}

impl DelayGroups {
    /// `runs` has the delays of all synapses in order: for each run of neighbours with one delay, that delay in steps and
    /// the place at which the run ends. The result is `None` if those are the table's own delays.
    pub fn new(table: &Rows, mut runs: &[[u32; 2]]) -> Option<Self> {
        let mut rows = vec![0];
        let mut groups: Vec<Group> = vec![];
        let mut differs = false;
        for source in table.sources().map(Cell) {
            for whole in table.row(source) {
                let mut start = whole.synapses.start;
                while let [[delay, run_end], later @ ..] = runs
                    && start < whole.synapses.end
                {
                    let end = whole.synapses.end.min(SynapseId(*run_end));
                    groups.push(Group { id: whole.id, delay: *delay, synapses: SynapseRange { start, end } });
                    differs |= *delay != whole.delay;
                    start = end;
                    if end.0 == *run_end {
                        runs = later;
                    }
                }
            }
            rows.push(groups.len() as u32);
        }
        groups.shrink_to_fit();
        differs.then_some(Self { first_source: table.sources().start, rows, groups })
    }

    /// The groups of a source.
    #[inline]
    pub fn row(&self, source: Cell) -> &[Group] {
        let row = (source.0 - self.first_source) as usize;
        &self.groups[self.rows[row] as usize..self.rows[row + 1] as usize]
    }

    pub fn all(&self) -> &[Group] {
        &self.groups
    }
}

#[cfg(test)]
#[test]
fn a_group_is_split_only_where_its_delays_differ() {
    let table = super::SynapseTable::example();
    let groups = |runs: &[[u32; 2]]| {
        let groups = DelayGroups::new(table.rows(), runs)?;
        Some(groups.all().iter().map(|group| (group.id.0, group.delay, group.synapses.places())).collect::<Vec<_>>())
    };
    assert_eq!(groups(&[[1, 2], [3, 3], [0, 5]]), None);
    assert_eq!(groups(&[[7, 5]]).unwrap(), [(0, 7, 0..2), (1, 7, 2..3), (2, 7, 3..5)]);
    assert_eq!(
        groups(&[[1, 1], [2, 2], [3, 3], [0, 5]]).unwrap(),
        [(0, 1, 0..1), (0, 2, 1..2), (1, 3, 2..3), (2, 0, 3..5)]
    );
}
