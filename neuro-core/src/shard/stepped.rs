//! What a connection does in each step, spikes or none: its sums, and its clock-driven equations.

use super::diagonals::Diagonals;
use super::handler::Common;
use super::state::State;
use super::traces::Kin;
use super::visit::{Listing, Output, Visit};
use crate::batch::Target;
use crate::column::Pick;
use crate::effects::{Effect, simultaneous};
use crate::error::Error;
use crate::expr::{Expr, Side};
use crate::kernel::Work;
use crate::plan::{ConnectionId, Summed, VariableId};

pub(super) struct Stepped {
    id: ConnectionId,
    /// For each sum, the variable of the engine's own that its terms are added to, and its column.
    totals: Vec<(VariableId, usize)>,
    /// The revision of the traces for which the rest was compiled.
    fitted: u64,
    pub terms: Option<Visit>,
    /// Whether the terms are yet to be laid out.
    untried: bool,
    diagonals: Option<Diagonals>,
    /// The equations of single synapses, and those of traces with the kins that have synapses.
    pub clocked: Option<Visit>,
    common: Vec<(Common, Vec<u32>)>,
    listing: Listing,
}

impl Stepped {
    /// For the traces that the connection has now.
    pub fn new(state: &mut State, id: ConnectionId, totals: Vec<(VariableId, usize)>) -> Self {
        let setting = state.setting.clone();
        let connection = &setting.plan.connections()[id.0];
        let traces = &state.synapses[id.0].traces;
        let (fitted, mut update) = (traces.revision, simultaneous(&connection.dynamics.update));
        let traced = traces.list.iter().filter(|trace| update.iter().any(|effect| effect.variable == trace.variable));
        let integrated: Vec<_> = connection.dynamics.written().chain(traced.map(|trace| trace.kept)).collect();
        let work = || Work { integrated: integrated.clone(), ..Work::default() };
        let mut common = vec![];
        for kin in [Kin::Group, Kin::Target] {
            let own = update.iter().filter_map(|effect| {
                let trace = traces.of(effect.variable, kin).filter(|trace| trace.kin == kin)?;
                Some((trace.variable, trace.kept, traces.read(std::slice::from_ref(&effect.value), kin).remove(0)))
            });
            let places = || state.kins_with_synapses(id, kin);
            common.extend(Common::new(state, id, kin, own.collect(), vec![], work()).map(|found| (found, places())));
        }
        update.retain(|effect| traces.of(effect.variable, Kin::Target).is_none());
        let values = traces.read(&update.iter().map(|effect| effect.value.clone()).collect::<Vec<_>>(), Kin::Target);
        let update = update.into_iter().zip(values).map(|(effect, value)| Effect { value, ..effect }).collect();
        let outputs = Output::of(state, id.into(), update);
        let clocked = (!outputs.is_empty()).then(|| Visit::with(state, id.into(), outputs, work()));
        let terms = terms_of(state, id, &totals);
        let terms = (!terms.is_empty()).then(|| Visit::new(state, id.into(), terms));
        let mut listing = Listing::default();
        if terms.iter().chain(&clocked).any(|visit| visit.batch.uses_groups()) {
            let ends = state.synapses[id.0].groups[1..].iter().zip(0..);
            ends.for_each(|(next, group)| listing.groups.resize(next.start as usize, group));
        }
        Self { id, totals, fitted, terms, untried: true, diagonals: None, clocked, common, listing }
    }

    fn prepare(&mut self, state: &mut State) {
        if state.examine(self.id) != self.fitted {
            self.diagonals.take().into_iter().for_each(|diagonals| diagonals.discard(state));
            *self = Self::new(state, self.id, std::mem::take(&mut self.totals));
        }
    }

    /// Adds the terms of the sums to their totals.
    pub fn add_terms(&mut self, state: &mut State, step: u64) -> Result<(), Error> {
        self.prepare(state);
        let Some(visit) = &mut self.terms else { return Ok(()) };
        if std::mem::take(&mut self.untried) {
            let connection = &state.setting.plan.connections()[self.id.0];
            let own = connection.writes().filter(|(side, _)| *side == Side::Own).map(|(_, variable)| variable);
            let mut moving = own.chain(connection.dynamics.written()).map(|id| state.slot(self.id, id).column);
            let reads = |column| visit.batch.own_columns().any(|(read, _)| read == column);
            if !moving.any(reads) && connection.summed.iter().all(|sum| sum.side == Side::Post) {
                drop(moving);
                let mut sums = terms_of(state, self.id, &self.totals);
                for (sum, &(total, column)) in sums.iter_mut().zip(&self.totals) {
                    sum.target = Target::Set(Side::Post, column);
                    sum.value = Expr::variable(Side::Post, total) + &sum.value;
                }
                self.diagonals = Diagonals::new(state, self.id, sums, &self.listing.groups);
            }
        }
        match &mut self.diagonals {
            Some(diagonals) => diagonals.run(state, step),
            None => visit.run_listed(state, Pick::Run(0, state.count(self.id.into())), &self.listing, step),
        }
    }

    /// Integrates the clock-driven equations.
    pub fn advance(&mut self, state: &mut State, step: u64) -> Result<(), Error> {
        self.prepare(state);
        if let Some(visit) = &mut self.clocked {
            visit.run_listed(state, Pick::Run(0, state.count(self.id.into())), &self.listing, step)?;
        }
        self.common.iter_mut().try_for_each(|(common, places)| common.run(state, places, step))
    }
}

/// What a synapse adds to each of `totals`.
fn terms_of(state: &State, id: ConnectionId, totals: &[(VariableId, usize)]) -> Vec<Output> {
    let (plan, connection) = (&state.setting.plan, &state.setting.plan.connections()[id.0]);
    let terms: Vec<_> = connection.summed.iter().map(|sum| sum.term.clone()).collect();
    let term = |((sum, value), total): ((&Summed, _), &(VariableId, usize))| {
        let name = plan.variables(connection.owner(id, sum.side))[sum.variable.0].name.clone();
        Output { name, target: Target::Add(sum.side, total.1), value }
    };
    connection.summed.iter().zip(state.synapses[id.0].traces.read(&terms, Kin::Target)).zip(totals).map(term).collect()
}
