//! Writes the statements of Gaussian elimination, for sparse and for dense systems of linear equations.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::{Expansion, add_to};
use crate::code::{Cell, Element, Expression, Statement};
use crate::source::Result;

/// A pivot below this counts as 0, as it does for NEURON.
const SMALLEST_PIVOT: f64 = 1e-20;
const SINGULAR: &str = "its equations have no single solution";

const MOST_SPARSE_STATES: usize = 2000;
const MOST_STATEMENTS: usize = 200_000;
pub(super) const MOST_DENSE_STATES: usize = 100;

/// A system with a row and a column for each state. Each entry that may differ from 0 is a local.
pub(super) struct SparseSystem {
    rows: Vec<BTreeMap<usize, Cell>>,
    /// The right-hand side, which becomes the solution.
    pub right: Vec<Cell>,
}

impl SparseSystem {
    pub fn new(expansion: &mut Expansion) -> Self {
        let rows = expansion.locals().into_iter().enumerate().map(|diagonal| [diagonal].into()).collect();
        Self { rows, right: expansion.locals() }
    }

    pub fn entry(&mut self, expansion: &mut Expansion, row: usize, column: usize) -> Cell {
        *self.rows[row].entry(column).or_insert_with(|| expansion.local())
    }

    /// Sets all entries to 0.
    pub fn cleared(&self) -> Vec<Statement> {
        self.rows
            .iter()
            .flat_map(BTreeMap::values)
            .chain(&self.right)
            .map(|&cell| Statement::Assign(cell, 0.0.into()))
            .collect()
    }

    /// Eliminates along the diagonal, in the order that adds the fewest entries, and the rows in `last` at the end.
    pub fn solve(mut self, expansion: &mut Expansion, last: &[usize]) -> Result<Vec<Statement>> {
        expansion.limit_states(MOST_SPARSE_STATES)?;
        let mut columns = vec![BTreeSet::new(); self.rows.len()];
        for (row, entries) in self.rows.iter().enumerate() {
            for &column in entries.keys() {
                columns[column].insert(row);
            }
        }
        let mut left: BTreeSet<(bool, usize)> = (0..self.rows.len()).map(|row| (last.contains(&row), row)).collect();
        let mut forward = Vec::new();
        let mut backward = Vec::new();
        let factor = expansion.local();
        while let Some(&next) =
            left.iter().min_by_key(|&&(is_last, row)| (is_last, (self.rows[row].len() - 1) * (columns[row].len() - 1)))
        {
            left.remove(&next);
            let pivot = next.1;
            let mut entries = std::mem::take(&mut self.rows[pivot]);
            for &column in entries.keys() {
                columns[column].remove(&pivot);
            }
            let diagonal = entries.remove(&pivot).expect("each row has its diagonal");
            forward.push(expansion.fail_if(Expression::Read(diagonal).abs().below(SMALLEST_PIVOT), SINGULAR));
            forward.push(Statement::Assign(diagonal, Expression::Number(1.0) / diagonal));
            for row in std::mem::take(&mut columns[pivot]) {
                let below = self.rows[row].remove(&pivot).expect("columns list the rows that have an entry");
                forward.push(Statement::Assign(factor, below * diagonal));
                for (&column, &above) in &entries {
                    let is_new = columns[column].insert(row);
                    let entry = self.entry(expansion, row, column);
                    forward.push(Statement::Assign(
                        entry,
                        if is_new { -(factor * above) } else { entry - factor * above },
                    ));
                }
                forward.push(Statement::Assign(self.right[row], self.right[row] - factor * self.right[pivot]));
                if forward.len() > MOST_STATEMENTS {
                    return Err(expansion
                        .solve
                        .place
                        .unsupported("the states of this block are coupled in too many ways"));
                }
            }
            // These statements run in the opposite order.
            let solution = self.right[pivot];
            backward.push(Statement::Assign(solution, solution * diagonal));
            backward.extend(
                entries
                    .iter()
                    .map(|(&column, &entry)| Statement::Assign(solution, solution - entry * self.right[column])),
            );
        }
        forward.extend(backward.into_iter().rev());
        Ok(forward)
    }
}

/// A system with all its entries in locals, row after row. The last column is the right-hand side.
pub(super) struct DenseSystem {
    first: Cell,
    size: usize,
}

impl DenseSystem {
    pub fn new(expansion: &mut Expansion) -> Result<Self> {
        expansion.limit_states(MOST_DENSE_STATES)?;
        let size = expansion.states.len();
        Ok(Self { first: expansion.routine.add_locals(size * (size + 1)), size })
    }

    pub fn entry(&self, row: usize, column: usize) -> Cell {
        self.first.plus(row * (self.size + 1) + column)
    }

    /// The right-hand side, which becomes the solution.
    pub fn right(&self, row: usize) -> Cell {
        self.entry(row, self.size)
    }

    /// Eliminates with the largest entry of each column as its pivot.
    pub fn solve(&self, expansion: &mut Expansion) -> Vec<Statement> {
        let (size, place) = (self.size, expansion.solve.place);
        let (column, spare) = (expansion.local(), expansion.local());
        let in_column = |row: usize| {
            Arc::new(Element {
                name: "row".into(),
                first: self.entry(row, 0),
                length: size + 1,
                index: column.into(),
                place,
            })
        };
        let read = |row| Expression::Element(in_column(row));
        let along_row = |from: usize, mut body: Vec<Statement>| {
            body.push(add_to(column, 1.0));
            vec![
                Statement::Assign(column, (from as f64).into()),
                Statement::repeat(Expression::Read(column).below(size as f64 + 1.0), body, place),
            ]
        };
        let mut out = Vec::new();
        for pivot in 0..size {
            let diagonal = self.entry(pivot, pivot);
            for row in pivot + 1..size {
                let is_larger = Expression::Read(self.entry(row, pivot)).abs().above(Expression::Read(diagonal).abs());
                let swap = vec![
                    Statement::Assign(spare, read(pivot)),
                    Statement::AssignElement(in_column(pivot), read(row)),
                    Statement::AssignElement(in_column(row), spare.into()),
                ];
                out.push(Statement::when(is_larger, along_row(pivot, swap)));
            }
            out.push(expansion.fail_if(Expression::Read(diagonal).abs().below(SMALLEST_PIVOT), SINGULAR));
            out.extend(
                (pivot + 1..=size)
                    .map(|later| Statement::Assign(self.entry(pivot, later), self.entry(pivot, later) / diagonal)),
            );
            for row in pivot + 1..size {
                let reduced = read(row) - read(pivot) * self.entry(row, pivot);
                out.extend(along_row(pivot + 1, vec![Statement::AssignElement(in_column(row), reduced)]));
            }
        }
        for row in (0..size).rev() {
            let solution = self.right(row);
            out.extend(
                (row + 1..size)
                    .map(|later| Statement::Assign(solution, solution - self.entry(row, later) * self.right(later))),
            );
        }
        out
    }
}
