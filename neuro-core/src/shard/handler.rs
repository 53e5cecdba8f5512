//! `on_pre` or `on_post`, compiled in two parts: what is computed once for a kin, and what for each synapse.

use std::collections::HashMap;

use super::scatter::Scatter;
use super::state::State;
use super::traces::{Kin, is_common};
use super::visit::{Output, Visit};
use crate::batch::{Batch, Picks, Source, Target};
use crate::column::Pick;
use crate::effects::{Effect, effects};
use crate::error::Error;
use crate::expr::{Expr, Node, Side};
use crate::kernel::{Input, Work};
use crate::plan::{ConnectionId, Plan, VariableId};

/// Either `scatters` or `visit` does the part of each synapse.
#[derive(Default)]
pub(super) struct Handler {
    pub common: Option<Common>,
    pub scatters: Vec<Scatter>,
    pub visit: Option<Visit>,
}

/// Writes the traces of a kin, and the values that its synapses need of them.
pub(super) struct Common {
    id: ConnectionId,
    kin: Kin,
    batch: Batch,
    /// What an error calls each output that must be finite.
    names: Vec<String>,
    /// By variable, whether it writes its trace.
    written: Vec<bool>,
    integrating: bool,
}

/// What the handler of a kin does. If `gated`, it leaves the held variables of refractory cells alone.
pub(super) fn effects_of(plan: &Plan, id: ConnectionId, kin: Kin, gated: bool) -> Vec<Effect> {
    let connection = &plan.connections()[id.0];
    let statements = if kin == Kin::Group { &connection.on_pre } else { &connection.on_post };
    effects(statements, connection.source == connection.target && connection.writes_sources(), |side, variable| {
        let cells = &plan.populations()[if side == Side::Pre { connection.source.0 } else { connection.target.0 }];
        (gated && side != Side::Own && cells.holds(variable)).then(|| Expr::awake(side))
    })
}

impl Handler {
    /// For the traces that the connection has now.
    pub fn new(state: &mut State, id: ConnectionId, kin: Kin) -> Self {
        if kin == Kin::Group {
            let parts = Parts::of(state, id, kin, false);
            if let Some(scatters) = parts.each.iter().map(|effect| Scatter::of(state, id, effect)).collect() {
                return Self { common: parts.common(state, id, kin, true), scatters, visit: None };
            }
        }
        let mut parts = Parts::of(state, id, kin, true);
        let outputs = Output::of(state, id.into(), std::mem::take(&mut parts.each));
        let visit = (!outputs.is_empty()).then(|| Visit::new(state, id.into(), outputs));
        Self { common: parts.common(state, id, kin, false), scatters: vec![], visit }
    }
}

/// A handler's effects, in terms of traces.
struct Parts {
    /// The traces that it writes: the variable, where it is kept, and the new value.
    traces: Vec<(VariableId, VariableId, Expr)>,
    /// The largest expressions of traces that the rest needs: the effect that does, where it is kept, and the value.
    needed: Vec<(Effect, VariableId, Expr)>,
    each: Vec<Effect>,
}

#[derive(Clone)]
struct Part {
    expr: Expr,
    common: bool,
    reads_traces: bool,
}

impl Parts {
    fn of(state: &mut State, id: ConnectionId, kin: Kin, gated: bool) -> Self {
        let effects = effects_of(&state.setting.plan, id, kin, gated);
        let traces = &state.synapses[id.0].traces;
        let roots = traces.read(&effects.iter().map(|effect| effect.value.clone()).collect::<Vec<_>>(), kin);
        let mut parts = Self { traces: vec![], needed: vec![], each: vec![] };
        for (effect, value) in effects.into_iter().zip(roots) {
            match traces.of(effect.variable, kin).filter(|_| effect.side == Side::Own) {
                Some(trace) => parts.traces.push((effect.variable, trace.kept, value)),
                None => parts.each.push(Effect { value, ..effect }),
            }
        }
        let own: Vec<_> = traces.list.iter().filter(|trace| trace.kin == kin).map(|trace| trace.kept).collect();
        let mut known = HashMap::new();
        for effect in &mut parts.each {
            let mut read = |part: &Part| match part.common && part.reads_traces {
                false => part.expr.clone(),
                true => VariableId::value(*known.entry(part.expr.address()).or_insert_with(|| {
                    let kept = state.keep(id, kin, false);
                    parts.needed.push((effect.clone(), kept, part.expr.clone()));
                    kept
                })),
            };
            let root = effect.value.fold(|expr, arguments: &[Part]| {
                let common = is_common(expr.node(), |kept| own.contains(&kept)) && arguments.iter().all(|a| a.common);
                let reads_traces =
                    matches!(expr.node(), Node::Variable(..)) || arguments.iter().any(|a| a.reads_traces);
                let arguments: Vec<_> = arguments.iter().filter(|_| !common).map(&mut read).collect();
                Part { expr: expr.with_arguments(&arguments), common, reads_traces }
            });
            effect.value = read(&root);
        }
        parts
    }

    /// A needed value may well be infinite if a kernel goes on to work with it, but not if it is `added` as it is.
    fn common(self, state: &State, id: ConnectionId, kin: Kin, added: bool) -> Option<Common> {
        let (plan, connection) = (&state.setting.plan, &state.setting.plan.connections()[id.0]);
        let named = |(Effect { side, variable, .. }, kept, value)| {
            (added.then(|| plan.variables(connection.owner(id, side))[variable.0].name.clone()), kept, value)
        };
        Common::new(state, id, kin, self.traces, self.needed.into_iter().map(named).collect(), Work::default())
    }
}

impl Common {
    /// Each of `traces` has a variable, where it is kept, and its new value. Each of `needed` has a name in place of
    /// the variable, if it must be finite; those that have one come first. `None` if there is nothing to do.
    pub fn new(
        state: &State,
        id: ConnectionId,
        kin: Kin,
        traces: Vec<(VariableId, VariableId, Expr)>,
        needed: Vec<(Option<String>, VariableId, Expr)>,
        work: Work,
    ) -> Option<Self> {
        let variables = state.setting.plan.variables(id.into());
        let (mut written, integrating) = (vec![false; variables.len()], !work.integrated.is_empty());
        traces.iter().for_each(|trace| written[trace.0.0] = true);
        let traces = traces.into_iter().map(|(id, kept, value)| (Some(variables[id.0].name.clone()), kept, value));
        let column = |kept| state.slot(id, kept).column;
        let output = |(name, kept, value)| (name, (Target::Set(Side::Own, column(kept)), value));
        let (names, outputs): (Vec<_>, Vec<_>) = traces.chain(needed).map(output).unzip();
        (!outputs.is_empty()).then(|| {
            let mut batch = Batch::new(outputs, work, state.setting.simd, &mut |input| match input {
                Input::Variable(_, kept) => Source::Column(Side::Own, column(kept)),
                _ => unreachable!("what is common to a kin reads only its traces"),
            });
            let names: Vec<String> = names.into_iter().flatten().collect();
            batch.checked = names.len();
            Self { id, kin, batch, names, written, integrating }
        })
    }

    /// Runs for the kins at `places`.
    pub fn run(&mut self, state: &mut State, places: &[u32], step: u64) -> Result<(), Error> {
        state.synapses[self.id.0].traces.advance(self.kin, &self.written);
        self.batch.run(&mut state.columns, &Picks::of(Pick::List(places)), step).map_err(|fault| {
            let synapse = state.first_of(self.id, self.kin, places[fault.element] as usize);
            state.not_finite(self.id.into(), &self.names[fault.output], synapse, step, self.integrating)
        })
    }
}
