//! Keeps the default explicit methods from going wrong where a step is too long for the equations.
//!
//! A cell in which a step looks unstable takes it again in substeps. A synapse takes an exponential step instead. Where
//! the plain step is stable, it stands.

use neuro_core::{Binary, Derivative, Expr, Side, Substeps, Unary};

use super::explicit::{ExplicitStep, explicit};
use super::integration::{Integration, Ode};
use super::method::Method;
use super::zero_limits::take_instantaneous;
use crate::algebra::{derivative, is_zero, linear, reads};

/// The step, in time constants, from which a method is not trusted. `rk4` diverges from 2.79 on, and `euler` from 2.
fn longest_step(method: Method) -> f64 {
    if method == Method::Rk4 { 2.2 } else { 1.5 }
}

fn abs(x: &Expr) -> Expr {
    x.unary(Unary::Abs)
}

/// The right side with its noise, which is held over the step.
///
/// A variable that relaxes within a step averages white noise less than held noise suggests. The factor makes up for
/// that, so that a linear equation gets its exact variance.
fn forced_rate(ode: &Ode, dt: f64) -> Expr {
    let z = (derivative(&ode.rate, ode.variable) * dt).binary(Binary::Min, 0.0);
    let factor = (&z * 2.0).unary(Unary::Exprel).unary(Unary::Sqrt) / z.unary(Unary::Exprel);
    &ode.rate + ode.noise_term() * factor / dt.sqrt()
}

/// The equations as the engine takes them for substeps.
///
/// A speed is a row sum of the Jacobian, once the variables are scaled so that two which act on each other do so
/// equally. It therefore does not depend on their units.
fn derivatives(odes: &[Ode], dt: f64) -> Vec<Derivative> {
    let read: Vec<_> = odes.iter().map(|ode| reads(&ode.rate)).collect();
    let equation = |(a, ode): (usize, &Ode)| {
        let is_mutual = |&b: &usize| a != b && read[a].contains(&odes[b].variable) && read[b].contains(&ode.variable);
        let loop_gain = |b: usize| derivative(&ode.rate, odes[b].variable) * derivative(&odes[b].rate, ode.variable);
        let speed = (0..odes.len())
            .filter(is_mutual)
            .fold(abs(&derivative(&ode.rate, ode.variable)), |sum, b| sum + abs(&loop_gain(b)).unary(Unary::Sqrt));
        let unless_held = |x: Expr| if ode.held { Expr::awake(Side::Own).select(x, 0.0) } else { x };
        Derivative::new(ode.variable, unless_held(forced_rate(ode, dt)), unless_held(speed))
    };
    odes.iter().enumerate().map(equation).collect()
}

/// Conditions, of which one holds if the step may be unstable.
fn signs_of_instability(odes: &[Ode], method: Method, step: &ExplicitStep, dt: f64) -> Vec<Expr> {
    let read: Vec<_> = odes.iter().map(|ode| reads(&ode.rate)).collect();
    let mut signs = vec![];
    let mut total = Expr::number(0.0);
    for (k, ode) in odes.iter().enumerate() {
        let slope = derivative(&ode.rate, ode.variable);
        let is_fast = Expr::number(-longest_step(method) / dt).above(&slope);
        let others = || (0..odes.len()).filter(|&other| other != k);
        let is_in_loop = others().any(|other| read[other].contains(&ode.variable))
            && others().any(|other| read[k].contains(&odes[other].variable));
        let is_plain =
            linear(&ode.rate, |id| id == ode.variable).is_some() && slope.as_number().is_some() && !is_in_loop;
        let sign = match &step.stages[..] {
            // For dx/dt = z x / dt, k2 - k1 is z/2 times k1, and k3 - k2 is z^2/4 times k1. The last term is for
            // rounding.
            [k1, k2, k3, _] if !is_plain => {
                total = total + &step.new[k];
                let allowed = (abs(&k1[k]) + abs(&(&k2[k] - &k1[k]))) * 0.55 + abs(&ode.variable.value()) * (1e-9 / dt);
                abs(&(&k3[k] - &k2[k])).above(allowed)
            }
            _ => is_fast,
        };
        signs.push(if ode.held && !is_zero(&sign) { sign.binary(Binary::And, Expr::awake(Side::Own)) } else { sign });
    }
    signs.push(abs(&total).binary(Binary::Less, 1e100).unary(Unary::Not));
    signs.retain(|sign| !is_zero(sign));
    signs
}

/// The `plain` new value, or where that may be unstable, an exponential step of the linearised equation.
fn stabilised(ode: &Ode, plain: &Expr, method: Method, dt: f64) -> Expr {
    let decay = -derivative(&ode.rate, ode.variable) * dt;
    let is_fast = decay.above(longest_step(method));
    // The series of exp(decay) - 1, over decay. It costs a fraction of exp, and errs by at most 1% of the change.
    let series =
        [1.0 / 24.0, 1.0 / 6.0, 0.5, 1.0].into_iter().fold(Expr::number(1.0 / 120.0), |sum, term| sum * &decay + term);
    let share = &series / (&series * &decay + 1.0);
    is_fast.select(ode.variable.value() + forced_rate(ode, dt) * share * dt, plain)
}

impl Integration<'_> {
    /// Integrates each part of the equations by its explicit method, guarded against instability.
    pub(super) fn explicit_with_guard(&mut self, parts: Vec<(Method, Vec<Ode>)>) {
        let mut all: Vec<Ode> = vec![];
        let mut suspect: Vec<Expr> = vec![];
        for (method, mut odes) in parts {
            self.dynamics.update.extend(take_instantaneous(&mut odes, self.dt));
            let step = explicit(&odes, method, self.dt);
            for (ode, plain) in odes.iter().zip(&step.new) {
                let new = if self.of_cells { plain.clone() } else { stabilised(ode, plain, method, self.dt) };
                self.dynamics.update.push((ode.variable, new));
            }
            if self.of_cells {
                suspect.extend(signs_of_instability(&odes, method, &step, self.dt));
            }
            all.extend(odes);
        }
        let suspect = suspect.into_iter().reduce(|a, b| a.binary(Binary::Or, b));
        self.dynamics.substeps = suspect.map(|suspect| Substeps::new(suspect, derivatives(&all, self.dt)));
    }
}
