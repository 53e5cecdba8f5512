//! A cortex's cells at their places, and its edges.

use neuro_core::Cortex;
use plotters::style::RGBColor;

use super::choice::spread;
use super::figure::{Panel, Shape, colour};

/// More edges or cells than this hide each other, so an even sample is drawn.
const EDGES: usize = 6000;
const CELLS: usize = 20_000;

pub fn panel(name: &str, cortex: &Cortex) -> Panel {
    let place = |cell: u32| (cortex.cells[cell as usize].x * 1e6, cortex.cells[cell as usize].y * 1e6);
    let (edges, cells) =
        (spread(&cortex.edges.to_vec(), EDGES), spread(&(0..cortex.cells.len() as u32).collect::<Vec<_>>(), CELLS));
    let share = |shown: usize, all: usize| if shown < all { format!("{shown} of {all}") } else { all.to_string() };
    let title = format!(
        "{name}: {} cells, {} edges",
        share(cells.len(), cortex.cells.len()),
        share(edges.len(), cortex.edges.len())
    );
    let (mut panel, opacity) =
        (Panel::new(title, "x (µm)", "y (µm)", 720), (12.0 / (edges.len() as f64).sqrt()).clamp(0.22, 0.8));
    for (label, ink, excites) in [("excitatory", RGBColor(90, 90, 90), true), ("inhibitory", colour(4), false)] {
        let segments = edges
            .iter()
            .filter(|edge| (edge.conductance > 0.0) == excites)
            .map(|edge| [place(edge.source), place(edge.target)]);
        panel.add(Shape::Segments(segments.collect(), opacity), ink, label);
    }
    for (kind, number) in cortex.types.iter().zip(0..) {
        let members: Vec<_> = cells
            .iter()
            .filter(|cell| cortex.cells[**cell as usize].cell_type == number)
            .map(|cell| place(*cell))
            .collect();
        if !members.is_empty() {
            panel.add(Shape::Dots(members, if cells.len() > 200 { 3 } else { 7 }), colour(number as usize), &kind.name);
        }
    }
    panel
}
