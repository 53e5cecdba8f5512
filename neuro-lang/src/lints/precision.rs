//! Warns where a variable of 32 bits cannot hold what is added to it.
//!
//! Sizes are estimated from the text: a variable is as large as the value that it was last given between runs.

use std::collections::BTreeMap;

use neuro_core::{Binary, Distribution, Expr, Node, Side, Statement, Variable, VariableId};

use crate::algebra::derivative;
use crate::diagnostics::Diagnostics;
use crate::methods::Ode;
use crate::symbols::NamespaceId;
use crate::syntax::tree::Name;

/// An increment below this share of its variable is rounded by more than 3%.
const LEAST_INCREMENT: f64 = 1.0 / (1 << 20) as f64;
/// A decay by less than this share in a step stalls more than 0.4% short of its end.
const LEAST_DECAY: f64 = 1.0 / (1 << 17) as f64;

/// What a step or an event adds to a variable of 32 bits.
struct Increment {
    group: NamespaceId,
    variable: VariableId,
    size: f64,
    /// The variable's name, in the line that adds to it.
    name: Name,
}

/// What is known of the sizes of variables and of their changes.
#[derive(Default)]
pub(crate) struct Precision {
    values: BTreeMap<(NamespaceId, VariableId), f64>,
    increments: Vec<Increment>,
}

fn warn_of_loss(name: &Name, share: f64, diagnostics: &mut Diagnostics) {
    let message = format!("`{}` is `single`, and 32 bits cannot hold changes as small as this", name.text);
    diagnostics.warn(message, name.span, &format!("about {share:.0e} of its value"), "remove the flag `single`");
}

impl Precision {
    /// A value that `expr` may well take, where the variables of `group` are on `side`. A variable of which nothing is
    /// known counts as 1.
    fn typical(&self, expr: &Expr, group: NamespaceId, side: Side) -> Option<f64> {
        let value = expr.substitute(|node| match *node {
            Node::Variable(on, id) => {
                Some(self.values.get(&(group, id)).copied().filter(|x| on == side && *x != 0.0).unwrap_or(1.0).into())
            }
            Node::Draw(Distribution::Uniform, _) => Some(0.5.into()),
            Node::Draw(..) | Node::CellDraw(..) | Node::Index(_) | Node::Step | Node::Delay => Some(1.0.into()),
            _ => None,
        });
        value.as_number()
    }

    /// Takes note of the value that a statement between runs gives a variable of `group`.
    pub fn note_value(&mut self, group: NamespaceId, statement: &Statement) {
        let known = self.typical(&statement.value, group, statement.side);
        self.values.extend(known.map(|known| ((group, statement.variable), known)));
    }

    /// Takes note of what a statement adds to a variable of `group` that has 32 bits: `x += a`, or `x = f(x + a)`.
    pub fn note_change(&mut self, group: NamespaceId, statement: &Statement, name: &Name) {
        let Statement { side, variable, adds, ref value, .. } = *statement;
        let is_itself = |expr: &Expr| matches!(*expr.node(), Node::Variable(on, id) if on == side && id == variable);
        let mut changes = Vec::from_iter(adds.then(|| value.clone()));
        value.fold(|expr, _| match (expr.node(), expr.arguments()) {
            (Node::Binary(Binary::Add | Binary::Sub), [old, change]) if !adds && is_itself(old) => {
                changes.push(change.clone())
            }
            _ => {}
        });
        for change in changes {
            let size = self.typical(&change, group, side);
            self.increments.extend(size.map(|size| Increment {
                group,
                variable,
                size: size.abs(),
                name: name.clone(),
            }));
        }
    }

    /// Takes note of an equation that is integrated in each step.
    pub fn note_equation(
        &mut self,
        group: NamespaceId,
        ode: &Ode,
        (name, variable): (&Name, &Variable),
        dt: f64,
        diagnostics: &mut Diagnostics,
    ) {
        if variable.integer {
            let message = format!("`{}` is an `integer`, and has a differential equation", name.text);
            return diagnostics.warn(message, name.span, "it keeps its fraction here", "write `: 1`");
        }
        if !variable.single {
            return;
        }
        if let Some(rate) = ode.rate.as_number() {
            self.increments.push(Increment {
                group,
                variable: ode.variable,
                size: (rate * dt).abs(),
                name: name.clone(),
            });
        } else if let Some(slope) = derivative(&ode.rate, ode.variable).as_number()
            && slope != 0.0
            && (slope * dt).abs() < LEAST_DECAY
        {
            warn_of_loss(name, (slope * dt).abs(), diagnostics);
        }
    }

    /// Compares the increments with the values that variables have as a run begins.
    pub fn warn(&mut self, diagnostics: &mut Diagnostics) {
        self.increments.retain(|Increment { group, variable, size, name }| {
            let share = size / self.values.get(&(*group, *variable)).map_or(0.0, |value| value.abs());
            let is_lost = *size > 0.0 && share < LEAST_INCREMENT;
            if is_lost {
                warn_of_loss(name, share, diagnostics);
            }
            !is_lost
        });
    }
}
