//! How the host program reads and writes variables: between steps, and in a [`HostCall`](crate::HostCall).

use super::script::may_read_replicas;
use super::state::Network;
use crate::base::{ConnectionId, Error, HostCallId, Owner, Step, VariableId};
use crate::comm::Receivers;
use crate::expr::Expr;
use crate::plan::{Action, HostValues, Record, Recorded, Set, Variable};
use crate::shard::Shard;

impl Network {
    /// The value of an expression for each cell, or for each synapse in the order of [`Network::pairs`]. Clones of
    /// one expression are compiled once.
    pub fn read(&mut self, owner: impl Into<Owner>, value: &Expr) -> Result<Vec<f64>, Error> {
        let record = Record::new(owner, "the value", "", Recorded::Final(value.clone()));
        self.working().check_action(&Action::Record(record.clone()), self.built())?;
        self.refresh_reductions([value])?;
        if may_read_replicas(record.owner, [value]) {
            self.shards.each(|shard| shard.compile_read(&record, value));
            self.shards.refresh_replicas();
        }
        let parts = self.shards.try_each(|shard| shard.read(&record, value))?;
        Ok(self.join(record.owner, parts))
    }

    /// The source and target of each synapse, sorted by both.
    pub fn pairs(&mut self, id: ConnectionId) -> Result<Vec<(u32, u32)>, Error> {
        self.check_built(id.into())?;
        Ok(self.shards.sort_synapses(id).take_pairs())
    }

    /// Assigns now. If a value would not be finite, nothing is assigned. Clones of one `Set` are compiled once.
    pub fn set(&mut self, set: &Set) -> Result<(), Error> {
        self.working().check_action(&Action::Set(set.clone()), self.built())?;
        self.refresh_reductions(set.expressions())?;
        if may_read_replicas(set.owner, set.expressions()) {
            self.shards.each(|shard| shard.compile_trial(set));
            self.shards.refresh_replicas();
        }
        self.shards.try_each(|shard| shard.try_assignment(set))?;
        self.assign(set)
    }

    /// Fails if [`Network::write`] would refuse these values.
    pub fn check_write(&self, owner: impl Into<Owner>, variable: VariableId, values: &[f64]) -> Result<(), Error> {
        let owner = owner.into();
        self.check_built(owner)?;
        let refuse = |problem: String| Err(self.working().invalid(owner, problem));
        let Some(Variable { name, single, .. }) = self.working().declared(owner).get(variable) else {
            return refuse("a variable is not declared".into());
        };
        let needed = match owner {
            Owner::Population(id) => self.working().population(id).size.into(),
            Owner::Connection(id) => self.synapses(id),
        };
        if values.len() as u64 != needed {
            return refuse(format!("{} values were given, and {needed} are needed", values.len()));
        }
        let fits = |value: &f64| if *single { (*value as f32).is_finite() } else { value.is_finite() };
        match values.iter().position(|value| !self.working().allows_not_finite() && !fits(value)) {
            None => Ok(()),
            Some(place) if values[place].is_finite() => {
                refuse(format!("value {place} that was given is too large for `{name}`, which is `single`"))
            }
            Some(place) => refuse(format!("value {place} that was given is not finite")),
        }
    }

    /// Gives a variable one value for each cell, or for each synapse in the order of [`Network::pairs`]. If the values
    /// are refused, none is written.
    pub fn write(&mut self, owner: impl Into<Owner>, variable: VariableId, values: &[f64]) -> Result<(), Error> {
        self.write_chosen(owner, variable, values, None)
    }

    /// Like [`Network::write`], where only the values at the places `chosen` are new, and the others are those that the
    /// variable has. Before the first step, a gate goes on following its steady state in the cells that are not chosen.
    pub fn write_chosen(
        &mut self,
        owner: impl Into<Owner>,
        variable: VariableId,
        values: &[f64],
        chosen: Option<&[usize]>,
    ) -> Result<(), Error> {
        let owner = owner.into();
        self.check_write(owner, variable, values)?;
        self.catch_up(owner, &[variable])?;
        self.distribute(owner, variable, values);
        for flag in self.flag_as_given(owner, &[variable]) {
            let mut is_given = self.read(owner, &flag.variable.value())?;
            match chosen {
                Some(places) => {
                    places.iter().filter(|place| **place < values.len()).for_each(|place| is_given[*place] = 1.0)
                }
                None => is_given.fill(1.0),
            }
            self.distribute(owner, flag.variable, &is_given);
        }
        self.shards.map(Shard::mark_stale);
        self.renew_delays(owner, &[variable])?;
        self.follow_steady_states(owner)
    }

    /// Records from now on, besides what the plan records.
    pub fn record(&mut self, record: Record) -> Result<(), Error> {
        self.require_between_steps("start a record")?;
        self.working().check_action(&Action::Record(record.clone()), self.built())?;
        let chosen = record.condition.as_ref().map(|condition| self.choose(&record, condition)).transpose()?;
        self.start(&Action::Record(Record { cells: chosen.or(record.cells), ..record }));
        Ok(())
    }

    /// Runs a call to the host program, while the shards pause within `step`.
    pub(super) fn call_host(&mut self, id: HostCallId, step: Step) -> Result<(), Error> {
        let call = self.host_calls[id].clone();
        let mut with_values = |&(owner, variable): &(Owner, VariableId)| {
            let parts = self.shards.map(|shard| shard.values(owner, variable));
            ((owner, variable), self.join(owner, parts))
        };
        let read_only = call.reads.iter().map(&mut with_values).collect();
        let mut values =
            HostValues { step: step.0, read_only, writable: call.writes.iter().map(with_values).collect() };
        let outcome = call.run(&mut values).and_then(|()| {
            let mut written = values.writable.iter();
            Ok(written.try_for_each(|((owner, variable), values)| self.check_write(*owner, *variable, values))?)
        });
        let failure = |source| Error::Host { name: call.name.clone(), time: step.seconds(self.working().dt()), source };
        self.shards.exchange().agree(outcome.map_err(failure))?;
        values.writable.iter().for_each(|((owner, variable), values)| self.distribute(*owner, *variable, values));
        Ok(())
    }

    pub(super) fn check_built(&self, owner: Owner) -> Result<(), Error> {
        self.working().check_action(&Action::Set(Set::new(owner, vec![])), self.built())
    }

    /// One value for each element of all processes, from those of this process's shards.
    pub(super) fn join(&mut self, owner: Owner, parts: Vec<Vec<f64>>) -> Vec<f64> {
        let parts = self.shards.gather(parts, Receivers::All);
        match owner {
            Owner::Population(id) => {
                self.context.partition.in_order(id).flat_map(|shard| &parts[shard.0]).copied().collect()
            }
            Owner::Connection(id) => self.shards.synapse_order(id).join(&parts, 1),
        }
    }

    /// Gives each shard its part of `values`.
    pub(super) fn distribute(&mut self, owner: Owner, variable: VariableId, values: &[f64]) {
        match owner {
            Owner::Population(id) => self.shards.map(|shard| {
                let cells = self.context.partition.cells(id, shard.id());
                shard.write(owner, variable, values[cells.start as usize..cells.end as usize].iter().copied());
            }),
            Owner::Connection(id) => {
                let order = self.shards.synapse_order(id);
                self.shards.map(|shard| shard.write(owner, variable, order.part(shard.id(), values)))
            }
        };
    }
}
