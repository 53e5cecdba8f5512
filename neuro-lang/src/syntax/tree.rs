//! The syntax tree.

use crate::diagnostic::Span;

#[derive(Clone, Debug)]
pub(crate) struct Name {
    pub text: String,
    pub span: Span,
}

/// An expression as it is written.
#[derive(Clone, Debug)]
pub(crate) struct Term {
    pub span: Span,
    pub form: Form,
}

#[derive(Clone, Debug)]
pub(crate) enum Form {
    /// With the unit that follows it.
    Number(f64, Option<Name>),
    Name(String),
    Text(String),
    Parentheses(Box<Term>),
    Negative(Box<Term>),
    Not(Box<Term>),
    Power(Box<Term>, Box<Term>),
    /// Operators of one precedence, applied from the left. A long sum so adds no depth.
    Chain(Box<Term>, Vec<(Operator, Term)>),
    Call(Call),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Or,
    And,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Equal,
    NotEqual,
    Add,
    Subtract,
    Multiply,
    Divide,
    FloorDivide,
    Remainder,
    Power,
}

#[derive(Clone, Debug)]
pub(crate) struct Call {
    pub span: Span,
    pub function: Name,
    pub arguments: Vec<(Option<Name>, Term)>,
}

#[derive(Clone, Debug)]
pub(crate) struct Equation {
    pub name: Name,
    pub kind: EquationKind,
    pub unit: Term,
    pub flags: Vec<Name>,
}

#[derive(Clone, Debug)]
pub(crate) enum EquationKind {
    Derivative(Term),
    Named(Term),
    Plain,
}

#[derive(Clone, Debug)]
pub(crate) struct Assignment {
    pub name: Name,
    /// That of `+=` and its like.
    pub operator: Option<Operator>,
    pub value: Term,
}

/// A layer and a cell type.
pub(crate) type Place = (Name, Name);

/// A line in braces.
#[derive(Clone, Debug)]
pub(crate) struct Item {
    pub span: Span,
    pub line: Line,
}

#[derive(Clone, Debug)]
pub(crate) enum Line {
    Parameter(Name, Term),
    Equation(Equation),
    Assignment(Assignment),
    Kernel(KernelUse),
    Project(Place, Vec<Place>, Vec<Item>),
    Census(Vec<(Name, Term)>),
    List(Name, Vec<Name>),
    Warn(String, Term),
    Handler(Name, Vec<Item>),
    /// A keyword and its value. `from`, `cells from` and `edges from` are keywords too.
    Clause(Name, Option<Term>),
}

#[derive(Clone, Debug)]
pub(crate) struct KernelUse {
    pub is_conductance: bool,
    pub name: Name,
    pub kernel: Name,
    pub body: Vec<Item>,
}

/// A population, a slice of one, or a connection.
#[derive(Clone, Debug)]
pub(crate) struct Selection {
    pub span: Span,
    pub name: Name,
    pub slice: Slice,
}

#[derive(Clone, Debug)]
pub(crate) enum Slice {
    All,
    One(Term),
    Range(Option<Term>, Option<Term>),
}

#[derive(Clone, Debug)]
pub(crate) struct Function {
    pub name: Name,
    /// With the unit that each must have, if any.
    pub formals: Vec<(Name, Option<Term>)>,
    pub body: Term,
}

#[derive(Clone, Debug)]
pub(crate) struct PopulationLine {
    pub name: Name,
    pub template: Name,
    pub size: Term,
    pub file: Option<Term>,
    pub shape: Option<Call>,
    pub body: Vec<Item>,
}

#[derive(Clone, Debug)]
pub(crate) struct ConnectLine {
    pub name: Name,
    pub source: Selection,
    pub target: Selection,
    pub template: Option<Name>,
    pub body: Vec<Item>,
}

#[derive(Clone, Debug)]
pub(crate) enum When {
    EachStep,
    Every(Term),
    AtEnd,
}

/// A line at the top of a file.
#[derive(Clone, Debug)]
#[allow(clippy::large_enum_variant, reason = "a model has few")]
pub(crate) enum Statement {
    Parameter(Name, Term),
    Function(Function),
    Import(Term),
    Template {
        kind: Name,
        name: Name,
        base: Option<Name>,
        body: Vec<Item>,
    },
    Input(Name, Call),
    Population(PopulationLine),
    Connect(ConnectLine),
    Every(Term, Selection, Vec<Item>),
    Set(Selection, Option<Term>, Vec<Item>),
    Record(Vec<Name>, Selection, When),
    Motif(Name, Vec<Item>),
    Cortex(Name, Vec<Item>),
    /// `dt`, `seed` or `run`.
    Setting(Name, Term),
}

impl Term {
    /// Calls `visit` on each name that stands for a value.
    pub fn each_name(&mut self, visit: &mut impl FnMut(&mut String)) {
        match &mut self.form {
            Form::Number(..) | Form::Text(_) => {}
            Form::Name(name) => visit(name),
            Form::Parentheses(inner) | Form::Negative(inner) | Form::Not(inner) => inner.each_name(visit),
            Form::Power(base, exponent) => [base, exponent].into_iter().for_each(|term| term.each_name(visit)),
            Form::Chain(first, rest) => {
                first.each_name(visit);
                rest.iter_mut().for_each(|(_, term)| term.each_name(visit));
            }
            Form::Call(call) => call.arguments.iter_mut().for_each(|(_, term)| term.each_name(visit)),
        }
    }

    pub fn mentions(&self, name: &str) -> bool {
        let mut found = false;
        self.clone().each_name(&mut |other| found |= other == name);
        found
    }

    /// The name that this is, if it is nothing more.
    pub fn as_name(&self) -> Option<&str> {
        if let Form::Name(name) = &self.form { Some(name) } else { None }
    }

    /// A name that stands at `span`.
    pub fn name(text: &str, span: Span) -> Self {
        Self { span, form: Form::Name(text.into()) }
    }

    pub fn then(self, operator: Operator, other: Self) -> Self {
        Self { span: self.span, form: Form::Chain(Box::new(self), vec![(operator, other)]) }
    }
}
