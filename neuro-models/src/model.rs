//! A checked model, and how one is loaded.

use std::hash::{BuildHasher, RandomState};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use neuro_core::{Owner, Plan, Precision};
use neuro_io::Text;
use neuro_lang::{Diagnostic, Fragment, Parameter, Program, Request, VariedOverrides};

use crate::error::Error;
use crate::files::Files;
use crate::stand_in::{StandIn, normalised};
use crate::value::Value;
use crate::variant::Variant;

/// A larger list or matrix is handed to the model as an array, since its text would take long to read.
const MOST_NUMBERS_IN_TEXT: usize = 10_000;

/// A seed from the system's source of randomness, short enough to be typed again.
pub fn fresh_seed() -> u64 {
    RandomState::new().hash_one(0) >> 24
}

/// Loads models with other parameters or another seed than their own.
///
/// ```
/// let text = "param drive = 1 nA; population cells = LIF[3] { I = drive }";
/// let model = neuro_models::Loader::default().set("drive", "2 nA").seed(7).text(text)?;
/// assert_eq!(model.plan().seed(), 7);
/// # Ok::<(), neuro_models::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Loader {
    pub(crate) overrides: Vec<(String, String)>,
    pub(crate) seed: Option<u64>,
    fallback_seed: Option<u64>,
    processes: usize,
    pub(crate) is_only_checked: bool,
    pub(crate) variant: Variant,
    /// The parameters that stay variables of the plan, and are not folded into its equations. See [`Request::symbols`].
    pub(crate) symbols: Vec<String>,
    /// For a batch, its members and the overrides whose first number differs between them. See [`Request::batch`].
    pub(crate) batch: Option<VariedOverrides>,
    /// The parameters that are stored in each cell or synapse. See [`Request::stored`].
    pub(crate) stored: Vec<String>,
    calls: Vec<(usize, String)>,
    pub(crate) stand_ins: Vec<(PathBuf, Arc<StandIn>)>,
    /// The lists and matrices that are too large to stand in the texts of `overrides`, by the names that those read.
    pub(crate) override_arrays: Vec<(PathBuf, Arc<StandIn>)>,
}

impl Loader {
    /// Replaces the value of a parameter at the top level, or of `dt`, by an expression such as `0.2 mV`. A name such as
    /// `cells.tau` acts as the line `tau = ...` between the braces of the population or connection `cells`.
    #[must_use]
    pub fn set(mut self, name: &str, value: &str) -> Self {
        self.overrides.push((name.into(), value.into()));
        self
    }

    /// Like [`Loader::set`], for numbers with a unit, as in `set_value("J", (0.2, "mV"))`. A list or a matrix may have
    /// as many values as the language allows.
    pub fn set_value(mut self, name: &str, value: impl Into<Value>) -> Result<Self, Error> {
        let what = format!("`{name}`");
        match value.into() {
            Value::Numbers(numbers) if numbers.values.len() > MOST_NUMBERS_IN_TEXT => {
                numbers.check(&what)?;
                let file = format!("set.{}.npy", Fragment::Variable.check(&what, &name.replace('.', "_"))?);
                let (text, data) = numbers.into_file(&file, "");
                self.override_arrays.push((file.into(), data.into()));
                Ok(self.set(name, &text))
            }
            value => Ok(self.set(name, &value.text(&what)?)),
        }
    }

    /// Replaces the seed.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed: Some(seed), ..self }
    }

    /// Replaces the precision, as `set("precision", "single")` does.
    #[must_use]
    pub fn precision(self, precision: Precision) -> Self {
        self.set("precision", precision.name())
    }

    /// The seed for a model that has none, in place of a fresh one.
    #[must_use]
    pub fn fallback_seed(self, seed: u64) -> Self {
        Self { fallback_seed: Some(seed), ..self }
    }

    /// How many processes will share the network. With more than one, the model does not hold the edges of a grown
    /// cortex: each process grows its own when it builds the network.
    #[must_use]
    pub fn processes(self, processes: usize) -> Self {
        Self { processes, ..self }
    }

    /// Reads `data` in place of the file `name`, which counts from the model's folder and need not exist. It is an
    /// error if the model names no such file. The data enters [`Model::fingerprint`] as a file does.
    ///
    /// ```
    /// use neuro_models::{Loader, Simulation, StandIn};
    ///
    /// let text = r#"input drive = table("drive.csv", step = 1 ms, unit = amp)
    ///     population cells = LIF[2] { I = drive(t, i) : amp }"#;
    /// let drive = StandIn::Array { shape: vec![1, 2], values: vec![1e-9, 2e-9] };
    /// let model = Loader::default().stand_in("drive.csv", drive).text(text)?;
    /// assert_eq!(Simulation::new(model)?.read("cells", "I")?, [1e-9, 2e-9]);
    /// # Ok::<(), neuro_models::Error>(())
    /// ```
    #[must_use]
    pub fn stand_in(mut self, name: impl Into<PathBuf>, data: impl Into<Arc<StandIn>>) -> Self {
        self.stand_ins.push((name.into(), data.into()));
        self
    }

    /// Loads models only to check them, and to estimate what they need. That takes less memory where one connection
    /// ends at another, as the synapses are then not made. Such a model cannot be run.
    #[must_use]
    pub fn only_checked(self) -> Self {
        Self { is_only_checked: true, ..self }
    }

    /// For a text that a [`Builder`](crate::Builder) has written, its [calls](crate::Builder::calls), which messages
    /// then name.
    #[must_use]
    pub fn calls(self, calls: Vec<(usize, String)>) -> Self {
        Self { calls, ..self }
    }

    /// Promises that no call such as [`Simulation::read`](crate::Simulation::read) will ask for `lastspike`,
    /// `I_membrane` or `v_outside`. A model then has these costly values only if one of its statements uses them.
    /// Otherwise it has each that its text names anywhere, if only in a comment.
    #[must_use]
    pub fn without_calls(mut self) -> Self {
        self.variant.without_calls = true;
        self
    }

    /// Loads a file.
    pub fn file(&self, path: impl AsRef<Path>) -> Result<Model, Error> {
        self.text_at(path.as_ref(), Text::read(path.as_ref(), crate::files::MODEL_BYTES)?.as_str())
    }

    /// Loads text. The files that it names are looked for from the current folder.
    pub fn text(&self, text: &str) -> Result<Model, Error> {
        self.text_at("model.neuro".as_ref(), text)
    }

    /// Loads text as if it were that of the file `path`, which need not exist. The files that it names are looked for
    /// from there, and messages use that name.
    pub fn text_at(&self, path: &Path, text: &str) -> Result<Model, Error> {
        let mut request = Request::default();
        request.path = path.into();
        request.text = text.into();
        request.library = crate::library::TEXT.into();
        request.overrides = self.overrides.clone();
        request.symbols = self.symbols.clone();
        request.batch = self.batch.clone();
        request.stored = self.stored.clone();
        request.calls = self.calls.clone();
        request.seed = self.seed;
        request.is_only_checked = self.is_only_checked;
        request.fresh_seed = self.fallback_seed.unwrap_or_else(fresh_seed);
        let overrides: Vec<String> = self.overrides.iter().map(|(name, value)| format!("{name}={value}")).collect();
        let mut files = Files::new(path, text, &overrides, self.processes.max(1));
        files.reads_as_released = self.variant.as_released;
        request.takes_no_calls = self.variant.without_calls;
        let folder = path.parent().unwrap_or(path);
        let place = |name: &Path| normalised(&folder.join(name));
        files.stand_ins = self.stand_ins.iter().map(|(name, data)| (place(name), data.clone())).collect();
        files.stand_ins.extend(self.override_arrays.iter().cloned());
        let mut program = neuro_lang::compile(&request, &mut files)?;
        if let Some((unused, _)) = self.stand_ins.iter().find(|(name, _)| !files.named.contains(&place(name))) {
            let names = files.named.iter().map(|path| path.strip_prefix(place("".as_ref())).unwrap_or(path));
            let names: Vec<_> = names.map(|name| format!("`{}`", name.display())).collect();
            let names = if names.is_empty() { "none".into() } else { names.join(", ") };
            return Err(Error::Call(format!("the model names no file `{}`; it names {names}", unused.display())));
        }
        Ok(Model {
            warnings: program.take_warnings(),
            program,
            files,
            overrides,
            loader: self.clone(),
            path: path.into(),
        })
    }
}

/// A model whose text and input files have been checked. Nothing is built yet.
#[derive(Debug)]
pub struct Model {
    pub(crate) program: Program,
    warnings: Vec<Diagnostic>,
    pub(crate) files: Files,
    #[cfg_attr(not(feature = "hdf5"), expect(dead_code))]
    overrides: Vec<String>,
    /// What has loaded the model, and from where, so that it can be loaded again.
    pub(crate) loader: Loader,
    pub(crate) path: PathBuf,
}

impl Model {
    /// Loads a file.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self, Error> {
        Loader::default().file(path)
    }

    /// Loads text.
    pub fn from_text(text: &str) -> Result<Self, Error> {
        Loader::default().text(text)
    }

    /// One population, named `cells`, of a neuron type of the library.
    pub fn of_type(name: &str, count: u32) -> Result<Self, Error> {
        Self::from_text(&format!("population cells = {name}[{count}]"))
    }

    /// What the engine is to do.
    pub fn plan(&self) -> &Plan {
        self.program.plan()
    }

    /// The equations, conditions and blocks of each population and connection, with all types and parameters written
    /// out, in SI units. The text is for people to read, and its form may change between releases.
    pub fn equations(&self) -> String {
        self.program.equations()
    }

    /// Refuses a model from [`Loader::only_checked`], whose plan may hold guesses in place of numbers of synapses.
    pub(crate) fn require_runnable(&self) -> Result<(), Error> {
        match self.program.is_only_checked() {
            true => Err(Error::Call("the model was loaded only to be checked, so it cannot be run".into())),
            false => Ok(()),
        }
    }

    /// The text, without that of the files that it imports.
    pub fn text(&self) -> &str {
        &self.files.sources[0].1
    }

    /// The parameters of the top level, and then those of each population and connection, with their values.
    pub fn parameters(&self) -> Vec<Parameter> {
        self.program.parameters()
    }

    /// Hands over what is legal and probably wrong.
    pub fn take_warnings(&mut self) -> Vec<Diagnostic> {
        std::mem::take(&mut self.warnings)
    }

    /// Whether neither the model nor its loader fixed the seed.
    pub fn has_fresh_seed(&self) -> bool {
        self.program.has_fresh_seed()
    }

    /// The method of integration of a population or connection, if it has differential equations.
    pub fn method(&self, owner: Owner) -> Option<&str> {
        self.program.method(owner)
    }

    /// An error of the engine, shown at the line that it is about.
    pub fn explain(&self, error: &neuro_core::Error) -> Diagnostic {
        self.program.explain(error)
    }

    /// A checksum of the model's text, of all files that it read, and of the values that replaced parameters.
    pub fn fingerprint(&self) -> u64 {
        Variant { without_calls: false, ..self.variant() }.fingerprint(self)
    }

    /// Lets go of the data that stood in for files, which a model that is being simulated needs no more.
    pub(crate) fn drop_stand_ins(&mut self) {
        self.files.has_dropped_stand_ins |= !std::mem::take(&mut self.files.stand_ins).is_empty();
        self.loader.stand_ins.clear();
        self.loader.override_arrays.clear();
    }

    /// Whether the model was read from this file, or read it.
    pub(crate) fn reads(&self, path: &Path) -> bool {
        path.canonicalize()
            .is_ok_and(|path| self.files.paths.iter().any(|read| read.canonicalize().is_ok_and(|read| read == path)))
    }

    /// The steps in a duration such as `10 ms`.
    pub fn steps_in(&mut self, duration: &str) -> Result<u64, Error> {
        Ok(self.program.steps(duration)?)
    }

    /// Starts a result of this model. Traces have 64 bits if `double`, and else 32.
    #[cfg(feature = "hdf5")]
    pub fn writer(&self, path: &Path, double: bool) -> Result<neuro_io::Writer, Error> {
        if self.reads(path) {
            return Err(neuro_io::Error::new(path, "the model reads this file, so its result cannot go there")
                .help("name another with `-o`")
                .into());
        }
        Ok(neuro_io::Writer::create(path, self.plan(), &self.about(), double)?)
    }

    /// [`Model::about`], for a run that has come to its end.
    #[cfg(feature = "hdf5")]
    pub(crate) fn about_complete_run(&self) -> neuro_io::About {
        let mut about = self.about();
        about.completed = true;
        about
    }

    /// What a result says of the model that it was made from.
    #[cfg(feature = "hdf5")]
    pub(crate) fn about(&self) -> neuro_io::About {
        let mut about = neuro_io::About::default();
        about.fingerprint = self.fingerprint();
        about.sources = self.files.sources.clone();
        about.overrides = self.overrides.clone();
        about.parameters = self.parameters().into_iter().map(|parameter| (parameter.name, parameter.text)).collect();
        about
    }
}
