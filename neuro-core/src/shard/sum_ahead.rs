//! Adds up a summed variable for several steps at once, where each term is a fixed weight times a value of its delay group.
//!
//! An example is `w * s`, with a gating variable `s` that is compact. Such a variable depends only on its own equations
//! and on the spikes that reach it, and with a delay of n steps, those are known n steps ahead. So the equations and
//! `on_pre` are run ahead on the compact variables, which are then put back. That gives a *forecast* of the values, and
//! one pass over the synapses gives the sums for all its steps.
//!
//! A step takes its sums from the forecast only if its values have the same bits as those of the forecast. Otherwise a
//! new forecast is made. So a `set`, or a spike that was not yet known, can cost time but cannot change a result.

use super::compact_routine::{CompactRoutine, Intermediate};
use super::context::Context;
use super::delivery::Delivery;
use super::element::{ElementRoutine, Output};
use crate::base::{ColumnId, ConnectionId, ElementIndex, Step, VariableId};
use crate::expr::{Binary, Expr, Node, Side};
use crate::platform::Simd;
use crate::solvers::{STEPS_IN_LANES, SumsOverSteps};
use crate::storage::{Grouping, Selection, Store, is_same_within};

/// The fewest steps in a forecast with which it pays.
const FEWEST_STEPS: usize = 4;
/// The fewest synapses in the average delay group with which it pays. Each forecast integrates all groups again.
const SHORTEST_GROUPS: usize = 8;

/// What a forecast costs, and what a new copy of the weights costs, in steps of a sliced sum.
const FORECAST_COST: i32 = 2;
const COPY_COST: i32 = 100;
/// The path ends once it has lost so many steps more than it has gained.
const MOST_CREDIT: i32 = 500;

const OTHER_TERMS: &str = "a term is not a fixed weight times a value that all synapses of a delay group share";
const SHARED_SUM: &str = "another sum adds to the same variable of these targets first";

pub(super) struct SumAhead {
    /// Whether any step has taken its sums from a forecast.
    pub has_run: bool,
    id: ConnectionId,
    simd: Simd,
    terms: Vec<Term>,
    /// These compute the weight of each term for each synapse, and its value for each group.
    weights: ElementRoutine,
    values: CompactRoutine,
    /// The connection's count of edits when the weights were copied.
    edits: Option<u64>,
    /// The compact columns that a forecast may change, with room to keep their values meanwhile.
    kept: Vec<(ColumnId, Vec<f64>)>,
    /// The first step of the forecast, and how many steps it has.
    first: Step,
    steps: usize,
    /// The steps that the path has gained, less those that it has lost.
    credit: i32,
}

struct Term {
    /// The column of the targets that takes the sums, and that of the groups that takes their values.
    total: ColumnId,
    value: ColumnId,
    /// The values of all groups in each step of the forecast.
    forecast: [Vec<f64>; STEPS_IN_LANES],
    sums: SumsOverSteps,
}

/// The parts of a connection that change its compact variables from step to step.
pub(super) struct Changes<'a> {
    /// The equations, each with the sets that it runs on.
    pub equations: &'a mut [(CompactRoutine, Vec<u32>)],
    pub deliveries: &'a mut [Delivery],
}

impl Changes<'_> {
    /// For how many steps from the present one the compact variables can be known.
    fn known_steps(&self) -> Result<usize, &'static str> {
        let least = self.deliveries.iter().filter_map(Delivery::least_delay_of_groups).min();
        match least.map_or(STEPS_IN_LANES, |delay| STEPS_IN_LANES.min(delay as usize + 1)) {
            ..FEWEST_STEPS => Err("a delay is shorter than three steps"),
            steps => Ok(steps),
        }
    }

    /// Does to the compact variables of the groups what `step` will do. Returns whether they have stayed finite.
    fn rehearse(&mut self, store: &mut Store, step: Step) -> bool {
        let groups = |routine: &CompactRoutine| routine.grouping == Grouping::BySource;
        let mut equations = self.equations.iter_mut().filter(|(routine, _)| groups(routine));
        equations.all(|(routine, sets)| routine.run(store, Selection::Range(0, sets.len()), step).is_ok())
            && self.deliveries.iter_mut().all(|delivery| delivery.update_groups(store, step).is_ok())
    }
}

/// Splits a term into a weight that no step changes, and a value that is the same within each delay group.
fn factors(context: &Context, store: &Store, id: ConnectionId, term: &Expr) -> Option<[Expr; 2]> {
    let is_of_group = |variable| {
        store.compact(id).of(variable, Grouping::BySource).is_some_and(|form| form.grouping == Grouping::BySource)
    };
    let is_value = |expr: &Expr| !expr.contains(|node| !is_same_within(node, is_of_group));
    let is_weight = |expr: &Expr| {
        !expr.contains(|node| match *node {
            Node::Variable(side, variable) => side != Side::Own || context.usage.changes(id, variable),
            Node::Number(_) | Node::Varied(_) | Node::Index(Side::Pre | Side::Post) => false,
            Node::Unary(_) | Node::Binary(_) | Node::Select | Node::Lookup(_) => false,
            _ => true,
        })
    };
    match (term.node(), term.arguments()) {
        _ if is_value(term) => Some([Expr::number(1.0), term.clone()]),
        (Node::Binary(Binary::Mul), [a, b]) if is_weight(a) && is_value(b) => Some([a.clone(), b.clone()]),
        (Node::Binary(Binary::Mul), [a, b]) if is_weight(b) && is_value(a) => Some([b.clone(), a.clone()]),
        _ => None,
    }
}

impl SumAhead {
    /// Each of `terms` is added to a variable of the target, and is written in the connection's own variables. Fails with
    /// the reason why they cannot be summed ahead.
    pub fn new(
        context: &Context,
        store: &mut Store,
        id: ConnectionId,
        terms: &[(VariableId, &Expr)],
        changes: &Changes<'_>,
    ) -> Result<Self, &'static str> {
        let factors: Option<Vec<_>> = terms.iter().map(|(_, term)| factors(context, store, id, term)).collect();
        let factors = factors.ok_or(OTHER_TERMS)?;
        let groups = store.table(id).group_count();
        if groups == 0 || store.table(id).len() < SHORTEST_GROUPS * groups {
            return Err("the delay groups are too short");
        }
        changes.known_steps()?;
        let forms = store.compact(id).all().iter().filter(|form| form.grouping == Grouping::BySource);
        let kept = forms.map(|form| (store.column_id(id, form.stand_in), vec![0.0; groups])).collect();
        let mut values = vec![];
        let mut all = vec![];
        for ((total, _), [_, value]) in terms.iter().zip(&factors) {
            let value = store.compact(id).substitute(std::slice::from_ref(value), Grouping::BySource).remove(0);
            let variable = store.add_set_variable(id, Grouping::BySource, false);
            values.push(Intermediate { name: None, variable, value });
            all.push(Term {
                total: store.column_id(context.plan.connection(id).target, *total),
                value: store.column_id(id, variable),
                forecast: Default::default(),
                sums: SumsOverSteps::new(0, &[], context.simd),
            });
        }
        let values = CompactRoutine::new(context, store, id, Grouping::BySource, vec![], values, context.spec());
        let weights = factors.iter().map(|[weight, _]| Output::result("", weight)).collect();
        Ok(Self {
            has_run: false,
            id,
            simd: context.simd,
            terms: all,
            weights: ElementRoutine::new(context, store, id, weights).unchecked(),
            values: values.ok_or(OTHER_TERMS)?,
            edits: None,
            kept,
            first: Step(0),
            steps: 0,
            credit: MOST_CREDIT,
        })
    }

    /// Gives the totals their sums. Returns false, and leaves them as they were, if a sum would not be finite. Fails
    /// likewise with a reason if the path is to end.
    pub fn run(&mut self, store: &mut Store, mut changes: Changes<'_>, step: Step) -> Result<bool, &'static str> {
        let targets = store.table(self.id).target_places();
        if self.edits != Some(store.edits(self.id)) {
            self.pay(COPY_COST)?;
            self.copy_weights(store, step);
        }
        if !self.has_foreseen(store, step) {
            self.pay(FORECAST_COST)?;
            self.forecast(store, &mut changes, step)?;
        }
        self.credit = MOST_CREDIT.min(self.credit + 1);
        for done in 0..self.terms.len() {
            let Term { total, sums, .. } = &self.terms[done];
            let totals = &mut store.columns_mut()[*total].doubles()[targets.clone()];
            let outcome = match totals.iter().fold(0, |bits, total| bits | total.to_bits()) {
                0 => {
                    sums.copy_sums((step.0 - self.first.0) as usize, totals);
                    if totals.iter().fold(true, |all, sum| all & (sum.abs() <= f64::MAX)) {
                        continue;
                    }
                    totals.fill(0.0);
                    Ok(false)
                }
                _ => Err(SHARED_SUM),
            };
            for term in &self.terms[..done] {
                store.columns_mut()[term.total].doubles()[targets.clone()].fill(0.0);
            }
            return outcome;
        }
        self.has_run = true;
        Ok(true)
    }

    fn pay(&mut self, cost: i32) -> Result<(), &'static str> {
        self.credit -= cost;
        if self.credit < 0 { Err("the synapses are set, or differ from their forecast, too often") } else { Ok(()) }
    }

    fn copy_weights(&mut self, store: &mut Store, step: Step) {
        let outcome = self.weights.run_all(store, step);
        debug_assert!(outcome.is_ok(), "the routine checks nothing");
        let table = store.table(self.id);
        let first = table.target_places().start;
        for (output, term) in self.terms.iter_mut().enumerate() {
            let weights = self.weights.compiled.take_results(output);
            let mut onto = vec![vec![]; table.target_places().len()];
            for ((synapse, group), (_, target)) in table.sets(Grouping::BySource).zip(table.sets(Grouping::ByTarget)) {
                onto[target - first].push((group as u32, weights[synapse.index()]));
            }
            term.sums = SumsOverSteps::new(table.group_count(), &onto, self.simd);
        }
        self.edits = Some(store.edits(self.id));
        self.steps = 0;
    }

    /// Computes the value of each term for each group. Returns the number of groups.
    fn compute_values(&mut self, store: &mut Store, step: Step) -> usize {
        let groups = store.table(self.id).group_count();
        let outcome = self.values.run(store, Selection::Range(0, groups), step);
        debug_assert!(outcome.is_ok(), "the routine checks nothing");
        groups
    }

    /// Whether the forecast has the values that the groups have now.
    fn has_foreseen(&mut self, store: &mut Store, step: Step) -> bool {
        let Some(ahead) = step.0.checked_sub(self.first.0).filter(|ahead| *ahead < self.steps as u64) else {
            return false;
        };
        let groups = self.compute_values(store, step);
        self.terms.iter().all(|term| {
            let now = &store.columns_mut()[term.value].doubles()[..groups];
            bytemuck::cast_slice::<f64, u8>(now) == bytemuck::cast_slice::<f64, u8>(&term.forecast[ahead as usize])
        })
    }

    /// Makes a forecast that starts with the present step, and adds up its sums.
    fn forecast(&mut self, store: &mut Store, changes: &mut Changes<'_>, step: Step) -> Result<(), &'static str> {
        let known = changes.known_steps()?;
        let all = Selection::Range(0, store.table(self.id).group_count());
        self.kept.iter_mut().for_each(|(column, values)| store.columns()[*column].gather(all, values));
        self.first = step;
        self.steps = 0;
        loop {
            let then = step + self.steps as u64;
            let groups = self.compute_values(store, then);
            for Term { value, forecast, sums, .. } in &mut self.terms {
                let values = &store.columns_mut()[*value].doubles()[..groups];
                values.clone_into(&mut forecast[self.steps]);
                sums.set_values(self.steps, values);
            }
            self.steps += 1;
            // A value that is not finite is reported when the step is really taken.
            if self.steps == known || !changes.rehearse(store, then) {
                break;
            }
        }
        self.kept.iter().for_each(|(column, values)| store.columns_mut()[*column].scatter(all, values, |_, old| old));
        self.terms.iter_mut().for_each(|term| term.sums.add_up());
        Ok(())
    }
}
