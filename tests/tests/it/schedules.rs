//! Schedules that a program gives to the engine: any order and clocks, and calls to the host.

use neuro_core::*;
use neuro_models::Model;
use neuro_tests::*;
use proptest::prelude::*;

const SLOTS: [Slot; 9] = [
    Slot::Start,
    Slot::Record,
    Slot::Sums,
    Slot::Integrate,
    Slot::Threshold,
    Slot::OnPre,
    Slot::OnPost,
    Slot::Reset,
    Slot::End,
];

/// Has an operation of each kind, with noise, both kinds of refractoriness, substeps and reads of sources.
const NETWORK: &str = "
    seed 3
    population a = LIF[23] { I = 2 nA + rand() * 2 nA; sigma = 2 mV; t_ref = 0.5 ms; tau = 3 ms; conductance g = Exponential }
    population b = Izhikevich[17] { I = 60 nA + rand() * 40 nA; v_peak = 300 mV; refractory t < lastspike + 0.3 ms }
    connect ab: a -> b using STDP { probability 0.5; delay = rand() * 0.6 ms; J = 3 mV }
    connect ba: b -> a { probability 0.5; delay = 0.2 ms; on_pre { g_post += 30 nS * int(u_pre > -12 mV) } }
    connect aa: a -> a { probability 0.3; on_pre { v_post += 0.3 mV } }
    connect slow: b -> a {
        indegree 4
        ds/dt = int(t - lastspike_pre < 1 ms) / ms - s / 2 ms : 1
        I_gap_post = 1 nS * s * (v_pre - v_post) : amp (summed)
    }
    every 0.3 ms on a[3:] { v += 0.1 mV }
    record spikes, v of a; record spikes, u of b; record w of ab at end; record s of slow at end
    run 12 ms";

fn tasks() -> Vec<Task> {
    let cells =
        (0..2).map(PopulationId).flat_map(|id| [Task::Integrate(id.into()), Task::Threshold(id), Task::Reset(id)]);
    let synapses =
        (0..4).map(ConnectionId).flat_map(|id| [Task::Integrate(id.into()), Task::OnPre(id), Task::OnPost(id)]);
    cells.chain(synapses).chain([Task::Sums]).collect()
}

/// What is recorded from step `from` on. The network is saved and restored there if `threads` has two numbers.
fn recorded(plan: &Plan, threads: &[usize], from: u64) -> Vec<(Vec<Spike>, Vec<f64>)> {
    let mut network = Network::new(plan.clone(), Options::default().threads(threads[0])).unwrap();
    let mut memory = Memory::default();
    if let [_, other] = threads {
        network.advance(from, &mut Discard).unwrap();
        let mut saved = vec![];
        network.save(&mut saved).unwrap();
        network = Network::restore(plan.clone(), Options::default().threads(*other), &mut &saved[..]).unwrap();
    }
    network.advance(plan.steps() - network.step(), &mut memory).unwrap();
    network.finish(&mut memory).unwrap();
    let late = |track: &Track| {
        let rows =
            if let Schedule::Trace { first, .. } = track.recording.schedule { (from - first) as usize } else { 0 };
        let spikes = track.spikes.iter().filter(|spike| spike.step >= from).copied().collect();
        (spikes, track.samples[rows * track.recording.elements.count()..].to_vec())
    };
    memory.tracks().iter().map(late).collect()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, rng_seed: prop::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn any_schedule_gives_the_same_bits_on_any_threads_and_through_a_saved_state(
        slots in prop_oneof![Just(SLOTS.to_vec()).boxed(), Just(SLOTS.to_vec()).prop_shuffle().boxed()],
        moves in prop::collection::vec((prop::sample::select(tasks()), prop::sample::select(&SLOTS[..]), -1..2, 1..4u64), 0..5),
        cut in 20..70u64,
    ) {
        let mut plan = Model::from_text(NETWORK).unwrap().plan().clone();
        plan.order_slots(&slots);
        for (task, slot, order, period) in moves {
            let takes_clock = matches!(task, Task::Integrate(_) | Task::Threshold(_) | Task::Sums);
            plan.schedule(task, Timing::new(slot).order(order).clock(Clock::every(if takes_clock { period } else { 1 })));
        }
        // A cell that waits for its reset must stay finite meanwhile.
        plan.schedule(Task::Threshold(PopulationId(1)), plan.timing(Task::Integrate(PopulationId(1).into())));
        plan.schedule(Task::Reset(PopulationId(1)), plan.timing(Task::Threshold(PopulationId(1))).clock(Clock::EACH_STEP));
        let want = recorded(&plan, &[1], cut);
        prop_assert!(want.iter().map(|(spikes, _)| spikes.len()).sum::<usize>() > 10);
        prop_assert!(recorded(&plan, &[3], cut) == want, "threads");
        prop_assert!(recorded(&plan, &[2, 3], cut) == want, "a saved state");
    }
}

/// One cell that counts steps in `n`, spikes at 3 and starts again.
fn counter() -> (Plan, PopulationId, VariableId) {
    let mut cell = Population::new("counter", 1);
    let n = cell.declare(Variable::new("n"));
    cell.dynamics.update = vec![(n, n.value() + 1.0)];
    cell.threshold = Some(n.value().at_least(3.0));
    cell.reset = vec![Statement::set(Side::Own, n, 0.0)];
    let mut plan = Plan::new(1e-3, 1);
    let id = plan.add_population(cell);
    (plan, id, n)
}

fn trace(mut plan: Plan, n: VariableId, slot: Slot) -> Vec<f64> {
    let mut record = Record::new(PopulationId(0), "n", "", Recorded::Trace(n.value(), 1));
    record.slot = slot;
    record.order = -1;
    plan.record(record);
    let mut memory = Memory::default();
    Network::new(plan, Options::default()).unwrap().advance(7, &mut memory).unwrap();
    memory.trace("counter", "n").unwrap().samples.clone()
}

#[test]
fn a_trace_shows_the_state_at_its_slot_and_an_early_reset_answers_the_step_before() {
    let (mut plan, id, n) = counter();
    assert_eq!(trace(plan.clone(), n, Slot::Record), [0.0, 1.0, 2.0, 0.0, 1.0, 2.0, 0.0]);
    assert_eq!(trace(plan.clone(), n, Slot::Reset), [1.0, 2.0, 3.0, 1.0, 2.0, 3.0, 1.0]);
    plan.schedule(Task::Reset(id), Timing::new(Slot::Sums));
    assert_eq!(trace(plan.clone(), n, Slot::Record), [0.0, 1.0, 2.0, 3.0, 1.0, 2.0, 3.0]);
    plan.schedule(Task::Reset(id), Timing::new(Slot::Reset));
    plan.schedule(Task::Threshold(id), Timing::new(Slot::Threshold).clock(Clock::every(4)));
    assert_eq!(trace(plan, n, Slot::Record), [0.0, 1.0, 2.0, 3.0, 4.0, 0.0, 1.0]);
}

#[test]
fn a_cable_on_a_slower_clock_takes_the_longer_step() {
    let end = |dt: &str, period: u64| {
        let text = format!(
            "dt {dt}
            population c = PassiveCable[1] on cylinder(length = 1 mm, diameter = 1 um, compartments = 9) {{ I = int(i == 0) * 0.1 nA }}
            record v of c at end
            run 4 ms"
        );
        let mut plan = Model::from_text(&text).unwrap().plan().clone();
        plan.schedule(
            Task::Integrate(PopulationId(0).into()),
            Timing::new(Slot::Integrate).clock(Clock::every(period)),
        );
        recorded(&plan, &[1], 0).remove(0).1
    };
    assert_all_close("v", &end("0.1 ms", 4), &end("0.4 ms", 1), 1e-10);
}

#[test]
fn clock_driven_synapses_are_integrated_before_the_threshold() {
    // The step of the spike is over for the synapse, so a pulse of 3 ms after it covers 29 steps, as in Brian.
    let run = run("
        neuron Once { threshold t == 1 ms }
        population p = Once[1]
        connect c: p -> p { dx/dt = int(t - lastspike_pre < 3 ms) / dt : 1; method euler }
        record x of c at end
        run 10 ms");
    assert_close("steps", run.last("c", "x")[0], 29.0, 1e-12);
}

#[test]
fn the_host_reads_and_writes_synapses_in_the_order_of_their_pairs() {
    let text = "
        neuron Cell { x : 1 }
        population p = Cell[5]
        connect c: p -> p { w : 1; w = 10 * i + j; delay = (5 - j) * dt; x_post = w : 1 (summed) }";
    for threads in [1, 3] {
        let mut plan = Model::from_text(text).unwrap().plan().clone();
        let call = HostCall::new("number", Timing::new(Slot::Start), |values| {
            let step = values.step() as f64;
            for (w, place) in values.write(ConnectionId(0), VariableId(0))?.iter_mut().zip(0..) {
                assert_eq!(*w, f64::from(10 * (place / 5) + place % 5) + step);
                *w += 1.0;
            }
            Ok(())
        });
        plan.call(call.writes(ConnectionId(0), VariableId(0)));
        let mut network = Network::new(plan, Options::default().threads(threads)).unwrap();
        network.advance(3, &mut Discard).unwrap();
        assert_eq!(network.read(PopulationId(0), &VariableId(0).value()).unwrap(), [115.0, 120.0, 125.0, 130.0, 135.0]);
    }
}

#[test]
fn a_call_that_goes_wrong_ends_the_run_under_its_name() {
    type Callback = fn(&mut HostValues) -> Result<(), HostError>;
    let cases: [(Callback, &str); 3] = [
        (|values| if values.step() < 2 { Ok(()) } else { Err("no signal".into()) }, "at 2 ms: no signal"),
        (
            |values| values.read(PopulationId(0), VariableId(1)).map(drop),
            "at 0 ms: it reads a variable that it has not declared",
        ),
        (
            |values| values.write(PopulationId(0), VariableId(0)).map(|n| n.fill(f64::NAN)),
            "at 0 ms: counter: value 0 that was given is not finite",
        ),
    ];
    for (callback, message) in cases {
        let (mut plan, id, n) = counter();
        plan.call(HostCall::new("probe", Timing::new(Slot::End), callback).writes(id, n));
        let mut network = Network::new(plan, Options::default()).unwrap();
        assert_eq!(
            network.advance(5, &mut Discard).unwrap_err().to_string(),
            format!("the call `probe` failed {message}")
        );
        assert!(network.read(id, &n.value()).unwrap()[0].is_finite());
    }
}

#[test]
fn a_schedule_that_cannot_be_is_refused() {
    let (plan, id, _) = counter();
    let timing = |period| Timing::new(Slot::End).clock(Clock::every(period));
    let cases = [
        (Task::Reset(id), timing(2), "must run in each step"),
        (Task::Sums, timing(0), "a period is 0"),
        (Task::OnPre(ConnectionId(0)), timing(1), "does not exist"),
    ];
    for (task, timing, message) in cases {
        let mut plan = plan.clone();
        plan.schedule(task, timing);
        assert!(Network::check(&plan, &Options::default()).unwrap_err().to_string().contains(message), "{message}");
    }
}
