//! Chooses the connections of a shard whose rows are [merged](crate::storage::merged_rows), and undoes that when it must.
//!
//! Merged connections deliver their spikes when the first of them is due, so the others move up in the step. A connection
//! moves only past pathways that leave its targets alone. Each cell therefore still adds its inputs in the same order, and
//! gets the same bits.

use std::collections::BTreeMap;
use std::ops::Range;

use super::explanation::{FastPath, PathChoice};
use super::merged_delivery::{Connections, MergedDelivery};
use super::route::Route;
use crate::base::{ColumnId, ConnectionId, PopulationId, Step, Timer, Trigger, limits};
use crate::schedule::{Kind, Stage};
use crate::storage::Store;
use crate::storage::merged_rows::{BLOCK, WeightWidth};

/// If the average delay group has this many synapses, finding a group costs little beside its adds.
const LONG_GROUP: usize = 128;
/// Merging and unmerging each copy all synapses. After so many rounds of that, the rows stay apart.
const MOST_UNMERGINGS: u32 = 2;

const NO_PARTNER: &str = "the delay groups are long enough, or no other connection from these sources fits this one";

#[derive(Default)]
pub(super) struct Merging {
    pub deliveries: Vec<MergedDelivery>,
    unmergings: u32,
    /// The connections that have been merged, with what was known of them before they gave up their rows.
    merged: BTreeMap<ConnectionId, Candidate>,
    /// Whether the choice has been made for the present stages, and has not been undone.
    pub is_chosen: bool,
}

/// What connections must share to be merged.
#[derive(Clone, PartialEq)]
struct Form {
    trigger: Trigger,
    sources: Range<u32>,
    lateness: u64,
    first_step: Step,
    weights: WeightWidth,
    adds_to_single: bool,
}

/// A connection that could be merged with others.
#[derive(Clone)]
struct Candidate {
    id: ConnectionId,
    form: Form,
    target: PopulationId,
    /// The variable that it adds to, the places of the cells in which it may, and the variable that can forbid that.
    column: ColumnId,
    places: Range<usize>,
    gate: Option<ColumnId>,
    synapses: usize,
    groups: usize,
}

impl Candidate {
    /// Fails with the reason why the connection cannot be merged. It has a direct add, and is not merged now.
    fn of(store: &Store, connections: &Connections, id: ConnectionId) -> Result<Self, &'static str> {
        let ([delivery], table) = (&connections[id].deliveries[..], store.table(id)) else {
            return Err("the connection has several pathways");
        };
        let (Route::Groups(queue), [add]) = (&delivery.route, &delivery.routines.adds[..]) else {
            return Err("a spike does more than add to one variable");
        };
        let column = &store.columns()[add.column];
        if !delivery.is_alone || store.compact(id).revision() > 0 {
            Err("the synapses change, or another operation uses them")
        } else if queue.own_groups().is_some() {
            Err("the delays are not those by which the synapses are sorted")
        } else if store.sites_of(add.column).is_some() {
            Err("the variable is stored for only some compartments")
        } else if column.len() < BLOCK || table.target_places().len() > BLOCK * BLOCK {
            Err("a thread has fewer than 256 cells of the target population, or more than 65,536 targets")
        } else if !(queue.is_empty() && delivery.listed.is_empty()) {
            Err("spikes were already on their way")
        } else {
            let form = Form {
                trigger: delivery.trigger,
                sources: table.rows().sources(),
                lateness: delivery.lateness,
                first_step: queue.first_step(),
                weights: WeightWidth::of(add.weight.and_then(|weights| store.columns()[weights].stored().ok())),
                adds_to_single: column.is_single(),
            };
            let (target, places) = (connections[id].target, table.target_places());
            Ok(Self {
                id,
                form,
                target,
                column: add.column,
                places,
                gate: add.gate,
                synapses: table.len(),
                groups: table.group_count(),
            })
        }
    }

    /// Whether the order of the two connections can change a result.
    fn interferes_with(&self, other: &Self) -> bool {
        let overlap = self.places.start < other.places.end && other.places.start < self.places.end;
        overlap && (self.column == other.column || self.gate == Some(other.column) || other.gate == Some(self.column))
    }

    /// Whether the rows of `others` have the form of its own, and room for those.
    fn fits(&self, others: &[Self]) -> bool {
        let all = || others.iter().chain([self]);
        self.form == others[0].form
            && all().map(|one| one.places.len().div_ceil(BLOCK)).sum::<usize>() <= BLOCK
            && all().map(|one| one.synapses as u64).sum::<u64>() <= limits::SYNAPSES
    }
}

/// What happens at one moment among the pathways of a step.
enum Turn {
    Together(Vec<Candidate>),
    /// Another pathway, which may read and write the cells of these populations.
    Other([PopulationId; 2]),
}

impl Turn {
    fn blocks(&self, candidate: &Candidate) -> bool {
        match self {
            Self::Together(others) => others.iter().any(|other| other.interferes_with(candidate)),
            Self::Other(populations) => populations.contains(&candidate.target),
        }
    }
}

/// Whether all that the first pathway of a connection does for each synapse is to add to the target.
fn only_adds(connections: &Connections, id: ConnectionId) -> bool {
    connections[id].deliveries.first().is_some_and(|delivery| !delivery.routines.adds.is_empty())
}

impl Merging {
    /// Merges what can be merged in a step that has these `stages`.
    pub fn update(&mut self, store: &mut Store, connections: &mut Connections, stages: &[(Timer, Stage)]) {
        self.follow_edits(store, connections);
        if std::mem::replace(&mut self.is_chosen, true) || self.unmergings >= MOST_UNMERGINGS {
            return;
        }
        let mut chosen = self.choose(store, connections, stages);
        // A set needs room for its new index before it frees the old ones. The small sets make that room for the large.
        chosen.sort_by_key(|together| together.iter().map(|one| one.groups).sum::<usize>());
        let is_same = |delivery: &MergedDelivery, together: &[Candidate]| {
            delivery.connections.iter().copied().eq(together.iter().map(|one| one.id))
        };
        if !self.deliveries.iter().all(|delivery| chosen.iter().any(|together| is_same(delivery, together))) {
            self.unmerge(store, connections);
            return self.update(store, connections, stages);
        }
        for together in chosen {
            if !self.deliveries.iter().any(|delivery| is_same(delivery, &together)) {
                together.iter().for_each(|one| connections[one.id].deliveries[0].merged = Some(self.deliveries.len()));
                let ids = together.iter().map(|one| one.id).collect();
                self.deliveries.push(MergedDelivery::new(store, connections, ids, together[0].form.first_step));
                self.merged.extend(together.into_iter().map(|one| (one.id, one)));
            }
        }
    }

    /// The sets of two or more connections that can deliver their spikes together.
    fn choose(&self, store: &Store, connections: &Connections, stages: &[(Timer, Stage)]) -> Vec<Vec<Candidate>> {
        let mut turns: Vec<Turn> = vec![];
        // Nothing moves past a stage that is not a pathway, so the turns before this one are closed.
        let mut first_open = 0;
        for (timer, stage) in stages {
            let Stage::Run(Kind::Pathway(id, place)) = *stage else {
                first_open = turns.len();
                continue;
            };
            let synapses = &connections[id];
            let only_adds = place == 0 && only_adds(connections, id);
            let candidate = match self.merged.get(&id) {
                _ if store.count(id) == 0 => continue,
                _ if !(only_adds && timer.ticks_in_each_step() && synapses.deliveries[0].is_alone) => None,
                Some(merged) => Some(merged.clone()),
                None => Candidate::of(store, connections, id).ok(),
            };
            let Some(candidate) = candidate else {
                turns.push(Turn::Other([synapses.target, if only_adds { synapses.target } else { synapses.source }]));
                continue;
            };
            let mut reachable = turns[first_open..].iter_mut().rev().take_while(|turn| !turn.blocks(&candidate));
            match reachable.find(|turn| matches!(turn, Turn::Together(others) if candidate.fits(others))) {
                Some(Turn::Together(others)) => others.push(candidate),
                _ => turns.push(Turn::Together(vec![candidate])),
            }
        }
        let together = |turn| if let Turn::Together(together) = turn { Some(together) } else { None };
        let sets: Vec<_> = turns.into_iter().filter_map(together).filter(|together| together.len() > 1).collect();
        // The moves of one set may be right only beside those of another, so all are taken or none.
        let total = |of: fn(&Candidate) -> usize| sets.iter().flatten().map(of).sum::<usize>();
        if total(|one| one.synapses) < LONG_GROUP * total(|one| one.groups) { sets } else { vec![] }
    }

    /// Unmerges all rows if a variable of any merged synapses has been written.
    #[inline]
    pub fn follow_edits(&mut self, store: &mut Store, connections: &mut Connections) {
        if self.deliveries.iter().any(|delivery| delivery.is_edited(store)) {
            self.unmerge(store, connections);
        }
    }

    /// Unmerges all rows if those of `id` are merged, before something uses the queue of that connection.
    pub fn release(&mut self, store: &mut Store, connections: &mut Connections, id: ConnectionId) {
        if connections[id].merged().is_some() {
            self.unmerge(store, connections);
        }
    }

    #[cold]
    fn unmerge(&mut self, store: &mut Store, connections: &mut Connections) {
        self.deliveries.drain(..).for_each(|delivery| delivery.unmerge(store, connections));
        self.merged.clear();
        self.unmergings += 1;
        self.is_chosen = false;
    }

    /// Whether the rows of a connection are merged, and if not, why. `None` if the question does not arise.
    pub fn choice(&self, store: &Store, connections: &Connections, id: ConnectionId) -> Option<PathChoice> {
        let is_sibling = |other: ConnectionId| other != id && connections[other].source == connections[id].source;
        if !(only_adds(connections, id)
            && connections.keys().any(|other| is_sibling(other) && only_adds(connections, other)))
        {
            return None;
        }
        let state = match connections[id].merged() {
            Some(place) => Ok(self.deliveries[place].has_run),
            None if self.unmergings >= MOST_UNMERGINGS => Err("the synapses, or their spikes in flight, have been set"),
            None => Err(Candidate::of(store, connections, id).err().unwrap_or(NO_PARTNER)),
        };
        Some(PathChoice::new(FastPath::MergedRows, state))
    }
}
