//! The operation by which spikes or events reach the synapses of one pathway, such as `on_pre` or `on_post`.

use std::ops::RangeInclusive;

use super::context::Context;
use super::element::SynapseInfo;
use super::explanation::{FastPath, PathChoice, REFERENCE};
use super::listed_arrivals::ListedArrivals;
use super::lookahead::Lookahead;
use super::pathway::{PathwayRoutines, propose_compact};
use super::prefetch::prefetch_synapses;
use super::route::{DelayRoutine, Route};
use super::spikes::Spikes;
use crate::base::{ConnectionId, ElementIndex, Error, LocalCell, Spike, Step, SynapseId, Trigger};
use crate::compile::CHUNK;
use crate::expr::Side;
use crate::platform::prefetch_start;
use crate::storage::{Selection, Store, SynapseRange};

/// From this length on, a group runs by itself. Shorter ones are listed together.
const LONG: usize = 64;

/// Reasons why a pathway does not run ahead of its spikes.
const NOT_ALONE: &str = "another operation, such as a record or `on_post`, uses the synapses";
const OWN_DELAYS: &str = "its delays are not those by which the synapses are sorted";

pub(super) struct Delivery {
    id: ConnectionId,
    /// The place of its pathway among those of the connection.
    place: usize,
    pub trigger: Trigger,
    /// The steps by which it follows its trigger besides the delay.
    pub lateness: u64,
    pub route: Route,
    /// The least and the longest delay in steps, if spikes are queued and the shard has any synapse.
    pub delays: Option<RangeInclusive<u64>>,
    /// Kept if a `set` can change the delays.
    delay_routine: Option<DelayRoutine>,
    pub listed: ListedArrivals,
    /// A way to run the statements before the spikes arrive, or the reason why there is none.
    lookahead: Result<Lookahead, &'static str>,
    /// Whether no other operation touches the variables of the synapses.
    pub is_alone: bool,
    pub routines: PathwayRoutines,
    /// The place of the shard's merged delivery that takes its spikes, if one does. That leaves it nothing to do.
    pub merged: Option<usize>,
    /// The revision of the compact variables for which the routines were compiled.
    revision: u64,
    /// Whether the routines have run for any spike that the route brought.
    pub has_run: bool,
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
    /// One for each pathway of a connection that is made in `step`. This also makes its variables compact where that pays.
    pub fn all_of(context: &Context, store: &mut Store, id: ConnectionId, step: Step) -> Result<Vec<Self>, Error> {
        let connection = context.plan.connection(id);
        let places = 0..context.plan.pathways(id).len();
        let mut all = places.map(|place| Self::new(context, store, id, place, step)).collect::<Result<Vec<_>, _>>()?;
        // Compact variables gain nothing where direct adds do all the work.
        let acts_in_each_step = !(connection.summed.is_empty() && connection.dynamics.update.is_empty());
        let has_routine = acts_in_each_step || all.iter().any(|one| one.routines.for_synapse.is_some());
        if has_routine && !context.is_reference && all.iter().all(|one| one.route.reaches_whole_sets(store, id)) {
            propose_compact(&context.plan, store, id);
        }
        let answers_targets = context.plan.pathways(id).iter().any(|pathway| pathway.side == Side::Post);
        for delivery in &mut all {
            delivery.keep_groups_if_needed(store);
            delivery.lookahead = match &delivery.route {
                Route::Immediate | Route::Synapses(_) => Err(REFERENCE),
                Route::Groups(_) if delivery.routines.for_synapse.is_none() => Err("the direct add is faster"),
                Route::Groups(_) if acts_in_each_step || answers_targets || delivery.place > 0 => Err(NOT_ALONE),
                Route::Groups(queue) if queue.own_groups().is_some() => Err(OWN_DELAYS),
                Route::Groups(queue) => Lookahead::new(context, store, id, delivery.place, queue.longest()),
            };
        }
        Ok(all)
    }

    fn new(context: &Context, store: &mut Store, id: ConnectionId, place: usize, step: Step) -> Result<Self, Error> {
        let pathway = &context.plan.pathways(id)[place];
        let mut delay_routine = DelayRoutine::new(context, store, id, place);
        let (route, delays) = Route::new(context, store, (id, place), delay_routine.as_mut(), [step; 2])?;
        Ok(Self {
            id,
            place,
            trigger: pathway.trigger,
            lateness: pathway.lateness,
            route,
            delays,
            delay_routine: delay_routine.filter(|_| pathway.changing_delay().is_some()),
            listed: ListedArrivals::default(),
            lookahead: Err(NOT_ALONE),
            is_alone: false,
            merged: None,
            revision: store.compact(id).revision(),
            routines: PathwayRoutines::new(context, store, id, place),
            has_run: false,
            are_pairs_distinct: context.plan.connection(id).are_pairs_distinct(),
            synapses: vec![],
            known: SynapseInfo::default(),
            targets: vec![],
        })
    }

    /// Has a new queue keep the ids of its groups, by which compact variables are found.
    fn keep_groups_if_needed(&mut self, store: &Store) {
        if let Route::Groups(queue) = &mut self.route
            && !store.compact(self.id).all().is_empty()
        {
            queue.keep_groups();
        }
    }

    /// Computes the delays again, after their variables were set. Spikes in flight keep the steps of their arrival. If no
    /// delay has changed, nothing does.
    pub fn follow_delays(&mut self, context: &Context, store: &mut Store, step: Step) -> Result<(), Error> {
        let Some(routine) = &mut self.delay_routine else { return Ok(()) };
        let (route, delays) = Route::new(context, store, (self.id, self.place), Some(routine), [Step(0), step])?;
        if route.has_delays_of(&self.route) {
            return Ok(());
        }
        let in_flight = std::mem::replace(&mut self.route, route).in_flight(step);
        // Listed arrivals reach single synapses, and each step with some would have to expand the compact variables.
        if !in_flight.is_empty() || !self.route.reaches_whole_sets(store, self.id) {
            store.drop_compact(self.id);
        }
        if !in_flight.is_empty() {
            self.listed.extend(context, store, (self.id, self.place), in_flight.into_iter());
        }
        if self.lookahead.is_ok() {
            self.lookahead = Err(OWN_DELAYS);
        }
        self.delays = delays;
        self.keep_groups_if_needed(store);
        // A route from the targets may need another index of the synapses.
        self.index_groups_if_needed(store);
        Ok(())
    }

    /// The step before which nothing else touches the synapses, in a shard that runs to `until`; or else 0.
    #[inline]
    fn horizon(&self, until: Step) -> Step {
        if self.is_alone && self.listed.is_empty() { until } else { Step(0) }
    }

    /// Whether it finds the synapses of the spikes that come `now` without the index of the rows.
    #[inline]
    pub fn runs_ahead(&self, now: Step) -> bool {
        self.lookahead.as_ref().is_ok_and(|lookahead| lookahead.is_running(now))
    }

    /// Takes the sorted spikes or events of its trigger, in a shard that runs to `until`.
    #[inline]
    pub fn queue(&mut self, store: &mut Store, spikes: &[Spike], now: Step, until: Step) {
        let horizon = self.horizon(until);
        match (&mut self.route, &mut self.lookahead) {
            (Route::Groups(queue), Ok(lookahead)) => lookahead.push(store, queue, spikes, now, horizon),
            (Route::Groups(queue), Err(_)) => queue.push(store.table(self.id).rows(), spikes, now),
            (Route::Synapses(queue), _) => queue.push(spikes, now),
            (Route::Immediate, _) => {}
        }
    }

    /// Drops the spikes that are on their way, and takes those of any step from now on.
    pub fn empty(&mut self) {
        self.listed.clear();
        self.route.empty();
        self.lookahead.iter_mut().for_each(Lookahead::forget);
    }

    /// Finds again where the direct adds go, once the mechanisms of the targets have found their sites.
    pub fn refresh(&mut self, store: &mut Store) {
        self.routines.adds.iter_mut().for_each(|add| add.find_sites(store, self.id));
    }

    /// Has the compact variables stand for the full ones, and the routines fit them.
    #[inline]
    pub fn prepare(&mut self, context: &Context, store: &mut Store) {
        let revision = store.examine(self.id);
        if std::mem::replace(&mut self.revision, revision) != revision {
            self.routines = PathwayRoutines::new(context, store, self.id, self.place);
            self.refresh(store);
            self.index_groups_if_needed(store);
        }
    }

    fn index_groups_if_needed(&self, store: &mut Store) {
        let uses_groups = self.routines.for_synapse.as_ref().is_some_and(|routine| routine.compiled.uses_groups());
        if uses_groups && matches!(self.route, Route::Immediate) {
            store.table_mut(self.id).index_incoming_groups();
        }
    }

    /// The fewest steps from a spike to a change of the compact variables of a delay group, if it makes such changes.
    pub fn least_delay_of_groups(&self) -> Option<u64> {
        let has_changes = matches!(self.route, Route::Groups(_)) && self.routines.for_set.is_some();
        self.delays.as_ref().filter(|_| has_changes).map(|delays| delays.start() + self.lateness)
    }

    /// Changes the compact variables of the delay groups that queued spikes reach in `step`, and nothing else.
    pub fn update_groups(&mut self, store: &mut Store, step: Step) -> Result<(), Error> {
        match (&self.route, &mut self.routines.for_set) {
            (Route::Groups(queue), Some(routine)) => {
                routine.run(store, Selection::of(&queue.arrivals(step).groups), step)
            }
            _ => Ok(()),
        }
    }

    /// Whether it runs ahead of the spikes, and if not, why.
    pub fn lookahead_choice(&self) -> PathChoice {
        let state = match &self.lookahead {
            Ok(_) if !self.is_alone => Err(NOT_ALONE),
            Ok(_) if self.routines.for_set.is_some() => Err("compact variables do a part of the work"),
            state => state.as_ref().map(|lookahead| lookahead.has_run).map_err(|reason| *reason),
        };
        PathChoice::new(FastPath::Lookahead, state)
    }

    /// Runs the statements for the synapses that are reached through a queue. `targets` is of the target population, and
    /// `until` as in [`Delivery::queue`].
    #[inline]
    pub fn run_queued(
        &mut self,
        context: &Context,
        store: &mut Store,
        targets: &mut Spikes,
        step: Step,
        until: Step,
    ) -> Result<(), Error> {
        if let Route::Synapses(queue) = &mut self.route {
            let mut synapses = std::mem::take(queue.arrivals(step));
            if !synapses.is_empty() {
                self.prepare(context, store);
                self.has_run = true;
                if let Some(routine) = &mut self.routines.for_synapse {
                    routine.run_compact(store, self.id, Selection::of(&synapses), &self.known, step)?;
                }
                synapses.clear();
            }
            if let Route::Synapses(queue) = &mut self.route {
                // The list keeps its memory for a later step.
                *queue.arrivals(step) = synapses;
            }
            return Ok(());
        }
        self.run_groups(context, store, targets, step, self.horizon(until))
    }

    fn run_groups(
        &mut self,
        context: &Context,
        store: &mut Store,
        targets: &mut Spikes,
        step: Step,
        horizon: Step,
    ) -> Result<(), Error> {
        if self.lookahead.is_ok() && step < horizon {
            self.prepare(context, store);
            // Where compact variables do some of the work, the full ones are behind.
            if let (Ok(lookahead), Route::Groups(queue), None) =
                (&mut self.lookahead, &mut self.route, &self.routines.for_set)
            {
                lookahead.begin(store, queue, step, horizon);
                lookahead.deliver(store, step)?;
            }
        }
        if !matches!(&self.route, Route::Groups(queue) if !queue.arrivals(step).synapses.is_empty()) {
            return Ok(());
        }
        self.prepare(context, store);
        self.has_run = true;
        let Route::Groups(queue) = &mut self.route else { unreachable!("spikes have arrived") };
        let arrivals = queue.arrivals(step);
        if let Some(routine) = &mut self.routines.for_set {
            routine.run(store, Selection::of(&arrivals.groups), step)?;
        }
        for add in &mut self.routines.adds {
            let refractory = targets.refractory(store, step);
            add.run(store, self.id, arrivals, refractory);
        }
        if let Some(routine) = &mut self.routines.for_synapse {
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

    /// Runs the statements of an immediate route for the synapses onto the targets that have `fired`.
    pub fn run_immediate(
        &mut self,
        context: &Context,
        store: &mut Store,
        fired: &[LocalCell],
        step: Step,
    ) -> Result<(), Error> {
        if fired.is_empty() {
            return Ok(());
        }
        self.prepare(context, store);
        self.has_run = true;
        let table = store.table(self.id);
        let incoming = table.incoming();
        let has_synapses =
            |cell: &&LocalCell| table.target_places().contains(&cell.index()) && !incoming.onto(**cell).is_empty();
        self.synapses.clear();
        self.targets.clear();
        self.targets.extend(fired.iter().filter(has_synapses));
        if let Some(routine) = &self.routines.for_synapse {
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
        if let Some(routine) = &mut self.routines.for_set {
            routine.run(store, Selection::of(&self.targets), step)?;
        }
        if let Some(routine) = &mut self.routines.for_synapse {
            routine.run_compact(store, self.id, Selection::of(&self.synapses), &self.known, step)?;
        }
        self.known.clear();
        Ok(())
    }
}
