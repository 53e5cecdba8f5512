//! Forward derivatives: turns a plan into one that also computes how its recordings change with some initial values.
//!
//! Each variable that lies on a path from such a value to a recording (`flows.rs`) gets a further variable, its
//! *tangent*, and each assignment to it gets an assignment to the tangent (`blocks.rs`, `steps.rs`). The engine runs the
//! outcome as it runs any plan. Only the cable solver and the substeps know of tangents, as their steps are no
//! expressions of the plan.

mod blocks;
mod constants;
mod flows;
mod steps;

use std::collections::BTreeMap;

pub use flows::Influence;
use flows::{Flows, recorded_value};

use super::experiment::{Action, Plan};
use super::reduction::{Reduction, Statistic};
use super::script::{Record, Recorded};
use super::tangent_variables::TangentVariables;
use super::variable::{Statement, Variable};
use crate::base::{ConnectionId, Error, Owner, PopulationId, ReductionId, VariableId};
use crate::expr::{Binary, Expr, Side};

/// A small change of the value that a variable is made with, such as an [offset](crate::InitialValue::add_offset).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Direction {
    /// The name in messages, and in the names of recordings. Each direction of a plan needs its own.
    pub name: String,
    /// The population or connection.
    pub owner: Owner,
    /// The variable.
    pub variable: VariableId,
    /// By how much it changes in each cell or synapse: a number, or an expression of [`Expr::index`].
    pub change: Expr,
}

impl Direction {
    /// The variable changes by 1 in all cells or synapses.
    pub fn new(name: impl Into<String>, owner: impl Into<Owner>, variable: VariableId) -> Self {
        Self { name: name.into(), owner: owner.into(), variable, change: 1.0.into() }
    }

    /// The name of the derivative of the variable or the recording `name`.
    pub fn name_of_derivative(&self, name: &str) -> String {
        format!("d({name})/d({})", self.name)
    }
}

impl Plan {
    /// How far a change in `direction` reaches. It fails if that cannot be differentiated.
    pub fn influence(&self, direction: &Direction) -> Result<Influence, Error> {
        Flows::of(self, &|_| true).influence((direction.owner, direction.variable), &direction.name)
    }

    /// A plan that records the traces and final values for which `is_wanted` holds, and their derivatives in each of
    /// `directions`, [under names of their own](Direction::name_of_derivative). It records nothing else, and leaves out a
    /// derivative that is 0 whatever the values are.
    ///
    /// The derivatives are those of the steps as they are taken. Random numbers are held, and spikes stay on their steps.
    /// Constants of the whole model may become numbers in the equations, so the plan is not for a network that is written to.
    ///
    /// ```
    /// use neuro_core::{Direction, Memory, Network, Options, Plan, Population, Record, Recorded, Side, Statement, Variable};
    ///
    /// // x starts at 1, and is multiplied by a = 3 in each step.
    /// let mut cell = Population::new("cell", 1);
    /// let [x, a] = ["x", "a"].map(|name| cell.declare(Variable::new(name)));
    /// cell.initial = vec![Statement::set(Side::Own, x, 1.0), Statement::add(Side::Own, a, 3.0)];
    /// cell.dynamics.update.push((x, a.value() * x.value()));
    /// let mut plan = Plan::new(1e-3, 0);
    /// let cell = plan.add_population(cell);
    /// plan.record(Record::new(cell, "x", "1", Recorded::Trace(x.value(), 1)));
    ///
    /// let plan = plan.with_tangents(&[Direction::new("a", cell, a)], &|_| true)?;
    /// let mut memory = Memory::default();
    /// Network::new(plan, Options::default())?.advance(4, &mut memory)?;
    /// assert_eq!(memory.trace("cell", "d(x)/d(a)").unwrap().samples, [0.0, 1.0, 6.0, 27.0]);
    /// # Ok::<(), neuro_core::Error>(())
    /// ```
    pub fn with_tangents(&self, directions: &[Direction], is_wanted: &dyn Fn(&Record) -> bool) -> Result<Self, Error> {
        self.check()?;
        self.require_double_for_derivatives()?;
        let flows = Flows::of(self, is_wanted);
        let mut plan = self.clone();
        plan.keep_sums_explicit();
        let mut tangents = TangentVariables::default();
        for direction in directions {
            let mut held_in = BTreeMap::new();
            for (owner, variable) in flows.on_paths((direction.owner, direction.variable), &direction.name)? {
                let Variable { name, held, transient, .. } = &self.declared(owner)[variable];
                let name = direction.name_of_derivative(name);
                let tangent = Variable { held: *held, transient: *transient, ..Variable::new(name) };
                held_in.insert((owner, variable), plan.declare(owner, tangent));
            }
            tangents.0.push(held_in);
        }
        for id in (0..self.populations().len()).map(PopulationId) {
            tangents.extend_population(self.sides(id), &mut plan.populations[id], self.integration_step(id));
        }
        for id in (0..self.connections().len()).map(ConnectionId) {
            tangents.extend_connection(self.sides(id), &mut plan.connections[id]);
        }
        let reductions: Vec<_> = self.reductions().keys().map(|id| plan.extend_reduction(&tangents, id)).collect();
        for (step, mut action) in std::mem::take(&mut plan.script) {
            let mut further = vec![];
            match &mut action {
                Action::Every(every) => tangents.extend_block(self.sides(every.owner), &mut every.statements),
                Action::Set(set) => tangents.extend_block(self.sides(set.owner), &mut set.statements),
                Action::Protocol(protocol) => tangents.extend_protocol(&|owner| self.sides(owner), protocol),
                Action::Reduce(id, timing) => {
                    further.extend(reductions[id.0].iter().map(|id| Action::Reduce(*id, *timing)))
                }
                Action::Record(record) => {
                    let Some(value) = recorded_value(record).filter(|_| is_wanted(record)) else { continue };
                    let values = tangents.expressions(self.sides(record.owner), std::slice::from_ref(value)).remove(0);
                    let changing = directions.iter().zip(values).filter(|(_, value)| !value.is_zero());
                    further.extend(
                        changing.map(|(direction, value)| Action::Record(derivative(record, direction, value))),
                    );
                }
                Action::Create(_)
                | Action::Connect(_)
                | Action::Call(_)
                | Action::Test(_)
                | Action::Pause(..)
                | Action::Count(..) => {}
            }
            plan.script.extend([action].into_iter().chain(further).map(|action| (step, action)));
        }
        for (number, direction) in directions.iter().enumerate() {
            plan.start_tangent(&tangents, number, direction);
        }
        let of_tangents = flows.changing.iter().flat_map(|key| tangents.of(*key).map(|(_, tangent)| (key.0, tangent)));
        plan.fold_parameters(&of_tangents.chain(flows.changing.iter().copied()).collect());
        Ok(plan)
    }

    /// Gives the tangent of the variable of `direction` its value, before anything reads it.
    fn start_tangent(&mut self, tangents: &TangentVariables, number: usize, direction: &Direction) {
        let Direction { owner, variable, ref change, .. } = *direction;
        let Some(tangent) = tangents.get(number, (owner, variable)) else { return };
        if matches!(owner, Owner::Population(_)) || change.as_number().is_some() {
            return self.initial_mut(owner).insert(0, Statement::set(Side::Own, tangent, change));
        }
        // A synapse knows its number only when all are made. Until then each depends on its own variable alone, so its
        // tangents can be computed for a change of 1, and scaled afterwards.
        self.initial_mut(owner).insert(0, Statement::set(Side::Own, tangent, 1.0));
        let own = tangents.0[number].iter().filter(|((of, _), _)| *of == owner);
        self.set_once_made(owner, own.map(|(_, id)| Statement::set(Side::Own, *id, id.value() * change)).collect());
    }

    /// Adds the reductions that give the tangents of the reduction `id`, and returns them.
    fn extend_reduction(&mut self, tangents: &TangentVariables, id: ReductionId) -> Vec<ReductionId> {
        let primal = self.reductions[id].clone();
        let (cell, total) = primal.into;
        let held_in: Vec<_> = tangents.of((cell.into(), total)).collect();
        let mut values = tangents.expressions(self.sides(primal.owner), std::slice::from_ref(&primal.value)).remove(0);
        let sum = |value, into| Reduction { value, statistic: Statistic::Sum, into: (cell, into), ..primal.clone() };
        let mut added = vec![];
        if primal.statistic != Statistic::Sum && !held_in.is_empty() {
            // An extreme changes as the first cell or synapse that has it does.
            let index = Expr::index(Side::Own);
            let is_extreme = primal.value.binary(Binary::Equal, Expr::element(cell, total, 0.0));
            let name = format!("place of {}", self.declared(cell)[total].name);
            let first = self.declare(cell.into(), Variable::new(name));
            let is_first = index.binary(Binary::Equal, Expr::element(cell, first, 0.0));
            values.iter_mut().for_each(|value| *value = is_first.select(&*value, 0.0));
            added.push(Reduction { statistic: Statistic::Min, ..sum(is_extreme.select(index, f64::MAX), first) });
        }
        added.extend(held_in.into_iter().map(|(direction, tangent)| sum(values[direction].clone(), tangent)));
        added.into_iter().map(|reduction| self.add_reduction(reduction)).collect()
    }
}

/// The record of `value`, which is the tangent of what `record` takes.
fn derivative(record: &Record, direction: &Direction, value: Expr) -> Record {
    let what = match record.what {
        Recorded::Trace(_, period) => Recorded::Trace(value, period),
        _ => Recorded::Final(value),
    };
    Record { name: direction.name_of_derivative(&record.name), what, ..record.clone() }
}
