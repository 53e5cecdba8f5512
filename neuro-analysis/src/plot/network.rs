//! A cortex's cells at their places, and its edges.

use neuro_core::{Cortex, CortexCell};

use super::view::View;
use crate::colour::{self, Colour};
use crate::panel::{Panel, Shape};
use crate::thinning::evenly;

// More edges or cells than this hide each other, so an even sample is drawn.
const MOST_EDGES: usize = 6000;
const MOST_CELLS: usize = 20_000;

const EXCITATORY: Colour = [90, 90, 90];
const INHIBITORY: Colour = colour::DISTINCT[4];

/// One panel for each chosen cortex.
pub(super) fn panels(view: View<'_>) -> impl Iterator<Item = Panel> {
    let chosen = view.results.groups().iter().filter(move |group| view.wants(&group.name));
    chosen.filter_map(|group| Some(panel(&group.name, group.cortex.as_ref()?)))
}

fn panel(name: &str, cortex: &Cortex) -> Panel {
    let micrometres = |cell: &CortexCell| (cell.x * 1e6, cell.y * 1e6);
    let edges = evenly(&cortex.edges.to_vec(), MOST_EDGES);
    let cells = evenly(&cortex.cells.iter().collect::<Vec<_>>(), MOST_CELLS);
    let share = |shown: usize, all: usize| if shown < all { format!("{shown} of {all}") } else { all.to_string() };
    let title = format!(
        "{name}: {} cells, {} edges",
        share(cells.len(), cortex.cells.len()),
        share(edges.len(), cortex.edges.len())
    );
    let mut panel = Panel::new(title, "x (µm)", "y (µm)", 720);
    let opacity = (12.0 / (edges.len() as f64).sqrt()).clamp(0.22, 0.8);
    for (label, colour, excites) in [("excitatory edge", EXCITATORY, true), ("inhibitory edge", INHIBITORY, false)] {
        let of_sign = edges.iter().filter(|edge| (edge.conductance > 0.0) == excites);
        let segments: Vec<_> = of_sign
            .map(|edge| [edge.source, edge.target].map(|end| micrometres(&cortex.cells[end as usize])))
            .collect();
        if !segments.is_empty() {
            panel.add(Shape::Segments(segments, opacity), colour, label);
        }
    }
    let radius = if cells.len() > 200 { 3.0 } else { 7.0 };
    for (number, kind) in cortex.types.iter().enumerate() {
        let members = cells.iter().filter(|cell| cell.cell_type as usize == number);
        let places: Vec<_> = members.map(|cell| micrometres(cell)).collect();
        if !places.is_empty() {
            panel.add(Shape::Dots(places, radius), colour::one_of(cortex.types.len(), number), &kind.name);
        }
    }
    panel
}
