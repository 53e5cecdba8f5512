//! The parameters that routines take as constants.
//!
//! A GLOBAL is built into a routine, and so is a RANGE variable that is equal in all instances. That lets the compiler
//! compute most of a rate's parameters once. When a script changes such a value, the routines are made again. A value
//! that changes in the middle of a run is then read from memory until the next `finitialize`, so that a script which
//! changes that value in each step pays only once.

use std::collections::{BTreeMap, BTreeSet};

use neuro_nmodl::Slot;

use crate::host::{Address, Host};
use crate::model::Model;

/// Something that may be a constant.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Parameter {
    Shared(Address),
    /// A mechanism and one of its slots.
    InEachInstance(usize, Slot),
}

impl Parameter {
    /// The bits of the value, if all instances agree.
    fn bits(self, model: &Model, host: &dyn Host) -> Option<u64> {
        let addresses = match &self {
            Self::Shared(address) => std::slice::from_ref(address),
            Self::InEachInstance(mechanism, slot) => &model.mechanisms[*mechanism].addresses[*slot],
        };
        let mut bits = addresses.iter().map(|address| (*address != 0).then(|| host.read(*address).to_bits()));
        let first = bits.next()??;
        bits.all(|other| other == Some(first)).then_some(first)
    }
}

/// What the present routines take for granted.
#[derive(Default)]
pub(crate) struct Constants {
    assumed: BTreeMap<Parameter, Option<u64>>,
    /// The parameters that have changed since `finitialize`.
    variable: BTreeSet<Parameter>,
}

impl Constants {
    /// The value of a parameter, if a routine may take it as a constant.
    pub fn value(&mut self, parameter: Parameter, model: &Model, host: &dyn Host) -> Option<f64> {
        if self.variable.contains(&parameter) {
            return None;
        }
        self.assumed.entry(parameter).or_insert_with(|| parameter.bits(model, host)).map(f64::from_bits)
    }

    /// Whether the routines are still right. Unless `columns_have_changed`, only shared values are compared.
    pub fn still_hold(&mut self, model: &Model, host: &dyn Host, columns_have_changed: bool, is_running: bool) -> bool {
        let mut holds = true;
        for (parameter, bits) in &self.assumed {
            // Values that differed are left alone within a run: the routine reads those from their column.
            let matters =
                matches!(parameter, Parameter::Shared(_)) || columns_have_changed && (bits.is_some() || !is_running);
            if matters && parameter.bits(model, host) != *bits {
                holds = false;
                self.variable.extend(is_running.then_some(*parameter));
            }
        }
        holds
    }

    /// Call this before the routines are made again.
    pub fn forget_values(&mut self) {
        self.assumed.clear();
    }

    /// Starts a new run, which so gets the same routines whatever earlier runs did. Returns whether that changes any.
    pub fn restart(&mut self) -> bool {
        !std::mem::take(&mut self.variable).is_empty()
    }
}
