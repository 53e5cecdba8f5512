//! Computes the tables of TABLE statements at the moments, and from the values, that NEURON does.

use std::collections::BTreeMap;
use std::sync::Arc;

use neuro_core::{Binary, Table, Unary};

use crate::code::{Cell, Code, Expression, Routine, RoutineId, Statement, TableStatement};
use crate::declare::Symbols;
use crate::interpret::{Halt, Interpreter, Outcome};
use crate::usage::Cells;
use crate::{Block, Effect, Instance, Slot, Storage};

/// The values of a mechanism's TABLE statements. [`Mechanism::refresh_tables`](crate::Mechanism::refresh_tables)
/// fills it.
#[derive(Clone, Debug, Default)]
pub struct Tables {
    entries: Vec<Entry>,
    /// Whether `usetable` is 0.
    is_off: bool,
}

#[derive(Clone, Debug)]
enum Entry {
    Missing,
    /// Being computed, so the routine itself runs.
    Open,
    Ready(Grid),
}

/// One table. For each output, `table` has a column of values and one of the differences to the next row.
#[derive(Clone, Debug)]
pub(crate) struct Grid {
    pub low: f64,
    /// Rows for each unit of the argument.
    pub scale: f64,
    pub table: Arc<Table>,
    /// The values of the DEPEND variables.
    depends: Vec<f64>,
}

impl Grid {
    /// The outputs at `x`, on straight lines between the rows. Outside the table the first and last rows hold on.
    pub fn interpolate(&self, x: f64) -> impl Iterator<Item = f64> {
        let position = (self.scale * (x - self.low)).clamp(0.0, (self.table.rows() - 1) as f64);
        let row = position as usize;
        let values = &self.table.values()[row * self.table.columns()..][..self.table.columns()];
        values.chunks(2).map(move |pair| pair[0] + (position - row as f64) * pair[1])
    }
}

impl Tables {
    /// `None` if the routine is to run in the table's place.
    pub(crate) fn get(&self, index: usize) -> Outcome<Option<&Grid>> {
        match self.entries.get(index) {
            _ if self.is_off => Ok(None),
            Some(Entry::Ready(grid)) => Ok(Some(grid)),
            Some(Entry::Open) => Ok(None),
            Some(Entry::Missing) | None => Err(Box::new(Halt::MissingTable(index))),
        }
    }

    pub(crate) fn refresh(&mut self, code: &Code, on: &mut dyn Instance) -> Outcome<bool> {
        let is_off = code.use_table.is_some_and(|slot| on.get(slot) == 0.0);
        let has_switched = std::mem::replace(&mut self.is_off, is_off) != is_off;
        if is_off {
            return Ok(has_switched);
        }
        self.entries.resize(code.tables.len(), Entry::Missing);
        let mut stale = Vec::new();
        for (index, statement) in code.tables.iter().enumerate() {
            let depends = statement.depends.iter().map(|&slot| on.get(slot).to_bits());
            let is_fresh = matches!(&self.entries[index], Entry::Ready(grid) if depends.eq(grid.depends.iter().map(|value| value.to_bits())));
            if !is_fresh && code.routines[statement.routine].table == Some(index) {
                self.entries[index] = Entry::Missing;
                stale.push(index);
            }
        }
        // Unless a file is thread safe, NEURON computes a table at its first use. By then INITIAL may have set a value
        // that the table needs, such as a factor for the temperature. A trial run finds those values.
        let written = if stale.is_empty() || code.is_thread_safe { Cells::default() } else { written_by_steps(code) };
        if stale.iter().any(|&index| code.usages[code.tables[index].routine].reads.meets(&written)) {
            while let Some((index, values)) = self.first_use(code, on) {
                self.compute(code, index, &mut Scratch { on, values, has_effects: true })?;
            }
        }
        for &index in &stale {
            self.compute(code, index, &mut Scratch { on, values: BTreeMap::new(), has_effects: true })?;
        }
        Ok(has_switched || !stale.is_empty())
    }

    /// The first missing table that the start of a run would use, and the slots that would have been written by then.
    fn first_use(&self, code: &Code, on: &mut dyn Instance) -> Option<(usize, BTreeMap<Slot, f64>)> {
        let mut trial = Scratch { on, values: BTreeMap::new(), has_effects: false };
        for routine in
            [Block::Initial, Block::Current, Block::Advance].into_iter().filter_map(|block| code.routine_of(block))
        {
            let outcome = Interpreter::new(code, self, &mut trial).run(routine, &mut []);
            // Any other fault is met again, and reported, when the block runs in earnest.
            if let Err(Halt::MissingTable(index)) = outcome.map_err(|halt| *halt) {
                return Some((index, trial.values));
            }
        }
        None
    }

    /// Computes a table, after those that its routine uses.
    fn compute(&mut self, code: &Code, index: usize, scratch: &mut Scratch) -> Outcome<()> {
        let mut open = vec![index];
        while let Some(&index) = open.last() {
            if matches!(self.entries[index], Entry::Ready(_)) {
                open.pop();
                continue;
            }
            self.entries[index] = Entry::Open;
            let statement = &code.tables[index];
            match self.grid(code, statement, scratch).map_err(|halt| *halt) {
                Ok(grid) => self.entries[index] = Entry::Ready(grid),
                Err(Halt::MissingTable(inner)) => {
                    open.push(inner);
                    continue;
                }
                Err(fault) => {
                    open.into_iter().for_each(|index| self.entries[index] = Entry::Missing);
                    return Err(Box::new(fault));
                }
            }
            // Files rely on what the routine sets besides the outputs, although only computing the table runs it.
            for slot in code.usages[statement.routine].writes.slots() {
                if let Some(&value) =
                    scratch.values.get(&slot).filter(|_| !statement.outputs.contains(&Cell::Slot(slot)))
                {
                    scratch.on.set(slot, value);
                }
            }
        }
        Ok(())
    }

    fn grid(&self, code: &Code, statement: &TableStatement, on: &mut dyn Instance) -> Outcome<Grid> {
        let mut interpreter = Interpreter::new(code, self, on);
        let (low, high) = (interpreter.value(&statement.low)?, interpreter.value(&statement.high)?);
        let spacing = (high - low) / statement.intervals as f64;
        if !spacing.is_normal() {
            return Err(statement
                .place
                .mistake(format!("this TABLE goes from {low} to {high}, which is no range"))
                .into());
        }
        let columns = 2 * statement.outputs.len();
        let mut values = Vec::new();
        let mut x = low;
        for _ in 0..=statement.intervals {
            let result = interpreter.run(statement.routine, &mut [x])?;
            for output in &statement.outputs {
                values.extend([if let Cell::Slot(slot) = output { interpreter.on.get(*slot) } else { result }, 0.0]);
            }
            // NEURON adds up the spacings, and the rounding decides whether a row falls on the 0/0 of a rate.
            x += spacing;
        }
        for index in (0..values.len() - columns).step_by(2) {
            values[index + 1] = values[index + columns] - values[index];
        }
        let table = Arc::new(Table::new(columns, values).expect("a TABLE has outputs and rows"));
        Ok(Grid {
            low,
            scale: 1.0 / spacing,
            table,
            depends: statement.depends.iter().map(|&slot| interpreter.on.get(slot)).collect(),
        })
    }
}

/// An instance that keeps what is written to it to itself.
struct Scratch<'a> {
    on: &'a mut dyn Instance,
    values: BTreeMap<Slot, f64>,
    has_effects: bool,
}

impl Instance for Scratch<'_> {
    fn get(&mut self, slot: Slot) -> f64 {
        self.values.get(&slot).copied().unwrap_or_else(|| self.on.get(slot))
    }

    fn set(&mut self, slot: Slot, value: f64) {
        self.values.insert(slot, value);
    }

    fn effect(&mut self, effect: Effect) -> Result<f64, String> {
        if self.has_effects || matches!(effect, Effect::TableFunction { .. }) {
            self.on.effect(effect)
        } else {
            Ok(0.0)
        }
    }
}

fn written_by_steps(code: &Code) -> Cells {
    let mut written = Cells::default();
    let blocks = [Block::Initial, Block::Current, Block::Advance];
    blocks
        .into_iter()
        .filter_map(|block| code.routine_of(block))
        .for_each(|routine| written.add(&code.usages[routine].writes));
    written
}

/// Unless a file is thread safe, NEURON looks at the DEPEND variables in every call. Where these differ between
/// instances or change during a run, no one table would do. Such a routine computes the two rows that it needs instead.
///
/// In a file that is thread safe NEURON looks once in each step, at the first instance. There only what the routines in
/// `stepping` write, and what the simulator changes, counts as varying.
pub(crate) fn replace_varying(code: &mut Code, symbols: &Symbols, stepping: &[RoutineId]) {
    let Some(use_table) = code.use_table else { return };
    let is_thread_safe = code.is_thread_safe;
    let mut written = Cells::default();
    for (id, usage) in code.usages.iter().enumerate() {
        if !is_thread_safe || stepping.contains(&id) {
            written.add(&usage.writes);
        }
    }
    let varies = |&slot: &Slot| match symbols.at(slot).storage {
        _ if written.contains(Cell::Slot(slot)) => true,
        Storage::Global | Storage::External | Storage::TimeStep => false,
        Storage::Range if is_thread_safe => symbols.ion_copies.iter().any(|copy| copy.own == slot),
        Storage::Area | Storage::Diameter => !is_thread_safe,
        _ => true,
    };
    for table in code.tables.clone().into_iter().filter(|table| table.depends.iter().any(varies)) {
        let plain = Routine { table: None, ..code.routines[table.routine].clone() };
        let mut routine = Routine { body: Vec::new(), ..plain.clone() };
        let id = code.routines.len();
        let call = |x: Expression| {
            let call = Expression::Call(id, Arc::new([x]));
            plain.result.map_or_else(
                || Statement::Evaluate(call.clone()),
                |result| Statement::Assign(Cell::Local(result), call.clone()),
            )
        };
        let [spacing, position, row] = [(); 3].map(|()| routine.add_locals(1));
        let below = routine.add_locals(table.outputs.len());
        let last = table.intervals as f64;
        let mut body = vec![
            Statement::Assign(spacing, (table.high.clone() - table.low.clone()) / last),
            Statement::Assign(
                position,
                ((Cell::Local(0) - table.low.clone()) / spacing).binary(Binary::Max, 0.0).binary(Binary::Min, last),
            ),
            Statement::Assign(row, Expression::Read(position).unary(Unary::Floor).binary(Binary::Min, last - 1.0)),
            call(table.low.clone() + row * spacing),
        ];
        let outputs = || table.outputs.iter().enumerate().map(|(index, &output)| (below.plus(index), output));
        body.extend(outputs().map(|(below, output)| Statement::Assign(below, output.into())));
        body.push(call(table.low.clone() + (row + 1.0) * spacing));
        body.extend(
            outputs().map(|(below, output)| Statement::Assign(output, below + (position - row) * (output - below))),
        );
        routine.body = vec![Statement::If(Expression::slot(use_table), body, vec![call(Cell::Local(0).into())])];
        code.routines[table.routine] = routine;
        code.routines.push(plain);
    }
}
