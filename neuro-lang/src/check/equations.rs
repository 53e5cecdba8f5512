//! Enters the parameters and equations of a population or connection into its table, and integrates them.

use std::sync::Arc;

use neuro_core::{Dynamics, Expr, Node, Side, Statement, VariableId};

use super::names::{Entry, Role, Scope, Shape, Stored, Table};
use super::template::{Parameter, Template};
use super::typed::{Kind, Typed};
use super::{Checked, Checker, MODEL, Reported};
use crate::diagnostic::{Fault, Span};
use crate::dimension::Dimension;
use crate::integrate::{Integration, METHODS, Method, Ode, Unfit, allow_zero_time_constants, linear, own_variable};
use crate::syntax::tree::{Equation, EquationKind, Name, Term};
use crate::units;

/// Sources of white noise stand in an expression as variables from here on, until the equation is split.
const FIRST_NOISE: usize = usize::MAX / 2;

pub(super) fn noise(source: usize) -> VariableId {
    VariableId(FIRST_NOISE + source)
}

pub(super) fn noise_source(node: &Node) -> Option<usize> {
    own_variable(node).filter(|id| *id != super::kernels::WEIGHT)?.0.checked_sub(FIRST_NOISE)
}

/// Each flag, the types that take it, the forms of equation (derivative, named, plain) that do, and where it belongs.
const FLAGS: [(&str, &[&str], [bool; 3], &str); 7] = [
    ("unless refractory", &["neuron", "cable"], [true, false, true], "a variable of a cell"),
    ("constant", &["neuron", "cable", "synapse"], [false, false, true], "a plain variable, one with no equation"),
    ("event-driven", &["synapse"], [true, false, false], "a differential equation of a synapse"),
    ("clock-driven", &["synapse"], [true, false, false], "a differential equation of a synapse"),
    ("summed", &["synapse"], [false, true, false], "a line of a synapse such as `I_post = ... : amp`"),
    ("single", &["neuron", "cable", "synapse"], [true, false, true], "a variable, as a named expression is not stored"),
    ("point current", &["cable"], [true, true, true], "a current of a cable"),
];

fn words(flag: &Name) -> String {
    flag.text.split_whitespace().collect::<Vec<_>>().join(" ")
}

impl Equation {
    pub(super) fn flag(&self, name: &str) -> Option<Span> {
        self.flags.iter().find(|flag| words(flag) == name).map(|flag| flag.span)
    }
}

/// A differential equation, with the line that it comes from.
pub(super) struct Differential<'a> {
    pub ode: Ode,
    pub equation: &'a Equation,
}

impl Checker {
    pub(super) fn new_table(&mut self, name: &Name, shape: Shape) -> usize {
        self.tables.push(Table { name: name.text.clone(), span: name.span, shape, ..Table::default() });
        self.tables.len() - 1
    }

    /// Enters a name that the population has by itself, unless the type has taken it.
    pub(super) fn give(&mut self, table: usize, name: &str, role: Role, value: Typed) {
        let table = &mut self.tables[table];
        table.entries.entry(name.into()).or_insert(Entry::known(table.span, role, value));
    }

    pub(super) fn give_variable(&mut self, table: usize, name: &str, dimension: Dimension) -> VariableId {
        let id = self.tables[table].declare(name);
        let role = Role::Variable(Stored { id, constant: None, integrated: name == "v" });
        self.give(table, name, role, Typed::real(id.value(), dimension));
        id
    }

    /// What the text after the colon of a declaration says.
    pub(super) fn declared_kind(&mut self, unit: &Term) -> Checked<Kind> {
        match unit.as_name() {
            Some("boolean") => Ok(Kind::Condition),
            Some("integer") => Ok(Kind::Real(Dimension::NONE)),
            _ => units::of_term(unit).map(|unit| Kind::Real(unit.1)).or_else(|fault| self.fail(fault)),
        }
    }

    fn check_flags(&mut self, equation: &Equation, kind: &str) -> Checked<()> {
        let form = match equation.kind {
            EquationKind::Derivative(_) => 0,
            EquationKind::Named(_) => 1,
            EquationKind::Plain => 2,
        };
        self.each(&equation.flags, |checker, flag| match FLAGS.iter().find(|known| known.0 == words(flag)) {
            Some((name, kinds, forms, home)) => checker.require(kinds.contains(&kind) && forms[form], || {
                Fault::error(format!("`{name}` does not fit this line"), flag.span, "here")
                    .help(format!("it belongs on {home}"))
            }),
            None => {
                let fault = Fault::error(format!("there is no flag `{}`", flag.text), flag.span, "here");
                checker.fail(fault.suggest(&flag.text, FLAGS.map(|known| known.0)))
            }
        })?;
        let both = equation.flag("event-driven").and(equation.flag("clock-driven"));
        both.map_or(Ok(()), |span| {
            self.fail(Fault::error("a variable is either event-driven or clock-driven", span, "here"))
        })
    }

    /// Enters the names of `template`. They are evaluated when they are first needed.
    pub(super) fn enter(&mut self, table: usize, template: &Template) -> Checked<()> {
        for parameter in &template.parameters {
            let entry = Entry::pending(parameter.name.span, Role::Parameter(Arc::new(parameter.clone())));
            self.tables[table].entries.insert(parameter.name.text.clone(), entry);
        }
        let entered = self.each(&template.equations, |checker, equation| {
            let Name { text: name, span } = &equation.name;
            let flagged = checker.check_flags(equation, &template.kind);
            let entry = if let EquationKind::Named(_) = equation.kind {
                Entry::pending(*span, Role::Named(Arc::new(equation.clone())))
            } else {
                let (kind, table) = (checker.declared_kind(&equation.unit), &mut checker.tables[table]);
                let (id, integrated) = (table.declare(name), matches!(equation.kind, EquationKind::Derivative(_)));
                table.variables[id.0].single = equation.flag("single").is_some();
                table.variables[id.0].held = equation.flag("unless refractory").is_some();
                table.variables[id.0].integer = equation.unit.as_name() == Some("integer");
                let role = Role::Variable(Stored { id, constant: equation.flag("constant"), integrated });
                Entry { value: Some(kind.map(|kind| Typed::new(id.value(), kind))), ..Entry::pending(*span, role) }
            };
            if equation.flag("summed").is_none() {
                checker.tables[table].entries.insert(name.clone(), entry);
            }
            flagged
        });
        entered.map(drop)
    }

    /// Evaluates all names, in the order written.
    pub(super) fn resolve_all(&mut self, table: usize, template: &Template) -> Checked<()> {
        let equations = template.equations.iter().filter(|equation| equation.flag("summed").is_none());
        let names =
            template.parameters.iter().map(|parameter| &parameter.name).chain(equations.map(|equation| &equation.name));
        self.each(names, |checker, name| checker.resolve(table, &name.text)).map(drop)
    }

    pub(super) fn parameter(&mut self, table: usize, parameter: &Parameter) -> Checked<Typed> {
        let (scope, name, term) = (Scope::of(table.max(MODEL)), &parameter.name.text, &parameter.value);
        let default = parameter.default.as_ref().map(|default| self.term(default, &scope)).transpose()?;
        let mut typed = self.term(term, &scope)?;
        if let Some(Typed { kind, .. }) = default.filter(|default| default.kind != Kind::Any) {
            typed = Typed {
                expr: self.fit_kind(typed.clone(), kind, term, &format!("the parameter `{name}`"))?,
                kind,
                ..typed
            };
        }
        self.sound(&typed.expr, term)?;
        let stored = &self.tables[table].initial;
        let moves = typed.expr.contains(|node| match node {
            Node::Variable(Side::Own, id) => !stored.iter().any(|statement| statement.variable == *id),
            _ => matches!(node, Node::Step),
        });
        self.require(!moves, || {
            let fault = Fault::error(
                format!("the parameter `{name}` cannot depend on time or on variables"),
                term.span,
                "here",
            );
            fault.help(format!("write a named expression, with its unit: `{name} = ... : {}`", typed.dimension()))
        })?;
        // What follows from other parameters alone is not stored, so that it follows them when they are set.
        let is_own = typed.expr.contains(|node| {
            matches!(node, Node::Draw(..) | Node::CellDraw(..) | Node::Variable(Side::Pre | Side::Post, _))
        });
        let is_set = table > MODEL && self.set_names.contains(&(self.tables[table].name.clone(), name.clone()));
        if is_own || is_set || parameter.given && typed.expr.as_number().is_none() {
            let (table, span) = (&mut self.tables[table], parameter.name.span);
            let id = table.declare(name);
            table.initial.push(Statement::set(Side::Own, id, std::mem::replace(&mut typed.expr, id.value())));
            let role = Role::Variable(Stored { id, constant: Some(span), integrated: false });
            table.entries.entry(name.clone()).and_modify(|entry| entry.role = role);
        }
        Ok(typed.named())
    }

    pub(super) fn named_expression(&mut self, table: usize, equation: &Equation) -> Checked<Typed> {
        let EquationKind::Named(term) = &equation.kind else { return Err(Reported) };
        let (kind, typed) = (self.declared_kind(&equation.unit), self.term(term, &Scope::of(table)));
        let value = self.fit_kind(typed?, kind?, term, &format!("`{}`", equation.name.text))?;
        let is_integer = equation.unit.as_name() == Some("integer");
        Ok(Typed::new(if is_integer { self.truncated(&value, &Scope::of(table)) } else { value }, kind?))
    }

    /// The differential equations, each split into its rate and its noise.
    pub(super) fn differentials<'t>(&mut self, table: usize, template: &'t Template) -> Checked<Vec<Differential<'t>>> {
        let scope = Scope::of(table);
        let mut unnamed = None;
        let stored = self.tables[table].entries.iter().filter_map(|(name, entry)| match entry.role {
            Role::Variable(stored) => Some((name, stored)),
            _ => None,
        });
        let states: Vec<VariableId> =
            stored.clone().filter(|(_, stored)| stored.integrated).map(|(_, s)| s.id).collect();
        // A variable that was never given a value is 0 by mistake, and not to switch a term off.
        let is_given = |name: &String| {
            template.equation(name).is_none() || template.initial.iter().any(|(line, _)| line.name.text == *name)
        };
        let given: Vec<VariableId> =
            stored.filter(|(name, stored)| !stored.integrated && is_given(name)).map(|(_, stored)| stored.id).collect();
        let method = template.clause("method").map(|term| self.text(term.span));
        let takes_limits = matches!(method, None | Some("exact" | "exponential_euler"));
        let derivatives = template.equations.iter().filter_map(|equation| match &equation.kind {
            EquationKind::Derivative(term) => Some((equation, term)),
            _ => None,
        });
        self.each(derivatives, |checker, (equation, term)| {
            let (variable, typed) = (checker.resolve(table, &equation.name.text), checker.term(term, &scope));
            let (variable, what) = (variable?, format!("the right side of `d{}/dt`", equation.name.text));
            let dimension = variable.dimension();
            let mut whole = checker.fit(typed?, dimension / Dimension::SECOND, term, &what)?;
            let variable = own_variable(variable.expr.node()).ok_or(Reported)?;
            if takes_limits || equation.flag("event-driven").is_some() {
                whole = allow_zero_time_constants(&whole, variable, &states, |id| given.contains(&id));
            }
            checker.finite(&whole, term)?;
            let Some(form) = linear(&whole, |id| id.0 >= FIRST_NOISE) else {
                let fault = Fault::error("white noise must enter an equation linearly", term.span, "here");
                return checker.fail(fault.help("write it as `drift + strength * xi`"));
            };
            let mut noise = vec![];
            for (source, strength) in form.terms {
                let source = source.0 - FIRST_NOISE;
                if checker.tables[table].noises[source].name == "xi"
                    && let Some(first) = unnamed.replace(term.span)
                {
                    let fault = Fault::error("two equations use a plain `xi`", term.span, "again here")
                        .also(first, "first here");
                    return checker.fail(
                        fault.help("write `xi_a` and `xi_b` for independent noise, or `xi_a` twice for shared noise"),
                    );
                }
                if checker.tables[table].noises[source].draw.is_none() {
                    // A cell's noise takes a site too, as the numbers of the later ones are part of the stored format.
                    let own = Expr::normal(checker.site(&scope, term.span)?);
                    let noise = &mut checker.tables[table].noises[source];
                    noise.draw = noise.of_cell.clone().or(Some(own));
                }
                noise.extend(checker.tables[table].noises[source].draw.clone().map(|draw| (strength, draw)));
            }
            let held = equation.flag("unless refractory").is_some();
            Ok(Differential { ode: Ode { variable, dimension, rate: form.rest, noise, held }, equation })
        })
    }

    /// The method that a type asks for.
    pub(super) fn method(&mut self, template: &Template) -> Checked<Option<Method>> {
        let Some(term) = template.clause("method") else { return Ok(None) };
        let name = self.text(term.span).to_owned();
        METHODS.iter().find(|(known, _)| *known == name).map(|(_, method)| Ok(Some(*method))).unwrap_or_else(|| {
            let fault = Fault::error(format!("there is no method `{name}`"), term.span, "here");
            self.fail(fault.suggest(name.trim_matches('"'), METHODS.map(|method| method.0)))
        })
    }

    /// The step of `equations`. `voltage` is that of a cable.
    pub(super) fn integrate(
        &mut self,
        table: usize,
        template: &Template,
        equations: Vec<Differential<'_>>,
        voltage: Option<VariableId>,
    ) -> Checked<Dynamics> {
        let (asked, dt) = (self.method(template)?, self.plan.dt());
        let (odes, lines): (Vec<Ode>, Vec<&Equation>) = equations.into_iter().map(|d| (d.ode, d.equation)).unzip();
        let own = &mut self.tables[table];
        let of_cells = matches!(own.shape, Shape::Cells(_));
        let declare = &mut |transient| {
            let id = own.declare(&format!("propagator {}", own.variables.len()));
            own.variables[id.0].transient = transient;
            id
        };
        match Integration::new(dt, of_cells, declare).run(&odes, asked, voltage) {
            Ok((dynamics, methods)) => {
                let mut names: Vec<&str> = methods.iter().map(|method| method.name()).collect();
                names.sort_unstable();
                names.dedup();
                self.tables[table].method = (!names.is_empty()).then(|| names.join(" and "));
                for ((ode, line), method) in odes.iter().zip(lines).zip(methods) {
                    self.lint_stiffness(ode, line, method);
                    self.note_drift(table, ode, line);
                }
                Ok(dynamics)
            }
            Err(Unfit(variable, matter, other)) => {
                let name = &lines[odes.iter().position(|ode| ode.variable == variable).unwrap_or(0)].name;
                let message = format!("`{}` cannot integrate `{}`", asked.map_or("", Method::name), name.text);
                let fault = Fault::error(message, name.span, format!("its equation {matter}"));
                let fault = fault.also(template.clause("method").map_or(name.span, |term| term.span), "asked for here");
                self.fail(fault.help(format!("use `method {other}`, or leave the method out")))
            }
        }
    }
}
