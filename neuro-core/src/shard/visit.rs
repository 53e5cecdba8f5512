//! Evaluates expressions for any of a thread's cells or synapses, with the same result as one after another.

use super::state::State;
use super::synapses::Repeats;
use super::traces::Kin;
use crate::batch::{Batch, CHUNK, Picks, Source, Target};
use crate::column::Pick;
use crate::effects::Effect;
use crate::error::Error;
use crate::expr::{Expr, Side};
use crate::kernel::{Input, Work};
use crate::plan::{ConnectionId, Owner, VariableId};

/// One thing that a visit computes.
pub(super) struct Output {
    /// What an error calls it.
    pub name: String,
    pub target: Target,
    pub value: Expr,
}

impl Output {
    pub fn result(name: &str, value: &Expr) -> Self {
        Self { name: name.into(), target: Target::Result, value: value.clone() }
    }

    pub fn of(state: &mut State, owner: Owner, effects: Vec<Effect>) -> Vec<Self> {
        let output = |Effect { side, variable, adds, value }| {
            let holder = match owner {
                Owner::Connection(id) => state.setting.plan.connections()[id.0].owner(id, side),
                population => population,
            };
            if let Owner::Connection(id) = holder {
                state.synapses[id.0].written[variable.0] = true;
            }
            let column = state.slot(holder, variable).column;
            let target = if adds { Target::Add(side, column) } else { Target::Set(side, column) };
            Self { name: state.setting.plan.variables(holder)[variable.0].name.clone(), target, value }
        };
        effects.into_iter().map(output).collect()
    }
}

/// What the caller knows of each picked synapse.
#[derive(Default)]
pub(super) struct Listing {
    /// Needed if the visit reads traces of groups.
    pub groups: Vec<u32>,
    /// Places in the share. If there are none, they are looked up.
    pub targets: Vec<u32>,
    /// Whether no two have one target.
    pub distinct: bool,
}

impl Listing {
    pub fn clear(&mut self) {
        self.groups.clear();
        self.targets.clear();
        self.distinct = false;
    }
}

pub(super) struct Visit {
    owner: Owner,
    pub batch: Batch,
    names: Vec<String>,
    integrating: bool,
    /// The mirrors that it reads and that steps change.
    pub mirrors: Vec<usize>,
    /// Where synapses read and write the same variable of cells, a batch must end before it meets a cell again.
    turns: Option<Turns>,
    uses: [bool; 2],
    pre: Vec<u32>,
    post: Vec<u32>,
}

struct Turns {
    /// The cells that the batch has met, on each side; on one if both are the same population.
    met: Vec<Repeats>,
    sides: [bool; 2],
}

impl Visit {
    pub fn new(state: &mut State, owner: Owner, outputs: Vec<Output>) -> Self {
        Self::with(state, owner, outputs, Work::default())
    }

    /// With the flag and the integrated variables of `work`.
    pub fn with(state: &mut State, owner: Owner, outputs: Vec<Output>, mut work: Work) -> Self {
        let setting = state.setting.clone();
        let (names, outputs): (_, Vec<_>) = outputs.into_iter().map(|o| (o.name, (o.target, o.value))).unzip();
        let targets: Vec<Target> = outputs.iter().map(|(target, _)| *target).collect();
        let (integrating, mut mirrors) = (!work.integrated.is_empty(), vec![]);
        work.seed = setting.plan.seed();
        let batch = Batch::new(outputs, work, setting.simd, &mut |input| match owner {
            Owner::Population(id) => Source::Column(Side::Own, state.cell_input(id, input).column),
            Owner::Connection(id) => synapse_input(state, id, input, &targets, &mut mirrors),
        });
        let (uses, mut turns) = ([Side::Pre, Side::Post].map(|side| batch.uses(side)), None);
        if let Owner::Connection(id) = owner {
            let connection = &setting.plan.connections()[id.0];
            if uses[0] {
                state.synapses[id.0].list_sources();
            }
            let sets = |side| targets.iter().any(|target| matches!(*target, Target::Set(s, _) if s == side));
            let (mut sides, mut populations) = ([sets(Side::Pre), sets(Side::Post)], vec![connection.source]);
            if connection.source != connection.target {
                populations.push(connection.target);
            } else if connection.writes_sources() && sides.contains(&true) {
                sides = uses;
            }
            let met = |id: &crate::plan::PopulationId| Repeats::new(&(0..state.shares[id.0].cells.len() as u32));
            turns = sides.contains(&true).then(|| Turns { met: populations.iter().map(met).collect(), sides });
        }
        Self { owner, batch, names, integrating, mirrors, turns, uses, pre: vec![], post: vec![] }
    }

    pub fn run_all(&mut self, state: &mut State, step: u64) -> Result<(), Error> {
        self.run(state, Pick::Run(0, state.count(self.owner)), step)
    }

    pub fn run(&mut self, state: &mut State, pick: Pick<'_>, step: u64) -> Result<(), Error> {
        if let Owner::Connection(id) = self.owner {
            self.batch.own_columns().for_each(|(column, writes)| state.spread(id, column, writes));
        }
        self.run_listed(state, pick, &Listing::default(), step)
    }

    /// Runs what has been compiled for the traces.
    pub fn run_listed(&mut self, state: &mut State, pick: Pick<'_>, listing: &Listing, step: u64) -> Result<(), Error> {
        let Owner::Connection(id) = self.owner else {
            let outcome = self.batch.run(&mut state.columns, &Picks::of(pick), step);
            return outcome.map_err(|fault| self.not_finite(state, fault.output, pick.at(fault.element), step));
        };
        let (synapses, first) = (&state.synapses[id.0], state.kin_places(id, Kin::Target).0 as u32);
        for start in (0..pick.len()).step_by(CHUNK) {
            let part = pick.part(start, CHUNK);
            self.pre.clear();
            self.post.clear();
            let pre = match part {
                _ if !self.uses[0] => &[],
                Pick::Run(start, end) => &synapses.source_of[start..end],
                Pick::List(list) => {
                    self.pre.extend(list.iter().map(|synapse| synapses.source_of[*synapse as usize]));
                    &self.pre[..]
                }
            };
            if self.uses[1] && listing.targets.is_empty() {
                synapses.list_targets(part, first, &mut self.post);
            }
            let post = listing.targets.get(start..start + part.len()).unwrap_or(&self.post);
            let mut done = 0;
            while done < part.len() {
                let turns = self.turns.as_mut().filter(|turns| turns.sides[0] || !listing.distinct);
                let end = turns.map_or(part.len(), |turns| turns.end([pre, post], done..part.len()));
                let [pre, post] = [pre, post].map(|cells| Pick::List(cells.get(done..end).unwrap_or_default()));
                let groups = listing.groups.get(start + done..start + end).unwrap_or_default();
                let picks = Picks { pre, post, groups, ..Picks::of(part.part(done, end - done)) };
                if let Err(fault) = self.batch.run(&mut state.columns, &picks, step) {
                    return Err(self.not_finite(state, fault.output, picks.own.at(fault.element), step));
                }
                done = end;
            }
        }
        Ok(())
    }

    fn not_finite(&self, state: &State, output: usize, place: usize, step: u64) -> Error {
        state.not_finite(self.owner, &self.names[output], place, step, self.integrating)
    }
}

impl Turns {
    /// The first of `places` whose cells one before it has met, or the end.
    fn end(&mut self, cells: [&[u32]; 2], places: std::ops::Range<usize>) -> usize {
        self.met.iter_mut().for_each(Repeats::forget);
        let last = self.met.len() - 1;
        let clashes = |&place: &usize| {
            let mut again = |side: usize| self.sides[side] && self.met[side.min(last)].next(cells[side][place]) > 0;
            (again(0) | again(1)) && place > places.start
        };
        places.clone().find(clashes).unwrap_or(places.end)
    }
}

/// Notes in `mirrors` those that steps change.
pub(super) fn synapse_input(
    state: &mut State,
    id: ConnectionId,
    input: Input,
    targets: &[Target],
    mirrors: &mut Vec<usize>,
) -> Source {
    let setting = state.setting.clone();
    let connection = &setting.plan.connections()[id.0];
    let population = |side| if side == Side::Pre { connection.source } else { connection.target };
    let (side, variable): (Side, VariableId) = match input {
        Input::Variable(side, variable) => (side, variable),
        Input::Wake(side) => (side, setting.plan.populations()[population(side).0].wake()),
        Input::Index(Side::Post) => {
            return Source::Column(Side::Post, state.cell_input(connection.target, input).column);
        }
        Input::Index(side) => return Source::Index(side),
        Input::Delay | Input::Key => {
            let (synapses, next) = (&mut state.synapses[id.0], state.columns.len());
            let known = if input == Input::Key { &mut synapses.keys } else { &mut synapses.delays };
            let column = *known.get_or_insert(next);
            if column == next {
                state.columns.push(if input == Input::Key { synapses.key_column() } else { synapses.delay_column() });
            }
            return Source::Column(Side::Own, column);
        }
    };
    let column = state.slot(connection.owner(id, side), variable).column;
    match state.synapses[id.0].traces.kin(variable).filter(|_| side == Side::Own) {
        Some(Kin::Group) => return Source::Grouped(column),
        Some(Kin::Target) => return Source::Column(Side::Post, column),
        None => {}
    }
    let writes = targets.iter().any(|target| matches!(*target, Target::Set(_, c) | Target::Add(_, c) if c == column));
    if side != Side::Pre || setting.split.shards() == 1 && (!writes || connection.writes_sources()) {
        return Source::Column(side, column);
    }
    let mirror = state.mirror(connection.source, variable);
    if setting.usage.changes(connection.source, variable) && !mirrors.contains(&mirror) {
        mirrors.push(mirror);
    }
    Source::Column(side, state.mirrors[mirror].column)
}
