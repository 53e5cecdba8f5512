//! Joins the values that each shard gives for its own cells or synapses into whole rows, in the order that users see.

use std::sync::{Arc, OnceLock};

use typed_index_collections::TiVec;

use super::sink::Elements;
use crate::base::{Owner, ShardId};

/// How the shards' parts of a row make the whole.
pub(super) struct RowOrder {
    /// The place in the row of each element of a shard.
    places: TiVec<ShardId, Arc<[u32]>>,
    /// The elements' keys, sorted.
    keys: Vec<u64>,
    /// For each place in the row, the shard of its element and the place there. It is made when first needed.
    holders: OnceLock<Vec<(u32, u32)>>,
}

impl RowOrder {
    /// From the keys of each shard's elements. Equal keys come from one shard, and keep their order.
    pub fn new(parts: Vec<Vec<u64>>) -> Self {
        let mut keyed: Vec<(u64, u32)> = parts.iter().flatten().copied().zip(0..).collect();
        // A shard has the synapses of each source together. Once those are sorted, only the shards' lists need merging.
        keyed.chunk_by_mut(|one, next| one.0 >> 32 == next.0 >> 32).for_each(<[_]>::sort_unstable);
        keyed.sort();
        let mut all = vec![0; keyed.len()];
        keyed.iter().zip(0..).for_each(|((_, from), to)| all[*from as usize] = to);
        let mut all = all.into_iter();
        let places = parts.iter().map(|part| all.by_ref().take(part.len()).collect()).collect();
        Self { places, keys: keyed.into_iter().map(|(key, _)| key).collect(), holders: OnceLock::new() }
    }

    /// Hands over the source and the target of each synapse of a row.
    pub fn take_pairs(&mut self) -> Vec<(u32, u32)> {
        std::mem::take(&mut self.keys).into_iter().map(|key| ((key >> 32) as u32, key as u32)).collect()
    }

    /// Hands over the cells or synapses of a row.
    pub fn take_elements(&mut self, owner: Owner) -> Elements {
        match owner {
            Owner::Population(_) => {
                Elements::Cells(std::mem::take(&mut self.keys).into_iter().map(|key| key as u32).collect())
            }
            Owner::Connection(_) => Elements::Synapses(self.take_pairs()),
        }
    }

    /// The same, without the memory for the elements themselves.
    pub fn without_keys(self) -> Self {
        Self { keys: vec![], ..self }
    }

    /// The number of values in a row.
    pub fn width(&self) -> usize {
        self.places.iter().map(|places| places.len()).sum()
    }

    /// The place in the row of each element of a shard.
    pub fn places(&self, shard: ShardId) -> Arc<[u32]> {
        self.places[shard].clone()
    }

    /// The shard that holds the element at a place in the row, and the element's place in that shard.
    pub fn holder(&self, place: u32) -> Option<(ShardId, usize)> {
        let holders = self.holders.get_or_init(|| {
            let mut holders = vec![(0, 0); self.width()];
            for (places, shard) in self.places.iter().zip(0..) {
                places.iter().zip(0..).for_each(|(place, own)| holders[*place as usize] = (shard, own));
            }
            holders
        });
        holders.get(place as usize).map(|&(shard, own)| (ShardId(shard as usize), own as usize))
    }

    /// A shard's part of a whole row.
    pub fn part(&self, shard: ShardId, row: &[f64]) -> impl Iterator<Item = f64> + Clone {
        self.places[shard].iter().map(|place| row[*place as usize])
    }

    /// The rows that all shards have taken, up to `most`.
    pub fn join(&self, parts: &[Vec<f64>], most: usize) -> Vec<f64> {
        let width = self.width();
        let parts = || parts.iter().zip(&self.places).filter(|(_, places)| !places.is_empty());
        let count = parts().map(|(part, places)| part.len() / places.len()).min().unwrap_or(0).min(most);
        let mut rows = vec![0.0; count * width];
        for (part, places) in parts() {
            for (row, values) in rows.chunks_mut(width).zip(part.chunks(places.len())) {
                places.iter().zip(values).for_each(|(place, value)| row[*place as usize] = *value);
            }
        }
        rows
    }
}
