//! Walks over expression graphs, which visit each shared node once and never recurse.

use std::collections::{BTreeSet, HashMap};

use super::graph::{Expr, Node, Side};
use crate::base::VariableId;

impl Expr {
    /// Computes a value for each node from those of its arguments, and returns the values of `roots`.
    pub fn fold_all<T: Clone>(roots: &[Expr], mut visit: impl FnMut(&Expr, &[T]) -> T) -> Vec<T> {
        let mut done: HashMap<usize, T> = HashMap::new();
        let mut pending: Vec<(&Expr, bool)> = roots.iter().rev().map(|root| (root, false)).collect();
        while let Some((expr, ready)) = pending.pop() {
            if ready {
                let arguments: Vec<T> = expr.arguments().iter().map(|a| done[&a.address()].clone()).collect();
                done.insert(expr.address(), visit(expr, &arguments));
            } else if !done.contains_key(&expr.address()) {
                pending.push((expr, true));
                pending.extend(expr.arguments().iter().rev().map(|argument| (argument, false)));
            }
        }
        roots.iter().map(|root| done[&root.address()].clone()).collect()
    }

    /// Computes a value for each node from those of its arguments, and returns that of the root.
    pub fn fold<T: Clone>(&self, visit: impl FnMut(&Expr, &[T]) -> T) -> T {
        Self::fold_all(std::slice::from_ref(self), visit).remove(0)
    }

    /// Whether any node passes `test`.
    pub fn contains(&self, mut test: impl FnMut(&Node) -> bool) -> bool {
        self.fold(|expr, found: &[bool]| found.contains(&true) || test(expr.node()))
    }

    /// The variables that any of `roots` reads, each once.
    pub(crate) fn variables_in(roots: &[Expr]) -> Vec<(Side, VariableId)> {
        let mut found = BTreeSet::new();
        Self::fold_all(roots, |expr, _| {
            if let Node::Variable(side, variable) = expr.node() {
                found.insert((*side, *variable));
            }
        });
        found.into_iter().collect()
    }

    /// Rebuilds `roots` with each node for which `replace` gives an expression replaced. Sharing is kept, also
    /// between the roots.
    pub fn substitute_all(roots: &[Expr], mut replace: impl FnMut(&Node) -> Option<Expr>) -> Vec<Expr> {
        Self::fold_all(roots, |expr, arguments| replace(expr.node()).unwrap_or_else(|| expr.with_arguments(arguments)))
    }

    /// Rebuilds this with each node for which `replace` gives an expression replaced.
    pub fn substitute(&self, replace: impl FnMut(&Node) -> Option<Expr>) -> Expr {
        Self::substitute_all(std::slice::from_ref(self), replace).remove(0)
    }

    /// The same operation on other arguments; any that `arguments` lacks stay as they are.
    pub fn with_arguments(&self, arguments: &[Expr]) -> Expr {
        let old = self.arguments();
        if old.iter().zip(arguments).all(|(old, new)| old.address() == new.address()) {
            return self.clone();
        }
        let new = old.iter().enumerate().map(|(k, old)| arguments.get(k).unwrap_or(old).clone());
        Self::new(self.node().clone(), new.collect())
    }
}
