//! A checked model, in whose scope a program can have further text checked.

use neuro_core::{Error, Expr, Owner, Plan, Record, Reduction, Set, VariableId};

use crate::check::{Assignable, Checker, Parameter, Selected};
use crate::diagnostics::{Checked, Code, Diagnostic, Errors, Fault, check_each};
use crate::inputs::Inputs;
use crate::lower::{Lowered, Lowering, count_synapses, lower, wrong_index};
use crate::sources::Request;

/// Checks a model, which gives the typed model, and lowers that to a plan.
pub fn compile(request: &Request, inputs: &mut dyn Inputs) -> Result<Program, Errors> {
    let mut checker = Checker::new(count_synapses);
    let outcome = checker.model(request, inputs);
    // The statements that have passed are lowered even if others have not, so that one run reports all errors.
    let lowered = lower(&checker.model, &checker.symbols, request.is_only_checked, &mut checker.diagnostics);
    let (has_fresh_seed, warnings) = checker.diagnostics.conclude(outcome)?;
    Ok(Program { checker, lowered, warnings, has_fresh_seed, is_only_checked: request.is_only_checked })
}

/// A checked model, and its plan.
pub struct Program {
    checker: Checker,
    lowered: Lowered,
    warnings: Vec<Diagnostic>,
    has_fresh_seed: bool,
    is_only_checked: bool,
}

impl std::fmt::Debug for Program {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Program").field("warnings", &self.warnings).finish_non_exhaustive()
    }
}

impl Program {
    /// What the engine is to do.
    pub fn plan(&self) -> &Plan {
        self.lowered.plan()
    }

    /// The equations of the typed model as text for people, before any method is applied. Its form may change.
    pub fn equations(&self) -> String {
        self.checker.model.equations_as_text(&self.checker.symbols)
    }

    /// Hands over what is legal and probably wrong.
    pub fn take_warnings(&mut self) -> Vec<Diagnostic> {
        std::mem::take(&mut self.warnings)
    }

    /// Whether the seed is [`Request::fresh_seed`].
    pub fn has_fresh_seed(&self) -> bool {
        self.has_fresh_seed
    }

    /// Whether it was compiled with [`Request::is_only_checked`].
    pub fn is_only_checked(&self) -> bool {
        self.is_only_checked
    }

    /// Whether the plan depends on [`Request::takes_no_calls`].
    pub fn depends_on_calls(&self) -> bool {
        self.checker.optional_names.has_idle_mention
    }

    /// The method of integration of a population or connection, if it has differential equations.
    pub fn method(&self, owner: Owner) -> Option<&str> {
        self.lowered.method(self.checker.symbols.group_of(owner)?)
    }

    /// An error of the engine, shown at the population or connection that it is about.
    pub fn explain(&self, error: &Error) -> Diagnostic {
        if let Some(fault) = wrong_index(&self.checker.symbols, error) {
            return self.checker.diagnostics.report(fault);
        }
        let mut fault = match error.owner().and_then(|owner| self.checker.symbols.group_of(owner)) {
            Some(group) => Fault::error(
                Code::of_error(error),
                error.to_string(),
                self.checker.symbols[group].span,
                "declared here",
            ),
            None => Fault::plain(Code::of_error(error), error.to_string()),
        };
        if let Error::NotFinite { integrating, .. } = error {
            let method = error.owner().and_then(|owner| self.method(owner)).unwrap_or_default();
            let is_single = self.plan().precision() == neuro_core::Precision::Single;
            fault = fault.help(match integrating {
                true if is_single => {
                    "try `precision double`, as a term may be beyond the range of 32 bits, which is 1e-38 \
                                      to 3e38 in SI units; or try a smaller `dt`"
                        .into()
                }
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
        self.checker.diagnostics.report(fault)
    }

    /// Checks text from outside the model.
    fn check<T>(&mut self, purpose: &str, check: impl FnOnce(&mut Checker) -> Checked<T>) -> Result<T, Errors> {
        self.check_and_lower(purpose, check, |_, checked| Ok(checked))
    }

    /// Checks text from outside the model, lowers the outcome, and keeps the warnings for [`Self::take_warnings`].
    fn check_and_lower<T, U>(
        &mut self,
        purpose: &str,
        check: impl FnOnce(&mut Checker) -> Checked<T>,
        lower: impl FnOnce(&mut Lowering<'_>, T) -> Checked<U>,
    ) -> Result<U, Errors> {
        let (outcome, warnings) = self.checker.check_external(purpose, |checker| {
            let checked = check(checker)?;
            lower(&mut self.lowered.resume(&checker.symbols, &mut checker.diagnostics), checked)
        })?;
        // A program that never asks for the warnings must not fill the memory with them.
        let room = crate::limits::REPORTS.saturating_sub(self.warnings.len());
        self.warnings.extend(warnings.into_iter().take(room));
        Ok(outcome)
    }

    /// The population or connection of this name.
    pub fn owner(&mut self, name: &str) -> Result<Owner, Errors> {
        self.check("", |checker| checker.group_named(name).map(|(_, owner)| owner))
    }

    /// What a text such as `cells[0:5]`, `c.soma` or `cells where v > 0 mV` chooses.
    pub fn selection(&mut self, text: &str) -> Result<Selected, Errors> {
        self.check_and_lower(
            text,
            |checker| checker.external_selection(text),
            |lowerer, mut selected| {
                selected.condition =
                    selected.condition.map(|holds| lowerer.value(selected.owner, &holds)).transpose()?;
                Ok(selected)
            },
        )
    }

    /// An expression of the cells or synapses of `owner`, in SI units. If `owner` is a [selection](Self::selection),
    /// `i` counts from the start of its slice, and only the values of what it chooses have a meaning.
    pub fn value(&mut self, owner: &str, expression: &str) -> Result<(Owner, Expr), Errors> {
        self.check_and_lower(
            expression,
            |checker| checker.external_value(owner, expression),
            |lowerer, (owner, value)| Ok((owner, lowerer.value(owner, &value)?)),
        )
    }

    /// A variable that can be given values.
    pub fn variable(&mut self, owner: &str, name: &str) -> Result<(Owner, VariableId), Errors> {
        self.assignable(owner, name).map(|found| (found.owner, found.variable))
    }

    /// Like [`Self::variable`], with the rules that an assignment to the variable follows.
    pub fn assignable(&mut self, selection: &str, name: &str) -> Result<Assignable, Errors> {
        self.check("", |checker| checker.external_variable(selection, name))
    }

    /// The parameters of the top level, and then those of each population and connection.
    pub fn parameters(&self) -> Vec<Parameter> {
        self.checker.parameters()
    }

    /// The variable that holds a parameter which [`Request::symbols`] has named. Writing a value to it in a running
    /// network changes all equations and blocks that read the parameter. Initial values have been computed by then: to
    /// change those too, use [`Self::set_symbol`].
    pub fn symbol(&self, name: &str) -> Option<(Owner, VariableId)> {
        let symbols = &self.checker.symbols[self.checker.symbols.parameters?];
        let (_, stored) = symbols.stored_variables().find(|(known, _)| *known == name)?;
        Some((symbols.owner?, stored.id))
    }

    /// Gives such a parameter a new value in SI units, and lowers the model again without checking it again.
    pub fn set_symbol(&mut self, name: &str, value: f64) -> Result<(), Errors> {
        let found = self.symbol(name).zip(self.checker.symbols.parameters).filter(|_| value.is_finite());
        let Checker { model, symbols, diagnostics, .. } = &mut self.checker;
        let message = format!("`{name}` is not kept as a symbol, or {value} is not finite");
        let lowered = diagnostics.accept(found.ok_or_else(|| Fault::plain(Code::InvalidRequest, message))).map(
            |((_, id), holder)| {
                symbols[holder].stored_parameters[id.0].value = value.into();
                lower(model, symbols, self.is_only_checked, diagnostics)
            },
        );
        (self.lowered, _) = diagnostics.conclude(lowered)?;
        Ok(())
    }

    /// `set selection { statements }`. Calls with different `occasion` draw different random numbers.
    pub fn set(&mut self, selection: &str, statements: &str, occasion: u64) -> Result<Set, Errors> {
        self.check_and_lower(
            &occasion.to_string(),
            |checker| checker.external_set(selection, statements),
            |lowerer, set| lowerer.set(&set),
        )
    }

    /// Like [`Self::set`], for statements that may assign both shared values and others. Those to shared values come
    /// first, as a `Set` of their own.
    pub fn sets(&mut self, selection: &str, statements: &str, occasion: u64) -> Result<Vec<Set>, Errors> {
        self.check_and_lower(
            &occasion.to_string(),
            |checker| checker.external_sets(selection, statements),
            |lowerer, sets| check_each(&sets, |set| lowerer.set(set)),
        )
    }

    /// What `record` followed by this text asks for.
    pub fn record(&mut self, what: &str) -> Result<Vec<Record>, Errors> {
        self.check_and_lower(
            what,
            |checker| checker.external_record(what),
            |lowerer, records| check_each(&records, |(record, span)| lowerer.record(record, *span)),
        )
    }

    /// The condition of a `run ... until` and its reductions, as [`neuro_core::Network::holds_before_step`] takes them.
    pub fn until(&mut self, condition: &str) -> Result<(Expr, Vec<Reduction>), Errors> {
        self.check_and_lower(
            condition,
            |checker| checker.external_until(condition),
            |lowerer, (holds, mut reductions)| {
                for reduction in &mut reductions {
                    reduction.value = lowerer.value(reduction.owner, &reduction.value)?;
                }
                Ok((holds, reductions))
            },
        )
    }

    /// The value in SI units, and the dimension, of a constant such as `50 pA`. A bare 0 has no dimension.
    #[doc(hidden)]
    pub fn constant(&mut self, text: &str) -> Result<(f64, Option<crate::Dimension>), Errors> {
        self.check("", |checker| checker.external_constant(text))
    }

    /// The typed model's equations in continuous time.
    #[doc(hidden)]
    pub fn continuous(&self) -> crate::continuous::ContinuousModel {
        crate::continuous::ContinuousModel::of(&self.checker.model, &self.checker.symbols)
    }

    /// The steps in a duration such as `10 ms`.
    pub fn steps(&mut self, duration: &str) -> Result<u64, Errors> {
        self.check("", |checker| checker.external_steps(duration))
    }
}
