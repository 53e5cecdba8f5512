//! Makes the synapses of a batch: those of each member as its own run would, and then all as one table.

use super::request::Request;
use super::snapshot::Snapshot;
use super::synapses::make_synapses;
use crate::base::ElementIndex;
use crate::base::{Cell, Error, LocalCell, SynapseId};
use crate::storage::{Column, SynapseTable};

/// Like [`make_synapses`], for all members of the request's plan. The request's targets are not used.
pub(crate) fn make_synapses_of_members(request: &Request<'_>) -> Result<(SynapseTable, Vec<Column>), Error> {
    let Request { plan, id, .. } = *request;
    let connection = plan.connection(id);
    let seeds = plan.batch_members().map_or(&[][..], |members| members.seeds());
    let is_varied = plan.varies_first_values(id);
    // Neighbours that are wired alike share one entry of `made`.
    let mut made: Vec<(SynapseTable, Vec<Column>)> = vec![];
    let mut entries = vec![];
    let mut previous: Option<(u64, Snapshot)> = None;
    for (member, seed) in seeds.iter().enumerate() {
        let snapshot = request.snapshot.of_member(member, seeds.len());
        if is_varied || !previous.as_ref().is_some_and(|(other, read)| other == seed && read.equals(&snapshot)) {
            let plan = &plan.for_wiring_of(member, id);
            made.push(make_synapses(&Request {
                plan,
                connection: plan.connection(id),
                targets: connection.targets.clone(),
                first_target: LocalCell(connection.targets.start),
                snapshot: &snapshot,
                room: request.room / seeds.len() as u64,
                interrupt: request.interrupt.clone(),
                ..*request
            })?);
        }
        entries.push(made.len() - 1);
        previous = Some((*seed, snapshot));
    }
    let members: Vec<_> = entries.iter().map(|entry| &made[*entry]).collect();
    let count = members.iter().map(|(table, _)| table.len()).sum();

    let sources = plan.across_members(connection.source, &connection.sources);
    let targets = plan.across_members(connection.target, &connection.targets);
    let [source_size, target_size] = [connection.source, connection.target].map(|id| plan.population(id).size);
    let mut table = SynapseTable::new(sources.clone(), targets.clone(), LocalCell(targets.start), count);
    table.delay_in_draws = made[0].0.delay_in_draws;
    for source in sources {
        let (member, source) = (source / source_size, Cell(source % source_size));
        let (own, _) = members[member as usize];
        let groups: Vec<_> = if own.rows().has_source(source) { own.rows().row(source).collect() } else { vec![] };
        let places = groups.iter().flat_map(|group| group.synapses.places());
        table.add_row(
            groups.iter().map(|group| (group.delay, group.synapses.len())),
            places.map(|place| Cell(member * target_size + own.target(SynapseId::at(place)).0)),
        );
    }

    let joined = |variable: usize| {
        let parts = || members.iter().map(|(_, columns)| &columns[variable]);
        let mut column = Column::new(count, connection.variables[variable].single);
        let uniform = |part: &Column| part.stored().err().map(f64::to_bits);
        match uniform(&made[0].1[variable]).filter(|first| parts().all(|part| uniform(part) == Some(*first))) {
            Some(same) => column.fill(f64::from_bits(same)),
            None => parts().flat_map(Column::to_vec).enumerate().for_each(|(place, value)| column.set(place, value)),
        }
        column
    };
    Ok((table, (0..connection.variables.len()).map(joined).collect()))
}
