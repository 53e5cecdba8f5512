//! The options by which a model says how a file is to be read.

use super::checker::TypeChecker;
use crate::diagnostics::{Checked, Code, Fault, Reported, check_each};
use crate::inputs::FileOptions;
use crate::sources::path_of;
use crate::symbols::Scope;
use crate::syntax::tree::{Call, Form, Term};
use crate::units::{self, Dimension};

/// A function that may follow `from`, and the names of its arguments.
type Reader = (&'static str, &'static [&'static str]);

pub(crate) const SPIKES: Reader = ("spikes", &["file", "unit", "columns", "first", "population", "variable", "header"]);
pub(crate) const EDGES: Reader = (
    "edges",
    &["file", "unit", "delay_unit", "columns", "first", "variable", "header", "population", "types", "type_ids"],
);
pub(crate) const MATRIX: Reader = ("matrix", &["file", "unit", "rows", "into", "variable", "header"]);

impl TypeChecker<'_> {
    /// What follows `from` in the population or connection `name`: a file's name, or a call of one of `readers`.
    pub fn file_and_options(&mut self, term: &Term, name: &str, readers: &[Reader]) -> Checked<(Term, FileOptions)> {
        let Form::Call(call) = &term.form else { return Ok((self.file_name(term), FileOptions::named(name))) };
        let function = &call.function.text;
        let Some((_, names)) = readers.iter().find(|reader| reader.0 == function) else {
            let fault = Fault::error(
                Code::UnknownOption,
                format!("`{function}` cannot follow `from` here"),
                call.function.span,
                "here",
            );
            return self.diagnostics.fail(fault.suggest(function, readers.iter().map(|reader| reader.0)));
        };
        let (arguments, mut options) = self.file_arguments(call, name, names, 1)?;
        options.is_matrix = Some(function == MATRIX.0);
        if function == SPIKES.0
            && let Some(unit) = arguments[1]
        {
            self.unit_of(unit, Dimension::SECOND, "the unit of spike times")?;
        }
        Ok((self.file_name(arguments[0].ok_or(Reported)?), options))
    }

    /// The arguments of a call that reads a file, in the order of `names`, and the options among them.
    pub fn file_arguments<'c>(
        &mut self,
        call: &'c Call,
        name: &str,
        names: &[&str],
        required: usize,
    ) -> Checked<(Vec<Option<&'c Term>>, FileOptions)> {
        let arguments = self.arguments(call, names, required)?;
        let mut options = FileOptions::named(name);
        let given = names.iter().zip(&arguments).filter_map(|(name, term)| Some((*name, (*term)?)));
        check_each(given, |(name, term)| self.option(name, term, &mut options))?;
        Ok((arguments, options))
    }

    /// Takes in one argument, if it is an option.
    fn option(&mut self, name: &str, term: &Term, options: &mut FileOptions) -> Checked<()> {
        match name {
            "unit" => options.unit = Some(self.diagnostics.accept(units::of_term(term))?),
            "delay_unit" => options.delay_unit = Some(self.unit_of(term, Dimension::SECOND, "`delay_unit`")?),
            "first" => options.first = Some(self.whole(term, &Scope::global(), "`first`", u32::MAX.into())? as u32),
            "header" => options.header = Some(self.choice(name, term, ["false", "true"])?),
            "transposed" => options.transposed = Some(self.choice(name, term, ["false", "true"])?),
            "rows" => options.transposed = Some(self.choice(name, term, ["source", "target"])?),
            "variable" | "population" => options.variable = Some(self.word(name, term)?),
            "into" => options.into = Some(self.word(name, term)?),
            "types" => {
                let file = self.file_name(term);
                options.types = Some(path_of(&file, self.diagnostics)?);
            }
            "type_ids" => {
                let ids = if let Form::List(ids) = &term.form { &ids[..] } else { std::slice::from_ref(term) };
                let id = |id| self.whole(id, &Scope::global(), "the id of a type", u32::MAX.into()).map(|id| id as u32);
                options.type_ids = Some(check_each(ids, id)?);
            }
            "equals" => options.equals = Some(self.word(name, term)?),
            "column" => {
                options.column = Some(match &term.form {
                    Form::Text(name) => name.clone(),
                    _ => self.whole(term, &Scope::global(), "`column`", u32::MAX.into())?.to_string(),
                })
            }
            "columns" => {
                options.columns = Some(self.word(name, term)?.split(',').map(|name| name.trim().into()).collect())
            }
            _ => {}
        }
        Ok(())
    }

    /// The size of a unit, which must be above 0 and of the `wanted` dimension.
    pub fn unit_of(&mut self, term: &Term, wanted: Dimension, what: &str) -> Checked<f64> {
        let (size, dimension) = self.diagnostics.accept(units::of_term(term))?;
        self.diagnostics.require(dimension == wanted && size > 0.0 && size.is_finite(), || {
            Fault::error(Code::UnitMismatch, format!("{what} must be a unit of {wanted}"), term.span, "here")
                .help(format!("such as `{}`", wanted.usual()))
        })?;
        Ok(size)
    }

    /// A text in quotes, or a bare name.
    fn word(&mut self, option: &str, term: &Term) -> Checked<String> {
        match &term.form {
            Form::Text(word) | Form::Name(word) => Ok(word.clone()),
            _ => self.diagnostics.fail(
                Fault::error(Code::WrongArguments, format!("`{option}` must be a text"), term.span, "here")
                    .help("put it in double quotes"),
            ),
        }
    }

    /// Whether the term is the second of two words.
    pub fn choice(&mut self, option: &str, term: &Term, [first, second]: [&str; 2]) -> Checked<bool> {
        let word =
            if let Form::Text(word) | Form::Name(word) = &term.form { word.to_lowercase() } else { String::new() };
        self.diagnostics.require(word == first || word == second, || {
            Fault::error(Code::UnknownOption, format!("`{option}` must be `{first}` or `{second}`"), term.span, "here")
        })?;
        Ok(word == second)
    }
}
