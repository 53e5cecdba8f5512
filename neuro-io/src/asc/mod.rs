//! Reads a reconstructed cell from one of Neurolucida's text files, with the geometry that NEURON's Import3d gives it.

mod soma;
mod tokens;
mod tracing;

use neuro_core::{Morphology, Point};
use soma::Circle;
use tracing::{TracedPoint, Tree};

use crate::data::Data;
use crate::error::Error;
use crate::swc::{MICROMETRE, SOMA, SwcOptions};
use crate::text::Text;

/// A tree that starts farther than this from the soma, in metres, is probably not joined to it.
const FAR_FROM_SOMA: f64 = 100e-6;

/// Whether the rectangles around two outlines overlap, in the plane of x and y.
fn overlap(outlines: [&[TracedPoint]; 2]) -> bool {
    (0..2).all(|axis| {
        let [first, second] = outlines.map(|outline| {
            let places = || outline.iter().map(|point| point.position[axis]);
            (places().fold(f64::MAX, f64::min), places().fold(f64::MIN, f64::max))
        });
        first.0 <= second.1 && second.0 <= first.1
    })
}

/// The cross-sections of the soma; none if the file has no outline.
fn soma_circles(text: &Text, outlines: &[Vec<TracedPoint>], warnings: &mut Vec<Error>) -> Result<Vec<Circle>, Error> {
    if let [outline] = outlines {
        return soma::slices(outline).ok_or_else(|| text.error_at(outline[0].at, "this soma encloses no area"));
    }
    if let Some(pair) = outlines.windows(2).find(|pair| !overlap([&pair[0], &pair[1]])) {
        let problem = format!("this is a second soma, apart from that in line {}", pair[0][0].line);
        return Err(text.error_at(pair[1][0].at, problem).help("a file must hold one cell; remove the other"));
    }
    let circles: Vec<Circle> = outlines.iter().map(|outline| soma::circle(outline)).collect();
    let rises = || circles.windows(2).map(|pair| pair[1].0[2] - pair[0].0[2]);
    if !rises().all(|rise| rise > 0.0) && !rises().all(|rise| rise < 0.0) {
        let doubt = "the outlines of the soma are not in the order of their depths, so its area is probably wrong";
        warnings.push(text.error_at(outlines[0][0].at, doubt).help("sort them by z, or keep only one"));
    }
    Ok(circles)
}

/// The distance from the first point of `tree` to the nearest part of the soma, in the unit of the file.
fn gap(tree: &Tree, soma: &[Circle]) -> f64 {
    let start = tree.branches[0].points[0].position;
    let to_circle = |(centre, diameter): &Circle| {
        start.iter().zip(centre).map(|(a, b)| (a - b) * (a - b)).sum::<f64>().sqrt() - diameter / 2.0
    };
    soma.iter().map(to_circle).fold(f64::INFINITY, f64::min)
}

/// The points of a cell, in metres.
struct Points<'a> {
    text: &'a Text,
    /// The size of the file's unit of length.
    unit: f64,
    min_radius: f64,
    all: Vec<Point>,
}

impl Points<'_> {
    fn add(&mut self, parent: Option<usize>, region: u32, (position, diameter): Circle) -> &mut Point {
        let radius = (diameter / 2.0 * self.unit).max(self.min_radius);
        self.all.push(Point::new(parent, region, position.map(|length| length * self.unit), radius));
        let last = self.all.len() - 1;
        &mut self.all[last]
    }

    /// Adds a tree that grows from the point `root`. Each branch is a section, which starts where its parent ends, at
    /// its own thickness.
    fn add_tree(&mut self, tree: &Tree, root: Option<usize>) -> Result<(), Error> {
        let mut has_children = vec![false; tree.branches.len()];
        tree.branches.iter().filter_map(|branch| branch.parent).for_each(|parent| has_children[parent] = true);
        // For each branch, the place of its last point among all, and that point.
        let mut ends: Vec<(usize, TracedPoint)> = vec![];
        let mut last_line = 0;
        for (branch, has_children) in tree.branches.iter().zip(has_children) {
            let first = branch.points[0];
            let fork = branch.parent.map(|parent| ends[parent]);
            let mut parent = fork.map(|(place, _)| place).or(root);
            let start = self.all.len();
            if let Some((_, end)) = fork.filter(|(_, end)| end.position != first.position) {
                self.add(parent, tree.region, (end.position, first.diameter));
                parent = Some(start);
            }
            for (k, traced) in branch.points.iter().enumerate() {
                let is_tip = k > 0 && k + 1 == branch.points.len() && !has_children;
                if traced.diameter < 0.0 || traced.diameter == 0.0 && self.min_radius == 0.0 && !is_tip {
                    let problem = format!("this point has a diameter of {}", traced.diameter);
                    return Err(self.text.error_at(traced.at, problem).help(
                        "no current could pass it; give it a diameter, or all points a least radius, as with `min_radius = 0.1 um`",
                    ));
                }
                let point = self.add(parent, tree.region, (traced.position, traced.diameter));
                point.id = Some(traced.line).filter(|line| *line != last_line);
                last_line = traced.line;
                parent = Some(self.all.len() - 1);
            }
            self.all[start].starts_section = true;
            ends.push((self.all.len() - 1, branch.points[branch.points.len() - 1]));
        }
        Ok(())
    }
}

impl Data {
    /// Reads a cell in Neurolucida's text format. The id of a point is the number of its line, and the option `root` has
    /// no effect. What is doubtful adds to `warnings`.
    pub fn asc(&self, options: &SwcOptions, warnings: &mut Vec<Error>) -> Result<Morphology, Error> {
        let Self::Text(text) = self else {
            return Err(self.error("this is not a text file").help("save it from Neurolucida as an ASC file"));
        };
        let mut tracing = tracing::read(text)?;
        let soma = soma_circles(text, &tracing.outlines, warnings)?;
        let unit = options.unit.unwrap_or(MICROMETRE);
        let start_of = |tree: &Tree| tree.branches[0].points[0].at;
        if soma.is_empty() {
            if let ([_, second, ..], false) = (&tracing.trees[..], options.drops_fragments) {
                let help = "name the soma's contour `CellBody`; or write `fragments = drop` to keep the largest tree";
                return Err(text
                    .error_at(start_of(second), "this is a second tree, and no soma joins them")
                    .help(help));
            }
            let size = |tree: &Tree| tree.branches.iter().map(|branch| branch.points.len()).sum::<usize>();
            let largest = tracing.trees.into_iter().rev().max_by_key(size);
            tracing.trees = vec![largest.ok_or_else(|| text.error("it has no soma and no tree"))?];
        } else {
            let is_fragment = |tree: &Tree| gap(tree, &soma) * unit > FAR_FROM_SOMA;
            tracing.trees.retain(|tree| !(options.drops_fragments && is_fragment(tree)));
            for tree in tracing.trees.iter().filter(|tree| is_fragment(tree)) {
                let distance = gap(tree, &soma) * unit / MICROMETRE;
                let doubt =
                    format!("this tree starts {distance:.0} um from the soma, and is joined to it as in NEURON");
                warnings.push(text.error_at(start_of(tree), doubt).help("`fragments = drop` leaves it out"));
            }
        }
        if tracing.spines > 0 {
            let doubt = format!("its spines are left out, as in NEURON; there are {}", tracing.spines);
            warnings
                .push(text.error(doubt).help("to allow for their membrane, raise `Cm` and the leak of the dendrites"));
        }

        let mut points = Points { text, unit, min_radius: options.min_radius, all: vec![] };
        for (k, circle) in soma.iter().enumerate() {
            points.add(k.checked_sub(1), SOMA, *circle);
        }
        for tree in &tracing.trees {
            points.add_tree(tree, (!soma.is_empty()).then_some(0))?;
        }
        Morphology::discretised(&points.all, &options.discretisation).map_err(|error| text.error(error.to_string()))
    }
}
