//! Reads a reconstructed cell from an SWC file: one point in each line, with its id, type, place, radius and parent.

use std::collections::HashMap;

use neuro_core::{Morphology, Point};

use crate::error::Error;
use crate::sheet::{Row, Sheet};
use crate::text::Text;

const COLUMNS: [&str; 7] = ["id|n|index", "type", "x", "y", "z", "radius|r", "parent|pid"];
const MICROMETRE: f64 = 1e-6;

struct Sample {
    id: u32,
    parent: Option<u32>,
    point: Point,
    position: usize,
}

fn sample(row: &Row<'_>, columns: &[usize]) -> Result<Sample, Error> {
    let (id, region) = (row.index(columns[0], u32::MAX)?, row.index(columns[1], u32::MAX)?);
    let length = |k: usize| row.number(columns[k]).map(|micrometres| micrometres * MICROMETRE);
    let point = Point::new(None, region, [length(2)?, length(3)?, length(4)?], length(5)?);
    if point.radius <= 0.0 {
        return Err(row
            .error(format!("point {id} has a radius of {}", row.word(columns[5])))
            .help("a radius must be above 0"));
    }
    let parent = if row.number(columns[6])? < 0.0 { None } else { Some(row.index(columns[6], u32::MAX)?) };
    Ok(Sample { id, parent, point, position: row.position() })
}

impl Text {
    /// Reads a cell in the SWC format, and cuts it into compartments of at most `max_length` metres. The points may
    /// come in any order, and their ids may have gaps.
    pub fn swc(&self, max_length: f64) -> Result<Morphology, Error> {
        let names = COLUMNS.map(|names| names.split('|').next().unwrap_or(names));
        let sheet = Sheet::with_header(self, &COLUMNS)
            .filter(|sheet| !sheet.is_commented())
            .or_else(|| Sheet::positional(self, &names));
        let sheet = sheet.ok_or_else(|| {
            Error::new(&self.path, "it has no points")
                .help(format!("each line of an SWC file gives {}", names.join(", ")))
        })?;
        let column = |names| match sheet
            .column(names, |unit| matches!(&*unit.to_lowercase(), "" | "um" | "µm" | "id").then_some(()))?
        {
            Some((place, ())) => Ok(place),
            None => sheet.plain_column(names),
        };
        let (columns, mut samples) = (COLUMNS.into_iter().map(column).collect::<Result<Vec<_>, _>>()?, vec![]);
        sheet.each_row(|row| sample(row, &columns).map(|sample| samples.push(sample)))?;
        Morphology::reconstructed(&tree(&sheet, samples)?, max_length)
            .map_err(|error| Error::new(&self.path, error.to_string()))
    }
}

/// The points with each after its parent, and the children of one in the order of their ids.
fn tree(sheet: &Sheet<'_>, mut samples: Vec<Sample>) -> Result<Vec<Point>, Error> {
    samples.sort_by_key(|sample| sample.id);
    let fault = |sample: &Sample, problem: String| sheet.error_at(sample.position, problem);
    if let Some(pair) = samples.windows(2).find(|pair| pair[0].id == pair[1].id) {
        return Err(fault(&pair[1], format!("the id {} is used twice", pair[1].id)));
    }
    let places: HashMap<u32, usize> = samples.iter().enumerate().map(|(place, sample)| (sample.id, place)).collect();
    let (mut children, mut root) = (vec![vec![]; samples.len()], None);
    for (place, sample) in samples.iter().enumerate() {
        match sample.parent.map(|parent| places.get(&parent).ok_or(parent)) {
            Some(Ok(parent)) => children[*parent].push(place),
            Some(Err(parent)) => {
                return Err(fault(sample, format!("the parent {parent} of point {} does not exist", sample.id))
                    .help("the root has the parent -1"));
            }
            None => {
                if let Some(first) = root.replace(place) {
                    let problem = format!("point {} is a second root, besides point {}", sample.id, samples[first].id);
                    return Err(fault(sample, problem).help("a cell is one tree; join the parts, or remove one"));
                }
            }
        }
    }
    let (mut points, mut reached) = (vec![], vec![false; samples.len()]);
    let mut pending = Vec::from_iter(root.map(|root| (root, None)));
    while let Some((place, parent)) = pending.pop() {
        pending.extend(children[place].iter().rev().map(|child| (*child, Some(points.len()))));
        let mut point = samples[place].point;
        (point.parent, reached[place]) = (parent, true);
        points.push(point);
    }
    if let Some(lost) = reached.iter().position(|reached| !reached) {
        // So many steps up from a point that no root reaches end on the cycle itself.
        let within =
            (0..samples.len()).fold(lost, |place, _| samples[place].parent.map_or(place, |parent| places[&parent]));
        return Err(fault(&samples[within], format!("point {} is its own ancestor, in a cycle", samples[within].id))
            .help("the root has the parent -1"));
    }
    if let Some(soma) = samples.iter().find(|sample| sample.point.region == 1).filter(|_| points[0].region != 1) {
        return Err(fault(soma, "the soma is not the root of the tree".into()).help("re-root the cell at its soma"));
    }
    Ok(points)
}
