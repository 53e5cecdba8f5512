//! A routine that runs on all of a shard's cells of a population, and reads and writes their columns with no copying.

use super::context::Context;
use super::element::cell_input;
use crate::base::{ColumnId, PopulationId, Step, VariableId};
use crate::compile::{Binding, Input, Routine, Spec, hoist};
use crate::expr::{Expr, Side};
use crate::storage::{Column, Store};

/// The columns on which a routine runs.
pub(super) trait Layout {
    /// The column of an input, or of a variable that is written.
    fn column(&mut self, store: &mut Store, input: Input) -> ColumnId;

    /// Adds the next variable of the population, for the routine's own use. It has 32 bits if `single`.
    fn add_scratch(&mut self, store: &mut Store, single: bool) -> VariableId;

    /// Whether the routine computes in the precision of the plan, and not always in double precision.
    fn follows_precision(&self) -> bool {
        true
    }
}

/// The population's own columns.
struct AllCells<'a> {
    context: &'a Context,
    id: PopulationId,
    follows_precision: bool,
}

impl Layout for AllCells<'_> {
    fn column(&mut self, store: &mut Store, input: Input) -> ColumnId {
        let column = cell_input(self.context, store, self.id, input);
        store.keep_whole(column);
        column
    }

    fn add_scratch(&mut self, store: &mut Store, single: bool) -> VariableId {
        store.add_cell_variable(self.id, Column::new(store.count(self.id), single))
    }

    fn follows_precision(&self) -> bool {
        self.follows_precision
    }
}

pub(super) struct InPlaceRoutine {
    /// The elements in its columns.
    pub count: usize,
    pub routine: Routine,
    /// Fills columns with the parts of the expressions that are fixed over a run.
    pub hoisted: Option<Routine>,
    /// Whether those parts are computed again in each step all the same, as the reference does.
    always_refreshes: bool,
}

impl InPlaceRoutine {
    /// Gives variables the values of `update`, and lists the cells for which `flag` holds. Arithmetic on the
    /// `integrated` variables may be rearranged.
    pub fn new(
        context: &Context,
        store: &mut Store,
        id: PopulationId,
        update: &[(VariableId, Expr)],
        flag: Option<Expr>,
        integrated: &[VariableId],
    ) -> Self {
        Self::on(&mut AllCells { context, id, follows_precision: true }, context, store, id, update, flag, integrated)
    }

    /// Likewise with no flag, and in double precision whatever the plan has.
    pub fn in_double(
        context: &Context,
        store: &mut Store,
        id: PopulationId,
        update: &[(VariableId, Expr)],
        integrated: &[VariableId],
    ) -> Self {
        Self::on(&mut AllCells { context, id, follows_precision: false }, context, store, id, update, None, integrated)
    }

    /// Likewise on the columns of `layout`.
    pub fn on(
        layout: &mut dyn Layout,
        context: &Context,
        store: &mut Store,
        id: PopulationId,
        update: &[(VariableId, Expr)],
        flag: Option<Expr>,
        integrated: &[VariableId],
    ) -> Self {
        let changes = |variable| {
            changes_in_steps(context, id, variable)
                || integrated.contains(&variable)
                || update.iter().any(|(written, _)| *written == variable)
        };
        let mut roots: Vec<Expr> = update.iter().map(|(_, value)| value).chain(&flag).cloned().collect();
        let mut single = context.plan.single_variables(id);
        single.retain(|variable| layout.follows_precision() && integrated.contains(variable));
        let parts = hoist(&mut roots, store.next_cell_variable(id), integrated, &single, changes);
        let parts: Vec<_> = parts.into_iter().map(|(part, single)| (layout.add_scratch(store, single), part)).collect();
        let count = store.count(id);
        let mut bind = |input| {
            let column = layout.column(store, input);
            if let Input::Whole(..) = input { Binding::whole(column) } else { Binding::of(store.columns(), column) }
        };
        let mut bound = |(variable, value)| (bind(Input::Variable(Side::Own, variable)), value);
        let fixed = Spec { stores: parts.into_iter().map(&mut bound).collect(), ..context.spec() };
        let spec = Spec {
            flag: flag.and_then(|_| roots.pop()),
            stores: update.iter().map(|(variable, _)| *variable).zip(roots).map(bound).collect(),
            integrated: integrated.to_vec(),
            single,
            checked: true,
            ..context.spec()
        };
        let mut compile = |spec| Routine::new(spec, context.simd, &mut bind);
        Self {
            count,
            always_refreshes: context.is_reference,
            routine: compile(&spec),
            hoisted: (!fixed.stores.is_empty()).then(|| compile(&fixed)),
        }
    }

    /// Computes again what is fixed over a run.
    pub fn refresh(&mut self, store: &mut Store) {
        if let Some(routine) = &mut self.hoisted {
            routine.run(store.columns_mut(), 0..self.count, Step(0), &mut vec![]);
        }
    }

    /// Appends the places of the flagged cells to `flagged`. Returns false if a new value may not be finite.
    #[inline]
    pub fn run(&mut self, store: &mut Store, step: Step, flagged: &mut Vec<u32>) -> bool {
        if self.always_refreshes {
            self.refresh(store);
        }
        self.routine.run(store.columns_mut(), 0..self.count, step, flagged)
    }
}

/// Whether steps can change a variable of cells.
pub(super) fn changes_in_steps(context: &Context, id: PopulationId, variable: VariableId) -> bool {
    let propagations = context.plan.population(id).dynamics.propagations.iter();
    context.usage.changes(id, variable)
        || propagations.flat_map(|p| p.state.iter().chain(&p.forcing)).any(|(_, entry)| *entry == variable)
}
