//! Gives an expression its graph and its type.

use neuro_core::{Binary, Expr, Unary};

use super::grid::whole_if_near;
use super::names::Scope;
use super::typed::{Heat, Kind, Typed, remedy};
use super::{Checked, Checker, Reported};
use crate::diagnostic::{Fault, Span};
use crate::dimension::Dimension;
use crate::integrate::{quotient, sharp_onset};
use crate::syntax::tree::{Form, Name, Operator, Term};
use crate::{limits, units};

const FREEZING: f64 = 273.15;

impl Checker {
    pub(super) fn term(&mut self, term: &Term, scope: &Scope) -> Checked<Typed> {
        self.operations = self.operations.map(|count| count + 1);
        let limit = [limits::OPERATIONS, 10 * limits::OPERATIONS];
        if let Some(which) = (0..2).find(|&which| self.operations[which] > limit[which]) {
            let what = ["a statement", "the model"][which];
            let message = format!("with its functions written out, {what} has more than {} operations", limit[which]);
            let fault = Fault::error(message, term.span, "the limit is reached here");
            return if self.operations[which] == limit[which] + 1 {
                self.fail(fault.help("name what is used twice"))
            } else {
                Err(Reported)
            };
        }
        if self.depth == limits::DEPTH {
            let message = format!("expressions are nested more than {} deep", limits::DEPTH);
            let fault = Fault::error(message, term.span, "the limit is reached here");
            let is_known = self.faults.last().is_some_and(|last| last.message == fault.message);
            return if is_known {
                Err(Reported)
            } else {
                self.fail(fault.help("define named expressions before those that use them"))
            };
        }
        self.depth += 1;
        let typed = match &term.form {
            Form::Number(value, unit) => self.literal(*value, unit.as_ref(), scope),
            Form::Name(name) => self.look_up(name, term.span, scope),
            Form::Text(_) => self
                .fail(Fault::error("text cannot stand in an expression", term.span, "here").help("remove the quotes")),
            Form::Parentheses(inner) => self.term(inner, scope),
            Form::Negative(inner) => self.negative(inner, scope),
            Form::Not(inner) => {
                self.operand(inner, scope, "what follows `not`").map(|x| Typed::new(x.expr.unary(Unary::Not), x.kind))
            }
            Form::Power(base, exponent) => self.power(base, exponent, scope),
            Form::Chain(first, rest) => self.chain(first, rest, scope),
            Form::Call(call) => self.call(call, scope),
        };
        self.depth -= 1;
        typed
    }

    fn operand(&mut self, term: &Term, scope: &Scope, what: &str) -> Checked<Typed> {
        let typed = self.term(term, scope)?;
        Ok(Typed::new(self.fit_kind(typed, Kind::Condition, term, what)?, Kind::Condition))
    }

    /// A term that must be a number, in any unit.
    pub(super) fn real(&mut self, term: &Term, scope: &Scope) -> Checked<Typed> {
        let typed = self.term(term, scope)?;
        if typed.kind == Kind::Condition { self.not_a_number(term) } else { Ok(typed) }
    }

    fn literal(&mut self, value: f64, unit: Option<&Name>, scope: &Scope) -> Checked<Typed> {
        let Some(Name { text, span }) = unit else {
            return Ok(if value == 0.0 { Typed::new(0.0, Kind::Any) } else { Typed::number(value) });
        };
        if units::is_celsius(text) {
            return Ok(Typed { heat: Heat::Written, ..Typed::real(FREEZING + value, Dimension::KELVIN) });
        }
        match units::unit(text, true) {
            Some((size, dimension)) => Ok(Typed::real(value * size, dimension)),
            None if self.known_names(scope).contains(text) => {
                let fault = Fault::error(format!("`{text}` is not a unit"), *span, "here");
                self.fail(fault.help(format!("a product needs its sign: `{value} * {text}`")))
            }
            None => self.fail(units::unknown(text, *span)),
        }
    }

    fn negative(&mut self, inner: &Term, scope: &Scope) -> Checked<Typed> {
        if let Form::Number(value, unit @ Some(_)) = &inner.form {
            return self.literal(-value, unit.as_ref(), scope);
        }
        let typed = self.real(inner, scope)?;
        self.no_celsius(&typed, inner.span)?;
        Ok(Typed::new(-typed.expr, typed.kind))
    }

    fn no_celsius(&mut self, typed: &Typed, span: Span) -> Checked<()> {
        self.require(typed.heat != Heat::Written, || ambiguous(span))
    }

    fn power(&mut self, base: &Term, exponent: &Term, scope: &Scope) -> Checked<Typed> {
        // A power straight after a unit belongs to the unit.
        let (factor, typed) = match &base.form {
            Form::Number(value, unit @ Some(_)) => (*value, self.literal(1.0, unit.as_ref(), scope)),
            _ => (1.0, self.real(base, scope)),
        };
        let power =
            self.term(exponent, scope).and_then(|typed| self.fit(typed, Dimension::NONE, exponent, "an exponent"))?;
        let typed = typed?;
        self.no_celsius(&typed, base.span)?;
        let dimension = match typed.dimension() {
            Dimension::NONE => Some(Dimension::NONE),
            dimension => power.as_number().and_then(|power| dimension.power(power)),
        };
        let Some(dimension) = dimension else {
            let fault = Fault::error("a quantity with a unit needs a constant, simple exponent", exponent.span, "here");
            let fault = fault.also(base.span, format!("this {}", typed.dimension().phrase()));
            return self.fail(fault.help("divide the base by its unit first"));
        };
        Ok(Typed::real(typed.expr.binary(Binary::Pow, power) * factor, dimension))
    }

    fn chain(&mut self, first: &Term, rest: &[(Operator, Term)], scope: &Scope) -> Checked<Typed> {
        use Operator::*;
        let terms = || [first].into_iter().chain(rest.iter().map(|(_, term)| term));
        let values = match rest[0].0 {
            Or | And => {
                self.each(terms(), |checker, term| checker.operand(term, scope, "each side of `and` and `or`"))?
            }
            _ => self.each(terms(), |checker, term| checker.real(term, scope))?,
        };
        let (mut total, mut left) = (values[0].clone(), Term { span: first.span, form: Form::Text(String::new()) });
        for (k, ((operator, term), before)) in rest.iter().zip(terms()).enumerate() {
            let right = &values[k + 1];
            let compared = |checker: &mut Self, function, swapped: bool| {
                let kind = checker.common((&values[k], before), (right, term), "compare")?;
                let [a, b] = if swapped { [right, &values[k]] } else { [&values[k], right] };
                let holds = checker.grid(scope, kind).compare(function, &a.expr, &b.expr);
                Ok(Typed::new(if k == 0 { holds } else { total.expr.binary(Binary::And, holds) }, Kind::Condition))
            };
            total = match operator {
                Or => Typed::new(total.expr.binary(Binary::Or, &right.expr), Kind::Condition),
                And => Typed::new(total.expr.binary(Binary::And, &right.expr), Kind::Condition),
                Less | Greater => compared(self, Binary::Less, *operator == Greater)?,
                LessOrEqual | GreaterOrEqual => compared(self, Binary::LessOrEqual, *operator == GreaterOrEqual)?,
                Equal => compared(self, Binary::Equal, false)?,
                NotEqual => compared(self, Binary::NotEqual, false)?,
                _ => self.arithmetic(*operator, (&total, if k == 0 { first } else { &left }), (right, term), scope)?,
            };
            left.span = left.span.to(term.span);
        }
        Ok(total)
    }

    pub(super) fn arithmetic(
        &mut self,
        operator: Operator,
        left: (&Typed, &Term),
        right: (&Typed, &Term),
        scope: &Scope,
    ) -> Checked<Typed> {
        let (a, b) = (left.0, right.0);
        let is_point = |typed: &Typed| matches!(typed.heat, Heat::Written | Heat::Point);
        if let Operator::Add | Operator::Subtract = operator {
            let adds = operator == Operator::Add;
            let kind = self.common(left, right, if adds { "add" } else { "subtract" })?;
            self.require(!adds || b.heat != Heat::Written && !(is_point(a) && is_point(b)), || {
                ambiguous(right.1.span)
            })?;
            let heat = match (is_point(a), is_point(b)) {
                (_, true) if !adds => Heat::Difference,
                (true, _) | (_, true) if adds => Heat::Point,
                _ => Heat::Unknown,
            };
            return Ok(Typed {
                expr: a.expr.binary(if adds { Binary::Add } else { Binary::Sub }, &b.expr),
                kind,
                heat,
            });
        }
        self.no_celsius(a, left.1.span)?;
        self.no_celsius(b, right.1.span)?;
        self.require(a.heat != Heat::Difference || !is_point(b), || ambiguous(right.1.span))?;
        Ok(match operator {
            Operator::Divide => {
                let quotient = quotient(&a.expr, &b.expr);
                let of_times = [a, b].iter().all(|typed| typed.dimension() == Dimension::SECOND);
                let whole = quotient.as_number().filter(|_| of_times).map(|ratio| whole_if_near(ratio).into());
                Typed::real(whole.unwrap_or(quotient), a.dimension() / b.dimension())
            }
            Operator::FloorDivide => {
                let kind = self.common(left, right, "take `//` of")?;
                Typed::number(self.grid(scope, kind).divide(Binary::FloorDiv, &a.expr, &b.expr))
            }
            Operator::Remainder => {
                let kind = self.common(left, right, "take `%` of")?;
                Typed::new(self.grid(scope, kind).divide(Binary::Mod, &a.expr, &b.expr), kind)
            }
            _ => Typed::real(self.product(&a.expr, &b.expr, scope), a.dimension() * b.dimension()),
        })
    }

    /// A product. One of the form k exp(x / k) is 0 where k is, and its cell then spikes as soon as x is above 0.
    fn product(&mut self, a: &Expr, b: &Expr, scope: &Scope) -> Expr {
        let (Some(table), Some((is_sharp, x))) = (scope.draws, sharp_onset(a, b)) else { return a * b };
        self.tables[table].onsets.push(is_sharp.binary(Binary::And, x.above(0.0)));
        is_sharp.select(0.0, a * b)
    }

    /// The type of two values that must agree.
    pub(super) fn common(&mut self, left: (&Typed, &Term), right: (&Typed, &Term), verb: &str) -> Checked<Kind> {
        match (left.0.kind, right.0.kind) {
            (a, b) if a == b => Ok(a),
            (Kind::Condition, _) => self.not_a_number(left.1),
            (_, Kind::Condition) => self.not_a_number(right.1),
            (Kind::Any, other) | (other, Kind::Any) => Ok(other),
            (Kind::Real(a), Kind::Real(b)) => {
                let fault = Fault::error(
                    format!("cannot {verb} values with different units"),
                    left.1.span,
                    format!("this {}", a.phrase()),
                );
                let (got, wanted, term) = if a == Dimension::NONE { (a, b, left.1) } else { (b, a, right.1) };
                let help = remedy(got, wanted, term, self.text(term.span));
                self.fail(fault.also(right.1.span, format!("this {}", b.phrase())).help(help))
            }
        }
    }
}

fn ambiguous(span: Span) -> Fault {
    let fault = Fault::error("degrees Celsius are ambiguous here", span, "a temperature, or a difference?");
    fault.help("write a difference in kelvin, as in `10 K`; to compute with a temperature, make it a parameter")
}
