//! Turns a `population` line into a population of the plan.

use neuro_core::{Binary, Caution, Expr, Population, Refractory, Side, Solver, Statement, Unary, VariableId, limits};

use super::block::Moment;
use super::names::{Role, Scope, Shape};
use super::template::Template;
use super::typed::{Kind, Typed};
use super::{Checked, Checker, layered, load};
use crate::diagnostic::Fault;
use crate::dimension::Dimension;
use crate::inputs::Inputs;
use crate::integrate::reads;
use crate::syntax::tree::{Name, PopulationLine, Term};

/// The step of the last spike of a cell that has had none.
const LONG_AGO: f64 = -1e12;

impl Checker {
    /// Enters the population or connection that `make` makes, or that it has failed.
    pub(super) fn group(&mut self, name: &Name, make: impl FnOnce(&mut Self) -> Checked<usize>) -> Checked<()> {
        if let Some((first, _)) = self.groups.get(&name.text) {
            return self
                .fail(load::twice("the name", name, *first).help("each population and connection needs its own"));
        }
        let known = self.tables.len();
        let table = make(self).or_else(|reported| {
            // What uses it can still be checked, if its names are known.
            self.tables.get(known).filter(|table| table.complete).map(|_| known).ok_or(reported)
        });
        self.groups.insert(name.text.clone(), (name.span, table));
        table.map(drop)
    }

    pub(super) fn population(&mut self, line: &PopulationLine, inputs: &mut dyn Inputs) -> Checked<usize> {
        let count = self.whole(&line.size, &Scope::global(), "the size of a population", limits::CELLS);
        let is_listed =
            line.template.text == "SpikeTimes" && layered(&self.templates, "SpikeTimes", line.template.span).is_none();
        let start = if is_listed {
            Template::new("neuron")
        } else {
            self.template_named(&line.template, &["neuron", "cable"])?
        };
        let mut template = self.extend(start, &line.body, true)?;
        self.check_form(line, &template, is_listed)?;
        let kernels = self.attach_kernels(&mut template)?;
        let morphology = line.shape.as_ref().map(|shape| self.morphology(shape, inputs)).transpose()?;
        let size = count? * morphology.as_ref().map_or(1, |cell| cell.compartments().len() as u64);
        self.require(size <= limits::CELLS, || {
            Fault::error(format!("this makes {size} compartments"), line.size.span, "here")
                .help(format!("the limit is {}", limits::CELLS))
        })?;
        let (table, mut population) =
            (self.new_table(&line.name, Shape::Cells(size as u32)), Population::new(&line.name.text, size as u32));
        let entered = self.enter(table, &template);
        let voltage =
            morphology.as_ref().map(|morphology| self.enter_geometry(table, &template, morphology)).transpose()?;
        if self.sources[1..].iter().any(|source| source.text.contains("lastspike")) {
            let time = self.last_spike(table, &mut population).value() * self.plan.dt();
            self.give(table, "lastspike", Role::Given, Typed::real(time, Dimension::SECOND));
        }
        self.tables[table].spikes = is_listed || template.clause("threshold").is_some();
        self.tables[table].complete = kernels.is_empty();
        let (resolved, equations) = (self.resolve_all(table, &template), self.differentials(table, &template));
        let membrane = voltage.map(|v| self.membrane(table, &template, v, &line.template)).transpose();
        if let (Ok(equations), Ok(membrane)) = (&equations, &membrane) {
            self.add_responses(
                table,
                &kernels,
                equations,
                membrane.as_ref().map(|membrane| (membrane.v, &membrane.capacitance)),
            )?;
            self.note_potential(table, equations, membrane.as_ref());
            self.tables[table].complete = true;
        }
        let dynamics = equations.and_then(|equations| self.integrate(table, &template, equations, voltage));
        let (spiking, initial) = (self.spiking(table, &template, &mut population), self.initial(table, &template));
        entered.and(resolved).and(spiking)?;
        population.initial.extend(initial?);
        population.dynamics = dynamics?;
        if let (Some(morphology), Some(membrane)) = (morphology, membrane?) {
            let method = &mut self.tables[table].method;
            *method =
                Some(method.as_ref().map_or("backward Euler".into(), |gates| format!("backward Euler with {gates}")));
            population.solver = Solver::Cable(morphology, membrane);
        } else if let Some(file) = &line.file {
            let dt = self.plan.dt();
            let (file, options) = self.file_and_options(file, &line.name.text, &[super::files::SPIKES])?;
            let spikes =
                self.read(file, inputs, |inputs, path| inputs.spike_times_with(path, size as u32, dt, &options))?;
            self.lint_rows(spikes.len(), file);
            population.solver = Solver::SpikeTimes(spikes.into());
        }
        self.lint_cell(table, &template, &mut population);
        Ok(self.add_population(table, population))
    }

    pub(super) fn add_population(&mut self, table: usize, mut population: Population) -> usize {
        self.note_assigned(table, &population.initial);
        population.variables = self.tables[table].variables.clone();
        self.tables[table].owner = Some(self.plan.add_population(population).into());
        table
    }

    /// Whether the line has what its type needs, and no more.
    fn check_form(&mut self, line: &PopulationLine, template: &Template, is_listed: bool) -> Checked<()> {
        let (name, span) = (&line.template.text, line.template.span);
        let fault = match (&line.file, &line.shape, template.kind == "cable") {
            (None, ..) if is_listed => Fault::error("`SpikeTimes` needs a file", span, "here")
                .help("add `from \"spikes.csv\"`, with the columns `time_ms,index`"),
            (Some(file), ..) if !is_listed => Fault::error("only `SpikeTimes` is read from a file", file.span, "here")
                .help("read values with `input` and `table`"),
            (_, None, true) => Fault::error(format!("the cable `{name}` needs a shape"), span, "here").help(
                "add `on cylinder(length = 1 mm, diameter = 1 um, compartments = 100)` or `on swc(\"cell.swc\")`",
            ),
            (_, Some(shape), false) => {
                Fault::error(format!("`{name}` is a point neuron, and has no shape"), shape.span, "here")
                    .help("only a `cable` type takes `on`")
            }
            _ => match template.clause("threshold").filter(|_| is_listed) {
                Some(term) => {
                    Fault::error("`SpikeTimes` spikes as its file says, and takes no threshold", term.span, "here")
                }
                None => return Ok(()),
            },
        };
        self.fail(fault)
    }

    fn last_spike(&mut self, table: usize, population: &mut Population) -> VariableId {
        *population.last_spike.get_or_insert_with(|| {
            let id = self.tables[table].declare("step of the last spike");
            self.tables[table].last_spike = Some(id);
            population.initial.push(Statement::set(Side::Own, id, LONG_AGO));
            id
        })
    }

    /// The threshold, the reset, refractoriness and the cautions.
    fn spiking(&mut self, table: usize, template: &Template, population: &mut Population) -> Checked<()> {
        let scope = &Scope::of(table);
        let threshold = template.clause("threshold").map(|term| self.condition(term, scope, "a threshold")).transpose();
        let threshold = threshold.map(|threshold| threshold.map(|test| self.with_onsets(table, test)));
        let reset = self.block(template.handler("reset"), scope, Moment::Running);
        let refractory = template.clause("refractory").map(|term| self.refractory(table, term, population)).transpose();
        let cautions = self.each(&template.cautions, |checker, (message, term)| {
            Ok(Caution::new(
                checker.condition(term, scope, "what follows `where`")?,
                format!("`{}`: {message}", population.name),
            ))
        });
        (population.threshold, population.reset, population.refractory, population.cautions) =
            (threshold?, reset?, refractory?, cautions?);
        Ok(())
    }

    /// `threshold`, or that one of the variables that it reads is driven to infinity.
    fn with_onsets(&self, table: usize, threshold: Expr) -> Expr {
        let read = reads(&threshold);
        let onsets = self.tables[table].onsets.iter().filter(|onset| !reads(onset).is_disjoint(&read));
        onsets.fold(threshold, |test, onset| test.binary(Binary::Or, onset))
    }

    fn refractory(&mut self, table: usize, term: &Term, population: &mut Population) -> Checked<Refractory> {
        let typed = self.term(term, &Scope::of(table))?;
        self.sound(&typed.expr, term)?;
        if typed.kind == Kind::Condition {
            return Ok(Refractory::While(typed.expr));
        }
        // As in Brian, a time is rounded down to whole steps, unless it is a hair short of one.
        let steps = (self.fit(typed, Dimension::SECOND, term, "a refractory time")? / self.plan.dt() + 1e-3)
            .unary(Unary::Floor);
        match steps.as_number() {
            Some(steps) if steps < 0.0 => {
                self.fail(Fault::error("a refractory time must be 0 or more", term.span, "here"))
            }
            Some(steps) => Ok(Refractory::Steps(steps as u64)),
            None => Ok(Refractory::While(steps.above(Expr::step() - self.last_spike(table, population).value()))),
        }
    }
}
