//! `import "x.mod"`: against NEURON and closed forms, and beside the other features of the language.
//!
//! `tests/neuron/imports/expected.json` is what `tests/tools/imports_on_neuron.py` prints.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::path::PathBuf;

use neuro_models::{Batch, Builder, Keywords, Loader, Member, Model, Options, Simulation, StandIn};
use neuro_tests::*;

fn path(name: &str) -> PathBuf {
    repository().join("tests/neuron").join(name)
}

/// A model whose `import "x.mod"` reads `mechanism`.
fn load(mechanism: &str, text: &str) -> Result<Model, String> {
    let loader = Loader::default().seed(1).stand_in("x.mod", StandIn::Bytes(mechanism.into()));
    loader.text(&format!("import \"x.mod\"\n{text}")).map_err(|error| error.to_string())
}

const BALL: &str = "morphology Ball { body = sphere(diameter = 20 um) }";

/// A cell with a table, a kinetic scheme, a pool and a synapse that sends itself events.
fn busy_model(protocol: &str) -> String {
    let files = ["imports/old_k", "kinetic_scheme/ks_na", "calcium_pool/cp_high", "imports/shell", "imports/pulse"];
    let imports: String = files.map(|name| format!("import {:?}\n", path(&format!("{name}.mod")))).concat();
    format!(
        "{imports} dt 0.025 ms; seed 1; param T = 20 degC; param density = 40 pS/um**2; {BALL}
        population c = PassiveCable[2] on Ball {{
            ion na {{ E = 50 mV }}; ion k {{ E = -77 mV }}; ion ca {{ inside = 1e-4 mM; outside = 2 mM }}
            insert old_k {{ gbar = density }}; insert ks_na; insert cp_high; insert shell
        }}
        population inputs = SpikeTimes[1] {{ times = [1, 2] * ms }}
        connect s: inputs -> c using Pulse {{ w = 10 nS }}
        record v, old_k.n, ks_na.o, ca.inside of c; record g, I of s
        {protocol}"
    )
}

#[test]
fn the_error_against_neuron_falls_with_the_step() {
    let expected = std::fs::read_to_string(path("imports/expected.json")).unwrap();
    let expected: BTreeMap<String, Vec<f64>> = serde_json::from_str(&expected).unwrap();
    let [coarse, fine] = ["0.02 ms", "0.005 ms"].map(|dt| {
        run_with(Loader::default().set("dt", dt).file(path("imports/model.neuro")).unwrap(), Options::default())
    });
    for (name, wanted) in &expected {
        let error = |run: &Run| {
            let got = match name.split(' ').collect::<Vec<_>>()[..] {
                [owner, variable, place] => {
                    run.trace(owner, variable, place.parse().unwrap()).iter().map(|(_, value)| *value).collect()
                }
                _ => run.spikes(name, 0),
            };
            assert_eq!(got.len(), wanted.len(), "{name}");
            got.iter().zip(wanted).map(|(got, wanted)| (got - wanted).abs()).fold(0.0, f64::max)
        };
        let [lowest, highest] = [f64::min, f64::max].map(|pick| wanted.iter().copied().reduce(pick).unwrap());
        let [coarse, fine] = [error(&coarse), error(&fine)];
        // A first-order error is a quarter at a quarter of the step. A spike's time also lies on the grid of steps.
        let grid = if name.contains(' ') { 0.0 } else { 0.005 };
        assert!(fine < coarse / 3.5 + grid && fine < 0.01 * (highest - lowest), "{name}: {coarse}, then {fine}");
    }
}

#[test]
fn a_table_gives_the_line_between_its_rows_unless_usetable_is_0() {
    let steady = |v: f64| 1.0 / (1.0 + (-(v + 30.0) / 9.0).exp());
    let mut cell = Simulation::new(Model::from_text(&busy_model("")).unwrap()).unwrap();
    cell.write("c", "v", &[-0.037, 0.25]).unwrap();
    let between = 0.7 * steady(-40.0) + 0.3 * steady(-30.0);
    assert_all_close("with", &cell.read("c", "old_k.n_inf").unwrap(), &[between, steady(100.0)], 1e-12);
    let exact = Loader::default().set("c.old_k.usetable", "0").text(&busy_model("")).unwrap();
    assert_close("without", Simulation::new(exact).unwrap().read("c", "old_k.n").unwrap()[0], steady(-65.0), 1e-12);
}

#[test]
fn units_are_turned_into_ours_and_unknown_ones_into_plain_numbers() {
    let leak = "NEURON { SUFFIX leak NONSPECIFIC_CURRENT i RANGE g, e, ms, T, i }
        PARAMETER { g = 2 (pS/um2) e = -50 (mV) ms = 3 (furlong) T = 2 } ASSIGNED { i (mA/cm2) }
        BREAKPOINT { i = 1e-4*g*ms/T*(v - e) }";
    let text = format!("{BALL}; population c = PassiveCable[1] on Ball {{ insert leak {{ g = 1 mS/cm**2; ms = 4 }} }}");
    let mut cell = Simulation::new(load(leak, &text).unwrap()).unwrap();
    assert_close("outward", cell.read("c", "leak.i_ / (uA/cm**2)").unwrap()[0], -30.0, 1e-12);
    assert_close("inward", cell.read("c", "leak.Im / (uA/cm**2)").unwrap()[0], 30.0, 1e-12);
    assert_close("renamed", cell.read("c", "leak.T_").unwrap()[0], 2.0, 0.0);
}

#[test]
fn a_pool_gives_its_concentration_only_where_it_is_and_before_the_gates_start() {
    let [pool, gate] = ["imports/shell.mod", "calcium_pool/cp_kca.mod"].map(path);
    let text = format!(
        "import {pool:?}; import {gate:?}; {BALL}
        population c = PassiveCable[2] on Ball {{
            ion k {{ E = -77 mV }}; ion ca {{ inside = 0.0012 mM }}
            insert cp_kca; insert shell where cell == 1 {{ rest = 0.0048 mM }}
        }}"
    );
    let mut cells = Simulation::new(Model::from_text(&text).unwrap()).unwrap();
    assert_all_close("calcium", &cells.read("c", "ca.inside / mM").unwrap(), &[0.0012, 0.0048], 1e-15);
    assert_all_close("the gate", &cells.read("c", "cp_kca.z").unwrap(), &[0.5, 32.0 / 33.0], 1e-12);
}

#[test]
fn a_pointer_is_defined_by_the_connection() {
    let gap = "NEURON { POINT_PROCESS Gap POINTER other NONSPECIFIC_CURRENT i RANGE g }
        PARAMETER { g = 0.002 (uS) } ASSIGNED { other (mV) i (nA) } BREAKPOINT { i = g*(v - other) }";
    let text = |line: &str| {
        format!(
            "{BALL}; population c = PassiveCable[2] on Ball {{ v = cell * 10 mV }}; connect s: c[1] -> c[0] using Gap {{ {line} }}"
        )
    };
    let mut cells = Simulation::new(load(gap, &text("other = v_pre : volt")).unwrap()).unwrap();
    assert_close("the current", cells.read("s", "I / pA").unwrap()[0], 20.0, 1e-12);
    assert!(load(gap, &text("")).unwrap_err().contains("`other`"));
}

#[test]
fn each_synapse_draws_its_own_random_numbers() {
    let file = path("random_noise/rn_release.mod");
    let text = format!(
        "import {file:?}; seed 1; {BALL}; population c = PassiveCable[1] on Ball
        population inputs = SpikeTimes[2000] {{ times = [0] * ms }}
        connect s: inputs -> c using RnRelease {{ w = 1 pS }}; run 0.1 ms"
    );
    let mut simulation = Simulation::new(Model::from_text(&text).unwrap()).unwrap();
    simulation.advance(1).unwrap();
    // With the chance 0.6, a quantum with the mean 0.75 + 0.25. The bounds are four standard errors.
    assert_close("releases", mean(&simulation.read("s", "releases").unwrap()), 0.6, 0.044);
    assert_close("quanta", mean(&simulation.read("s", "g / pS").unwrap()), 0.6, 0.048);
}

#[test]
fn a_cell_warns_if_two_of_its_events_have_one_flag() {
    let echo =
        "NEURON { ARTIFICIAL_CELL Echo } NET_RECEIVE(w) { if (flag == 0) { net_send(3, 2) } else { net_event(t) } }";
    let warns = |times: &str| {
        let text = format!(
            "population inputs = SpikeTimes[1] {{ times = {times} * ms }}; population p = Echo[1]
            connect c: inputs -> p using Echo_input; record spikes of p; run 30 ms"
        );
        let mut simulation = Simulation::new(load(echo, &text).unwrap()).unwrap();
        simulation.advance(300).unwrap();
        !simulation.take_warnings().is_empty()
    };
    assert_eq!([warns("[1, 5]"), warns("[1, 2]")], [false, true]);
}

#[test]
fn saved_states_saved_models_and_set_give_the_same_bits() {
    let text = busy_model("run 2 ms; set c.cells[1] { old_k.gbar *= 3; ks_na.gbar = 0 }; run 3 ms");
    let whole = run(&text);
    assert_ne!(whole.trace("c", "v", 0), whole.trace("c", "v", 1));
    assert_eq!(run_in_pieces(&text, &[50, 70]), bits(&whole.memory));

    let folder = Folder::new();
    let saved = Model::from_text(&text).unwrap().save(folder.path("saved.neuro")).unwrap();
    assert_eq!(saved.len(), 1);
    assert_eq!(bits(&run_with(Model::from_file(&saved[0]).unwrap(), Options::default()).memory), bits(&whole.memory));
}

#[test]
fn the_members_of_a_batch_stay_together_and_have_the_bits_of_their_own_runs() {
    let text = busy_model("run 3 ms");
    let densities = ["30 pS/um**2", "50 pS/um**2", "70 pS/um**2"];
    let members = densities.map(|density| Member::default().set("density", density).unwrap());
    let batch = Batch::new(&Model::from_text(&text).unwrap()).unwrap().threads(1);
    let runs = batch.run(&members, |_| ControlFlow::Continue(())).unwrap();
    let own = run_with(Loader::default().set("density", densities[2]).text(&text).unwrap(), Options::default());
    assert_eq!((runs[2].memory().unwrap(), runs[2].group_size()), (&own.memory, 3));
}

#[test]
fn the_fixed_point_of_a_cell_lies_where_its_currents_cancel() {
    let folder = Folder::new();
    let file = path("imports/old_k.mod");
    // At -30 mV the gate is half open, so 4 mS/cm2 / 4 * 47 mV flows out. The leak brings that in.
    let text = format!(
        "import {file:?}; param T = 20 degC; {BALL}
        population c = PassiveCable[1] on Ball {{ ion k {{ E = -77 mV }}; insert old_k; g_L = 1 mS/cm**2; E_L = 17 mV }}"
    );
    folder.write("cell.neuro", text);
    let output = folder.neuro().args(["fixed-points", "cell.neuro"]).assert().success().get_output().stdout.clone();
    let output = String::from_utf8(output).unwrap();
    let row: Vec<f64> = output.lines().nth(1).unwrap().split_whitespace().map_while(|cell| cell.parse().ok()).collect();
    assert!(row.contains(&-30.0) && row.contains(&0.5), "{output}");
}

#[test]
fn the_builder_imports_a_mechanism() {
    let mut net = Builder::new();
    net.import_file(path("self_events/se_pacer.mod")).unwrap();
    net.population("p", "SePacer", 1, Keywords::new().with("period", "2.53 ms")).unwrap();
    net.record("p", &["spikes"], Keywords::new()).unwrap().run("10 ms", Keywords::new()).unwrap();
    // Each spike comes in the step after that of its event, and the rounding does not add up.
    let spikes = run_with(net.build().unwrap(), Options::default()).spikes("p", 0);
    assert_all_close("spikes", &spikes, &[2.07, 4.6, 7.13, 9.66].map(|time| time + 0.05), 0.0501);
}

#[test]
fn what_the_language_cannot_express_is_refused_with_its_line_and_cause() {
    let density = "NEURON { SUFFIX x NONSPECIFIC_CURRENT i } ASSIGNED { i a } STATE { m }\n";
    let point = "NEURON { POINT_PROCESS X NONSPECIFIC_CURRENT i } ASSIGNED { i }\nBREAKPOINT { i = 0 }\n";
    let refusals = [
        format!("{density}BREAKPOINT {{ i = m +* 2 }}"),
        format!("{density}BREAKPOINT {{ SOLVE step  i = m }}\nPROCEDURE step() {{ m = m + 1 }}"),
        format!("{density}BREAKPOINT {{ SOLVE step  i = a }}\nPROCEDURE step() {{\na = normrand(0, 1) }}"),
        format!("{density}BREAKPOINT {{ i = 1\nwhile (i < v) {{ i = 2*i }} }}"),
        format!("{density}BREAKPOINT {{ i = f(v) }}\nFUNCTION f(x) {{ if (x > 0) {{ f = f(x - 1) }} }}"),
        format!(
            "{density}BREAKPOINT {{ i = 0 }}\nINITIAL {{\nSOLVE d STEADYSTATE derivimplicit }} DERIVATIVE d {{ m' = 1 - m*m }}"
        ),
        format!("{point}NET_RECEIVE(w) {{ if (w > 1) {{\nnet_send(1, 2) }} }}"),
        format!("{point}NET_RECEIVE(w) {{\nnet_event(t) }}"),
        std::fs::read_to_string(path("self_events/se_reset.mod")).unwrap(),
    ];
    insta::assert_snapshot!(refusals.map(|mechanism| load(&mechanism, "").unwrap_err()).join("\n\n"));
}
