//! Sums over all synapses, for many targets side by side, in the sliced ELLPACK format of sparse matrices.
//!
//! Targets are sorted by their number of synapses and cut into *slices*. The k-th *row* of a slice has the k-th synapse
//! of each of its targets. With copies of the variables in that order, a routine picks what comes from the sources,
//! while the sums and the variables of the targets stay in registers. Each target still adds its terms in the order in
//! which they are stored.

use std::cmp::Reverse;

use super::context::Context;
use super::element::synapse_input;
use crate::base::{ColumnId, ConnectionId, ElementIndex, GroupId, LocalCell, Step, SynapseId, VariableId};
use crate::compile::{Access, Binding, Input, Routine, Slice, Source, Spec};
use crate::expr::{Expr, Side};
use crate::plan::Connection;
use crate::platform::Vectors;
use crate::storage::{Column, ColumnSet, Columns, Places, Selection, Store, Targets};

/// The most places in the rows for each synapse with which the format pays.
const MOST_PLACES: usize = 2;

/// In a row in which some targets have no synapse: 1 for the others. No connection has this variable.
const HAS_SYNAPSE: VariableId = VariableId(usize::MAX);

pub(super) struct SlicedSum {
    id: ConnectionId,
    isa: Vectors,
    /// The rows in which each target has a synapse, and then the others, each with the routine for them.
    passes: [(Routine, Vec<Slice>); 2],
    /// Those that have synapses.
    targets: Vec<LocalCell>,
    /// The rows end to end. A gap repeats another synapse of its row, whose terms are not used.
    synapses: Vec<SynapseId>,
    /// By binding: [`HAS_SYNAPSE`], the sums, and then the rest.
    operands: Vec<Operand>,
    sums: usize,
    /// Whether nothing else adds to the sums, so that they start from 0.
    is_alone: bool,
    /// The connection's count of edits when its variables were copied.
    edits: Option<u64>,
}

struct Operand {
    /// `None` if the copy never changes.
    source: Option<Source>,
    /// In the order of the targets or of the synapses; or else, if it is listed, in 64 bits where the original is not.
    copy: Column,
    /// For each of the synapses, its source or its group.
    list: Option<Places>,
}

/// What the routines see.
struct Copies<'a> {
    operands: &'a mut [Operand],
    columns: &'a mut ColumnSet,
}

impl Columns for Copies<'_> {
    #[inline]
    fn at(&mut self, binding: usize) -> (&mut Column, usize) {
        (&mut self.operands[binding].copy, 0)
    }

    #[inline]
    fn whole(&mut self, column: ColumnId) -> &[f64] {
        self.columns.whole(column)
    }

    #[inline]
    fn draw_shift(&self) -> f64 {
        self.columns.draw_shift
    }

    #[inline]
    fn listed(&mut self, binding: usize) -> (&[f64], &Places) {
        let Operand { source: Some(Source::Column(_, column) | Source::Grouped(column)), copy, list: Some(list) } =
            &mut self.operands[binding]
        else {
            unreachable!("a binding is listed if its operand has a list")
        };
        let original = &mut self.columns[*column];
        (if original.has_doubles(0) { original } else { copy }.doubles(), list)
    }
}

impl SlicedSum {
    /// Each of `terms` is added to a variable of the target, and reads none of single synapses that steps write. `groups`
    /// has the group of each synapse, if the terms need it. `None` if the rows would have too many gaps to pay.
    pub fn new(
        context: &Context,
        store: &mut Store,
        id: ConnectionId,
        terms: &[(VariableId, Expr)],
        groups: &[GroupId],
    ) -> Option<Self> {
        let table = store.table(id);
        let incoming = table.transposed();
        let degree = |target: &LocalCell| incoming.onto(*target).len();
        let mut targets: Vec<_> = table.target_places().map(LocalCell::at).filter(|cell| degree(cell) > 0).collect();
        targets.sort_by_key(|target| Reverse(degree(target)));
        let width = context.simd.row_length();
        let places: usize = targets.chunks(width).map(|slice| width * degree(&slice[0])).sum();
        if places >= MOST_PLACES * table.len() {
            return None;
        }
        // The rows with gaps are stored first, so that only they need `HAS_SYNAPSE`.
        let mut synapses = Vec::with_capacity(places);
        let mut has_synapse = vec![];
        let [ragged, full] = [true, false].map(|is_ragged| {
            let lay_out = |(slice, pinned): (&[LocalCell], usize)| {
                let start = synapses.len();
                let least = degree(&slice[slice.len() - 1]);
                for k in if is_ragged { least..degree(&slice[0]) } else { 0..least } {
                    let row = (0..width).map(|lane| incoming.onto(*slice.get(lane)?).get(k));
                    synapses.extend(row.clone().map(|synapse| *synapse.unwrap_or(&incoming.onto(slice[0])[k])));
                    has_synapse.extend(row.filter(|_| is_ragged).map(|synapse| f64::from(synapse.is_some())));
                }
                (start < synapses.len()).then_some(Slice { elements: start..synapses.len(), pinned })
            };
            targets.chunks(width).zip((0..).step_by(width)).filter_map(lay_out).collect::<Vec<_>>()
        });
        let (routines, sources) = compile(context, store, id, terms);
        let sources_in_order = || synapses.iter().map(|synapse| store.table(id).source_of_each()[synapse.index()].0);
        let operand = |source| {
            let copy = |length| Operand { source: Some(source), copy: Column::new(length, false), list: None };
            let listed = |column, places: Vec<u32>| {
                let length = store.columns()[column].len();
                Operand { list: Some(Places::new(&places, Targets::is_narrow_enough(length))), ..copy(length) }
            };
            match source {
                Source::Column(Side::Post, _) => copy(targets.len().next_multiple_of(width)),
                Source::Column(Side::Pre, column) => listed(column, sources_in_order().collect()),
                Source::Grouped(column) => listed(column, synapses.iter().map(|own| groups[own.index()].0).collect()),
                Source::Index(_) => Operand::fixed(sources_in_order().map(f64::from)),
                Source::Column(Side::Own, _) | Source::Keys | Source::Whole(_) => copy(synapses.len()),
            }
        };
        let operands = [Operand::fixed(has_synapse.into_iter())].into_iter().chain(sources.into_iter().map(operand));
        let operands = operands.collect();
        let summed = |connection: &'_ Connection| {
            connection.summed.iter().map(|sum| (connection.end(sum.side).0, sum.variable)).collect::<Vec<_>>()
        };
        let all: Vec<_> = context.plan.connections().iter().flat_map(summed).collect();
        let is_alone =
            summed(context.plan.connection(id)).iter().all(|own| all.iter().filter(|sum| *sum == own).count() == 1);
        let [plain, masked] = routines;
        let passes = [(plain, full), (masked, ragged)];
        Some(Self {
            id,
            isa: Vectors::new(context.simd),
            passes,
            targets,
            synapses,
            operands,
            sums: terms.len(),
            is_alone,
            edits: None,
        })
    }

    /// Brings the copies up to date.
    fn copy(&mut self, store: &Store) {
        let edits = Some(store.edits(self.id));
        let is_edited = std::mem::replace(&mut self.edits, edits) != edits;
        for (binding, Operand { source, copy, list }) in self.operands.iter_mut().enumerate() {
            let Some(Source::Column(_, column) | Source::Grouped(column)) = *source else { continue };
            let column = &store.columns()[column];
            let order = match source {
                _ if self.is_alone && binding <= self.sums => {
                    copy.fill(0.0);
                    continue;
                }
                Some(Source::Column(Side::Post, _)) => Selection::of(&self.targets),
                Some(Source::Column(Side::Own, _)) if is_edited => Selection::of(&self.synapses),
                _ if list.is_some() && !column.has_doubles(0) => Selection::Range(0, column.len()),
                // The copy is up to date, or the routine reads the original.
                _ => continue,
            };
            let values = copy.doubles();
            column.gather(order, values);
            // The last slice is filled up with ordinary values.
            let last = values[order.len() - 1];
            values[order.len()..].fill(last);
        }
    }

    /// Returns false, and leaves the sums as they were, if one would not be finite.
    pub fn run(&mut self, store: &mut Store, step: Step) -> bool {
        self.copy(store);
        let mut copies = Copies { operands: &mut self.operands, columns: store.columns_mut() };
        self.passes.iter_mut().for_each(|(routine, slices)| routine.run_slices(&mut copies, slices, step));
        let sums = &mut self.operands[1..=self.sums];
        let count = self.targets.len();
        if !sums.iter_mut().all(|sum| {
            self.isa.run(
                #[inline(always)]
                || sum.copy.doubles()[..count].iter().fold(true, |all, sum| all & (sum.abs() <= f64::MAX)),
            )
        }) {
            return false;
        }
        for Operand { source, copy, .. } in sums {
            let Some(Source::Column(_, column)) = *source else { unreachable!("a sum is a column of the targets") };
            store.columns_mut()[column].scatter(Selection::of(&self.targets), copy.doubles(), |_, sum| sum);
        }
        true
    }
}

impl Operand {
    fn fixed(values: impl ExactSizeIterator<Item = f64>) -> Self {
        Self { source: None, copy: Column::of(values), list: None }
    }
}

/// The routines that add `terms` in full rows and in rows with gaps, and what stands behind their bindings from 1 on.
fn compile(
    context: &Context,
    store: &mut Store,
    id: ConnectionId,
    terms: &[(VariableId, Expr)],
) -> ([Routine; 2], Vec<Source>) {
    let target = context.plan.connection(id).target;
    let mut sources: Vec<_> =
        terms.iter().map(|(total, _)| Source::Column(Side::Post, store.column_id(target, *total))).collect();
    let pinned = |column| Binding { access: Access::Pinned, ..Binding::double(column) };
    let mut bind = |input| {
        if input == Input::Variable(Side::Own, HAS_SYNAPSE) {
            return Binding::double(0);
        }
        let source = synapse_input(context, store, id, input, &[]);
        let access = match source {
            Source::Whole(column) => return Binding::whole(column),
            Source::Column(Side::Post, _) => Access::Pinned,
            Source::Column(Side::Pre, column) | Source::Grouped(column) => {
                Access::Listed { narrow: Targets::is_narrow_enough(store.columns()[column].len()) }
            }
            _ => Access::Own,
        };
        let place = sources.iter().position(|known| *known == source).unwrap_or_else(|| {
            sources.push(source);
            sources.len() - 1
        });
        Binding { access, ..Binding::double(place + 1) }
    };
    let routines = [false, true].map(|has_gaps| {
        let sums = terms.iter().map(|(total, term)| {
            let old = Expr::variable(Side::Post, *total);
            if has_gaps { HAS_SYNAPSE.value().select(&old + term, old) } else { old + term }
        });
        Routine::new(&Spec { stores: (1..).map(pinned).zip(sums).collect(), ..context.spec() }, context.simd, &mut bind)
    });
    (routines, sources)
}
