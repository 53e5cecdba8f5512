//! Writes a network's state. All processes take part, and process 0 writes.

use std::io::Write;

use super::names::{Name, Names, VERSION, in_stored, joined};
use super::words::Writer;
use crate::base::{Error, Owner, PopulationId, Step};
use crate::comm::Receivers;
use crate::network::progress::Arrival;
use crate::network::state::Network;

impl Network {
    pub(in crate::network) fn write_state(&mut self, to: &mut dyn Write) -> Result<(), Error> {
        let plan = self.context.plan.clone();
        let names = Names::new(&plan);
        let mut to = Writer { to: self.is_first.then_some(to), outcome: Ok(()) };
        to.words(&[VERSION, plan.draws_by_pair().into(), self.step.0]);
        self.write_what_building_needs(&mut to, &names);
        to.end_sections();
        self.write_values(&mut to, &names)?;
        self.write_stored_states(&mut to, &names);
        to.end_sections();
        self.shards.exchange().agree(to.outcome.map_err(Error::State))
    }

    fn write_what_building_needs(&self, to: &mut Writer<'_>, names: &Names<'_>) {
        to.section(&joined(&[], &["script"]), &self.progress.script_words(self.working()));
        if let Some(words) = self.progress.early_end_words() {
            to.section(&joined(&[], &["early ends"]), &words);
        }
        if let Some(words) = self.progress.protocol_words(self.working()) {
            to.section(&joined(&[], &["protocol"]), &words);
        }
        if let Some(words) = self.progress.loop_words(self.working(), self.step) {
            to.section(&joined(&[], &["loop"]), &words);
        }
        for (name, chosen) in names.choices().iter().zip(&self.progress.choices) {
            to.section(
                name,
                &chosen.iter().flat_map(|range| [range.start, range.end].map(u64::from)).collect::<Vec<_>>(),
            );
        }
        for (id, made) in self.connections.iter_enumerated() {
            for ((name, ..), values) in names.wiring(id).iter().zip(made.snapshot.values()) {
                to.section(name, bytemuck::cast_slice(values));
            }
        }
    }

    fn write_values(&mut self, to: &mut Writer<'_>, names: &Names<'_>) -> Result<(), Error> {
        for (name, trigger) in names.triggers(self.populations, self.events) {
            let activity = &self.recorder.activity[trigger];
            let recent = activity.recent.iter().flat_map(|spike| [spike.step, spike.cell.into()]);
            to.section(&name, &[activity.count].into_iter().chain(recent).collect::<Vec<_>>());
        }
        for owner in self.made() {
            let saved = self.shards.first().shard.saved_variables(owner);
            for (name, variable) in names.variables(owner, &saved) {
                let parts = self.shards.each(|shard| shard.save(owner, variable));
                self.write_parts(to, &name, owner, parts);
            }
        }
        for id in (0..self.populations).map(PopulationId) {
            if self.past_length(id).is_some() {
                let parts = self.shards.each(|shard| shard.save_past(id));
                self.write_parts(to, &names.of(id, "past potentials"), id.into(), parts);
            }
            let counts: Vec<u64> = self.recorder.activity[id].rates.iter().map(|rate| rate.open_count()).collect();
            if !counts.is_empty() {
                to.section(&names.of(id, "firing rates"), &counts);
            }
        }
        for id in self.connections.keys() {
            to.section(&names.of(id, "checksum"), &[self.checksum(id)]);
        }
        let draw_shift = self.shards.first().shard.draw_shift();
        if draw_shift != 0.0 {
            to.section(&joined(&[], &["shift of draws"]), &[draw_shift.to_bits()]);
        }
        if self.working().replaces_spikes_in_flight() || self.has_restored {
            for ((id, pathway), arrivals) in self.pathways().into_iter().zip(self.all_in_flight()?) {
                write_arrivals(to, &names.in_flight(id, pathway), &arrivals);
            }
        }
        Ok(())
    }

    fn write_stored_states(&self, to: &mut Writer<'_>, names: &Names<'_>) {
        for (state_name, state) in &self.progress.stored {
            let Step(step) = state.step;
            to.section(&in_stored(state_name, &["step".into()]), &[step]);
            for of_owner in state.values.chunk_by(|a, b| a.0 == b.0) {
                let owner = of_owner[0].0;
                for (name, variable) in names.variables(owner, &self.stored_variables(owner)) {
                    if let Some((.., parts)) = of_owner.iter().find(|(_, known, _)| *known == variable) {
                        self.write_parts(to, &in_stored(state_name, &name), owner, parts.clone());
                    }
                }
            }
            for ((id, pathway), arrivals) in self.pathways().into_iter().zip(&state.in_flight) {
                write_arrivals(to, &in_stored(state_name, &names.in_flight(id, pathway)), arrivals);
            }
        }
    }

    /// Writes the parts that the shards of all processes give as one section.
    fn write_parts(&self, to: &mut Writer<'_>, name: &Name, owner: Owner, parts: Vec<Vec<f64>>) {
        let parts = self.shards.gather(parts, Receivers::First);
        to.name(name);
        to.words(&[parts.iter().map(|part| part.len() as u64).sum()]);
        // The other processes have no parts, and write nothing.
        for part in self.context.partition.in_order(self.home(owner)).filter_map(|shard| parts.get(shard.0)) {
            to.words(bytemuck::cast_slice(part));
        }
    }
}

fn write_arrivals(to: &mut Writer<'_>, name: &Name, arrivals: &[Arrival]) {
    to.section(name, &arrivals.iter().flat_map(|arrival| [arrival.step, arrival.synapse.into()]).collect::<Vec<_>>());
}
