//! Grows a cortex: nodes of cells in layers and columns, all pairs within each, and projections between them.

use std::f64::consts::TAU;
use std::ops::Range;

use neuro_core::{Cortex, CortexCell, CortexEdge, CortexEdges, Projection, Recipe, Site, Stream, TargetLayer, limits};
use rand::RngExt;
use rand_distr::{Distribution, Poisson};

/// What a cell and an edge take, here and in the engine.
const CELL_BYTES: f64 = 400.0;
const EDGE_BYTES: f64 = 90.0;
/// Pairs of nodes that projections may look at.
const NODE_PAIRS: f64 = 1e9;

#[derive(Debug, thiserror::Error, miette::Diagnostic)]
pub(crate) enum GrowthError {
    #[error(
        "it would have about {cells:.2e} cells and {edges:.2e} edges, which need {needed:.3} GB; {available:.3} GB are available"
    )]
    #[diagnostic(help("edges grow with the square of the cells in a node; use fewer cells, columns or projections"))]
    Memory { cells: f64, edges: f64, needed: f64, available: f64 },
    #[error("its projections reach {0:.2e} pairs of nodes, and the limit is {NODE_PAIRS:e}")]
    #[diagnostic(help("use a shorter `reach`, or fewer columns"))]
    Reach(f64),
    #[error("`recurrence` is {2} for the pair {0} -> {1}, and must be 0 or more")]
    Recurrence(u32, u32, f64),
}

struct Grower {
    recipe: Recipe,
    seed: u64,
    site: Site,
    layers: u32,
    cells: Vec<CortexCell>,
    /// By node and type, its cells.
    members: Vec<Range<u32>>,
}

type Take<'a> = &'a mut dyn FnMut(CortexEdge);

fn poisson(mean: f64, stream: &mut Stream) -> u32 {
    Poisson::new(mean).map_or(0, |law| law.sample(stream) as u32)
}

/// The layers of a projection's sources and targets.
fn layer_pairs(projection: &Projection, layers: u32) -> impl Iterator<Item = (u32, u32)> {
    projection.source_layer.map_or(0..layers, |layer| layer..layer + 1).flat_map(move |from| {
        let targets = match projection.target_layer {
            TargetLayer::Layer(layer) => layer..layer + 1,
            TargetLayer::Same => from..from + 1,
            _ => 0..layers,
        };
        targets.map(move |to| (from, to))
    })
}

fn check_size(recipe: &Recipe, layers: u32, processes: usize) -> Result<(), GrowthError> {
    let mean = |kind| recipe.cells.iter().filter(|cells| cells.0 == kind).map(|cells| cells.1).sum::<f64>();
    let (columns, each) = (f64::from(recipe.columns), recipe.cells.iter().map(|cells| cells.1).sum::<f64>());
    let (nodes, mut pairs) = (columns * f64::from(layers), 0.0);
    let mut edges = nodes * each * each;
    for projection in &recipe.projections {
        let (sources, reach) =
            (columns * layer_pairs(projection, layers).count() as f64, projection.reach.min(recipe.columns - 1));
        // The sum of 1 / (d + 1)^2 over all distances d to both sides is below 2.3.
        let falloff = if reach == 0 { 1.0 } else { 2.3 };
        edges += sources
            * falloff
            * projection.density.powi(2)
            * mean(projection.source_type)
            * mean(projection.target_type);
        pairs += sources * (2.0 * f64::from(reach) + 1.0);
    }
    let (cells, available) = (nodes * each, (limits::memory() as f64).min(limits::CELLS as f64 * CELL_BYTES));
    let needed = cells.max(nodes) * CELL_BYTES + edges * EDGE_BYTES / processes as f64;
    match needed > available {
        true => Err(GrowthError::Memory { cells, edges, needed: needed / 1e9, available: available / 1e9 }),
        false if pairs > NODE_PAIRS => Err(GrowthError::Reach(pairs)),
        false => Ok(()),
    }
}

/// Cells are numbered by column, then layer, then type, so that a range of them lies in one place. The edges are kept
/// only for one process; several grow their own again.
pub(crate) fn grow(name: &str, recipe: &Recipe, seed: u64, processes: usize) -> Result<Cortex, GrowthError> {
    let (layers, site) = (recipe.layers.len().max(1) as u32, Site::named(&[name, "growth"]));
    check_size(recipe, layers, processes)?;
    let mut grower = Grower { recipe: recipe.clone(), seed, site, layers, cells: vec![], members: vec![] };
    for column in 0..recipe.columns {
        (0..layers).for_each(|layer| grower.place(column, layer));
    }
    let (cells, mut list, mut count) = (grower.cells.clone(), vec![], 0);
    grower.edges(0..u32::MAX, &mut |edge| if processes == 1 { list.push(edge) } else { count += 1 })?;
    let edges = match processes {
        1 => list.into(),
        // Each pair has just been found sound.
        _ => CortexEdges::made(count, move |targets, take| grower.edges(targets, take).unwrap_or_default()),
    };
    let mut cortex = Cortex::new(recipe.types.clone(), cells, edges);
    cortex.layers = recipe.layers.clone();
    Ok(cortex)
}

impl Grower {
    /// Grows at least the edges onto `targets`.
    fn edges(&self, targets: Range<u32>, take: Take<'_>) -> Result<(), GrowthError> {
        let wanted = &self.cells[targets.start as usize..self.cells.len().min(targets.end as usize)];
        let (Some(first), Some(last), mut pairs) = (wanted.first(), wanted.last(), vec![]) else { return Ok(()) };
        for node in self.members.chunks(self.recipe.types.len()) {
            let cells = node[0].start..node[node.len() - 1].end;
            for source in cells.clone().filter(|_| cells.start < targets.end && targets.start < cells.end) {
                pairs.extend(cells.clone().filter(|target| *target != source).map(|target| (source, target)));
                if pairs.len() >= 1 << 16 {
                    self.recur(&std::mem::take(&mut pairs), take)?;
                }
            }
        }
        self.recur(&pairs, take)?;
        for (projection, number) in self.recipe.projections.iter().zip(0..) {
            self.project(projection, number, [first.column, last.column], take);
        }
        Ok(())
    }

    fn stream(&self, path: &[u32]) -> Stream {
        Stream::new(self.seed, self.site, &path.iter().map(|word| u64::from(*word)).collect::<Vec<_>>())
    }

    /// Places the cells of a node.
    fn place(&mut self, column: u32, layer: u32) {
        let Recipe { column_width, column_separation, layer_height, layer_separation, .. } = self.recipe;
        for kind in 0..self.recipe.types.len() as u32 {
            let (mut stream, start) = (self.stream(&[0, column, layer, kind]), self.cells.len() as u32);
            for _ in 0..poisson(
                self.recipe.cells.iter().filter(|cells| cells.0 == kind).map(|cells| cells.1).sum(),
                &mut stream,
            ) {
                // Box and Muller's transform, through `libm` for the same bits on each machine.
                let radius = (-2.0 * libm::log(1.0 - stream.random::<f64>())).sqrt();
                let (sine, cosine) = libm::sincos(TAU * stream.random::<f64>());
                let x = (f64::from(column) * column_separation + radius * cosine) * column_width / 2.0;
                let mut cell = CortexCell::new(
                    kind,
                    x,
                    (f64::from(layer) * layer_separation + radius * sine) * layer_height / 2.0,
                );
                (cell.layer, cell.column) = (layer, column);
                self.cells.push(cell);
            }
            self.members.push(start..self.cells.len() as u32);
        }
    }

    fn candidate(&self, (source, target): (u32, u32), strength: f64, stream: &mut Stream, take: Take<'_>) {
        let (draw, kind) =
            (2.0 * stream.random::<f64>(), &self.recipe.types[self.cells[source as usize].cell_type as usize]);
        // The published rule takes the current in mA and the potential in mV, and reads the product as siemens.
        let scale = kind.coupling * (kind.spike_current * 1e3) * (kind.spike_potential * 1e3);
        if draw > self.recipe.pruning && strength != 0.0 {
            take(CortexEdge::new(source, target, kind.valence * draw * strength * scale));
        }
    }

    fn recur(&self, pairs: &[(u32, u32)], take: Take<'_>) -> Result<(), GrowthError> {
        let strengths = self.recipe.recurrence.for_pairs(self.seed, pairs, |variable, cell| {
            let cell = self.cells[cell as usize];
            [cell.cell_type.into(), cell.layer.into(), cell.column.into(), cell.x, cell.y][variable.0]
        });
        let mut strengths = strengths.into_iter();
        for row in pairs.chunk_by(|a, b| a.0 == b.0) {
            let mut stream = self.stream(&[1, row[0].0]);
            for (&pair, strength) in row.iter().zip(&mut strengths) {
                if !(strength >= 0.0 && strength.is_finite()) {
                    return Err(GrowthError::Recurrence(pair.0, pair.1, strength));
                }
                self.candidate(pair, strength, &mut stream, take);
            }
        }
        Ok(())
    }

    /// A Poisson number of a node's cells of one type, at most all.
    fn pick(&self, (column, layer): (u32, u32), kind: u32, share: f64, stream: &mut Stream) -> Vec<u32> {
        let cells =
            self.members[(column * self.layers + layer) as usize * self.recipe.types.len() + kind as usize].clone();
        let (count, mut picked) =
            (poisson(cells.len() as f64 * share, stream).min(cells.len() as u32), std::collections::BTreeSet::new());
        // Floyd's sampling, in time for the cells picked.
        for last in cells.end - count..cells.end {
            if !picked.insert(stream.random_range(cells.start..=last)) {
                picked.insert(last);
            }
        }
        picked.into_iter().collect()
    }

    /// From each node that reaches the `wanted` columns.
    fn project(&self, projection: &Projection, number: u32, wanted: [u32; 2], take: Take<'_>) {
        let (columns, reach) = (self.recipe.columns, projection.reach);
        for (from, to) in layer_pairs(projection, self.layers) {
            for column in wanted[0].saturating_sub(reach)..=wanted[1].saturating_add(reach).min(columns - 1) {
                let mut stream = self.stream(&[2, number, from, to, column]);
                for other in (column.saturating_sub(reach)..=column.saturating_add(reach).min(columns - 1))
                    .filter(|other| (column, from) != (*other, to))
                {
                    let share = projection.density / f64::from(column.abs_diff(other) + 1);
                    for source in self.pick((column, from), projection.source_type, share, &mut stream) {
                        for target in self.pick((other, to), projection.target_type, share, &mut stream) {
                            self.candidate((source, target), projection.strength, &mut stream, take);
                        }
                    }
                }
            }
        }
    }
}
