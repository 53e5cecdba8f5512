//! Summed variables over regular wirings: sums that many targets share, and dense and banded rows.

use neuro_core::{FastPath, Options, Simd};
use neuro_models::Model;
use neuro_tests::*;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

const CELLS: &str =
    "LIF[100] { other : 1; gain : 1; gain = 1 + i // 60; I = 5 nA + rand() * 9 nA; v = -70 mV + rand() * 19 mV }";

proptest! {
    #![proptest_config(Config { cases: 12, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn shared_sums_give_the_bits_of_the_reference(
        seed: u32,
        threads in 1..3usize,
        simd in prop::sample::select(Simd::available()),
        delay in prop::sample::select(&["0 ms", "0.5 ms", "(1 + i % 3) * 0.1 ms"]),
        weight in prop::sample::select(&["1", "1 + i / 9", "if(i < 30 and j < 25, 1.7, 0.9)"]),
        term in prop::sample::select(&["w * s", "w * v_pre / volt", "gain_post * s * sin(t / ms + i)"]),
        further in prop::sample::select(&["", "other_post = w * s * s : 1 (summed)"]),
        line in prop::sample::select(&[
            "",
            "set c { w *= 0.5; s *= 0.5 }",
            "set c where i == 7 and j == 40 { w = 3 }",
            "set c where j < 9 { s = 0.25 }",
            "set p[80] { gain = 5 }",
            "store; run 0.7 ms; restore",
            "connect second: p -> p { indegree 2; I_gap_post = v_pre * nS : amp (summed) }",
        ]),
        pieces in prop::collection::vec(0..20u64, 0..3),
    ) {
        let text = |line: &str| {
            format!(
                "seed {seed}; population p = {CELLS}
                connect c: p[1:41] -> p[3:] {{
                    delay = {delay}; w : 1; w = {weight}
                    ds/dt = -s / 9 ms : 1 (clock-driven); on_pre {{ s += 1 }}
                    I_gap_post = {term} * 9 pA : amp (summed); {further}
                }}
                record spikes, v, other of p; run 3 ms; {line}; run 1 ms"
            )
        };
        let options = || Options::default().threads(threads).simd(simd);
        run_with(Model::from_text(&text("")).unwrap(), options()).assert_took(FastPath::SharedSum);
        assert_bits_of_reference(&text(line), options(), &pieces);
    }

    #[test]
    fn dense_and_banded_rows_give_the_bits_of_the_reference(
        seed: u32,
        threads in 1..3usize,
        simd in prop::sample::select(Simd::available()),
        (wiring, path) in prop::sample::select(&[
            ("where i < 50", FastPath::DenseRows),
            ("where i != j", FastPath::DenseRows),
            ("where i < 20 or rand() < 0.1", FastPath::DenseRows),
            ("where abs(i - j) <= 3", FastPath::BandedRows),
            ("where (i - j) % 100 == 1 or (j - i) % 100 == 1", FastPath::BandedRows),
            ("where i == j", FastPath::BandedRows),
        ]),
        term in prop::sample::select(&["w * (v_pre - v_post) * nS", "w * sin((v_pre - v_post) / mV) * gain_pre * pA"]),
        line in prop::sample::select(&["", "set c where j < 9 { w = 3 }", "set p[20:30] { v = -55 mV }"]),
        pieces in prop::collection::vec(0..10u64, 0..2),
    ) {
        let text = format!(
            "seed {seed}; population p = {CELLS}
            connect c: p -> p {{ {wiring}; w : 1; w = rand(); I_gap_post = {term} : amp (summed) }}
            record spikes, v of p; run 1.5 ms; {line}; run 0.5 ms"
        );
        let fast = assert_bits_of_reference(&text, Options::default().threads(threads).simd(simd), &pieces);
        // With one lane, each row has every pattern.
        fast.assert_took(if simd == Simd::Scalar { FastPath::SlicedSum } else { path });
    }
}

/// With x = i in the sources, a target has the sum of `w * i` over its sources.
#[test]
fn regular_sums_have_their_closed_forms() {
    let all: fn(u32) -> u32 = |_| 300 * 299 / 2;
    for (wiring, weight, path, expected) in [
        ("", "1 + j // 100", FastPath::SharedSum, (|j| (1 + j / 100) * 300 * 299 / 2) as fn(u32) -> u32),
        ("", "1 + (j - i) * int(i == 0)", FastPath::DenseRows, all),
        ("where i != j", "1", FastPath::DenseRows, |j| 300 * 299 / 2 - j),
        ("where i >= j and i < j + 5", "1", FastPath::BandedRows, |j| (j..300.min(j + 5)).sum()),
    ] {
        let result = run(&format!(
            "neuron C {{ x : 1; x = i; total : 1 }}; population p = C[300]
            connect c: p -> p {{ {wiring}; w : 1; w = {weight}; total_post = w * x_pre : 1 (summed) }}
            record total of p at end; run 2 * dt"
        ));
        result.assert_took(path);
        assert_eq!(result.last("p", "total"), (0..300).map(expected).map(f64::from).collect::<Vec<_>>(), "{wiring}");
    }
}

#[test]
fn a_shared_term_that_is_not_finite_is_blamed_on_the_synapse_of_the_reference() {
    let text = "neuron C { dx/dt = 1 / dt : 1; x = -i; total : 1; method euler }; population p = C[40]
        connect c: p[5:] -> p { total_post = 1 / x_pre : 1 (summed) }; run 9 * dt";
    let error = |options| {
        let mut simulation = neuro_models::Simulation::with_options(Model::from_text(text).unwrap(), options).unwrap();
        simulation.advance(9).unwrap_err().to_string()
    };
    assert!(error(Options::default()).contains("synapse 5 -> 0"));
    assert_eq!(error(Options::default()), error(Options::default().reference(true)));
}
