//! Builds a model by calls, for networks that come from loops and tables.
//!
//! Each call writes one statement of the language. Every name and value is first parsed by its own rule of the grammar,
//! so none can be read as further statements. The model is the text that results, with the arrays beside it.

mod arrays;
mod groups;
mod keywords;
mod protocol;
mod statement;

use std::collections::BTreeMap;
use std::panic::Location;
use std::path::Path;
use std::sync::Arc;

use arrays::ArrayUse;
pub use keywords::{FileSource, Keywords};
use neuro_lang::{Code, Errors, Fragment};
use statement::{Elements, Statement};

use crate::error::Error;
use crate::model::{Loader, Model};
use crate::stand_in::StandIn;
use crate::value::Value;

/// Builds a [`Model`] by calls, one for each statement of the language. Equations stay text.
///
/// An error names the file and the line of the call that made it. It comes from that call where it can be known there,
/// and else from [`Builder::build`]. A call that fails adds nothing.
///
/// ```
/// use neuro_models::{Builder, Keywords, Simulation};
///
/// let mut net = Builder::new();
/// net.param("J", (20.0, "mV"))?;
/// net.population("e", "LIF", 3, Keywords::new().with("I", (vec![0.0, 0.0, 2.0], "nA")))?;
/// net.population("out", "LIF", 2, Keywords::new())?;
/// net.connect("c", "e", "out", Keywords::new().pairs(vec![2], vec![1]).with("on_pre", "v_post += J"))?;
/// net.record("out", &["spikes"], Keywords::new())?;
/// net.run("20 ms", Keywords::new())?;
/// let memory = Simulation::new(net.build()?)?.finish()?;
/// assert_eq!(memory.spikes_of("out").unwrap()[0].cell, 1);
/// # Ok::<(), neuro_models::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Builder {
    text: String,
    /// For each statement, where it starts in `text`, and the file and line of its call.
    calls: Vec<(usize, String)>,
    /// The data that the text reads, by the names of its files.
    data: BTreeMap<String, Arc<StandIn>>,
    /// The arrays whose sizes are yet to be checked, each with its call.
    arrays: Vec<(ArrayUse, String)>,
    /// The call that has declared each parameter, population and connection, by what it is and its name.
    declared: BTreeMap<(&'static str, String), String>,
    has_imports: bool,
    /// The calls that have begun the loops which are still open, the outermost first.
    open_loops: Vec<String>,
    /// The place of the next call, if it comes from another language.
    next_call: Option<String>,
}

/// Where a statement may stand.
#[derive(Clone, Copy, PartialEq)]
enum Level {
    Top,
    TopOrLoop,
}

/// `errors` with the `call` that made them.
fn in_call(errors: Errors, call: &str) -> Error {
    errors.map(|error| error.with_origin(call)).into()
}

impl Builder {
    /// An empty model.
    pub fn new() -> Self {
        Self::default()
    }

    /// Gives the place of the next call, such as `network.py:12`. A front end for another language calls this, since
    /// its user's line is not the line of Rust that calls the builder.
    pub fn called_from(&mut self, place: &str) -> &mut Self {
        self.next_call = Some(place.into());
        self
    }

    /// The file and the line of the call that is under way.
    #[track_caller]
    fn call(&mut self) -> String {
        let caller = Location::caller();
        self.next_call.take().unwrap_or_else(|| format!("{}:{}", caller.file(), caller.line()))
    }

    /// Adds the statement whose text `write` returns. If it `declares` a name, that must be new among those of its kind.
    #[track_caller]
    fn add(
        &mut self,
        level: Level,
        declares: Option<(&'static str, &str)>,
        write: impl FnOnce(&Self, &mut Statement<'_>) -> Result<String, Errors>,
    ) -> Result<&mut Self, Error> {
        let call = self.call();
        let declares = declares.map(|(kind, name)| (kind, name.trim().to_owned()));
        let mut statement = Statement::new(&self.data);
        let text = self.require_fitting(level, declares.as_ref()).and_then(|()| write(self, &mut statement));
        let text = text.map_err(|errors| in_call(errors, &call))?;
        let Statement { data, arrays, .. } = statement;
        self.data.extend(data.into_iter().map(|(name, data)| (name, data.into())));
        self.arrays.extend(arrays.into_iter().map(|array| (array, call.clone())));
        self.declared.extend(declares.map(|key| (key, call.clone())));
        self.calls.push((self.text.len(), call));
        self.write_indented(&text);
        Ok(self)
    }

    fn write_indented(&mut self, text: &str) {
        let indent = "    ".repeat(self.open_loops.len());
        text.split('\n').for_each(|line| self.text.extend([&indent, line, "\n"]));
    }

    fn require_fitting(&self, level: Level, declares: Option<&(&'static str, String)>) -> Result<(), Errors> {
        if level == Level::Top && !self.open_loops.is_empty() {
            let help = "a loop takes `set`, `run`, `store`, `restore` and loops; make this call before the loop";
            return Err(Errors::plain(Code::MisplacedLine, "this cannot stand in a loop", help));
        }
        let Some(((kind, name), first)) = declares.and_then(|key| self.declared.get_key_value(key)) else {
            return Ok(());
        };
        let message = format!("{kind} `{name}` is given twice");
        Err(Errors::plain(Code::DuplicateName, message, format!("it was first given at {first}")))
    }

    /// `dt 0.1 ms`: the step.
    #[track_caller]
    pub fn dt(&mut self, step: impl Into<Value>) -> Result<&mut Self, Error> {
        self.add(Level::Top, Some(("the setting", "dt")), |_, _| Ok(format!("dt {}", step.into().text("`dt`")?)))
    }

    /// `precision single`
    #[track_caller]
    pub fn precision(&mut self, precision: neuro_core::Precision) -> Result<&mut Self, Error> {
        self.add(Level::Top, Some(("the setting", "precision")), |_, _| Ok(format!("precision {}", precision.name())))
    }

    /// `seed 1`
    #[track_caller]
    pub fn seed(&mut self, seed: u64) -> Result<&mut Self, Error> {
        self.add(Level::Top, Some(("the setting", "seed")), |_, _| Ok(format!("seed {seed}")))
    }

    /// `param name = value`. The value may be a list or a matrix.
    #[track_caller]
    pub fn param(&mut self, name: &str, value: impl Into<Value>) -> Result<&mut Self, Error> {
        self.add(Level::Top, Some(("the parameter", name)), |_, statement| {
            let name = statement::name("the name of the parameter", name)?;
            Ok(format!("param {name} = {}", statement.expression(&name, value.into(), Elements::None)?))
        })
    }

    /// Any definitions, as the language writes them: types of neurons, synapses, cables, channels and kernels;
    /// functions; morphologies; cell types and motifs; and also parameters and inputs.
    #[track_caller]
    pub fn define(&mut self, definitions: &str) -> Result<&mut Self, Error> {
        self.add(Level::Top, None, |_, _| Fragment::Definitions.check("the definitions", definitions))
    }

    /// `import "file.neuro"`
    #[track_caller]
    pub fn import_file(&mut self, path: impl AsRef<Path>) -> Result<&mut Self, Error> {
        self.add(Level::Top, None, |_, _| Ok(format!("import {}", statement::quoted_path(path.as_ref())?)))?;
        self.has_imports = true;
        Ok(self)
    }

    /// `input name = table(file, step = 1 ms, unit = pA)`. The keywords are the further arguments of `table`: `unit`,
    /// `interpolate`, `transposed`, `header` and `variable`.
    #[track_caller]
    pub fn input(
        &mut self,
        name: &str,
        table: impl Into<FileSource>,
        step: impl Into<Value>,
        mut keywords: Keywords,
    ) -> Result<&mut Self, Error> {
        self.add(Level::Top, Some(("the input", name)), |_, statement| {
            let name = statement::name("the name of the input", name)?;
            let mut arguments =
                vec![statement.file(&name, table.into())?, format!("step = {}", step.into().text("`step`")?)];
            for option in ["unit", "interpolate", "transposed", "header"] {
                if let Some(value) = keywords.take(option) {
                    arguments.push(format!("{option} = {}", value.text(&format!("`{option}`"))?));
                }
            }
            if let Some(variable) = keywords.take("variable") {
                arguments
                    .push(format!("variable = {}", statement::quoted(&statement::text_of("variable", variable)?)?));
            }
            keywords.require_none_left("it takes `unit`, `interpolate`, `transposed`, `header` and `variable`")?;
            Ok(format!("input {name} = table({})", arguments.join(", ")))
        })
    }

    /// Gives data in place of a file that a text in another call names, such as the file in `on swc("cell.swc")`.
    #[track_caller]
    pub fn file(&mut self, name: &str, data: StandIn) -> Result<&mut Self, Error> {
        let call = self.call();
        if self.data.contains_key(name) {
            let errors = Errors::plain(Code::DuplicateName, format!("the file `{name}` is given twice"), "rename one");
            return Err(in_call(errors, &call));
        }
        self.data.insert(name.into(), data.into());
        Ok(self)
    }

    /// The text of the statements so far.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The data that the text reads, by the names of its files.
    pub fn data(&self) -> impl Iterator<Item = (&str, &StandIn)> {
        self.data.iter().map(|(name, data)| (&**name, &**data))
    }

    /// For each statement, the byte at which it starts in the text, and the file and line of its call.
    pub fn calls(&self) -> &[(usize, String)] {
        &self.calls
    }

    /// Checks the whole model. The builder can take further calls afterwards.
    pub fn build(&self) -> Result<Model, Error> {
        self.build_with(Loader::default())
    }

    /// Like [`Builder::build`], with the parameters or the seed that `loader` replaces.
    pub fn build_with(&self, loader: Loader) -> Result<Model, Error> {
        if let Some(call) = self.open_loops.last() {
            return Err(in_call(
                Errors::plain(Code::UnmatchedBracket, "this loop is never ended", "end it first"),
                call,
            ));
        }
        let loader = self.data.iter().fold(loader, |loader, (name, data)| loader.stand_in(name, data.clone()));
        let mut model = loader.calls(self.calls.clone()).text(&self.text)?;
        let parameters = if self.arrays.is_empty() { vec![] } else { model.parameters() };
        let names = parameters.into_iter().map(|parameter| parameter.name);
        let index_names: Vec<String> =
            names.filter(|name| matches!(name.rsplit('.').next(), Some("i" | "j"))).collect();
        for (array, call) in &self.arrays {
            array.check(&mut model.program, &index_names).map_err(|errors| in_call(errors, call))?;
        }
        Ok(model)
    }
}
