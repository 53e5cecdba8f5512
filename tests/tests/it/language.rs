//! The meaning of text: precedence, noise, imports and derived types, and that no text makes the compiler panic.

use neuro_models::{Loader, Model};
use neuro_tests::*;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

fn value(expression: &str) -> f64 {
    run(&format!("neuron C {{ x = {expression} : 1 }}; population p = C[1]; record x of p at end")).last("p", "x")[0]
}

#[test]
fn operators_and_units_bind_as_the_manual_says() {
    let cases = [
        ("-2**2", -4.0),
        ("2^3^2", 512.0),
        ("2**-1", 0.5),
        ("1 s / 20 ms", 50.0),
        ("3 um**2 / um**2", 3.0),
        ("(3 um)**2 / um**2", 9.0),
        ("int(not 1 > 2 and 2 < 3 < 4 or false)", 1.0),
        ("10*ms / 1 ms", 10.0),
        ("5\u{a0}µs × 2 MΩ / (1 μs · 1 M\u{2126})", 10.0),
        ("−1e−3 – 1 cm² / cm**2", -1.001),
        ("max(1, 3, 2) + round(2.5) + int(-1.5)", 4.0),
    ];
    cases.into_iter().for_each(|(text, want)| assert_close(text, value(text), want, 1e-12));
}

#[test]
fn noise_has_the_variance_of_its_process_and_heun_is_stratonovich() {
    let cells = run("seed 1; neuron Additive { dx/dt = -x / 5 ms + xi_a / sqrt(5 ms) : 1; dy/dt = -y / 5 ms + xi_a / sqrt(5 ms) : 1 }
        neuron Geometric { dx/dt = 0.5 * x * xi / sqrt(30 ms) : 1 }
        population a = Additive[20000]; population g = Geometric[20000] { x = 1 }
        run 30 ms; record x, y of a at end; record x of g at end");
    assert_close("Ornstein-Uhlenbeck", variance(cells.last("a", "x")), 0.5, 0.025);
    assert_eq!(cells.last("a", "x"), cells.last("a", "y"));
    // Under Ito's reading the mean would stay at 1.
    assert_close("geometric", mean(cells.last("g", "x")), 0.125f64.exp(), 0.02);
}

#[test]
fn imports_derived_types_and_overrides_reach_the_equations() {
    let folder = Folder::new();
    folder.write("parts/base.neuro", "param gain = 2; param twice = 2 * gain; input k = table(\"k.csv\", step = 1 ms)");
    folder.write("parts/k.csv", "7\n");
    folder.write("parts/cell.neuro", "import \"base.neuro\"; neuron A { param gain = 1; x = gain * twice * k(t) : 1 }");
    let text = "import \"parts/cell.neuro\"; import \"parts/base.neuro\"; neuron B = A { y = x + 1 : 1 }
        population p = B[1] { gain = gain }; record y of p at end";
    let model = Loader::default().set("gain", "3").file(folder.write("m.neuro", text)).unwrap();
    assert_eq!(run_with(model, Default::default()).last("p", "y"), [3.0 * 6.0 * 7.0 + 1.0]);
}

/// Text with the fewest parentheses that it needs, its precedence and its value.
fn arithmetic() -> impl Strategy<Value = (String, u8, f64)> {
    let leaf = (1..9u8).prop_map(|number| (number.to_string(), 3, f64::from(number)));
    leaf.prop_recursive(5, 30, 2, |inner| {
        (inner.clone(), 0..5usize, inner).prop_map(|(a, operator, b)| {
            let (sign, level, value) = [
                ("+", 0, a.2 + b.2),
                ("-", 0, a.2 - b.2),
                ("*", 1, a.2 * b.2),
                ("/", 1, a.2 / b.2),
                ("* -", 1, a.2 * -b.2),
            ][operator];
            let wrap = |part: (String, u8, f64), least| if part.1 < least { format!("({})", part.0) } else { part.0 };
            (
                format!("{} {sign} {}", wrap(a, level), wrap(b, level + 1)),
                level,
                if value.is_finite() { value } else { f64::NAN },
            )
        })
    })
}

proptest! {
    #![proptest_config(Config { cases: 150, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn the_parser_gives_arithmetic_its_value((text, _, want) in arithmetic()) {
        prop_assume!(want.is_finite());
        prop_assert_eq!(value(&text), want);
    }

    #[test]
    fn a_mangled_model_is_compiled_or_refused_with_a_reason(model in 0..3usize, edits in prop::collection::vec((0..9999usize, 0..9999usize, 0..3usize), 1..4)) {
        let mut words: Vec<&str> = BUSY[model].1.split_inclusive([' ', '\n', '(', ')', '[', ']']).collect();
        for (to, from, kind) in edits {
            let to = to % words.len();
            let word = words[from % words.len()];
            words.splice(to..to + usize::from(kind > 0), (kind < 2).then_some(word));
        }
        if let Err(error) = Model::from_text(&words.concat()) {
            prop_assert!(error.to_string().contains("model.neuro:"), "{error}");
        }
    }
}
