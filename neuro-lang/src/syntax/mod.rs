//! From text to a syntax tree.

mod expression;
mod scan;
mod slip;
pub(crate) mod tree;

use pest::Parser;
use pest::iterators::Pair;
use tree::*;

use crate::diagnostic::{Fault, Span};

#[derive(pest_derive::Parser)]
#[grammar = "syntax/grammar.pest"]
struct Grammar;

struct Reader<'a> {
    /// With comments blanked.
    text: &'a str,
    file: usize,
    faults: &'a mut Vec<Fault>,
    depth: usize,
}

/// The parts of a rule that carry meaning.
fn parts(pair: Pair<'_, Rule>) -> Vec<Pair<'_, Rule>> {
    use Rule::*;
    let marks = [equals, colon, arrow, close, keyword, word_every, word_from, word_of, word_on, word_using, word_where];
    pair.into_inner().filter(|part| !marks.contains(&part.as_rule())).collect()
}

/// The parts of one statement, from which each is taken by its rule.
struct Parts<'a>(std::collections::VecDeque<Pair<'a, Rule>>);

impl<'a> Parts<'a> {
    fn take(&mut self, rule: Rule) -> Option<Pair<'a, Rule>> {
        self.0.front().is_some_and(|part| part.as_rule() == rule).then(|| self.0.pop_front())?
    }
}

fn parse<T>(
    (text, file): (&str, usize),
    rule: Rule,
    faults: &mut Vec<Fault>,
    mut build: impl FnMut(&mut Reader<'_>, Pair<'_, Rule>) -> Option<T>,
) -> Vec<T> {
    let Ok(text) = scan::prepare(text, file).map_err(|fault| faults.push(fault)) else { return vec![] };
    let mut reader = Reader { text: &text, file, faults, depth: 0 };
    match Grammar::parse(rule, &text) {
        Ok(pairs) => {
            pairs.filter(|pair| pair.as_rule() != Rule::EOI).filter_map(|pair| build(&mut reader, pair)).collect()
        }
        Err(error) => {
            reader.faults.push(slip::unexpected(&text, Span { file, start: 0, end: text.len() }, &error));
            vec![]
        }
    }
}

pub(crate) fn statements(text: &str, file: usize, faults: &mut Vec<Fault>) -> Vec<Statement> {
    parse((text, file), Rule::file, faults, |reader, pair| reader.statement(pair))
}

pub(crate) fn expression(text: &str, file: usize, faults: &mut Vec<Fault>) -> Option<Term> {
    parse((text, file), Rule::lone_expression, faults, |reader, pair| Some(reader.term(pair))).pop()
}

pub(crate) fn unit(text: &str) -> Option<Term> {
    parse((text, 0), Rule::lone_unit, &mut vec![], |reader, pair| Some(reader.term(pair))).pop()
}

impl Reader<'_> {
    fn span(&self, pair: &Pair<'_, Rule>) -> Span {
        let start = pair.as_span().start();
        Span { file: self.file, start, end: start + pair.as_str().trim_end().len() }
    }

    fn name(&self, pair: &Pair<'_, Rule>) -> Name {
        Name { text: pair.as_str().trim_end().into(), span: self.span(pair) }
    }

    fn next_name(&self, parts: &mut Parts<'_>) -> Option<Name> {
        parts.take(Rule::name).map(|pair| self.name(&pair))
    }

    fn names(&self, parts: &mut Parts<'_>) -> Vec<Name> {
        std::iter::from_fn(|| self.next_name(parts)).collect()
    }

    fn next_term(&mut self, parts: &mut Parts<'_>, rule: Rule) -> Option<Term> {
        parts.take(rule).map(|pair| self.term(pair))
    }

    fn value(&mut self, parts: &mut Parts<'_>) -> Option<Term> {
        self.next_term(parts, Rule::expression)
    }

    fn body(&mut self, parts: &mut Parts<'_>) -> Vec<Item> {
        parts.take(Rule::block).into_iter().flat_map(Pair::into_inner).filter_map(|pair| self.item(pair)).collect()
    }

    fn selection(&mut self, outer: &mut Parts<'_>) -> Option<Selection> {
        let pair = outer.take(Rule::selection)?;
        let (span, own) = (self.span(&pair), &mut Parts(parts(pair).into()));
        let name = self.next_name(own)?;
        let Some(slice) = own.take(Rule::slice) else { return Some(Selection { span, name, slice: Slice::All }) };
        let bounds = &mut Parts(parts(slice).into());
        let slice = match (self.value(bounds), bounds.take(Rule::through), self.value(bounds)) {
            (low, Some(_), high) => Slice::Range(low, high),
            (only, None, _) => Slice::One(only?),
        };
        Some(Selection { span, name, slice })
    }

    fn statement(&mut self, pair: Pair<'_, Rule>) -> Option<Statement> {
        let (rule, span) = (pair.as_rule(), self.span(&pair));
        let p = &mut Parts(parts(pair).into());
        Some(match rule {
            Rule::parameter => Statement::Parameter(self.next_name(p)?, self.value(p)?),
            Rule::function => {
                let (name, mut formals) = (self.next_name(p)?, vec![]);
                while let Some(formal) = p.take(Rule::formal) {
                    let formal = &mut Parts(parts(formal).into());
                    formals.push((self.next_name(formal)?, self.next_term(formal, Rule::unit)));
                }
                Statement::Function(Function { name, formals, body: self.value(p)? })
            }
            Rule::import => Statement::Import(self.next_term(p, Rule::text)?),
            Rule::template => {
                let (kind, name, base) = (self.next_name(p)?, self.next_name(p)?, self.next_name(p));
                Statement::Template { kind, name, base, body: self.body(p) }
            }
            Rule::input => Statement::Input(self.next_name(p)?, self.call(p.take(Rule::call)?)),
            Rule::population => Statement::Population(PopulationLine {
                name: self.next_name(p)?,
                template: self.next_name(p)?,
                size: self.term(parts(p.take(Rule::size)?).pop()?),
                file: self.next_term(p, Rule::text).or_else(|| self.value(p)),
                shape: p.take(Rule::call).map(|call| self.call(call)),
                body: self.body(p),
            }),
            Rule::connect => Statement::Connect(ConnectLine {
                name: self.next_name(p)?,
                source: self.selection(p)?,
                target: self.selection(p)?,
                template: self.next_name(p),
                body: self.body(p),
            }),
            Rule::every => Statement::Every(self.value(p)?, self.selection(p)?, self.body(p)),
            Rule::set => Statement::Set(self.selection(p)?, self.value(p), self.body(p)),
            Rule::record => {
                let (names, selection) = (self.names(p), self.selection(p)?);
                let otherwise = p.take(Rule::at_end).map_or(When::EachStep, |_| When::AtEnd);
                Statement::Record(names, selection, self.value(p).map_or(otherwise, When::Every))
            }
            Rule::motif => Statement::Motif(self.next_name(p)?, self.body(p)),
            Rule::cortex => Statement::Cortex(self.next_name(p)?, self.body(p)),
            Rule::setting => Statement::Setting(self.next_name(p)?, self.value(p)?),
            _ => {
                self.faults.push(slip::explain(self.text, span, true));
                return None;
            }
        })
    }

    fn equation(&mut self, name: Name, kind: EquationKind, p: &mut Parts<'_>) -> Option<Line> {
        let unit = self.next_term(p, Rule::unit)?;
        let flags = p.take(Rule::flags).into_iter().flat_map(parts).map(|flag| self.name(&flag)).collect();
        Some(Line::Equation(Equation { name, kind, unit, flags }))
    }

    fn item(&mut self, pair: Pair<'_, Rule>) -> Option<Item> {
        let (rule, span) = (pair.as_rule(), self.span(&pair));
        let p = &mut Parts(parts(pair).into());
        let line = match rule {
            Rule::parameter => Line::Parameter(self.next_name(p)?, self.value(p)?),
            Rule::derivative => {
                let (name, value) = (self.name(&parts(p.take(Rule::rate)?).pop()?), self.value(p)?);
                self.equation(name, EquationKind::Derivative(value), p)?
            }
            Rule::variable => self.equation(self.next_name(p)?, EquationKind::Plain, p)?,
            Rule::assignment => {
                let (name, sign, value) = (self.next_name(p)?, p.take(Rule::assign)?, self.value(p)?);
                let operator = sign.as_str().strip_suffix('=').filter(|sign| !sign.is_empty());
                match operator.map(|sign| expression::operator(sign).0) {
                    operator if p.0.is_empty() => Line::Assignment(Assignment { name, operator, value }),
                    None => self.equation(name, EquationKind::Named(value), p)?,
                    Some(_) => {
                        let fault = Fault::error("an assignment takes no unit", span, "here");
                        self.faults.push(fault.help("remove the `:` and what follows it"));
                        return None;
                    }
                }
            }
            Rule::kernel => Line::Kernel(KernelUse {
                is_conductance: self.next_name(p)?.text == "conductance",
                name: self.next_name(p)?,
                kernel: self.next_name(p)?,
                body: self.body(p),
            }),
            Rule::project => {
                let names = |place| parts(place).iter().map(|name| self.name(name)).collect::<Vec<_>>();
                let places = std::iter::from_fn(|| p.take(Rule::place)).map(names);
                let mut places: Vec<Place> = places.map(|names| (names[0].clone(), names[1].clone())).collect();
                Line::Project(places.remove(0), places, self.body(p))
            }
            Rule::from => {
                let text = self.next_name(p).map_or("from".into(), |what| format!("{} from", what.text));
                Line::Clause(Name { text, span }, self.next_term(p, Rule::text).or_else(|| self.value(p)))
            }
            Rule::census => Line::Census(std::iter::from_fn(|| Some((self.next_name(p)?, self.value(p)?))).collect()),
            Rule::list => Line::List(self.next_name(p)?, self.names(p)),
            Rule::warn => Line::Warn(p.take(Rule::text)?.as_str().trim_matches('"').into(), self.value(p)?),
            Rule::handler => Line::Handler(self.next_name(p)?, self.body(p)),
            Rule::clause => Line::Clause(self.next_name(p)?, self.value(p)),
            _ => {
                self.faults.push(slip::explain(self.text, span, false));
                return None;
            }
        };
        Some(Item { span, line })
    }
}
