//! Makes compartments from the points of a reconstructed cell, with the geometry of NEURON's Import3d.

use std::f64::consts::PI;
use std::ops::Range;

use super::morphology::{AXON, Compartment, Cone, Morphology, MorphologyError, Neurite, SOMA, lateral_area};
use super::placement::{direction_of, moved};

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
    /// The number by which [`Morphology::compartment_of_point`] finds it, such as the first column of an SWC file.
    pub id: Option<u32>,
    /// Whether a section begins at this point, with no membrane or resistance between it and its parent. The branches
    /// of a Neurolucida file do.
    pub starts_section: bool,
}

impl Point {
    /// A point with the given fields.
    pub fn new(parent: Option<usize>, region: u32, position: [f64; 3], radius: f64) -> Self {
        Self { parent, region, position, radius, id: None, starts_section: false }
    }

    fn cone_to(&self, other: &Self) -> Cone {
        let squares = self.position.iter().zip(other.position).map(|(a, b)| (a - b) * (a - b));
        (squares.sum::<f64>().sqrt(), [self.radius, other.radius])
    }
}

/// NEURON's rule for the number of compartments in a stretch: an odd one, such that each is no longer than about a
/// fraction of the length constant at some frequency (Hines and Carnevale 2001).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LambdaRule {
    /// The fraction, of which 0.1 is usual.
    pub d_lambda: f64,
    /// In hertz. 100 is usual.
    pub frequency: f64,
    /// The product of the axial resistivity and the specific capacitance, by SWC type. The last holds for all further.
    pub ri_cm: Vec<f64>,
}

impl LambdaRule {
    /// A rule with the given fields.
    pub fn new(d_lambda: f64, frequency: f64, ri_cm: Vec<f64>) -> Self {
        Self { d_lambda, frequency, ri_cm }
    }

    fn count(&self, neurite: &Neurite<'_>) -> f64 {
        let ri_cm = self.ri_cm.get(neurite.region as usize).or(self.ri_cm.last()).copied().unwrap_or(0.0);
        // At a diameter d, the length constant is the root of d / (4 pi f Ri Cm).
        let scaled = neurite.cones.iter().map(|(length, [a, b])| length / (a + b).sqrt()).sum::<f64>();
        let electrotonic_length = scaled * (4.0 * PI * self.frequency * ri_cm).sqrt();
        ((electrotonic_length / self.d_lambda + 0.9) / 2.0).floor() * 2.0 + 1.0
    }
}

/// How the points of a reconstruction become compartments.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Discretisation {
    /// The most that a compartment is long, in metres. It may be infinite.
    pub max_length: f64,
    /// A rule that may ask for more compartments.
    pub lambda_rule: Option<LambdaRule>,
    /// The length and the diameter, in metres, of a cylinder on the soma that replaces the axon and all beyond it.
    pub axon_stub: Option<[f64; 2]>,
    /// Whether neurites are joined to the soma as in releases 1 and 2, whose checkpoints need that shape. Those differed
    /// from NEURON where a neurite forks, changes its type or ends at its first point.
    pub has_released_stems: bool,
}

impl Discretisation {
    /// The whole cell, in compartments of at most `max_length` metres.
    pub fn new(max_length: f64) -> Self {
        Self { max_length, lambda_rule: None, axon_stub: None, has_released_stems: false }
    }

    fn count(&self, neurite: &Neurite<'_>) -> f64 {
        let length = neurite.cones.iter().map(|cone| cone.0).sum::<f64>();
        let least = self.lambda_rule.as_ref().map_or(1.0, |rule| rule.count(neurite));
        (length / self.max_length - 1e-9).ceil().max(least)
    }
}

impl Morphology {
    /// A cell from points of which the first is the root, and each other follows its parent.
    ///
    /// The soma is one compartment. Each unbranched stretch of one type is cut into equal compartments of at most
    /// `max_length`, and they are numbered depth first. Only a tip may have a radius of 0, as no current could pass
    /// such a point.
    pub fn reconstructed(points: &[Point], max_length: f64) -> Result<Self, MorphologyError> {
        Self::discretised(points, &Discretisation::new(max_length))
    }

    /// As [`Self::reconstructed`], with further choices.
    pub fn discretised(points: &[Point], choices: &Discretisation) -> Result<Self, MorphologyError> {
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
        let is_valid = |(point, children): (&Point, &Vec<usize>)| {
            let is_pointed_tip = point.radius == 0.0 && children.is_empty();
            (point.radius > 0.0 || is_pointed_tip) && (point.radius + point.position.iter().sum::<f64>()).is_finite()
        };
        let mut sizes = choices.axon_stub.into_iter().flatten().chain([choices.max_length]);
        if !(sizes.all(|size| size > 0.0) && points.iter().zip(&children).all(is_valid)) {
            return Err(MorphologyError::Size);
        }
        let mut cell = Self::rooted(soma(points, &in_soma));
        let on_root = |&k: &usize| !in_soma[k] && points[k].parent.is_some_and(|parent| parent == 0 || in_soma[parent]);
        let mut pending: Vec<_> = (0..points.len()).rev().filter(on_root).map(|first| (first, 0, 0.0, 1)).collect();
        // The compartment of each point, once it is known.
        let mut holders: Vec<_> =
            in_soma.iter().enumerate().map(|(k, in_soma)| (*in_soma || k == 0).then_some(0)).collect();
        while let Some((first, mut node, distance, order)) = pending.pop() {
            if choices.axon_stub.is_some() && points[first].region == AXON {
                continue;
            }
            let parent = points[first].parent.unwrap_or(0);
            let mut last = first;
            let mut members = vec![first];
            let mut cones = vec![];
            let mut path = vec![points[first].position];
            let start = match in_soma[parent] {
                _ if points[first].starts_section => Start::OwnPoint,
                true => {
                    Stem { points, children: &children, in_soma: &in_soma, first }.start(choices.has_released_stems)
                }
                false => Start::Parent,
            };
            if let Start::ParentWithBranchesOnSoma { .. } = start {
                let others = children[first].split_off(1);
                pending.extend(others.into_iter().rev().map(|other| (other, node, distance, order + 1)));
            }
            while let [only] = children[last][..]
                && match start {
                    Start::ParentWithBranchesOnSoma { goes_on } if last == first => goes_on,
                    _ => points[only].region == points[last].region && !points[only].starts_section,
                }
            {
                cones.push(points[last].cone_to(&points[only]));
                path.push(points[only].position);
                members.push(only);
                last = only;
            }
            // A neurite that reaches back to the soma does so at its own thickness.
            let mut stem = points[parent].cone_to(&points[first]);
            if in_soma[parent] {
                stem.1[0] = stem.1[1];
            }
            if start != Start::OwnPoint {
                cones.insert(0, stem);
                path.insert(0, points[parent].position);
            }
            let length = cones.iter().map(|cone| cone.0).sum::<f64>();
            let earlier = cell.compartments.len() as u32;
            if length > 0.0 {
                let section = cell.next_section();
                let neurite =
                    Neurite { cones: &cones, path: &path, region: points[first].region, distance, section, order };
                let axial_path = cell.add_neurite(Some(node), &neurite, choices.count(&neurite))?;
                if !children[last].is_empty() {
                    node = cell.add_fork(axial_path);
                }
            }
            let mut compartments = compartments_of_ends(&cones, earlier..cell.compartments.len() as u32);
            members.into_iter().rev().for_each(|member| holders[member] = compartments.pop().or(holders[parent]));
            let order = order + u32::from(children[last].len() > 1);
            pending.extend(children[last].iter().rev().map(|&child| (child, node, distance + length, order)));
        }
        cell.points = points.iter().zip(holders).filter_map(|(point, holder)| Some([0, point.id?, holder?])).collect();
        cell.points.sort_unstable();
        cell.add_axon_stub(points, choices)?;
        cell.with_valid_areas()
    }

    fn next_section(&self) -> u32 {
        self.compartments.last().map_or(0, |last| last.section + 1)
    }

    /// The stub, if there is one, points to where the axon began, or else against y.
    fn add_axon_stub(&mut self, points: &[Point], choices: &Discretisation) -> Result<(), MorphologyError> {
        let Some([length, diameter]) = choices.axon_stub else { return Ok(()) };
        let soma = self.nodes[0].compartment.map(|_| self.compartments[0]);
        let (centre, radius) = soma.map_or((points[0].position, 0.0), |soma| (soma.centre, soma.diameter / 2.0));
        let mut axon = points.iter().filter(|point| point.region == AXON);
        let direction = axon.find_map(|point| direction_of(moved(point.position, centre, -1.0)));
        let neurite = Neurite {
            cones: &[(length, [diameter / 2.0; 2])],
            path: &[radius, radius + length].map(|offset| moved(centre, direction.unwrap_or([0.0, -1.0, 0.0]), offset)),
            region: AXON,
            distance: 0.0,
            section: self.next_section(),
            order: 1,
        };
        self.add_neurite(Some(0), &neurite, choices.count(&neurite)).map(drop)
    }
}

/// For the start of a chain of `cones` and for the end of each cone, which of the chain's `compartments` holds it. There
/// are none if the chain has no compartment.
fn compartments_of_ends(cones: &[Cone], compartments: Range<u32>) -> Vec<u32> {
    let mut distances = vec![0.0];
    cones.iter().for_each(|(length, _)| distances.push(distances[distances.len() - 1] + length));
    let count = compartments.len() as f64;
    let holder =
        |distance: &f64| compartments.start + (distance / distances[cones.len()] * count).min(count - 1.0) as u32;
    if compartments.is_empty() { vec![] } else { distances.iter().map(holder).collect() }
}

/// Where the membrane of a neurite begins.
#[derive(Clone, Copy, PartialEq)]
enum Start {
    /// At its own first point, which is joined to its parent with no resistance.
    OwnPoint,
    /// At the point that its first point grows from.
    Parent,
    /// Likewise, for a neurite that forks at its first point. Its first branch is joined to it, or even `goes_on` as
    /// a part of it, and the other branches are joined to the soma.
    ParentWithBranchesOnSoma { goes_on: bool },
}

/// The start of a neurite that grows from the soma.
struct Stem<'a> {
    points: &'a [Point],
    children: &'a [Vec<usize>],
    in_soma: &'a [bool],
    /// The place of its first point.
    first: usize,
}

impl Stem<'_> {
    /// Follows `mark_branch` and `mksection` in NEURON's `import3d/read_swc.hoc`.
    fn start(&self, is_released: bool) -> Start {
        let Self { points, children, in_soma, first } = *self;
        let parent = points[first].parent.unwrap_or(0);
        let soma_children = children[parent].iter().filter(|&&child| in_soma[child]).count();
        let is_on_end_of_soma = soma_children + usize::from(parent > 0) == 1;
        let changes_type = |child: usize| points[child].region != points[first].region;
        let is_one_point = match children[first][..] {
            [] => true,
            _ if is_released => false,
            [only] => changes_type(only),
            // NEURON ends a section at such a fork only if the fork is the second point of the file.
            [.., last] => first == 1 || changes_type(last),
        };
        // In the middle of a soma that is no sphere, NEURON removes a section of one point.
        let is_removed = !is_released && parent == 0 && soma_children > 1 && !self.has_three_point_soma();
        if !is_on_end_of_soma && (!is_one_point || is_removed) {
            Start::OwnPoint
        } else if children[first].len() > 1 && first > 1 && !is_released {
            Start::ParentWithBranchesOnSoma { goes_on: !is_one_point }
        } else {
            Start::Parent
        }
    }

    /// Whether the soma is written as NeuroMorpho.org writes a sphere: a centre, and two bare points one radius away.
    fn has_three_point_soma(&self) -> bool {
        let centre = &self.points[0];
        let is_pole = |k: usize| {
            self.points[k].parent == Some(0) && self.children[k].is_empty() && self.points[k].radius == centre.radius
        };
        let others: Vec<usize> = (1..self.points.len()).filter(|&k| self.in_soma[k]).collect();
        let length = others.iter().map(|&k| centre.cone_to(&self.points[k]).0).sum::<f64>();
        others.len() == 2 && others.iter().all(|&k| is_pole(k)) && (length / (2.0 * centre.radius) - 1.0).abs() < 0.01
    }
}

/// The cones between the soma's points or, if they have no length, a sphere.
fn soma(points: &[Point], in_soma: &[bool]) -> Option<Compartment> {
    let members = points.iter().zip(in_soma).filter(|(_, in_soma)| **in_soma);
    let pairs: Vec<_> = members.filter_map(|(point, _)| Some((&points[point.parent?], point))).collect();
    let cones: Vec<Cone> = pairs.iter().map(|(parent, point)| parent.cone_to(point)).collect();
    let length = cones.iter().map(|cone| cone.0).sum::<f64>();
    if length == 0.0 {
        return in_soma[0].then(|| Compartment::sphere(2.0 * points[0].radius, points[0].position));
    }
    let diameter_integral = cones.iter().map(|(length, [a, b])| length * (a + b)).sum::<f64>();
    let centre = pairs.iter().zip(&cones).fold([0.0; 3], |sum, ((parent, point), cone)| {
        moved(sum, moved(parent.position, point.position, 1.0), cone.0 / length / 2.0)
    });
    Some(Compartment {
        area: cones.into_iter().map(lateral_area).sum(),
        length,
        ..Compartment::sphere(diameter_integral / length, centre)
    })
}
