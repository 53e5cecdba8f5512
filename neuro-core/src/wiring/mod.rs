//! Decides which pairs get a synapse.
//!
//! Each draw is keyed by a cell, or by a cell and a tile of targets that depends on the plan alone. So a thread can
//! make the synapses onto any range of targets, and they are the same however the targets are shared out.

mod filter;
mod random;

use std::ops::Range;

pub(crate) use filter::{Filter, Snapshot, snapshot_columns, snapshot_source};

use crate::error::{Error, count};
use crate::expr::Site;
use crate::plan::{Connection, ConnectionId, Plan, Wiring};
use crate::random::Key;

/// Synapses in the order of their sources.
#[derive(Default)]
pub(crate) struct Rows {
    /// For each source of the connection, its first synapse; and then the count.
    pub starts: Vec<u32>,
    /// Counted in the whole population.
    pub targets: Vec<u32>,
    /// For listed synapses, each one's place in the list.
    pub listed: Vec<u32>,
}

/// The making of the synapses onto some targets of a connection.
pub(crate) struct Job<'a> {
    plan: &'a Plan,
    id: ConnectionId,
    key: Key,
    targets: Range<u32>,
    filter: Option<Filter>,
    /// The most synapses that there is room for.
    room: u64,
}

/// Takes a source, a target and a place in the list of edges.
type Emit<'e> = dyn FnMut(u32, u32, u32) + 'e;

impl<'a> Job<'a> {
    pub fn new(plan: &'a Plan, id: ConnectionId, targets: Range<u32>, filter: Option<Filter>, room: u64) -> Self {
        let key = Key::new(plan.seed(), Site::named(&[plan.name(id.into()), "wiring"]));
        Self { plan, id, key, targets, filter, room }
    }

    fn connection(&self) -> &'a Connection {
        &self.plan.connections()[self.id.0]
    }

    fn invalid(&self, problem: String) -> Error {
        Error::invalid(self.plan, self.id, problem)
    }

    fn fit(&self, synapses: u64) -> Result<(), Error> {
        if synapses <= self.room {
            return Ok(());
        }
        let asked =
            format!("`{}` gives one thread more than {} synapses", self.connection().name, count(self.room as f64));
        Err(Error::too_large(self.id, asked, "that is all that fits; use fewer, or more processes".into()))
    }

    pub fn rows(mut self) -> Result<Rows, Error> {
        let (connection, targets) = (self.connection(), self.targets.clone());
        let (first_source, first_target) = (connection.sources.start, connection.targets.start);
        match &connection.wiring {
            Wiring::All => self.by_chance(1.0),
            // A chance that differs by pair is part of the filter.
            Wiring::Probability(chance) => self.by_chance(chance.as_number().unwrap_or(1.0)),
            Wiring::OneToOne => self.filtered(|source, row| {
                row.extend(Some(source - first_source + first_target).filter(|target| targets.contains(target)));
            }),
            Wiring::Indegree(count) => self.indegree(*count),
            Wiring::Outdegree(count) => self.outdegree(*count),
            Wiring::Total(count) if self.filter.is_none() => self.total(*count),
            Wiring::Total(count) => self.total_by_rejection(*count),
            Wiring::Listed(edges) => {
                let pairs = edges.pairs.iter().map(|(source, target)| (source + first_source, target + first_target));
                let mut pairs: Vec<_> = pairs.zip(0..).filter(|(pair, _)| targets.contains(&pair.1)).collect();
                if let Some(filter) = &mut self.filter {
                    filter.retain(&mut pairs, |(pair, _)| *pair)?;
                }
                self.sorted(true, |_, emit| {
                    pairs.iter().for_each(|&((source, target), place)| emit(source, target, place));
                    Ok(())
                })
            }
        }
    }

    /// Rows of the eligible among the candidates that `row` gives for each source.
    fn filtered(&mut self, mut row: impl FnMut(u32, &mut Vec<u32>)) -> Result<Rows, Error> {
        self.by_source(|job, source, into| {
            row(source, into);
            job.filter.as_mut().map_or(Ok(()), |filter| filter.retain(into, |target| (source, *target)))
        })
    }

    fn by_source(
        &mut self,
        mut row: impl FnMut(&mut Self, u32, &mut Vec<u32>) -> Result<(), Error>,
    ) -> Result<Rows, Error> {
        let (mut rows, mut targets) = (Rows { starts: vec![0], ..Rows::default() }, vec![]);
        for source in self.connection().sources.clone() {
            targets.clear();
            if !self.targets.is_empty() {
                row(self, source, &mut targets)?;
            }
            self.fit((rows.targets.len() + targets.len()) as u64)?;
            rows.targets.extend_from_slice(&targets);
            rows.starts.push(rows.targets.len() as u32);
        }
        Ok(rows)
    }

    /// Rows of pairs that come in any order. They are made twice, to count them and to place them, and never stored.
    fn sorted(
        &mut self,
        listed: bool,
        mut pairs: impl FnMut(&mut Self, &mut Emit<'_>) -> Result<(), Error>,
    ) -> Result<Rows, Error> {
        let sources = self.connection().sources.clone();
        let (mut starts, mut total) = (vec![0u32; sources.len() + 2], 0u64);
        pairs(self, &mut |source, _, _| {
            let count = &mut starts[(source - sources.start) as usize + 2];
            (*count, total) = (count.wrapping_add(1), total + 1);
        })?;
        self.fit(total)?;
        (1..starts.len()).for_each(|k| starts[k] += starts[k - 1]);
        let (mut targets, mut places) = (vec![0; total as usize], vec![0; if listed { total as usize } else { 0 }]);
        pairs(self, &mut |source, target, place| {
            let next = &mut starts[(source - sources.start) as usize + 1];
            targets[*next as usize] = target;
            if listed {
                places[*next as usize] = place;
            }
            *next += 1;
        })?;
        starts.pop();
        Ok(Rows { starts, targets, listed: places })
    }
}
