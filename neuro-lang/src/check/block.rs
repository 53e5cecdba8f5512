//! Blocks of assignments: initial values, resets, synaptic events, `set` and `every`.

use neuro_core::{Expr, Node, Side, Statement};

use super::names::{Role, Scope, Shape};
use super::template::{OUTER, Template, misplaced};
use super::typed::{Kind, Typed};
use super::{Checked, Checker, Reported, kernels};
use crate::diagnostic::{Fault, Span};
use crate::dimension::Dimension;
use crate::syntax::tree::{Assignment, Item, Line, Operator, Term};

/// When a block runs.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Moment {
    /// Before or between runs.
    Between,
    /// In a step.
    Running,
    /// In a step, at a synapse, which may write to its cells.
    Event,
}

/// For use just after `statements`: the value that `expr` had before them.
pub(super) fn as_before(expr: &Expr, statements: &[Statement]) -> Expr {
    // A synapse's source may be its target.
    let writes =
        |side: Side, id| statements.iter().any(|s| s.variable == id && (s.side == Side::Own) == (side == Side::Own));
    expr.fold(|expr, arguments| match *expr.node() {
        Node::Variable(side, id) if writes(side, id) => expr.earlier(statements.len()),
        Node::Earlier(count) => expr.arguments()[0].earlier(count + statements.len()),
        _ => expr.with_arguments(arguments),
    })
}

impl Checker {
    pub(super) fn block(&mut self, items: &[Item], scope: &Scope, moment: Moment) -> Checked<Vec<Statement>> {
        let assignments = self.each(items, |checker, item| match &item.line {
            Line::Assignment(assignment) => Ok(assignment.clone()),
            _ => checker.fail(misplaced(item, "a block of assignments")),
        })?;
        self.assignments(&assignments, scope, moment)
    }

    /// What gives a new population or connection its values.
    pub(super) fn initial(&mut self, table: usize, template: &Template) -> Checked<Vec<Statement>> {
        let lines = template.initial.iter().map(|(assignment, _)| assignment);
        let statements = self.each(lines, |checker, line| {
            let statements = checker.assignment(line, &Scope::of(table), Moment::Between)?;
            checker.lint_frozen(&statements, line);
            Ok(statements)
        })?;
        Ok(self.tables[table].initial.iter().cloned().chain(statements.into_iter().flatten()).collect())
    }

    /// A name that is not declared holds a temporary value, if a later line reads it.
    fn assignments(&mut self, lines: &[Assignment], scope: &Scope, moment: Moment) -> Checked<Vec<Statement>> {
        let mut scope = scope.clone();
        let mut statements: Vec<Statement> = vec![];
        let mut outcome = Ok(());
        let first = scope.locals.len();
        if moment == Moment::Event {
            scope.assigned = lines.iter().map(|line| line.name.text.clone()).collect();
        }
        for (place, line) in lines.iter().enumerate() {
            let name = &line.name;
            let is_new = line.operator.is_none()
                && self.find(&name.text, &scope, true).is_none()
                && !self.known_names(&scope).contains(&name.text);
            if let Some(known) = scope.locals[first..].iter().position(|(local, _)| *local == name.text) {
                let old = Term::name(&name.text, name.span);
                let term = line.operator.map_or(line.value.clone(), |operator| old.then(operator, line.value.clone()));
                scope.locals[first + known].1 = self.term(&term, &scope)?.named();
            } else if is_new && lines[place + 1..].iter().take(100).any(|later| later.value.mentions(&name.text)) {
                let value = self.term(&line.value, &scope)?;
                scope.locals.push((name.text.clone(), value.named()));
            } else {
                let new = self.assignment(line, &scope, moment).unwrap_or_else(|reported| {
                    outcome = Err(reported);
                    vec![]
                });
                scope.locals[first..].iter_mut().for_each(|(_, value)| value.expr = as_before(&value.expr, &new));
                statements.extend(new);
            }
        }
        outcome.map(|()| statements)
    }

    fn assignment(&mut self, line: &Assignment, scope: &Scope, moment: Moment) -> Checked<Vec<Statement>> {
        let (name, span) = (&line.name.text, line.name.span);
        let Some((side, table, stem)) = self.find(name, scope, moment == Moment::Event) else {
            return self.fail(self.unassignable(name, span, scope));
        };
        self.require(side == Side::Own || moment == Moment::Event, || {
            let fault = Fault::error("only `on_pre` and `on_post` can write to a connection's cells", span, "here");
            fault.help("for a sum over synapses, write it as in `I_post = ... : amp (summed)`")
        })?;
        let same = line.value.as_name() == Some(name);
        let term = &if same { Term::name(&format!("{OUTER}{name}"), line.value.span) } else { line.value.clone() };
        if moment == Moment::Between && term.mentions(name) {
            self.lint_own_value(name, line.value.span, table);
        }
        let what = format!("a value for `{name}`");
        if let (Some((response, dimension)), Some(sign @ (Operator::Add | Operator::Subtract))) =
            (self.tables[table].responses.get(stem).cloned(), line.operator)
        {
            let weight = self.quantity(term, scope, dimension, &what)?;
            return Ok(kernels::respond(&response, side, &if sign == Operator::Add { weight } else { -weight }));
        }
        let old = self.resolve(table, stem)?;
        let entry = self.tables[table].entries.get(stem).cloned().ok_or(Reported)?;
        let fault = |what: &str| {
            Fault::error(format!("`{name}` is {what}"), span, "assigned here").also(entry.span, "declared here")
        };
        let stored = match entry.role {
            Role::Variable(stored) => stored,
            Role::Parameter(_) => {
                return self.fail(
                    fault("a parameter, and cannot change")
                        .help(format!("declare it as a variable: `{stem} : {}`", old.dimension())),
                );
            }
            Role::Named(_) => {
                return self.fail(
                    fault("a named expression, and has no value of its own")
                        .help("assign to the variables that it is computed from"),
                );
            }
            Role::Given | Role::Label => return self.fail(fault("fixed when its population is made")),
        };
        if let Some(flag) = stored.constant.filter(|_| moment != Moment::Between) {
            let fault =
                Fault::error(format!("`{name}` is constant, and is assigned during a run"), span, "assigned here");
            return self.fail(
                fault
                    .also(flag, "made constant here")
                    .help("make it a variable without `constant`, or assign it with `set` between runs"),
            );
        }
        let variable = Expr::variable(side, stored.id);
        let mut statement = match line.operator {
            None => Statement::set(side, stored.id, self.of_kind(term, scope, old.kind, &what)?),
            Some(operator @ (Operator::Add | Operator::Subtract)) => {
                let change = self.term(term, scope)?;
                // Only to refuse `T += 10 degC`.
                self.arithmetic(Operator::Add, (&Typed::new(0.0, Kind::Any), term), (&change, term), scope)?;
                let change = self.fit(change, old.dimension(), term, &what)?;
                self.sound(&change, term)?;
                Statement::add(side, stored.id, if operator == Operator::Add { change } else { -change })
            }
            Some(operator) => {
                let factor = self.quantity(term, scope, Dimension::NONE, "a factor")?;
                Statement::set(
                    side,
                    stored.id,
                    if operator == Operator::Multiply { variable * factor } else { variable / factor },
                )
            }
        };
        let adds_whole = statement.adds && statement.value.as_number().is_some_and(|change| change.fract() == 0.0);
        if self.tables[table].variables[stored.id.0].integer && !adds_whole {
            let new = if statement.adds { Expr::variable(side, stored.id) + statement.value } else { statement.value };
            statement = Statement::set(side, stored.id, self.truncated(&new, scope));
        }
        self.note_precision(table, &statement, &line.name, moment);
        Ok(vec![statement])
    }

    fn unassignable(&self, name: &str, span: Span, scope: &Scope) -> Fault {
        let (table, known) = (&self.tables[scope.table], self.known_names(scope));
        let fault = Fault::error(format!("`{}` has no variable or parameter `{name}`", table.name), span, "here");
        match name {
            "delay" if matches!(table.shape, Shape::Synapses(_)) => {
                Fault::error("delays are fixed when a connection is made", span, "here")
                    .help("write `delay = ...` in its `connect`")
            }
            "threshold" | "refractory" | "method" | "probability" | "indegree" | "outdegree" | "total" | "where" => {
                fault.help(format!("`{name}` takes no `=`: write `{name} ...`"))
            }
            _ if self.tables[super::MODEL].entries.contains_key(name) => {
                fault.help(format!("`{name}` is a parameter of the model, and cannot change"))
            }
            _ => {
                let of_cells = known.iter().filter(|known| known.ends_with("_post") || known.ends_with("_pre"));
                fault
                    .help(format!("declare it, as in `{name} : volt`"))
                    .suggest(name, table.entries.keys().chain(of_cells).map(String::as_str))
            }
        }
    }
}
