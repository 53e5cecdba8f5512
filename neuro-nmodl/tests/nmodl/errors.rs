//! What a user reads about a wrong file, and that no file ends in a crash or a hang.

use neuro_nmodl::Block;

use crate::bench::{Bench, read};

const WRONG: &[&str] = &[
    "",
    "NEURON { SUFFIX }",
    "NEURON { SUFFIX a RANGE x y }",
    "NEURON { SUFFIX a }\nPARAMETERS { x = 1 }",
    "PARAMETER { x = y }",
    "PARAMETER { x = 1 (mV\n}",
    "PARAMETER { x = 1e999 }",
    "PARAMETER { x = 1 }\nASSIGNED { x }\nINITIAL { }",
    "ASSIGNED { x[0] }",
    "COMMENT\nno end",
    "INITIAL {\n  v = (1 + \n}",
    "INITIAL {\n  v = 1\nBREAKPOINT { }",
    "INITIAL {\n  v = 1;\n}",
    "INITIAL { v = 1\n\n",
    "ASSIGNED { minf }\nINITIAL { mifn = 1 }",
    "ASSIGNED { x[2] }\nINITIAL { x = 1 }",
    "ASSIGNED { x[2] }\nINITIAL { x[2] = 1 }",
    "INITIAL { v = exp(1, 2) }",
    "INITIAL { dt = 1 }",
    "INITIAL { net_send(1, 1) }",
    "INITIAL { v = random_uniform(v) }",
    "INITIAL { v = threshold(1) }",
    "NEURON { SUFFIX a USEION ca READ cal }",
    "NEURON { SUFFIX a USEION ca READ cao }\nCONSTANT { cao = 2 }",
    "NEURON { SUFFIX a }\nNET_RECEIVE(w) { }",
    "UNITS { X = (furlong) (m) }",
    "UNITS { F = (faraday) (1e4 coulomb) }",
    "INCLUDE \"other.inc\"",
    "BREAKPOINT { SOLVE states METHOD cnexp }",
    "STATE { x }\nBREAKPOINT { SOLVE d }\nDERIVATIVE d { x' = 1 }",
    "STATE { x }\nBREAKPOINT { SOLVE d METHOD sparse }\nDERIVATIVE d { x' = 1 }",
    "ASSIGNED { x }\nDERIVATIVE d { x' = 1 }",
    "STATE { x }\nINITIAL { x' = 1 }",
    "STATE { x y }\nINITIAL { SOLVE l }\nLINEAR l { ~ x + y = 1 }",
    "STATE { x }\nINITIAL { SOLVE l }\nLINEAR l { ~ x*x = 1 }",
    "STATE { x y }\nKINETIC k { ~ x <-> y (1) }",
    "STATE { ca[2] }\nKINETIC k {\n  LONGITUDINAL_DIFFUSION i, 0.6*f(ca[i]) {ca}\n}",
    "PROCEDURE p(a, b) { TABLE v FROM 0 TO 1 WITH 2 }",
    "INITIAL {\nVERBATIM\n  int k;\n  for (k = 0; k < 2; k++) {}\nENDVERBATIM\n}",
    "INITIAL {\nVERBATIM\n  v = drand48();\nENDVERBATIM\n}",
    "VERBATIM\ndouble mine(double x) { return x; }\nENDVERBATIM\nINITIAL { v = mine(1) }",
    "STATE { x y }\nKINETIC k { ~ x <-> y (v + 1, 2) }",
    "STATE { x }\nINITIAL { SOLVE d STEADYSTATE derivimplicit }\nDERIVATIVE d { x' = 1 - x }",
];

const FAILING: &[&str] = &[
    "ASSIGNED { x[2] }\nINITIAL { x[v - 1] = 1 }",
    "INITIAL { v = f() }\nFUNCTION f() { f = f() }",
    "STATE { x y }\nINITIAL { SOLVE l }\nLINEAR l { ~ x + y = 1 ~ 2*x + 2*y = 3 }",
    "STATE { x }\nINITIAL { x = 3 SOLVE n }\nNONLINEAR n { ~ x*x = -1 }",
    "INITIAL {\nVERBATIM\nhoc_execerror(\"no cell\", \"is set\");\nENDVERBATIM\n}",
    "INITIAL {\n  WHILE (1) { }\n}",
];

#[test]
fn messages() {
    let reading = WRONG
        .iter()
        .map(|text| (text, read(text).map_or_else(|error| error, |mechanism| mechanism.warnings[0].clone())));
    let running = FAILING.iter().map(|text| (text, Bench::of(text).try_run(Block::Initial, &mut []).unwrap_err()));
    let shown = reading.chain(running).map(|(text, error)| {
        format!("{text}\n=> {error}{}\n", if error.is_unsupported { " (unsupported)" } else { "" })
    });
    insta::assert_snapshot!(shown.collect::<Vec<_>>().join("\n"));
}

/// Each text is tried at sizes just within the limits, where the stack is deepest, and far beyond them.
#[test]
fn deep_and_long_texts_end_in_a_result_or_an_error() {
    let texts: [fn(usize) -> String; 10] = [
        |n| format!("INITIAL {{ v = {}v{} }}", "f(".repeat(n), ")".repeat(n)),
        |n| format!("INITIAL {{ v = {}v }}", "-".repeat(n)),
        |n| format!("INITIAL {{ v = v{} }}", "^v".repeat(n)),
        |n| format!("INITIAL {{ v = v{} }}", " && v".repeat(n)),
        |n| format!("INITIAL {{ {} {} }}", "if (v) {".repeat(n), "}".repeat(n)),
        |n| format!("INITIAL {{ if (v) {{ }} {} else {{ v = v{} }} }}", "else if (v) { } ".repeat(n), "+v".repeat(n)),
        |n| format!("INITIAL {{ v = g() }} FUNCTION g() {{ g = g(){} }}", "+v".repeat(n)),
        |n| format!("INITIAL {{\nVERBATIM\nv = {}v{};\nENDVERBATIM\n}}", "(".repeat(n), ")".repeat(n)),
        |n| format!("STATE {{ x }} INITIAL {{ SOLVE d METHOD cnexp }} DERIVATIVE d {{ x' = x{} }}", "*v".repeat(n)),
        |n| format!("INITIAL {{ v = {}1 }}", "2 (() + ".repeat(n)),
    ];
    let mut loaded = 0;
    for text in texts.iter().flat_map(|text| [9, 38, 195, 2000].map(text)) {
        if let Ok(mechanism) = read(&format!("{text} FUNCTION f(x) {{ f = x }}")) {
            let mut bench = Bench::new(mechanism);
            drop((bench.trace(Block::Initial), bench.try_run(Block::Initial, &mut [])));
            loaded += 1;
        }
    }
    assert!((20..30).contains(&loaded), "{loaded} of the 40 texts have loaded");
}
