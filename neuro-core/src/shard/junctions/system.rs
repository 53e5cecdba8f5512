//! A shard's rows of the linear equations of a group of junctions, and the vectors that all shards put together.

use super::potential::{Parts, Potential, SumId};
use super::slopes::Slopes;
use crate::base::{Cell, Error};
use crate::solvers::Gmres;

/// The error that a step may leave in the potentials, as a share of their size.
const TOLERANCE: f64 = 1e-10;

/// An unknown change: the place of its potential in the group, and its cell in the whole population.
type Unknown = (usize, u32);

pub(super) struct System {
    pub potentials: Vec<Potential>,
    pub slopes: Vec<Slopes>,
    pub sums: Vec<SumId>,
    /// The potentials of this shard's cells that have a junction, and those of all shards. Both are sorted.
    own: Option<Vec<Unknown>>,
    all: Vec<Unknown>,
    /// By potential and cell, the changes that are multiplied next. They stay 0 where a cell has no junction.
    changes: Vec<Vec<f64>>,
    /// Whether the slopes need not be computed again.
    pub has_slopes: bool,
}

impl System {
    pub fn new(parts: &Parts<'_>, potentials: Vec<Potential>, slopes: Vec<Slopes>) -> Self {
        let mut sums: Vec<SumId> = slopes.iter().map(|slopes| slopes.sum).collect();
        sums.sort_unstable();
        sums.dedup();
        let cells = |potential: &Potential| parts.context.plan.population(potential.population).size as usize;
        let changes = potentials.iter().map(|potential| vec![0.0; cells(potential)]).collect();
        Self { potentials, slopes, sums, own: None, all: vec![], changes, has_slopes: false }
    }

    fn find_own(&self) -> Vec<Unknown> {
        let mut own = vec![];
        for (place, potential) in self.potentials.iter().enumerate() {
            let moves =
                |slopes: &&Slopes| potential.sums.iter().any(|(sum, _)| slopes.sum == (potential.population, *sum));
            let mut has_junction = vec![false; self.changes[place].len()];
            let cells = self.slopes.iter().filter(moves).flat_map(Slopes::receivers);
            cells.for_each(|cell| has_junction[*cell as usize] = true);
            own.extend((0..).zip(has_junction).filter(|(_, has)| *has).map(|(cell, _)| (place, cell)));
        }
        own
    }

    /// For each potential, its response to `differences` of each sum.
    fn responses(&self, parts: &mut Parts<'_>, differences: &[Vec<f64>]) -> Vec<Vec<f64>> {
        let response = |potential: &Potential| {
            let place = |sum| self.sums.partition_point(|known| *known < (potential.population, sum));
            potential.response(parts, potential.sums.iter().map(|(sum, _)| &differences[place(*sum)]))
        };
        self.potentials.iter().map(response).collect()
    }

    /// The shard's own unknowns, each with the place of its cell in the shard.
    fn own_places<'a>(&'a self, parts: &'a Parts<'_>) -> impl Iterator<Item = (Unknown, usize)> {
        self.own.iter().flatten().map(|&(potential, cell)| {
            let first = parts.store.cells(self.potentials[potential].population).range().start;
            ((potential, cell), (cell - first) as usize)
        })
    }

    /// Four numbers for each of the shard's unknowns: which it is, its right side, and the size of its potential.
    pub fn right_side(&mut self, parts: &mut Parts<'_>) -> Result<Vec<f64>, Error> {
        if !self.has_slopes {
            self.slopes.iter_mut().try_for_each(|slopes| slopes.update(parts))?;
        }
        if self.own.is_none() {
            self.own = Some(self.find_own());
        }
        let foreseen = self.potentials.iter_mut().map(|potential| potential.foresee(parts));
        let foreseen = foreseen.collect::<Result<Vec<_>, _>>()?;
        let difference = |sum: &SumId| {
            let [new, old] = parts.new_and_old(*sum);
            new.into_iter().zip(old).map(|(new, old)| new - old).collect()
        };
        let differences: Vec<_> = self.sums.iter().map(difference).collect();
        let responses = self.responses(parts, &differences);
        let row = |((potential, cell), place): (Unknown, usize)| {
            let [old, change] = foreseen[potential].each_ref().map(|values| values[place]);
            [potential as f64, cell.into(), change + responses[potential][place], old.abs() + change.abs()]
        };
        Ok(self.own_places(parts).flat_map(row).collect())
    }

    /// The solver for the [right sides](Self::right_side) of all shards.
    pub fn solver(&mut self, received: &[f64]) -> Gmres {
        let mut rows = received.as_chunks::<4>().0.to_vec();
        let unknown = |row: &[f64; 4]| (row[0] as usize, row[1] as u32);
        rows.sort_by_key(unknown);
        self.all = rows.iter().map(unknown).collect();
        let size = rows.iter().map(|[.., size]| size * size).sum::<f64>().sqrt();
        Gmres::new(rows.iter().map(|row| row[2]).collect(), TOLERANCE * size)
    }

    /// The first potential and cell that have a junction.
    pub fn first(&self) -> Option<(&Potential, Cell)> {
        self.all.first().map(|&(potential, cell)| (&self.potentials[potential], Cell(cell)))
    }

    /// What each sum gains if the unknowns have the values of `vector`.
    fn gains_of_sums(&mut self, parts: &Parts<'_>, vector: &[f64]) -> Vec<Vec<f64>> {
        self.all.iter().zip(vector).for_each(|(&(potential, cell), x)| self.changes[potential][cell as usize] = *x);
        let gain = |sum: &SumId| {
            let cells = parts.store.cells(sum.0).range();
            let mut gains = vec![0.0; cells.len()];
            let junctions = self.slopes.iter().filter(|slopes| slopes.sum == *sum);
            junctions.for_each(|slopes| slopes.add_product(&self.changes, cells.start, &mut gains));
            gains
        };
        self.sums.iter().map(gain).collect()
    }

    /// Two numbers for each of the shard's rows of the product with `vector`: the place of the row, and its value.
    pub fn product(&mut self, parts: &mut Parts<'_>, vector: &[f64]) -> Vec<f64> {
        let gains = self.gains_of_sums(parts, vector);
        let responses = self.responses(parts, &gains);
        let mut row = 0;
        let entry = |(unknown, place): (Unknown, usize)| {
            row += self.all[row..].iter().take_while(|known| **known < unknown).count();
            [row as f64, vector[row] - responses[unknown.0][place]]
        };
        self.own_places(parts).flat_map(entry).collect()
    }

    /// The whole of a [product](Self::product), from the rows of all shards.
    pub fn joined(&self, received: &[f64]) -> Vec<f64> {
        let mut product = vec![0.0; self.all.len()];
        received.as_chunks().0.iter().for_each(|[row, value]| product[*row as usize] = *value);
        product
    }

    /// Gives the totals of the sums their values for the potentials after the changes of the `solution`.
    pub fn correct_totals(&mut self, parts: &mut Parts<'_>, solution: &[f64]) {
        let gains = self.gains_of_sums(parts, solution);
        for (sum, gains) in self.sums.iter().zip(gains) {
            let totals = parts.store.write(sum.0, parts.sums[sum].total).doubles();
            totals.iter_mut().zip(gains).for_each(|(total, gain)| *total += gain);
        }
    }
}
