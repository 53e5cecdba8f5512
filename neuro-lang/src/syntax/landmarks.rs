//! Finds the places in a model's text that are edited when the model is saved.

use std::ops::Range;

use pest::iterators::Pair;

use super::grammar::{Rule, parts};
use super::parse;
use crate::diagnostics::{Diagnostics, SourceId};

/// A place in a text. All ranges are in bytes.
#[derive(Debug)]
pub(crate) enum Landmark {
    /// A whole `import` statement, and the file that it names.
    Import(Range<usize>, String),
    /// A text in quotes that may name a file, and what stands between the quotes.
    FileName(Range<usize>, String),
    /// The value of a parameter at the top level, of `dt` or of `seed`; and that name.
    Value(Range<usize>, String),
    /// A population, a connection or a cortex.
    Group(Group),
}

#[derive(Debug)]
pub(crate) struct Group {
    pub name: String,
    /// The place of its `}`, or else its end.
    pub end: usize,
    pub has_braces: bool,
    /// The assignments between its braces, each with the name that it assigns.
    pub assignments: Vec<(Range<usize>, String)>,
}

/// The bytes of `pair`, without the blanks and the blanked comment that may follow it.
fn range_of(pair: &Pair<'_, Rule>) -> Range<usize> {
    let start = pair.as_span().start();
    start..start + pair.as_str().trim_end().len()
}

fn unquoted(pair: &Pair<'_, Rule>) -> String {
    pair.as_str().trim_matches('"').into()
}

fn add_file_names(pair: Pair<'_, Rule>, found: &mut Vec<Landmark>) {
    // An option such as `variable = "drive"` names no file.
    let is_option =
        |first: Pair<'_, Rule>| first.as_rule() == Rule::name && !["file", "types"].contains(&first.as_str());
    match pair.as_rule() {
        Rule::text => found.push(Landmark::FileName(range_of(&pair), unquoted(&pair))),
        Rule::argument if pair.clone().into_inner().next().is_some_and(is_option) => {}
        Rule::warn => parts(pair).into_iter().skip(1).for_each(|part| add_file_names(part, found)),
        _ => pair.into_inner().for_each(|part| add_file_names(part, found)),
    }
}

fn group(statement: &Pair<'_, Rule>) -> Option<Group> {
    let parts = parts(statement.clone());
    let block = parts.last().filter(|last| last.as_rule() == Rule::block);
    let items = block.into_iter().flat_map(|block| block.clone().into_inner());
    // With a unit after it, `name = value` is a named expression.
    let is_assignment = |item: &Pair<'_, Rule>| {
        item.as_rule() == Rule::assignment && item.clone().into_inner().all(|part| part.as_rule() != Rule::unit)
    };
    let assigned = |item: Pair<'_, Rule>| Some((range_of(&item), item.into_inner().next()?.as_str().into()));
    Some(Group {
        name: parts.first()?.as_str().into(),
        end: range_of(statement).end - usize::from(block.is_some()),
        has_braces: block.is_some(),
        assignments: items.filter(is_assignment).filter_map(assigned).collect(),
    })
}

/// The landmarks of a model's text, which must have no syntax errors.
pub(crate) fn landmarks(text: &str) -> Vec<Landmark> {
    let mut found = vec![];
    parse(text, SourceId::default(), Rule::file, &mut Diagnostics::default(), |_, statement| {
        match (statement.as_rule(), &parts(statement.clone())[..]) {
            (Rule::import, [file]) => {
                found.push(Landmark::Import(range_of(&statement), unquoted(file)));
                return Some(());
            }
            (Rule::parameter | Rule::directive, [name, value]) => {
                found.push(Landmark::Value(range_of(value), name.as_str().into()));
            }
            (Rule::population | Rule::connect | Rule::cortex, _) => {
                found.extend(group(&statement).map(Landmark::Group))
            }
            _ => {}
        }
        add_file_names(statement, &mut found);
        Some(())
    });
    found
}
