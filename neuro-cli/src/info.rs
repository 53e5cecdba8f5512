//! `neuro info`: how a result was made, what it holds, and the statistics of its spikes.

use std::path::{Path, PathBuf};

use miette::{Report, Severity, miette};
use neuro_io::{About, Group, ResultFile, Series, SpikeTrain};
use serde_json::{Value, json};

use crate::terminal::{self, count, number};

/// Show how a result was made, what it holds, and the statistics of its spikes
#[derive(clap::Args)]
#[command(after_help = "Examples:
  neuro info network.h5
  neuro info network.h5 --cells --json
  neuro info network.h5 --model > network.neuro")]
pub struct Arguments {
    /// The result
    result: PathBuf,
    /// Give the statistics of each cell too
    #[arg(long)]
    cells: bool,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Print the model's text, and nothing else
    #[arg(long, conflicts_with_all = ["cells", "json"])]
    model: bool,
}

/// Opens a result, with a warning if its run did not end.
pub fn open(path: &Path) -> miette::Result<ResultFile> {
    let result = ResultFile::open(path)?;
    if !result.about().completed {
        let reached = number(result.about().duration);
        terminal::report(&*miette!(
            severity = Severity::Warning,
            "{} is incomplete: its run stopped at {reached} ms",
            path.display()
        ));
    }
    Ok(result)
}

/// An error that says what the result does hold.
pub fn lacks(result: &ResultFile, what: &str) -> Report {
    let spikes = result.spikes().iter().map(|train| format!("the spikes of `{}`", train.owner));
    let series = result
        .series()
        .iter()
        .map(|series| format!("`{}.{}`{}", series.owner, series.name, series.time.map_or(" at end", |_| "")));
    let cortices = result
        .groups()
        .iter()
        .filter(|group| group.cortex.is_some())
        .map(|group| format!("the cortex `{}`", group.name));
    let held: Vec<String> = spikes.chain(series).chain(cortices).collect();
    let help = if held.is_empty() {
        "nothing was recorded; add a `record` line to the model".into()
    } else {
        format!("it holds {}", held.join(", "))
    };
    miette!(help = help, "the result does not hold {what}")
}

/// The spikes of one cell, timed in steps so that no rounding tells equal intervals apart. Their mean and spread are
/// kept as Welford does.
#[derive(Clone, Copy, Default)]
struct Firing {
    spikes: u64,
    last: f64,
    mean: f64,
    squares: f64,
}

impl Firing {
    fn add(&mut self, time: f64) {
        if self.spikes > 0 {
            let (interval, before) = (time - self.last, self.mean);
            self.mean += (interval - before) / self.spikes as f64;
            self.squares += (interval - before) * (interval - self.mean);
        }
        (self.spikes, self.last) = (self.spikes + 1, time);
    }

    fn intervals(&self) -> f64 {
        self.spikes.saturating_sub(1) as f64
    }
}

/// The mean interval is over all intervals, and the coefficient of variation a mean over the cells with two or more.
fn statistics<'a>(cells: impl Iterator<Item = &'a Firing> + Clone, milliseconds: f64, dt: f64) -> Value {
    let sum = |of: &dyn Fn(&Firing) -> f64| cells.clone().map(of).sum::<f64>();
    let (count, spikes) = (cells.clone().count(), cells.clone().map(|cell| cell.spikes).sum::<u64>());
    let variation =
        |cell: &Firing| if cell.spikes > 2 { (cell.squares / cell.intervals()).sqrt() / cell.mean } else { 0.0 };
    json!({
        "cells": count,
        "spikes": spikes,
        "rate_hz": spikes as f64 / count as f64 / milliseconds * 1e3,
        "isi_mean_ms": dt * sum(&|cell| cell.mean * cell.intervals()) / sum(&Firing::intervals),
        "isi_cv": sum(&variation) / sum(&|cell| f64::from(cell.spikes > 2)),
    })
}

fn spike_statistics(train: &SpikeTrain, group: &Group, about: &About, each_cell: bool) -> miette::Result<Value> {
    let mut firing = vec![Firing::default(); group.size as usize];
    train.each(|time, cell| firing[cell as usize].add((time / about.dt).round()))?;
    let cells: Vec<usize> = train
        .cells
        .as_ref()
        .map_or_else(|| (0..firing.len()).collect(), |cells| cells.iter().map(|cell| *cell as usize).collect());
    let of = |cells: &[usize]| {
        statistics(cells.iter().filter_map(|cell| firing.get(*cell)), about.duration - train.start, about.dt)
    };
    let labelled = |key: &str, label: Value, mut statistics: Value| {
        statistics[key] = label;
        statistics
    };
    let mut all = of(&cells);
    if let Some(cortex) = &group.cortex {
        let types = cortex.types.iter().zip(0..).filter_map(|(kind, place)| {
            let members: Vec<usize> = cells
                .iter()
                .copied()
                .filter(|cell| cortex.cells.get(*cell).is_some_and(|cell| cell.cell_type == place))
                .collect();
            (!members.is_empty()).then(|| labelled("name", json!(kind.name), of(&members)))
        });
        all["types"] = types.collect();
    }
    if each_cell {
        all["each_cell"] = cells.iter().map(|cell| labelled("index", json!(cell), of(&[*cell]))).collect();
    }
    Ok(labelled("name", json!(group.name), all))
}

fn statistics_table(populations: &[Value]) -> String {
    let mut rows =
        vec![["spikes of", "cells", "spikes", "rate (Hz)", "interval (ms)", "CV"].map(String::from).to_vec()];
    for population in populations {
        let parts = ["types", "each_cell"].into_iter().flat_map(|key| population[key].as_array().into_iter().flatten());
        for (indent, entry) in [("", population)].into_iter().chain(parts.map(|part| ("  ", part))) {
            let label = entry["name"].as_str().map_or_else(|| format!("cell {}", entry["index"]), String::from);
            let numbers = ["cells", "spikes", "rate_hz", "isi_mean_ms", "isi_cv"]
                .map(|key| entry[key].as_f64().map_or("-".into(), number));
            rows.push([format!("{indent}{label}")].into_iter().chain(numbers).collect());
        }
    }
    terminal::table(&rows, 1)
}

fn contents_table(result: &ResultFile) -> String {
    let groups = result.groups().iter().map(|group| {
        let size = match (&group.ends, &group.cortex) {
            (Some([from, to]), _) => format!("{}, {} -> {}", count(group.size, "synapse"), from.0, to.0),
            (_, Some(cortex)) => format!("{}, {}", count(group.size, "cell"), count(cortex.edges.len() as u64, "edge")),
            _ => count(group.size, if group.kind == "cable" { "compartment" } else { "cell" }),
        };
        vec![group.kind.clone(), group.name.clone(), size]
    });
    let series = result.series().iter().map(|series| {
        let (label, values) = (
            format!("{}.{} ({})", series.owner, series.name, series.unit),
            count(series.elements.count() as u64, "value"),
        );
        match series.time {
            Some((start, step)) => vec![
                "trace".into(),
                label,
                format!("{} of {values}, every {step} ms from {start} ms", count(series.rows as u64, "row")),
            ],
            None => vec!["at end".into(), label, values],
        }
    });
    terminal::table(&groups.chain(series).collect::<Vec<_>>(), 3)
}

fn series_json(series: &Series) -> Value {
    let (start, step) = series.time.unzip();
    json!({
        "of": series.owner, "name": series.name, "unit": series.unit, "elements": series.elements.count(),
        "rows": series.rows, "at_end": series.time.is_none(), "start_ms": start, "step_ms": step,
    })
}

pub fn main(arguments: &Arguments) -> miette::Result<()> {
    let result = open(&arguments.result)?;
    let (about, (name, text)) = (result.about(), result.about().sources.first().cloned().unwrap_or_default());
    if arguments.model {
        return terminal::print(text.trim_end());
    }
    let trains = result
        .groups()
        .iter()
        .filter_map(|group| Some((result.spikes().iter().find(|train| train.owner == group.name)?, group)));
    let spikes = trains
        .map(|(train, group)| spike_statistics(train, group, about, arguments.cells))
        .collect::<miette::Result<Vec<_>>>()?;
    if arguments.json {
        return terminal::print(json!({
            "model": name, "program_version": about.program_version, "overrides": about.overrides, "seed": about.seed,
            "dt_ms": about.dt, "duration_ms": about.duration, "completed": about.completed,
            "network": result.groups().iter().map(|group| json!({"name": group.name, "kind": group.kind, "size": group.size})).collect::<Value>(),
            "recordings": result.series().iter().map(series_json).collect::<Value>(),
            "spikes": spikes,
        }));
    }
    let set: String = about.overrides.iter().map(|assignment| format!(", {assignment}")).collect();
    let ending = if about.completed { "completed" } else { "incomplete" };
    terminal::print(format!("{name}{set}, seed {}, by neuro {}", about.seed, about.program_version))?;
    terminal::print(format!(
        "{} ms in steps of {} ms, {ending}\n\n{}",
        about.duration,
        about.dt,
        contents_table(&result)
    ))?;
    if spikes.is_empty() { Ok(()) } else { terminal::print(format!("\n{}", statistics_table(&spikes))) }
}
