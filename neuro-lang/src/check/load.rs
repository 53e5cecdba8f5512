//! Reads a model with its imports, and takes in what may be used before its line: parameters, functions and types.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use neuro_core::Plan;

use super::call::Callable;
use super::names::{Entry, Role, Scope};
use super::template::Parameter;
use super::{Checked, Checker, LIBRARY, Layered, MODEL, Reported};
use crate::diagnostic::{Fault, Source, Span};
use crate::dimension::Dimension;
use crate::inputs::Inputs;
use crate::limits;
use crate::program::Request;
use crate::syntax::tree::{Form, Name, Statement, Term};
use crate::syntax::{self};

/// The files that are being imported, outermost first, and all that have been.
#[derive(Default)]
struct Imports {
    open: Vec<(PathBuf, String)>,
    done: Vec<PathBuf>,
    bytes: usize,
}

pub(super) fn twice(what: &str, name: &Name, first: Span) -> Fault {
    Fault::error(format!("{what} `{}` is given twice", name.text), name.span, "again here").also(first, "first here")
}

fn enter<T>(layers: &mut Layered<T>, name: &Name, value: T, what: &str) -> Option<Fault> {
    let layer = &mut layers[usize::from(name.span.file != LIBRARY)];
    layer
        .insert(name.text.clone(), (name.span, value))
        .map(|(first, _)| twice(what, name, first).help("rename one of them"))
}

impl Checker {
    pub(super) fn add_source(&mut self, name: &str, text: &str) -> usize {
        self.sources.push(Source { name: name.into(), text: Arc::new(text.into()) });
        self.folders.truncate(self.sources.len() - 1);
        self.folders.push(Path::new(name).parent().map(Path::to_path_buf).unwrap_or_default());
        self.sources.len() - 1
    }

    /// The statements of the library and of the model, each import replaced by those of its file.
    pub(super) fn load(&mut self, request: &Request, inputs: &mut dyn Inputs) -> Checked<Vec<Statement>> {
        self.add_source("the library", &request.library);
        let mut statements = syntax::statements(&request.library, LIBRARY, &mut self.faults);
        self.load_file(&request.path, &request.text, &mut Imports::default(), inputs, &mut statements);
        if self.has_errors() { Err(Reported) } else { Ok(statements) }
    }

    fn load_file(
        &mut self,
        path: &Path,
        text: &str,
        imports: &mut Imports,
        inputs: &mut dyn Inputs,
        into: &mut Vec<Statement>,
    ) {
        let name = path.display().to_string();
        imports.bytes += text.len();
        if imports.bytes > limits::TEXT {
            let message =
                format!("with {name}, the model has {} bytes, and the limit is {}", imports.bytes, limits::TEXT);
            return self
                .faults
                .push(Fault::plain(message).help("long lists of synapses or spikes belong in CSV files"));
        }
        let file = self.add_source(&name, text);
        self.folders[file] = path.parent().map(Path::to_path_buf).unwrap_or_default();
        imports.open.push((inputs.identity(path), name));
        for statement in syntax::statements(text, file, &mut self.faults) {
            let Statement::Import(term) = statement else {
                into.push(statement);
                continue;
            };
            let Ok(path) = self.path(&term) else { continue };
            let identity = inputs.identity(&path);
            if let Some(start) = imports.open.iter().position(|(open, _)| *open == identity) {
                let cycle: Vec<_> =
                    imports.open[start..].iter().chain([&imports.open[start]]).map(|open| &*open.1).collect();
                let fault = Fault::error(
                    format!("files import each other: {}", cycle.join(" -> ")),
                    term.span,
                    "closes the circle",
                );
                self.faults.push(fault.help("move what they share into a file of its own"));
            } else if imports.open.len() > limits::IMPORTS {
                let message = format!("imports are nested more than {} deep", limits::IMPORTS);
                self.faults
                    .push(Fault::error(message, term.span, "one too many").help("import the files side by side"));
            } else if !imports.done.contains(&identity)
                && imports.bytes <= limits::TEXT
                && let Ok(text) = self.read(&term, inputs, |inputs, path| inputs.text(path))
            {
                self.load_file(&path, &text, imports, inputs, into);
            }
        }
        imports.done.extend(imports.open.pop().map(|open| open.0));
    }

    pub(super) fn declare(
        &mut self,
        statements: &[Statement],
        request: &Request,
        inputs: &mut dyn Inputs,
    ) -> Checked<()> {
        let mut settings: [Option<(&Name, &Term)>; 2] = [None; 2];
        for statement in statements {
            let clash = match statement {
                Statement::Parameter(name, _) if name.text == "dt" => {
                    Some(Fault::error("`dt` is not a parameter", name.span, "here").help("write it as in `dt 0.1 ms`"))
                }
                Statement::Parameter(name, value) => self.declare_global(name, value),
                Statement::Function(function) => {
                    let callable = Callable::Function(Arc::new(function.clone()));
                    enter(&mut self.callables, &function.name, Ok(callable), "the function")
                }
                Statement::Motif(name, body) => {
                    let first = self.motifs.insert(name.text.clone(), (name.span, body.clone()));
                    first.map(|(first, _)| twice("the motif", name, first).help("rename one of them"))
                }
                Statement::Setting(word, value) if word.text != "run" => {
                    let first = settings[usize::from(word.text == "seed")].replace((word, value));
                    first.map(|(first, _)| {
                        twice("the setting", word, first.span).help("a model has one, for all its runs")
                    })
                }
                _ => None,
            };
            self.faults.extend(clash);
        }
        let has_cortex = statements.iter().any(|statement| matches!(statement, Statement::Cortex(..)));
        let span = Span { file: LIBRARY, start: 0, end: 0 };
        let usual = Term {
            span,
            form: Form::Number(if has_cortex { 1e-6 } else { 1e-4 }, Some(Name { text: "s".into(), span })),
        };
        self.declare_global(
            &Name { text: "dt".into(), span: Span { file: MODEL, ..span } },
            settings[0].map_or(&usual, |dt| dt.1),
        );
        self.each(&request.overrides, |checker, (name, value)| checker.replace_global(name, value))?;
        let dt = self.step_size()?;
        let seed = settings[1].map(|(_, term)| self.seed(term)).transpose().unwrap_or(Some(0));
        self.fresh_seed = request.seed.or(seed).is_none();
        self.plan = Plan::new(dt, request.seed.or(seed).unwrap_or(request.fresh_seed));
        for statement in statements {
            self.operations[0] = 0;
            let clash = match statement {
                Statement::Parameter(name, _) if name.span.file != LIBRARY => {
                    // Its faults go on file even if nothing uses it.
                    let _ = self.resolve(MODEL, &name.text);
                    None
                }
                Statement::Input(name, call) => {
                    let table = self.table_input(name, call, inputs).map(|input| Callable::Input(Arc::new(input)));
                    enter(&mut self.callables, name, table, "the input or function")
                }
                Statement::Template { kind, name, base, body } if kind.text == "celltype" => {
                    let _ = self.cell_type(name, base.as_ref(), body);
                    None
                }
                Statement::Template { kind, name, base, body } => {
                    let template = self.template(kind, base.as_ref(), body).map(Arc::new);
                    enter(&mut self.templates, name, template, "the type")
                }
                _ => None,
            };
            self.faults.extend(clash);
        }
        Ok(())
    }

    fn declare_global(&mut self, name: &Name, value: &Term) -> Option<Fault> {
        let parameter = Parameter { name: name.clone(), value: value.clone(), default: None, given: false };
        let table = &mut self.tables[usize::from(name.span.file != LIBRARY)];
        let first =
            table.entries.insert(name.text.clone(), Entry::pending(name.span, Role::Parameter(Arc::new(parameter))))?;
        Some(twice("the parameter", name, first.span).help("remove one of them"))
    }

    fn replace_global(&mut self, name: &str, value: &str) -> Checked<()> {
        let file = self.add_source(&format!("--set {name}"), value);
        let value = syntax::expression(value, file, &mut self.faults).ok_or(Reported)?;
        let entries = &mut self.tables[MODEL].entries;
        let Some(Entry { role: Role::Parameter(parameter), .. }) = entries.get_mut(name) else {
            let fault = Fault::plain(format!("the model has no parameter `{name}` at its top level"));
            let fault = fault.suggest(name, entries.keys().map(String::as_str));
            return self.fail(if name == "seed" { fault.help("use `--seed`") } else { fault });
        };
        Arc::make_mut(parameter).replace(value);
        Ok(())
    }

    fn step_size(&mut self) -> Checked<f64> {
        let Role::Parameter(parameter) = self.tables[MODEL].entries["dt"].role.clone() else { return Err(Reported) };
        let typed = self.resolve(MODEL, "dt")?;
        let dt = self.fit(typed, Dimension::SECOND, &parameter.value, "`dt`")?.as_number().unwrap_or(0.0);
        let fault = || Fault::error("`dt` must be above 0", parameter.value.span, "here").help("0.1 ms is usual");
        self.require(dt > 0.0 && dt.is_finite(), fault).map(|()| dt)
    }

    /// Digits are read exactly, as a seed may have more of them than a real number holds.
    fn seed(&mut self, term: &Term) -> Checked<u64> {
        self.text(term.span).parse().or_else(|_| self.whole(term, &Scope::global(), "the seed", 1 << 53))
    }
}
