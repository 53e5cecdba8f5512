//! Reads a reconstructed cell from an SWC file: one point in each line, with its id, type, place, radius and parent.

mod tree;
mod unit;

use std::path::Path;

use neuro_core::{Discretisation, Morphology, Point};
pub(crate) use unit::MICROMETRE;
use unit::Units;

use crate::data::Data;
use crate::error::Error;
use crate::table::{Row, Table};
use crate::text::Text;

const COLUMNS: [&str; 7] = ["id|n|index|pointno|node_id", "type|label", "x", "y", "z", "radius|r", "parent|pid"];
/// Types of points.
pub(crate) const SOMA: u32 = 1;
const AXON: u32 = 2;

/// How an SWC or ASC file is read. Lengths are in metres.
#[derive(Clone, Debug)]
pub struct SwcOptions {
    /// The unit of its lengths, whatever the file says.
    pub unit: Option<f64>,
    /// Smaller radii are raised to this.
    pub min_radius: f64,
    /// The id of the point at which the tree is rooted.
    pub root: Option<u32>,
    /// Whether one of several trees is taken.
    pub drops_fragments: bool,
    /// How the tree is cut.
    pub discretisation: Discretisation,
}

impl SwcOptions {
    /// The cell as the file has it, in compartments of at most `max_length`.
    pub fn new(max_length: f64) -> Self {
        let discretisation = Discretisation::new(max_length);
        Self { unit: None, min_radius: 0.0, root: None, drops_fragments: false, discretisation }
    }
}

/// One line of the file.
#[derive(Clone, Copy)]
struct Sample {
    id: u32,
    parent: Option<u32>,
    point: Point,
    /// Where its line stands in the file.
    position: usize,
}

/// Its lengths are in the unit of the file.
fn sample(row: &Row<'_>, columns: &[usize]) -> Result<Sample, Error> {
    let id = row.index(columns[0], u32::MAX)?;
    let region = row.index(columns[1], u32::MAX)?;
    let length = |k: usize| row.number(columns[k]);
    let point = Point::new(None, region, [length(2)?, length(3)?, length(4)?], length(5)?);
    if point.radius < 0.0 {
        let error = row.error(format!("point {id} has a radius of {}", point.radius));
        return Err(error.help("a radius must be above 0"));
    }
    let parent = if row.number(columns[6])? < 0.0 { None } else { Some(row.index(columns[6], u32::MAX)?) };
    Ok(Sample { id, parent, point, position: row.position() })
}

/// The sizes by which a wrong unit shows, in metres.
struct CellSize {
    /// The longest side of the box around the cell.
    extent: f64,
    /// The median.
    radius: f64,
    is_bare_axon: bool,
}

impl CellSize {
    fn of(samples: &[Sample], units: Units) -> Self {
        let side = |axis: usize| {
            let places = || samples.iter().map(|sample| sample.point.position[axis]);
            (places().fold(f64::MIN, f64::max) - places().fold(f64::MAX, f64::min)) * units[axis]
        };
        let mut radii: Vec<f64> = samples.iter().map(|sample| sample.point.radius * units[3]).collect();
        radii.retain(|radius| *radius > 0.0);
        radii.sort_by(f64::total_cmp);
        let extent = (0..3).map(side).fold(2.0 * radii.last().unwrap_or(&0.0), f64::max);
        Self {
            extent,
            radius: radii.get(radii.len().saturating_sub(1) / 2).copied().unwrap_or_default(),
            is_bare_axon: samples.iter().all(|sample| sample.point.region == AXON),
        }
    }

    /// An axon may be a metre long, and a bare one as thick as the squid's, but no cell with a soma or dendrites is
    /// both long and thick throughout. The largest somata, of sea slugs, have a radius of about 0.5 mm.
    fn is_too_large(&self) -> bool {
        self.radius > 1e-3 || self.radius > 20e-6 && self.extent > 10e-3 && !self.is_bare_axon
    }

    fn is_too_small(&self) -> bool {
        self.extent < 2e-6 && self.radius < 20e-9
    }

    fn phrase(&self) -> String {
        let [extent, radius] = [self.extent, self.radius].map(|length| (length / MICROMETRE) as f32);
        format!("{extent} um across, with a typical radius of {radius} um")
    }
}

const GIVE_UNIT: &str = "give its unit, as in `swc(\"cell.swc\", unit = nm)`";

fn first_names() -> [&'static str; 7] {
    COLUMNS.map(|names| names.split('|').next().unwrap_or(names))
}

impl Text {
    /// Reads a cell in the SWC format, and cuts it into compartments of at most `max_length` metres. The points may
    /// come in any order, and their ids may have gaps.
    pub fn swc(&self, max_length: f64) -> Result<Morphology, Error> {
        self.swc_in(&SwcOptions::new(max_length), &mut vec![])
    }

    fn swc_in(&self, options: &SwcOptions, warnings: &mut Vec<Error>) -> Result<Morphology, Error> {
        let header = Table::with_header(self, &COLUMNS);
        let stated = match options.unit {
            Some(unit) => [unit; 4],
            None => unit::in_header(header.as_ref(), unit::in_comments(self)?),
        };
        let table = header.filter(|table| !table.is_commented()).or_else(|| Table::positional(self, &first_names()));
        let table = table.ok_or_else(|| {
            Error::new(&self.path, "it has no points")
                .help(format!("each line of an SWC file gives {}", first_names().join(", ")))
        })?;
        cell(&table, &self.path, stated, options, options.unit.is_none().then_some(warnings))
    }
}

impl Data {
    /// As [`Text::swc`], also from an array or from columns. Unless a unit is given, a cell with a size that no
    /// neuron has adds to `warnings`.
    pub fn swc(&self, options: &SwcOptions, warnings: &mut Vec<Error>) -> Result<Morphology, Error> {
        let arrays = match self {
            Self::Text(text) => return text.swc_in(options, warnings),
            Self::Arrays(arrays) => arrays,
        };
        let table = match arrays.table(&COLUMNS, None, "")? {
            Some(table) => table,
            None => arrays.grid(arrays.choose(None, "")?)?.named(&first_names())?,
        };
        let stated = options.unit.map_or_else(|| unit::in_header(Some(&table), [MICROMETRE; 4]), |unit| [unit; 4]);
        cell(&table, &arrays.path, stated, options, options.unit.is_none().then_some(warnings))
    }
}

/// The `stated` units are put in doubt only if there are `warnings` to add to.
fn cell(
    table: &Table<'_>,
    path: &Path,
    stated: Units,
    options: &SwcOptions,
    warnings: Option<&mut Vec<Error>>,
) -> Result<Morphology, Error> {
    let is_known = |unit: &str| unit.is_empty() || unit.eq_ignore_ascii_case("id") || unit::size_of(unit).is_some();
    let column = |names| match table.column(names, |unit| is_known(unit).then_some(()))? {
        Some((place, ())) => Ok(place),
        None => table.plain_column(names),
    };
    let columns = COLUMNS.into_iter().map(column).collect::<Result<Vec<_>, _>>()?;
    let mut samples = vec![];
    table.each_row(|row| sample(row, &columns).map(|sample| samples.push(sample)))?;
    let (units, doubt) = if warnings.is_some() { plausible(&samples, stated) } else { (stated, None) };
    for Sample { point, .. } in &mut samples {
        point.position = std::array::from_fn(|axis| point.position[axis] * units[axis]);
        point.radius = (point.radius * units[3]).max(options.min_radius);
    }
    if let Some(root) = options.root.filter(|root| samples.iter().all(|sample| sample.id != *root)) {
        let error = Error::new(path, format!("it has no point {root} to be the root"));
        return Err(error.help("`root` takes an id, as in the first column"));
    }
    match (Morphology::discretised(&tree::points(table, samples, options)?, &options.discretisation), doubt) {
        (Ok(cell), doubt) => {
            warnings.into_iter().zip(doubt).for_each(|(all, doubt)| all.push(Error::new(path, doubt).help(GIVE_UNIT)));
            Ok(cell)
        }
        (Err(error), Some(doubt)) => Err(Error::new(path, format!("{error}, and {doubt}")).help(GIVE_UNIT)),
        (Err(error), None) => Err(Error::new(path, error.to_string())),
    }
}

/// The units to use, and why they are in doubt if they are. Those that the file states give way if the cell is a neuron
/// only in micrometres, as a header may outlive a conversion of the numbers.
fn plausible(samples: &[Sample], stated: Units) -> (Units, Option<String>) {
    let usual = [MICROMETRE; 4];
    let is_neuron = |size: &CellSize| !size.is_too_large() && !size.is_too_small();
    let size = CellSize::of(samples, stated);
    let phrase = size.phrase();
    if samples.is_empty() || is_neuron(&size) {
        (stated, None)
    } else if is_neuron(&CellSize::of(samples, usual)) {
        (usual, Some(format!("in the unit of its header the cell would be {phrase}, so it is read in um")))
    } else if size.is_too_large() {
        (stated, Some(format!("the cell is too large for a neuron: {phrase}; are its lengths in nanometres?")))
    } else {
        (stated, Some(format!("the cell is too small for a neuron: {phrase}; are its lengths in millimetres?")))
    }
}
