//! Variables over time.

use neuro_io::Series;

use super::choice::{View, cell_at, spread};
use super::figure::{Envelope, Panel, Point, Shape, colour, with_unit};

/// Stretches of time, of which each keeps its extremes.
const BUCKETS: usize = 1500;
/// Lines in a panel, unless cells are chosen; and at the most.
const USUAL: usize = 6;
const MOST: usize = 60;

fn lines(view: View<'_>, series: &Series, places: &[usize]) -> miette::Result<Vec<Vec<Point>>> {
    let (rows, (start, step)) = (view.rows(series), series.time.unwrap_or_default());
    let mut envelopes = vec![Envelope::default(); places.len()];
    series.each(rows.clone(), |row, values| {
        let (bucket, time) = ((row - rows.start) * BUCKETS / rows.len(), start + row as f64 * step);
        envelopes.iter_mut().zip(places).for_each(|(envelope, place)| envelope.add(bucket, (time, values[*place])));
    })?;
    Ok(envelopes.into_iter().map(Envelope::finish).collect())
}

pub fn panels(view: View<'_>) -> miette::Result<Vec<Panel>> {
    of_series(view, &view.series("a trace", |series| series.time.is_some())?)
}

/// One panel for each variable, and in a cortex for each cell type. Variables of one cell share one if they share a unit.
pub fn of_series(view: View<'_>, all: &[&Series]) -> miette::Result<Vec<Panel>> {
    let (mut panels, mut alone) = (Vec::<Panel>::new(), Vec::<(usize, String, &Series)>::new());
    let most = if view.choice.cells.is_empty() { USUAL } else { MOST };
    for series in all {
        let (places, axis) = (view.places(series)?, with_unit(&series.name, &series.unit));
        if let Some(cortex) = view.group(&series.owner).and_then(|group| group.cortex.as_ref()) {
            for (kind, number) in cortex.types.iter().zip(0..) {
                let is_member = |place: &usize| {
                    cortex.cells.get(cell_at(series, *place) as usize).is_some_and(|cell| cell.cell_type == number)
                };
                let members: Vec<usize> = places.iter().copied().filter(is_member).collect();
                let shown = spread(&members, most.max(12));
                let mut panel =
                    view.over_time(format!("{}: {} of {} cells", kind.name, shown.len(), members.len()), &axis, 230);
                lines(view, series, &shown)?
                    .into_iter()
                    .enumerate()
                    .for_each(|(k, line)| panel.add(Shape::Line(line), colour(k), ""));
                panels.extend((!shown.is_empty()).then_some(panel));
            }
        } else if let [place] = places[..] {
            let title = format!("{}, {}", series.owner, view.label(series, place));
            let known = alone
                .iter()
                .find(|(_, known, first)| *known == title && first.unit == series.unit)
                .map(|known| known.0);
            let number = known.unwrap_or(panels.len());
            if known.is_none() {
                let repeats = alone.last().is_some_and(|(before, known, _)| before + 1 == number && *known == title);
                panels.push(view.over_time(if repeats { "" } else { &title }, axis, 250));
            }
            alone.push((number, title, series));
            let (panel, names): (_, Vec<&str>) =
                (&mut panels[number], alone.iter().filter(|line| line.0 == number).map(|line| &*line.2.name).collect());
            panel.add(Shape::Line(lines(view, series, &places)?.concat()), colour(names.len() - 1), "");
            if names.len() > 1 {
                panel.labels[1] = if names.concat().len() > 16 {
                    series.unit.clone()
                } else {
                    with_unit(&names.join(", "), &series.unit)
                };
                panel.layers.iter_mut().zip(names).for_each(|(layer, name)| layer.label = name.into());
            }
        } else {
            let shown = spread(&places, most);
            let part = if shown.len() < places.len() {
                format!(" ({} of {})", shown.len(), places.len())
            } else {
                String::new()
            };
            let mut panel = view.over_time(format!("{}.{}{part}", series.owner, series.name), axis, 270);
            for (k, (line, place)) in lines(view, series, &shown)?.into_iter().zip(&shown).enumerate() {
                panel.add(
                    Shape::Line(line),
                    colour(k),
                    if shown.len() <= 8 { view.label(series, *place) } else { String::new() },
                );
            }
            panels.push(panel);
        }
    }
    Ok(panels)
}
