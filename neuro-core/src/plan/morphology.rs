//! The shape of a cell as a tree of compartments, and lists of such shapes. All in SI units.

use std::borrow::Borrow;
use std::f64::consts::PI;
use std::ops::Range;

use super::cell_layout::CellLayout;
use super::placement::{Position, moved};

/// SWC types.
pub(super) const SOMA: u32 = 1;
pub(super) const AXON: u32 = 2;
pub(super) const DENDRITE: u32 = 3;

/// One compartment.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Compartment {
    /// The area of its membrane.
    pub area: f64,
    /// Its length.
    pub length: f64,
    /// Its mean diameter.
    pub diameter: f64,
    /// The length of the path from the soma, or from the start of a cylinder, to its centre.
    pub distance: f64,
    /// Its SWC type: 1 soma, 2 axon, 3 dendrite, 4 apical. Others have no fixed meaning.
    pub region: u32,
    /// The unbranched stretch that it is part of, counted from 0.
    pub section: u32,
    /// Its branch order: 0 in the soma, 1 on a neurite that starts at the root, and one more beyond each fork.
    pub order: u32,
    /// The point halfway along it.
    pub centre: [f64; 3],
    /// The end that is nearer to the root, and the other. Those of a soma are its centre.
    pub ends: [[f64; 3]; 2],
}

impl Compartment {
    /// A compartment of a dendrite, with the given fields. It lies at the origin.
    pub fn new(area: f64, length: f64, diameter: f64, distance: f64) -> Self {
        Self {
            area,
            length,
            diameter,
            distance,
            region: DENDRITE,
            section: 0,
            order: 1,
            centre: [0.0; 3],
            ends: [[0.0; 3]; 2],
        }
    }

    pub(super) fn sphere(diameter: f64, centre: Position) -> Self {
        let size = Self::new(PI * diameter * diameter, diameter, diameter, 0.0);
        Self { region: SOMA, order: 0, centre, ends: [centre; 2], ..size }
    }
}

/// Why no cell can be made from a description.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum MorphologyError {
    /// A length or a radius is 0, negative or not finite, or the cell has no membrane.
    #[error("lengths and diameters must be above 0")]
    Size,
    /// There would be no compartment, or more than [`Morphology::MOST_COMPARTMENTS`].
    #[error("a cell needs from 1 to {} compartments", Morphology::MOST_COMPARTMENTS)]
    Count,
    /// The points are not one tree in which each follows its parent.
    #[error("the points are not one tree")]
    Tree,
}

/// A place at which the solver knows the voltage: a compartment's centre, or a fork, which has no membrane.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Node {
    /// The parent, which is an earlier node. The root is its own parent.
    pub parent: u32,
    pub compartment: Option<u32>,
    /// The path to the parent leads through two compartments. For each, its number and the integral of 1 / cross-section
    /// along its part of the path. Times the compartment's resistivity, that integral is a resistance.
    pub axial_path: [(u32, f64); 2],
}

impl Node {
    /// The axial resistance to the parent, given the resistivity of each compartment of the node's cell.
    pub fn resistance(&self, resistivity: &[f64]) -> f64 {
        let [first, second] =
            self.axial_path.map(|(compartment, integral)| resistivity[compartment as usize] * integral);
        first + second
    }
}

/// The shape of a cell, as a tree of compartments; or [several shapes](Self::in_turn) for the cells of one population.
#[derive(Clone, Debug, PartialEq)]
pub struct Morphology {
    pub(super) compartments: Vec<Compartment>,
    /// The numbers in a node count within its own shape.
    pub(super) nodes: Vec<Node>,
    /// For a reconstructed cell, the shape, the id and the compartment within the shape of each point, in ascending order.
    pub(super) points: Vec<[u32; 3]>,
    /// `None` if there is one shape.
    list: Option<ShapeList>,
}

/// Where each of several shapes lies among the compartments and the nodes.
#[derive(Clone, Debug, PartialEq)]
struct ShapeList {
    layout: CellLayout,
    nodes: Vec<Range<usize>>,
}

/// A truncated cone: its length, and the radius at each end.
pub(super) type Cone = (f64, [f64; 2]);

/// An unbranched chain of cones, before it is cut into compartments.
pub(super) struct Neurite<'a> {
    pub cones: &'a [Cone],
    /// Where each cone starts, and where the last ends.
    pub path: &'a [Position],
    pub region: u32,
    /// The distance of its start from the soma.
    pub distance: f64,
    pub section: u32,
    pub order: u32,
}

/// The area of the side of a cone.
pub(super) fn lateral_area((length, [a, b]): Cone) -> f64 {
    PI * (a + b) * libm::hypot(length, a - b)
}

impl Morphology {
    /// The most compartments in one cell.
    pub const MOST_COMPARTMENTS: u32 = 10_000_000;

    /// An unbranched dendrite of equal compartments, from the origin along y.
    pub fn cylinder(length: f64, diameter: f64, compartments: u32) -> Result<Self, MorphologyError> {
        if ![length, diameter].iter().all(|size| *size > 0.0 && size.is_finite()) {
            return Err(MorphologyError::Size);
        }
        let mut cell = Self::of_tree(vec![], vec![]);
        let neurite = Neurite {
            cones: &[(length, [diameter / 2.0; 2])],
            path: &[[0.0; 3], [0.0, length, 0.0]],
            region: DENDRITE,
            distance: 0.0,
            section: 0,
            order: 1,
        };
        cell.add_neurite(None, &neurite, compartments.into())?;
        Ok(cell)
    }

    /// A tree of compartments that another program has cut. Each starts where its parent, an earlier one, ends; only
    /// the first has none. With each come the integrals of 1 / cross-section over its first and its second half.
    pub fn from_compartments(parts: &[(Compartment, Option<u32>, [f64; 2])]) -> Result<Self, MorphologyError> {
        if !(1..=Self::MOST_COMPARTMENTS as usize).contains(&parts.len()) {
            return Err(MorphologyError::Count);
        }
        let mut children = vec![0; parts.len()];
        for (index, (compartment, parent, halves)) in parts.iter().enumerate() {
            if !halves.iter().all(|half| *half >= 0.0 && half.is_finite()) || compartment.area <= 0.0 {
                return Err(MorphologyError::Size);
            }
            match parent {
                Some(parent) if (*parent as usize) < index => children[*parent as usize] += 1,
                None if index == 0 => {}
                _ => return Err(MorphologyError::Tree),
            }
        }
        let mut nodes: Vec<Node> = vec![];
        // By compartment, the node from which its children hang, and the axial path from there to where they start.
        let mut ends: Vec<(u32, (u32, f64))> = vec![];
        for (&(_, parent, [near, far]), index) in parts.iter().zip(0..) {
            let (parent, axial_path) = parent.map_or((0, [(0, 0.0); 2]), |parent| {
                let (node, behind) = ends[parent as usize];
                (node, [behind, (index, near)])
            });
            nodes.push(Node { parent, compartment: Some(index), axial_path });
            let centre = nodes.len() as u32 - 1;
            if children[index as usize] > 1 {
                nodes.push(Node { parent: centre, compartment: None, axial_path: [(index, far), (index, 0.0)] });
                ends.push((centre + 1, (index, 0.0)));
            } else {
                ends.push((centre, (index, far)));
            }
        }
        Ok(Self::of_tree(parts.iter().map(|part| part.0).collect(), nodes))
    }

    /// A tree for the solver alone. Each node comes with its parent, and its resistance to that at a resistivity of 1.
    pub(crate) fn of_resistances(tree: &[(u32, f64)]) -> Result<Self, MorphologyError> {
        if !(1..=Self::MOST_COMPARTMENTS as usize).contains(&tree.len()) {
            return Err(MorphologyError::Count);
        }
        let node = |(&(parent, resistance), index): (&(u32, f64), u32)| match index {
            0 => Ok(Node { parent: 0, compartment: Some(0), axial_path: [(0, 0.0); 2] }),
            _ if parent >= index => Err(MorphologyError::Tree),
            _ if !(resistance >= 0.0 && resistance.is_finite()) => Err(MorphologyError::Size),
            _ => Ok(Node { parent, compartment: Some(index), axial_path: [(index, resistance), (index, 0.0)] }),
        };
        let nodes = tree.iter().zip(0..).map(node).collect::<Result<_, _>>()?;
        Ok(Self::of_tree(vec![Compartment::new(1.0, 1.0, 1.0, 0.0); tree.len()], nodes))
    }

    /// Shapes that the cells of a population take in turn: of n shapes, cell k has number k % n.
    ///
    /// ```
    /// use neuro_core::Morphology;
    /// let rods = [Morphology::cylinder(1e-4, 1e-6, 10)?, Morphology::cylinder(3e-4, 2e-6, 25)?];
    /// // Three cells have the first shape, the second, and the first again.
    /// assert_eq!(Morphology::in_turn(&rods)?.layout().compartment_count(3), 45);
    /// # Ok::<(), neuro_core::MorphologyError>(())
    /// ```
    pub fn in_turn(shapes: &[impl Borrow<Self>]) -> Result<Self, MorphologyError> {
        let count: usize = shapes.iter().map(|shape| shape.borrow().compartments.len()).sum();
        if count == 0 || u32::try_from(count).is_err() {
            return Err(MorphologyError::Count);
        }
        let mut all = Self::of_tree(Vec::with_capacity(count), vec![]);
        let mut sizes = vec![];
        let mut nodes = vec![];
        for part in shapes.iter().map(Borrow::borrow) {
            let earlier = sizes.len() as u32;
            all.points.extend(part.points.iter().map(|&[shape, id, compartment]| [earlier + shape, id, compartment]));
            for shape in 0..part.shape_count() as u32 {
                sizes.push(part.compartments_of(shape).len() as u32);
                nodes.push(all.nodes.len()..all.nodes.len() + part.nodes_of(shape).len());
                all.nodes.extend(part.nodes_of(shape));
            }
            all.compartments.extend(&part.compartments);
        }
        all.list = (sizes.len() > 1).then(|| ShapeList { layout: CellLayout::repeating(&sizes), nodes });
        Ok(all)
    }

    fn of_tree(compartments: Vec<Compartment>, nodes: Vec<Node>) -> Self {
        Self { compartments, nodes, points: vec![], list: None }
    }

    /// The compartments, with the soma first. Those of several shapes follow each other, so that compartment k of a
    /// population is always number k % n of these n.
    pub fn compartments(&self) -> &[Compartment] {
        &self.compartments
    }

    /// How many shapes there are.
    pub fn shape_count(&self) -> usize {
        self.list.as_ref().map_or(1, |list| list.nodes.len())
    }

    /// Which compartments of a population belong to which cell.
    pub fn layout(&self) -> CellLayout {
        let of_one_shape = || CellLayout::repeating(&[self.compartments.len() as u32]);
        self.list.as_ref().map_or_else(of_one_shape, |list| list.layout.clone())
    }

    /// The compartments of a population's cell with this number.
    pub fn compartments_of(&self, cell: u32) -> &[Compartment] {
        let shape = cell % self.shape_count() as u32;
        let Range { start, end } = self.layout().compartments_of(shape..shape + 1);
        &self.compartments[start as usize..end as usize]
    }

    /// In a population's cell with this number, the compartment that holds the [point with an id](crate::Point::id),
    /// counted from the cell's first. A point at which sections meet belongs to the section that ends there.
    pub fn compartment_of_point(&self, cell: u32, id: u32) -> Option<u32> {
        let key = [cell % self.shape_count() as u32, id];
        let place = self.points.binary_search_by_key(&key, |&[shape, id, _]| [shape, id]).ok()?;
        Some(self.points[place][2])
    }

    /// The nodes of a population's cell with this number. Each follows its parent.
    pub(crate) fn nodes_of(&self, cell: u32) -> &[Node] {
        let Some(ShapeList { nodes, .. }) = &self.list else { return &self.nodes };
        &self.nodes[nodes[cell as usize % nodes.len()].clone()]
    }

    /// For each node of a population's cell with this number: its parent, its compartment unless it is a fork, and the
    /// two parts of its path to the parent, each as a compartment and the integral of 1 / cross-section within that.
    #[doc(hidden)]
    pub fn tree_of(&self, cell: u32) -> impl Iterator<Item = (u32, Option<u32>, [(u32, f64); 2])> {
        self.nodes_of(cell).iter().map(|node| (node.parent, node.compartment, node.axial_path))
    }

    /// The length of the longest path from the soma, or from the start of a cylinder, to a tip of any shape.
    pub fn longest_path(&self) -> f64 {
        (0..self.shape_count() as u32).map(|cell| self.longest_path_of(cell)).fold(0.0, f64::max)
    }

    /// The length of that path in a population's cell with this number.
    pub fn longest_path_of(&self, cell: u32) -> f64 {
        let neurites = self.compartments_of(cell).iter().filter(|compartment| compartment.distance > 0.0);
        neurites.map(|compartment| compartment.distance + compartment.length / 2.0).fold(0.0, f64::max)
    }

    /// A cell that is yet to get its neurites, which hang from node 0.
    pub(super) fn rooted(soma: Option<Compartment>) -> Self {
        let root = Node { parent: 0, compartment: soma.map(|_| 0), axial_path: [(0, 0.0); 2] };
        Self::of_tree(soma.into_iter().collect(), vec![root])
    }

    pub(super) fn with_valid_areas(self) -> Result<Self, MorphologyError> {
        let has_area = |compartment: &Compartment| compartment.area > 0.0 && compartment.area.is_finite();
        let is_valid = !self.compartments.is_empty() && self.compartments.iter().all(has_area);
        if is_valid { Ok(self) } else { Err(MorphologyError::Size) }
    }

    /// Adds a node at the end of the last neurite, which `axial_path` joins to the last compartment.
    pub(super) fn add_fork(&mut self, axial_path: (u32, f64)) -> u32 {
        let node = self.nodes.len() as u32;
        self.nodes.push(Node { parent: node - 1, compartment: None, axial_path: [axial_path, (axial_path.0, 0.0)] });
        node
    }

    /// Cuts a neurite into `count` compartments of equal length, that hang from the node `parent`. Returns the
    /// axial path from the centre of the last compartment to the neurite's end.
    pub(super) fn add_neurite(
        &mut self,
        mut parent: Option<u32>,
        neurite: &Neurite<'_>,
        count: f64,
    ) -> Result<(u32, f64), MorphologyError> {
        let Neurite { cones, path, region, distance, section, order } = *neurite;
        if !(1.0..=f64::from(Self::MOST_COMPARTMENTS) - self.compartments.len() as f64).contains(&count) {
            return Err(MorphologyError::Count);
        }
        let length = cones.iter().map(|cone| cone.0).sum::<f64>() / count;
        let mut walk = Walk { cones, path, into: 0.0 };
        let mut behind = (self.compartments.len() as u32, 0.0);
        for k in 0..count as u32 {
            let start = walk.position();
            let near = walk.advance(length / 2.0);
            let centre = walk.position();
            let far = walk.advance(if k + 1 == count as u32 { f64::INFINITY } else { length / 2.0 });
            let index = self.compartments.len() as u32;
            let distance = distance + (f64::from(k) + 0.5) * length;
            let diameter = (near.diameter_integral + far.diameter_integral) / length;
            let size = Compartment::new(near.area + far.area, length, diameter, distance);
            let ends = [start, walk.position()];
            self.compartments.push(Compartment { region, section, order, centre, ends, ..size });
            let axial_path = parent.map_or([(index, 0.0); 2], |_| [behind, (index, near.resistance)]);
            self.nodes.push(Node { parent: parent.unwrap_or(0), compartment: Some(index), axial_path });
            parent = Some(self.nodes.len() as u32 - 1);
            behind = (index, far.resistance);
        }
        Ok(behind)
    }
}

/// Integrals along a stretch of neurite.
#[derive(Default)]
struct Stretch {
    area: f64,
    /// The integral of the diameter over the length.
    diameter_integral: f64,
    /// The integral of 1 / cross-section over the length.
    resistance: f64,
}

/// The cones that lie ahead, and how far into the first the walk has come.
struct Walk<'a> {
    cones: &'a [Cone],
    path: &'a [Position],
    into: f64,
}

impl Walk<'_> {
    fn position(&self) -> Position {
        match (self.cones, self.path) {
            ([(length, _), ..], [start, end, ..]) if self.into > 0.0 => {
                moved(*start, moved(*end, *start, -1.0), self.into / length)
            }
            _ => self.path[0],
        }
    }

    /// Walks on by the length `left`, or to the end.
    fn advance(&mut self, mut left: f64) -> Stretch {
        let mut stretch = Stretch::default();
        while let Some(&(length, [a, b])) = self.cones.first() {
            let ends_here = left < length - self.into;
            let radius = |at: f64| a + (b - a) * at / length;
            let step = left.min(length - self.into);
            let near = if self.into > 0.0 { radius(self.into) } else { a };
            let far = if ends_here { radius(self.into + step) } else { b };
            stretch.area += lateral_area((step, [near, far]));
            stretch.diameter_integral += step * (near + far);
            stretch.resistance += step / (PI * near * far);
            if ends_here {
                self.into += step;
                break;
            }
            self.cones = &self.cones[1..];
            self.path = &self.path[1..];
            self.into = 0.0;
            left -= step;
        }
        stretch
    }
}
