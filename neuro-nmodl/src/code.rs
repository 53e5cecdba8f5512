//! A mechanism's code with all names resolved: the one form that the interpreter and the tracer read.
//!
//! Equations stay as they are written in the routine of their block. For each SOLVE, `methods` makes a further routine
//! that has no equations, and only that routine is ever run.

use std::sync::Arc;

use neuro_core::{Binary, Unary};

use crate::source::{Fault, Place, Sources};
use crate::usage::Usage;
use crate::{Block, Slot};

/// Every mechanism has the slots of `v`, `t` and `dt`, in this order.
pub(crate) const VOLTAGE: Slot = 0;
pub(crate) const TIME: Slot = 1;
pub(crate) const TIME_STEP: Slot = 2;

/// NEURON's `exp` gives `exp(700)` for any larger argument, and so never overflows.
pub(crate) const LARGEST_EXPONENT: f64 = 700.0;

/// An index into [`Code::routines`].
pub(crate) type RoutineId = usize;

/// Everything of a mechanism that is not part of its public description.
#[derive(Clone, Debug, Default)]
pub(crate) struct Code {
    pub sources: Sources,
    pub routines: Vec<Routine>,
    /// What each routine reads and writes, with the routines that it calls.
    pub usages: Vec<Usage>,
    /// The routine of each block that has something to do.
    pub blocks: Vec<(Block, RoutineId)>,
    pub tables: Vec<TableStatement>,
    /// The slot of `usetable`.
    pub use_table: Option<Slot>,
    /// Whether NEURON would call the file thread safe, which decides when it computes tables.
    pub is_thread_safe: bool,
}

impl Code {
    pub fn routine_of(&self, block: Block) -> Option<RoutineId> {
        self.blocks.iter().find(|(known, _)| *known == block).map(|&(_, routine)| routine)
    }
}

/// A FUNCTION, a PROCEDURE, or the statements of any other block.
#[derive(Clone, Debug, Default)]
pub(crate) struct Routine {
    /// The name in the file, or the keyword of a block that has none, such as `INITIAL`.
    pub name: String,
    pub place: Place,
    /// The name and units of each argument. The arguments are the first locals.
    pub parameters: Vec<(String, String)>,
    /// The local that holds the value of a FUNCTION.
    pub result: Option<usize>,
    /// The number of locals. All but the arguments start at 0.
    pub locals: usize,
    pub body: Vec<Statement>,
    /// The index in [`Code::tables`] of the table that stands in for the body.
    pub table: Option<usize>,
}

impl Routine {
    /// Makes room for `count` more locals, and gives the first.
    pub fn add_locals(&mut self, count: usize) -> Cell {
        self.locals += count;
        Cell::Local(self.locals - count)
    }
}

/// Where one number is kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Cell {
    Slot(Slot),
    /// In the frame of the running routine.
    Local(usize),
}

impl Cell {
    /// The element `index` of the array that starts here.
    pub fn plus(self, index: usize) -> Self {
        match self {
            Self::Slot(first) => Self::Slot(first + index),
            Self::Local(first) => Self::Local(first + index),
        }
    }
}

/// An element of an array whose index is only known at run time.
#[derive(Clone, Debug)]
pub(crate) struct Element {
    pub name: String,
    pub first: Cell,
    pub length: usize,
    pub index: Expression,
    pub place: Place,
}

impl Element {
    /// The cell at `index`, which is a whole number.
    pub fn cell(&self, index: f64) -> Result<Cell, Fault> {
        if (0.0..self.length as f64).contains(&index) {
            return Ok(self.first.plus(index as usize));
        }
        let Self { name, length, .. } = self;
        Err(self.place.mistake(format!("the index {index} is outside the array `{name}`, which has {length} elements")))
    }
}

/// Computes a number. Conditions are 1 or 0.
#[derive(Clone, Debug)]
pub(crate) enum Expression {
    Number(f64),
    Read(Cell),
    /// [`TIME`] or [`TIME_STEP`], which [`Statement::WithClock`] can replace.
    Clock(Slot),
    Element(Arc<Element>),
    Unary(Unary, Arc<Expression>),
    /// `And` and `Or` skip their second argument as C does.
    Binary(Binary, Arc<[Expression; 2]>),
    /// The `exp` of a file: see [`LARGEST_EXPONENT`].
    LimitedExp(Arc<Expression>),
    Call(RoutineId, Arc<[Expression]>),
    Action(Arc<Action>),
}

/// Something that only the interpreter can do.
#[derive(Clone, Debug)]
pub(crate) struct Action {
    pub kind: ActionKind,
    pub arguments: Vec<Expression>,
    pub place: Place,
}

/// Most kinds become the [`Effect`](crate::Effect) of the same name.
#[derive(Clone, Debug)]
pub(crate) enum ActionKind {
    Send,
    Move,
    Event,
    ClearWatches,
    Watch(usize),
    /// With the format of `printf`.
    Print(String),
    Stop,
    Draw(Option<Slot>, &'static str),
    IsSet(Slot),
    VectorLength(Slot),
    VectorElement(Slot),
    ResizeVector(Slot),
    SetVectorElement(Slot),
    TableFunction(usize),
    ConnectionCount,
    Weight(usize),
    SetWeight(usize),
    OwnWeight(usize),
    SetOwnWeight(usize),
    /// A function that expression graphs do not have, with its name.
    Math(&'static str, fn(f64, f64) -> f64),
    /// Ends the run with this message.
    Fail(String),
    /// Code that cannot be run. A mechanism is refused if a step can reach it.
    Refuse(Fault),
}

#[derive(Clone, Debug)]
pub(crate) enum Statement {
    Assign(Cell, Expression),
    AssignElement(Arc<Element>, Expression),
    /// Computes an expression for the sake of its effects.
    Evaluate(Expression),
    If(Expression, Vec<Statement>, Vec<Statement>),
    /// A FROM loop with constant bounds is written out instead, with its counter as a number.
    Loop(Box<Loop>),
    Break,
    Return,
    /// Statements that stand in several places of a routine.
    Shared(Arc<[Statement]>),
    /// Runs statements with another value of [`TIME`] or [`TIME_STEP`].
    WithClock(Slot, Expression, Vec<Statement>),
    Solve(Solve),
    Equation(Box<Equation>, Place),
}

/// Repeats `body` while `condition` holds.
#[derive(Clone, Debug)]
pub(crate) struct Loop {
    pub condition: Expression,
    pub body: Vec<Statement>,
    pub place: Place,
}

/// A SOLVE of a DERIVATIVE, KINETIC, LINEAR or NONLINEAR block. A SOLVE of a PROCEDURE is a call.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Solve {
    /// The routine with the equations.
    pub block: RoutineId,
    pub method: Method,
    pub is_steady: bool,
    /// The routine that applies the method.
    pub expansion: RoutineId,
    pub place: Place,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Method {
    Cnexp,
    Derivimplicit,
    Euler,
    Runge,
    Sparse,
    /// For a LINEAR block.
    Simeq,
    /// For a NONLINEAR block.
    Newton,
}

#[derive(Clone, Debug)]
pub(crate) enum Equation {
    /// `state' = value`. `copy` is the slot of `Dstate`, if the file reads it.
    Derivative {
        state: Slot,
        value: Expression,
        copy: Option<Slot>,
    },
    /// `~ sides[0] <-> sides[1] (rates[0], rates[1])`. `~ A -> (k)` has no products, and 0 as its second rate.
    /// `fluxes` are the locals `f_flux` and `b_flux`.
    Reaction {
        sides: [Vec<Reactant>; 2],
        rates: [Rate; 2],
        fluxes: [Cell; 2],
    },
    /// `~ state << (value)`.
    Flux {
        state: Slot,
        value: Expression,
        fluxes: [Cell; 2],
    },
    Conserve {
        terms: Vec<Reactant>,
        total: Expression,
    },
    /// One state of a COMPARTMENT statement.
    Compartment {
        state: Slot,
        volume: Expression,
    },
    /// `~ left = right` in a LINEAR or NONLINEAR block, with the states in it that are solved for.
    Algebraic {
        left: Expression,
        right: Expression,
        states: Vec<Slot>,
    },
}

/// Such as `2 ca[0]`.
#[derive(Clone, Debug)]
pub(crate) struct Reactant {
    pub count: usize,
    pub value: Expression,
    /// The slot, if this is a state that is solved for.
    pub state: Option<Slot>,
    pub is_element: bool,
}

/// The rate of one direction of a reaction.
#[derive(Clone, Debug)]
pub(crate) struct Rate {
    pub value: Expression,
    /// Whether this is `a + b` or `a - b` without brackets, of which NEURON multiplies only `b` by the reactants.
    pub is_bare_sum: bool,
}

/// `TABLE outputs DEPEND depends FROM low TO high WITH intervals`.
#[derive(Clone, Debug)]
pub(crate) struct TableStatement {
    pub routine: RoutineId,
    /// In a FUNCTION, the local of its value.
    pub outputs: Vec<Cell>,
    pub depends: Vec<Slot>,
    pub low: Expression,
    pub high: Expression,
    pub intervals: usize,
    pub place: Place,
}

impl Expression {
    pub fn slot(slot: Slot) -> Self {
        if slot == TIME || slot == TIME_STEP { Self::Clock(slot) } else { Self::Read(Cell::Slot(slot)) }
    }

    pub fn as_number(&self) -> Option<f64> {
        if let Self::Number(value) = self { Some(*value) } else { None }
    }

    pub fn unary(self, function: Unary) -> Self {
        match (function, self) {
            (_, Self::Number(value)) => Self::Number(function.apply(value)),
            (Unary::Neg, Self::Unary(Unary::Neg, inner)) => Arc::unwrap_or_clone(inner),
            (_, argument) => Self::Unary(function, Arc::new(argument)),
        }
    }

    /// Folds constants, and drops factors of 1.
    pub fn binary(self, function: Binary, other: impl Into<Self>) -> Self {
        let other = other.into();
        match (function, self.as_number(), other.as_number()) {
            (_, Some(a), Some(b)) => Self::Number(function.apply(a, b)),
            (Binary::Mul, Some(1.0), _) => other,
            (Binary::Mul, Some(-1.0), _) => -other,
            (Binary::Mul | Binary::Div, _, Some(1.0)) => self,
            (Binary::Mul | Binary::Div, _, Some(-1.0)) => -self,
            _ => Self::Binary(function, Arc::new([self, other])),
        }
    }

    pub fn abs(self) -> Self {
        self.unary(Unary::Abs)
    }

    pub fn below(self, other: impl Into<Self>) -> Self {
        self.binary(Binary::Less, other)
    }

    pub fn above(self, other: impl Into<Self>) -> Self {
        other.into().below(self)
    }

    pub fn action(kind: ActionKind, arguments: Vec<Self>, place: Place) -> Self {
        Self::Action(Arc::new(Action { kind, arguments, place }))
    }

    pub fn arguments(&self) -> &[Self] {
        match self {
            Self::Number(_) | Self::Read(_) | Self::Clock(_) => &[],
            Self::Element(element) => std::slice::from_ref(&element.index),
            Self::Unary(_, argument) | Self::LimitedExp(argument) => std::slice::from_ref(argument),
            Self::Binary(_, arguments) => &arguments[..],
            Self::Call(_, arguments) => arguments,
            Self::Action(action) => &action.arguments,
        }
    }

    /// Whether `test` holds for this expression or any part of it. Does not look into routines that are called.
    pub fn contains(&self, test: &mut dyn FnMut(&Self) -> bool) -> bool {
        test(self) || self.arguments().iter().any(|argument| argument.contains(test))
    }
}

impl Statement {
    pub fn call(routine: RoutineId) -> Self {
        Self::Evaluate(Expression::Call(routine, Arc::new([])))
    }

    pub fn when(condition: Expression, then: Vec<Self>) -> Self {
        Self::If(condition, then, Vec::new())
    }

    pub fn repeat(condition: Expression, body: Vec<Self>, place: Place) -> Self {
        Self::Loop(Box::new(Loop { condition, body, place }))
    }

    pub fn act(kind: ActionKind, arguments: Vec<Expression>, place: Place) -> Self {
        Self::Evaluate(Expression::action(kind, arguments, place))
    }

    /// The lists of statements directly within this statement.
    pub fn bodies(&self) -> [&[Self]; 2] {
        match self {
            Self::If(_, then, otherwise) => [then, otherwise],
            Self::Loop(repeated) => [&repeated.body, &[]],
            Self::Shared(body) => [body, &[]],
            Self::WithClock(_, _, body) => [body, &[]],
            _ => [&[], &[]],
        }
    }

    /// The expressions that this statement itself computes. An equation computes none.
    pub fn expressions(&self) -> impl Iterator<Item = &Expression> {
        let (first, second) = match self {
            Self::Assign(_, value) | Self::Evaluate(value) | Self::If(value, ..) | Self::WithClock(_, value, _) => {
                (Some(value), None)
            }
            Self::AssignElement(element, value) => (Some(value), Some(&element.index)),
            Self::Loop(repeated) => (Some(&repeated.condition), None),
            _ => (None, None),
        };
        first.into_iter().chain(second)
    }
}

/// Shows `visit` each of `statements` and all statements within them, in the order of the file.
pub(crate) fn for_each_statement<'a>(statements: &'a [Statement], visit: &mut dyn FnMut(&'a Statement)) {
    for statement in statements {
        visit(statement);
        for body in statement.bodies() {
            for_each_statement(body, visit);
        }
    }
}

impl From<f64> for Expression {
    fn from(value: f64) -> Self {
        Self::Number(value)
    }
}

impl From<Cell> for Expression {
    fn from(cell: Cell) -> Self {
        Self::Read(cell)
    }
}

impl std::ops::Neg for Expression {
    type Output = Self;
    fn neg(self) -> Self {
        self.unary(Unary::Neg)
    }
}

macro_rules! arithmetic {
    ($($operator:ident $method:ident),*) => {$(
        impl<T: Into<Expression>> std::ops::$operator<T> for Expression {
            type Output = Expression;
            fn $method(self, other: T) -> Expression {
                self.binary(Binary::$operator, other)
            }
        }
        impl<T: Into<Expression>> std::ops::$operator<T> for Cell {
            type Output = Expression;
            fn $method(self, other: T) -> Expression {
                Expression::Read(self).binary(Binary::$operator, other)
            }
        }
    )*};
}
arithmetic!(Add add, Sub sub, Mul mul, Div div);
