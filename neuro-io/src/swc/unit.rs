//! The unit of length that an SWC file states. The format has micrometres, and no field for another unit, so programs
//! write theirs in a comment or in the names of the columns.

use super::{COLUMNS, GIVE_UNIT};
use crate::error::Error;
use crate::table::Table;
use crate::text::Text;

pub(crate) const MICROMETRE: f64 = 1e-6;

/// The sizes in metres of the units of x, y, z and the radius.
pub(super) type Units = [f64; 4];

/// The words that may stand beside the unit in a comment that states it. A comment with any other word, such as
/// "converted from nm" or "voxel size 4 nm", speaks of something else.
const OF_UNITS: &str = "unit units length lengths coordinate coordinates position positions x y z xyz radius radii r";
const FILLERS: &str = "all the are is in and of given spatial values distances dimensions measured expressed swc";

/// The size in metres of a unit of length.
pub(super) fn size_of(unit: &str) -> Option<f64> {
    let unit = unit.to_lowercase().replace("metre", "meter");
    match unit.strip_suffix('s').filter(|singular| singular.len() > 3).unwrap_or(&unit) {
        "nm" | "nanometer" => Some(1e-9),
        "um" | "\u{b5}m" | "\u{3bc}m" | "micron" | "micrometer" => Some(MICROMETRE),
        "mm" | "millimeter" => Some(1e-3),
        "cm" | "centimeter" => Some(1e-2),
        "m" | "meter" => Some(1.0),
        _ => None,
    }
}

/// What one comment says.
struct Statement {
    size: f64,
    is_of_radius_alone: bool,
}

/// Reads a comment such as `units: nm` or `coordinates in 8 nm`.
fn statement(comment: &str) -> Result<Option<Statement>, &'static str> {
    let comment = comment.to_lowercase();
    // navis writes `Meta: {"id": "7", "units": "8 nanometer"}`.
    let in_json = comment.split_once("\"units\":").and_then(|(_, rest)| rest.split('"').nth(1));
    let comment = in_json.map_or(comment.clone(), |unit| format!("units {unit}"));
    let words = comment.split(|c: char| !c.is_alphanumeric() && c != '.').map(|word| word.trim_end_matches('.'));
    let is_among = |list: &str, word: &str| list.split(' ').any(|known| known == word);
    let mut subjects = vec![];
    let mut factors = vec![];
    let mut sizes = vec![];
    for word in words {
        let (digits, name) = word.split_at(word.find(char::is_alphabetic).unwrap_or(word.len()));
        factors.extend(digits.parse::<f64>());
        match size_of(name) {
            Some(size) => sizes.push(size),
            None if is_among(OF_UNITS, name) => subjects.push(name),
            None if name.is_empty() || is_among(FILLERS, name) => {}
            None => return Ok(None),
        }
    }
    sizes.dedup();
    factors.dedup();
    let is_radius = |word: &&str| matches!(*word, "radius" | "radii" | "r");
    let is_of_radius_alone =
        subjects.iter().any(is_radius) && subjects.iter().all(|word| is_radius(word) || word.starts_with("unit"));
    let names_unit = subjects.iter().any(|word| word.starts_with("unit"));
    match (&sizes[..], &factors[..]) {
        _ if subjects.is_empty() && !comment.contains(" in ") => Ok(None),
        ([size], []) => Ok(Some(Statement { size: *size, is_of_radius_alone })),
        // "Radius 5 um" and "length: 2 mm" are measurements.
        ([size], [factor]) if names_unit || comment.contains(" in ") => {
            Ok(Some(Statement { size: size * factor, is_of_radius_alone }))
        }
        ([_], _) if names_unit => Err("the axes have different units, so that of the radius is not known"),
        _ => Ok(None),
    }
}

/// The units that the comments give, or else micrometres.
pub(super) fn in_comments(text: &Text) -> Result<Units, Error> {
    // For all lengths, and for the radius alone.
    let mut sizes = [None; 2];
    let mut at = 0;
    for line in text.content.split_inclusive('\n') {
        let unclear = |problem: &str| text.error_at(at, problem).help(GIVE_UNIT);
        if let Some(comment) = line.trim_start().strip_prefix('#') {
            // A line may have a clause for the coordinates and one for the radius.
            let found = match statement(comment).map_err(unclear)? {
                Some(whole) => vec![whole],
                None => {
                    let clauses = comment.split([',', ';']).map(|clause| statement(clause).ok().flatten());
                    clauses.collect::<Option<_>>().unwrap_or_default()
                }
            };
            for Statement { size, is_of_radius_alone } in found {
                if sizes[usize::from(is_of_radius_alone)].replace(size).is_some_and(|earlier| earlier != size) {
                    return Err(unclear("this unit is not that of an earlier line"));
                }
            }
        }
        at += line.len();
    }
    let general = sizes[0].unwrap_or(MICROMETRE);
    Ok([general, general, general, sizes[1].unwrap_or(general)])
}

/// `units`, but for the columns whose names give their own.
pub(super) fn in_header(header: Option<&Table<'_>>, mut units: Units) -> Units {
    if let Some(header) = header {
        for (unit, names) in units.iter_mut().zip(&COLUMNS[2..]) {
            let in_name = header.column(names, size_of).ok().flatten().map(|(_, size)| size);
            let below = header.plain_column(names).ok().and_then(|column| size_of(header.unit(column)));
            *unit = in_name.or(below).unwrap_or(*unit);
        }
    }
    units
}
