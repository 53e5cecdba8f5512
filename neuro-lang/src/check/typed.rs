//! Values with their types, and the checks that a place puts on the value that stands in it.

use neuro_core::{Binary, Expr, Node, Unary};

use super::names::Scope;
use super::{Checked, Checker};
use crate::diagnostic::Fault;
use crate::dimension::Dimension;
use crate::syntax::tree::{Form, Operator, Term};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Real(Dimension),
    /// A bare 0 or infinity, which fits any dimension.
    Any,
    Condition,
}

/// What is known of a temperature.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Heat {
    Unknown,
    /// A number of degrees Celsius, as it is written.
    Written,
    /// A point on the scale that comes from such a number.
    Point,
    Difference,
}

#[derive(Clone, Debug)]
pub(super) struct Typed {
    pub expr: Expr,
    pub kind: Kind,
    pub heat: Heat,
}

impl Typed {
    pub fn new(expr: impl Into<Expr>, kind: Kind) -> Self {
        Self { expr: expr.into(), kind, heat: Heat::Unknown }
    }

    pub fn real(expr: impl Into<Expr>, dimension: Dimension) -> Self {
        Self::new(expr, Kind::Real(dimension))
    }

    pub fn number(expr: impl Into<Expr>) -> Self {
        Self::real(expr, Dimension::NONE)
    }

    pub fn dimension(&self) -> Dimension {
        self.kind.dimension()
    }
}

impl Kind {
    pub fn dimension(self) -> Dimension {
        if let Self::Real(dimension) = self { dimension } else { Dimension::NONE }
    }
}

/// How `term`, of dimension `got`, could be given the dimension `wanted`.
pub(super) fn remedy(got: Dimension, wanted: Dimension, term: &Term, text: &str) -> String {
    let is_bare = |term: &Term| matches!(term.form, Form::Number(_, None));
    let unit = wanted.usual();
    match wanted / got {
        _ if is_bare(term) || matches!(&term.form, Form::Negative(inner) if is_bare(inner)) => match wanted {
            Dimension::KELVIN => format!("add a unit, as in `{text} degC` or `{text} K`"),
            _ => format!("add a unit, as in `{text} {unit}`"),
        },
        _ if wanted != Dimension::NONE && matches!(term.form, Form::Number(..)) && wanted / got != Dimension::HERTZ => {
            format!("use a unit such as `{unit}`")
        }
        _ if wanted == Dimension::NONE => format!("divide by a quantity in {got}, as in `x / ({})`", got.usual())
            .replace("(mV)", "mV")
            .replace("(ms)", "ms"),
        Dimension::HERTZ => "is a division by a time missing, as in `( ... ) / tau`?".into(),
        Dimension::SECOND => "is there one division by a time too many, or a `* dt` missing?".into(),
        _ if got == Dimension::NONE => format!("multiply by a unit, as in `( ... ) * {unit}`"),
        Dimension::OHM => "is a product with a resistance missing, or a division by a conductance?".into(),
        Dimension::SIEMENS => "is a product with a conductance missing?".into(),
        ratio if ratio * Dimension::FARAD == Dimension::NONE => "is a division by the capacitance missing?".into(),
        ratio if ratio * Dimension::AREA == Dimension::NONE => "is a division by the area missing?".into(),
        Dimension::AREA => "is a product with the area missing?".into(),
        ratio => format!("a factor in {ratio} is missing"),
    }
}

fn is_over_zero(expr: &Expr) -> bool {
    match expr.node() {
        Node::Unary(Unary::Neg) => is_over_zero(&expr.arguments()[0]),
        node => matches!(node, Node::Binary(Binary::Div)) && expr.arguments()[1].as_number() == Some(0.0),
    }
}

impl Checker {
    pub(super) fn not_a_number<T>(&mut self, term: &Term) -> Checked<T> {
        let fault = Fault::error("a condition is used as a number", term.span, "this is true or false");
        self.fail(fault.help("`int( ... )` makes it 1 or 0"))
    }

    /// The expression of `typed`, which must have this dimension. `what` names the place.
    pub(super) fn fit(&mut self, typed: Typed, wanted: Dimension, term: &Term, what: &str) -> Checked<Expr> {
        match typed.kind {
            Kind::Condition => self.not_a_number(term),
            Kind::Real(got) if got != wanted => {
                let needs = if wanted == Dimension::NONE { "have no unit".into() } else { format!("be in {wanted}") };
                let fault = Fault::error(format!("{what} must {needs}"), term.span, format!("this {}", got.phrase()));
                self.fail(fault.help(remedy(got, wanted, term, self.text(term.span))))
            }
            _ => Ok(typed.expr),
        }
    }

    pub(super) fn fit_kind(&mut self, typed: Typed, wanted: Kind, term: &Term, what: &str) -> Checked<Expr> {
        match (wanted, typed.kind) {
            (Kind::Condition, Kind::Condition) => Ok(typed.expr),
            (Kind::Condition, _) => {
                let fault = Fault::error(format!("{what} must be a condition"), term.span, "this is a number");
                self.fail(fault.help("compare it with something, as in `x > 0`"))
            }
            _ => self.fit(typed, wanted.dimension(), term, what),
        }
    }

    pub(super) fn of_kind(&mut self, term: &Term, scope: &Scope, wanted: Kind, what: &str) -> Checked<Expr> {
        let typed = self.term(term, scope)?;
        let expr = self.fit_kind(typed, wanted, term, what)?;
        self.sound(&expr, term).map(|()| expr)
    }

    pub(super) fn quantity(&mut self, term: &Term, scope: &Scope, wanted: Dimension, what: &str) -> Checked<Expr> {
        self.of_kind(term, scope, Kind::Real(wanted), what)
    }

    pub(super) fn condition(&mut self, term: &Term, scope: &Scope, what: &str) -> Checked<Expr> {
        self.of_kind(term, scope, Kind::Condition, what)
    }

    /// Refuses what cannot have a finite value, and noise outside a derivative.
    pub(super) fn sound(&mut self, expr: &Expr, term: &Term) -> Checked<()> {
        let noisy = expr.contains(|node| super::equations::noise_source(node).is_some());
        self.require(!noisy, || {
            let fault =
                Fault::error("white noise has a meaning only in a differential equation", term.span, "this holds `xi`");
            fault.help("`randn()` draws a normal number")
        })?;
        self.finite(expr, term)
    }

    pub(super) fn finite(&mut self, expr: &Expr, term: &Term) -> Checked<()> {
        let broken = expr.fold(|expr, broken: &[bool]| match expr.node() {
            Node::Number(value) => value.is_nan(),
            // With a slope factor of 0, a sigmoid is a step.
            Node::Unary(Unary::Exp | Unary::Tanh) if is_over_zero(&expr.arguments()[0]) => false,
            Node::Binary(Binary::Div | Binary::StrictDiv | Binary::FloorDiv | Binary::Mod)
                if expr.arguments()[1].as_number() == Some(0.0) =>
            {
                true
            }
            Node::Select => broken[0] || broken[1] && broken[2],
            _ => broken.contains(&true),
        });
        self.require(!broken && (expr.as_number().is_none_or(f64::is_finite) || term.mentions("inf")), || {
            let fault = Fault::error("this has no finite value", term.span, "here");
            fault.help("look for a division by 0, or the root or logarithm of a negative number")
        })
    }

    /// A value that must be known before anything runs.
    pub(super) fn constant(&mut self, term: &Term, scope: &Scope, wanted: Dimension, what: &str) -> Checked<f64> {
        let value = self.quantity(term, scope, wanted, what)?.as_number().filter(|value| value.is_finite());
        value.map(Ok).unwrap_or_else(|| {
            let fault = Fault::error(format!("{what} must be a finite constant"), term.span, "here");
            self.fail(fault.help("it may use parameters, but not variables, time or random draws"))
        })
    }

    pub(super) fn positive(&mut self, term: &Term, scope: &Scope, wanted: Dimension, what: &str) -> Checked<f64> {
        let value = self.constant(term, scope, wanted, what)?;
        self.require(value > 0.0, || Fault::error(format!("{what} must be above 0"), term.span, "here")).map(|()| value)
    }

    /// A count, of at most `most`. What rounding has moved off a whole number, as in `0.8 * 1000`, is taken as that.
    pub(super) fn whole(&mut self, term: &Term, scope: &Scope, what: &str, most: u64) -> Checked<u64> {
        let value = self.constant(term, scope, Dimension::NONE, what)?;
        let is = format!("this is {}", if value.abs() < 1e9 { value.to_string() } else { format!("{value:e}") });
        if value < 0.0 || (value - value.round()).abs() > 1e-12 * value {
            let divides =
                matches!(&term.form, Form::Chain(_, rest) if rest.iter().any(|(by, _)| *by == Operator::Divide));
            let fault = Fault::error(format!("{what} must be a whole number, 0 or more"), term.span, is);
            return self.fail(match (value < 0.0, divides) {
                (true, _) => fault.help("counts and indices start at 0"),
                (_, true) => fault.help("`//` divides and rounds down"),
                _ => fault.help("use `round`, `floor` or `ceil`"),
            });
        }
        let fault = || Fault::error(format!("{what} is too large"), term.span, is).help(format!("the limit is {most}"));
        self.require(value.round() <= most as f64, fault).map(|()| value.round() as u64)
    }
}

impl Typed {
    /// The value once it has a name: no longer a bare 0, nor degrees as written.
    pub fn named(self) -> Self {
        let kind = if self.kind == Kind::Any { Kind::Real(Dimension::NONE) } else { self.kind };
        Self { kind, heat: if self.heat == Heat::Written { Heat::Point } else { self.heat }, ..self }
    }
}
