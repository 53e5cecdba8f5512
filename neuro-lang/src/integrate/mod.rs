//! The methods of integration. Each rewrites derivatives into the values after one step, as a textbook states it.

mod algebra;
mod exact;
mod singularity;

pub(crate) use algebra::{derivative, is_zero, linear, own_variable};
pub(crate) use exact::{moves_with_time, relax};
use neuro_core::{Dynamics, Expr, Node, Side, Unary, VariableId};
pub(crate) use singularity::quotient;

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
pub(crate) struct Ode {
    pub variable: VariableId,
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
    pub dt: f64,
    pub dynamics: Dynamics,
    /// Makes a variable for the method's own use.
    pub declare: &'a mut dyn FnMut() -> VariableId,
}

impl Integration<'_> {
    /// Adds the step of `odes` to the dynamics, and returns the method taken. `voltage` is that of a cable.
    pub fn add(&mut self, odes: &[Ode], asked: Option<Method>, voltage: Option<VariableId>) -> Result<Method, Unfit> {
        let all: Vec<&Ode> = odes.iter().collect();
        let is_state = |node: &Node| {
            own_variable(node).is_some_and(|id| Some(id) == voltage || odes.iter().any(|ode| ode.variable == id))
        };
        let noisy = odes.iter().find(|ode| !ode.noise.is_empty());
        let multiplicative = odes.iter().find(|ode| ode.noise.iter().any(|(strength, _)| strength.contains(is_state)));
        let method = asked.unwrap_or_else(|| match (multiplicative, noisy) {
            (Some(_), _) => Method::Heun,
            (_, Some(_)) => Method::Euler,
            _ if voltage.is_some() => Method::Staggered,
            _ if exact::linear_system(&all).is_ok() => Method::Exact,
            _ => Method::Rk4,
        });
        match (method, multiplicative, noisy) {
            (Method::Heun, ..) | (Method::Euler, None, _) | (_, None, None) => {}
            (_, Some(ode), _) => {
                return Err(Unfit(ode.variable, "has noise whose strength depends on the state", "heun"));
            }
            (_, _, Some(ode)) => return Err(Unfit(ode.variable, "has noise", "euler")),
        }
        let (dt, x) = (self.dt, State::now(odes));
        let new = match method {
            Method::Euler => x.plus(dt, &x.rates()).plus(dt.sqrt(), &x.kicks()),
            Method::Heun => {
                let kicks = x.kicks();
                let support = x.plus(dt.sqrt(), &kicks).at(1.0);
                x.plus(dt, &x.rates()).plus(dt.sqrt() / 2.0, &sum(&kicks, 1.0, &support.kicks()))
            }
            Method::Rk2 => x.plus(dt, &x.plus(dt / 2.0, &x.rates()).at(0.5).rates()),
            Method::Rk4 => {
                let k1 = x.rates();
                let k2 = x.plus(dt / 2.0, &k1).at(0.5).rates();
                let k3 = x.plus(dt / 2.0, &k2).at(0.5).rates();
                let k4 = x.plus(dt, &k3).at(1.0).rates();
                x.plus(dt / 6.0, &sum(&sum(&sum(&k1, 2.0, &k2), 2.0, &k3), 1.0, &k4))
            }
            Method::Exact | Method::ExponentialEuler | Method::Staggered => {
                return self.exponential(&all, method, voltage).map(|()| method);
            }
        };
        self.dynamics.update.extend(odes.iter().map(|ode| ode.variable).zip(new.held()));
        Ok(method)
    }

    fn exponential(&mut self, odes: &[&Ode], method: Method, voltage: Option<VariableId>) -> Result<(), Unfit> {
        if method == Method::Exact {
            let forms = exact::linear_system(odes).map_err(|(variable, matter)| Unfit(variable, matter, "rk4"))?;
            self.exact(odes, &forms);
            return Ok(());
        }
        let (mut exactly, mut others) = (odes.to_vec(), vec![]);
        if method == Method::Staggered {
            let mut inexact: Vec<VariableId> = voltage.into_iter().collect();
            let feels = |ode: &Ode, ids: &[VariableId]| {
                ode.rate.contains(|n| own_variable(n).is_some_and(|id| ids.contains(&id)))
            };
            let forms = loop {
                let system = exactly.iter().find(|ode| feels(ode, &inexact)).map(|ode| (ode.variable, ""));
                match system.map_or_else(|| exact::linear_system(&exactly), Err) {
                    Ok(forms) => break forms,
                    Err((variable, _)) => {
                        others.extend(exactly.extract_if(.., |ode| ode.variable == variable));
                        inexact.push(variable);
                    }
                }
            };
            self.exact(&exactly, &forms);
        } else {
            others = exactly;
        }
        for ode in others {
            let (x, dt) = (ode.variable.value(), Expr::number(self.dt));
            let step = |slope: Expr, rate: Expr| &x + rate * (&dt * (slope * &dt).unary(Unary::Exprel));
            let new = match linear(&ode.rate, |id| id == ode.variable)
                .map(|form| (form.coefficient(ode.variable), form.rest))
            {
                Some((slope, rest)) if slope.as_number().is_some() => relax(&x, &slope, &rest, &dt),
                Some((slope, rest)) => step(slope.clone(), rest + slope * &x),
                None if method == Method::Staggered => step(derivative(&ode.rate, ode.variable), ode.rate.clone()),
                None => return Err(Unfit(ode.variable, "is not linear in its own variable", "rk4")),
            };
            self.dynamics.update.push((ode.variable, ode.moved(&new)));
        }
        Ok(())
    }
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
