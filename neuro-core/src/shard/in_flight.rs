//! Spikes in flight that the host program has handed in. They arrive before any that were sent since.
//!
//! They may name any synapses at any step, whatever the delays are now, and so do not fit the queues.

use std::collections::{BTreeMap, HashSet};

use super::context::Context;
use super::element::ElementRoutine;
use super::pathway::plain_routine;
use crate::base::{ConnectionId, Error, Step, SynapseId};
use crate::plan::PathwayId;
use crate::storage::{Selection, Store};

/// Those of one connection.
#[derive(Default)]
pub(super) struct HandedIn {
    arrivals: BTreeMap<(PathwayId, Step), Vec<SynapseId>>,
    routines: BTreeMap<PathwayId, ElementRoutine>,
}

impl HandedIn {
    /// Replaces those of a pathway.
    pub fn set(
        &mut self,
        context: &Context,
        store: &mut Store,
        (id, pathway): (ConnectionId, PathwayId),
        arrivals: impl Iterator<Item = (Step, SynapseId)>,
    ) {
        self.routines.entry(pathway).or_insert_with(|| plain_routine(context, store, id, pathway));
        self.drop_pathway(pathway);
        arrivals.for_each(|(step, synapse)| self.arrivals.entry((pathway, step)).or_default().push(synapse));
    }

    pub fn is_empty(&self) -> bool {
        self.arrivals.is_empty()
    }

    pub fn drop_pathway(&mut self, pathway: PathwayId) {
        self.arrivals.retain(|(known, _), _| *known != pathway);
    }

    pub fn of(&self, pathway: PathwayId) -> impl Iterator<Item = (Step, SynapseId)> {
        let own = self.arrivals.iter().filter(move |((known, _), _)| *known == pathway);
        own.flat_map(|((_, step), synapses)| synapses.iter().map(|synapse| (*step, *synapse)))
    }

    /// Runs a pathway for those that arrive.
    #[inline]
    pub fn deliver(&mut self, store: &mut Store, pathway: PathwayId, step: Step) -> Result<(), Error> {
        if self.is_empty() { Ok(()) } else { self.run(store, pathway, step) }
    }

    #[cold]
    fn run(&mut self, store: &mut Store, pathway: PathwayId, step: Step) -> Result<(), Error> {
        let Some(synapses) = self.arrivals.remove(&(pathway, step)) else { return Ok(()) };
        let routine = self.routines.get_mut(&pathway).expect("it was compiled when they were handed in");
        let mut rest = &synapses[..];
        while !rest.is_empty() {
            // A synapse that is reached twice must see what it wrote the first time.
            let mut seen = HashSet::new();
            let distinct;
            (distinct, rest) = rest.split_at(rest.iter().take_while(|synapse| seen.insert(synapse.0)).count());
            routine.run(store, Selection::of(distinct), step)?;
        }
        Ok(())
    }
}
