//! Saves divisions, which take most of the time of a gate.
//!
//! A time constant is mostly a fraction, such as `a + b / x`, and a step divides `dt` by that. Over the common denominator,
//! `dt * x / (a * x + b)` has one division in place of two.

use neuro_core::{Binary, Expr, Node};

/// An exponential in a denominator may overflow, and infinity over infinity has no value. So a denominator is held below
/// this size, which changes its fraction by no more than rounding would.
const LARGEST: f64 = 1e100;

/// An expression, and the same as a numerator and a denominator if it is one fraction with constant factors and terms.
#[derive(Clone)]
struct Part {
    expr: Expr,
    fraction: Option<[Expr; 2]>,
}

/// The fraction that `function` makes of a fraction and another argument, which must be a constant.
fn combined(function: Binary, arguments: [&Part; 2]) -> Option<[Expr; 2]> {
    let is_first = arguments[0].fraction.is_some();
    let [above, below] = arguments[usize::from(!is_first)].fraction.clone()?;
    let other = Some(&arguments[usize::from(is_first)].expr).filter(|other| other.is_constant())?;
    let above = match (function, is_first) {
        (Binary::Add, _) => other * &below + above,
        (Binary::Mul, _) => above * other,
        (Binary::Div, true) => above / other,
        _ => return None,
    };
    Some([above, below])
}

/// `roots` with fewer divisions, and the same values but for rounding.
pub(super) fn merge_fractions(roots: &[Expr]) -> Vec<Expr> {
    let parts = Expr::fold_all(roots, |expr, arguments: &[Part]| {
        let expr = expr.with_arguments(&arguments.iter().map(|argument| argument.expr.clone()).collect::<Vec<_>>());
        match (expr.node(), arguments) {
            (Node::Binary(Binary::Div), [dividend, Part { fraction: Some([above, below]), .. }]) => {
                Part { expr: &dividend.expr * below / above, fraction: None }
            }
            (Node::Binary(Binary::Div), [dividend, divisor]) if !divisor.expr.is_constant() => {
                let below = divisor.expr.binary(Binary::Min, LARGEST).binary(Binary::Max, -LARGEST);
                let fraction = dividend.expr.is_constant().then(|| [dividend.expr.clone(), below]);
                Part { expr, fraction }
            }
            (&Node::Binary(function), [first, second]) => Part { fraction: combined(function, [first, second]), expr },
            _ => Part { expr, fraction: None },
        }
    });
    parts.into_iter().map(|part| part.expr).collect()
}

#[cfg(test)]
mod tests {
    use neuro_core::VariableId;
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn a_merged_fraction_has_one_division_and_the_same_value(
            [floor, height, speed] in [0.01..10.0f64, 0.01..100.0, 0.1..10.0], v in -800.0..800.0f64,
        ) {
            let x = VariableId(0).value().exp();
            let rate = Expr::number(0.025) / ((Expr::number(height) / (x + 1.0) + floor) / speed);
            let merged = merge_fractions(std::slice::from_ref(&rate)).remove(0);
            let mut divisions = 0;
            merged.fold(|expr, _| {
                let is_quotient = matches!(expr.node(), Node::Binary(Binary::Div));
                divisions += usize::from(is_quotient && !expr.arguments()[1].is_constant());
            });
            prop_assert_eq!(divisions, 1);
            let value = merged.substitute(|node| matches!(node, Node::Variable(..)).then(|| v.into())).as_number().unwrap();
            let expected = 0.025 * speed / (floor + height / (v.exp() + 1.0));
            prop_assert!((value / expected - 1.0).abs() < 1e-14, "{} for {}", value, expected);
        }
    }
}
