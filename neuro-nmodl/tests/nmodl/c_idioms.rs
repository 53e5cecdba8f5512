//! The usual VERBATIM blocks.

use neuro_nmodl::{Block, Effect};

use crate::bench::Bench;

fn verbatim(c: &str) -> String {
    format!("\nVERBATIM\n{c}\nENDVERBATIM\n")
}

#[test]
fn a_vector_is_read_through_a_pointer_or_through_the_bits_of_a_variable() {
    for (declaration, object, address) in
        [("POINTER list", "(void*)(_p_list)", "&_p_list"), ("", "*((void**)(&list))", "&list")]
    {
        let next = verbatim(&format!(
            "{{ void* object; int at, count; double* times; at = (int)cursor; object = {object}; // the next time
               if (object) {{ count = vector_capacity(object); times = vector_vec(object);
                 if (at < count) {{ next = times[at]; cursor += 1.; }} else cursor = -1.; }} }}"
        ));
        let play = verbatim(&format!(
            "#if !NRNBBCORE
             void** holder = (void**)({address}); void* given = NULL;
             if (ifarg(1)) {{ given = vector_arg(1); hoc_obj_ref(*vector_pobj(given)); }}
             *holder = given; cursor = 0;
             #endif"
        ));
        let header = verbatim("#include <stdio.h>\nstatic void bbcore_write(double* x) { for (;;) {} }");
        let mut bench = Bench::of(&format!(
            "NEURON {{ ARTIFICIAL_CELL V {declaration} }} ASSIGNED {{ list cursor next }} {header}
             INITIAL {{ {next} }} PROCEDURE play() {{ {play} }}"
        ));
        assert_eq!(bench.mechanism.callables[0].attaches, Some(bench.slot("list")));
        assert_eq!(bench.mechanism.warnings, []);
        bench.set("cursor", 9.0);
        bench.numbers.attached = Some(vec![3.0, 8.0]);
        bench.call("play", &mut []).unwrap();
        let seen = [(); 3].map(|()| {
            bench.run(Block::Initial, &mut []);
            (bench.get("next"), bench.get("cursor"))
        });
        assert_eq!(seen, [(3.0, 1.0), (8.0, 2.0), (8.0, -1.0)]);
    }
}

#[test]
fn braces_of_c_may_close_in_a_later_block() {
    let first = verbatim(
        "double drawn; if (_p_stream) { /* a Random */ drawn = nrn_random_pick(RANDCAST _p_stream); return drawn; } else {",
    );
    let mut bench = Bench::of(&format!(
        "NEURON {{ SUFFIX s POINTER stream }} FUNCTION draw() {{ {first} drawn = 5 + scop_random() {} draw = 2*drawn }}",
        verbatim("}")
    ));
    assert_eq!(bench.call("draw", &mut []), Ok(10.0));
    bench.numbers.attached = Some(vec![0.25]);
    assert_eq!(bench.call("draw", &mut []), Ok(0.25));
    let draw = |stream, function| Effect::Draw { stream, function, arguments: [0.0; 3], count: 0 };
    assert_eq!(bench.numbers.effects, [draw(None, "scop_random"), draw(Some(bench.slot("stream")), "nrn_random_pick")]);
}

#[test]
fn a_vector_can_grow() {
    let c = verbatim(
        "if (auto* kept = *reinterpret_cast<IvocVect**>(&space)) { vector_resize(kept, 2); vector_vec(kept)[1] = t; }",
    );
    let mut bench = Bench::of(&format!("ASSIGNED {{ space }} INITIAL {{ {c} }}"));
    assert_eq!(bench.run(Block::Initial, &mut []), []);
    bench.numbers.attached = Some(Vec::new());
    bench.set("t", 4.0);
    let space = bench.slot("space");
    assert_eq!(
        bench.run(Block::Initial, &mut []),
        [Effect::ResizeVector(space, 2), Effect::SetVectorElement(space, 1, 4.0)]
    );
}

#[test]
fn other_c_that_no_step_reaches_is_refused_when_it_is_called() {
    let mut bench = Bench::of(&format!(
        "INITIAL {{ }} PROCEDURE outer() {{ save() }}\nPROCEDURE save() {{ {} }}",
        verbatim("FILE* out;")
    ));
    assert_eq!(bench.mechanism.warnings.len(), 2);
    let error = bench.call("outer", &mut []).unwrap_err();
    assert_eq!((error.line, error.is_unsupported), (3, true));
}
