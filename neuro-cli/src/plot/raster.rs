//! Spikes by cell and time, with each population's rate below them.

use neuro_io::SpikeTrain;

use super::choice::View;
use super::figure::{Map, Panel, Point, Shape, colour};
use crate::info::lacks;

/// With more spikes than this, a map of rates takes the place of single marks.
const MARKS: usize = 40_000;
const MAP: (usize, usize) = (720, 300);

/// The cells of one colour: a population, or a cell type of a cortex.
struct Band {
    label: String,
    cells: usize,
    spikes: Vec<Point>,
    counts: Vec<f64>,
}

/// Where the cells of one population stand in the raster.
struct Layout<'a> {
    train: &'a SpikeTrain,
    /// By cell, its row and band if it is shown.
    places: Vec<Option<(usize, usize)>>,
}

/// A round width of bin, of whole steps, that gives some dozens of spikes to each.
fn bin_width(span: f64, spikes: usize, dt: f64) -> f64 {
    let wanted = span / (spikes / 25).clamp(20, 300) as f64 / dt;
    let decade = 10f64.powf(wanted.log10().floor()).max(1.0);
    [1.0, 2.0, 5.0, 10.0].into_iter().map(|factor| factor * decade).find(|steps| *steps >= wanted).unwrap_or(decade)
        * dt
}

pub fn panels(view: View<'_>) -> miette::Result<Vec<Panel>> {
    let trains: Vec<&SpikeTrain> = view.result.spikes().iter().filter(|train| view.wants(&train.owner)).collect();
    let ((from, to), dt) = (view.window(), view.result.about().dt);
    let width = bin_width(to - from, trains.iter().map(|train| train.count).sum(), dt);
    let bins = (((to - from) / width - 1e-6).ceil() as usize).max(1);
    let (mut bands, mut layouts, mut rows, mut lowest) = (Vec::<Band>::new(), vec![], 0, 0);
    for (train, group) in trains.iter().filter_map(|train| Some((*train, view.group(&train.owner)?))) {
        let all = train.cells.clone().unwrap_or_else(|| (0..group.size as u32).collect());
        let cells: Vec<usize> = all
            .into_iter()
            .filter(|cell| view.wants_cell(*cell) && u64::from(*cell) < group.size)
            .map(|cell| cell as usize)
            .collect();
        let (Some(&first), Some(&last)) = (cells.first(), cells.last()) else { continue };
        let (mut places, band) = (vec![None; group.size as usize], bands.len());
        let labels = group
            .cortex
            .as_ref()
            .map_or(vec![&group.name], |cortex| cortex.types.iter().map(|kind| &kind.name).collect());
        bands.extend(labels.into_iter().map(|label| Band {
            label: label.clone(),
            cells: 0,
            spikes: vec![],
            counts: vec![0.0; bins],
        }));
        // One population keeps its own numbers; several are stacked.
        if trains.len() == 1 {
            (rows, lowest) = (first, first);
        }
        for cell in cells {
            let band = band + group.cortex.as_ref().map_or(0, |cortex| cortex.cells[cell].cell_type as usize);
            (places[cell], bands[band].cells) = (Some((rows + cell - first, band)), bands[band].cells + 1);
        }
        rows += last + 1 - first;
        layouts.push(Layout { train, places });
    }
    if layouts.is_empty() {
        return Err(lacks(view.result, "spikes of these cells"));
    }
    let (height, mut total) = ((rows - lowest).min(MAP.1), 0);
    let columns = MAP.0.min(((to - from) / dt).round() as usize).max(1);
    let (mut density, mut cells_in) = (vec![0.0; columns * height], vec![0.0; height]);
    let map_row = |row: usize| (row - lowest) * height / (rows - lowest);
    for Layout { train, places } in layouts {
        places.iter().flatten().for_each(|(row, _)| cells_in[map_row(*row)] += 1.0);
        train.each(|time, cell| {
            let Some((row, band)) = places[cell as usize].filter(|_| (from..=to).contains(&time)) else { return };
            let (band, since) = (&mut bands[band], time - from + dt / 2.0);
            total += 1;
            band.counts[((since / width) as usize).min(bins - 1)] += 1.0;
            band.spikes.extend((total <= MARKS).then_some((time, row as f64)));
            density[map_row(row) * columns + ((since / (to - from) * columns as f64) as usize).min(columns - 1)] += 1.0;
        })?;
    }
    let names: Vec<&str> = trains.iter().map(|train| &*train.owner).collect();
    let mut raster =
        view.over_time(format!("Spikes of {}", names.join(", ")), "cell", (200 + 8 * (rows - lowest)).min(400) as u32);
    let mut rates = view.over_time("", "rate (Hz)", 190);
    (raster.ranges[1], raster.whole[1]) = (Some((lowest as f64 - 0.5, rows as f64 - 0.5)), true);
    let several = bands.iter().filter(|band| band.cells > 0).count() > 1;
    for (number, band) in bands.into_iter().enumerate().filter(|(_, band)| band.cells > 0) {
        let edge = |bin: usize| (from + bin as f64 * width).min(to);
        let steps = band.counts.iter().enumerate().flat_map(|(bin, count)| {
            let rate = count / band.cells as f64 / (edge(bin + 1) - edge(bin)).max(dt) * 1e3;
            [(edge(bin), rate), (edge(bin + 1), rate)]
        });
        rates.add(Shape::Line(steps.collect()), colour(number), if several { &band.label } else { "" });
        let ticks = || band.spikes.iter().map(|(time, row)| [(*time, row - 0.4), (*time, row + 0.4)]).collect();
        let shape = if rows - lowest <= 120 { Shape::Segments(ticks(), 1.0) } else { Shape::Dots(band.spikes, 1) };
        if total <= MARKS {
            raster.add(shape, colour(number), "");
        }
    }
    rates.ranges[1] = Some((0.0, rates.range(1).1));
    let seconds = (to - from) / columns as f64 / 1e3;
    let values = density.iter().enumerate().map(|(place, count)| count / cells_in[place / columns] / seconds).collect();
    raster.map = (total > MARKS).then(|| Map { columns, values, label: "rate (Hz)".into() });
    Ok(vec![raster, rates])
}
