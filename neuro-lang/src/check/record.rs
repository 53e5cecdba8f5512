//! `record` lines. Those that name the same variable on the same schedule become one recording.

use neuro_core::{Owner, Record, Recorded};

use super::names::{Scope, Shape};
use super::{Checked, Checker, Reported};
use crate::diagnostic::{Fault, Span};
use crate::syntax::tree::{Name, Selection, Term, When};

#[derive(Default)]
pub(super) struct Records {
    /// Each, with where it was first asked for and whether the plan has it.
    all: Vec<(Record, Span, bool)>,
}

impl Records {
    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }
}

impl Checker {
    pub(super) fn records(&mut self, names: &[Name], selection: &Selection, when: &When) -> Checked<Vec<Record>> {
        let period = if let When::Every(term) = when { self.steps(term, "the period", 1) } else { Ok(1) };
        let (table, cells) = self.selection(selection)?;
        self.each(names, |checker, Name { text: name, span }| {
            let (own, at_end) = (&checker.tables[table], matches!(when, When::AtEnd));
            let is_connection = matches!(own.shape, Shape::Synapses(_));
            let (unit, what) = if name == "spikes" && !own.entries.contains_key(name) {
                let fault = Fault::error(format!("`{}` has no spikes", own.name), *span, "here");
                checker.require(own.spikes, || {
                    fault.help(if is_connection {
                        "record those of a population"
                    } else {
                        "give its type a `threshold`"
                    })
                })?;
                ("ms".into(), Recorded::Spikes)
            } else {
                let scope = &Scope::of(table);
                if checker.find(name, scope, false).is_none() && !(is_connection && name == "delay") {
                    let fault = Fault::error(format!("`{}` has no variable `{name}`", own.name), *span, "here");
                    let of_cell = |suffix| {
                        Some(format!("{name}_{suffix}")).filter(|name| checker.find(name, scope, false).is_some())
                    };
                    if let Some(other) = of_cell("post").or(of_cell("pre")) {
                        let help = format!(
                            "it belongs to the cells: record it of their population, or as `{other}` for each synapse"
                        );
                        return checker.fail(fault.help(help));
                    }
                    return checker.fail(
                        fault.suggest(
                            name,
                            own.entries.keys().map(String::as_str).chain(own.spikes.then_some("spikes")),
                        ),
                    );
                }
                checker.require(!(is_connection && at_end && matches!(&**name, "source" | "target")), || {
                    Fault::error(
                        format!("a result uses the name `{name}` for the cells of each synapse"),
                        *span,
                        "here",
                    )
                    .help("rename the variable")
                })?;
                checker.tables[table].entries.entry(name.clone()).and_modify(|entry| entry.used = true);
                let term = Term::name(name, *span);
                let typed = match checker.find(name, scope, false) {
                    Some((neuro_core::Side::Own, ..)) => checker.resolve(table, name)?,
                    _ => checker.term(&term, scope)?,
                };
                checker.sound(&typed.expr, &term)?;
                let (unit, scale) = typed.dimension().in_results();
                let value = checker.tables[table].lazy.present(&typed.expr) * scale;
                (unit, if at_end { Recorded::Final(value) } else { Recorded::Trace(value, period?) })
            };
            let owner: Owner = checker.tables[table].owner.ok_or(Reported)?;
            let mut record = Record::new(owner, name, unit, what);
            record.cells = cells.clone().map(|cells| vec![cells]);
            Ok(record)
        })
    }

    pub(super) fn record(&mut self, names: &[Name], selection: &Selection, when: &When) -> Checked<()> {
        let records = self.records(names, selection, when)?;
        let outcome = self.each(records.into_iter().zip(names), |checker, (record, name)| {
            let kind = std::mem::discriminant(&record.what);
            let alike = |(known, ..): &&mut (Record, Span, bool)| (known.owner, &known.name, std::mem::discriminant(&known.what)) == (record.owner, &record.name, kind);
            let Some((known, first, started)) = checker.records.all.iter_mut().find(alike).filter(|_| !matches!(record.what, Recorded::Spikes)) else {
                checker.records.all.push((record, name.span, false));
                return Ok(());
            };
            if *started || matches!((&known.what, &record.what), (Recorded::Trace(_, a), Recorded::Trace(_, b)) if a != b) {
                let fault = Fault::error(format!("`{}` is already recorded on another schedule", name.text), name.span, "again here").also(*first, "first here");
                return checker.fail(fault.help("a result holds one trace of each variable; give the second a name of its own, as a named expression"));
            }
            known.cells = known.cells.take().zip(record.cells).map(|(old, new)| [old, new].concat());
            Ok(())
        });
        outcome.map(drop)
    }

    /// Gives the plan the records that are waiting. Those for the end can wait until then.
    pub(super) fn start_records(&mut self, last: bool) {
        for (record, _, started) in &mut self.records.all {
            if !*started && (last || !matches!(record.what, Recorded::Final(_))) {
                self.plan.record(record.clone());
                *started = true;
            }
        }
    }
}
