//! Faults that other simulators have had. Threads and resuming are in `same_bits` and `checkpoints`, flat memory in
//! `limits`, and the dialects of SWC in `cables` and `files`.

use neuro_models::{Model, Simulation};
use neuro_tests::*;

#[test]
fn a_refractory_time_is_the_same_steps_late_in_a_long_run() {
    for pause in ["0.3 ms", "0.3 ms * (1 + i)"] {
        let cell = run(&format!(
            "neuron C {{ threshold true; refractory {pause} }}; population p = C[1]; run 100 s; record spikes of p; run 30 ms"
        ));
        let spikes = cell.memory.spikes_of("p").unwrap();
        assert!(spikes.len() == 100 && spikes.iter().all(|spike| spike.step % 3 == 0));
    }
}

#[test]
fn time_is_the_count_of_steps_times_dt() {
    let clock = run("neuron C { now = t / second : 1 }; population p = C[1]; run 10000 s; record now of p at end");
    assert_eq!(clock.last("p", "now"), [1e8 * 1e-4]);
}

#[test]
fn a_duration_off_the_grid_is_refused() {
    assert!(error_of("run 0.25 ms").contains("not a whole number of steps"));
    assert_eq!(Model::from_text("run 0.3 ms").unwrap().plan().steps(), 3);
}

#[test]
fn a_table_gives_the_row_that_covers_the_time() {
    let folder = Folder::new();
    let table = folder.write("rows.csv", (0..3000).map(|row| format!("{row}\n")).collect::<String>());
    for hundredths in [1, 30] {
        let rows = run(&format!(
            "dt {hundredths} * 0.01 ms; input row = table(\"{}\", step = 0.1 ms)
            neuron C {{ x = row(t) : 1 }}; population p = C[1]; record x of p; run 330 ms",
            table.display()
        ));
        rows.trace("p", "x", 0)
            .iter()
            .zip(0..)
            .for_each(|((_, row), step)| assert_eq!(*row, f64::from((step * hundredths / 10).min(2999))));
    }
}

#[test]
fn a_saturated_poisson_source_is_warned_of() {
    let mut model =
        Model::from_text("population p = Poisson[1] { rate = 20 kHz }; record spikes of p; run 1 ms").unwrap();
    assert!(model.take_warnings()[0].to_string().contains("poisson("));
    let mut later = Simulation::new(Model::of_type("Poisson", 2).unwrap()).unwrap();
    later.set("cells[1]", "rate = 20 kHz").unwrap();
    later.step().unwrap();
    assert!(later.take_warnings()[0].message.contains("poisson("));
}

#[test]
fn equal_time_constants_give_the_smooth_limit() {
    for tau in ["10 ms", "10 ms * (1 + 1e-12)", "10 ms * (1 + i * 1e-12)"] {
        let cell = run(&format!(
            "neuron C {{ dv/dt = (g - v) / 10 ms : 1; dg/dt = -g / ({tau}) : 1; method exact }}; population p = C[2] {{ g = 1 }}; record v of p; run 50 ms"
        ));
        cell.assert_follows(("p", "v", 1), 1e-12, |t| t / 10.0 * (-t / 10.0).exp());
    }
}

#[test]
fn exact_takes_complex_and_zero_eigenvalues() {
    let cell = run(
        "neuron C { dx/dt = (-x - 5*y) / 10 ms : 1; dy/dt = (5*x - y) / 10 ms : 1; dz/dt = 2 Hz : 1; method exact }
        population p = C[1] { x = 1 }; record y, z of p; run 50 ms",
    );
    cell.assert_follows(("p", "y", 0), 1e-13, |t| (-t / 10.0).exp() * (t / 2.0).sin());
    cell.assert_follows(("p", "z", 0), 1e-13, |t| t / 500.0);
}

#[test]
fn a_rate_as_books_write_it_is_finite_where_it_is_zero_over_zero() {
    let rates = run("neuron C {
            v : volt; shift : volt
            a = 0.1/mV * (v + 40 mV) / (1 - exp(-(v + 40 mV) / 10 mV)) : 1
            b = 0.01 * (10 - (v/mV + 65)) / (exp((10 - (v/mV + 65)) / 10) - 1) : 1
            c = (v - shift) / (10 mV * (exp((v - shift) / 10 mV) - 1)) : 1
        }
        population p = C[2] { v = -40 mV - i * 15 mV; shift = -40 mV }; record a, b, c of p at end");
    assert_all_close(
        "limits",
        &[rates.last("p", "a")[0], rates.last("p", "b")[1], rates.last("p", "c")[0]],
        &[1.0, 0.1, 1.0],
        1e-14,
    );
    assert_close("elsewhere", rates.last("p", "a")[1], -1.5 / (1.0 - 1.5f64.exp()), 1e-14);
}

#[test]
fn a_blow_up_names_the_variable_the_cell_and_the_time_and_keeps_what_was_recorded() {
    let folder = Folder::new();
    folder.write(
        "m.neuro",
        "dt 0.5 ms\npopulation p = HH[3] { I = int(i == 2) * 2 nA; method euler }\nrecord v of p\nrun 100 ms",
    );
    let errors = folder.neuro().args(["run", "m.neuro"]).assert().code(1).get_output().stderr.clone();
    let errors = String::from_utf8(errors).unwrap();
    assert!(errors.contains("of cell 2 of `p` is no longer finite at") && errors.contains("smaller `dt`"), "{errors}");
    let result = neuro_io::ResultFile::open(&folder.path("m.h5")).unwrap();
    let values = result.series()[0].values().unwrap();
    assert!(!result.about().completed && values.len() > 6 && values.iter().all(|value| value.is_finite()));
}

#[test]
fn a_value_that_32_bits_cannot_hold_is_not_stored_quietly() {
    let folder = Folder::new();
    folder.write(
        "m.neuro",
        "neuron C { dx/dt = x / 1 ms : 1 }; population p = C[1] { x = 1 }; record x of p; run 100 ms",
    );
    folder.neuro().args(["run", "m.neuro"]).assert().code(1);
    assert!(!neuro_io::ResultFile::open(&folder.path("m.h5")).unwrap().about().completed);
    folder.neuro().args(["run", "m.neuro", "--double"]).assert().success();
}

#[test]
fn noise_holds_still_while_a_cell_is_refractory() {
    let cell = run("seed 1; population p = LIF[1] { I = 5 nA; sigma = 5 mV }; record spikes, v of p; run 10 ms");
    let trace = cell.trace("p", "v", 0);
    let spike = cell.memory.spikes_of("p").unwrap()[0].step as usize;
    assert!(trace[spike + 1..=spike + 20].iter().all(|(_, v)| *v == -65.0) && trace[spike + 21].1 != -65.0);
}

#[test]
fn division_is_real_and_each_draw_is_its_own() {
    let cells = run("seed 1; neuron C { a : 1; b : 1; c : 1; d : 1 }
        population p = C[40000] { a = i / N; b = (i - 7) // 2; c = (i - 7) % 3; d = rand() * rand() }; record a, b, c, d of p at end");
    assert_eq!([cells.last("p", "a")[10000], cells.last("p", "b")[0], cells.last("p", "c")[0]], [0.25, -4.0, 2.0]);
    assert_close("the mean of a product", mean(cells.last("p", "d")), 0.25, 0.004);
}

#[test]
fn degrees_are_converted_or_refused() {
    let cell =
        run("neuron C { a = 6.3 degC : kelvin; b = -5 °C : kelvin }; population p = C[1]; record a, b of p at end");
    assert_all_close("kelvin", &[cell.last("p", "a")[0], cell.last("p", "b")[0]], &[279.45, 268.15], 1e-12);
    for text in ["param x = 20 degC + 5 degC", "param x = (30 degC - 20 degC) / 10 degC", "param x = 2 * 10 degC"] {
        assert!(error_of(text).contains("ambiguous"), "{text}");
    }
    assert!(error_of("population p = HH[1] { T = 6.3 }").contains("must be in kelvin"));
}

#[test]
fn a_declared_name_hides_a_unit_except_after_a_number() {
    let cell =
        run("neuron C { ms : 1; nS : 1; V : 1; m : 1; N : 1; sum = ms + nS + V + m + N : 1; time = 10 ms : second }
        population p = C[1] { ms = 1; nS = 2; V = 4; m = 8; N = 16 }; record sum, time of p at end");
    assert_eq!([cell.last("p", "sum")[0], cell.last("p", "time")[0]], [31.0, 10.0]);
}

#[test]
fn units_are_checked_in_each_corner() {
    for corner in [
        "connect c: p -> p { where v_pre > 1 ms }",
        "connect c: p -> p { delay = 1 mV }",
        "set p { v = 1 ms }",
        "population q = LIF[1] { v = 1 ms }",
    ] {
        let message = error_of(&format!("population p = LIF[2]; {corner}"));
        assert!(message.contains("different units") || message.contains("must be in"), "{message}");
    }
}

#[test]
fn indices_are_relative_in_expressions_and_absolute_in_results_and_sums_add() {
    let cells = run("neuron C { x : 1; total : 1; mark : 1 }; population p = C[8] { x = 10 * i }
        connect a: p[2:4] -> p[5:8] { where i == j; w : 1; w = 100 * i + j + N_post; total_post = x_pre + j : 1 (summed) }
        connect b: p[1:2] -> p[6:8] { total_post = x_pre : 1 (summed) }
        set p[4:6] { mark = i + N }; run 0.2 ms
        record w of a at end; record total, mark of p[4:8] at end");
    assert_eq!((cells.pairs("a", "w"), cells.last("a", "w")), (&[(2, 5), (3, 6)][..], &[3.0, 104.0][..]));
    assert_eq!(
        (cells.last("p", "total"), cells.last("p", "mark")),
        (&[0.0, 20.0, 41.0, 10.0][..], &[2.0, 3.0, 0.0, 0.0][..])
    );
}

#[test]
fn an_event_driven_variable_is_recorded_at_its_present_value() {
    let synapse = run("neuron C { threshold abs(t - 1 ms) < dt / 2 }; population p = C[1]
        connect c: p -> p { dx/dt = -x / 5 ms : 1 (event-driven); on_pre { x += 1 } }; record x of c; run 10 ms");
    synapse.assert_follows(("c", "x", 0), 1e-14, |t| if t > 1.05 { ((1.0 - t) / 5.0).exp() } else { 0.0 });
}

#[test]
fn on_pre_comes_before_on_post_in_the_step_where_its_delay_ends() {
    let order = run("neuron C { param at = 0 ms; threshold abs(t - at) < dt / 2 }
        population a = C[1] { at = 1 ms }; population b = C[3] { at = 1.1 ms }
        connect c: a -> b { digits : 1; delay = j * 0.1 ms; on_pre { digits = 10 * digits + 1 }; on_post { digits = 10 * digits + 2 } }
        run 2 ms; record digits of c at end");
    assert_eq!(order.last("c", "digits"), [12.0, 12.0, 21.0]);
}

#[test]
fn times_in_a_result_are_milliseconds_and_marked_so() {
    let folder = Folder::new();
    folder.write("m.neuro", "population p = LIF[1] { I = 2 nA }; record spikes, v of p every 2 ms; run 20 ms");
    folder.neuro().args(["run", "m.neuro"]).assert().success();
    let file = hdf5::File::open(folder.path("m.h5")).unwrap();
    for (name, want) in [("spikes/p/timestamps", &[13.8][..]), ("report/p.v/mapping/time", &[0.0, 20.0, 2.0])] {
        let dataset = file.dataset(name).unwrap();
        assert_eq!(dataset.read_raw::<f64>().unwrap(), want);
        assert_eq!(dataset.attr("units").unwrap().read_scalar::<hdf5::types::VarLenUnicode>().unwrap().as_str(), "ms");
    }
}
