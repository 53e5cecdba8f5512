//! Makes a plan from the dataclasses of `_description.py`, which documents their fields.

use std::sync::Arc;

use neuro_core::{
    Clock, Compartment, Connection, Edges, Event, EventId, Every, Expr, Interner, Membrane, Morphology, Owner, Pathway,
    Plan, Population, PopulationId, Record, Recorded, Set, Slot, Solver, Statement, Summed, Task, Timing, Trigger,
    Variable, VariableId, Wiring,
};
use numpy::PyArray1;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::expression::{Operand, OwnerKey, owner, side};
use super::traces::Traces;
use crate::arrays::{Indices, Reals, to_vec};

/// The period in steps, and the order within a step.
type When = (u64, i32);
/// Whether the trigger is a named event, and the number of that event or of the population that spikes.
type TriggerKey = (bool, usize);
/// The side, the variable, whether the value is added, and the value. In a list of writes, all values are computed
/// from the state before the first write.
type Write = (u64, usize, bool, Operand);

#[derive(FromPyObject)]
struct Values<'py> {
    array: Reals<'py>,
}

#[derive(FromPyObject)]
pub struct Description<'py> {
    dt: f64,
    pub threads: usize,
    pub reference: bool,
    single_precision: bool,
    populations: Vec<Cells<'py>>,
    events: Vec<(usize, Option<(When, Operand)>)>,
    connections: Vec<Synapses<'py>>,
    blocks: Vec<Block>,
    records: Vec<Monitor>,
    pauses: Vec<When>,
    assignments: Vec<(OwnerKey, Vec<Write>)>,
}

#[derive(FromPyObject)]
struct Cells<'py> {
    name: String,
    size: u32,
    variables: Vec<(String, bool)>,
    update: Option<(When, Vec<Write>)>,
    threshold: Option<(When, Operand)>,
    spike_times: Option<When>,
    cable: Option<(When, Values<'py>, usize, [Operand; 4])>,
}

#[derive(FromPyObject)]
struct Pairs<'py> {
    sources: Bound<'py, PyArray1<i32>>,
    targets: Bound<'py, PyArray1<i32>>,
    delays: Indices<'py>,
}

#[derive(FromPyObject)]
struct Synapses<'py> {
    name: String,
    variables: Vec<(String, bool)>,
    update: Option<(When, Vec<Write>)>,
    ends: [(usize, u32, u32); 2],
    pairs: Pairs<'py>,
    on_pre: Option<(i32, Vec<Write>)>,
    on_post: Option<(i32, Vec<Write>)>,
    pathways: Vec<(i32, u64, TriggerKey, Values<'py>, Vec<Write>)>,
    sums: Vec<(When, u64, usize, Operand)>,
    traces: Option<TraceSolutions>,
}

#[derive(FromPyObject)]
struct TraceSolutions {
    now: Operand,
    last_update: usize,
    solutions: Vec<(usize, Operand)>,
}

#[derive(FromPyObject)]
struct Block {
    when: When,
    owner: OwnerKey,
    cells: Option<(u32, u32)>,
    trigger: Option<TriggerKey>,
    writes: Vec<Write>,
}

#[derive(FromPyObject)]
struct Monitor {
    when: When,
    owner: OwnerKey,
    ranges: Vec<(u32, u32)>,
    trigger: Option<TriggerKey>,
    value: Option<Operand>,
}

/// Brian orders all its objects itself, so one slot holds them.
const SLOT: Slot = Slot::End;

fn timing((period, order): When) -> Timing {
    Timing::new(SLOT).order(order).clock(Clock::every(period))
}

/// For a task that has nothing to do: before all others, and hardly ever.
fn idle() -> Timing {
    Timing::new(Slot::Start).clock(Clock::every(1 << 40))
}

fn trigger((is_named, id): TriggerKey) -> Trigger {
    if is_named { EventId(id).into() } else { PopulationId(id).into() }
}

fn declared(variables: &[(String, bool)]) -> Vec<Variable> {
    let declare = |(name, single): &(String, bool)| {
        let mut variable = Variable::new(name);
        variable.single = *single;
        variable
    };
    variables.iter().map(declare).collect()
}

struct Builder {
    plan: Plan,
    /// Python builds an expression anew each time that Brian's code names it. The interner makes such copies one.
    interner: Interner,
    traces: Vec<Option<Traces>>,
}

impl Builder {
    fn expr(&mut self, operand: &Operand) -> Expr {
        self.interner.intern(&operand.0)
    }

    fn statements(&mut self, writes: &[Write]) -> Vec<Statement> {
        let statement = |(before, &(of, variable, adds, ref value)): (usize, &Write)| {
            let value = self.expr(value).earlier(before);
            let variable = VariableId(variable);
            if adds { Statement::add(side(of), variable, value) } else { Statement::set(side(of), variable, value) }
        };
        writes.iter().enumerate().map(statement).collect()
    }

    fn update(&mut self, owner: Owner, update: Option<&(When, Vec<Write>)>) -> Vec<(VariableId, Expr)> {
        self.plan.schedule(Task::Integrate(owner), update.map_or_else(idle, |(when, _)| timing(*when)));
        let writes = update.into_iter().flat_map(|(_, writes)| writes);
        writes.map(|(_, variable, _, value)| (VariableId(*variable), self.expr(value))).collect()
    }

    fn add_population(&mut self, cells: &Cells<'_>) -> PyResult<()> {
        let id = PopulationId(self.plan.populations().len());
        let mut population = Population::new(&cells.name, cells.size);
        population.variables = declared(&cells.variables);
        population.dynamics.update = self.update(id.into(), cells.update.as_ref());
        population.threshold = cells.threshold.as_ref().map(|(_, condition)| self.expr(condition));
        let mut test = cells.threshold.as_ref().map(|(when, _)| *when);
        if let Some(when) = &cells.spike_times {
            population.solver = Solver::SpikeTimes([].into());
            test = Some(*when);
        }
        if let Some((when, geometry, v, membrane)) = &cells.cable {
            let part = |&[parent, area, length, diameter, distance, near, far]: &[f64; 7]| {
                (
                    Compartment::new(area, length, diameter, distance),
                    (parent >= 0.0).then_some(parent as u32),
                    [near, far],
                )
            };
            let parts: Vec<_> = to_vec(&geometry.array)?.as_chunks().0.iter().map(part).collect();
            let morphology = Morphology::from_compartments(&parts).map_err(|e| PyValueError::new_err(e.to_string()))?;
            let [current, conductance, capacitance, resistivity] = membrane.each_ref().map(|value| self.expr(value));
            let membrane = Membrane::new(VariableId(*v), current, conductance, capacitance, resistivity);
            population.solver = Solver::Cable(Arc::new(morphology), membrane);
            self.plan.schedule(Task::Integrate(id.into()), timing(*when));
        }
        self.plan.schedule(Task::Threshold(id), test.map_or_else(idle, timing));
        self.plan.add_population(population);
        Ok(())
    }

    fn connect(&mut self, synapses: &Synapses<'_>) -> PyResult<()> {
        let id = neuro_core::ConnectionId(self.plan.connections().len());
        let dt = self.plan.dt();
        let [from, to] = synapses.ends.map(|(population, start, stop)| (PopulationId(population), start..stop));
        let pairs = to_vec(&synapses.pairs.sources)?.into_iter().zip(to_vec(&synapses.pairs.targets)?);
        let within = |cell: i32, first: u32| (cell as u32).wrapping_sub(first);
        let mut edges = Edges::new(pairs.map(|(i, j)| (within(i, from.1.start), within(j, to.1.start))).collect());
        let mut connection = Connection::new(&synapses.name, from, to);
        connection.variables = declared(&synapses.variables);
        connection.dynamics.update = self.update(id.into(), synapses.update.as_ref());
        match &to_vec(&synapses.pairs.delays)?[..] {
            [same] => connection.delay = (*same as f64 * dt).into(),
            each => edges.delays = Some(each.iter().map(|steps| *steps as f64 * dt).collect()),
        }
        for (task, given, statements) in [
            (Task::OnPre(id), &synapses.on_pre, &mut connection.on_pre),
            (Task::OnPost(id), &synapses.on_post, &mut connection.on_post),
        ] {
            if let Some((order, writes)) = given {
                self.plan.schedule(task, timing((1, *order)));
                *statements = self.statements(writes);
            }
        }
        for (place, (order, of, on, delays, writes)) in synapses.pathways.iter().enumerate() {
            let mut pathway = Pathway::new(side(*of), trigger(*on), self.statements(writes));
            pathway.timing = timing((1, *order));
            let steps = match &to_vec(&delays.array)?[..] {
                [same] => Expr::number(*same),
                each => {
                    let variable = connection.declare(Variable::new(format!("the delay of pathway {place}")));
                    edges.values.push((variable, each.to_vec()));
                    variable.value()
                }
            };
            pathway.delay = steps * dt;
            connection.pathways.push(pathway);
        }
        for &(when, of, variable, ref term) in &synapses.sums {
            let mut sum = Summed::new(side(of), VariableId(variable), self.expr(term));
            sum.timing = Some(timing(when));
            connection.summed.push(sum);
        }
        let traces = synapses.traces.as_ref().map(|TraceSolutions { now, last_update, solutions }| {
            let solutions: Vec<_> = solutions.iter().map(|(id, value)| (VariableId(*id), self.expr(value))).collect();
            Traces::new(&mut connection, &self.expr(now), VariableId(*last_update), &solutions)
        });
        self.traces.push(traces);
        connection.wiring = Wiring::Listed(Arc::new(edges));
        self.plan.connect(connection);
        Ok(())
    }

    fn add_block(&mut self, block: &Block) {
        let mut every = Every::new(owner(block.owner), block.when.0, self.statements(&block.writes));
        every.slot = SLOT;
        every.order = block.when.1;
        every.cells = block.cells.map(|(start, stop)| start..stop);
        every.on = block.trigger.map(trigger);
        self.plan.every(every);
    }

    fn add_record(&mut self, monitor: &Monitor) {
        let value = monitor.value.as_ref().map(|value| self.expr(value));
        let what = match monitor.trigger {
            Some(on) => Recorded::AtEvents(trigger(on), value),
            None => Recorded::Trace(value.unwrap_or_else(Expr::step), monitor.when.0),
        };
        let mut record = Record::new(owner(monitor.owner), "a monitor", "", what);
        record.slot = SLOT;
        record.order = monitor.when.1;
        record.cells = Some(monitor.ranges.iter().map(|&(start, stop)| start..stop).collect());
        self.plan.record(record);
    }
}

impl Description<'_> {
    pub fn recordings(&self) -> usize {
        self.records.len()
    }

    /// The plan, for each connection its traces if it keeps them by pathway, and the assignments.
    pub fn plan(&self) -> PyResult<(Plan, Vec<Option<Traces>>, Vec<Set>)> {
        let mut builder = Builder { plan: Plan::new(self.dt, 0), interner: Interner::default(), traces: vec![] };
        builder.plan.allow_not_finite();
        if self.single_precision {
            builder.plan.set_precision(neuro_core::Precision::Single);
        }
        self.populations.iter().try_for_each(|cells| builder.add_population(cells))?;
        for (population, test) in &self.events {
            let condition = test.as_ref().map_or(0.0.into(), |(_, condition)| builder.expr(condition));
            let mut event = Event::new("an event", PopulationId(*population), condition);
            event.timing = test.as_ref().map_or_else(idle, |(when, _)| timing(*when));
            builder.plan.add_event(event);
        }
        self.connections.iter().try_for_each(|synapses| builder.connect(synapses))?;
        self.blocks.iter().for_each(|block| builder.add_block(block));
        self.records.iter().for_each(|monitor| builder.add_record(monitor));
        for when in &self.pauses {
            builder.plan.pause(timing(*when));
        }
        let assignments =
            self.assignments.iter().map(|(of, writes)| Set::new(owner(*of), builder.statements(writes))).collect();
        Ok((builder.plan, builder.traces, assignments))
    }
}
