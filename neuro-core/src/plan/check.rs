//! Refuses a plan that contradicts itself or is past a limit, so that the engine can trust what it runs.

use std::collections::HashSet;
use std::ops::Range;

use super::connection::{Connection, delay_steps};
use super::experiment::{Action, Plan};
use super::host::HostCall;
use super::population::{Population, Refractory, Solver};
use super::protocol::{Instruction, in_iterations};
use super::script::{Every, Record, Recorded, Set};
use super::timing::{Task, Timing};
use super::variable::{Derivative, Dynamics, Propagation, Statement, Substeps};
use super::wiring::Wiring;
use crate::base::{Clock, ConnectionId, Error, Owner, PopulationId, Trigger, VariableId, count, limits, milliseconds};
use crate::expr::{Expr, Node, Side};

/// How many of a plan's populations and connections exist at some line of its script.
#[derive(Clone, Copy, Default)]
pub(crate) struct Built {
    pub populations: usize,
    pub connections: usize,
    pub events: usize,
}

impl Built {
    fn has(self, owner: Owner) -> bool {
        match owner {
            Owner::Population(PopulationId(id)) => id < self.populations,
            Owner::Connection(ConnectionId(id)) => id < self.connections,
        }
    }
}

/// The variables that expressions of one population or connection may name.
struct Scope<'a> {
    plan: &'a Plan,
    owner: Owner,
}

impl Scope<'_> {
    fn require(&self, holds: bool, problem: &str) -> Result<(), Error> {
        if holds { Ok(()) } else { Err(self.plan.invalid(self.owner, problem)) }
    }

    fn has(&self, side: Side, variable: VariableId) -> bool {
        let owner = match self.owner {
            Owner::Connection(id) => self.plan.connection(id).owner(id, side),
            _ if side != Side::Own => return false,
            population => population,
        };
        variable.0 < self.plan.variables(owner).len()
    }

    fn variables(&self, side: Side, mut variables: impl Iterator<Item = VariableId>) -> Result<(), Error> {
        self.require(variables.all(|variable| self.has(side, variable)), "a variable is not declared")
    }

    fn expressions<'e>(&self, roots: impl IntoIterator<Item = &'e Expr>) -> Result<(), Error> {
        let is_connection = matches!(self.owner, Owner::Connection(_));
        let mut sound = true;
        Expr::fold_all(&roots.into_iter().cloned().collect::<Vec<_>>(), |expr, _| {
            sound &= match *expr.node() {
                Node::Variable(side, variable) => self.has(side, variable),
                Node::Element(owner, variable) => {
                    let (populations, connections) = (self.plan.populations().len(), self.plan.connections().len());
                    Built { populations, connections, events: 0 }.has(owner)
                        && variable.0 < self.plan.variables(owner).len()
                }
                Node::Index(side) => side == Side::Own || is_connection,
                Node::Awake(side) => (side != Side::Own) == is_connection,
                Node::Delay => is_connection,
                Node::Round(_) => false,
                Node::CellDraw(side, ..) => is_connection && side != Side::Own,
                _ => true,
            }
        });
        self.require(sound, "an expression reads something that does not exist here")
    }

    fn statements(&self, statements: &[Statement], own_only: bool) -> Result<(), Error> {
        for statement in statements {
            self.require(!own_only || statement.side == Side::Own, "only `on_pre` and `on_post` can write to cells")?;
            self.variables(statement.side, [statement.variable].into_iter())?;
        }
        self.expressions(statements.iter().map(|statement| &statement.value))
    }

    fn dynamics(&self, dynamics: &Dynamics) -> Result<(), Error> {
        self.variables(Side::Own, dynamics.written())?;
        for Propagation { matrix, state, forcing } in &dynamics.propagations {
            let fits = state.iter().chain(forcing).all(|(place, _)| *place < matrix.len());
            self.require(fits && matrix.len().isqrt().pow(2) == matrix.len(), "a propagation's matrix does not fit")?;
            self.variables(Side::Own, state.iter().chain(forcing).map(|(_, variable)| *variable))?;
        }
        if let Some(Substeps { suspect, equations, tolerance, .. }) = &dynamics.substeps {
            let is_sound = |tolerance: f64| equations.iter().all(|e| tolerance > 0.0 && e.least_size > 0.0);
            self.require(tolerance.is_none_or(is_sound), "a tolerance and its least sizes must be above 0")?;
            self.require(matches!(self.owner, Owner::Population(_)), "only cells can take substeps")?;
            let is_updated = |equation: &Derivative| dynamics.written().any(|variable| variable == equation.variable);
            self.require(equations.iter().all(is_updated), "a variable takes substeps, and has no update")?;
            self.expressions(equations.iter().flat_map(|equation| [&equation.rate, &equation.speed]).chain([suspect]))?;
        }
        self.expressions(dynamics.expressions())
    }

    fn cells<'r>(&self, of: Owner, ranges: impl IntoIterator<Item = &'r Range<u32>>) -> Result<(), Error> {
        let fits = |range: &Range<u32>| match of {
            Owner::Population(id) => range.start <= range.end && range.end <= self.plan.population(id).size,
            Owner::Connection(_) => false,
        };
        self.require(ranges.into_iter().all(fits), "a range of cells lies outside its population")
    }

    fn population(&self, population: &Population) -> Result<(), Error> {
        if u64::from(population.size) > limits::CELLS {
            let asked = format!("`{}` has {} cells", population.name, count(population.size.into()));
            return Err(Error::too_large(self.owner, asked, format!("the limit is {}", count(limits::CELLS as f64))));
        }
        let all =
            Built { populations: self.plan.populations().len(), connections: self.plan.connections().len(), events: 0 };
        self.require(population.stands_for.is_none_or(|owner| all.has(owner)), "what it stands for does not exist")?;
        if let Some(cables) = population.somata_of {
            let is_earlier = matches!(self.owner, Owner::Population(id) if cables < id);
            let compartments = || self.plan.layout(cables).compartment_count(population.size);
            let fits = is_earlier && compartments() == self.plan.population(cables).size.into();
            self.require(fits && population.threshold.is_none(), "it does not fit the cables whose somata it has")?;
        }
        self.statements(&population.initial, true)?;
        self.statements(&population.start.steady, true)?;
        self.statements(&population.start.before_first_step, true)?;
        self.variables(Side::Own, population.start.given_flags.iter().flat_map(|&(gate, flag)| [gate, flag]))?;
        self.statements(&population.reset, true)?;
        self.dynamics(&population.dynamics)?;
        self.variables(Side::Own, population.last_spike.into_iter())?;
        self.expressions(population.threshold.iter().chain(population.cautions.iter().map(|c| &c.condition)))?;
        if let Some(Refractory::While(condition)) = &population.refractory {
            self.expressions([condition])?;
        }
        let wide = |variable: VariableId| {
            self.variables(Side::Own, [variable].into_iter())?;
            self.require(!population.variables[variable.0].single, "the potential must have 64 bits")
        };
        match &population.solver {
            Solver::None => Ok(()),
            Solver::SpikeTimes(spikes) => {
                let mut seen = HashSet::new();
                let sound = spikes.iter().all(|spike| spike.1 < population.size && seen.insert(*spike));
                self.require(sound, "a spike is listed twice, or for a cell that does not exist")
            }
            Solver::Cortex { cortex, v, current } => {
                wide(*v)?;
                self.variables(Side::Own, [*current].into_iter())?;
                self.require(cortex.cells.len() == population.size as usize, "its size is not that of its cortex")?;
                let Owner::Population(id) = self.owner else {
                    unreachable!("a population is checked in its own scope")
                };
                match self.plan.checked_lags(id) {
                    Some(Err(problem)) => self.require(false, problem),
                    _ => Ok(()),
                }
            }
            Solver::Cable(morphology, membrane) => {
                wide(membrane.v)?;
                let whole = morphology.layout().starts_cell(population.size);
                self.require(whole, "its size is not a whole number of cells")?;
                let owned: Vec<_> = membrane.mechanisms.iter().flat_map(|mechanism| &mechanism.variables).collect();
                self.variables(Side::Own, membrane.written().chain(owned.iter().map(|variable| **variable)))?;
                membrane.diffusions.iter().try_for_each(|diffusion| wide(diffusion.variable))?;
                let mut seen: HashSet<_> = population.last_spike.iter().chain([&membrane.v]).collect();
                self.require(owned.into_iter().all(|variable| seen.insert(variable)), "a variable has two owners")?;
                self.expressions(membrane.expressions().chain(membrane.constants()))
            }
        }
    }

    fn connection(&self, connection: &Connection) -> Result<(), Error> {
        self.cells(connection.source.into(), [&connection.sources])?;
        self.cells(connection.target.into(), [&connection.targets])?;
        self.statements(&connection.initial, true)?;
        self.statements(&connection.catch_up, true)?;
        self.statements(&connection.on_pre, false)?;
        self.statements(&connection.on_post, false)?;
        for pathway in &connection.pathways {
            self.statements(&pathway.statements, false)?;
            self.expressions([&pathway.delay])?;
            self.require(pathway.timing.clock == Clock::EACH_STEP, "a pathway must run in each step")?;
            let is_foreign = |node: &Node| matches!(node, Node::Variable(Side::Pre | Side::Post, _) | Node::Awake(_));
            let sound = !pathway.delay.contains(|node| is_foreign(node) || reads_whole_groups(node));
            self.require(sound, "a pathway's delay reads something other than its synapse")?;
        }
        let values = connection.initial.iter().map(|statement| &statement.value);
        let sound =
            !connection.tests().chain(values).chain([&connection.delay]).any(|e| e.contains(reads_whole_groups));
        self.require(sound, "synapses cannot read by index, or know their own, until they are made")?;
        self.dynamics(&connection.dynamics)?;
        self.expressions(connection.tests().chain(connection.running()).chain([&connection.delay]))?;
        for summed in &connection.summed {
            self.require(summed.side != Side::Own, "a sum belongs to the source or the target")?;
            self.require(summed.timing.is_none_or(|timing| timing.clock.period() > 0), "a period is 0")?;
            self.variables(summed.side, [summed.variable].into_iter())?;
            let (cells, _) = connection.end(summed.side);
            for feedback in &summed.feedback {
                self.variables(summed.side, [feedback.variable].into_iter())?;
                self.expressions([&feedback.slope])?;
                Scope { plan: self.plan, owner: cells.into() }
                    .expressions(feedback.rate.iter().chain([&feedback.gain]))?;
            }
        }
        let of_synapse = |node: &Node| matches!(node, Node::Variable(Side::Own, _) | Node::Delay | Node::Awake(_));
        let sound = !connection.tests().any(|test| test.contains(of_synapse));
        self.require(sound, "a wiring rule cannot read the synapses that it is to make")?;
        let late = |node: &Node| matches!(node, Node::Awake(_));
        let sound = !connection.delay.contains(|node| late(node) || matches!(node, Node::Delay))
            && !connection.initial.iter().any(|statement| statement.value.contains(late));
        self.require(sound, "an initial value reads something that does not exist yet")?;
        if let Some(delay) = connection.delay.as_number() {
            self.plan
                .checked_delay(self.owner, delay_steps(&delay.into(), self.plan.dt()).as_number().unwrap_or(0.0))?;
        }
        self.wiring(connection)
    }

    fn wiring(&self, connection: &Connection) -> Result<(), Error> {
        let ends = [(connection.source, &connection.sources), (connection.target, &connection.targets)];
        let is_whole = |((id, cells), grain): ((PopulationId, &Range<u32>), u32)| {
            let layout = self.plan.layout(id);
            grain == 1 || grain == layout.grain() && layout.starts_cell(cells.start) && layout.starts_cell(cells.end)
        };
        self.require(ends.into_iter().zip(connection.grain).all(is_whole), "an end is no whole number of cells")?;
        let of_source = |node: &Node| matches!(node, Node::Variable(Side::Pre, _) | Node::Index(Side::Pre));
        let sound = connection.placement().is_none_or(|weight| !weight.contains(of_source));
        self.require(sound, "the places of contacts cannot depend on their sources")?;
        let connection = &*connection.by_cell(&self.plan.layouts_of_ends(connection));
        let sources = connection.sources.len();
        let targets = connection.targets.len();
        let degree = |rule: &str, k: u32, partners: usize| {
            let problem = format!("`{rule} {k}` needs {k} distinct partners, and there are only {partners}");
            self.require(k as usize <= partners, &problem)
        };
        let is_circular = connection.partners.as_ref().is_some_and(|partners| partners.is_circular());
        self.require(!is_circular, "the bounds of a cell's partners cannot read those partners")?;
        self.variables(Side::Own, connection.copies.iter().filter_map(|copies| copies.number))?;
        match &connection.wiring {
            Wiring::Probability(chance) => match chance.as_number() {
                Some(p) => self.require((0.0..=1.0).contains(&p), &format!("the probability {p} is not from 0 to 1")),
                None => Ok(()),
            },
            Wiring::Indegree(k) => degree("indegree", *k, sources),
            Wiring::Outdegree(k) => degree("outdegree", *k, targets),
            Wiring::Total(n) => self.require(*n == 0 || sources > 0 && targets > 0, "there are no pairs to draw from"),
            Wiring::OneToOne => {
                let problem = format!("`one_to_one` needs equal sizes, not {sources} sources and {targets} targets");
                self.require(sources == targets, &problem)
            }
            Wiring::Listed(edges) => {
                let inside = edges.pairs.iter().all(|pair| (pair.0 as usize) < sources && (pair.1 as usize) < targets);
                self.require(inside, "a listed synapse names a cell outside the connection")?;
                self.variables(Side::Own, edges.values.iter().map(|(variable, _)| *variable))?;
                let mut columns = edges.delays.iter().chain(edges.values.iter().map(|(_, values)| values));
                let sound =
                    |values: &Vec<f64>| values.len() == edges.pairs.len() && values.iter().all(|x| x.is_finite());
                self.require(columns.all(sound), "listed synapses need one finite value each")
            }
            Wiring::All => Ok(()),
        }
    }
}

/// Whether a node needs all elements of some group, in the scope of a connection.
fn reads_whole_groups(node: &Node) -> bool {
    matches!(node, Node::Element(..) | Node::Index(Side::Own))
}

impl Plan {
    pub(crate) fn checked_delay(&self, owner: Owner, steps: f64) -> Result<u32, Error> {
        if steps > limits::DELAY as f64 {
            let asked = format!("`{}` has a delay of {} steps", self.name(owner), count(steps));
            let longest = milliseconds(limits::DELAY as f64 * self.dt());
            let allowed = format!("the limit is {} steps, which at this dt is {longest} ms", limits::DELAY);
            return Err(Error::too_large(owner, asked, allowed));
        }
        let problem = || format!("a delay is {} ms, and must be 0 or more", milliseconds(steps * self.dt()));
        if steps >= 0.0 { Ok(steps as u32) } else { Err(self.invalid(owner, problem())) }
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        if !(self.dt() > 0.0 && self.dt().is_finite()) {
            return Err(Error::Invalid { owner: None, name: "dt".into(), problem: "must be above 0".into() });
        }
        if self.steps() > limits::STEPS {
            let asked = format!("the runs take {} steps", count(self.steps() as f64));
            let allowed = format!("the limit is {}", count(limits::STEPS as f64));
            return Err(Error::TooLarge { owner: None, asked, allowed });
        }
        let mut built = Built::default();
        let mut names = HashSet::new();
        for (_, action) in self.script() {
            self.check_action(action, built)?;
            let owner = match action {
                Action::Create(id) => {
                    built.populations += 1;
                    Owner::from(*id)
                }
                Action::Connect(id) => {
                    built.connections += 1;
                    Owner::from(*id)
                }
                Action::Test(_) => {
                    built.events += 1;
                    continue;
                }
                _ => continue,
            };
            let scope = Scope { plan: self, owner };
            scope.require(names.insert(self.name(owner)), "two populations or connections have this name")?;
        }
        self.check_reductions(built)?;
        self.timings().iter().try_for_each(|(task, timing)| self.check_timing(*task, *timing, built))
    }

    fn check_reductions(&self, built: Built) -> Result<(), Error> {
        for (id, reduction) in self.reductions().iter_enumerated() {
            let (cell, variable) = reduction.into;
            let target = self.scope(cell.into(), built)?;
            target.require(self.population(cell).size == 1, "a reduction needs a population of one cell")?;
            target.variables(Side::Own, [variable].into_iter())?;
            let scope = self.scope(reduction.owner, built)?;
            scope.cells(reduction.owner, &reduction.cells)?;
            scope.expressions([&reduction
                .value
                .substitute(|node| matches!(node, Node::Round(_)).then(|| 0.0.into()))])?;
            let is_later = |node: &Node| {
                let Node::Element(Owner::Population(cell), variable) = *node else { return false };
                self.reductions().raw[id.0..].iter().any(|later| later.into == (cell, variable))
            };
            scope.require(!reduction.value.contains(is_later), "a reduction reads itself, or a later one")?;
        }
        Ok(())
    }

    /// Checks one line of a protocol, which has `depth` loops around it.
    fn check_instruction(&self, line: &Instruction, depth: usize, built: Built) -> Result<(), Error> {
        let in_first_round = |expr: &Expr| in_iterations(expr, &vec![0; depth]);
        match line {
            Instruction::Set(set) => self.check_action(&Action::Set(set.map(in_first_round)), built),
            Instruction::RunUntil(_, id, condition) => {
                self.scope((*id).into(), built)?.expressions([&in_first_round(condition)])
            }
            Instruction::Store(_) => {
                match self.each_population().take(built.populations).find(|(id, _)| self.lags(*id).is_some()) {
                    Some((id, _)) => Err(self.invalid(id, "the state of a cortex cannot be stored")),
                    None => Ok(()),
                }
            }
            Instruction::Run(_) | Instruction::Restore(_) | Instruction::Repeat(..) => Ok(()),
        }
    }

    fn scope(&self, owner: Owner, built: Built) -> Result<Scope<'_>, Error> {
        match built.has(owner) {
            true => Ok(Scope { plan: self, owner }),
            false => {
                Err(Error::Invalid { owner: None, name: format!("{owner:?}"), problem: "does not exist yet".into() })
            }
        }
    }

    fn check_timing(&self, task: Task, timing: Timing, built: Built) -> Result<(), Error> {
        if timing.clock.period() == 0 {
            return Err(Error::Invalid { owner: None, name: format!("{task:?}"), problem: "a period is 0".into() });
        }
        let owner = match task {
            Task::Sums => return Ok(()),
            Task::Integrate(owner) => owner,
            Task::Threshold(id) | Task::Reset(id) => id.into(),
            Task::OnPre(id) | Task::OnPost(id) => id.into(),
        };
        let scope = self.scope(owner, built)?;
        let takes_clock = match task {
            Task::Integrate(Owner::Population(id)) | Task::Threshold(id) => {
                !matches!(self.population(id).solver, Solver::Cortex { .. })
            }
            Task::Integrate(Owner::Connection(_)) | Task::Sums => true,
            Task::OnPre(_) | Task::OnPost(_) | Task::Reset(_) => false,
        };
        scope.require(takes_clock || timing.clock == Clock::EACH_STEP, &format!("{task:?} must run in each step"))
    }

    /// Checks that `trigger` is tested by now, on the cells of `cells`. `scope` is that of what answers it.
    fn check_trigger(&self, scope: &Scope<'_>, trigger: Trigger, cells: Owner, built: Built) -> Result<(), Error> {
        let exists = match trigger {
            Trigger::Spike(id) => built.has(id.into()),
            Trigger::Event(id) => id.0 < built.events,
        };
        scope.require(
            exists && cells == self.test_of(trigger).0.into(),
            "it answers an event that its cells do not have",
        )
    }

    fn check_call(&self, call: &HostCall, built: Built) -> Result<(), Error> {
        if call.timing.clock.period() == 0 {
            return Err(Error::Invalid { owner: None, name: call.name.clone(), problem: "a period is 0".into() });
        }
        for &(owner, variable) in call.reads.iter().chain(&call.writes) {
            self.scope(owner, built)?.variables(Side::Own, [variable].into_iter())?;
        }
        for &(owner, variable) in &call.writes {
            let problem = format!("`{}` writes a variable on which an event-driven one depends", call.name);
            let is_free = self.each_connection().all(|(id, connection)| !connection.must_catch_up(id, owner, variable));
            self.scope(owner, built)?.require(is_free, &problem)?;
        }
        Ok(())
    }

    /// Checks a line of the script, before which `built` exists.
    pub(crate) fn check_action(&self, action: &Action, built: Built) -> Result<(), Error> {
        let scope = |owner| self.scope(owner, built);
        match action {
            Action::Create(id) => Scope { plan: self, owner: (*id).into() }.population(self.population(*id)),
            Action::Connect(id) => {
                let connection = self.connection(*id);
                let scope = Scope { plan: self, owner: (*id).into() };
                scope.require(
                    built.has(connection.source.max(connection.target).into()),
                    "a population does not exist",
                )?;
                for pathway in &connection.pathways {
                    self.check_trigger(&scope, pathway.trigger, connection.owner(*id, pathway.side), built)?;
                }
                scope.connection(connection)
            }
            Action::Protocol(_) if self.has_unsound_protocol => {
                let problem = "a number of steps or iterations is not whole, or too many of them differ".into();
                Err(Error::Invalid { owner: None, name: "a protocol".into(), problem })
            }
            Action::Protocol(protocol) => {
                let mut outcome = Ok(());
                protocol.each(0, &mut |line, depth| {
                    outcome = std::mem::replace(&mut outcome, Ok(()))
                        .and_then(|()| self.check_instruction(line, depth, built));
                });
                outcome
            }
            Action::Reduce(id, timing) => {
                let missing =
                    || Error::Invalid { owner: None, name: format!("{id:?}"), problem: "does not exist".into() };
                let reduction = self.reductions().get(*id).ok_or_else(missing)?;
                scope(reduction.into.0.into())?.require(timing.clock.period() > 0, "a period is 0")?;
                scope(reduction.owner)?.expressions([&reduction.value])
            }
            Action::Count(id, side, variable) => {
                let scope = scope((*id).into())?;
                scope.require(*side != Side::Own, "synapses are counted by their source or their target")?;
                scope.variables(Side::Own, [*variable].into_iter())
            }
            Action::Call(call) => self.check_call(call, built),
            Action::Test(id) => {
                let event = self.event(*id);
                let scope = scope(event.population.into())?;
                scope.require(event.timing.clock.period() > 0, "a period is 0")?;
                scope.expressions([&event.condition])
            }
            Action::Pause(_, timing) if timing.clock.period() == 0 => {
                Err(Error::Invalid { owner: None, name: "a pause".into(), problem: "a period is 0".into() })
            }
            Action::Pause(..) => Ok(()),
            Action::Every(Every { owner, cells, period, statements, on, .. }) => {
                let scope = scope(*owner)?;
                on.iter().try_for_each(|trigger| self.check_trigger(&scope, *trigger, *owner, built))?;
                scope.require(*period > 0, "a period is 0")?;
                scope.cells(*owner, cells)?;
                scope.statements(statements, true)
            }
            Action::Set(Set { owner, cells, condition, statements }) => {
                let scope = scope(*owner)?;
                scope.cells(*owner, cells)?;
                scope.expressions(condition)?;
                scope.statements(statements, true)
            }
            Action::Record(Record { owner, cells, condition, what, by_cell, .. }) => {
                let scope = scope(*owner)?;
                let fits = |id: PopulationId| {
                    built.has(id.into()) && self.population(id).somata_of.map(Owner::from) == Some(*owner)
                };
                scope.require(by_cell.is_none_or(fits), "its values are listed under somata that are not its own")?;
                scope.expressions(condition)?;
                // How many synapses there are is known only once they are made.
                if let Owner::Population(_) = owner {
                    scope.cells(*owner, cells.iter().flatten())?;
                }
                match what {
                    Recorded::AtEvents(trigger, value) => {
                        self.check_trigger(&scope, *trigger, *owner, built)?;
                        scope.expressions(value)
                    }
                    Recorded::FiringRate(0) => scope.require(false, "a period is 0"),
                    Recorded::Spikes | Recorded::FiringRate(_) => {
                        scope.require(matches!(owner, Owner::Population(_)), "synapses do not spike")
                    }
                    Recorded::Trace(_, 0) => scope.require(false, "a period is 0"),
                    Recorded::Trace(value, _) | Recorded::Final(value) => scope.expressions([value]),
                }
            }
        }
    }
}
