//! What a model says is what runs, however the engine rearranges it.

use neuro_models::{Model, Simulation};
use neuro_tests::*;

#[test]
fn synapses_see_the_noise_and_the_draws_of_their_cells() {
    let run = run("
        seed 1
        neuron Cell { kick = xi / sqrt(ms) : Hz; dx/dt = kick : 1; coin = rand() : 1; n : 1 }
        population p = Cell[3]
        connect c: p -> p { dy/dt = kick_pre : 1; dz/dt = kick_post : 1; dq/dt = xi / sqrt(ms) : 1; m : 1 }
        every dt on p { n += coin }
        every dt on c { m += coin_post }
        record x, n of p at end; record y, z, q, m of c at end
        run 5 ms");
    for (place, &(i, j)) in run.pairs("c", "y").iter().enumerate() {
        let of_cell = |name, cell: u32| run.last("p", name)[cell as usize];
        let got = ["y", "z", "m"].map(|name| run.last("c", name)[place]);
        assert_all_close("synapse", &got, &[of_cell("x", i), of_cell("x", j), of_cell("n", j)], 1e-12);
        assert!((run.last("c", "q")[place] - of_cell("x", i)).abs() > 1e-6);
    }
    assert_eq!(run.pairs("c", "y").len(), 9);
}

#[test]
fn a_division_that_decides_is_rounded_correctly() {
    let run = run("
        neuron Cell {
            param d = 49 + 0 * i + int(i > 9)
            dv/dt = 0 / ms : 1
            dx/dt = (floor(v / 49) + int(v / d >= 1) + floor(v) / 49 // 1) / ms : 1
            threshold v / 49 >= 1; refractory 1 s
            v = 49
        }
        population p = Cell[1]
        record x of p at end; record spikes of p
        run 1 ms");
    assert_close("x", run.last("p", "x")[0], 3.0, 1e-12);
    assert_eq!(run.spikes("p", 0), [0.0]);
}

#[test]
fn an_integer_never_holds_a_fraction() {
    let text = "
        function half(n : integer) = n / 2
        neuron Cell { n : integer; sum : integer; named = 7 / 2 + half(3.9) : integer; threshold true; reset { n += 1.5 } }
        population p = Cell[2] { n = -2.5 }
        connect c: p -> p { sum_post = 0.8 : 1 (summed); on_pre { n_post += 0.4 } }";
    let mut simulation = Simulation::new(Model::from_text(text).unwrap()).unwrap();
    simulation.step().unwrap();
    // From -2, each 0.4 takes it one nearer to 0.
    assert_eq!(["n", "sum", "named"].map(|name| simulation.read("p", name).unwrap()[0]), [1.0, 1.0, 5.0]);
    simulation.write("p", "n", &[2.7, -2.7]).unwrap();
    assert_eq!(simulation.read("p", "n").unwrap(), [2.0, -2.0]);
}

#[test]
fn a_program_that_changes_a_cell_does_not_change_the_past_of_its_synapses() {
    let text = "
        neuron Cell { tau : second (constant) }
        population p = Cell[1] { tau = 10 ms }
        connect c: p -> p { dx/dt = -x / tau_pre : 1 (event-driven); x = 1 }";
    let mut simulation = Simulation::new(Model::from_text(text).unwrap()).unwrap();
    simulation.run("10 ms").unwrap();
    simulation.write("p", "tau", &[5e-3]).unwrap();
    simulation.run("10 ms").unwrap();
    simulation.set("p", "tau = 2 ms").unwrap();
    simulation.run("10 ms").unwrap();
    assert_close("x", simulation.read("c", "x").unwrap()[0], (-8f64).exp(), 1e-15);
}

#[test]
fn a_parameter_is_doubled_as_a_variable_is() {
    for declaration in ["param I = 1 nA", "I : amp; I = 1 nA", "param I = 1 nA + 0 nA * rand()"] {
        let run = run(&format!(
            "neuron Cell {{ {declaration}; dq/dt = I / 1 nA / ms : 1 }}
            population p = Cell[2] {{ I = 3 * I }}
            run 1 ms
            set p[1] {{ I = 2 * I }}
            record q of p at end
            run 1 ms"
        ));
        assert_all_close(declaration, run.last("p", "q"), &[6.0, 9.0], 1e-12);
    }
}

#[test]
fn a_sum_reaches_a_cell_again_when_that_wakes() {
    let run = run("
        neuron Cell { s : 1 (unless refractory); threshold t < dt / 2 and i == 0; refractory 0.5 ms }
        population p = Cell[2]
        connect c: p -> p { one_to_one; s_post = t / dt : 1 (summed) }
        record s of p
        run 0.8 ms");
    let values = |cell| run.trace("p", "s", cell).iter().map(|sample| sample.1.round()).collect::<Vec<_>>();
    assert_eq!(values(0), [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 5.0, 6.0]);
    assert_eq!(values(1), [0.0, 0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0]);
}
