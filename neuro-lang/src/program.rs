//! A checked model, and the questions that can be put to it afterwards.

use std::path::PathBuf;

use neuro_core::{Error, Expr, Owner, Plan, Record, Set, VariableId};

use crate::check::{Checked, Checker};
use crate::diagnostic::{Diagnostic, Errors, Fault};
use crate::inputs::Inputs;

/// A model's text, and what it is compiled with.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Request {
    /// The file, for messages and to find the files that it names.
    pub path: PathBuf,
    /// The text.
    pub text: String,
    /// Declarations that need no import.
    pub library: String,
    /// Names of parameters at the top level, or `dt`, with the expressions that replace their values.
    pub overrides: Vec<(String, String)>,
    /// Replaces the model's seed.
    pub seed: Option<u64>,
    /// The seed if there is no other.
    pub fresh_seed: u64,
}

/// Checks a model and turns it into a plan.
pub fn compile(request: &Request, inputs: &mut dyn Inputs) -> Result<Program, Errors> {
    let mut checker = Checker::default();
    let outcome = checker.model(request, inputs);
    let warnings = checker.conclude(outcome)?.1;
    Ok(Program { checker, warnings })
}

/// A checked model.
pub struct Program {
    checker: Checker,
    warnings: Vec<Diagnostic>,
}

impl std::fmt::Debug for Program {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Program").field("warnings", &self.warnings).finish_non_exhaustive()
    }
}

impl Program {
    /// What the engine is to do.
    pub fn plan(&self) -> &Plan {
        &self.checker.plan
    }

    /// Hands over what is legal and probably wrong.
    pub fn take_warnings(&mut self) -> Vec<Diagnostic> {
        std::mem::take(&mut self.warnings)
    }

    /// Whether the seed is [`Request::fresh_seed`].
    pub fn has_fresh_seed(&self) -> bool {
        self.checker.fresh_seed
    }

    /// The method of integration of a population or connection, if it has differential equations.
    pub fn method(&self, owner: Owner) -> Option<&str> {
        self.checker.tables.iter().find(|table| table.owner == Some(owner))?.method.as_deref()
    }

    /// An error of the engine, shown at the population or connection that it is about.
    pub fn explain(&self, error: &Error) -> Diagnostic {
        let table = self.checker.tables.iter().find(|table| table.owner.is_some() && table.owner == error.owner());
        let mut fault = table.map_or(Fault::plain(error.to_string()), |table| {
            Fault::error(error.to_string(), table.span, "declared here")
        });
        if let Error::NotFinite { integrating, .. } = error {
            let method = table.and_then(|table| table.method.as_deref()).unwrap_or_default();
            fault = fault.help(match integrating {
                true => format!(
                    "try a smaller `dt`, or another method than `{method}` (`exponential_euler` suits stiff gates); \
                     if a rate is 0/0 at some voltage, write it with `exprel`"
                ),
                false => "look for a division by 0, or the root or logarithm of a negative number".into(),
            });
        }
        if let Error::Unstable { .. } = error {
            fault = fault.help(
                "use a smaller `dt`, or `method exponential_euler` for a fast decay; a variable that runs away needs \
                 a threshold, a reset and `unless refractory`",
            );
        }
        Diagnostic::new(fault, &self.checker.sources)
    }

    /// Checks text from outside the model. `purpose` keys its random draws.
    fn ask<T>(&mut self, purpose: &str, question: impl FnOnce(&mut Checker) -> Checked<T>) -> Result<T, Errors> {
        let known = self.checker.sources.len();
        self.checker.begin_question(purpose);
        let answer = question(&mut self.checker);
        let answer = self.checker.conclude(answer).map(|(answer, _)| answer);
        self.checker.sources.truncate(known);
        answer
    }

    /// The population or connection of this name.
    pub fn owner(&mut self, name: &str) -> Result<Owner, Errors> {
        self.ask("", |checker| checker.owner_named(name).map(|(_, owner)| owner))
    }

    /// An expression of the cells or synapses of `owner`, in SI units.
    pub fn value(&mut self, owner: &str, expression: &str) -> Result<(Owner, Expr), Errors> {
        self.ask(expression, |checker| checker.ask_value(owner, expression))
    }

    /// A variable that can be given values.
    pub fn variable(&mut self, owner: &str, name: &str) -> Result<(Owner, VariableId), Errors> {
        self.ask("", |checker| checker.ask_variable(owner, name))
    }

    /// `set selection { statements }`. Calls with different `occasion` draw different random numbers.
    pub fn set(&mut self, selection: &str, statements: &str, occasion: u64) -> Result<Set, Errors> {
        self.ask(&occasion.to_string(), |checker| checker.ask_set(selection, statements))
    }

    /// What `record` followed by this text asks for.
    pub fn record(&mut self, what: &str) -> Result<Vec<Record>, Errors> {
        self.ask(what, |checker| checker.ask_record(what))
    }

    /// The steps in a duration such as `10 ms`.
    pub fn steps(&mut self, duration: &str) -> Result<u64, Errors> {
        self.ask("", |checker| checker.ask_steps(duration))
    }
}
