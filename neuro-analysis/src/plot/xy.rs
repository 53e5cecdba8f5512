//! One quantity against another: a curve over time for each cell, or a point for each cell.

use std::collections::{BTreeMap, HashSet};

use neuro_io::{Group, Series, SpikeTrain};

use super::view::{View, cell_at, is_of_synapses, is_trace};
use crate::error::Error;
use crate::panel::{Panel, Point, Shape, extent, widened, with_unit};
use crate::thinning::evenly;

/// Of more points than this, one is kept in each square of a grid that has `GRID` squares a side.
const MOST_POINTS: usize = 20_000;
const GRID: f64 = 250.0;
/// The cells whose curves over time are drawn.
const MOST_CURVES: usize = 8;

/// A value for each of some cells or synapses.
struct Values {
    /// By the index of the cell, or the column of the synapse.
    by_index: BTreeMap<usize, f64>,
    unit: String,
}

fn thinned(points: Vec<Point>, joined: bool) -> Shape {
    if points.len() <= MOST_POINTS {
        return if joined { Shape::Line(points) } else { Shape::Dots(points, 2.0) };
    }
    let x_range = widened(extent(points.iter().map(|point| point.0)));
    let y_range = widened(extent(points.iter().map(|point| point.1)));
    let square = |value: f64, (low, high): (f64, f64)| ((value - low) / (high - low) * GRID) as u32;
    let mut seen = HashSet::new();
    Shape::Dots(
        points.into_iter().filter(|(x, y)| seen.insert((square(*x, x_range), square(*y, y_range)))).collect(),
        1.0,
    )
}

/// Traces give curves over time, unless times are chosen to take them at.
pub(super) fn panel(view: View<'_>, x: &str, ys: &[String]) -> Result<Panel, Error> {
    let names = || [x].into_iter().chain(ys.iter().map(String::as_str));
    let groups = || view.results.groups().iter().filter(|group| view.wants(&group.name));
    let has = |group: &Group, name: &str| {
        let is_derived = match name {
            "rate" => view.results.spikes().iter().any(|train| train.owner == group.name),
            "distance" => !group.distances.is_empty(),
            _ => name == "index",
        };
        is_derived || view.named(name).any(|series| series.owner == group.name)
    };
    let Some(group) = groups().find(|group| names().all(|name| has(group, name))) else {
        let lacking = names().find(|name| !groups().any(|group| has(group, name)));
        return Err(
            view.lacks(lacking.map_or("these quantities for one population".into(), |name| format!("`{name}`")))
        );
    };
    let trace = |name| view.named(name).find(|series| series.owner == group.name && is_trace(series));
    match names().map(trace).collect::<Option<Vec<_>>>().filter(|_| view.plot.at.is_empty()) {
        Some(traces) => over_time(view, traces[0], &traces[1..]),
        None => over_cells(view, group, x, ys),
    }
}

/// The label of an axis that shows these names and units.
fn shared_label(quantities: &[(&str, String)]) -> String {
    match quantities {
        [(_, unit), ..] if quantities.iter().all(|other| other.1 == *unit) => {
            with_unit(&quantities.iter().map(|(name, _)| *name).collect::<Vec<_>>().join(", "), unit)
        }
        _ => quantities.iter().map(|(name, unit)| with_unit(name, unit)).collect::<Vec<_>>().join(", "),
    }
}

fn joined(parts: [Option<String>; 2]) -> String {
    parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
}

fn over_time(view: View<'_>, x: &Series, ys: &[&Series]) -> Result<Panel, Error> {
    let y_label = shared_label(&ys.iter().map(|y| (&*y.name, y.unit.clone())).collect::<Vec<_>>());
    let mut panel = Panel::new(&x.owner, with_unit(&x.name, &x.unit), y_label, 560);
    let columns = evenly(&view.columns(x)?, MOST_CURVES);
    let read = |series: &Series| {
        let mut curves = vec![vec![]; columns.len()];
        series.each(view.rows(series), |_, row| {
            curves.iter_mut().zip(&columns).for_each(|(curve, column)| curve.push(row[*column]));
        })?;
        Ok::<_, Error>(curves)
    };
    let across = read(x)?;
    for y in ys {
        if y.time != x.time || y.elements != x.elements {
            return Err(Error::UnlikeTraces { x: x.name.clone(), y: y.name.clone() });
        }
        for ((across, up), column) in across.iter().zip(read(y)?).zip(&columns) {
            let name = (ys.len() > 1).then(|| y.name.clone());
            let cell = (columns.len() > 1).then(|| view.label(x, *column));
            panel.add_in_new_colour(thinned(across.iter().copied().zip(up).collect(), true), joined([name, cell]));
        }
    }
    Ok(panel)
}

/// The rate in the window of each of `cells` whose spikes were recorded.
fn rates(view: View<'_>, train: &SpikeTrain, cells: impl Iterator<Item = usize>) -> Result<Values, Error> {
    let from = view.window().0.max(train.start);
    let to = view.window().1;
    let is_recorded = |cell: &usize| train.cells.as_ref().is_none_or(|all| all.binary_search(&(*cell as u32)).is_ok());
    let mut by_index: BTreeMap<usize, f64> = cells.filter(is_recorded).map(|cell| (cell, 0.0)).collect();
    train.each(|time, cell| {
        if let Some(rate) = by_index.get_mut(&(cell as usize)).filter(|_| (from..to).contains(&time)) {
            *rate += 1e3 / (to - from);
        }
    })?;
    Ok(Values { by_index, unit: "Hz".into() })
}

fn values(view: View<'_>, group: &Group, name: &str, at: Option<f64>) -> Result<Values, Error> {
    // A variable may have both a trace, which suits a chosen time, and final values.
    let recorded = view.named(name).filter(|series| series.owner == group.name);
    if let Some(series) = recorded.min_by_key(|series| is_trace(series) != at.is_some()) {
        let row = view.row(series, at)?;
        let index = |column| if is_of_synapses(series) { column } else { cell_at(series, column) as usize };
        let by_index = view.columns(series)?.into_iter().map(|column| (index(column), row[column])).collect();
        return Ok(Values { by_index, unit: series.unit.clone() });
    }
    let cells = (0..group.size as usize).filter(|cell| group.ends.is_some() || view.wants_cell(*cell as u32));
    match view.results.spikes().iter().find(|train| train.owner == group.name) {
        Some(train) if name == "rate" => rates(view, train, cells),
        _ if name == "distance" => {
            let is_long = group.distances.iter().any(|distance| *distance > 2e-3);
            let (scale, unit) = if is_long { (1e3, "mm") } else { (1e6, "µm") };
            let by_index = cells.map(|cell| (cell, group.distances[cell % group.distances.len()] * scale)).collect();
            Ok(Values { by_index, unit: unit.into() })
        }
        _ => Ok(Values { by_index: cells.map(|cell| (cell, cell as f64)).collect(), unit: String::new() }),
    }
}

fn over_cells(view: View<'_>, group: &Group, x: &str, ys: &[String]) -> Result<Panel, Error> {
    let mut panel = Panel::new(&group.name, "", "", 480);
    let mut quantities = vec![];
    let times = if view.plot.at.is_empty() { vec![None] } else { view.plot.at.iter().copied().map(Some).collect() };
    for y in ys {
        for (number, at) in times.iter().copied().enumerate() {
            let across = values(view, group, x, at)?;
            let up = values(view, group, y, at)?;
            let points: Vec<Point> =
                across.by_index.iter().filter_map(|(index, x)| Some((*x, *up.by_index.get(index)?))).collect();
            let is_curve = group.ends.is_none() && points.len() > 1 && points.is_sorted_by(|a, b| a.0 < b.0);
            let label = joined([(ys.len() > 1).then(|| y.clone()), at.map(|at| format!("{at} ms"))]);
            panel.add_in_new_colour(thinned(points, is_curve), label);
            panel.x.label = with_unit(x, &across.unit);
            if number == 0 {
                quantities.push((&**y, up.unit));
            }
        }
    }
    panel.y.label = shared_label(&quantities);
    panel.x.counts = x == "index";
    Ok(panel)
}
