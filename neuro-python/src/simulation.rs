//! A simulation that Python steps, reads and writes.

use std::collections::HashMap;
use std::io::Write;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, OnceLock, TryLockError};

use neuro_models::{Ending, Error, Options, Setup};
use pyo3::prelude::*;
use pyo3::types::PyFloat;

use crate::arrays::{self, Indices, Reals};
use crate::errors::{self, CodedWarning, StateError};
use crate::interpreter::{ProgressWatcher, building, guarded, released};
use crate::model::{Source, take_warnings};
use crate::results::Results;

/// How a simulation is started, besides its model.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Settings {
    /// 0 for as many as the model gains from.
    threads: usize,
    reference: bool,
    output: Option<PathBuf>,
    double: bool,
    checkpoint_every: Option<String>,
    resume: bool,
    /// A file that `save` wrote, to go on from.
    saved: Option<PathBuf>,
}

impl Settings {
    fn options(&self) -> Options {
        Options::default().threads(self.threads).reference(self.reference)
    }

    fn setup(&self) -> Setup {
        let setup = self.output.iter().fold(Setup::default(), Setup::output).double(self.double).resume(self.resume);
        self.checkpoint_every.iter().fold(setup, |setup, time| setup.checkpoint_every(time))
    }
}

#[pyclass(frozen, module = "neuro._native")]
pub struct Simulation {
    inner: Mutex<neuro_models::Simulation>,
    /// A copy of the count of steps, which can be read while another thread runs the simulation.
    steps: AtomicU64,
    #[pyo3(get)]
    seed: u64,
    /// Turns steps into the times of results.
    clock: neuro_io::About,
    #[pyo3(get)]
    warnings: Vec<CodedWarning>,
    /// Set by `close`. Python may get a `KeyboardInterrupt` in place of what a call returns, so it is kept here.
    closed: OnceLock<Closed>,
    /// The recordings, once `results` has taken them out of the simulation.
    taken: OnceLock<Py<Results>>,
}

/// What `store` has kept.
#[pyclass(frozen, module = "neuro._native")]
pub struct State(pub neuro_models::State);

/// Of one recording: its owner, its name or that of its event, the steps and cells of its spikes, and its samples.
type Recorded<'py> = (String, String, Indices<'py>, Indices<'py>, Reals<'py>);

/// What has come of closing a simulation.
struct Closed {
    file: Option<PathBuf>,
    ending: PyResult<Ending>,
}

impl Simulation {
    /// Does `work` with sole access. It never waits for that: the holder may be this very thread, under a signal
    /// handler, or a thread that a fork has left behind.
    fn with<T>(&self, work: impl FnOnce(&mut neuro_models::Simulation) -> PyResult<T>) -> PyResult<T> {
        guarded(|| {
            let mut simulation = self.inner.try_lock().map_err(|error| match error {
                TryLockError::WouldBlock => StateError::new_err("the simulation is in use by another thread"),
                TryLockError::Poisoned(_) => StateError::new_err("the simulation has stopped on an earlier error"),
            })?;
            let outcome = work(&mut simulation);
            self.steps.store(simulation.steps(), Ordering::Relaxed);
            outcome
        })
    }

    /// Like [`Self::with`], for a call about `owner` and perhaps one of its variables.
    fn with_names<T>(
        &self,
        owner: &str,
        variable: Option<&str>,
        work: impl FnOnce(&mut neuro_models::Simulation) -> Result<T, Error>,
    ) -> PyResult<T> {
        self.with(|simulation| {
            work(simulation).map_err(|error| errors::of_named_call(error, simulation, owner, variable))
        })
    }

    /// The cells or synapses of the whole population or connection that `selection` chooses from.
    fn whole_size(&self, selection: &str) -> PyResult<usize> {
        self.with_names(selection, None, |simulation| simulation.size(errors::owner_in(selection)))
            .map(|size| size as usize)
    }

    /// Makes a `call` that stands for a line of the language, and gives the warnings that the line would get.
    fn warning_of_its_texts(&self, py: Python<'_>, call: impl FnOnce() -> PyResult<()>) -> PyResult<()> {
        let take_warnings = || self.with(|simulation| Ok(simulation.take_call_warnings()));
        take_warnings()?;
        call()?;
        take_warnings()?.iter().try_for_each(|warning| errors::warn(py, &errors::model_warning(warning)))
    }
}

#[pymethods]
impl Simulation {
    #[new]
    fn new(py: Python<'_>, source: Source<'_>, settings: Settings) -> PyResult<Self> {
        let (mut loader, text) = source.into_parts()?;
        building(py, move |interrupt| {
            let read =
                |path: &PathBuf| std::fs::read(path).map_err(|error| neuro_io::Error::system(path, "read it", &error));
            let saved = settings.saved.as_ref().map(read).transpose().map_err(errors::of_file)?;
            if let Some(seed) = saved.as_deref().and_then(neuro_models::Simulation::saved_seed) {
                loader = loader.fallback_seed(seed);
            }
            let options = settings.options().interrupt(interrupt);
            let setup = settings.setup().options(options.clone());
            let mut model = setup.load(loader, |loader| text.load(loader)).map_err(errors::of_loading)?;
            let mut warnings = take_warnings(&mut model);
            let simulation = match saved {
                Some(saved) => neuro_models::Simulation::restore(model, options, &saved[..]),
                None => setup.start(model),
            };
            let simulation = simulation.map_err(errors::of_building)?;
            warnings.extend(errors::fallback_warning(simulation.network()));
            let plan = simulation.network().plan();
            Ok(Self {
                steps: simulation.steps().into(),
                seed: plan.seed(),
                clock: simulation.results().map_err(errors::of_building)?.about().clone(),
                warnings,
                closed: OnceLock::new(),
                taken: OnceLock::new(),
                inner: simulation.into(),
            })
        })
    }

    #[getter]
    fn steps(&self) -> u64 {
        self.steps.load(Ordering::Relaxed)
    }

    /// In ms.
    #[getter]
    fn time(&self) -> f64 {
        self.clock.time_at(self.steps())
    }

    /// In ms.
    #[getter]
    fn dt(&self) -> f64 {
        self.clock.dt
    }

    fn explain(&self, py: Python<'_>, routines: bool) -> PyResult<String> {
        let explanation = py.detach(|| self.with(|simulation| Ok(simulation.explain_step())))?;
        Ok(if routines { format!("{explanation:#}") } else { explanation.to_string() })
    }

    fn steps_in(&self, duration: &str) -> PyResult<u64> {
        self.with(|simulation| {
            simulation.steps_in(duration).map_err(|error| errors::as_class::<errors::ArgumentError>(&error))
        })
    }

    fn step(&self, py: Python<'_>) -> PyResult<()> {
        let warnings = py.detach(|| {
            self.with(|simulation| {
                simulation.step().map_err(|error| errors::of_running(simulation.explain(error)))?;
                Ok(simulation.take_warnings())
            })
        })?;
        warnings.into_iter().try_for_each(|warning| errors::warn(py, &errors::run_warning(warning)))
    }

    /// With no `steps`, takes what is left of the model's own runs. After an exception in a signal handler or in
    /// `progress`, the simulation can go on.
    fn advance(&self, py: Python<'_>, steps: Option<u64>, progress: Py<PyAny>) -> PyResult<()> {
        let mut watcher = ProgressWatcher::new(progress);
        let ending = py.detach(|| {
            self.with(|simulation| {
                let start = simulation.steps();
                let watch = |progress: neuro_models::Progress| {
                    self.steps.store(progress.step, Ordering::Relaxed);
                    let warnings = progress.warnings.into_iter().map(errors::run_warning).collect();
                    watcher.report(progress.step - start, progress.end - start, warnings)
                };
                let ending = match steps {
                    Some(steps) => simulation.advance_watched(steps, watch),
                    None => simulation.advance_to_end(watch),
                };
                ending.map_err(errors::of_running)
            })
        });
        ending.and(watcher.finish())
    }

    /// Like `advance`, but ends when `condition` holds. Returns whether it has.
    fn advance_until(&self, py: Python<'_>, steps: u64, condition: &str, progress: Py<PyAny>) -> PyResult<bool> {
        let mut watcher = ProgressWatcher::new(progress);
        let has_held = py.detach(|| {
            self.with(|simulation| {
                let start = simulation.steps();
                let watch = |progress: neuro_models::Progress| {
                    self.steps.store(progress.step, Ordering::Relaxed);
                    let warnings = progress.warnings.into_iter().map(errors::run_warning).collect();
                    watcher.report(progress.step - start, steps, warnings)
                };
                simulation.advance_until_true(steps, condition, watch).map_err(|error| match error {
                    Error::Model(_) => errors::of_loading(error),
                    _ => errors::of_running(error),
                })
            })
        });
        watcher.finish()?;
        Ok(has_held?.unwrap_or(false))
    }

    fn store(&self, py: Python<'_>) -> PyResult<State> {
        py.detach(|| self.with(|simulation| simulation.store().map(State).map_err(errors::of_running)))
    }

    fn go_back(&self, py: Python<'_>, state: &State, seed: Option<u64>, keep: Vec<String>) -> PyResult<()> {
        let keep: Vec<&str> = keep.iter().map(String::as_str).collect();
        py.detach(|| {
            self.with(|simulation| {
                simulation
                    .go_back(&state.0, seed, &keep)
                    .map_err(|error| errors::as_class::<errors::ArgumentError>(&error))
            })
        })
    }

    fn start_again(&self, trial: u64) -> PyResult<()> {
        self.with(|simulation| simulation.start_again(trial).map_err(errors::of_running))
    }

    /// `new_places` is for the connections whose synapses have another order than in `earlier`: for each place there, the
    /// place here.
    fn continue_from(&self, earlier: &Self, trial: u64, new_places: HashMap<String, Vec<u32>>) -> PyResult<()> {
        let new_place = |connection: &str, place: u32| {
            new_places.get(connection).and_then(|places| places.get(place as usize)).map_or(place, |place| *place)
        };
        self.with(|simulation| {
            earlier.with(|earlier| simulation.continue_from(earlier, trial, new_place).map_err(errors::of_running))
        })
    }

    /// What has been recorded to memory since the last call.
    fn take_recordings<'py>(&self, py: Python<'py>) -> PyResult<Vec<Recorded<'py>>> {
        let convert = |track: neuro_core::Track| {
            let steps = numpy::PyArray1::from_iter(py, track.spikes.iter().map(|spike| spike.step as i64));
            let cells = arrays::indices(py, track.spikes.iter().map(|spike| spike.cell));
            let name = track.recording.event.unwrap_or(track.recording.name);
            (track.recording.owner_name, name, steps, cells, arrays::reals(py, track.samples))
        };
        Ok(self.with(|simulation| Ok(simulation.take_recordings()))?.into_iter().map(convert).collect())
    }

    /// Ends the simulation where it is. Returns the result file if there is one, and the exception if the run has
    /// failed: a failed run still leaves what it has recorded. A later call returns the same.
    fn close(&self, py: Python<'_>) -> PyResult<(Option<PathBuf>, Option<PyErr>)> {
        let mut warnings = vec![];
        let closed = py.detach(|| {
            self.with(|simulation| {
                Ok(self.closed.get_or_init(|| {
                    let outcome = simulation.complete(|progress| {
                        warnings.extend(progress.warnings.into_iter().map(errors::run_warning));
                        ControlFlow::Break(())
                    });
                    Closed { file: outcome.result, ending: outcome.ending.map_err(errors::of_running) }
                }))
            })
        })?;
        let warned = warnings.iter().try_for_each(|warning| errors::warn(py, warning));
        Ok((closed.file.clone(), closed.ending.as_ref().err().map(|error| error.clone_ref(py)).or(warned.err())))
    }

    #[getter]
    fn is_closed(&self) -> bool {
        self.closed.get().is_some()
    }

    /// Whether it has been closed at the end of the model's own runs.
    #[getter]
    fn is_complete(&self) -> bool {
        self.closed.get().is_some_and(|closed| matches!(closed.ending, Ok(Ending::Reached)))
    }

    /// What has been recorded to memory: a copy, or with `take` the recordings themselves. Those are kept here too, so
    /// that they are not lost if Ctrl-C comes before the caller has stored them.
    fn results(&self, py: Python<'_>, take: bool) -> PyResult<Py<Results>> {
        if let Some(taken) = self.taken.get() {
            return Ok(taken.clone_ref(py));
        }
        let results = py.detach(|| {
            self.with(|simulation| {
                let results = if take { simulation.take_results() } else { simulation.results() };
                results.map(Results::from).map_err(errors::of_running)
            })
        })?;
        let results = Py::new(py, results)?;
        Ok(if take { self.taken.get_or_init(|| results).clone_ref(py) } else { results })
    }

    fn size(&self, owner: &str) -> PyResult<u64> {
        self.with_names(owner, None, |simulation| simulation.size(owner))
    }

    fn value_count(&self, owner: &str, variable: &str) -> PyResult<u64> {
        self.with_names(owner, Some(variable), |simulation| simulation.value_count(owner, variable))
    }

    fn unit_size(&self, owner: &str, expression: &str, unit: &str) -> PyResult<f64> {
        self.with_names(owner, Some(expression), |simulation| simulation.unit_size(owner, expression, unit))
    }

    fn read<'py>(&self, py: Python<'py>, owner: &str, expression: &str, unit: Option<&str>) -> PyResult<Reals<'py>> {
        // The values of each thread, and all of them joined.
        errors::require_room(2 * self.whole_size(owner)?)?;
        let values = self.with_names(owner, Some(expression), |simulation| match unit {
            Some(unit) => simulation.read_in(owner, expression, unit),
            None => simulation.read(owner, expression),
        });
        Ok(arrays::reals(py, values?))
    }

    /// `values` is an array with one for each cell or synapse, or one number for all.
    fn write(&self, owner: &str, variable: &str, values: &Bound<'_, PyAny>, unit: Option<&str>) -> PyResult<()> {
        errors::require_room(2 * self.whole_size(owner)?)?;
        let values = match values.cast::<PyFloat>() {
            Ok(number) => vec![number.value(); self.value_count(owner, variable)? as usize],
            Err(_) => arrays::to_vec(values.cast()?)?,
        };
        self.with_names(owner, Some(variable), |simulation| match unit {
            Some(unit) => simulation.write_in(owner, variable, &values, unit),
            None => simulation.write(owner, variable, &values),
        })
    }

    fn set(&self, py: Python<'_>, selection: &str, statements: &str) -> PyResult<()> {
        self.warning_of_its_texts(py, || {
            py.detach(|| self.with_names(selection, None, |simulation| simulation.set(selection, statements)))
        })
    }

    fn record(&self, py: Python<'_>, what: &str) -> PyResult<()> {
        self.warning_of_its_texts(py, || self.with(|simulation| simulation.record(what).map_err(errors::of_call)))
    }

    fn spikes<'py>(&self, py: Python<'py>, population: &str) -> PyResult<Indices<'py>> {
        Ok(arrays::indices(py, self.with_names(population, None, |simulation| simulation.spikes(population))?))
    }

    fn pairs<'py>(&self, py: Python<'py>, connection: &str) -> PyResult<(Indices<'py>, Indices<'py>)> {
        errors::require_room(3 * self.whole_size(connection)?)?;
        let pairs = py.detach(|| self.with_names(connection, None, |simulation| simulation.pairs(connection)))?;
        Ok(arrays::ends(py, &pairs))
    }

    fn checkpoint(&self, py: Python<'_>) -> PyResult<()> {
        py.detach(|| {
            self.with(|simulation| {
                simulation.checkpoint().map_err(|error| errors::of_running(simulation.explain(error)))
            })
        })
    }

    fn save(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        released(py, || {
            let mut bytes = vec![];
            self.with(|simulation| simulation.save(&mut bytes).map_err(errors::of_running))?;
            let mut draft = neuro_io::Draft::create(&path).map_err(errors::of_file)?;
            draft.write_all(&bytes).map_err(|error| errors::of_file(draft.failed(&error)))?;
            draft.commit().map(drop).map_err(errors::of_file)
        })
    }
}
