//! Runs `on_pre` for all synapses of a source when it spikes, and keeps what they add to their targets until it arrives.
//!
//! Where nearly each synapse has its own delay, a spike reaches a few of them in each of many steps, and each of those
//! visits misses the caches. Here a row is read once, from end to end. The synapses are then ahead of their time, so
//! nothing else may touch them until the *horizon*, the step at which the shard next stops. What arrives later is
//! queued as usual. Each synapse and each target sees the same events in the same order as otherwise, and so gets the
//! same bits.

use std::collections::VecDeque;
use std::ops::Range;

use super::context::Context;
use super::element::{Output, synapse_input};
use super::in_place::changes_in_steps;
use super::prefetch::GradualPrefetch;
use crate::base::{Cell, ColumnId, ConnectionId, ElementIndex, Error, LocalCell, Spike, Step, SynapseId, VariableId};
use crate::compile::{Destination, GatherRoutine, Input, Selections, Source, Spec};
use crate::expr::{Expr, Node, Side, Unary};
use crate::plan::effects;
use crate::platform::Vectors;
use crate::storage::{
    Addition, AdditionQueue, GRANULE, Grouping, Places, Real, Selection, SpikeQueue, Store, StoredTarget, Targets,
    any_targets, either_width,
};

/// The greatest mean number of synapses in a group for which it pays.
const SHORT: usize = 8;

/// While one row is computed, the row so many places later is fetched.
const ROWS_AHEAD: usize = 2;

/// The step in which a spike reaches a synapse. No connection has this variable.
const ARRIVAL: VariableId = VariableId(usize::MAX);

pub(super) struct Lookahead {
    /// Whether it has run ahead for any synapse.
    pub has_run: bool,
    id: ConnectionId,
    isa: Vectors,
    /// It flags the synapses of which an output may not be finite.
    routine: GatherRoutine,
    outputs: Vec<Write>,
    /// The first source, where the row of each source starts, and where the last ends. The table's own index has an entry
    /// for each delay group, and so does not stay in the cache.
    first_source: u32,
    row_starts: Vec<u32>,
    /// In steps, for each synapse.
    delays: Places,
    /// The length of the rings, less one.
    mask: usize,
    /// The horizon up to which it runs ahead, or 0 while it does not.
    horizon: Step,
    /// The spikes that may be in the queue, each with the step from which its delays count.
    queued: VecDeque<(Cell, Step)>,
    /// In the order of the spikes.
    faults: Vec<Fault>,
    /// Scratch space for the selected synapses.
    arrivals: Vec<f64>,
    targets: Vec<LocalCell>,
    /// Scratch space for the additions to cells that are not refractory.
    to_awake: Vec<Addition>,
}

/// What `on_pre` does to one variable.
struct Write {
    /// What an error calls it.
    name: String,
    column: ColumnId,
    /// If it is one of the targets, what each coming step adds.
    additions: Option<AdditionQueue>,
    /// If refractory targets keep their value of it, the end of their refractoriness.
    refractory_end: Option<ColumnId>,
}

/// An output that is not finite, which is an error once its time has come.
struct Fault {
    step: Step,
    synapse: usize,
    target: LocalCell,
    output: usize,
}

impl Lookahead {
    /// For the pathway at `place`, with arrivals up to `longest` steps after a spike. Fails with the reason unless the
    /// groups are short, and the pathway only adds to its targets and reads nothing of the cells that steps change.
    pub fn new(
        context: &Context,
        store: &mut Store,
        id: ConnectionId,
        place: usize,
        longest: u64,
    ) -> Result<Self, &'static str> {
        let connection = context.plan.connection(id);
        let target = context.plan.population(connection.target);
        let mut effects = effects(&context.plan.pathways(id)[place].statements, false, |_, _| None);
        let is_unknown = |node: &Node| match *node {
            Node::Variable(Side::Post, variable) => changes_in_steps(context, connection.target, variable),
            Node::Variable(side, _) | Node::Index(side) => side == Side::Pre,
            Node::Awake(_) | Node::Draw(..) | Node::CellDraw(..) | Node::Element(..) | Node::Round(_) => true,
            Node::Number(_) | Node::Varied(_) | Node::Step | Node::Delay | Node::Earlier(_) => false,
            Node::Unary(_) | Node::Binary(_) | Node::Select | Node::Lookup(_) => false,
        };
        let table = store.table(id);
        if table.len() > SHORT * table.group_count() {
            return Err("the delay groups are long enough to be fast without it");
        }
        if effects.iter().any(|effect| effect.value.contains(is_unknown)) {
            return Err("the statements read the source, a changing variable of the target, or a random number");
        }
        if !effects.iter().all(|effect| effect.side == Side::Own || effect.side == Side::Post && effect.adds) {
            return Err("the statements do more to the cells than add to the target");
        }
        let mut delays = Vec::with_capacity(table.len());
        table.groups().for_each(|(_, group)| delays.resize(group.synapses.end.index(), group.delay));
        let Range { start: first_source, end } = table.rows().sources();
        let row_starts = (first_source..=end).map(|source| table.rows().synapses_before(Cell(source)) as u32).collect();
        let values: Vec<_> = effects.iter().map(|effect| effect.value.clone()).collect();
        let values = Expr::substitute_all(&values, |node| matches!(node, Node::Step).then(|| ARRIVAL.value()));
        // One test of the sum is quicker than one of each value. `run` then looks at each value of a flagged synapse.
        let size = values.iter().map(|value| value.unary(Unary::Abs)).reduce(|sum, next| sum + next);
        let flag = size.map(|size| Expr::number(f64::INFINITY).above(size).unary(Unary::Not));
        effects.iter_mut().zip(values).for_each(|(effect, value)| effect.value = value);

        let mask = (longest as usize + 1).next_power_of_two() - 1;
        let refractory_end = store.column_id(connection.target, target.refractory_end());
        let are_held: Vec<_> = effects.iter().map(|effect| effect.adds && target.holds(effect.variable)).collect();
        let split = |(Output { name, destination, value }, is_held): (Output, bool)| {
            let (column, additions, destination) = match destination {
                Destination::Add(_, column) => (column, Some(AdditionQueue::new(mask + 1)), Destination::Result),
                Destination::Set(_, column) => (column, None, destination),
                Destination::Result => unreachable!("an effect writes a variable"),
            };
            (Write { name, column, additions, refractory_end: is_held.then_some(refractory_end) }, (destination, value))
        };
        let (outputs, computed) =
            Output::of(context, store, id.into(), effects).into_iter().zip(are_held).map(split).unzip();
        let spec = Spec {
            flag: flag.filter(|_| !context.plan.allows_not_finite()),
            allows_not_finite: true,
            ..context.spec()
        };
        let routine = GatherRoutine::new(computed, spec, context.simd, &mut |input| match input {
            Input::Variable(Side::Own, ARRIVAL) => Source::Keys,
            _ => synapse_input(context, store, id, input, &[]),
        });
        let delays = Places::new(&delays, Targets::is_narrow_enough(mask + 1));
        Ok(Self {
            has_run: false,
            id,
            isa: Vectors::new(context.simd),
            routine,
            outputs,
            first_source,
            row_starts,
            delays,
            mask,
            horizon: Step(0),
            queued: VecDeque::new(),
            faults: vec![],
            arrivals: vec![],
            targets: vec![],
            to_awake: vec![],
        })
    }

    /// Starts to run ahead in `step`, unless it does already or the horizon is too near. It takes over what is queued.
    #[inline]
    pub fn begin(&mut self, store: &mut Store, queue: &mut SpikeQueue, step: Step, horizon: Step) {
        if self.horizon != horizon && step + queue.longest() < horizon {
            self.horizon = horizon;
            queue.clear_all();
            let queued = std::mem::take(&mut self.queued);
            self.run_rows(store, queued, step..horizon);
        }
    }

    /// Takes sorted spikes in place of `queue`, to which it leaves what it does not do at once.
    #[inline]
    pub fn push(&mut self, store: &mut Store, queue: &mut SpikeQueue, spikes: &[Spike], now: Step, horizon: Step) {
        if self.horizon != horizon {
            self.horizon = Step(0);
        }
        if spikes.is_empty() {
            return;
        }
        let table = store.table(self.id);
        let departure = |spike: &Spike| Some((Cell(spike.cell), queue.departure(table.rows(), spike)?));
        let late = &spikes[spikes.partition_point(|spike| Step(spike.step) + queue.longest() < self.horizon)..];
        self.queued.drain(..self.queued.partition_point(|(_, sent)| *sent + queue.longest() < now));
        self.queued.extend(late.iter().filter_map(departure));
        if now < self.horizon {
            table.rows().prefetch(late);
            let carried: Vec<_> = spikes.iter().filter_map(departure).collect();
            self.run_rows(store, carried, now..self.horizon);
        }
        queue.push(store.table(self.id).rows(), late, now.max(self.horizon));
    }

    /// Whether it takes the spikes that come `now`, or nearly all of them.
    #[inline]
    pub fn is_running(&self, now: Step) -> bool {
        now < self.horizon
    }

    /// Forgets the spikes of a queue that has been emptied.
    pub fn forget(&mut self) {
        self.queued.clear();
    }

    /// Runs `on_pre` for the synapses that spikes reach in some `steps`.
    fn run_rows(&mut self, store: &mut Store, spikes: impl IntoIterator<Item = (Cell, Step)>, steps: Range<Step>) {
        let row_of = |source: Cell| {
            let starts = &self.row_starts[(source.0 - self.first_source) as usize..];
            starts[0] as usize..starts[1] as usize
        };
        let rows: Vec<_> = spikes.into_iter().map(|(source, sent)| (row_of(source), sent)).collect();
        // A routine reads on to the end of a granule.
        let read = |number: usize| match rows.get(number) {
            Some((row, _)) => row.start..row.start + row.len().next_multiple_of(GRANULE) + 1,
            None => 0..0,
        };
        let mut coming = any_targets!(self.delays.within(self.mask + 1), delays => {
            GradualPrefetch::new(&self.routine, store, self.id, delays)
        });
        for number in 0..ROWS_AHEAD {
            coming.places = read(number);
            coming.finish();
        }
        for (number, (row, sent)) in rows.iter().enumerate() {
            let reached = self.list_arrivals(row.clone(), *sent, &steps);
            self.run(store, reached.clone());
            coming.places = read(number + ROWS_AHEAD);
            self.queue_results(store, reached, *sent, &mut coming);
            coming.finish();
        }
    }

    /// Finds the synapses of a `row` that a spike reaches in some `steps`, and lists the step for each.
    #[inline]
    fn list_arrivals(&mut self, row: Range<usize>, sent: Step, steps: &Range<Step>) -> Range<usize> {
        any_targets!(self.delays.within(self.mask + 1), delays => {
            let delays = &delays[row.clone()];
            let before = |step: Step| match delays {
                [first, ..] if step <= sent + first.place() as u64 => 0,
                _ if step > sent + self.mask as u64 => delays.len(),
                _ => delays.partition_point(|delay| sent + (delay.place() as u64) < step),
            };
            let reached = before(steps.start)..before(steps.end);
            self.arrivals.resize(reached.len(), 0.0);
            let (both, sent) = (self.arrivals.iter_mut().zip(&delays[reached.clone()]), sent.as_real());
            self.isa.run(
                #[inline(always)]
                || both.for_each(|(arrival, delay)| *arrival = sent + f64::from(delay.place() as i32)),
            );
            row.start + reached.start..row.start + reached.end
        })
    }

    /// Runs `on_pre` for the synapses whose arrivals have been listed.
    fn run(&mut self, store: &mut Store, places: Range<usize>) {
        self.has_run |= !places.is_empty();
        let synapses = Selection::Range(places.start, places.end);
        let Self { routine, outputs, arrivals, targets, .. } = self;
        targets.clear();
        if routine.uses(Side::Post) {
            store.table(self.id).list_targets(synapses, targets);
        }
        let selections = Selections { post: Selection::of(targets), keys: arrivals, ..Selections::of(synapses) };
        routine.clear_results();
        let outcome = routine.run(store.columns_mut(), &selections, Step(0));
        debug_assert!(outcome.is_ok(), "the routine checks nothing");
        for k in routine.flagged().iter().map(|k| *k as usize) {
            for (output, (write, amounts)) in outputs.iter().zip(routine.results()).enumerate() {
                let synapse = synapses.at(k);
                if !amounts.get(k).copied().unwrap_or_else(|| store.columns()[write.column].get(synapse)).is_finite() {
                    let target = store.table(self.id).set_of(SynapseId::at(synapse), Grouping::ByTarget);
                    let (step, target) = (Step(arrivals[k] as u64), LocalCell::at(target));
                    self.faults.push(Fault { step, synapse, target, output });
                }
            }
        }
    }

    /// Queues what the last run has computed for the targets of the synapses at `places`, and meanwhile asks the
    /// processor for the synapses that are `coming`.
    fn queue_results(&mut self, store: &Store, places: Range<usize>, sent: Step, coming: &mut GradualPrefetch) {
        let table = store.table(self.id);
        let first_target = table.target_places().start;
        for (write, amounts) in self.outputs.iter_mut().zip(self.routine.results()) {
            let Some(additions) = &mut write.additions else { continue };
            any_targets!(table.targets(), targets => any_targets!(self.delays.within(self.mask + 1), delays => {
                let all = amounts.iter().zip(&targets[places.clone()]).zip(&delays[places.clone()]).enumerate();
                additions.extend(all.map(|(k, ((&amount, target), delay))| {
                    if k % GradualPrefetch::AT_A_TIME == 0 {
                        coming.advance();
                    }
                    let target = LocalCell::at(first_target + target.place());
                    (sent.0 + delay.place() as u64, Addition { target, amount })
                }));
            }));
        }
    }

    /// Adds what arrives in this step to the targets.
    pub fn deliver(&mut self, store: &mut Store, step: Step) -> Result<(), Error> {
        let is_awake = |store: &Store, write: &Write, target: LocalCell| {
            write.refractory_end.is_none_or(|end| store.columns()[end].get(target.index()) <= step.as_real())
        };
        for fault in self.faults.extract_if(.., |fault| fault.step == step) {
            let write = &self.outputs[fault.output];
            if is_awake(store, write, fault.target) {
                return Err(store.not_finite(self.id.into(), &write.name, fault.synapse, step, false));
            }
        }
        for Write { column, additions, refractory_end, .. } in &mut self.outputs {
            let Some(additions) = additions else { continue };
            let columns = store.columns_mut();
            additions.drain(step, |due| {
                let mut additions = due;
                if let Some(end) = *refractory_end {
                    let ends = columns[end].doubles();
                    self.to_awake.clear();
                    self.to_awake.extend(additions.iter().filter(|one| ends[{ one.target }.index()] <= step.as_real()));
                    additions = &self.to_awake;
                }
                either_width!(columns[*column].values(), values => {
                    let values = &mut values[..];
                    for &Addition { target, amount } in additions {
                        values[target.index()] = Real::narrow(values[target.index()].wide() + amount);
                    }
                });
            });
        }
        Ok(())
    }
}
