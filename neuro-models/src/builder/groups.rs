//! The builder's calls that make populations, connections and cortices.

use neuro_lang::{Code, Errors, Fragment};

use super::keywords::Keywords;
use super::statement::{self, Elements, Vocabulary};
use super::{Builder, Level};
use crate::error::Error;
use crate::value::Value;

/// Populations and connections share their names.
const GROUP: &str = "the name";

const POPULATION: Vocabulary =
    Vocabulary { clauses: &["threshold", "refractory", "method", "start"], blocks: &["reset"] };

const CONNECTION: Vocabulary = Vocabulary {
    clauses: &[
        "probability",
        "indegree",
        "outdegree",
        "total",
        "where",
        "targets",
        "sources",
        "copies",
        "contacts",
        "method",
        "from",
    ],
    blocks: &["on_pre", "on_post", "transmit"],
};

const CORTEX: Vocabulary = Vocabulary { clauses: &["layers", "columns", "cells", "apply"], blocks: &[] };

/// The name of the population or connection that a checked selection chooses from.
pub(super) fn group_in(selection: &str) -> &str {
    selection.split(|letter: char| matches!(letter, '[' | '.') || letter.is_whitespace()).next().unwrap_or_default()
}

impl Builder {
    /// A checked selection such as `cells[0:5]`, of a population or connection that an earlier call has made.
    pub(super) fn selection(&self, what: &str, text: &str) -> Result<String, Errors> {
        let selection = Fragment::Selection.check(what, text)?;
        let group = group_in(&selection);
        if self.has_imports || self.declared.contains_key(&(GROUP, group.into())) {
            return Ok(selection);
        }
        let known = self.declared.keys().filter(|(kind, _)| *kind == GROUP).map(|(_, name)| name);
        let help = known.min_by_key(|name| strsim::osa_distance(name, group)).map_or_else(
            || "make it before this call".into(),
            |nearest| format!("make it before this call; the nearest name so far is `{nearest}`"),
        );
        Err(Errors::plain(Code::UnknownPopulation, format!("there is no population or connection `{group}`"), help))
    }

    /// `population name = Type[size] { ... }`
    ///
    /// | Keyword | Gives |
    /// |---|---|
    /// | `equations` | Any lines between the braces |
    /// | `threshold`, `refractory`, `reset`, `method`, `start` | The line of that name |
    /// | `on` | The shape of cables, such as `swc("cell.swc")` or `asc("cell.asc")` |
    /// | `file`, or `from` as in `spikes("a.txt", unit = ms)`, or `times` and `cells` | The spikes of `SpikeTimes` |
    /// | Any other | A parameter or an initial value. A list has a value for each cell, or for each compartment. |
    #[track_caller]
    pub fn population(
        &mut self,
        name: &str,
        cell_type: &str,
        size: impl Into<Value>,
        mut keywords: Keywords,
    ) -> Result<&mut Self, Error> {
        self.add(Level::Top, Some((GROUP, name)), |_, statement| {
            let name = statement::name("the name of the population", name)?;
            let cell_type = statement::name("the type", cell_type)?;
            let size = size.into().text("the size")?;
            let mut head = format!("population {name} = {cell_type}[{size}]");
            if let Some(file) = keywords.take_file("file") {
                head += &format!(" from {}", statement.file(&name, file)?);
            }
            let mut is_cable = false;
            for keyword in ["from", "on"] {
                if let Some(value) = keywords.take(keyword) {
                    head += &format!(" {keyword} {}", value.text(&format!("`{keyword}`"))?);
                    is_cable |= keyword == "on";
                }
            }
            // These two list spikes, and have no value for each cell.
            let is_spike_list = |name: &str| cell_type == "SpikeTimes" && matches!(name, "times" | "cells");
            for named in keywords.values.extract_if(.., |named| is_spike_list(&named.name)) {
                statement.add_assignment(&name, named, Elements::None)?;
            }
            let count = size.parse::<usize>().ok();
            let cells = Elements::NewCells { population: &name, cable_count: count.filter(|_| is_cable) };
            statement.add_values(&name, &mut keywords, &POPULATION, cells)?;
            keywords.require_none_left("a population takes only the file `file`")?;
            if let Some(count) = count.filter(|_| !is_cable) {
                statement.arrays.iter().try_for_each(|array| array.require_length(count))?;
            }
            Ok(statement.with_braces(&head, false))
        })
    }

    /// `connect name: source -> target using Type { ... }`. The ends are selections such as `cells[0:400]`.
    ///
    /// | Keyword | Gives |
    /// |---|---|
    /// | `using` | The type of synapse |
    /// | `equations` | Any lines between the braces |
    /// | `probability`, `indegree`, `outdegree`, `total`, `one_to_one`, `where`, `targets`, `sources`, `copies`, `contacts` | The line of wiring of that name |
    /// | [`Keywords::pairs`], `file`, or `from` as in `matrix("W.npy", unit = nS)` | Listed synapses |
    /// | `on_pre`, `on_post`, `transmit`, `method` | The line of that name |
    /// | Any other | A parameter, an initial value or the `delay`. A list has a value for each of the `pairs`, and a matrix a row for each source and a column for each target. |
    #[track_caller]
    pub fn connect(
        &mut self,
        name: &str,
        source: &str,
        target: &str,
        mut keywords: Keywords,
    ) -> Result<&mut Self, Error> {
        self.add(Level::Top, Some((GROUP, name)), |builder, statement| {
            let name = statement::name("the name of the connection", name)?;
            let source = builder.selection("the source", source)?;
            let mut head = format!("connect {name}: {source} -> {}", builder.selection("the target", target)?);
            if let Some(synapse_type) = keywords.take("using") {
                head += &format!(" using {}", statement::name("`using`", &statement::text_of("using", synapse_type)?)?);
            }
            match keywords.take("one_to_one").map(|value| value.text("`one_to_one`")).transpose()?.as_deref() {
                Some("true") => statement.add_clause("one_to_one", "")?,
                Some("false") | None => {}
                Some(other) => {
                    return Err(Errors::plain(
                        Code::InvalidValue,
                        format!("`one_to_one` is `{other}`"),
                        "give true or false",
                    ));
                }
            }
            if let Some(file) = keywords.take_file("file") {
                let file = statement.file(&name, file)?;
                statement.add_clause("from", &file)?;
            }
            if let Some(pairs) = keywords.pairs.take() {
                statement.add_pairs(&name, pairs, &mut keywords)?;
            }
            statement.add_values(&name, &mut keywords, &CONNECTION, Elements::Pairs(&name))?;
            keywords.require_none_left("a connection takes only the file `file`")?;
            Ok(statement.with_braces(&head, false))
        })
    }

    /// `cortex name { ... }`. The keywords `layers`, `columns`, `cells` and `apply` give the lines of those names, and
    /// the files `cells_file` and `edges_file` give `cells from` and `edges from`. Any other gives a parameter.
    #[track_caller]
    pub fn cortex(&mut self, name: &str, mut keywords: Keywords) -> Result<&mut Self, Error> {
        self.add(Level::Top, Some((GROUP, name)), |_, statement| {
            let name = statement::name("the name of the cortex", name)?;
            for part in ["cells", "edges"] {
                if let Some(file) = keywords.take_file(&format!("{part}_file")) {
                    let file = statement.file(&format!("{name}.{part}"), file)?;
                    statement.add_clause(&format!("{part} from"), &file)?;
                }
            }
            statement.add_values(&name, &mut keywords, &CORTEX, Elements::Of(&name))?;
            keywords.require_none_left("a cortex takes only the files `cells_file` and `edges_file`")?;
            Ok(statement.with_braces(&format!("cortex {name}"), true))
        })
    }
}
