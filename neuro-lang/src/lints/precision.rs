//! Warns where a variable of 32 bits cannot hold what is added to it.
//!
//! Sizes are estimated from the text: a variable is as large as the value that it was last given between runs, or
//! as a periodic block has made it since, if nothing else writes it.

use std::collections::BTreeMap;

use neuro_core::{Binary, Distribution, Expr, Node, Side, Statement, Variable, VariableId};

use super::PlainNumber;
use crate::algebra::derivative;
use crate::diagnostics::{Code, Diagnostics};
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
    change: Expr,
    /// Whose variables the change reads on each side.
    holders: Vec<(Side, NamespaceId)>,
    /// The variable's name, in the line that adds to it.
    name: Name,
}

/// What is known of the sizes of variables and of their changes.
#[derive(Default)]
pub(crate) struct Precision {
    values: BTreeMap<(NamespaceId, VariableId), f64>,
    increments: Vec<Increment>,
    /// How many lines write each variable of 32 bits during runs, and what the last adds in a step if that is steady.
    writers: BTreeMap<(NamespaceId, VariableId), (usize, f64)>,
}

fn warn_of_loss(name: &Name, share: f64, diagnostics: &mut Diagnostics) {
    let message = format!("`{}` is `single`, and 32 bits cannot hold changes as small as this", name.text);
    diagnostics.warn(
        Code::LostPrecision,
        message,
        name.span,
        &format!("about {share:.0e} of its value"),
        "remove the flag `single`, or under `precision single` add the flag `double`",
    );
}

/// Under `precision single`, a variable should be at least so large, as smaller values than a thousandth of that count as 0.
const LEAST_SIZE: f64 = 1e3 * neuro_core::Precision::NEGLIGIBLE_IN_SINGLE;

fn warn_of_range(name: &Name, size: f64, diagnostics: &mut Diagnostics) {
    diagnostics.warn(
        Code::LostPrecision,
        format!("`{}` is beyond the range of single precision", name.text),
        name.span,
        &format!("about {size:.0e} in SI units"),
        "give the variable the flag `double`",
    );
}

impl Precision {
    /// A value that `expr` may well take. A variable of which nothing is known counts as 1.
    fn typical(&self, expr: &Expr, holders: &[(Side, NamespaceId)]) -> Option<f64> {
        let value = expr.substitute(|node| match *node {
            Node::Variable(side, id) => {
                let known = holders
                    .iter()
                    .filter(|(on, _)| *on == side)
                    .find_map(|(_, holder)| self.values.get(&(*holder, id)));
                Some(known.copied().filter(|x| *x != 0.0).unwrap_or(1.0).into())
            }
            Node::Draw(Distribution::Uniform, _) => Some(0.5.into()),
            Node::Draw(..) | Node::CellDraw(..) | Node::Index(_) | Node::Step | Node::Delay => Some(1.0.into()),
            _ => None,
        });
        value.as_plain_number()
    }

    /// Takes note of the value that a statement between runs gives a variable of `group`.
    pub fn note_value(&mut self, group: NamespaceId, statement: &Statement) {
        let known = self.typical(&statement.value, &[(Side::Own, group)]);
        self.values.extend(known.map(|known| ((group, statement.variable), known)));
    }

    /// Warns if the value that has just been noted for a variable of single precision is too small or too large.
    pub fn check_range(&self, group: NamespaceId, variable: VariableId, name: &Name, diagnostics: &mut Diagnostics) {
        let size = self.values.get(&(group, variable)).map_or(0.0, |value| value.abs());
        if size > 0.0 && !(LEAST_SIZE..f32::MAX.into()).contains(&size) {
            warn_of_range(name, size, diagnostics);
        }
    }

    /// Warns if the equation of a variable of single precision takes it from 0 to values that are too small.
    pub fn check_drive(ode: &Ode, name: &Name, dt: f64, diagnostics: &mut Diagnostics) {
        let is_itself = |node: &Node| matches!(*node, Node::Variable(Side::Own, id) if id == ode.variable);
        let at_zero = ode.rate.substitute(|node| is_itself(node).then(|| 0.0.into())).as_plain_number();
        if let Some(size) = at_zero.map(|rate| (rate * dt).abs()).filter(|size| *size > 0.0 && *size < LEAST_SIZE) {
            warn_of_range(name, size, diagnostics);
        }
    }

    /// Takes note of what a statement of `writer` adds to a variable of `group` that has 32 bits: `x += a`, or
    /// `x = f(x + a)`.
    pub fn note_change(&mut self, writer: NamespaceId, group: NamespaceId, statement: &Statement, name: &Name) {
        let Statement { side, variable, adds, ref value, .. } = *statement;
        let is_itself = |expr: &Expr| matches!(*expr.node(), Node::Variable(on, id) if on == side && id == variable);
        let mut changes = Vec::from_iter(adds.then(|| value.clone()));
        value.fold(|expr, _| match (expr.node(), expr.arguments()) {
            (Node::Binary(Binary::Add | Binary::Sub), [old, change]) if !adds && is_itself(old) => {
                changes.push(change.clone())
            }
            _ => {}
        });
        let holders = vec![(Side::Own, writer), (side, group)];
        let increment = |change| Increment { group, variable, change, holders: holders.clone(), name: name.clone() };
        self.increments.extend(changes.into_iter().map(increment));
        self.writers.entry((group, variable)).or_default().0 += 1;
    }

    /// Takes note that statements of `group`, whose changes have been noted, run once in `period` steps.
    pub fn note_period(&mut self, group: NamespaceId, statements: &[Statement], period: u64) {
        for statement in statements.iter().filter(|statement| statement.adds) {
            if let Some((_, drift)) = self.writers.get_mut(&(group, statement.variable)) {
                *drift = statement.value.as_plain_number().unwrap_or(0.0) / period as f64;
            }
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
            return diagnostics.warn(
                Code::LostPrecision,
                message,
                name.span,
                "it keeps its fraction here",
                "write `: 1`",
            );
        }
        if !variable.single {
            return;
        }
        let (writers, drift) = self.writers.entry((group, ode.variable)).or_default();
        *writers += 1;
        *drift = ode.rate.as_plain_number().unwrap_or(0.0) * dt;
        let holders = vec![(Side::Own, group)];
        let slope = derivative(&ode.rate, ode.variable);
        match slope.as_plain_number() {
            Some(0.0) => {
                let change = &ode.rate * dt;
                self.increments.push(Increment { group, variable: ode.variable, change, holders, name: name.clone() });
            }
            Some(slope) if (slope * dt).abs() < LEAST_DECAY => warn_of_loss(name, (slope * dt).abs(), diagnostics),
            _ => {}
        }
    }

    /// Compares the increments with the values that variables have at the start and at the end of a run of `steps`.
    pub fn warn(&mut self, steps: u64, diagnostics: &mut Diagnostics) {
        let at_start = self.values.clone();
        for (variable, (_, drift)) in self.writers.iter().filter(|(_, (writers, _))| *writers == 1) {
            *self.values.entry(*variable).or_default() += drift * steps as f64;
        }
        let mut increments = std::mem::take(&mut self.increments);
        increments.retain(|Increment { group, variable, change, holders, name }| {
            let values =
                [&at_start, &self.values].map(|values| values.get(&(*group, *variable)).copied().unwrap_or(0.0));
            let size = self.typical(change, holders).map_or(0.0, f64::abs);
            let share = size / values[0].abs().max(values[1].abs());
            // Whole numbers add up exactly, as long as they fit.
            let is_whole =
                change.as_plain_number().is_some_and(|change| change.fract() == 0.0) && values[0].fract() == 0.0;
            let is_lost =
                size > 0.0 && share < if is_whole { size / f64::from((1 << 24) - 1) } else { LEAST_INCREMENT };
            if is_lost {
                warn_of_loss(name, share, diagnostics);
            }
            !is_lost
        });
        self.increments = increments;
    }
}
