//! Heat maps: a connection's matrix, and a variable over cells and time.

use neuro_core::Elements;
use neuro_io::Series;

use super::choice::{View, cell_at};
use super::figure::{Map, Panel, with_unit};

/// The most columns and rows, each no more than a panel's pixels, so that none is passed over.
const GRID: (usize, usize) = (700, 300);

pub fn is_of_synapses(series: &Series) -> bool {
    matches!(series.elements, Elements::Synapses(_))
}

/// Where synapses share a pixel, it shows their mean.
pub fn weights(view: View<'_>, series: &Series) -> miette::Result<Panel> {
    let values = view.row(series, view.choice.at.first().copied())?;
    let ends = view.group(&series.owner).and_then(|group| group.ends.clone()).unwrap_or_default();
    let [(source, sources), (target, targets)] = ends;
    let (columns, rows) = (targets.len().clamp(1, GRID.0), sources.len().clamp(1, 480));
    let mut sums = vec![(0.0, 0.0); columns * rows];
    if let Elements::Synapses(pairs) = &series.elements {
        let shown =
            |pair: &(u32, u32)| sources.contains(&pair.0) && targets.contains(&pair.1) && view.wants_cell(pair.1);
        for (pair, value) in pairs.iter().zip(values).filter(|(pair, _)| shown(pair)) {
            let row = (pair.0 - sources.start) as usize * rows / sources.len();
            let sum = &mut sums[row * columns + (pair.1 - targets.start) as usize * columns / targets.len()];
            *sum = (sum.0 + value, sum.1 + 1.0);
        }
    }
    Ok(Panel {
        ranges: [targets, sources].map(|cells| Some((f64::from(cells.start) - 0.5, f64::from(cells.end) - 0.5))),
        whole: [true; 2],
        map: Some(Map {
            columns,
            values: sums.into_iter().map(|(sum, count)| sum / count).collect(),
            label: with_unit(&series.name, &series.unit),
        }),
        ..Panel::new(
            format!("{}.{}", series.owner, series.name),
            format!("target cell in {target}"),
            format!("source cell in {source}"),
            600,
        )
    })
}

/// Where samples share a pixel, it shows the highest, so that no spike is lost.
pub fn spacetime(view: View<'_>, series: &Series) -> miette::Result<Panel> {
    let (places, times, (start, step)) = (view.places(series)?, view.rows(series), series.time.unwrap_or_default());
    let (columns, rows) = (times.len().clamp(1, GRID.0), places.len().clamp(1, GRID.1));
    let mut values = vec![f64::NAN; columns * rows];
    series.each(times.clone(), |time, row| {
        let column = (time - times.start) * columns / times.len();
        for (k, place) in places.iter().enumerate() {
            let pixel = &mut values[k * rows / places.len() * columns + column];
            *pixel = pixel.max(row[*place]);
        }
    })?;
    let cells: Vec<u32> = places.iter().map(|place| cell_at(series, *place)).collect();
    let in_a_row = !is_of_synapses(series) && cells.windows(2).all(|pair| pair[1] == pair[0] + 1);
    let is_cable = view.group(&series.owner).is_some_and(|group| group.kind == "cable");
    let (axis, first) = match (in_a_row, is_cable) {
        (true, _) => {
            (if is_cable { "compartment" } else { "cell" }, cells.first().map_or(0.0, |cell| f64::from(*cell)))
        }
        _ => ("place among those recorded", 0.0),
    };
    let [from, to] = [times.start, times.end].map(|row| start + row as f64 * step);
    Ok(Panel {
        ranges: [Some((from, to)), Some((first - 0.5, first + places.len() as f64 - 0.5))],
        whole: [false, true],
        map: Some(Map { columns, values, label: with_unit(&series.name, &series.unit) }),
        ..view.over_time(format!("{}.{}", series.owner, series.name), axis, 400)
    })
}
