//! The builder of `neuro-models`, with Python's types. `neuro._builder` brings the arguments into their forms.

use std::path::PathBuf;

use neuro_models::{Builder as Inner, Error, FileSource, Keywords, Loader};
use pyo3::prelude::*;

use crate::arrays::{Indices, to_cells};
use crate::errors;
use crate::interpreter::in_background;
use crate::model::{FileData, Outline, ValueData, outline, stand_in_object};

#[derive(FromPyObject)]
enum FileArgument<'py> {
    Data(FileData<'py>),
    Path(PathBuf),
}

impl FileArgument<'_> {
    fn into_source(self) -> PyResult<FileSource> {
        match self {
            Self::Data(data) => data.stand_in().map(FileSource::Data),
            Self::Path(path) => Ok(FileSource::Path(path)),
        }
    }
}

/// The fields of `neuro._builder._Call`: a call's place, and its named arguments.
#[derive(FromPyObject)]
struct Call<'py> {
    /// The caller's file and line.
    place: String,
    keywords: Vec<(String, ValueData<'py>)>,
    /// The values whose names are no keywords, whatever they are.
    assigned: Vec<(String, ValueData<'py>)>,
    files: Vec<(String, FileArgument<'py>)>,
    pairs: Option<(Indices<'py>, Indices<'py>)>,
}

#[pyclass(module = "neuro._native")]
pub struct Builder(Inner);

impl Builder {
    /// Has the builder take a `call`, which `make` does with the call's keywords.
    fn take(
        &mut self,
        call: Call<'_>,
        make: impl FnOnce(&mut Inner, Keywords) -> Result<&mut Inner, Error>,
    ) -> PyResult<()> {
        let mut keywords = Keywords::new();
        for (name, value) in call.keywords {
            keywords = keywords.with(&name, value.into_value()?);
        }
        for (name, value) in call.assigned {
            keywords = keywords.assign(&name, value.into_value()?);
        }
        for (name, file) in call.files {
            keywords = keywords.file(&name, file.into_source()?);
        }
        if let Some((sources, targets)) = call.pairs {
            keywords = keywords.pairs(to_cells(&sources)?, to_cells(&targets)?);
        }
        make(self.0.called_from(&call.place), keywords).map(drop).map_err(errors::of_loading)
    }
}

/// The outline of a built model, its data by the names of the files, and the start and the call of each statement.
type Built<'py> = (Outline, Vec<(String, Bound<'py, PyAny>)>, Vec<(usize, String)>);

#[pymethods]
impl Builder {
    #[new]
    fn new() -> Self {
        Self(Inner::new())
    }

    #[getter]
    fn text(&self) -> &str {
        self.0.text()
    }

    fn dt(&mut self, call: Call<'_>, step: ValueData<'_>) -> PyResult<()> {
        let step = step.into_value()?;
        self.take(call, |builder, _| builder.dt(step))
    }

    fn precision(&mut self, call: Call<'_>, name: &str) -> PyResult<()> {
        let unknown = || {
            pyo3::exceptions::PyValueError::new_err(format!("`precision` must be 'single' or 'double', not '{name}'"))
        };
        let precision = neuro_core::Precision::from_name(name).ok_or_else(unknown)?;
        self.take(call, |builder, _| builder.precision(precision))
    }

    fn seed(&mut self, call: Call<'_>, seed: u64) -> PyResult<()> {
        self.take(call, |builder, _| builder.seed(seed))
    }

    fn param(&mut self, call: Call<'_>, name: &str, value: ValueData<'_>) -> PyResult<()> {
        let value = value.into_value()?;
        self.take(call, |builder, _| builder.param(name, value))
    }

    fn define(&mut self, call: Call<'_>, definitions: &str) -> PyResult<()> {
        self.take(call, |builder, _| builder.define(definitions))
    }

    fn import_file(&mut self, call: Call<'_>, path: PathBuf) -> PyResult<()> {
        self.take(call, |builder, _| builder.import_file(path))
    }

    fn input(&mut self, call: Call<'_>, name: &str, table: FileArgument<'_>, step: ValueData<'_>) -> PyResult<()> {
        let table = table.into_source()?;
        let step = step.into_value()?;
        self.take(call, |builder, keywords| builder.input(name, table, step, keywords))
    }

    fn file(&mut self, call: Call<'_>, name: &str, data: FileData<'_>) -> PyResult<()> {
        let data = data.stand_in()?;
        self.take(call, |builder, _| builder.file(name, data))
    }

    fn population(&mut self, call: Call<'_>, name: &str, cell_type: &str, size: ValueData<'_>) -> PyResult<()> {
        let size = size.into_value()?;
        self.take(call, |builder, keywords| builder.population(name, cell_type, size, keywords))
    }

    fn connect(&mut self, call: Call<'_>, name: &str, source: &str, target: &str) -> PyResult<()> {
        self.take(call, |builder, keywords| builder.connect(name, source, target, keywords))
    }

    fn cortex(&mut self, call: Call<'_>, name: &str) -> PyResult<()> {
        self.take(call, |builder, keywords| builder.cortex(name, keywords))
    }

    fn record(&mut self, call: Call<'_>, selection: &str, names: Vec<String>) -> PyResult<()> {
        let names: Vec<&str> = names.iter().map(String::as_str).collect();
        self.take(call, |builder, keywords| builder.record(selection, &names, keywords))
    }

    fn every(&mut self, call: Call<'_>, period: ValueData<'_>, selection: &str, assignments: &str) -> PyResult<()> {
        let period = period.into_value()?;
        self.take(call, |builder, keywords| builder.every(period, selection, assignments, keywords))
    }

    fn set(&mut self, call: Call<'_>, selection: &str, assignments: &str) -> PyResult<()> {
        self.take(call, |builder, keywords| builder.set(selection, assignments, keywords))
    }

    fn run(&mut self, call: Call<'_>, duration: ValueData<'_>) -> PyResult<()> {
        let duration = duration.into_value()?;
        self.take(call, |builder, keywords| builder.run(duration, keywords))
    }

    fn store(&mut self, call: Call<'_>, name: Option<&str>) -> PyResult<()> {
        self.take(call, |builder, _| builder.store(name))
    }

    fn restore(&mut self, call: Call<'_>, name: Option<&str>) -> PyResult<()> {
        self.take(call, |builder, _| builder.restore(name))
    }

    fn begin_for(&mut self, call: Call<'_>, variable: &str, values: ValueData<'_>) -> PyResult<()> {
        let values = values.into_value()?;
        self.take(call, |builder, _| builder.begin_for(variable, values))
    }

    fn begin_repeat(&mut self, call: Call<'_>, count: ValueData<'_>) -> PyResult<()> {
        let count = count.into_value()?;
        self.take(call, |builder, _| builder.begin_repeat(count))
    }

    fn end_loop(&mut self, call: Call<'_>) -> PyResult<()> {
        self.take(call, |builder, _| builder.end_loop())
    }

    fn build<'py>(&self, py: Python<'py>) -> PyResult<Built<'py>> {
        let builder = self.0.clone();
        let outline = in_background(py, move || {
            outline(builder.build_with(Loader::default().only_checked()).map_err(errors::of_loading)?)
        })?;
        let data = self.0.data().map(|(name, data)| Ok((name.into(), stand_in_object(py, data)?)));
        Ok((outline, data.collect::<PyResult<_>>()?, self.0.calls().into()))
    }
}
