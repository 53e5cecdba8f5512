//! Which shard holds which cells.
//!
//! As a rule each shard gets an equal piece of each population, which balances them whatever the cells do. But that also
//! cuts each group of synapses into pieces, and a short group costs about as much as a whole one. So populations that
//! get many short groups are instead laid end to end, and that line is cut into parts of equal expected cost.

use std::ops::Range;

use crate::plan::{Plan, PopulationId, Solver};

pub(crate) struct Split {
    shards: usize,
    /// By population, the bounds of its pieces.
    bounds: Vec<Vec<u32>>,
    /// By population, the piece of shard 0.
    turns: Vec<usize>,
}

impl Split {
    /// `lined_up` has the cost of each population that is to stand in the line.
    pub fn new(plan: &Plan, shards: usize, lined_up: &[Option<f64>]) -> Self {
        let length = |count: usize| lined_up[..count].iter().flatten().sum::<f64>();
        let bounds = plan.populations().iter().enumerate().map(|(id, population)| {
            let even = |unit: usize| {
                let units = population.size as usize / unit;
                (0..=shards).map(|piece| (units * piece / shards * unit) as u32).collect()
            };
            match (plan.survey(PopulationId(id)), &population.solver, lined_up[id]) {
                (Some(survey), ..) => survey.cuts(shards),
                (_, Solver::Cable(morphology, _), _) => even(morphology.compartments().len()),
                (.., None) => even(1),
                (.., Some(own)) => {
                    let (before, part) = (length(id), length(lined_up.len()) / shards as f64);
                    let share = |piece| ((part * piece as f64 - before) / own).clamp(0.0, 1.0);
                    let cut = |piece| (share(piece) * f64::from(population.size)) as u32;
                    (0..shards).map(cut).chain([population.size]).collect()
                }
            }
        });
        // Equal pieces are dealt round, so that populations of one cell do not all fall to one shard.
        let turns = lined_up.iter().enumerate().map(|(id, own)| if own.is_some() { 0 } else { id % shards }).collect();
        Self { shards, bounds: bounds.collect(), turns }
    }

    pub fn shards(&self) -> usize {
        self.shards
    }

    pub fn bounds(&self, population: PopulationId) -> &[u32] {
        &self.bounds[population.0]
    }

    pub fn piece(&self, population: PopulationId, shard: usize) -> usize {
        (shard + self.turns[population.0]) % self.shards
    }

    pub fn cells(&self, population: PopulationId, shard: usize) -> Range<u32> {
        let bounds = &self.bounds(population)[self.piece(population, shard)..];
        bounds[0]..bounds[1]
    }

    /// The shards in the order of their cells.
    pub fn in_order(&self, population: PopulationId) -> impl Iterator<Item = usize> + use<> {
        let (shards, turn) = (self.shards, self.turns[population.0]);
        (0..shards).map(move |piece| (piece + shards - turn) % shards)
    }
}
