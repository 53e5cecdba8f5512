//! Finds x / (exp(x) - 1) as books write it, and makes it `1 / exprel(x)`, which is also right at x = 0.

use std::collections::BTreeMap;

use neuro_core::{Binary, Expr, Node, Side, Unary, VariableId};

/// How deep into products the search goes.
const REACH: usize = 8;

/// `dividend / divisor`.
pub(crate) fn quotient(dividend: &Expr, divisor: &Expr) -> Expr {
    let mut exponent = None;
    let rest = replace_factor(divisor, REACH, &mut |factor| {
        let (argument, scale) = as_expm1(factor)?;
        exponent = Some(argument.clone());
        Some(argument.unary(Unary::Exprel) * scale)
    });
    let cancelled = rest.zip(exponent.and_then(|exponent| affine(&exponent))).and_then(|(rest, exponent)| {
        Some(
            replace_factor(dividend, REACH, &mut |factor| ratio(&affine(factor)?, &exponent).map(Expr::number))? / rest,
        )
    });
    cancelled.unwrap_or_else(|| dividend / divisor)
}

/// The first factor of a product that passes `test`.
pub(super) fn find_factor(product: &Expr, test: impl Fn(&Expr) -> bool) -> Option<Expr> {
    let mut found = None;
    replace_factor(product, REACH, &mut |factor| {
        found = test(factor).then(|| factor.clone());
        found.clone()
    });
    found
}

/// Rebuilds a product with the first factor replaced for which `replace` has something.
fn replace_factor(product: &Expr, reach: usize, replace: &mut impl FnMut(&Expr) -> Option<Expr>) -> Option<Expr> {
    let factors = match product.node() {
        Node::Binary(Binary::Mul) if reach > 0 => 2,
        Node::Binary(Binary::Div) | Node::Unary(Unary::Neg) if reach > 0 => 1,
        _ => 0,
    };
    replace(product).or_else(|| {
        (0..factors).find_map(|k| {
            let mut arguments = product.arguments().to_vec();
            arguments[k] = replace_factor(&arguments[k], reach - 1, replace)?;
            Some(product.with_arguments(&arguments))
        })
    })
}

/// The x and the sign of `exp(x) - 1`, `1 - exp(x)`, `-1 + exp(x)` or `expm1(x)`.
fn as_expm1(expr: &Expr) -> Option<(Expr, f64)> {
    let exponent = |power: &Expr| matches!(power.node(), Node::Unary(Unary::Exp)).then(|| power.arguments()[0].clone());
    match (expr.node(), expr.arguments()) {
        (Node::Unary(Unary::Expm1), [x]) => Some((x.clone(), 1.0)),
        (Node::Binary(Binary::Sub), [a, b]) if b.as_number() == Some(1.0) => Some((exponent(a)?, 1.0)),
        (Node::Binary(Binary::Sub), [a, b]) if a.as_number() == Some(1.0) => Some((exponent(b)?, -1.0)),
        (Node::Binary(Binary::Add), [a, b]) if a.as_number() == Some(-1.0) => Some((exponent(b)?, 1.0)),
        _ => None,
    }
}

/// Numbers times variables; the constant has no variable.
type Affine = BTreeMap<Option<(Side, VariableId)>, f64>;

fn affine(expr: &Expr) -> Option<Affine> {
    expr.fold(|expr, parts: &[Option<Affine>]| {
        let scaled =
            |k: usize, by: f64| Some(parts[k].as_ref()?.iter().map(|(key, x)| (*key, x * by)).collect::<Affine>());
        let number = |k: usize| expr.arguments()[k].as_number();
        match *expr.node() {
            Node::Number(value) => Some([(None, value)].into()),
            Node::Variable(side, id) => Some([(Some((side, id)), 1.0)].into()),
            Node::Unary(Unary::Neg) => scaled(0, -1.0),
            Node::Binary(Binary::Mul) => number(0).map_or_else(|| scaled(0, number(1)?), |factor| scaled(1, factor)),
            Node::Binary(Binary::Div) => scaled(0, 1.0 / number(1)?),
            Node::Binary(function @ (Binary::Add | Binary::Sub)) => {
                let mut sum = scaled(1, if function == Binary::Add { 1.0 } else { -1.0 })?;
                parts[0].as_ref()?.iter().for_each(|(key, x)| *sum.entry(*key).or_default() += x);
                Some(sum)
            }
            _ => None,
        }
    })
}

/// The number that `b` must be multiplied by to give `a`, if there is one.
fn ratio(a: &Affine, b: &Affine) -> Option<f64> {
    let (key, leading) = b.last_key_value()?;
    let (ratio, of) = (a.get(key)? / leading, |form: &Affine, key| form.get(key).copied().unwrap_or(0.0));
    let agree = a.keys().chain(b.keys()).all(|key| (of(a, key) - ratio * of(b, key)).abs() <= 1e-12 * of(a, key).abs());
    (key.is_some() && ratio.is_normal() && agree).then_some(ratio)
}
