//! A `.mod` file as it is written, before names have a meaning.

use std::collections::HashSet;

use neuro_core::{Binary, Unary};

use crate::source::{Place, Result};
use crate::{Kind, Moment, Role};

/// The deepest tree of an expression, and the longest chain of `else if`. Every pass over the trees recurses.
pub(crate) const DEEPEST_TREE: usize = 200;

/// The declarations and blocks of a file and of those that it includes, each kind in the order of the text.
#[derive(Default)]
pub(crate) struct File {
    pub name: Option<(Name, Kind)>,
    pub ions: Vec<UseIon>,
    /// The names in the lists of the NEURON block.
    pub listed: Vec<(List, Name)>,
    pub says_thread_safe: bool,
    pub declarations: Vec<Declaration>,
    /// From DEFINE, CONSTANT and UNITS.
    pub constants: Vec<(Name, f64)>,
    /// The LOCALs outside blocks.
    pub locals: Vec<Local>,
    pub blocks: Vec<NamedBlock>,
    pub table_functions: Vec<(Name, usize)>,
    /// The VERBATIM blocks outside other blocks.
    pub outer_c: Vec<(String, Place)>,
    pub has_c: bool,
    /// Every name in the NMODL text.
    pub names: HashSet<String>,
    /// The names that an assignment has on its left.
    pub assigned: HashSet<String>,
    /// The derivatives that an expression reads, such as `m'`.
    pub read: HashSet<String>,
}

#[derive(Clone, Debug)]
pub(crate) struct Name {
    pub text: String,
    pub place: Place,
}

pub(crate) struct UseIon {
    pub name: Name,
    pub reads: Vec<Name>,
    pub writes: Vec<Name>,
    pub valence: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum List {
    Range,
    Global,
    Pointer,
    External,
    Random,
    Nonspecific,
    Electrode,
}

/// One line of PARAMETER, ASSIGNED or STATE.
pub(crate) struct Declaration {
    pub name: Name,
    pub role: Role,
    pub length: Option<usize>,
    /// After `=`, or for a state after START.
    pub value: Option<f64>,
    pub units: String,
}

#[derive(Clone, Debug)]
pub(crate) struct Local {
    pub name: Name,
    pub length: Option<usize>,
}

pub(crate) struct NamedBlock {
    pub kind: BlockKind,
    /// The keyword, if the block has no name.
    pub name: Name,
    /// With their units.
    pub parameters: Vec<(Name, String)>,
    pub solve_for: Vec<Name>,
    pub body: Vec<Statement>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BlockKind {
    Initial,
    Breakpoint,
    Constructor,
    Destructor,
    Receive,
    ReceiveInitial,
    Before(Moment),
    After(Moment),
    Function,
    Procedure,
    Derivative,
    Kinetic,
    Linear,
    Nonlinear,
}

impl BlockKind {
    pub fn is_callable(self) -> bool {
        matches!(self, Self::Function | Self::Procedure)
    }

    pub fn has_equations(self) -> bool {
        matches!(self, Self::Derivative | Self::Kinetic | Self::Linear | Self::Nonlinear)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Statement {
    pub form: StatementForm,
    pub place: Place,
}

#[derive(Clone, Debug)]
pub(crate) enum StatementForm {
    Local(Vec<Local>),
    Assign(Reference, Expression),
    Call(Expression),
    /// The conditions of `if` and each `else if` with their statements, and the statements of `else`.
    If(Vec<(Expression, Vec<Statement>)>, Vec<Statement>),
    While(Expression, Vec<Statement>),
    /// The counter, and its first value, last value and step.
    From(Name, Box<[Expression; 3]>, Vec<Statement>),
    Braces(Vec<Statement>),
    Solve {
        block: Name,
        method: Option<Name>,
        is_steady: bool,
    },
    Table {
        outputs: Vec<Name>,
        depends: Vec<Name>,
        range: Box<[Expression; 2]>,
        intervals: usize,
    },
    Conductance(Name, Option<Name>),
    Watch(Vec<(Expression, f64)>),
    ForNetcons(Vec<Name>, Vec<Statement>),
    Reaction([Vec<Term>; 2], Box<[Expression; 2]>),
    Flux(Vec<Term>, Expression),
    Conserve(Vec<Term>, Expression),
    Compartment(Option<Name>, Expression, Vec<Name>),
    Equation(Box<[Expression; 2]>),
    /// Text in C. `c::translate` replaces it by other statements.
    Verbatim(String),
    /// These three come from C alone. `Refused` has the reason.
    Return(Option<Expression>),
    Break,
    Refused(String),
}

/// A reactant with its count.
pub(crate) type Term = (usize, Reference);

/// `name` or `name[index]`. The name of a derivative ends in `'`.
#[derive(Clone, Debug)]
pub(crate) struct Reference {
    pub name: Name,
    pub index: Option<Box<Expression>>,
}

#[derive(Clone, Debug)]
pub(crate) struct Expression {
    pub form: Form,
    pub place: Place,
    depth: usize,
}

#[derive(Clone, Debug)]
pub(crate) enum Form {
    Number(f64),
    Text(String),
    Variable(Reference),
    Call(String, Vec<Expression>),
    Unary(Unary, Box<Expression>),
    Binary(Binary, Box<[Expression; 2]>),
    Bracketed(Box<Expression>),
}

impl Expression {
    pub fn new(form: Form, place: Place) -> Result<Self> {
        let deepest = |parts: &[Self]| parts.iter().map(|part| part.depth).max().unwrap_or(0);
        let depth = 1 + match &form {
            Form::Number(_) | Form::Text(_) => 0,
            Form::Variable(reference) => reference.index.as_ref().map_or(0, |index| index.depth),
            Form::Call(_, arguments) => deepest(arguments),
            Form::Unary(_, inner) | Form::Bracketed(inner) => inner.depth,
            Form::Binary(_, sides) => deepest(&sides[..]),
        };
        if depth > DEEPEST_TREE {
            return Err(place.unsupported(format!(
                "this expression chains more than {DEEPEST_TREE} operations; split it with a LOCAL"
            )));
        }
        Ok(Self { form, place, depth })
    }

    pub fn number(value: f64, place: Place) -> Self {
        Self { form: Form::Number(value), place, depth: 1 }
    }

    pub fn variable(name: Name) -> Self {
        Self { place: name.place, form: Form::Variable(Reference { name, index: None }), depth: 1 }
    }

    pub fn unary(self, function: Unary) -> Result<Self> {
        let place = self.place;
        Self::new(Form::Unary(function, Box::new(self)), place)
    }

    /// `self operator other`, for an operator that NMODL or C has.
    pub fn infix(self, operator: &str, other: Self) -> Result<Self> {
        let place = self.place;
        let (function, sides) = match operator {
            ">" => (Binary::Less, [other, self]),
            ">=" => (Binary::LessOrEqual, [other, self]),
            "<" => (Binary::Less, [self, other]),
            "<=" => (Binary::LessOrEqual, [self, other]),
            "==" => (Binary::Equal, [self, other]),
            "!=" => (Binary::NotEqual, [self, other]),
            "&&" => (Binary::And, [self, other]),
            "||" => (Binary::Or, [self, other]),
            "+" => (Binary::Add, [self, other]),
            "-" => (Binary::Sub, [self, other]),
            "*" => (Binary::Mul, [self, other]),
            "/" => (Binary::Div, [self, other]),
            "^" => (Binary::Pow, [self, other]),
            _ => return Err(place.unsupported(format!("it uses `{operator}`"))),
        };
        Self::new(Form::Binary(function, Box::new(sides)), place)
    }
}

/// How tightly an operator between two operands binds. NMODL's output is C, so C's order holds for both.
pub(crate) fn precedence(operator: &str) -> u8 {
    match operator {
        "||" => 1,
        "&&" => 2,
        "==" | "!=" => 3,
        "<" | "<=" | ">" | ">=" => 4,
        "+" | "-" => 5,
        _ => 6,
    }
}

/// Joins `first operator operand operator operand ...` by [`precedence`], from left to right.
pub(crate) fn join_operands<T>(
    first: T,
    rest: Vec<(&str, T)>,
    mut join: impl FnMut(T, &str, T) -> Result<T>,
) -> Result<T> {
    let mut waiting: Vec<(T, &str)> = Vec::new();
    let mut right = first;
    for (operator, operand) in rest {
        while let Some((left, earlier)) = waiting.pop_if(|(_, earlier)| precedence(earlier) >= precedence(operator)) {
            right = join(left, earlier, right)?;
        }
        waiting.push((right, operator));
        right = operand;
    }
    waiting.into_iter().rev().try_fold(right, |right, (left, operator)| join(left, operator, right))
}
