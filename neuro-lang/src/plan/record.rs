//! `record` lines.

use neuro_core::{Expr, Record, Recorded, Side};

use super::lowering::Lowering;
use crate::diagnostics::{Checked, Fault, Reported, check_each};
use crate::symbols::{NamespaceId, Scope};
use crate::syntax::tree::{Name, Selection, Term, When};

impl Lowering {
    /// Adds what a `record` line asks for to the plan.
    pub(super) fn record(&mut self, names: &[Name], selection: &Selection, when: &When) -> Checked<()> {
        let records = self.records(names, selection, when)?;
        let added = check_each(records.into_iter().zip(names), |(record, name)| {
            self.builder.add_record(record, name.span).or_else(|first| {
                let message = format!("`{}` is already recorded on another schedule", name.text);
                let help = "a result holds one trace of each variable; \
                            give the second a name of its own, as a named expression";
                self.diagnostics
                    .fail(Fault::error(message, name.span, "again here").also(first, "first here").help(help))
            })
        });
        added.map(drop)
    }

    /// A record for each name of a `record` line.
    pub(super) fn records(&mut self, names: &[Name], selection: &Selection, when: &When) -> Checked<Vec<Record>> {
        let period = if let When::Every(term) = when { self.steps(term, "the period", 1) } else { Ok(1) };
        let (group, cells) = self.selection(selection)?;
        let at_end = matches!(when, When::AtEnd);
        check_each(names, |name| {
            let (unit, what) = if name.text == "spikes" && self.symbols[group].role("spikes").is_none() {
                self.require_spikes(group, name)?;
                ("ms".into(), Recorded::Spikes)
            } else {
                let (value, unit) = self.recorded_value(group, name, at_end)?;
                (unit, if at_end { Recorded::Final(value) } else { Recorded::Trace(value, period?) })
            };
            let mut record = Record::new(self.builder[group].owner().ok_or(Reported)?, &name.text, unit, what);
            record.cells = cells.clone().map(|cells| vec![cells]);
            Ok(record)
        })
    }

    fn require_spikes(&mut self, group: NamespaceId, name: &Name) -> Checked<()> {
        let group = &self.symbols[group];
        self.diagnostics.require(group.can_spike, || {
            let help = if group.populations().is_some() {
                "record those of a population"
            } else {
                "give its type a `threshold`"
            };
            Fault::error(format!("`{}` has no spikes", group.name), name.span, "here").help(help)
        })
    }

    /// The value of a name in the unit that results have for it, and that unit.
    fn recorded_value(
        &mut self,
        group: NamespaceId,
        Name { text: name, span }: &Name,
        at_end: bool,
    ) -> Checked<(Expr, String)> {
        let scope = &Scope::of(group);
        let is_connection = self.symbols[group].populations().is_some();
        let found = self.symbols.find(name, scope);
        if found.is_none() && !(is_connection && name == "delay") {
            let namespace = &self.symbols[group];
            let fault = Fault::error(format!("`{}` has no variable `{name}`", namespace.name), *span, "here");
            let mut of_cells = ["post", "pre"].into_iter().map(|suffix| format!("{name}_{suffix}"));
            return self.diagnostics.fail(match of_cells.find(|name| self.symbols.find(name, scope).is_some()) {
                Some(other) => fault.help(format!(
                    "it belongs to the cells: record it of their population, or as `{other}` for each synapse"
                )),
                None => fault.suggest(
                    name,
                    namespace.entries.keys().map(String::as_str).chain(namespace.can_spike.then_some("spikes")),
                ),
            });
        }
        self.diagnostics.require(!(is_connection && at_end && matches!(&**name, "source" | "target")), || {
            Fault::error(format!("a result uses the name `{name}` for the cells of each synapse"), *span, "here")
                .help("rename the variable")
        })?;
        self.symbols[group].mark_used(name);
        let term = Term::name(name, *span);
        let is_own = found.is_some_and(|found| found.side == Side::Own);
        let typed = if is_own { self.types().resolve(group, name)? } else { self.types().term(&term, scope)? };
        self.types().require_defined(&typed.expr, &term)?;
        let (unit, scale) = typed.dimension().in_results();
        Ok((self.builder[group].event_driven.present_value(&typed.expr) * scale, unit))
    }
}
