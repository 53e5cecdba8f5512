//! Algebra on expression graphs: linear forms and derivatives.

use std::collections::{BTreeMap, BTreeSet};
use std::f64::consts::LN_10;

use neuro_core::{Binary, Expr, Node, Side, Unary, VariableId};

/// A sum of coefficients times variables, and a rest. Neither depends on those variables.
#[derive(Clone)]
pub(crate) struct Linear {
    pub terms: BTreeMap<VariableId, Expr>,
    pub rest: Expr,
}

impl Linear {
    pub fn coefficient(&self, variable: VariableId) -> Expr {
        self.terms.get(&variable).cloned().unwrap_or(Expr::number(0.0))
    }

    fn map(&self, change: impl Fn(&Expr) -> Expr) -> Self {
        Self { terms: self.terms.iter().map(|(id, factor)| (*id, change(factor))).collect(), rest: change(&self.rest) }
    }

    fn join(&self, other: &Self, join: impl Fn(Expr, Expr) -> Expr) -> Self {
        let term = |id: &VariableId| (*id, join(self.coefficient(*id), other.coefficient(*id)));
        let terms = self.terms.keys().chain(other.terms.keys().filter(|id| !self.terms.contains_key(id))).map(term);
        Self { terms: terms.collect(), rest: join(self.rest.clone(), other.rest.clone()) }
    }
}

pub(crate) fn is_zero(expr: &Expr) -> bool {
    expr.as_number() == Some(0.0)
}

pub(crate) fn own_variable(node: &Node) -> Option<VariableId> {
    if let Node::Variable(Side::Own, id) = node { Some(*id) } else { None }
}

/// Divides, and keeps 0 at 0 whatever the divisor is.
fn over(dividend: &Expr, divisor: &Expr) -> Expr {
    if is_zero(dividend) { dividend.clone() } else { dividend / divisor }
}

/// `expr` as a linear form in the variables that pass `chosen`, if it is one.
pub(crate) fn linear(expr: &Expr, chosen: impl Fn(VariableId) -> bool) -> Option<Linear> {
    linear_form(expr, chosen, false)
}

/// Likewise, but a function of the variable, such as a gate that follows it at once, counts as a coefficient. Only a
/// product or a whole power of the variable itself is then not linear.
pub(super) fn linear_with_functions_held(expr: &Expr, variable: VariableId) -> Option<Linear> {
    linear_form(expr, |id| id == variable, true)
}

fn linear_form(expr: &Expr, chosen: impl Fn(VariableId) -> bool, holds_functions: bool) -> Option<Linear> {
    expr.fold(|expr, arguments: &[Option<Linear>]| {
        if holds_functions && !is_arithmetic(expr) {
            return Some(Linear { terms: BTreeMap::new(), rest: expr.clone() });
        }
        let held;
        let arguments = match (expr.node(), arguments) {
            (Node::Binary(Binary::Div | Binary::StrictDiv), [dividend, _]) if holds_functions => {
                held = [dividend.clone(), Some(Linear { terms: BTreeMap::new(), rest: expr.arguments()[1].clone() })];
                &held[..]
            }
            _ => arguments,
        };
        if let Some(id) = own_variable(expr.node()).filter(|id| chosen(*id)) {
            return Some(Linear { terms: [(id, Expr::number(1.0))].into(), rest: Expr::number(0.0) });
        }
        let x: Vec<&Linear> = arguments.iter().map(Option::as_ref).collect::<Option<_>>()?;
        let free = |k: usize| x[k].terms.is_empty();
        Some(match expr.node() {
            _ if (0..x.len()).all(free) => Linear { terms: BTreeMap::new(), rest: expr.clone() },
            Node::Unary(Unary::Neg) => x[0].map(|part| -part),
            Node::Binary(function @ (Binary::Add | Binary::Sub)) => x[0].join(x[1], |a, b| a.binary(*function, b)),
            Node::Binary(Binary::Mul) if free(0) => x[1].map(|part| &x[0].rest * part),
            Node::Binary(Binary::Mul) if free(1) => x[0].map(|part| part * &x[1].rest),
            Node::Binary(Binary::Div | Binary::StrictDiv) if free(1) => x[0].map(|part| over(part, &x[1].rest)),
            Node::Select if free(0) => x[1].join(x[2], |a, b| x[0].rest.select(a, b)),
            _ => return None,
        })
    })
}

/// Whether the root is an operation of which polynomials and their quotients are made.
fn is_arithmetic(expr: &Expr) -> bool {
    match expr.node() {
        Node::Binary(Binary::Pow) => expr.arguments()[1].as_number().is_some_and(|n| n > 0.0 && n.fract() == 0.0),
        Node::Binary(Binary::Add | Binary::Sub | Binary::Mul | Binary::Div | Binary::StrictDiv) => true,
        node => matches!(node, Node::Variable(..) | Node::Unary(Unary::Neg) | Node::Select),
    }
}

/// The element's own variables that `expr` reads.
pub(crate) fn reads(expr: &Expr) -> BTreeSet<VariableId> {
    let mut found = BTreeSet::new();
    expr.fold(|expr, _| found.extend(own_variable(expr.node())));
    found
}

/// The derivative by one variable. A jump counts for nothing.
pub(crate) fn derivative(expr: &Expr, by: VariableId) -> Expr {
    derivative_on(expr, Side::Own, by)
}

/// The derivative by a variable on any side.
pub(crate) fn derivative_on(expr: &Expr, side: Side, by: VariableId) -> Expr {
    expr.fold(|expr, d: &[Expr]| {
        let x = expr.arguments();
        match *expr.node() {
            Node::Variable(on, id) => Expr::number(f64::from((on, id) == (side, by))),
            _ if d.iter().all(is_zero) => Expr::number(0.0),
            Node::Unary(function) => slope(function, &x[0], expr) * &d[0],
            Node::Binary(function @ (Binary::Add | Binary::Sub)) => d[0].binary(function, &d[1]),
            Node::Binary(Binary::Mul) => &d[0] * &x[1] + &x[0] * &d[1],
            Node::Binary(Binary::Div | Binary::StrictDiv) => (&d[0] - expr * &d[1]) / &x[1],
            Node::Binary(Binary::Mod) => &d[0] - &d[1] * x[0].binary(Binary::FloorDiv, &x[1]),
            Node::Binary(Binary::Pow) => {
                &x[1] * x[0].binary(Binary::Pow, &x[1] - 1.0) * &d[0] + expr * x[0].unary(Unary::Log) * &d[1]
            }
            Node::Binary(Binary::Min) => x[1].above(&x[0]).select(&d[0], &d[1]),
            Node::Binary(Binary::Max) => x[0].above(&x[1]).select(&d[0], &d[1]),
            Node::Select => x[0].select(&d[1], &d[2]),
            _ => Expr::number(0.0),
        }
    })
}

/// The derivative of `function` at `x`, where its value is `y`.
fn slope(function: Unary, x: &Expr, y: &Expr) -> Expr {
    let one = Expr::number(1.0);
    match function {
        Unary::Neg => -one,
        Unary::Abs => x.unary(Unary::Sign),
        Unary::Sqrt => y.above(0.0).select(Expr::number(0.5) / y, 0.0),
        Unary::Exp => y.clone(),
        Unary::Expm1 => y + 1.0,
        Unary::Exprel => x.unary(Unary::Abs).above(1e-5).select((y - 1.0) * (x - 1.0) / x + 1.0, x / 3.0 + 0.5),
        Unary::Log => one / x,
        Unary::Log10 => one / (x * LN_10),
        Unary::Log1p => one / (x + 1.0),
        Unary::Sin => x.unary(Unary::Cos),
        Unary::Cos => -x.unary(Unary::Sin),
        Unary::Tan => y * y + 1.0,
        Unary::Sinh => x.unary(Unary::Cosh),
        Unary::Cosh => x.unary(Unary::Sinh),
        Unary::Tanh => one - y * y,
        Unary::Asin => &one / (&one - x * x).unary(Unary::Sqrt),
        Unary::Acos => -&one / (&one - x * x).unary(Unary::Sqrt),
        Unary::Atan => one / (x * x + 1.0),
        _ => Expr::number(0.0),
    }
}

#[cfg(test)]
#[test]
fn derivatives_agree_with_differences() {
    use Unary::*;
    let (id, x) = (VariableId(0), VariableId(0).value());
    let at =
        |expr: &Expr, value: f64| expr.substitute(|node| own_variable(node).map(|_| value.into())).as_number().unwrap();
    let functions =
        [Neg, Abs, Sqrt, Exp, Expm1, Exprel, Log, Log10, Log1p, Sin, Cos, Tan, Sinh, Cosh, Tanh, Asin, Acos, Atan];
    let pairs = [Binary::Div, Binary::Mod, Binary::Pow, Binary::Min, Binary::Max].map(|f| x.exp().binary(f, &x + 0.2));
    for expr in functions.map(|function| (&x * &x).unary(function)).into_iter().chain(pairs) {
        let difference = (at(&expr, 0.7 + 1e-6) - at(&expr, 0.7 - 1e-6)) / 2e-6;
        assert!((at(&derivative(&expr, id), 0.7) - difference).abs() < 1e-8, "{expr:?}");
    }
}
