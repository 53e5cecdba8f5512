//! The part of a population's step that is not an expression of one cell: listed spikes, a cortex's edges, or a cable.

use std::num::NonZeroU64;
use std::sync::Arc;

use super::cable::CableState;
use super::context::Context;
use crate::base::{Cell, ElementIndex, Error, LocalCell, PopulationId, ShardId, Step, VariableId};
use crate::expr::Expr;
use crate::plan::{Cortex, Solver};
use crate::solvers::{CortexPiece, EdgeSums, GrowthVariables, growth_rule};
use crate::storage::{Column, Store};

/// The state of a population's [`Solver`] on one shard.
pub(super) enum SolverState {
    None,
    SpikeTimes(ListedSpikes),
    Cortex(Box<CortexState>),
    Cable(Box<CableState>),
}

pub(super) struct ListedSpikes {
    /// Sorted.
    spikes: Vec<(u64, LocalCell)>,
    period: Option<NonZeroU64>,
}

pub(super) struct CortexState {
    cortex: Arc<Cortex>,
    pub edges: Box<dyn EdgeSums>,
    pub variables: GrowthVariables,
    /// The growth-transform rule, which the population's own routine applies.
    pub update: Vec<(VariableId, Expr)>,
    pub threshold: Expr,
}

impl SolverState {
    /// For a population that is made in `step`.
    pub fn new(context: &Context, store: &mut Store, id: PopulationId, shard: ShardId, step: Step) -> Self {
        match &context.plan.population(id).solver {
            Solver::None => Self::None,
            Solver::SpikeTimes(spikes) => {
                Self::listed(context, store, id, spikes, context.plan.population(id).spike_period)
            }
            Solver::Cortex { cortex, v, current } => {
                let count = store.count(id);
                // Saved states know `decay` by its place, second among the variables that the engine adds.
                let [gradient, decay] =
                    [count + 1, count].map(|length| store.add_cell_variable(id, Column::new(length, false)));
                let variables = GrowthVariables { v: *v, current: *current, gradient, decay };
                Self::Cortex(Box::new(CortexState::new(context, store, id, cortex, variables, shard, step)))
            }
            Solver::Cable(morphology, membrane) => {
                Self::Cable(Box::new(CableState::new(context, store, id, morphology, membrane)))
            }
        }
    }

    /// For a population that emits `spikes`, each of which is a step and a cell.
    pub fn listed(
        context: &Context,
        store: &Store,
        id: PopulationId,
        spikes: &[(u64, u32)],
        period: Option<NonZeroU64>,
    ) -> Self {
        let in_members = |&(step, cell): &(u64, u32)| {
            context.plan.in_each_member(id, &(cell..cell)).map(move |cells| (step, Cell(cells.start)))
        };
        let own =
            spikes.iter().flat_map(in_members).filter_map(|(step, cell)| Some((step, store.cells(id).local(cell)?)));
        let mut spikes: Vec<_> = own.collect();
        spikes.sort_unstable();
        Self::SpikeTimes(ListedSpikes { spikes, period })
    }

    /// The variables that it advances, beside those of the population's dynamics.
    pub fn integrated(&self) -> Vec<VariableId> {
        match self {
            Self::None | Self::SpikeTimes(_) => vec![],
            Self::Cortex(state) => state.update.iter().map(|(variable, _)| *variable).collect(),
            Self::Cable(state) => vec![state.v],
        }
    }

    /// Does what comes just before the population's own equations.
    #[inline]
    pub fn advance(&mut self, store: &mut Store, id: PopulationId, step: Step) -> Result<(), Error> {
        match self {
            Self::None | Self::SpikeTimes(_) => {}
            Self::Cortex(state) => state.edges.sum(store.write(id, state.variables.gradient).doubles()),
            Self::Cable(state) => state.advance_voltage(store, step)?,
        }
        Ok(())
    }

    /// The listed spikes of this step.
    #[inline]
    pub fn listed_spikes(&self, step: Step) -> impl Iterator<Item = LocalCell> {
        let (spikes, now) = match self {
            Self::SpikeTimes(ListedSpikes { spikes, period }) => (&spikes[..], period.map_or(step.0, |p| step.0 % p)),
            _ => (&[][..], step.0),
        };
        let coming = spikes[spikes.partition_point(|(at, _)| *at < now)..].iter();
        coming.take_while(move |(at, _)| *at == now).map(|(_, cell)| *cell)
    }
}

impl CortexState {
    fn new(
        context: &Context,
        store: &mut Store,
        id: PopulationId,
        cortex: &Arc<Cortex>,
        variables: GrowthVariables,
        shard: ShardId,
        step: Step,
    ) -> Self {
        let size = context.plan.population(id).size;
        let cells = store.cells(id).range().map(|cell| cell % size);
        let dt = context.plan.dt();
        store.write(id, variables.decay).fill(1.0);
        *store.write(id, variables.v) = Column::of(cells.clone().map(|cell| cortex.type_of(cell).resting_potential));
        let by_cell = &mut |by_type: &[f64]| {
            let value = |cell: u32| by_type[cortex.cells[cell as usize].cell_type as usize];
            store.add_cell_variable(id, Column::of(cells.clone().map(value))).value()
        };
        let (update, threshold) = growth_rule(&cortex.types, dt, variables, by_cell);
        let members = context.plan.members();
        let piece = CortexPiece {
            cortex,
            lags: context.plan.lags(id).expect("the plan has passed its check"),
            dt,
            cuts: if members > 1 { &[0, size] } else { context.partition.bounds(id) },
            piece: context.partition.piece(id, shard),
            members,
            allows_lanes: !context.is_reference,
            born: step,
            simd: context.simd,
        };
        let edges = piece.edge_sums(context.plan.precision());
        Self { cortex: cortex.clone(), edges, variables, update: update.into(), threshold }
    }

    /// Fails if a gradient is beyond the bound within which the rule holds.
    pub fn check_gradients(
        &self,
        context: &Context,
        store: &mut Store,
        id: PopulationId,
        step: Step,
    ) -> Result<(), Error> {
        let gradients = store.read(id, self.variables.gradient).to_vec();
        for (place, gradient) in gradients.into_iter().take(store.count(id)).enumerate() {
            let Cell(cell) = store.cells(id).global(LocalCell::at(place));
            let bound = self.cortex.type_of(cell % context.plan.population(id).size).dhdv_bound;
            if gradient.abs() >= bound {
                let name = context.plan.name(id.into()).into();
                return Err(Error::Gradient {
                    owner: id.into(),
                    name,
                    cell,
                    time: step.seconds(context.plan.dt()),
                    gradient,
                    bound,
                });
            }
        }
        Ok(())
    }
}
