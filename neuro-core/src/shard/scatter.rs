//! `x_post += factor` or `x_post += factor * w`: the commonest `on_pre`, which needs no kernel.

use std::ops::Range;

use super::state::State;
use super::synapses::{Synapses, Target, any_targets};
use super::traces::Kin;
use crate::column::{Column, Pick, Real, either_width};
use crate::effects::Effect;
use crate::expr::{Binary, Expr, Node, Side, Unary};
use crate::plan::{ConnectionId, PopulationId};
use crate::simd;

/// The groups of synapses at which spikes arrive in one step.
#[derive(Clone, Default)]
pub(super) struct Due {
    pub synapses: Vec<Range<u32>>,
    /// Their places among all groups, if the connection may have traces.
    pub groups: Vec<u32>,
}

pub(super) struct Scatter {
    id: ConnectionId,
    target: PopulationId,
    column: usize,
    held: bool,
    factor: f64,
    /// A column with a further factor for each group.
    shared: Option<usize>,
    weight: Option<usize>,
    factors: Vec<f64>,
    kept: Vec<f64>,
}

impl Scatter {
    /// `None` unless the effect adds a number, a variable of the synapse, or one rounded product of two such of which
    /// one is the same over each group.
    pub fn of(state: &State, id: ConnectionId, effect: &Effect) -> Option<Self> {
        let (synapses, target) = (&state.synapses[id.0], state.setting.plan.connections()[id.0].target);
        let (mut factor, value) = match effect.value.node() {
            _ if !effect.adds || effect.side != Side::Post => return None,
            Node::Unary(Unary::Neg) => (-1.0, &effect.value.arguments()[0]),
            _ => (1.0, &effect.value),
        };
        let is_product = matches!(value.node(), Node::Binary(Binary::Mul));
        let (mut shared, mut weight) = (None, None);
        for part in if is_product { value.arguments() } else { std::slice::from_ref::<Expr>(value) } {
            match *part.node() {
                Node::Number(number) if number.is_finite() => factor *= number,
                Node::Variable(Side::Own, variable) => match synapses.traces.kin(variable) {
                    None if weight.is_none() => weight = Some(state.slot(id, variable).column),
                    Some(Kin::Group) if shared.is_none() => shared = Some(state.slot(id, variable).column),
                    _ => return None,
                },
                _ => return None,
            }
        }
        let held = state.setting.plan.populations()[target.0].holds(effect.variable);
        let column = state.slot(target, effect.variable).column;
        Some(Self { id, target, column, held, factor, shared, weight, factors: vec![], kept: vec![] })
    }

    pub fn run(&mut self, state: &mut State, due: &Due) {
        let (synapses, share) = (&state.synapses[self.id.0], &state.shares[self.target.0]);
        let (columns, first) = (&mut state.columns, (synapses.cells.start - share.cells.start) as usize);
        // Putting the refractory cells back afterwards costs less than a test at each synapse.
        let asleep = Pick::List(if self.held { &share.asleep } else { &[] });
        self.kept.resize(asleep.len(), 0.0);
        columns[self.column].gather(asleep, &mut self.kept);
        if let Some(shared) = self.shared {
            self.factors.resize(due.groups.len(), 0.0);
            columns[shared].gather(Pick::List(&due.groups), &mut self.factors);
            self.add(columns, first, synapses, &due.synapses, |place| self.factor * self.factors[place]);
        } else {
            self.add(columns, first, synapses, &due.synapses, |_| self.factor);
        }
        columns[self.column].scatter(asleep, &self.kept, |_, kept| kept);
    }

    fn add(
        &self,
        columns: &mut [Column],
        first: usize,
        synapses: &Synapses,
        groups: &[Range<u32>],
        factor: impl Fn(usize) -> f64,
    ) {
        let (cells, weights) = match self.weight.map(|weight| columns.get_disjoint_mut([self.column, weight])) {
            Some(Ok([cells, weights])) => (cells, weights.stored()),
            _ => (&mut columns[self.column], Err(1.0)),
        };
        any_targets!(&synapses.targets, targets => either_width!(cells.values(), cells => match weights {
            Err(same) => add_same(&mut cells[first..], targets, |place| factor(place) * same, groups),
            Ok(weights) => either_width!(weights, weights => add_each(&mut cells[first..], targets, weights, factor, groups)),
        }));
    }
}

/// How many groups ahead their synapses are fetched.
const AHEAD: usize = 6;

#[inline(always)]
fn fetch<T>(items: &[T], group: Option<&Range<u32>>) {
    group.into_iter().for_each(|group| simd::fetch(items, group.start as usize..group.end as usize));
}

#[inline(never)]
fn add_same<R: Real, T: Target>(cells: &mut [R], targets: &[T], amount: impl Fn(usize) -> f64, groups: &[Range<u32>]) {
    (0..AHEAD).for_each(|place| fetch(targets, groups.get(place)));
    for (place, group) in groups.iter().enumerate() {
        fetch(targets, groups.get(place + AHEAD));
        let amount = amount(place);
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
    factor: impl Fn(usize) -> f64,
    groups: &[Range<u32>],
) {
    let ahead = |place| {
        fetch(targets, groups.get(place));
        fetch(weights, groups.get(place));
    };
    (0..AHEAD).for_each(ahead);
    for (place, group) in groups.iter().enumerate() {
        ahead(place + AHEAD);
        let (range, factor) = (group.start as usize..group.end as usize, factor(place));
        for (target, weight) in targets[range.clone()].iter().zip(&weights[range]) {
            let cell = &mut cells[target.place()];
            *cell = R::narrow(cell.wide() + factor * weight.wide());
        }
    }
}
