//! Where spikes and samples go.

use crate::base::{Owner, SinkError, Spike};

/// Takes what a network records, in batches, in the order of time.
pub trait Sink {
    /// A recording starts. Its [`Recording::id`] is the number of those that started before it.
    fn begin(&mut self, recording: &Recording) -> Result<(), SinkError>;

    /// More spikes of a recording, sorted by step and then by cell.
    fn spikes(&mut self, recording: usize, spikes: &[Spike]) -> Result<(), SinkError>;

    /// More whole rows of a trace, or the one row of final values. A row has one value for each element.
    fn samples(&mut self, recording: usize, rows: &[f64]) -> Result<(), SinkError>;
}

/// The description of one stream of spikes or values.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Recording {
    /// Its number among the recordings of the run.
    pub id: usize,
    /// The population or connection.
    pub owner: Owner,
    /// The name of that.
    pub owner_name: String,
    /// The name of what is recorded.
    pub name: String,
    /// The unit of the values.
    pub unit: String,
    /// When values come.
    pub schedule: Schedule,
    /// Whom they belong to. For spikes: each cell that is recorded at any time.
    pub elements: Elements,
    /// With [`Schedule::AtEvents`], the name of the event, unless it is the spike.
    pub event: Option<String>,
    /// With [`Schedule::AtEvents`], whether each event has a value.
    pub has_values: bool,
    /// Whether its one column is for the whole population or connection, as a firing rate or a shared variable is.
    pub is_shared: bool,
    /// In a batch, the population or connection by whose size the elements are divided among the members.
    pub(super) counted_in: Option<Owner>,
}

impl Recording {
    /// A recording with the given fields.
    pub fn new(
        id: usize,
        owner: (Owner, &str),
        name: &str,
        unit: &str,
        schedule: Schedule,
        elements: Elements,
    ) -> Self {
        Self {
            id,
            owner: owner.0,
            owner_name: owner.1.into(),
            name: name.into(),
            unit: unit.into(),
            schedule,
            elements,
            event: None,
            has_values: false,
            is_shared: false,
            counted_in: None,
        }
    }
}

/// When a recording has something to tell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Schedule {
    /// At each spike, from this step on.
    Spikes(u64),
    /// A row at regular steps.
    Trace {
        /// The step of the first row.
        first: u64,
        /// The steps between rows.
        period: u64,
    },
    /// One row, when the run is finished. The recording begins only then.
    Final,
    /// At each event of a [`Recorded::AtEvents`](crate::Recorded::AtEvents), from this step on. The events come as
    /// spikes, and then their values, if they have any, as samples: one for each.
    AtEvents(u64),
}

/// The cells or synapses of a recording, in the order of the values in a row.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Elements {
    /// Cells in ascending order, counted in their whole population.
    Cells(Vec<u32>),
    /// Source and target of each synapse, counted in their whole populations and sorted by both.
    Synapses(Vec<(u32, u32)>),
}

impl Elements {
    /// The number of values in a row.
    pub fn count(&self) -> usize {
        match self {
            Self::Cells(cells) => cells.len(),
            Self::Synapses(pairs) => pairs.len(),
        }
    }
}

/// A sink that keeps everything in memory.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Memory {
    tracks: Vec<Track>,
}

/// One recording in [`Memory`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Track {
    /// What was recorded.
    pub recording: Recording,
    /// The spikes, if it is those.
    pub spikes: Vec<Spike>,
    /// The values, row after row, if it is those.
    pub samples: Vec<f64>,
}

impl Memory {
    /// All recordings, in the order in which they began.
    pub fn tracks(&self) -> &[Track] {
        &self.tracks
    }

    /// The spikes of a population, if they are recorded.
    pub fn spikes_of(&self, population: &str) -> Option<&[Spike]> {
        let spiking = |recording: &Recording| matches!(recording.schedule, Schedule::Spikes(_));
        self.find(population, spiking).map(|track| &track.spikes[..])
    }

    /// The trace of a variable, if it is recorded.
    pub fn trace(&self, owner: &str, name: &str) -> Option<&Track> {
        self.find(owner, |recording| recording.name == name && matches!(recording.schedule, Schedule::Trace { .. }))
    }

    /// The occurrences of a named event, if they are recorded.
    pub fn events_of(&self, population: &str, event: &str) -> Option<&[Spike]> {
        let is_wanted = |recording: &Recording| recording.event.as_deref() == Some(event);
        self.find(population, is_wanted).map(|track| &track.spikes[..])
    }

    /// The spikes, each with the value of a variable, if that is recorded at them.
    pub fn at_spikes(&self, population: &str, name: &str) -> Option<&Track> {
        self.find(population, |recording| recording.has_values && recording.event.is_none() && recording.name == name)
    }

    /// The final values of a variable, if they are recorded.
    pub fn final_values(&self, owner: &str, name: &str) -> Option<&Track> {
        self.find(owner, |recording| recording.name == name && recording.schedule == Schedule::Final)
    }

    /// Moves the spikes and samples out, and leaves each recording empty and ready for more.
    pub fn take_values(&mut self) -> Vec<Track> {
        let take = |track: &mut Track| Track {
            recording: track.recording.clone(),
            spikes: std::mem::take(&mut track.spikes),
            samples: std::mem::take(&mut track.samples),
        };
        self.tracks.iter_mut().map(take).collect()
    }

    fn find(&self, owner: &str, test: impl Fn(&Recording) -> bool) -> Option<&Track> {
        self.tracks.iter().find(|track| track.recording.owner_name == owner && test(&track.recording))
    }

    fn track(&mut self, id: usize) -> Result<&mut Track, SinkError> {
        let track = self.tracks.iter_mut().rfind(|track| track.recording.id == id);
        track.ok_or_else(|| format!("recording {id} began on another sink").into())
    }
}

/// Adds `new` to `all`, unless the system refuses the memory for that.
fn append<T: Copy>(all: &mut Vec<T>, new: &[T]) -> Result<(), SinkError> {
    if all.capacity() - all.len() < new.len() {
        // The list doubles where it can, and else grows by an eighth.
        let [generous, modest] = [all.len(), all.len() / 8].map(|more| more.max(new.len()));
        let check = |more: usize| crate::platform::OutOfMemory::check(more * size_of::<T>()).map(|()| more);
        all.reserve_exact(check(generous).or_else(|_| check(modest))?);
    }
    all.extend_from_slice(new);
    Ok(())
}

impl Sink for Memory {
    fn begin(&mut self, recording: &Recording) -> Result<(), SinkError> {
        self.tracks.push(Track { recording: recording.clone(), spikes: vec![], samples: vec![] });
        Ok(())
    }

    fn spikes(&mut self, recording: usize, spikes: &[Spike]) -> Result<(), SinkError> {
        append(&mut self.track(recording)?.spikes, spikes)
    }

    fn samples(&mut self, recording: usize, rows: &[f64]) -> Result<(), SinkError> {
        append(&mut self.track(recording)?.samples, rows)
    }
}

/// A sink that drops everything.
#[derive(Clone, Copy, Debug, Default)]
pub struct Discard;

impl Sink for Discard {
    fn begin(&mut self, _: &Recording) -> Result<(), SinkError> {
        Ok(())
    }

    fn spikes(&mut self, _: usize, _: &[Spike]) -> Result<(), SinkError> {
        Ok(())
    }

    fn samples(&mut self, _: usize, _: &[f64]) -> Result<(), SinkError> {
        Ok(())
    }
}
