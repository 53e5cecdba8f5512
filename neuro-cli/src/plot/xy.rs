//! One quantity against another: over time for each cell, or over the cells.

use std::collections::{BTreeMap, HashSet};

use neuro_io::{Group, Series};

use super::choice::{View, cell_at, spread};
use super::figure::{Panel, Point, Shape, colour, extent, widened, with_unit};
use super::maps::is_of_synapses;
use crate::info::lacks;

/// A curve of more points is thinned to those that enter a new cell of a grid of this many cells a side.
const POINTS: usize = 20_000;
const GRID: f64 = 250.0;

/// A value for each of some cells or synapses, and its unit.
type Values = (BTreeMap<usize, f64>, String);

fn thinned(points: Vec<Point>, joined: bool) -> Shape {
    if points.len() <= POINTS {
        return if joined { Shape::Line(points) } else { Shape::Dots(points, 2) };
    }
    let [x, y] = [extent(points.iter().map(|point| point.0)), extent(points.iter().map(|point| point.1))].map(widened);
    let (mut seen, cell) =
        (HashSet::new(), |value: f64, (low, high): Point| ((value - low) / (high - low) * GRID) as u32);
    Shape::Dots(points.into_iter().filter(|point| seen.insert((cell(point.0, x), cell(point.1, y)))).collect(), 1)
}

/// Traces are taken over time unless `--at` is given.
pub fn panel(view: View<'_>, x: &str, ys: &[String]) -> miette::Result<Panel> {
    let names = || [x].into_iter().chain(ys.iter().map(String::as_str));
    let holders = view.result.groups().iter().filter(|group| view.wants(&group.name));
    let recorded = |group: &Group, name: &str| view.named(name).any(|series| series.owner == group.name);
    let derived = |group: &Group, name: &str| match name {
        "rate" => view.result.spikes().iter().any(|train| train.owner == group.name),
        "distance" => !group.distances.is_empty(),
        _ => name == "index",
    };
    let Some(group) = holders.clone().find(|group| names().all(|name| recorded(group, name) || derived(group, name)))
    else {
        let lacking = names().find(|name| !holders.clone().any(|group| recorded(group, name) || derived(group, name)));
        return Err(lacks(
            view.result,
            &lacking.map_or("these quantities for one population".into(), |name| format!("`{name}`")),
        ));
    };
    let trace = |name| view.named(name).find(|series| series.owner == group.name && series.time.is_some());
    match names().map(trace).collect::<Option<Vec<_>>>().filter(|_| view.choice.at.is_empty()) {
        Some(traces) => over_time(view, traces[0], &traces[1..]),
        None => over_cells(view, group, x, ys),
    }
}

fn axis_of(ys: &[(&str, &str)]) -> String {
    match ys {
        [(_, unit), ..] if ys.iter().all(|y| y.1 == *unit) => {
            with_unit(&ys.iter().map(|y| y.0).collect::<Vec<_>>().join(", "), unit)
        }
        _ => ys.iter().map(|(name, unit)| with_unit(name, unit)).collect::<Vec<_>>().join(", "),
    }
}

fn over_time(view: View<'_>, x: &Series, ys: &[&Series]) -> miette::Result<Panel> {
    let axis = axis_of(&ys.iter().map(|y| (&*y.name, &*y.unit)).collect::<Vec<_>>());
    let (mut panel, places) =
        (Panel::new(&x.owner, with_unit(&x.name, &x.unit), axis, 560), spread(&view.places(x)?, 8));
    let read = |series: &Series| {
        let mut curves = vec![vec![]; places.len()];
        series
            .each(view.rows(series), |_, row| {
                curves.iter_mut().zip(&places).for_each(|(curve, place)| curve.push(row[*place]))
            })
            .map(|()| curves)
    };
    let across = read(x)?;
    for y in ys {
        if (y.time, &y.elements) != (x.time, &x.elements) {
            return Err(miette::miette!(
                help = "record them in one line",
                "`{}` and `{}` were not recorded for the same cells and times",
                x.name,
                y.name
            ));
        }
        for ((across, up), place) in across.iter().zip(read(y)?).zip(&places) {
            let label = [(ys.len() > 1).then(|| y.name.clone()), (places.len() > 1).then(|| view.label(x, *place))];
            let label: Vec<String> = label.into_iter().flatten().collect();
            panel.add(
                thinned(across.iter().copied().zip(up).collect(), true),
                colour(panel.layers.len()),
                label.join(", "),
            );
        }
    }
    Ok(panel)
}

fn values(view: View<'_>, group: &Group, name: &str, at: Option<f64>) -> miette::Result<Values> {
    let own = view.named(name).filter(|series| series.owner == group.name);
    if let Some(series) = own.min_by_key(|series| series.time.is_some() != at.is_some()) {
        let (row, key) =
            (
                view.row(series, at)?,
                |place| if is_of_synapses(series) { place } else { cell_at(series, place) as usize },
            );
        return Ok((
            view.places(series)?.into_iter().map(|place| (key(place), row[place])).collect(),
            series.unit.clone(),
        ));
    }
    let cells = (0..group.size as usize).filter(|cell| group.ends.is_some() || view.wants_cell(*cell as u32));
    match view.result.spikes().iter().find(|train| train.owner == group.name) {
        Some(train) if name == "rate" => {
            let (from, to) = (view.window().0.max(train.start), view.window().1);
            let recorded = cells
                .filter(|cell| train.cells.as_ref().is_none_or(|cells| cells.binary_search(&(*cell as u32)).is_ok()));
            let mut rates: BTreeMap<usize, f64> = recorded.map(|cell| (cell, 0.0)).collect();
            train.each(|time, cell| {
                rates
                    .get_mut(&(cell as usize))
                    .filter(|_| (from..to).contains(&time))
                    .into_iter()
                    .for_each(|rate| *rate += 1e3 / (to - from));
            })?;
            Ok((rates, "Hz".into()))
        }
        _ if name == "distance" => {
            let (scale, unit) =
                if group.distances.iter().any(|distance| *distance > 2e-3) { (1e3, "mm") } else { (1e6, "µm") };
            Ok((cells.map(|cell| (cell, group.distances[cell % group.distances.len()] * scale)).collect(), unit.into()))
        }
        _ => Ok((cells.map(|cell| (cell, cell as f64)).collect(), String::new())),
    }
}

fn over_cells(view: View<'_>, group: &Group, x: &str, ys: &[String]) -> miette::Result<Panel> {
    let (mut panel, mut units) = (Panel::new(&group.name, "", "", 480), vec![]);
    let times: Vec<Option<f64>> =
        if view.choice.at.is_empty() { vec![None] } else { view.choice.at.iter().copied().map(Some).collect() };
    for (y, at) in ys.iter().flat_map(|y| times.iter().map(move |at| (y, *at))) {
        let ((across, x_unit), (up, unit)) = (values(view, group, x, at)?, values(view, group, y, at)?);
        let points: Vec<Point> = across.iter().filter_map(|(key, x)| Some((*x, *up.get(key)?))).collect();
        let joined = group.ends.is_none() && points.len() > 1 && points.windows(2).all(|pair| pair[0].0 < pair[1].0);
        let label: Vec<String> =
            [(ys.len() > 1).then(|| y.clone()), at.map(|at| format!("{at} ms"))].into_iter().flatten().collect();
        panel.add(thinned(points, joined), colour(panel.layers.len()), label.join(", "));
        panel.labels[0] = with_unit(x, &x_unit);
        units.extend((at == times[0]).then_some((y, unit)));
    }
    panel.labels[1] = axis_of(&units.iter().map(|(name, unit)| (&***name, &**unit)).collect::<Vec<_>>());
    panel.whole[0] = x == "index";
    Ok(panel)
}
