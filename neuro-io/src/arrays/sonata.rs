//! The nodes or the edges of one SONATA population, with each attribute as one column.
//!
//! An attribute may stand in three places. The first that has it for a node counts: the `dynamics_params` of the node's
//! group, the group itself, and the row of the node's type in a CSV file. Edges are stored in the same way.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::{Array, Arrays, listed};
use crate::error::Error;
use crate::table::{Column, Row, Table};
use crate::text::Text;

/// What stands in a file of types where a type has no value.
const NO_VALUE: [&str; 7] = ["", "null", "none", "nan", "na", "n/a", "#n/a"];

/// Which of SONATA's two kinds of population.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Elements {
    /// Cells.
    Nodes,
    /// Synapses.
    Edges,
}

impl Elements {
    fn word(self) -> &'static str {
        if self == Self::Nodes { "node" } else { "edge" }
    }
}

/// The values of one attribute.
#[derive(Debug)]
pub struct Attribute {
    /// Node after node.
    pub values: Vec<f64>,
    /// How many values each node has, such as 3 for a position.
    pub width: usize,
    /// The unit that its datasets give; empty if none.
    pub unit: String,
}

/// Where the attributes of one node or edge stand.
#[derive(Clone, Copy, Debug)]
struct Element {
    /// Its place in the datasets of the whole population.
    row: usize,
    type_id: i64,
    group: i64,
    /// Its place in the datasets of its group.
    index: usize,
}

/// One population of a SONATA file.
#[derive(Debug)]
pub struct SonataPopulation<'a> {
    file: &'a Arrays,
    kind: Elements,
    /// Its HDF5 group, such as `nodes/cortex`.
    path: String,
    /// Nodes are in the order of their ids, and edges in that of the file.
    elements: Vec<Element>,
    /// How many there are before any is left out.
    count: usize,
    types: Option<Table<'a>>,
}

impl Arrays {
    /// The population of a SONATA file that `wanted` names, or else the only one, or else the one named `likely`. `None`
    /// if the file has no such `kind` of population.
    pub fn sonata(
        &self,
        kind: Elements,
        wanted: Option<&str>,
        likely: &str,
    ) -> Result<Option<SonataPopulation<'_>>, Error> {
        let word = kind.word();
        let top = format!("{word}s/");
        let mark = if kind == Elements::Nodes { "node_type_id" } else { "source_node_id" };
        let names = self.arrays.iter().filter(|array| array.name == mark);
        let names: Vec<&str> = names.filter_map(|array| array.group.strip_prefix(&top)).collect();
        let all = || listed(names.iter().map(|name| name.to_string()));
        let name = match (&names[..], wanted) {
            ([], _) => return Ok(None),
            _ if names.contains(&wanted.unwrap_or(likely)) => wanted.unwrap_or(likely),
            ([only], None) => only,
            (_, Some(wanted)) => {
                return Err(self.error(format!("it has no population `{wanted}`")).help(format!("it has {}", all())));
            }
            ([first, ..], None) => {
                let error = self.error(format!("it holds several populations: {}", all()));
                return Err(error.help(format!("choose one with the option `population = \"{first}\"`")));
            }
        };
        let path = format!("{top}{name}");
        let mut population = SonataPopulation { file: self, kind, path, elements: vec![], count: 0, types: None };
        population.count = population.dataset("", mark).and_then(Array::length).unwrap_or(0);
        population.find_elements()?;
        Ok(Some(population))
    }
}

impl<'a> SonataPopulation<'a> {
    /// The dataset `name` in a group within the population's, such as `/0`.
    fn dataset(&self, within: &str, name: &str) -> Option<&'a Array> {
        self.file.arrays.iter().find(|array| array.name == name && array.group.strip_prefix(&self.path) == Some(within))
    }

    /// A dataset with a whole number for each node or edge, if the population has it.
    fn ids(&self, name: &str) -> Result<Option<Vec<f64>>, Error> {
        let Some(array) = self.dataset("", name) else { return Ok(None) };
        let ids = array.numbers(self.file.limit).map_err(|problem| self.file.error(problem))?;
        if ids.len() != self.count || ids.iter().any(|id| id.fract() != 0.0) {
            let problem = format!("{} must have {} whole numbers", array.title(), self.count);
            return Err(self.file.error(problem));
        }
        Ok(Some(ids))
    }

    fn find_elements(&mut self) -> Result<(), Error> {
        let word = self.kind.word();
        let type_ids = self.ids(&format!("{word}_type_id"))?;
        let groups = self.ids(&format!("{word}_group_id"))?;
        let indices = self.ids(&format!("{word}_group_index"))?;
        if self.count as u64 > self.file.limit / 8 {
            return Err(self.file.error(super::TOO_LARGE));
        }
        let element = |row: usize| Element {
            row,
            type_id: type_ids.as_ref().map_or(-1, |ids| ids[row] as i64),
            group: groups.as_ref().map_or(0, |ids| ids[row] as i64),
            // A negative index is beyond each dataset.
            index: indices.as_ref().map_or(row, |indices| usize::try_from(indices[row] as i64).unwrap_or(usize::MAX)),
        };
        self.elements = (0..self.count).map(element).collect();
        if let Some(ids) = self.ids("node_id")?.filter(|_| self.kind == Elements::Nodes) {
            self.elements.sort_by(|a, b| ids[a.row].total_cmp(&ids[b.row]));
            if let Some(lacking) = (0..self.count).find(|id| ids[self.elements[*id].row] != *id as f64) {
                let problem = format!("its {} nodes do not have the ids from 0 on: see {lacking}", self.count);
                return Err(self.file.error(problem).help("a node's id is the index of its cell, so number them anew"));
            }
        }
        Ok(())
    }

    /// Takes further attributes from a CSV file of node types or edge types.
    pub fn add_types(&mut self, types: &'a Text) -> Result<(), Error> {
        let table = Table::new(types, &[&format!("{}_type_id", self.kind.word())])?;
        // A spreadsheet that has taken each line for one cell leaves such a header. A column would be missed.
        let has_separator = |name: &String| name.contains([',', ';']) || name.contains("_type_id ");
        if table.headers().iter().any(has_separator) {
            return Err(table
                .error("blanks part some names of this header, and another sign parts others")
                .help("use one"));
        }
        self.types = Some(table);
        let known = self.by_type(|_| Ok(()))?;
        match self.elements.iter().find(|element| !known.contains_key(&element.type_id)) {
            Some(Element { type_id, .. }) => Err(types
                .error(format!("it has no row for the type {type_id}, which `{}` uses", self.path))
                .help(format!("are these the types of {}?", self.file.path.display()))),
            None => Ok(()),
        }
    }

    /// Leaves out the nodes or edges of all types but these.
    pub fn keep_types(&mut self, type_ids: &[u32]) -> Result<(), Error> {
        let present: BTreeSet<i64> = self.elements.iter().map(|element| element.type_id).collect();
        if let Some(absent) = type_ids.iter().find(|id| !present.contains(&i64::from(**id))) {
            let error = self.file.error(format!("no {} has the type {absent}", self.kind.word()));
            return Err(error.help(format!("the types are {}", listed(present.iter().map(i64::to_string)))));
        }
        self.elements.retain(|element| u32::try_from(element.type_id).is_ok_and(|id| type_ids.contains(&id)));
        Ok(())
    }

    /// What `read` makes of each row of the types that belongs to this population, by the id of the type.
    fn by_type<T>(&self, read: impl Fn(&Row<'_>) -> Result<T, Error>) -> Result<HashMap<i64, T>, Error> {
        let mut values = HashMap::new();
        let Some(types) = &self.types else { return Ok(values) };
        let id_column = types.plain_column(&format!("{}_type_id", self.kind.word()))?;
        let population_column = self.type_column("population")?;
        let name = self.path.split_once('/').map_or("", |(_, name)| name);
        types.each_row(|row| {
            // Between blanks an empty cell cannot be seen, and the cells after it would move to the wrong columns.
            if types.is_parted_by_blanks() && row.word(types.headers().len() - 1).is_empty() {
                return Err(row.error("this row has fewer cells than the header").help("write `NULL` for no value"));
            }
            if population_column.is_some_and(|column| row.word(column) != name && has_value(row, column)) {
                return Ok(());
            }
            let id = row.number(id_column)?;
            if id.fract() != 0.0 {
                return Err(row.error(format!("the id {id} is not a whole number")));
            }
            match values.insert(id as i64, read(row)?) {
                Some(_) => Err(row.error(format!("the type {id} has a row already"))),
                None => Ok(()),
            }
        })?;
        Ok(values)
    }

    /// The column of the types that has this name. The case of its letters counts only between two that differ in it.
    fn type_column(&self, name: &str) -> Result<Option<usize>, Error> {
        let Some(types) = &self.types else { return Ok(None) };
        Ok(types.column(name, |rest| rest.is_empty().then_some(()))?.map(|(column, ())| column))
    }

    /// The names of the attributes. That of a dataset in `dynamics_params` comes with `true`.
    pub fn names(&self) -> BTreeMap<String, bool> {
        let groups: BTreeSet<String> = self.elements.iter().map(|element| format!("/{}", element.group)).collect();
        let in_types = self.types.iter().flat_map(Table::headers).filter(|name| !name.is_empty());
        let mut names: BTreeMap<String, bool> = in_types.map(|name| (name.clone(), false)).collect();
        for array in &self.file.arrays {
            let Some(within) = array.group.strip_prefix(&self.path) else { continue };
            let of_parameters = within.strip_suffix("/dynamics_params");
            if within.is_empty() || groups.contains(of_parameters.unwrap_or(within)) {
                *names.entry(array.name.clone()).or_default() |= of_parameters.is_some();
            }
        }
        names
    }

    /// Whether some node or edge may have the attribute `name`.
    pub fn has(&self, name: &str) -> bool {
        self.names().contains_key(name) || !matches!(self.type_column(name), Ok(None))
    }

    /// The attribute `name`, which must be numbers for each node or edge. With a `text`, it is 1 where the attribute is
    /// that text, and else 0.
    pub fn attribute(&self, name: &str, text: Option<&str>) -> Result<Attribute, Error> {
        if !self.has(name) {
            let advice = if self.types.is_none() { "; those of the types need the option `types`" } else { "" };
            let error = self.file.error(format!("`{}` has no attribute `{name}`", self.path));
            return Err(error.help(format!("it has {}{advice}", listed(self.names().into_keys()))));
        }
        let column = self.type_column(name)?;
        let of_types = self.by_type(|row| match (column.filter(|column| has_value(row, *column)), text) {
            (None, _) => Ok(None),
            (Some(column), Some(text)) => Ok(Some(Ok(f64::from(row.word(column) == text)))),
            // A word is an error only if some node takes its value from this row.
            (Some(column), None) => {
                Ok(Some(row.number(column).map_err(|_| (row.position(), row.word(column).to_owned()))))
            }
        })?;
        let of_all = self.dataset("", name).map(|array| self.stored(array, text)).transpose()?;
        let mut of_groups = BTreeMap::new();
        for group in self.elements.iter().map(|element| element.group).collect::<BTreeSet<_>>() {
            let places = [format!("/{group}/dynamics_params"), format!("/{group}")];
            if let Some(array) = places.iter().find_map(|within| self.dataset(within, name)) {
                of_groups.insert(group, self.stored(array, text)?);
            }
        }
        let first = of_all.as_ref().or(of_groups.values().next());
        let width = first.map_or(1, |stored| stored.width);
        let stated = column.zip(self.types.as_ref()).map(|(column, types)| types.unit(column));
        let mut units = of_all.iter().chain(of_groups.values()).map(|stored| &*stored.unit).chain(stated);
        let unit = units.find(|unit| !unit.is_empty()).unwrap_or_default();
        let other_unit = units.any(|other| !other.is_empty() && other != unit);
        if other_unit || of_groups.values().any(|stored| stored.width != width) {
            return Err(self
                .file
                .error(format!("the groups of `{}` differ in the shape or unit of `{name}`", self.path)));
        }

        let word = self.kind.word();
        let mut values = Vec::with_capacity(self.elements.len());
        for &Element { row, type_id, group, index } in &self.elements {
            let stored = of_all.as_ref().map(|all| (all, row)).or(of_groups.get(&group).map(|own| (own, index)));
            match (stored, of_types.get(&type_id).and_then(Option::as_ref), &self.types) {
                (Some((stored, place)), ..) => {
                    values.extend(stored.values.chunks(width).nth(place).ok_or_else(|| {
                        self.file.error(format!("the dataset `{name}` ends before the place of {word} {row}"))
                    })?);
                }
                (None, Some(Ok(value)), _) if width == 1 => values.push(*value),
                (None, Some(Err((position, cell))), Some(types)) => {
                    let error =
                        types.error_at(*position, format!("`{cell}` is not a finite number, in column `{name}`"));
                    return Err(error.help(TEXT_HELP));
                }
                _ if text.is_some() => values.push(0.0),
                // BMTK leaves this count out of the groups whose edges are single synapses.
                _ if name == "nsyns" && self.kind == Elements::Edges => values.push(1.0),
                _ => {
                    let error = self.file.error(format!("{word} {row}, of the type {type_id}, has no `{name}`"));
                    return Err(error.help("give it a value in the file of types, which the option `types` names"));
                }
            }
        }
        Ok(Attribute { values, width, unit: unit.into() })
    }

    /// The numbers of one dataset or, with a `text`, whether each of its entries is that text.
    fn stored(&self, array: &Array, text: Option<&str>) -> Result<Attribute, Error> {
        let failed = |problem: String| self.file.error(problem);
        let limit = self.file.limit;
        // A dataset of numbers may stand for the texts at these places in the group's library.
        let library = self.dataset(&format!("{}/@library", &array.group[self.path.len()..]), &array.name);
        let is_text = array.is_text() || library.is_some();
        let Some(text) = text else {
            if is_text {
                return Err(failed(format!("{} holds text", array.title())).help(TEXT_HELP));
            }
            let [_, width] = array.rows_and_columns().map_err(failed)?;
            let values = array.numbers(limit).map_err(failed)?;
            return Ok(Attribute { values, width: width.max(1), unit: array.unit.clone() });
        };
        let words = library.unwrap_or(array).words(limit).map_err(failed)?;
        let mut values: Vec<f64> = words.iter().map(|word| f64::from(word == text)).collect();
        if library.is_some() {
            let look_up = |place: f64| values.get(place as usize).copied().filter(|_| place >= 0.0);
            let places = array.numbers(limit).map_err(failed)?;
            let found = places.into_iter().map(look_up).collect::<Option<_>>();
            values = found.ok_or_else(|| failed(format!("{} points beyond its library", array.title())))?;
        }
        Ok(Attribute { values, width: 1, unit: String::new() })
    }

    /// A table of attributes. Each comes with the name of its column.
    pub fn table(&self, columns: &[(&str, String)]) -> Result<Table<'static>, Error> {
        let mut units = vec![];
        let mut values = vec![];
        for (name, _) in columns {
            let attribute = self.attribute(name, None)?;
            if attribute.width != 1 {
                return Err(self.file.error(format!("`{name}` has several numbers for each {}", self.kind.word())));
            }
            units.push(attribute.unit);
            values.push(Ok(Column::Numbers(attribute.values)));
        }
        let headers = columns.iter().map(|(_, header)| header.clone()).collect();
        Ok(Table::of_columns(&self.file.path, headers, units, values, self.elements.len()))
    }
}

const TEXT_HELP: &str =
    "`array` with the option `equals = \"word\"` gives 1 for the nodes that have a word, and else 0";

fn has_value(row: &Row<'_>, column: usize) -> bool {
    !NO_VALUE.iter().any(|word| row.word(column).eq_ignore_ascii_case(word))
}
