//! The operations by which spikes reach the synapses of one connection: `on_pre` and `on_post`.

use super::context::Context;
use super::element::SynapseInfo;
use super::lookahead::Lookahead;
use super::pathway::{Pathway, propose_compact};
use super::prefetch::prefetch_synapses;
use super::spikes::Spikes;
use crate::base::{ConnectionId, ElementIndex, Error, LocalCell, Spike, Step, SynapseId};
use crate::compile::CHUNK;
use crate::plan::Task;
use crate::platform::prefetch_start;
use crate::storage::{Grouping, Selection, SpikeQueue, Store, SynapseRange};

/// From this length on, a group runs by itself. Shorter ones are listed together.
const LONG: usize = 64;

pub(super) struct Delivery {
    id: ConnectionId,
    /// `None` if the connection has no `on_pre`.
    pub queue: Option<SpikeQueue>,
    /// Where it is possible and pays, a way to run `on_pre` before the spikes arrive.
    lookahead: Option<Lookahead>,
    on_pre: Pathway,
    on_post: Pathway,
    /// The revision of the compact variables for which the pathways were compiled.
    revision: u64,
    /// The steps by which `on_post` follows a spike.
    post_lateness: u64,
    /// Whether no source has two synapses onto one target.
    are_pairs_distinct: bool,
    /// Scratch space for the synapses and the targets that take an event.
    synapses: Vec<SynapseId>,
    known: SynapseInfo,
    targets: Vec<LocalCell>,
}

/// Lists the synapses of the short groups at the start of `groups`, up to some thousands. Returns how many groups.
fn list_short(groups: &[SynapseRange], into: &mut Vec<SynapseId>) -> usize {
    let mut length = 0;
    let fits = |group: &&SynapseRange| {
        let fits = group.len() < LONG && length < 8 * CHUNK;
        length += if fits { group.len() } else { 0 };
        fits
    };
    let count = groups.iter().take_while(fits).count();
    into.resize(length + 8, SynapseId(0));
    let mut rest = &mut into[..];
    for group in &groups[..count] {
        // Listing eight at a time, the surplus to be overwritten, lets most groups take the same branches.
        let mut listed = 0;
        while listed < group.len() {
            let first = group.start.0 + listed as u32;
            rest[listed..][..8]
                .copy_from_slice(&std::array::from_fn::<_, 8, _>(|k| SynapseId(first.wrapping_add(k as u32))));
            listed += 8;
        }
        rest = &mut rest[group.len()..];
    }
    into.truncate(length);
    count
}

impl Delivery {
    /// For a connection that is made in `step`.
    pub fn new(context: &Context, store: &mut Store, id: ConnectionId, step: Step) -> Self {
        let plan = &context.plan;
        let connection = plan.connection(id);
        let revision = store.compact(id).revision();
        let [on_pre, on_post] =
            [Grouping::BySource, Grouping::ByTarget].map(|grouping| Pathway::new(context, store, id, grouping));
        // Compact variables gain nothing where direct adds do all the work, and further pathways do not use them.
        let acts_in_each_step = !(connection.summed.is_empty() && connection.dynamics.update.is_empty());
        let has_routine = acts_in_each_step || on_pre.for_synapse.is_some() || on_post.for_synapse.is_some();
        if has_routine && connection.pathways.is_empty() {
            propose_compact(plan, store, id);
        }
        if !connection.on_post.is_empty() {
            store.table_mut(id).index_incoming();
        }
        let lateness = plan.lateness(Task::OnPre(id), connection.source);
        let needs_groups = !store.compact(id).all().is_empty();
        let queue =
            (!connection.on_pre.is_empty()).then(|| SpikeQueue::new(store.table(id), step, lateness, needs_groups));
        let may_look_ahead = on_pre.for_synapse.is_some() && !acts_in_each_step && connection.on_post.is_empty();
        let longest = queue.as_ref().filter(|_| may_look_ahead).map(SpikeQueue::longest);
        Self {
            id,
            queue,
            lookahead: longest.and_then(|longest| Lookahead::new(context, store, id, longest)),
            on_pre,
            on_post,
            revision,
            post_lateness: plan.lateness(Task::OnPost(id), connection.target),
            are_pairs_distinct: connection.are_pairs_distinct(),
            synapses: vec![],
            known: SynapseInfo::default(),
            targets: vec![],
        }
    }

    /// Takes sorted spikes of the source population. Nothing else touches the synapses before step `horizon`.
    #[inline]
    pub fn queue(&mut self, store: &mut Store, spikes: &[Spike], now: Step, horizon: Step) {
        match (&mut self.queue, &mut self.lookahead) {
            (Some(queue), Some(lookahead)) => lookahead.push(store, queue, spikes, now, horizon),
            (Some(queue), None) => queue.push(store.table(self.id), spikes, now),
            (None, _) => {}
        }
    }

    /// Drops the spikes that are on their way, and takes those of any step from now on.
    pub fn empty(&mut self) {
        self.queue.iter_mut().for_each(SpikeQueue::empty);
        self.lookahead.iter_mut().for_each(Lookahead::forget);
    }

    /// Finds again where the direct adds go, once the mechanisms of the targets have found their sites.
    pub fn refresh(&mut self, store: &mut Store) {
        self.on_pre.adds.iter_mut().for_each(|add| add.find_sites(store, self.id));
    }

    /// Has the compact variables stand for the full ones, and the pathways fit them.
    #[inline]
    fn prepare(&mut self, context: &Context, store: &mut Store) {
        let revision = store.examine(self.id);
        if std::mem::replace(&mut self.revision, revision) != revision {
            self.on_pre = Pathway::new(context, store, self.id, Grouping::BySource);
            self.on_post = Pathway::new(context, store, self.id, Grouping::ByTarget);
            self.refresh(store);
            if self.on_post.for_synapse.as_ref().is_some_and(|routine| routine.compiled.uses_groups()) {
                store.table_mut(self.id).index_incoming_groups();
            }
        }
    }

    /// Runs `on_pre` for the spikes that arrive. `targets` is of the target population, and `horizon` as in
    /// [`Delivery::queue`].
    pub fn on_pre(
        &mut self,
        context: &Context,
        store: &mut Store,
        targets: &mut Spikes,
        step: Step,
        horizon: Step,
    ) -> Result<(), Error> {
        if self.lookahead.is_some() && step < horizon {
            self.prepare(context, store);
            // Where compact variables do some of the work, the full ones are behind.
            if let (Some(lookahead), Some(queue), None) = (&mut self.lookahead, &mut self.queue, &self.on_pre.for_set) {
                lookahead.begin(store, queue, step, horizon);
                lookahead.deliver(store, step)?;
            }
        }
        if self.queue.as_ref().is_none_or(|queue| queue.arrivals(step).synapses.is_empty()) {
            return Ok(());
        }
        self.prepare(context, store);
        let queue = self.queue.as_mut().expect("spikes have arrived");
        let arrivals = queue.arrivals(step);
        if let Some(routine) = &mut self.on_pre.for_set {
            routine.run(store, Selection::of(&arrivals.groups), step)?;
        }
        for add in &mut self.on_pre.adds {
            let refractory = targets.refractory(store, step);
            add.run(store, self.id, arrivals, refractory);
        }
        if let Some(routine) = &mut self.on_pre.for_synapse {
            let groups = &arrivals.synapses;
            let mut done = 0;
            while let Some(group) = groups.get(done) {
                let (count, selection) = match group.len() >= LONG {
                    true => (1, Selection::Range(group.start.index(), group.end.index())),
                    false => (list_short(&groups[done..], &mut self.synapses), Selection::of(&self.synapses)),
                };
                let coming = groups.iter().take(done + count + 1).skip(if done == 0 { 0 } else { done + count });
                for coming in coming.filter(|coming| coming.len() >= LONG) {
                    prefetch_synapses(&routine.compiled, store, self.id, *coming);
                }
                if routine.compiled.uses_groups() {
                    for (group, id) in groups.iter().zip(&arrivals.groups).skip(done).take(count) {
                        self.known.groups.extend(std::iter::repeat_n(*id, group.len()));
                    }
                }
                self.known.are_targets_distinct = self.are_pairs_distinct && count == 1;
                routine.run_compact(store, self.id, selection, &self.known, step)?;
                self.known.clear();
                done += count;
            }
        }
        queue.clear(step);
        Ok(())
    }

    /// Runs `on_post` for the synapses onto the cells that have spiked. `targets` is of the target population.
    pub fn on_post(&mut self, context: &Context, store: &mut Store, targets: &Spikes, step: Step) -> Result<(), Error> {
        let fired = targets.fired(step, self.post_lateness);
        if fired.is_empty() {
            return Ok(());
        }
        self.prepare(context, store);
        let table = store.table(self.id);
        let incoming = table.incoming();
        let has_synapses =
            |cell: &&LocalCell| table.target_places().contains(&cell.index()) && !incoming.onto(**cell).is_empty();
        self.synapses.clear();
        self.targets.clear();
        self.targets.extend(fired.iter().filter(has_synapses));
        if let Some(routine) = &self.on_post.for_synapse {
            for &cell in &self.targets {
                prefetch_start(incoming.onto(cell), 0..incoming.onto(cell).len());
                prefetch_start(incoming.groups_onto(cell), 0..incoming.groups_onto(cell).len());
            }
            for &cell in &self.targets {
                self.synapses.extend_from_slice(incoming.onto(cell));
                self.known.targets.resize(self.synapses.len(), cell);
                if routine.compiled.uses_groups() {
                    self.known.groups.extend_from_slice(incoming.groups_onto(cell));
                }
            }
        }
        if let Some(routine) = &mut self.on_post.for_set {
            routine.run(store, Selection::of(&self.targets), step)?;
        }
        if let Some(routine) = &mut self.on_post.for_synapse {
            routine.run_compact(store, self.id, Selection::of(&self.synapses), &self.known, step)?;
        }
        self.known.clear();
        Ok(())
    }
}
