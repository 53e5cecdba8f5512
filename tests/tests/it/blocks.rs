//! Holds the engine to a plain reading of random blocks of assignments: one element and one line after another.
//!
//! All values are small whole numbers, so that no order of additions can change a result.

use std::collections::HashMap;

use neuro_core::Options;
use neuro_models::Model;
use neuro_tests::*;
use proptest::prelude::*;
use proptest::sample::select;

#[derive(Clone, Debug)]
enum Value {
    Number(i8),
    Name(&'static str),
    /// A pattern of [`FORMS`], and its two operands.
    Form(usize, Box<[Value; 2]>),
}

type Form = (&'static str, fn(f64, f64) -> f64);

const FORMS: [Form; 6] = [
    ("(A + B) % 11", |a, b| (a + b).rem_euclid(11.0)),
    ("clip(A - B, -9, 9)", |a, b| (a - b).clamp(-9.0, 9.0)),
    ("(A * B) % 7", |a, b| (a * b).rem_euclid(7.0)),
    ("if(A > 2, B, 1)", |a, b| if a > 2.0 { b } else { 1.0 }),
    ("floor(49 * A / 49) % 5 + int(B == 3)", |a, b| a.rem_euclid(5.0) + f64::from(b == 3.0)),
    ("min(A, B, 8)", |a, b| a.min(b).min(8.0)),
];

impl Value {
    fn text(&self) -> String {
        match self {
            Self::Number(number) => format!("({number})"),
            Self::Name(name) => name.to_string(),
            Self::Form(form, operands) => {
                format!("({})", FORMS[*form].0.replace('A', &operands[0].text()).replace('B', &operands[1].text()))
            }
        }
    }

    fn read(&self, of: &impl Fn(&str) -> f64) -> f64 {
        match self {
            Self::Number(number) => f64::from(*number),
            Self::Name(name) => of(name),
            Self::Form(form, operands) => FORMS[*form].1(operands[0].read(of), operands[1].read(of)),
        }
    }
}

/// A name, an operator and a value.
type Line = (&'static str, &'static str, Value);

const TEMPORARIES: [&str; 2] = ["first", "second"];

/// Blocks that start by defining both temporaries, and end by storing them in `last`.
fn block(
    reads: &[&'static str],
    writes: &[&'static str],
    last: &'static str,
) -> impl Strategy<Value = Vec<Line>> + use<> {
    let value = |names: Vec<&'static str>| {
        let leaf = prop_oneof![1 => (-3i8..6).prop_map(Value::Number), 4 => select(names).prop_map(Value::Name)];
        leaf.prop_recursive(2, 6, 2, |inner| {
            (0..FORMS.len(), inner.clone(), inner).prop_map(|(form, a, b)| Value::Form(form, Box::new([a, b])))
        })
    };
    // What is added stays small, as it may be added many times over.
    let line = (
        select([writes, &TEMPORARIES].concat()),
        select(&["=", "+=", "-="][..]),
        value([reads, &TEMPORARIES].concat()),
    )
        .prop_map(|(name, operator, value)| (name, operator, Value::Form(1, Box::new([value, Value::Number(0)]))));
    (value(reads.to_vec()), value(reads.to_vec()), prop::collection::vec(line, 1..6)).prop_map(move |(a, b, lines)| {
        let both = Value::Form(0, Box::new(TEMPORARIES.map(Value::Name)));
        [vec![(TEMPORARIES[0], "=", a), (TEMPORARIES[1], "=", b)], lines, vec![(last, "+=", both)]].concat()
    })
}

fn text(lines: &[Line]) -> String {
    lines.iter().map(|(name, operator, value)| format!("{name} {operator} {}\n", value.text())).collect()
}

/// The variables of all cells and synapses, by name and element.
type State = HashMap<(&'static str, usize), f64>;

/// Runs a block. `place` says where a name is stored, `read` may know better, and `is_held` forbids a write.
fn perform(
    lines: &[Line],
    state: &mut State,
    place: impl Fn(&str) -> (&'static str, usize),
    read: impl Fn(&str) -> Option<f64>,
    is_held: impl Fn((&str, usize)) -> bool,
) {
    let mut temporaries: HashMap<&str, f64> = HashMap::new();
    for (name, operator, value) in lines {
        let value =
            value.read(&|name| temporaries.get(name).copied().or(read(name)).unwrap_or_else(|| state[&place(name)]));
        let stored = match TEMPORARIES.contains(name) {
            true => temporaries.entry(name).or_default(),
            false if is_held(place(name)) => continue,
            false => state.get_mut(&place(name)).unwrap(),
        };
        *stored = match *operator {
            "+=" => *stored + value,
            "-=" => *stored - value,
            _ => value,
        };
    }
}

const CELL: [&str; 3] = ["x", "y", "h"];
const SYNAPSE: [&str; 2] = ["w", "q"];
const SEEN: [&str; 8] = ["w", "q", "x_pre", "y_pre", "h_pre", "x_post", "y_post", "h_post"];

fn synaptic_block(writes_sources: bool) -> impl Strategy<Value = Vec<Line>> {
    let writes: Vec<_> = SEEN.into_iter().filter(|name| writes_sources || !name.ends_with("_pre")).collect();
    block(&SEEN, &writes, "q")
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 96, rng_seed: prop::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn blocks_mean_what_they_say(
        size in select(&[1usize, 3, 9, 70][..]),
        threads in 1usize..4,
        [set, every, reset] in [block(&CELL, &CELL, "y"), block(&CELL, &CELL, "y"), block(&CELL, &CELL, "y")],
        on_pre in prop_oneof![3 => synaptic_block(false), 1 => synaptic_block(true)],
        on_post in prop_oneof![3 => synaptic_block(false), 1 => synaptic_block(true)],
    ) {
        let model = format!(
            "neuron Cell {{ x : 1; y : 1; h : 1 (unless refractory)
                threshold i % 3 != 1; refractory 1 s; reset {{ {} }} }}
            population p = Cell[{size}] {{ x = i % 5; y = 2; h = i % 4 }}
            connect c: p -> p {{ w : 1; q : 1; w = (i + j) % 3; on_pre {{ {} }}; on_post {{ {} }} }}
            set p {{ {} }}
            every dt on p {{ {} }}
            record x, y, h of p at end; record w, q of c at end
            run 2 * dt",
            text(&reset), text(&on_pre), text(&on_post), text(&set), text(&every)
        );
        let got = run_with(Model::from_text(&model).unwrap(), Options::default().threads(threads));

        let mut state = State::new();
        for i in 0..size {
            state.extend([(("x", i), (i % 5) as f64), (("y", i), 2.0), (("h", i), (i % 4) as f64)]);
            state.extend((0..size).flat_map(|j| [(("w", i * size + j), ((i + j) % 3) as f64), (("q", i * size + j), 0.0)]));
        }
        let known = |name: &str| CELL.into_iter().chain(SYNAPSE).find(|known| name.starts_with(known)).unwrap();
        let fires = |cell: usize| cell % 3 != 1;
        let is_held = |(name, cell): (&str, usize)| name == "h" && fires(cell);
        let on_cells = |state: &mut State, lines: &[Line], only_fired: bool, holds: bool| {
            for cell in (0..size).filter(|cell| !only_fired || fires(*cell)) {
                perform(lines, state, |name| (known(name), cell), |_| None, |place| holds && is_held(place));
            }
        };
        let sees_writes = on_pre.iter().chain(&on_post).any(|line| line.0.ends_with("_pre"));
        let on_synapses = |state: &mut State, lines: &[Line], pairs: Vec<(usize, usize)>| {
            let before = state.clone();
            for (i, j) in pairs {
                let element = |name: &str| if name.ends_with("_pre") { i } else if name.ends_with("_post") { j } else { i * size + j };
                let as_it_stood = |name: &str| (!sees_writes && name.ends_with("_pre")).then(|| before[&(known(name), i)]);
                perform(lines, state, |name| (known(name), element(name)), as_it_stood, is_held);
            }
        };
        let fired_with_each = || (0..size).filter(|cell| fires(*cell)).flat_map(|cell| (0..size).map(move |other| (cell, other)));
        on_cells(&mut state, &set, false, false);
        on_cells(&mut state, &every, false, false);
        on_synapses(&mut state, &on_pre, fired_with_each().collect());
        on_synapses(&mut state, &on_post, fired_with_each().map(|(j, i)| (i, j)).collect());
        on_cells(&mut state, &reset, true, false);
        on_cells(&mut state, &every, false, true);

        for (owner, names, count) in [("p", &CELL[..], size), ("c", &SYNAPSE[..], size * size)] {
            for name in names {
                let want: Vec<f64> = (0..count).map(|element| state[&(*name, element)]).collect();
                prop_assert_eq!(got.last(owner, name), want, "{} in\n{}", name, model);
            }
        }
    }
}
