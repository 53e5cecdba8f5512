//! Formulas in NEURON's units. Equal formulas are one node, so they can be compared and named.

use std::cell::RefCell;
use std::collections::{BTreeSet, HashMap};

use neuro_core::{Binary, Expr, Side, Unary, VariableId};

use crate::{Error, Slot};

/// What a formula reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Leaf {
    /// The present value of a slot.
    Own(Slot),
    /// The value of a slot before INITIAL, which for a parameter is the one that the user gives.
    Given(Slot),
    /// A state that a steady state or a LINEAR block is being solved for.
    Unknown(Slot),
    /// The flag of an event, if it is no constant.
    Flag,
    /// A function of the language that gives a random number, and a number that tells its calls apart.
    Draw(&'static str, usize),
    /// A value that the language cannot express, by its place among the refusals. It is an error only if it is needed.
    Refused(usize),
}

/// One operation. Its arguments are earlier nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Node {
    /// The bits of a number.
    Number(u64),
    Leaf(Leaf),
    Unary(Unary, usize),
    Binary(Binary, usize, usize),
    /// A condition, the value where it holds, and the value elsewhere.
    Select(usize, usize, usize),
}

impl Node {
    pub fn arguments(self) -> Vec<usize> {
        match self {
            Self::Number(_) | Self::Leaf(_) => vec![],
            Self::Unary(_, a) => vec![a],
            Self::Binary(_, a, b) => vec![a, b],
            Self::Select(condition, a, b) => vec![condition, a, b],
        }
    }

    pub fn is_condition(self) -> bool {
        use Binary::{And, Equal, Less, LessOrEqual, NotEqual, Or};
        matches!(self, Self::Unary(Unary::Not, _) | Self::Binary(Less | LessOrEqual | Equal | NotEqual | And | Or, ..))
    }
}

/// All formulas of one mechanism.
#[derive(Default)]
pub(super) struct Graph {
    nodes: RefCell<Vec<Node>>,
    ids: RefCell<HashMap<Node, usize>>,
    refusals: RefCell<Vec<Error>>,
}

/// One formula.
#[derive(Clone, Copy)]
pub(super) struct Value<'g> {
    graph: &'g Graph,
    pub id: usize,
}

impl PartialEq for Value<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

impl Graph {
    fn add(&self, node: Node) -> Value<'_> {
        let mut nodes = self.nodes.borrow_mut();
        let id = *self.ids.borrow_mut().entry(node).or_insert_with(|| {
            nodes.push(node);
            nodes.len() - 1
        });
        self.value(id)
    }

    pub fn value(&self, id: usize) -> Value<'_> {
        Value { graph: self, id }
    }

    pub fn size(&self) -> usize {
        self.nodes.borrow().len()
    }

    pub fn number(&self, value: f64) -> Value<'_> {
        // Adding 0 turns -0 into 0.
        self.add(Node::Number((value + 0.0).to_bits()))
    }

    pub fn leaf(&self, leaf: Leaf) -> Value<'_> {
        self.add(Node::Leaf(leaf))
    }

    pub fn own(&self, slot: Slot) -> Value<'_> {
        self.leaf(Leaf::Own(slot))
    }

    /// A value that stands for `error`.
    pub fn refused(&self, error: Error) -> Value<'_> {
        let mut refusals = self.refusals.borrow_mut();
        refusals.push(error);
        self.leaf(Leaf::Refused(refusals.len() - 1))
    }

    pub fn refusal(&self, number: usize) -> Error {
        self.refusals.borrow()[number].clone()
    }

    /// The nodes of `roots`, each after its arguments. The arguments of a node that `is_closed` are left out.
    pub fn nodes_of(&self, roots: &[Value<'_>], is_closed: impl Fn(usize) -> bool) -> BTreeSet<usize> {
        let nodes = self.nodes.borrow();
        let mut found = BTreeSet::new();
        let mut pending: Vec<usize> = roots.iter().map(|root| root.id).collect();
        while let Some(id) = pending.pop() {
            if found.insert(id) && !is_closed(id) {
                pending.extend(nodes[id].arguments());
            }
        }
        found
    }
}

impl<'g> Value<'g> {
    pub fn node(self) -> Node {
        self.graph.nodes.borrow()[self.id]
    }

    pub fn as_number(self) -> Option<f64> {
        if let Node::Number(bits) = self.node() { Some(f64::from_bits(bits)) } else { None }
    }

    pub fn as_leaf(self) -> Option<Leaf> {
        if let Node::Leaf(leaf) = self.node() { Some(leaf) } else { None }
    }

    /// The condition and the two values, if this chooses between two.
    pub fn as_select(self) -> Option<[Self; 3]> {
        let Node::Select(condition, a, b) = self.node() else { return None };
        Some([condition, a, b].map(|id| self.graph.value(id)))
    }

    /// The two arguments, if this is `function` of two.
    pub fn as_binary(self, function: Binary) -> Option<[Self; 2]> {
        match self.node() {
            Node::Binary(own, a, b) if own == function => Some([a, b].map(|id| self.graph.value(id))),
            _ => None,
        }
    }

    pub fn is(self, number: f64) -> bool {
        self.as_number() == Some(number)
    }

    /// The condition that this is not 0.
    pub fn truth(self) -> Self {
        if self.node().is_condition() { self } else { self.binary(Binary::NotEqual, self.graph.number(0.0)) }
    }

    pub fn unary(self, function: Unary) -> Self {
        let argument = if function == Unary::Not { self.truth() } else { self };
        match (function, argument.node()) {
            (_, Node::Number(bits)) => self.graph.number(function.apply(f64::from_bits(bits))),
            (Unary::Neg | Unary::Not, Node::Unary(inner, id)) if inner == function => self.graph.value(id),
            _ => self.graph.add(Node::Unary(function, argument.id)),
        }
    }

    /// Folds constants, and drops what changes nothing.
    pub fn binary(self, function: Binary, other: Self) -> Self {
        use Binary::{Add, And, Div, Mul, Or, Pow, Sub};
        let number = |value| self.graph.number(value);
        let (a, b) = if matches!(function, And | Or) { (self.truth(), other.truth()) } else { (self, other) };
        match (function, a.as_number(), b.as_number()) {
            (_, Some(a), Some(b)) => number(function.apply(a, b)),
            (Add | Or, Some(0.0), _) | (Mul | And, Some(1.0), _) => b,
            (Add | Sub | Or, _, Some(0.0)) | (Mul | Div | Pow | And, _, Some(1.0)) => a,
            (Mul | Div | And, Some(0.0), _) | (Mul | And, _, Some(0.0)) => number(0.0),
            (Or, Some(1.0), _) | (Or, _, Some(1.0)) | (Pow, _, Some(0.0)) => number(1.0),
            (Sub, Some(0.0), _) => -b,
            (Sub, ..) if a == b => number(0.0),
            (Binary::Equal, ..) if a == b => number(1.0),
            _ => match (function, a.as_binary(Sub), b.as_binary(Sub)) {
                (Add, _, Some([whole, part])) if part == a => whole,
                (Add, Some([whole, part]), _) if part == b => whole,
                (Sub, _, Some([whole, part])) if whole == a => part,
                (Sub, ..) if a.as_binary(Add).is_some_and(|[first, _]| first == b) => {
                    a.as_binary(Add).map_or(a, |[_, second]| second)
                }
                _ => self.graph.add(Node::Binary(function, a.id, b.id)),
            },
        }
    }

    pub fn and(self, other: Self) -> Self {
        self.binary(Binary::And, other)
    }

    /// `then` where this is not 0, and `otherwise` elsewhere.
    pub fn select(self, then: Self, otherwise: Self) -> Self {
        let condition = self.truth();
        let within = |arm: Self, side: usize| {
            arm.as_select().filter(|inner| inner[0] == condition).map_or(arm, |inner| inner[side])
        };
        let (then, otherwise) = (within(then, 1), within(otherwise, 2));
        match condition.node() {
            Node::Number(_) if condition.is(0.0) => otherwise,
            Node::Number(_) => then,
            Node::Unary(Unary::Not, id) => self.graph.value(id).select(otherwise, then),
            _ if then == otherwise => then,
            _ if then.is(1.0) && otherwise.is(0.0) => condition,
            _ => self.graph.add(Node::Select(condition.id, then.id, otherwise.id)),
        }
    }

    /// Computes something for each node from the same of its arguments, and returns that of this one.
    fn fold<T: Clone>(self, mut visit: impl FnMut(Self, &[T]) -> T) -> T {
        let mut done: HashMap<usize, T> = HashMap::new();
        for id in self.graph.nodes_of(&[self], |_| false) {
            let value = self.graph.value(id);
            let arguments: Vec<T> = value.node().arguments().iter().map(|argument| done[argument].clone()).collect();
            done.insert(id, visit(value, &arguments));
        }
        done[&self.id].clone()
    }

    pub fn leaves(self) -> Vec<Leaf> {
        let nodes = self.graph.nodes_of(&[self], |_| false);
        nodes.into_iter().filter_map(|id| self.graph.value(id).as_leaf()).collect()
    }

    pub fn reads(self, leaf: Leaf) -> bool {
        self.leaves().contains(&leaf)
    }

    /// This with each part replaced for which `replace` gives a value.
    pub fn with_parts(self, mut replace: impl FnMut(Self) -> Option<Self>) -> Self {
        self.fold(|value, x: &[Self]| {
            replace(value).unwrap_or_else(|| match value.node() {
                Node::Number(_) | Node::Leaf(_) => value,
                Node::Unary(function, _) => x[0].unary(function),
                Node::Binary(function, ..) => x[0].binary(function, x[1]),
                Node::Select(..) => x[0].select(x[1], x[2]),
            })
        })
    }

    /// This with each leaf replaced for which `replace` gives a value.
    pub fn with_leaves(self, mut replace: impl FnMut(Leaf) -> Option<Self>) -> Self {
        self.with_parts(|part| replace(part.as_leaf()?))
    }

    pub fn with(self, leaf: Leaf, value: Self) -> Self {
        self.with_leaves(|other| (other == leaf).then_some(value))
    }

    /// The number that this is if each leaf has the number that `sample` gives.
    pub fn evaluate(self, sample: impl Fn(Leaf) -> f64) -> f64 {
        self.fold(|value, x: &[f64]| match value.node() {
            Node::Number(bits) => f64::from_bits(bits),
            Node::Leaf(leaf) => sample(leaf),
            Node::Unary(function, _) => function.apply(x[0]),
            Node::Binary(function, ..) => function.apply(x[0], x[1]),
            Node::Select(..) => x[if x[0] == 0.0 { 2 } else { 1 }],
        })
    }

    /// The derivative by a leaf. The engine's expressions know the rules, and each leaf is a variable to them.
    pub fn derivative(self, by: Leaf) -> Self {
        let graph = self.graph;
        let expr = self.fold(|value, x: &[Expr]| match value.node() {
            Node::Number(bits) => Expr::number(f64::from_bits(bits)),
            Node::Leaf(_) => VariableId(value.id).value(),
            Node::Unary(function, _) => x[0].unary(function),
            Node::Binary(function, ..) => x[0].binary(function, &x[1]),
            Node::Select(..) => x[0].select(&x[1], &x[2]),
        });
        expr.derivative(Side::Own, VariableId(graph.leaf(by).id)).fold(|expr, x: &[Self]| match expr.node() {
            neuro_core::Node::Variable(_, leaf) => graph.value(leaf.0),
            neuro_core::Node::Unary(function) => x[0].unary(*function),
            neuro_core::Node::Binary(function) => x[0].binary(*function, x[1]),
            neuro_core::Node::Select => x[0].select(x[1], x[2]),
            _ => graph.number(expr.as_number().unwrap_or(f64::NAN)),
        })
    }
}

impl std::ops::Neg for Value<'_> {
    type Output = Self;
    fn neg(self) -> Self {
        self.unary(Unary::Neg)
    }
}

impl std::ops::Not for Value<'_> {
    type Output = Self;
    fn not(self) -> Self {
        self.unary(Unary::Not)
    }
}

macro_rules! arithmetic {
    ($($operator:ident $method:ident),*) => {$(
        impl std::ops::$operator for Value<'_> {
            type Output = Self;
            fn $method(self, other: Self) -> Self {
                self.binary(Binary::$operator, other)
            }
        }
        impl std::ops::$operator<f64> for Value<'_> {
            type Output = Self;
            fn $method(self, other: f64) -> Self {
                self.binary(Binary::$operator, self.graph.number(other))
            }
        }
    )*};
}
arithmetic!(Add add, Sub sub, Mul mul, Div div);
