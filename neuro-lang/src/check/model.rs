//! Goes through a model: first what may be used above its line, and then the other statements in their order.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::checker::Checker;
use super::connection::DeclaredConnection;
use super::cortex::DeclaredCortex;
use super::population::DeclaredPopulation;
use crate::diagnostics::{Checked, Code, Fault, Reported, SourceId, Span, check_each};
use crate::inputs::Inputs;
use crate::model::Action;
use crate::sources::{self, Request};
use crate::symbols::{Callable, Entry, NamespaceId, Origin, Parameter, Role, Scope};
use crate::syntax::tree::{Call, ConnectLine, Form, Line, Name, PopulationLine, RecordLine, Statement, Term};
use crate::units::Dimension;
use crate::{limits, lints, overrides, syntax};

/// The step in seconds of a model that gives none, and of one with a cortex.
const USUAL_STEP: f64 = 1e-4;
const CORTEX_STEP: f64 = 1e-6;

/// The `dt`, `seed` and `precision` lines of a model, each with its keyword.
#[derive(Default)]
struct Directives<'s> {
    dt: Option<(&'s Name, &'s Term)>,
    seed: Option<(&'s Name, &'s Term)>,
    precision: Option<(&'s Name, &'s Term)>,
}

/// A population or connection whose names are entered.
#[allow(clippy::large_enum_variant, reason = "a model has few")]
enum Declared {
    Population(DeclaredPopulation),
    Cortex(DeclaredCortex),
    Connection(DeclaredConnection),
}

impl Declared {
    fn group(&self) -> NamespaceId {
        match self {
            Self::Population(DeclaredPopulation { group, .. })
            | Self::Cortex(DeclaredCortex { group, .. })
            | Self::Connection(DeclaredConnection { group, .. }) => *group,
        }
    }
}

/// The name of the population or connection that a statement makes, if it makes one.
fn group_name(statement: &Statement) -> Option<&Name> {
    match statement {
        Statement::Population(PopulationLine { name, .. })
        | Statement::Connect(ConnectLine { name, .. })
        | Statement::Cortex(name, _) => Some(name),
        _ => None,
    }
}

impl Checker {
    /// Checks a model, and fills [`Self::model`]. Returns whether its seed is [`Request::fresh_seed`].
    pub fn model(&mut self, request: &Request, inputs: &mut dyn Inputs) -> Checked<bool> {
        let mut statements = sources::load(request, inputs, &mut self.diagnostics)?;
        self.is_only_checked = request.is_only_checked;
        self.model.members = request.batch.as_ref().map(|(members, _)| members.clone());
        check_each(&request.overrides, |(name, value)| {
            let Some(names) = name.split_once('.') else { return Ok(()) };
            let file = overrides::assign_in_group(&mut statements, names, value, &mut self.diagnostics)?;
            self.note_varied(request, name, file);
            Ok(())
        })?;
        let directives = self.declare_names(&statements);
        self.declare_step(directives.dt.map(|(_, term)| term), &statements);
        let is_precision_set = self.choose_precision(directives.precision, request)?;
        let is_parameter = |name: &str| !(name.contains('.') || is_precision_set && name == "precision");
        let of_top_level = request.overrides.iter().filter(|(name, _)| is_parameter(name));
        check_each(of_top_level, |(name, value)| {
            self.replace_global(name, value).map(|file| self.note_varied(request, name, file))
        })?;
        self.find_optional_names(&statements, request.takes_no_calls);
        self.declare_symbols(&request.symbols);
        let stored = request.stored.iter().filter_map(|name| name.split_once('.'));
        self.symbols.assigned_by_set.extend(stored.map(|(group, name)| (group.into(), name.into())));
        self.read_arrays(&statements, inputs);
        let dt = self.step_size()?;
        // A seed that has an error counts as 0, so that the rest is still checked.
        let own_seed = directives.seed.map(|(_, term)| self.seed(term).unwrap_or(0));
        let seed = request.seed.or(own_seed);
        self.model.dt = dt;
        self.model.seed = seed.unwrap_or(request.fresh_seed);
        for statement in &statements {
            self.evaluation.begin_statement();
            // A failure is reported already, and what follows is checked all the same.
            let _ = self.definition(statement, inputs);
        }
        self.find_point_processes(&statements);
        let mut ahead = self.declare_ahead(&statements, inputs);
        for (place, statement) in statements.iter().enumerate() {
            self.evaluation.begin_statement();
            let _ = self.action(statement, ahead.remove(&place), inputs);
            if self.is_hopeless() {
                break;
            }
        }
        let _ = self.require_all_reads();
        self.check_symbols();
        if !self.diagnostics.has_errors() {
            let has_records = self.model.statements.iter().any(|line| matches!(line.action, Action::Record(..)));
            lints::whole_model(&statements, &self.symbols, has_records, &mut self.diagnostics);
        }
        Ok(seed.is_none())
    }

    /// Enters the parameters, functions and motifs, without evaluating them, and notes what `set` lines assign.
    fn declare_names<'s>(&mut self, statements: &'s [Statement]) -> Directives<'s> {
        let mut directives = Directives::default();
        for statement in statements {
            statement.each_read_name(&mut |name| self.symbols.read_names.extend([name.into()]));
        }
        for statement in statements.iter().flat_map(Statement::lines) {
            let selections = match statement {
                Statement::Connect(line) => vec![&line.source, &line.target],
                Statement::Record(RecordLine { selection, .. })
                | Statement::Set(selection, ..)
                | Statement::Every(_, selection, ..) => vec![selection],
                _ => vec![],
            };
            let of_somata = selections.into_iter().filter(|selection| selection.is_soma());
            self.symbols.with_somata.extend(of_somata.map(|selection| selection.name.text.clone()));
            let clash = match statement {
                Statement::Parameter(name, _) if name.text == "dt" => Some(
                    Fault::error(Code::MisplacedLine, "`dt` is not a parameter", name.span, "here")
                        .help("write it as in `dt 0.1 ms`"),
                ),
                Statement::Parameter(name, value) => self.declare_global(name, value),
                Statement::Function(function) => {
                    let callable = Callable::Function(Arc::new(function.clone()));
                    self.symbols.callables.insert(&function.name, Ok(callable), "the function").err()
                }
                Statement::Motif(name, body) => {
                    let first = self.symbols.motifs.insert(name.text.clone(), (name.span, body.clone()));
                    first.map(|(first, _)| {
                        Fault::twice("the motif", &name.text, name.span, first).help("rename one of them")
                    })
                }
                Statement::Directive(word, value) => {
                    let directive = match &*word.text {
                        "seed" => &mut directives.seed,
                        "precision" => &mut directives.precision,
                        _ => &mut directives.dt,
                    };
                    directive.replace((word, value)).map(|(first, _)| {
                        Fault::twice("the setting", &word.text, word.span, first.span)
                            .help("a model has one, for all its runs")
                    })
                }
                Statement::Set(selection, _, body) => {
                    for item in body {
                        let Line::Assignment(line) = &item.line else { continue };
                        self.symbols.assigned_by_set.insert((selection.name.text.clone(), line.name.text.clone()));
                    }
                    None
                }
                _ => None,
            };
            clash.into_iter().for_each(|fault| self.diagnostics.add(fault));
        }
        directives
    }

    /// Enters a parameter of the top level. Returns the error if there is one of that name already.
    fn declare_global(&mut self, name: &Name, value: &Term) -> Option<Fault> {
        let namespace = if name.span.is_in_library() { NamespaceId::LIBRARY } else { NamespaceId::MODEL };
        let role = Role::Parameter(Arc::new(Parameter::new(name.clone(), value.clone(), Origin::Declaration)));
        let first = self.symbols[namespace].entries.insert(name.text.clone(), Entry::pending(name.span, role))?;
        Some(Fault::twice("the parameter", &name.text, name.span, first.span).help("remove one of them"))
    }

    /// Enters `dt` as a parameter of the model, so that expressions can read it and `--set` can replace it.
    fn declare_step(&mut self, given: Option<&Term>, statements: &[Statement]) {
        let has_cortex = statements.iter().any(|statement| matches!(statement, Statement::Cortex(..)));
        let span = Span::nowhere_in(SourceId::LIBRARY);
        let usual = Term {
            span,
            form: Form::Number(if has_cortex { CORTEX_STEP } else { USUAL_STEP }, Some(Name::new("s", span))),
        };
        self.declare_global(&Name::new("dt", Span::nowhere_in(SourceId::MODEL)), given.unwrap_or(&usual));
    }

    /// Notes if the text of the override `name`, which is the source `file`, starts with a number that differs between the
    /// members of a batch.
    fn note_varied(&mut self, request: &Request, name: &str, file: SourceId) {
        let varied = request.batch.iter().flat_map(|(_, varied)| varied).filter(|(known, _)| known == name);
        self.symbols.varied_numbers.extend(varied.map(|(_, number)| (file, number.clone())));
    }

    /// Returns the source that holds the text of `value`.
    fn replace_global(&mut self, name: &str, value: &str) -> Checked<SourceId> {
        let file = self.diagnostics.add_source(&format!("--set {name}"), value, "".as_ref());
        let holds_files = matches!(self.symbols[NamespaceId::MODEL].role(name), Some(Role::Parameter(known)) if known.value.is_file_names());
        let value = if holds_files && !value.trim_start().starts_with(['"', '[']) {
            // A shell takes the quotes off a file's name.
            Term { span: Span { end: value.len(), ..Span::nowhere_in(file) }, form: Form::Text(value.into()) }
        } else {
            syntax::expression(value, file, &mut self.diagnostics).ok_or(Reported)?
        };
        let entries = &mut self.symbols[NamespaceId::MODEL].entries;
        let Some(Entry { role: Role::Parameter(parameter), .. }) = entries.get_mut(name) else {
            let fault =
                Fault::plain(Code::UnknownParameter, format!("the model has no parameter `{name}` at its top level"));
            let fault = fault.suggest(name, entries.keys().map(String::as_str));
            return self.diagnostics.fail(if name == "seed" { fault.help("use `--seed`") } else { fault });
        };
        Arc::make_mut(parameter).replace(value);
        Ok(file)
    }

    /// Reads the files of all calls of `array`, so that a parameter which is needed above its line finds its values.
    fn read_arrays(&mut self, statements: &[Statement], inputs: &mut dyn Inputs) {
        let mut calls = vec![];
        let mut collect = |term: &Term| match &term.form {
            Form::Call(call) if call.function.text == "array" => calls.push(call.clone()),
            _ => {}
        };
        statements.iter().for_each(|statement| statement.each_term(&mut collect));
        for entry in self.symbols[NamespaceId::MODEL].entries.values() {
            if let Role::Parameter(parameter) = &entry.role
                && parameter.default.is_some()
            {
                parameter.value.each_term(&mut collect);
            }
        }
        calls.retain(|call| self.symbols.callables.get("array", call.span).is_none());
        let is_input = statements.iter().any(|line| matches!(line, Statement::Input(name, _) if name.text == "array"));
        for call in calls.iter().filter(|_| !is_input) {
            self.evaluation.begin_statement();
            let array = self.types().array(call, inputs);
            self.symbols.arrays.insert(call.span, array);
        }
    }

    fn step_size(&mut self) -> Checked<f64> {
        let Some(Role::Parameter(parameter)) = self.symbols[NamespaceId::MODEL].role("dt").cloned() else {
            return Err(Reported);
        };
        let typed = self.structural(|checker| checker.types().resolve(NamespaceId::MODEL, "dt"))?;
        let dt = self
            .types()
            .expect_dimension(typed, Dimension::SECOND, &parameter.value, "`dt`")?
            .as_number()
            .unwrap_or(0.0);
        let fault = || {
            Fault::error(Code::InvalidValue, "`dt` must be above 0", parameter.value.span, "here")
                .help("0.1 ms is usual")
        };
        self.diagnostics.require(dt > 0.0 && dt.is_finite(), fault).map(|()| dt)
    }

    /// Digits are read exactly, as a seed may have more of them than a real number holds.
    fn seed(&mut self, term: &Term) -> Checked<u64> {
        self.diagnostics
            .text(term.span)
            .parse()
            .or_else(|_| self.types().whole(term, &Scope::global(), "the seed", 1 << 53))
    }

    /// Takes in a statement that defines something at the top level: a parameter, an input, a type or a morphology.
    fn definition(&mut self, statement: &Statement, inputs: &mut dyn Inputs) -> Checked<()> {
        let entered = match statement {
            // Its faults are reported even if nothing uses it. The name of a file has no value to work out.
            Statement::Parameter(name, value) if !name.span.is_in_library() && !value.is_file_names() => {
                return self.types().resolve(NamespaceId::MODEL, &name.text).map(drop);
            }
            Statement::Template { kind, name, base, body } if kind.text == "celltype" => {
                return self.cell_type(name, base.as_ref(), body);
            }
            Statement::Template { kind, name, base, body } => {
                let template = self.types().template(kind, base.as_ref(), body).map(Arc::new);
                self.symbols.templates.insert(name, template, "the type")
            }
            Statement::Morphology(name, body) => return self.declare_morphology(name, body),
            Statement::Input(name, call) => {
                let input = self.types().table_input(name, call, inputs).map(|input| Callable::Input(Arc::new(input)));
                self.symbols.callables.insert(name, input, "the input or function")
            }
            _ => Ok(()),
        };
        self.diagnostics.accept(entered)
    }

    fn is_hopeless(&self) -> bool {
        self.diagnostics.fault_count() > 20 * limits::REPORTS || self.evaluation.is_exhausted()
    }

    /// Where groups may read each other, enters the names of all before the lines of any are checked. Returns them by
    /// the place of their statement.
    ///
    /// Other models go line by line, as the order in which they read their files is part of their fingerprint.
    fn declare_ahead(
        &mut self,
        statements: &[Statement],
        inputs: &mut dyn Inputs,
    ) -> BTreeMap<usize, Checked<Declared>> {
        let mut reads_groups =
            statements.iter().flat_map(Statement::lines).any(|line| matches!(line, Statement::Run(_, Some(_))));
        for statement in statements {
            statement.each_term(&mut |term| {
                reads_groups |= !term.span.is_in_library()
                    && matches!(term.form, Form::Member(..) | Form::Call(Call { over: Some(_), .. }))
            });
        }
        let mut ahead = BTreeMap::new();
        if reads_groups {
            self.symbols.scalars = Some(self.declare_single_values("the model"));
            for (place, statement) in statements.iter().enumerate() {
                self.evaluation.begin_statement();
                if let Some(name) = group_name(statement).filter(|_| !self.is_hopeless()) {
                    ahead.insert(place, self.declare_group(name, statement, inputs));
                }
            }
            // The lines that choose a group still see only those above them.
            self.symbols.groups.clear();
        }
        ahead
    }

    /// Takes in a statement that adds to the model. `declared` is its group, if the names of that are entered.
    fn action(
        &mut self,
        statement: &Statement,
        declared: Option<Checked<Declared>>,
        inputs: &mut dyn Inputs,
    ) -> Checked<()> {
        if let Some(name) = group_name(statement) {
            let declared = declared.unwrap_or_else(|| self.declare_group(name, statement, inputs));
            return self.group(name, statement, declared, inputs);
        }
        match statement {
            Statement::Every(period, selection, moment, body) => self.every(period, selection, moment.as_ref(), body),
            Statement::Record(line) => self.record(line),
            Statement::Set(..) | Statement::Run(..) | Statement::Loop(..) | Statement::Store(..) => {
                self.protocol_line(statement)
            }
            _ => Ok(()),
        }
    }

    /// Enters under `name` the group of `statement` with its names, or that it has failed.
    fn declare_group(&mut self, name: &Name, statement: &Statement, inputs: &mut dyn Inputs) -> Checked<Declared> {
        if let Some((first, _)) = self.symbols.groups.get(&name.text) {
            let fault = Fault::twice("the name", &name.text, name.span, *first);
            return self.diagnostics.fail(fault.help("each population and connection needs its own"));
        }
        let declared = match statement {
            Statement::Population(line) => self.declare_population(line, inputs).map(Declared::Population),
            Statement::Cortex(name, body) => self.declare_cortex(name, body, inputs).map(Declared::Cortex),
            Statement::Connect(line) => self.declare_connection(line).map(Declared::Connection),
            _ => Err(Reported),
        };
        let group = declared.as_ref().map(Declared::group).map_err(|reported| *reported);
        self.symbols.groups.insert(name.text.clone(), (name.span, group));
        self.symbols.readable.insert(name.text.clone(), group);
        declared
    }

    /// Checks the lines of a group, and adds it to the model.
    fn group(
        &mut self,
        name: &Name,
        statement: &Statement,
        declared: Checked<Declared>,
        inputs: &mut dyn Inputs,
    ) -> Checked<()> {
        let group = declared.as_ref().map(Declared::group).map_err(|reported| *reported);
        self.symbols.groups.entry(name.text.clone()).or_insert((name.span, group));
        let added = match (statement, declared?) {
            (Statement::Population(line), Declared::Population(declared)) => self.population(line, declared, inputs),
            (Statement::Connect(line), Declared::Connection(declared)) => self.connection(line, declared, inputs),
            (_, Declared::Cortex(declared)) => self.cortex(declared),
            _ => Err(Reported),
        };
        // What uses a group that has errors can still be checked, if its names are known.
        if added.is_err() && !self.symbols[group?].is_complete {
            self.symbols.groups.insert(name.text.clone(), (name.span, Err(Reported)));
        }
        added
    }
}
