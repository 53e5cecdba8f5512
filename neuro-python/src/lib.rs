//! The module `neuro._native`: the library crates' calls, with Python's types.
//!
//! It is private to the package in `python/neuro`, which checks arguments and holds the documented interface.
//! `_native.pyi` there declares each item of this module.

mod arrays;
mod batch;
mod brian;
mod builder;
mod derivatives;
mod dynamics;
mod errors;
mod figure;
mod fit;
#[cfg(unix)]
mod fork;
mod interpreter;
mod measure;
mod model;
mod neuron;
mod records;
mod results;
mod simulation;
mod sweep;
mod tables;

use pyo3::prelude::*;

#[cfg(unix)]
#[global_allocator]
static ALLOCATOR: neuro_cli::Allocator = neuro_cli::Allocator;

/// Runs the program `neuro` with these arguments, and returns its exit status. It takes over the process's signals.
#[pyfunction]
fn command_line(py: Python<'_>, arguments: Vec<std::ffi::OsString>) -> u8 {
    py.detach(|| neuro_cli::main(arguments))
}

/// The name and the text of each example, and of the input files that they name.
#[pyfunction]
fn example_files() -> Vec<(&'static str, &'static str)> {
    neuro_cli::EXAMPLE_FILES.to_vec()
}

/// The seconds in a unit of time, or `None` if it is not one.
#[pyfunction]
fn seconds_in(unit: &str) -> Option<f64> {
    neuro_lang::Dimension::SECOND.scale_of(unit)
}

fn add_class<T: pyo3::PyClass>(module: &Bound<'_, PyModule>) -> PyResult<()> {
    const { assert!(align_of::<T>() <= 16, "Python aligns its objects to 16 bytes, and PyO3 does not check that") };
    module.add_class::<T>()
}

#[pymodule(name = "_native")]
fn native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    #[cfg(unix)]
    fork::register()?;
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_function(wrap_pyfunction!(command_line, module)?)?;
    module.add_function(wrap_pyfunction!(example_files, module)?)?;
    module.add_function(wrap_pyfunction!(seconds_in, module)?)?;
    module.add_function(wrap_pyfunction!(batch::run_batch, module)?)?;
    module.add_function(wrap_pyfunction!(fit::feature_units, module)?)?;
    module.add_function(wrap_pyfunction!(fit::features, module)?)?;
    module.add_function(wrap_pyfunction!(fit::fit, module)?)?;
    module.add_function(wrap_pyfunction!(fit::unit_ratio, module)?)?;
    module.add_function(wrap_pyfunction!(model::check, module)?)?;
    module.add_function(wrap_pyfunction!(model::parameters, module)?)?;
    module.add_function(wrap_pyfunction!(model::save, module)?)?;
    module.add_function(wrap_pyfunction!(model::value_text, module)?)?;
    module.add_function(wrap_pyfunction!(sweep::sweep, module)?)?;
    add_class::<batch::NativeBatch>(module)?;
    add_class::<simulation::State>(module)?;
    module.add_function(wrap_pyfunction!(tables::chart, module)?)?;
    module.add_function(wrap_pyfunction!(tables::save_table, module)?)?;
    module.add_function(wrap_pyfunction!(measure::coincidence_factor, module)?)?;
    module.add_function(wrap_pyfunction!(measure::van_rossum_distance, module)?)?;
    add_class::<measure::Measure>(module)?;
    add_class::<measure::Measurement>(module)?;
    module.add_function(wrap_pyfunction!(brian::brian_synapses, module)?)?;
    add_class::<brian::Engine>(module)?;
    add_class::<brian::Expression>(module)?;
    add_class::<brian::LookupTable>(module)?;
    add_class::<brian::Twister>(module)?;
    add_class::<builder::Builder>(module)?;
    add_class::<derivatives::Derivatives>(module)?;
    add_class::<dynamics::Analysis>(module)?;
    add_class::<dynamics::DynamicalSystem>(module)?;
    add_class::<figure::Figure>(module)?;
    add_class::<neuron::NeuronEngine>(module)?;
    add_class::<neuron::NeuronEvents>(module)?;
    add_class::<neuron::NeuronMechanism>(module)?;
    add_class::<results::Results>(module)?;
    add_class::<simulation::Simulation>(module)
}
