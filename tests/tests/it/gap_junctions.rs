//! Gap junctions of any strength, against closed forms.

use std::f64::consts::TAU;
use std::ops::ControlFlow;

use neuro_core::{FastPath, Options};
use neuro_models::{Batch, Loader, Member, Model, Simulation};
use neuro_tests::*;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

/// A passive cell with a time constant of 10 ms. A junction of strength g takes back g / 100 of a deviation in a step.
const CELL: &str = "dt 0.1 ms; seed 1
    neuron Cell { dv/dt = (drive + gap - v) / 10 ms : 1; drive : 1; gap : 1; method euler }
    synapse Gap { param g = 1; gap_post = g * (v_pre - v_post) : 1 (summed) }";

/// The factor by which a mode shrinks in a step, if the junctions pull on it with the strength `g`.
fn implicit_factor(g: f64) -> f64 {
    0.99 / (1.0 + g / 100.0)
}

fn steps(time: f64) -> i32 {
    (time * 10.0).round() as i32
}

#[test]
fn a_pair_keeps_its_mean_and_loses_its_difference_at_any_strength() {
    let both_ways = "connect c: p -> p using Gap { where i != j; g = strength }";
    let one_synapse = "connect c: p -> p {
        where i < j; gap_post = strength * (v_pre - v_post) : 1 (summed); gap_pre = strength * (v_post - v_pre) : 1 (summed) }";
    for (g, wiring) in [20.0, 94.0, 96.0, 150.0, 1e4, 1e10].into_iter().flat_map(|g| [(g, both_ways), (g, one_synapse)])
    {
        let run = run(&format!(
            "{CELL}; param strength = {g}; population p = Cell[2] {{ v = 1 + 2 * i }}; {wiring}; record v of p; run 3 ms"
        ));
        let is_strong = g > 95.0;
        assert_eq!(run.paths.has_run(FastPath::ImplicitJunctions), is_strong);
        let factor = if is_strong { implicit_factor(2.0 * g) } else { 0.99 - 2.0 * g / 100.0 };
        for (cell, sign) in [(0, -1.0), (1, 1.0)] {
            run.assert_follows(("p", "v", cell), 1e-7, |t| 2.0 * 0.99f64.powi(steps(t)) + sign * factor.powi(steps(t)));
        }
    }
}

#[test]
fn each_mode_of_a_ring_decays_at_its_own_rate() {
    let run = run(&format!(
        "{CELL}; population p = Cell[40] {{ v = cos(2 * pi * i / 40) + sin(14 * pi * i / 40) }}
        connect c: p -> p using Gap {{ where abs(i - j) == 1 or abs(i - j) == 39; g = 500 }}
        record v of p; run 2 ms"
    ));
    let factor = |waves: f64| implicit_factor(500.0 * (2.0 - 2.0 * (TAU * waves / 40.0).cos()));
    for cell in 0..40 {
        let angle = TAU * cell as f64 / 40.0;
        let expected = |t| angle.cos() * factor(1.0).powi(steps(t)) + (7.0 * angle).sin() * factor(7.0).powi(steps(t));
        run.assert_follows(("p", "v", cell), 1e-8, expected);
    }
}

#[test]
fn two_populations_reach_the_coupling_coefficient_under_each_method() {
    for method in ["", "method euler", "method rk4", "method exponential_euler", "method adaptive"] {
        let run = run(&format!(
            "population a = LIF[1] {{ tau = 1 ms; I = 1 nA; {method} }}
            population b = LIF[1] {{ tau = 2 ms; R = 40 Mohm; {method} }}
            connect ab: a -> b using GapJunction {{ g = 5 uS }}; connect ba: b -> a using GapJunction {{ g = 5 uS }}
            record v of a at end; record v of b at end; run 30 ms"
        ));
        run.assert_took(FastPath::ImplicitJunctions);
        // In MΩ, the junction and `b` in series lie beside `a`.
        let in_a = 1.0 / (1.0 / 10.0 + 1.0 / 40.2);
        assert_close(method, run.last("a", "v")[0] + 65.0, in_a, 1e-7);
        assert_close(method, run.last("b", "v")[0] + 65.0, in_a * 40.0 / 40.2, 1e-7);
    }
}

#[test]
fn two_cables_joined_end_to_end_are_one_cable() {
    for method in ["", "method crank_nicolson"] {
        let cables = |count: u32, junction: &str| {
            run(&format!(
                "dt 0.05 ms; cable Coupled = PassiveCable {{ I_gap : amp (point current); Ri = 100 ohm*cm; {method} }}
                population p = Coupled[{count}] on cylinder(length = 400 um / {count}, diameter = 2 um, compartments = 40 / {count})
                set p[0] {{ I = 20 pA }}; {junction}
                record v of p every 5 ms; run 20 ms"
            ))
        };
        // The junction has the axial conductance between two compartments.
        let joined = cables(
            2,
            "connect c: p -> p using GapJunction { where i + j == 39 and abs(i - j) == 1; g = pi * um**2 / (100 ohm*cm * 10 um) }",
        );
        joined.assert_took(FastPath::ImplicitJunctions);
        let [joined, whole] = [joined, cables(1, "")].map(|run| run.memory.trace("p", "v").unwrap().samples.clone());
        // Under Crank-Nicolson, the junction alone takes a step of first order.
        assert_all_close(method, &joined, &whole, if method.is_empty() { 1e-6 } else { 1e-3 });
        assert!(whole[120] - whole[159] > 0.5);
    }
}

#[test]
fn tightly_joined_spiking_cells_fire_as_one_with_their_mean_current() {
    for (cell, step, current) in [("LIF", 0.1, 3.0), ("HH", 0.01, 1.0), ("AdEx", 0.1, 1.0)] {
        let run = run(&format!(
            "dt {step} ms; population p = {cell}[3] {{ I = i * {current} nA }}; population one = {cell}[1] {{ I = {current} nA }}
            connect c: p -> p using GapJunction {{ where i != j; g = 1 siemens }}
            record spikes of p; record spikes of one; run 40 ms"
        ));
        assert!(run.spikes("one", 0).len() >= 2);
        (0..3).for_each(|k| assert_all_close(cell, &run.spikes("p", k), &run.spikes("one", 0), 2.5 * step));
    }
}

#[test]
fn a_junction_is_implicit_from_the_step_in_which_it_becomes_strong() {
    let changes = [
        ("w = 0", "run 1 ms; set c { w = 1 }; run 1 ms"),
        ("w = 0", "every dt on c { w = int(t > 0.95 ms) }; run 2 ms"),
    ];
    for (start, protocol) in changes {
        let run = run(&format!(
            "{CELL}; population p = Cell[2] {{ v = 2 * i - 1 }}
            connect c: p -> p {{ where i != j; w : 1; {start}; gap_post = 1e4 * w * (v_pre - v_post) : 1 (summed) }}
            record v of p; {protocol}"
        ));
        let expected = |t| 0.99f64.powi(steps(t).min(10)) * implicit_factor(2e4).powi((steps(t) - 10).max(0));
        run.assert_follows(("p", "v", 1), 1e-9, expected);
    }
}

#[test]
fn members_of_a_batch_with_strong_junctions_have_the_bits_of_their_own_runs() {
    let text = format!(
        "{CELL}; param strength = 2; population p = Cell[3] {{ v = i }}
        connect c: p -> p using Gap {{ where i != j; g = strength }}; record v of p; run 1 ms"
    );
    let strengths = [2.0, 3.0, 500.0, 4.0, 7e5];
    let members = strengths.map(|g| Member::default().set("strength", g).unwrap());
    let batch = Batch::new(&Model::from_text(&text).unwrap()).unwrap().threads(1);
    for (run, g) in batch.run(&members, |_| ControlFlow::Continue(())).unwrap().iter().zip(strengths) {
        let own = Loader::default().set_value("strength", g).unwrap().text(&text).unwrap();
        assert_eq!(run.memory().unwrap(), &Simulation::new(own).unwrap().finish().unwrap());
    }
}

proptest! {
    #![proptest_config(Config { cases: 12, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn random_networks_stay_within_their_first_values_and_give_the_bits_of_the_reference(
        cells in 3..40u32, degree in 1..3u32, decades in 0..7u32, threads in 1..5usize, is_gated: bool,
    ) {
        let term = if is_gated { "exp(-9 * (v_pre - v_post - 0.2)**2)" } else { "1" };
        let text = format!(
            "{CELL}; population p = Cell[{cells}] {{ v = 2 * rand() - 1 }}
            connect c: p -> p {{
                indegree {degree}; w : 1; w = 2000 * 10**({decades} * rand())
                gap_post = w * {term} * (v_pre - v_post) : 1 (summed)
            }}
            record v of p; run 1 ms"
        );
        let fast = assert_bits_of_reference(&text, Options::default().threads(threads), &[3, 4]);
        fast.assert_took(FastPath::ImplicitJunctions);
        prop_assert!(fast.memory.trace("p", "v").unwrap().samples.iter().all(|v| v.abs() <= 1.0));
    }
}
