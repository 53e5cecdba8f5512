//! Has the engine choose the synapses of one `connect`. `_wiring.py` documents the fields of the rule.

use std::sync::Arc;

use neuro_core::{Connection, Expr, Network, Options, Plan, Population, Side, Statement, Table, Variable, Wiring};
use pyo3::prelude::*;

use super::engine::failure;
use super::expression::Operand;
use crate::arrays::{Indices, Reals, ends, to_vec};
use crate::interpreter::building;

#[derive(FromPyObject)]
pub struct Rule<'py> {
    sizes: [u32; 2],
    values: [Vec<Reals<'py>>; 2],
    condition: Operand,
    probability: Operand,
    degree: Option<(bool, u32)>,
    seed: u64,
    threads: usize,
}

/// Cells whose variables start with `values`, which has one array for each variable.
fn cells(name: &str, size: u32, values: &[Reals<'_>]) -> PyResult<Population> {
    let mut population = Population::new(name, size);
    for (number, values) in values.iter().enumerate() {
        let variable = population.declare(Variable::new(format!("variable {number}")));
        let Some(table) = Table::new(1, to_vec(values)?) else { continue };
        let value = Expr::lookup(Arc::new(table), Expr::index(Side::Own), Expr::number(0.0));
        population.initial.push(Statement::set(Side::Own, variable, value));
    }
    Ok(population)
}

/// The source and the target of each synapse that a rule gives, sorted by both.
#[pyfunction]
pub fn brian_synapses<'py>(py: Python<'py>, rule: Rule<'py>) -> PyResult<(Indices<'py>, Indices<'py>)> {
    let mut plan = Plan::new(1.0, rule.seed);
    plan.allow_not_finite();
    let [sources, targets] = rule.sizes;
    let from = plan.add_population(cells("the sources", sources, &rule.values[0])?);
    let to = plan.add_population(cells("the targets", targets, &rule.values[1])?);
    let mut connection = Connection::new("the synapses", (from, 0..sources), (to, 0..targets));
    connection.condition = Some(rule.condition.0).filter(|condition| !condition.equals(1.0));
    connection.wiring = match rule.degree {
        Some((true, count)) => Wiring::Outdegree(count),
        Some((false, count)) => Wiring::Indegree(count),
        None if rule.probability.0.equals(1.0) => Wiring::All,
        None => Wiring::Probability(rule.probability.0),
    };
    let id = plan.connect(connection);
    let options = Options::default().threads(rule.threads);
    let pairs = building(py, move |interrupt| {
        Network::new(plan, options.interrupt(interrupt)).and_then(|mut network| network.pairs(id)).map_err(failure)
    })?;
    Ok(ends(py, &pairs))
}
