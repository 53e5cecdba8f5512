//! Warns where a variable of 32 bits cannot hold what is added to it.
//!
//! Sizes are estimated from the text: a variable is as large as the value that it was last given between runs.

use std::collections::BTreeMap;

use neuro_core::{Binary, Distribution, Expr, Node, Side, Statement, VariableId};

use super::Checker;
use super::block::Moment;
use crate::integrate::{Ode, derivative};
use crate::syntax::tree::{Equation, Name};

/// An increment below this share of its variable is rounded by more than 3%.
const LEAST_INCREMENT: f64 = 1.0 / (1 << 20) as f64;
/// A decay by less than this share in a step stalls more than 0.4% short of its end.
const LEAST_DECAY: f64 = 1.0 / (1 << 17) as f64;

/// What is known of the variables of one population or connection.
#[derive(Default)]
pub(super) struct Precision {
    values: BTreeMap<VariableId, f64>,
    /// The sizes of what steps and events add to variables of 32 bits.
    increments: Vec<(VariableId, f64, Name)>,
}

impl Precision {
    /// A value that `expr` may well take. A variable of which nothing is known counts as 1.
    fn typical(&self, expr: &Expr, side: Side) -> Option<f64> {
        let value = expr.substitute(|node| match *node {
            Node::Variable(on, id) => {
                Some(self.values.get(&id).copied().filter(|x| on == side && *x != 0.0).unwrap_or(1.0).into())
            }
            Node::Draw(Distribution::Uniform, _) => Some(0.5.into()),
            Node::Draw(..) | Node::CellDraw(..) | Node::Index(_) | Node::Step | Node::Delay => Some(1.0.into()),
            _ => None,
        });
        value.as_number()
    }
}

impl Checker {
    /// Takes note of an assignment to a variable of `table`.
    pub(super) fn note_precision(&mut self, table: usize, statement: &Statement, name: &Name, moment: Moment) {
        let Statement { side, variable, adds, ref value, .. } = *statement;
        let is_single = self.tables[table].variables[variable.0].single;
        let precision = &mut self.tables[table].precision;
        if moment == Moment::Between && !adds {
            let known = precision.typical(value, side);
            precision.values.extend(known.map(|known| (variable, known)));
        } else if is_single {
            let is_itself =
                |expr: &Expr| matches!(*expr.node(), Node::Variable(on, id) if (on, id) == (side, variable));
            let mut changes = Vec::from_iter(adds.then(|| value.clone()));
            value.fold(|expr, _| match (expr.node(), expr.arguments()) {
                (Node::Binary(Binary::Add | Binary::Sub), [old, change]) if !adds && is_itself(old) => {
                    changes.push(change.clone())
                }
                _ => {}
            });
            let sizes: Vec<f64> = changes.iter().filter_map(|change| precision.typical(change, side)).collect();
            precision.increments.extend(sizes.into_iter().map(|size| (variable, size.abs(), name.clone())));
        }
    }

    /// Takes note of an equation that is integrated in each step.
    pub(super) fn note_drift(&mut self, table: usize, ode: &Ode, equation: &Equation) {
        let variable = &self.tables[table].variables[ode.variable.0];
        let name = &equation.name;
        if variable.integer {
            let message = format!("`{}` is an `integer`, and has a differential equation", name.text);
            return self.warn(message, name.span, "it keeps its fraction here", "write `: 1`");
        }
        let dt = self.plan.dt();
        let slope = derivative(&ode.rate, ode.variable).as_number();
        match (slope, ode.rate.as_number()) {
            _ if !variable.single => {}
            (_, Some(rate)) => {
                self.tables[table].precision.increments.push((ode.variable, (rate * dt).abs(), name.clone()))
            }
            (Some(slope), _) if slope != 0.0 && (slope * dt).abs() < LEAST_DECAY => {
                self.warn_of_loss(name, (slope * dt).abs())
            }
            _ => {}
        }
    }

    fn warn_of_loss(&mut self, name: &Name, share: f64) {
        let message = format!("`{}` is `single`, and 32 bits cannot hold changes as small as this", name.text);
        self.warn(message, name.span, &format!("about {share:.0e} of its value"), "remove the flag `single`");
    }

    /// Compares the increments with the values that variables have as a run begins.
    pub(super) fn lint_precision(&mut self) {
        for table in 0..self.tables.len() {
            let Precision { values, increments } = &mut self.tables[table].precision;
            let share = |variable: &VariableId, size: f64| size / values.get(variable).map_or(0.0, |value| value.abs());
            let is_lost = |(variable, size, _): &mut (VariableId, f64, Name)| {
                *size > 0.0 && share(variable, *size) < LEAST_INCREMENT
            };
            let lost: Vec<_> =
                increments.extract_if(.., is_lost).map(|(id, size, name)| (name, share(&id, size))).collect();
            lost.iter().for_each(|(name, share)| self.warn_of_loss(name, *share));
        }
    }
}
