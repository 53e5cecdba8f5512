//! Each example against its closed form or textbook figure. Times are in ms and voltages in mV.

use std::f64::consts::{PI, TAU};

use neuro_models::biophysics::*;
use neuro_tests::*;

fn squid_rates(v: f64) -> [(f64, f64); 3] {
    let u = v + 65.0;
    let ratio = |x: f64| if x.abs() < 1e-9 { 1.0 } else { x / x.exp_m1() };
    [
        (ratio((25.0 - u) / 10.0), 4.0 * (-u / 18.0).exp()),
        (0.07 * (-u / 20.0).exp(), 1.0 / (((30.0 - u) / 10.0).exp() + 1.0)),
        (0.1 * ratio((10.0 - u) / 10.0), 0.125 * (-u / 80.0).exp()),
    ]
}

fn peak(trace: &[(f64, f64)]) -> (f64, f64) {
    *trace.iter().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap()
}

/// What has been charging since `start`.
fn charged(time: f64, start: f64, tau: f64) -> f64 {
    -(-(time - start).max(0.0) / tau).exp_m1()
}

#[test]
fn nernst_and_goldman() {
    assert_close("Nernst", run("nernst").last("membranes", "E_K")[19], -75.68, 0.005);
    assert_close("GHK", run("ghk").last("membranes", "V_rest")[9], -70.64, 0.005);
}

#[test]
fn the_functions_in_rust() {
    let warm = Temperature::from_kelvin(293.15);
    let mm = Concentration::from_millimolar;
    let ion = |permeability, outside, inside| Ion { permeability, outside: mm(outside), inside: mm(inside) };
    assert_close("Nernst", nernst(mm(20.0), mm(400.0), 1, warm).millivolts(), -75.68, 0.005);
    assert_close(
        "GHK",
        ghk(&[ion(1.0, 10.0, 400.0), ion(0.03, 460.0, 50.0)], &[ion(0.1, 540.0, 40.0)], warm).millivolts(),
        -70.64,
        0.005,
    );
    let channel = |g, e| (ConductanceDensity::from_millisiemens_per_cm2(g), Voltage::from_millivolts(e));
    let (resistance, rest) = equivalent_circuit(&[channel(3.0, -80.0), channel(1.0, 40.0)]);
    assert_all_close("circuit", &[resistance.ohm_cm2(), rest.millivolts()], &[250.0, -50.0], 1e-9);
    assert_close(
        "sphere",
        input_resistance(SpecificResistance::from_ohm_cm2(1e4), Length::from_micrometers(10.0)).megohms(),
        2500.0 / PI,
        1e-9,
    );
    let lambda = length_constant(
        Length::from_micrometers(250.0),
        SpecificResistance::from_ohm_cm2(700.0),
        Resistivity::from_ohm_cm(30.0),
    );
    assert_close("lambda", lambda.micrometers(), 5400.0, 1.0);
    assert_close("Q10", q10(3.0, Temperature::from_celsius(26.3), Temperature::from_celsius(6.3)), 9.0, 1e-9);
}

#[test]
fn the_equivalent_circuit_and_the_sphere() {
    let rest = (0.5 * -77.0 + 0.04 * 50.0 + 0.1 * -60.0) / 0.64;
    let tau = 1.0 / 0.64;
    run("equivalent_circuit").assert_follows(("circuit", "v", 0), 1e-9, |t| rest + 10.0 / 0.64 * charged(t, 2.0, tau));
    let sphere = run("passive_sphere");
    let megohms = 1e4 / (4.0 * PI * 20e-4 * 20e-4) / 1e6;
    let ionic = |t| 0.1 * (charged(t, 10.0, 10.0) - charged(t, 60.0, 10.0));
    sphere.assert_follows(("sphere", "v", 0), 1e-9, |t| megohms * ionic(t));
    sphere.assert_follows(
        ("sphere", "I_capacitive", 0),
        1e-12,
        |t| if (9.99..59.99).contains(&t) { 0.1 } else { 0.0 } - ionic(t),
    );
}

#[test]
fn a_gate_relaxes_to_a_boltzmann_curve() {
    let gates = run("gate");
    for cell in [10, 50, 70] {
        let x = (cell as f64 - 50.0) / 20.0;
        let steady = 1.0 / (1.0 + (-2.0 * x).exp());
        let tau = 5.0 / x.cosh();
        assert_all_close(
            "gate",
            &[gates.last("gates", "m_inf")[cell], gates.last("gates", "tau")[cell]],
            &[steady, tau],
            1e-12,
        );
        gates.assert_follows(("gates", "m", cell), 1e-12, |t| steady * charged(t, 0.0, tau));
    }
}

#[test]
fn the_squid_gates_and_their_temperature() {
    let gates = run("hh_gates");
    let warm = run("population p = SquidChannels[1] { T = 26.3 degC }; record tau_m, tau_h, tau_n of p at end");
    for (gate, name) in ["m", "h", "n"].into_iter().enumerate() {
        let rates: Vec<_> = (-100..=50).map(|v| squid_rates(v.into())[gate]).collect();
        assert_all_close(
            name,
            gates.last("membranes", &format!("{name}_inf")),
            &rates.iter().map(|(a, b)| a / (a + b)).collect::<Vec<_>>(),
            1e-12,
        );
        let taus: Vec<_> = rates.iter().map(|(a, b)| 1.0 / (a + b)).collect();
        assert_all_close(name, gates.last("membranes", &format!("tau_{name}")), &taus, 1e-11);
        assert_close(name, warm.last("p", &format!("tau_{name}"))[0], taus[35] / 9.0, 1e-12);
    }
}

#[test]
fn the_squid_membrane_fires_as_brian_has_it_and_all_or_none() {
    let case = repository().join("tests/cases/hh_step/expected/spikes.cells.csv");
    let spikes = std::fs::read_to_string(case).unwrap();
    let cells = run(
        "dt 0.01 ms; population p = HH[2] { T = 6.3 degC + i * 4 K; method rk4 }; record spikes of p; run 5 ms; set p { I = 1.2 nA }; run 55 ms",
    );
    for cell in [0, 1] {
        let want: Vec<f64> =
            spikes.lines().filter_map(|line| line.strip_suffix(&format!(",{cell}"))?.parse().ok()).collect();
        assert_all_close("spikes", &cells.spikes("p", cell), &want, 1e-9);
    }
    let pulses = run("hh_threshold");
    let peaks = [0, 1, 2, 3, 4, 5].map(|cell| peak(&pulses.trace("cells", "v", cell)).1);
    assert!(
        peaks[..2].iter().all(|peak| *peak < -55.0) && peaks[2..].iter().all(|peak| (35.0..42.0).contains(peak)),
        "{peaks:?}"
    );
    let cell = run("hh");
    let [sodium, potassium] = ["g_Na", "g_K"].map(|name| peak(&cell.trace("cell", name, 0)));
    // Hodgkin and Huxley's figure 17 has peaks near 33 and 13 mS/cm^2, potassium's the later.
    assert_all_close("peaks", &[sodium.1 * 10.0, potassium.1 * 10.0], &[33.0, 13.0], 1.0);
    assert!(sodium.0 < potassium.0);
}

#[test]
fn the_voltage_clamp() {
    let clamp = run("voltage_clamp");
    let gates = |t: f64| {
        [0, 1, 2].map(|gate| {
            let [(rest, rest_rate), (open, rate)] =
                [-65.0, 0.0].map(|v| squid_rates(v)[gate]).map(|(a, b)| (a / (a + b), a + b));
            rest + (open - rest) * charged(t.min(12.0), 2.0, 1.0 / rate) * (1.0 - charged(t, 12.0, 1.0 / rest_rate))
        })
    };
    ["m", "h", "n"]
        .into_iter()
        .enumerate()
        .for_each(|(gate, name)| clamp.assert_follows(("patches", name, 0), 1e-11, |t| gates(t)[gate]));
    for (patch, (sodium, potassium)) in [(12.0, 3.6), (0.0, 3.6), (12.0, 0.0)].into_iter().enumerate() {
        clamp.assert_follows(("patches", "I_clamp", patch), 1e-8, |t| {
            let [m, h, n] = gates(t);
            let v = if (1.999..11.999).contains(&t) { 0.0 } else { -65.0 };
            sodium * m.powi(3) * h * (v - 50.0) + potassium * n.powi(4) * (v + 77.0) + 0.03 * (v + 54.387)
        });
    }
}

#[test]
fn the_integrate_and_fire_cells() {
    let lif = run("lif");
    assert!(lif.spikes("cells", 14).is_empty());
    for cell in [16, 30, 60] {
        let spikes = lif.spikes("cells", cell);
        let first = 10.0 * (f64::from(cell) / f64::from(cell - 15)).ln();
        assert_all_close("LIF", &[spikes[0], spikes[5] - spikes[4]], &[first, first + 2.0], 0.02);
    }
    let filtered = |t: f64, size: f64, hertz: f64| {
        let x = TAU * hertz / 100.0;
        let phase = TAU * hertz * t / 1e3;
        size * (phase.sin() - x * phase.cos() + x * (-t / 10.0).exp()) / (1.0 + x * x)
    };
    run("lif_filter")
        .assert_follows(("cell", "v", 0), 1e-6, |t| -65.0 + filtered(t, 10.0, 10.0) + filtered(t, 5.0, 150.0));
    let srm0 = run("srm0");
    srm0.assert_follows(("cells", "V", 0), 1e-11, |t| 9.0 * charged(t, 0.0, 10.0));
    assert_close("SRM0", srm0.spikes("cells", 9)[0], 10.0 * (25.0f64 / 15.0).ln(), 0.1);
}

#[test]
fn the_spike_response_model_is_its_sum_of_kernels() {
    let srm = run("srm");
    let own = srm.spikes("cell", 0);
    assert_eq!(own.len(), 2);
    // What happens in a step is seen from the next on.
    let sum = |t: f64, times: &[f64], kernel: &dyn Fn(f64) -> f64| {
        times.iter().map(|at| t - at - 0.1).filter(|s| *s > -1e-6).map(kernel).sum::<f64>()
    };
    srm.assert_follows(("cell", "v", 0), 1e-9, |t| {
        let inputs = sum(t, &[10.0, 40.0, 43.0, 46.0, 90.0, 93.0, 96.0, 150.0], &|s| {
            12.5 * ((-s / 10.0).exp() - (-s / 2.0).exp())
        });
        -65.0 + inputs + sum(t, &own, &|s| -20.0 * (-s / 4.0).exp() - 3.0 * (-s / 50.0).exp())
    });
}

#[test]
fn the_adaptive_threshold_jumps_to_its_cap_and_decays() {
    let ring = run("adaptive_ring");
    assert!((2800..=3650).contains(&ring.memory.spikes_of("ring").unwrap().len()));
    let cell = run("population p = AdaptiveThreshold[1] { I = 5 nA }; record spikes, Vt of p; run 30 ms");
    cell.assert_follows(("p", "Vt", 0), 1e-10, |t| {
        let decayed = |(at, excess): (f64, f64), t: f64| excess * ((at - t) / 30.0).exp();
        let jumps = cell.spikes("p", 0).into_iter().map(|at| at + 0.1).filter(|at| *at < t + 1e-6);
        10.0 + decayed(jumps.fold((0.0, 0.0), |last, at| (at, (decayed(last, at) + 2.0).min(5.0))), t)
    });
    assert_close("the cap", peak(&cell.trace("p", "Vt", 0)).1, 15.0, 1e-12);
}

#[test]
fn the_kernels_have_their_shapes() {
    let cells = run("kernels");
    let top = 0.5 * 6.0 / 5.5 * 12f64.ln();
    let difference = |s: f64| (-s / 6.0).exp() - (-s / 0.5).exp();
    let shapes: [&dyn Fn(f64) -> f64; 3] =
        [&|s| (-s / 3.0).exp(), &|s| s / 3.0 * (1.0 - s / 3.0).exp(), &|s| difference(s) / difference(top)];
    for (cell, shape) in (1..).zip(shapes) {
        cells.assert_follows(("cells", "I_syn", cell), 1e-12, |t| if t > 10.05 { shape(t - 10.1) } else { 0.0 });
    }
    cells.assert_follows(("cells", "v", 0), 1e-10, |t| {
        -65.0 + if t > 10.05 { 3.0 * ((10.1 - t) / 10.0).exp() } else { 0.0 }
    });
    let met =
        run("population p = LIF[2] { current x = BiExponential { tau_rise = 3 ms + i * 1e-12 ms; tau_decay = 3 ms } }
        set p { x += 1 nA }; record x of p; run 20 ms");
    [0, 1].into_iter().for_each(|cell| met.assert_follows(("p", "x", cell), 1e-11, shapes[1]));
}

#[test]
fn each_neuron_takes_each_kernel_as_a_current_and_as_a_conductance() {
    for neuron in ["LIF", "SRM0", "SRM", "AdaptiveThreshold", "HH", "Izhikevich", "AdEx"] {
        for (kernel, time) in [("Delta", " * ms"), ("Exponential", ""), ("Alpha", ""), ("BiExponential", "")] {
            // With E a thousand volts away, a conductance is the current g E to a part in ten thousand.
            let cells = run(&format!(
                "dt 0.01 ms; population p = {neuron}[3] {{ current x = {kernel}; conductance g = {kernel} {{ E = 1000 V }} }}
                set p[1] {{ x += 10 pA{time} }}; set p[2] {{ g += 10 pA{time} / 1000 V }}; run 2 ms; record v of p at end"
            ));
            let v = cells.last("p", "v");
            assert!(v[1] - v[0] > 1e-4, "{neuron} {kernel}");
            assert_close(&format!("{neuron} {kernel}"), (v[2] - v[0]) / (v[1] - v[0]), 1.0, 2e-4);
        }
    }
    let shunted = run(
        "population p = LIF[1] { conductance g = Delta { E = -5 mV } }; set p { g += 1 uS * ms }; record v of p at end",
    );
    assert_close("an impulse", shunted.last("p", "v")[0], -5.0 - 60.0 / 1f64.exp(), 1e-12);
}

#[test]
fn plasticity_and_gap_junctions() {
    let window = |k: i32| {
        Some(f64::from(k) - 49.5).map(|lag| if lag > 0.0 { 0.01 } else { -0.0105 } * (-lag.abs() / 20.0).exp())
    };
    assert_all_close(
        "STDP",
        run("stdp").last("pairs", "change"),
        &(0..100).filter_map(window).collect::<Vec<_>>(),
        1e-13,
    );
    let train = run("short_term_plasticity");
    for (cell, (base, recovery, facilitation, size)) in
        [(0.5, 800.0, 1.0, 4.0), (0.1, 100.0, 1000.0, 6.0)].into_iter().enumerate()
    {
        let trace = train.trace("targets", "v", cell);
        let jumps = trace.windows(2).map(|pair| (pair[0].0, pair[1].1 + 65.0 - (pair[0].1 + 65.0) * (-0.01f64).exp()));
        let mut last = 0.0;
        let mut u = 0.0;
        let mut x = 1.0;
        for (time, jump) in jumps.filter(|jump| jump.1 > 1e-6) {
            u = base + u * (1.0 - base) * f64::exp((last - time) / facilitation);
            x = 1.0 + (x - 1.0) * f64::exp((last - time) / recovery);
            assert_close("release", jump, size * u * x, 1e-10);
            last = time;
            x -= u * x;
        }
        assert!(last > 400.0);
    }
    let pair = run(
        "population p = LIF[2] { I = (1 - i) * 1 nA }; connect c: p -> p using GapJunction { where i != j; g = 50 nS }
        run 400 ms; record v of p at end",
    );
    assert_all_close("coupling", pair.last("p", "v"), &[-65.0 + 7.5, -65.0 + 2.5], 1e-9);
}

#[test]
fn passive_cables_fade_with_their_length_constant() {
    let cable = run("passive_cable");
    for place in [0, 100, 300] {
        let x = (place as f64 + 0.5) * 5.0;
        let start = 0.05e-9 * 500e-6 * 1.0 / (PI * 0.25e-12) * 1e3;
        assert_close(
            "V(x)",
            cable.trace("dendrite", "v", place).last().unwrap().1 / (start * (-x / 500.0).exp()),
            1.0,
            1e-4,
        );
    }
    assert_close("at 5 cm", run("squid_passive").last("axon", "v")[500] * 1e3, 1e5 * (-50.05 / 5.4006f64).exp(), 0.01);
}

#[test]
fn the_squid_axon_conducts_undiminished_and_under_a_space_clamp_is_a_point() {
    let axon = run("squid_axon");
    assert_close("speed", 60.0 / (axon.spikes("axon", 800)[0] - axon.spikes("axon", 200)[0]), 18.7, 0.1);
    assert_close("height", peak(&axon.trace("axon", "v", 800)).1, peak(&axon.trace("axon", "v", 300)).1, 0.2);
    let clamp = run("space_clamp");
    let crossings = |name| {
        clamp
            .trace(name, "v", 0)
            .windows(2)
            .filter(|pair| pair[0].1 < 0.0 && pair[1].1 >= 0.0)
            .map(|pair| pair[1].0)
            .collect::<Vec<_>>()
    };
    assert_all_close("space clamp", &crossings("axon"), &crossings("point"), 0.03);
}
