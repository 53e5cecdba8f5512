//! Chooses the pairs of a connection by its wiring rule.

use super::job::{Job, Rows};
use crate::base::Error;
use crate::plan::Wiring;

impl Job<'_> {
    pub fn rows(mut self) -> Result<Rows, Error> {
        let connection = self.connection();
        let targets = self.targets.clone();
        let first_source = connection.sources.start;
        let first_target = connection.targets.start;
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
}
