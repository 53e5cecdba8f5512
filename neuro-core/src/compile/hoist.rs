//! Finds the parts of an equation that differ by cell and that no step changes, such as `exp(-dt / tau)`. Such a part is
//! computed once for a run and stored in a column, if reading the column is cheaper than computing the part.
//! A part that meets single precision is stored in 32 bits however cheap it is, which saves rounding it in each step.

use std::collections::HashMap;

use crate::base::VariableId;
use crate::expr::{Binary, Expr, Node};

/// The precision of a part. An operation has the greatest of its arguments.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Width {
    /// It depends on no integrated variable, and takes the precision of what it meets.
    Open,
    Single,
    Double,
}

#[derive(Clone)]
struct Part {
    expr: Expr,
    fixed: bool,
    /// Whether it depends on an integrated variable, so that a division may become a product.
    smooth: bool,
    width: Width,
    /// Roughly in additions.
    cost: u32,
}

/// The cost from which a fixed part gets a column.
const WORTHWHILE: u32 = 4;

/// Rewrites `roots`, and returns the parts taken out, each with whether 32 bits are to hold it. The k-th of those is
/// read as variable `first + k`. `single` are those of the `integrated` variables that have single precision.
pub(crate) fn hoist(
    roots: &mut [Expr],
    first: VariableId,
    integrated: &[VariableId],
    single: &[VariableId],
    changes: impl Fn(VariableId) -> bool,
) -> Vec<(Expr, bool)> {
    let mut hoisted = vec![];
    let mut known = HashMap::new();
    let mut reciprocals = HashMap::new();
    let mut read = |part: &Part, narrows: bool| {
        if !part.fixed || part.cost < WORTHWHILE && (!narrows || part.expr.is_constant()) {
            return part.expr.clone();
        }
        let place = *known.entry((part.expr.address(), narrows)).or_insert_with(|| {
            hoisted.push((part.expr.clone(), narrows));
            hoisted.len() - 1
        });
        VariableId(first.0 + place).value()
    };
    let parts = Expr::fold_all(roots, |expr, arguments: &[Part]| {
        let (fixed, cost) = match *expr.node() {
            Node::Variable(_, variable) => (!changes(variable), 0),
            Node::Number(_) | Node::Varied(_) | Node::Index(_) | Node::Round(_) => (true, 0),
            Node::Step | Node::Awake(_) | Node::Delay | Node::Draw(..) | Node::CellDraw(..) => (false, 0),
            Node::Element(..) => (false, 0),
            Node::Earlier(_) => (true, 0),
            Node::Binary(Binary::Div | Binary::StrictDiv | Binary::FloorDiv | Binary::Mod | Binary::Pow)
            | Node::Binary(Binary::ExactFloorDiv | Binary::ExactMod) => (true, WORTHWHILE),
            Node::Binary(_) | Node::Select | Node::Unary(crate::expr::Unary::Neg) => (true, 1),
            Node::Unary(_) | Node::Lookup(_) => (true, WORTHWHILE),
        };
        if fixed && arguments.iter().all(|argument| argument.fixed) {
            let cost = arguments.iter().fold(cost, |cost, argument| cost.saturating_add(argument.cost));
            return Part { expr: expr.clone(), fixed, smooth: false, width: Width::Open, cost };
        }
        let smooth = !expr.node().is_discrete() && arguments.iter().any(|argument| argument.smooth)
            || matches!(*expr.node(), Node::Variable(_, variable) if integrated.contains(&variable));
        let width = match *expr.node() {
            Node::Variable(_, variable) if single.contains(&variable) => Width::Single,
            Node::Binary(_) | Node::Unary(_) | Node::Select => {
                arguments.iter().map(|argument| argument.width).max().unwrap_or(Width::Open)
            }
            _ if smooth => Width::Double,
            _ => Width::Open,
        };
        let narrows = width == Width::Single;
        let expr = match (expr.node(), arguments) {
            (Node::Binary(Binary::Div), [dividend, divisor]) if smooth && divisor.fixed => {
                let inverse =
                    reciprocals.entry(divisor.expr.address()).or_insert_with(|| Expr::number(1.0) / &divisor.expr);
                let cost = if inverse.is_constant() { 0 } else { WORTHWHILE };
                &dividend.expr
                    * read(
                        &Part { expr: inverse.clone(), fixed: true, smooth: false, width: Width::Open, cost },
                        narrows,
                    )
            }
            _ => expr.with_arguments(&arguments.iter().map(|part| read(part, narrows)).collect::<Vec<_>>()),
        };
        Part { expr, fixed: false, smooth, width: if smooth { width } else { Width::Open }, cost: 0 }
    });
    roots.iter_mut().zip(&parts).for_each(|(root, part)| *root = read(part, false));
    hoisted
}
