//! The step of a shard's cables: currents, then the voltage, then the mechanisms' states, and last diffusion.

use std::sync::Arc;

use super::cable_tangents::{DiffusionTangents, VoltageTangents};
use super::context::Context;
use super::element::{ElementRoutine, Output};
use super::in_place::InPlaceRoutine;
use super::mechanism::MechanismState;
use crate::base::{ColumnId, ConnectionId, Error, PopulationId, Step, VariableId};
use crate::plan::{Diffusion, Membrane, Morphology};
use crate::solvers::CableSolver;
use crate::storage::Store;

pub(super) struct CableState {
    id: PopulationId,
    solver: CableSolver,
    pub v: VariableId,
    pub is_second_order: bool,
    /// The columns of the linear system: its solution, its right side and its diagonal.
    system: [ColumnId; 3],
    /// Computes the right side and the diagonal.
    membrane: InPlaceRoutine,
    /// Computes the voltage and the axial current from the linear system, unless the solution is the voltage itself.
    outcome: Option<InPlaceRoutine>,
    resistivity: ElementRoutine,
    mechanisms: Vec<MechanismState>,
    diffusions: Vec<DiffusionState>,
    tangents: Option<VoltageTangents>,
}

impl CableState {
    pub fn new(
        context: &Context,
        store: &mut Store,
        id: PopulationId,
        morphology: &Arc<Morphology>,
        membrane: &Membrane,
    ) -> Self {
        let mut integrated: Vec<_> = context.plan.population(id).dynamics.written().chain(membrane.written()).collect();
        let mechanism = |mechanism| MechanismState::new(context, store, id, mechanism, &integrated);
        let mechanisms = membrane.mechanisms.iter().map(mechanism).collect();

        let [drive, diagonal] = [(); 2].map(|()| store.add_cell_scratch(id));
        let system = membrane.linear_system(context.plan.integration_step(id));
        let terms: Vec<_> = [drive, diagonal].into_iter().zip(system).collect();
        // The right side holds the whole voltage, and a step changes only its last digits.
        let routine = InPlaceRoutine::in_double(context, store, id, &terms, &integrated);

        let is_plain = membrane.is_voltage_the_solution();
        let solution = if is_plain { membrane.v } else { store.add_cell_scratch(id) };
        let outcome = membrane.outcome([solution, drive, diagonal]);
        integrated.extend([solution, drive, diagonal]);
        let diffusion = |diffusion| DiffusionState::new(context, store, id, morphology, diffusion);
        Self {
            id,
            diffusions: membrane.diffusions.iter().map(diffusion).collect(),
            solver: solver_for(context, store, id, morphology),
            v: membrane.v,
            is_second_order: membrane.is_second_order,
            system: [solution, drive, diagonal].map(|variable| store.column_id(id, variable)),
            membrane: routine,
            outcome: (!is_plain).then(|| InPlaceRoutine::in_double(context, store, id, &outcome, &integrated)),
            resistivity: ElementRoutine::new(context, store, id, vec![Output::result("Ri", &membrane.resistivity)]),
            mechanisms,
            tangents: VoltageTangents::new(context, store, id, morphology, membrane, &integrated),
        }
    }

    /// The routines that a step runs, besides that of the population.
    pub fn routines(&self) -> impl Iterator<Item = &InPlaceRoutine> {
        [&self.membrane]
            .into_iter()
            .chain(&self.outcome)
            .chain(self.mechanisms.iter().flat_map(MechanismState::routines))
    }

    pub fn solver(&self) -> &CableSolver {
        &self.solver
    }

    /// Notes a new connection onto the cables.
    pub fn note_connection(&mut self, context: &Context, store: &Store, id: ConnectionId) {
        self.mechanisms.iter_mut().for_each(|mechanism| mechanism.note_connection(context, store, id));
    }

    /// Finds the compartments that have each mechanism, and sets its variables to 0 in all others.
    pub fn find_sites(&mut self, store: &mut Store, step: Step) -> Result<(), Error> {
        self.mechanisms.iter_mut().try_for_each(|mechanism| mechanism.find_sites(store, step))
    }

    /// Computes again what is fixed over a run, once the sites are found.
    pub fn refresh(&mut self, context: &Context, store: &mut Store, step: Step) -> Result<(), Error> {
        self.mechanisms.iter_mut().for_each(|mechanism| mechanism.refresh(store));
        self.outcome.iter_mut().chain([&mut self.membrane]).for_each(|routine| routine.refresh(store));
        self.resistivity.run_all(store, step)?;
        let resistivity = self.resistivity.compiled.take_results(0);
        if resistivity.iter().any(|value| *value < 0.0) {
            return Err(context.plan.invalid(self.id, "the axial resistivity is below 0"));
        }
        self.solver.set_resistivity(&resistivity);
        self.tangents.iter_mut().try_for_each(|tangents| tangents.refresh(store, step))?;
        self.diffusions.iter_mut().try_for_each(|diffusion| diffusion.refresh(context, store, self.id, step))?;
        self.mechanisms.iter().for_each(|mechanism| mechanism.confine(store));
        Ok(())
    }

    /// Computes the right side and the diagonal of the linear system.
    #[inline]
    fn linearise(&mut self, store: &mut Store, step: Step) {
        self.mechanisms.iter_mut().for_each(|mechanism| mechanism.compute_terms(store, step));
        self.mechanisms.iter().for_each(|mechanism| mechanism.add_terms(store));
        // What is not finite here shows in the voltage.
        self.membrane.run(store, step, &mut vec![]);
    }

    #[inline]
    pub fn advance_voltage(&mut self, store: &mut Store, step: Step) -> Result<(), Error> {
        self.linearise(store, step);
        self.tangents.iter_mut().for_each(|tangents| tangents.linearise(store, step));
        let [solution, drive, diagonal] = store.columns_mut().several(self.system);
        let mut is_finite = self.solver.solve(solution.doubles(), drive.doubles(), diagonal.doubles());
        if let Some(tangents) = &mut self.tangents {
            is_finite &= tangents.advance(store, &mut self.solver, self.system);
        }
        if let Some(outcome) = &mut self.outcome {
            outcome.run(store, step, &mut vec![]);
        }
        if is_finite { Ok(()) } else { store.check_finite(self.id.into(), step, true) }
    }

    /// Copies the inputs of the mechanisms, before the population's own equations change those variables.
    #[inline]
    pub fn gather(&self, store: &mut Store) {
        self.mechanisms.iter().for_each(|mechanism| mechanism.gather(store));
    }

    /// Advances the mechanisms and then diffusion. This comes after the population's own equations.
    #[inline]
    pub fn finish_step(&mut self, store: &mut Store, step: Step) -> Result<(), Error> {
        let mut is_finite = true;
        for mechanism in &mut self.mechanisms {
            is_finite &= mechanism.update(store, step);
            mechanism.commit(store);
        }
        self.diffusions.iter_mut().for_each(|diffusion| is_finite &= diffusion.advance(store, self.id));
        if is_finite { Ok(()) } else { store.check_finite(self.id.into(), step, true) }
    }

    /// By how much a step would now move the potentials `inside` the compartments. It moves none.
    pub fn foresee(&mut self, store: &mut Store, inside: &[f64], step: Step) -> Vec<f64> {
        self.linearise(store, step);
        let [drive, diagonal] = store.columns_mut().several([self.system[1], self.system[2]]);
        let mut changes = vec![0.0; inside.len()];
        self.solver.solve(&mut changes, drive.doubles(), diagonal.doubles());
        changes.iter_mut().zip(inside).for_each(|(change, old)| *change = (*change - old) * self.solves_in_step());
        changes
    }

    /// How many times as long a step is as the time for which the linear system is solved.
    pub fn solves_in_step(&self) -> f64 {
        if self.is_second_order { 2.0 } else { 1.0 }
    }

    /// By how much `currents` into the compartments would move their voltages in one step.
    pub fn response(&mut self, store: &mut Store, currents: &[f64]) -> Vec<f64> {
        self.response_with(store.columns_mut()[self.system[2]].doubles(), currents)
    }

    /// Likewise if the linear system had another `diagonal`.
    pub fn response_with(&mut self, diagonal: &[f64], currents: &[f64]) -> Vec<f64> {
        let mut voltages = vec![0.0; currents.len()];
        self.solver.solve(&mut voltages, currents, diagonal);
        voltages.iter_mut().for_each(|voltage| *voltage *= self.solves_in_step());
        voltages
    }
}

/// The solver for the shard's cells of a population.
fn solver_for(context: &Context, store: &Store, id: PopulationId, morphology: &Arc<Morphology>) -> CableSolver {
    let compartments = store.cells(id).range();
    match context.is_reference {
        true => CableSolver::plain(morphology.clone(), compartments),
        false => CableSolver::new(morphology.clone(), compartments, context.simd),
    }
}

/// Diffusion is the cable equation with volumes for capacitances, and with no leak.
struct DiffusionState {
    variable: VariableId,
    solver: CableSolver,
    /// Gives each compartment's coefficient, and its volume over the step.
    constants: ElementRoutine,
    diagonal: Vec<f64>,
    drive: Vec<f64>,
    tangents: Option<DiffusionTangents>,
}

impl DiffusionState {
    fn new(
        context: &Context,
        store: &mut Store,
        id: PopulationId,
        morphology: &Arc<Morphology>,
        diffusion: &Diffusion,
    ) -> Self {
        let outputs = vec![
            Output::result("the coefficient of diffusion", &diffusion.coefficient),
            Output::result("the volume", &(&diffusion.volume / context.plan.integration_step(id))),
        ];
        Self {
            variable: diffusion.variable,
            solver: solver_for(context, store, id, morphology),
            constants: ElementRoutine::new(context, store, id, outputs),
            diagonal: vec![],
            drive: vec![],
            tangents: DiffusionTangents::new(context, store, id, morphology, diffusion),
        }
    }

    fn refresh(&mut self, context: &Context, store: &mut Store, id: PopulationId, step: Step) -> Result<(), Error> {
        self.constants.run_all(store, step)?;
        let coefficients = self.constants.compiled.take_results(0);
        self.diagonal = self.constants.compiled.take_results(1);
        if coefficients.iter().any(|value| *value < 0.0) || self.diagonal.iter().any(|volume| *volume <= 0.0) {
            return Err(context.plan.invalid(id, "a coefficient of diffusion is below 0, or a volume is not above 0"));
        }
        // The solver needs a finite resistance where nothing spreads.
        self.solver.set_resistivity(&coefficients.iter().map(|value| 1.0 / value.max(1e-100)).collect::<Vec<_>>());
        self.tangents.iter_mut().try_for_each(|tangents| tangents.refresh(context, store, &coefficients, step))
    }

    /// Returns whether the result is finite.
    #[inline]
    fn advance(&mut self, store: &mut Store, id: PopulationId) -> bool {
        let values = store.write(id, self.variable).doubles();
        self.drive.clear();
        self.drive.extend(self.diagonal.iter().zip(&*values).map(|(volume, value)| volume * value));
        let is_finite = self.solver.solve(values, &self.drive, &self.diagonal);
        let Some(tangents) = &mut self.tangents else { return is_finite };
        is_finite && tangents.advance(store, &mut self.solver, &self.drive, &self.diagonal)
    }
}
