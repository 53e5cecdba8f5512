//! Puts a population into the plan, with the hidden populations that hold its shared values and its somata.

use neuro_core::{
    Event, Expr, OldPlace, Owner, Population, Precision, Refractory, Side, Slot, Solver, Start, Statement, Task,
    Timing, Variable, VariableId,
};

use super::indices::evaluated;
use super::lowering::Lowering;
use crate::algebra::values_of;
use crate::diagnostics::{Checked, Reported};
use crate::lints;
use crate::methods::Ode;
use crate::model::{self, SharedValues};
use crate::symbols::{Elements, NamespaceId};

impl Lowering<'_> {
    pub(super) fn population(&mut self, cells: &model::Population) -> Checked<()> {
        let group = cells.group;
        let shared = self.shared_values(cells.shared.as_ref());
        let voltage = if let Solver::Cable(_, membrane) = &cells.solver { Some(membrane.v) } else { None };
        let mut step = self.integrate(group, &cells.equations, voltage)?;
        shared?;

        let mut population = Population::new(&cells.name, cells.size);
        population.initial = cells.initial.clone();
        population.start = self.start(group, &cells.steady, &step.half_step, &mut population.initial);
        population.solver = cells.solver.clone();
        match &mut population.solver {
            Solver::Cable(_, membrane) => self.complete_membrane(cells, membrane, &mut step),
            Solver::Cortex { .. } => self.builder[group].method = Some("growth transform".into()),
            _ => {}
        }
        if let (Solver::Cable(_, membrane), Precision::Single) = (&population.solver, self.builder.plan().precision()) {
            // The solver for diffusion works in 64 bits.
            membrane.diffusions.iter().for_each(|ion| self.builder[group].variables[ion.variable.0].single = false);
        }
        let odes = cells.equations.differentials.iter().map(|line| &line.ode);
        let rate = |ode: &Ode| if ode.held { Expr::awake(Side::Own).select(&ode.rate, 0.0) } else { ode.rate.clone() };
        self.builder[group].rates = odes.map(|ode| (ode.variable, rate(ode))).collect();
        population.dynamics = step.dynamics;
        population.placements = cells.placements.clone();
        population.threshold = cells.threshold.clone();
        population.reset = cells.reset.clone();
        population.refractory = cells.refractory.clone();
        population.spike_period = cells.spike_period;
        population.last_spike = cells.last_spike;
        population.cautions = cells.cautions.clone();
        population.cautions.extend(lints::coupling_through_reductions(&population, group, self.symbols));
        self.add_population(group, population);
        self.add_somata(group);
        self.add_events(group, &cells.events)
    }

    /// Adds a hidden population of one cell, whose variables are single values of the whole model.
    pub(super) fn add_single_cell(&mut self, group: NamespaceId) {
        let mut population = Population::new(&self.symbols[group].name, 1);
        population.is_hidden = true;
        population.initial = self.symbols[group].stored_parameters.clone();
        self.add_population(group, population);
    }

    /// Shared values are the variables of a hidden population of one cell, which comes just before their owner.
    pub(super) fn shared_values(&mut self, shared: Option<&SharedValues>) -> Checked<()> {
        let Some(SharedValues { group, equations, initial }) = shared else { return Ok(()) };
        let namespace = &self.symbols[*group];
        let mut population = Population::new(&namespace.name, 1);
        population.dynamics = self.integrate(*group, equations, None)?.dynamics;
        population.initial = initial.clone();
        population.is_hidden = true;
        population.stands_for = namespace.parent.and_then(|parent| self.symbols[parent].owner);
        self.add_population(*group, population);
        // Last of all, so that cells and synapses are integrated with the values from the start of the step.
        self.builder.schedule(Task::Integrate(self.owner(*group)?), Timing::new(Slot::Integrate).order(2));
        Ok(())
    }

    fn add_population(&mut self, group: NamespaceId, mut population: Population) {
        population.initial = self.with_index_checks(group, population.initial);
        self.between_steps(values_of(&population.initial));
        population.reset = self.with_index_checks(group, population.reset);
        let mut integrated = evaluated(&population.dynamics);
        if let Some(Refractory::While(condition)) = &population.refractory {
            integrated.push(condition.clone());
        }
        let threshold = population.threshold.clone();
        let mut others: Vec<&Expr> = values_of(&population.reset).chain(&threshold).collect();
        others.extend(population.cautions.iter().map(|caution| &caution.condition));
        if let Solver::Cable(_, membrane) = &population.solver {
            integrated.extend(membrane.expressions().cloned());
            others.push(&membrane.resistivity);
        }
        self.in_steps(others.into_iter().chain(&integrated));
        self.hold_over_steps(group);
        self.builder.add_population(group, population);
        self.check_indices_before(Slot::Integrate, group, &integrated);
        self.check_indices_before(Slot::Threshold, group, threshold.as_slice());
    }

    /// Adds the population under which the results of `c.soma` stand, if the model names that.
    fn add_somata(&mut self, cables: NamespaceId) {
        if let Some(somata) = self.symbols[cables].somata
            && let (Elements::Cells(size), Ok(Owner::Population(id))) =
                (&self.symbols[somata].elements, self.owner(cables))
        {
            let mut population = Population::new(&self.symbols[somata].name, *size);
            population.somata_of = Some(id);
            self.builder.add_population(somata, population);
        }
    }

    /// Has the cells of `group` tested for their events after the threshold.
    fn add_events(&mut self, group: NamespaceId, events: &[model::Event]) -> Checked<()> {
        let Owner::Population(cells) = self.owner(group)? else { return Err(Reported) };
        for model::Event { name, condition, response } in events {
            let statements = self.with_index_checks(group, response.clone());
            self.in_steps(values_of(&statements).chain([condition]));
            self.check_indices_before(Slot::Threshold, group, std::slice::from_ref(condition));
            let id = self.builder.add_event(Event::new(name, cells, condition.clone()));
            if !statements.is_empty() {
                let mut handler = self.block_at(group, Timing::new(Slot::Reset).order(1), statements)?;
                handler.on = Some(id.into());
                self.builder.add_every(handler);
            }
        }
        Ok(())
    }

    /// What the engine runs until the first step of `group`: the assignments of the `steady` states, and then those of
    /// the `half_step`. Adds to `initial` what must precede them.
    fn start(
        &mut self,
        group: NamespaceId,
        steady: &[Statement],
        half_step: &[Statement],
        initial: &mut Vec<Statement>,
    ) -> Start {
        let mut start = Start::default();
        if steady.is_empty() && half_step.is_empty() {
            return start;
        }
        let symbols = self.symbols;
        let only_if = |condition: Expr, line: &Statement| {
            Statement::set(
                Side::Own,
                line.variable,
                condition.select(symbols.present(&line.value), line.variable.value()),
            )
        };
        let is_waiting = self.flag(group, "whether the first step is yet to come");
        initial.push(Statement::set(Side::Own, is_waiting, 1.0));
        // Lines below this population may read its gates, so those do not wait unless they must.
        if self.is_all_made(values_of(steady)) {
            initial.extend(steady.iter().map(|line| only_if(1.0.into(), line)));
        }
        for line in steady {
            let name = &symbols[group].variables[line.variable.0].name;
            let is_given = self.flag(group, &format!("whether `{name}` has been given a value"));
            start.given_flags.push((line.variable, is_given));
            start.steady.push(only_if(is_waiting.value().above(is_given.value()), line));
        }
        start.before_first_step = half_step.iter().map(|line| only_if(is_waiting.value(), line)).collect();
        start.before_first_step.push(Statement::set(Side::Own, is_waiting, 0.0));
        start
    }

    /// Adds a variable that is 0 or 1.
    fn flag(&mut self, group: NamespaceId, name: &str) -> VariableId {
        let mut variable = Variable::new(name);
        variable.single = true;
        variable.old_place = OldPlace::Absent;
        self.builder.add_variable(group, variable)
    }
}
