//! Writes a plan as text for people to read: each line of its script in order, with all equations.
//!
//! The text is for finding out what a front end has made of a model. No program reads it, and its form may change.

use std::fmt::{self, Display, Formatter};
use std::ops::Range;

use super::connection::Connection;
use super::experiment::{Action, Plan};
use super::membrane::Membrane;
use super::population::{Refractory, Solver};
use super::protocol::Instruction;
use super::script::{Record, Recorded, Set};
use super::timing::{Task, Timing};
use super::variable::{Dynamics, Statement, Variable};
use super::wiring::Wiring;
use crate::base::{ConnectionId, Owner, PopulationId, Trigger, VariableId};
use crate::expr::{Expr, Holder, Listing, Side, number, snake_case};

/// Shows the whole experiment, with all quantities in SI units. `x' = ...` gives the value of `x` after one step, and
/// `$1` names a part that the lines after it use. The form of this text may change between releases.
impl Display for Plan {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let mut text = Printer { plan: self, lines: vec![], depth: 0 };
        text.line(format!("dt {} s, seed {}, {} steps", number(self.dt()), self.seed(), self.steps()));
        if self.precision() == super::precision::Precision::Single {
            text.line("precision single".to_owned());
        }
        let mut now = 0;
        for (step, action) in self.script() {
            text.run(step.0.saturating_sub(now));
            text.action(action);
            now = step.0.saturating_add(if let Action::Protocol(lines) = action {
                lines.most_steps().unwrap_or(0)
            } else {
                0
            });
        }
        text.run(self.steps().saturating_sub(now));
        for (id, reduction) in self.reductions().iter_enumerated() {
            let (cell, variable) = reduction.into;
            let into = text.variable(cell.into(), Holder::Indexed(cell.into()), variable);
            let group = text.group(reduction.owner, reduction.cells.as_ref());
            let heading = format!("reduction {}: {into} = {} over {group}", id.0, snake_case(reduction.statistic));
            text.block(heading, reduction.owner, [("of".into(), &reduction.value)]);
        }
        for (task, timing) in self.timings() {
            text.line(format!("schedule {}: {}", text.task(*task), when(*timing)));
        }
        f.write_str(&text.lines.join("\n"))
    }
}

fn when(timing: Timing) -> String {
    let order = if timing.order == 0 { String::new() } else { format!(", order {}", timing.order) };
    let period = match timing.clock.period() {
        1 => String::new(),
        steps => format!(", every {steps} steps"),
    };
    format!("slot {}{order}{period}", snake_case(timing.slot))
}

struct Printer<'a> {
    plan: &'a Plan,
    lines: Vec<String>,
    depth: usize,
}

/// The text before an expression, and the expression.
type Row<'e> = (String, &'e Expr);

impl Printer<'_> {
    fn line(&mut self, text: impl Display) {
        self.lines.push(format!("{}{text}", "    ".repeat(self.depth)));
    }

    fn within(&mut self, heading: impl Display, body: impl FnOnce(&mut Self)) {
        self.line(heading);
        self.depth += 1;
        body(self);
        self.depth -= 1;
    }

    fn run(&mut self, steps: u64) {
        if steps > 0 {
            self.line(format!("run {steps} steps"));
        }
    }

    /// A plan prints even if it would fail its check, so an id may stand for nothing.
    fn declared(&self, owner: Owner) -> Option<(&str, &[Variable])> {
        match owner {
            Owner::Population(id) => self.plan.populations().get(id.0).map(|cells| (&*cells.name, &*cells.variables)),
            Owner::Connection(id) => self.plan.connections().get(id.0).map(|all| (&*all.name, &*all.variables)),
        }
    }

    fn group(&self, owner: impl Into<Owner>, cells: Option<&Range<u32>>) -> String {
        let name = quoted(self.declared(owner.into()).map_or("?", |(name, _)| name));
        cells.map_or(name.clone(), |cells| format!("{name}[{}:{}]", cells.start, cells.end))
    }

    /// The name of a variable in an expression of the elements of `owner`.
    fn variable(&self, owner: Owner, holder: Holder, variable: VariableId) -> String {
        let (holder, prefix) = match (holder, owner) {
            (Holder::Indexed(other), _) => (other, self.group(other, None) + "."),
            (Holder::Side(side), Owner::Connection(id)) => {
                (self.plan.connections().get(id.0).map_or(owner, |known| known.owner(id, side)), String::new())
            }
            (Holder::Side(_), population) => (population, String::new()),
        };
        let declared = self.declared(holder).and_then(|(_, variables)| variables.get(variable.0));
        prefix + &quoted(declared.map_or("?", |variable| &variable.name))
    }

    fn own(&self, owner: impl Into<Owner>, variable: VariableId) -> String {
        self.variable(owner.into(), Holder::Side(Side::Own), variable)
    }

    fn trigger(&self, trigger: Trigger) -> String {
        match trigger {
            Trigger::Spike(id) => format!("spikes of {}", self.group(id, None)),
            Trigger::Event(id) => {
                format!("event {}", quoted(self.plan.events().get(id.0).map_or("?", |event| &event.name)))
            }
        }
    }

    fn task(&self, task: Task) -> String {
        match task {
            Task::Sums => "sums".into(),
            Task::Integrate(owner) => format!("integration of {}", self.group(owner, None)),
            Task::Threshold(id) => format!("threshold of {}", self.group(id, None)),
            Task::OnPre(id) => format!("on_pre of {}", self.group(id, None)),
            Task::OnPost(id) => format!("on_post of {}", self.group(id, None)),
            Task::Reset(id) => format!("reset of {}", self.group(id, None)),
        }
    }

    /// Writes expressions that are all computed from the same values, so that they can share their parts.
    fn rows<'e>(&mut self, owner: impl Into<Owner>, rows: impl IntoIterator<Item = Row<'e>>) {
        let owner = owner.into();
        let (labels, roots): (Vec<_>, Vec<_>) = rows.into_iter().map(|(label, root)| (label, root.clone())).unzip();
        let listing = Listing::of(&roots, &|holder, variable| self.variable(owner, holder, variable));
        listing.parts.into_iter().for_each(|part| self.line(part));
        labels.iter().zip(listing.values).for_each(|(label, value)| self.line(format!("{label} {value}")));
    }

    fn row<'e>(&mut self, owner: impl Into<Owner>, label: &str, value: impl IntoIterator<Item = &'e Expr>) {
        self.rows(owner, value.into_iter().map(|value| (label.into(), value)));
    }

    /// Writes `rows` under a heading, or nothing if there are none.
    fn block<'e>(&mut self, heading: impl Display, owner: impl Into<Owner>, rows: impl IntoIterator<Item = Row<'e>>) {
        let rows: Vec<_> = rows.into_iter().collect();
        if !rows.is_empty() {
            self.within(heading, |text| text.rows(owner, rows));
        }
    }

    fn new_values(&mut self, heading: &str, owner: Owner, values: &[(VariableId, Expr)]) {
        let rows: Vec<_> = values.iter().map(|(id, value)| (format!("{}' =", self.own(owner, *id)), value)).collect();
        self.block(heading, owner, rows);
    }

    /// Each statement sees what those before it wrote, so none shares a part with another.
    fn statements(&mut self, owner: Owner, statements: &[Statement]) {
        for statement in statements {
            let written = Expr::variable(statement.side, statement.variable);
            let name = Listing::of(&[written], &|holder, id| self.variable(owner, holder, id)).values.concat();
            self.row(owner, &format!("{name} {}", if statement.adds { "+=" } else { "=" }), [&statement.value]);
        }
    }

    fn statement_block(&mut self, heading: impl Display, owner: impl Into<Owner>, statements: &[Statement]) {
        if !statements.is_empty() {
            self.within(heading, |text| text.statements(owner.into(), statements));
        }
    }

    fn variables(&mut self, variables: &[Variable]) {
        for variable in variables {
            let flags = [
                (variable.single, " (single)"),
                (variable.held, " (held while refractory)"),
                (variable.integer, " (integer)"),
                (variable.transient, " (not saved)"),
                (variable.counts_steps, " (counts steps)"),
            ];
            let flags: String = flags.iter().filter(|(is_set, _)| *is_set).map(|(_, flag)| *flag).collect();
            self.line(format!("variable {}{flags}", quoted(&variable.name)));
        }
    }

    fn dynamics(&mut self, owner: Owner, dynamics: &Dynamics) {
        for propagation in &dynamics.propagations {
            let size = propagation.matrix.len().isqrt().max(1);
            let entry = |place: usize| format!("[{}, {}]", place / size, place % size);
            self.within("matrix exponential", |text| {
                text.rows(owner, propagation.matrix.iter().enumerate().map(|(k, a)| (format!("A{} =", entry(k)), a)));
                for (matrix, filled) in [("exp(A dt)", &propagation.state), ("integral", &propagation.forcing)] {
                    for (place, variable) in filled {
                        text.line(format!("{} = {matrix}{}", text.own(owner, *variable), entry(*place)));
                    }
                }
            });
        }
        self.new_values("step", owner, &dynamics.update);
        if let Some(substeps) = &dynamics.substeps {
            let mut rows = vec![("taken where".to_string(), &substeps.suspect)];
            for equation in &substeps.equations {
                let name = self.own(owner, equation.variable);
                rows.extend([
                    (format!("d{name}/dt ="), &equation.rate),
                    (format!("speed of {name} ="), &equation.speed),
                ]);
            }
            let tolerance = substeps.tolerance.map(|tolerance| format!(", to a tolerance of {}", number(tolerance)));
            self.block(format!("substeps{}", tolerance.unwrap_or_default()), owner, rows);
        }
    }

    fn membrane(&mut self, owner: Owner, membrane: &Membrane) {
        let parts = [
            ("current", Some(&membrane.current)),
            ("conductance", Some(&membrane.conductance)),
            ("capacitance", Some(&membrane.capacitance)),
            ("resistivity", Some(&membrane.resistivity)),
            ("potential outside", membrane.outside.as_ref()),
        ];
        let method = if membrane.is_second_order { "Crank-Nicolson" } else { "backward Euler" };
        let rows = parts.into_iter().filter_map(|(name, value)| Some((format!("{name} ="), value?)));
        self.block(format!("cable equation for {}, by {method}", self.own(owner, membrane.v)), owner, rows);
        for mechanism in &membrane.mechanisms {
            self.within("mechanism", |text| {
                text.row(owner, "where", [&mechanism.condition]);
                text.new_values("terms of sums", owner, &mechanism.sums);
                text.new_values("step", owner, &mechanism.update);
            });
        }
        for diffusion in &membrane.diffusions {
            let rows = [("coefficient =".into(), &diffusion.coefficient), ("volume =".into(), &diffusion.volume)];
            self.block(format!("diffusion of {}", self.own(owner, diffusion.variable)), owner, rows);
        }
    }

    fn population(&mut self, id: PopulationId) {
        let population = self.plan.population(id);
        self.variables(&population.variables);
        self.statement_block("initial values", id, &population.initial);
        match &population.solver {
            Solver::None => {}
            Solver::SpikeTimes(spikes) => self.line(format!("{} listed spikes", spikes.len())),
            Solver::Cortex { cortex, .. } => {
                self.line(format!("growth-transform rule on {} edges", cortex.edges.len()))
            }
            Solver::Cable(_, membrane) => self.membrane(id.into(), membrane),
        }
        self.statement_block("steady state, until the first step", id, &population.start.steady);
        self.statement_block("just before the first step", id, &population.start.before_first_step);
        self.dynamics(id.into(), &population.dynamics);
        self.row(id, "threshold", &population.threshold);
        self.statement_block("reset", id, &population.reset);
        match &population.refractory {
            None => {}
            Some(Refractory::Steps(steps)) => self.line(format!("refractory for {steps} steps")),
            Some(Refractory::While(condition)) => self.row(id, "refractory while", [condition]),
        }
        for warning in &population.cautions {
            self.row(id, &format!("warn {:?} if", warning.message), [&warning.condition]);
        }
    }

    fn connection(&mut self, id: ConnectionId, connection: &Connection) {
        match &connection.wiring {
            Wiring::All => self.line("all pairs"),
            Wiring::Probability(chance) => self.row(id, "probability", [chance]),
            Wiring::Indegree(count) => self.line(format!("indegree {count}")),
            Wiring::Outdegree(count) => self.line(format!("outdegree {count}")),
            Wiring::Total(count) => self.line(format!("total {count}")),
            Wiring::OneToOne => self.line("one to one"),
            Wiring::Listed(edges) => self.line(format!("{} listed synapses", edges.pairs.len())),
        }
        self.row(id, "where", &connection.pair_condition());
        self.row(id, "copies", connection.copies.as_ref().map(|copies| &copies.count));
        self.row(id, "placed in proportion to", connection.placement());
        self.variables(&connection.variables);
        self.statement_block("initial values", id, &connection.initial);
        self.row(id, "delay", [&connection.delay]);
        self.dynamics(id.into(), &connection.dynamics);
        for sum in &connection.summed {
            let timing = sum.timing.map(|timing| format!(", {}", when(timing))).unwrap_or_default();
            let term = Statement::add(sum.side, sum.variable, &sum.term);
            self.statement_block(format!("sum over the synapses{timing}"), id, &[term]);
        }
        self.statement_block("on_pre", id, &connection.on_pre);
        self.statement_block("on_post", id, &connection.on_post);
        for pathway in &connection.pathways {
            let end = if pathway.side == Side::Pre { "source" } else { "target" };
            self.within(
                format!("on {} at the {end}, {}", self.trigger(pathway.trigger), when(pathway.timing)),
                |text| {
                    text.row(
                        id,
                        if pathway.follows_sets { "delay, following each set," } else { "delay" },
                        [&pathway.delay],
                    );
                    text.statements(id.into(), &pathway.statements);
                },
            );
        }
        self.statement_block("before a variable that these lines read is set", id, &connection.catch_up);
    }

    fn set(&mut self, set: &Set) {
        self.within(format!("set {}", self.group(set.owner, set.cells.as_ref())), |text| {
            text.row(set.owner, "where", &set.condition);
            text.statements(set.owner, &set.statements);
        });
    }

    fn record(&mut self, record: &Record) {
        let (schedule, value) = match &record.what {
            Recorded::Spikes => (String::new(), None),
            Recorded::Trace(value, period) => (format!(" every {period} steps"), Some(value)),
            Recorded::Final(value) => (" at the end".into(), Some(value)),
            Recorded::AtEvents(trigger, value) => (format!(" at {}", self.trigger(*trigger)), value.as_ref()),
            Recorded::FiringRate(period) => (format!(" over each {period} steps"), None),
        };
        let groups = match &record.cells {
            None => self.group(record.owner, None),
            Some(ranges) => {
                ranges.iter().map(|cells| self.group(record.owner, Some(cells))).collect::<Vec<_>>().join(", ")
            }
        };
        self.within(format!("record {} of {groups}{schedule}", quoted(&record.name)), |text| {
            text.row(record.owner, "where", &record.condition);
            text.row(record.owner, &format!("in {}:", quoted(&record.unit)), value);
        });
    }

    fn instruction(&mut self, instruction: &Instruction) {
        // A count reads no variable, so any owner will do.
        let anyone = PopulationId(0);
        match instruction {
            Instruction::Set(set) => self.set(set),
            Instruction::Run(steps) => self.row(anyone, "run for steps:", [steps]),
            Instruction::RunUntil(steps, cell, condition) => {
                self.row(anyone, "run for at most steps:", [steps]);
                self.row(*cell, "    until", [condition]);
            }
            Instruction::Store(name) => self.line(format!("store {name:?}")),
            Instruction::Restore(name) => self.line(format!("restore {name:?}")),
            Instruction::Repeat(count, body) => self.within("repeat", |text| {
                text.row(anyone, "iterations:", [count]);
                body.iter().for_each(|line| text.instruction(line));
            }),
        }
    }

    fn action(&mut self, action: &Action) {
        match action {
            Action::Create(id) => {
                let population = self.plan.population(*id);
                let hidden = if population.is_hidden { ", hidden" } else { "" };
                let heading = format!("population {}: size {}{hidden}", self.group(*id, None), population.size);
                self.within(heading, |text| text.population(*id));
            }
            Action::Connect(id) => {
                let connection = self.plan.connection(*id);
                let sources = self.group(connection.source, Some(&connection.sources));
                let targets = self.group(connection.target, Some(&connection.targets));
                let heading = format!("connection {}: {sources} -> {targets}", self.group(*id, None));
                self.within(heading, |text| text.connection(*id, connection));
            }
            Action::Every(every) => {
                let trigger = every.on.map(|trigger| format!(" at {}", self.trigger(trigger))).unwrap_or_default();
                let group = self.group(every.owner, every.cells.as_ref());
                self.statement_block(
                    format!("block on {group}{trigger}, {}", when(every.timing())),
                    every.owner,
                    &every.statements,
                );
            }
            Action::Set(set) => self.set(set),
            Action::Record(record) => self.record(record),
            Action::Call(call) => self.line(format!("call the host's {}, {}", quoted(&call.name), when(call.timing))),
            Action::Test(id) => {
                let event = self.plan.event(*id);
                let cells = self.group(event.population, None);
                let heading = format!("event {} of {cells}, {}", quoted(&event.name), when(event.timing));
                self.block(heading, event.population, [("if".into(), &event.condition)]);
            }
            Action::Pause(id, timing) => self.line(format!("pause {}, {}", id.0, when(*timing))),
            Action::Reduce(id, timing) => self.line(format!("compute reduction {}, {}", id.0, when(*timing))),
            Action::Count(id, side, variable) => {
                let end = if *side == Side::Pre { "source" } else { "target" };
                let group = self.group(*id, None);
                self.line(format!(
                    "set {} of {group} to the number of synapses of its {end}",
                    self.own(*id, *variable)
                ));
            }
            Action::Protocol(instruction) => self.instruction(instruction),
        }
    }
}

/// A name as it is, or in backquotes if it is not one word.
fn quoted(name: &str) -> String {
    let is_word = !name.is_empty() && name.chars().all(|letter| letter.is_alphanumeric() || "_.".contains(letter));
    if is_word { name.into() } else { format!("`{}`", name.escape_debug()) }
}
