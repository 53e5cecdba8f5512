//! Blocks of assignments: initial values, resets, synaptic events, `set` and `every`.

use neuro_core::{Expr, Side, Statement, VariableId};

use super::checker::Checker;
use super::kernels::Response;
use crate::algebra::{as_before, own_variable};
use crate::diagnostics::{Checked, Code, Fault, Reported, Span, check_each};
use crate::lints;
use crate::symbols::{
    Elements, Found, Kind, NamespaceId, OUTER, Placeholder, Role, Scope, Template, Typed, misplaced, seen_from,
};
use crate::syntax::tree::{Assignment, Item, Line, Name, Operator, Term};
use crate::units::Dimension;

/// How many lines ahead are searched for a use of a new name.
const LOOK_AHEAD: usize = 100;

/// When a block runs.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Timing {
    /// Before or between runs.
    BetweenRuns,
    InStep,
    /// In a step, when a spike reaches a synapse. Only then can a synapse write to its cells.
    OnSpike,
}

/// The statements of `response` for a spike of this weight, as a synapse runs them on its cell on `side`.
fn respond(response: &Response, side: Side, weight: &Expr) -> Vec<Statement> {
    let mut statements: Vec<Statement> = vec![];
    for statement in &response.statements {
        // The weight may read what an earlier statement has changed.
        let weight = as_before(weight, &statements);
        let mut statement = statement.clone();
        statement.side = side;
        statement.value = seen_from(side, &statement.value)
            .substitute(|node| (Placeholder::of_node(node) == Some(Placeholder::Weight)).then(|| weight.clone()));
        statements.push(statement);
    }
    statements
}

impl Checker {
    /// A name that is not declared holds a temporary value, if a later line reads it.
    pub(super) fn block(&mut self, items: &[Item], scope: &Scope, timing: Timing) -> Checked<Vec<Statement>> {
        let lines = check_each(items, |item| match &item.line {
            Line::Assignment(assignment) => Ok(assignment),
            _ => self.diagnostics.fail(misplaced(item, "a block of assignments")),
        })?;
        let mut scope = scope.clone();
        let mut statements: Vec<Statement> = vec![];
        let mut outcome = Ok(());
        let first_temporary = scope.locals.len();
        if timing == Timing::OnSpike {
            scope.assigned = lines.iter().map(|line| line.name.text.clone()).collect();
        }
        for (place, line) in lines.iter().enumerate() {
            let name = &line.name;
            let is_new = line.operator.is_none()
                && self.symbols.find_bare(&name.text, &scope).is_none_or(|found| self.symbols.yields(found))
                && scope.locals.iter().all(|(local, _)| *local != name.text)
                && self.symbols[scope.namespace]
                    .parent
                    .is_none_or(|group| self.symbols[group].role(&name.text).is_none());
            let is_read_later =
                || lines[place + 1..].iter().take(LOOK_AHEAD).any(|later| later.value.mentions(&name.text));
            if let Some(known) = scope.locals[first_temporary..].iter().position(|(local, _)| *local == name.text) {
                let old = Term::name(&name.text, name.span);
                let term = line.operator.map_or(line.value.clone(), |operator| old.then(operator, line.value.clone()));
                scope.locals[first_temporary + known].1 = self.types().term(&term, &scope)?.named();
            } else if is_new && is_read_later() {
                let value = self.types().term(&line.value, &scope)?;
                if self.symbols.find_global(&name.text, name.span) == Some(NamespaceId::MODEL) {
                    let message =
                        format!("this makes a temporary `{}`, and leaves the model's parameter as it is", name.text);
                    self.diagnostics.warn(Code::AmbiguousName, message, name.span, "here", "rename one of the two");
                }
                scope.locals.push((name.text.clone(), value.named()));
            } else {
                let new = self.assignment(line, &scope, timing).unwrap_or_else(|reported| {
                    outcome = Err(reported);
                    vec![]
                });
                // A temporary is written out where it is read, and must still have the value of its own line there.
                for (_, temporary) in &mut scope.locals[first_temporary..] {
                    temporary.expr = as_before(&temporary.expr, &new);
                }
                statements.extend(new);
            }
        }
        outcome.map(|()| statements)
    }

    /// The statements that give a new population or connection its values.
    pub(super) fn initial(&mut self, group: NamespaceId, template: &Template) -> Checked<Vec<Statement>> {
        let statements = check_each(&template.initial, |initial| {
            let statements = self.assignment(&initial.assignment, &Scope::of(group), Timing::BetweenRuns)?;
            if self.steps_so_far == 0 {
                lints::frozen_value(&initial.assignment, &statements, &mut self.diagnostics);
            }
            Ok(statements)
        })?;
        Ok(self.symbols[group].stored_parameters.iter().cloned().chain(statements.into_iter().flatten()).collect())
    }

    /// One line. It makes several statements if it adds a spike's weight to a synaptic kernel.
    fn assignment(&mut self, line: &Assignment, scope: &Scope, timing: Timing) -> Checked<Vec<Statement>> {
        let Name { text: name, span } = &line.name;
        let found = if timing == Timing::OnSpike {
            self.symbols.find_bare(name, scope)
        } else {
            self.symbols.find(name, scope)
        };
        let Some(target) = found else { return self.diagnostics.fail(self.unassignable(name, *span, scope)) };
        self.diagnostics.require(target.side == Side::Own || timing == Timing::OnSpike, || {
            let fault = Fault::error(
                Code::NotAssignable,
                "only `on_pre` and `on_post` can write to a connection's cells",
                *span,
                "here",
            );
            fault.help("for a sum over synapses, write it as in `I_post = ... : amp (summed)`")
        })?;
        // `x = x` would do nothing, so the model's parameter `x` is meant.
        let is_itself = line.value.as_name() == Some(name);
        let term = &if is_itself { Term::name(&format!("{OUTER}{name}"), line.value.span) } else { line.value.clone() };
        if timing == Timing::BetweenRuns && term.mentions(name) {
            lints::own_value(line, target.namespace, &self.symbols, &mut self.diagnostics);
        }
        let what = format!("a value for `{name}`");
        if let Some(response) = self.responses.get(&(target.namespace, target.name.into())).cloned()
            && let Some(sign @ (Operator::Add | Operator::Subtract)) = line.operator
        {
            let weight = self.types().quantity(term, scope, response.weight_dimension, &what)?;
            return Ok(respond(&response, target.side, &if sign == Operator::Add { weight } else { -weight }));
        }
        let Typed { kind, expr: present, .. } = self.types().resolve(target.namespace, target.name)?;
        let id = self.assignable_variable(&line.name, target, kind, timing)?;
        let old = seen_from(target.side, &present);
        let mut statement = match line.operator {
            None => Statement::set(target.side, id, self.types().value_of_kind(term, scope, kind, &what)?),
            Some(operator @ (Operator::Add | Operator::Subtract)) => {
                let change = self.increment(term, scope, kind.dimension(), &what)?;
                let change = if operator == Operator::Add { change } else { -change };
                // A pathway's delay is not what its variable holds while it follows that of the connection.
                match own_variable(present.node()) {
                    Some(_) => Statement::add(target.side, id, change),
                    None => Statement::set(target.side, id, &old + change),
                }
            }
            Some(operator) => {
                let factor = self.types().quantity(term, scope, Dimension::NONE, "a factor")?;
                Statement::set(
                    target.side,
                    id,
                    if operator == Operator::Multiply { &old * factor } else { &old / factor },
                )
            }
        };
        statement.value = self.symbols[target.namespace].where_present(target.name, target.side, statement.value);
        let variable = self.symbols[target.namespace].variables[id.0].clone();
        let adds_whole = statement.adds && statement.value.satisfies(|change| change.fract() == 0.0);
        if variable.integer && !adds_whole {
            let new = if statement.adds { old + statement.value } else { statement.value };
            statement = Statement::set(target.side, id, self.types().truncated(&new, scope));
        }
        if timing == Timing::BetweenRuns && !statement.adds {
            self.precision.note_value(target.namespace, &statement);
            if variable.single && self.model.precision == neuro_core::Precision::Single {
                self.precision.check_range(target.namespace, id, &line.name, &mut self.diagnostics);
            }
        } else if variable.single {
            self.precision.note_change(scope.namespace, target.namespace, &statement, &line.name);
        }
        Ok(vec![statement])
    }

    /// What follows `+=` or `-=`.
    fn increment(&mut self, term: &Term, scope: &Scope, dimension: Dimension, what: &str) -> Checked<Expr> {
        let mut types = self.types();
        let change = types.term(term, scope)?;
        // The sum is not used. It is formed to refuse `T += 10 degC`.
        types.arithmetic(Operator::Add, (&Typed::new(0.0, Kind::Any), term), (&change, term), scope)?;
        let change = types.expect_dimension(change, dimension, term, what)?;
        types.require_defined(&change, term).map(|()| change)
    }

    /// The variable that `target` is, if it is one and may be assigned at this time.
    fn assignable_variable(
        &mut self,
        name: &Name,
        target: Found<'_>,
        kind: Kind,
        timing: Timing,
    ) -> Checked<VariableId> {
        let entry = self.symbols[target.namespace].entries.get(target.name).ok_or(Reported)?;
        let is = |what: &str| {
            Fault::error(Code::NotAssignable, format!("`{}` is {what}", name.text), name.span, "assigned here")
        };
        let fault = match entry.role {
            Role::Variable(stored) => match stored.constant.filter(|_| timing != Timing::BetweenRuns) {
                None => return Ok(stored.id),
                Some(flag) => is("constant, and is assigned during a run")
                    .also(flag, "made constant here")
                    .help("make it a variable without `constant` and keep its initial value, or assign it with `set` between runs"),
            },
            Role::Parameter(_) => is("a parameter, and cannot change").also(entry.span, "declared here").help(format!(
                "make it a variable with `{0} : {1}`, and keep its value with the line `{0} = ...`; without that line it \
                 starts at 0",
                target.name,
                kind.dimension()
            )),
            Role::Named(_) => is("a named expression, and has no value of its own")
                .also(entry.span, "declared here")
                .help("assign to the variables that it is computed from"),
            Role::Shared => is("shared, so no single cell or synapse can assign it")
                .also(entry.span, "declared here")
                .help("assign it in an `every` block, from a reduction such as `count(lastspike == t of cells)`"),
            Role::BuiltIn | Role::Label => is("fixed when its population is made").also(entry.span, "declared here"),
        };
        self.diagnostics.fail(fault)
    }

    /// The error for an assignment to a name that the population or connection does not have.
    fn unassignable(&self, name: &str, span: Span, scope: &Scope) -> Fault {
        let group = &self.symbols[scope.namespace];
        let fault = Fault::error(
            Code::UnknownVariable,
            format!("`{}` has no variable or parameter `{name}`", group.name),
            span,
            "here",
        );
        match name {
            "delay" if matches!(group.elements, Elements::Synapses { .. }) => {
                Fault::error(Code::NotAssignable, "only a `set` line of the model can change a delay", span, "here")
                    .help("write `delay = ...` in the `connect`, or in such a line")
            }
            _ if name.contains('.') && group.shapes.is_none() => fault
                .help("a block assigns its own variables; `name.delay` is that of a named pathway, in a `set` line"),
            "threshold" | "refractory" | "method" | "probability" | "indegree" | "outdegree" | "total" | "where"
            | "targets" | "sources" | "copies" => fault.help(format!("`{name}` takes no `=`: write `{name} ...`")),
            _ if self.symbols[NamespaceId::MODEL].entries.contains_key(name) => {
                fault.help(format!("`{name}` is a parameter of the model, and cannot change"))
            }
            _ => {
                let known = self.symbols.known_names(scope);
                let of_cells = known.iter().filter(|known| known.ends_with("_post") || known.ends_with("_pre"));
                let choices = group.entries.keys().chain(of_cells).map(String::as_str);
                fault.help(format!("declare it, as in `{name} : volt`")).suggest(name, choices)
            }
        }
    }
}
