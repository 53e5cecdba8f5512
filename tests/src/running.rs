//! Runs models in memory, and reads results for comparison.

use std::path::Path;

use neuro_core::{Elements, Explanation, FastPath, Memory, Options, Schedule, Spike};
use neuro_io::ResultFile;
use neuro_models::{Model, Simulation};

/// Models that use all that threads, processes and checkpoints must get right: a noisy, plastic, delayed network, a
/// cortex that talks to point neurons, cables, detailed cells, sparse layers, each layout of synapses, single
/// precision, and strong gap junctions. Each lasts for its parameter `duration`, of which 30 ms will do.
pub const BUSY: [(&str, &str); 8] = [
    ("network", include_str!("../busy/network.neuro")),
    ("cortex", include_str!("../busy/cortex.neuro")),
    ("cable", include_str!("../busy/cable.neuro")),
    ("cells", include_str!("../busy/cells.neuro")),
    ("layers", include_str!("../busy/layers.neuro")),
    ("synapses", include_str!("../busy/synapses.neuro")),
    ("single", include_str!("../busy/single.neuro")),
    ("junctions", include_str!("../busy/junctions.neuro")),
];

/// What a model recorded, in the units of results.
pub struct Run {
    /// All of it.
    pub memory: Memory,
    /// The step, in ms.
    pub dt: f64,
    /// The fast paths at its end.
    pub paths: Explanation,
}

/// Runs a model's text, or the example of this name.
#[track_caller]
pub fn run(model: &str) -> Run {
    let example = crate::repository().join(format!("models/{model}.neuro"));
    let loaded = if model.contains(' ') { Model::from_text(model) } else { Model::from_file(example) };
    run_with(loaded.unwrap_or_else(|error| panic!("{error}")), Options::default())
}

/// Runs a model to its end.
#[track_caller]
pub fn run_with(model: Model, options: Options) -> Run {
    let dt = model.plan().dt() * 1e3;
    let run = Simulation::with_options(model, options).and_then(|mut simulation| {
        let _ = simulation.advance_to_end(|_| std::ops::ControlFlow::Continue(()))?;
        Ok(Run { paths: simulation.explain_step(), memory: simulation.finish()?, dt })
    });
    run.unwrap_or_else(|error| panic!("{error}"))
}

/// Runs a model's text with the fast paths off.
#[track_caller]
pub fn run_reference(text: &str) -> Run {
    let run =
        run_with(Model::from_text(text).unwrap_or_else(|error| panic!("{error}")), Options::default().reference(true));
    let choices = run.paths.operations.iter().flat_map(|operation| &operation.choices);
    let kept = [FastPath::FusedThreshold, FastPath::SinglePrecision, FastPath::ImplicitJunctions];
    assert!(choices.into_iter().all(|choice| choice.refusal.is_some() || kept.contains(&choice.path)));
    run
}

/// The spikes and the samples of each recording, in a form that compares to the bit.
pub type Bits = Vec<(Vec<Spike>, Vec<u64>)>;

/// Those of a run.
pub fn bits(memory: &Memory) -> Bits {
    let tracks = memory.tracks().iter();
    tracks.map(|track| (track.spikes.clone(), track.samples.iter().map(|value| value.to_bits()).collect())).collect()
}

/// Runs a model's text to its end. After each of `pieces` of steps it is saved, and restored on other threads.
pub fn run_in_pieces(text: &str, pieces: &[u64]) -> Bits {
    let model = || Model::from_text(text).unwrap();
    let mut joined = Bits::new();
    let mut join = |memory: &Memory| {
        joined.resize(joined.len().max(memory.tracks().len()), Default::default());
        for ((spikes, samples), (more_spikes, more_samples)) in joined.iter_mut().zip(bits(memory)) {
            spikes.extend(more_spikes);
            samples.extend(more_samples);
        }
    };
    let mut simulation = Simulation::new(model()).unwrap();
    for (piece, length) in pieces.iter().enumerate() {
        simulation.advance(length / 2).unwrap();
        simulation.advance(length - length / 2).unwrap();
        let mut saved = vec![];
        simulation.save(&mut saved).unwrap();
        join(simulation.memory());
        simulation = Simulation::restore(model(), Options::default().threads(1 + piece % 3), &saved[..]).unwrap();
    }
    join(&simulation.finish().unwrap());
    joined
}

/// Runs a model's text with `options`, and returns that run. It and a run in `pieces` must have the bits of the reference.
#[track_caller]
pub fn assert_bits_of_reference(text: &str, options: Options, pieces: &[u64]) -> Run {
    let fast = run_with(Model::from_text(text).unwrap(), options);
    let want = bits(&run_reference(text).memory);
    assert!(bits(&fast.memory) == want, "in one piece: {text}");
    assert!(run_in_pieces(text, pieces) == want, "in pieces: {text}");
    fast
}

/// The message with which a model fails.
#[track_caller]
pub fn error_of(model: &str) -> String {
    Model::from_text(model)
        .and_then(Simulation::new)
        .and_then(Simulation::finish)
        .expect_err("the model fails")
        .to_string()
}

impl Run {
    /// Fails unless `path` has done some of the work.
    #[track_caller]
    pub fn assert_took(&self, path: FastPath) {
        assert!(self.paths.has_run(path), "no {} in:\n{}", path.name(), self.paths);
    }

    /// The times in ms at which a cell spiked.
    pub fn spikes(&self, population: &str, cell: u32) -> Vec<f64> {
        let spikes = self.memory.spikes_of(population).expect("recorded spikes").iter();
        spikes.filter(|spike| spike.cell == cell).map(|spike| spike.step as f64 * self.dt).collect()
    }

    /// Time in ms and value, for the element at a place in the rows.
    pub fn trace(&self, owner: &str, name: &str, place: usize) -> Vec<(f64, f64)> {
        let track = self.memory.trace(owner, name).expect("a recorded trace");
        let Schedule::Trace { first, period } = track.recording.schedule else { unreachable!() };
        let values = track.samples.iter().skip(place).step_by(track.recording.elements.count());
        values.zip(0..).map(|(value, row)| ((first + row * period) as f64 * self.dt, *value)).collect()
    }

    /// Fails unless a trace follows a function of the time in ms.
    #[track_caller]
    pub fn assert_follows(
        &self,
        (owner, name, place): (&str, &str, usize),
        tolerance: f64,
        expected: impl Fn(f64) -> f64,
    ) {
        let (got, want): (Vec<_>, Vec<_>) =
            self.trace(owner, name, place).into_iter().map(|(time, value)| (value, expected(time))).unzip();
        crate::assert_all_close(&format!("{owner}.{name}[{place}]"), &got, &want, tolerance);
    }

    /// The values at the end.
    pub fn last(&self, owner: &str, name: &str) -> &[f64] {
        &self.memory.final_values(owner, name).expect("recorded final values").samples
    }

    /// The synapses whose variable was recorded at the end.
    pub fn pairs(&self, connection: &str, name: &str) -> &[(u32, u32)] {
        match &self.memory.final_values(connection, name).expect("recorded final values").recording.elements {
            Elements::Synapses(pairs) => pairs,
            Elements::Cells(_) => panic!("{connection} is a population"),
        }
    }
}

/// All that a result recorded, to the bit, under a label for each part.
pub fn data_of(path: &Path) -> Vec<(String, Vec<u64>)> {
    let result = ResultFile::open(path).unwrap_or_else(|error| panic!("{error}"));
    let about = result.about();
    let mut data = vec![(format!("{} ms, completed: {}", about.duration, about.completed), vec![about.seed])];
    data.extend(result.groups().iter().map(|group| (group.name.clone(), vec![group.size, group.spikes])));
    for train in result.trains() {
        let values = train.values.iter().flat_map(|values| values.read(0..train.count).expect("readable values"));
        let mut words: Vec<u64> = values.map(f64::to_bits).collect();
        train.each(|time, cell| words.extend([time.to_bits(), cell.into()])).expect("readable spikes");
        data.push((format!("spikes of {} from {}", train.label(), train.start), words));
    }
    for series in result.series() {
        let label = format!("{}.{} {:?} {:?}", series.owner, series.name, series.time, series.elements);
        data.push((label, series.values().expect("readable values").into_iter().map(f64::to_bits).collect()));
    }
    data
}
