//! Small models whose steps have closed forms.

use super::host::{Draft, options};
use crate::{Host, Options, Play, Progress, Times, Trigger};

pub const LEAK: &str = "NEURON { SUFFIX leak NONSPECIFIC_CURRENT i RANGE g, e }
    PARAMETER { g = 0.001 e = -70 } ASSIGNED { v i } BREAKPOINT { i = g*(v - e) }";

pub const ELECTRODE: &str = "NEURON { POINT_PROCESS Electrode ELECTRODE_CURRENT i RANGE amp }
    PARAMETER { amp = 0 } ASSIGNED { i } BREAKPOINT { i = amp }";

pub const PACER: &str = "NEURON { ARTIFICIAL_CELL Pacer RANGE interval } PARAMETER { interval = 1 }
    INITIAL { net_send(interval, 1) }
    NET_RECEIVE (w) { if (flag == 1) { net_event(t) net_send(interval, 1) } else { net_move(t + w) } }";

fn both_ways() -> [Options; 2] {
    [false, true].map(|is_reference| Options { is_reference, ..options() })
}

#[track_caller]
fn assert_near(got: f64, expected: f64) {
    assert!((got - expected).abs() <= 1e-8 * expected.abs().max(1.0), "{got} is not {expected}");
}

/// One node of 1000 um2 with a time constant of 1 ms, in which 0.1 nA gives 10 mV.
fn passive_node(time_step: f64) -> (Draft, usize) {
    let mut draft = Draft::new(time_step);
    draft.node(None, 1000.0, 0.0);
    draft.mechanism(LEAK, &[0]);
    let electrode = draft.mechanism(ELECTRODE, &[0]);
    (draft, electrode)
}

#[test]
fn a_membrane_relaxes_as_backward_euler_and_crank_nicolson_say() {
    for (options, (second_order, factor)) in
        both_ways().into_iter().flat_map(|way| [(way, (0, 1.0 / 1.1)), (way, (1, 0.95 / 1.05))])
    {
        let (mut draft, electrode) = passive_node(0.1);
        draft.model.second_order = second_order;
        draft.set(electrode, "amp", 0, 0.1);
        draft.record(draft.voltage(0));
        let mut run = draft.start(options, -70.0).unwrap();
        run.advance(20).unwrap();
        let trace = run.engine.take_records().remove(0);
        assert_eq!(trace.len(), 21);
        (0..).zip(trace).for_each(|(step, v)| assert_near(v, -60.0 - 10.0 * f64::powi(factor, step)));
    }
}

#[test]
fn a_conductance_that_the_file_gives_is_taken_as_the_slope() {
    let text = "NEURON { SUFFIX hinted NONSPECIFIC_CURRENT i } ASSIGNED { v i g }
        BREAKPOINT { CONDUCTANCE g g = 0.004 i = 0.001*(v + 70) }";
    for options in both_ways() {
        let mut draft = Draft::new(0.1);
        draft.node(None, 1000.0, 0.0);
        draft.mechanism(text, &[0]);
        let mut run = draft.start(options, -60.0).unwrap();
        run.advance(1).unwrap();
        assert_near(run.memory.read(draft.voltage(0)), -60.0 - 1.0 / 1.4);
    }
}

#[test]
fn a_parameter_that_a_script_changes_between_steps_takes_effect_at_once() {
    let (draft, electrode) = passive_node(0.1);
    let mut run = draft.start(options(), -70.0).unwrap();
    let mut expected = -70.0;
    for (step, time_step) in [0.1, 0.1, 0.2, 0.2, 1e9].into_iter().enumerate() {
        let (amplitude, reversal) = (0.1 * step as f64, -70.0 - step as f64);
        run.memory.write(draft.address(electrode, "amp", 0), amplitude);
        run.memory.write(draft.address(0, "e", 0), reversal);
        run.memory.write(draft.model.time_step, time_step);
        run.advance(1).unwrap();
        expected = (expected + time_step * (reversal + 100.0 * amplitude)) / (1.0 + time_step);
        assert_near(run.memory.read(draft.voltage(0)), expected);
    }
}

#[test]
fn the_current_of_an_electrode_leaves_through_the_membranes() {
    let (mut draft, electrode) = passive_node(0.1);
    draft.node(Some(0), 500.0, 0.02);
    draft.set(electrode, "amp", 0, 0.3);
    draft.model.nodes.membrane_current = vec![draft.number(0.0), draft.number(0.0)];
    let mut run = draft.start(options(), -70.0).unwrap();
    run.advance(1).unwrap();
    let [near, far] = [0, 1].map(|node| run.memory.read(draft.model.nodes.membrane_current[node]));
    assert_near(near + far, 0.3);
    // The second node has only its capacitance of 0.005 nF.
    assert_near(far, 0.005 * (run.memory.read(draft.voltage(1)) + 70.0) / 0.1);
}

#[test]
fn a_uniform_field_polarises_two_nodes_against_each_other() {
    let mut draft = Draft::new(1e9);
    let nodes = [draft.node(None, 1000.0, 0.0), draft.node(Some(0), 1000.0, 0.01)];
    draft.mechanism(LEAK, &nodes);
    draft.model.nodes.field = vec![draft.number(3.0), draft.number(-3.0)];
    let mut run = draft.start(options(), -70.0).unwrap();
    run.advance(2).unwrap();
    // The membranes and the cable have 0.01 uS each, so the 6 mV fall in three equal parts.
    assert_near(run.memory.read(draft.voltage(0)), -72.0);
    assert_near(run.memory.read(draft.voltage(1)), -68.0);
}

#[test]
fn a_clamp_holds_the_potential_inside_the_cell_and_not_that_across_the_membrane() {
    let clamp = "NEURON { POINT_PROCESS Clamp ELECTRODE_CURRENT i } ASSIGNED { v i } BREAKPOINT { i = 0.01*(-50 - v) }";
    for options in both_ways() {
        let (mut draft, _) = passive_node(1e12);
        draft.mechanism(clamp, &[0]);
        draft.model.nodes.field = vec![draft.number(8.0)];
        let mut run = draft.start(options, -70.0).unwrap();
        for _ in 0..2 {
            run.advance(1).unwrap();
            // The clamp and the leak have 0.01 uS each, and pull toward -58 and -70 mV.
            assert_near(run.memory.read(draft.voltage(0)), -64.0);
        }
    }
}

#[test]
fn a_watch_that_starts_at_its_threshold_waits_for_a_crossing_from_below() {
    let watcher = "NEURON { POINT_PROCESS Watcher RANGE level } PARAMETER { level } ASSIGNED { v }
        INITIAL { net_send(0.01, 1) }
        NET_RECEIVE (w) { if (flag == 1) { WATCH (v > level) 2 } else { net_event(t) } }";
    let (mut draft, electrode) = passive_node(0.1);
    draft.set(electrode, "amp", 0, 0.1);
    let mechanism = draft.mechanism(watcher, &[0, 0]);
    for (instance, level) in [-70.0, -65.0].into_iter().enumerate() {
        draft.set(mechanism, "level", instance, level);
        draft.source(Trigger::Instance { mechanism, instance });
    }
    let mut run = draft.start(options(), -70.0).unwrap();
    run.advance(20).unwrap();
    // 1.1 to the power of 8 is the first above 2.
    let [(time, 1)] = run.engine.take_spikes()[..] else { panic!("only the second instance spikes") };
    assert_near(time, 0.8);
}

#[test]
fn a_continuous_play_goes_on_along_its_last_interval() {
    let mut draft = Draft::new(0.5);
    let variable = draft.number(0.0);
    let (values, times) = (draft.vector(&[2.0, 4.0, 3.0]), Times::Listed(draft.vector(&[0.5, 1.5, 2.5])));
    draft.model.plays.push(Play {
        key: 0,
        variable,
        host_event: None,
        values,
        times,
        is_continuous: true,
        discontinuities: None,
    });
    draft.record(variable);
    let mut run = draft.start(options(), 0.0).unwrap();
    run.advance(7).unwrap();
    assert_eq!(run.engine.take_records()[0][1..], [2.0, 3.0, 4.0, 3.5, 3.0, 2.5, 2.0]);
}

#[test]
fn events_keep_their_exact_times_and_can_be_moved() {
    let mut draft = Draft::new(0.25);
    let pacers = draft.mechanism(PACER, &[0, 0]);
    draft.set(pacers, "interval", 0, 1.3);
    draft.set(pacers, "interval", 1, 100.0);
    let first = draft.source(Trigger::Instance { mechanism: pacers, instance: 0 });
    draft.source(Trigger::Instance { mechanism: pacers, instance: 1 });
    draft.connect(first, [pacers, 1], 0.07, 0.5);
    let mut run = draft.start(options(), 0.0).unwrap();
    run.advance(14).unwrap();
    let spikes = run.engine.take_spikes();
    assert_eq!(spikes.iter().map(|(_, source)| *source).collect::<Vec<_>>(), [0, 1, 0, 1]);
    spikes.into_iter().zip([1.3, 1.87, 2.6, 3.17]).for_each(|((time, _), expected)| assert_near(time, expected));
    assert_eq!(run.engine.events_in_flight(), 2);
}

#[test]
fn an_event_of_the_host_stops_the_step_in_which_it_is_due() {
    let (draft, _) = passive_node(0.1);
    let mut run = draft.start(options(), -60.0).unwrap();
    run.engine.add_host_event(0.74, 7);
    assert_eq!(run.engine.advance(10, &mut || true), Ok(Progress { steps: 7, host_event: Some(7) }));
    assert_eq!(run.memory.read(draft.model.time), 0.74);
    run.advance(3).unwrap();
    assert_near(run.memory.read(draft.model.time), 1.0);
    assert_near(run.memory.read(draft.voltage(0)), -70.0 + 10.0 / 1.1f64.powi(10));
}

#[test]
fn instances_that_share_a_global_see_each_others_writes_in_any_number_of_shards() {
    let counter = "NEURON { SUFFIX count GLOBAL total RANGE seen } ASSIGNED { total seen }
        INITIAL { total = 0 } BREAKPOINT { SOLVE add } PROCEDURE add() { total = total + 1 seen = total }";
    let mut draft = Draft::new(0.1);
    let nodes: Vec<u32> = (0..1000).map(|_| draft.node(None, 100.0, 0.0)).collect();
    let count = draft.mechanism(counter, &nodes);
    let mut run = draft.start(Options { threads: 3, ..options() }, 0.0).unwrap();
    run.advance(5).unwrap();
    assert_eq!([0, 999].map(|instance| run.memory.read(draft.address(count, "seen", instance))), [4001.0, 5000.0]);
}

#[test]
fn what_cannot_be_computed_is_named() {
    let error_of = |text: &str| {
        let mut draft = Draft::new(0.1);
        draft.node(None, 100.0, 0.0);
        draft.mechanism(text, &[0]);
        draft.start(options(), -70.0).and_then(|mut run| run.advance(5)).unwrap_err().to_string()
    };
    assert_eq!(
        error_of(
            "NEURON { POINT_PROCESS Gap POINTER far NONSPECIFIC_CURRENT i }
             ASSIGNED { v far i } BREAKPOINT { i = v - far }"
        ),
        "the POINTER `far` of Gap is used, but setpointer has not set it"
    );
    assert_eq!(
        error_of("NEURON { SUFFIX root NONSPECIFIC_CURRENT i } ASSIGNED { v i } BREAKPOINT { i = sqrt(v) }"),
        "the membrane potential is not finite at t = 0.05 ms: `i` of root is NaN"
    );
    assert_eq!(
        error_of("NEURON { ARTIFICIAL_CELL Late }\nINITIAL { net_send(-1, 1) } NET_RECEIVE (w) {}"),
        "test.mod:2: an event is sent with a delay of -1 ms (at t = 0 ms)"
    );
}
