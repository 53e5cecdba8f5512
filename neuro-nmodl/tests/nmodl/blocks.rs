//! Events, effects, tables and the other things that blocks do besides solving equations.

use neuro_nmodl::{Block, Effect, Kind, Storage};

use crate::bench::{Bench, read};

#[test]
fn net_receive_changes_states_and_weights_and_sends_events() {
    let mut bench = Bench::of(
        "NEURON { POINT_PROCESS S } STATE { g }
         INITIAL { net_send(2, 7) }
         NET_RECEIVE(w (uS), count) {
             INITIAL { count = 10 }
             if (flag == 0) { state_discontinuity(g, g + w) count = count + 1 net_move(t + 3) } else { net_event(t) v = -60 }
         }",
    );
    assert_eq!((bench.mechanism.receive_arguments, bench.mechanism.has_net_event), (Some(2), true));
    bench.set("t", 5.0);
    assert_eq!(bench.run(Block::Initial, &mut []), [Effect::Send { at: 7.0, flag: 7.0 }]);
    let mut weights = [0.25, 0.0, 0.0];
    bench.run(Block::ReceiveInitial, &mut weights[..2]);
    assert_eq!(bench.run(Block::Receive, &mut weights), [Effect::Move { at: 8.0 }]);
    assert_eq!((weights, bench.get("g")), ([0.25, 11.0, 0.0], 0.25));
    assert_eq!(bench.run(Block::Receive, &mut [0.0, 0.0, 7.0]), [Effect::Event { at: 5.0 }]);
    assert_eq!(bench.get("v"), -60.0);
}

#[test]
fn the_first_watch_of_a_run_turns_the_others_off() {
    let mut bench = Bench::of(
        "NEURON { POINT_PROCESS S } NET_RECEIVE(w) { if (flag == 1) { WATCH (v > 10) 2, (t < v) 3 WATCH (v < -5) 4 } }",
    );
    assert_eq!(bench.mechanism.watches.iter().map(|watch| watch.flag).collect::<Vec<_>>(), [2.0, 3.0, 4.0]);
    assert_eq!(bench.run(Block::Receive, &mut [0.0, 0.0]), []);
    assert_eq!(
        bench.run(Block::Receive, &mut [0.0, 1.0]),
        [Effect::ClearWatches, Effect::Watch(0), Effect::Watch(1), Effect::Watch(2)]
    );
    bench.set("v", 4.0);
    assert_eq!([0, 1, 2].map(|watch| bench.try_run(Block::Watch(watch), &mut []).unwrap()), [-6.0, 4.0, -9.0]);
}

#[test]
fn for_netcons_sees_the_weights_of_the_event_among_the_others() {
    let mut bench = Bench::of(
        "NEURON { POINT_PROCESS S } NET_RECEIVE(w, sum) { w = w + 1 FOR_NETCONS(each, unused) { each = 2*each sum = sum + each } }",
    );
    bench.numbers.weights = vec![vec![1.0, 0.0], vec![5.0, 0.0]];
    let mut arguments = [1.0, 0.0, 0.0];
    bench.run(Block::Receive, &mut arguments);
    assert_eq!(arguments, [4.0, 14.0, 0.0]);
    assert_eq!(bench.numbers.weights[1], [10.0, 0.0]);
}

#[test]
fn net_receive_copies_only_the_concentrations_that_it_names() {
    let mut bench = Bench::of(
        "NEURON { POINT_PROCESS S USEION ca READ cao WRITE cai } STATE { cai } NET_RECEIVE(w) { cai = cai + w }",
    );
    bench.set("_ion_cai", 3.0);
    bench.set("_ion_cao", 2.0);
    bench.run(Block::Receive, &mut [0.5, 0.0]);
    assert_eq!((bench.get("_ion_cai"), bench.get("cao")), (3.5, 0.0));
}

#[test]
fn draws_and_table_functions_go_to_the_instance() {
    let mut bench = Bench::of(
        "NEURON { SUFFIX s RANDOM noise } ASSIGNED { x } FUNCTION_TABLE tau(v (mV)) (ms)
         INITIAL { x = random_normal(noise, 1, 2) + exprand(3) + tau(4) }",
    );
    let expected = [
        Effect::Draw {
            stream: Some(bench.slot("noise")),
            function: "random_normal",
            arguments: [1.0, 2.0, 0.0],
            count: 2,
        },
        Effect::Draw { stream: None, function: "exprand", arguments: [3.0, 0.0, 0.0], count: 1 },
        Effect::TableFunction { index: 0, arguments: [4.0, 0.0] },
    ];
    assert_eq!(bench.run(Block::Initial, &mut []), expected);
    assert!(bench.mechanism.has_shared_effects());
    assert!(!Bench::of("NEURON { SUFFIX s RANDOM r } INITIAL { random_setseq(r, 0) }").mechanism.has_shared_effects());
}

#[test]
fn printf_formats_as_c_does() {
    let mut bench = Bench::of(
        r#"INITIAL { printf("%g %g %g %.3g|%8.2f|%-6g|%+.1e|%05.1f 100%%\n", 0.5, 1e-5, 1234567, 999.9, 3.14159, 7, 1500, -2) }"#,
    );
    let printed = "0.5 1e-05 1.23457e+06 1e+03|    3.14|7     |+1.5e+03|-02.0 100%\n";
    assert_eq!(bench.run(Block::Initial, &mut []), [Effect::Print(printed.into())]);
}

#[test]
fn a_table_follows_its_depend_variables_and_usetable() {
    let mut bench = Bench::of(
        "PARAMETER { k = 1 other = 0 } FUNCTION f(x) { TABLE DEPEND k FROM 0 TO 4 WITH 2 f = k*x*x + other }",
    );
    assert!(bench.call("f", &mut [1.0]).is_err());
    assert!(bench.refresh());
    assert_eq!([-1.0, 1.0, 9.0].map(|x| bench.call("f", &mut [x]).unwrap()), [0.0, 2.0, 16.0]);
    assert!(bench.call("f", &mut [f64::NAN]).unwrap().is_nan());
    bench.set("other", 100.0);
    assert!(!bench.refresh());
    bench.set("k", 2.0);
    assert!(bench.refresh());
    assert_eq!(bench.call("f", &mut [1.0]), Ok(104.0));
    bench.set("usetable", 0.0);
    assert!(bench.refresh());
    assert_eq!(bench.call("f", &mut [1.0]), Ok(102.0));
}

#[test]
fn a_table_follows_a_depend_variable_that_steps_change() {
    let mut bench = Bench::of(
        "ASSIGNED { k x } BREAKPOINT { k = k + 1 x = f(1) } FUNCTION f(u) { TABLE DEPEND k FROM 0 TO 4 WITH 2 f = k*u*u }",
    );
    bench.refresh();
    bench.run(Block::Advance, &mut []);
    bench.run(Block::Advance, &mut []);
    assert_eq!(bench.get("x"), 4.0);
}

#[test]
fn a_global_that_is_written_before_it_is_read_is_not_among_the_reads() {
    let bench = Bench::of(
        "NEURON { SUFFIX s GLOBAL inf, last NONSPECIFIC_CURRENT i } ASSIGNED { inf[2] last i }
         BREAKPOINT { rates() if (v > 0) { last = 1 } i = inf[0]*inf[1]*last }
         PROCEDURE rates() { FROM k = 0 TO 1 { inf[k] = k + v } }",
    );
    let inf = bench.slot("inf");
    assert_eq!(bench.mechanism.reads(Block::Current), [bench.slot("v"), bench.slot("last")]);
    assert_eq!(bench.mechanism.writes(Block::Current), [inf, inf + 1, bench.slot("last"), bench.slot("i")]);
}

#[test]
fn breakpoint_without_currents_runs_once_after_the_states() {
    let mut bench =
        Bench::of("ASSIGNED { x } BREAKPOINT { x = 2*x if (0) { SOLVE add } } PROCEDURE add() { x = x + 1 }");
    assert!(!bench.mechanism.has(Block::Current));
    bench.run(Block::Advance, &mut []);
    assert_eq!(bench.get("x"), 2.0);
}

#[test]
fn steadystate_of_a_derivative_block_is_found_in_a_file_that_is_not_thread_safe() {
    let mut bench = Bench::of(
        "NEURON { POINTER unused } STATE { x y } INITIAL { x = 1 y = 1 SOLVE d STEADYSTATE derivimplicit }
         DERIVATIVE d { x' = 4 - x*x*y  y' = x - 2*y }",
    );
    bench.run(Block::Initial, &mut []);
    assert!((bench.get("x") - 2.0).abs() < 1e-8 && (bench.get("y") - 1.0).abs() < 1e-8);
}

#[test]
fn conductance_statements_give_the_slopes() {
    let mut bench =
        Bench::of("NEURON { SUFFIX s USEION k WRITE ik } BREAKPOINT { LOCAL g CONDUCTANCE g USEION k g = 3 ik = g*v }");
    bench.run(Block::Current, &mut []);
    let [conductance] = bench.mechanism.conductances[..] else { panic!("there is one CONDUCTANCE") };
    assert_eq!((conductance.ion, bench.numbers.values[conductance.slot]), (Some(0), 3.0));
}

#[test]
fn old_line_ends_latin_1_and_includes_are_read() {
    let text = b": \xb5m\rNEURON { ARTIFICIAL_CELL A EXTERNAL shift_hh\r\nREPRESENTS NCIT:C17145 }\rINCLUDE \"inner.inc\"\r\x1a{";
    let inner = |text: &'static str| {
        move |name: &str| if name == "inner.inc" { Ok(text.into()) } else { Err("missing".into()) }
    };
    let mechanism = neuro_nmodl::read("a.mod", text, &mut inner("PARAMETER { k = 2 (\u{b5}m) }")).unwrap();
    assert_eq!((&mechanism.name[..], mechanism.kind), ("A", Kind::ArtificialCell));
    let described: Vec<_> = mechanism.variables[3..]
        .iter()
        .map(|variable| (&variable.name[..], variable.storage, &variable.units[..]))
        .collect();
    assert_eq!(described, [("k", Storage::Global, "\u{b5}m"), ("shift_hh", Storage::External, "")]);
    let error = neuro_nmodl::read("a.mod", text, &mut inner("\rINITIAL {\r\n  x = 1 }")).unwrap_err();
    assert_eq!((&error.file[..], error.line, error.column), ("inner.inc", 3, 3));
    assert_eq!(read("FUNCTION f() { f = 1 }").unwrap().name, "test");
}
