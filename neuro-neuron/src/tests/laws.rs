//! Laws that hold for random networks of branched cells.

use neuro_core::Simd;
use proptest::prelude::*;
use proptest::test_runner::{RngAlgorithm, TestRng};

use super::host::{Draft, options};
use super::steps::{ELECTRODE, LEAK, PACER};
use crate::{Host, Options, Trigger};

/// A calcium channel with a table, a GLOBAL as a temporary, and one that is computed from the temperature in each step.
const CHANNEL: &str = "NEURON { SUFFIX channel USEION ca READ eca WRITE ica RANGE gbar GLOBAL minf, factor }
    PARAMETER { gbar = 0.002 } ASSIGNED { v celsius eca ica minf factor } STATE { m }
    INITIAL { rates(v) m = minf }
    BREAKPOINT { SOLVE gate METHOD cnexp ica = factor*gbar*m*m*(v - eca) }
    DERIVATIVE gate { rates(v) m' = (minf - m)*4 }
    PROCEDURE rates(v) { TABLE minf DEPEND celsius FROM -100 TO 100 WITH 200
        factor = 2^((celsius - 15)/10) minf = 1/(1 + exp(-(v + 45)/5)) }";

/// Its equation needs Newton's method.
const POOL: &str = "NEURON { SUFFIX pool USEION ca READ ica WRITE cai } ASSIGNED { ica } STATE { cai }
    BREAKPOINT { SOLVE flow METHOD derivimplicit } DERIVATIVE flow { cai' = -0.05*ica - 0.02*cai/(cai + 0.01) + 1e-4 }";

const GATED: &str =
    "NEURON { SUFFIX gated USEION ca READ cai NONSPECIFIC_CURRENT i } ASSIGNED { v cai i } STATE { shut open }
    INITIAL { shut = 1 } BREAKPOINT { SOLVE scheme METHOD sparse i = 0.05*open*(v + 90) }
    KINETIC scheme { ~ shut <-> open (100*cai, 0.8) CONSERVE shut + open = 1 }";

const SYNAPSE: &str = "NEURON { POINT_PROCESS Synapse NONSPECIFIC_CURRENT i RANGE tau } PARAMETER { tau = 2 }
    ASSIGNED { v i } STATE { g } BREAKPOINT { SOLVE decay METHOD cnexp i = g*v/(1 + 0.1*exp(-v/30)) }
    DERIVATIVE decay { g' = -g/tau } NET_RECEIVE (w) { g = g + w }";

const GAP: &str = "NEURON { POINT_PROCESS Gap POINTER far NONSPECIFIC_CURRENT i } ASSIGNED { v far i }
    BREAKPOINT { i = 0.001*(v - far) }";

const STEPS: u64 = 120;

fn network(seed: u8, cells: usize) -> Draft {
    let mut rng = TestRng::from_seed(RngAlgorithm::ChaCha, &[seed; 32]);
    let mut below = |end: usize| rng.next_u32() as usize % end;
    let mut draft = Draft::new(0.05);
    draft.model.second_order = seed % 3;
    let mut somata = vec![];
    for _ in 0..cells {
        let soma = draft.node(None, 1000.0, 0.0);
        for count in 1..=below(30) {
            draft.node(Some(soma + below(count) as u32), 20.0 + below(50) as f64, 0.05 + below(10) as f64 / 10.0);
        }
        somata.push(soma);
    }
    draft.add_calcium();
    let count = draft.model.nodes.v.len() as u32;
    let mut some_nodes = || (0..count).filter(|node| somata.contains(node) || below(4) > 0).collect::<Vec<_>>();
    for text in [POOL, LEAK, CHANNEL, GATED] {
        draft.mechanism(text, &some_nodes());
    }
    let places: Vec<u32> = (0..3 * cells).map(|_| below(count as usize) as u32).collect();
    let [electrodes, synapses, gaps, pacers] =
        [(ELECTRODE, &somata[..]), (SYNAPSE, &places), (GAP, &somata[..1]), (PACER, &[0; 2])]
            .map(|(text, nodes)| draft.mechanism(text, nodes));
    let far = draft.slot(gaps, "far");
    draft.model.mechanisms[gaps].addresses[far] = vec![draft.voltage(somata[cells - 1])];
    for (cell, soma) in somata.iter().enumerate() {
        draft.set(electrodes, "amp", cell, 0.3 + below(100) as f64 / 100.0);
        let threshold = draft.number(-40.0);
        draft.source(Trigger::Threshold { variable: draft.voltage(*soma), threshold });
        draft.record(draft.voltage(*soma));
    }
    (0..2).for_each(|instance| _ = draft.source(Trigger::Instance { mechanism: pacers, instance }));
    for synapse in 0..places.len() {
        draft.set(synapses, "tau", synapse, 1.0 + below(3) as f64);
        for _ in 0..2 {
            draft.connect(
                below(cells + 2) as u32,
                [synapses, synapse],
                0.001 * below(9) as f64,
                0.25 * (2 + below(4)) as f64,
            );
        }
    }
    draft
}

#[derive(Debug, PartialEq)]
struct Outcome {
    traces: Vec<f64>,
    spikes: Vec<(f64, u32)>,
    /// The last values of all that a script can see.
    visible: Vec<f64>,
}

/// Runs a network in parts of at most `part` steps. With `rebuilds`, each part has a new engine.
fn outcome(draft: &Draft, options: Options, part: u64, rebuilds: bool) -> Outcome {
    let mut run = draft.start(options, -70.0).unwrap();
    let mut traces = vec![vec![]; draft.model.records.len()];
    let mut spikes = vec![];
    for first in (0..STEPS).step_by(part as usize) {
        run.advance(part.min(STEPS - first)).unwrap();
        traces.iter_mut().zip(run.engine.take_records()).for_each(|(trace, new)| trace.extend(new));
        spikes.extend(run.engine.take_spikes());
        if rebuilds {
            run.rebuild();
        }
    }
    let of_mechanisms = draft.model.mechanisms.iter().flat_map(|instances| {
        instances.slots().filter(|(_, variable)| variable.is_visible).flat_map(|(slot, _)| &instances.addresses[slot])
    });
    let visible =
        of_mechanisms.chain(draft.model.ions[0].addresses.iter().flatten()).map(|address| run.memory.read(*address));
    Outcome { traces: traces.concat(), spikes, visible: visible.collect() }
}

fn config(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: proptest::test_runner::RngSeed::Fixed(26),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

proptest! {
    #![proptest_config(config(4))]

    #[test]
    fn routines_agree_with_the_interpreter(seed: u8, cells in 1..4usize) {
        let draft = network(seed, cells);
        let explained = draft.start(options(), -70.0).unwrap().engine.explain().unwrap();
        prop_assert!(explained[1..].iter().all(|line| line.ends_with("machine code")), "{:?}", explained);
        let ways = [false, true].map(|is_reference| Options { is_reference, ..options() });
        let [fast, plain] = ways.map(|options| outcome(&draft, options, STEPS, false));
        prop_assert!(plain.spikes.iter().any(|(_, source)| (*source as usize) < cells));
        prop_assert_eq!(&fast.spikes, &plain.spikes);
        for (fast, plain) in fast.traces.iter().chain(&fast.visible).zip(plain.traces.iter().chain(&plain.visible)) {
            prop_assert!((fast - plain).abs() <= 1e-6 * plain.abs() + 1e-7, "{} for {}", fast, plain);
        }
    }
}

proptest! {
    #![proptest_config(config(2))]

    #[test]
    fn the_bits_do_not_depend_on_threads_instruction_sets_or_pauses(seed: u8, part in 1..40u64) {
        let draft = network(seed, 45);
        let threaded = Options { threads: 3, ..options() };
        let explained = draft.start(threaded, -70.0).unwrap().engine.explain().unwrap();
        prop_assert!(explained[0].ends_with("threads: 3"), "{:?}", explained);
        let expected = outcome(&draft, options(), STEPS, false);
        prop_assert!(outcome(&draft, threaded, STEPS, false) == expected);
        prop_assert!(outcome(&draft, threaded, part, false) == expected);
        prop_assert!(outcome(&draft, threaded, 40 + part, true) == expected);
        for simd in Simd::available() {
            prop_assert!(outcome(&draft, Options { simd, ..options() }, STEPS, false) == expected, "{:?}", simd);
        }
    }
}

#[test]
fn a_run_has_the_same_bits_after_one_in_which_parameters_were_changed() {
    let draft = network(1, 2);
    let mut run = draft.start(options(), -70.0).unwrap();
    run.advance(50).unwrap();
    let first = run.engine.take_records();
    for temperature in [30.0, 20.0] {
        run.memory.write(draft.model.celsius, temperature);
        run.advance(5).unwrap();
    }
    run.initialize(-70.0).unwrap();
    run.advance(50).unwrap();
    assert_eq!(run.engine.take_records(), first);
}
