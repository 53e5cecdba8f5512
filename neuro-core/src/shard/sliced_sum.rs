//! Sums over all synapses, for many targets side by side.
//!
//! The synapses are laid out in [slices](super::slices). With copies of the variables in that order, a routine picks what
//! comes from the sources, while the sums and the variables of the targets stay in registers. Each target still adds its
//! terms in the order in which they are stored.

use super::context::Context;
use super::element::synapse_input;
use super::slices::{RowKind, Slices};
use crate::base::{ColumnId, ConnectionId, ElementIndex, GroupId, LocalCell, Step, SynapseId, VariableId};
use crate::compile::{Access, Binding, GatherRoutine, Input, Routine, Slice, Source, Spec};
use crate::expr::{Expr, Side};
use crate::plan::Connection;
use crate::platform::Vectors;
use crate::storage::{Column, ColumnSet, Columns, Pattern, Places, Selection, Store, Targets};

/// In a row in which some targets have no synapse: 1 for the others. No connection has this variable.
const HAS_SYNAPSE: VariableId = VariableId(usize::MAX);

pub(super) struct SlicedSum {
    id: ConnectionId,
    isa: Vectors,
    /// A routine for each kind of row that there is.
    routines: Vec<(RowKind, Routine)>,
    passes: Vec<(RowKind, Vec<Slice>)>,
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
    /// Each of `terms` is added to a variable of the target, and reads none of single synapses that steps write. `plain`
    /// is the routine that computes them otherwise, and `groups` has the group of each synapse if that needs it. `None` if
    /// the rows would have too many gaps to pay.
    pub fn new(
        context: &Context,
        store: &mut Store,
        id: ConnectionId,
        terms: &[(VariableId, Expr)],
        plain: &GatherRoutine,
        groups: &[GroupId],
    ) -> Option<Self> {
        let table = store.table(id);
        let of_sources = plain.inputs_on(Side::Pre).next().map(|_| bytemuck::cast_slice(table.source_of_each()));
        let lists: Vec<_> =
            of_sources.into_iter().chain(plain.uses_groups().then(|| bytemuck::cast_slice(groups))).collect();
        let Slices { targets, synapses, has_synapse, consecutive, passes } = Slices::new(table, &lists, context.simd)?;
        let width = context.simd.row_length();
        let kinds = RowKind::ALL.into_iter().filter(|kind| passes.iter().any(|pass| pass.0 == *kind));
        let (routines, sources) = compile(context, store, id, terms, kinds);
        let sources_in_order = || synapses.iter().map(|synapse| store.table(id).source_of_each()[synapse.index()].0);
        let operand = |source| {
            let copy = |length| Operand { source: Some(source), copy: Column::new(length, false), list: None };
            let listed = |column, places: Vec<u32>| {
                let length = store.columns()[column].len();
                let narrow = Targets::is_narrow_enough(length);
                let list = Places::with_consecutive(&places, narrow, consecutive.clone(), context.simd.lanes());
                Operand { list: Some(list), ..copy(length) }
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
        Some(Self {
            id,
            isa: Vectors::new(context.simd),
            routines,
            passes,
            targets,
            synapses,
            operands,
            sums: terms.len(),
            is_alone,
            edits: None,
        })
    }

    /// Whether the sources of any row have this pattern.
    pub fn has_rows(&self, pattern: Pattern) -> bool {
        self.routines.iter().any(|(kind, _)| *kind == RowKind::Full(pattern))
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
        for (kind, slices) in &self.passes {
            let routines = self.routines.iter_mut().filter(|(own, _)| own == kind);
            routines.for_each(|(_, routine)| routine.run_slices(&mut copies, slices, step));
        }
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

/// The routines that add `terms` in each of some `kinds` of row, and what stands behind their bindings from 1 on.
fn compile(
    context: &Context,
    store: &mut Store,
    id: ConnectionId,
    terms: &[(VariableId, Expr)],
    kinds: impl Iterator<Item = RowKind>,
) -> (Vec<(RowKind, Routine)>, Vec<Source>) {
    let target = context.plan.connection(id).target;
    let mut sources: Vec<_> =
        terms.iter().map(|(total, _)| Source::Column(Side::Post, store.column_id(target, *total))).collect();
    let pinned = |column| Binding { access: Access::Pinned, ..Binding::double(column) };
    let mut bind = |input, pattern| {
        if input == Input::Variable(Side::Own, HAS_SYNAPSE) {
            return Binding::double(0);
        }
        let source = synapse_input(context, store, id, input, &[]);
        let access = match source {
            Source::Whole(column) => return Binding::whole(column),
            Source::Column(Side::Post, _) => Access::Pinned,
            Source::Column(Side::Pre, column) | Source::Grouped(column) => {
                Access::Listed { narrow: Targets::is_narrow_enough(store.columns()[column].len()), pattern }
            }
            _ => Access::Own,
        };
        let place = sources.iter().position(|known| *known == source).unwrap_or_else(|| {
            sources.push(source);
            sources.len() - 1
        });
        Binding { access, ..Binding::double(place + 1) }
    };
    let routine_for = |kind| {
        let (has_gaps, pattern) =
            if let RowKind::Full(pattern) = kind { (false, pattern) } else { (true, Pattern::Any) };
        let sums = terms.iter().map(|(total, term)| {
            let old = Expr::variable(Side::Post, *total);
            if has_gaps { HAS_SYNAPSE.value().select(&old + term, old) } else { old + term }
        });
        let spec = Spec { stores: (1..).map(pinned).zip(sums).collect(), ..context.spec() };
        (kind, Routine::new(&spec, context.simd, &mut |input| bind(input, pattern)))
    };
    (kinds.map(routine_for).collect(), sources)
}
