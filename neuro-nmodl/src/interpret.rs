//! Runs a routine for one instance.

use neuro_core::{Binary, Unary};

use crate::code::{Action, ActionKind, Cell, Code, Element, Expression, LARGEST_EXPONENT, Loop, RoutineId, Statement};
use crate::format::printf;
use crate::source::{Fault, Place};
use crate::{Effect, Instance, Tables};

/// The most iterations of loops and calls, taken together, in one run of a block. A WHILE that never ends stops here.
const MOST_ROUNDS: usize = 10_000_000;

/// The most that the trees of the running routines may add to the depth of the stack.
const DEEPEST_CALLS: usize = 1000;

/// The most locals of the running routines together.
const MOST_LOCALS: usize = 1 << 22;

thread_local! {
    /// The locals of the last run, whose memory the next run uses again.
    static LOCALS: std::cell::Cell<Vec<f64>> = const { std::cell::Cell::new(Vec::new()) };
}

/// Why a run has ended early.
pub(crate) enum Halt {
    Fault(Fault),
    /// The TABLE with this index has not been computed.
    MissingTable(usize),
}

impl From<Fault> for Box<Halt> {
    fn from(fault: Fault) -> Self {
        Self::new(Halt::Fault(fault))
    }
}

pub(crate) type Outcome<T> = Result<T, Box<Halt>>;

/// Where the run goes on after a statement.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Flow {
    Next,
    Break,
    Return,
}

pub(crate) struct Interpreter<'a> {
    code: &'a Code,
    tables: &'a Tables,
    pub on: &'a mut dyn Instance,
    /// The locals of all running routines. Those of the innermost start at `base`.
    locals: Vec<f64>,
    base: usize,
    /// By slot, what stands in for `t` and `dt`.
    clocks: [Option<f64>; 3],
    rounds: usize,
    depth: usize,
}

impl Drop for Interpreter<'_> {
    fn drop(&mut self) {
        self.locals.clear();
        LOCALS.set(std::mem::take(&mut self.locals));
    }
}

impl<'a> Interpreter<'a> {
    pub fn new(code: &'a Code, tables: &'a Tables, on: &'a mut dyn Instance) -> Self {
        Self { code, tables, on, locals: LOCALS.take(), base: 0, clocks: [None; 3], rounds: 0, depth: 0 }
    }

    /// Runs a routine, and leaves in `arguments` what it has made of them.
    pub fn run(&mut self, id: RoutineId, arguments: &mut [f64]) -> Outcome<f64> {
        self.locals.clear();
        self.locals.extend_from_slice(arguments);
        let result = self.enter(id, 0)?;
        arguments.copy_from_slice(&self.locals[..arguments.len()]);
        Ok(result)
    }

    fn count_round(&mut self, place: Place) -> Outcome<()> {
        self.rounds += 1;
        if self.rounds > MOST_ROUNDS {
            return Err(place
                .mistake(format!("this does not end: loops and calls have run {MOST_ROUNDS} times in one block"))
                .into());
        }
        Ok(())
    }

    /// Runs a routine whose arguments are the locals from `base` on.
    fn enter(&mut self, id: RoutineId, base: usize) -> Outcome<f64> {
        let routine = &self.code.routines[id];
        let depth = self.code.usages[id].depth + 2;
        self.count_round(routine.place)?;
        if self.depth + depth > DEEPEST_CALLS || base > MOST_LOCALS {
            return Err(routine
                .place
                .mistake(format!("the calls that lead to `{}` are nested too deep", routine.name))
                .into());
        }
        self.locals.resize(base + routine.locals, 0.0);
        let outer = std::mem::replace(&mut self.base, base);
        self.depth += depth;
        if !routine.table.map_or(Ok(false), |table| self.look_up(table))? {
            self.statements(&routine.body)?;
        }
        self.depth -= depth;
        self.base = outer;
        Ok(routine.result.map_or(0.0, |result| self.locals[base + result]))
    }

    /// Sets the outputs of a TABLE, unless the routine is to run in its place.
    fn look_up(&mut self, index: usize) -> Outcome<bool> {
        let Some(table) = self.tables.get(index)? else { return Ok(false) };
        let values = table.interpolate(self.locals[self.base]);
        self.code.tables[index].outputs.iter().zip(values).for_each(|(&output, value)| self.write(output, value));
        Ok(true)
    }

    fn call(&mut self, id: RoutineId, arguments: &[Expression]) -> Outcome<f64> {
        let base = self.locals.len();
        for argument in arguments {
            let value = self.value(argument)?;
            self.locals.push(value);
        }
        let result = self.enter(id, base)?;
        self.locals.truncate(base);
        Ok(result)
    }

    #[inline]
    fn read(&mut self, cell: Cell) -> f64 {
        match cell {
            Cell::Slot(slot) => self.on.get(slot),
            Cell::Local(local) => self.locals[self.base + local],
        }
    }

    #[inline]
    fn write(&mut self, cell: Cell, value: f64) {
        match cell {
            Cell::Slot(slot) => self.on.set(slot, value),
            Cell::Local(local) => self.locals[self.base + local] = value,
        }
    }

    fn element(&mut self, element: &Element) -> Outcome<Cell> {
        let index = self.value(&element.index)?;
        Ok(element.cell(index)?)
    }

    pub fn value(&mut self, expression: &Expression) -> Outcome<f64> {
        match expression {
            Expression::Number(value) => Ok(*value),
            Expression::Read(cell) => Ok(self.read(*cell)),
            Expression::Clock(slot) => Ok(self.clocks[*slot].unwrap_or_else(|| self.on.get(*slot))),
            Expression::Element(element) => self.element(element).map(|cell| self.read(cell)),
            Expression::Unary(function, argument) => self.value(argument).map(|x| function.apply(x)),
            Expression::LimitedExp(argument) => {
                self.value(argument).map(|x| Unary::Exp.apply(Binary::Min.apply(x, LARGEST_EXPONENT)))
            }
            Expression::Binary(function, sides) => {
                let left = self.value(&sides[0])?;
                match function {
                    Binary::And if left == 0.0 => Ok(0.0),
                    Binary::Or if left != 0.0 => Ok(1.0),
                    Binary::Add => self.value(&sides[1]).map(|right| left + right),
                    Binary::Sub => self.value(&sides[1]).map(|right| left - right),
                    Binary::Mul => self.value(&sides[1]).map(|right| left * right),
                    _ => self.value(&sides[1]).map(|right| function.apply(left, right)),
                }
            }
            Expression::Call(id, arguments) => self.call(*id, arguments),
            Expression::Action(action) => self.action(action),
        }
    }

    fn action(&mut self, action: &Action) -> Outcome<f64> {
        let first = self.locals.len();
        for argument in &action.arguments {
            let value = self.value(argument)?;
            self.locals.push(value);
        }
        let result = carry_out(action, &self.locals[first..], self.on);
        self.locals.truncate(first);
        result
    }

    fn statements(&mut self, statements: &[Statement]) -> Outcome<Flow> {
        for statement in statements {
            let flow = match statement {
                Statement::Assign(cell, value) => {
                    let value = self.value(value)?;
                    self.write(*cell, value);
                    continue;
                }
                Statement::AssignElement(element, value) => {
                    let value = self.value(value)?;
                    self.element(element).map(|cell| self.write(cell, value)).map(|()| Flow::Next)
                }
                Statement::Evaluate(expression) => self.value(expression).map(|_| Flow::Next),
                Statement::If(condition, then, otherwise) => {
                    let holds = self.value(condition)? != 0.0;
                    self.statements(if holds { then } else { otherwise })
                }
                Statement::Loop(repeated) => self.repeat(repeated),
                Statement::Break => Ok(Flow::Break),
                Statement::Return => Ok(Flow::Return),
                Statement::Shared(body) => self.statements(body),
                Statement::WithClock(slot, value, body) => self.with_clock(*slot, value, body),
                Statement::Solve(solve) => self.call(solve.expansion, &[]).map(|_| Flow::Next),
                Statement::Equation(..) => unreachable!("only the expansion of a block of equations is run"),
            }?;
            if flow != Flow::Next {
                return Ok(flow);
            }
        }
        Ok(Flow::Next)
    }

    fn with_clock(&mut self, slot: usize, value: &Expression, body: &[Statement]) -> Outcome<Flow> {
        let value = self.value(value)?;
        let outer = self.clocks[slot].replace(value);
        let flow = self.statements(body);
        self.clocks[slot] = outer;
        flow
    }

    fn repeat(&mut self, repeated: &Loop) -> Outcome<Flow> {
        while self.value(&repeated.condition)? != 0.0 {
            self.count_round(repeated.place)?;
            match self.statements(&repeated.body)? {
                Flow::Next => {}
                Flow::Break => break,
                Flow::Return => return Ok(Flow::Return),
            }
        }
        Ok(Flow::Next)
    }
}

fn carry_out(action: &Action, values: &[f64], on: &mut dyn Instance) -> Outcome<f64> {
    let arguments @ [first, second, _] = std::array::from_fn(|index| values.get(index).copied().unwrap_or(0.0));
    let index = || {
        if first >= 0.0 {
            Ok(first as usize)
        } else {
            Err(action.place.mistake(format!("{first} is not an index of a Vector")))
        }
    };
    let effect = match action.kind {
        ActionKind::Math(_, function) => return Ok(function(first, second)),
        ActionKind::Fail(ref message) => return Err(action.place.mistake(message).into()),
        ActionKind::Refuse(ref fault) => return Err(fault.clone().into()),
        ActionKind::Send => Effect::Send { at: first, flag: second },
        ActionKind::Move => Effect::Move { at: first },
        ActionKind::Event => Effect::Event { at: first },
        ActionKind::ClearWatches => Effect::ClearWatches,
        ActionKind::Watch(index) => Effect::Watch(index),
        ActionKind::Print(ref format) => Effect::Print(printf(format, values)),
        ActionKind::Stop => Effect::Stop,
        ActionKind::Draw(stream, function) => Effect::Draw { stream, function, arguments, count: values.len().min(3) },
        ActionKind::IsSet(slot) => Effect::IsSet(slot),
        ActionKind::VectorLength(slot) => Effect::VectorLength(slot),
        ActionKind::VectorElement(slot) => Effect::VectorElement(slot, index()?),
        ActionKind::ResizeVector(slot) => Effect::ResizeVector(slot, index()?),
        ActionKind::SetVectorElement(slot) => Effect::SetVectorElement(slot, index()?, second),
        ActionKind::TableFunction(index) => Effect::TableFunction { index, arguments: [first, second] },
        ActionKind::ConnectionCount => Effect::ConnectionCount,
        ActionKind::Weight(index) => Effect::Weight { connection: first as usize, index },
        ActionKind::SetWeight(index) => Effect::SetWeight { connection: first as usize, index, value: second },
        ActionKind::OwnWeight(index) => Effect::OwnWeight(index),
        ActionKind::SetOwnWeight(index) => Effect::SetOwnWeight { index, value: first },
    };
    on.effect(effect).map_err(|message| action.place.mistake(message).into())
}
