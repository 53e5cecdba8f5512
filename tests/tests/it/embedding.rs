//! The Rust interface.

use neuro_models::{Error, Model, Options, Simulation};
use neuro_tests::*;

#[test]
fn synapses_are_read_and_written_by_name_on_any_threads() {
    let text = "population p = LIF[5]; connect c: p[1:4] -> p using STDP { where i != j; delay = (5 - j) * 1 ms }";
    let mut simulation =
        Simulation::with_options(Model::from_text(text).unwrap(), Options::default().threads(3)).unwrap();
    let pairs = simulation.pairs("c").unwrap();
    let labels: Vec<f64> = pairs.iter().map(|(source, target)| f64::from(10 * source + target)).collect();
    simulation.run("5 ms").unwrap();
    simulation.write("c", "pre_trace", &labels).unwrap();
    assert_eq!(simulation.read("c", "10 * (i + 1) + j").unwrap(), labels);
    simulation.run("20 ms").unwrap();
    assert_all_close("decay", &simulation.read("c", "pre_trace * exp(1)").unwrap(), &labels, 1e-12);
}

#[test]
fn a_wrong_call_gives_a_typed_error_and_changes_nothing() {
    let mut simulation = Simulation::new(Model::of_type("LIF", 2).unwrap()).unwrap();
    assert!(matches!(simulation.read("cell", "v"), Err(Error::Model(_))));
    assert!(matches!(simulation.set("cells", "I = 1 mV"), Err(Error::Model(_))));
    assert!(matches!(simulation.write("cells", "I", &[0.0]), Err(Error::Engine(_))));
    assert!(matches!(simulation.write("cells", "v", &[0.0, f64::NAN]), Err(Error::Engine(_))));
    assert!(matches!(Model::from_file("nowhere.neuro"), Err(Error::File(_))));
    simulation.step().unwrap();
    assert_all_close("rest", &simulation.read("cells", "v").unwrap(), &[-0.065; 2], 1e-15);
}

#[test]
fn a_saved_state_of_another_model_or_a_damaged_one_is_refused() {
    let model = |text: &str| Model::from_text(text).unwrap();
    let mut saved = vec![];
    Simulation::new(model(BUSY[0].1)).unwrap().save(&mut saved).unwrap();
    let refusal =
        |text: &str, saved: &[u8]| Simulation::restore(model(text), Options::default(), saved).unwrap_err().to_string();
    assert!(refusal(&BUSY[0].1.replace("150 Hz", "151 Hz"), &saved).contains("differ"));
    saved[999] ^= 1;
    assert!(refusal(BUSY[0].1, &saved).contains("damaged"));
}

#[test]
fn a_file_holds_what_the_program_would_write() {
    let folder = Folder::new();
    let mut simulation = Simulation::new(Model::from_file(folder.write("m.neuro", BUSY[0].1)).unwrap()).unwrap();
    simulation.record_to(folder.path("embedded.h5"), false).unwrap();
    (0..150).for_each(|_| simulation.step().unwrap());
    simulation.finish().unwrap();
    folder.neuro().args(["run", "m.neuro"]).assert().success();
    assert!(data_of(&folder.path("embedded.h5")) == data_of(&folder.path("m.h5")));
}
