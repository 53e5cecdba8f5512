//! The graph that the tracer builds. Equal nodes are one node, so a value that no branch changes needs no `Select`.

use std::collections::HashMap;
use std::sync::Arc;

use neuro_core::{Binary, Expr, Table, Unary};

/// An index into [`Graph::nodes`]. A node comes after its arguments.
pub(super) type Id = usize;

pub(super) const ZERO: Id = 0;
pub(super) const ONE: Id = 1;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Node {
    /// The bits of a number.
    Number(u64),
    /// An index into [`Graph::inputs`].
    Input(usize),
    Unary(Unary, Id),
    Binary(Binary, Id, Id),
    Select(Id, Id, Id),
    /// An index into [`Graph::tables`], the row and the column.
    Lookup(usize, Id, usize),
}

pub(super) struct Graph {
    nodes: Vec<Node>,
    ids: HashMap<Node, Id>,
    inputs: Vec<Expr>,
    tables: Vec<Arc<Table>>,
}

impl Graph {
    pub fn new() -> Self {
        let mut graph = Self { nodes: Vec::new(), ids: HashMap::new(), inputs: Vec::new(), tables: Vec::new() };
        graph.number(0.0);
        graph.number(1.0);
        graph
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    fn add(&mut self, node: Node) -> Id {
        *self.ids.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            self.nodes.len() - 1
        })
    }

    pub fn number(&mut self, value: f64) -> Id {
        self.add(Node::Number(value.to_bits()))
    }

    pub fn input(&mut self, value: &Expr) -> Id {
        if let neuro_core::Node::Number(value) = value.node() {
            return self.number(*value);
        }
        self.inputs.push(value.clone());
        self.add(Node::Input(self.inputs.len() - 1))
    }

    pub fn as_number(&self, id: Id) -> Option<f64> {
        if let Node::Number(bits) = self.nodes[id] { Some(f64::from_bits(bits)) } else { None }
    }

    fn negated(&self, id: Id) -> Option<Id> {
        if let Node::Unary(Unary::Neg, inner) = self.nodes[id] { Some(inner) } else { None }
    }

    /// 1 where `id` is not 0, else 0.
    pub fn truth(&mut self, id: Id) -> Id {
        use Binary::*;
        match self.nodes[id] {
            Node::Unary(Unary::Not, _) | Node::Binary(Less | LessOrEqual | Equal | NotEqual | And | Or, ..) => id,
            _ => self.binary(NotEqual, id, ZERO),
        }
    }

    pub fn unary(&mut self, function: Unary, argument: Id) -> Id {
        match (function, self.nodes[argument]) {
            (_, Node::Number(bits)) => self.number(function.apply(f64::from_bits(bits))),
            (Unary::Neg, Node::Unary(Unary::Neg, inner)) => inner,
            (Unary::Not, Node::Unary(Unary::Not, inner)) => self.truth(inner),
            _ => self.add(Node::Unary(function, argument)),
        }
    }

    /// Leaves out operations that change no finite number.
    pub fn binary(&mut self, function: Binary, left: Id, right: Id) -> Id {
        use Binary::*;
        match (function, self.as_number(left), self.as_number(right), self.negated(right)) {
            (_, Some(a), Some(b), _) => self.number(function.apply(a, b)),
            (Add, Some(0.0), ..) | (Mul, Some(1.0), ..) => right,
            (Add | Sub, _, Some(0.0), _) | (Mul | Div | Pow, _, Some(1.0), _) => left,
            (Mul | And, Some(0.0), ..) | (Mul | And, _, Some(0.0), _) => ZERO,
            (Sub, ..) if left == right => ZERO,
            (Sub, Some(0.0), ..) => self.unary(Unary::Neg, right),
            (Add, .., Some(inner)) => self.binary(Sub, left, inner),
            (Sub, .., Some(inner)) => self.binary(Add, left, inner),
            (Or, Some(0.0), ..) | (And, Some(_), ..) => self.truth(right),
            (Or, _, Some(0.0), _) | (And, _, Some(_), _) => self.truth(left),
            (Or, Some(_), ..) | (Or, _, Some(_), _) => ONE,
            _ => self.add(Node::Binary(function, left, right)),
        }
    }

    pub fn select(&mut self, condition: Id, then: Id, otherwise: Id) -> Id {
        match self.nodes[condition] {
            _ if then == otherwise => then,
            Node::Number(bits) if f64::from_bits(bits) == 0.0 => otherwise,
            Node::Number(_) => then,
            Node::Unary(Unary::Not, inner) => self.add(Node::Select(inner, otherwise, then)),
            _ => self.add(Node::Select(condition, then, otherwise)),
        }
    }

    pub fn look_up(&mut self, table: &Arc<Table>, row: Id, column: usize) -> Id {
        if let Some(row) = self.as_number(row) {
            return self.number(table.at(row, column as f64));
        }
        let index = self.tables.iter().position(|known| Arc::ptr_eq(known, table)).unwrap_or_else(|| {
            self.tables.push(table.clone());
            self.tables.len() - 1
        });
        self.add(Node::Lookup(index, row, column))
    }

    /// The expression of each node.
    pub fn expressions(&self) -> Vec<Expr> {
        let mut built: Vec<Expr> = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            built.push(match *node {
                Node::Number(bits) => Expr::number(f64::from_bits(bits)),
                Node::Input(index) => self.inputs[index].clone(),
                Node::Unary(function, argument) => built[argument].unary(function),
                Node::Binary(function, left, right) => built[left].binary(function, &built[right]),
                Node::Select(condition, then, otherwise) => built[condition].select(&built[then], &built[otherwise]),
                Node::Lookup(table, row, column) => {
                    Expr::lookup(self.tables[table].clone(), &built[row], column as f64)
                }
            });
        }
        built
    }
}
