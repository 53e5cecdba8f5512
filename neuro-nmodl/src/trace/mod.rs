//! Runs a routine on expressions instead of numbers, which gives a graph for each slot that it writes.
//!
//! Both sides of an `if` are followed, and joined by `Select`. A path that meets something which a graph cannot do
//! ends there, and its condition is added to the condition under which the graphs are void.

mod graph;

use neuro_core::{Binary, Expr, Unary};

use crate::Tables;
use crate::code::{Action, ActionKind, Cell, Code, Element, Expression, LARGEST_EXPONENT, Loop, RoutineId, Statement};

use graph::{Graph, Id, ONE, ZERO};

/// How many iterations are followed of a loop whose end is not known, after those that surely run.
const MOST_GUESSES: usize = 3;
/// The longest array whose elements are chosen by `Select` when the index is not constant.
const LONGEST_CHOICE: usize = 16;
const MOST_NODES: usize = 100_000;
const MOST_WORK: usize = 2_000_000;
const DEEPEST: usize = 300;

/// Fails with the reason why the block always needs the interpreter.
type Traced<T> = Result<T, String>;

/// The values along one path through the code.
#[derive(Clone)]
struct Path {
    /// Where the path is taken. [`ZERO`] once it has ended.
    condition: Id,
    slots: Vec<Id>,
    locals: Vec<Id>,
}

struct Tracer<'a> {
    code: &'a Code,
    tables: &'a Tables,
    graph: Graph,
    path: Path,
    /// The first local of the innermost routine.
    base: usize,
    clocks: [Option<Id>; 3],
    /// The paths that have left a running routine or loop early, and wait to be joined at its end.
    returns: Vec<Path>,
    breaks: Vec<Path>,
    void: Id,
    /// Why the last path became void.
    reason: String,
    work: usize,
    depth: usize,
}

/// Gives the routine's value, and the condition under which all graphs are void.
pub(crate) fn trace(
    code: &Code,
    id: RoutineId,
    tables: &Tables,
    arguments: &mut [Expr],
    values: &mut [Expr],
) -> Traced<(Expr, Expr)> {
    let mut graph = Graph::new();
    let slots = values.iter().map(|value| graph.input(value)).collect();
    let locals = arguments.iter().map(|argument| graph.input(argument)).collect();
    let path = Path { condition: ONE, slots, locals };
    let on_entry = path.clone();
    let (returns, breaks, reason) = Default::default();
    let mut tracer = Tracer {
        code,
        tables,
        graph,
        path,
        base: 0,
        clocks: [None; 3],
        returns,
        breaks,
        void: ZERO,
        reason,
        work: 0,
        depth: 0,
    };
    let result = tracer.enter(id, 0)?;
    if tracer.path.condition == ZERO {
        return Err(tracer.reason);
    }
    let built = tracer.graph.expressions();
    for (outputs, before, after) in
        [(values, on_entry.slots, tracer.path.slots), (arguments, on_entry.locals, tracer.path.locals)]
    {
        for ((output, before), after) in outputs.iter_mut().zip(before).zip(after) {
            if before != after {
                *output = built[after].clone();
            }
        }
    }
    Ok((built[result].clone(), built[tracer.void].clone()))
}

fn describe(action: &Action) -> String {
    match &action.kind {
        ActionKind::Send | ActionKind::Move | ActionKind::Event => "it sends an event".into(),
        ActionKind::ClearWatches | ActionKind::Watch(_) => "it has a WATCH".into(),
        ActionKind::Print(_) => "it prints".into(),
        ActionKind::Draw(_, name) | ActionKind::Math(name, _) => format!("it calls `{name}`"),
        ActionKind::TableFunction(_) => "it calls a FUNCTION_TABLE".into(),
        ActionKind::IsSet(_) => "it asks whether a POINTER is set".into(),
        ActionKind::Stop | ActionKind::Fail(_) | ActionKind::Refuse(_) => "it ends the run".into(),
        _ => "it uses a Vector or the weights of connections".into(),
    }
}

impl Tracer<'_> {
    fn spend(&mut self, work: usize) -> Traced<()> {
        self.work += work;
        if self.work > MOST_WORK || self.graph.len() > MOST_NODES || self.depth > DEEPEST {
            return Err("its code is too long with all calls and loops written out".into());
        }
        Ok(())
    }

    /// Ends the present path, and leaves it to the interpreter.
    fn give_up(&mut self, reason: String) -> Id {
        if self.path.condition != ZERO {
            self.void = self.graph.binary(Binary::Or, self.void, self.path.condition);
            self.path.condition = ZERO;
            self.reason = reason;
        }
        ZERO
    }

    fn copy_of_path(&mut self) -> Traced<Path> {
        self.spend((self.path.slots.len() + self.path.locals.len()) / 8)?;
        Ok(self.path.clone())
    }

    /// Makes one path of the present one and `other`, which is taken where `condition` holds.
    fn join(&mut self, condition: Id, other: Path) {
        if self.path.condition == ZERO {
            self.path = other;
        } else if other.condition != ZERO {
            let own = self.path.slots.iter_mut().chain(&mut self.path.locals);
            for (own, other) in own.zip(other.slots.into_iter().chain(other.locals)) {
                *own = self.graph.select(condition, other, *own);
            }
            self.path.condition = self.graph.binary(Binary::Or, other.condition, self.path.condition);
        }
    }

    /// Gives the path the simple condition `outer` again, if only void paths are missing from it. `waiting` is the
    /// number of paths that had left early when the condition was `outer`.
    fn restore_condition(&mut self, outer: Id, waiting: usize) {
        if self.path.condition != ZERO && self.waiting() == waiting {
            self.path.condition = outer;
        }
    }

    fn waiting(&self) -> usize {
        self.returns.len() + self.breaks.len()
    }

    /// Follows `follow` with `true` where `condition` holds and with `false` elsewhere, and joins the paths and values.
    fn branch(&mut self, condition: Id, follow: &mut dyn FnMut(&mut Self, bool) -> Traced<Id>) -> Traced<Id> {
        if let Some(value) = self.graph.as_number(condition) {
            return follow(self, value != 0.0);
        }
        let (outer, waiting) = (self.path.condition, self.waiting());
        let mut second = self.copy_of_path()?;
        let opposite = self.graph.unary(Unary::Not, condition);
        second.condition = self.graph.binary(Binary::And, outer, opposite);
        self.path.condition = self.graph.binary(Binary::And, outer, condition);
        let then = follow(self, true)?;
        let first = std::mem::replace(&mut self.path, second);
        let otherwise = follow(self, false)?;
        self.join(condition, first);
        self.restore_condition(outer, waiting);
        Ok(self.graph.select(condition, then, otherwise))
    }

    /// Follows a routine whose arguments are the locals from `base` on.
    fn enter(&mut self, id: RoutineId, base: usize) -> Traced<Id> {
        let routine = &self.code.routines[id];
        self.spend(routine.locals / 8)?;
        self.path.locals.resize(base + routine.locals, ZERO);
        let outer_base = std::mem::replace(&mut self.base, base);
        let (outer, waiting, returns) = (self.path.condition, self.waiting(), self.returns.len());
        if !routine.table.map_or(Ok(false), |table| self.look_up(table))? {
            self.statements(&routine.body)?;
        }
        for path in self.returns.split_off(returns) {
            self.join(path.condition, path);
        }
        self.restore_condition(outer, waiting);
        self.base = outer_base;
        Ok(routine.result.map_or(ZERO, |result| self.path.locals[base + result]))
    }

    fn look_up(&mut self, index: usize) -> Traced<bool> {
        let Some(grid) = self.tables.get(index).map_err(|_| "its TABLE has not been computed")? else {
            return Ok(false);
        };
        let [low, scale, last] =
            [grid.low, grid.scale, (grid.table.rows() - 1) as f64].map(|value| self.graph.number(value));
        let steps = [(Binary::Sub, low), (Binary::Mul, scale), (Binary::Max, ZERO), (Binary::Min, last)];
        let position =
            steps.into_iter().fold(self.path.locals[self.base], |x, (function, by)| self.graph.binary(function, x, by));
        let row = self.graph.unary(Unary::Floor, position);
        let part = self.graph.binary(Binary::Sub, position, row);
        for (output, &cell) in self.code.tables[index].outputs.iter().enumerate() {
            let [value, difference] =
                [2 * output, 2 * output + 1].map(|column| self.graph.look_up(&grid.table, row, column));
            let rise = self.graph.binary(Binary::Mul, part, difference);
            *self.cell(cell) = self.graph.binary(Binary::Add, value, rise);
        }
        Ok(true)
    }

    fn call(&mut self, id: RoutineId, arguments: &[Expression]) -> Traced<Id> {
        let base = self.path.locals.len();
        for argument in arguments {
            let value = self.value(argument)?;
            self.path.locals.push(value);
        }
        let result = self.enter(id, base)?;
        self.path.locals.truncate(base);
        Ok(result)
    }

    fn cell(&mut self, cell: Cell) -> &mut Id {
        match cell {
            Cell::Slot(slot) => &mut self.path.slots[slot],
            Cell::Local(local) => &mut self.path.locals[self.base + local],
        }
    }

    /// The cells that `element` may stand for, each with the condition under which it does.
    fn candidates(&mut self, element: &Element) -> Traced<Vec<(Id, Cell)>> {
        let index = self.value(&element.index)?;
        if let Some(Ok(cell)) = self.graph.as_number(index).map(|index| element.cell(index)) {
            return Ok(vec![(ONE, cell)]);
        }
        let mut candidates = Vec::new();
        let mut is_inside = ZERO;
        for position in (0..element.length).take_while(|_| element.length <= LONGEST_CHOICE) {
            let number = self.graph.number(position as f64);
            let is_here = self.graph.binary(Binary::Equal, index, number);
            is_inside = self.graph.binary(Binary::Or, is_inside, is_here);
            candidates.push((is_here, element.first.plus(position)));
        }
        let reason = || format!("it computes an index into `{}`", element.name);
        self.branch(is_inside, &mut |tracer, is_inside| Ok(if is_inside { ZERO } else { tracer.give_up(reason()) }))?;
        Ok(candidates)
    }

    fn element(&mut self, element: &Element) -> Traced<Id> {
        let mut value = ZERO;
        for (is_here, cell) in self.candidates(element)? {
            let here = *self.cell(cell);
            value = self.graph.select(is_here, here, value);
        }
        Ok(value)
    }

    fn assign_element(&mut self, element: &Element, value: &Expression) -> Traced<()> {
        let value = self.value(value)?;
        for (is_here, cell) in self.candidates(element)? {
            let old = *self.cell(cell);
            *self.cell(cell) = self.graph.select(is_here, value, old);
        }
        Ok(())
    }

    fn binary(&mut self, function: Binary, sides: &[Expression; 2]) -> Traced<Id> {
        let left = self.value(&sides[0])?;
        if !matches!(function, Binary::And | Binary::Or) {
            return self.value(&sides[1]).map(|right| self.graph.binary(function, left, right));
        }
        // The second side counts, and has its effects, only where the first has not decided.
        let mut right = ZERO;
        self.branch(left, &mut |tracer, holds| {
            if holds == (function == Binary::And) {
                right = tracer.value(&sides[1])?;
            }
            Ok(ZERO)
        })?;
        Ok(self.graph.binary(function, left, right))
    }

    fn value(&mut self, expression: &Expression) -> Traced<Id> {
        self.spend(1)?;
        self.depth += 1;
        let value = match expression {
            Expression::Number(value) => Ok(self.graph.number(*value)),
            Expression::Read(cell) => Ok(*self.cell(*cell)),
            Expression::Clock(slot) => Ok(self.clocks[*slot].unwrap_or(self.path.slots[*slot])),
            Expression::Element(element) => self.element(element),
            Expression::Unary(function, argument) => self.value(argument).map(|x| self.graph.unary(*function, x)),
            Expression::LimitedExp(argument) => self.value(argument).map(|x| {
                let limit = self.graph.number(LARGEST_EXPONENT);
                let limited = self.graph.binary(Binary::Min, x, limit);
                self.graph.unary(Unary::Exp, limited)
            }),
            Expression::Binary(function, sides) => self.binary(*function, sides),
            Expression::Call(id, arguments) => self.call(*id, arguments),
            Expression::Action(action) => Ok(self.give_up(describe(action))),
        };
        self.depth -= 1;
        value
    }

    fn statements(&mut self, statements: &[Statement]) -> Traced<()> {
        self.depth += 1;
        for statement in statements {
            if self.path.condition == ZERO {
                break;
            }
            self.spend(1)?;
            self.statement(statement)?;
        }
        self.depth -= 1;
        Ok(())
    }

    fn statement(&mut self, statement: &Statement) -> Traced<()> {
        match statement {
            Statement::Assign(cell, value) => self.value(value).map(|value| *self.cell(*cell) = value),
            Statement::AssignElement(element, value) => self.assign_element(element, value),
            Statement::Evaluate(expression) => self.value(expression).map(drop),
            Statement::If(condition, then, otherwise) => {
                let condition = self.value(condition)?;
                self.branch(condition, &mut |tracer, holds| {
                    tracer.statements(if holds { then } else { otherwise }).map(|()| ZERO)
                })
                .map(drop)
            }
            Statement::Loop(repeated) => {
                let (outer, waiting, breaks) = (self.path.condition, self.waiting(), self.breaks.len());
                self.repeat(repeated, MOST_GUESSES)?;
                for path in self.breaks.split_off(breaks) {
                    self.join(path.condition, path);
                }
                self.restore_condition(outer, waiting);
                Ok(())
            }
            Statement::Break | Statement::Return => {
                let path = self.copy_of_path()?;
                if matches!(statement, Statement::Break) { &mut self.breaks } else { &mut self.returns }.push(path);
                self.path.condition = ZERO;
                Ok(())
            }
            Statement::Shared(body) => self.statements(body),
            Statement::WithClock(slot, value, body) => {
                let value = self.value(value)?;
                let outer = self.clocks[*slot].replace(value);
                self.statements(body).map(|()| self.clocks[*slot] = outer)
            }
            Statement::Solve(solve) => self.call(solve.expansion, &[]).map(drop),
            Statement::Equation(..) => unreachable!("only the expansion of a block of equations is run"),
        }
    }

    fn repeat(&mut self, repeated: &Loop, guesses: usize) -> Traced<()> {
        while self.path.condition != ZERO {
            let condition = self.value(&repeated.condition)?;
            match self.graph.as_number(condition) {
                Some(0.0) => break,
                Some(_) => self.statements(&repeated.body)?,
                None => {
                    self.depth += 1;
                    self.branch(condition, &mut |tracer, goes_on| match (goes_on, guesses) {
                        (false, _) => Ok(ZERO),
                        (true, 0) => Ok(tracer.give_up("it has a loop of unknown length".into())),
                        (true, _) => tracer
                            .statements(&repeated.body)
                            .and_then(|()| tracer.repeat(repeated, guesses - 1))
                            .map(|()| ZERO),
                    })?;
                    self.depth -= 1;
                    break;
                }
            }
        }
        Ok(())
    }
}
