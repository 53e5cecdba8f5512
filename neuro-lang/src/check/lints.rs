//! Warnings about what is legal and probably wrong.

use neuro_core::{Connection, Expr, Membrane, Node, Population, Side, Statement};

use super::equations::Differential;
use super::names::{Role, Shape};
use super::script::time;
use super::template::Template;
use super::{Checker, LIBRARY, MODEL};
use crate::diagnostic::{Fault, Span};
use crate::dimension::Dimension;
use crate::integrate::{Method, Ode, is_zero, linear, own_variable};
use crate::syntax::tree::{self, Assignment, ConnectLine, Equation, When};

impl Checker {
    pub(super) fn warn(&mut self, message: impl Into<String>, span: Span, label: &str, help: impl Into<String>) {
        self.faults.push(Fault::warning(message, span, label).help(help));
    }

    /// A name of a library type, which the user may not have in mind, hides a parameter of the model.
    pub(super) fn lint_hidden(&mut self, name: &str, span: Span, global: usize, table: usize) {
        if global == MODEL && span.file != LIBRARY && self.tables[table].entries[name].span.file == LIBRARY {
            let message =
                format!("`{name}` means that of `{}`, and not the model's parameter", self.tables[table].name);
            self.warn(message, span, "here", "rename the parameter");
        }
    }

    /// In a connection, a name is both a parameter of the model and a variable of the `target`.
    pub(super) fn lint_bare(&mut self, name: &str, span: Span, target: usize, means_target: bool) {
        let entry = &self.tables[target].entries[name];
        // Who uses a library type need not have its names in mind.
        let is_meant = entry.span.file != LIBRARY && matches!(entry.role, Role::Variable(_) | Role::Named(_));
        if means_target {
            let message = format!(
                "`{name}` means the target's variable, which this block assigns, and not the model's parameter"
            );
            self.warn(message, span, "here", format!("write `{name}_post`, or rename the parameter"));
        } else if is_meant {
            let message = format!("`{name}` means the model's parameter, and not the target's variable");
            self.warn(message, span, "here", format!("write `{name}_post` for the variable, or rename the parameter"));
        }
    }

    /// A `set` reads the name that it assigns, which a parameter of the model has too.
    pub(super) fn lint_own_value(&mut self, name: &str, span: Span, table: usize) {
        let is_own = self.tables[table].entries.get(name).is_some_and(|entry| entry.span.file != LIBRARY);
        if is_own && self.tables[MODEL].entries.contains_key(name) {
            let message =
                format!("`{name}` means that of `{}`, and not the model's parameter", self.tables[table].name);
            self.warn(
                message,
                span,
                "here",
                format!("rename the parameter; to scale the present value, write `{name} *= ...`"),
            );
        }
    }

    /// A name of a synapse looks as if it were meant to write a variable of its cells.
    fn lint_unsummed(&mut self, table: usize) {
        let Shape::Synapses([(pre, _), (post, _)]) = self.tables[table].shape else { return };
        for (name, entry) in self.tables[table].entries.clone() {
            let role = |cells: usize, stem: &str| self.tables[cells].entries.get(stem).map(|entry| &entry.role);
            let is_plain =
                |role| matches!(role, Some(&Role::Variable(stored)) if !stored.integrated && stored.constant.is_none());
            let suffixed = [(pre, "_pre"), (post, "_post")]
                .into_iter()
                .find_map(|(cells, end)| role(cells, name.strip_suffix(end)?));
            let full = if suffixed.is_some() { name.clone() } else { format!("{name}_post") };
            let is_unread = !entry.used && (suffixed.is_some() || is_plain(role(post, &name)));
            if matches!(entry.role, Role::Named(_)) && (is_unread || is_plain(suffixed)) {
                let help = format!("to add it up in the cell, write `{full} = ... : unit (summed)`");
                self.warn(format!("`{name}` is a name of the synapse, and reaches no cell"), entry.span, "here", help);
            }
        }
    }

    pub(super) fn lint_stiffness(&mut self, ode: &Ode, equation: &Equation, method: Method) {
        let rate =
            linear(&ode.rate, |id| id == ode.variable).and_then(|form| form.coefficient(ode.variable).as_number());
        let most = match method {
            Method::Euler | Method::Heun => 1.0,
            Method::Rk2 | Method::Rk4 => 2.0,
            _ => return,
        };
        if let Some(rate) = rate.filter(|rate| (most + 1e-9..1e12).contains(&(-rate * self.plan.dt()))) {
            let (name, tau) = (&equation.name, time(-1.0 / rate));
            let message = format!(
                "the time constant of `{}`, {tau}, is shorter than the step of {}",
                name.text,
                time(self.plan.dt())
            );
            self.warn(
                message,
                name.span,
                &format!("`{}` cannot follow it", method.name()),
                "use a smaller `dt`, or `exact` or `exponential_euler`",
            );
        }
    }

    pub(super) fn lint_rows(&mut self, rows: usize, file: &tree::Term) {
        if rows == 0 {
            self.warn("this file has a header, and no rows", file.span, "here", "was its export cut short?");
        }
    }

    /// An initial value that looks as if it were meant to follow time.
    pub(super) fn lint_frozen(&mut self, statements: &[Statement], line: &Assignment) {
        if self.plan.steps() == 0
            && statements.iter().any(|statement| statement.value.contains(|node| matches!(node, Node::Step)))
            && line.value.mentions("t")
        {
            let help =
                format!("to follow time, make it a named expression, with its unit: `{} = ... : unit`", line.name.text);
            self.warn("this is computed once, at the start", line.value.span, "it depends on `t`", help);
        }
    }

    /// Remembers the potential, unless it rests at 0.
    pub(super) fn note_potential(&mut self, table: usize, equations: &[Differential<'_>], membrane: Option<&Membrane>) {
        let is_potential = |equation: &&Differential<'_>| {
            let typed = self.tables[table].entries[&equation.equation.name.text].value.clone();
            equation.equation.name.text.to_lowercase().trim_end_matches(['m', '_']) == "v"
                && typed.is_some_and(|typed| typed.is_ok_and(|typed| typed.dimension() == Dimension::VOLT))
        };
        let of_point =
            equations.iter().find(is_potential).map(|d| (&*d.equation.name.text, d.ode.variable, &d.ode.rate));
        let stored = &self.tables[table].initial;
        let rests = |rate: &Expr| {
            let at_zero = rate.substitute(|node| match node {
                Node::Variable(_, id) if stored.iter().any(|statement| statement.variable == *id) => Some(1.0.into()),
                Node::Variable(..) | Node::Lookup(_) | Node::Step => Some(0.0.into()),
                _ => None,
            });
            is_zero(&at_zero) || at_zero.as_number().is_some_and(|rate| rate > 0.0 || rate.is_nan())
        };
        let potential = membrane.map(|membrane| ("v", membrane.v, &membrane.current)).or(of_point);
        self.tables[table].unset = potential.filter(|(_, _, rate)| !rests(rate)).map(|(name, id, _)| (name.into(), id));
    }

    pub(super) fn note_assigned(&mut self, table: usize, statements: &[Statement]) {
        self.tables[table]
            .unset
            .take_if(|(_, id)| statements.iter().any(|statement| !statement.adds && statement.variable == *id));
    }

    pub(super) fn lint_potentials(&mut self) {
        for table in 0..self.tables.len() {
            if let Some((name, _)) = self.tables[table].unset.take() {
                let message = format!("`{}` was never given its initial `{name}`", self.tables[table].name);
                self.warn(
                    message,
                    self.tables[table].span,
                    "it starts at 0 mV",
                    format!("add `{name} = -65 mV`, or what else is meant, between its braces"),
                );
            }
        }
    }

    /// Also gives now, and not in the run, the cautions that the initial values already meet.
    pub(super) fn lint_cell(&mut self, table: usize, template: &Template, population: &mut Population) {
        let (spikes, span) = (self.tables[table].spikes, self.tables[table].span);
        if let Some(flag) = template
            .equations
            .iter()
            .find_map(|equation| equation.flag("unless refractory"))
            .filter(|_| population.refractory.is_none())
        {
            self.warn(
                "`unless refractory` has no effect",
                flag,
                "the cell is never refractory",
                "add a line such as `refractory 2 ms`",
            );
        }
        if !spikes && (!population.reset.is_empty() || population.refractory.is_some()) {
            self.warn(
                format!("`{}` has a reset or a refractory time, but no threshold", population.name),
                span,
                "it never spikes",
                "add a line such as `threshold v > -50 mV`",
            );
        }
        let integrated = |node: &Node| {
            own_variable(node).is_some_and(|id| population.dynamics.update.iter().any(|(known, _)| *known == id))
        };
        let steady = population.threshold.as_ref().is_some_and(|threshold| {
            threshold.contains(integrated) && !threshold.contains(|node| matches!(node, Node::Draw(..)))
        });
        if let Some(term) = template
            .clause("threshold")
            .filter(|_| steady && population.reset.is_empty() && population.refractory.is_none())
        {
            self.warn(
                "this threshold has neither a reset nor refractoriness",
                term.span,
                "the cell spikes in each step for as long as this holds",
                "add `reset { ... }`, or `refractory` with the same condition",
            );
        }
        let initial = population.initial.clone();
        let at_start = |node: &Node| {
            let last = initial
                .iter()
                .rfind(|statement| statement.side == Side::Own && own_variable(node) == Some(statement.variable))?;
            (!last.adds && last.value.as_number().is_some()).then(|| last.value.clone())
        };
        for caution in population
            .cautions
            .extract_if(.., |caution| caution.condition.substitute(at_start).as_number() == Some(1.0))
        {
            self.faults.push(Fault::warning(caution.message, span, "here"));
        }
    }

    pub(super) fn lint_connection(&mut self, connection: &Connection, line: &ConnectLine) {
        if connection.on_pre.is_empty()
            && connection.on_post.is_empty()
            && connection.summed.is_empty()
            && connection.variables.is_empty()
        {
            self.warn(
                format!("`{}` does nothing", line.name.text),
                line.name.span,
                "here",
                "add `on_pre { v_post += 1 mV }`, or a synapse type with `using`",
            );
        }
    }

    /// A type is checked where it is used, as its user may add to it.
    fn lint_types(&mut self) {
        let unused = self.templates[MODEL]
            .iter()
            .filter(|(name, (span, _))| span.file == MODEL && !self.used_types.contains(*name));
        for (name, span) in unused.map(|(name, (span, _))| (name.clone(), *span)).collect::<Vec<_>>() {
            self.warn(
                format!("the type `{name}` is never used"),
                span,
                "so its equations are not checked",
                "use it in a `population` or a `connect`",
            );
        }
    }

    pub(super) fn lint_script(&mut self, statements: &[tree::Statement]) {
        self.lint_types();
        (0..self.tables.len()).for_each(|table| self.lint_unsummed(table));
        let last_run = statements
            .iter()
            .rposition(|statement| matches!(statement, tree::Statement::Setting(word, _) if word.text == "run"));
        let plain = |message: &str, help: &str| Fault { is_error: false, ..Fault::plain(message).help(help) };
        if last_run.is_none() {
            self.faults
                .push(plain("the model has no `run`, so no time passes", "end it with a line such as `run 1 s`"));
        }
        if self.records.is_empty() {
            self.faults
                .push(plain("the model records nothing", "add a line such as `record spikes of cells` before `run`"));
        }
        for statement in last_run.map_or(&[][..], |last| &statements[last..]) {
            if let tree::Statement::Record(_, selection, When::EachStep | When::Every(_))
            | tree::Statement::Every(_, selection, _) = statement
            {
                self.warn("this line comes after the last `run`", selection.span, "it has no effect", "move it up");
            }
        }
        let unused = self.tables[MODEL].entries.iter().filter(|(name, entry)| {
            !entry.used && *name != "dt" && entry.span.file == MODEL && matches!(entry.role, Role::Parameter(_))
        });
        for (name, span) in unused.map(|(name, entry)| (name.clone(), entry.span)).collect::<Vec<_>>() {
            self.warn(
                format!("the parameter `{name}` is never used"),
                span,
                "here",
                format!("remove it; or, if a type has its own `{name}`, pass it on with `{name} = {name}`"),
            );
        }
    }
}
