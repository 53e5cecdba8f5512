//! What `neuro run` prints when it has ended.

use std::path::Path;

use neuro_core::{ConnectionId, Network, PopulationId, Solver};
use serde_json::{Value, json};

use crate::terminal::{self, number};

/// One population's share of a run.
struct Tally<'a> {
    name: &'a str,
    cells: u64,
    /// Those onto it.
    synapses: u64,
    spikes: u64,
    /// In Hz, over the whole run.
    rate: f64,
}

fn tallies(network: &Network) -> Vec<Tally<'_>> {
    let plan = network.plan();
    let tally = |(id, population): (usize, &'_ neuro_core::Population)| {
        let id = PopulationId(id);
        let onto = plan.connections().iter().enumerate().filter(|(_, connection)| connection.target == id);
        let edges = if let Solver::Cortex { cortex, .. } = &population.solver { cortex.edges.len() as u64 } else { 0 };
        let (cells, spikes) = (u64::from(population.size), network.spike_count(id));
        let rate = if spikes == 0 { 0.0 } else { spikes as f64 / cells as f64 / (network.step() as f64 * plan.dt()) };
        Tally {
            name: plan.name(id.into()),
            cells,
            synapses: edges + onto.map(|(id, _)| network.synapses(ConnectionId(id))).sum::<u64>(),
            spikes,
            rate,
        }
    };
    plan.populations().iter().enumerate().map(tally).collect()
}

pub fn table(network: &Network) -> String {
    let row = |tally: Tally<'_>| {
        vec![
            tally.name.into(),
            tally.cells.to_string(),
            tally.synapses.to_string(),
            tally.spikes.to_string(),
            number(tally.rate),
        ]
    };
    let head = ["population", "cells", "synapses", "spikes", "rate (Hz)"].map(String::from).to_vec();
    terminal::table(&[head].into_iter().chain(tallies(network).into_iter().map(row)).collect::<Vec<_>>(), 1)
}

/// `seconds` are those of building, of simulating and of all.
pub fn json(network: &Network, result: &Path, processes: usize, seconds: [f64; 3]) -> Value {
    let tallies = tallies(network);
    let total = |of: fn(&Tally<'_>) -> u64| tallies.iter().map(of).sum::<u64>();
    let each = |tally: &Tally<'_>| {
        (
            tally.name.to_owned(),
            json!({"cells": tally.cells, "synapses": tally.synapses, "spikes": tally.spikes, "rate_hz": tally.rate}),
        )
    };
    json!({
        "build_s": seconds[0],
        "simulate_s": seconds[1],
        "total_s": seconds[2],
        "cells": total(|tally| tally.cells),
        "synapses": total(|tally| tally.synapses),
        "spikes": total(|tally| tally.spikes),
        "populations": tallies.iter().map(each).collect::<serde_json::Map<_, _>>(),
        "steps": network.step(),
        "completed": network.step() == network.plan().steps(),
        "seed": network.plan().seed(),
        "threads": network.estimate().threads,
        "processes": processes,
        "simd": network.simd().name(),
        "result": result.display().to_string(),
    })
}
