//! The engine that takes the steps of a model that NEURON has built.

use std::sync::{Arc, Mutex};

use neuro_core::Simd;
use neuro_neuron::{Engine, Error, Options, SavedEvents};
use numpy::PyArray1;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::description;
use super::host::NeuronHost;
use crate::errors::{RunError, StateError};
use crate::interpreter::{guarded, released};

type Array<'py, T> = Bound<'py, PyArray1<T>>;

/// The events of a run, for `SaveState`.
#[pyclass(module = "neuro._native", frozen)]
pub struct NeuronEvents(SavedEvents);

/// Runs one description of a model.
#[pyclass(module = "neuro._native", frozen)]
pub struct NeuronEngine {
    engine: Mutex<Box<Engine>>,
    host: Arc<NeuronHost>,
}

fn run_error(error: Error) -> PyErr {
    RunError::new_err(error.to_string())
}

impl NeuronEngine {
    /// Does `work`. If an effect has raised an exception, that is the error.
    fn with_engine<T>(&self, work: impl FnOnce(&mut Engine) -> Result<T, Error>) -> PyResult<T> {
        let mut engine =
            self.engine.try_lock().map_err(|_| StateError::new_err("the model is in the middle of a step"))?;
        guarded(|| work(&mut engine).map_err(|error| self.host.take_exception().unwrap_or_else(|| run_error(error))))
    }
}

#[pymethods]
impl NeuronEngine {
    /// The events of `previous` carry over. With `reference`, the interpreter runs all mechanisms.
    #[new]
    #[pyo3(signature = (description, host, threads=None, previous=None, reference=false))]
    fn new(
        description: &Bound<'_, PyAny>,
        host: Py<PyAny>,
        threads: Option<usize>,
        previous: Option<&Self>,
        reference: bool,
    ) -> PyResult<Self> {
        let host = Arc::new(NeuronHost::new(host, description::generators(description)?));
        let options = Options {
            threads: threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from)),
            simd: Simd::from_environment().map_err(|error| PyValueError::new_err(error.to_string()))?,
            is_reference: reference,
        };
        let model = description::model(description)?;
        let mut engine = guarded(|| Engine::new(model, host.clone(), options).map_err(run_error))?;
        if let Some(previous) = previous {
            engine.restore_events(&previous.save_events()?.0);
        }
        Ok(Self { engine: Mutex::new(Box::new(engine)), host })
    }

    /// One of the three parts of `finitialize`.
    #[pyo3(signature = (part, v=None))]
    fn initialize(&self, part: u8, v: Option<f64>) -> PyResult<()> {
        self.with_engine(|engine| match part {
            0 => engine.reset(v),
            1 => engine.initialize_mechanisms(),
            _ => engine.finish_initialization(),
        })
    }

    /// `fcurrent`.
    fn currents(&self) -> PyResult<()> {
        self.with_engine(Engine::compute_currents)
    }

    /// `frecord_init`.
    fn restart_records(&self) -> PyResult<()> {
        self.with_engine(Engine::restart_records)
    }

    /// Gives the number of steps taken, and the id of an event of the host if one is due.
    fn advance(&self, py: Python<'_>, steps: u64) -> PyResult<(u64, Option<u64>)> {
        released(py, || {
            let mut interruption = Ok(());
            let mut keep_going = || {
                interruption = Python::attach(|py| py.check_signals());
                interruption.is_ok()
            };
            let progress = self.with_engine(|engine| engine.advance(steps, &mut keep_going))?;
            interruption.map(|()| (progress.steps, progress.host_event))
        })
    }

    /// Has `advance` stop with `id` at `time`.
    fn add_host_event(&self, time: f64, id: u64) -> PyResult<()> {
        self.with_engine(|engine| {
            engine.add_host_event(time, id);
            Ok(())
        })
    }

    /// `NetCon.event`.
    #[pyo3(signature = (connection, time, flag=None))]
    fn add_event(&self, connection: usize, time: f64, flag: Option<f64>) -> PyResult<()> {
        self.with_engine(|engine| engine.add_event(connection, time, flag))
    }

    /// `net_send` in a PROCEDURE that a script has called.
    fn send_self(&self, mechanism: usize, instance: usize, time: f64, flag: f64) -> PyResult<()> {
        self.with_engine(|engine| engine.send_own_event(mechanism, instance, time, flag))
    }

    /// The new samples of each record.
    fn take_records<'py>(&self, py: Python<'py>) -> PyResult<Vec<Array<'py, f64>>> {
        let records = self.with_engine(|engine| Ok(engine.take_records()))?;
        Ok(records.into_iter().map(|samples| PyArray1::from_vec(py, samples)).collect())
    }

    /// The times of the new spikes, and their sources.
    fn take_spikes<'py>(&self, py: Python<'py>) -> PyResult<(Array<'py, f64>, Array<'py, i64>)> {
        let spikes = self.with_engine(|engine| Ok(engine.take_spikes()))?;
        let (times, sources) = spikes.into_iter().map(|(time, source)| (time, i64::from(source))).unzip();
        Ok((PyArray1::from_vec(py, times), PyArray1::from_vec(py, sources)))
    }

    /// A copy of the events on their way.
    fn save_events(&self) -> PyResult<NeuronEvents> {
        self.with_engine(|engine| Ok(NeuronEvents(engine.save_events())))
    }

    /// Replaces the events. With `None`, there are none.
    fn restore_events(&self, events: Option<&NeuronEvents>) -> PyResult<()> {
        self.with_engine(|engine| match events {
            Some(NeuronEvents(events)) => {
                engine.restore_events(events);
                Ok(())
            }
            None => engine.drop_events(),
        })
    }

    /// The number of spikes, and of instances' own events, that are on their way.
    fn events_in_flight(&self) -> PyResult<usize> {
        self.with_engine(|engine| Ok(engine.events_in_flight()))
    }

    /// How the model runs.
    fn explain(&self) -> PyResult<Vec<String>> {
        self.with_engine(Engine::explain)
    }
}
