//! The spikes that are on their way along one connection.

use super::delay_groups::DelayGroups;
use super::rows::{Group, Rows, SynapseRange};
use crate::base::{Cell, ElementIndex, GroupId, Spike, Step, SynapseId};

/// The groups of synapses at which spikes arrive in one step, in the order of the spikes.
#[derive(Clone, Default)]
pub(crate) struct Arrivals {
    pub synapses: Vec<SynapseRange>,
    /// The ids of those groups, if the queue was asked to keep them.
    pub groups: Vec<GroupId>,
}

/// A ring buffer with the arrivals of each coming step.
pub(crate) struct SpikeQueue {
    /// Its length is a power of two, and more than the longest delay.
    ring: Vec<Arrivals>,
    /// Spikes from before this step were fired before the connection existed.
    first_step: Step,
    /// Steps that are added to each delay.
    lateness: u64,
    /// The most steps from a spike to an arrival.
    longest: u64,
    keeps_groups: bool,
    /// `None` if the delays are those of the rows.
    own_groups: Option<DelayGroups>,
}

impl SpikeQueue {
    pub fn new(rows: &Rows, own_groups: Option<DelayGroups>, first_step: Step, lateness: u64) -> Self {
        let longest = match &own_groups {
            Some(own) => own.all().iter().map(|group| group.delay).max(),
            None => rows.groups().map(|(_, group)| group.delay).max(),
        };
        let longest = u64::from(longest.unwrap_or(0)) + lateness;
        let ring = vec![Arrivals::default(); (longest as usize + 1).next_power_of_two()];
        Self { ring, first_step, lateness, longest, keeps_groups: false, own_groups }
    }

    /// Has [`Arrivals::groups`] be filled. The queue must be empty.
    pub fn keep_groups(&mut self) {
        self.keeps_groups = true;
    }

    pub fn own_groups(&self) -> Option<&DelayGroups> {
        self.own_groups.as_ref()
    }

    /// The first step whose spikes it carries.
    pub fn first_step(&self) -> Step {
        self.first_step
    }

    pub fn is_empty(&self) -> bool {
        self.ring.iter().all(|arrivals| arrivals.synapses.is_empty())
    }

    /// Takes over its share of what is in flight in `merged`, whose `merged_rows` include this queue's `rows`.
    pub fn take_from_merged(&mut self, rows: &Rows, merged: &Self, merged_rows: &Rows) {
        // Both rings have a power of two as their length, so a place in the longer one tells that in the shorter.
        let mask = self.ring.len() - 1;
        for (place, arrivals) in merged.ring.iter().enumerate() {
            for synapses in &arrivals.synapses {
                let delay = merged_rows.group_of(synapses.start).delay;
                let own = rows.row(merged_rows.source_of(synapses.start)).find(|group| group.delay == delay);
                self.ring[place & mask].synapses.extend(own.map(|group| group.synapses));
            }
        }
    }

    pub fn longest(&self) -> u64 {
        self.longest
    }

    /// The step from which the delays of a spike count, if it is one that this connection carries.
    #[inline]
    pub fn departure(&self, rows: &Rows, spike: &Spike) -> Option<Step> {
        let is_carried = rows.has_source(Cell(spike.cell)) && Step(spike.step) >= self.first_step;
        is_carried.then(|| Step(spike.step) + self.lateness)
    }

    /// Takes sorted spikes of the source population, and queues what arrives from step `now` on. Only a restored state
    /// has spikes of which some have arrived before.
    pub fn push(&mut self, rows: &Rows, spikes: &[Spike], now: Step) {
        let mask = self.ring.len() - 1;
        for spike in spikes {
            let Some(sent) = self.departure(rows, spike) else { continue };
            let add = |group: Group| {
                let arrival = sent + u64::from(group.delay);
                if arrival >= now {
                    let arrivals = &mut self.ring[arrival.0 as usize & mask];
                    arrivals.synapses.push(group.synapses);
                    if self.keeps_groups {
                        arrivals.groups.push(group.id);
                    }
                }
            };
            match &self.own_groups {
                None => rows.row(Cell(spike.cell)).for_each(add),
                Some(own) => own.row(Cell(spike.cell)).iter().copied().for_each(add),
            }
        }
    }

    /// What arrives in the present step.
    #[inline]
    pub fn arrivals(&self, now: Step) -> &Arrivals {
        &self.ring[now.0 as usize & (self.ring.len() - 1)]
    }

    /// Each synapse that a spike will reach from step `now` on, with that step.
    pub fn in_flight(&self, now: Step) -> impl Iterator<Item = (Step, SynapseId)> {
        (0..self.ring.len() as u64).map(move |ahead| now + ahead).flat_map(|step| {
            let places = self.arrivals(step).synapses.iter().flat_map(|group| group.places());
            places.map(move |place| (step, SynapseId::at(place)))
        })
    }

    /// Drops all spikes, and takes those of any step from now on.
    pub fn empty(&mut self) {
        self.clear_all();
        self.first_step = Step(0);
    }

    /// Drops all spikes.
    pub fn clear_all(&mut self) {
        (0..self.ring.len() as u64).for_each(|step| self.clear(Step(step)));
    }

    /// Frees the present step's place in the ring.
    pub fn clear(&mut self, now: Step) {
        let place = now.0 as usize & (self.ring.len() - 1);
        self.ring[place].synapses.clear();
        self.ring[place].groups.clear();
    }
}

#[cfg(test)]
#[test]
fn each_group_arrives_after_its_own_delay() {
    let table = super::SynapseTable::example();
    let mut queue = SpikeQueue::new(table.rows(), None, Step(5), 1);
    queue.keep_groups();
    let spikes = [(4, 10), (5, 9), (5, 10), (6, 11)].map(|(step, cell)| Spike { step, cell });
    queue.push(table.rows(), &spikes, Step(6));
    let groups = |step| queue.arrivals(Step(step)).groups.iter().map(|group| group.0).collect::<Vec<_>>();
    assert_eq!([6, 7, 8, 9].map(groups), [vec![], vec![0, 2], vec![], vec![1]]);
}
