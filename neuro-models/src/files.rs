//! The files that a model names, read from disk and given their meaning.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use neuro_core::{CellType, Cortex, CortexCell, CortexEdge, Edges, Morphology, Recipe, Site, Table, limits};
use neuro_io::{Error, Row, Sheet, Text};
use neuro_lang::{Dimension, EdgeColumn, InputError, Inputs};

use crate::stand_in::{StandIn, normalised};

/// Twice the limit on a model's text, which UTF-16 takes.
pub(crate) const MODEL_BYTES: u64 = 2 * neuro_lang::limits::TEXT as u64 + 2;
const DATA_BYTES: u64 = 4 << 30;

#[derive(Debug)]
pub(crate) struct Files {
    /// The name and text of the model and of its imports.
    pub sources: Vec<(String, String)>,
    pub paths: Vec<PathBuf>,
    pub fingerprint: u64,
    /// What is read in place of files, by normalised path.
    pub stand_ins: BTreeMap<PathBuf, Arc<StandIn>>,
    /// The normalised path of each file that the model named, whether it had a stand-in or not.
    pub named: Vec<PathBuf>,
    /// Those that will share the network.
    processes: usize,
}

impl Files {
    pub fn new(path: &Path, text: &str, overrides: &[String], processes: usize) -> Self {
        let mut files = Self {
            sources: vec![(path.display().to_string(), text.into())],
            paths: vec![path.into()],
            fingerprint: 0,
            stand_ins: BTreeMap::new(),
            named: vec![],
            processes,
        };
        files.note(text);
        overrides.iter().for_each(|text| files.note(text));
        files
    }

    fn note(&mut self, text: &str) {
        let words =
            [self.fingerprint, text.len() as u64, crc32fast::hash(text.as_bytes()).into()].map(|word| word.to_string());
        self.fingerprint = Site::named(&words.each_ref().map(String::as_str)).0;
    }

    /// Reading takes a few times a file's size.
    fn read(&mut self, path: &Path, limit: u64) -> Result<Text, Error> {
        self.named.push(normalised(path));
        let text = match self.stand_ins.get(&normalised(path)) {
            Some(stand_in) => stand_in.text(path)?,
            None => {
                self.paths.push(path.into());
                Text::read(path, limit.min(limits::memory() / 6))?
            }
        };
        self.note(text.as_str());
        Ok(text)
    }
}

/// A column of numbers, and the size of its unit.
#[derive(Clone, Copy)]
struct Measured(usize, f64);

impl Measured {
    fn find(sheet: &Sheet<'_>, name: &str, dimension: Dimension) -> Result<Option<Self>, Error> {
        let scale = |unit: &str| {
            if unit.is_empty() { (dimension == Dimension::NONE).then_some(1.0) } else { dimension.scale_of(unit) }
        };
        if let Some((place, scale)) = sheet.column(name, scale)? {
            return Ok(Some(Self(place, scale)));
        }
        let known = [Dimension::SECOND, Dimension::SIEMENS, Dimension::METER, Dimension::VOLT, Dimension::AMP];
        match sheet.column(name, |unit| {
            (unit.is_empty() || known.iter().any(|other| other.scale_of(unit).is_some())).then_some(())
        })? {
            Some((place, ())) => Err(sheet
                .error(format!("the column `{}` needs a unit of {dimension}", sheet.headers()[place]))
                .help(Self::form(name, dimension))),
            None => Ok(None),
        }
    }

    fn form(name: &str, dimension: Dimension) -> String {
        let name = name.split('|').next().unwrap_or(name);
        if dimension == Dimension::NONE {
            format!("name it `{name}`")
        } else {
            format!("name it with its unit, as in `{name}_{}`", dimension.usual())
        }
    }

    fn required(sheet: &Sheet<'_>, name: &str, dimension: Dimension) -> Result<Self, Error> {
        Self::find(sheet, name, dimension)?.ok_or_else(|| {
            sheet.error(format!("no column `{name}` has a unit of {dimension}")).help(Self::form(name, dimension))
        })
    }

    fn of(self, row: &Row<'_>) -> Result<f64, Error> {
        let value = row.number(self.0)? * self.1;
        if value.is_finite() { Ok(value) } else { Err(row.error("a number is too large")) }
    }
}

fn sheet<'t>(text: &'t Text, required: &[&str], example: &str) -> Result<Sheet<'t>, Error> {
    Sheet::new(text, required).map_err(|error| error.help(format!("start the file with `{example}`")))
}

/// The place among `names` of the one that a cell gives, in any letter case.
fn place_among<'n>(word: &str, names: impl Iterator<Item = &'n str> + Clone) -> Option<u32> {
    let place = names
        .clone()
        .position(|name| name == word)
        .or_else(|| names.clone().position(|name| name.to_lowercase() == word.to_lowercase()));
    place.map(|place| place as u32)
}

impl Inputs for Files {
    fn identity(&mut self, path: &Path) -> PathBuf {
        path.canonicalize().unwrap_or_else(|_| path.into())
    }

    fn text(&mut self, path: &Path) -> Result<String, InputError> {
        let text = self.read(path, MODEL_BYTES)?.as_str().to_owned();
        self.sources.push((path.display().to_string(), text.clone()));
        Ok(text)
    }

    fn table(&mut self, path: &Path, step: f64) -> Result<Table, InputError> {
        Ok(self.read(path, DATA_BYTES)?.table(|unit| Some(step / Dimension::SECOND.scale_of(unit)?))?)
    }

    fn spike_times(&mut self, path: &Path, cells: u32, dt: f64) -> Result<Vec<(u64, u32)>, InputError> {
        let text = self.read(path, DATA_BYTES)?;
        let (sheet, mut spikes) = (sheet(&text, &["time", "index"], "time_ms,index")?, vec![]);
        let (time, index) = (Measured::required(&sheet, "time", Dimension::SECOND)?, sheet.plain_column("index")?);
        sheet.each_row(|row| {
            // As in Brian, a spike belongs to the step in which it falls, unless it is a hair short of the next.
            let step = (time.of(row)? / dt + 1e-3).floor();
            if step < 0.0 {
                return Err(row.error("this spike comes before the start").help("times count from 0"));
            }
            spikes.push(((step as u64, row.index(index, cells)?), row.position()));
            Ok(())
        })?;
        spikes.sort_unstable();
        if let Some([_, ((_, cell), at)]) = spikes.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            let error = sheet.error_at(*at, format!("cell {cell} already has a spike in this step"));
            return Err(error.help("a cell spikes at most once in a step; use a smaller `dt`, or remove one").into());
        }
        Ok(spikes.into_iter().map(|(spike, _)| spike).collect())
    }

    fn edges(
        &mut self,
        path: &Path,
        sizes: [u32; 2],
        columns: &[EdgeColumn],
    ) -> Result<(Edges, Vec<String>), InputError> {
        let text = self.read(path, DATA_BYTES)?;
        let sheet = sheet(&text, &["source", "target"], "source,target,w_mV,delay_ms")?;
        let (ends, mut found) = ([sheet.plain_column("source")?, sheet.plain_column("target")?], vec![]);
        for column in columns {
            // Of two variables that differ only in letter case, the header names one exactly.
            let is_other = |header: &str| {
                !header.starts_with(&column.name)
                    && columns
                        .iter()
                        .any(|other| other.name.eq_ignore_ascii_case(&column.name) && header.starts_with(&other.name))
            };
            let measured = Measured::find(&sheet, &column.name, column.dimension)?
                .filter(|found| !is_other(&sheet.headers()[found.0]));
            found.extend(measured.map(|measured| (column.variable, measured, vec![])));
        }
        let mut edges = Edges::default();
        sheet.each_row(|row| {
            edges.pairs.push((row.index(ends[0], sizes[0])?, row.index(ends[1], sizes[1])?));
            found.iter_mut().try_for_each(|(variable, column, values)| match column.of(row)? {
                delay if variable.is_none() && delay < 0.0 => Err(row.error("a delay must be 0 or more")),
                value => {
                    values.push(value);
                    Ok(())
                }
            })
        })?;
        let is_used = |place: usize| ends.contains(&place) || found.iter().any(|(_, column, _)| column.0 == place);
        let unused = sheet
            .headers()
            .iter()
            .enumerate()
            .filter(|(place, header)| !is_used(*place) && !header.is_empty() && *header != "Unnamed: 0");
        let unused = unused.map(|(_, header)| header.clone()).collect();
        for (variable, _, values) in found {
            match variable {
                Some(variable) => edges.values.push((variable, values)),
                None => edges.delays = Some(values),
            }
        }
        Ok((edges, unused))
    }

    fn cortex_cells(&mut self, path: &Path, types: &[CellType]) -> Result<Cortex, InputError> {
        let text = self.read(path, DATA_BYTES)?;
        let (sheet, mut cortex) =
            (sheet(&text, &["type", "x", "y"], "type,x_um,y_um")?, Cortex::new(types.into(), vec![], vec![]));
        let [x, y] = ["x", "y"].map(|name| Measured::required(&sheet, name, Dimension::METER));
        let [layer, column] = ["layer", "column"].map(|name| sheet.column(name, |unit| unit.is_empty().then_some(())));
        let (kind, x, y, layer, column) = (sheet.plain_column("type")?, x?, y?, layer?, column?);
        sheet.each_row(|row| {
            let (word, names) = (row.word(kind), types.iter().map(|kind| &*kind.name));
            let kind = place_among(word, names.clone()).ok_or_else(|| {
                let near = names
                    .min_by_key(|name| strsim::osa_distance(&name.to_lowercase(), &word.to_lowercase()))
                    .unwrap_or_default();
                row.error(format!("there is no cell type `{word}`"))
                    .help(format!("the nearest is `{near}`; `celltype Name = {near} {{ ... }}` adds one"))
            })?;
            let mut cell = CortexCell::new(kind, x.of(row)?, y.of(row)?);
            if let Some(name) = layer.map(|(layer, ())| row.word(layer)) {
                cell.layer = place_among(name, cortex.layers.iter().map(String::as_str)).unwrap_or_else(|| {
                    cortex.layers.push(name.into());
                    cortex.layers.len() as u32 - 1
                });
            }
            cell.column = column.map_or(Ok(0), |(column, ())| row.index(column, u32::MAX))?;
            cortex.cells.push(cell);
            if cortex.layers.len() > 1000 { Err(row.error("there are more than 1000 layers")) } else { Ok(()) }
        })?;
        if cortex.cells.is_empty() { Err(sheet.error("the file has no cells").into()) } else { Ok(cortex) }
    }

    fn cortex_edges(&mut self, path: &Path, cortex: &mut Cortex) -> Result<(), InputError> {
        let text = self.read(path, DATA_BYTES)?;
        let sheet = sheet(&text, &["source", "target", "conductance"], "source,target,conductance_pS")?;
        let (source, target, count) =
            (sheet.plain_column("source")?, sheet.plain_column("target")?, cortex.cells.len() as u32);
        let conductance = Measured::required(&sheet, "conductance", Dimension::SIEMENS)?;
        let mut edges = vec![];
        sheet.each_row(|row| {
            let edge = CortexEdge::new(row.index(source, count)?, row.index(target, count)?, conductance.of(row)?);
            let kind = &cortex.types[cortex.cells[edge.source as usize].cell_type as usize];
            if edge.source == edge.target {
                return Err(row
                    .error("a cell has no edge to itself")
                    .help("remove it; in the R package `neurons` such an edge does nothing"));
            }
            if edge.conductance * kind.valence < 0.0 {
                let error = row
                    .error(format!("the sign of this conductance is not that of its source's type, `{}`", kind.name));
                return Err(error.help("it is positive from an excitatory cell, and negative from an inhibitory one"));
            }
            edges.push(edge);
            Ok(())
        })?;
        cortex.edges = edges.into();
        Ok(())
    }

    fn grow(&mut self, name: &str, recipe: &Recipe, seed: u64) -> Result<Cortex, InputError> {
        Ok(crate::growth::grow(name, recipe, seed, self.processes)?)
    }

    fn morphology(&mut self, path: &Path, max_length: f64) -> Result<Morphology, InputError> {
        Ok(self.read(path, DATA_BYTES)?.swc(max_length)?)
    }
}
