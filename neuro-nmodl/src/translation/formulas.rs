//! Writes formulas as expressions of the language. A part that is long or used twice gets a line of its own.

use std::collections::HashMap;

use neuro_core::{Binary, Unary};

use super::graph::{Graph, Leaf, Node, Value};

/// A part that is used twice gets a line if it is longer than this, and any part if it is ten times as long.
const SHORT: usize = 24;
/// The most operations within each other in one line.
const DEEPEST: usize = 12;

/// How tightly an expression holds together.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Logic,
    Comparison,
    Sum,
    Product,
    Power,
    Atom,
}

/// An expression with no unit.
#[derive(Clone)]
pub(super) struct Formula {
    text: String,
    binding: Binding,
    is_condition: bool,
    depth: usize,
}

/// A number as the language reads it, with all its digits.
pub(super) fn number(value: f64) -> String {
    if value.is_nan() { "(inf - inf)".into() } else { format!("{value:?}").trim_end_matches(".0").into() }
}

impl Formula {
    /// A name, or anything in parentheses.
    pub fn atom(text: String) -> Self {
        Self { text, binding: Binding::Atom, is_condition: false, depth: 0 }
    }

    /// As a number that holds together at least as tightly as `binding`.
    fn operand(&self, binding: Binding) -> String {
        match self {
            Self { is_condition: true, text, .. } => format!("int({text})"),
            Self { binding: own, text, .. } if *own < binding => format!("({text})"),
            Self { text, .. } => text.clone(),
        }
    }

    pub fn as_number(&self) -> String {
        self.operand(Binding::Logic)
    }

    /// As a number that a unit can follow.
    pub fn as_factor(&self) -> String {
        if self.text.parse::<f64>().is_ok() { self.text.clone() } else { self.operand(Binding::Product) }
    }

    pub fn as_condition(&self) -> String {
        match self {
            Self { is_condition: false, .. } => format!("{} != 0", self.operand(Binding::Sum)),
            Self { binding: Binding::Logic, text, .. } => format!("({text})"),
            Self { text, .. } => text.clone(),
        }
    }

    fn of(node: Node, x: &[&Self]) -> Self {
        use Binding::{Atom, Comparison, Logic, Power, Product, Sum};
        let call =
            |name: &str| (format!("{name}({})", x.iter().map(|x| x.as_number()).collect::<Vec<_>>().join(", ")), Atom);
        let infix = |sign, left, own, right| (format!("{} {sign} {}", x[0].operand(left), x[1].operand(right)), own);
        let logic = |word| (format!("{} {word} {}", x[0].as_condition(), x[1].as_condition()), Logic);
        let (text, binding) = match node {
            Node::Number(bits) => (number(f64::from_bits(bits)), if f64::from_bits(bits) < 0.0 { Sum } else { Atom }),
            Node::Unary(Unary::Neg, _) => (format!("-{}", x[0].operand(Atom)), Sum),
            Node::Unary(Unary::Not, _) => (format!("not ({})", x[0].as_condition()), Logic),
            Node::Unary(Unary::Trunc, _) => call("int"),
            // The language has the other functions under the names that the engine has for them.
            Node::Unary(function, _) => call(&format!("{function:?}").to_lowercase()),
            Node::Binary(function, ..) => match function {
                Binary::Add => infix("+", Sum, Sum, Product),
                Binary::Sub => infix("-", Sum, Sum, Product),
                Binary::Mul => infix("*", Product, Product, Power),
                Binary::Div | Binary::StrictDiv => infix("/", Product, Product, Power),
                Binary::FloorDiv | Binary::ExactFloorDiv => infix("//", Product, Product, Power),
                Binary::Mod | Binary::ExactMod => infix("%", Product, Product, Power),
                Binary::Pow => infix("**", Atom, Power, Atom),
                Binary::Less => infix("<", Sum, Comparison, Sum),
                Binary::LessOrEqual => infix("<=", Sum, Comparison, Sum),
                Binary::Equal => infix("==", Sum, Comparison, Sum),
                Binary::NotEqual => infix("!=", Sum, Comparison, Sum),
                Binary::And => logic("and"),
                Binary::Or => logic("or"),
                _ => call(&format!("{function:?}").to_lowercase()),
            },
            Node::Select(..) => {
                (format!("if({}, {}, {})", x[0].as_condition(), x[1].as_number(), x[2].as_number()), Atom)
            }
            Node::Leaf(_) => unreachable!("the caller writes leaves"),
        };
        let depth = 1 + x.iter().map(|x| x.depth).max().unwrap_or(0);
        Self { text, binding, is_condition: node.is_condition(), depth }
    }
}

/// Where formulas are written: among the equations of a type, or in a block.
pub(super) trait Page {
    fn leaf(&mut self, leaf: Leaf) -> String;

    /// How a node is read, if it has a name from elsewhere.
    fn known(&self, id: usize) -> Option<String>;

    /// Gives a node its line and returns how it is read, if the file has a name for it.
    fn define(&mut self, id: usize, formula: &Formula) -> Option<String>;

    /// Gives `text` a line under a new name, and returns that name.
    fn add_part(&mut self, text: &str, is_condition: bool) -> String;
}

/// The formula of each of `roots` and of its parts, by the id of its node.
pub(super) fn write(graph: &Graph, roots: &[Value<'_>], page: &mut dyn Page) -> HashMap<usize, Formula> {
    let nodes = graph.nodes_of(roots, |id| page.known(id).is_some());
    let mut uses = HashMap::<usize, usize>::new();
    let arguments =
        nodes.iter().filter(|id| page.known(**id).is_none()).flat_map(|id| graph.value(*id).node().arguments());
    arguments.chain(roots.iter().map(|root| root.id)).for_each(|id| *uses.entry(id).or_default() += 1);
    let mut formulas = HashMap::<usize, Formula>::new();
    for id in nodes {
        let formula = match (page.known(id), graph.value(id).node()) {
            (Some(name), _) => Formula::atom(name),
            (None, Node::Leaf(leaf)) => Formula::atom(page.leaf(leaf)),
            (None, node) => {
                let formula = Formula::of(node, &node.arguments().iter().map(|id| &formulas[id]).collect::<Vec<_>>());
                let longest = if uses[&id] > 1 { SHORT } else { 10 * SHORT };
                match page.define(id, &formula) {
                    Some(name) => Formula::atom(name),
                    None if formula.text.len() <= longest && formula.depth < DEEPEST => formula,
                    None => {
                        let name = page.add_part(&formula.text, formula.is_condition);
                        Formula { is_condition: formula.is_condition, ..Formula::atom(name) }
                    }
                }
            }
        };
        formulas.insert(id, formula);
    }
    formulas
}
