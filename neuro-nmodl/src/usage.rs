//! Finds what each routine reads and writes, with the routines that it calls.

use crate::Slot;
use crate::code::{ActionKind, Cell, Code, Expression, RoutineId, Statement, for_each_statement};
use crate::source::Fault;

/// A set of cells. Slots are the even bits, and locals the odd ones.
#[derive(Clone, Debug, Default)]
pub(crate) struct Cells(Vec<u64>);

impl Cells {
    fn position(cell: Cell) -> (usize, u64) {
        let bit = match cell {
            Cell::Slot(slot) => 2 * slot,
            Cell::Local(local) => 2 * local + 1,
        };
        (bit / 64, 1 << (bit % 64))
    }

    fn word(&self, index: usize) -> u64 {
        self.0.get(index).copied().unwrap_or(0)
    }

    pub fn insert(&mut self, cell: Cell) {
        let (index, mask) = Self::position(cell);
        self.0.resize(self.0.len().max(index + 1), 0);
        self.0[index] |= mask;
    }

    pub fn contains(&self, cell: Cell) -> bool {
        let (index, mask) = Self::position(cell);
        self.word(index) & mask != 0
    }

    pub fn add(&mut self, other: &Self) {
        self.add_except(other, &Self::default());
    }

    fn add_except(&mut self, other: &Self, except: &Self) {
        self.0.resize(self.0.len().max(other.0.len()), 0);
        self.0.iter_mut().enumerate().for_each(|(index, word)| *word |= other.word(index) & !except.word(index));
    }

    fn keep_only(&mut self, other: &Self) {
        self.0.iter_mut().enumerate().for_each(|(index, word)| *word &= other.word(index));
    }

    fn drop_locals(&mut self) {
        self.0.iter_mut().for_each(|word| *word &= u64::MAX / 3);
    }

    pub fn meets(&self, other: &Self) -> bool {
        self.0.iter().zip(&other.0).any(|(one, other)| one & other != 0)
    }

    fn count(&self) -> u32 {
        self.0.iter().map(|word| word.count_ones()).sum()
    }

    pub fn slots(&self) -> Vec<Slot> {
        (0..self.0.len() * 32).filter(|&slot| self.contains(Cell::Slot(slot))).collect()
    }
}

impl FromIterator<Cell> for Cells {
    fn from_iter<T: IntoIterator<Item = Cell>>(cells: T) -> Self {
        let mut set = Self::default();
        cells.into_iter().for_each(|cell| set.insert(cell));
        set
    }
}

/// What a piece of code may do.
#[derive(Clone, Debug, Default)]
pub(crate) struct Usage {
    /// The cells that may be read before they are written.
    pub reads: Cells,
    pub writes: Cells,
    /// The cells that are written on every path.
    sure: Cells,
    /// Whether the code has an effect or a SOLVE, so that running it twice may differ from running it once.
    pub has_actions: bool,
    /// Whether the code draws from the one global stream.
    pub has_shared_effects: bool,
    /// The first thing in the code that cannot be run.
    pub refusal: Option<Fault>,
    /// The depth of the code's tree, without the routines that it calls.
    pub depth: usize,
}

impl Usage {
    /// The usage of `statements`, given that of the routines.
    pub fn of(statements: &[Statement], routines: &[Usage]) -> Self {
        let mut walk = Walk { routines, usage: Usage::default(), sure_at_return: None, depth: 0 };
        walk.statements(statements);
        walk.returns();
        Self { sure: walk.sure_at_return.unwrap_or_default(), ..walk.usage }
    }

    /// Grows with everything that is found, apart from the sure writes.
    fn size(&self) -> u32 {
        let flags = [self.has_actions, self.has_shared_effects, self.refusal.is_some()];
        self.reads.count() + self.writes.count() + flags.into_iter().map(u32::from).sum::<u32>()
    }
}

struct Walk<'a> {
    routines: &'a [Usage],
    usage: Usage,
    sure_at_return: Option<Cells>,
    depth: usize,
}

impl Walk<'_> {
    fn descend(&mut self) {
        self.depth += 1;
        self.usage.depth = self.usage.depth.max(self.depth);
    }

    fn returns(&mut self) {
        self.sure_at_return.get_or_insert_with(|| self.usage.sure.clone()).keep_only(&self.usage.sure);
    }

    fn read(&mut self, cell: Cell) {
        if !self.usage.sure.contains(cell) {
            self.usage.reads.insert(cell);
        }
    }

    fn call(&mut self, routine: RoutineId) {
        let (usage, called) = (&mut self.usage, &self.routines[routine]);
        usage.reads.add_except(&called.reads, &usage.sure);
        usage.writes.add(&called.writes);
        usage.sure.add(&called.sure);
        usage.has_actions |= called.has_actions;
        usage.has_shared_effects |= called.has_shared_effects;
        usage.refusal = usage.refusal.take().or_else(|| called.refusal.clone());
    }

    fn expression(&mut self, expression: &Expression) {
        self.descend();
        if let Expression::Binary(neuro_core::Binary::And | neuro_core::Binary::Or, sides) = expression {
            self.expression(&sides[0]);
            self.perhaps(|walk| walk.expression(&sides[1]));
        } else {
            for argument in expression.arguments() {
                self.expression(argument);
            }
        }
        match expression {
            Expression::Read(cell) => self.read(*cell),
            Expression::Clock(slot) => self.read(Cell::Slot(*slot)),
            Expression::Element(element) => (0..element.length).for_each(|index| self.read(element.first.plus(index))),
            Expression::Call(routine, _) => self.call(*routine),
            Expression::Action(action) => {
                self.usage.has_actions |= !matches!(action.kind, ActionKind::Math(..) | ActionKind::TableFunction(_));
                self.usage.has_shared_effects |= matches!(action.kind, ActionKind::Draw(None, _));
                if let ActionKind::Refuse(fault) = &action.kind {
                    self.usage.refusal.get_or_insert_with(|| fault.clone());
                }
            }
            _ => {}
        }
        self.depth -= 1;
    }

    /// Walks code that may not run. Gives the cells that are surely written if it does.
    fn perhaps(&mut self, walk: impl FnOnce(&mut Self)) -> Cells {
        let before = self.usage.sure.clone();
        walk(self);
        std::mem::replace(&mut self.usage.sure, before)
    }

    fn statements(&mut self, statements: &[Statement]) {
        self.descend();
        for statement in statements {
            statement.expressions().for_each(|expression| self.expression(expression));
            match statement {
                Statement::Assign(cell, _) => {
                    self.usage.writes.insert(*cell);
                    self.usage.sure.insert(*cell);
                }
                Statement::AssignElement(element, _) => {
                    (0..element.length).for_each(|index| self.usage.writes.insert(element.first.plus(index)));
                }
                Statement::If(_, then, otherwise) => {
                    let after_then = self.perhaps(|walk| walk.statements(then));
                    self.statements(otherwise);
                    self.usage.sure.keep_only(&after_then);
                }
                Statement::Loop(repeated) => drop(self.perhaps(|walk| walk.statements(&repeated.body))),
                Statement::Shared(_) | Statement::WithClock(..) => self.statements(statement.bodies()[0]),
                Statement::Return => self.returns(),
                Statement::Solve(solve) => {
                    self.usage.has_actions = true;
                    self.call(solve.expansion);
                }
                Statement::Evaluate(_) | Statement::Break | Statement::Equation(..) => {}
            }
        }
        self.depth -= 1;
    }
}

fn callees(body: &[Statement]) -> Vec<RoutineId> {
    let mut callees = Vec::new();
    for_each_statement(body, &mut |statement| {
        if let Statement::Solve(solve) = statement {
            callees.push(solve.expansion);
        }
        for expression in statement.expressions() {
            expression.contains(&mut |part| {
                if let Expression::Call(routine, _) = part {
                    callees.push(*routine);
                }
                false
            });
        }
    });
    callees
}

/// The routines, each after those that it calls, and whether recursion keeps that order from holding for all.
fn callees_first(code: &Code) -> (Vec<RoutineId>, bool) {
    let count = code.routines.len();
    let mut waiting: Vec<Vec<RoutineId>> = code.routines.iter().map(|routine| callees(&routine.body)).collect();
    let (mut is_seen, mut is_done) = (vec![false; count], vec![false; count]);
    let mut order = Vec::new();
    let mut recurses = false;
    for root in 0..count {
        let mut path = if std::mem::replace(&mut is_seen[root], true) { Vec::new() } else { vec![root] };
        while let Some(&routine) = path.last() {
            match waiting[routine].pop() {
                Some(callee) if std::mem::replace(&mut is_seen[callee], true) => recurses |= !is_done[callee],
                Some(callee) => path.push(callee),
                None => {
                    is_done[routine] = true;
                    order.extend(path.pop());
                }
            }
        }
    }
    (order, recurses)
}

/// The usage of each routine, in slots alone.
pub(crate) fn usages(code: &Code) -> Vec<Usage> {
    let (order, recurses) = callees_first(code);
    let mut usages = vec![Usage::default(); code.routines.len()];
    loop {
        let mut has_grown = false;
        for &id in &order {
            let routine = &code.routines[id];
            let mut usage = Usage::of(&routine.body, &usages);
            if let Some(table) = routine.table.map(|table| &code.tables[table]) {
                let outputs = table.outputs.iter().copied().collect();
                usage.writes.add(&outputs);
                usage.sure.keep_only(&outputs);
                let range =
                    Usage::of(&[&table.low, &table.high].map(|bound| Statement::Evaluate(bound.clone())), &usages);
                usage.depth = usage.depth.max(range.depth);
                usage.refusal = usage.refusal.or(range.refusal);
            }
            usage.reads.add(&usages[id].reads);
            [&mut usage.reads, &mut usage.writes, &mut usage.sure].into_iter().for_each(Cells::drop_locals);
            has_grown |= usage.size() > usages[id].size();
            usages[id] = usage;
        }
        if !recurses || !has_grown {
            return usages;
        }
    }
}
