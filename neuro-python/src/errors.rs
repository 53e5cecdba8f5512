//! Turns the libraries' errors into the exceptions of `neuro._errors`, with the command line's words.

use neuro_core::{ConnectionId, Owner, Plan};
use neuro_models::Error;
use pyo3::exceptions::PyValueError;
use pyo3::import_exception;
use pyo3::prelude::*;

import_exception!(neuro._errors, ModelError);
import_exception!(neuro._errors, RunError);
import_exception!(neuro._errors, FileError);
import_exception!(neuro._errors, ArgumentError);
import_exception!(neuro._errors, StateError);
import_exception!(neuro._errors, UnknownNameError);

/// What the command line prints for an error or a warning, without the word that says which it is.
pub fn message(diagnostic: &dyn miette::Diagnostic) -> String {
    let text = neuro_cli::plain_report(diagnostic);
    text.split_once(": ").map_or(&*text, |(_, rest)| rest).into()
}

pub fn message_of(error: &Error) -> String {
    match error {
        Error::Model(errors) => errors.all().iter().map(|error| message(error)).collect::<Vec<_>>().join("\n\n"),
        other => message(other),
    }
}

/// The warning that a network runs on the evaluator though it should have had machine code, if it does.
pub fn fallback_warning(network: &neuro_core::Network) -> Option<String> {
    let neuro_core::BackEnd::Fallback(reason) = network.simd().back_end() else { return None };
    Some(format!("{reason}; the evaluator gives the same results, and takes several times as long"))
}

pub fn warn(py: Python<'_>, message: &str) -> PyResult<()> {
    py.import("neuro._errors")?.call_method1("warn", (message,)).map(drop)
}

pub fn of_file(error: neuro_io::Error) -> PyErr {
    // The libraries' hints name the command line's flags.
    FileError::new_err(message(&error).replace("`-o`", "`output`").replace("`--double`", "`double=True`"))
}

/// For an error while a model is read and checked.
pub fn of_loading(error: Error) -> PyErr {
    let text = message_of(&error);
    // The checker's errors have no kinds, so a wrong name among the replaced values is known by its words.
    if text.starts_with("the model has no parameter") || text.starts_with("the model names no file") {
        return UnknownNameError::new_err(text);
    }
    if matches!(error, Error::Call(_)) { ArgumentError::new_err(text) } else { ModelError::new_err(text) }
}

/// For an error while a network is built.
pub fn of_building(error: Error) -> PyErr {
    match error {
        Error::File(error) => of_file(error),
        Error::Run { cause: neuro_core::Error::Machine(_), .. } => RunError::new_err(message_of(&error)),
        other => of_loading(other),
    }
}

/// For an error while steps are taken, which has been explained.
pub fn of_running(error: Error) -> PyErr {
    match error {
        Error::File(error) => of_file(error),
        Error::Call(text) => StateError::new_err(text),
        other => RunError::new_err(message_of(&other)),
    }
}

/// For an error of a read, a write or another call that leaves the simulation as it was.
pub fn of_call(error: Error) -> PyErr {
    match error {
        Error::Model(_) => ModelError::new_err(message_of(&error)),
        Error::Engine(neuro_core::Error::Stopped) => of_running(error),
        other => ArgumentError::new_err(message_of(&other)),
    }
}

/// Like [`of_call`], and lists the names that there are if `owner` or `variable` is none of them.
pub fn of_named_call(error: Error, plan: &Plan, owner: &str, variable: Option<&str>) -> PyErr {
    if !matches!(error, Error::Model(_)) {
        return of_call(error);
    }
    let listed = |names: Vec<&str>| names.iter().map(|name| format!("`{name}`")).collect::<Vec<_>>().join(", ");
    let populations: Vec<Owner> = plan.listed_populations().map(|(id, _)| id.into()).collect();
    let owners = populations.into_iter().chain((0..plan.connections().len()).map(|id| ConnectionId(id).into()));
    let Some(found) = owners.clone().find(|known| plan.name(*known) == owner) else {
        let names = listed(owners.map(|known| plan.name(known)).collect());
        return UnknownNameError::new_err(format!("there is no population or connection `{owner}`; there are {names}"));
    };
    let is_name =
        |text: &&str| !text.is_empty() && text.chars().all(|letter| letter.is_alphanumeric() || letter == '_');
    if variable.filter(is_name).is_none() {
        return of_call(error);
    }
    let names = listed(plan.variables(found).iter().map(|variable| &*variable.name).filter(is_name).collect());
    let names = if names.is_empty() { "none" } else { &names };
    UnknownNameError::new_err(format!("{}\n  the variables of `{owner}`: {names}", message_of(&error)))
}

pub fn of_analysis(error: neuro_analysis::Error) -> PyErr {
    match error {
        neuro_analysis::Error::File(error) => of_file(error),
        neuro_analysis::Error::NotRecorded { .. } => UnknownNameError::new_err(message(&error)),
        other => PyValueError::new_err(message(&other)),
    }
}
