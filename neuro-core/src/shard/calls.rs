//! Reads and assignments that the host program asks for between steps. A closed loop repeats the same few, so the
//! kernels of the latest are kept.

use std::collections::VecDeque;

use super::Shard;
use super::visit::{Output, Visit};
use crate::batch::Target;
use crate::column::Pick;
use crate::effects::effects;
use crate::error::Error;
use crate::expr::Expr;
use crate::plan::{Owner, PopulationId, Set, Statement, VariableId};

/// How many reads, and how many assignments, stay compiled.
const KEPT: usize = 64;

/// The elements that a trial evaluates at a time, which bounds its memory.
const TRIAL_PIECE: usize = 1 << 16;

/// The compiled calls of one shard, oldest first. Expressions are recognised by their address, which stays theirs
/// because a clone is held here.
#[derive(Default)]
pub(super) struct Calls {
    reads: VecDeque<(Owner, Expr, Visit)>,
    assignments: VecDeque<Assignment>,
}

struct Assignment {
    set: Set,
    /// Computes the new values and stores none.
    trial: Visit,
    /// Compiled only once a trial has passed, because compiling marks the variables as written.
    store: Option<Visit>,
}

fn is_same(one: &Set, other: &Set) -> bool {
    let key = |statement: &Statement| (statement.side, statement.variable, statement.adds, statement.value.address());
    one.owner == other.owner
        && one.condition.as_ref().map(Expr::address) == other.condition.as_ref().map(Expr::address)
        && one.statements.iter().map(key).eq(other.statements.iter().map(key))
}

/// Appends `item`, drops the oldest if there are too many, and returns the place of the new one.
fn keep<T>(list: &mut VecDeque<T>, item: T) -> usize {
    if list.len() == KEPT {
        list.pop_front();
    }
    list.push_back(item);
    list.len() - 1
}

impl Shard {
    /// Compiles a read unless it is known, and returns its place.
    pub fn compile_read(&mut self, owner: Owner, value: &Expr) -> usize {
        let reads = &mut self.calls.reads;
        let known = reads.iter().position(|read| read.0 == owner && read.1.address() == value.address());
        known.unwrap_or_else(|| {
            let visit = Visit::new(&mut self.state, owner, vec![Output::result("the value", value)]);
            keep(reads, (owner, value.clone(), visit))
        })
    }

    /// The bits of `value` for each element. For synapses, the mirrors must be fresh.
    pub fn read(&mut self, owner: Owner, value: &Expr) -> Result<Vec<u64>, Error> {
        let place = self.compile_read(owner, value);
        let visit = &mut self.calls.reads[place].2;
        let outcome = visit.run_all(&mut self.state, self.step);
        let values = std::mem::take(&mut visit.batch.results[0]);
        outcome.map(|()| bytemuck::cast_vec(values))
    }

    /// Compiles the trial of an assignment unless it is known, and returns its place.
    pub fn compile_trial(&mut self, set: &Set) -> usize {
        let assignments = &mut self.calls.assignments;
        assignments.iter().position(|known| is_same(&known.set, set)).unwrap_or_else(|| {
            let variables = self.state.setting.plan.variables(set.owner);
            let output = |effect: crate::effects::Effect| Output {
                name: variables[effect.variable.0].name.clone(),
                target: Target::Result,
                value: effect.value,
            };
            let outputs = effects(&set.statements, false, |_, _| set.condition.clone());
            let outputs = outputs.into_iter().map(output).collect();
            let trial = Visit::new(&mut self.state, set.owner, outputs);
            keep(assignments, Assignment { set: set.clone(), trial, store: None })
        })
    }

    /// Fails if `set` would give a variable a value that is not finite. Changes no variable.
    pub fn try_assignment(&mut self, set: &Set) -> Result<(), Error> {
        let place = self.compile_trial(set);
        let elements = self.places(set.owner, set.cells.as_ref());
        let trial = &mut self.calls.assignments[place].trial;
        for start in elements.clone().step_by(TRIAL_PIECE) {
            let piece = Pick::Run(start, elements.end.min(start + TRIAL_PIECE));
            let outcome = trial.run(&mut self.state, piece, self.step);
            trial.batch.results.iter_mut().for_each(Vec::clear);
            if let Err(error) = outcome {
                return Err(self.refused_value(error));
            }
        }
        Ok(())
    }

    /// Carries out an assignment whose trial has passed.
    pub fn store_assignment(&mut self, set: &Set) -> Result<(), Error> {
        let place = self.compile_trial(set);
        let elements = self.places(set.owner, set.cells.as_ref());
        let mut store = self.calls.assignments[place].store.take().unwrap_or_else(|| self.compile_set(set));
        self.stale = true;
        let outcome = store.run(&mut self.state, Pick::Run(elements.start, elements.end), self.step);
        self.calls.assignments[place].store = Some(store);
        outcome.map_err(|error| self.refused_value(error))
    }

    /// Gives a variable of this shard's cells their part of `values`, which has one for each cell of the population.
    pub fn write_cells(&mut self, id: PopulationId, variable: VariableId, values: &[f64]) {
        let cells = &self.state.shares[id.0].cells;
        let own = &values[cells.start as usize..cells.end as usize];
        let is_integer = self.state.setting.plan.variables(id.into())[variable.0].integer;
        let stored = |_, new: f64| if is_integer { new.trunc() } else { new };
        self.state.column(id, variable).scatter(Pick::Run(0, own.len()), own, stored);
        self.stale = true;
    }
}
