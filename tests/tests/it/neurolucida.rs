//! Cells from Neurolucida's ASC files, against NEURON's Import3d.
//!
//! `tests/neuron/asc/expected.json` is what `tests/tools/asc_on_neuron.py` prints for the files beside it.

use std::collections::BTreeMap;
use std::f64::consts::PI;
use std::path::Path;

use neuro_models::{Loader, Model, Simulation, StandIn};
use neuro_tests::*;

/// Compares each file of `folder` that its `expected.json` lists. NEURON keeps six digits of each coordinate.
fn compare_with_neuron(folder: &Path) {
    let expected = std::fs::read_to_string(folder.join("expected.json")).unwrap();
    for (name, expected) in serde_json::from_str::<BTreeMap<String, serde_json::Value>>(&expected).unwrap() {
        let text = format!(
            "dt 100 ms; population c = PassiveCable[1] on asc(\"{name}\", max_length = 5 um) {{ Ri = 150 ohm*cm; E_L = 0 mV }}
            set c.soma {{ I = 1 nA }}"
        );
        let mut cell = Simulation::new(Loader::default().text_at(&folder.join("a.neuro"), &text).unwrap()).unwrap();
        let [section, region, length, area] =
            ["section", "region", "length / um", "area / um**2"].map(|value| cell.read("c", value).unwrap());
        // By region and then in the order of the file, as NEURON lists them.
        let mut sections = BTreeMap::<[u32; 2], [f64; 2]>::new();
        for k in (0..area.len()).filter(|k| region[*k] != 1.0) {
            let sums = sections.entry([region[k] as u32, section[k] as u32]).or_default();
            *sums = [sums[0] + length[k], sums[1] + area[k]];
        }
        let wanted: Vec<[f64; 3]> = serde_json::from_value(expected["sections"].clone()).unwrap();
        assert_eq!(sections.len(), wanted.len(), "{name}");
        for ((key, [length, area]), wanted) in sections.into_iter().zip(wanted) {
            assert_eq!(f64::from(key[0]), wanted[0], "{name}");
            assert_close(&format!("the length of {name} {key:?}"), length, wanted[1], 1e-4 * wanted[1]);
            assert_close(&format!("the area of {name} {key:?}"), area, wanted[2], 1e-4 * wanted[2]);
        }
        if let [Some(soma), Some(resistance)] = ["soma_um2", "resistance_Mohm"].map(|key| expected[key].as_f64()) {
            assert_close(&format!("the soma of {name}"), area[0], soma, 1e-4 * soma);
            cell.advance(12).unwrap();
            assert_close(&name, cell.read("c.soma", "v / mV").unwrap()[0], resistance, 1e-4 * resistance);
        }
    }
}

#[test]
fn sections_somata_and_input_resistances_are_those_of_neuron() {
    compare_with_neuron(&repository().join("tests/neuron/asc"));
}

#[test]
#[ignore = "needs a folder of ASC files with their expected.json, named by NEURO_ASC_FILES"]
fn published_cells_are_those_of_neuron() {
    compare_with_neuron(std::env::var("NEURO_ASC_FILES").unwrap().as_ref());
}

const SOMA: &str = "(\"CellBody\" (5 0 0 1) (0 8 0 1) (-5 0 0 1) (0 -8 0 1) (4 -1 0 1))\n";

fn load(file: &str, options: &str) -> Result<Model, String> {
    let text = format!("population c = PassiveCable[1] on asc(\"cell.asc\"{options})");
    Loader::default().stand_in("cell.asc", StandIn::Bytes(file.into())).text(&text).map_err(|error| error.to_string())
}

fn sum_of(model: Model, value: &str) -> f64 {
    Simulation::new(model).unwrap().read("c", value).unwrap().iter().sum()
}

#[test]
fn options_and_places_work_as_for_swc() {
    let file = format!("{SOMA}((Axon) (0 -8 0 0) (0 -58 0 0))\n((Dendrite) (0 8 0 2)\n(0 33 0 2)\n(0 108 0 2))");
    let of = |options: &str, value: &str| sum_of(load(&file, options).unwrap(), value);
    let axon_area = "int(region == axon) * area / um**2";
    assert_close("min_radius", of(", min_radius = 0.25 um", axon_area), 25.0 * PI, 1e-9);
    let stub = ", min_radius = 0.25 um, axon = stub(length = 60 um, diameter = 1 um)";
    assert_close("the stub", of(stub, axon_area), 60.0 * PI, 1e-9);
    assert_close("the point of line 4", of(stub, "int(at_point(4)) * distance / um"), 25.0, 1e-9);
    assert_close("unit", of(", min_radius = 1 nm, unit = 2 um", "int(region == dendrite) * length / um"), 200.0, 1e-9);
}

#[test]
fn fragments_and_spines_are_not_passed_over_in_silence() {
    let file = format!("{SOMA}((Dendrite) (0 8 0 2) <(1 9 0 1)> (0 58 0 2))\n((Dendrite) (500 0 0 1) (530 0 0 1))");
    let warnings = |options: &str| -> String {
        load(&file, options).unwrap().take_warnings().iter().map(ToString::to_string).collect()
    };
    assert!(warnings("").contains("cell.asc:3: this tree starts 49"), "{}", warnings(""));
    assert!(warnings("").contains("spines are left out"));
    assert!(!warnings(", fragments = drop").contains("this tree"));
    let length = "int(region == dendrite) * length / um";
    assert_close("all", sum_of(load(&file, "").unwrap(), length), 80.0, 1e-9);
    assert_close("without the fragment", sum_of(load(&file, ", fragments = drop").unwrap(), length), 50.0, 1e-9);
}

#[test]
fn forks_may_nest_to_any_depth() {
    let forks: String = (1..=20_000).map(|y| format!("((0 {y} 0 1)")).collect();
    let file = format!("((Axon) (0 0 0 1) {forks}{})", ")".repeat(20_000));
    assert_close("the length", sum_of(load(&file, "").unwrap(), "length / um"), 20_000.0, 1e-6);
}

#[test]
fn a_mistake_gets_its_line_and_cause() {
    for (after_soma, expected) in [
        ("((Axon) (0 0 0 1)\n(0 9 0 1)", "cell.asc:2: this `(` is never closed"),
        ("((Axon) (0 0 0 1))\n(0 9 0 1)", "cell.asc:3: this point belongs to no tree"),
        ("((Axon) (0 0 0 1)\n(0,5 9,5 0,0 1,0))", "cell.asc:3: a point needs four numbers"),
        ("((Axon) (0 0 0 1)\n(0 9 0))", "cell.asc:3: a point needs four numbers"),
        ("((Axon) (0 0 0 1)\n(\u{2212}4 9 0 1))", "cell.asc:3: `\u{2212}4` is not a number"),
        ("((Axon) (0 0 0 1)\n(NaN 9 0 1))", "cell.asc:3: a number of this point is not finite"),
        ("((Axon) (0 0 0 1)\n(0 5 0 0)\n(0 9 0 1))", "cell.asc:3: this point has a diameter of 0"),
        ("((Axon) (0 0 0 1) ((0 5 0 1) | (5 0 0 1))\n(0 9 0 1))", "cell.asc:3: this point follows a fork"),
        ("(\"CellBody\" (90 0 0 1) (95 0 0 1) (90 5 0 1))", "cell.asc:2: this is a second soma"),
        ("1 1 0 0 0 5 -1", "cell.asc:2: this stands outside all brackets"),
    ] {
        let error = load(&format!("{SOMA}{after_soma}"), "").unwrap_err();
        assert!(error.contains(expected), "{error}");
    }
    assert!(load("(\"CellBody\" (0 0 0 1) (1 1 0 1) (2 2 0 1))", "").unwrap_err().contains("encloses no area"));
    assert!(load("; nothing", "").unwrap_err().contains("no soma and no tree"));
    assert!(load(SOMA, ", root = 1").unwrap_err().contains("`asc` takes no `root`"));
}
