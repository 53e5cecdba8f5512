//! Connections from the same sources whose rows are merged.

use neuro_core::{FastPath, Options, Simd};
use neuro_models::{Model, Simulation};
use neuro_tests::*;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

/// Three populations, of which `a` and `b` reach all. `WEIGHT` and `ADD` stand for the form of the synapses.
const NETWORK: &str = "
    neuron Cell {
        dv/dt = (drive + g - v) / 4 ms : volt (unless refractory)
        dg/dt = -g / 2 ms : volt
        drive : volt (constant)
        drive = 12 mV + rand() * 9 mV; v = rand() * 10 mV
        threshold v > 10 mV; reset { v = 0 mV }; refractory 1 ms
    }
    synapse Static {
        param gain = 1
        WEIGHT; delay = DELAY
        on_pre { ADD }
    }
    population a = Cell[530]; population b = Cell[SIZE]; population c = Cell[777]
    connect aa: a -> a using Static { probability 0.01 }
    connect ba: b[3:] -> a using Static { probability 0.01; gain = -2 }
    connect ab: a -> b[5:] using Static { total 3000 }
    BETWEEN
    connect bb: b[3:] -> b using Static { indegree 4; gain = -3 }
    connect ac1: a -> c[:300] using Static { probability 0.01 }
    connect ac2: a -> c[300:] using Static { probability 0.02 }
    connect bc: b[3:] -> c using Static { probability 0.01; gain = -2 }
    record spikes of a; record v, g of a at end; record v, g of b at end; record v, g of c at end
";

fn network([weight, add, delay, size, between]: [&str; 5]) -> String {
    let parts = [("WEIGHT", weight), ("ADD", add), ("DELAY", delay), ("SIZE", size), ("BETWEEN", between)];
    parts.iter().fold(NETWORK.into(), |text, (word, part)| text.replace(word, part))
}

const PLAIN: [&str; 5] = ["w : volt; w = gain * rand() * mV", "g_post += w", "rand() * 2 ms", "600", ""];

proptest! {
    #![proptest_config(Config { cases: 20, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn merged_rows_give_the_bits_of_the_reference(
        seed: u32,
        threads in 1..3usize,
        simd in prop::sample::select(Simd::available()),
        precision in prop::sample::select(&["double", "single"]),
        weight in prop::sample::select(&[
            "w : volt; w = gain * rand() * mV",
            "w : volt (single); w = gain * rand() * mV",
            "w : volt; w = gain * 0.3 mV",
        ]),
        add in prop::sample::select(&["g_post += w", "v_post += w", "g_post -= 0.7 * w", "v_post += gain * w"]),
        delay in prop::sample::select(&["0 ms", "0.3 ms", "rand() * 2 ms", "(1 + j % 3) * abs(gain) * 0.2 ms"]),
        size in prop::sample::select(&["512", "600", "999"]),
        between in prop::sample::select(&[
            "",
            "connect other: c -> b { indegree 3; on_pre { g_post *= 0.9; v_post *= 0.9 } }",
            "connect twice: a -> b using Static { indegree 2 }",
            "connect reads: b -> a { indegree 2; on_pre { g_post += g_pre / 9 } }",
        ]),
        line in prop::sample::select(&[
            "",
            "set ac1 where j < 9 { w *= 3 }",
            "set ac2 { w = 0.1 mV }",
            "set ac1 { delay = 0.1 ms }",
            "set c[7:400] { g = 1 mV }",
            "store; run 0.7 ms; restore",
            "record w of ac2 at end",
            "record w of ac1 every 1 ms",
            "connect late: a -> c { indegree 2; on_pre { v_post += 1 mV } }",
        ]),
        pieces in prop::collection::vec(0..25u64, 0..3),
    ) {
        let network = network([weight, add, delay, size, between]);
        let text = format!("seed {seed}; precision {precision}; {network}; run 3 ms; {line}; run 2 ms");
        let mut start = Simulation::new(Model::from_text(&text).unwrap()).unwrap();
        start.advance(29).unwrap();
        prop_assert!(start.explain_step().has_run(FastPath::MergedRows), "{text}");
        let fast = assert_bits_of_reference(&text, Options::default().threads(threads).simd(simd), &pieces);
        prop_assert!(fast.memory.spikes_of("a").unwrap().len() > 200);
    }
}

/// Source i fires in step i, and gives target j of the k-th population `k * (i + j)` after `j % 4` steps.
#[test]
fn each_target_gets_the_sum_of_its_own_weights() {
    let connection = |k: u32| {
        format!(
            "population t{k} = Target[{}]; record x of t{k} at end
            connect c{k}: sources -> t{k} {{ w : 1; w = {k} * (i + j); delay = j % 4 * dt; on_pre {{ x_post += w }} }}",
            255 + k
        )
    };
    let result = run(&format!(
        "dt 1 ms; neuron Source {{ threshold abs(t - i * dt) < dt / 2 }}; neuron Target {{ x : 1 }}
        population sources = Source[5]\n{}\n{}\nrun 10 ms",
        connection(1),
        connection(2)
    ));
    result.assert_took(FastPath::MergedRows);
    for k in [1, 2] {
        let expected: Vec<f64> = (0..255 + k).map(|j| f64::from(k * (10 + 5 * j))).collect();
        assert_eq!(result.last(&format!("t{k}"), "x"), expected);
    }
}

#[test]
fn a_restored_network_merges_its_rows_though_spikes_are_on_their_way() {
    let model = || Model::from_text(&format!("seed 1; {}; run 5 ms", network(PLAIN))).unwrap();
    let mut simulation = Simulation::new(model()).unwrap();
    simulation.advance(20).unwrap();
    let mut saved = vec![];
    simulation.save(&mut saved).unwrap();
    let mut restored = Simulation::restore(model(), Options::default(), &saved[..]).unwrap();
    restored.advance(1).unwrap();
    assert!(restored.explain_step().has_run(FastPath::MergedRows));
}

#[test]
fn the_explanation_says_why_rows_stay_apart() {
    let [weight, add, delay, size, _] = PLAIN;
    for (parts, line, reason) in [
        ([weight, add, delay, "100", ""], "", "fewer than 256 cells of the target population"),
        ([weight, "g_post += w; v_post += w", delay, size, ""], "", "a spike does more than add to one variable"),
        (PLAIN, "record w of aa every 1 ms", "the synapses change, or another operation uses them"),
        (PLAIN, "run 2 ms; set aa { w *= 2 }", "spikes were already on their way"),
    ] {
        let paths = run(&format!("seed 1; {}; {line}; run 1 ms", network(parts))).paths.to_string();
        assert!(paths.lines().any(|line| line.contains("no merged rows") && line.contains(reason)), "{paths}");
    }
}
