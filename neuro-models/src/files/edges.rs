//! Lists of synapses, with our own names or those of Brian and PyNN, and how they are told from weight matrices.

use neuro_core::Edges;
use neuro_io::formats::{Data, Grid, Reading};
use neuro_io::{Error, Row, Table};
use neuro_lang::{Dimension, EdgeColumn, FileOptions};

use super::columns::{self, Cells, ColumnWithUnit, Quantity};

pub(super) const SOURCE: &str =
    "source|i|pre|sources|pre_id|source_id|src|source_cell|source_neuron|source_index|pre_cell|pre_neuron|pre_index";
pub(super) const TARGET: &str = "target|j|post|targets|post_id|target_id|tgt|target_cell|target_neuron|target_index|post_cell|post_neuron|post_index";

/// The synapses, and the names of the columns that were not used.
pub(super) type ListedSynapses = (Edges, Vec<String>);

/// The connection whose synapses a file gives.
#[derive(Clone, Copy)]
pub(super) struct Connection<'a> {
    /// The numbers of sources and of targets.
    pub sizes: [u32; 2],
    pub columns: &'a [EdgeColumn],
    pub options: &'a FileOptions,
}

/// The names in PyNN's header, `# columns = ['i', 'j', 'weight', 'delay']`.
fn pynn_names(data: &Data) -> Option<Vec<String>> {
    let Data::Text(text) = data else { return None };
    let mut comments =
        text.as_str().lines().filter(|line| !line.trim().is_empty()).map_while(|line| line.strip_prefix('#'));
    let list = comments.find_map(|line| line.trim().strip_prefix("columns")?.trim_start().strip_prefix('='))?;
    let mut names: Vec<String> = list.split(['\'', '"']).skip(1).step_by(2).map(Into::into).collect();
    // PyNN's own reader takes the first two columns for `i` and `j`, also if they are not listed.
    if !names.starts_with(&["i".into(), "j".into()]) {
        names.splice(..0, ["i".into(), "j".into()]);
    }
    // `save("weight", ...)` lists the letters of that one name.
    let joined = names[2..].concat();
    if ["weight", "delay"].contains(&&*joined) {
        names.splice(2.., [joined]);
    }
    Some(names)
}

/// The size of the unit that PyNN has for a dimension: mV, nA, ms or uS.
pub(super) fn pynn_unit(dimension: Dimension) -> Option<f64> {
    let units =
        [(Dimension::VOLT, 1e-3), (Dimension::AMP, 1e-9), (Dimension::SECOND, 1e-3), (Dimension::SIEMENS, 1e-6)];
    units.into_iter().find(|unit| unit.0 == dimension).map(|unit| unit.1)
}

/// The value of a column in a row, which is a number or one of the column's labels.
fn value_of(column: &EdgeColumn, measured: ColumnWithUnit, row: &Row<'_>) -> Result<f64, Error> {
    if column.labels.is_empty() {
        return measured.of(row);
    }
    let word = row.word(measured.place);
    let label = column.labels.iter().find(|(name, _)| name == word);
    label.map_or_else(|| measured.of(row), |(_, number)| Ok(f64::from(*number))).map_err(|_| {
        let names: Vec<&str> = column.labels.iter().map(|(name, _)| &**name).collect();
        row.error(format!("there is no section `{word}`, in column `{}`", column.name))
            .help(format!("write a section's number, or one of `{}`", names.join("`, `")))
    })
}

impl Connection<'_> {
    pub fn read(self, data: &Data, warnings: &mut Vec<Error>) -> Result<ListedSynapses, Error> {
        let pynn = pynn_names(data);
        let headers: [&[&str]; 2] = [&["source", "target"], &[SOURCE, TARGET]];
        if self.options.is_matrix == Some(true) {
            return self.matrix(data, None, pynn.is_some(), warnings);
        }
        if self.options.columns.is_none()
            && let Some(table) = columns::headed(data, &headers[..if pynn.is_some() { 1 } else { 2 }], self.options)?
        {
            return self.list(data, &table, |_| None);
        }
        let may_be_matrix = self.options.is_matrix.is_none();
        if may_be_matrix && self.sparse(data).is_some() {
            return self.matrix(data, None, false, warnings);
        }
        let advice =
            "start the file with `source,target,w_mV,delay_ms`, or write `from edges(FILE, columns = \"...\")`";
        let grid = columns::grid(data, Reading::AsItStands, self.options);
        if let Some(names) = self.options.columns.as_ref().or(pynn.as_ref()) {
            let mut grid = match (grid, data) {
                // PyNN writes its header also for a projection with no synapses.
                (Err(_), Data::Text(text))
                    if text.as_str().lines().all(|line| line.is_empty() || line.starts_with('#')) =>
                {
                    return Ok(ListedSynapses::default());
                }
                (grid, _) => grid?,
            };
            // PyNN's `format="array"` has the header of a list.
            if may_be_matrix && self.fits_matrix(&grid) && !(grid.columns == names.len() && self.may_be_list(&grid)) {
                return self.matrix(data, Some(grid), true, warnings);
            }
            warnings.extend(grid.doubt.take().filter(|_| pynn.is_none()));
            let names: Vec<&str> = names.iter().map(|name| self.own_name(name)).collect();
            let customary = |column: &EdgeColumn| pynn_unit(column.dimension).filter(|_| pynn.is_some());
            return self.list(data, &columns::upright(grid, names.len()).named(&names)?, customary);
        }
        match grid {
            Ok(grid) if grid.names.iter().all(|name| name.parse::<u32>().is_ok()) => self.unnamed(data, grid, warnings),
            Ok(grid)
                if may_be_matrix
                    && !grid.row_names.is_empty()
                    && self.fits_matrix(&grid)
                    && !self.may_be_list(&grid) =>
            {
                self.matrix(data, Some(grid), false, warnings)
            }
            Err(error) if !columns::starts_with_words(data) => Err(error),
            _ => Err(columns::lacks_header(data, &[SOURCE, TARGET]).help(advice)),
        }
    }

    /// The variable that a file's one value for each synapse is meant for: `weight`, `w`, or the only one.
    pub fn weight(&self) -> Option<&EdgeColumn> {
        let variables = || self.columns.iter().filter(|column| column.variable.is_some() && !column.is_place);
        let named = |name: &str| variables().find(|column| column.name == name);
        named("weight").or(named("w")).or(variables().next().filter(|_| variables().count() == 1))
    }

    /// The synapse's own name for what other programs call `weight`.
    fn own_name<'n>(&'n self, name: &'n str) -> &'n str {
        self.weight().filter(|_| name == "weight").map_or(name, |weight| &weight.name)
    }

    pub fn fits_matrix(self, grid: &Grid<'_>) -> bool {
        let sizes = self.sizes.map(|size| size as usize);
        sizes == [grid.rows, grid.columns] || sizes == [grid.columns, grid.rows]
    }

    /// Whether the first two columns could be sources and targets, counted from 0 or from 1.
    fn may_be_list(self, grid: &Grid<'_>) -> bool {
        let are_cells = |end: usize| {
            columns::is_whole(grid.column(end)) && grid.column(end).all(|cell| cell <= self.sizes[end].into())
        };
        (2..=4).contains(&grid.columns) && are_cells(0) && are_cells(1)
    }

    /// Numbers with no names: a matrix, or a list of source, target and perhaps a weight.
    fn unnamed(self, data: &Data, mut grid: Grid<'_>, warnings: &mut Vec<Error>) -> Result<ListedSynapses, Error> {
        let [sources, targets] = self.sizes;
        if self.options.is_matrix.is_none() && self.fits_matrix(&grid) {
            if self.may_be_list(&grid) {
                return Err(grid
                    .error(
                        "it has no header, and may be a weight matrix or a list with a source and a target in each row",
                    )
                    .help("write `from matrix(FILE)` or `from edges(FILE)`"));
            }
            return self.matrix(data, Some(grid), false, warnings);
        }
        warnings.extend(grid.doubt.take());
        // `numpy.array([i, j, w])` has a row for each column, but so might a matrix of the wrong size.
        if grid.columns > 3 && (2..=3).contains(&grid.rows) && self.options.is_matrix == Some(false) {
            grid = grid.transposed();
        }
        let starts_with_cells = columns::is_whole(grid.column(0).chain(grid.column(1)));
        let table = match (grid.columns, self.weight()) {
            (2, _) if starts_with_cells => grid.named(&["source", "target"])?,
            (3, Some(weight)) if starts_with_cells => grid.named(&["source", "target", &weight.name])?,
            (columns, _) => {
                return Err(grid
                    .error(format!(
                        "it has no header that names `source` and `target`, and its {} rows and {columns} columns \
                         are no weight matrix for {sources} sources and {targets} targets",
                        grid.rows
                    ))
                    .help(
                        "for a list, name the columns, as in `from edges(FILE, columns = \"i, j, w_nS, delay_ms\")`",
                    ));
            }
        };
        self.list(data, &table, |_| None)
    }

    /// The synapses in the rows of `table`. `customary` gives the size of the unit of a column that states none.
    pub fn list(
        self,
        data: &Data,
        table: &Table<'_>,
        customary: impl Fn(&EdgeColumn) -> Option<f64>,
    ) -> Result<ListedSynapses, Error> {
        let ends = [table.plain_column(SOURCE)?, table.plain_column(TARGET)?];
        let first =
            columns::first_cell(data, table, &[(ends[0], self.sizes[0]), (ends[1], self.sizes[1])], self.options)?;
        let [source, target] = [0, 1].map(|end| Cells { place: ends[end], count: self.sizes[end], first });
        let mut found = vec![];
        for column in self.columns {
            // Of two variables that differ only in letter case, the header names one exactly.
            let is_other = |header: &str| {
                let is_twin = |other: &EdgeColumn| {
                    other.name.eq_ignore_ascii_case(&column.name) && header.starts_with(&other.name)
                };
                !header.starts_with(&column.name) && self.columns.iter().any(is_twin)
            };
            // A variable `I` is not Brian's `i`.
            let is_end = table.plain_column(&column.name).is_ok_and(|place| ends.contains(&place));
            let quantity = Quantity {
                given: columns::given_unit(self.options, column.dimension),
                customary: customary(column),
                option: Some(if column.variable.is_some() { "edges(FILE, unit" } else { "edges(FILE, delay_unit" }),
                ..Quantity::new(&column.name, column.dimension)
            };
            let measured = match quantity.find(table) {
                Err(_) if is_end => None,
                measured => {
                    measured?.filter(|found| !ends.contains(&found.place) && !is_other(&table.headers()[found.place]))
                }
            };
            found.extend(measured.map(|measured| (column, measured, vec![])));
        }
        let mut edges = Edges::default();
        table.each_row(|row| {
            edges.pairs.push((source.of(row, table)?, target.of(row, table)?));
            found.iter_mut().try_for_each(|(column, measured, values)| match value_of(column, *measured, row)? {
                delay if column.variable.is_none() && delay < 0.0 => Err(row.error("a delay must be 0 or more")),
                value => {
                    values.push(value);
                    Ok(())
                }
            })
        })?;
        let is_used = |place: usize| ends.contains(&place) || found.iter().any(|(_, column, _)| column.place == place);
        let unused = table.headers().iter().enumerate().filter(|(place, _)| !is_used(*place)).map(|(_, header)| header);
        let unused = unused.filter(|header| !header.is_empty() && *header != "Unnamed: 0").cloned().collect();
        for (column, _, values) in found {
            match column.variable {
                Some(variable) => edges.values.push((variable, values)),
                None => edges.delays = Some(values),
            }
        }
        Ok((edges, unused))
    }
}
