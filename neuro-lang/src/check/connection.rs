//! Turns a `connect` line into a connection of the plan.

use std::sync::Arc;

use neuro_core::{
    Connection, Expr, Feedback, Node, Owner, Side, Solver, Statement, Summed, Unary, VariableId, Wiring, limits,
};

use super::block::Moment;
use super::names::{Role, Scope, Shape};
use super::template::{Template, WIRING};
use super::{Checked, Checker, Reported};
use crate::diagnostic::Fault;
use crate::dimension::Dimension;
use crate::inputs::{EdgeColumn, Inputs};
use crate::integrate::{Ode, derivative, derivative_on, is_zero, own_variable};
use crate::syntax::tree::{Assignment, ConnectLine, Equation, EquationKind, Selection, Term};

impl Checker {
    fn end(&mut self, selection: &Selection) -> Checked<super::names::End> {
        let (table, cells) = self.selection(selection)?;
        let Shape::Cells(size) = self.tables[table].shape else {
            return self.fail(Fault::error(
                format!("`{}` is a connection", selection.name.text),
                selection.span,
                "a population is needed",
            ));
        };
        Ok((table, cells.unwrap_or(0..size)))
    }

    pub(super) fn connection(&mut self, line: &ConnectLine, inputs: &mut dyn Inputs) -> Checked<usize> {
        let ends = (self.end(&line.source), self.end(&line.target));
        let start = line
            .template
            .as_ref()
            .map_or(Ok(Template::new("synapse")), |name| self.template_named(name, &["synapse"]))?;
        let (mut template, ends) = (self.extend(start, &line.body, true)?, [ends.0?, ends.1?]);
        let table = self.new_table(&line.name, Shape::Synapses(ends.clone()));
        let (entered, scope) = (self.enter(table, &template), &Scope::of(table));
        self.tables[table].complete = true;
        let resolved = self.resolve_all(table, &template);
        let delays: Vec<_> = template
            .initial
            .extract_if(.., |(line, _)| line.name.text == "delay" && !self.tables[table].entries.contains_key("delay"))
            .collect();
        let equations = self.differentials(table, &template);
        let [on_pre, on_post] =
            [("on_pre", &line.source, ends[0].0), ("on_post", &line.target, ends[1].0)].map(|(word, end, cells)| {
                let items =
                    [template.handler(if word == "on_pre" { "transmit" } else { "" }), template.handler(word)].concat();
                let statements = self.block(&items, scope, Moment::Event)?;
                self.require(statements.is_empty() || self.tables[cells].spikes, || {
                    Fault::error(
                        format!("`{}` never spikes, so `{word}` would never run", end.name.text),
                        end.span,
                        "here",
                    )
                    .help("give its type a `threshold`")
                })?;
                Ok(statements)
            });
        let dynamics = equations.and_then(|mut equations| {
            let lazy: Vec<_> =
                equations.extract_if(.., |equation| equation.equation.flag("event-driven").is_some()).collect();
            let handlers = [&on_pre, &on_post].map(|statements| statements.as_deref().unwrap_or_default());
            self.event_driven(table, [&lazy, &equations], handlers)?;
            for Ode { rate, noise, .. } in equations.iter_mut().map(|equation| &mut equation.ode) {
                for part in noise.iter_mut().map(|(strength, _)| strength).chain([rate]) {
                    *part = self.tables[table].lazy.present(part);
                }
            }
            self.integrate(table, &template, equations, None)
        });
        let [on_pre, on_post] = [on_pre, on_post].map(|statements| Ok(self.tables[table].lazy.run(statements?)));
        let sums = template.equations.iter().filter(|equation| equation.flag("summed").is_some());
        let summed = self.each(sums, |checker, equation| checker.summed(table, equation));
        let condition = template.clause("where").map(|term| self.pair_test(term, scope, true)).transpose();
        let wiring = self.wiring(table, &mut template, inputs);
        let (initial, delay) = (self.initial(table, &template), self.delay(table, &delays, &wiring));
        entered.and(resolved)?;
        let [Some(Owner::Population(source)), Some(Owner::Population(target))] =
            [0, 1].map(|k| self.tables[ends[k].0].owner)
        else {
            return Err(Reported);
        };
        let mut connection = Connection::new(&line.name.text, (source, ends[0].1.clone()), (target, ends[1].1.clone()));
        (connection.wiring, connection.condition, connection.dynamics) = (wiring?, condition?, dynamics?);
        (connection.on_pre, connection.on_post, connection.summed) = (on_pre?, on_post?, summed?);
        (connection.initial, connection.delay) = (initial?, delay?);
        let circular = connection.delay.contains(|node| own_variable(node).is_some())
            && connection.initial.iter().any(|statement| statement.value.contains(|node| matches!(node, Node::Delay)));
        self.require(!circular, || {
            Fault::error(
                "the delay reads variables of the synapse, and their values read the delay",
                line.name.span,
                "here",
            )
            .help("compute both from a parameter")
        })?;
        connection.initial.extend(self.tables[table].lazy.start());
        connection.catch_up = self.tables[table].lazy.catch_up();
        if let Wiring::Listed(edges) = &connection.wiring {
            let integers =
                edges.values.iter().map(|(id, _)| *id).filter(|id| self.tables[table].variables[id.0].integer);
            let truncate = |id: VariableId| Statement::set(Side::Own, id, id.value().unary(Unary::Trunc));
            connection.initial.splice(..0, integers.map(truncate));
        }
        connection.variables = self.tables[table].variables.clone();
        self.lint_connection(&connection, line);
        self.tables[table].owner = Some(self.plan.connect(connection).into());
        Ok(table)
    }

    fn summed(&mut self, table: usize, equation: &Equation) -> Checked<Summed> {
        let (EquationKind::Named(term), name, scope) = (&equation.kind, &equation.name, &Scope::of(table)) else {
            return Err(Reported);
        };
        let Some((side, cells, stem)) = self.find(&name.text, scope, false).filter(|found| found.0 != Side::Own) else {
            let fault =
                Fault::error(format!("`{}` is no variable of the source or the target", name.text), name.span, "here");
            return self
                .fail(fault.help("declare a plain variable in the cell, such as `I : amp`, and sum into `I_post`"));
        };
        let (kind, entry) = (self.resolve(cells, stem)?.kind, self.tables[cells].entries[stem].clone());
        let stored = match entry.role {
            Role::Variable(stored) if !stored.integrated && stored.constant.is_none() => stored,
            _ => {
                let fault = Fault::error("a sum needs a plain variable that is not constant", name.span, "summed here")
                    .also(entry.span, "declared here");
                return self.fail(fault.help("give the cell a variable for the sum alone, such as `I_gap : amp`"));
            }
        };
        let declared = self.declared_kind(&equation.unit)?;
        self.fit_kind(super::typed::Typed::new(0.0, declared), kind, &equation.unit, &format!("`{}`", name.text))?;
        let value = self.of_kind(term, scope, kind, &format!("`{}`", name.text))?;
        let mut summed = Summed::new(side, stored.id, self.tables[table].lazy.present(&value));
        summed.feedback = self.feedback(cells, &summed);
        Ok(summed)
    }

    /// The variables of `cells` that both enter a sum and are moved by it.
    fn feedback(&self, cells: usize, summed: &Summed) -> Vec<Feedback> {
        let Some(Owner::Population(id)) = self.tables[cells].owner else { return vec![] };
        let population = &self.plan.populations()[id.0];
        let membrane = match &population.solver {
            Solver::Cable(_, membrane) => Some((membrane.v, membrane.current.clone())),
            _ => None,
        };
        let feedback = |(variable, next): &(VariableId, Expr)| {
            let slope = Some(derivative_on(&summed.term, summed.side, *variable)).filter(|slope| !is_zero(slope))?;
            let gain = Some(derivative(next, summed.variable)).filter(|gain| !is_zero(gain))?;
            Some(Feedback::new(*variable, slope, gain))
        };
        population.dynamics.update.iter().chain(&membrane).filter_map(feedback).collect()
    }

    /// A condition on a pair, or a probability.
    fn pair_test(&mut self, term: &Term, scope: &Scope, is_condition: bool) -> Checked<Expr> {
        let test = if is_condition {
            self.condition(term, scope, "what follows `where`")?
        } else {
            self.quantity(term, scope, Dimension::NONE, "a probability")?
        };
        self.require(!test.contains(|node| matches!(node, Node::Variable(Side::Own, _) | Node::Delay)), || {
            Fault::error("a wiring rule cannot read the synapses that it is to make", term.span, "here")
                .help("it can use `i`, `j` and variables of the cells")
        })?;
        self.require(test.as_number().is_none_or(|chance| (0.0..=1.0).contains(&chance)), || {
            Fault::error(
                "a probability must be from 0 to 1",
                term.span,
                format!("this is {}", test.as_number().unwrap_or_default()),
            )
            .help("10% is 0.1")
        })?;
        Ok(test)
    }

    fn wiring(&mut self, table: usize, template: &mut Template, inputs: &mut dyn Inputs) -> Checked<Wiring> {
        let mut rules: Vec<_> = WIRING.iter().filter_map(|word| template.clauses.get(*word).cloned()).collect();
        rules.sort_by_key(|(word, _)| word.span);
        let (Shape::Synapses(ends), scope) = (self.tables[table].shape.clone(), &Scope::of(table)) else {
            return Err(Reported);
        };
        let sizes = ends.map(|(_, cells)| cells.len() as u32);
        let degree = |checker: &mut Self, term: &Term, partners: u32| {
            let count = checker.whole(term, scope, "a degree", limits::CELLS)? as u32;
            let fault = || {
                Fault::error(
                    format!("there are only {partners} distinct partners"),
                    term.span,
                    format!("this is {count}"),
                )
            };
            checker.require(count <= partners, || fault().help("`total` draws pairs with replacement")).map(|()| count)
        };
        Ok(match &rules[..] {
            [] => Wiring::All,
            [(first, _), (second, _), ..] => {
                let fault = Fault::error("a connection has one wiring rule", second.span, "another here")
                    .also(first.span, "one here");
                return self.fail(fault.help("only `where` combines with another rule"));
            }
            [(word, None)] => {
                let fault = || {
                    Fault::error(
                        "`one_to_one` needs as many sources as targets",
                        word.span,
                        format!("there are {} and {}", sizes[0], sizes[1]),
                    )
                };
                self.require(sizes[0] == sizes[1], || fault().help("connect slices of equal size"))
                    .map(|()| Wiring::OneToOne)?
            }
            [(word, Some(term))] => match &*word.text {
                "probability" => Wiring::Probability(self.pair_test(term, scope, false)?),
                "indegree" => Wiring::Indegree(degree(self, term, sizes[0])?),
                "outdegree" => Wiring::Outdegree(degree(self, term, sizes[1])?),
                "total" => Wiring::Total(self.whole(term, scope, "the total", 1 << 53)?),
                _ => self.listed(table, template, term, sizes, inputs)?,
            },
        })
    }

    /// The synapses of a file. Its values take the place of the type's initial ones.
    fn listed(
        &mut self,
        table: usize,
        template: &mut Template,
        file: &Term,
        sizes: [u32; 2],
        inputs: &mut dyn Inputs,
    ) -> Checked<Wiring> {
        let mut columns = vec![EdgeColumn { name: "delay".into(), dimension: Dimension::SECOND, variable: None }];
        for (name, entry) in &self.tables[table].entries {
            if let (Role::Variable(stored), Some(Ok(typed)), Some(_)) =
                (&entry.role, &entry.value, template.equation(name))
            {
                columns.push(EdgeColumn {
                    name: name.clone(),
                    dimension: typed.dimension(),
                    variable: Some(stored.id),
                });
            }
        }
        let name = self.tables[table].name.clone();
        let (file, options) = self.file_and_options(file, &name, &[super::files::EDGES, super::files::MATRIX])?;
        let (edges, unused) =
            self.read(file, inputs, |inputs, path| inputs.edges_with(path, sizes, &columns, &options))?;
        self.lint_rows(edges.pairs.len(), file);
        for header in unused {
            let fault = Fault::warning(format!("the column `{header}` is not used"), file.span, "in this file");
            self.faults.push(fault.help(
                "a column is named after a variable of the synapse or the delay, with its unit: `w_mV`, `delay_ms`",
            ));
        }
        let is_listed = |name: &str| {
            columns
                .iter()
                .any(|column| column.name == name && edges.values.iter().any(|(id, _)| Some(*id) == column.variable))
        };
        template.initial.retain(|(line, given)| *given || !is_listed(&line.name.text));
        Ok(Wiring::Listed(Arc::new(edges)))
    }

    fn delay(&mut self, table: usize, lines: &[(Assignment, bool)], wiring: &Checked<Wiring>) -> Checked<Expr> {
        let Some((line, given)) = lines.last() else { return Ok(Expr::number(0.0)) };
        let (delay, span) =
            (self.quantity(&line.value, &Scope::of(table), Dimension::SECOND, "a delay")?, line.value.span);
        self.require(line.operator.is_none() && !delay.contains(|node| matches!(node, Node::Delay)), || {
            Fault::error("a delay is given once, with `=`", span, "here").help("write the whole value")
        })?;
        self.require(!(*given && matches!(wiring, Ok(Wiring::Listed(edges)) if edges.delays.is_some())), || {
            Fault::error("the file of synapses gives the delays too", span, "given here")
                .help("remove this line, or the column")
        })?;
        let (steps, dt) = (delay.as_number().unwrap_or(0.0) / self.plan.dt(), self.plan.dt());
        self.require(steps >= 0.0, || Fault::error("a delay must be 0 or more", span, "this is negative"))?;
        self.require(steps.round() <= limits::DELAY as f64, || {
            let help = format!(
                "the limit is {} steps, which at this `dt` is {}",
                limits::DELAY,
                super::script::time(limits::DELAY as f64 * dt)
            );
            Fault::error("this delay is too long", span, format!("{steps:.0} steps")).help(help)
        })?;
        if steps > 0.0 && steps < 0.499 {
            self.faults.push(
                Fault::warning("this delay rounds to 0", span, "less than half a step")
                    .help("use a longer delay or a smaller `dt`"),
            );
        }
        Ok(delay)
    }
}
