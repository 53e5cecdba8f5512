//! Turns the outlines of a soma into a chain of circles, by the rules of NEURON's Import3d.

use std::f64::consts::PI;

use nalgebra::{Matrix3, Vector3};

use super::tracing::TracedPoint;

type Position = Vector3<f64>;

/// The centre and the diameter of one cross-section.
pub(super) type Circle = ([f64; 3], f64);

/// An outline is cut into so many pieces of equal length.
const OUTLINE_PIECES: u32 = 100;
/// The soma of a single outline is cut into so many slices.
const SLICES: u32 = 20;

/// The value at `x` on the straight lines through `points`, whose first parts ascend. It is constant beyond their ends.
fn interpolated(points: &[(f64, f64)], x: f64) -> f64 {
    let next = points.partition_point(|point| point.0 < x);
    match (next.checked_sub(1).map(|before| points[before]), points.get(next)) {
        (Some((x0, y0)), Some((x1, y1))) => y0 + (y1 - y0) * (x - x0) / (x1 - x0),
        (Some((_, y)), None) | (None, Some(&(_, y))) => y,
        (None, None) => 0.0,
    }
}

/// Points at equal distances in the plane of x and y, from the first point of `outline` to its last, and their mean.
fn resampled(outline: &[TracedPoint]) -> (Vec<Position>, Position) {
    let mut distances = vec![0.0];
    for pair in outline.windows(2) {
        let step = Position::from(pair[1].position) - Position::from(pair[0].position);
        distances.push(distances[distances.len() - 1] + step.xy().norm());
    }
    let along = [0, 1, 2].map(|axis| -> Vec<_> {
        distances.iter().zip(outline).map(|(distance, point)| (*distance, point.position[axis])).collect()
    });
    let step = distances[distances.len() - 1] / f64::from(OUTLINE_PIECES);
    let point = |k: u32| Position::from_fn(|axis, _| interpolated(&along[axis], f64::from(k) * step));
    let points: Vec<Position> = (0..=OUTLINE_PIECES).map(point).collect();
    let mean = points.iter().sum::<Position>() / points.len() as f64;
    (points, mean)
}

/// The circle that stands for one outline of a stack. Its radius is the mean of two estimates: from the length of the
/// outline, and from the distances of its points to the centre.
pub(super) fn circle(outline: &[TracedPoint]) -> Circle {
    let position = |k: usize| Position::from(outline[k % outline.len()].position);
    let perimeter: f64 = (0..outline.len()).map(|k| (position(k + 1) - position(k)).norm()).sum();
    let (points, centre) = resampled(outline);
    let mean_distance = points.iter().map(|point| (point - centre).norm()).sum::<f64>() / points.len() as f64;
    (centre.into(), mean_distance + perimeter / (2.0 * PI))
}

/// Keeps the points of one side of an outline that lie before all later ones along the axis, where the side folds back.
fn without_folds(mut side: Vec<(f64, f64)>) -> Vec<(f64, f64)> {
    let mut next = side.len();
    while next > 1 {
        next -= 1;
        if side[next].0 <= side[next - 1].0 {
            side.remove(next);
            next += usize::from(next != side.len());
        }
    }
    side
}

/// Circles along the long axis of one outline, each as wide as the outline is there. `None` if it encloses no area.
pub(super) fn slices(outline: &[TracedPoint]) -> Option<Vec<Circle>> {
    let (mut points, centre) = resampled(outline);
    points.iter_mut().for_each(|point| *point -= centre);
    let scatter: Matrix3<f64> = points.iter().map(|point| point * point.transpose()).sum();
    let axes = scatter.try_symmetric_eigen(f64::EPSILON, 1000)?;
    let mut by_size = [0, 1, 2];
    by_size.sort_by(|a, b| axes.eigenvalues[*a].total_cmp(&axes.eigenvalues[*b]));
    let long: Position = axes.eigenvectors.column(by_size[2]).into();
    // An axis has no direction, and the folds that are left out depend on one.
    let long = long * long[long.iamax()].signum();
    let across = axes.eigenvectors.column(by_size[1]).xy().try_normalize(0.0)?;

    let mut flat: Vec<(f64, f64)> = points.iter().map(|point| (point.dot(&long), point.xy().dot(&across))).collect();
    let extreme = |flat: &[(f64, f64)], sign: f64| {
        (0..flat.len()).min_by(|a, b| (sign * flat[*a].0).total_cmp(&(sign * flat[*b].0))).unwrap_or(0)
    };
    let top = extreme(&flat, -1.0);
    flat.rotate_left(top);
    let rising = flat.split_off(extreme(&flat, 1.0));
    flat.reverse();
    let sides = [flat, rising].map(without_folds);

    let mut places: Vec<f64> = sides.iter().flatten().map(|point| point.0).collect();
    places.sort_by(f64::total_cmp);
    let [_, first, .., last, _] = places[..] else { return None };
    let slice = |k: u32| {
        let place = first + (last - first) * f64::from(k) / f64::from(SLICES);
        ((centre + long * place).into(), (interpolated(&sides[0], place) - interpolated(&sides[1], place)).abs())
    };
    let mut circles: Vec<Circle> = (0..=SLICES).map(slice).collect();
    // The ends would be nearly points.
    for [end, inner] in [[0, 1], [SLICES as usize, SLICES as usize - 1]] {
        circles[end].1 = (circles[end].1 + circles[inner].1) / 2.0;
    }
    circles.iter().all(|(_, diameter)| *diameter > 1e-9 * (last - first)).then_some(circles)
}
