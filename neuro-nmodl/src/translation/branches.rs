//! Sees when separate `if` statements cover all cases, as `if (v < -80) {...}` and `if (v >= -80) {...}` do together.
//!
//! A variable that they assign then never keeps its old value, and so needs no memory. That two compared numbers are
//! exactly equal is taken never to happen.

use neuro_core::{Binary, Unary};

use super::graph::{Graph, Node, Value};

/// So many `if` statements are looked through.
const DEPTH: usize = 6;

/// What is known to hold on some branch.
#[derive(Clone, Default)]
struct Facts {
    /// Pairs of nodes of which the first is the smaller.
    orders: Vec<[usize; 2]>,
    /// Other conditions, each with whether it holds.
    others: Vec<(usize, bool)>,
}

impl Facts {
    /// Whether it is known that `condition` has the truth `wanted`.
    fn implies(&self, graph: &Graph, condition: usize, wanted: bool, depth: usize) -> bool {
        let part = |id, wanted| depth < DEPTH && self.implies(graph, id, wanted, depth + 1);
        match graph.value(condition).node() {
            Node::Unary(Unary::Not, inner) => part(inner, !wanted),
            Node::Binary(Binary::Less | Binary::LessOrEqual, a, b) => {
                let [low, high] = if wanted { [a, b] } else { [b, a] };
                let is_at_most = |a: usize, b: usize| {
                    a == b || graph.value(a).as_number().zip(graph.value(b).as_number()).is_some_and(|(a, b)| a <= b)
                };
                self.orders.iter().any(|known| is_at_most(low, known[0]) && is_at_most(known[1], high))
            }
            Node::Binary(function @ (Binary::And | Binary::Or), a, b) => match (function == Binary::And) == wanted {
                true => part(a, wanted) && part(b, wanted),
                false => part(a, wanted) || part(b, wanted),
            },
            _ => self.others.contains(&(condition, wanted)),
        }
    }

    /// These facts, and that `condition` has the `truth`.
    fn with(mut self, graph: &Graph, condition: usize, truth: bool, depth: usize) -> Self {
        let depth = depth + 1;
        match graph.value(condition).node() {
            _ if depth > DEPTH => {}
            Node::Unary(Unary::Not, inner) => return self.with(graph, inner, !truth, depth),
            Node::Binary(Binary::Less | Binary::LessOrEqual, a, b) => {
                self.orders.push(if truth { [a, b] } else { [b, a] });
            }
            Node::Binary(function @ (Binary::And | Binary::Or), a, b) => {
                let binds_both = (function == Binary::And) == truth;
                for (part, other) in [(a, b), (b, a)] {
                    if binds_both || self.implies(graph, other, !truth, 0) {
                        self = self.with(graph, part, truth, depth);
                    }
                }
            }
            _ => self.others.push((condition, truth)),
        }
        self
    }
}

/// `value`, without those choices of `old` that can never be made.
pub(super) fn without_old_value<'g>(graph: &'g Graph, value: Value<'g>, old: Value<'g>) -> Value<'g> {
    pruned(graph, value, old, &Facts::default(), 0)
}

fn pruned<'g>(graph: &'g Graph, value: Value<'g>, old: Value<'g>, facts: &Facts, depth: usize) -> Value<'g> {
    let Some([condition, then, otherwise]) = value.as_select().filter(|_| depth < DEPTH) else { return value };
    let arm = |value, truth| pruned(graph, value, old, &facts.clone().with(graph, condition.id, truth, 0), depth + 1);
    if otherwise == old && facts.implies(graph, condition.id, true, 0) {
        arm(then, true)
    } else if then == old && facts.implies(graph, condition.id, false, 0) {
        arm(otherwise, false)
    } else {
        condition.select(arm(then, true), arm(otherwise, false))
    }
}
