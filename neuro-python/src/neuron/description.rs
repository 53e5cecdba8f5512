//! Reads the dict in which `neuro.neuron` describes a model. [`Model`] explains its entries.

use neuro_neuron::{Address, Connection, Instances, Ion, Model, Nodes, Play, Record, Source, Times, Trigger, Vector};
use numpy::{AllowTypeChange, PyArrayLikeDyn};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::mechanism::NeuronMechanism;

type Object<'py> = Bound<'py, PyAny>;

/// The entry of a dict, unless it is missing or `None`.
fn optional<'py>(dict: &Object<'py>, key: &str) -> PyResult<Option<Object<'py>>> {
    Ok(dict.cast::<PyDict>()?.get_item(key)?.filter(|value| !value.is_none()))
}

fn optional_value<'py, T: FromPyObjectOwned<'py>>(dict: &Object<'py>, key: &str) -> PyResult<Option<T>> {
    optional(dict, key)?.map(|value| value.extract().map_err(Into::into)).transpose()
}

fn value<'py, T: FromPyObjectOwned<'py>>(dict: &Object<'py>, key: &str) -> PyResult<T> {
    dict.get_item(key)?.extract().map_err(Into::into)
}

/// The numbers of an array of any shape, or one number.
fn integers(array: &Object<'_>) -> PyResult<Vec<i64>> {
    let array = array.py().import("numpy")?.call_method1("asarray", (array, "int64"))?;
    Ok(array.extract::<PyArrayLikeDyn<'_, i64, AllowTypeChange>>()?.as_array().iter().copied().collect())
}

/// An array of whole numbers, converted. It is empty if the dict has none.
fn list<T>(dict: &Object<'_>, key: &str, convert: impl Fn(i64) -> T) -> PyResult<Vec<T>> {
    Ok(optional(dict, key)?
        .map(|array| integers(&array))
        .transpose()?
        .unwrap_or_default()
        .into_iter()
        .map(convert)
        .collect())
}

fn addresses(dict: &Object<'_>, key: &str) -> PyResult<Vec<Address>> {
    list(dict, key, |address| address as Address)
}

/// Indices, of which -1 stands for none.
fn indices(dict: &Object<'_>, key: &str) -> PyResult<Vec<Option<u32>>> {
    list(dict, key, |index| u32::try_from(index).ok())
}

fn reals(dict: &Object<'_>, key: &str) -> PyResult<Vec<f64>> {
    Ok(dict.get_item(key)?.extract::<PyArrayLikeDyn<'_, f64, AllowTypeChange>>()?.as_array().iter().copied().collect())
}

fn each<T>(dict: &Object<'_>, key: &str, read: impl Fn(&Object<'_>) -> PyResult<T>) -> PyResult<Vec<T>> {
    optional(dict, key)?.map_or(Ok(vec![]), |items| items.try_iter()?.map(|item| read(&item?)).collect())
}

fn nodes(dict: &Object<'_>) -> PyResult<Nodes> {
    Ok(Nodes {
        parent: indices(dict, "parent")?,
        conductance: reals(dict, "conductance")?,
        area: reals(dict, "area")?,
        v: addresses(dict, "v")?,
        capacitance: addresses(dict, "cm")?,
        diameter: addresses(dict, "diam")?,
        capacitive_current: addresses(dict, "capacitive_current")?,
        membrane_current: addresses(dict, "membrane_current")?,
        field: addresses(dict, "field")?,
        outside: addresses(dict, "outside")?,
    })
}

fn ion(dict: &Object<'_>) -> PyResult<Ion> {
    let all = addresses(dict, "addresses")?;
    let count = all.len() / 5;
    Ok(Ion {
        name: value(dict, "name")?,
        charge: value(dict, "charge")?,
        nodes: list(dict, "nodes", |node| node as u32)?,
        style: list(dict, "style", |style| style as u32)?,
        addresses: std::array::from_fn(|field| all[field * count..][..count].to_vec()),
        initial: [value(dict, "inside0")?, value(dict, "outside0")?],
    })
}

fn instances(dict: &Object<'_>) -> PyResult<Instances> {
    let mechanism = dict.get_item("mechanism")?.cast::<NeuronMechanism>()?.get().mechanism.clone();
    let mut by_slot = vec![vec![]; mechanism.slots];
    for (slot, array) in dict.get_item("addresses")?.cast::<PyDict>()? {
        let own = by_slot.get_mut(slot.extract::<usize>()?).ok_or_else(|| PyValueError::new_err("no such slot"))?;
        *own = integers(&array)?.into_iter().map(|address| address as Address).collect();
    }
    Ok(Instances {
        mechanism,
        nodes: indices(dict, "nodes")?,
        keys: list(dict, "keys", |key| key as u64)?,
        addresses: by_slot,
    })
}

fn source(dict: &Object<'_>) -> PyResult<Source> {
    let trigger = match (optional_value(dict, "variable")?, optional_value(dict, "mechanism")?) {
        (Some(variable), _) => Trigger::Threshold { variable, threshold: value(dict, "threshold")? },
        (None, Some(mechanism)) => Trigger::Instance { mechanism, instance: value(dict, "instance")? },
        (None, None) => Trigger::Nothing,
    };
    let is_recorded = optional_value(dict, "recorded")?.unwrap_or(false);
    Ok(Source { key: value(dict, "key")?, trigger, is_recorded, host_event: optional_value(dict, "host_event")? })
}

fn connections(dict: &Object<'_>) -> PyResult<Vec<Connection>> {
    let sources = indices(dict, "source")?;
    let columns = ["key", "mechanism", "instance", "weights", "delay", "active"].map(|key| addresses(dict, key));
    let columns = columns.into_iter().collect::<PyResult<Vec<_>>>()?;
    if columns.iter().any(|column| column.len() != sources.len()) {
        return Err(PyValueError::new_err("the lists of the connections differ in length"));
    }
    let connection = |(k, source): (usize, Option<u32>)| {
        let [key, mechanism, instance, weights, delay, active] = std::array::from_fn(|column| columns[column][k]);
        Connection {
            key: key as u64,
            source,
            mechanism: mechanism as u32,
            instance: instance as u32,
            weights,
            delay,
            active,
        }
    };
    Ok(sources.into_iter().enumerate().map(connection).collect())
}

fn vector((first, length): (Address, usize)) -> Vector {
    Vector { first, length }
}

fn times(dict: &Object<'_>) -> PyResult<Option<Times>> {
    let listed = optional_value(dict, "times")?.map(vector).map(Times::Listed);
    Ok(listed.or(optional_value(dict, "interval")?.map(Times::Every)))
}

fn record(dict: &Object<'_>) -> PyResult<Record> {
    Ok(Record { key: value(dict, "key")?, variable: value(dict, "variable")?, times: times(dict)? })
}

fn play(dict: &Object<'_>) -> PyResult<Play> {
    Ok(Play {
        key: value(dict, "key")?,
        variable: value(dict, "variable")?,
        host_event: optional_value(dict, "host_event")?,
        values: vector(value(dict, "values")?),
        times: times(dict)?.ok_or_else(|| PyValueError::new_err("a play needs times or an interval"))?,
        is_continuous: optional_value(dict, "continuous")?.unwrap_or(false),
        discontinuities: optional(dict, "discontinuities")?.map(|_| addresses(dict, "discontinuities")).transpose()?,
    })
}

fn transfers(dict: &Object<'_>) -> PyResult<Vec<[Address; 2]>> {
    Ok(addresses(dict, "source")?.into_iter().zip(addresses(dict, "target")?).map(Into::into).collect())
}

/// The model that `dict` describes.
pub fn model(dict: &Object<'_>) -> PyResult<Model> {
    Ok(Model {
        time: value(dict, "t")?,
        time_step: value(dict, "dt")?,
        celsius: value(dict, "celsius")?,
        second_order: value(dict, "secondorder")?,
        nodes: nodes(&dict.get_item("nodes")?)?,
        ions: each(dict, "ions", ion)?,
        mechanisms: each(dict, "mechanisms", instances)?,
        sources: each(dict, "sources", source)?,
        connections: optional(dict, "connections")?.map_or(Ok(vec![]), |dict| connections(&dict))?,
        records: each(dict, "records", record)?,
        plays: each(dict, "plays", play)?,
        transfers: optional(dict, "transfers")?.map_or(Ok(vec![]), |dict| transfers(&dict))?,
    })
}

/// By NMODL's name, the C functions that draw random numbers.
pub fn generators(dict: &Object<'_>) -> PyResult<std::collections::HashMap<String, Address>> {
    Ok(optional_value(dict, "random")?.unwrap_or_default())
}
