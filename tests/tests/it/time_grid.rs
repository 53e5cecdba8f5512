//! Operations on time give what whole numbers of steps give.

use neuro_core::{Binary, Expr, Node};
use neuro_models::Model;
use neuro_tests::*;

type Exact = fn(u64) -> u64;

/// Expressions of time at a step of 0.1 ms, and their values in step k.
const CASES: [(&str, Exact); 14] = [
    ("int(t % 20 ms < 0.1 ms)", |k| u64::from(k % 200 == 0)),
    ("int(t % 0.7 ms == 0 ms)", |k| u64::from(k % 7 == 0)),
    ("int(t % 0.7 ms != 0.3 ms)", |k| u64::from(k % 7 != 3)),
    ("int(t % 1.1 ms <= 0.3 ms)", |k| u64::from(k % 11 <= 3)),
    ("int((t + 0.2 ms) % 1.3 ms > 0.6 ms)", |k| u64::from((k + 2) % 13 > 6)),
    ("int((t / ms) % 0.9 >= 0.3)", |k| u64::from(k % 9 >= 3)),
    ("floor(t / 0.3 ms)", |k| k / 3),
    ("t // 0.7 ms", |k| k / 7),
    ("ceil(t / 0.3 ms)", |k| k.div_ceil(3)),
    ("int(t * 2500 Hz)", |k| k / 4),
    ("round(t / 0.6 ms)", |k| k / 6 + u64::from(k % 6 > 3 || k % 12 == 9)),
    ("int(t - floor(t / 0.9 ms) * 0.9 ms < 0.2 ms)", |k| u64::from(k % 9 < 2)),
    ("int(sin(2 * pi * 250 Hz * t) > 0)", |k| u64::from((1..20).contains(&(k % 40)))),
    ("1 + sign(t % 1 ms - 0.3 ms)", |k| u64::from(k % 10 >= 3) + u64::from(k % 10 > 3)),
];

#[test]
fn a_run_follows_the_count_of_steps() {
    for (text, exact) in CASES {
        let run = run(&format!("neuron Clock {{ x = {text} : 1 }}\npopulation p = Clock[1]\nrecord x of p\nrun 1 s"));
        let got: Vec<u64> = run.trace("p", "x", 0).iter().map(|sample| sample.1 as u64).collect();
        assert_eq!(got.iter().zip(0..).position(|(got, step)| *got != exact(step)), None, "{text}");
        assert_eq!(got.len(), 10_000);
    }
}

#[test]
fn so_do_the_last_steps_that_a_model_can_take() {
    for (text, exact) in CASES {
        let model =
            Model::from_text(&format!("neuron Clock {{ threshold ({text}) + rand() < 0 }}\npopulation p = Clock[1]"))
                .unwrap();
        let test = model.plan().populations()[0].threshold.clone().unwrap();
        assert!(matches!(test.node(), Node::Binary(Binary::Less)));
        let value = &test.arguments()[0].arguments()[0];
        for step in [1_000_000_007, neuro_core::limits::STEPS - 400].into_iter().flat_map(|first| first..first + 400) {
            let at_step = value.substitute(|node| matches!(node, Node::Step).then(|| Expr::number(step as f64)));
            assert_eq!(at_step.as_number(), Some(exact(step) as f64), "{text} in step {step}");
        }
    }
}

#[test]
fn periods_that_differ_by_cell_stored_times_and_constants_are_exact_too() {
    let run = run("
        neuron Cell {
            param period = (i + 2) * 0.1 ms
            pulses : 1; ticks : 1; since : second; whole = int(0.3 ms / dt) + 0.7 ms // dt + int(3 * dt == 0.3 ms) : 1
            threshold t - since >= 0.7 ms
            reset { since = t; ticks += 1 }
        }
        population p = Cell[30]
        connect c: p -> p { one_to_one; late : 1; delay = 0.3 ms; on_pre { late += int(t - lastspike_pre == delay) } }
        every dt on p { pulses += int(t % period < dt) }
        record pulses, ticks, whole of p at end; record late of c at end
        run 1 s");
    let pulses: Vec<f64> = (2..32u32).map(|period| 10_000u32.div_ceil(period).into()).collect();
    assert_eq!(run.last("p", "pulses"), pulses);
    assert_eq!(run.last("p", "ticks"), [1428.0; 30]);
    assert_eq!(run.last("c", "late"), [1428.0; 30]);
    assert_eq!(run.last("p", "whole"), [11.0; 30]);
}

#[test]
fn a_looped_table_gives_each_row_its_steps() {
    let folder = Folder::new();
    folder.write("rows.csv", "x\n0\n1\n2\n");
    folder.write(
        "model.neuro",
        "input x = table(\"rows.csv\", step = 0.3 ms)
        neuron Cell { y = x(t % 0.9 ms) : 1 }
        population p = Cell[1]
        record y of p
        run 20 s",
    );
    let run = run_with(Model::from_file(folder.path("model.neuro")).unwrap(), Default::default());
    let trace = run.trace("p", "y", 0);
    assert_eq!(trace.len(), 200_000);
    assert_eq!(trace.iter().zip(0..).position(|(sample, step)| sample.1 != f64::from(step % 9 / 3)), None);
}

#[test]
fn two_stored_times_are_a_whole_number_of_steps_apart() {
    let run = run("
        neuron Cell { now : second; then : second; wrong : 1 }
        population p = Cell[1]
        every dt on p { now = t; then = t + 0.3 ms; wrong += int(then - now < 0.3 ms or then - now > 0.3 ms) }
        record wrong of p at end
        run 1 s");
    assert_eq!(run.last("p", "wrong"), [0.0]);
}
