//! What has single precision in a plan, and the conditions under which 32 bits cannot follow an equation.

use super::experiment::Plan;
use super::population::{Solver, WarningCondition};
use super::precision::Precision;
use crate::base::{Error, PopulationId, VariableId, WarningKind};
use crate::expr::{Binary, Expr, Node, Side, Unary};

/// The greatest share of a number that rounding it to 32 bits changes.
const ROUNDING: f64 = f32::EPSILON as f64 / 2.0;
/// The share by which a variable, or its change in a step, may be wrong without a warning: 0.4%.
const TOLERATED: f64 = 1.0 / 256.0;
/// Below this size, a number of 32 bits has lost half of its digits.
const UNDERFLOW: f64 = f32::MIN_POSITIVE as f64 / 4096.0;

impl Plan {
    /// The new values of a population's step, each with the condition that a cell has its equation.
    fn updates(&self, id: PopulationId) -> Vec<(VariableId, &Expr, Expr)> {
        let population = self.population(id);
        let own = population.dynamics.update.iter().map(|(variable, new)| (*variable, new, 1.0.into()));
        let mechanisms =
            if let Solver::Cable(_, membrane) = &population.solver { &membrane.mechanisms[..] } else { &[] };
        let of_mechanisms = mechanisms.iter().flat_map(|mechanism| {
            mechanism.update.iter().map(|(variable, new)| (*variable, new, mechanism.condition.clone()))
        });
        own.chain(of_mechanisms).collect()
    }

    /// The variables that a population's equations compute with in single precision. A cable's voltage is among them,
    /// though it is stored and solved for in 64 bits.
    pub(crate) fn single_variables(&self, id: PopulationId) -> Vec<VariableId> {
        if self.precision() == Precision::Double {
            return vec![];
        }
        let written = self.updates(id).into_iter().map(|(variable, ..)| variable);
        let mut single: Vec<_> = written.filter(|variable| self.declared(id)[*variable].single).collect();
        if let (Solver::Cable(_, membrane), false) = (&self.population(id).solver, single.is_empty()) {
            single.push(membrane.v);
        }
        single
    }

    /// Fails under single precision, whose rounding derivatives cannot follow.
    pub(crate) fn require_double_for_derivatives(&self) -> Result<(), Error> {
        let problem = "derivatives need double precision, and this model has `precision single`".into();
        match self.precision() {
            Precision::Double => Ok(()),
            Precision::Single => Err(Error::Invalid { owner: None, name: "precision".into(), problem }),
        }
    }

    /// Has the engine warn where single precision cannot follow an equation. The conditions are tested in 64 bits.
    pub(crate) fn watch_single_precision(&mut self) {
        for id in (0..self.populations().len()).map(PopulationId) {
            let single = self.single_variables(id);
            let mut cautions = vec![];
            for (variable, new, is_present) in self.updates(id).into_iter().filter(|(id, ..)| single.contains(id)) {
                let name = format!("`{}` of `{}`", self.declared(id)[variable].name, self.population(id).name);
                let causes = [
                    (
                        loses_changes(variable, new, self.steps()),
                        "changes so little in a step that rounding loses the change",
                    ),
                    (
                        leaves_range(variable, new, &single),
                        "has a term beyond the range of 32 bits, which is 1e-38 to 3e38 in SI units",
                    ),
                ];
                cautions.extend(causes.map(|(condition, cause)| {
                    let message = format!(
                        "single precision cannot follow {name}, which {cause}; give the variable the flag `double`, or \
                         use double precision"
                    );
                    let condition = condition.binary(Binary::And, &is_present);
                    WarningCondition::new(condition, message).of_kind(WarningKind::LostPrecision)
                }));
            }
            self.populations[id].cautions.extend(cautions);
        }
    }
}

fn size(value: &Expr) -> Expr {
    value.unary(Unary::Abs)
}

/// Whether rounding spoils the step of `variable` to its `new` value, and that adds up over a run of so many `steps`.
///
/// Any variable that comes to rest takes steps too small for 32 bits in the end. That does no harm, as long as it has
/// nearly arrived by then: an error lasts only for the variable's time constant.
fn loses_changes(variable: VariableId, new: &Expr, steps: u64) -> Expr {
    let old = size(&variable.value());
    let change = size(&(new - variable.value()));
    let error = change.binary(Binary::Min, &old * ROUNDING);
    let per_run = Expr::number(1.0) / Expr::step().binary(Binary::Max, steps.max(1) as f64);
    let fading = size(&(new.derivative(Side::Own, variable) - 1.0)).binary(Binary::Max, per_run);
    error.above(change * TOLERATED).binary(Binary::And, error.above(old * fading * TOLERATED))
}

/// Whether the step of `variable` to its `new` value would differ if its terms had only the range of 32 bits.
fn leaves_range(variable: VariableId, new: &Expr, single: &[VariableId]) -> Expr {
    // `value`, unless `measure` underflows or overflows.
    let limited = |value: &Expr, measure: &Expr| {
        let overflowed = size(measure).above(f64::from(f32::MAX)).select(value * f64::INFINITY, value);
        Expr::number(UNDERFLOW).above(size(measure)).select(0.0, overflowed)
    };
    // For each node its limited value, and if it has single precision, that value without its constant factors. The
    // compiler multiplies by those last.
    let (limited_new, _) = new.fold(|expr, arguments: &[(Expr, Option<Expr>)]| {
        let is_single = matches!(*expr.node(), Node::Variable(_, read) if single.contains(&read))
            || arguments.iter().any(|(_, bare)| bare.is_some());
        let rounded = |(value, bare): &(Expr, Option<Expr>)| {
            if is_single && bare.is_none() { limited(value, value) } else { value.clone() }
        };
        let value = expr.with_arguments(&arguments.iter().map(rounded).collect::<Vec<_>>());
        let bare = |(value, bare): &(Expr, Option<Expr>)| {
            if value.is_constant() { 1.0.into() } else { bare.as_ref().unwrap_or(value).clone() }
        };
        match (expr.node(), arguments) {
            _ if !is_single => (value, None),
            (Node::Binary(function @ (Binary::Mul | Binary::Div)), [a, b]) => {
                let bare = bare(a).binary(*function, bare(b));
                (limited(&value, &bare), Some(bare))
            }
            (Node::Binary(Binary::Pow) | Node::Unary(Unary::Exp | Unary::Expm1 | Unary::Exprel), _) => {
                (limited(&value, &value), Some(value))
            }
            _ => (value.clone(), Some(value)),
        }
    });
    let allowed = size(&(new - variable.value())) * TOLERATED + size(new) * ROUNDING + Precision::NEGLIGIBLE_IN_SINGLE;
    let agrees = allowed.at_least(size(&(limited_new - new)));
    agrees.unary(Unary::Not).binary(Binary::And, Expr::number(f64::INFINITY).above(size(new)))
}
