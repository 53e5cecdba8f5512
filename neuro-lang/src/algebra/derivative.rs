//! Symbolic derivatives.

use std::f64::consts::LN_10;

use neuro_core::{Binary, Expr, Node, Side, Unary, VariableId};

use super::variables::is_zero;

/// The derivative by one variable. That of a function with jumps, such as `floor`, is taken as 0.
pub(crate) fn derivative(expr: &Expr, by: VariableId) -> Expr {
    derivative_on(expr, Side::Own, by)
}

/// The derivative by a variable on any side.
pub(crate) fn derivative_on(expr: &Expr, side: Side, by: VariableId) -> Expr {
    // `x` holds the arguments of an operation, and `d` their derivatives.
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
    let id = VariableId(0);
    let x = id.value();
    let at = |expr: &Expr, value: f64| {
        expr.substitute(|node| super::variables::own_variable(node).map(|_| value.into())).as_number().unwrap()
    };
    let functions =
        [Neg, Abs, Sqrt, Exp, Expm1, Exprel, Log, Log10, Log1p, Sin, Cos, Tan, Sinh, Cosh, Tanh, Asin, Acos, Atan];
    let pairs = [Binary::Div, Binary::Mod, Binary::Pow, Binary::Min, Binary::Max].map(|f| x.exp().binary(f, &x + 0.2));
    for expr in functions.map(|function| (&x * &x).unary(function)).into_iter().chain(pairs) {
        let difference = (at(&expr, 0.7 + 1e-6) - at(&expr, 0.7 - 1e-6)) / 2e-6;
        assert!((at(&derivative(&expr, id), 0.7) - difference).abs() < 1e-8, "{expr:?}");
    }
}
