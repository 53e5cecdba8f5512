//! Which shard holds which cells.

use std::ops::Range;

use crate::plan::{Plan, PopulationId, Solver};

pub(crate) struct Split {
    shards: usize,
    /// By population, the bounds of its pieces.
    bounds: Vec<Vec<u32>>,
}

impl Split {
    pub fn new(plan: &Plan, shards: usize) -> Self {
        let bounds = plan.populations().iter().enumerate().map(|(id, population)| {
            let even = |unit: usize| {
                let units = population.size as usize / unit;
                (0..=shards).map(|piece| (units * piece / shards * unit) as u32).collect()
            };
            match (plan.survey(PopulationId(id)), &population.solver) {
                (Some(survey), _) => survey.cuts(shards),
                (_, Solver::Cable(morphology, _)) => even(morphology.compartments().len()),
                _ => even(1),
            }
        });
        Self { shards, bounds: bounds.collect() }
    }

    pub fn shards(&self) -> usize {
        self.shards
    }

    pub fn bounds(&self, population: PopulationId) -> &[u32] {
        &self.bounds[population.0]
    }

    /// The pieces are dealt round, so that populations of one cell do not all fall to one shard.
    pub fn piece(&self, population: PopulationId, shard: usize) -> usize {
        (shard + population.0) % self.shards
    }

    pub fn cells(&self, population: PopulationId, shard: usize) -> Range<u32> {
        let bounds = &self.bounds(population)[self.piece(population, shard)..];
        bounds[0]..bounds[1]
    }

    /// The shards in the order of their cells.
    pub fn in_order(&self, population: PopulationId) -> impl Iterator<Item = usize> + use<> {
        let shards = self.shards;
        (0..shards).map(move |piece| (piece + shards - population.0 % shards) % shards)
    }
}
