//! A `.mod` file that has been read.

use std::collections::HashMap;
use std::sync::Arc;

use neuro_neuron::{Address, Asker, InPlace};
use neuro_nmodl::{Block, IonField, Kind, Mechanism, Role, Storage, Tables, Variable};
use pyo3::exceptions::{PyNotImplementedError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::host::NeuronHost;
use crate::errors::{ModelError, RunError};
use crate::interpreter::guarded;

/// A Python dict with these entries.
macro_rules! dict {
    ($py:expr, $($key:literal: $value:expr),* $(,)?) => {{
        let dict = PyDict::new($py);
        $(dict.set_item($key, $value)?;)*
        PyResult::Ok(dict)
    }};
}

/// The contents of one `.mod` file.
#[pyclass(module = "neuro._native", frozen)]
pub struct NeuronMechanism {
    pub(super) mechanism: Arc<Mechanism>,
    /// The TABLEs for a script's calls. A call takes them, since an effect may call again.
    tables: std::sync::Mutex<Tables>,
}

fn field_name(field: IonField) -> &'static str {
    match field {
        IonField::Reversal => "reversal",
        IonField::Inside => "inside",
        IonField::Outside => "outside",
        IonField::Current => "current",
    }
}

fn describe_variable<'py>(py: Python<'py>, variable: &Variable) -> PyResult<Bound<'py, PyDict>> {
    let role = match variable.role {
        Role::Parameter => "parameter",
        Role::Assigned => "assigned",
        Role::State => "state",
    };
    let (storage, ion) = match variable.storage {
        Storage::Range => ("range", None),
        Storage::Global => ("global", None),
        Storage::Voltage => ("voltage", None),
        Storage::Time => ("time", None),
        Storage::TimeStep => ("time_step", None),
        Storage::Area => ("area", None),
        Storage::Diameter => ("diameter", None),
        Storage::External => ("external", None),
        Storage::Pointer => ("pointer", None),
        Storage::Random => ("random", None),
        Storage::Ion { ion, field } => ("ion", Some((ion, field_name(field)))),
    };
    dict!(py,
        "name": &variable.name, "slot": variable.slot, "length": variable.length, "role": role, "storage": storage,
        "ion": ion.map(|(ion, _)| ion), "field": ion.map(|(_, field)| field), "is_visible": variable.is_visible,
        "default": variable.default, "units": &variable.units,
    )
}

#[pymethods]
impl NeuronMechanism {
    /// Reads the `text` of a file. `include` gives the bytes of a file that an INCLUDE names.
    #[new]
    fn new(file: &str, text: &[u8], include: &Bound<'_, PyAny>) -> PyResult<Self> {
        let mut include =
            |name: &str| include.call1((name,)).and_then(|text| text.extract()).map_err(|error| error.to_string());
        let mechanism = guarded(|| {
            neuro_nmodl::read(file, text, &mut include).map_err(|error| match error.is_unsupported {
                true => PyNotImplementedError::new_err(error.to_string()),
                false => ModelError::new_err(error.to_string()),
            })
        })?;
        Ok(Self { mechanism: Arc::new(mechanism), tables: Default::default() })
    }

    /// What NEURON must know to register the mechanism.
    fn describe<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let mechanism = &*self.mechanism;
        let kind = match mechanism.kind {
            Kind::Density => "density",
            Kind::PointProcess => "point_process",
            Kind::ArtificialCell => "artificial_cell",
            Kind::Functions => "functions",
        };
        let names = |fields: &[IonField]| fields.iter().copied().map(field_name).collect::<Vec<_>>();
        let variables = mechanism.variables.iter().map(|variable| describe_variable(py, variable));
        let ions = mechanism.ions.iter().map(|ion| {
            let [reads, writes] = [names(&ion.reads), names(&ion.writes)];
            dict!(py, "name": &ion.name, "valence": ion.valence, "reads": reads, "writes": writes)
        });
        let currents = mechanism
            .currents
            .iter()
            .map(|current| dict!(py, "slot": current.slot, "ion": current.ion, "is_electrode": current.is_electrode));
        let callables = mechanism.callables.iter().enumerate().map(|(index, callable)| {
            dict!(py,
                "name": &callable.name, "arity": callable.arity, "is_function": callable.is_function,
                "attaches": callable.attaches,
                "reads": mechanism.reads(Block::Callable(index)), "writes": mechanism.writes(Block::Callable(index)),
            )
        });
        let table_functions =
            mechanism.table_functions.iter().map(|table| dict!(py, "name": &table.name, "arity": table.arity));
        let list = |items: &mut dyn Iterator<Item = PyResult<Bound<'py, PyDict>>>| items.collect::<PyResult<Vec<_>>>();
        dict!(py,
            "name": &mechanism.name, "kind": kind, "slots": mechanism.slots, "variables": list(&mut { variables })?,
            "ions": list(&mut { ions })?, "currents": list(&mut { currents })?, "callables": list(&mut { callables })?,
            "table_functions": list(&mut { table_functions })?, "receive_arguments": mechanism.receive_arguments,
            "has_net_event": mechanism.has_net_event, "has_constructor": mechanism.has(Block::Constructor),
            "warnings": mechanism.warnings.iter().map(ToString::to_string).collect::<Vec<_>>(),
        )
    }

    /// Runs the FUNCTION or PROCEDURE with this index, or with -1 the CONSTRUCTOR. `addresses` has one for each slot.
    fn call(&self, index: isize, mut arguments: Vec<f64>, addresses: Vec<Address>, host: Py<PyAny>) -> PyResult<f64> {
        let mechanism = &*self.mechanism;
        let index = usize::try_from(index).ok();
        let arity = index.map_or(Some(0), |index| mechanism.callables.get(index).map(|callable| callable.arity));
        if arity != Some(arguments.len()) || addresses.len() != mechanism.slots {
            return Err(PyValueError::new_err(format!(
                "a call of {} has the wrong number of arguments",
                mechanism.name
            )));
        }
        let host = NeuronHost::new(host, HashMap::new());
        let mut instance = InPlace::new(&host, Asker { mechanism: 0, instance: 0, stream: 0 }, &addresses);
        let mut tables = self.tables.lock().map(|mut tables| std::mem::take(&mut *tables)).unwrap_or_default();
        let outcome = guarded(|| {
            let block = index.map_or(Block::Constructor, Block::Callable);
            let refreshed =
                if index.is_some() { mechanism.refresh_tables(&mut tables, &mut instance) } else { Ok(false) };
            let value = refreshed.and_then(|_| mechanism.run(block, &mut arguments, &tables, &mut instance));
            value.map_err(|error| host.take_exception().unwrap_or_else(|| RunError::new_err(error.to_string())))
        });
        if let Ok(mut kept) = self.tables.lock() {
            *kept = tables;
        }
        outcome
    }
}
