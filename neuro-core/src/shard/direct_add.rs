//! `x_post += factor` or `x_post += factor * w`, where a variable of the target allows it: the commonest `on_pre`,
//! as a plain loop over the synapses.

use super::context::Context;
use crate::base::{ColumnId, ConnectionId, ElementIndex, LocalCell};
use crate::expr::{Binary, Expr, Node, Side, Unary};
use crate::plan::Effect;
use crate::platform::prefetch_start;
use crate::storage::{
    Arrivals, ColumnSet, Grouping, Real, Selection, Store, StoredTarget, SynapseRange, SynapseTable, SynapseView,
    Values, any_targets, either_width,
};

pub(super) struct DirectAdd {
    /// The variable of the targets.
    pub column: ColumnId,
    /// If that is stored for only some compartments: the column of those, and each synapse's place in it.
    confined: Option<(ColumnId, Vec<u32>)>,
    /// Whether refractory cells keep their value of it.
    is_held: bool,
    /// A variable of the targets. Those in which it is 0 keep their value too.
    pub gate: Option<ColumnId>,
    pub factor: f64,
    /// A column with a further factor for each group, and one with a further factor for each synapse.
    group_factor: Option<ColumnId>,
    pub weight: Option<ColumnId>,
    /// Scratch space for the factors of the groups that are due, and for the cells that keep their values.
    factors: Vec<f64>,
    held: Vec<LocalCell>,
    held_values: Vec<f64>,
}

impl DirectAdd {
    /// `None` unless the effect adds a number, a variable of the synapse, or one rounded product of two such of which
    /// one is the same over each group.
    pub fn of(context: &Context, store: &Store, id: ConnectionId, effect: &Effect) -> Option<Self> {
        let target = context.plan.connection(id).target;
        let (gate, value) = match (effect.value.node(), effect.value.arguments()) {
            (Node::Select, [gate, value, otherwise]) if otherwise.equals(0.0) => match *gate.node() {
                Node::Variable(Side::Post, gate) => (Some(store.column_id(target, gate)), value),
                _ => return None,
            },
            _ => (None, &effect.value),
        };
        let (mut factor, value) = match value.node() {
            _ if !effect.adds || effect.side != Side::Post => return None,
            Node::Unary(Unary::Neg) => (-1.0, &value.arguments()[0]),
            _ => (1.0, value),
        };
        let is_product = matches!(value.node(), Node::Binary(Binary::Mul));
        let mut group_factor = None;
        let mut weight = None;
        for part in if is_product { value.arguments() } else { std::slice::from_ref::<Expr>(value) } {
            match *part.node() {
                Node::Number(number) if number.is_finite() => factor *= number,
                Node::Variable(Side::Own, variable) => match store.compact(id).grouping_of(variable) {
                    None if weight.is_none() => weight = Some(store.column_id(id, variable)),
                    Some(Grouping::BySource) if group_factor.is_none() => {
                        group_factor = Some(store.column_id(id, variable))
                    }
                    _ => return None,
                },
                _ => return None,
            }
        }
        let is_held = context.plan.population(target).holds(effect.variable);
        let column = store.column_id(target, effect.variable);
        Some(Self {
            column,
            confined: None,
            is_held,
            gate,
            factor,
            group_factor,
            weight,
            factors: vec![],
            held: vec![],
            held_values: vec![],
        })
    }

    /// Has the adds go to where the variable is stored, if that is not a whole column.
    pub fn find_sites(&mut self, store: &mut Store, id: ConnectionId) {
        self.gate.into_iter().for_each(|gate| store.keep_whole(gate));
        let Some((own, sites)) = store.sites_of(self.column) else { return };
        let mut targets = vec![];
        store.table(id).list_targets(Selection::Range(0, store.count(id)), &mut targets);
        let places: Option<Vec<u32>> =
            targets.iter().map(|target| Some(sites.binary_search(&target.0).ok()? as u32)).collect();
        self.confined = places.filter(|_| !self.is_held && self.gate.is_none()).map(|places| (own, places));
        if self.confined.is_none() {
            store.keep_whole(self.column);
        }
    }

    #[inline]
    pub fn run(&mut self, store: &mut Store, id: ConnectionId, arrivals: &Arrivals, refractory: &[LocalCell]) {
        if self.confined.is_none() {
            return self.add_all(store.synapses(id), arrivals, refractory);
        }
        store.gather_confined(self.column);
        self.add_all(store.synapses(id), arrivals, refractory);
        store.note_confined_written(self.column);
    }

    fn add_all(
        &mut self,
        SynapseView { table, columns }: SynapseView<'_>,
        arrivals: &Arrivals,
        refractory: &[LocalCell],
    ) {
        self.note_held(columns, table, refractory);
        if let Some(column) = self.group_factor {
            self.factors.resize(arrivals.groups.len(), 0.0);
            columns[column].gather(Selection::of(&arrivals.groups), &mut self.factors);
            self.add(columns, table, &arrivals.synapses, |place| self.factor * self.factors[place]);
        } else {
            self.add(columns, table, &arrivals.synapses, |_| self.factor);
        }
        self.restore_held(columns, refractory);
    }

    /// Remembers the values of the cells that are to keep them. Putting those back with [`DirectAdd::restore_held`] costs
    /// less than a test at each synapse.
    #[inline]
    pub fn note_held(&mut self, columns: &mut ColumnSet, table: &SynapseTable, refractory: &[LocalCell]) {
        if let Some(gate) = self.gate {
            self.held.clear();
            self.held.extend_from_slice(if self.is_held { refractory } else { &[] });
            either_width!(columns[gate].values(), values => list_zeros(values, table.target_places(), &mut self.held));
        }
        let mut values = std::mem::take(&mut self.held_values);
        let held = self.held(refractory);
        values.resize(held.len(), 0.0);
        columns[self.column].gather(held, &mut values);
        self.held_values = values;
    }

    #[inline]
    pub fn restore_held(&self, columns: &mut ColumnSet, refractory: &[LocalCell]) {
        if !self.held_values.is_empty() {
            columns[self.column].scatter(self.held(refractory), &self.held_values, |_, value| value);
        }
    }

    #[inline]
    fn held<'a>(&'a self, refractory: &'a [LocalCell]) -> Selection<'a> {
        Selection::of(if self.is_held && self.gate.is_none() { refractory } else { &self.held })
    }

    /// `factor` gives that of the group at a place in `groups`.
    fn add(
        &self,
        columns: &mut ColumnSet,
        table: &SynapseTable,
        groups: &[SynapseRange],
        factor: impl Fn(usize) -> f64,
    ) {
        let column = self.confined.as_ref().map_or(self.column, |(own, _)| *own);
        let (cells, weights) = match self.weight {
            Some(weight) => {
                let [cells, weights] = columns.several([column, weight]);
                (cells, weights.stored())
            }
            None => (&mut columns[column], Err(1.0)),
        };
        let first = table.target_places().start;
        either_width!(cells.values(), cells => match &self.confined {
            Some((_, places)) => add_to(cells, places, weights, factor, groups),
            None => any_targets!(table.targets(), targets => add_to(&mut cells[first..], targets, weights, factor, groups)),
        });
    }
}

#[inline(always)]
fn add_to<R: Real, T: StoredTarget>(
    cells: &mut [R],
    targets: &[T],
    weights: Result<&Values, f64>,
    factor: impl Fn(usize) -> f64,
    groups: &[SynapseRange],
) {
    match weights {
        Err(same) => add_same(cells, targets, |place| factor(place) * same, groups),
        Ok(weights) => either_width!(weights, weights => add_each(cells, targets, weights, factor, groups)),
    }
}

/// Appends those of `places` at which `values` are 0.
fn list_zeros<R: Real>(values: &[R], places: std::ops::Range<usize>, into: &mut Vec<LocalCell>) {
    for (chunk, first) in values[places.clone()].chunks(32).zip(places.step_by(32)) {
        let mut zeros = chunk.iter().enumerate().fold(0u32, |bits, (k, x)| bits | u32::from(x.wide() == 0.0) << k);
        while zeros != 0 {
            into.push(LocalCell::at(first + zeros.trailing_zeros() as usize));
            zeros &= zeros - 1;
        }
    }
}

/// How many groups ahead their synapses are prefetched.
const AHEAD: usize = 6;

#[inline(always)]
fn prefetch_group<T>(items: &[T], group: Option<&SynapseRange>) {
    group.into_iter().for_each(|group| prefetch_start(items, group.places()));
}

#[inline(never)]
fn add_same<R: Real, T: StoredTarget>(
    cells: &mut [R],
    targets: &[T],
    amount: impl Fn(usize) -> f64,
    groups: &[SynapseRange],
) {
    (0..AHEAD).for_each(|place| prefetch_group(targets, groups.get(place)));
    for (place, group) in groups.iter().enumerate() {
        prefetch_group(targets, groups.get(place + AHEAD));
        let amount = amount(place);
        let mut add = |target: &T| {
            let cell = &mut cells[target.place()];
            *cell = R::narrow(cell.wide() + amount);
        };
        // A loop this short would be faster or slower by a sixth with the place of its code.
        let (fours, rest) = targets[group.places()].as_chunks::<4>();
        fours.iter().for_each(|four| four.iter().for_each(&mut add));
        rest.iter().for_each(add);
    }
}

#[inline(never)]
fn add_each<R: Real, T: StoredTarget, W: Real>(
    cells: &mut [R],
    targets: &[T],
    weights: &[W],
    factor: impl Fn(usize) -> f64,
    groups: &[SynapseRange],
) {
    let prefetch = |place| {
        prefetch_group(targets, groups.get(place));
        prefetch_group(weights, groups.get(place));
    };
    (0..AHEAD).for_each(prefetch);
    for (place, group) in groups.iter().enumerate() {
        prefetch(place + AHEAD);
        let factor = factor(place);
        for (target, weight) in targets[group.places()].iter().zip(&weights[group.places()]) {
            let cell = &mut cells[target.place()];
            *cell = R::narrow(cell.wide() + factor * weight.wide());
        }
    }
}
