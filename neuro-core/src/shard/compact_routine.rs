//! A routine that updates compact variables: once for each delay group or each target, and not once for each synapse.

use super::context::Context;
use crate::base::{ConnectionId, ElementIndex, Error, Step, VariableId};
use crate::compile::{Destination, GatherRoutine, Input, Selections, Source, Spec};
use crate::expr::{Expr, Side};
use crate::storage::{Compact, Grouping, Selection, Store};

/// A value that is computed once for a set, for the routine of its synapses to read.
pub(super) struct Intermediate {
    /// What an error calls it, if it must be finite.
    pub name: Option<String>,
    pub variable: VariableId,
    pub value: Expr,
}

pub(super) struct CompactRoutine {
    id: ConnectionId,
    pub grouping: Grouping,
    pub routine: GatherRoutine,
    /// What an error calls each output that must be finite.
    names: Vec<String>,
    /// The variables whose compact columns it writes.
    written: Vec<VariableId>,
    is_integration: bool,
}

impl CompactRoutine {
    /// Gives compact variables new values, and computes `intermediates`, of which all or none have a name. `None` if
    /// there is nothing to do.
    pub fn new(
        context: &Context,
        store: &Store,
        id: ConnectionId,
        grouping: Grouping,
        update: Vec<(Compact, Expr)>,
        intermediates: Vec<Intermediate>,
        spec: Spec,
    ) -> Option<Self> {
        let written: Vec<VariableId> = update.iter().map(|(compact, _)| compact.variable).collect();
        let names = written.iter().map(|variable| context.plan.declared(id)[*variable].name.clone());
        let names: Vec<String> = names.chain(intermediates.iter().filter_map(|part| part.name.clone())).collect();
        let stores = update.into_iter().map(|(compact, value)| (compact.stand_in, value));
        let stores = stores.chain(intermediates.into_iter().map(|part| (part.variable, part.value)));
        let outputs: Vec<_> = stores
            .map(|(variable, value)| (Destination::Set(Side::Own, store.column_id(id, variable)), value))
            .collect();
        if outputs.is_empty() {
            return None;
        }
        let is_integration = !spec.integrated.is_empty();
        let mut routine = GatherRoutine::new(outputs, spec, context.simd, &mut |input| match input {
            Input::Variable(_, stand_in) => Source::Column(Side::Own, store.column_id(id, stand_in)),
            _ => unreachable!("what is the same within a set reads only compact variables"),
        });
        routine.check_only(names.len());
        Some(Self { id, grouping, routine, names, written, is_integration })
    }

    /// Runs for the selected sets.
    pub fn run(&mut self, store: &mut Store, sets: Selection<'_>, step: Step) -> Result<(), Error> {
        store.note_compact_written(self.id, self.grouping, &self.written);
        self.routine.run(store.columns_mut(), &Selections::of(sets), step).map_err(|fault| {
            let mut members =
                store.table(self.id).sets(self.grouping).filter(|(_, set)| *set == sets.at(fault.element));
            let (synapse, _) = members.next().expect("only sets with synapses are selected");
            store.not_finite(self.id.into(), &self.names[fault.output], synapse.index(), step, self.is_integration)
        })
    }
}
