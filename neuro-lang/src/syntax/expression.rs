//! Builds expressions from the grammar's flat lists of operands and operators.

use std::iter::Peekable;

use pest::iterators::Pair;

use super::tree::{Call, Form, Operator, Term};
use super::{Reader, Rule, parts};
use crate::diagnostic::Fault;
use crate::limits;

type Tokens<'a> = Peekable<std::vec::IntoIter<Pair<'a, Rule>>>;

/// Precedences, from the loosest.
const NOT: u8 = 2;
const SIGN: u8 = 6;

pub(super) fn operator(text: &str) -> (Operator, u8) {
    match text {
        "or" => (Operator::Or, 0),
        "and" => (Operator::And, 1),
        "<" => (Operator::Less, 3),
        "<=" | "≤" => (Operator::LessOrEqual, 3),
        ">" => (Operator::Greater, 3),
        ">=" | "≥" => (Operator::GreaterOrEqual, 3),
        "==" => (Operator::Equal, 3),
        "!=" | "≠" => (Operator::NotEqual, 3),
        "+" => (Operator::Add, 4),
        "*" | "×" | "·" | "⋅" => (Operator::Multiply, 5),
        "/" => (Operator::Divide, 5),
        "//" => (Operator::FloorDivide, 5),
        "%" => (Operator::Remainder, 5),
        "**" | "^" => (Operator::Power, 7),
        _ => (Operator::Subtract, 4),
    }
}

impl Reader<'_> {
    /// From an `expression`, a `unit` or a `text`.
    pub(super) fn term(&mut self, pair: Pair<'_, Rule>) -> Term {
        if pair.as_rule() == Rule::text {
            return self.atom(pair);
        }
        let span = self.span(&pair);
        self.level(&mut parts(pair).into_iter().peekable(), 0).unwrap_or_else(|| {
            let message = format!("this expression is nested more than {} deep", limits::DEPTH);
            self.faults.push(Fault::error(message, span, "here").help("give the inner parts names"));
            Term { span, form: Form::Number(0.0, None) }
        })
    }

    /// Reads operators of precedence `least` and tighter. `None` if it is too deep.
    fn level(&mut self, tokens: &mut Tokens<'_>, least: u8) -> Option<Term> {
        self.depth += 1;
        let term = if self.depth > limits::DEPTH { None } else { self.climb(tokens, least) };
        self.depth -= 1;
        term
    }

    fn climb(&mut self, tokens: &mut Tokens<'_>, least: u8) -> Option<Term> {
        let first = tokens.next()?;
        let start = self.span(&first);
        let mut left = if first.as_rule() == Rule::prefix {
            let operand = Box::new(self.level(tokens, if first.as_str() == "not" { NOT } else { SIGN })?);
            let span = start.to(operand.span);
            match first.as_str() {
                "+" => *operand,
                "not" => Term { span, form: Form::Not(operand) },
                _ => Term { span, form: Form::Negative(operand) },
            }
        } else {
            self.atom(first)
        };
        if let Some(power) = tokens.next_if(|token| token.as_rule() == Rule::superscript) {
            let size = "¹²³⁴".chars().position(|digit| power.as_str().ends_with(digit))? as f64 + 1.0;
            let exponent = Form::Number(if power.as_str().starts_with('⁻') { -size } else { size }, None);
            let (span, exponent) = (start.to(self.span(&power)), Term { span: self.span(&power), form: exponent });
            left = Term { span, form: Form::Power(Box::new(left), Box::new(exponent)) };
        }
        let mut chained = None;
        while let Some(token) = tokens.next_if(|token| operator(token.as_str()).1 >= least) {
            if token.as_rule() == Rule::superscript {
                self.faults
                    .push(Fault::error("a power of two digits", self.span(&token), "here").help("write it with `**`"));
                continue;
            }
            let (operator, precedence) = operator(token.as_str());
            let right = self.level(tokens, if operator == Operator::Power { SIGN } else { precedence + 1 })?;
            let span = start.to(right.span);
            let form = match left.form {
                _ if operator == Operator::Power => Form::Power(Box::new(left), Box::new(right)),
                Form::Chain(first, mut rest) if chained == Some(precedence) => {
                    rest.push((operator, right));
                    Form::Chain(first, rest)
                }
                _ => Form::Chain(Box::new(left), vec![(operator, right)]),
            };
            (left, chained) = (Term { span, form }, Some(precedence));
        }
        Some(left)
    }

    fn atom(&mut self, pair: Pair<'_, Rule>) -> Term {
        let mut span = self.span(&pair);
        let form = match pair.as_rule() {
            Rule::quantity | Rule::bare => {
                let parts = parts(pair);
                let digits = parts[0].as_str().replace('_', "").replace(['−', '–'], "-");
                Form::Number(digits.parse().unwrap_or(f64::NAN), parts.get(1).map(|unit| self.name(unit)))
            }
            Rule::name => Form::Name(self.name(&pair).text),
            Rule::text => Form::Text(pair.as_str().trim_matches('"').into()),
            Rule::call => Form::Call(self.call(pair)),
            _ => {
                span.start = self.text[..span.start].rfind('(').unwrap_or(span.start);
                span.end += self.text[span.end..].find(')').map_or(0, |place| place + 1);
                Form::Parentheses(Box::new(self.term(pair)))
            }
        };
        Term { span, form }
    }

    pub(super) fn call(&mut self, pair: Pair<'_, Rule>) -> Call {
        let (span, mut all) = (self.span(&pair), parts(pair));
        let function = self.name(&all.remove(0));
        let argument = |pair| {
            let mut parts = parts(pair);
            let value = parts.pop().map(|value| self.term(value))?;
            Some((parts.first().map(|name| self.name(name)), value))
        };
        Call { span, function, arguments: all.into_iter().filter_map(argument).collect() }
    }
}
