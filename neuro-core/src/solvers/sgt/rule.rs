//! The growth-transform rule for one cell, as expressions.

use crate::base::VariableId;
use crate::expr::{Expr, Unary};
use crate::plan::CellType;

/// The variables of a growth-transform cell.
#[derive(Clone, Copy)]
pub(crate) struct GrowthVariables {
    pub v: VariableId,
    /// The stimulus.
    pub current: VariableId,
    /// Holds the sum over the cell's edges when the rule is applied, and the whole gradient afterwards.
    pub gradient: VariableId,
    /// exp(-clock / modulation_tau), as a running product.
    pub decay: VariableId,
}

/// The new values of a step, and the condition on those for a spike. `by_cell` turns a value for each type into one for
/// each cell.
pub(crate) fn growth_rule(
    types: &[CellType],
    dt: f64,
    GrowthVariables { v, current, gradient, decay }: GrowthVariables,
    by_cell: &mut dyn FnMut(&[f64]) -> Expr,
) -> ([(VariableId, Expr); 3], Expr) {
    let mut parameter = |of: &dyn Fn(&CellType) -> f64| match &types.iter().map(of).collect::<Vec<_>>()[..] {
        [first, rest @ ..] if rest.iter().all(|value| value == first) => Expr::number(*first),
        values => by_cell(values),
    };
    let threshold = parameter(&|kind| kind.threshold);
    let bias = parameter(&|kind| kind.modulation_bias);
    let v_bound = parameter(&|kind| kind.v_bound);
    let bound = parameter(&|kind| kind.dhdv_bound);
    let old = v.value();
    let g = gradient.value() - current.value()
        + old.at_least(&threshold).select(parameter(&|kind| kind.spike_current), 0.0);
    let modulation = &bias + parameter(&|kind| kind.modulation_amplitude) * decay.value();
    // (aim - v) * dt / T with aim written out, which leaves one division.
    let change = &g * (&old * &old - &v_bound * &v_bound) * dt / ((&bound * &v_bound - &g * &old) * &modulation);
    // Beyond the bound the potential becomes NaN, which stops the run.
    let new = bound.above(g.unary(Unary::Abs)).select(&old + change, f64::NAN);
    let shrunk = decay.value() * parameter(&|kind| libm::exp(-dt / kind.modulation_tau));
    let restarted = (bias * 1.01).above(modulation).select(1.0, shrunk);
    let spikes = old.at_least(threshold);
    ([(v, new), (gradient, g), (decay, restarted)], spikes)
}
