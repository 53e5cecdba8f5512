//! Runs a block on formulas in place of numbers. A SOLVE takes no step: it leaves its equations to be written down.

use std::collections::BTreeMap;

use neuro_core::{Binary, Unary};

use super::branches::without_old_value;
use super::graph::{Graph, Leaf, Value};
use super::scheme::Scheme;
use super::{Outcome, Source};
use crate::code::{Action, ActionKind, Cell, Element, Expression, RoutineId, Statement, TableStatement, VOLTAGE};
use crate::source::Place;
use crate::{Block, Slot, Storage};

/// The most statements that are run, and the most operations in all formulas together.
const MOST_STATEMENTS: usize = 100_000;
const MOST_NODES: usize = 100_000;
/// The most calls, branches and operations within each other.
const DEEPEST: usize = 150;

/// The value of each slot that has been written.
pub(super) type Slots<'g> = BTreeMap<Slot, Value<'g>>;

/// What `net_send`, `net_move` and `net_event` do.
#[derive(Clone, Copy)]
pub(super) enum EventKind<'g> {
    /// With its flag.
    Send(Value<'g>),
    Move,
    Spike,
}

#[derive(Clone, Copy)]
pub(super) struct Event<'g> {
    pub kind: EventKind<'g>,
    /// When it is to happen, in ms.
    pub time: Value<'g>,
    /// The condition under which its statement runs.
    pub guard: Value<'g>,
    pub place: Place,
}

/// All that a branch of an `if` may change.
#[derive(Clone)]
struct Memory<'g> {
    slots: Slots<'g>,
    locals: Vec<Value<'g>>,
    /// The condition under which the running routine has returned.
    has_returned: Value<'g>,
}

/// Which kind of block is run.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Phase {
    Start,
    Step,
    Event,
}

pub(super) struct Execution<'g> {
    pub source: Source<'g>,
    pub graph: &'g Graph,
    phase: Phase,
    memory: Memory<'g>,
    /// The condition under which the present statement runs.
    pub guard: Value<'g>,
    /// Where the running routine starts.
    place: Place,
    depth: usize,
    statements: usize,
    /// The equations of the SOLVE that is being run.
    pub scheme: Option<Scheme<'g>>,
    /// Those of each SOLVE that follows the states in time.
    pub schemes: Vec<Scheme<'g>>,
    pub events: Vec<Event<'g>>,
    /// For each slot, the routine that wrote it last.
    pub writers: BTreeMap<Slot, Place>,
}

impl<'g> Execution<'g> {
    pub fn new(source: Source<'g>, phase: Phase) -> Self {
        let graph = source.graph;
        Self {
            source,
            graph,
            phase,
            memory: Memory { slots: Slots::new(), locals: vec![], has_returned: graph.number(0.0) },
            guard: graph.number(1.0),
            place: Place::default(),
            depth: 0,
            statements: 0,
            scheme: None,
            schemes: vec![],
            events: vec![],
            writers: BTreeMap::new(),
        }
    }

    /// The slots that have been written.
    pub fn slots(&mut self) -> &mut Slots<'g> {
        &mut self.memory.slots
    }

    /// The value of a slot that has not been written.
    fn unwritten(&self, slot: Slot) -> Value<'g> {
        let variable = self.source.variable(slot);
        match variable.storage {
            Storage::External if variable.name == "secondorder" => self.graph.number(0.0),
            Storage::Range | Storage::Global if self.phase == Phase::Start => self.graph.leaf(Leaf::Given(slot)),
            _ => self.graph.own(slot),
        }
    }

    pub fn read(&self, cell: Cell) -> Value<'g> {
        match cell {
            Cell::Slot(slot) => self.memory.slots.get(&slot).copied().unwrap_or_else(|| self.unwritten(slot)),
            Cell::Local(local) => self.memory.locals[local],
        }
    }

    pub fn write(&mut self, cell: Cell, value: Value<'g>) {
        match cell {
            Cell::Slot(slot) => {
                self.memory.slots.insert(slot, value);
                // The code that copies the ions' values has no place in the file.
                self.writers.extend((self.place != Place::default()).then_some((slot, self.place)));
            }
            Cell::Local(local) => self.memory.locals[local] = value,
        }
    }

    /// Runs a block, if the mechanism has it, and returns the values of its arguments afterwards.
    pub fn run(&mut self, block: Block, arguments: &[Value<'g>]) -> Outcome<Vec<Value<'g>>> {
        let Some(routine) = self.source.mechanism.code.routine_of(block) else { return Ok(arguments.into()) };
        let mut locals = self.body_of(routine, arguments)?;
        locals.truncate(arguments.len());
        // A block may change its own copy of `v`, but only NET_RECEIVE changes the membrane with it.
        if self.phase != Phase::Event {
            self.memory.slots.remove(&VOLTAGE);
        }
        Ok(locals)
    }

    /// Runs the statements of a routine, and returns its locals.
    pub fn body_of(&mut self, routine: RoutineId, arguments: &[Value<'g>]) -> Outcome<Vec<Value<'g>>> {
        let routine = &self.source.mechanism.code.routines[routine];
        let zero = self.graph.number(0.0);
        let mut locals = arguments.to_vec();
        locals.resize(routine.locals.max(arguments.len()), zero);
        let outer_locals = std::mem::replace(&mut self.memory.locals, locals);
        let outer_place = std::mem::replace(&mut self.place, routine.place);
        self.statements(&routine.body)?;
        self.place = outer_place;
        self.memory.has_returned = zero;
        Ok(std::mem::replace(&mut self.memory.locals, outer_locals))
    }

    /// Does `work` one level further in, unless the code is too large.
    fn deeper<T>(&mut self, work: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        if self.depth >= DEEPEST || self.statements > MOST_STATEMENTS || self.graph.size() > MOST_NODES {
            return Err(self
                .source
                .refusal(self.place, "this code is too long, or calls itself, to be written as equations"));
        }
        self.depth += 1;
        let outcome = work(self);
        self.depth -= 1;
        outcome
    }

    fn statements(&mut self, statements: &[Statement]) -> Outcome<()> {
        for (k, statement) in statements.iter().enumerate() {
            let has_returned = self.memory.has_returned;
            if !has_returned.is(0.0) {
                return self.branch(
                    has_returned,
                    |_| Ok(()),
                    |rest| {
                        rest.memory.has_returned = rest.graph.number(0.0);
                        rest.statements(&statements[k..])
                    },
                );
            }
            self.statements += 1;
            self.deeper(|this| this.statement(statement))?;
        }
        Ok(())
    }

    /// Runs both branches, and leaves in each cell the choice between their values.
    fn branch(
        &mut self,
        condition: Value<'g>,
        then: impl FnOnce(&mut Self) -> Outcome<()>,
        otherwise: impl FnOnce(&mut Self) -> Outcome<()>,
    ) -> Outcome<()> {
        if let Some(number) = condition.as_number() {
            return if number == 0.0 { otherwise(self) } else { then(self) };
        }
        self.statements += (self.memory.slots.len() + self.memory.locals.len()) / 16;
        let guard = self.guard;
        let before = self.memory.clone();
        self.guard = guard.and(condition);
        self.deeper(then)?;
        let first = std::mem::replace(&mut self.memory, before);
        self.guard = guard.and(!condition);
        self.deeper(otherwise)?;
        self.guard = guard;

        let slots: std::collections::BTreeSet<Slot> =
            first.slots.keys().chain(self.memory.slots.keys()).copied().collect();
        for slot in slots {
            let old = self.unwritten(slot);
            let [a, b] = [&first, &self.memory].map(|memory| memory.slots.get(&slot).copied().unwrap_or(old));
            let mut value = condition.select(a, b);
            if self.phase == Phase::Step && a != b {
                value = without_old_value(self.graph, value, old);
            }
            self.memory.slots.insert(slot, value);
        }
        self.memory.locals.iter_mut().zip(first.locals).for_each(|(b, a)| *b = condition.select(a, *b));
        self.memory.has_returned = condition.select(first.has_returned, self.memory.has_returned);
        Ok(())
    }

    fn statement(&mut self, statement: &Statement) -> Outcome<()> {
        match statement {
            Statement::Assign(cell, value) => {
                let value = self.value(value)?;
                self.write(*cell, value);
            }
            Statement::AssignElement(element, value) => {
                let value = self.value(value)?;
                let cell = self.element(element)?;
                self.write(cell, value);
            }
            Statement::Evaluate(value) => drop(self.value(value)?),
            Statement::If(condition, then, otherwise) => {
                let condition = self.value(condition)?;
                self.branch(condition, |this| this.statements(then), |this| this.statements(otherwise))?;
            }
            Statement::Loop(repeated) => loop {
                let goes_on = self.value(&repeated.condition)?.and(!self.memory.has_returned);
                self.statements += 1;
                match goes_on.as_number() {
                    Some(0.0) => break,
                    Some(_) => self.deeper(|this| this.statements(&repeated.body))?,
                    None => {
                        return Err(self
                            .source
                            .refusal(repeated.place, "the number of rounds of this loop is not fixed"));
                    }
                }
            },
            Statement::Break => return Err(self.source.refusal(self.place, "a loop here is left from within")),
            Statement::Return => self.memory.has_returned = self.graph.number(1.0),
            Statement::Shared(body) => self.statements(body)?,
            // The other time is within a step of the present one.
            Statement::WithClock(_, _, body) => self.statements(body)?,
            Statement::Solve(solve) => self.solve(solve, self.phase == Phase::Step)?,
            Statement::Equation(equation, place) => self.equation(equation, *place)?,
        }
        Ok(())
    }

    fn element(&mut self, element: &Element) -> Outcome<Cell> {
        let problem = match self.value(&element.index)?.as_number() {
            Some(index) if (0.0..element.length as f64).contains(&index) => {
                return Ok(element.first.plus(index as usize));
            }
            Some(index) => format!("`{}` has no element {index}", element.name),
            None => format!("the index of `{}` is not fixed", element.name),
        };
        Err(self.source.refusal(element.place, problem))
    }

    pub fn value(&mut self, expression: &Expression) -> Outcome<Value<'g>> {
        self.deeper(|this| match expression {
            Expression::Number(value) => Ok(this.graph.number(*value)),
            Expression::Read(cell) => Ok(this.read(*cell)),
            Expression::Clock(slot) => Ok(this.read(Cell::Slot(*slot))),
            Expression::Element(element) => this.element(element).map(|cell| this.read(cell)),
            Expression::Unary(function, argument) => Ok(this.value(argument)?.unary(*function)),
            Expression::LimitedExp(argument) => Ok(this.value(argument)?.unary(Unary::Exp)),
            Expression::Binary(function @ (Binary::And | Binary::Or), arguments) => {
                let first = this.value(&arguments[0])?;
                let mut second = first;
                let needs_second = if *function == Binary::And { first } else { !first };
                this.branch(needs_second, |this| this.value(&arguments[1]).map(|value| second = value), |_| Ok(()))?;
                Ok(first.binary(*function, second))
            }
            Expression::Binary(function, arguments) => {
                Ok(this.value(&arguments[0])?.binary(*function, this.value(&arguments[1])?))
            }
            Expression::Call(routine, arguments) => {
                let arguments = this.values(arguments)?;
                this.call(*routine, &arguments)
            }
            Expression::Action(action) => this.action(action),
        })
    }

    fn values(&mut self, expressions: &[Expression]) -> Outcome<Vec<Value<'g>>> {
        expressions.iter().map(|expression| self.value(expression)).collect()
    }

    fn call(&mut self, id: RoutineId, arguments: &[Value<'g>]) -> Outcome<Value<'g>> {
        let code = &self.source.mechanism.code;
        let routine = &code.routines[id];
        let table = routine.table.zip(arguments.first());
        let looked_up = table.map(|(table, argument)| self.look_up(&code.tables[table], *argument)).transpose()?;
        let mut locals = self.body_of(id, arguments)?;
        let uses_table = code.use_table.map_or(self.graph.number(1.0), |slot| self.read(Cell::Slot(slot)));
        for (cell, value) in looked_up.into_iter().flatten() {
            match cell {
                Cell::Local(local) => locals[local] = uses_table.select(value, locals[local]),
                Cell::Slot(_) => self.write(cell, uses_table.select(value, self.read(cell))),
            }
        }
        Ok(routine.result.map_or(self.graph.number(0.0), |result| locals[result]))
    }

    /// The outputs of a TABLE at `argument`: the straight line between their values at the two nearest rows.
    fn look_up(&mut self, table: &TableStatement, argument: Value<'g>) -> Outcome<Vec<(Cell, Value<'g>)>> {
        let low = self.value(&table.low)?;
        let intervals = self.graph.number(table.intervals as f64);
        let spacing = (self.value(&table.high)? - low) / intervals;
        let place =
            ((argument - low) / spacing).binary(Binary::Max, self.graph.number(0.0)).binary(Binary::Min, intervals);
        let row = place.unary(Unary::Floor).binary(Binary::Min, intervals - 1.0);
        let mut rows = vec![];
        for row in [row, row + 1.0] {
            let before = self.memory.slots.clone();
            let locals = self.body_of(table.routine, &[low + row * spacing])?;
            let output = |cell: &Cell| if let Cell::Local(local) = cell { locals[*local] } else { self.read(*cell) };
            rows.push(table.outputs.iter().map(output).collect::<Vec<_>>());
            self.memory.slots = before;
        }
        let output = |(k, cell): (usize, &Cell)| (*cell, rows[0][k] + (place - row) * (rows[1][k] - rows[0][k]));
        Ok(table.outputs.iter().enumerate().map(output).collect())
    }

    fn action(&mut self, Action { kind, arguments, place }: &Action) -> Outcome<Value<'g>> {
        let x = self.values(arguments)?;
        let zero = self.graph.number(0.0);
        let refusal = |problem: &str| self.source.refusal(*place, problem);
        let kind = match (kind, &x[..]) {
            (ActionKind::Send, &[_, flag]) => EventKind::Send(flag),
            (ActionKind::Move, [_]) => EventKind::Move,
            (ActionKind::Event, [_]) => EventKind::Spike,
            (ActionKind::Print(_) | ActionKind::ClearWatches, _) => return Ok(zero),
            (ActionKind::Draw(_, function), _) => return Ok(self.draw(function, &x, *place)),
            (ActionKind::IsSet(slot), _) => {
                let name = &self.source.variable(*slot).name;
                self.source.warn(*place, format!("nothing is attached to `{name}`, as if no script had set it"));
                return Ok(zero);
            }
            (ActionKind::Math("fmod", _), &[a, b]) => return Ok(a - b * (a / b).unary(Unary::Trunc)),
            (ActionKind::Math(name, function), _) => {
                return Ok(match x.iter().map(|value| value.as_number()).collect::<Option<Vec<_>>>().as_deref() {
                    Some(numbers @ [first, ..]) => self.graph.number(function(*first, numbers[numbers.len() - 1])),
                    _ => self.graph.refused(refusal(&format!("the language has no function `{name}`"))),
                });
            }
            (ActionKind::TableFunction(_), _) => {
                return Ok(self.graph.refused(refusal("a FUNCTION_TABLE gets its values from a script")));
            }
            (ActionKind::Refuse(fault), _) => return Err(self.source.refusal(fault.place, &fault.message)),
            (ActionKind::Fail(message), _) => return Err(refusal(&format!("this may end the run with \"{message}\""))),
            (ActionKind::Stop, _) => return Err(refusal("this ends the run")),
            (ActionKind::Watch(_), _) => return Err(refusal("the language has no WATCH in a synapse or a channel")),
            (ActionKind::ConnectionCount | ActionKind::Weight(_) | ActionKind::SetWeight(_), _)
            | (ActionKind::OwnWeight(_) | ActionKind::SetOwnWeight(_), _) => {
                return Err(refusal("FOR_NETCONS reaches other connections, and a synapse here has only its own"));
            }
            _ => return Err(refusal("this uses a `Vector` of a script")),
        };
        self.events.push(Event { kind, time: x[0], guard: self.guard, place: *place });
        Ok(zero)
    }

    /// The value of one of NMODL's functions for random numbers. The model's seed takes the place of their streams.
    fn draw(&mut self, function: &str, arguments: &[Value<'g>], place: Place) -> Value<'g> {
        let refused = |problem: String| self.graph.refused(self.source.refusal(place, problem));
        let draw = |name| self.graph.leaf(Leaf::Draw(name, self.graph.size()));
        match (function, arguments) {
            ("set_seed" | "random_setseq" | "random_setids", _) => self.graph.number(0.0),
            _ if self.phase == Phase::Step => {
                refused(format!("`{function}` draws in each step; in the language, write such noise with `xi`"))
            }
            ("scop_random", _) | ("random_uniform" | "random_dpick", []) => draw("rand"),
            ("random_uniform", &[low, high]) => low + (high - low) * draw("rand"),
            ("random_negexp", []) => draw("exponential"),
            ("random_negexp" | "exprand", &[mean]) => mean * draw("exponential"),
            ("random_normal" | "gauss", []) => draw("randn"),
            ("random_normal" | "normrand", &[mean, deviation]) => mean + deviation * draw("randn"),
            _ => refused(format!("the language has no random numbers like those of `{function}`")),
        }
    }
}
