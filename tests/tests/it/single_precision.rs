//! `precision single`: what has 32 bits and what keeps 64, and the warnings where 32 are too few.

use std::ops::ControlFlow;

use neuro_core::{Direction, FastPath, Options, PopulationId, Precision, Simd, VariableId, WarningKind};
use neuro_models::{Batch, Builder, Loader, Member, Model, Simulation};
use neuro_tests::*;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

fn run_single(text: &str) -> Run {
    let run = run(&format!("precision single\n{text}"));
    run.assert_took(FastPath::SinglePrecision);
    run
}

/// The messages of the checker, and then those of the run.
fn warnings_of(text: &str) -> Vec<String> {
    let mut model = Loader::default().precision(Precision::Single).seed(1).text(text).unwrap();
    let checked = model.take_warnings().into_iter().map(|warning| warning.to_string());
    let mut warnings: Vec<_> = checked.filter(|message| message.contains("single")).collect();
    let mut network = neuro_core::Network::new(model.plan().clone(), Options::default()).unwrap();
    // A run that fails has given its warnings too.
    let _ = network.advance(model.plan().steps().min(300), &mut neuro_core::Discard);
    let seen = network.take_warnings().into_iter().filter(|warning| warning.kind == WarningKind::LostPrecision);
    warnings.extend(seen.map(|warning| warning.message));
    warnings
}

#[test]
fn each_operation_is_rounded_to_32_bits_unless_its_variable_is_double() {
    let run = run_single(
        "dt 1 s
        neuron Cell { dx/dt = sqrt(x) / second : 1; dy/dt = sqrt(y) / second : 1 (double); x = 2; y = 2; method euler }
        population p = Cell[1]; record x, y of p at end; run 50 s",
    );
    assert_eq!(run.last("p", "x"), [f64::from((0..50).fold(2f32, |x, _| x + x.sqrt()))]);
    assert_eq!(run.last("p", "y"), [(0..50).fold(2f64, |y, _| y + y.sqrt())]);
}

#[test]
fn time_and_refractoriness_stay_exact_after_more_steps_than_32_bits_can_count() {
    let late = (1u64 << 24) + 1;
    let run = run_single(&format!(
        "dt 0.1 ms
            neuron Cell {{
                dv/dt = int(t - onset > -dt / 2) / dt : 1 (unless refractory); onset : second (constant)
                dx/dt = (sin(2 * pi * t / ms) - x) / dt : 1
                threshold v > 2.5; reset {{ v = 0 }}; refractory 0.5 ms; method euler
            }}
            run {late} * dt
            population p = Cell[1] {{ onset = ({late} + 2) * dt }}
            record spikes, x of p; run 3 ms"
    ));
    let spikes: Vec<u64> = run.memory.spikes_of("p").unwrap().iter().map(|spike| spike.step - late).collect();
    assert_eq!(spikes, [4, 11, 18, 25]);
    let expected = |t: f64| (std::f64::consts::TAU * (t - 0.1)).sin();
    run.trace("p", "x", 0)[1..].iter().for_each(|&(t, x)| assert_close("x", x, expected(t), 2e-7));
}

#[test]
fn a_seed_draws_the_same_noise_and_synapses_as_in_double_precision() {
    let text = "seed 3; population p = LIF[20] { sigma = 3 mV; v_th = 1 volt; v = E_L + rand() * mV }
        population drive = Poisson[5] { rate = 500 Hz }
        connect c: drive -> p { probability 0.5; on_pre { v_post += rand() * mV } }
        record v of p; run 20 ms";
    let [single, double] = [run_single(text), run(text)].map(|run| run.memory.trace("p", "v").unwrap().samples.clone());
    assert_all_close("v in mV", &single, &double, 5e-4);
    assert_ne!(single, double);
}

#[test]
fn squid_cells_and_axons_spike_when_they_do_in_double_precision() {
    for cells in [
        "HH[1] { I = 1 nA }",
        "HH[1] { I = 1 nA; method rk4 }",
        "SquidCable[1] on cylinder(length = 0.2 mm, diameter = 2 um, compartments = 8) { I = 20 pA }",
    ] {
        let text = format!("dt 0.01 ms; population p = {cells}; record spikes of p; run 50 ms");
        let double = run(&text).spikes("p", 0);
        assert!(double.len() >= 3);
        assert_all_close(cells, &run_single(&text).spikes("p", 0), &double, 0.011);
    }
}

#[test]
fn what_keeps_64_bits_has_the_bits_of_double_precision() {
    for text in [
        "population p = HH[2] { I = 1 nA; method adaptive }; record v of p; run 5 ms",
        "population p = PassiveCable[1] on cylinder(length = 1 mm, diameter = 1 um, compartments = 9) { I = i * pA }
        record v of p; run 5 ms",
    ] {
        let [in_single, in_double] = [Precision::Single, Precision::Double].map(|precision| {
            run_with(Loader::default().precision(precision).seed(1).text(text).unwrap(), Options::default())
        });
        assert!(in_single.paths.to_string().contains("no single precision: "));
        assert!(bits(&in_single.memory) == bits(&in_double.memory));
    }
}

#[test]
fn a_cortex_gives_the_spike_counts_that_its_tutorial_has_published() {
    let path = repository().join("models/sgt_tutorial.neuro");
    let model = |precision| Loader::default().precision(precision).file(&path).unwrap();
    let [single, double] = [Precision::Single, Precision::Double].map(|bits| run_with(model(bits), Options::default()));
    single.assert_took(FastPath::SinglePrecision);
    assert!(bits(&single.memory) != bits(&double.memory));
    assert_eq!([0, 1, 2, 3, 4, 5].map(|cell| single.spikes("node", cell).len()), [10, 0, 17, 3, 4, 1]);
}

/// A cortex with lags from one step to about a hundred.
const CORTEX: &str = "precision single; dt 1 us; seed 3; param drive = 20 pA
    celltype Slow = PV { velocity = 3 mm/ms }
    motif lateral { project each.principal -> each.principal, same.Slow { reach = 2 }; project each.Slow -> same.principal }
    cortex patch { columns 3; column_separation = 1.5; cells principal 7, Slow 3; apply lateral; I = drive * rand() }
    record spikes, trace of patch; run 0.3 ms";

#[test]
fn a_cortex_has_the_same_bits_however_it_is_run() {
    let reference = bits(&run_reference(CORTEX).memory);
    for (simd, threads) in Simd::available().into_iter().zip(1..) {
        let fast = run_with(Model::from_text(CORTEX).unwrap(), Options::default().threads(threads).simd(simd));
        assert!(bits(&fast.memory) == reference, "{simd:?}");
    }
    assert!(run_in_pieces(CORTEX, &[0, 1, 2, 9, 9, 9, 130]) == reference);

    let drives = [11, 12, 13, 14, 15, 16, 17, 18, 19].map(|drive| format!("{drive} pA"));
    let members = drives.each_ref().map(|drive| Member::default().set("drive", drive.as_str()).unwrap());
    let batch = Batch::new(&Model::from_text(CORTEX).unwrap()).unwrap().threads(1);
    for (run, drive) in batch.run(&members, |_| ControlFlow::Continue(())).unwrap().iter().zip(&drives) {
        let own = Loader::default().set("drive", drive).text(CORTEX).unwrap();
        assert_eq!((run.memory().unwrap(), run.group_size()), (&Simulation::new(own).unwrap().finish().unwrap(), 9));
    }
}

#[test]
fn equations_that_32_bits_cannot_follow_get_a_warning_until_they_are_double() {
    for (equations, words) in [
        ("dx/dt = -x / 100 s : 1 FLAG; x = 1", "cannot hold changes as small"),
        ("dx/dt = -x / tau : 1 FLAG; tau : second; x = 1; tau = 100 s + i * second", "rounding loses the change"),
        ("dx/dt = -x / 9 ms : 1 FLAG; x = 1e-33", "beyond the range of single precision"),
        ("dx/dt = (1e-35 - x) / 9 ms : 1 FLAG", "beyond the range of single precision"),
        (
            "dx/dt = (x**4 / (x**4 + 1e-48) * 3e-12 - x) / 9 ms : 1 FLAG; x = 1e-12; method euler",
            "has a term beyond the range",
        ),
        (
            "dx/dt = 1e22 * x * y * y / ms : 1 FLAG; dy/dt = -y / second : 1 FLAG; x = 1e-22; y = 1e-11; method euler",
            "has a term beyond",
        ),
    ] {
        let warnings = |flag| {
            warnings_of(&format!(
                "neuron Cell {{ {} }}; population p = Cell[2]; run 100 s",
                equations.replace("FLAG", flag)
            ))
        };
        assert!(warnings("").iter().any(|message| message.contains(words)), "{equations}: {:?}", warnings(""));
        assert_eq!(warnings("(double)"), [""; 0]);
    }
}

#[test]
fn cells_at_rest_and_decays_to_nothing_get_no_warning() {
    let text = "population a = AdEx[2] { I = i * nA }; population b = HH[2] { I = i * nA }
        population c = LIF[2] { conductance g = Exponential { tau = 0.3 ms }; g = 1 nS }; run 100 s";
    assert_eq!(warnings_of(text), [""; 0]);
}

#[test]
fn each_way_to_choose_it_gives_the_same_run_and_its_own_checkpoints() {
    let text = "seed 1\npopulation p = LIF[3] { I = i * nA }\nrecord v of p\nrun 5 ms";
    let folder = Folder::new();
    folder.write("m.neuro", text);
    folder.write("single.neuro", format!("precision single\n{text}"));
    let data = |arguments: &[&str]| {
        folder.neuro().args(["run", "--double", "-o", "r.h5"]).args(arguments).assert().success();
        data_of(&folder.path("r.h5"))
    };
    let single = data(&["single.neuro"]);
    assert!(data(&["m.neuro", "--precision", "single"]) == single && data(&["m.neuro"]) != single);
    assert!(data(&["single.neuro", "--precision", "double"]) == data(&["m.neuro"]));

    let model = Loader::default().precision(Precision::Single).text(text).unwrap();
    model.save(folder.path("saved.neuro")).unwrap();
    assert!(data(&["saved.neuro"]) == single);
    let mut state = vec![];
    Simulation::new(model).unwrap().save(&mut state).unwrap();
    assert!(Simulation::restore(Model::from_text(text).unwrap(), Options::default(), &state[..]).is_err());

    let built = Builder::default().precision(Precision::Single).unwrap().build().unwrap();
    assert_eq!(built.plan().precision(), Precision::Single);
}

#[test]
fn mistakes_are_named_and_a_parameter_may_still_be_called_precision() {
    assert!(error_of("precision half").contains("there is no such precision"));
    assert!(error_of("precision single; precision double").contains("the setting `precision`"));
    assert!(
        error_of("neuron N { x : 1 (single, double) }; population p = N[1]").contains("either `single` or `double`")
    );
    let with =
        |value| Loader::default().set("precision", value).text("param precision = 2; population p = LIF[precision]");
    assert_eq!(with("3").unwrap().plan().populations()[0].size, 3);
    assert!(with("single").unwrap_err().to_string().contains("name of the setting"));

    let model = Model::from_text("precision single; population p = LIF[1]; record v of p; run 1 ms").unwrap();
    let refusal = model.plan().with_tangents(&[Direction::new("v", PopulationId(0), VariableId(0))], &|_| true);
    assert!(refusal.unwrap_err().to_string().contains("derivatives need double precision"));
}

#[test]
fn members_of_a_batch_have_the_bits_of_their_own_runs() {
    let text = "precision single; seed 1; param gain = 1.5
        population p = HH[3] { I = gain * i * nA; gbar_K = gain * 30 mS/cm**2; E_K = gain * -60 mV }
        population q = LIF[3] { tau = gain * 7 ms; sigma = gain * mV; I = 2 nA }
        record v of p; record v of q; run 3 ms";
    let gains = [1.1, 1.17, 1.23, 1.31];
    let members = gains.map(|gain| Member::default().set("gain", gain).unwrap());
    let batch = Batch::new(&Model::from_text(text).unwrap()).unwrap().threads(1);
    for (run, gain) in batch.run(&members, |_| ControlFlow::Continue(())).unwrap().iter().zip(gains) {
        let own = Loader::default().set_value("gain", gain).unwrap().text(text).unwrap();
        assert_eq!((run.memory().unwrap(), run.group_size()), (&Simulation::new(own).unwrap().finish().unwrap(), 4));
    }
}

proptest! {
    #![proptest_config(Config { cases: 16, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn random_cells_give_the_bits_of_the_reference(
        terms in prop::sample::subsequence(
            vec![
                "exp(-v * v)", "1 / exprel(w)", "log(1 + v * v)", "sin(t / ms + i)", "k * w", "int(v > k) * k", "abs(v)**1.3 / 9",
                "clip(w, -k, k)", "tanh(v - k)", "mean(v of p) / 4", "exp(-(t - lastspike) / ms)",
            ],
            1..6,
        ),
        method in prop::sample::select(vec!["", "method euler", "method rk4"]),
        refractory in prop::sample::select(vec!["", "refractory 1 ms", "refractory w > 0.6", "refractory (1 + k) * ms"]),
        flag in prop::sample::select(vec!["", "(double)"]),
        cells in 1..70u32,
        threads in 1..4usize,
    ) {
        let text = format!(
            "precision single; seed 1
            neuron Cell {{
                dv/dt = (2 - v + ({}) / 4) / ms : 1; dw/dt = (v - w) / 2 ms : 1 {flag}; k : 1 (constant)
                threshold v > 1; reset {{ v = 0; w += 0.1 }}; {refractory}; {method}
            }}
            population p = Cell[{cells}] {{ k = rand(); v = rand() }}
            record spikes, v, w of p; run 3 ms",
            terms.join(" + ")
        );
        let reference = bits(&run_reference(&text).memory);
        for simd in Simd::available() {
            let fast = run_with(Model::from_text(&text).unwrap(), Options::default().threads(threads).simd(simd));
            prop_assert!(bits(&fast.memory) == reference, "{:?}", simd);
        }
    }
}
