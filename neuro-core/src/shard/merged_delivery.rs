//! The [direct adds](super::direct_add) of several connections from the same sources, as one loop over their
//! [merged rows](crate::storage::merged_rows).

use std::cell::Cell;
use std::sync::Arc;

use typed_index_collections::TiSlice;

use super::cells::Cells;
use super::direct_add::DirectAdd;
use super::route::Route;
use super::synapses::Synapses;
use crate::base::{ColumnId, ConnectionId, PopulationId, Spike, Step, Trigger};
use crate::platform::prefetch_lines;
use crate::storage::merged_rows::{BLOCK, MergedRows, MergedSynapse, Weight, any_weight};
use crate::storage::{Column, ColumnSet, Real, SpikeQueue, Store, SynapseRange, SynapseView, either_width};

/// How many groups ahead their synapses are prefetched, and the most bytes of each. The processor follows a longer group
/// by itself.
const GROUPS_AHEAD: usize = 6;
const BYTES_AHEAD: usize = 1024;

pub(super) type Connections = TiSlice<ConnectionId, Synapses>;

pub(super) struct MergedDelivery {
    /// In the order of the step. All their spikes are delivered when those of the first are due.
    pub connections: Vec<ConnectionId>,
    /// Whether any spike has arrived yet.
    pub has_run: bool,
    pub trigger: Trigger,
    merged: Arc<MergedRows>,
    queue: SpikeQueue,
    /// The counts of edits that the connections had when they were merged.
    edits: Vec<u64>,
    /// The columns that are added to, sorted; and for each of those, the parts of the merged rows that add to it.
    columns: Vec<ColumnId>,
    parts_by_column: Vec<Vec<usize>>,
    /// By block of targets, what multiplies the weights. There is just one factor if all blocks have the same.
    factors: Vec<f64>,
}

/// The one thing that a spike does in a connection that can be merged.
fn add_of(connections: &Connections, id: ConnectionId) -> &DirectAdd {
    &connections[id].deliveries[0].routines.adds[0]
}

impl MergedDelivery {
    /// Merges the rows of the `chosen` connections, which carry the spikes from `first_step` on and have none in flight.
    pub fn new(store: &mut Store, connections: &Connections, chosen: Vec<ConnectionId>, first_step: Step) -> Self {
        let adds: Vec<_> = chosen.iter().map(|id| add_of(connections, *id)).collect();
        let factor_of = |add: &DirectAdd| {
            add.factor * add.weight.and_then(|weights| store.columns()[weights].stored().err()).unwrap_or(1.0)
        };
        let by_part: Vec<f64> = adds.iter().map(|add| factor_of(add)).collect();
        let parts: Vec<_> = chosen.iter().zip(&adds).map(|(id, add)| (*id, add.column, add.weight)).collect();
        let merged = store.merge_rows(&parts);

        let mut factors = vec![by_part[0]];
        if by_part.iter().any(|factor| factor.to_bits() != by_part[0].to_bits()) {
            factors.resize(BLOCK, 0.0);
            merged.parts.iter().zip(by_part).for_each(|(part, factor)| factors[part.blocks.clone()].fill(factor));
        }
        let mut columns: Vec<_> = adds.iter().map(|add| add.column).collect();
        columns.sort();
        columns.dedup();
        let parts_onto = |column: &ColumnId| (0..adds.len()).filter(|part| adds[*part].column == *column).collect();
        let parts_by_column = columns.iter().map(parts_onto).collect();
        let first = &connections[chosen[0]].deliveries[0];
        Self {
            has_run: false,
            trigger: first.trigger,
            queue: SpikeQueue::new(&merged.rows, None, first_step, first.lateness),
            edits: chosen.iter().map(|id| store.edits(*id)).collect(),
            connections: chosen,
            merged,
            columns,
            parts_by_column,
            factors,
        }
    }

    /// Whether a variable of the synapses has been written, so that the merged rows may be out of date.
    #[inline]
    pub fn is_edited(&self, store: &Store) -> bool {
        self.connections.iter().zip(&self.edits).any(|(id, edits)| store.edits(*id) != *edits)
    }

    /// Gives each connection its synapses and its spikes in flight back.
    pub fn unmerge(self, store: &mut Store, connections: &mut Connections) {
        for id in self.connections {
            store.unmerge_rows(id);
            let delivery = &mut connections[id].deliveries[0];
            delivery.merged = None;
            delivery.has_run |= self.has_run;
            if let Route::Groups(queue) = &mut delivery.route {
                queue.take_from_merged(store.table(id).rows(), &self.queue, &self.merged.rows);
            }
        }
    }

    /// Asks the processor for what [`MergedDelivery::queue`] will read.
    #[inline]
    pub fn prefetch(&self, spikes: &[Spike]) {
        self.merged.rows.prefetch(spikes);
    }

    /// Takes the sorted spikes or events of its trigger.
    #[inline]
    pub fn queue(&mut self, spikes: &[Spike], now: Step) {
        self.queue.push(&self.merged.rows, spikes, now);
    }

    /// Delivers the spikes that arrive in `step`.
    pub fn run(
        &mut self,
        store: &mut Store,
        connections: &mut Connections,
        populations: &mut TiSlice<PopulationId, Cells>,
        step: Step,
    ) {
        if self.queue.arrivals(step).synapses.is_empty() {
            return;
        }
        self.has_run = true;
        for &id in &self.connections {
            let Synapses { target, deliveries, .. } = &mut connections[id];
            let refractory = populations[*target].spikes.refractory(store, step);
            let SynapseView { table, columns } = store.synapses(id);
            deliveries[0].routines.adds[0].note_held(columns, table, refractory);
        }
        let columns = store.columns_mut();
        any_weight!(self.merged.width, W => match columns[self.columns[0]].is_single() {
            true => self.add::<f32, W>(columns, step),
            false => self.add::<f64, W>(columns, step),
        });
        for &id in &self.connections {
            let refractory = populations[connections[id].target].spikes.refractory(store, step);
            add_of(connections, id).restore_held(store.columns_mut(), refractory);
        }
        self.queue.clear(step);
    }

    /// `R` is the type of the variables that are added to.
    fn add<R: Real, W: Weight>(&self, columns: &mut ColumnSet, step: Step) {
        let mut first_blocks = None;
        for (column, parts) in columns.each_of(&self.columns).zip(&self.parts_by_column) {
            let cells = shared_cells::<R>(column);
            let block_at =
                |start: usize| cells[start..].first_chunk::<BLOCK>().expect("a block lies within its column");
            // No synapse names a block beyond the last, so any cells will do for those.
            let blocks = first_blocks.get_or_insert_with(|| [block_at(0); BLOCK]);
            for part in parts.iter().map(|part| &self.merged.parts[*part]) {
                part.blocks.clone().for_each(|block| blocks[block] = block_at(part.start_of(block)));
            }
        }
        let Some(blocks) = &first_blocks else { return };
        let (synapses, groups) = (self.merged.synapses::<W>(), &self.queue.arrivals(step).synapses);
        match (self.factors.first_chunk::<BLOCK>(), self.factors[0]) {
            (Some(factors), _) => add_all(blocks, synapses, groups, |block| factors[usize::from(block)]),
            (None, 1.0) => add_all(blocks, synapses, groups, |_| 1.0),
            (None, factor) => add_all(blocks, synapses, groups, |_| factor),
        }
    }
}

/// The values of a column of the type `R`, in a form that lets blocks overlap.
#[inline]
fn shared_cells<R: Real>(column: &mut Column) -> &[Cell<R>] {
    let values: &mut [R] = either_width!(column.values(), values => bytemuck::cast_slice_mut(values));
    Cell::from_mut(values).as_slice_of_cells()
}

#[inline(never)]
fn add_all<R: Real, W: Weight>(
    blocks: &[&[Cell<R>; BLOCK]; BLOCK],
    synapses: &[MergedSynapse<W>],
    groups: &[SynapseRange],
    factor: impl Fn(u8) -> f64,
) {
    let prefetch = |place: usize| {
        if let Some(places) = groups.get(place).map(|group| group.places()) {
            let most = BYTES_AHEAD / size_of::<MergedSynapse<W>>();
            prefetch_lines(synapses, places.start..places.end.min(places.start + most));
        }
    };
    let add = |&MergedSynapse { weight, place, block }: &MergedSynapse<W>| {
        let cell = &blocks[usize::from(block)][usize::from(place)];
        cell.set(R::narrow(cell.get().wide() + factor(block) * weight.value()));
    };
    (0..GROUPS_AHEAD).for_each(prefetch);
    for (place, group) in groups.iter().enumerate() {
        prefetch(place + GROUPS_AHEAD);
        synapses[group.places()].iter().for_each(add);
    }
}
