//! Summed variables that are added up for several steps at once.

use neuro_core::{FastPath, Options, Simd};
use neuro_models::Model;
use neuro_tests::*;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

proptest! {
    #![proptest_config(Config { cases: 12, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn sums_ahead_give_the_bits_of_the_reference(
        seed: u32,
        cells in 70..90u32,
        threads in 1..3usize,
        simd in prop::sample::select(Simd::available()),
        method in prop::sample::select(&["euler", "rk4"]),
        width in prop::sample::select(&["", "(single)"]),
        delay in prop::sample::select(&["0.3 ms", "0.5 ms", "2 ms", "(4 + i % 7) * 0.1 ms", "(5 + j % 2) * 0.1 ms"]),
        term in prop::sample::select(&["w * 9 pA * s", "(s - x) * (w * (i - j) * pA)", "s * sin(t / ms) * 5 pA"]),
        further in prop::sample::select(&["", "other_post = w * x : 1 (summed)", "on_pre late delay 1 ms { x *= 0.5 }"]),
        line in prop::sample::select(&[
            "",
            "set c { s *= 0.5 }",
            "set c where j < 9 { w = 3 }",
            "set c where j < 9 { s = 0.25 }",
            "set c { delay = 0.1 ms }",
            "store; run 0.7 ms; restore",
            "record s of c every 0.3 ms",
            "connect fast: p -> p { indegree 2; on_pre { v_post += 1 mV } }",
        ]),
        pieces in prop::collection::vec(0..30u64, 0..3),
    ) {
        let text = |line: &str| {
            format!(
                "seed {seed}
                population p = LIF[{cells}] {{ other : 1; I = 5 nA + rand() * 9 nA; v = -70 mV + rand() * 19 mV }}
                connect c: p[1:] -> p[3:] {{
                    probability 0.8; method {method}; delay = {delay}
                    w : 1 {width}; w = rand()
                    ds/dt = x * (1 - s) / 2 ms - s / 9 ms : 1 (clock-driven)
                    dx/dt = -x / 2 ms : 1 (clock-driven)
                    I_gap_post = {term} : amp (summed)
                    on_pre {{ x += 1 }}; {further}
                }}
                record spikes, v, other of p; record s, x of c at end; run 4 ms; {line}; run 2 ms"
            )
        };
        let options = || Options::default().threads(threads).simd(simd);
        run_with(Model::from_text(&text("")).unwrap(), options()).assert_took(FastPath::SumAhead);
        let fast = assert_bits_of_reference(&text(line), options(), &pieces);
        prop_assert!(fast.last("c", "s").iter().any(|s| *s > 0.01));
    }
}

/// With `s` falling from `i` at a rate of 1 in a step, target j has the sum of `(i + j) * (i - steps)` over all i.
#[test]
fn many_sources_are_summed_in_blocks() {
    let result = run("dt 1 s; neuron C { total : 1 }; population p = C[900]; population q = C[51]
        connect c: p -> q {
            w : 1; w = i + j; s = i; ds/dt = -1 Hz : 1 (clock-driven); method euler
            total_post = w * s : 1 (summed)
        }
        record total of q at end; run 12 s");
    result.assert_took(FastPath::SumAhead);
    let expected: Vec<f64> = (0..51).map(|j| (0..900).map(|i| f64::from((i + j) * (i - 11))).sum()).collect();
    assert_eq!(result.last("q", "total"), expected);
}

#[test]
fn a_sum_ahead_gives_way_where_it_cannot_hold_or_does_not_pay() {
    let connection = |name: &str, delay: &str| {
        format!(
            "connect {name}: p -> p {{
                delay = {delay}; w : 1; w = rand(); ds/dt = -s / 9 ms : 1 (clock-driven)
                I_gap_post = w * pA * s : amp (summed); on_pre {{ s += 1 }}
            }}"
        )
    };
    for (lines, reason) in [
        (connection("c", "0.2 ms"), "a delay is shorter than three steps"),
        (connection("c", "1 ms") + "; repeat 9 { set c { w *= 0.9 }; run 0.2 ms }", "the synapses are set, or differ"),
        (connection("c", "1 ms") + "\n" + &connection("d", "1 ms"), "another sum adds to the same variable"),
    ] {
        let text =
            format!("seed 1; population p = LIF[40] {{ I = 9 nA + rand() * 9 nA }}; record v of p; {lines}; run 8 ms");
        let fast = run(&text);
        assert!(fast.paths.to_string().contains(reason), "{lines}: {}", fast.paths);
        fast.assert_took(FastPath::SlicedSum);
        assert!(bits(&fast.memory) == bits(&run_reference(&text).memory), "{lines}");
    }
}

#[test]
fn a_forecast_that_is_not_finite_fails_in_the_step_of_the_reference() {
    for (rate, term) in [("s * s", "w * s"), ("1", "w * (1 / (s - 7))")] {
        let text = format!(
            "dt 1 s; neuron C {{ total : 1 }}; population p = C[20]
            connect c: p -> p {{
                w : 1; w = 1 + j; s = 2; ds/dt = {rate} * Hz : 1 (clock-driven); method euler
                total_post = {term} : 1 (summed)
            }}
            run 30 s"
        );
        let plain = neuro_models::Simulation::with_options(
            Model::from_text(&text).unwrap(),
            Options::default().reference(true),
        );
        assert_eq!(error_of(&text), plain.unwrap().finish().unwrap_err().to_string());
    }
}
