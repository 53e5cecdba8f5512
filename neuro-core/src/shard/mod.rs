//! A shard: a range of the cells of each population and the synapses onto them, which one thread advances alone.
//!
//! All shards go through the same stages in each step, and stop at the same meetings. There each leaves its mail, and
//! reads that of all before it goes on. Nothing else is shared, so no order of threads can change a result. They meet:
//!
//! - after the thresholds, once in a window of the least delay plus one steps, for spikes;
//! - before a stage whose synapses read a variable of their sources that steps change, for that variable;
//! - before a cortex is integrated, once in the least lag that crosses between shards, for potentials.

mod build;
mod calls;
mod cells;
mod diagonals;
mod events;
mod handler;
mod propagation;
mod saved;
mod scatter;
mod script;
mod state;
mod stepped;
mod substeps;
mod sums;
mod synapses;
mod traces;
mod visit;

use std::ops::Range;
use std::sync::Arc;

use cells::{Cells, Special};
use events::Events;
use propagation::Propagators;
use script::Block;
use state::State;
use stepped::Stepped;
use sums::Sum;
use visit::Visit;

use crate::column::Pick;
use crate::error::Error;
use crate::network::{Letter, News, Setting};
use crate::plan::{ConnectionId, Owner, PopulationId, VariableId};

/// Steps between looks for negligible values and for cautions.
const TIDY: u64 = 256;

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    /// Leaves a mirrored variable in the mail, in steps that are a multiple of the period.
    Post {
        mirror: usize,
        period: u64,
    },
    /// Meets if a variable or potentials were left in the mail.
    MeetForState,
    MeetForSpikes,
    Every(usize),
    Sample(usize),
    Propagate(usize),
    Terms(usize),
    Sums,
    Publish(usize),
    Advance(usize),
    Clocked(usize),
    OnPre(usize),
    OnPost(usize),
    Reset(usize),
    Tidy,
}

struct Periodic {
    owner: Owner,
    period: u64,
    block: Block,
}

struct Probe {
    visit: Visit,
    /// `None` for all elements.
    places: Option<Vec<u32>>,
    period: u64,
}

impl Probe {
    fn sample(&mut self, state: &mut State, step: u64) -> Result<(), Error> {
        match &self.places {
            Some(places) => self.visit.run(state, Pick::List(places), step),
            None => self.visit.run_all(state, step),
        }
    }
}

pub(crate) struct Shard {
    index: usize,
    state: State,
    cells: Vec<Cells>,
    events: Vec<Events>,
    periodic: Vec<Periodic>,
    probes: Vec<Probe>,
    propagators: Vec<Propagators>,
    stepped: Vec<Stepped>,
    sums: Vec<Sum>,
    cautions: Vec<(PopulationId, usize, Visit)>,
    prepared: Option<(Visit, Range<usize>)>,
    calls: calls::Calls,
    /// The stages of a step; empty when they must be listed again.
    schedule: Vec<Stage>,
    stage: usize,
    pub step: u64,
    /// Whether a variable was set since the last step.
    stale: bool,
    posted: bool,
    pub mail: Vec<u64>,
    /// What was seen and deserves a warning: the population; the place of a caution, or else the count of cautions plus
    /// a variable whose feedback is unstable; the step; and the cell.
    pub warnings: Vec<[u64; 4]>,
    /// What stopped this shard, with the stage.
    pub fault: Option<(usize, Error)>,
}

impl Shard {
    pub fn new(setting: Arc<Setting>, index: usize) -> Self {
        Self {
            index,
            state: State { setting, columns: vec![], shares: vec![], synapses: vec![], mirrors: vec![] },
            cells: vec![],
            events: vec![],
            periodic: vec![],
            probes: vec![],
            propagators: vec![],
            stepped: vec![],
            sums: vec![],
            cautions: vec![],
            prepared: None,
            calls: calls::Calls::default(),
            schedule: vec![],
            stage: 0,
            step: 0,
            stale: true,
            posted: false,
            mail: vec![],
            warnings: vec![],
            fault: None,
        }
    }

    /// Its place among the shards of all processes.
    pub fn index(&self) -> usize {
        self.index
    }

    fn changed(&mut self) {
        self.schedule.clear();
        self.stale = true;
    }

    /// The order of a step, as the manual gives it.
    fn list_stages(&self) -> Vec<Stage> {
        let mut stages = vec![];
        let mut add = |stage, visit: Option<&Visit>, period| {
            if let Some(visit) = visit.filter(|visit| !visit.mirrors.is_empty()) {
                stages.extend(visit.mirrors.iter().map(|&mirror| Stage::Post { mirror, period }));
                stages.push(Stage::MeetForState);
            }
            stages.push(stage);
        };
        for (k, periodic) in self.periodic.iter().enumerate() {
            let visit = if let Block::Gathered(visit, _) = &periodic.block { Some(visit) } else { None };
            add(Stage::Every(k), visit, periodic.period);
        }
        self.probes.iter().enumerate().for_each(|(k, probe)| add(Stage::Sample(k), Some(&probe.visit), probe.period));
        let connections = self.state.setting.plan.connections();
        for (k, stepped) in self.stepped.iter().enumerate().filter(|(k, _)| !connections[*k].summed.is_empty()) {
            add(Stage::Terms(k), stepped.terms.as_ref(), 1);
        }
        self.sums.first().into_iter().for_each(|_| add(Stage::Sums, None, 1));
        let changing = |of_cells: bool| {
            let all = self.propagators.iter().enumerate();
            all.filter(move |(_, p)| p.changes && matches!(p.owner, Owner::Population(_)) == of_cells)
        };
        changing(true).for_each(|(k, _)| add(Stage::Propagate(k), None, 1));
        for (k, cells) in self.cells.iter().enumerate() {
            if matches!(cells.special, Special::Cortex { .. }) {
                add(Stage::Publish(k), None, 1);
                add(Stage::MeetForState, None, 1);
            }
            add(Stage::Advance(k), None, 1);
        }
        changing(false).for_each(|(k, propagators)| add(Stage::Propagate(k), Some(&propagators.visit), 1));
        for (k, stepped) in self.stepped.iter().enumerate().filter(|(k, _)| !connections[*k].dynamics.update.is_empty())
        {
            add(Stage::Clocked(k), stepped.clocked.as_ref(), 1);
        }
        add(Stage::MeetForSpikes, None, 1);
        let mut delivering: Vec<_> = (0..self.events.len()).filter(|k| !connections[*k].on_pre.is_empty()).collect();
        // Where it cannot change a result, those onto one population run in a row, while its cells are in the cache.
        if !delivering.iter().any(|k| connections[*k].touches_sources_on_pre()) {
            delivering.sort_by_key(|k| connections[*k].target.0);
        }
        delivering.into_iter().for_each(|k| add(Stage::OnPre(k), self.events[k].visits()[0], 1));
        for (k, events) in self.events.iter().enumerate().filter(|(k, _)| !connections[*k].on_post.is_empty()) {
            add(Stage::OnPost(k), events.visits()[1], 1);
        }
        (0..self.cells.len()).for_each(|k| add(Stage::Reset(k), None, 1));
        add(Stage::Tidy, None, 1);
        stages
    }

    /// Leaves all mirrored variables in the mail. Returns whether there are any.
    pub fn post_mirrors(&mut self) -> bool {
        (0..self.state.mirrors.len()).for_each(|mirror| self.post(mirror));
        !self.state.mirrors.is_empty()
    }

    fn post(&mut self, mirror: usize) {
        let state::Mirror { population, variable, .. } = self.state.mirrors[mirror];
        let cells = self.state.shares[population.0].cells.clone();
        let into = Letter::Mirror { mirror, first: cells.start as usize }.write(&mut self.mail, cells.len());
        self.state.column(population, variable).gather(Pick::Run(0, cells.len()), bytemuck::cast_slice_mut(into));
    }

    /// Whether anything has changed that [`Shard::refresh`] must look at.
    pub fn is_stale(&self) -> bool {
        self.stale || self.schedule.is_empty()
    }

    /// Computes again what is fixed over a run. The mirrors must be fresh.
    pub fn refresh(&mut self) -> Result<(), Error> {
        let (state, step) = (&mut self.state, self.step);
        if std::mem::take(&mut self.stale) {
            self.propagators.iter_mut().try_for_each(|propagators| propagators.refresh(state, step))?;
            self.cells.iter_mut().try_for_each(|cells| cells.refresh(state, step))?;
            for periodic in &mut self.periodic {
                if let Block::InPlace(pass) = &mut periodic.block {
                    pass.refresh(state);
                }
            }
            self.heed_cautions()?;
        }
        if self.schedule.is_empty() {
            self.schedule = self.list_stages();
        }
        Ok(())
    }

    fn heed_cautions(&mut self) -> Result<(), Error> {
        for (_, _, visit) in &mut self.cautions {
            visit.run_all(&mut self.state, self.step)?;
        }
        let seen = self.cautions.extract_if(.., |(_, _, visit)| !visit.batch.flagged.is_empty());
        self.warnings.extend(seen.map(|(population, place, _)| [population.0 as u64, place as u64, self.step, 0]));
        Ok(())
    }

    /// Covers what was added to cells since they were last integrated.
    pub fn check_finite(&mut self) -> Result<(), Error> {
        (0..self.cells.len()).try_for_each(|id| self.state.find_fault(PopulationId(id).into(), self.step, false))
    }

    /// Sets negligible values to 0, and fails if a value is not finite.
    fn tidy(&mut self) -> Result<(), Error> {
        let setting = self.state.setting.clone();
        for (id, population) in setting.plan.populations()[..self.cells.len()].iter().enumerate() {
            let (id, variables) = (PopulationId(id), (0..population.variables.len()).map(VariableId));
            self.state.tidy(id.into(), variables.filter(|variable| setting.usage.changes(id, *variable)), self.step)?;
        }
        for (id, connection) in setting.plan.connections()[..self.events.len()].iter().enumerate() {
            self.state.tidy(ConnectionId(id).into(), connection.dynamics.written(), self.step)?;
        }
        self.heed_cautions()
    }

    /// Reads the mail of all shards.
    pub fn receive(&mut self, news: &News) {
        let connections = self.state.setting.plan.connections();
        for (synapses, connection) in self.state.synapses.iter().zip(connections) {
            synapses.fetch_rows(&news.spikes[connection.source.0]);
        }
        for ((events, synapses), connection) in self.events.iter_mut().zip(&self.state.synapses).zip(connections) {
            events.queue(synapses, &news.spikes[connection.source.0], self.step);
        }
        for (letter, words) in news.letters() {
            let values: &[f64] = bytemuck::cast_slice(words);
            match letter {
                Letter::Mirror { mirror, first } => {
                    let column = &mut self.state.columns[self.state.mirrors[mirror].column];
                    column.doubles()[first..first + values.len()].copy_from_slice(values);
                }
                Letter::Potentials { population, piece } => {
                    self.coupling(PopulationId(population)).into_iter().for_each(|c| c.import(piece, values));
                }
                _ => {}
            }
        }
    }

    /// Works until the next meeting, or until step `until` is about to begin. Spikes are exchanged every `window`
    /// steps.
    pub fn run(&mut self, until: u64, window: u64) {
        while self.step < until {
            let stage = self.schedule[self.stage];
            let meets = match stage {
                Stage::MeetForState => std::mem::take(&mut self.posted),
                Stage::MeetForSpikes => self.step.is_multiple_of(window),
                _ => {
                    if let Err(error) = self.perform(stage) {
                        Letter::Fault.write(&mut self.mail, 0);
                        self.fault = Some((self.stage, error));
                        return;
                    }
                    false
                }
            };
            self.stage += 1;
            if self.stage == self.schedule.len() {
                (self.stage, self.step) = (0, self.step + 1);
            }
            if meets {
                return;
            }
        }
    }

    #[inline]
    fn perform(&mut self, stage: Stage) -> Result<(), Error> {
        let (state, step) = (&mut self.state, self.step);
        let due = |period: u64| period == 1 || step.is_multiple_of(period);
        match stage {
            Stage::Post { mirror, period } if due(period) => {
                self.post(mirror);
                self.posted = true;
            }
            Stage::Every(k) if due(self.periodic[k].period) => match &mut self.periodic[k] {
                Periodic { block: Block::InPlace(pass), owner, .. } => {
                    if !pass.run(state, step) {
                        state.find_fault(*owner, step, false)?;
                    }
                }
                Periodic { block: Block::Gathered(visit, places), .. } => {
                    visit.run(state, Pick::Run(places.start, places.end), step)?;
                }
            },
            Stage::Sample(k) if due(self.probes[k].period) => self.probes[k].sample(state, step)?,
            Stage::Propagate(k) => self.propagators[k].refresh(state, step)?,
            Stage::Terms(k) => self.stepped[k].add_terms(state, step)?,
            Stage::Sums => {
                for sum in &mut self.sums {
                    let id = sum.population.0;
                    if let Some((variable, cell)) = sum.commit(state, &mut self.cells[id], step)? {
                        let subject = state.setting.plan.populations()[id].cautions.len() + variable.0;
                        self.warnings.push([id as u64, subject as u64, step, cell.into()]);
                    }
                }
            }
            Stage::Publish(population) => {
                if let Special::Cortex { coupling, v, .. } = &mut self.cells[population].special
                    && coupling.publish(state.column(PopulationId(population), *v).doubles())
                {
                    let letter = Letter::Potentials { population, piece: coupling.piece() };
                    coupling.export(bytemuck::cast_slice_mut(letter.write(&mut self.mail, coupling.exported())));
                    self.posted = true;
                }
            }
            Stage::Advance(population) => {
                self.cells[population].advance(state, step)?;
                let share = &state.shares[population];
                if !share.fired.is_empty() {
                    let into = Letter::Spikes { population, step }.write(&mut self.mail, share.fired.len());
                    into.iter_mut().zip(&share.fired).for_each(|(to, cell)| *to = (share.cells.start + cell).into());
                }
            }
            Stage::Clocked(k) => self.stepped[k].advance(state, step)?,
            Stage::OnPre(k) => self.events[k].deliver(state, step)?,
            Stage::OnPost(k) => self.events[k].answer(state, step)?,
            Stage::Reset(k) => self.cells[k].reset(state, step)?,
            Stage::Tidy if step % TIDY == TIDY - 1 => self.tidy()?,
            _ => {}
        }
        Ok(())
    }
}
