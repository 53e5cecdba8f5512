//! Chooses how spikes find the synapses of a pathway, from the values of its delays.

use std::ops::RangeInclusive;

use super::context::Context;
use super::element::{ElementRoutine, Output};
use crate::base::{ConnectionId, ElementIndex, Error, Step, SynapseId};
use crate::compile::{CHUNK, Spec};
use crate::expr::Side;
use crate::plan::delay_steps;
use crate::storage::{DelayGroups, Selection, SpikeQueue, Store, SynapseQueue};
use crate::working::Delay;

/// The way from a spike or an event to the synapses that it reaches. On each, they are reached in the same order.
pub(super) enum Route {
    /// From the source. Neighbouring synapses with one delay are queued as a group.
    Groups(SpikeQueue),
    /// From the target, with no delay. The synapses onto it are looked up when it spikes.
    Immediate,
    /// From either end. Each synapse is queued by itself.
    Synapses(SynapseQueue),
}

/// Computes the delays of a pathway that has its own, a few thousand synapses at a time to bound the memory.
pub(super) struct DelayRoutine(ElementRoutine);

impl DelayRoutine {
    /// `None` unless the pathway at `place` has a delay of its own.
    pub fn new(context: &Context, store: &mut Store, id: ConnectionId, place: usize) -> Option<Self> {
        let Delay::Own { seconds, .. } = &context.plan.pathways(id)[place].delay else { return None };
        let steps = Output::result("delay", &delay_steps(seconds, context.plan.dt()));
        Some(Self(ElementRoutine::with(
            context,
            store,
            id,
            vec![steps],
            Spec { draws_structure: true, ..context.spec() },
        )))
    }

    /// The delays in steps, as runs of neighbouring synapses: for each run its delay and the place at which it ends.
    fn runs(
        &mut self,
        context: &Context,
        store: &mut Store,
        id: ConnectionId,
        step: Step,
    ) -> Result<Vec<[u32; 2]>, Error> {
        let mut runs: Vec<[u32; 2]> = vec![];
        let all = Selection::Range(0, store.count(id));
        for first in (0..all.len()).step_by(8 * CHUNK) {
            self.0.compiled.clear_results();
            self.0.run(store, all.part(first, 8 * CHUNK), step)?;
            let mut end = first;
            for same in self.0.compiled.results()[0].chunk_by(|a, b| a == b) {
                let delay = context.plan.checked_delay(id.into(), same[0])?;
                end += same.len();
                runs.pop_if(|[last, _]| *last == delay);
                runs.push([delay, end as u32]);
            }
            if self.0.compiled.is_uniform(store.columns()) {
                return Ok(vec![[runs[0][0], all.len() as u32]]);
            }
        }
        Ok(runs)
    }
}

impl Route {
    /// The route for the present delays of the pathway at `place`, and the least and the longest of those if the shard
    /// has any synapse. It carries the spikes from step `first_step` on.
    pub fn new(
        context: &Context,
        store: &mut Store,
        (id, place): (ConnectionId, usize),
        own_delays: Option<&mut DelayRoutine>,
        [first_step, now]: [Step; 2],
    ) -> Result<(Self, Option<RangeInclusive<u64>>), Error> {
        let pathway = &context.plan.pathways(id)[place];
        if !pathway.is_queued() {
            store.table_mut(id).index_incoming();
            return Ok((Self::Immediate, None));
        }
        let runs = match own_delays {
            Some(routine) => routine.runs(context, store, id, now)?,
            None => store.table(id).groups().map(|(_, group)| [group.delay, group.synapses.end.0]).collect(),
        };
        let delays = || runs.iter().map(|[delay, _]| u64::from(*delay));
        let extent = delays().min().zip(delays().max()).map(|(least, most)| least..=most);
        let table = store.table(id);
        // At a pause within a step, the host program may ask for the spikes in flight or change the delays.
        let is_immediate = pathway.lateness == 0 && delays().all(|delay| delay == 0) && !context.plan.has_pauses();
        let route = match pathway.side {
            Side::Pre if !context.is_reference => {
                let groups = matches!(pathway.delay, Delay::Own { .. }).then(|| DelayGroups::new(table.rows(), &runs));
                Self::Groups(SpikeQueue::new(table.rows(), groups.flatten(), first_step, pathway.lateness))
            }
            Side::Post if !context.is_reference && is_immediate => {
                store.table_mut(id).index_incoming();
                Self::Immediate
            }
            side => {
                let synapses =
                    table.groups().flat_map(|(source, group)| group.synapses.places().map(move |k| (source, k)));
                let end = |(source, place)| if side == Side::Pre { source } else { table.target(SynapseId::at(place)) };
                let ends: Vec<_> = synapses.map(end).collect();
                let mut steps = Vec::with_capacity(table.len());
                runs.iter().for_each(|&[delay, end]| steps.resize(end as usize, u64::from(delay) + pathway.lateness));
                let (population, cells) = context.plan.connection(id).end(side);
                Self::Synapses(SynapseQueue::new(
                    context.plan.across_members(population, cells),
                    &ends,
                    &steps,
                    first_step,
                ))
            }
        };
        Ok((route, extent))
    }

    /// Whether both routes of one pathway give each synapse the same delay.
    pub fn has_delays_of(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Groups(own), Self::Groups(other)) => own.own_groups() == other.own_groups(),
            (Self::Synapses(own), Self::Synapses(other)) => own.has_delays_of(other),
            (own, other) => matches!((own, other), (Self::Immediate, Self::Immediate)),
        }
    }

    /// Whether a spike always reaches a whole delay group of the table, or all synapses onto a cell, at once. Compact
    /// variables need that.
    pub fn reaches_whole_sets(&self, store: &Store, id: ConnectionId) -> bool {
        match self {
            Self::Groups(queue) => {
                queue.own_groups().is_none_or(|own| own.all().len() == store.table(id).group_count())
            }
            Self::Immediate => true,
            Self::Synapses(_) => false,
        }
    }

    /// Each synapse that a spike will reach from step `now` on, with that step.
    pub fn in_flight(&self, now: Step) -> Vec<(Step, SynapseId)> {
        match self {
            Self::Groups(queue) => queue.in_flight(now).collect(),
            Self::Immediate => vec![],
            Self::Synapses(queue) => queue.in_flight(now).collect(),
        }
    }

    /// Drops the spikes in flight, and takes those of any step from now on.
    pub fn empty(&mut self) {
        match self {
            Self::Groups(queue) => queue.empty(),
            Self::Immediate => {}
            Self::Synapses(queue) => queue.empty(),
        }
    }
}
