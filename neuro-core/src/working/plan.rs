//! A plan as the engine runs it, and the passes that rewrite it.

use std::ops::Deref;
use std::sync::Arc;

use typed_index_collections::TiVec;

use super::pathway::{Delay, WorkingPathway};
use crate::base::{ConnectionId, PopulationId};
use crate::expr::{Expr, Node, Side};
use crate::plan::{Action, Instruction, PathwayId, Plan, Precision, Set, Statement, delay_steps};
use crate::wiring::expected_synapses;

/// Cables that have at least so many compartments for each synapse keep their synaptic state only where it is needed.
/// With fewer, gathering the state costs more than computing it everywhere.
const COMPARTMENTS_PER_SYNAPSE: f64 = 10.0;

/// A checked plan in the engine's own form. It dereferences to the rewritten plan, which has all the populations,
/// connections and variables of the given one under the same ids, and may have further variables.
pub(crate) struct WorkingPlan {
    given: Arc<Plan>,
    /// Shares its memory with `given` until a pass changes it.
    rewritten: Arc<Plan>,
    pathways: TiVec<ConnectionId, Vec<WorkingPathway>>,
    has_pauses: bool,
    draws_by_pair: bool,
}

impl WorkingPlan {
    /// `plan` must have passed its check.
    pub fn new(plan: Plan) -> Self {
        let pathways = plan.each_connection().map(|(id, _)| WorkingPathway::all_of(&plan, id)).collect();
        let has_pauses = plan.script().iter().any(|(_, action)| matches!(action, Action::Pause(..)));
        let given = Arc::new(plan);
        Self { rewritten: given.clone(), given, pathways, has_pauses, draws_by_pair: false }
    }

    /// Runs the passes that make a plan faster. They may change how results are rounded, so they run whatever the
    /// options are, and must not depend on the machine.
    pub fn optimise(&mut self) {
        if self.precision() == Precision::Single {
            Arc::make_mut(&mut self.rewritten).watch_single_precision();
        }
        for id in self.sparsely_reached() {
            Arc::make_mut(&mut self.rewritten).confine_synaptic_state(id);
        }
    }

    /// Has each connection make its synapses as a saved state of version 1 expects.
    pub fn draw_by_pair(&mut self) {
        Arc::make_mut(&mut self.rewritten).draw_by_pair();
        self.draws_by_pair = true;
    }

    /// Whether [`WorkingPlan::draw_by_pair`] has been called, which later saved states must note.
    pub fn draws_by_pair(&self) -> bool {
        self.draws_by_pair
    }

    /// The cables that few synapses reach.
    fn sparsely_reached(&self) -> Vec<PopulationId> {
        let is_sparse = |id: &PopulationId| {
            let onto = self.each_connection().filter(|(_, connection)| connection.target == *id);
            let synapses: Option<f64> =
                onto.map(|(connection, _)| expected_synapses(self, connection).ok().flatten()).sum();
            synapses.is_some_and(|synapses| synapses * COMPARTMENTS_PER_SYNAPSE <= self.population(*id).size.into())
        };
        self.each_population()
            .map(|(id, _)| id)
            .filter(|id| self.layout(*id).has_compartments())
            .filter(is_sparse)
            .collect()
    }

    /// The plan as the front end gave it.
    pub fn given(&self) -> &Plan {
        &self.given
    }

    /// The rewritten plan, for a layer above this one to keep.
    pub fn rewritten(&self) -> Arc<Plan> {
        self.rewritten.clone()
    }

    /// All pathways of a connection. The engine knows each by its place in this list.
    pub fn pathways(&self, id: ConnectionId) -> &[WorkingPathway] {
        &self.pathways[id]
    }

    /// The place of the pathway that the plan calls `pathway`. `None` for an empty `on_pre` or `on_post`.
    pub fn place_of(&self, id: ConnectionId, pathway: PathwayId) -> Option<usize> {
        self.pathways[id].iter().position(|known| known.id == pathway)
    }

    /// The delays in steps that the script gives a pathway with its own delay, if each is a constant for all synapses.
    pub fn uniform_delays(&self, id: ConnectionId, pathway: &WorkingPathway) -> Option<Vec<f64>> {
        let Delay::Own { seconds, .. } = &pathway.delay else { return None };
        let steps = |seconds: &Expr| delay_steps(seconds, self.dt()).as_number();
        let Node::Variable(Side::Own, variable) = *seconds.node() else { return Some(vec![steps(seconds)?]) };
        let mut delays = vec![];
        let mut note = |statements: &[Statement], is_for_all: bool| {
            let writes = statements.iter().filter(|statement| statement.variable == variable);
            delays.extend(writes.map(|statement| steps(&statement.value).filter(|_| is_for_all && !statement.adds)));
        };
        note(&self.connection(id).initial, true);
        for (_, action) in self.script() {
            let mut note_set = |set: &Set| {
                if set.owner == id.into() {
                    note(&set.statements, set.condition.is_none());
                }
            };
            match action {
                Action::Set(set) => note_set(set),
                Action::Protocol(protocol) => protocol.each(0, &mut |line, _| {
                    if let Instruction::Set(set) = line {
                        note_set(set);
                    }
                }),
                _ => {}
            }
        }
        delays.into_iter().collect::<Option<Vec<_>>>().filter(|delays| !delays.is_empty())
    }

    /// Whether the host program ever takes over within a step, where it may read and write anything.
    pub fn has_pauses(&self) -> bool {
        self.has_pauses
    }
}

impl Deref for WorkingPlan {
    type Target = Plan;

    #[inline]
    fn deref(&self) -> &Plan {
        &self.rewritten
    }
}
