//! Asks the processor for synapses that a routine will soon run on.

use crate::base::{ConnectionId, ElementIndex};
use crate::compile::{CHUNK, GatherRoutine};
use crate::platform::prefetch_lines;
use crate::storage::{Store, SynapseRange, any_targets, either_width};

/// Asks for their targets and for the variables that the routine reads, as far as the first few hundred.
pub(super) fn prefetch_synapses(routine: &GatherRoutine, store: &Store, id: ConnectionId, synapses: SynapseRange) {
    let places = || synapses.start.index()..synapses.end.index().min(synapses.start.index() + CHUNK / 2);
    any_targets!(store.table(id).targets(), targets => prefetch_lines(targets, places()));
    for values in routine.own_inputs().filter_map(|column| store.columns()[column].stored().ok()) {
        either_width!(values, values => prefetch_lines(values, places()));
    }
}
