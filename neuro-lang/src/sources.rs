//! Gathers the texts of a model: the library, its own file and what that imports. Other files are read through here
//! too.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use neuro_core::Expr;
use neuro_core::batch::Members;

use crate::diagnostics::{Checked, Code, Diagnostics, Fault, InputError, Reported, SourceId};
use crate::inputs::Inputs;
use crate::syntax::tree::{Form, Statement, Term};
use crate::{limits, syntax};

/// The members of a batch, and the names of the overrides that differ between them, each with its values.
#[doc(hidden)]
pub type VariedOverrides = (Arc<Members>, Vec<(String, Expr)>);

/// A model's text, and what it is compiled with.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Request {
    /// The file, for messages and to find the files that it names.
    pub path: PathBuf,
    /// The text.
    pub text: String,
    /// Declarations that need no import.
    pub library: String,
    /// Names of parameters, with the expressions that replace their values. A name is one at the top level, `dt`, or
    /// one of a population or connection, as in `cells.tau`.
    pub overrides: Vec<(String, String)>,
    /// Names of parameters that are to be kept as symbols: see [`Program::symbol`](crate::Program::symbol).
    pub symbols: Vec<String>,
    /// For a batch: its members, and some names in `overrides`. The number with which the text of such an override starts
    /// stands for one value in each member.
    #[doc(hidden)]
    pub batch: Option<VariedOverrides>,
    /// Parameters such as `cells.tau` that are to be stored in each cell or synapse, as those are that a `set` assigns.
    pub stored: Vec<String>,
    /// Whether the model is only to be checked. No synapse is then made unless the text needs their number, and the plan
    /// serves for estimates and must not be run.
    pub is_only_checked: bool,
    /// Whether no program will have further text checked, as through [`Program::value`](crate::Program::value). The
    /// model then has only those built-in values, such as `lastspike`, that its own statements use.
    pub takes_no_calls: bool,
    /// Replaces the model's seed.
    pub seed: Option<u64>,
    /// The seed if there is no other.
    pub fresh_seed: u64,
    /// If a program has written the text: the byte at which each statement starts, and the file and line of the call
    /// that wrote it. Messages then name that call.
    pub calls: Vec<(usize, String)>,
}

/// The path that a term gives, from the folder of the file in which it stands.
pub(crate) fn path_of(term: &Term, diagnostics: &mut Diagnostics) -> Checked<PathBuf> {
    match &term.form {
        Form::Text(text) => Ok(diagnostics.folder(term.span.file).join(text)),
        _ => diagnostics.fail(
            Fault::error(Code::SyntaxError, "expected a file's name", term.span, "here")
                .help("put it in double quotes"),
        ),
    }
}

/// Reads the file that `term` names, and reports what is wrong or doubtful in it.
pub(crate) fn read_file<T>(
    term: &Term,
    inputs: &mut dyn Inputs,
    diagnostics: &mut Diagnostics,
    read: impl FnOnce(&mut dyn Inputs, &Path) -> Result<T, InputError>,
) -> Checked<T> {
    let outcome = read(inputs, &path_of(term, diagnostics)?);
    for warning in inputs.take_warnings() {
        let message = warning.to_string().lines().next().unwrap_or_default().to_owned();
        let help = warning.help().map(|help| help.to_string());
        diagnostics.add(Fault { help, ..Fault::warning(Code::DoubtfulInput, message, term.span, "in this file") });
    }
    outcome.or_else(|cause| {
        let fault = Fault::error(
            Code::UnusableInput,
            format!("cannot use {}", diagnostics.text(term.span)),
            term.span,
            "named here",
        );
        diagnostics.fail(Fault { cause: Some(cause), ..fault })
    })
}

/// The statements of the library, which is the first source of each model.
///
/// Parsing the library takes several times as long as checking a small model, and a batch or a fit checks its model many
/// times. So the statements of the first library without faults are kept.
fn library_statements(text: &str, diagnostics: &mut Diagnostics) -> Vec<Statement> {
    static PARSED: OnceLock<(String, Vec<Statement>)> = OnceLock::new();
    let source = diagnostics.add_source("the library", text, "".as_ref());
    if let Some((_, statements)) = PARSED.get().filter(|(known, _)| known == text) {
        return statements.clone();
    }
    let statements = syntax::statements(text, source, diagnostics);
    if !statements.is_empty() && diagnostics.fault_count() == 0 {
        PARSED.get_or_init(|| (text.into(), statements.clone()));
    }
    statements
}

/// The statements of the library and of the model, with each import replaced by the statements of its file.
pub(crate) fn load(
    request: &Request,
    inputs: &mut dyn Inputs,
    diagnostics: &mut Diagnostics,
) -> Checked<Vec<Statement>> {
    let statements = library_statements(&request.library, diagnostics);
    let mut importer = Importer { inputs, diagnostics, statements, open: vec![], done: vec![], bytes: 0 };
    importer.add_file(&request.path, &request.text);
    if importer.diagnostics.source_count() > 1 {
        importer.diagnostics.set_calls(SourceId::MODEL, &request.calls);
    }
    if importer.diagnostics.has_errors_beyond_syntax() { Err(Reported) } else { Ok(importer.statements) }
}

/// Follows imports. A file that is imported several times is read once.
struct Importer<'a> {
    inputs: &'a mut dyn Inputs,
    diagnostics: &'a mut Diagnostics,
    statements: Vec<Statement>,
    /// The identity and the name of each file that is being read, the outermost first.
    open: Vec<(PathBuf, String)>,
    /// The identities of those that have been read to their end.
    done: Vec<PathBuf>,
    /// The size of all texts so far.
    bytes: usize,
}

impl Importer<'_> {
    fn add_file(&mut self, path: &Path, text: &str) {
        let mut name = path.display().to_string();
        // Messages show lines of the translation, which are not those of the file.
        if !self.open.is_empty() && path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("mod")) {
            name += " (translated)";
        }
        self.bytes += text.len();
        if self.bytes > limits::TEXT {
            let message = format!("with {name}, the model has {} bytes, and the limit is {}", self.bytes, limits::TEXT);
            return self.diagnostics.add(
                Fault::plain(Code::LimitExceeded, message).help("long lists of synapses or spikes belong in CSV files"),
            );
        }
        let file = self.diagnostics.add_source(&name, text, path.parent().unwrap_or("".as_ref()));
        self.open.push((self.inputs.identity(path), name));
        for statement in syntax::statements(text, file, self.diagnostics) {
            match statement {
                Statement::Import(term) => self.import(&term),
                other => self.statements.push(other),
            }
        }
        self.done.extend(self.open.pop().map(|(identity, _)| identity));
    }

    fn import(&mut self, term: &Term) {
        let Ok(path) = path_of(term, self.diagnostics) else { return };
        let identity = self.inputs.identity(&path);
        if let Some(start) = self.open.iter().position(|(open, _)| *open == identity) {
            let cycle: Vec<_> = self.open[start..].iter().chain([&self.open[start]]).map(|(_, name)| &**name).collect();
            let message = format!("files import each other: {}", cycle.join(" -> "));
            let fault = Fault::error(Code::CircularImport, message, term.span, "this closes the cycle");
            self.diagnostics.add(fault.help("move what they share into a file of its own"));
        } else if self.open.len() > limits::IMPORTS {
            let message = format!("imports are nested more than {} deep", limits::IMPORTS);
            self.diagnostics.add(
                Fault::error(Code::LimitExceeded, message, term.span, "one too many")
                    .help("import the files side by side"),
            );
        } else if !self.done.contains(&identity)
            && self.bytes <= limits::TEXT
            && let Ok(text) = read_file(term, self.inputs, self.diagnostics, |inputs, path| inputs.text(path))
        {
            self.add_file(&path, &text);
        }
    }
}
