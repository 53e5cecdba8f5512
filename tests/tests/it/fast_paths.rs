//! What `--explain` and the printed plan show, and pathways of each kind against the reference.

use neuro_core::{FastPath, Network, Options};
use neuro_models::Model;
use neuro_tests::*;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

const NETWORK: &str = "
    dt 0.1 ms; seed 1
    neuron Cell {
        dv/dt = (drive + gap - v) / tau : volt (unless refractory)
        drive : volt (constant); tau : second (constant); gap : volt
        threshold v > 10 mV; reset { v = 0 mV }; refractory 2 ms
    }
    population p = Cell[128] { drive = 20 mV * rand(); tau = 5 ms + i * 0.1 ms }
    connect fixed: p -> p { where i != j; delay = 1 ms; on_pre { v_post -= 0.01 mV } }
    connect learning: p[:64] -> p {
        w : 1; dx/dt = -x / 20 ms : 1 (event-driven)
        on_pre { x += 1; v_post += w * 0.1 mV }
        on_post { w = clip(w + x / 100, 0, 1) }
    }
    connect gaps: p -> p { indegree 8; gap_post = (v_pre - v_post) / 100 : volt (summed) }
    record spikes of p; record v of p[0] every 1 ms
    run 10 ms
    set fixed { delay = 2 ms }
    connect late: p -> p { total 300; w : 1; w = rand(); delay = rand() * 3 ms; on_pre { w *= 0.9; v_post += w * mV } }
    repeat 2 { store; run 5 ms; restore }";

/// The text from the line that starts with `first` on. What comes before describes the machine.
fn printed_by_check(flags: &[&str], first: &str) -> String {
    let folder = Folder::new();
    folder.write("m.neuro", NETWORK);
    let output = folder.neuro().args(["check", "m.neuro"]).args(flags).env("NEURO_SIMD", "").assert().success();
    let text = String::from_utf8_lossy(&output.get_output().stdout).into_owned();
    text[text.find(&format!("\n{first}")).unwrap() + 1..].into()
}

#[test]
fn check_explains_the_operations_and_their_paths() {
    insta::assert_snapshot!("explain", printed_by_check(&["--explain"], "Operations"));
}

#[test]
fn check_prints_the_plan() {
    insta::assert_snapshot!("plan", printed_by_check(&["--plan"], "dt "));
}

/// The programs of the reference are the same on each machine.
#[test]
fn routines_print() {
    let model = Model::from_text(
        "neuron Cell { dv/dt = (20 mV - v) / tau : volt; tau : second (constant); threshold v > 10 mV; reset { v = 0 mV }; method euler }
        population p = Cell[3] { tau = (i + 1) * ms }
        connect c: p -> p { w : volt; on_pre { v_post += w * int(t < 1 s) } }",
    );
    let mut network = Network::new(model.unwrap().plan().clone(), Options::default().reference(true)).unwrap();
    insta::assert_snapshot!("routines", format!("{:#}", network.explain()));
}

#[test]
fn the_plan_of_each_example_prints_all_its_variables() {
    for path in files_in("models", "neuro") {
        let model = neuro_models::Loader::default().fallback_seed(1).file(&path).unwrap();
        let text = model.plan().to_string();
        let mut variables = model.plan().populations().iter().flat_map(|population| &population.variables);
        assert!(variables.all(|variable| text.contains(&variable.name)), "{path:?}");
    }
}

#[test]
fn the_program_gives_the_same_result_with_the_reference() {
    let folder = Folder::new();
    folder.write("m.neuro", NETWORK);
    folder.neuro().args(["run", "m.neuro", "--double", "-o", "fast.h5"]).assert().success();
    let plain = folder
        .neuro()
        .args(["run", "m.neuro", "--double", "--reference", "--json", "-o", "plain.h5"])
        .assert()
        .success();
    assert!(String::from_utf8_lossy(&plain.get_output().stdout).contains(r#""back_end":"evaluator""#));
    assert!(data_of(&folder.path("fast.h5")) == data_of(&folder.path("plain.h5")));
}

#[test]
fn a_path_has_run_only_once_it_has_had_work() {
    let model = |drive| {
        format!(
            "population p = LIF[9] {{ I = {drive} }}; connect c: p -> p {{ on_pre {{ v_post += 1 uV }} }}; run 20 ms"
        )
    };
    assert!(!run(&model("0 nA")).paths.has_run(FastPath::DirectAdd));
    run(&model("5 nA")).assert_took(FastPath::DirectAdd);
}

#[test]
fn a_searched_wiring_has_the_synapses_of_the_reference() {
    let text = "seed 1; population p = LIF[1500]
        connect c: p -> p { probability exp(-(i - j)**2 / 50) }; record delay of c at end";
    let searched = run(text);
    searched.assert_took(FastPath::WiringSearch);
    assert!(searched.pairs("c", "delay") == run_reference(text).pairs("c", "delay"));
}

#[test]
fn sparse_synaptic_state_and_precomputed_parts_give_the_bits_of_the_reference() {
    let text = "seed 1; population inputs = Poisson[2] { rate = 2000 Hz }
        population rods = PassiveCable[2] on cylinder(length = 1 mm, diameter = 1 um, compartments = 60) {
            conductance ampa = Exponential { tau = 2 ms }
        }
        connect few: inputs -> rods { total 5; on_pre { ampa_post += 1 nS } }
        population p = LIF[5] { I = 1 nA; tau = (i + 1) * ms }
        record v of rods; record v of p; run 3 ms; set rods { g_L *= 2 }; set p { tau *= 2 }; run 3 ms";
    let fast = run(text);
    [FastPath::SparseSynapticState, FastPath::PrecomputedParts].into_iter().for_each(|path| fast.assert_took(path));
    assert!(bits(&fast.memory) == bits(&run_reference(text).memory));
}

#[test]
fn cells_and_branches_in_lanes_give_the_bits_of_the_reference() {
    let shapes = "dt 0.025 ms
        morphology Bush {
            body = sphere(diameter = 20 um)
            a = cylinder(50 um, 2 um, 3, on = body); b = cylinder(90 um, 2 um, 5, on = body)
            c = cylinder(70 um, 1 um, 4, on = a); d = cylinder(60 um, 1 um, 4, on = a); e = cylinder(80 um, 1 um, 6, on = body)
        }
        morphology Stick { body = sphere(diameter = 15 um); a = cylinder(200 um, 1 um, 9, on = body) }";
    for (cells, method, paths) in [
        ("[1] on Bush", "", &[FastPath::BranchesInLanes][..]),
        ("[5] on [Bush, Stick]", "method crank_nicolson", &[FastPath::BranchesInLanes]),
        ("[9] on Bush", "", &[FastPath::CellsInLanes, FastPath::BranchesInLanes]),
    ] {
        let text = format!(
            "{shapes}
            population p = SquidCable{cells} {{ Ri = (100 + i) * ohm*cm; {method} }}
            set p.soma {{ I = 1 nA }}; record v of p; run 2 ms; set p {{ Ri *= 2 }}; run 1 ms"
        );
        let fast = run(&text);
        let plain = run_reference(&text);
        for path in paths {
            fast.assert_took(*path);
            assert!(!plain.paths.has_run(*path));
        }
        assert!(bits(&fast.memory) == bits(&plain.memory), "{cells}");
    }
}

#[test]
fn a_set_that_leaves_the_delays_alone_changes_no_path_and_no_expected_memory() {
    let bodies = [
        ("delay = 1 ms; on_pre { v_post += 0.01 mV }", "delay = 1 ms", FastPath::DirectAdd),
        ("delay = 1 ms; x : 1; on_pre { x += 1; v_post += x * 1 uV }", "delay = 1 ms", FastPath::CompactVariables),
        (
            "y : 1; on_pre { v_post += y * 1 uV }; on_post { y += 1 }",
            "on_post.delay = 0 ms",
            FastPath::CompactVariables,
        ),
    ];
    for (body, assignment, path) in bodies {
        let text = |line: &str| {
            format!(
                "seed 1; population p = LIF[60] {{ I = 4 nA + rand() * 4 nA }}; connect c: p -> p {{ {body} }}
                record spikes, v of p; run 10 ms; {line}; run 10 ms"
            )
        };
        let [plain, with_set] = [text(""), text(&format!("set c {{ {assignment} }}"))];
        let bytes = |text| {
            Network::check(Model::from_text(text).unwrap().plan(), &Options::default().threads(1)).unwrap().bytes
        };
        assert_eq!(bytes(&plain), bytes(&with_set), "{body}");
        let [plain, with_set] = [plain, with_set].map(|text| run(&text));
        with_set.assert_took(path);
        assert!(bits(&plain.memory) == bits(&with_set.memory), "{body}");
    }
}

proptest! {
    #![proptest_config(Config { cases: 32, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn pathways_with_changing_delays_give_the_bits_of_the_reference(
        seed: u32,
        cells in 12..40u32,
        threads in 1..4usize,
        first_delay in prop::sample::select(&["1 ms", "0 ms", "rand() * 2 ms", "(i % 3) * 1 ms"]),
        effect in prop::sample::select(&["v_post += w * 0.2 mV", "x += 1; v_post += x * w * 0.05 mV", "w *= 0.9; v_post += w * 0.3 mV"]),
        further in prop::sample::select(&[
            "",
            "on_post { y += 1; w += x / 50 }",
            "on_post delay 0.5 ms { y += 1; w -= y / 90 }",
            "on_pre second delay 1.5 ms { x *= 0.5; I_post += y * 1 pA }; on_post { y += 1 }",
        ]),
        delays in prop::collection::vec(prop::sample::select(&["delay", "1 ms", "3 ms", "0 ms", "rand() * 2 ms", "(j % 2) * 1 ms"]), 2),
        middle in prop::sample::select(&["", "store; run 2 ms; set c { delay = 0.3 ms }; run 1 ms; restore"]),
        pieces in prop::collection::vec(0..70u64, 0..3),
    ) {
        let of_post = |delay: &str| match further.contains("on_post") && delay != "delay" {
            true => format!("; on_post.delay = {delay}"),
            false => String::new(),
        };
        let text = format!(
            "seed {seed}; population p = LIF[{cells}] {{ I = 5 nA + rand() * 9 nA }}
            connect c: p -> p[1:] {{
                probability 0.7; delay = {first_delay}
                w : 1; x : 1; y : 1; w = rand()
                on_pre {{ {effect} }}; {further}
            }}
            record spikes, v of p; record w, x, y of c at end
            run 6 ms; set c {{ delay = {} {} }}; run 4 ms; {middle}; set c {{ delay = {} {} }}; run 6 ms",
            delays[0], of_post(delays[1]), delays[1], of_post(delays[0])
        );
        assert_bits_of_reference(&text, Options::default().threads(threads), &pieces).assert_took(FastPath::DelayGroups);
    }
}
