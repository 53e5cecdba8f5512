//! The random wiring rules, each in time proportional to the synapses that it makes.

use std::ops::Range;

use rand_distr::{Binomial, Distribution};

use super::job::{Job, Rows};
use crate::base::random::{Key, Stream};
use crate::base::{Error, count};

/// The synapses that a source has in a tile, on average. Tiles at the edge of a shard's range are drawn in full.
const TILE: f64 = 32.0;
/// A share of `total` is halved until it is no larger than this.
const LEAF: u64 = 512;

impl Job<'_> {
    /// Skips from one synapse to the next by geometric draws.
    pub(super) fn by_chance(&mut self, chance: f64) -> Result<Rows, Error> {
        let key = self.key;
        let own = self.targets.clone();
        let first = self.connection().targets.start;
        if chance == 1.0 || chance == 0.0 {
            return self.filtered(|_, row| row.extend(if chance == 1.0 { own.clone() } else { 0..0 }));
        }
        let width = u64::from((TILE / chance).ceil() as u32);
        let scale = 1.0 / libm::log1p(-chance);
        self.filtered(|source, row| {
            let key = key.with(source.into());
            for tile in u64::from(own.start - first) / width..u64::from(own.end - first).div_ceil(width) {
                let mut stream = key.with(tile).stream();
                let mut next = u64::from(first) + tile * width;
                let end = (next + width).min(own.end.into());
                loop {
                    next = next.saturating_add((libm::log(stream.positive()) * scale) as u64);
                    if next >= end {
                        break;
                    }
                    row.extend(Some(next as u32).filter(|target| *target >= own.start));
                    next += 1;
                }
            }
        })
    }

    pub(super) fn indegree(&mut self, degree: u32) -> Result<Rows, Error> {
        let mut urn = Urn::new(self.connection().sources.clone());
        let mut chosen = vec![];
        self.sorted(false, |job, emit| {
            for target in job.targets.clone() {
                job.choose(&mut urn, target, degree, &mut chosen, |source| (*source, target))?;
                chosen.iter().for_each(|source| emit(*source, target, 0));
            }
            Ok(())
        })
    }

    pub(super) fn outdegree(&mut self, degree: u32) -> Result<Rows, Error> {
        let mut urn = Urn::new(self.connection().targets.clone());
        self.by_source(|job, source, row| {
            job.choose(&mut urn, source, degree, row, |target| (source, *target))?;
            row.retain(|target| job.targets.contains(target));
            Ok(())
        })
    }

    /// The first `degree` eligible partners of `cell`, in a random order of all.
    fn choose(
        &mut self,
        urn: &mut Urn,
        cell: u32,
        degree: u32,
        chosen: &mut Vec<u32>,
        pair: impl Fn(&u32) -> (u32, u32),
    ) -> Result<(), Error> {
        let mut stream = self.key.with(cell.into()).stream();
        let degree = degree as usize;
        chosen.clear();
        urn.refill();
        while chosen.len() < degree {
            let mut drawn = urn.draw((degree - chosen.len()).max(urn.swaps.len() / 4), &mut stream);
            if drawn.is_empty() {
                let found = chosen.len();
                return Err(self.invalid(format!("cell {cell} needs {degree} partners, and `where` leaves it {found}")));
            }
            if let Some(filter) = &mut self.filter {
                filter.retain(&mut drawn, &pair)?;
            }
            chosen.extend(drawn);
        }
        chosen.truncate(degree);
        Ok(())
    }

    /// Shares the synapses out among the sources, and each one's among halves of the targets, by binomial draws.
    pub(super) fn total(&mut self, total: u64) -> Result<Rows, Error> {
        let key = self.key;
        let own = self.targets.clone();
        let connection = self.connection();
        let mut left = total;
        let mut stream = key.with(u64::MAX).stream();
        self.filtered(|source, row| {
            let share = binomial(left, 1.0 / f64::from(connection.sources.end - source), &mut stream);
            left -= share;
            scatter(key.with(source.into()), share, connection.targets.clone(), &own, row);
        })
    }

    pub(super) fn total_by_rejection(&mut self, total: u64) -> Result<Rows, Error> {
        let sources = self.connection().sources.clone();
        let targets = self.connection().targets.clone();
        let patience = (40.0 * sources.len() as f64 * targets.len() as f64).min(1e8) as u64;
        self.sorted(false, |job, emit| {
            let mut stream = job.key.stream();
            let mut left = total;
            let mut failures = 0;
            while left > 0 {
                let mut pick = |cells: &Range<u32>| cells.start + stream.below(cells.len() as u32);
                let mut pairs: Vec<_> = (0..1024).map(|_| (pick(&sources), pick(&targets))).collect();
                job.filter.as_mut().map_or(Ok(()), |filter| filter.retain(&mut pairs, |pair| *pair))?;
                failures = if pairs.is_empty() { failures + 1024 } else { 0 };
                if failures > patience {
                    return Err(job.invalid(format!("`where` held for none of {} pairs drawn", count(failures as f64))));
                }
                pairs.truncate(left.min(1024) as usize);
                left -= pairs.len() as u64;
                pairs.iter().filter(|pair| job.targets.contains(&pair.1)).for_each(|pair| emit(pair.0, pair.1, 0));
            }
            Ok(())
        })
    }
}

fn binomial(trials: u64, chance: f64, stream: &mut Stream) -> u64 {
    Binomial::new(trials, chance).map_or(0, |law| law.sample(stream))
}

/// Throws `count` synapses at `cells`, and keeps those that land in `own`.
fn scatter(key: Key, count: u64, cells: Range<u32>, own: &Range<u32>, row: &mut Vec<u32>) {
    if cells.end <= own.start || own.end <= cells.start {
        return;
    }
    let mut stream = key.with(0).stream();
    let size = cells.len() as u32;
    if count <= LEAF || size == 1 {
        return row.extend((0..count).map(|_| cells.start + stream.below(size)).filter(|cell| own.contains(cell)));
    }
    let middle = cells.start + size / 2;
    let lower = binomial(count, f64::from(size / 2) / f64::from(size), &mut stream);
    scatter(key.with(1), lower, cells.start..middle, own, row);
    scatter(key.with(2), count - lower, middle..cells.end, own, row);
}

/// A Fisher-Yates shuffle that goes only as far as it is asked, and is undone in as many steps.
struct Urn {
    cells: Vec<u32>,
    swaps: Vec<u32>,
}

impl Urn {
    fn new(cells: Range<u32>) -> Self {
        Self { cells: cells.collect(), swaps: vec![] }
    }

    fn draw(&mut self, most: usize, stream: &mut Stream) -> Vec<u32> {
        let places = self.swaps.len()..self.cells.len().min(self.swaps.len() + most);
        for place in places.clone() {
            let other = place as u32 + stream.below((self.cells.len() - place) as u32);
            self.cells.swap(place, other as usize);
            self.swaps.push(other);
        }
        self.cells[places].to_vec()
    }

    fn refill(&mut self) {
        while let Some(other) = self.swaps.pop() {
            self.cells.swap(self.swaps.len(), other as usize);
        }
    }
}
