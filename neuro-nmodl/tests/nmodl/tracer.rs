//! Holds the tracer to the interpreter on random programs, and checks that its graphs are lean.

use neuro_core::{Binary, Expr, Node, Unary};
use neuro_nmodl::Block;
use proptest::prelude::*;
use proptest::sample::select;

use crate::bench::Bench;

/// Expressions stay finite, as the graphs may differ from the interpreter for infinity and NaN.
fn expression(calls: bool) -> impl Strategy<Value = String> + Clone {
    let leaf = select(&["a", "b", "c", "x", "v", "list[1]", "0", "1", "2", "-1.5"][..]).prop_map(String::from);
    leaf.prop_recursive(3, 10, 2, move |inner| {
        let operator = select(&["+", "-", "*", "<", ">=", "==", "!=", "&&", "||"][..]);
        let functions = ["-(#)", "!(#)", "floor(#)", "list[INT(# + 0*v)]", "tabled(#)", "inner(#)", "inner(#)"];
        prop_oneof![
            3 => (inner.clone(), operator, inner.clone()).prop_map(|(left, operator, right)| format!("({left} {operator} {right})")),
            2 => (select(functions[..if calls { 7 } else { 5 }].to_vec()), inner).prop_map(|(function, x)| function.replace('#', &x)),
        ]
    })
}

fn statements(calls: bool) -> impl Strategy<Value = String> {
    let value = expression(calls);
    let target = select(&["a", "b", "c", "x", "list[0]", "list[INT(b)]"][..]);
    let assignment = (target, value.clone()).prop_map(|(target, value)| format!("{target} = 3*sin({value})"));
    let leaf = prop_oneof![
        12 => assignment,
        2 => value.clone().prop_map(|condition| format!("if ({condition}) {{\nVERBATIM\nreturn 1;\nENDVERBATIM\n}}")),
        1 => value.clone().prop_map(|condition| format!("if ({condition}) {{ printf(\"x\") }}")),
    ];
    leaf.prop_recursive(3, 12, 3, move |inner| {
        let parts = (value.clone(), inner.clone(), inner);
        (0..6, parts).prop_map(|(kind, (value, first, second))| match kind {
            0 => format!("if ({value}) {{ {first} }} else {{ {second} }}"),
            1 => format!("FROM k = 0 TO 2 {{ {first} if ({value}) {{\nVERBATIM\nbreak;\nENDVERBATIM\n}} {second} }}"),
            2 => format!("{{ LOCAL n n = 3*sin({value}) WHILE (n > -2) {{ n = n - 1 {first} }} }} {second}"),
            _ => format!("{first}\n{second}"),
        })
    })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 150, rng_seed: prop::test_runner::RngSeed::Fixed(26), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn graphs_that_are_not_void_give_the_values_of_the_interpreter(
        outer in statements(true),
        inner in statements(false),
        inputs in prop::collection::vec(prop::collection::vec(select(&[0.0, 0.0, 1.0, 2.0, -1.0, 0.3, 2.7][..]), 10), 8),
    ) {
        let mut bench = Bench::of(&format!(
            "ASSIGNED {{ a b c list[3] }} INITIAL {{ LOCAL x {outer} }} FUNCTION inner(x) {{ {inner} inner = x + a }}
             FUNCTION tabled(x) {{ TABLE FROM -1 TO 2 WITH 4 tabled = x*x }}"
        ));
        bench.refresh();
        let Ok(graphs) = bench.trace(Block::Initial) else { return Ok(()) };
        for values in inputs {
            bench.numbers.values = values;
            if let Some(traced) = bench.evaluate(&graphs) {
                prop_assert_eq!(bench.run(Block::Initial, &mut []), []);
                prop_assert_eq!(&traced, &bench.numbers.values);
            }
        }
    }
}

/// How many distinct nodes of the graphs pass `test`.
fn count(graphs: &[Expr], test: impl Fn(&Node) -> bool) -> usize {
    let mut count = 0;
    Expr::fold_all(graphs, |expr, _: &[()]| count += usize::from(test(expr.node())));
    count
}

#[test]
fn a_gate_takes_one_division_and_one_exponential() {
    let bench = Bench::of(
        "ASSIGNED { inf tau } STATE { x } BREAKPOINT { SOLVE gate METHOD cnexp } DERIVATIVE gate { x' = (inf - x)/tau }",
    );
    let graphs = bench.trace(Block::Advance).unwrap();
    assert_eq!(count(&graphs, |node| matches!(node, Node::Binary(Binary::Div))), 1);
    assert_eq!(count(&graphs, |node| matches!(node, Node::Unary(Unary::Exp))), 1);
    assert_eq!(count(&graphs, |node| matches!(node, Node::Binary(_) | Node::Unary(_) | Node::Select)), 7);
}

#[test]
fn a_linear_scheme_computes_its_rates_once_and_divides_once_for_each_state() {
    let bench = Bench::of(
        "STATE { a b c } BREAKPOINT { SOLVE scheme METHOD sparse }
         KINETIC scheme { ~ a <-> b (exp(v), 2) ~ b <-> c (3, exp(-v)) CONSERVE a + b + c = 1 }",
    );
    let mut graphs: Vec<Expr> = (0..bench.mechanism.slots).map(Expr::round).collect();
    graphs[bench.slot("secondorder")] = Expr::number(0.0);
    graphs[bench.slot("dt")] = Expr::number(0.025);
    bench.mechanism.trace(Block::Advance, &bench.tables, &mut graphs).unwrap();
    assert_eq!(count(&graphs, |node| matches!(node, Node::Unary(Unary::Exp))), 2);
    assert_eq!(count(&graphs, |node| matches!(node, Node::Binary(Binary::Div))), 3);
}

#[test]
fn an_effect_voids_the_graphs_only_where_it_is_reached() {
    let mut bench = Bench::of(
        "ASSIGNED { x } INITIAL { x = 1 if (v > 0) { x = normrand(0, 1) } } BREAKPOINT { x = normrand(0, 1) }",
    );
    let graphs = bench.trace(Block::Initial).unwrap();
    assert_eq!(bench.evaluate(&graphs).unwrap()[bench.slot("x")], 1.0);
    bench.set("v", 5.0);
    assert_eq!(bench.evaluate(&graphs), None);
    assert_eq!(bench.trace(Block::Advance).unwrap_err(), "it calls `normrand`");
}
