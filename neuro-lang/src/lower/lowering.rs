//! The state of lowering, and the variables that it adds to those of the model.

use neuro_core::{Expr, OldPlace, Owner, Plan, Variable, VariableId};

use super::builder::PlanBuilder;
use super::reads::Reads;
use crate::diagnostics::{Checked, Diagnostics, Reported};
use crate::model::Model;
use crate::symbols::{NamespaceId, Symbols};

/// A plan, with what is needed to lower further text that a program hands in while it drives the model.
pub(crate) struct Lowered {
    builder: PlanBuilder,
    reads: Reads,
    /// Whether synapses that other connections end at are only estimated, which gives a plan that must not be run.
    estimates_synapses: bool,
    pub(super) is_finished: bool,
}

impl Lowered {
    pub(super) fn new(model: &Model, symbols: &Symbols, estimates_synapses: bool) -> Self {
        let mut builder = PlanBuilder::new(model.dt, model.seed, symbols);
        builder.set_precision(model.precision);
        Self { builder, reads: Reads::default(), estimates_synapses, is_finished: false }
    }

    pub fn plan(&self) -> &Plan {
        self.builder.plan()
    }

    /// The name of the method of integration of a population or connection, if it has differential equations.
    pub fn method(&self, group: NamespaceId) -> Option<&str> {
        self.builder[group].method.as_deref()
    }

    /// Goes on lowering. `symbols` are those of the model.
    pub fn resume<'a>(&'a mut self, symbols: &'a Symbols, diagnostics: &'a mut Diagnostics) -> Lowering<'a> {
        let Self { builder, reads, estimates_synapses, is_finished } = self;
        Lowering {
            symbols,
            diagnostics,
            builder,
            reads,
            estimates_synapses: *estimates_synapses,
            is_external: *is_finished,
        }
    }
}

/// Lowers statements. It is made for the occasion, from the parts that outlive it.
pub(crate) struct Lowering<'a> {
    pub(super) symbols: &'a Symbols,
    pub(super) diagnostics: &'a mut Diagnostics,
    pub(super) builder: &'a mut PlanBuilder,
    pub(super) reads: &'a mut Reads,
    pub(super) estimates_synapses: bool,
    /// Whether the text comes from a program that drives the model. Such text cannot add variables or operations.
    pub(super) is_external: bool,
}

impl Lowering<'_> {
    /// The place of `group` in the plan. Fails without a new error if an error has kept the group out of the plan.
    pub(super) fn owner(&self, group: NamespaceId) -> Checked<Owner> {
        self.builder[group].owner().ok_or(Reported)
    }

    /// The population or connection that the model knows as `owner`, if it is in the plan.
    pub(super) fn group(&self, owner: Owner) -> Checked<NamespaceId> {
        let group = self.symbols.group_of(owner).ok_or(Reported)?;
        self.owner(group).map(|_| group)
    }

    /// The variable of this name that no checkpoint needs, which is added when it is first asked for.
    pub(super) fn scratch_variable(&mut self, group: NamespaceId, name: &str) -> VariableId {
        let known = self.builder[group].variables.iter().position(|known| known.name == name);
        known.map(VariableId).unwrap_or_else(|| {
            let mut variable = Variable::new(name);
            variable.transient = true;
            self.builder.add_variable(group, variable)
        })
    }

    /// An expression of the cells or synapses of `group`, with each event-driven variable at its present value.
    pub(super) fn present_value(&mut self, group: NamespaceId, expr: &Expr) -> Expr {
        let expr = self.through_ends(group, expr);
        self.builder[group].event_driven.present_value(&expr)
    }
}

/// A variable that saved states of versions 1 to 3 list after the first `variables_so_far` of the model's own.
pub(super) fn variable_after(name: &str, variables_so_far: usize) -> Variable {
    let mut variable = Variable::new(name);
    variable.old_place = OldPlace::Before(VariableId(variables_so_far));
    variable
}
