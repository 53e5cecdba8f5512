//! Writes an expression as `a1*x1 + a2*x2 + ... + b`, where it is linear in the unknowns `x`.

use std::collections::BTreeMap;

use neuro_core::{Binary, Unary};

use crate::code::{Cell, Expression};

/// The factor of each unknown, and what is left. Parts that are 0 are left out.
#[derive(Default)]
pub(super) struct LinearForm {
    pub factors: BTreeMap<Cell, Expression>,
    pub rest: Option<Expression>,
}

/// Whether `expression` itself reads one of the unknowns.
pub(super) fn mentions(expression: &Expression, is_unknown: &dyn Fn(Cell) -> bool) -> bool {
    expression.contains(&mut |part| match part {
        Expression::Read(cell) => is_unknown(*cell),
        Expression::Element(element) => (0..element.length).any(|index| is_unknown(element.first.plus(index))),
        _ => false,
    })
}

impl LinearForm {
    /// `None` if an unknown is multiplied by another, or stands in a divisor or in the argument of a function.
    pub fn of(expression: &Expression, is_unknown: &dyn Fn(Cell) -> bool) -> Option<Self> {
        if !mentions(expression, is_unknown) {
            return Some(Self { factors: BTreeMap::new(), rest: Some(expression.clone()) });
        }
        let of = |part| Self::of(part, is_unknown);
        match expression {
            Expression::Read(cell) => Some(Self { factors: [(*cell, 1.0.into())].into(), rest: None }),
            Expression::Unary(Unary::Neg, inner) => Some(of(inner)?.map(|part| -part)),
            Expression::Binary(function, sides) => {
                let [left, right] = &**sides;
                match function {
                    Binary::Add | Binary::Sub => Some(of(left)?.join(*function, of(right)?)),
                    Binary::Mul | Binary::Div if !mentions(right, is_unknown) => {
                        Some(of(left)?.map(|part| part.binary(*function, right.clone())))
                    }
                    Binary::Mul if !mentions(left, is_unknown) => Some(of(right)?.map(|part| left.clone() * part)),
                    _ => None,
                }
            }
            _ => None,
        }
    }

    fn map(self, change: impl Fn(Expression) -> Expression) -> Self {
        Self {
            factors: self.factors.into_iter().map(|(cell, factor)| (cell, change(factor))).collect(),
            rest: self.rest.map(&change),
        }
    }

    /// Adds or subtracts `other`.
    fn join(mut self, function: Binary, other: Self) -> Self {
        let join = |left: Option<Expression>, right: Expression| match left {
            Some(left) => left.binary(function, right),
            None if function == Binary::Sub => -right,
            None => right,
        };
        for (cell, factor) in other.factors {
            let joined = join(self.factors.remove(&cell), factor);
            self.factors.insert(cell, joined);
        }
        if let Some(rest) = other.rest {
            self.rest = Some(join(self.rest.take(), rest));
        }
        self
    }
}
