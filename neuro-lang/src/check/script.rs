//! The lines that drive an experiment: `every`, `set` and `run`, with their selections and durations.

use std::ops::Range;

use neuro_core::{Every, Set, limits};

use super::block::Moment;
use super::names::{Scope, Shape};
use super::{Checked, Checker, Reported};
use crate::diagnostic::Fault;
use crate::dimension::Dimension;
use crate::syntax::tree::{Item, Selection, Slice, Term};

/// A time as a user would write it.
pub(super) fn time(seconds: f64) -> String {
    let (value, unit) = if seconds.abs() >= 10.0 { (seconds, "s") } else { (seconds * 1e3, "ms") };
    format!("{} {unit}", format!("{value:.12e}").parse::<f64>().unwrap_or(value))
}

impl Checker {
    /// The table, and the cells if not all.
    pub(super) fn selection(&mut self, selection: &Selection) -> Checked<(usize, Option<Range<u32>>)> {
        let name = &selection.name;
        let Some((_, table)) = self.groups.get(&name.text) else {
            let fault = Fault::error(
                format!("there is no population or connection `{}`", name.text),
                name.span,
                "not declared above",
            );
            return self.fail(
                fault.help("declare it before this line").suggest(&name.text, self.groups.keys().map(String::as_str)),
            );
        };
        let table = (*table)?;
        let size = match (&selection.slice, &self.tables[table].shape) {
            (Slice::All, _) => return Ok((table, None)),
            (_, Shape::Cells(size)) => u64::from(*size),
            _ => {
                return self.fail(
                    Fault::error("a connection cannot be sliced", selection.span, "here")
                        .help("`set` chooses synapses with `where`"),
                );
            }
        };
        let mut index = |term: &Term| self.whole(term, &Scope::global(), "an index", 1 << 53);
        let (low, high) = match &selection.slice {
            Slice::One(term) => index(term).map(|cell| (cell, cell + 1))?,
            Slice::Range(low, high) => {
                (low.as_ref().map_or(Ok(0), &mut index)?, high.as_ref().map_or(Ok(size), &mut index)?)
            }
            Slice::All => (0, size),
        };
        self.require(low <= high && high <= size, || {
            let fault = Fault::error(
                format!("the slice {low}:{high} does not fit `{}`", name.text),
                selection.span,
                format!("it has {size} cells"),
            );
            fault.help(format!(
                "a slice runs from its first cell up to, and without, its last; all cells are `0:{size}`"
            ))
        })?;
        if low == high {
            self.faults.push(
                Fault::warning("this slice is empty", selection.span, "no cell")
                    .help(format!("one cell is `{low}:{}`", low + 1)),
            );
        }
        Ok((table, Some(low as u32..high as u32)))
    }

    /// A duration of at least `least` steps.
    pub(super) fn steps(&mut self, term: &Term, what: &str, least: u64) -> Checked<u64> {
        let dt = self.plan.dt();
        let exact = self.constant(term, &Scope::global(), Dimension::SECOND, what)? / dt;
        self.require(exact > 0.0 || exact == 0.0 && least == 0, || {
            Fault::error(format!("{what} must be above 0"), term.span, "here")
        })?;
        self.require(exact <= limits::STEPS as f64, || {
            let help = format!(
                "the limit is {} steps, which at this `dt` is {}",
                limits::STEPS,
                time(limits::STEPS as f64 * dt)
            );
            Fault::error(format!("{what} is too long"), term.span, format!("{exact:.2e} steps")).help(help)
        })?;
        self.require((exact - exact.round()).abs() <= 1e-7 + 1e-14 * exact && exact.round() >= least as f64, || {
            let fault = Fault::error(
                format!("{what} is not a whole number of steps of {}", time(dt)),
                term.span,
                format!("this is {}", time(exact * dt)),
            );
            fault.help(match exact.floor() {
                0.0 => format!("the nearest is {}", time(dt)),
                below => format!("the nearest are {} and {}", time(below * dt), time((below + 1.0) * dt)),
            })
        })?;
        Ok(exact.round() as u64)
    }

    pub(super) fn run(&mut self, duration: &Term) -> Checked<()> {
        self.start_records(false);
        self.lint_potentials();
        self.lint_precision();
        self.steps(duration, "the duration", 0).map(|steps| self.plan.run(steps))
    }

    pub(super) fn every(&mut self, period: &Term, selection: &Selection, body: &[Item]) -> Checked<()> {
        let period = self.steps(period, "the period", 1);
        let (table, cells) = self.selection(selection)?;
        let statements = self.block(body, &Scope { slice: cells.clone(), ..Scope::of(table) }, Moment::Running)?;
        self.note_assigned(table, &statements);
        let table = &self.tables[table];
        let mut every = Every::new(table.owner.ok_or(Reported)?, period?, table.lazy.run(statements));
        every.cells = cells;
        self.plan.every(every);
        Ok(())
    }

    pub(super) fn set(&mut self, selection: &Selection, condition: Option<&Term>, body: &[Item]) -> Checked<Set> {
        let (table, cells) = self.selection(selection)?;
        let scope = &Scope { slice: cells.clone(), ..Scope::of(table) };
        let condition = condition.map(|term| self.condition(term, scope, "what follows `where`")).transpose();
        let statements = self.block(body, scope, Moment::Between)?;
        self.note_assigned(table, &statements);
        let table = &self.tables[table];
        // An empty block is the way to bring all event-driven variables up to date.
        let statements = if statements.is_empty() { table.lazy.catch_up() } else { table.lazy.run(statements) };
        let mut set = Set::new(table.owner.ok_or(Reported)?, statements);
        (set.cells, set.condition) = (cells, condition?.map(|condition| table.lazy.present(&condition)));
        Ok(set)
    }
}
