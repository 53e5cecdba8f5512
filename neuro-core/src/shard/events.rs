//! Carries spikes to synapses: a ring of the groups that are due in each step, and what runs when they are.

use std::ops::Range;

use super::state::State;
use super::synapses::{Synapses, Target, any_targets};
use super::visit::{Output, Visit};
use crate::batch::CHUNK;
use crate::column::{Column, Pick, Real, either_width};
use crate::effects::{Effect, effects};
use crate::error::Error;
use crate::expr::{Binary, Expr, Node, Side, Unary};
use crate::plan::{ConnectionId, PopulationId, Statement, VariableId};
use crate::simd::prefetch;
use crate::sink::Spike;

/// `x_post += factor` or `x_post += factor * w`: the commonest `on_pre`, which needs no kernel.
struct Scatter {
    column: usize,
    held: bool,
    factor: f64,
    weight: Option<usize>,
}

pub(super) struct Events {
    id: ConnectionId,
    target: PopulationId,
    /// The first step whose spikes it carries.
    born: u64,
    /// By step, the synapses at which spikes arrive.
    ring: Vec<Vec<Range<u32>>>,
    scatters: Vec<Scatter>,
    pub on_pre: Option<Visit>,
    pub on_post: Option<Visit>,
    list: Vec<u32>,
    kept: Vec<f64>,
}

impl Events {
    pub fn new(state: &mut State, id: ConnectionId, born: u64) -> Self {
        let setting = state.setting.clone();
        let connection = &setting.plan.connections()[id.0];
        let held = |side, variable: VariableId| {
            let id = if side == Side::Pre { connection.source } else { connection.target };
            let population = &setting.plan.populations()[id.0];
            side != Side::Own && population.refractory.is_some() && population.variables[variable.0].held
        };
        let recurrent = connection.source == connection.target;
        let scatter = |effect: &Effect| {
            let (factor, weight) = product(&effect.value).filter(|_| effect.adds && effect.side == Side::Post)?;
            let (column, held) =
                (state.slot(connection.target, effect.variable).column, held(Side::Post, effect.variable));
            Some(Scatter { column, held, factor, weight: weight.map(|weight| state.slot(id, weight).column) })
        };
        let scatters: Option<Vec<_>> =
            effects(&connection.on_pre, recurrent, |_, _| None).iter().map(scatter).collect();
        let mut visit = |statements: &[Statement]| {
            let effects =
                effects(statements, recurrent, |side, variable| held(side, variable).then(|| Expr::awake(side)));
            let outputs = Output::of(state, id.into(), effects);
            (!outputs.is_empty()).then(|| Visit::new(state, id.into(), outputs))
        };
        let (on_pre, on_post) =
            (scatters.is_none().then(|| visit(&connection.on_pre)).flatten(), visit(&connection.on_post));
        let synapses = &mut state.synapses[id.0];
        synapses.incoming = on_post.is_some().then(|| synapses.transposed());
        let longest = synapses.groups.iter().map(|group| group.delay).max().unwrap_or(0) as usize;
        let ring = vec![vec![]; if connection.on_pre.is_empty() { 0 } else { (longest + 1).next_power_of_two() }];
        let scatters = scatters.unwrap_or_default();
        Self { id, target: connection.target, born, ring, scatters, on_pre, on_post, list: vec![], kept: vec![] }
    }

    /// Takes spikes of the source population, in order, and queues what arrives from step `now` on.
    pub fn queue(&mut self, synapses: &Synapses, spikes: &[Spike], now: u64) {
        let Some(last) = self.ring.len().checked_sub(1) else { return };
        for spike in spikes.iter().filter(|spike| synapses.sources.contains(&spike.cell) && spike.step >= self.born) {
            for (delay, group) in synapses.row(spike.cell) {
                let arrival = spike.step + u64::from(delay);
                if arrival >= now {
                    self.ring[arrival as usize & last].push(group);
                }
            }
        }
    }

    /// Runs `on_pre`.
    pub fn deliver(&mut self, state: &mut State, step: u64) -> Result<(), Error> {
        let slot = step as usize & (self.ring.len() - 1);
        let groups = &mut self.ring[slot];
        if groups.is_empty() {
            return Ok(());
        }
        let (synapses, share) = (&state.synapses[self.id.0], &state.shares[self.target.0]);
        let first = (synapses.cells.start - share.cells.start) as usize;
        for scatter in &self.scatters {
            // Putting the refractory cells back afterwards costs less than a test at each synapse.
            let asleep = Pick::List(if scatter.held { &share.asleep } else { &[] });
            self.kept.resize(asleep.len(), 0.0);
            state.columns[scatter.column].gather(asleep, &mut self.kept);
            scatter.run(&mut state.columns, first, synapses, groups);
            state.columns[scatter.column].scatter(asleep, &self.kept, |_, kept| kept);
        }
        if let Some(visit) = &mut self.on_pre {
            for (place, group) in groups.iter().enumerate() {
                for coming in groups.iter().take(place + 2).skip(if place == 0 { 0 } else { place + 1 }) {
                    any_targets!(&state.synapses[self.id.0].targets, targets => fetch(targets, Some(coming)));
                    visit.batch.fetch(&state.columns, coming.start as usize..coming.end as usize);
                }
                if self.list.is_empty() && group.len() >= CHUNK / 4 {
                    visit.run(state, Pick::Run(group.start as usize, group.end as usize), step)?;
                    continue;
                }
                self.list.extend(group.clone());
                if groups.get(place + 1).is_none_or(|next| next.len() >= CHUNK / 4 || self.list.len() >= 16 * CHUNK) {
                    visit.run(state, Pick::List(&self.list), step)?;
                    self.list.clear();
                }
            }
        }
        groups.clear();
        Ok(())
    }

    /// Runs `on_post`.
    pub fn answer(&mut self, state: &mut State, step: u64) -> Result<(), Error> {
        let (synapses, share) = (&state.synapses[self.id.0], &state.shares[self.target.0]);
        let (Some(visit), Some(incoming)) = (&mut self.on_post, &synapses.incoming) else { return Ok(()) };
        for cell in share.fired.iter().map(|cell| cell + share.cells.start).filter(|cell| synapses.cells.contains(cell))
        {
            let bounds = &incoming.starts[(cell - synapses.cells.start) as usize..];
            self.list.extend_from_slice(&incoming.synapses[bounds[0] as usize..bounds[1] as usize]);
        }
        let outcome = visit.run(state, Pick::List(&self.list), step);
        self.list.clear();
        outcome
    }
}

/// Reads `value` as a number, or as one rounded product of a number and a variable of the synapse.
fn product(value: &Expr) -> Option<(f64, Option<VariableId>)> {
    let weight = |expr: &Expr| if let Node::Variable(Side::Own, id) = *expr.node() { Some(id) } else { None };
    let (sign, value) = match value.node() {
        Node::Unary(Unary::Neg) => (-1.0, &value.arguments()[0]),
        _ => (1.0, value),
    };
    let (factor, weight) = match (value.node(), value.arguments()) {
        (Node::Number(number), _) => (*number, None),
        (Node::Binary(Binary::Mul), [a, b]) => (a.as_number().or(b.as_number())?, Some(weight(a).or(weight(b))?)),
        _ => (1.0, Some(weight(value)?)),
    };
    factor.is_finite().then_some((sign * factor, weight))
}

impl Scatter {
    fn run(&self, columns: &mut [Column], first: usize, synapses: &Synapses, groups: &[Range<u32>]) {
        let (cells, weights) = match self.weight.map(|weight| columns.get_disjoint_mut([self.column, weight])) {
            Some(Ok([cells, weights])) => (cells, weights.stored()),
            _ => (&mut columns[self.column], Err(1.0)),
        };
        any_targets!(&synapses.targets, targets => either_width!(cells.values(), cells => match weights {
            Err(same) => add_same(&mut cells[first..], targets, self.factor * same, groups),
            Ok(weights) => either_width!(weights, weights => add_each(&mut cells[first..], targets, weights, self.factor, groups)),
        }));
    }
}

/// How many groups ahead their synapses are fetched.
const AHEAD: usize = 6;

/// Asks for the first lines of a group; the processor follows a longer one by itself.
#[inline(always)]
fn fetch<T>(items: &[T], group: Option<&Range<u32>>) {
    if let Some(group) = group {
        let start = items.as_ptr().wrapping_add(group.start as usize).cast::<u8>();
        let lines = ((start as usize % 64 + group.len() * size_of::<T>()).div_ceil(64)).min(6);
        (0..lines).for_each(|line| prefetch(start.wrapping_add(64 * line)));
    }
}

#[inline(never)]
fn add_same<R: Real, T: Target>(cells: &mut [R], targets: &[T], amount: f64, groups: &[Range<u32>]) {
    (0..AHEAD).for_each(|place| fetch(targets, groups.get(place)));
    for (place, group) in groups.iter().enumerate() {
        fetch(targets, groups.get(place + AHEAD));
        for target in &targets[group.start as usize..group.end as usize] {
            let cell = &mut cells[target.place()];
            *cell = R::narrow(cell.wide() + amount);
        }
    }
}

#[inline(never)]
fn add_each<R: Real, T: Target, W: Real>(
    cells: &mut [R],
    targets: &[T],
    weights: &[W],
    factor: f64,
    groups: &[Range<u32>],
) {
    let ahead = |place| {
        fetch(targets, groups.get(place));
        fetch(weights, groups.get(place));
    };
    (0..AHEAD).for_each(ahead);
    for (place, group) in groups.iter().enumerate() {
        ahead(place + AHEAD);
        let range = group.start as usize..group.end as usize;
        for (target, weight) in targets[range.clone()].iter().zip(&weights[range]) {
            let cell = &mut cells[target.place()];
            *cell = R::narrow(cell.wide() + factor * weight.wide());
        }
    }
}
