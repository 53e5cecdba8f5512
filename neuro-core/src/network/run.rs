//! The main loop: the script's lines at their steps, and between them the shards' work from meeting to meeting.

use std::sync::{Mutex, PoisonError, RwLock};

use super::estimate::synapse_bytes;
use super::{Network, News};
use crate::error::{Element, Error};
use crate::expr::{Node, Side};
use crate::limits;
use crate::plan::{Action, ConnectionId, Owner, Set, VariableId};
use crate::shard::Shard;
use crate::sink::Sink;
use crate::wiring::Snapshot;

impl Network {
    /// The results of `job` on each shard of this process.
    pub(super) fn each<R: Send>(&mut self, job: impl Fn(&mut Shard) -> R + Sync) -> Vec<R> {
        let results = Mutex::new(vec![]);
        let job = |shard: &mut Shard| {
            let result = (shard.index(), job(shard));
            results.lock().unwrap_or_else(PoisonError::into_inner).push(result);
        };
        self.crew.work(&self.shards, false, job, |round| round());
        let mut results = results.into_inner().unwrap_or_else(PoisonError::into_inner);
        results.sort_by_key(|(index, _)| *index);
        results.into_iter().map(|(_, result)| result).collect()
    }

    /// Fails in all processes if `job` fails on any shard.
    pub(super) fn try_each<R: Send>(
        &mut self,
        job: impl Fn(&mut Shard) -> Result<R, Error> + Sync,
    ) -> Result<Vec<R>, Error> {
        let outcomes = self.each(job);
        self.agreed(outcomes.into_iter())
    }

    fn agreed<R>(&self, outcomes: impl Iterator<Item = Result<R, Error>>) -> Result<Vec<R>, Error> {
        let (mut results, mut errors) = (vec![], vec![]);
        outcomes.for_each(|outcome| outcome.map_or_else(|error| errors.push(error), |r| results.push(r)));
        self.exchange.agree(errors.into_iter().min_by_key(culprit).map_or(Ok(results), Err))
    }

    pub(super) fn refresh_mirrors(&mut self) {
        let mut news = News { spikes: vec![vec![]; self.activity.len()], ..News::default() };
        let mut any = false;
        for shard in &self.shards {
            let mut shard = shard.lock();
            any |= shard.post_mirrors();
            news.mail.append(&mut shard.mail);
        }
        if any {
            self.exchange.share(&mut news.mail);
            self.shards.iter().for_each(|shard| shard.lock().receive(&news));
        }
    }

    /// Brings up to the present the event-driven variables whose equations read `variables` of a population.
    pub(super) fn catch_up(&mut self, cells: Owner, variables: &[VariableId]) -> Result<(), Error> {
        let setting = self.setting.clone();
        for (id, connection) in setting.plan.connections()[..self.synapses.len()].iter().enumerate() {
            let id = ConnectionId(id);
            let is_changed = |node: &Node| match *node {
                Node::Variable(side, variable) => {
                    side != Side::Own && connection.owner(id, side) == cells && variables.contains(&variable)
                }
                _ => false,
            };
            if connection.catch_up.iter().any(|statement| statement.value.contains(is_changed)) {
                self.assign(&Set::new(id, connection.catch_up.clone()))?;
            }
        }
        Ok(())
    }

    pub(super) fn assign(&mut self, set: &Set) -> Result<(), Error> {
        self.catch_up(set.owner, &set.statements.iter().map(|statement| statement.variable).collect::<Vec<_>>())?;
        self.each(|shard| shard.prepare(set));
        self.refresh_mirrors();
        self.try_each(Shard::assign).map(drop)
    }

    /// Carries out the lines of the script that are due.
    pub(super) fn act(&mut self) -> Result<(), Error> {
        let (setting, mut waiting) = (self.setting.clone(), vec![]);
        while let Some((_, action)) = setting.plan.script.get(self.line).filter(|(step, _)| *step <= self.step) {
            self.line += 1;
            match action {
                Action::Create(id) => drop(self.try_each(|shard| shard.create(*id, true))?),
                Action::Connect(id) => {
                    let connection = &setting.plan.connections()[id.0];
                    let mut read = |(side, variable): (Side, VariableId)| {
                        Ok(((side, variable), self.read(connection.owner(*id, side), &variable.value())?))
                    };
                    let snapshot =
                        connection.building_reads().into_iter().map(&mut read).collect::<Result<_, Error>>()?;
                    self.connect(&mut waiting, *id, snapshot)?;
                }
                Action::Every(every) => drop(self.each(|shard| shard.every(every))),
                Action::Set(set) => self.assign(set)?,
                Action::Record(record) => self.start_recording(record),
            }
        }
        Ok(())
    }

    /// Makes a connection and those that are `waiting`, or else has it wait too if the next line makes another. Shards may
    /// have very different parts of each, and so should not meet between them.
    pub(super) fn connect(
        &mut self,
        waiting: &mut Vec<(ConnectionId, Box<Snapshot>)>,
        id: ConnectionId,
        snapshot: Box<Snapshot>,
    ) -> Result<(), Error> {
        let (setting, limit) = (self.setting.clone(), self.memory_limit as f64);
        waiting.push((id, snapshot));
        if matches!(setting.plan.script.get(self.line), Some((step, Action::Connect(_))) if *step <= self.step) {
            return Ok(());
        }
        // A rule that reads variables may make any number. Growing a list takes up to three times its size.
        let (growth, sharers) = if self.estimate.uncertain { (12.0, self.shards.len() as f64) } else { (0.0, 1.0) };
        let make = |shard: &mut Shard, (id, snapshot): &(ConnectionId, Box<Snapshot>)| {
            let each = synapse_bytes(&setting.usage, *id, &setting.plan.connections()[id.0]) + growth;
            shard.connect(*id, snapshot, ((limit / each / sharers) as u64).min(limits::SYNAPSES))
        };
        let mut outcomes = self.each(|shard| {
            let mut sound = true;
            let next = |connection| sound.then(|| make(shard, connection)).inspect(|made| sound = made.is_ok());
            waiting.iter().map_while(next).collect::<Vec<_>>().into_iter()
        });
        for (id, snapshot) in waiting.drain(..) {
            let reports = self.agreed(outcomes.iter_mut().flat_map(Iterator::next))?;
            let (reports, connection) = (self.exchange.lists(reports, true), &setting.plan.connections()[id.0]);
            if !connection.on_pre.is_empty() {
                self.window = reports.iter().map(|report| report[1].saturating_add(1)).fold(self.window, u64::min);
                let memory = &mut self.activity[connection.source.0].memory;
                *memory = reports.iter().map(|report| report[2]).fold(*memory, u64::max);
            }
            self.synapses.push(reports.iter().map(|report| report[0]).collect());
            self.snapshots.push(snapshot);
        }
        Ok(())
    }

    pub(super) fn run(&mut self, end: u64, sink: &mut dyn Sink) -> Result<(), Error> {
        self.flush(self.step, sink)?;
        while self.step < end {
            if self.shards[0].lock().is_stale() {
                self.refresh_mirrors();
                self.try_each(Shard::refresh)?;
            }
            let next_line = self.setting.plan.script.get(self.line).map_or(end, |(step, _)| *step);
            // Even if each cell fires in each step, the spikes that wait for the sink stay within bounds.
            let patience = self.recorder.patience().min(((1 << 24) / (self.estimate.cells + 1)).max(16));
            let until = end.min(next_line).min(self.step + patience);
            if self.work(until) {
                let (step, error) = self.first_fault();
                self.flush(step, sink)?;
                self.step = step;
                return Err(error);
            }
            self.step = until;
            self.flush(until, sink)?;
            self.act()?;
        }
        Ok(())
    }

    /// Has the shards work until a step begins. Returns whether one failed instead.
    fn work(&mut self, until: u64) -> bool {
        let Self { crew, shards, exchange, activity, news, window, setting, .. } = self;
        let (shared, window, mut reached) = (RwLock::new(&mut *news), *window, 0);
        let job = |shard: &mut Shard| {
            shard.receive(&shared.read().unwrap_or_else(PoisonError::into_inner));
            shard.run(until, window);
        };
        let failed = crew.work(shards, true, job, |round| {
            loop {
                round();
                let mut news = shared.write().unwrap_or_else(PoisonError::into_inner);
                news.clear();
                for shard in shards.iter() {
                    let mut shard = shard.lock();
                    news.mail.append(&mut shard.mail);
                    reached = shard.step;
                }
                exchange.share(&mut news.mail);
                let failed = news.sort(setting.split.shards());
                activity.iter_mut().zip(&news.spikes).for_each(|(activity, spikes)| activity.add(spikes));
                if failed || reached == until {
                    return failed;
                }
            }
        });
        shards.iter().for_each(|shard| shard.lock().receive(news));
        news.clear();
        failed
    }

    /// The step and the error of the fault that one thread would have met first.
    fn first_fault(&mut self) -> (u64, Error) {
        let faults = self.shards.iter().filter_map(|shard| {
            let mut shard = shard.lock();
            shard.fault.take().map(|(stage, error)| ([shard.step, stage as u64, culprit(&error)], error))
        });
        let own = faults.min_by_key(|(when, _)| *when);
        let all = self.exchange.lists(own.iter().map(|(when, _)| when.to_vec()).collect(), true);
        let first = all.into_iter().min().unwrap_or_else(|| vec![self.step]);
        let outcome = own.filter(|(when, _)| when[..] == first).map_or(Ok(()), |(_, error)| Err(error));
        (first[0], self.exchange.agree(outcome).err().unwrap_or_else(|| Error::Elsewhere("a shard failed".into())))
    }
}

/// Orders errors by the cell or synapse that they name.
fn culprit(error: &Error) -> u64 {
    match *error {
        Error::NotFinite { element: Element::Cell(cell), .. }
        | Error::Gradient { cell, .. }
        | Error::Unstable { cell, .. } => cell.into(),
        Error::NotFinite { element: Element::Synapse(source, target), .. } => {
            u64::from(source) << 32 | u64::from(target)
        }
        _ => 0,
    }
}
