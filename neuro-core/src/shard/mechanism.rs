//! Runs a [`Mechanism`] on columns that hold only the compartments which have it, across all of a shard's cells.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::context::Context;
use super::element::{ElementRoutine, Output, cell_input};
use super::in_place::{InPlaceRoutine, Layout, changes_in_steps};
use crate::base::{ColumnId, ConnectionId, Error, PopulationId, Step, VariableId};
use crate::compile::Input;
use crate::expr::{Expr, Side};
use crate::plan::{Mechanism, Precision};
use crate::storage::{Column, Selection, Store};

/// How a column of the mechanism gets its values.
#[derive(Clone, Copy, PartialEq)]
enum Supply {
    /// It holds one of the mechanism's own variables.
    Own,
    /// It is copied from the whole column: in each step, or after each `set`.
    Changing,
    Fixed,
    /// A routine fills it.
    Computed,
}

/// A column with a value for each site, and the population's column that it stands for.
#[derive(Clone, Copy)]
struct Part {
    whole: ColumnId,
    own: ColumnId,
    supply: Supply,
}

/// The columns of a mechanism while its routines are compiled.
struct Parts<'a> {
    context: &'a Context,
    id: PopulationId,
    all: Vec<Part>,
    /// Those that the routine at hand reads or writes.
    used: Vec<Part>,
}

impl Parts<'_> {
    fn add(&mut self, store: &mut Store, whole: ColumnId, supply: Supply) -> Part {
        let copy =
            Column::new(0, store.columns()[whole].is_single() && self.context.plan.precision() == Precision::Single);
        let own = if supply == Supply::Own { store.add_confined(whole) } else { store.add_column(copy) };
        self.all.push(Part { whole, own, supply });
        self.all[self.all.len() - 1]
    }

    fn part(&mut self, store: &mut Store, input: Input) -> Part {
        let whole = cell_input(self.context, store, self.id, input);
        self.all.iter().copied().find(|part| part.whole == whole).unwrap_or_else(|| {
            let is_fixed = match input {
                Input::Variable(_, variable) => !changes_in_steps(self.context, self.id, variable),
                other => matches!(other, Input::Index(_) | Input::Varied(_)),
            };
            self.add(store, whole, if is_fixed { Supply::Fixed } else { Supply::Changing })
        })
    }

    fn compile(&mut self, store: &mut Store, values: &[(VariableId, Expr)], integrated: &[VariableId]) -> Stage {
        let Self { context, id, .. } = *self;
        let routine = InPlaceRoutine::on(self, context, store, id, values, None, integrated);
        let mut inputs = std::mem::take(&mut self.used);
        inputs.retain(|part| matches!(part.supply, Supply::Own | Supply::Changing));
        inputs.sort_by_key(|part| part.own);
        inputs.dedup_by_key(|part| part.own);
        let output = |(variable, _): &(VariableId, Expr)| self.part(store, Input::Variable(Side::Own, *variable));
        Stage { routine, inputs, outputs: values.iter().map(output).collect() }
    }
}

impl Layout for Parts<'_> {
    fn column(&mut self, store: &mut Store, input: Input) -> ColumnId {
        if let Input::Whole(..) = input {
            return cell_input(self.context, store, self.id, input);
        }
        let part = self.part(store, input);
        self.used.push(part);
        part.own
    }

    fn add_scratch(&mut self, store: &mut Store, single: bool) -> VariableId {
        let variable = store.add_cell_variable(self.id, Column::new(store.count(self.id), single));
        self.add(store, store.column_id(self.id, variable), Supply::Computed);
        variable
    }
}

/// One of a mechanism's two routines, with the changing columns that it reads and those that it writes.
struct Stage {
    routine: InPlaceRoutine,
    inputs: Vec<Part>,
    outputs: Vec<Part>,
}

impl Stage {
    #[inline]
    fn gather(&self, store: &mut Store, sites: &[u32]) {
        for part in &self.inputs {
            if part.supply == Supply::Own {
                store.gather_confined(part.whole);
            } else {
                store.spread(part.whole, false);
                store.columns_mut().gather(part.whole, sites, part.own);
            }
        }
    }
}

pub(super) struct MechanismState {
    condition: ElementRoutine,
    /// The places of its compartments in the population's columns.
    sites: Arc<[u32]>,
    /// If it follows synapses, the places that they reach.
    reached: Option<BTreeSet<u32>>,
    parts: Vec<Part>,
    sums: Stage,
    update: Stage,
}

impl MechanismState {
    /// Arithmetic on the `integrated` variables may be rearranged.
    pub fn new(
        context: &Context,
        store: &mut Store,
        id: PopulationId,
        mechanism: &Mechanism,
        integrated: &[VariableId],
    ) -> Self {
        let mut parts = Parts { context, id, all: vec![], used: vec![] };
        let owned = mechanism.variables.iter().map(|variable| (*variable, Supply::Own));
        for (variable, supply) in owned.chain(mechanism.sums.iter().map(|(sum, _)| (*sum, Supply::Computed))) {
            parts.add(store, store.column_id(id, variable), supply);
        }
        let sums = parts.compile(store, &mechanism.sums, integrated);
        let update = parts.compile(store, &mechanism.update, integrated);
        let condition =
            ElementRoutine::new(context, store, id, vec![Output::result("a condition", &mechanism.condition)]);
        Self {
            condition,
            sites: [].into(),
            // The reference keeps synaptic state in all compartments.
            reached: mechanism
                .follows_synapses
                .then(|| (0..store.count(id) as u32).filter(|_| context.is_reference).collect()),
            parts: parts.all,
            sums,
            update,
        }
    }

    /// The routines that compute its terms and its new values.
    pub fn routines(&self) -> [&InPlaceRoutine; 2] {
        [&self.sums.routine, &self.update.routine]
    }

    /// Notes a new connection onto its population.
    pub fn note_connection(&mut self, context: &Context, store: &Store, id: ConnectionId) {
        let connection = context.plan.connection(id);
        let is_own = |(side, variable)| {
            let is_part =
                |part: &Part| part.supply == Supply::Own && part.whole == store.column_id(connection.target, variable);
            side == Side::Post && self.parts.iter().any(is_part)
        };
        if let Some(reached) = self.reached.as_mut().filter(|_| connection.writes().any(is_own)) {
            let mut targets = vec![];
            store.table(id).list_targets(Selection::Range(0, store.count(id)), &mut targets);
            reached.extend(targets.into_iter().map(|target| target.0));
        }
    }

    /// Finds its compartments, and keeps its variables only there.
    pub fn find_sites(&mut self, store: &mut Store, step: Step) -> Result<(), Error> {
        self.condition.run_all(store, step)?;
        let mut holds = self.condition.compiled.take_results(0);
        self.reached.iter().flatten().for_each(|place| holds[*place as usize] = 1.0);
        self.sites = (0..holds.len() as u32).filter(|place| holds[*place as usize] != 0.0).collect();
        self.confine(store);
        Ok(())
    }

    /// Gives back the memory of the whole columns of its variables.
    pub fn confine(&self, store: &mut Store) {
        self.parts
            .iter()
            .filter(|part| part.supply == Supply::Own)
            .for_each(|part| store.confine(part.whole, &self.sites));
    }

    /// Computes again what is fixed over a run. All mechanisms must have found their sites.
    pub fn refresh(&mut self, store: &mut Store) {
        for part in self.parts.iter().filter(|part| part.supply != Supply::Own) {
            store.columns_mut()[part.own] = Column::new(self.sites.len(), store.columns()[part.own].is_single());
            if part.supply != Supply::Computed {
                store.spread(part.whole, false);
                store.columns_mut().gather(part.whole, &self.sites, part.own);
                store.columns_mut()[part.own].pad();
            }
        }
        self.sums.outputs.iter().for_each(|sum| store.columns_mut()[sum.whole].fill(0.0));
        for stage in [&mut self.sums, &mut self.update] {
            stage.routine.count = self.sites.len();
            stage.routine.refresh(store);
        }
    }

    /// Computes its terms, and sets the sums that they are for to 0.
    #[inline]
    pub fn compute_terms(&mut self, store: &mut Store, step: Step) {
        self.sums.gather(store, &self.sites);
        // What is not finite here shows in the voltage.
        self.sums.routine.run(store, step, &mut vec![]);
        for sum in &self.sums.outputs {
            let [terms, whole] = store.columns_mut().several([sum.own, sum.whole]);
            whole.scatter(Selection::List(&self.sites), terms.doubles(), |_, _| 0.0);
        }
    }

    #[inline]
    pub fn add_terms(&self, store: &mut Store) {
        for sum in &self.sums.outputs {
            store.columns_mut().scatter(sum.own, &self.sites, sum.whole, |total, term| total + term);
        }
    }

    /// Takes the values that [`Self::update`] reads.
    #[inline]
    pub fn gather(&self, store: &mut Store) {
        self.update.gather(store, &self.sites);
    }

    /// Computes the new values. Returns false if one may not be finite.
    #[inline]
    pub fn update(&mut self, store: &mut Store, step: Step) -> bool {
        self.update.routine.run(store, step, &mut vec![])
    }

    /// Makes the new values those of the population.
    #[inline]
    pub fn commit(&self, store: &mut Store) {
        for part in &self.update.outputs {
            if part.supply == Supply::Own {
                store.note_confined_written(part.whole);
            } else {
                store.spread(part.whole, true);
                store.columns_mut().scatter(part.own, &self.sites, part.whole, |_, new| new);
            }
        }
    }
}
