//! `neuro export`: a result as CSV files, in the forms that models read.

use std::path::{Path, PathBuf};

use neuro_core::{Cortex, Elements};
use neuro_io::{CsvFile, Error, ResultFile, Series, SpikeTrain, file_name};

use crate::terminal;

/// Write a result's spikes, traces, final values and cortices as CSV
#[derive(clap::Args)]
#[command(after_help = "Example:
  neuro export network.h5 -o tables")]
pub struct Arguments {
    /// The result
    result: PathBuf,
    /// The folder, which is made if need be [default: the result's name with _csv]
    #[arg(short, long, value_name = "FOLDER")]
    output: Option<PathBuf>,
}

fn with_unit(name: &str, unit: &str) -> String {
    if matches!(unit, "1" | "") { name.into() } else { format!("{name}_{unit}") }
}

fn spikes(train: &SpikeTrain, path: &Path) -> Result<PathBuf, Error> {
    let mut file = CsvFile::create(path, ["time_ms", "index"])?;
    train.each(|time, cell| {
        file.real(time, false);
        file.number(cell);
        file.end_row();
    })?;
    file.finish()
}

fn trace(series: &Series, (start, step): (f64, f64), path: &Path) -> Result<PathBuf, Error> {
    let names: Vec<String> = match &series.elements {
        Elements::Cells(cells) => cells.iter().map(|cell| format!("cell{cell}")).collect(),
        Elements::Synapses(pairs) => pairs.iter().map(|(source, target)| format!("from{source}to{target}")).collect(),
    };
    let header = ["time_ms".to_owned()].into_iter().chain(names.iter().map(|name| with_unit(name, &series.unit)));
    let (mut file, single) = (CsvFile::create(path, header)?, series.is_single());
    series.each(0..series.rows, |row, values| {
        file.converted(start + row as f64 * step);
        values.iter().for_each(|value| file.real(*value, single));
        file.end_row();
    })?;
    file.finish()
}

/// Series that have the same elements, side by side.
fn finals(all: &[&Series], path: &Path) -> Result<PathBuf, Error> {
    let ends: &[&str] = if matches!(all[0].elements, Elements::Cells(_)) { &["index"] } else { &["source", "target"] };
    let header =
        ends.iter().map(|end| end.to_string()).chain(all.iter().map(|series| with_unit(&series.name, &series.unit)));
    let (mut file, columns) =
        (CsvFile::create(path, header)?, all.iter().map(|series| series.values()).collect::<Result<Vec<_>, _>>()?);
    for row in 0..all[0].elements.count() {
        match &all[0].elements {
            Elements::Cells(cells) => file.number(cells[row]),
            Elements::Synapses(pairs) => [pairs[row].0, pairs[row].1].into_iter().for_each(|cell| file.number(cell)),
        }
        columns.iter().for_each(|values| file.real(values[row], false));
        file.end_row();
    }
    file.finish()
}

fn cortex(cortex: &Cortex, [cells, edges]: [PathBuf; 2]) -> Result<[PathBuf; 2], Error> {
    let header =
        ["type", "x_um", "y_um", "column", "layer"].into_iter().take(4 + usize::from(!cortex.layers.is_empty()));
    let (mut cells, mut edges) =
        (CsvFile::create(&cells, header)?, CsvFile::create(&edges, ["source", "target", "conductance_pS"])?);
    for cell in &cortex.cells {
        cells.text(&cortex.types[cell.cell_type as usize].name);
        [cell.x, cell.y].into_iter().for_each(|place| cells.converted(place * 1e6));
        cells.number(cell.column);
        cortex.layers.get(cell.layer as usize).into_iter().for_each(|layer| cells.text(layer));
        cells.end_row();
    }
    cortex.edges.each(|edge| {
        [edge.source, edge.target].into_iter().for_each(|cell| edges.number(cell));
        edges.converted(edge.conductance * 1e12);
        edges.end_row();
    });
    Ok([cells.finish()?, edges.finish()?])
}

pub fn main(arguments: &Arguments) -> miette::Result<()> {
    let result = crate::info::open(&arguments.result)?;
    let usual = || format!("{}_csv", arguments.result.file_stem().unwrap_or_default().display()).into();
    let written = export(&result, &arguments.output.clone().unwrap_or_else(usual))?;
    if written.is_empty() {
        return Err(crate::info::lacks(&result, "anything to export"));
    }
    written.iter().try_for_each(|path| terminal::print(path.display()))
}

fn export(result: &ResultFile, folder: &Path) -> Result<Vec<PathBuf>, Error> {
    std::fs::create_dir_all(folder).map_err(|error| Error::system(folder, "make this folder", &error))?;
    let (path, mut written) = (|parts: &[&str]| folder.join(file_name(&format!("{}.csv", parts.join(".")))), vec![]);
    for train in result.spikes() {
        written.push(spikes(train, &path(&["spikes", &train.owner]))?);
    }
    for (series, time) in result.series().iter().filter_map(|series| Some((series, series.time?))) {
        written.push(trace(series, time, &path(&["report", &series.owner, &series.name]))?);
    }
    for group in result.groups() {
        let all: Vec<&Series> =
            result.series().iter().filter(|series| series.time.is_none() && series.owner == group.name).collect();
        if all.iter().any(|series| series.elements != all[0].elements) {
            all.iter().try_for_each(|series| {
                finals(&[series], &path(&["final", &group.name, &series.name])).map(|file| written.push(file))
            })?;
        } else if !all.is_empty() {
            written.push(finals(&all, &path(&["final", &group.name]))?);
        }
        if let Some(found) = &group.cortex {
            written.extend(cortex(found, ["cells", "edges"].map(|part| path(&[part, &group.name])))?);
        }
    }
    Ok(written)
}
