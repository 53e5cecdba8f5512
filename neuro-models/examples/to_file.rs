//! Runs the model that the first argument names, and records it to the HDF5 file that the second does.

use neuro_models::{Model, Simulation};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let [_, model, result] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("usage: to_file MODEL.neuro RESULT.h5".into());
    };
    let mut simulation = Simulation::new(Model::from_file(model)?)?;
    simulation.record_to(result, false)?;
    simulation.finish()?;
    Ok(())
}
