//! Streams recordings into a result, under a temporary name until it is finished.

use std::path::{Path, PathBuf};

use hdf5::plist::file_access::MetadataCacheConfig;
use hdf5::{Dataset, H5Type};
use neuro_core::{ConnectionId, Elements, Network, Plan, PopulationId, Recording, Schedule, Sink, SinkError, Spike};

use super::place::{Claim, replace};
use super::store::*;
use super::{About, FORMAT_VERSION, ResultFile, milliseconds, network, time_at};
use crate::error::Error;

/// The values in a chunk, and those that wait in memory before they are written.
const CHUNK: usize = 1 << 15;

/// SONATA's order of spikes.
#[derive(H5Type, Clone, Copy)]
#[repr(u8)]
#[allow(non_camel_case_types, dead_code, reason = "the names and values are SONATA's")]
enum Sorting {
    none = 0,
    by_id = 1,
    by_time = 2,
}

/// A dataset that grows by rows.
struct Stream {
    dataset: Dataset,
    /// `None` for a list.
    width: Option<usize>,
    rows: usize,
    waiting: Vec<f64>,
}

impl Stream {
    fn new<T: H5Type>(group: &hdf5::Group, name: &str, width: Option<usize>, expected: usize) -> hdf5::Result<Self> {
        let builder = group.new_dataset::<T>();
        let dataset = match width {
            None => builder.chunk(CHUNK / 8).shape(0..).create(name)?,
            Some(0) => builder.shape((0, 0)).create(name)?,
            Some(width) => builder
                .chunk(((CHUNK / width).min(expected).max(1), width.min(CHUNK)))
                .shape((0.., width))
                .create(name)?,
        };
        Ok(Self { dataset, width, rows: 0, waiting: vec![] })
    }

    fn append(&mut self, values: impl IntoIterator<Item = f64>) -> hdf5::Result<()> {
        self.waiting.extend(values);
        if self.waiting.len() >= CHUNK { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> hdf5::Result<()> {
        let rows = self.rows..self.rows + self.waiting.len() / self.width.unwrap_or(1).max(1);
        match self.width {
            _ if rows.is_empty() => return Ok(()),
            None => {
                self.dataset.resize(rows.end)?;
                self.dataset.write_slice(&self.waiting, rows.clone())?;
            }
            Some(width) => {
                self.dataset.resize((rows.end, width))?;
                self.dataset.write_slice(
                    ndarray::ArrayView2::from_shape((rows.len(), width), &self.waiting)?,
                    (rows.clone(), ..),
                )?;
            }
        }
        self.rows = rows.end;
        self.waiting.clear();
        Ok(())
    }
}

enum Channel {
    /// The first of its two streams: times, and then cells.
    Spikes {
        stream: usize,
        group: hdf5::Group,
        first: u64,
    },
    Trace {
        stream: usize,
        mapping: hdf5::Group,
        first: u64,
        period: u64,
    },
    Final {
        group: hdf5::Group,
        name: String,
        unit: String,
    },
}

/// A [`Sink`] that writes a result. If it is dropped before [`Writer::finish`], it leaves nothing behind.
pub struct Writer {
    /// By recording. Those that began on another sink have none.
    channels: Vec<Option<Channel>>,
    streams: Vec<Stream>,
    file: hdf5::File,
    path: PathBuf,
    double: bool,
    /// Whether a sample was too large for 32 bits.
    clipped: bool,
    dt: f64,
    steps: u64,
    // Last, as it removes the file.
    claim: Claim,
}

impl std::fmt::Debug for Writer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Writer").field("path", &self.path).finish_non_exhaustive()
    }
}

fn failed(path: &Path, error: &hdf5::Error) -> Error {
    let text = error.to_string();
    let reason = text
        .split("error message = '")
        .nth(1)
        .and_then(|rest| rest.split('\'').next())
        .map_or(text.clone(), str::to_lowercase);
    Error::new(path, format!("cannot write it: {reason}"))
        .help("is the disk full? An older result, and the last checkpoint, are untouched")
}

impl Writer {
    /// Starts a result for `plan`. Traces have 64 bits if `double`, and else the 32 that libsonata reads.
    pub fn create(path: &Path, plan: &Plan, about: &About, double: bool) -> Result<Self, Error> {
        let (claim, dt) = (Claim::new(path)?, milliseconds(plan.dt()));
        let start = || {
            // Left to itself, HDF5 keeps more and more of the index of chunks in memory.
            let size = 256 << 10;
            let cache =
                MetadataCacheConfig { initial_size: size, min_size: size, max_size: size, ..Default::default() };
            let file = hdf5::File::with_options().with_fapl(|access| access.mdc_config(&cache)).create(&claim.draft)?;
            put(&file, "magic", 0x0a7a_u32)?;
            file.new_attr_builder().with_data(&[0u32, 1]).create("version")?;
            put(&file, "format_version", FORMAT_VERSION)?;
            put_text(&file, "program_version", env!("CARGO_PKG_VERSION"))?;
            let (name, text) = about.sources.first().cloned().unwrap_or_default();
            put_text(&file, "model_name", &name)?;
            put_text(&file, "model", &text)?;
            put_texts(&file, "import_names", about.sources.iter().skip(1).map(|source| &source.0))?;
            put_texts(&file, "imports", about.sources.iter().skip(1).map(|source| &source.1))?;
            put_texts(&file, "overrides", about.overrides.iter())?;
            put(&file, "fingerprint", about.fingerprint)?;
            put(&file, "seed", plan.seed())?;
            put(&file, "dt", dt)?;
            put_text(&file, "time_units", "ms")?;
            ["spikes", "report", "final"].into_iter().try_for_each(|name| subgroup(&file, name).map(drop))?;
            network::write(&subgroup(&file, "network")?, plan)?;
            file.flush().map(|()| file)
        };
        let file = start().map_err(|error| failed(path, &error))?;
        Ok(Self {
            channels: vec![],
            streams: vec![],
            file,
            path: path.into(),
            double,
            clipped: false,
            dt,
            steps: plan.steps(),
            claim,
        })
    }

    /// Closes the result and puts it in place, and returns where. One that is not `completed` replaces only another
    /// such; beside any other file it takes the ending `.incomplete.h5`.
    pub fn finish(mut self, network: &Network, completed: bool) -> Result<PathBuf, Error> {
        let (spoilt, completed) = (completed && self.clipped, completed && !self.clipped);
        self.conclude(network, completed).map_err(|error| failed(&self.path, &error))?;
        let Self { channels, streams, file, path, claim, .. } = self;
        drop((channels, streams));
        file.close().map_err(|error| failed(&path, &error))?;
        let is_incomplete = |path: &Path| ResultFile::open(path).is_ok_and(|older| !older.about().completed);
        let aside = path.with_extension("incomplete.h5");
        let place = if completed || !path.exists() || is_incomplete(&path) { path } else { aside.clone() };
        replace(&place, &claim.draft).map_err(|error| Error::system(&place, "write it", &error))?;
        if completed && is_incomplete(&aside) {
            // It is outdated, and does no harm if it stays.
            let _ = std::fs::remove_file(aside);
        }
        let problem = "a recorded value is too large for 32 bits, so the result is marked incomplete";
        if spoilt {
            Err(Error::new(&place, problem).help("has the model blown up? `--double` stores 64 bits"))
        } else {
            Ok(place)
        }
    }

    fn conclude(&mut self, network: &Network, completed: bool) -> hdf5::Result<()> {
        self.streams.iter_mut().try_for_each(Stream::flush)?;
        for channel in self.channels.iter().flatten() {
            match channel {
                Channel::Spikes { group, first, .. } => put(group, "start", time_at(*first, self.dt))?,
                Channel::Trace { stream, mapping, first, period } => {
                    let end = first + self.streams[*stream].rows as u64 * period;
                    put_values(mapping, "time", "ms", [*first, end, *period].map(|steps| time_at(steps, self.dt)))?;
                }
                Channel::Final { .. } => {}
            }
        }
        for (id, connection) in network.plan().connections().iter().enumerate() {
            put(
                &*subgroup(&self.file.group("network")?, &connection.name)?,
                "size",
                network.synapses(ConnectionId(id)),
            )?;
        }
        for (id, population) in network.plan().populations().iter().enumerate() {
            put(
                &*subgroup(&self.file.group("network")?, &population.name)?,
                "spikes",
                network.spike_count(PopulationId(id)),
            )?;
        }
        put(&self.file, "duration", time_at(network.step(), self.dt))?;
        put(&self.file, "completed", completed)?;
        self.file.flush()
    }

    fn open_channel(&mut self, recording: &Recording) -> hdf5::Result<Channel> {
        let Recording { id, owner_name, name, unit, schedule, elements, .. } = recording;
        let (stream, count, wide) = (self.streams.len(), elements.count(), |cell: &u32| u64::from(*cell));
        let within = |kind, name: &str| subgroup(&self.file.group(kind)?, name);
        let put_elements = |group: &hdf5::Group, cells_name: &str| match elements {
            Elements::Cells(cells) => put_list(group, cells_name, cells.iter().map(wide)).map(drop),
            Elements::Synapses(_) if group.link_exists("source") => Ok(()),
            Elements::Synapses(pairs) => {
                put_list(group, "source", pairs.iter().map(|pair| wide(&pair.0)))?;
                put_list(group, "target", pairs.iter().map(|pair| wide(&pair.1))).map(drop)
            }
        };
        Ok(match *schedule {
            Schedule::Spikes(first) => {
                let group = within("spikes", owner_name)?;
                put(&group, "sorting", Sorting::by_time)?;
                if count as u64 != get::<u64>(&*within("network", owner_name)?, "size")? {
                    put_elements(&group, "recorded_ids")?;
                }
                let streams = [
                    Stream::new::<f64>(&group, "timestamps", None, 0)?,
                    Stream::new::<u64>(&group, "node_ids", None, 0)?,
                ];
                put_text(&streams[0].dataset, "units", "ms")?;
                self.streams.extend(streams);
                Channel::Spikes { stream, group, first }
            }
            Schedule::Trace { first, period } => {
                let group = within("report", &format!("{owner_name}.{name}"))?;
                let (mapping, expected) = (
                    subgroup(&group, "mapping")?,
                    if self.steps == 0 { CHUNK } else { self.steps.div_ceil(period) as usize },
                );
                put(&group, "order", *id as u64)?;
                put_elements(&mapping, "node_ids")?;
                if let Elements::Synapses(_) = elements {
                    put_list(&mapping, "node_ids", 0..count as u64)?;
                }
                put_list(&mapping, "index_pointers", 0..=count as u64)?;
                put_list(&mapping, "element_ids", std::iter::repeat_n(0u32, count))?;
                let data = if self.double { Stream::new::<f64> } else { Stream::new::<f32> }(
                    &group,
                    "data",
                    Some(count),
                    expected,
                )?;
                put_text(&data.dataset, "units", unit)?;
                self.streams.push(data);
                Channel::Trace { stream, mapping, first, period }
            }
            _ => {
                let group = within("final", owner_name)?;
                put_elements(&group, &format!("{name}.node_ids"))?;
                Channel::Final { group, name: name.clone(), unit: unit.clone() }
            }
        })
    }

    fn write(
        &mut self,
        recording: usize,
        write: impl FnOnce(&Channel, &mut [Stream]) -> hdf5::Result<()>,
    ) -> Result<(), SinkError> {
        let Some(Some(channel)) = self.channels.get(recording) else {
            return Err(Error::new(&self.path, "a recording began before this file did").into());
        };
        Ok(write(channel, &mut self.streams).map_err(|error| failed(&self.path, &error))?)
    }

    /// The step at which each recording began.
    pub(crate) fn starts(&mut self) -> impl Iterator<Item = &mut u64> {
        self.channels.iter_mut().flatten().filter_map(|channel| match channel {
            Channel::Spikes { first, .. } | Channel::Trace { first, .. } => Some(first),
            Channel::Final { .. } => None,
        })
    }

    /// Reads back the next rows of a stream from `row` on, and moves that past them. `None` if there is no such stream.
    pub(crate) fn read_back(&mut self, stream: usize, row: &mut usize) -> Option<Result<Vec<f64>, Error>> {
        let stream = self.streams.get_mut(stream)?;
        let mut read = || {
            stream.flush()?;
            let rows = *row..stream.rows.min(*row + (4 * CHUNK).div_ceil(stream.width.unwrap_or(1).max(1)));
            *row = rows.end;
            Ok(match stream.width {
                _ if rows.is_empty() => vec![],
                None => stream.dataset.read_slice_1d(rows)?.to_vec(),
                Some(_) => stream.dataset.read_slice_2d((rows, ..))?.into_iter().collect(),
            })
        };
        Some(read().map_err(|error| failed(&self.path, &error)))
    }

    /// Appends what [`Writer::read_back`] gave, and returns the rows that the stream then has.
    pub(crate) fn replay(&mut self, stream: usize, values: Vec<f64>) -> Option<Result<usize, Error>> {
        let stream = self.streams.get_mut(stream)?;
        self.clipped |= !self.double && values.iter().any(|value| value.abs() == f64::from(f32::MAX));
        Some(
            stream
                .append(values)
                .and_then(|()| stream.flush())
                .map(|()| stream.rows)
                .map_err(|error| failed(&self.path, &error)),
        )
    }
}

impl Sink for Writer {
    fn begin(&mut self, recording: &Recording) -> Result<(), SinkError> {
        let channel = self.open_channel(recording).map_err(|error| failed(&self.path, &error))?;
        self.channels.resize_with(self.channels.len().max(recording.id + 1), || None);
        self.channels[recording.id] = Some(channel);
        Ok(())
    }

    fn spikes(&mut self, recording: usize, spikes: &[Spike]) -> Result<(), SinkError> {
        let dt = self.dt;
        self.write(recording, |channel, streams| {
            let Channel::Spikes { stream, .. } = *channel else { return Err("spikes came for a trace".into()) };
            streams[stream].append(spikes.iter().map(|spike| time_at(spike.step, dt)))?;
            streams[stream + 1].append(spikes.iter().map(|spike| spike.cell.into()))
        })
    }

    fn samples(&mut self, recording: usize, rows: &[f64]) -> Result<(), SinkError> {
        // A run that is blowing up passes through such values before it stops, and what it recorded is still wanted.
        let is_trace = matches!(self.channels.get(recording), Some(Some(Channel::Trace { .. })));
        let most = if self.double || !is_trace { f64::MAX } else { f32::MAX.into() };
        self.clipped |= rows.iter().fold(false, |any, value| any | (value.abs() > most));
        self.write(recording, |channel, streams| match channel {
            Channel::Trace { stream, .. } => streams[*stream].append(rows.iter().map(|value| value.clamp(-most, most))),
            Channel::Final { group, name, unit } => put_values(group, name, unit, rows.iter().copied()),
            Channel::Spikes { .. } => Err("samples came for spikes".into()),
        })
    }
}
