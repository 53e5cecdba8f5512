//! Advances a thread's cells of one population, and finds and resets those that spike.

use std::sync::Arc;

use super::state::{Share, State};
use super::substeps::Substepper;
use super::visit::{Output, Visit};
use crate::cable::CableSolver;
use crate::column::{Column, Pick};
use crate::effects::{after, effects, simultaneous};
use crate::error::Error;
use crate::expr::{Binary, Expr, Node, Side, Unary};
use crate::hoist::hoist;
use crate::kernel::{Kernel, Work};
use crate::plan::{Population, PopulationId, Refractory, Solver, VariableId};
use crate::sgt::{Cortex, Coupling, rule};

/// The step of waking while a condition keeps a cell refractory.
const NOT_YET: f64 = 1e300;

/// A kernel that runs in place, on all of a thread's cells of a population.
pub(super) struct Pass {
    population: PopulationId,
    kernel: Kernel,
    /// Fills the columns of what is fixed over a run.
    hoisted: Option<Kernel>,
}

impl Pass {
    pub fn new(state: &mut State, id: PopulationId, update: &[(VariableId, Expr)], mut work: Work) -> Self {
        let setting = state.setting.clone();
        let mut roots: Vec<Expr> = update.iter().map(|(_, value)| value).chain(&work.flag).cloned().collect();
        let changes = |variable| {
            let is_solved = work.integrated.contains(&variable) || update.iter().any(|(known, _)| *known == variable);
            let propagations = &setting.plan.populations()[id.0].dynamics.propagations;
            let is_entry = propagations.iter().flat_map(|p| p.state.iter().chain(&p.forcing)).any(|e| e.1 == variable);
            is_solved || is_entry || setting.usage.changes(id, variable)
        };
        let parts = hoist(&mut roots, state.shares[id.0].variables.len(), &work.integrated, changes);
        let mut fixed = Work::default();
        for part in parts {
            let variable = state.declare(id, Column::new(state.count(id.into()), false));
            fixed.stores.push((state.slot(id, variable), part));
        }
        work.flag = work.flag.and_then(|_| roots.pop());
        work.stores = update.iter().map(|(variable, _)| state.slot(id, *variable)).zip(roots).collect();
        (work.seed, work.checked) = (setting.plan.seed(), true);
        let mut compile = |work| Kernel::new(work, setting.simd, &mut |input| state.cell_input(id, input));
        Self { population: id, kernel: compile(&work), hoisted: (!fixed.stores.is_empty()).then(|| compile(&fixed)) }
    }

    pub fn refresh(&mut self, state: &mut State) {
        if let Some(kernel) = &mut self.hoisted {
            kernel.run(&mut state.columns, 0..state.shares[self.population.0].cells.len(), 0, &mut vec![]);
        }
    }

    /// Appends the flagged cells to those that fired. Returns false if a value may not be finite.
    #[inline]
    pub fn run(&mut self, state: &mut State, step: u64) -> bool {
        let share = &mut state.shares[self.population.0];
        self.kernel.run(&mut state.columns, 0..share.cells.len(), step, &mut share.fired)
    }
}

/// What acts just before a population's own equations.
pub(super) enum Special {
    None,
    /// The spikes that are yet to come, the next one last.
    SpikeTimes(Vec<(u64, u32)>),
    Cortex {
        cortex: Arc<Cortex>,
        coupling: Box<Coupling>,
        v: VariableId,
        gradient: VariableId,
        decay: VariableId,
    },
    Cable {
        solver: CableSolver,
        membrane: Box<Pass>,
        resistivity: Box<Visit>,
        variables: [VariableId; 3],
    },
}

pub(super) struct Cells {
    id: PopulationId,
    pub special: Special,
    pass: Option<Pass>,
    substepper: Option<Substepper>,
    reset: Option<Visit>,
    /// The steps after which a cell wakes, if it ever sleeps.
    sleep: Option<f64>,
    last_spike: Option<VariableId>,
    /// Whether synapses write a held variable, and so need the list of refractory cells.
    lists_asleep: bool,
}

impl Cells {
    /// Makes the cells, with all variables at 0.
    pub fn new(state: &mut State, id: PopulationId, shard: usize, step: u64) -> Self {
        let setting = state.setting.clone();
        let population = &setting.plan.populations()[id.0];
        let cells = setting.split.cells(id, shard);
        let count = cells.len();
        let share = Share { cells, variables: vec![], wake: 0, index: None, key: None, fired: vec![], asleep: vec![] };
        state.shares.push(share);
        for variable in &population.variables {
            state.declare(id, Column::new(count, variable.single));
        }
        let wake = state.declare(id, Column::new(count, false));
        state.column(id, wake).fill(-1.0);
        state.shares[id.0].wake = state.slot(id, wake).column;
        let mut rules = StepRules::of(population);
        let mut work = Work { integrated: population.dynamics.written().collect(), ..Work::default() };
        let mut update = vec![];
        let special = Special::new(state, id, (shard, step), &mut update, &mut work);
        let substepper = Substepper::new(state, id, &mut rules);
        update.splice(..0, rules.update);
        work.flag = work.flag.or(rules.spikes);
        let pass = (!update.is_empty() || work.flag.is_some()).then(|| Pass::new(state, id, &update, work));
        let reset = Output::of(state, id.into(), effects(&population.reset, false, |_, _| None));
        let mut onto = setting.plan.connections().iter().filter(|connection| connection.target == id);
        Self {
            id,
            special,
            pass,
            substepper,
            reset: (!reset.is_empty()).then(|| Visit::new(state, id.into(), reset)),
            sleep: population.refractory.as_ref().map(|refractory| match refractory {
                Refractory::Steps(steps) => *steps.max(&1) as f64,
                Refractory::While(_) => NOT_YET,
            }),
            last_spike: population.last_spike,
            lists_asleep: onto
                .any(|c| c.writes().any(|(side, variable)| side == Side::Post && population.holds(variable))),
        }
    }

    /// Computes again what is fixed over a run.
    pub fn refresh(&mut self, state: &mut State, step: u64) -> Result<(), Error> {
        self.pass.iter_mut().for_each(|pass| pass.refresh(state));
        if let Special::Cable { solver, membrane, resistivity, .. } = &mut self.special {
            membrane.refresh(state);
            resistivity.batch.results[0].clear();
            resistivity.run_all(state, step)?;
            if resistivity.batch.results[0].iter().any(|value| *value < 0.0) {
                return Err(Error::invalid(&state.setting.plan, self.id, "the axial resistivity is below 0"));
            }
            solver.set_resistivity(&resistivity.batch.results[0]);
        }
        let share = &mut state.shares[self.id.0];
        share.variables.iter().for_each(|slot| state.columns[slot.column].pad());
        if self.lists_asleep {
            let wake = &state.columns[share.wake];
            share.asleep =
                (0..share.cells.len() as u32).filter(|&cell| wake.get(cell as usize) > step as f64).collect();
        }
        Ok(())
    }

    /// Integrates, and tests the threshold.
    pub fn advance(&mut self, state: &mut State, step: u64) -> Result<(), Error> {
        let id = self.id;
        state.shares[id.0].fired.clear();
        match &mut self.special {
            Special::None => {}
            Special::SpikeTimes(coming) => {
                while let Some((at, cell)) = coming.pop_if(|spike| spike.0 <= step) {
                    state.shares[id.0].fired.extend((at == step).then_some(cell));
                }
            }
            Special::Cortex { coupling, gradient, .. } => coupling.sum(state.column(id, *gradient).doubles()),
            Special::Cable { solver, membrane, variables, .. } => {
                membrane.run(state, step);
                let columns = variables.map(|variable| state.slot(id, variable).column);
                if let Ok([v, drive, stiffness]) = state.columns.get_disjoint_mut(columns)
                    && !solver.solve(v.doubles(), drive.doubles(), stiffness.doubles())
                {
                    state.find_fault(id.into(), step, true)?;
                }
            }
        }
        if self.pass.as_mut().is_some_and(|pass| !pass.run(state, step)) {
            self.check_gradients(state, step)?;
            state.find_fault(id.into(), step, true)?;
        }
        if let Some(substepper) = &mut self.substepper {
            substepper.run(state, step)?;
        }
        let share = &mut state.shares[id.0];
        if let Some(sleep) = self.sleep {
            let wake = state.columns[share.wake].doubles();
            if self.lists_asleep {
                share.asleep.retain(|&cell| wake[cell as usize] > step as f64);
                share.asleep.extend(&share.fired);
            }
            share.fired.iter().for_each(|&cell| wake[cell as usize] = step as f64 + sleep);
        }
        if let Some(variable) = self.last_spike {
            let column = &mut state.columns[share.variables[variable.0].column];
            share.fired.iter().for_each(|&cell| column.set(cell as usize, step as f64));
        }
        Ok(())
    }

    fn check_gradients(&self, state: &mut State, step: u64) -> Result<(), Error> {
        let Special::Cortex { cortex, gradient, .. } = &self.special else { return Ok(()) };
        let (plan, cells) = (&state.setting.plan, state.shares[self.id.0].cells.clone());
        for (cell, gradient) in cells.zip(state.columns[state.slot(self.id, *gradient).column].to_vec()) {
            let bound = cortex.type_of(cell).dhdv_bound;
            if gradient.abs() >= bound {
                let (owner, time) = (self.id.into(), step as f64 * plan.dt());
                return Err(Error::Gradient { owner, name: plan.name(owner).into(), cell, time, gradient, bound });
            }
        }
        Ok(())
    }

    pub fn reset(&mut self, state: &mut State, step: u64) -> Result<(), Error> {
        let Some(reset) = self.reset.as_mut().filter(|_| !state.shares[self.id.0].fired.is_empty()) else {
            return Ok(());
        };
        let fired = std::mem::take(&mut state.shares[self.id.0].fired);
        let outcome = reset.run(state, Pick::List(&fired), step);
        state.shares[self.id.0].fired = fired;
        outcome
    }

    /// The variables that a saved state holds.
    pub fn saved(&self, population: &Population) -> Vec<VariableId> {
        let decay = if let Special::Cortex { decay, .. } = self.special { Some(decay) } else { None };
        let is_kept = |id: &usize| population.variables.get(*id).is_none_or(|variable| !variable.transient);
        (0..=population.wake().0).filter(is_kept).map(VariableId).chain(decay).collect()
    }
}

/// What a step does to a cell, with refractoriness worked in. All is computed from the values at the step's start.
pub(super) struct StepRules {
    pub update: Vec<(VariableId, Expr)>,
    pub spikes: Option<Expr>,
    /// Whether the cell is not refractory in this step.
    pub awake: Expr,
    /// Whether `update` may be unstable.
    pub suspect: Expr,
}

impl StepRules {
    fn of(population: &Population) -> Self {
        let mut update = population.dynamics.update.clone();
        let was_awake = Expr::awake(Side::Own);
        let awake = match &population.refractory {
            None => Expr::number(1.0),
            Some(Refractory::Steps(_)) => was_awake.clone(),
            Some(Refractory::While(condition)) => was_awake.binary(Binary::Or, condition.unary(Unary::Not)),
        };
        let threshold = population.threshold.as_ref().map_or(0.0.into(), |test| after(&simultaneous(&update), test));
        let suspect = population.dynamics.substeps.as_ref().map_or(0.0.into(), |substeps| substeps.suspect.clone());
        let roots: Vec<Expr> =
            [threshold, suspect].into_iter().chain(update.iter().map(|rule| rule.1.clone())).collect();
        let roots = Expr::substitute_all(&roots, |node| matches!(node, Node::Awake(_)).then(|| awake.clone()));
        let spikes = population.threshold.as_ref().map(|_| match awake.as_number() {
            Some(_) => roots[0].clone(),
            None => roots[0].binary(Binary::And, &awake),
        });
        update.iter_mut().zip(&roots[2..]).for_each(|((_, value), root)| *value = root.clone());
        if let Some(Refractory::While(condition)) = &population.refractory {
            let wake = population.wake();
            update.push((wake, was_awake.binary(Binary::Or, condition).select(wake.value(), Expr::step())));
        }
        Self { update, spikes, awake, suspect: roots[1].clone() }
    }
}

impl Special {
    /// Adds to `update` and `work` what the solver leaves to the population's kernel.
    fn new(
        state: &mut State,
        id: PopulationId,
        (shard, step): (usize, u64),
        update: &mut Vec<(VariableId, Expr)>,
        work: &mut Work,
    ) -> Self {
        let (setting, cells) = (state.setting.clone(), state.shares[id.0].cells.clone());
        let (dt, count) = (setting.plan.dt(), cells.len());
        match &setting.plan.populations()[id.0].solver {
            Solver::None => Self::None,
            Solver::SpikeTimes(spikes) => {
                let own = spikes.iter().filter(|spike| cells.contains(&spike.1));
                let mut coming: Vec<_> = own.map(|&(step, cell)| (step, cell - cells.start)).collect();
                coming.sort_unstable_by(|a, b| b.cmp(a));
                Self::SpikeTimes(coming)
            }
            Solver::Cortex { cortex, v, current } => {
                let Some(survey) = setting.plan.survey(id) else { unreachable!("the plan has been checked") };
                let [gradient, decay] = [count + 1, count].map(|length| state.declare(id, Column::new(length, false)));
                state.column(id, decay).fill(1.0);
                *state.column(id, *v) = Column::of(cells.clone().map(|cell| cortex.type_of(cell).resting_potential));
                let by_cell = &mut |values: &[f64]| {
                    let value = |cell: u32| values[cortex.cells[cell as usize].cell_type as usize];
                    state.declare(id, Column::of(cells.clone().map(value))).value()
                };
                let (rules, spikes) = rule(&cortex.types, dt, [*v, *current, gradient, decay], by_cell);
                update.extend(rules);
                work.flag = Some(spikes);
                work.integrated.extend([*v, gradient, decay]);
                let (bounds, piece) = (setting.split.bounds(id), setting.split.piece(id, shard));
                let coupling = Box::new(Coupling::new((cortex, survey), dt, bounds, piece, step, setting.simd));
                Self::Cortex { cortex: cortex.clone(), coupling, v: *v, gradient, decay }
            }
            Solver::Cable(morphology, membrane) => {
                let [drive, stiffness] = [(); 2].map(|()| state.declare(id, Column::new(count, false)));
                work.integrated.push(membrane.v);
                let load = &membrane.capacitance / dt + &membrane.conductance;
                let terms = [(drive, &load * membrane.v.value() + &membrane.current), (stiffness, load)];
                let pass =
                    Pass::new(state, id, &terms, Work { integrated: work.integrated.clone(), ..Work::default() });
                let resistivity = Visit::new(state, id.into(), vec![Output::result("Ri", &membrane.resistivity)]);
                Self::Cable {
                    solver: CableSolver::new(morphology.clone(), count, setting.simd),
                    membrane: Box::new(pass),
                    resistivity: Box::new(resistivity),
                    variables: [membrane.v, drive, stiffness],
                }
            }
        }
    }
}
