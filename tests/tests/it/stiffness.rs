//! Steps that are too long for the equations, and time constants and slope factors of 0.

use neuro_core::Options;
use neuro_models::{Model, Simulation};
use neuro_tests::*;

/// The warnings that a run of a model gives.
fn warnings_of(text: &str) -> Vec<String> {
    let model = Model::from_text(text).unwrap();
    let steps = model.plan().steps();
    let mut simulation = Simulation::new(model).unwrap();
    simulation.advance(steps).unwrap();
    simulation.take_warnings().into_iter().map(|warning| warning.message).collect()
}

#[test]
fn a_fast_decay_follows_its_closed_form() {
    // dx/dt = -g x with dg/dt = -g / 10 ms, for g dt from 0.1 to 300.
    let run = run("
        neuron Cell { dx/dt = g * (1 - x) : 1; dg/dt = -g / 10 ms : Hz }
        population p = Cell[4] { g = if(i == 0, 1, 3 * 10**i) / ms }
        record x of p
        run 5 ms");
    for (cell, g) in [1.0, 30.0, 300.0, 3000.0].into_iter().enumerate() {
        run.assert_follows(("p", "x", cell), 1e-3, |t| 1.0 - (-g * 10.0 * (1.0 - (-t / 10.0).exp())).exp());
    }
}

#[test]
fn a_stable_step_is_that_of_the_textbook() {
    for (cell, method) in
        [("Izhikevich[20] { I = i * 2 nA; METHOD }", "rk4"), ("AdEx[20] { I = i * 0.1 nA; METHOD }", "rk4")]
    {
        let [by_default, named] = ["", &format!("method {method}")].map(|line| {
            run(&format!("population p = {}\nrecord spikes, v of p\nrun 300 ms", cell.replace("METHOD", line)))
        });
        assert!(named.memory.spikes_of("p").unwrap().len() > 100);
        assert_eq!(by_default.memory.spikes_of("p"), named.memory.spikes_of("p"));
        let [got, want] = [&by_default, &named].map(|run| &run.memory.trace("p", "v").unwrap().samples);
        assert_all_close(cell, got, want, 1e-5);
    }
}

#[test]
fn a_named_method_stays_unstable() {
    let run = run("
        neuron Cell { dx/dt = -k * x : 1; k : Hz; method rk4 }
        population p = Cell[1] { x = 1; k = 40 / ms }
        record x of p at end
        run dt");
    assert_close("x", run.last("p", "x")[0], 1.0 - 4.0 + 8.0 - 64.0 / 6.0 + 256.0 / 24.0, 1e-12);
}

#[test]
fn a_quadratic_cell_has_its_period_whatever_the_peak() {
    // From -p to p, dv/dt = (1 + v^2) / ms takes 2 atan(p) ms, which the grid rounds up.
    let run = run("
        neuron Cell { param peak = 10**(i + 1); dv/dt = (1 + v**2) / ms : 1; threshold v > peak; reset { v = -peak }; v = -peak }
        population p = Cell[6]
        record spikes of p
        run 100 ms");
    for cell in 0..6 {
        let spikes = run.spikes("p", cell);
        let period = (20.0 * 10f64.powi(cell as i32 + 1).atan()).ceil() / 10.0;
        assert_close("period", spikes[20] - spikes[19], period, 1e-9);
    }
}

const ADEX: &str = "
    neuron Cell {
        param slope = 2 mV; param peak = 0 mV
        dv/dt = (10 nS * (-65 mV - v) + 10 nS * slope * exp((v + 50 mV) / slope) - w + I) / 200 pF : volt (unless refractory)
        dw/dt = (a * (v + 65 mV) - w) / 120 ms : amp
        param a = 2 nS; param b = 60 pA; I : amp
        threshold v > peak; reset { v = -58 mV; w += b }; refractory 1 ms
        v = -65 mV; I = 500 pA
    }
";

#[test]
fn a_vanishing_slope_factor_leaves_a_leaky_cell() {
    // The leaky cell first reaches -50 mV after 20 ms ln(50 / 35) = 7.13 ms.
    for cells in ["Cell[1] { slope = 0 mV;", "Cell[2] { slope = i * 1 mV;", "Cell[1] { slope = 0.001 mV; peak = 30 mV;"]
    {
        let run = run(&format!("{ADEX} population p = {cells} a = 0 nS }}\nrecord spikes of p\nrun 10 ms"));
        assert_all_close(cells, &run.spikes("p", 0), &[7.1], 1e-9);
    }
    let run = run(
        "population p = AdEx[1] { Delta_T = 0 mV; v_peak = 0 mV; a = 0 nS; I = 1 nA }\nrecord spikes of p\nrun 10 ms",
    );
    assert_all_close("AdEx", &run.spikes("p", 0), &[8.7], 1e-9);
}

#[test]
fn substeps_give_the_same_bits_on_any_threads_and_through_a_checkpoint() {
    let text = format!(
        "seed 1\n{ADEX} population p = Cell[70] {{ I = 300 pA + i * 10 pA; peak = 20 mV }}
        connect c: p -> p {{ probability 0.2; on_pre {{ v_post += 0.5 mV }} }}
        record w of p at end
        run 60 ms"
    );
    let model = || Model::from_text(&text).unwrap();
    let want = run_with(model(), Options::default().threads(1));
    assert!(want.last("p", "w").iter().all(|w| (0.05..1.0).contains(w)));
    let mut first = Simulation::with_options(model(), Options::default().threads(3)).unwrap();
    first.run("25 ms").unwrap();
    let mut saved = vec![];
    first.save(&mut saved).unwrap();
    let got = Simulation::restore(model(), Options::default().threads(2), &saved[..]).unwrap().finish().unwrap();
    assert_eq!(got.final_values("p", "w").unwrap().samples, want.last("p", "w"));
}

#[test]
fn stiff_noise_has_its_variance() {
    let run = run("
        seed 1
        neuron Cell { dx/dt = -k * x + sqrt(2 * k) * xi : 1; k : Hz }
        population p = Cell[4000] { k = 50 / ms }
        record x of p at end
        run 1 ms");
    assert_close("variance", variance(run.last("p", "x")), 1.0, 0.08);
}

#[test]
fn a_stiff_synapse_settles_where_it_should() {
    let run = run("
        neuron Cell { z : 1 }
        population p = Cell[2]
        connect c: p -> p { ds/dt = x * (1 - s) - s / ms : 1; dx/dt = -x / 1000 s : Hz; x = 99 / ms }
        record s of c at end
        run 2 ms");
    assert_all_close("s", run.last("c", "s"), &[0.99; 4], 1e-6);
}

#[test]
fn what_substeps_cannot_follow_is_named() {
    let error = error_of(
        "neuron Cell { dx/dt = -k * x**3 - k * x : 1; k : Hz }\npopulation p = Cell[3] { x = 1; k = i * 1e9 Hz }\nrun 1 ms",
    );
    assert!(error.contains("`x` of cell 1 of `p` is unstable at 0 ms"), "{error}");
}

#[test]
fn sums_that_couple_too_strongly_are_named_and_others_are_not() {
    let pair = |g: f64| {
        warnings_of(&format!(
            "population p = LIF[2] {{ R = 100 Mohm }}
            connect shunt: p -> p {{ where i != j; I_gap_post = {g} uS * (-64 mV - v_post) : amp (summed) }}
            run 20 ms"
        ))
    };
    // The distance from -64 mV shrinks by g dt / C in a step, with C = 100 pF.
    assert_eq!(pair(0.9), [""; 0]);
    assert_eq!(pair(2.004).len(), 1);
    assert!(pair(2.4)[0].starts_with("`v` of cell 0 of `p` is unstable at 0.1 ms"), "{:?}", pair(2.4));
    let cables = |g: f64| {
        warnings_of(&format!(
            "cable Coupled = PassiveCable {{ I_gap : amp (point current) }}
            population p = Coupled[2] on cylinder(length = 100 um, diameter = 2 um, compartments = 50)
            connect shunt: p -> p {{
                where abs(i - j) == 50 and i % 50 == 25
                I_gap_post = {g} nS * (-64 mV - v_post) : amp (summed)
            }}
            run 20 ms"
        ))
    };
    // A compartment has 0.13 pF, and a whole cell 6.3 pF.
    assert_eq!(cables(20.0), [""; 0]);
    assert_eq!(cables(200.0).len(), 1);
}

#[test]
fn a_time_constant_of_0_is_instant() {
    let run = run("
        neuron Once { threshold t < dt / 2 }
        neuron Follower { param tau = i * 1 ms; dx/dt = (2 - x) / tau : 1 }
        population once = Once[1]
        population followers = Follower[2]
        population at_a_rate = Follower[1] { tau = 0 ms; dx/dt = 1 / tau * (2 - x) : 1 }
        population exact = LIF[1] { current I_in = BiExponential { tau_rise = 0 ms } }
        population stepped = AdEx[1] { tau_w = 0 ms; Delta_T = 0 mV; I = 0.34 nA; conductance g = BiExponential { tau_rise = 0 ms } }
        connect a: once -> exact { on_pre { I_in_post += 1 nA } }
        record x of followers; record x of at_a_rate at end; record I_in of exact; record v, w of stepped at end
        run 200 ms");
    run.assert_follows(("followers", "x", 0), 1e-12, |t| if t > 0.0 { 2.0 } else { 0.0 });
    run.assert_follows(("followers", "x", 1), 1e-12, |t| 2.0 - 2.0 * (-t).exp());
    run.assert_follows(("exact", "I_in", 0), 1e-12, |t| if t > 0.0 { (-(t - 0.1) / 5.0).exp() } else { 0.0 });
    assert_close("x", run.last("at_a_rate", "x")[0], 2.0, 1e-12);
    // With w = a (v - E_L), the cell rests I / (g_L + a) = 10 mV above E_L.
    assert_close("v", run.last("stepped", "v")[0], -60.6, 1e-6);
    assert_close("w", run.last("stepped", "w")[0], 0.04, 1e-6);
}

#[test]
fn a_time_constant_that_was_never_given_is_an_error() {
    let error = error_of("neuron Cell { dx/dt = (1 - x) / tau : 1; tau : second }\npopulation p = Cell[1]\nrun 1 ms");
    assert!(error.contains("finite"), "{error}");
}

#[test]
fn kinetic_schemes_of_any_size_keep_their_sum() {
    for states in [3, 8] {
        // A one-way chain with equal rates holds a Poisson distribution.
        let line = |k: usize| {
            let gain = if k > 0 { format!("rate * s{}", k - 1) } else { "0 Hz".into() };
            let loss = if k + 1 < states { format!("rate * s{k}") } else { "0 Hz".into() };
            format!("ds{k}/dt = {gain} - {loss} : 1\n")
        };
        let names: Vec<String> = (0..states).map(|k| format!("s{k}")).collect();
        let run = run(&format!(
            "cable Chain = PassiveCable {{ E_L = 0 mV; rate = 20 / ms * exp(v / 24 mV) : Hz\n{} total = {} : 1; s0 = 1 }}
            population c = Chain[1] on cylinder(length = 10 um, diameter = 10 um, compartments = 1)
            record s1, total of c
            run 1 ms",
            (0..states).map(line).collect::<String>(),
            names.join(" + ")
        ));
        run.assert_follows(("c", "s1", 0), 1e-12, |t| 20.0 * t * (-20.0 * t).exp());
        run.assert_follows(("c", "total", 0), 1e-12, |_| 1.0);
    }
}

#[test]
fn coupled_event_driven_variables_have_their_closed_form() {
    let run = run("
        neuron Ticker { threshold t % 7 ms == 0 ms and t < 10 ms }
        population p = Ticker[2]
        connect c: p -> p {
            param tau = (1 + j) * 2 ms
            dx/dt = -x / tau : 1 (event-driven)
            dy/dt = (x - y + 1) / tau : 1 (event-driven)
            on_pre { x += 1 }
        }
        record y of c
        run 50 ms");
    for (place, tau) in [2.0, 4.0].into_iter().enumerate() {
        let alpha = |t: f64| (t / tau * (-t / tau).exp()).max(0.0);
        run.assert_follows(("c", "y", place), 1e-12, |t| 1.0 - (-t / tau).exp() + alpha(t) + alpha(t - 7.0));
    }
}

#[test]
fn noise_leaves_a_checkpoint_and_the_other_equations_alone() {
    let text = "
        seed 1
        population p = LIF[3] { sigma = 1 mV; current I_in = Alpha { tau = (1 + i) * 0.2 ms }; I_in_rise = 1 nA }
        record I_in of p at end
        run 1 ms";
    let mut first = Simulation::new(Model::from_text(text).unwrap()).unwrap();
    first.advance(4).unwrap();
    let mut saved = vec![];
    first.save(&mut saved).unwrap();
    let end =
        Simulation::restore(Model::from_text(text).unwrap(), Options::default(), &saved[..]).unwrap().finish().unwrap();
    let want = [0.2, 0.4, 0.6].map(|tau: f64| (-1.0 / tau).exp() / tau);
    assert_all_close("I_in", &end.final_values("p", "I_in").unwrap().samples, &want, 1e-12);
}

#[test]
fn noise_does_not_let_a_conductance_carry_a_cell_past_its_reversal_potential() {
    let run = run("
        seed 1
        population p = LIF[20] { R = 100 Mohm; sigma = 0.01 mV; conductance g = Exponential { E = -52 mV }; g = (8 + i) * 0.1 uS }
        record spikes of p
        run 5 ms");
    assert_eq!(run.memory.spikes_of("p").unwrap(), []);
}

#[test]
fn fast_states_that_pass_something_between_them_keep_their_sum() {
    let run = run("
        dt 0.025 ms
        cable Buffered = PassiveCable {
            binding = 1000 / ms / mM * free * (0.1 mM - bound) - 10 / ms * bound : mM/second
            dfree/dt = -binding : mM; dbound/dt = binding : mM
            share = free / 0.01 mM : 1; total = (free + bound) / 0.01 mM : 1
            free = 0.01 mM
        }
        population p = Buffered[1] on cylinder(length = 10 um, diameter = 10 um, compartments = 1)
        connect c: p -> p {
            opening = 240 / ms * int(t > 0.5 ms) : Hz
            dC/dt = 60 / ms * O - opening * C : 1; dO/dt = opening * C - 60 / ms * O : 1
            total = C + O : 1; C = 1
        }
        record share, total of p at end; record O, total of c at end
        run 2 ms");
    // In units of 0.01 mM the free calcium x obeys x (9 + x) = 1 - x.
    assert_close("free", run.last("p", "share")[0], 26f64.sqrt() - 5.0, 1e-6);
    assert_close("O", run.last("c", "O")[0], 0.8, 1e-9);
    assert_all_close("total", &[run.last("p", "total")[0], run.last("c", "total")[0]], &[1.0; 2], 1e-6);
}
