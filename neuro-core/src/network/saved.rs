//! Writes and reads a network's state, as little-endian words, in an order that no number of threads changes.
//!
//! Version 1 holds the version and the step; for each connection, the variables of cells that its wiring read; for
//! each population, its count of spikes, its recent spikes, its variables and a cortex's past potentials; and for each
//! connection, a checksum of its synapses and the variables that were written after it was made. Each list starts
//! with its length. The synapses themselves are made again from the seed.

use std::io::{Read, Write};

use super::{Network, News};
use crate::error::Error;
use crate::plan::{Action, ConnectionId, Owner, PopulationId, VariableId};
use crate::shard::Shard;
use crate::sink::Spike;

const VERSION: u64 = 1;

/// Keeps its first error and goes on, as the other processes go on too.
struct Writer<'a> {
    to: Option<&'a mut dyn Write>,
    outcome: std::io::Result<()>,
}

impl Writer<'_> {
    fn words(&mut self, words: &[u64]) {
        for chunk in words.chunks(1 << 13) {
            if let (Some(to), Ok(())) = (&mut self.to, &self.outcome) {
                self.outcome = to.write_all(&chunk.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>());
            }
        }
    }

    fn list(&mut self, words: &[u64]) {
        self.words(&[words.len() as u64]);
        self.words(words);
    }
}

struct Reader<'a>(&'a mut dyn Read);

impl Reader<'_> {
    fn word(&mut self) -> Result<u64, Error> {
        Ok(self.words(1)?[0])
    }

    /// Grows only as words arrive, so that a damaged length cannot exhaust memory.
    fn words(&mut self, count: u64) -> Result<Vec<u64>, Error> {
        let (mut words, mut bytes) = (vec![], vec![]);
        while (words.len() as u64) < count {
            bytes.resize(8 * (count - words.len() as u64).min(1 << 13) as usize, 0);
            self.0.read_exact(&mut bytes)?;
            words.extend(bytes.as_chunks().0.iter().map(|word| u64::from_le_bytes(*word)));
        }
        Ok(words)
    }

    fn list(&mut self) -> Result<Vec<u64>, Error> {
        let count = self.word()?;
        self.words(count)
    }

    fn expect(&mut self, word: u64, what: &str) -> Result<(), Error> {
        if self.word()? == word { Ok(()) } else { Err(mismatch(what)) }
    }

    fn values(&mut self, count: u64) -> Result<Vec<f64>, Error> {
        self.expect(count, "the number of values of a variable")?;
        Ok(bytemuck::cast_vec(self.words(count)?))
    }
}

fn mismatch(what: &str) -> Error {
    Error::Mismatch(format!("{what} differs"))
}

impl Network {
    fn made_populations(&self) -> usize {
        let lines = &self.setting.plan.script[..self.line];
        lines.iter().filter(|(_, action)| matches!(action, Action::Create(_))).count()
    }

    pub(super) fn made(&self) -> [usize; 2] {
        [self.made_populations(), self.synapses.len()]
    }

    /// The population whose cells decide which shard holds an element.
    fn home(&self, owner: Owner) -> PopulationId {
        match owner {
            Owner::Population(id) => id,
            Owner::Connection(id) => self.setting.plan.connections()[id.0].target,
        }
    }

    fn checksum(&mut self, id: ConnectionId) -> u64 {
        if self.checksums.len() == id.0 {
            let parts = self.each(|shard| vec![shard.checksum(id)]);
            self.checksums.push(self.exchange.lists(parts, true).iter().fold(0, |sum, part| part[0].wrapping_add(sum)));
        }
        self.checksums[id.0]
    }

    /// Writes the shards' parts as one list.
    fn save_parts(&mut self, to: &mut Writer<'_>, owner: Owner, part: impl Fn(&mut Shard) -> Vec<u64> + Sync) {
        let parts = self.each(part);
        let parts = self.exchange.lists(parts, false);
        to.words(&[parts.iter().map(|part| part.len() as u64).sum()]);
        self.setting
            .split
            .in_order(self.home(owner))
            .filter_map(|shard| parts.get(shard))
            .for_each(|part| to.words(part));
    }

    /// The number by which a saved state knows a variable.
    fn saved_number(&self, owner: Owner, variable: VariableId) -> u64 {
        let before = self.setting.plan.variables(owner).iter().take(variable.0);
        (variable.0 - before.filter(|variable| variable.transient).count()) as u64
    }

    fn save_variables(&mut self, to: &mut Writer<'_>, owner: Owner) {
        let variables = self.shards[0].lock().saved_variables(owner);
        to.list(&variables.iter().map(|variable| self.saved_number(owner, *variable)).collect::<Vec<_>>());
        variables.into_iter().for_each(|variable| self.save_parts(to, owner, |shard| shard.save(owner, variable)));
    }

    pub(super) fn write_state(&mut self, to: &mut dyn Write) -> Result<(), Error> {
        let to = &mut Writer { to: self.leads.then_some(to), outcome: Ok(()) };
        to.words(&[VERSION, self.step]);
        self.snapshots
            .iter()
            .flat_map(|snapshot| snapshot.iter())
            .for_each(|(_, values)| to.list(bytemuck::cast_slice(values)));
        for id in (0..self.made_populations()).map(PopulationId) {
            let activity = &self.activity[id.0];
            to.words(&[activity.count]);
            to.list(&activity.recent.iter().flat_map(|spike| [spike.step, spike.cell.into()]).collect::<Vec<_>>());
            self.save_variables(to, id.into());
            self.save_parts(to, id.into(), |shard| shard.coupling(id).map_or(vec![], |c| bytemuck::cast_vec(c.save())));
        }
        for id in (0..self.synapses.len()).map(ConnectionId) {
            to.words(&[self.checksum(id)]);
            self.save_variables(to, id.into());
        }
        self.exchange.agree(std::mem::replace(&mut to.outcome, Ok(())).map_err(Error::State))
    }

    fn restore_variables(&mut self, from: &mut Reader<'_>, owner: Owner) -> Result<(), Error> {
        let numbers = from.list()?;
        let setting = self.setting.clone();
        let (counts, known): (Vec<u64>, Vec<VariableId>) = match owner {
            Owner::Population(id) => (
                (0..setting.split.shards()).map(|shard| setting.split.cells(id, shard).len() as u64).collect(),
                self.shards[0].lock().saved_variables(owner),
            ),
            Owner::Connection(id) => {
                let variables = setting.plan.variables(owner);
                let known = (0..variables.len()).filter(|id| !variables[*id].transient).map(VariableId);
                (self.synapses[id.0].clone(), known.collect())
            }
        };
        let variable = |number: &u64| known.iter().copied().find(|id| self.saved_number(owner, *id) == *number);
        let variables: Option<Vec<VariableId>> = numbers.iter().map(variable).collect();
        // A population saves all its variables, and a connection those that have been written.
        let variables = variables.filter(|variables| matches!(owner, Owner::Connection(_)) || *variables == known);
        for variable in variables.ok_or_else(|| mismatch("a list of variables"))? {
            from.expect(counts.iter().sum(), "the number of cells or synapses")?;
            for index in setting.split.in_order(self.home(owner)) {
                let values: Vec<f64> = bytemuck::cast_vec(from.words(counts[index])?);
                if let Some(shard) = self.shards.iter().find(|shard| shard.lock().index() == index) {
                    shard.lock().restore(owner, variable, &values);
                }
            }
        }
        Ok(())
    }

    fn set_step(&mut self, step: u64) {
        self.step = step;
        self.shards.iter().for_each(|shard| shard.lock().step = step);
    }

    /// Carries out the script up to `step`, but for what only gives values to variables.
    fn replay(&mut self, from: &mut Reader<'_>, step: u64) -> Result<(), Error> {
        let (setting, mut waiting) = (self.setting.clone(), vec![]);
        for (at, action) in setting.plan.script.iter().take_while(|(at, _)| *at <= step) {
            self.line += 1;
            self.set_step(if matches!(action, Action::Record(_)) { step } else { *at });
            match action {
                Action::Create(id) => drop(self.try_each(|shard| shard.create(*id, false))?),
                Action::Connect(id) => {
                    let (connection, mut snapshot) = (&setting.plan.connections()[id.0], vec![]);
                    for read in connection.building_reads() {
                        let size = setting.plan.populations()[self.home(connection.owner(*id, read.0)).0].size;
                        snapshot.push((read, self.exchange.agree(from.values(size.into()))?));
                    }
                    self.connect(&mut waiting, *id, snapshot.into())?;
                }
                Action::Every(every) => drop(self.each(|shard| shard.every(every))),
                Action::Record(record) => self.start_recording(record),
                Action::Set(_) => {}
            }
        }
        self.set_step(step);
        Ok(())
    }

    pub(super) fn read_state(&mut self, from: &mut dyn Read) -> Result<(), Error> {
        let from = &mut Reader(from);
        let step = self.exchange.agree(from.expect(VERSION, "the version of its format").and_then(|()| from.word()))?;
        (step <= crate::limits::STEPS).then_some(()).ok_or_else(|| mismatch("the step"))?;
        self.replay(from, step)?;
        let checksums: Vec<u64> = (0..self.synapses.len()).map(|id| self.checksum(ConnectionId(id))).collect();
        let outcome = self.read_values(from, &checksums);
        self.exchange.agree(outcome)
    }

    fn read_values(&mut self, from: &mut Reader<'_>, checksums: &[u64]) -> Result<(), Error> {
        let mut news = News { spikes: vec![vec![]; self.activity.len()], ..News::default() };
        for id in (0..self.made_populations()).map(PopulationId) {
            self.activity[id.0].count = from.word()?;
            let recent = from.list()?;
            let spikes = recent.as_chunks().0.iter().map(|&[step, cell]| Spike { step, cell: cell as u32 });
            news.spikes[id.0] = spikes.filter(|spike| spike.step < self.step).collect();
            self.activity[id.0].recent = news.spikes[id.0].clone().into();
            self.restore_variables(from, id.into())?;
            let length = self.shards[0].lock().coupling(id).map_or(0, |coupling| coupling.saved_length());
            let past = from.values(length as u64)?;
            for shard in &self.shards {
                shard.lock().coupling(id).into_iter().for_each(|coupling| coupling.restore(&past, self.step));
            }
        }
        for (id, checksum) in checksums.iter().enumerate() {
            from.expect(*checksum, "the wiring")?;
            self.restore_variables(from, ConnectionId(id).into())?;
        }
        self.shards.iter().for_each(|shard| shard.lock().receive(&news));
        Ok(())
    }
}
