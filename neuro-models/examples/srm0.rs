//! Ten SRM0 cells, each with its own input, stepped by hand.

use neuro_models::{Error, Model, Simulation};

fn main() -> Result<(), Error> {
    let mut simulation = Simulation::new(Model::of_type("SRM0", 10)?)?;
    let inputs: Vec<f64> = (0..10).map(|cell| f64::from(cell) * 5e-9).collect();
    simulation.write("cells", "I", &inputs)?;
    for _ in 0..50 {
        simulation.step()?;
        for cell in simulation.spikes("cells")? {
            println!("cell {cell} has spiked by {:.1} ms", simulation.time() * 1e3);
        }
    }
    println!("potentials in mV: {:.2?}", simulation.read("cells", "V / mV")?);
    Ok(())
}
