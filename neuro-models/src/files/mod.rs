//! The files that a model names, read from disk or from their stand-ins, and given their meaning.

mod columns;
mod cortex;
mod edges;
mod matrix;
pub mod measured;
pub mod nmodl;
mod signal;
mod sonata;
mod spikes;
mod table;
mod units;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use neuro_core::{CellType, Cortex, Edges, Morphology, Recipe, Site, Table, limits};
use neuro_io::formats::{Data, SwcOptions};
use neuro_io::{Error, Text};
use neuro_lang::{EdgeColumn, FileOptions, InputError, InputTable, Inputs};

use crate::stand_in::{StandIn, normalised};

/// Twice the limit on a model's text, which UTF-16 takes.
pub(crate) const MODEL_BYTES: u64 = 2 * neuro_lang::limits::TEXT as u64 + 2;
const DATA_BYTES: u64 = 4 << 30;

#[derive(Debug)]
pub(crate) struct Files {
    /// The name and text of the model and of its imports.
    pub sources: Vec<(String, String)>,
    /// The files that were read from disk.
    pub paths: Vec<PathBuf>,
    pub fingerprint: u64,
    /// What is read in place of files, by normalised path.
    pub stand_ins: BTreeMap<PathBuf, Arc<StandIn>>,
    /// Whether there were stand-ins, which have been dropped to save memory.
    pub has_dropped_stand_ins: bool,
    /// The stand-ins that are signals, and whose numbers were converted from their unit to the model's.
    pub converted_signals: Vec<PathBuf>,
    /// The normalised path of each file that the model named, whether it had a stand-in or not.
    pub named: Vec<PathBuf>,
    /// What is doubtful in the file that was read last.
    warnings: Vec<Error>,
    /// The number of processes that will share the network.
    processes: usize,
    /// Whether files are read as releases 1 and 2 read them, for a checkpoint of theirs.
    pub reads_as_released: bool,
    /// Whether a file has been read otherwise than those releases read it.
    pub differs_from_release: bool,
}

impl Files {
    pub fn new(path: &Path, text: &str, overrides: &[String], processes: usize) -> Self {
        let mut files = Self {
            sources: vec![(path.display().to_string(), text.into())],
            paths: vec![path.into()],
            fingerprint: 0,
            stand_ins: BTreeMap::new(),
            has_dropped_stand_ins: false,
            converted_signals: vec![],
            named: vec![],
            warnings: vec![],
            processes,
            reads_as_released: false,
            differs_from_release: false,
        };
        files.add_to_fingerprint(text);
        overrides.iter().for_each(|text| files.add_to_fingerprint(text));
        files
    }

    fn add_to_fingerprint(&mut self, text: &str) {
        let words =
            [self.fingerprint, text.len() as u64, crc32fast::hash(text.as_bytes()).into()].map(|word| word.to_string());
        self.fingerprint = Site::named(&words.each_ref().map(String::as_str)).0;
    }

    fn read(&mut self, path: &Path, limit: u64) -> Result<Data, Error> {
        // Reading takes a few times a file's size.
        let limit = limit.min(limits::memory() / 6);
        self.named.push(normalised(path));
        let data = match self.stand_ins.get(&normalised(path)) {
            Some(stand_in) => stand_in.data(path, limit)?,
            None => {
                self.paths.push(path.into());
                Data::read(path, limit)?
            }
        };
        match &data {
            Data::Text(text) => self.add_to_fingerprint(text.as_str()),
            Data::Arrays(arrays) => self.add_to_fingerprint(&arrays.checksum.to_string()),
        }
        Ok(data)
    }

    fn imported(&mut self, path: &Path) -> Result<Text, Error> {
        match self.read(path, MODEL_BYTES)? {
            Data::Text(text) => Ok(text),
            Data::Arrays(_) => {
                Err(Error::new(path, "this is not a text file").help("only a model or a `.mod` file can be imported"))
            }
        }
    }

    /// The file of SONATA's node types or edge types, if `options` name one.
    fn types(&mut self, options: &FileOptions) -> Result<Option<Data>, Error> {
        options.types.as_ref().map(|path| self.read(path, DATA_BYTES)).transpose()
    }
}

/// Whether the name of a column gives its unit, as `v_mV` does.
pub(crate) fn states_unit(name: &str) -> bool {
    units::Unit::in_name(name).is_some()
}

impl Inputs for Files {
    fn identity(&mut self, path: &Path) -> PathBuf {
        path.canonicalize().unwrap_or_else(|_| path.into())
    }

    fn text(&mut self, path: &Path) -> Result<String, InputError> {
        let text = if nmodl::is_mechanism(path) {
            let mut warnings = vec![];
            let translation = nmodl::translate(path, &mut |path| self.imported(path), &mut warnings)?;
            self.warnings.extend(warnings);
            translation
        } else {
            self.imported(path)?.as_str().into()
        };
        self.sources.push((path.display().to_string(), text.clone()));
        Ok(text)
    }

    fn table(&mut self, path: &Path, step: f64) -> Result<Table, InputError> {
        Ok(self.table_with(path, step, &FileOptions::default())?.table)
    }

    fn table_with(&mut self, path: &Path, step: f64, options: &FileOptions) -> Result<InputTable, InputError> {
        let data = self.read(path, DATA_BYTES)?;
        if let Some(input) = sonata::nodes(&data, self.types(options)?.as_ref(), options, &mut self.warnings)? {
            return Ok(input);
        }
        let mut input = table::read(&data, step, options, &mut self.warnings)?;
        if let Some(StandIn::Signal { times, unit, .. }) = self.stand_ins.get(&normalised(path)).map(Arc::as_ref) {
            if !options.is_array && options.transposed != Some(true) {
                self.warnings.extend(signal::check_times(path, times, step)?);
            }
            if let Some(unit) = unit
                && signal::apply_unit(path, unit, options, &mut input, &mut self.warnings)?
            {
                self.converted_signals.push(normalised(path));
            }
        }
        Ok(input)
    }

    fn spike_times(&mut self, path: &Path, cells: u32, dt: f64) -> Result<Vec<(u64, u32)>, InputError> {
        self.spike_times_with(path, cells, dt, &FileOptions::default())
    }

    fn spike_times_with(
        &mut self,
        path: &Path,
        cells: u32,
        dt: f64,
        options: &FileOptions,
    ) -> Result<Vec<(u64, u32)>, InputError> {
        Ok(spikes::read(&self.read(path, DATA_BYTES)?, path, cells, dt, options, &mut self.warnings)?)
    }

    fn edges(
        &mut self,
        path: &Path,
        sizes: [u32; 2],
        columns: &[EdgeColumn],
    ) -> Result<(Edges, Vec<String>), InputError> {
        self.edges_with(path, sizes, columns, &FileOptions::default())
    }

    fn edges_with(
        &mut self,
        path: &Path,
        sizes: [u32; 2],
        columns: &[EdgeColumn],
        options: &FileOptions,
    ) -> Result<(Edges, Vec<String>), InputError> {
        let data = self.read(path, DATA_BYTES)?;
        let connection = edges::Connection { sizes, columns, options };
        match connection.sonata_edges(&data, self.types(options)?.as_ref(), &mut self.warnings)? {
            Some(synapses) => Ok(synapses),
            None => Ok(connection.read(&data, &mut self.warnings)?),
        }
    }

    fn cortex_cells(&mut self, path: &Path, types: &[CellType]) -> Result<Cortex, InputError> {
        Ok(cortex::cells(&self.read(path, DATA_BYTES)?, types)?)
    }

    fn cortex_edges(&mut self, path: &Path, cortex: &mut Cortex) -> Result<(), InputError> {
        Ok(cortex::add_edges(&self.read(path, DATA_BYTES)?, cortex)?)
    }

    fn grow(&mut self, name: &str, recipe: &Recipe, seed: u64) -> Result<Cortex, InputError> {
        Ok(crate::growth::grow(name, recipe, seed, self.processes)?)
    }

    fn morphology(&mut self, path: &Path, max_length: f64) -> Result<Morphology, InputError> {
        self.morphology_with(path, max_length, &FileOptions::default())
    }

    fn morphology_with(
        &mut self,
        path: &Path,
        max_length: f64,
        options: &FileOptions,
    ) -> Result<Morphology, InputError> {
        let mut swc = SwcOptions::new(max_length);
        swc.unit = options.unit.map(|(size, _)| size);
        swc.min_radius = options.min_radius.unwrap_or(0.0);
        swc.root = options.root;
        swc.drops_fragments = options.drops_fragments;
        swc.discretisation.lambda_rule.clone_from(&options.lambda_rule);
        swc.discretisation.axon_stub = options.axon_stub;
        swc.discretisation.has_released_stems = self.reads_as_released;
        let data = self.read(path, DATA_BYTES)?;
        if options.is_neurolucida {
            return Ok(data.asc(&swc, &mut self.warnings)?);
        }
        let cell = data.swc(&swc, &mut self.warnings)?;
        swc.discretisation.has_released_stems = true;
        self.differs_from_release |= data.swc(&swc, &mut vec![]).is_ok_and(|released| released != cell);
        Ok(cell)
    }

    fn take_warnings(&mut self) -> Vec<InputError> {
        self.warnings.drain(..).map(Into::into).collect()
    }
}
