//! Types, and how a derived type, a population or a connection changes the one that it starts from.

use std::collections::BTreeMap;

use super::load::twice;
use super::{Checked, Checker, layered};
use crate::diagnostic::{Fault, Span};
use crate::limits;
use crate::syntax::tree::{Assignment, Equation, EquationKind, Form, Item, KernelUse, Line, Name, Term};

/// Marks a name that means the model's parameter, if there is one, as on the right of `tau = tau`.
pub(super) const OUTER: &str = "::";

#[derive(Clone)]
pub(super) struct Parameter {
    pub name: Name,
    pub value: Term,
    /// The first value that it had, which fixes its dimension.
    pub default: Option<Term>,
    /// Whether a population or connection gave the value.
    pub given: bool,
}

impl Parameter {
    pub fn replace(&mut self, value: Term) {
        let old = std::mem::replace(&mut self.value, value);
        self.default.get_or_insert(old);
    }
}

#[derive(Clone, Default)]
pub(super) struct Template {
    /// `neuron`, `synapse`, `cable` or `kernel`.
    pub kind: String,
    pub parameters: Vec<Parameter>,
    pub equations: Vec<Equation>,
    /// With whether a population or connection gave it.
    pub initial: Vec<(Assignment, bool)>,
    pub clauses: BTreeMap<String, (Name, Option<Term>)>,
    pub handlers: BTreeMap<String, Vec<Item>>,
    pub kernels: Vec<KernelUse>,
    pub cautions: Vec<(String, Term)>,
}

pub(super) const WIRING: [&str; 6] = ["probability", "indegree", "outdegree", "total", "one_to_one", "from"];

impl Template {
    pub fn new(kind: &str) -> Self {
        Self { kind: kind.into(), ..Self::default() }
    }

    pub fn clause(&self, word: &str) -> Option<&Term> {
        self.clauses.get(word)?.1.as_ref()
    }

    pub fn handler(&self, word: &str) -> &[Item] {
        self.handlers.get(word).map_or(&[], |items| items)
    }

    pub fn equation(&self, name: &str) -> Option<&Equation> {
        self.equations.iter().find(|equation| equation.name.text == name)
    }

    pub fn declares(&self, name: &str) -> bool {
        self.equation(name).is_some() || self.parameters.iter().any(|parameter| parameter.name.text == name)
    }

    fn takes(&self, word: &str) -> bool {
        match &*self.kind {
            "synapse" => {
                WIRING.contains(&word) || matches!(word, "where" | "on_pre" | "on_post" | "transmit" | "method")
            }
            "kernel" => word == "on_spike",
            _ => matches!(word, "threshold" | "refractory" | "reset" | "method" | "warn" | "current" | "conductance"),
        }
    }

    fn forget(&mut self, name: &str) {
        self.parameters.retain(|parameter| parameter.name.text != name);
        self.equations.retain(|equation| equation.name.text != name);
    }
}

/// The word that says what a line is, unless it is a declaration or an assignment.
pub(super) fn keyword(line: &Line) -> Option<&str> {
    Some(match line {
        Line::Parameter(..) | Line::Equation(_) | Line::Assignment(_) => return None,
        Line::Kernel(kernel) if kernel.is_conductance => "conductance",
        Line::Kernel(_) => "current",
        Line::Project(..) => "project",
        Line::Census(_) => "cells",
        Line::Warn(..) => "warn",
        Line::List(word, _) | Line::Handler(word, _) | Line::Clause(word, _) => &word.text,
    })
}

pub(super) fn misplaced(item: &Item, place: &str) -> Fault {
    let (word, span) = (keyword(&item.line), item.span);
    let fault = Fault::error(
        format!("{} cannot stand in {place}", word.map_or("this".into(), |word| format!("`{word}`"))),
        span,
        "here",
    );
    fault.help(match word {
        Some("threshold" | "refractory" | "reset" | "warn" | "current" | "conductance") => {
            "it belongs in a `neuron` or a `population`"
        }
        Some("on_spike") => "it belongs in a `kernel`; a neuron has `reset`, and a synapse `on_pre`",
        Some("project") => "it belongs in a `motif`",
        Some("cells" | "layers" | "columns" | "apply" | "cells from" | "edges from") => "it belongs in a `cortex`",
        Some(_) => "it belongs in a `synapse` or a `connect`",
        None => "parameters and equations belong in a type, a population or a connection",
    })
}

fn outer(name: &Name, mut value: Term) -> Term {
    value.each_name(&mut |used| used.insert_str(0, if *used == name.text { OUTER } else { "" }));
    value
}

/// Puts `old` in the first place where `name` stands, so that `tau = 2 * tau` doubles a parameter as it does a variable.
fn with_old_value(term: &mut Term, name: &str, old: &mut Option<Term>) {
    match &mut term.form {
        Form::Name(used) if used == name => {
            if let Some(old) = old.take() {
                term.form = Form::Parentheses(Box::new(old));
            }
        }
        Form::Number(..) | Form::Text(_) | Form::Name(_) => {}
        Form::Parentheses(inner) | Form::Negative(inner) | Form::Not(inner) => with_old_value(inner, name, old),
        Form::Power(base, exponent) => [base, exponent].into_iter().for_each(|term| with_old_value(term, name, old)),
        Form::Chain(first, rest) => {
            with_old_value(first, name, old);
            rest.iter_mut().for_each(|(_, term)| with_old_value(term, name, old));
        }
        Form::Call(call) => call.arguments.iter_mut().for_each(|(_, term)| with_old_value(term, name, old)),
    }
}

impl Checker {
    pub(super) fn template(&mut self, kind: &Name, base: Option<&Name>, body: &[Item]) -> Checked<Template> {
        let start = base.map_or(Ok(Template::new(&kind.text)), |base| self.template_named(base, &[&kind.text]))?;
        self.extend(start, body, false)
    }

    /// A copy of a type of one of `kinds`.
    pub(super) fn template_named(&mut self, name: &Name, kinds: &[&str]) -> Checked<Template> {
        let Some(found) = layered(&self.templates, &name.text, name.span).cloned() else {
            let fault =
                Fault::error(format!("there is no {} type `{}`", kinds[0], name.text), name.span, "not declared");
            let fitting = self
                .templates
                .iter()
                .flatten()
                .filter(|(_, (_, t))| t.as_ref().is_ok_and(|t| kinds.contains(&&*t.kind)));
            let built_in = kinds.contains(&"neuron").then_some("SpikeTimes");
            return self.fail(fault.suggest(&name.text, fitting.map(|(name, _)| &**name).chain(built_in)));
        };
        self.used_types.insert(name.text.clone());
        let found = found?;
        self.require(kinds.contains(&&*found.kind), || {
            let fault = Fault::error(
                format!("`{}` is a {} type", name.text, found.kind),
                name.span,
                format!("a {} type is needed", kinds[0]),
            );
            fault.help(match &*found.kind {
                "kernel" => format!(
                    "give it to a population, as in `current input = {}`, and write `on_pre {{ input_post += w }}`",
                    name.text
                ),
                "synapse" => format!("write `connect c: a -> b using {}`", name.text),
                _ => format!("write `population cells = {}[10]`", name.text),
            })
        })?;
        Ok((*found).clone())
    }

    /// Adds `body` to `template`. `given` says that it is that of a population or connection.
    pub(super) fn extend(&mut self, mut template: Template, body: &[Item], given: bool) -> Checked<Template> {
        let lines =
            template.parameters.len() + template.equations.len() + template.initial.len() + template.kernels.len();
        self.operations[1] += lines;
        if let Some(item) = body.get(limits::LINES.saturating_sub(lines)) {
            return self.fail(Fault::error(
                format!("a type has more than {} lines", limits::LINES),
                item.span,
                "one too many",
            ));
        }
        let mut seen: BTreeMap<String, Span> = BTreeMap::new();
        let declared = self.each(body, |checker, item| {
            let name = match &item.line {
                Line::Assignment(_) => return Ok(()),
                _ if keyword(&item.line).is_some_and(|word| !template.takes(word)) => {
                    return checker.fail(misplaced(item, &format!("a {}", template.kind)));
                }
                Line::Parameter(name, _)
                | Line::Equation(Equation { name, .. })
                | Line::Kernel(KernelUse { name, .. }) => Some((name, "the name")),
                Line::Handler(word, _) | Line::Clause(word, _) => Some((word, "the line")),
                _ => None,
            };
            if let Some((name, what)) = name
                && let Some(first) = seen.insert(format!("{what} {}", name.text), name.span)
            {
                return checker.fail(twice(what, name, first).help("remove one of them, or join them"));
            }
            add(&mut template, &item.line, given);
            Ok(())
        });
        for item in body {
            let Line::Assignment(assignment) = &item.line else { continue };
            let (name, operator) = (&assignment.name, assignment.operator);
            match template.parameters.iter_mut().find(|parameter| parameter.name.text == name.text) {
                Some(parameter) => {
                    let mut value = outer(name, assignment.value.clone());
                    if template.kind != "kernel" && self.global(&name.text, name.span).is_none() {
                        with_old_value(
                            &mut value,
                            &format!("{OUTER}{}", name.text),
                            &mut Some(parameter.value.clone()),
                        );
                    }
                    parameter.replace(
                        operator.map_or(value.clone(), |operator| parameter.value.clone().then(operator, value)),
                    );
                    parameter.given = given;
                }
                None => template
                    .initial
                    .push((Assignment { value: outer(name, assignment.value.clone()), ..assignment.clone() }, given)),
            }
        }
        declared.map(|_| template)
    }
}

fn add(template: &mut Template, line: &Line, given: bool) {
    match line.clone() {
        Line::Parameter(name, value) => {
            template.forget(&name.text);
            template.initial.retain(|(assignment, _)| assignment.name.text != name.text);
            template.parameters.push(Parameter { value: outer(&name, value), name, default: None, given });
        }
        Line::Equation(equation) => {
            template.forget(&equation.name.text);
            if matches!(equation.kind, EquationKind::Named(_)) {
                template.initial.retain(|(assignment, _)| assignment.name.text != equation.name.text);
            }
            template.equations.push(equation);
        }
        Line::Kernel(kernel) => {
            template.kernels.retain(|known| known.name.text != kernel.name.text);
            template.kernels.push(kernel);
        }
        Line::Handler(word, items) => drop(template.handlers.insert(word.text, items)),
        Line::Clause(word, value) => drop(template.clauses.insert(word.text.clone(), (word, value))),
        Line::Warn(message, condition) => template.cautions.push((message, condition)),
        _ => {}
    }
}
