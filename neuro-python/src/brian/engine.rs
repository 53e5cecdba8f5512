//! A network that Python advances from pause to pause, and whose state it owns between runs.

use std::collections::HashMap;
use std::sync::Mutex;

use neuro_core::{
    Arrival, ConnectionId, Error, Expr, Network, Options, PathwayId, PopulationId, Recording, Set, Sink, SinkError,
    Spike, VariableId,
};
use numpy::PyArray1;
use pyo3::prelude::*;

use super::description::Description;
use super::expression::{OwnerKey, owner};
use super::traces::Traces;
use crate::arrays::{Indices, Reals, indices, to_cells, to_vec};
use crate::errors::RunError;
use crate::interpreter::{building, guarded, released};

/// For each recording, the events and the values that Python has not taken yet.
#[derive(Default)]
struct Pending(Vec<(Vec<Spike>, Vec<f64>)>);

impl Sink for Pending {
    fn begin(&mut self, _: &Recording) -> Result<(), SinkError> {
        Ok(())
    }

    fn spikes(&mut self, recording: usize, spikes: &[Spike]) -> Result<(), SinkError> {
        self.0[recording].0.extend_from_slice(spikes);
        Ok(())
    }

    fn samples(&mut self, recording: usize, rows: &[f64]) -> Result<(), SinkError> {
        self.0[recording].1.extend_from_slice(rows);
        Ok(())
    }
}

struct State {
    network: Network,
    pending: Pending,
    /// The expression of each variable that has been read, so that it is compiled once.
    values: HashMap<usize, Expr>,
    /// One entry for each connection.
    traces: Vec<Option<Traces>>,
    /// Each assignment, and whether it has been carried out before.
    assignments: Vec<(Set, bool)>,
}

fn traces_of(all: &[Option<Traces>], (is_connection, id): OwnerKey) -> Option<&Traces> {
    all.get(id).filter(|_| is_connection)?.as_ref()
}

/// The network of one Brian `Network`.
#[pyclass(module = "neuro._native", frozen)]
pub struct Engine(Mutex<State>);

pub fn failure(error: Error) -> PyErr {
    RunError::new_err(error.to_string())
}

/// -2 is `on_pre`, -1 is `on_post`, and the further pathways count from 0.
fn pathway_id(number: isize) -> PathwayId {
    match number {
        -2 => PathwayId::OnPre,
        -1 => PathwayId::OnPost,
        place => PathwayId::Further(place as usize),
    }
}

fn signed(py: Python<'_>, steps: impl Iterator<Item = u64>) -> Indices<'_> {
    PyArray1::from_vec(py, steps.map(|step| step as i64).collect())
}

impl Engine {
    fn with<T>(&self, work: impl FnOnce(&mut State) -> Result<T, Error>) -> PyResult<T> {
        let mut state = self.0.try_lock().map_err(|_| RunError::new_err("the network is in use, or has failed"))?;
        guarded(|| work(&mut state).map_err(failure))
    }
}

#[pymethods]
impl Engine {
    #[new]
    fn new(py: Python<'_>, description: Description<'_>) -> PyResult<Self> {
        let (plan, traces, assignments) = guarded(|| description.plan())?;
        let assignments = assignments.into_iter().map(|set| (set, false)).collect();
        let options = Options::default().threads(description.threads).reference(description.reference);
        let pending = Pending(vec![Default::default(); description.recordings()]);
        let network = building(py, move |interrupt| Network::new(plan, options.interrupt(interrupt)).map_err(failure))?;
        crate::errors::fallback_warning(&network).iter().try_for_each(|warning| crate::errors::warn(py, warning))?;
        Ok(Self(Mutex::new(State { network, pending, values: HashMap::new(), traces, assignments })))
    }

    /// The step that is next or under way.
    #[getter]
    fn step(&self) -> PyResult<u64> {
        self.with(|state| Ok(state.network.step()))
    }

    /// Works until step `end` is about to begin, or else until a pause, whose number it returns.
    fn advance(&self, py: Python<'_>, end: u64) -> PyResult<Option<usize>> {
        let pause = released(py, || self.with(|state| state.network.advance_to_pause(end, &mut state.pending)))?;
        if pause.is_none() {
            // Only single precision gives warnings here. Their advice is for models in neuro's own language.
            let warnings = self.with(|State { network, .. }| {
                let is_single = network.plan().precision() == neuro_core::Precision::Single;
                Ok(if is_single { network.take_warnings() } else { vec![] })
            })?;
            for warning in warnings {
                let cause = warning.message.rsplit_once("; ").map_or(&*warning.message, |(cause, _)| cause);
                crate::errors::warn(py, &(format!("{cause}; give the variable the dtype float64"), "lost-precision"))?;
            }
        }
        Ok(pause.map(|id| id.0))
    }

    fn read<'py>(&self, py: Python<'py>, of: OwnerKey, variable: usize) -> PyResult<Reals<'py>> {
        let values = self.with(|State { network, values, traces, .. }| {
            let mut computed = traces_of(traces, of).into_iter().flat_map(|traces| &traces.brian_values);
            let value = match computed.find(|(id, _)| id.0 == variable) {
                Some((_, value)) => value,
                None => values.entry(variable).or_insert_with(|| VariableId(variable).value()),
            };
            network.read(owner(of), value)
        })?;
        Ok(PyArray1::from_vec(py, values))
    }

    fn write(&self, of: OwnerKey, variable: usize, values: &Reals<'_>) -> PyResult<()> {
        let values = to_vec(values)?;
        self.with(|State { network, traces, .. }| {
            let variable = VariableId(variable);
            let traces = traces_of(traces, of).filter(|traces| traces.last_update == variable);
            let copies = traces.into_iter().flat_map(|traces| traces.pathway_times);
            copies.chain([variable]).try_for_each(|variable| network.write(owner(of), variable, &values))
        })
    }

    /// The values at some places of what `read` gives. The variable must not be one of the connection's traces.
    fn read_at<'py>(
        &self,
        py: Python<'py>,
        of: OwnerKey,
        variable: usize,
        places: &Indices<'_>,
    ) -> PyResult<Reals<'py>> {
        let places = to_cells(places)?;
        let values = self.with(|state| state.network.read_at(owner(of), VariableId(variable), &places))?;
        Ok(PyArray1::from_vec(py, values))
    }

    fn write_at(&self, of: OwnerKey, variable: usize, places: &Indices<'_>, values: &Reals<'_>) -> PyResult<()> {
        let (places, values) = (to_cells(places)?, to_vec(values)?);
        self.with(|state| state.network.write_at(owner(of), VariableId(variable), &places, &values))
    }

    /// Gives a variable one value in all cells or synapses.
    fn fill(&self, of: OwnerKey, variable: usize, value: f64) -> PyResult<()> {
        self.with(|state| state.network.fill(owner(of), VariableId(variable), value))
    }

    /// Carries out one of the description's `assignments` now.
    fn assign(&self, number: usize) -> PyResult<()> {
        self.with(|State { network, assignments, .. }| {
            let (set, is_checked) = &mut assignments[number];
            if std::mem::replace(is_checked, true) { network.set_again(set) } else { network.set(set) }
        })
    }

    /// Gives a population other listed spikes. A `period` of 0 steps means that the list is not repeated.
    fn set_spikes(&self, population: usize, steps: &Indices<'_>, cells: &Indices<'_>, period: u64) -> PyResult<()> {
        let spikes: Vec<_> = to_vec(steps)?.into_iter().map(|step| step as u64).zip(to_cells(cells)?).collect();
        self.with(|state| state.network.replace_spike_times(PopulationId(population), &spikes, period.try_into().ok()))
    }

    /// The steps and the cells of a recording's events, and its values, since they were last taken.
    fn take<'py>(&self, py: Python<'py>, recording: usize) -> PyResult<(Indices<'py>, Indices<'py>, Reals<'py>)> {
        let (events, values) = self.with(|state| Ok(std::mem::take(&mut state.pending.0[recording])))?;
        let steps = signed(py, events.iter().map(|event| event.step));
        Ok((steps, indices(py, events.iter().map(|event| event.cell)), PyArray1::from_vec(py, values)))
    }

    /// The steps and the synapses at which spikes are yet to arrive.
    fn in_flight<'py>(
        &self,
        py: Python<'py>,
        connection: usize,
        pathway: isize,
    ) -> PyResult<(Indices<'py>, Indices<'py>)> {
        let all = self.with(|state| state.network.in_flight(ConnectionId(connection), pathway_id(pathway)))?;
        Ok((signed(py, all.iter().map(|arrival| arrival.step)), indices(py, all.iter().map(|arrival| arrival.synapse))))
    }

    fn set_in_flight(
        &self,
        connection: usize,
        pathway: isize,
        steps: &Indices<'_>,
        synapses: &Indices<'_>,
    ) -> PyResult<()> {
        let arrival = |(step, synapse)| Arrival { step: step as u64, synapse };
        let all: Vec<_> = to_vec(steps)?.into_iter().zip(to_cells(synapses)?).map(arrival).collect();
        self.with(|state| state.network.set_in_flight(ConnectionId(connection), pathway_id(pathway), &all))
    }

    fn move_to(&self, step: u64) -> PyResult<()> {
        self.with(|state| state.network.move_to(step))
    }

    fn reseed(&self, salt: u64, as_step: u64) -> PyResult<()> {
        self.with(|state| {
            state.network.reseed(salt, as_step);
            Ok(())
        })
    }
}
