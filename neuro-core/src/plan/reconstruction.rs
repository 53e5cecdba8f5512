//! Makes compartments from the points of a reconstructed cell, with the geometry of NEURON's Import3d.

use std::f64::consts::PI;

use super::morphology::{Compartment, Cone, Morphology, MorphologyError, Node, mantle};

const SOMA: u32 = 1;

/// One point of a reconstruction, as in a line of an SWC file.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Point {
    /// The place of its parent among the points.
    pub parent: Option<usize>,
    /// Its SWC type.
    pub region: u32,
    /// In metres.
    pub position: [f64; 3],
    /// In metres.
    pub radius: f64,
}

impl Point {
    /// A point with the given fields.
    pub fn new(parent: Option<usize>, region: u32, position: [f64; 3], radius: f64) -> Self {
        Self { parent, region, position, radius }
    }

    fn cone_to(&self, other: &Self) -> Cone {
        let squares = self.position.iter().zip(other.position).map(|(a, b)| (a - b) * (a - b));
        (squares.sum::<f64>().sqrt(), [self.radius, other.radius])
    }
}

impl Morphology {
    /// A cell from points of which the first is the root, and each other follows its parent.
    ///
    /// The soma is one compartment. Each unbranched stretch of one type is cut into equal compartments of at most
    /// `max_length`, and they are numbered depth first. Only a tip may have a radius of 0, as no current could pass
    /// such a point.
    pub fn reconstructed(points: &[Point], max_length: f64) -> Result<Self, MorphologyError> {
        let ordered = points.iter().enumerate().all(|(k, point)| point.parent.map_or(k == 0, |parent| parent < k));
        if points.is_empty() || !ordered {
            return Err(MorphologyError::Tree);
        }
        let mut children = vec![vec![]; points.len()];
        let mut in_soma = vec![];
        for (k, point) in points.iter().enumerate() {
            point.parent.into_iter().for_each(|parent| children[parent].push(k));
            in_soma.push(point.region == SOMA && point.parent.is_none_or(|parent| in_soma[parent]));
        }
        let is_sound = |(point, children): (&Point, &Vec<usize>)| {
            let is_pointed_tip = point.radius == 0.0 && children.is_empty();
            (point.radius > 0.0 || is_pointed_tip) && (point.radius + point.position.iter().sum::<f64>()).is_finite()
        };
        if !(max_length > 0.0 && points.iter().zip(&children).all(is_sound)) {
            return Err(MorphologyError::Size);
        }
        let soma = soma(points, &in_soma);
        let root = Node { parent: 0, compartment: soma.map(|_| 0), way: [(0, 0.0); 2] };
        let mut cell = Self { compartments: soma.into_iter().collect(), nodes: vec![root] };
        let on_root = |&k: &usize| !in_soma[k] && points[k].parent.is_some_and(|parent| parent == 0 || in_soma[parent]);
        let mut pending: Vec<_> = (0..points.len()).rev().filter(on_root).map(|first| (first, 0, 0.0)).collect();
        while let Some((first, mut node, distance)) = pending.pop() {
            let parent = points[first].parent.unwrap_or(0);
            let mut last = first;
            let mut cones = vec![];
            while let [only] = children[last][..]
                && points[only].region == points[first].region
            {
                cones.push(points[last].cone_to(&points[only]));
                last = only;
            }
            // A neurite on the end of a soma, or one that is a single point, reaches back to it at its own thickness.
            let neighbours = children[parent].iter().filter(|&&k| in_soma[k]).count() + usize::from(parent > 0);
            let mut stem = points[parent].cone_to(&points[first]);
            if in_soma[parent] {
                stem.1[0] = stem.1[1];
            }
            if !in_soma[parent] || neighbours == 1 || children[first].is_empty() {
                cones.insert(0, stem);
            }
            let length = cones.iter().map(|cone| cone.0).sum::<f64>();
            if length > 0.0 {
                let count = (length / max_length - 1e-9).ceil().max(1.0);
                let way = cell.add_section(Some(node), &cones, count, points[first].region, distance)?;
                node = cell.nodes.len() as u32;
                if !children[last].is_empty() {
                    cell.nodes.push(Node { parent: node - 1, compartment: None, way: [way, (way.0, 0.0)] });
                }
            }
            pending.extend(children[last].iter().rev().map(|&child| (child, node, distance + length)));
        }
        let sound = |compartment: &Compartment| compartment.area > 0.0 && compartment.area.is_finite();
        if cell.compartments.is_empty() || !cell.compartments.iter().all(sound) {
            Err(MorphologyError::Size)
        } else {
            Ok(cell)
        }
    }
}

/// The cones between the soma's points or, if they have no length, a sphere.
fn soma(points: &[Point], in_soma: &[bool]) -> Option<Compartment> {
    let members = points.iter().zip(in_soma).filter(|(_, in_soma)| **in_soma);
    let cones: Vec<Cone> = members.filter_map(|(point, _)| Some(points[point.parent?].cone_to(point))).collect();
    let length = cones.iter().map(|cone| cone.0).sum::<f64>();
    let sphere = 2.0 * points[0].radius;
    let (length, diameter, area) = match length > 0.0 {
        true => {
            let girth = cones.iter().map(|(length, [a, b])| length * (a + b)).sum::<f64>();
            (length, girth / length, cones.into_iter().map(mantle).sum())
        }
        false => (sphere, sphere, PI * sphere * sphere),
    };
    in_soma[0].then_some(Compartment { area, length, diameter, distance: 0.0, region: SOMA })
}
