//! Lays out the synapses of a [sliced sum](super::sliced_sum), in the sliced ELLPACK format of sparse matrices.
//!
//! Targets are sorted by their number of synapses and cut into *slices*. The k-th *row* of a slice has the k-th synapse
//! of each of its targets. Neighbouring rows of one kind form a *run*, for which one routine is called. The kind of a row
//! says how its sources are loaded, so dense and banded wirings need no layout of their own.

use std::cmp::Reverse;
use std::ops::Range;

use crate::base::{ElementIndex, LocalCell, SynapseId};
use crate::compile::Slice;
use crate::platform::Simd;
use crate::storage::{Incoming, Pattern, SynapseTable};

/// The most places in the rows for each synapse with which the format pays.
const MOST_PLACES: usize = 2;
/// A pattern in fewer rows than this, among others, gains less than a further call of a routine costs.
const FEWEST_ROWS: usize = 4;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum RowKind {
    /// Each target has a synapse, and the places that those read have this pattern.
    Full(Pattern),
    /// Some targets have no synapse.
    Ragged,
}

impl RowKind {
    /// In the order in which their rows are stored. Ragged rows come first, so that only they need a mask.
    pub const ALL: [Self; 4] =
        [Self::Ragged, Self::Full(Pattern::Consecutive), Self::Full(Pattern::Same), Self::Full(Pattern::Any)];
}

pub(super) struct Slices {
    /// The targets that have synapses, slice after slice.
    pub targets: Vec<LocalCell>,
    /// The rows end to end. A gap repeats another synapse of its row, whose terms are not used.
    pub synapses: Vec<SynapseId>,
    /// For each place in the ragged rows, 1 if it is no gap.
    pub has_synapse: Vec<f64>,
    /// The places of the rows whose pattern is [`Pattern::Consecutive`].
    pub consecutive: Range<usize>,
    /// Runs of one kind, at most one from each slice. Taken in this order, each target adds its terms in their order.
    pub passes: Vec<(RowKind, Vec<Slice>)>,
}

impl Slices {
    /// Each of `lists` has a place for each synapse, at which the terms read something, such as its source. `None` if the
    /// rows would have too many gaps to pay.
    pub fn new(table: &SynapseTable, lists: &[&[u32]], simd: Simd) -> Option<Self> {
        let incoming = table.transposed();
        let degree = |target: &LocalCell| incoming.onto(*target).len();
        let mut targets: Vec<_> = table.target_places().map(LocalCell::at).filter(|cell| degree(cell) > 0).collect();
        targets.sort_by_key(|target| Reverse(degree(target)));
        let width = simd.row_length();
        let places: usize = targets.chunks(width).map(|slice| width * degree(&slice[0])).sum();
        if places >= MOST_PLACES * table.len() {
            return None;
        }
        let runs: Vec<_> = targets.chunks(width).map(|slice| runs_of(&incoming, slice, lists, simd)).collect();
        let mut synapses = Vec::with_capacity(places);
        let mut has_synapse = vec![];
        let mut consecutive = 0..0;
        // By the number of the run within its slice, and then by kind.
        let mut passes: Vec<[Vec<Slice>; 4]> = vec![];
        passes.resize_with(runs.iter().map(Vec::len).max().unwrap_or(0), Default::default);
        for (kind_number, kind) in RowKind::ALL.into_iter().enumerate() {
            let first_of_kind = synapses.len();
            for ((slice, runs), pinned) in targets.chunks(width).zip(&runs).zip((0..).step_by(width)) {
                for (number, (_, rows)) in runs.iter().enumerate().filter(|(_, run)| run.0 == kind) {
                    let start = synapses.len();
                    for k in rows.clone() {
                        let row = row_of(&incoming, slice, k, width);
                        synapses.extend(row.clone().map(|synapse| synapse.unwrap_or(incoming.onto(slice[0])[k])));
                        has_synapse.extend(row.filter(|_| kind == RowKind::Ragged).map(|own| f64::from(own.is_some())));
                    }
                    passes[number][kind_number].push(Slice { elements: start..synapses.len(), pinned });
                }
            }
            if kind == RowKind::Full(Pattern::Consecutive) {
                consecutive = first_of_kind..synapses.len();
            }
        }
        let passes = passes.into_iter().flat_map(|by_kind| RowKind::ALL.into_iter().zip(by_kind));
        let passes = passes.filter(|(_, slices)| !slices.is_empty()).collect();
        Some(Self { targets, synapses, has_synapse, consecutive, passes })
    }
}

/// The synapse in each of the `width` lanes of row `k`.
fn row_of(
    incoming: &Incoming,
    slice: &[LocalCell],
    k: usize,
    width: usize,
) -> impl Iterator<Item = Option<SynapseId>> + Clone {
    (0..width).map(move |lane| incoming.onto(*slice.get(lane)?).get(k).copied())
}

/// The runs of a slice in order, each with its kind and its rows.
fn runs_of(incoming: &Incoming, slice: &[LocalCell], lists: &[&[u32]], simd: Simd) -> Vec<(RowKind, Range<usize>)> {
    let [most, least] = [slice[0], slice[slice.len() - 1]].map(|target| incoming.onto(target).len());
    let mut places = vec![];
    let pattern_of = |k: usize| {
        let mut holds = |pattern: Pattern, list: &[u32]| {
            let row = row_of(incoming, slice, k, simd.row_length());
            places.clear();
            places.extend(row.map(|synapse| list[synapse.unwrap_or(incoming.onto(slice[0])[k]).index()]));
            pattern.holds(&places, simd.lanes())
        };
        let mut cheap =
            [Pattern::Same, Pattern::Consecutive].into_iter().filter(|_| !lists.is_empty() && simd.lanes() > 1);
        cheap.find(|pattern| lists.iter().all(|list| holds(*pattern, list))).unwrap_or(Pattern::Any)
    };
    let patterns: Vec<_> = (0..least).map(pattern_of).collect();
    let mut runs: Vec<(RowKind, Range<usize>)> = vec![];
    for same in patterns.chunk_by(|a, b| a == b) {
        let kind = RowKind::Full(if same.len() >= FEWEST_ROWS.min(least) { same[0] } else { Pattern::Any });
        let start = runs.last().map_or(0, |(_, rows)| rows.end);
        match runs.last_mut() {
            Some((last, rows)) if *last == kind => rows.end += same.len(),
            _ => runs.push((kind, start..start + same.len())),
        }
    }
    runs.extend((least < most).then_some((RowKind::Ragged, least..most)));
    runs
}
