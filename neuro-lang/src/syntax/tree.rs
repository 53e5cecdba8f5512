//! The syntax tree.

use crate::diagnostics::Span;

/// Joins the two spellings of a name within a reduction. In the channel `fast`, `sum(gain of p)` becomes
/// `sum(gain|fast.gain of p)`: the `gain` of `p` if it has one, and else that of the channel.
pub(crate) const OR_OUTSIDE: char = '|';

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
    /// A number, and the unit that follows it.
    Number(f64, Option<Name>),
    Name(String),
    Text(String),
    Parentheses(Box<Term>),
    Negative(Box<Term>),
    Not(Box<Term>),
    Power(Box<Term>, Box<Term>),
    /// Operators of one precedence, applied from the left. As a list, a long sum does not make the tree deep.
    Chain(Box<Term>, Vec<(Operator, Term)>),
    Call(Call),
    /// `[a, b, c]`
    List(Vec<Term>),
    /// A list or matrix, and the indices in the brackets after it.
    Index(Box<Term>, Vec<Term>),
    /// `low : high`, after `targets` or `sources`.
    Range(Box<Term>, Box<Term>),
    /// `group.name`
    Member(Name, Name),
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
    /// What follows `of` in a reduction. The arguments then speak of its names.
    pub over: Option<Box<Selection>>,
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
    /// `dx/dt = ... : unit`
    Derivative(Term),
    /// `x = ... : unit`
    Named(Term),
    /// `x : unit`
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
    /// In a motif: the source, the targets and the parameters of a projection.
    Project(Place, Vec<Place>, Vec<Item>),
    /// In a cortex, the mean number of cells of each type.
    CellCounts(Vec<(Name, Term)>),
    /// `layers` or `apply`, and the names that follow.
    List(Name, Vec<Name>),
    /// A message, and the condition under which it is given.
    Warn(String, Term),
    /// A keyword such as `reset`, and its block.
    Handler(Name, Vec<Item>),
    Pathway(PathwayLine),
    /// A named event, and the condition under which it happens.
    Event(Name, Term),
    /// A named event, and the block that answers it.
    OnEvent(Name, Vec<Item>),
    /// An ion, and the values between its braces.
    Ion(Name, Vec<Item>),
    Insert(Insertion),
    /// The keyword, the number of contacts, and what follows `where`.
    Contacts(Name, Term, Option<Term>),
    Reaction(Reaction),
    /// A keyword and its value. `from`, `cells from` and `edges from` are keywords too.
    Clause(Name, Option<Term>),
}

/// A line such as `conductance ampa = Exponential { ... }`.
#[derive(Clone, Debug)]
pub(crate) struct KernelUse {
    pub is_conductance: bool,
    pub name: Name,
    pub kernel: Name,
    pub body: Vec<Item>,
}

/// A line such as `insert fast = Kv3 where region == soma { ... }`.
#[derive(Clone, Debug)]
pub(crate) struct Insertion {
    pub name: Name,
    pub channel: Name,
    pub condition: Option<Term>,
    pub body: Vec<Item>,
}

/// A line such as `A + 2 B <-> C : forward, backward`.
#[derive(Clone, Debug)]
pub(crate) struct Reaction {
    /// The left side and the right one, with each variable as often as it counts there.
    pub sides: [Vec<Name>; 2],
    /// The rate from left to right, and that of the way back if there is one.
    pub rates: Vec<Term>,
    /// The inserted channel that it comes from, and to whose compartments it keeps.
    pub channel: Option<String>,
}

/// An `on_pre` or `on_post` block.
#[derive(Clone, Debug)]
pub(crate) struct PathwayLine {
    pub word: Name,
    pub name: Option<Name>,
    /// The event that it answers, if not the spike.
    pub event: Option<Name>,
    pub delay: Option<Term>,
    pub body: Vec<Item>,
}

/// A point of the step, such as `after threshold`.
#[derive(Clone, Debug)]
pub(crate) struct Moment {
    pub is_before: bool,
    pub stage: Name,
}

/// A population, a slice of one, or a connection.
#[derive(Clone, Debug)]
pub(crate) struct Selection {
    pub span: Span,
    pub name: Name,
    /// `soma` or `cells`, after a dot.
    pub part: Option<Name>,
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
    /// The names of its arguments, each with the unit that it must have, if any.
    pub formals: Vec<(Name, Option<Term>)>,
    pub body: Term,
}

#[derive(Clone, Debug)]
pub(crate) struct PopulationLine {
    pub name: Name,
    pub template: Name,
    pub size: Term,
    pub file: Option<Term>,
    /// What follows `on`: one shape, or those of a list. A bare name is a call with no arguments.
    pub shapes: Vec<Call>,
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

/// When a `record` line takes its samples.
#[derive(Clone, Debug)]
pub(crate) enum When {
    EachStep,
    Every(Term),
    AtEnd,
    /// `spikes`, or a named event.
    At(Name),
}

#[derive(Clone, Debug)]
pub(crate) struct RecordLine {
    pub names: Vec<Name>,
    pub selection: Selection,
    pub condition: Option<Term>,
    pub when: When,
    pub moment: Option<Moment>,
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
    /// The period, whom it is for, its point of the step, and the block.
    Every(Term, Selection, Option<Moment>, Vec<Item>),
    /// Whom it is for, what follows `where`, and the block.
    Set(Selection, Option<Term>, Vec<Item>),
    Record(RecordLine),
    Motif(Name, Vec<Item>),
    Cortex(Name, Vec<Item>),
    Morphology(Name, Vec<Item>),
    /// `dt`, `seed` or `precision`.
    Directive(Name, Term),
    /// The duration, and what follows `until`.
    Run(Term, Option<Term>),
    /// A loop: its variable if it is a `for`, its list or else its number of rounds, and its lines.
    Loop(Option<Name>, Term, Vec<Statement>),
    /// `store` or `restore`, and the name of the state.
    Store(Name, Option<Name>),
}

impl Name {
    pub fn new(text: &str, span: Span) -> Self {
        Self { text: text.into(), span }
    }

    /// The text with one space between its words, for a flag such as `unless refractory`.
    pub fn words(&self) -> String {
        self.text.split_whitespace().collect::<Vec<_>>().join(" ")
    }
}

impl Equation {
    /// Where this flag stands, if the equation has it.
    pub fn flag(&self, name: &str) -> Option<Span> {
        self.flags.iter().find(|flag| flag.words() == name).map(|flag| flag.span)
    }
}

impl Selection {
    /// Whether it means the first compartment of each cell.
    pub fn is_soma(&self) -> bool {
        self.part.as_ref().is_some_and(|part| part.text == "soma")
    }
}

impl PathwayLine {
    pub fn is_pre(&self) -> bool {
        self.word.text == "on_pre"
    }

    /// What tells it from the other pathways of its type.
    pub fn label(&self) -> String {
        match (&self.name, &self.event) {
            (Some(name), _) => name.text.clone(),
            (None, Some(event)) => format!("{} on {}", self.word.text, event.text),
            (None, None) => self.word.text.clone(),
        }
    }
}

impl Line {
    /// The word that says what the line is, unless it is a declaration or an assignment.
    pub fn keyword(&self) -> Option<&str> {
        Some(match self {
            Self::Parameter(..) | Self::Equation(_) | Self::Assignment(_) => return None,
            Self::Kernel(kernel) if kernel.is_conductance => "conductance",
            Self::Kernel(_) => "current",
            Self::Project(..) => "project",
            Self::CellCounts(_) => "cells",
            Self::Warn(..) => "warn",
            Self::Event(..) => "event",
            Self::OnEvent(..) => "on",
            Self::Ion(..) => "ion",
            Self::Insert(_) => "insert",
            Self::Reaction(_) => "->",
            Self::Pathway(PathwayLine { word, .. })
            | Self::List(word, _)
            | Self::Contacts(word, ..)
            | Self::Handler(word, _)
            | Self::Clause(word, _) => &word.text,
        })
    }
}

impl Term {
    /// The name that this is, if it is nothing more.
    pub fn as_name(&self) -> Option<&str> {
        if let Form::Name(name) = &self.form { Some(name) } else { None }
    }

    /// Whether this is a text in quotes, or a list of such texts.
    pub fn is_file_names(&self) -> bool {
        let is_text = |term: &Self| matches!(term.form, Form::Text(_));
        is_text(self) || matches!(&self.form, Form::List(items) if !items.is_empty() && items.iter().all(is_text))
    }

    /// A name that stands at `span`.
    pub fn name(text: &str, span: Span) -> Self {
        Self { span, form: Form::Name(text.into()) }
    }

    /// This, `operator` and `other`.
    pub fn then(self, operator: Operator, other: Self) -> Self {
        Self { span: self.span, form: Form::Chain(Box::new(self), vec![(operator, other)]) }
    }
}
