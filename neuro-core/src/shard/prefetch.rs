//! Asks the processor for synapses that a routine will soon run on.

use std::ops::Range;

use crate::base::{ConnectionId, ElementIndex};
use crate::compile::{CHUNK, GatherRoutine};
use crate::platform::{prefetch, prefetch_lines};
use crate::storage::{Store, SynapseRange, any_targets, either_width};

/// Asks for their targets and for the variables that the routine reads, as far as the first few hundred.
pub(super) fn prefetch_synapses(routine: &GatherRoutine, store: &Store, id: ConnectionId, synapses: SynapseRange) {
    let places = || synapses.start.index()..synapses.end.index().min(synapses.start.index() + CHUNK / 2);
    any_targets!(store.table(id).targets(), targets => prefetch_lines(targets, places()));
    for values in routine.own_inputs().filter_map(|column| store.columns()[column].stored().ok()) {
        either_width!(values, values => prefetch_lines(values, places()));
    }
}

/// Asks for synapses a few at a time, between other work. A processor drops requests if it gets a hundred at once.
pub(super) struct GradualPrefetch {
    /// The start of each array, and the bytes that it has for a synapse.
    arrays: Vec<(*const u8, usize)>,
    /// The synapses that have not been asked for yet.
    pub places: Range<usize>,
}

impl GradualPrefetch {
    /// The synapses whose values of 64 bits fill a cache line.
    pub const AT_A_TIME: usize = 8;

    /// For the targets, the variables that the routine reads, and one further array.
    pub fn new<T>(routine: &GatherRoutine, store: &Store, id: ConnectionId, further: &[T]) -> Self {
        fn array<T>(items: &[T]) -> (*const u8, usize) {
            (items.as_ptr().cast(), size_of::<T>())
        }
        let variables = routine.own_inputs().filter_map(|column| store.columns()[column].stored().ok());
        let variables = variables.map(|values| either_width!(values, values => array(values)));
        let targets = any_targets!(store.table(id).targets(), targets => array(targets));
        Self { arrays: variables.chain([targets, array(further)]).collect(), places: 0..0 }
    }

    /// Asks for the next few synapses, if any are left.
    #[inline(always)]
    pub fn advance(&mut self) {
        if !self.places.is_empty() {
            self.arrays.iter().for_each(|(start, size)| prefetch(start.wrapping_add(self.places.start * size)));
            self.places.start += Self::AT_A_TIME;
        }
    }

    /// Asks for the synapses that are left, as far as the first few hundred.
    #[inline]
    pub fn finish(&mut self) {
        (0..self.places.len().min(CHUNK / 2).div_ceil(Self::AT_A_TIME)).for_each(|_| self.advance());
    }
}
