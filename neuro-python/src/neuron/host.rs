//! NEURON's memory and random numbers, by the addresses that `neuro.neuron` has found.
#![allow(unsafe_code, reason = "reads and writes NEURON's own numbers, and calls its generators")]

use std::collections::HashMap;
use std::sync::Mutex;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use neuro_neuron::{Address, Asker, Host};
use neuro_nmodl::Effect;
use pyo3::prelude::*;
use pyo3::types::PyTuple;

/// The package `neuro.neuron` vouches for all addresses: each names an aligned double, a bool, a stream or a C function
/// of NEURON, as its use requires. The package makes a new engine before NEURON frees or moves any of them.
pub struct NeuronHost {
    /// Has the method `effect`.
    object: Py<PyAny>,
    /// By NMODL's name, the C functions that draw random numbers.
    generators: HashMap<String, Address>,
    /// The exception of an effect, until the engine has returned.
    exception: Mutex<Option<PyErr>>,
}

impl NeuronHost {
    pub fn new(object: Py<PyAny>, generators: HashMap<String, Address>) -> Self {
        Self { object, generators, exception: Mutex::new(None) }
    }

    /// The exception that an effect has raised, if one has.
    pub fn take_exception(&self) -> Option<PyErr> {
        self.exception.lock().ok()?.take()
    }

    fn number(&self, address: Address) -> &AtomicU64 {
        // SAFETY: the address is that of an aligned double, which NEURON does not touch while the engine runs.
        unsafe { AtomicU64::from_ptr(address as *mut u64) }
    }

    /// Calls one of NEURON's generators, if `function` is among them. Each takes its stream, if it has one, and
    /// doubles.
    fn draw(&self, function: &str, stream: Option<Address>, arguments: &[f64]) -> Option<f64> {
        use std::mem::transmute;
        let code = *self.generators.get(function)? as *const ();
        // SAFETY: the table lists each function under the name that NMODL calls with just these arguments.
        unsafe {
            Some(match (stream, arguments) {
                (Some(0), _) => return None,
                (Some(stream), []) => transmute::<*const (), extern "C" fn(Address) -> f64>(code)(stream),
                (None, []) => transmute::<*const (), extern "C" fn() -> f64>(code)(),
                (None, &[x]) => transmute::<*const (), extern "C" fn(f64) -> f64>(code)(x),
                (None, &[x, y]) => transmute::<*const (), extern "C" fn(f64, f64) -> f64>(code)(x, y),
                _ => return None,
            })
        }
    }

    /// Calls `effect(name, mechanism, instance, slot, *arguments)` of the Python object.
    fn ask(&self, py: Python<'_>, asker: Asker, effect: Effect) -> PyResult<f64> {
        let mut text = None;
        let (name, slot, numbers) = match effect {
            Effect::Print(printed) => {
                text = Some(printed);
                ("print", None, vec![])
            }
            Effect::Stop => ("stop", None, vec![]),
            Effect::Send { at, flag } => ("net_send", None, vec![at, flag]),
            Effect::Move { at } => ("net_move", None, vec![at]),
            Effect::Event { at } => ("net_event", None, vec![at]),
            Effect::Draw { stream, function, arguments, count } => (function, stream, arguments[..count].to_vec()),
            Effect::IsSet(slot) => ("is_set", Some(slot), vec![]),
            Effect::VectorLength(slot) => ("vector_length", Some(slot), vec![]),
            Effect::VectorElement(slot, index) => ("vector_element", Some(slot), vec![index as f64]),
            Effect::ResizeVector(slot, length) => ("resize_vector", Some(slot), vec![length as f64]),
            Effect::SetVectorElement(slot, index, value) => {
                ("set_vector_element", Some(slot), vec![index as f64, value])
            }
            Effect::TableFunction { index, arguments } => ("table_function", Some(index), arguments.to_vec()),
            _ => return Err(crate::errors::RunError::new_err("WATCH and FOR_NETCONS work only within NET_RECEIVE")),
        };
        let mut all = (name, asker.mechanism, asker.instance, slot).into_pyobject(py)?.iter().collect::<Vec<_>>();
        all.extend(PyTuple::new(py, numbers)?.iter().chain(PyTuple::new(py, text.as_slice())?.iter()));
        let value = self.object.bind(py).call_method1("effect", PyTuple::new(py, all)?)?;
        Ok(value.extract::<Option<f64>>()?.unwrap_or(0.0))
    }
}

impl Host for NeuronHost {
    #[inline]
    fn read(&self, address: Address) -> f64 {
        f64::from_bits(self.number(address).load(Relaxed))
    }

    #[inline]
    fn write(&self, address: Address, value: f64) {
        self.number(address).store(value.to_bits(), Relaxed);
    }

    fn read_all(&self, first: Address, values: &mut [f64]) -> bool {
        // SAFETY: the doubles are NEURON's, and the engine copies them only while none of its threads is at work.
        let theirs = unsafe { std::slice::from_raw_parts(first as *const u8, size_of_val(values)) };
        let ours: &mut [u8] = bytemuck::cast_slice_mut(values);
        let has_changed = ours != theirs;
        if has_changed {
            ours.copy_from_slice(theirs);
        }
        has_changed
    }

    fn write_all(&self, first: Address, values: &[f64]) {
        // SAFETY: as for `read_all`.
        unsafe { std::slice::from_raw_parts_mut(first as *mut f64, values.len()) }.copy_from_slice(values);
    }

    fn read_flag(&self, address: Address) -> bool {
        // SAFETY: the address is that of a C++ bool, which is one byte.
        unsafe { (address as *const u8).read() != 0 }
    }

    fn effect(&self, asker: Asker, effect: Effect) -> Result<f64, String> {
        if let Effect::Draw { stream, function, arguments, count } = &effect
            && let Some(value) = self.draw(function, stream.map(|_| asker.stream), &arguments[..*count])
        {
            return Ok(value);
        }
        Python::attach(|py| self.ask(py, asker, effect)).map_err(|exception| {
            let message = exception.to_string();
            if let Ok(mut first) = self.exception.lock() {
                first.get_or_insert(exception);
            }
            message
        })
    }
}
