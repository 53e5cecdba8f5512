//! Asks a shard's compiled operations which fast paths they take.

use super::block::Block;
use super::cells::Cells;
use super::context::Context;
use super::element::ElementRoutine;
use super::explanation::{ExplainedOperation, FastPath, PathChoice, REFERENCE};
use super::in_place::InPlaceRoutine;
use super::junctions::Parts;
use super::propagation::Propagators;
use super::route::Route;
use super::solver::SolverState;
use super::state::Shard;
use super::synapse_update::SynapseUpdate;
use super::synapses::Synapses;
use crate::base::{ColumnId, ConnectionId, PopulationId};
use crate::compile::{GatherRoutine, Routine};
use crate::expr::Side;
use crate::plan::{Precision, Solver, Wiring};
use crate::platform::Simd;
use crate::schedule::{Kind, Stage};
use crate::solvers::CableSolver;
use crate::storage::Store;

/// Collects the account of one operation.
struct Account<'a> {
    context: &'a Context,
    store: &'a Store,
    /// Whether the operation has run yet.
    has_run: bool,
    operation: &'a mut ExplainedOperation,
}

impl Account<'_> {
    /// Notes a path that does its work whenever the operation runs, unless it is refused. Where an operation has
    /// several routines, one refusal stands for all.
    fn choose(&mut self, path: FastPath, refusal: Option<&str>) {
        let choice = PathChoice::new(path, refusal.map_or(Ok(self.has_run), Err));
        match self.operation.choices.iter_mut().find(|known| known.path == path) {
            Some(known) if refusal.is_some() => *known = choice,
            Some(_) => {}
            None => self.operation.choices.push(choice),
        }
    }

    /// Likewise for a path that only the reference refuses.
    fn choose_unless_reference(&mut self, path: FastPath) {
        self.choose(path, self.context.is_reference.then_some(REFERENCE));
    }

    fn routine(&mut self, routine: &Routine, listing: String) {
        let refusal = if self.context.is_reference { Some(REFERENCE.into()) } else { routine.why_evaluated() };
        self.choose(FastPath::MachineCode, refusal.as_deref());
        self.operation.routines.extend((!listing.is_empty()).then_some(listing));
    }

    fn in_place(&mut self, in_place: &InPlaceRoutine) {
        for routine in in_place.hoisted.iter().chain([&in_place.routine]) {
            self.routine(routine, routine.listing(&|binding| self.store.column_name(ColumnId(binding.column))));
        }
        if in_place.hoisted.is_some() {
            self.choose_unless_reference(FastPath::PrecomputedParts);
        }
    }

    fn gathered(&mut self, gathered: &GatherRoutine) {
        if let Some((routine, listing)) = gathered.listing(&|column| self.store.column_name(column)) {
            self.routine(routine, listing);
        }
    }

    fn elements<'r>(&mut self, routines: impl IntoIterator<Item = &'r ElementRoutine>) {
        routines.into_iter().for_each(|routine| self.gathered(&routine.compiled));
    }

    fn propagators(&mut self, propagators: &Propagators) {
        let state = propagators.have_batches_run().map(|has_run| match self.context.simd {
            _ if self.context.is_reference => Err(REFERENCE),
            Simd::Scalar => Err("the instruction set has no vectors"),
            _ => Ok(has_run),
        });
        self.operation.choices.extend(state.map(|state| PathChoice::new(FastPath::VectorExponential, state)));
    }

    /// For an operation that reads or writes the variables of synapses through routines.
    fn compact_variables(&mut self, id: ConnectionId) {
        if !self.context.plan.declared(id).is_empty() {
            let refusal = match self.store.compact(id).all() {
                _ if self.context.is_reference => Some(REFERENCE),
                [] => Some(
                    "no variable stays the same over the synapses of a delay group or of a target, or those are too few",
                ),
                _ => None,
            };
            self.choose(FastPath::CompactVariables, refusal);
        }
    }

    fn sum(&mut self, id: ConnectionId, update: &SynapseUpdate) {
        self.elements(&update.terms);
        self.compact_variables(id);
    }

    /// Each of the solver's two paths leaves the other nothing to do, so a refusal is given only if neither is taken.
    fn cable_solver(&mut self, solver: &CableSolver) {
        if solver.has_cells_in_lanes() {
            self.choose(FastPath::CellsInLanes, None);
        }
        if solver.has_branches_in_lanes() {
            self.choose(FastPath::BranchesInLanes, None);
        } else if self.context.is_reference {
            self.choose(FastPath::CellsInLanes, Some(REFERENCE));
            self.choose(FastPath::BranchesInLanes, Some(REFERENCE));
        } else if solver.uses_one_lane() {
            self.choose(FastPath::BranchesInLanes, Some("most of the cell lies along one path from its root to a tip"));
        }
    }

    fn precision(&mut self, cells: &Cells) {
        let cable = if let SolverState::Cable(cable) = &cells.solver { Some(cable) } else { None };
        let mut routines =
            cable.into_iter().flat_map(|cable| cable.routines()).chain(&cells.routines.integrate).peekable();
        if self.context.plan.precision() == Precision::Single && routines.peek().is_some() {
            let refusal = match cells.solver {
                _ if routines.any(|in_place| in_place.routine.has_single()) => None,
                // Its edges are summed in 32 bits.
                SolverState::Cortex(_) => None,
                _ => Some("no variable of 32 bits is integrated"),
            };
            self.choose(FastPath::SinglePrecision, refusal);
        }
    }

    fn integration(&mut self, shard: &Shard, id: PopulationId, is_fused: bool) {
        let cells = &shard.populations[id];
        let population = self.context.plan.population(id);
        if let SolverState::Cable(cable) = &cells.solver {
            cable.routines().for_each(|routine| self.in_place(routine));
            self.cable_solver(cable.solver());
        }
        cells.routines.integrate.iter().for_each(|routine| self.in_place(routine));
        self.precision(cells);
        self.propagators(&cells.propagators);
        if is_fused {
            cells.routines.threshold.iter().for_each(|routine| self.in_place(routine));
        }
        if population.threshold.is_some() {
            let refusal = match &cells.routines.threshold {
                None => None,
                Some(_) if is_fused => Some("the threshold reads what channels or diffusion give last"),
                Some(_) => Some("the threshold has another clock, or an operation in between uses its variables"),
            };
            self.choose(FastPath::FusedThreshold, refusal);
        }
        if let Solver::Cable(_, membrane) = &population.solver {
            if membrane.mechanisms.iter().any(|mechanism| mechanism.follows_synapses) {
                self.choose_unless_reference(FastPath::SparseSynapticState);
            } else if self.context.plan.connections().iter().any(|connection| connection.target == id) {
                let reason = "the synapses are too many, or no variable stays 0 until a synapse writes it";
                self.choose(FastPath::SparseSynapticState, Some(reason));
            }
        }
    }

    fn pathway(&mut self, shard: &Shard, id: ConnectionId, place: usize) {
        let delivery = &shard.connections[id].deliveries[place];
        let routines = &delivery.routines;
        let lookahead = delivery.lookahead_choice();
        let merging = shard.merging.choice(self.store, &shard.connections, id).filter(|_| place == 0);
        self.has_run = delivery.has_run || lookahead.has_run || merging.as_ref().is_some_and(|choice| choice.has_run);
        routines.for_set.iter().for_each(|routine| self.gathered(&routine.routine));
        self.elements(&routines.for_synapse);
        if routines.for_set.is_some() || routines.for_synapse.is_some() {
            self.compact_variables(id);
        }
        if self.context.plan.pathways(id)[place].side == Side::Post {
            return;
        }
        self.choose(FastPath::DelayGroups, (!matches!(delivery.route, Route::Groups(_))).then_some(REFERENCE));
        if self.context.is_reference {
            self.choose(FastPath::DirectAdd, Some(REFERENCE));
        } else if routines.for_synapse.is_some() {
            let reason = "the statements do more than add a constant, or a multiple of one variable, to the target";
            self.choose(FastPath::DirectAdd, Some(reason));
        } else if !routines.adds.is_empty() {
            self.choose(FastPath::DirectAdd, None);
        }
        if routines.for_synapse.is_some() {
            self.operation.choices.push(lookahead);
        }
        self.operation.choices.extend(merging);
    }
}

impl Shard {
    /// Whether the wiring of a connection was searched, if its rule has anything to search by.
    pub fn explain_wiring(&self, id: ConnectionId) -> Option<PathChoice> {
        let connection = self.context.plan.connection(id);
        let has_test = connection.pair_condition().is_some() || connection.varying_chance().is_some();
        let state = match self.connections[id].was_searched {
            true => Ok(true),
            false if self.context.is_reference => Err(REFERENCE),
            false => Err("the pairs are few, or bounds on the rule exclude too few of them"),
        };
        let tests_pairs = matches!(connection.wiring, Wiring::All | Wiring::Probability(_));
        (has_test && tests_pairs).then(|| PathChoice::new(FastPath::WiringSearch, state))
    }

    /// Adds the choices and the routines of a stage to `operation`. `has_run` says whether the stage has run yet.
    pub fn explain(&mut self, stage: Stage, has_run: bool, operation: &mut ExplainedOperation) {
        // What would be compiled when the operation next runs is compiled now.
        let Self { context, store, connections, populations, junctions, sums, step, .. } = self;
        match stage {
            Stage::Run(Kind::Pathway(id, place)) => connections[id].deliveries[place].prepare(context, store),
            Stage::Run(Kind::IntegrateSynapses(id)) => connections[id].update.prepare(context, store),
            Stage::Run(Kind::AddTerms(id)) => {
                let Synapses { update, deliveries, .. } = &mut connections[id];
                operation.choices.extend(update.sum_choices(context, store, deliveries));
            }
            Stage::Run(Kind::StoreSum(id, variable)) => {
                let parts = &mut Parts { context, store, populations, sums, step: *step };
                operation.choices.extend(junctions.choice(parts, (id, variable)));
            }
            Stage::Run(Kind::SumApart(id, place)) => {
                let sum = connections[id].sums_apart.get_mut(&place);
                operation.choices.extend(sum.into_iter().flat_map(|(sum, _)| sum.sum_choices(context, store, &mut [])));
            }
            _ => {}
        }
        let mut account = Account { context: &self.context, store: &self.store, has_run, operation };
        let kind = match stage {
            Stage::Run(kind) => kind,
            Stage::IntegrateAndTest(id) => return account.integration(self, id, true),
            Stage::SendReplica(..) | Stage::SendPotentials(_) => return,
            Stage::ExchangeValues | Stage::ExchangeSpikes | Stage::PeriodicChecks => return,
        };
        match kind {
            Kind::Assign(id) => match &self.blocks[id] {
                Block::InPlace(_, routine) => account.in_place(routine),
                Block::Gathered(routine, _) | Block::Listed(routine, _) | Block::Triggered(routine, ..) => {
                    account.elements([routine])
                }
            },
            Kind::Record(id) => account.elements([&self.probes[id].routine]),
            Kind::Reduce(id) => account.elements(self.reducers.get(&id).map(|probe| &probe.routine)),
            Kind::AddTerms(id) => account.sum(id, &self.connections[id].update),
            Kind::SumApart(id, place) => account.sum(id, &self.connections[id].sums_apart[&place].0),
            Kind::Integrate(id) => account.integration(self, id, false),
            Kind::Threshold(id) => self.populations[id].routines.threshold.iter().for_each(|one| account.in_place(one)),
            Kind::TestEvent(id) => account.in_place(&self.events[id].routine),
            Kind::IntegrateSynapses(id) => {
                let synapses = &self.connections[id];
                account.elements(&synapses.update.for_synapse);
                synapses.update.for_sets.iter().for_each(|(routine, _)| account.gathered(&routine.routine));
                account.compact_variables(id);
                account.propagators(&synapses.propagators);
            }
            Kind::Pathway(id, place) => account.pathway(self, id, place),
            Kind::Reset(id) => account.elements(&self.populations[id].reset),
            Kind::RecordEvents(_) | Kind::StoreSum(..) | Kind::CallHost(_) | Kind::Pause(_) => {}
        }
    }
}
