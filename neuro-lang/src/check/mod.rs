//! From syntax trees to a plan: names are looked up, dimensions checked and equations integrated.
//!
//! A function that returns [`Reported`] has already filed its fault. What depends on it fails without a second report,
//! and all else is still checked.

mod block;
mod cable;
mod call;
mod connection;
mod cortex;
mod equations;
mod files;
mod grid;
mod input;
mod kernels;
mod lazy;
mod lints;
mod load;
mod names;
mod population;
mod precision;
mod questions;
mod record;
mod script;
mod template;
mod typed;
mod value;

use std::collections::{BTreeMap, HashSet};
use std::path::PathBuf;
use std::sync::Arc;

use names::Table;
use neuro_core::{CellType, Plan};

use crate::diagnostic::{Diagnostic, Errors, Fault, Source, Span};
use crate::inputs::Inputs;
use crate::limits;
use crate::program::Request;
use crate::syntax::tree::{Item, Line, Statement};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Reported;

pub(crate) type Checked<T> = Result<T, Reported>;

/// The place of the library among the sources, and of its parameters among the tables.
const LIBRARY: usize = 0;
/// Likewise for the model's own file, and the parameters of all its files.
const MODEL: usize = 1;

/// Declarations by name: those of the library, and those of the model, which hide them.
type Layered<T> = [BTreeMap<String, (Span, T)>; 2];

pub(crate) struct Checker {
    pub sources: Vec<Source>,
    pub tables: Vec<Table>,
    pub plan: Plan,
    pub fresh_seed: bool,
    folders: Vec<PathBuf>,
    faults: Vec<Fault>,
    templates: Layered<Checked<Arc<template::Template>>>,
    callables: Layered<Checked<call::Callable>>,
    used_types: HashSet<String>,
    motifs: BTreeMap<String, (Span, Vec<Item>)>,
    cell_types: Vec<CellType>,
    /// The tables of populations and connections.
    groups: BTreeMap<String, (Span, Checked<usize>)>,
    records: record::Records,
    /// The names whose definitions are being evaluated, outermost first.
    resolving: Vec<String>,
    depth: usize,
    /// In the statement at hand, and in all.
    operations: [usize; 2],
    /// Keys the draws of text from outside the model, with their count.
    question: Option<(String, u64)>,
    /// The names that `set` lines assign, each with its population or connection.
    set_names: HashSet<(String, String)>,
}

impl Default for Checker {
    fn default() -> Self {
        Self {
            sources: vec![],
            tables: vec![Table::default(), Table::default()],
            plan: Plan::new(1.0, 0),
            fresh_seed: false,
            folders: vec![],
            faults: vec![],
            templates: Layered::default(),
            callables: Layered::default(),
            used_types: HashSet::new(),
            motifs: BTreeMap::new(),
            cell_types: CellType::built_in().into(),
            groups: BTreeMap::new(),
            records: record::Records::default(),
            resolving: vec![],
            depth: 0,
            operations: [0; 2],
            question: None,
            set_names: HashSet::new(),
        }
    }
}

/// The declaration that `name` means in the text at `span`. The library does not see the model's.
fn layered<'a, T>(layers: &'a Layered<T>, name: &str, span: Span) -> Option<&'a T> {
    let own = layers[MODEL].get(name).filter(|_| span.file != LIBRARY);
    own.or(layers[LIBRARY].get(name)).map(|(_, found)| found)
}

impl Checker {
    fn fail<T>(&mut self, fault: Fault) -> Checked<T> {
        self.faults.push(fault);
        Err(Reported)
    }

    /// Files `fault` unless the condition holds.
    fn require(&mut self, holds: bool, fault: impl FnOnce() -> Fault) -> Checked<()> {
        if holds { Ok(()) } else { self.fail(fault()) }
    }

    /// Checks each of `items`, also after one has failed.
    fn each<I, T>(
        &mut self,
        items: impl IntoIterator<Item = I>,
        mut check: impl FnMut(&mut Self, I) -> Checked<T>,
    ) -> Checked<Vec<T>> {
        items.into_iter().map(|item| check(self, item)).collect::<Vec<_>>().into_iter().collect()
    }

    fn text(&self, span: Span) -> &str {
        &self.sources[span.file].text[span.start..span.end]
    }

    fn has_errors(&self) -> bool {
        self.faults.iter().any(|fault| fault.is_error)
    }

    pub fn model(&mut self, request: &Request, inputs: &mut dyn Inputs) -> Checked<()> {
        let statements = self.load(request, inputs)?;
        self.declare(&statements, request, inputs)?;
        for statement in &statements {
            let Statement::Set(selection, _, body) = statement else { continue };
            for item in body {
                if let Line::Assignment(line) = &item.line {
                    self.set_names.insert((selection.name.text.clone(), line.name.text.clone()));
                }
            }
        }
        for statement in &statements {
            self.operations[0] = 0;
            // A fault is on file, and what follows is checked all the same.
            let _ = match statement {
                Statement::Population(line) => self.group(&line.name, |checker| checker.population(line, inputs)),
                Statement::Cortex(name, body) => self.group(name, |checker| checker.cortex(name, body, inputs)),
                Statement::Connect(line) => self.group(&line.name, |checker| checker.connection(line, inputs)),
                Statement::Every(period, selection, body) => self.every(period, selection, body),
                Statement::Set(selection, condition, body) => {
                    self.set(selection, condition.as_ref(), body).map(|set| self.plan.set(set))
                }
                Statement::Record(names, selection, when) => self.record(names, selection, when),
                Statement::Setting(word, duration) if word.text == "run" => self.run(duration),
                _ => Ok(()),
            };
            if self.faults.len() > 20 * limits::REPORTS || self.operations[1] > 10 * limits::OPERATIONS {
                break;
            }
        }
        self.start_records(true);
        if !self.has_errors() {
            self.lint_script(&statements);
        }
        Ok(())
    }

    /// The errors on file, or else the outcome with the warnings.
    pub fn conclude<T>(&mut self, outcome: Checked<T>) -> Result<(T, Vec<Diagnostic>), Errors> {
        let (failed, mut seen) = (self.has_errors() || outcome.is_err(), HashSet::new());
        let mut faults = std::mem::take(&mut self.faults);
        let place = |fault: &Fault| fault.labels.first().map(|(span, _)| *span);
        faults.retain(|fault| fault.is_error == failed && seen.insert((place(fault), fault.message.clone())));
        faults.sort_by_key(place);
        let shown =
            faults.into_iter().take(limits::REPORTS).map(|fault| Diagnostic::new(fault, &self.sources)).collect();
        match outcome {
            Ok(outcome) if !failed => Ok((outcome, shown)),
            _ => Err(Errors(shown)),
        }
    }
}
