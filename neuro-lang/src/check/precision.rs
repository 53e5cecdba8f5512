//! The setting `precision`, and the variables that it stores in 32 bits.

use neuro_core::{Precision, VariableId};

use super::checker::Checker;
use crate::diagnostics::{Checked, Code, Fault};
use crate::methods::Method;
use crate::model::Equations;
use crate::sources::Request;
use crate::symbols::{Elements, NamespaceId, Role};
use crate::syntax::tree::{Name, Term};

const HELP: &str = "it is `single` or `double`";

impl Checker {
    /// Gives the model the precision of its `line`, or that of an override. Returns whether overrides of that name are
    /// for the setting: a model may also have a parameter `precision`, and then cannot have the setting.
    pub(super) fn choose_precision(&mut self, line: Option<(&Name, &Term)>, request: &Request) -> Checked<bool> {
        let given = request.overrides.iter().rfind(|(name, _)| name == "precision").map(|(_, value)| value.trim());
        let entries = &self.symbols[NamespaceId::MODEL].entries;
        if let Some(parameter) = entries.get("precision") {
            let is_setting =
                given.is_some_and(|name| Precision::from_name(name).is_some() && !entries.contains_key(name));
            let span = parameter.span;
            let fault = || {
                Fault::error(Code::InvalidValue, "a parameter has the name of the setting `precision`", span, "here")
                    .help("rename the parameter")
            };
            return self.diagnostics.require(line.is_none() && !is_setting, fault).map(|()| false);
        }
        if let Some((_, term)) = line {
            match term.as_name().and_then(Precision::from_name) {
                Some(precision) => self.model.precision = precision,
                None => self
                    .diagnostics
                    .add(Fault::error(Code::InvalidValue, "there is no such precision", term.span, "here").help(HELP)),
            }
        }
        if let Some(name) = given {
            let Some(precision) = Precision::from_name(name) else {
                return self
                    .diagnostics
                    .fail(Fault::plain(Code::InvalidValue, format!("there is no precision `{name}`")).help(HELP));
            };
            self.model.precision = precision;
        }
        Ok(true)
    }

    /// Under single precision, stores in 32 bits what the `equations` of cells integrate, except a cable's `voltage`.
    pub(super) fn store_state_in_single(
        &mut self,
        group: NamespaceId,
        equations: &Equations,
        voltage: Option<VariableId>,
    ) {
        let namespace = &mut self.symbols[group];
        // The errors that `adaptive` steers by are about as small as the rounding of 32 bits.
        let is_adaptive = matches!(equations.method, Some((Method::Adaptive(_), _)));
        let is_of_cells = namespace.parent.is_none() && !matches!(namespace.elements, Elements::Synapses { .. });
        if self.model.precision != Precision::Single || is_adaptive || !is_of_cells {
            return;
        }
        for entry in namespace.entries.values() {
            if let Role::Variable(stored) = &entry.role
                && stored.integrated
                && !stored.is_double
                && Some(stored.id) != voltage
            {
                let variable = &mut namespace.variables[stored.id.0];
                variable.single |= !variable.integer;
            }
        }
    }
}
