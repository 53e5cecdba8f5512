//! A variable of cells that junctions move, and how a step of the cells responds to their sums.

use std::collections::BTreeMap;

use typed_index_collections::TiVec;

use crate::base::{Error, Owner, PopulationId, Step, VariableId};
use crate::expr::{Binary, Expr, Node, Side};
use crate::plan::{Feedback, Membrane, Solver};
use crate::shard::cable::CableState;
use crate::shard::cells::Cells;
use crate::shard::context::Context;
use crate::shard::element::{ElementRoutine, Output};
use crate::shard::in_place::changes_in_steps;
use crate::shard::solver::SolverState;
use crate::shard::step_rules::StepRules;
use crate::shard::sums::Sum;
use crate::storage::Store;

/// A population and its summed variable.
pub(super) type SumId = (PopulationId, VariableId);

/// The parts of a shard that junctions work on.
pub(in crate::shard) struct Parts<'a> {
    pub context: &'a Context,
    pub store: &'a mut Store,
    pub populations: &'a mut TiVec<PopulationId, Cells>,
    pub sums: &'a BTreeMap<SumId, Sum>,
    pub step: Step,
}

impl Parts<'_> {
    /// A routine that gives `values`, which need not be finite.
    pub(super) fn compile(&mut self, owner: impl Into<Owner>, values: &[Expr]) -> ElementRoutine {
        let outputs = values.iter().map(|value| Output::result("", value)).collect();
        ElementRoutine::new(self.context, self.store, owner, outputs).unchecked()
    }

    /// The values of such a routine for all elements.
    pub(super) fn evaluate<'r>(&mut self, routine: &'r mut ElementRoutine) -> Result<&'r [Vec<f64>], Error> {
        routine.compiled.clear_results();
        routine.run_all(self.store, self.step)?;
        Ok(routine.compiled.results())
    }

    /// Whether no step changes `value`, which is an expression of the cells or synapses of `owner`.
    pub(super) fn is_fixed(&self, owner: Owner, value: &Expr) -> bool {
        let context = self.context;
        let changes = |owner, variable| match owner {
            Owner::Population(id) => changes_in_steps(context, id, variable),
            Owner::Connection(_) => context.usage.changes(owner, variable),
        };
        !value.contains(|node| match (node, owner) {
            (&Node::Variable(side, read), Owner::Connection(id)) => {
                changes(context.plan.connection(id).owner(id, side), read)
            }
            (&Node::Variable(_, read), _) => changes(owner, read),
            (&Node::Element(holder, read), _) => changes(holder, read),
            _ => matches!(node, Node::Step | Node::Draw(..) | Node::CellDraw(..) | Node::Awake(_)),
        })
    }

    /// For each cell, the sum that the terms of this step give, and the sum of the step before.
    pub(super) fn new_and_old(&mut self, sum: SumId) -> [Vec<f64>; 2] {
        [self.sums[&sum].total, sum.1].map(|variable| self.store.read(sum.0, variable).to_vec())
    }
}

pub(super) struct Potential {
    pub population: PopulationId,
    pub variable: VariableId,
    /// The summed variables that move it.
    pub sums: Vec<(VariableId, Feedback)>,
    /// Gives each sum's gain in a cell that is not refractory, and for a cable the diagonal that its capacitance makes.
    /// Those may be somewhat too large, if that makes them the same in each step.
    strength: Option<ElementRoutine>,
    /// Gives each sum's gain in this step, the potential, and for point neurons the foreseen change.
    outlook: Option<ElementRoutine>,
}

impl Potential {
    pub fn new(population: PopulationId, variable: VariableId) -> Self {
        Self { population, variable, sums: vec![], strength: None, outlook: None }
    }

    /// The membrane, if this is the voltage of a cable.
    fn membrane<'c>(&self, context: &'c Context) -> Option<&'c Membrane> {
        let Solver::Cable(_, membrane) = &context.plan.population(self.population).solver else { return None };
        Some(membrane).filter(|membrane| membrane.v == self.variable)
    }

    fn cable<'p>(&self, populations: &'p mut TiVec<PopulationId, Cells>) -> Option<&'p mut CableState> {
        let SolverState::Cable(cable) = &mut populations[self.population].solver else { return None };
        Some(&mut **cable).filter(|cable| cable.v == self.variable)
    }

    fn strength_rules(&self, parts: &Parts<'_>) -> Vec<Expr> {
        let dt = parts.context.plan.dt();
        let awake = |value: &Expr| value.substitute(|node| matches!(node, Node::Awake(_)).then(|| 1.0.into()));
        let gain = |(sum, feedback): &(VariableId, Feedback)| {
            let is_fixed = |gain: &Expr| parts.is_fixed(self.population.into(), gain);
            let exact = awake(&feedback.gain);
            let of_euler = feedback.rate.as_ref().map(|rate| awake(rate).derivative(Side::Own, *sum) * dt);
            of_euler.filter(|of_euler| !is_fixed(&exact) && is_fixed(of_euler)).unwrap_or(exact)
        };
        let diagonal =
            |membrane: &Membrane| &membrane.capacitance / if membrane.is_second_order { dt / 2.0 } else { dt };
        self.sums.iter().map(gain).chain(self.membrane(parts.context).map(diagonal)).collect()
    }

    /// Whether [`Self::shares`] gives the same in each step, for the same slopes.
    pub fn has_fixed_strength(&self, parts: &Parts<'_>) -> bool {
        self.strength_rules(parts).iter().all(|rule| parts.is_fixed(self.population.into(), rule))
    }

    /// The share of a deviation that the junctions take back from each cell in one step. `slopes` has for each sum its
    /// derivative by this potential.
    pub fn shares(&mut self, parts: &mut Parts<'_>, slopes: &[Vec<f64>]) -> Result<Vec<f64>, Error> {
        let mut routine =
            self.strength.take().unwrap_or_else(|| parts.compile(self.population, &self.strength_rules(parts)));
        let values = parts.evaluate(&mut routine)?;
        let mut shares = weighted_sum(values, slopes.iter());
        if let Some(cable) = self.cable(parts.populations) {
            shares = cable.response_with(&values[self.sums.len()], &shares);
        }
        self.strength = Some(routine);
        Ok(shares.into_iter().map(|share| -share).collect())
    }

    fn outlook_rules(&self, context: &Context) -> Vec<Expr> {
        let old = self.variable.value();
        if let Some(membrane) = self.membrane(context) {
            let inside = old + membrane.outside.clone().unwrap_or(0.0.into());
            return self.sums.iter().map(|(_, feedback)| feedback.gain.clone()).chain([inside]).collect();
        }
        let rules = StepRules::of(context.plan.population(self.population));
        let update = rules.update.iter().find(|(variable, _)| *variable == self.variable);
        let new = update.map_or(&old, |(_, new)| new);
        let mut change = new - &old;
        let mut growth = change.derivative(Side::Own, self.variable);
        let mut gains: Vec<Expr> = self.sums.iter().map(|(sum, _)| new.derivative(Side::Own, *sum)).collect();
        // The whole step says nothing of a cell that will take substeps. A linearly implicit Euler step stands in for those.
        if let Some(rate) = self.sums.iter().find_map(|(_, feedback)| feedback.rate.as_ref()) {
            let rate = rate.substitute(|node| matches!(node, Node::Awake(_)).then(|| rules.awake.clone()));
            let euler = rate * context.plan.dt();
            let slope = euler.derivative(Side::Own, self.variable);
            let damping = Expr::number(1.0) - slope.binary(Binary::Min, 0.0);
            for (gain, (sum, _)) in gains.iter_mut().zip(&self.sums) {
                let of_euler = euler.derivative(Side::Own, *sum) / &damping;
                *gain = rules.suspect.select(of_euler, &*gain);
            }
            change = rules.suspect.select(euler / damping, change);
            growth = rules.suspect.select(slope, growth);
        }
        // A potential that runs away, as in the spike of an AdEx cell, may get to any size before its reset. Its
        // neighbours must not follow it there. This limits an exponential's change to four times its slope factor.
        let limited = change / (growth / 4.0).binary(Binary::Max, 1.0);
        gains.into_iter().chain([old, limited]).collect()
    }

    /// For each cell the potential, and its change in a step with the sums of the step before.
    pub fn foresee(&mut self, parts: &mut Parts<'_>) -> Result<[Vec<f64>; 2], Error> {
        parts.populations[self.population].propagators.follow(parts.store, parts.step)?;
        let mut routine =
            self.outlook.take().unwrap_or_else(|| parts.compile(self.population, &self.outlook_rules(parts.context)));
        let values = &parts.evaluate(&mut routine)?[self.sums.len()..];
        let changes = match self.cable(parts.populations) {
            Some(cable) => cable.foresee(parts.store, &values[0], parts.step),
            None => values[1].clone(),
        };
        let foreseen = [values[0].clone(), changes];
        self.outlook = Some(routine);
        Ok(foreseen)
    }

    /// By how much the step that has been foreseen moves each cell further, if each sum is larger by its `differences`.
    pub fn response<'d>(&self, parts: &mut Parts<'_>, differences: impl Iterator<Item = &'d Vec<f64>>) -> Vec<f64> {
        let gains = self.outlook.as_ref().expect("the step has been foreseen").compiled.results();
        let changes = weighted_sum(gains, differences);
        match self.cable(parts.populations) {
            Some(cable) => cable.response(parts.store, &changes),
            None => changes,
        }
    }
}

/// For each cell, the sum of each of `values` times its weight.
fn weighted_sum<'v>(weights: &[Vec<f64>], values: impl Iterator<Item = &'v Vec<f64>>) -> Vec<f64> {
    let mut sums = vec![0.0; weights[0].len()];
    for (weights, values) in weights.iter().zip(values) {
        sums.iter_mut().zip(weights.iter().zip(values)).for_each(|(sum, (weight, value))| *sum += weight * value);
    }
    sums
}
