//! Adds up a summed variable once for all targets that get the same terms.
//!
//! If each cell of a pool has an NMDA synapse of one strength from each cell of another, all those targets have the same
//! sum. So targets are sorted into *classes* by everything that their terms read: the sources, the variables of the
//! synapses, and their own variables. Only the first target of each class is summed, and the others get a copy.
//!
//! A `set` may make the targets of a class differ. So each step compares the variables of the targets, and those of the
//! synapses are compared when one has been written. The path ends if they differ.

use std::collections::HashMap;

use super::element::{ElementRoutine, SynapseInfo};
use crate::base::random::Key;
use crate::base::{ColumnId, ConnectionId, ElementIndex, GroupId, LocalCell, Step, SynapseId};
use crate::expr::Side;
use crate::storage::{Grouping, Selection, Store};

/// A synapse costs several times as much here as in a sliced sum. So the classes must leave at most one in so many.
const LEAST_SAVING: usize = 16;

pub(super) struct SharedSum {
    /// Whether any step has taken its sums this way.
    pub has_run: bool,
    id: ConnectionId,
    /// Each target that has synapses and is not the first of its class, with that first one.
    copies: Vec<[LocalCell; 2]>,
    /// The synapses onto the first targets, in the order in which they are stored.
    synapses: Vec<SynapseId>,
    known: SynapseInfo,
    /// The columns that take the sums.
    totals: Vec<ColumnId>,
    /// The connection's count of edits when its synapses were last compared.
    edits: Option<u64>,
}

/// What the terms read of each synapse, as bits.
struct Inputs<'a> {
    store: &'a Store,
    /// Its delay group and its source, each if the terms need it, and its own variables.
    groups: &'a [GroupId],
    sources: &'a [u32],
    columns: Vec<ColumnId>,
}

impl<'a> Inputs<'a> {
    fn new(store: &'a Store, id: ConnectionId, terms: &ElementRoutine, groups: &'a [GroupId]) -> Self {
        let sources = if terms.compiled.uses(Side::Pre) { store.table(id).source_of_each() } else { &[] };
        let groups = if terms.compiled.uses_groups() { groups } else { &[] };
        Self { store, groups, sources: bytemuck::cast_slice(sources), columns: terms.compiled.own_inputs().collect() }
    }

    fn of(&self, synapse: SynapseId) -> impl Iterator<Item = u64> {
        let place = synapse.index();
        let origin = self.groups.get(place).map(|group| group.0).or(self.sources.get(place).copied());
        let values = self.columns.iter().map(move |column| self.store.columns()[*column].get(place).to_bits());
        values.chain([origin.unwrap_or(0).into()])
    }
}

impl SharedSum {
    /// `terms` adds to the `totals` of the targets, and reads no variable of single synapses that steps write. `groups` has
    /// the group of each synapse, if the terms need it. `None` if too few targets are alike.
    pub fn new(
        store: &Store,
        id: ConnectionId,
        terms: &ElementRoutine,
        totals: Vec<ColumnId>,
        groups: &[GroupId],
    ) -> Option<Self> {
        let table = store.table(id);
        let inputs = Inputs::new(store, id, terms, groups);
        // Targets with equal hashes are taken to be alike. The first step compares them in full.
        let mix = |hash: u64, bits: u64| Key([hash, bits]).with(0).bits(0);
        let mut hashes = vec![None; table.target_places().end];
        for (synapse, target) in table.sets(Grouping::ByTarget) {
            hashes[target] = Some(inputs.of(synapse).fold(hashes[target].unwrap_or(0), mix));
        }
        let mut firsts = HashMap::new();
        let mut is_first = vec![false; hashes.len()];
        let mut copies = vec![];
        for (target, hash) in hashes.into_iter().enumerate().filter_map(|(target, hash)| Some((target, hash?))) {
            let own = terms.compiled.inputs_on(Side::Post).map(|column| store.columns()[column].get(target).to_bits());
            match *firsts.entry(own.fold(hash, mix)).or_insert(target) {
                first if first == target => is_first[target] = true,
                first => copies.push([target, first].map(LocalCell::at)),
            }
        }
        let onto_firsts = table.sets(Grouping::ByTarget).filter(|(_, target)| is_first[*target]);
        let synapses: Vec<_> = onto_firsts.map(|(synapse, _)| synapse).take(table.len() / LEAST_SAVING + 1).collect();
        if synapses.is_empty() || synapses.len() > table.len() / LEAST_SAVING {
            return None;
        }
        let groups = synapses.iter().filter_map(|synapse| inputs.groups.get(synapse.index())).copied().collect();
        let known = SynapseInfo { groups, ..SynapseInfo::default() };
        Some(Self { has_run: false, id, copies, synapses, known, totals, edits: None })
    }

    /// Whether the targets of each class still get the same terms, and start from the same totals.
    pub fn holds(&mut self, store: &Store, terms: &ElementRoutine, groups: &[GroupId]) -> bool {
        let edits = Some(store.edits(self.id));
        if std::mem::replace(&mut self.edits, edits) != edits {
            let (incoming, inputs) = (store.table(self.id).transposed(), Inputs::new(store, self.id, terms, groups));
            let all_of = |target| incoming.onto(target).iter().flat_map(|synapse| inputs.of(*synapse));
            if !self.copies.iter().all(|[copy, first]| all_of(*copy).eq(all_of(*first))) {
                return false;
            }
        }
        terms.compiled.inputs_on(Side::Post).chain(self.totals.iter().copied()).all(|column| {
            let bits = |cell: LocalCell| store.columns()[column].get(cell.index()).to_bits();
            self.copies.iter().all(|[copy, first]| bits(*copy) == bits(*first))
        })
    }

    /// Adds the terms to the totals. Returns false if a term is not finite, and then leaves the totals half done.
    pub fn run(&mut self, store: &mut Store, terms: &mut ElementRoutine, step: Step) -> bool {
        if terms.run_compact(store, self.id, Selection::of(&self.synapses), &self.known, step).is_err() {
            return false;
        }
        for column in &self.totals {
            let totals = store.columns_mut()[*column].doubles();
            self.copies.iter().for_each(|[copy, first]| totals[copy.index()] = totals[first.index()]);
        }
        self.has_run = true;
        true
    }
}
