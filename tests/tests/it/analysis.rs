//! Statistics, figures and exports are the same from memory as from a file, and a failed write loses nothing.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::path::Path;

use neuro_analysis::{Error, Figure, Kind, Plot, ResultFile, Results, export, spike_statistics};
use neuro_models::{Ending, Loader, Model, Simulation};
use neuro_tests::*;

const SLICES: &str = "seed 1
    population p = LIF[30] { I = 1.6 nA + i * 0.05 nA; sigma = 1 mV }
    run 5 ms
    record spikes of p[10:20]; record v of p[2:13] every 1 ms; record v, I of p[4:] at end
    run 100 ms";

fn in_memory(model: Model) -> Results {
    let mut simulation = Simulation::new(model).unwrap();
    assert_eq!(simulation.complete(|_| ControlFlow::Continue(())).ending.unwrap(), Ending::Reached);
    simulation.take_results().unwrap()
}

fn in_file(model: Model, path: &Path) -> ResultFile {
    let mut simulation = Simulation::new(model).unwrap();
    simulation.record_to(path, true).unwrap();
    simulation.finish().unwrap();
    ResultFile::open(path).unwrap()
}

/// The bytes of each file in a folder, by name.
fn contents(folder: &Path) -> BTreeMap<std::ffi::OsString, Vec<u8>> {
    let entries = folder.read_dir().unwrap().map(Result::unwrap);
    entries.map(|entry| (entry.file_name(), std::fs::read(entry.path()).unwrap())).collect()
}

#[test]
fn results_in_memory_give_what_their_file_gives() {
    let examples = ["sgt_tutorial", "squid_axon", "stdp"].map(|name| repository().join(format!("models/{name}.neuro")));
    let sources = Folder::new();
    for path in examples.into_iter().chain([sources.write("slices.neuro", SLICES)]) {
        let folder = Folder::new();
        let model = || Loader::default().seed(1).file(&path).unwrap();
        let memory = in_memory(model());
        let file = in_file(model(), &folder.path("result.h5"));
        assert_eq!(memory.about(), file.about());
        assert_eq!(spike_statistics(&memory, true).unwrap(), spike_statistics(&file, true).unwrap());
        let svg = |results: &Results| Figure::new(results, &Plot::default()).unwrap().to_svg().unwrap();
        assert!(svg(&memory) == svg(&file), "{}", path.display());
        assert!(!export(&memory, folder.path("memory")).unwrap().is_empty());
        export(&file, folder.path("file")).unwrap();
        assert!(contents(&folder.path("memory")) == contents(&folder.path("file")), "{}", path.display());
    }
}

#[test]
fn a_slice_is_that_part_of_the_whole() {
    let folder = Folder::new();
    let model = || Model::from_text(SLICES).unwrap();
    for results in [in_memory(model()), in_file(model(), &folder.path("result.h5")).into()] {
        let trace = &results.series()[0];
        let whole = trace.values().unwrap();
        let part: Vec<f64> = whole.chunks(11).skip(98).flat_map(|row| row[3..5].to_vec()).collect();
        assert_eq!((part.len(), trace.read(98..200, 3..5).unwrap()), (4, part));
        let train = &results.spikes()[0];
        let (times, _) = train.read(0..usize::MAX).unwrap();
        for time in [0.0, times[7], times[7] + 0.01, 1e9] {
            assert_eq!(train.count_before(time).unwrap(), times.iter().filter(|spike| **spike < time).count());
        }
    }
}

#[test]
fn what_cannot_be_drawn_is_a_typed_error() {
    let results = in_memory(Model::from_text(SLICES).unwrap());
    let error = |change: fn(&mut Plot)| {
        let mut plot = Plot::of_kind(Kind::Traces);
        change(&mut plot);
        Figure::new(&results, &plot).unwrap_err()
    };
    assert!(matches!(error(|plot| plot.kind = Kind::Weights), Error::NotRecorded { held, .. } if held.len() == 4));
    assert!(matches!(error(|plot| plot.cells.push(20..30)), Error::OtherCells { first: 2, last: 12, .. }));
    assert!(matches!(error(|plot| plot.from = Some(105.0)), Error::OutsideRun { .. }));
    assert!(matches!(error(|plot| plot.legend.push("a".into())), Error::Legend { lines, .. } if lines == [6]));
    assert!(matches!(error(|plot| plot.size = Some((0, 400))), Error::Size));
}

#[test]
fn each_of_many_lines_has_a_colour_and_a_label_of_its_own() {
    let mut plot = Plot::of_kind(Kind::Traces);
    plot.cells.push(0..30);
    let figure = Figure::new(&in_memory(Model::from_text(SLICES).unwrap()), &plot).unwrap();
    let labels: BTreeMap<_, _> = figure.panels()[0].layers.iter().map(|layer| (layer.colour, &layer.label)).collect();
    assert_eq!(labels.len(), 11);
    let svg = figure.to_svg().unwrap();
    assert!((2..13).all(|cell| svg.contains(&format!(">cell {cell}</text>"))));
}

#[cfg(unix)]
#[test]
fn a_figure_or_an_export_that_does_not_fit_the_disk_leaves_the_older_files() {
    let folder = Folder::new();
    folder.write("m.neuro", SLICES);
    std::fs::create_dir(folder.path("out")).unwrap();
    let commands = ["plot m.h5 -o out/m.png", "plot m.h5 -o out/m.svg", "export m.h5 -o out"];
    folder.neuro().args(["run", "m.neuro"]).assert().success();
    commands.iter().for_each(|command| drop(folder.neuro().args(command.split(' ')).assert().success()));
    let older = contents(&folder.path("out"));
    folder.neuro().args(["run", "m.neuro", "--seed", "2"]).assert().success();
    for command in commands {
        // The spikes, which are exported first, fit into these blocks, and the trace does not.
        let limited = format!("ulimit -f 8; exec {} {command}", program().display());
        let output =
            std::process::Command::new("sh").current_dir(folder.root()).args(["-c", &limited]).output().unwrap();
        assert_eq!(output.status.code(), Some(1), "{command}");
        assert!(String::from_utf8_lossy(&output.stderr).contains("cannot write it: file too large"));
        assert!(contents(&folder.path("out")) == older, "{command}");
    }
}
