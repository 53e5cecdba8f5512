//! Sums over all synapses, taken for many targets side by side: first each one's first synapse, then its second.
//!
//! Targets are sorted by their number of synapses, so that each such diagonal is a run of them with no gaps. With copies
//! of the variables in that order, one kernel does all: it picks what comes from the sources, and adds to the sums where
//! they stand. Each target still adds its terms in the order in which they are stored.

use std::cmp::Reverse;
use std::ops::Range;

use super::state::State;
use super::traces::Kin;
use super::visit::synapse_input;
use crate::batch::{CHUNK, Source};
use crate::column::{Column, Columns, GRANULE, Pick, Places};
use crate::expr::{Expr, Side};
use crate::kernel::{Kernel, Slot, Work};
use crate::plan::{ConnectionId, VariableId};

/// The least mean length of a diagonal that pays.
const WORTHWHILE: usize = 16;
/// Diagonals start at multiples of this, so that no vector lies in two cache lines.
const ALIGNED: usize = 8;

pub(super) struct Diagonals {
    id: ConnectionId,
    kernel: Kernel,
    /// Places in the share.
    targets: Vec<u32>,
    /// Each is a run of `targets`, and starts at a place in `synapses`.
    diagonals: Vec<(Range<usize>, usize)>,
    /// The diagonals end to end, with fillers between them.
    synapses: Vec<u32>,
    /// By slot, with the sums first.
    operands: Vec<Operand>,
    /// For each sum, a granule of values that a kernel must not change.
    spared: Vec<[f64; GRANULE]>,
    /// The connection's count of edits when its variables were copied.
    edits: Option<u64>,
}

struct Operand {
    source: Source,
    /// In the order of the targets or of the synapses; or else, if it is listed, in 64 bits where the original is not.
    copy: Column,
    /// For each of the synapses, its source or its group.
    list: Option<Places>,
}

/// The columns of one diagonal.
struct View<'a> {
    operands: &'a mut [Operand],
    columns: &'a mut [Column],
    target: usize,
    synapse: usize,
}

impl Columns for View<'_> {
    #[inline]
    fn at(&mut self, slot: usize) -> (&mut Column, usize) {
        let Operand { source, copy, .. } = &mut self.operands[slot];
        (copy, if matches!(source, Source::Column(Side::Post, _)) { self.target } else { self.synapse })
    }

    #[inline]
    fn listed(&mut self, slot: usize) -> (&[f64], &Places, usize) {
        let Operand { source: Source::Column(_, column) | Source::Grouped(column), copy, list: Some(list) } =
            &mut self.operands[slot]
        else {
            unreachable!("a slot is listed if its operand has a list")
        };
        let original = &mut self.columns[*column];
        (if original.has_doubles(0) { original } else { copy }.doubles(), list, self.synapse)
    }
}

impl Diagonals {
    /// Each of `terms` is added to a variable of the target, and reads none of single synapses that steps write. `groups`
    /// has the group of each synapse, if the terms need it.
    pub fn new(state: &mut State, id: ConnectionId, terms: &[(VariableId, Expr)], groups: &[u32]) -> Option<Self> {
        let (own, first) = (&state.synapses[id.0], state.kin_places(id, Kin::Target).0);
        let (incoming, mut targets) = (own.transposed(), (0..own.cells.len()).collect::<Vec<_>>());
        targets.sort_by_key(|target| Reverse(incoming.onto(*target).len()));
        let (mut diagonals, mut synapses) = (vec![], Vec::with_capacity(own.len()));
        for (block, start) in targets.chunks(CHUNK).zip((0..).step_by(CHUNK)) {
            for rank in 0..incoming.onto(block[0]).len() {
                let before = synapses.len();
                let places = block.iter().map_while(|target| incoming.onto(*target).nth(rank));
                synapses.extend(places.map(|place| incoming.synapses[place]));
                diagonals.push((start..start + synapses.len() - before, before));
                synapses.resize(synapses.len().next_multiple_of(ALIGNED), 0);
            }
        }
        if own.len() <= WORTHWHILE * diagonals.len() {
            return None;
        }
        synapses.extend([0; GRANULE]);
        let (kernel, sources) = compile(state, id, terms);
        let sorted = |values: &[u32]| synapses.iter().map(|k| values[*k as usize]).collect::<Vec<_>>();
        let source_of = &state.synapses[id.0].source_of;
        let operand = |source| {
            let copy = |length| Column::new(length, false);
            let (copy, list) = match source {
                Source::Column(Side::Post, _) => (copy(targets.len() + GRANULE), None),
                Source::Column(Side::Pre, column) => (copy(state.columns[column].len()), Some(sorted(source_of))),
                Source::Grouped(column) => (copy(state.columns[column].len()), Some(sorted(groups))),
                Source::Index(_) => (Column::of(sorted(source_of).into_iter().map(f64::from)), None),
                Source::Column(Side::Own, _) | Source::Keys => (copy(synapses.len()), None),
            };
            Operand { source, copy, list: list.map(Places::new) }
        };
        let (operands, spared) = (sources.into_iter().map(operand).collect(), vec![[0.0; GRANULE]; terms.len()]);
        let targets = targets.into_iter().map(|target| (first + target) as u32).collect();
        Some(Self { id, kernel, targets, diagonals, synapses, operands, spared, edits: None })
    }

    fn copy(&mut self, state: &State) {
        let edits = Some(state.synapses[self.id.0].edits);
        let edited = std::mem::replace(&mut self.edits, edits) != edits;
        for Operand { source, copy, list } in &mut self.operands {
            let (Source::Column(_, column) | Source::Grouped(column)) = *source else { continue };
            let column = &state.columns[column];
            let order = match source {
                Source::Column(Side::Post, _) => Pick::List(&self.targets),
                Source::Column(Side::Own, _) if edited => Pick::List(&self.synapses),
                _ if list.is_some() && !column.has_doubles(0) => Pick::Run(0, column.len()),
                _ => continue,
            };
            column.gather(order, copy.doubles());
        }
    }

    /// Returns false, and leaves the sums as they were, if one would not be finite.
    pub fn run(&mut self, state: &mut State, step: u64) -> bool {
        self.copy(state);
        for (targets, synapse) in &self.diagonals {
            // A kernel goes on to the end of a granule, where the next targets have no synapse of this rank.
            let beyond = targets.end..targets.end.next_multiple_of(GRANULE);
            let spare = |operands: &mut [Operand], spared: &mut [[f64; GRANULE]]| {
                for (sum, spared) in operands.iter_mut().zip(spared).filter(|_| !beyond.is_empty()) {
                    sum.copy.doubles()[beyond.clone()].swap_with_slice(&mut spared[..beyond.len()]);
                }
            };
            spare(&mut self.operands, &mut self.spared);
            let (operands, columns) = (&mut self.operands[..], &mut state.columns[..]);
            let mut view = View { operands, columns, target: targets.start, synapse: *synapse };
            self.kernel.run(&mut view, 0..targets.len(), step, &mut vec![]);
            spare(&mut self.operands, &mut self.spared);
        }
        let (sums, count) = (&mut self.operands[..self.spared.len()], self.targets.len());
        if !sums.iter_mut().flat_map(|sum| &sum.copy.doubles()[..count]).fold(true, |all, sum| all & sum.is_finite()) {
            return false;
        }
        for Operand { source, copy, .. } in sums {
            if let Source::Column(_, column) = *source {
                state.columns[column].scatter(Pick::List(&self.targets), copy.doubles(), |_, sum| sum);
            }
        }
        true
    }
}

/// The kernel that adds `terms`, and what stands in each of its slots.
fn compile(state: &mut State, id: ConnectionId, terms: &[(VariableId, Expr)]) -> (Kernel, Vec<Source>) {
    let setting = state.setting.clone();
    let target = setting.plan.connections()[id.0].target;
    let sum = |(total, _): &(VariableId, Expr)| Source::Column(Side::Post, state.slot(target, *total).column);
    let mut sources: Vec<_> = terms.iter().map(sum).collect();
    let sums = terms.iter().map(|(total, term)| Expr::variable(Side::Post, *total) + term);
    let work =
        Work { seed: setting.plan.seed(), stores: (0..).map(Slot::double).zip(sums).collect(), ..Work::default() };
    let kernel = Kernel::new(&work, setting.simd, &mut |input| {
        let source = synapse_input(state, id, input, &[], &mut vec![]);
        let slot = sources.iter().position(|known| *known == source).unwrap_or_else(|| {
            sources.push(source);
            sources.len() - 1
        });
        Slot { listed: matches!(source, Source::Column(Side::Pre, _) | Source::Grouped(_)), ..Slot::double(slot) }
    });
    (kernel, sources)
}
