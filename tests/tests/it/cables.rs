//! Reconstructed cells against NEURON. `tests/tools/on_neuron.py` made `tests/neuron/expected.json`.

use std::path::Path;

use neuro_tests::*;

fn expected() -> serde_json::Value {
    serde_json::from_str(include_str!("../../neuron/expected.json")).unwrap()
}

/// Area, neurite length and input resistance agree to a share of each.
fn assert_passive(file: &Path, want: [f64; 3], share: f64) {
    let cell = run(&format!(
        "dt 1 ms; population p = PassiveCable[1] on swc(\"{}\", max_length = 5 um) {{ Ri = 150 ohm*cm; E_L = 0 mV }}
        set p[0] {{ I = 1 nA }}; run 300 ms; record v, area, length of p at end",
        file.display()
    ));
    let got = [
        cell.last("p", "area").iter().sum::<f64>() * 1e12,
        cell.last("p", "length")[1..].iter().sum::<f64>() * 1e6,
        cell.last("p", "v")[0],
    ];
    got.into_iter()
        .zip(want)
        .for_each(|(got, want)| assert_close(&file.display().to_string(), got, want, share * want));
}

#[test]
fn each_dialect_of_swc_has_the_geometry_of_neuron() {
    let files = files_in("tests/neuron", "swc");
    assert_eq!(files.len(), 4);
    for file in files {
        let want = &expected()["passive"][file.file_name().unwrap().to_str().unwrap()];
        assert_passive(
            &file,
            ["area_um2", "length_um", "resistance_Mohm"].map(|key| want[key].as_f64().unwrap()),
            0.002,
        );
    }
}

/// The cells are public data that this repository does not hold: one from NeuroMorpho.Org, as distributed with Brian 2,
/// and one from the Allen Cell Types Database, as distributed with Arbor.
#[test]
#[ignore = "needs the folder of the two cells in NEURO_MORPHOLOGIES"]
fn real_cells_have_the_geometry_of_neuron() {
    let folder = repository().join(std::env::var("NEURO_MORPHOLOGIES").unwrap());
    assert_passive(&folder.join("mp_ma_40984_gc2.CNG.swc"), [4120.0, 1759.2, 253.89], 0.01);
    assert_passive(&folder.join("single_cell_allen.swc"), [8630.6, 5547.6, 193.93], 0.01);
}

#[test]
fn an_active_branched_cell_spikes_when_neuron_has_it() {
    let want = &expected()["active"];
    let cell = run(&format!(
        "dt 0.0025 ms
        population p = SquidCable[1] on swc(\"{}\", max_length = 5 um) {{
            Ri = 150 ohm*cm
            conductance ampa = BiExponential {{ tau_rise = 0.5 ms; tau_decay = 3 ms }}
        }}
        neuron Clock {{ threshold abs(t % 20 ms - 5 ms) < dt / 2 }}
        population source = Clock[1]
        connect c: source -> p {{ where abs(distance_post - {} um) < 0.01 um; on_pre {{ ampa_post += {} uS }} }}
        record spikes of p[0]; record delay of c at end; run 60 ms",
        repository().join("models/branched_cell.swc").display(),
        want["distance_um"],
        want["weight_uS"]
    ));
    assert_eq!(cell.pairs("c", "delay").len(), 1);
    assert_all_close(
        "spikes",
        &cell.spikes("p", 0),
        &serde_json::from_value::<Vec<f64>>(want["spikes_ms"].clone()).unwrap(),
        0.1,
    );
}

#[test]
fn the_solver_is_stable_at_any_step() {
    let cable = run(
        "dt 10 s; population p = PassiveCable[1] on cylinder(100 um, 1 um, 1000) { v = if(i % 2 == 0, 0, -130 mV) }
        run 50 s; record v of p at end",
    );
    assert_all_close("rest", cable.last("p", "v"), &[-65.0; 1000], 1e-9);
}
