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
    /// For each sum, the variable that its terms are added to, and the term.
    sums: Vec<(VariableId, Expr)>,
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
    pub fn new(state: &mut State, id: ConnectionId, totals: Vec<VariableId>) -> Self {
        let setting = state.setting.clone();
        let connection = &setting.plan.connections()[id.0];
        let traces = &state.synapses[id.0].traces;
        let (fitted, mut update) = (traces.revision, simultaneous(&connection.dynamics.update));
        let terms = traces.read(&connection.summed.iter().map(|sum| sum.term.clone()).collect::<Vec<_>>(), Kin::Target);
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
        let sums: Vec<_> = totals.into_iter().zip(terms).collect();
        let term = |(sum, (total, term)): (&Summed, &(VariableId, Expr))| {
            let owner = connection.owner(id, sum.side);
            let name = setting.plan.variables(owner)[sum.variable.0].name.clone();
            Output { name, target: Target::Add(sum.side, state.slot(owner, *total).column), value: term.clone() }
        };
        let terms: Vec<_> = connection.summed.iter().zip(&sums).map(term).collect();
        let terms = (!terms.is_empty()).then(|| Visit::new(state, id.into(), terms));
        let mut listing = Listing::default();
        if terms.iter().chain(&clocked).any(|visit| visit.batch.uses_groups()) {
            let ends = state.synapses[id.0].groups[1..].iter().zip(0..);
            ends.for_each(|(next, group)| listing.groups.resize(next.start as usize, group));
        }
        Self { id, sums, fitted, terms, untried: true, diagonals: None, clocked, common, listing }
    }

    fn prepare(&mut self, state: &mut State) {
        if state.examine(self.id) != self.fitted {
            *self = Self::new(state, self.id, self.sums.iter().map(|sum| sum.0).collect());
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
                self.diagonals = Diagonals::new(state, self.id, &self.sums, &self.listing.groups);
            }
        }
        // The plain way also finds the synapse to blame.
        match self.diagonals.as_mut().is_some_and(|diagonals| diagonals.run(state, step)) {
            true => Ok(()),
            false => visit.run_listed(state, Pick::Run(0, state.count(self.id.into())), &self.listing, step),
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
