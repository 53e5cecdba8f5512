//! How a model names a file, the options that say how it is to be read, and what the reader has to say of it.

use std::path::{Path, PathBuf};

use super::names::Scope;
use super::{Checked, Checker, Reported};
use crate::diagnostic::{Fault, InputError};
use crate::dimension::Dimension;
use crate::inputs::{FileOptions, Inputs};
use crate::syntax::tree::{Call, Form, Term};
use crate::units;

/// A function that may follow `from`, and the names of its arguments.
pub(super) type Reader = (&'static str, &'static [&'static str]);

pub(super) const SPIKES: Reader = ("spikes", &["file", "unit", "columns", "first", "population", "variable", "header"]);
pub(super) const EDGES: Reader = ("edges", &["file", "unit", "delay_unit", "columns", "first", "variable", "header"]);
pub(super) const MATRIX: Reader = ("matrix", &["file", "unit", "rows", "into", "variable", "header"]);

impl Checker {
    /// The path that a term gives, from the folder of the file in which it stands.
    pub(super) fn path(&mut self, term: &Term) -> Checked<PathBuf> {
        match &term.form {
            Form::Text(text) => Ok(self.folders[term.span.file].join(text)),
            _ => self.fail(Fault::error("expected a file's name", term.span, "here").help("put it in double quotes")),
        }
    }

    /// Reads the file that `term` names, and reports what is wrong or doubtful in it.
    pub(super) fn read<T>(
        &mut self,
        term: &Term,
        inputs: &mut dyn Inputs,
        read: impl FnOnce(&mut dyn Inputs, &Path) -> Result<T, InputError>,
    ) -> Checked<T> {
        let outcome = read(inputs, &self.path(term)?);
        for warning in inputs.take_warnings() {
            let message = warning.to_string().lines().next().unwrap_or_default().to_owned();
            let help = warning.help().map(|help| help.to_string());
            self.faults.push(Fault { help, ..Fault::warning(message, term.span, "in this file") });
        }
        outcome.or_else(|cause| {
            let fault = Fault::error(format!("cannot use {}", self.text(term.span)), term.span, "named here");
            self.fail(Fault { cause: Some(cause), ..fault })
        })
    }

    /// What follows `from` in the population or connection `name`: a file's name, or a call of one of `readers`.
    pub(super) fn file_and_options<'t>(
        &mut self,
        term: &'t Term,
        name: &str,
        readers: &[Reader],
    ) -> Checked<(&'t Term, FileOptions)> {
        let Form::Call(call) = &term.form else { return Ok((term, FileOptions::named(name))) };
        let function = &call.function.text;
        let Some((_, names)) = readers.iter().find(|reader| reader.0 == function) else {
            let fault = Fault::error(format!("`{function}` cannot follow `from` here"), call.function.span, "here");
            return self.fail(fault.suggest(function, readers.iter().map(|reader| reader.0)));
        };
        let (arguments, mut options) = self.file_arguments(call, name, names, 1)?;
        options.is_matrix = Some(function == MATRIX.0);
        if function == SPIKES.0
            && let Some(unit) = arguments[1]
        {
            self.unit_of(unit, Dimension::SECOND, "the unit of spike times")?;
        }
        Ok((arguments[0].ok_or(Reported)?, options))
    }

    /// The arguments of a call that reads a file, in the order of `names`, and the options among them.
    pub(super) fn file_arguments<'c>(
        &mut self,
        call: &'c Call,
        name: &str,
        names: &[&str],
        required: usize,
    ) -> Checked<(Vec<Option<&'c Term>>, FileOptions)> {
        let arguments = self.arguments(call, names, required)?;
        let mut options = FileOptions::named(name);
        let given = names.iter().zip(&arguments).filter_map(|(name, term)| Some((*name, (*term)?)));
        self.each(given, |checker, (name, term)| checker.option(name, term, &mut options))?;
        Ok((arguments, options))
    }

    /// Takes in one argument, if it is an option.
    fn option(&mut self, name: &str, term: &Term, options: &mut FileOptions) -> Checked<()> {
        match name {
            "unit" => options.unit = Some(units::of_term(term).or_else(|fault| self.fail(fault))?),
            "delay_unit" => options.delay_unit = Some(self.unit_of(term, Dimension::SECOND, "`delay_unit`")?),
            "first" => options.first = Some(self.whole(term, &Scope::global(), "`first`", u32::MAX.into())? as u32),
            "header" => options.header = Some(self.choice(name, term, ["false", "true"])?),
            "transposed" => options.transposed = Some(self.choice(name, term, ["false", "true"])?),
            "rows" => options.transposed = Some(self.choice(name, term, ["source", "target"])?),
            "variable" | "population" => options.variable = Some(self.word(name, term)?),
            "into" => options.into = Some(self.word(name, term)?),
            "columns" => {
                options.columns = Some(self.word(name, term)?.split(',').map(|name| name.trim().into()).collect())
            }
            _ => {}
        }
        Ok(())
    }

    /// The size of a unit, which must be above 0 and of the `wanted` dimension.
    pub(super) fn unit_of(&mut self, term: &Term, wanted: Dimension, what: &str) -> Checked<f64> {
        let (size, dimension) = units::of_term(term).or_else(|fault| self.fail(fault))?;
        self.require(dimension == wanted && size > 0.0 && size.is_finite(), || {
            Fault::error(format!("{what} must be a unit of {wanted}"), term.span, "here")
                .help(format!("such as `{}`", wanted.usual()))
        })?;
        Ok(size)
    }

    /// A text in quotes, or a bare name.
    fn word(&mut self, option: &str, term: &Term) -> Checked<String> {
        match &term.form {
            Form::Text(word) | Form::Name(word) => Ok(word.clone()),
            _ => self.fail(
                Fault::error(format!("`{option}` must be a text"), term.span, "here").help("put it in double quotes"),
            ),
        }
    }

    /// Whether the term is the second of two words.
    fn choice(&mut self, option: &str, term: &Term, [first, second]: [&str; 2]) -> Checked<bool> {
        let word =
            if let Form::Text(word) | Form::Name(word) = &term.form { word.to_lowercase() } else { String::new() };
        self.require(word == first || word == second, || {
            Fault::error(format!("`{option}` must be `{first}` or `{second}`"), term.span, "here")
        })?;
        Ok(word == second)
    }
}
