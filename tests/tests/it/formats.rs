//! Files that released versions wrote still open, whole. The fixtures are never made again; a new format adds its own.

use neuro_io::ResultFile;
use neuro_models::{Model, Options, Simulation};
use neuro_tests::*;

fn version_1(name: &str) -> std::path::PathBuf {
    repository().join("tests/fixtures/version_1").join(name)
}

#[test]
fn a_result_of_version_1_opens() {
    let result = ResultFile::open(&version_1("result.h5")).unwrap();
    let about = result.about();
    assert_eq!((about.seed, about.dt, about.duration, about.completed), (7, 0.01, 4.0, true));
    assert_eq!(about.sources[0].1, std::fs::read_to_string(version_1("model.neuro")).unwrap());
    assert_eq!(
        result.groups().iter().map(|group| &*group.kind).collect::<Vec<_>>(),
        ["population", "population", "cortex", "cable", "connection"]
    );
    let mut spikes = vec![];
    result.spikes()[0].each(|time, cell| spikes.push((time, cell))).unwrap();
    assert_eq!(spikes, [(0.0, 0), (0.0, 1), (1.5, 0), (1.5, 1), (3.0, 0), (3.0, 1)]);
    let decay: Vec<f64> = (0..8).map(|row| (-f64::from(row) / 2.0).exp()).collect();
    assert_all_close("a trace", &result.series()[0].values().unwrap(), &decay, 1e-7);
}

#[test]
fn a_checkpoint_of_version_1_resumes() {
    let folder = Folder::new();
    for name in ["model.neuro", "model.h5.checkpoint/state", "model.h5.checkpoint/recorded-0"] {
        folder.write(name, std::fs::read(version_1(name)).unwrap());
    }
    assert!(neuro_io::Checkpoint::open(&folder.path("model.h5")).is_ok());
    folder.neuro().args(["run", "model.neuro", "--resume"]).assert().success();
    assert!(data_of(&folder.path("model.h5")) == data_of(&version_1("result.h5")));
}

#[test]
fn a_saved_simulation_of_version_1_is_restored() {
    let (model, saved) =
        (Model::from_file(version_1("model.neuro")).unwrap(), std::fs::File::open(version_1("saved.bin")).unwrap());
    let mut simulation = Simulation::restore(model, Options::default(), saved).unwrap();
    assert_eq!(simulation.steps(), 170);
    assert_all_close("x", &simulation.read("clocks", "x").unwrap(), &[(-1.7f64).exp(); 2], 1e-13);
}
