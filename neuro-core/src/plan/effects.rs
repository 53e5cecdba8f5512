//! Turns statements that run one after another into values that are all computed from the state before the first.

use super::variable::Statement;
use crate::base::VariableId;
use crate::expr::{Binary, Expr, Node, Side};

/// What a list of statements does to one variable.
#[derive(Clone)]
pub(crate) struct Effect {
    pub side: Side,
    pub variable: VariableId,
    /// Whether `value` is to be added. That is so for a cell's variable which synapses only add to and never read.
    pub adds: bool,
    pub value: Expr,
}

/// `gate` gives the condition under which a variable is written, if there is one. `shares_cells` says that a synapse's
/// source may be the target of itself or of another, and that it must see what is written there at once.
pub(crate) fn effects(
    statements: &[Statement],
    shares_cells: bool,
    gate: impl Fn(Side, VariableId) -> Option<Expr>,
) -> Vec<Effect> {
    let reads = Expr::variables_in(&statements.iter().map(|statement| statement.value.clone()).collect::<Vec<_>>());
    let writes = |side, variable| statements.iter().filter(move |s| (s.side, s.variable) == (side, variable));
    let looks_back = statements.iter().any(|s| s.value.contains(|node| matches!(node, Node::Earlier(_))));
    let mut effects: Vec<Effect> = vec![];
    let mut history: Vec<Vec<Effect>> = vec![];
    for &Statement { side, variable, adds, ref value } in statements {
        let value = if looks_back {
            history.push(effects.clone());
            with_history(&history, value)
        } else {
            after(&effects, value)
        };
        let other = if side == Side::Pre { Side::Post } else { Side::Pre };
        let aliased = shares_cells
            && side != Side::Own
            && (reads.contains(&(other, variable)) || writes(other, variable).next().is_some());
        let accumulates = side != Side::Own
            && !aliased
            && !reads.contains(&(side, variable))
            && writes(side, variable).all(|statement| statement.adds);
        let known = effects.iter().find(|effect| (effect.side, effect.variable) == (side, variable));
        // Adding -0 changes no bit, not even of a zero.
        let start = if accumulates { Expr::number(-0.0) } else { Expr::variable(side, variable) };
        let old = known.map_or(start, |effect| effect.value.clone());
        let new = if adds { &old + value } else { value };
        let value = gate(side, variable).map_or_else(|| new.clone(), |open| open.select(&new, old));
        if aliased {
            let same = Expr::index(Side::Pre).binary(Binary::Equal, Expr::index(Side::Post));
            let value = same.select(&value, after(&effects, &Expr::variable(other, variable)));
            put(&mut effects, Effect { side: other, variable, adds: false, value });
        }
        put(&mut effects, Effect { side, variable, adds: accumulates, value });
    }
    effects
}

/// The value of `expr` once `effects` have taken place.
pub(crate) fn after(effects: &[Effect], expr: &Expr) -> Expr {
    expr.substitute(|node| {
        let Node::Variable(side, variable) = *node else { return None };
        effects.iter().find(|effect| (effect.side, effect.variable) == (side, variable)).map(|e| e.value.clone())
    })
}

/// The value of `expr` in a statement. `history` has the effects before each statement, up to this one.
fn with_history(history: &[Vec<Effect>], expr: &Expr) -> Expr {
    let Some(now) = history.last() else { return expr.clone() };
    expr.fold(|expr, arguments| match *expr.node() {
        Node::Variable(..) => after(now, expr),
        Node::Earlier(count) => with_history(&history[..history.len().saturating_sub(count)], &expr.arguments()[0]),
        _ => expr.with_arguments(arguments),
    })
}

fn put(effects: &mut Vec<Effect>, effect: Effect) {
    match effects.iter_mut().find(|known| (known.side, known.variable) == (effect.side, effect.variable)) {
        Some(known) => *known = effect,
        None => effects.push(effect),
    }
}

/// The effects of rules that all read the old values.
pub(crate) fn simultaneous(update: &[(VariableId, Expr)]) -> Vec<Effect> {
    let effect = |(variable, value): &(VariableId, Expr)| Effect {
        side: Side::Own,
        variable: *variable,
        adds: false,
        value: value.clone(),
    };
    update.iter().map(effect).collect()
}
