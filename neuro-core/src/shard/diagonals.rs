//! Sums over all synapses, taken for many targets side by side: first each one's first synapse, then its second.
//!
//! Targets are sorted by their number of synapses, so that each such diagonal is a run of them with no gaps. With copies
//! of the variables in that order, only what comes from the sources has to be gathered. Each target still adds its
//! terms in the order in which they are stored.

use std::cmp::Reverse;
use std::ops::Range;

use super::state::State;
use super::traces::Kin;
use super::visit::{Output, Visit};
use crate::batch::{CHUNK, Picks};
use crate::column::{Column, GRANULE, Pick};
use crate::error::Error;
use crate::expr::Side;
use crate::plan::ConnectionId;

/// The least mean length of a diagonal that pays.
const WORTHWHILE: usize = 24;

pub(super) struct Diagonals {
    id: ConnectionId,
    visit: Visit,
    /// Places in the share.
    targets: Vec<u32>,
    /// Each is a run of `targets`.
    diagonals: Vec<Range<u32>>,
    /// For the diagonals end to end: each synapse, and where they are needed its source and its group.
    synapses: Vec<u32>,
    sources: Vec<u32>,
    groups: Vec<u32>,
    copies: Vec<Copied>,
    /// The connection's count of edits when its variables were copied.
    edits: Option<u64>,
}

struct Copied {
    side: Side,
    column: usize,
    copy: usize,
    is_sum: bool,
}

impl Diagonals {
    /// `sums` set variables of the target to themselves plus a term, which reads no variable of single synapses that steps
    /// write. `groups` has the group of each synapse, if the terms need it.
    pub fn new(state: &mut State, id: ConnectionId, sums: Vec<Output>, groups: &[u32]) -> Option<Self> {
        let (own, first) = (&state.synapses[id.0], state.kin_places(id, Kin::Target).0);
        let (incoming, mut targets) = (own.transposed(), (0..own.cells.len()).collect::<Vec<_>>());
        targets.sort_by_key(|target| Reverse(incoming.onto(*target).len()));
        let (mut diagonals, mut synapses) = (vec![], Vec::with_capacity(own.len()));
        for (block, start) in targets.chunks(CHUNK).zip((0..).step_by(CHUNK)) {
            for rank in 0..incoming.onto(block[0]).len() {
                let before = synapses.len();
                let places = block.iter().map_while(|target| incoming.onto(*target).nth(rank));
                synapses.extend(places.map(|place| incoming.synapses[place]));
                diagonals.push(start..start + (synapses.len() - before) as u32);
            }
        }
        if synapses.len() < WORTHWHILE * diagonals.len() {
            return None;
        }
        let mut visit = Visit::new(state, id.into(), sums);
        let sorted = |list: &[u32], needed: bool| {
            synapses.iter().filter(|_| needed).map(|synapse| list[*synapse as usize]).collect()
        };
        let sources = sorted(&state.synapses[id.0].source_of, visit.batch.uses(Side::Pre));
        let (groups, mut copies) = (sorted(groups, visit.batch.uses_groups()), Vec::<Copied>::new());
        visit.batch.redirect(|side, column, is_sum| {
            if side == Side::Pre {
                return column;
            }
            if let Some(known) = copies.iter_mut().find(|known| (known.side, known.column) == (side, column)) {
                known.is_sum |= is_sum;
                return known.copy;
            }
            let length = if side == Side::Own { synapses.len() } else { targets.len() };
            let copy = state.add(Column::new(length + GRANULE, false));
            copies.push(Copied { side, column, copy, is_sum });
            copy
        });
        let targets = targets.into_iter().map(|target| (first + target) as u32).collect();
        Some(Self { id, visit, targets, diagonals, synapses, sources, groups, copies, edits: None })
    }

    /// Gives back the memory of the copies.
    pub fn discard(self, state: &mut State) {
        self.copies.iter().for_each(|copied| state.columns[copied.copy] = Column::new(0, false));
    }

    pub fn run(&mut self, state: &mut State, step: u64) -> Result<(), Error> {
        let edits = Some(state.synapses[self.id.0].edits);
        let edited = std::mem::replace(&mut self.edits, edits) != edits;
        for copied in self.copies.iter().filter(|copied| edited || copied.side == Side::Post) {
            let order = if copied.side == Side::Own { &self.synapses } else { &self.targets };
            if let Ok([column, copy]) = state.columns.get_disjoint_mut([copied.column, copied.copy]) {
                match column.stored() {
                    Err(same) => copy.fill(same),
                    Ok(_) => column.gather(Pick::List(order), copy.doubles()),
                }
            }
        }
        let (visit, mut start) = (&mut self.visit, 0);
        for diagonal in &self.diagonals {
            let end = start + diagonal.len();
            let picks = Picks {
                pre: Pick::List(self.sources.get(start..end).unwrap_or_default()),
                post: Pick::Run(diagonal.start as usize, diagonal.end as usize),
                groups: self.groups.get(start..end).unwrap_or_default(),
                ..Picks::of(Pick::Run(start, end))
            };
            if let Err(fault) = visit.batch.run(&mut state.columns, &picks, step) {
                return Err(visit.not_finite(state, fault.output, self.synapses[start + fault.element] as usize, step));
            }
            start = end;
        }
        for copied in self.copies.iter().filter(|copied| copied.is_sum) {
            if let Ok([column, copy]) = state.columns.get_disjoint_mut([copied.column, copied.copy]) {
                column.scatter(Pick::List(&self.targets), copy.doubles(), |_, sum| sum);
            }
        }
        Ok(())
    }
}
