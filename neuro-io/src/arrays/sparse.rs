//! Sparse matrices, from the layouts of MATLAB and SciPy.

use super::{Array, Content, DAMAGED, Parsed};

/// For compressed rows or columns, the row or column of each of `entries`. `starts` has the place of the first entry
/// of each, and then the number of entries.
pub(super) fn expand(starts: &[f64], entries: usize) -> Parsed<Vec<f64>> {
    if !starts.is_sorted() || starts.first() != Some(&0.0) || starts.last().is_some_and(|end| *end > entries as f64) {
        return Err(DAMAGED.into());
    }
    let mut owners = vec![];
    for (owner, end) in starts[1..].iter().enumerate() {
        owners.resize(*end as usize, owner as f64);
    }
    Ok(owners)
}

/// The matrix with these entries, counted from 0. Entries at one place add up, as in MATLAB and SciPy.
pub(super) fn matrix(name: &str, shape: [usize; 2], rows: &[f64], columns: &[f64], values: &[f64]) -> Parsed<Array> {
    let index = |number: f64, count: usize| {
        let is_inside = number.fract() == 0.0 && (0.0..count as f64).contains(&number);
        if is_inside { Ok(number as usize) } else { Err(DAMAGED) }
    };
    if values.len() < rows.len().min(columns.len()) {
        return Err(DAMAGED.into());
    }
    let mut entries = vec![];
    for ((row, column), value) in rows.iter().zip(columns).zip(values) {
        entries.push(([index(*row, shape[0])?, index(*column, shape[1])?], *value));
    }
    entries.sort_by_key(|(place, _)| *place);
    entries.dedup_by(|next, kept| {
        let is_repeated = next.0 == kept.0;
        if is_repeated {
            kept.1 += next.1;
        }
        is_repeated
    });
    Ok(Array::new(name, shape.into(), Content::Sparse(entries)))
}
