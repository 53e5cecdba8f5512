//! Carries spikes to synapses: a ring of the groups that are due in each step, and what runs when they are.

use super::handler::Handler;
use super::scatter::Due;
use super::state::State;
use super::synapses::{Synapses, any_targets};
use super::traces::Kin;
use super::visit::{Listing, Visit};
use crate::batch::CHUNK;
use crate::column::Pick;
use crate::error::Error;
use crate::plan::{ConnectionId, PopulationId, Wiring};
use crate::simd::fetch;
use crate::sink::Spike;

/// From this length on, a group runs by itself. Shorter ones are listed together.
const LONG: usize = 64;

pub(super) struct Events {
    id: ConnectionId,
    target: PopulationId,
    /// The first step whose spikes it carries.
    born: u64,
    /// By step.
    ring: Vec<Due>,
    /// Whether the connection may have traces.
    traced: bool,
    /// The revision of the traces for which the handlers were compiled.
    fitted: u64,
    /// Whether no source has two synapses onto one target.
    simple: bool,
    on_pre: Handler,
    on_post: Handler,
    list: Vec<u32>,
    listing: Listing,
    cells: Vec<u32>,
}

impl Events {
    pub fn new(state: &mut State, id: ConnectionId, born: u64) -> Self {
        let setting = state.setting.clone();
        let connection = &setting.plan.connections()[id.0];
        let [on_pre, on_post] = [Kin::Group, Kin::Target].map(|kin| Handler::new(state, id, kin));
        let is_stepped = !(connection.summed.is_empty() && connection.dynamics.update.is_empty());
        if is_stepped || on_pre.visit.is_some() || on_post.visit.is_some() {
            state.propose_traces(id);
        }
        let synapses = &mut state.synapses[id.0];
        synapses.incoming = on_post.visit.is_some().then(|| synapses.transposed());
        let longest = synapses.groups.iter().map(|group| group.delay).max().unwrap_or(0) as usize;
        let slots = if connection.on_pre.is_empty() { 0 } else { (longest + 1).next_power_of_two() };
        Self {
            id,
            target: connection.target,
            born,
            ring: vec![Due::default(); slots],
            traced: !synapses.traces.list.is_empty(),
            fitted: 0,
            simple: !matches!(connection.wiring, Wiring::Total(_) | Wiring::Listed(_)),
            on_pre,
            on_post,
            list: vec![],
            listing: Listing::default(),
            cells: vec![],
        }
    }

    /// What `on_pre` and `on_post` do for each synapse, where that takes a kernel.
    pub fn visits(&self) -> [Option<&Visit>; 2] {
        [self.on_pre.visit.as_ref(), self.on_post.visit.as_ref()]
    }

    /// Takes spikes of the source population, in order, and queues what arrives from step `now` on.
    pub fn queue(&mut self, synapses: &Synapses, spikes: &[Spike], now: u64) {
        let Some(last) = self.ring.len().checked_sub(1) else { return };
        for spike in spikes.iter().filter(|spike| synapses.sources.contains(&spike.cell) && spike.step >= self.born) {
            let first = synapses.rows[(spike.cell - synapses.sources.start) as usize];
            for ((delay, range), group) in synapses.row(spike.cell).zip(first..) {
                let arrival = spike.step + u64::from(delay);
                if arrival >= now {
                    let due = &mut self.ring[arrival as usize & last];
                    due.synapses.push(range);
                    if self.traced {
                        due.groups.push(group);
                    }
                }
            }
        }
    }

    /// Has the traces stand for their variables, and the handlers fit the traces.
    fn prepare(&mut self, state: &mut State) {
        let revision = state.examine(self.id);
        if std::mem::replace(&mut self.fitted, revision) != revision {
            [self.on_pre, self.on_post] = [Kin::Group, Kin::Target].map(|kin| Handler::new(state, self.id, kin));
            if self.on_post.visit.as_ref().is_some_and(|visit| visit.batch.uses_groups()) {
                state.synapses[self.id.0].list_incoming_groups();
            }
        }
    }

    /// Runs `on_pre`.
    pub fn deliver(&mut self, state: &mut State, step: u64) -> Result<(), Error> {
        let slot = step as usize & (self.ring.len() - 1);
        if self.ring[slot].synapses.is_empty() {
            return Ok(());
        }
        self.prepare(state);
        let (id, due) = (self.id, &mut self.ring[slot]);
        if let Some(common) = &mut self.on_pre.common {
            common.run(state, &due.groups, step)?;
        }
        self.on_pre.scatters.iter_mut().for_each(|scatter| scatter.run(state, due));
        if let Some(visit) = &mut self.on_pre.visit {
            let groups = &due.synapses;
            for (place, group) in groups.iter().enumerate() {
                let coming = groups.iter().take(place + 2).skip(if place == 0 { 0 } else { place + 1 });
                for coming in coming.filter(|coming| coming.len() >= LONG) {
                    any_targets!(&state.synapses[id.0].targets, targets => fetch(targets, coming.start as usize..coming.end as usize));
                    visit.batch.fetch(&state.columns, coming.start as usize..coming.end as usize);
                }
                if visit.batch.uses_groups() {
                    self.listing.groups.extend(std::iter::repeat_n(due.groups[place], group.len()));
                }
                let pick = if self.list.is_empty() && group.len() >= LONG {
                    Pick::Run(group.start as usize, group.end as usize)
                } else {
                    // Most short groups then take the same branches.
                    let end = self.list.len() + group.len();
                    for first in group.clone().step_by(8) {
                        self.list.extend(std::array::from_fn::<_, 8, _>(|k| first.wrapping_add(k as u32)));
                    }
                    self.list.truncate(end);
                    if groups.get(place + 1).is_some_and(|next| next.len() < LONG && self.list.len() < 8 * CHUNK) {
                        continue;
                    }
                    Pick::List(&self.list)
                };
                self.listing.distinct = self.simple && pick.len() == group.len();
                visit.run_listed(state, pick, &self.listing, step)?;
                self.list.clear();
                self.listing.clear();
            }
        }
        due.synapses.clear();
        due.groups.clear();
        Ok(())
    }

    /// Runs `on_post`.
    pub fn answer(&mut self, state: &mut State, step: u64) -> Result<(), Error> {
        if state.shares[self.target.0].fired.is_empty() {
            return Ok(());
        }
        self.prepare(state);
        let (id, first) = (self.id, state.kin_places(self.id, Kin::Target).0);
        let (synapses, fired) = (&state.synapses[id.0], &state.shares[self.target.0].fired);
        let Some(incoming) = &synapses.incoming else { return Ok(()) };
        let onto = |cell: u32| incoming.onto(cell as usize - first);
        let own = first..first + synapses.cells.len();
        self.cells.clear();
        self.cells.extend(fired.iter().filter(|&&cell| own.contains(&(cell as usize)) && !onto(cell).is_empty()));
        if let Some(visit) = &self.on_post.visit {
            for places in self.cells.iter().map(|&cell| onto(cell)) {
                fetch(&incoming.synapses, places.clone());
                fetch(&incoming.groups, places.start..places.end.min(incoming.groups.len()));
            }
            for &cell in &self.cells {
                self.list.extend_from_slice(&incoming.synapses[onto(cell)]);
                self.listing.targets.resize(self.list.len(), cell);
                if visit.batch.uses_groups() {
                    self.listing.groups.extend_from_slice(&incoming.groups[onto(cell)]);
                }
            }
        }
        if let Some(common) = &mut self.on_post.common {
            common.run(state, &self.cells, step)?;
        }
        if let Some(visit) = &mut self.on_post.visit {
            visit.run_listed(state, Pick::List(&self.list), &self.listing, step)?;
        }
        self.list.clear();
        self.listing.clear();
        Ok(())
    }
}
