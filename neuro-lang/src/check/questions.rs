//! Checks text that comes from a program which drives a model, in the scope of that model.

use neuro_core::{Expr, Owner, Record, Set, VariableId};

use super::names::{Role, Scope};
use super::{Checked, Checker, Reported};
use crate::diagnostic::Fault;
use crate::syntax::tree::{Statement, Term};
use crate::syntax::{self};

impl Checker {
    pub fn begin_question(&mut self, purpose: &str) {
        (self.operations, self.question) = ([0; 2], Some((format!("call {purpose}"), 0)));
    }

    fn parsed(&mut self, text: &str) -> Checked<Term> {
        let file = self.add_source("the argument", text);
        syntax::expression(text, file, &mut self.faults).ok_or(Reported)
    }

    fn parsed_statement(&mut self, text: &str) -> Checked<Statement> {
        let file = self.add_source("the argument", text);
        match <[Statement; 1]>::try_from(syntax::statements(text, file, &mut self.faults)) {
            _ if self.has_errors() => Err(Reported),
            Ok([statement]) => Ok(statement),
            Err(_) => self.fail(Fault::plain(format!("`{text}` is not one statement"))),
        }
    }

    pub fn owner_named(&mut self, name: &str) -> Checked<(usize, Owner)> {
        let found = self.groups.get(name).and_then(|(_, table)| Some((table.ok()?, self.tables[table.ok()?].owner?)));
        found.map(Ok).unwrap_or_else(|| {
            self.fail(
                Fault::plain(format!("there is no population or connection `{name}`"))
                    .suggest(name, self.groups.keys().map(String::as_str)),
            )
        })
    }

    pub fn ask_value(&mut self, owner: &str, text: &str) -> Checked<(Owner, Expr)> {
        let ((table, owner), term) = (self.owner_named(owner)?, self.parsed(text)?);
        let value = self.term(&term, &Scope::of(table))?.expr;
        self.sound(&value, &term)?;
        Ok((owner, self.tables[table].lazy.present(&value)))
    }

    pub fn ask_variable(&mut self, owner: &str, name: &str) -> Checked<(Owner, VariableId)> {
        let (table, id) = self.owner_named(owner)?;
        let stored = self.tables[table].entries.iter().filter_map(|(name, entry)| {
            if let Role::Variable(stored) = entry.role { Some((&**name, stored.id)) } else { None }
        });
        match stored.clone().find(|(known, _)| *known == name) {
            Some((_, variable)) => Ok((id, variable)),
            None => self.fail(
                Fault::plain(format!("`{owner}` has no variable `{name}`")).suggest(name, stored.map(|(name, _)| name)),
            ),
        }
    }

    pub fn ask_set(&mut self, selection: &str, statements: &str) -> Checked<Set> {
        let Statement::Set(selection, condition, body) =
            self.parsed_statement(&format!("set {selection} {{\n{statements}\n}}"))?
        else {
            return Err(Reported);
        };
        self.set(&selection, condition.as_ref(), &body)
    }

    pub fn ask_record(&mut self, what: &str) -> Checked<Vec<Record>> {
        let Statement::Record(names, selection, when) = self.parsed_statement(&format!("record {what}"))? else {
            return Err(Reported);
        };
        self.records(&names, &selection, &when)
    }

    pub fn ask_steps(&mut self, duration: &str) -> Checked<u64> {
        let term = self.parsed(duration)?;
        self.steps(&term, "the duration", 1)
    }
}
