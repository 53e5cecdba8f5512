//! The methods of integration. Each rewrites derivatives into the values after one step, as a textbook states it.

mod algebra;
mod exact;
mod exponential;
mod singularity;
mod stability;
mod zero_limits;

use std::collections::BTreeSet;

pub(crate) use algebra::{Linear, derivative, derivative_on, is_zero, linear, own_variable, reads};
use exact::Coefficients;
pub(crate) use exact::{groups, moves_with_time, relax, relax_together};
use neuro_core::{Dynamics, Expr, Node, Side, VariableId};
pub(crate) use singularity::quotient;
pub(crate) use zero_limits::{allow_zero_time_constants, sharp_onset};

use crate::dimension::Dimension;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Method {
    Exact,
    Euler,
    Rk2,
    Rk4,
    ExponentialEuler,
    Heun,
    /// The default of cables: `exact` where that can be, and else an exponential step along each own slope.
    Staggered,
}

/// The methods that a model can ask for.
pub(crate) const METHODS: [(&str, Method); 6] = [
    ("exact", Method::Exact),
    ("euler", Method::Euler),
    ("rk2", Method::Rk2),
    ("rk4", Method::Rk4),
    ("exponential_euler", Method::ExponentialEuler),
    ("heun", Method::Heun),
];

impl Method {
    pub fn name(self) -> &'static str {
        METHODS.iter().find(|(_, method)| *method == self).map_or("exponential_euler", |(name, _)| name)
    }
}

/// dx = rate dt + the sum of strength times dW.
#[derive(Clone)]
pub(crate) struct Ode {
    pub variable: VariableId,
    pub dimension: Dimension,
    pub rate: Expr,
    /// Each strength, with a standard normal draw.
    pub noise: Vec<(Expr, Expr)>,
    /// Whether it stands still while its cell is refractory.
    pub held: bool,
}

impl Ode {
    fn moved(&self, new: &Expr) -> Expr {
        if self.held { Expr::awake(Side::Own).select(new, self.variable.value()) } else { new.clone() }
    }
}

/// An equation that a method cannot take: its variable, what is the matter with it, and a method that can.
pub(crate) struct Unfit(pub VariableId, pub &'static str, pub &'static str);

pub(crate) struct Integration<'a> {
    dt: f64,
    /// Whether the equations are those of cells, and not of synapses.
    of_cells: bool,
    dynamics: Dynamics,
    /// Makes a variable for the method's own use. Its argument says whether checkpoints leave that out, which their
    /// format fixes: they hold those of a system that is exact as a whole, and those of a noiseless cable's linear part.
    declare: &'a mut dyn FnMut(bool) -> VariableId,
    /// Whether noise has split the equations between two methods.
    is_split: bool,
}

/// For each equation, whether it has noise or depends on one that has.
fn feel_noise(odes: &[Ode]) -> Vec<bool> {
    let mut noisy: Vec<bool> = odes.iter().map(|ode| !ode.noise.is_empty()).collect();
    let mut pending: Vec<usize> = (0..odes.len()).filter(|&k| noisy[k]).collect();
    let read: Vec<BTreeSet<VariableId>> = odes.iter().map(|ode| reads(&ode.rate)).collect();
    while let Some(source) = pending.pop() {
        for k in 0..odes.len() {
            if !noisy[k] && read[k].contains(&odes[source].variable) {
                noisy[k] = true;
                pending.push(k);
            }
        }
    }
    noisy
}

impl<'a> Integration<'a> {
    pub fn new(dt: f64, of_cells: bool, declare: &'a mut dyn FnMut(bool) -> VariableId) -> Self {
        Self { dt, of_cells, dynamics: Dynamics::default(), declare, is_split: false }
    }

    /// The step of `odes`, and the method that each has taken. `voltage` is that of a cable.
    pub fn run(
        mut self,
        odes: &[Ode],
        asked: Option<Method>,
        voltage: Option<VariableId>,
    ) -> Result<(Dynamics, Vec<Method>), Unfit> {
        let is_state = |node: &Node| {
            own_variable(node).is_some_and(|id| Some(id) == voltage || odes.iter().any(|ode| ode.variable == id))
        };
        let noisy = odes.iter().find(|ode| !ode.noise.is_empty());
        let multiplicative = odes.iter().find(|ode| ode.noise.iter().any(|(strength, _)| strength.contains(is_state)));
        let Some(method) = asked else {
            let methods =
                self.by_default(odes, if multiplicative.is_some() { Method::Heun } else { Method::Euler }, voltage);
            return Ok((self.dynamics, methods));
        };
        match (method, multiplicative, noisy) {
            (Method::Heun, ..) | (Method::Euler, None, _) | (_, None, None) => {}
            (_, Some(ode), _) => {
                return Err(Unfit(ode.variable, "has noise whose strength depends on the state", "heun"));
            }
            (_, _, Some(ode)) => return Err(Unfit(ode.variable, "has noise", "euler")),
        }
        let all: Vec<&Ode> = odes.iter().collect();
        match method {
            Method::Exact => {
                let forms = exact::linear_system(&all).map_err(|(variable, matter)| Unfit(variable, matter, "rk4"))?;
                self.exact(&all, &forms, Coefficients::Steady);
            }
            Method::ExponentialEuler => self.exponential_euler(odes)?,
            _ => self
                .dynamics
                .update
                .extend(odes.iter().map(|ode| ode.variable).zip(explicit(odes, method, self.dt).new)),
        }
        Ok((self.dynamics, vec![method; odes.len()]))
    }

    /// Integrates what feels noise by `for_noise`, and the rest as it would be if there were none.
    fn by_default(&mut self, odes: &[Ode], for_noise: Method, voltage: Option<VariableId>) -> Vec<Method> {
        let is_noisy = feel_noise(odes);
        let part = |noisy: bool| odes.iter().zip(&is_noisy).filter(move |(_, is)| **is == noisy).map(|(ode, _)| ode);
        let quiet: Vec<&Ode> = part(false).collect();
        self.is_split = is_noisy.contains(&true);
        let for_quiet = if let Some(voltage) = voltage {
            self.staggered(&quiet, voltage);
            Method::Staggered
        } else if let Ok(forms) = exact::linear_system(&quiet) {
            self.exact(&quiet, &forms, Coefficients::Steady);
            Method::Exact
        } else {
            Method::Rk4
        };
        let mut parts = vec![(for_noise, part(true).cloned().collect())];
        if for_quiet == Method::Rk4 {
            parts.insert(0, (Method::Rk4, quiet.into_iter().cloned().collect()));
        }
        self.guarded(parts);
        is_noisy.iter().map(|noisy| if *noisy { for_noise } else { for_quiet }).collect()
    }
}

/// One step of an explicit method.
struct ExplicitStep {
    /// The new values.
    new: Vec<Expr>,
    /// The rates at each stage of `rk4`.
    stages: Vec<Vec<Expr>>,
}

/// A step of `euler`, `heun`, `rk2` or else `rk4`.
fn explicit(odes: &[Ode], method: Method, dt: f64) -> ExplicitStep {
    let x = State::now(odes);
    let mut stages = vec![];
    let new = match method {
        Method::Euler => x.plus(dt, &x.rates()).plus(dt.sqrt(), &x.kicks()),
        Method::Heun => {
            let kicks = x.kicks();
            let support = x.plus(dt.sqrt(), &kicks).at(1.0);
            x.plus(dt, &x.rates()).plus(dt.sqrt() / 2.0, &sum(&kicks, 1.0, &support.kicks()))
        }
        Method::Rk2 => x.plus(dt, &x.plus(dt / 2.0, &x.rates()).at(0.5).rates()),
        _ => {
            let k1 = x.rates();
            let k2 = x.plus(dt / 2.0, &k1).at(0.5).rates();
            let k3 = x.plus(dt / 2.0, &k2).at(0.5).rates();
            let k4 = x.plus(dt, &k3).at(1.0).rates();
            let new = x.plus(dt / 6.0, &sum(&sum(&sum(&k1, 2.0, &k2), 2.0, &k3), 1.0, &k4));
            stages = vec![k1, k2, k3, k4];
            new
        }
    };
    ExplicitStep { new: new.held(), stages }
}

/// `a + factor * b`, one by one.
fn sum(a: &[Expr], factor: f64, b: &[Expr]) -> Vec<Expr> {
    a.iter().zip(b).map(|(a, b)| a + b * factor).collect()
}

/// The variables at a stage of a step.
struct State<'a> {
    odes: &'a [Ode],
    values: Vec<Expr>,
    /// The share of the step that has passed; `None` at its start.
    time: Option<f64>,
}

impl<'a> State<'a> {
    fn now(odes: &'a [Ode]) -> Self {
        Self { odes, values: odes.iter().map(|ode| ode.variable.value()).collect(), time: None }
    }

    fn plus(&self, factor: f64, changes: &[Expr]) -> Self {
        Self { values: sum(&self.values, factor, changes), ..*self }
    }

    fn at(self, time: f64) -> Self {
        Self { time: Some(time), ..self }
    }

    fn held(&self) -> Vec<Expr> {
        self.odes.iter().zip(&self.values).map(|(ode, value)| ode.moved(value)).collect()
    }

    fn evaluate(&self, roots: Vec<Expr>) -> Vec<Expr> {
        let Some(time) = self.time else { return roots };
        let values: std::collections::HashMap<_, _> =
            self.odes.iter().map(|ode| ode.variable).zip(self.held()).collect();
        let step = Expr::step() + time;
        Expr::substitute_all(&roots, |node| match node {
            Node::Step => Some(step.clone()),
            _ => values.get(&own_variable(node)?).cloned(),
        })
    }

    fn rates(&self) -> Vec<Expr> {
        self.evaluate(self.odes.iter().map(|ode| ode.rate.clone()).collect())
    }

    /// The noise of a step of unit length.
    fn kicks(&self) -> Vec<Expr> {
        let kick = |ode: &Ode| ode.noise.iter().fold(Expr::number(0.0), |sum, (strength, draw)| sum + strength * draw);
        self.evaluate(self.odes.iter().map(kick).collect())
    }
}
