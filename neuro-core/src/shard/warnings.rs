//! Detects states that deserve a warning because they are legal but probably wrong, such as an unstable gap junction.

use std::collections::BTreeSet;

use bytemuck::{Pod, Zeroable};

use super::context::Context;
use super::element::ElementRoutine;
use crate::base::{Cell, Error, PopulationId, Step, VariableId, Warning, WarningKind, milliseconds};
use crate::compile::Spec;
use crate::plan::Plan;
use crate::storage::Store;

/// The most steps between two tests of whether single precision follows the equations. A test costs several steps.
const LONGEST_PAUSE: u64 = 4096;

/// A cause of a warning that a shard has found, in a form that passes between processes. Detections sort by what they are about,
/// and then by time.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Detection {
    population: u64,
    /// 0 for a [`WarningCondition`](crate::WarningCondition), 1 for unstable feedback, and 2 for junctions that could not
    /// be solved.
    cause: u64,
    /// The place of the warning, or the unstable variable.
    subject: u64,
    step: u64,
    cell: u64,
}

impl Detection {
    pub(super) fn feedback(population: PopulationId, variable: VariableId, cell: Cell, step: Step) -> Self {
        Self {
            population: population.0 as u64,
            cause: 1,
            subject: variable.0 as u64,
            step: step.0,
            cell: cell.0.into(),
        }
    }

    pub(super) fn unsolved(population: PopulationId, variable: VariableId, cell: Cell, step: Step) -> Self {
        Self { cause: 2, ..Self::feedback(population, variable, cell, step) }
    }

    /// The same for all detections of one thing, which gets one warning.
    pub fn topic(self) -> Self {
        Self { step: 0, cell: 0, ..self }
    }

    pub fn warning(self, plan: &Plan) -> Warning {
        let id = PopulationId(self.population as usize);
        let population = plan.population(id);
        let message = match self.cause {
            0 => population.cautions[self.subject as usize].message.clone(),
            2 => format!(
                "the implicit step of the gap junctions on `{}` of `{}` has not converged at {} ms, so the potentials may \
                 be wrong; use weaker junctions or a smaller `dt`",
                population.variables[self.subject as usize].name,
                population.name,
                milliseconds(Step(self.step).seconds(plan.dt()))
            ),
            _ => format!(
                "`{}` of cell {} of `{}` is unstable at {} ms: the sum over its synapses couples it too strongly for the \
                 step, so it overshoots; use a smaller `dt`",
                population.variables[self.subject as usize].name,
                self.cell,
                population.name,
                milliseconds(Step(self.step).seconds(plan.dt()))
            ),
        };
        let kind = if self.cause == 0 {
            population.cautions[self.subject as usize].kind
        } else {
            WarningKind::UnstableCoupling
        };
        Warning { owner: id.into(), kind, message }
    }
}

/// The conditions of warnings that have not held yet in a shard, and the detections that are yet to be reported.
pub(super) struct WarningTests {
    conditions: Vec<(Detection, ElementRoutine)>,
    pub detections: Vec<Detection>,
    /// The first step in which single precision is tested again.
    next_test_of_precision: Step,
}

impl WarningTests {
    pub fn new() -> Self {
        Self { conditions: vec![], detections: vec![], next_test_of_precision: Step(0) }
    }

    pub fn add_conditions(&mut self, context: &Context, store: &mut Store, id: PopulationId) {
        self.next_test_of_precision = Step(0);
        for (warning, place) in context.plan.population(id).cautions.iter().zip(0..) {
            let spec = Spec { flag: Some(warning.condition.clone()), ..context.spec() };
            let detection = Detection { population: id.0 as u64, subject: place, ..Detection::zeroed() };
            self.conditions.push((detection, ElementRoutine::with(context, store, id, vec![], spec)));
        }
    }

    pub fn test_conditions(&mut self, context: &Context, store: &mut Store, step: Step) -> Result<(), Error> {
        let tests_precision = step >= self.next_test_of_precision;
        if tests_precision {
            self.next_test_of_precision = step + (3 * step.0).clamp(1, LONGEST_PAUSE);
        }
        for (detection, routine) in &mut self.conditions {
            let cautions = &context.plan.population(PopulationId(detection.population as usize)).cautions;
            if tests_precision || cautions[detection.subject as usize].kind != WarningKind::LostPrecision {
                routine.run_all(store, step)?;
            }
        }
        if let Some(members) = context.plan.batch_members() {
            // A member with a warning leaves its batch, and gets the warning in its own run.
            for (detection, routine) in
                self.conditions.iter().filter(|(_, routine)| !routine.compiled.flagged().is_empty())
            {
                let size = context.plan.population(PopulationId(detection.population as usize)).size;
                let warned: BTreeSet<u32> = routine.compiled.flagged().iter().map(|cell| cell / size).collect();
                members.keep(|member| !warned.contains(&(member as u32)));
            }
            return Ok(());
        }
        let seen = self.conditions.extract_if(.., |(_, routine)| !routine.compiled.flagged().is_empty());
        self.detections.extend(seen.map(|(detection, _)| detection));
        Ok(())
    }
}
