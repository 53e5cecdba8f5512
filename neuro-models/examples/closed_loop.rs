//! A controller that holds 100 cells at their own potentials, with a write, a step and a read in each round. It prints
//! what a round costs; run it with `--release`.

use std::time::Instant;

use neuro_models::{Error, Model, Simulation};

const ROUNDS: u32 = 100_000;

/// In amperes for each volt that a cell is below its target, in each step.
const GAIN: f64 = 1e-10;

fn main() -> Result<(), Error> {
    let mut simulation = Simulation::new(Model::of_type("LIF", 100)?)?;
    let targets: Vec<f64> = (0..100).map(|cell| -0.070 + 1e-4 * f64::from(cell)).collect();
    let mut currents = vec![0.0; 100];
    let started = Instant::now();
    for _ in 0..ROUNDS {
        simulation.write("cells", "I", &currents)?;
        simulation.step()?;
        let potentials = simulation.read("cells", "v")?;
        for ((current, target), potential) in currents.iter_mut().zip(&targets).zip(potentials) {
            *current += GAIN * (target - potential);
        }
    }
    println!("{:.2?} for a write, a step and a read", started.elapsed() / ROUNDS);
    println!("the first potentials in mV: {:.2?}", &simulation.read("cells", "v / mV")?[..5]);
    Ok(())
}
