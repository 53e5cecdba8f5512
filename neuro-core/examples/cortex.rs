//! The engine by itself: a growth-transform network of a principal cell and a PV cell.

use std::sync::Arc;

use neuro_core::*;

fn main() -> Result<(), Error> {
    let cells = vec![CortexCell::new(0, 0.0, 0.0), CortexCell::new(1, 100e-6, 0.0)];
    let edges = vec![CortexEdge::new(0, 1, 3.5e-12), CortexEdge::new(1, 0, -3.5e-12)];
    let cortex = Arc::new(Cortex::new(CellType::built_in().into(), cells, edges));
    let mut pair = Population::new("pair", 2);
    let v = pair.declare(Variable::new("v"));
    let current = pair.declare(Variable::new("I"));
    pair.solver = Solver::Cortex { cortex, v, current };
    let mut plan = Plan::new(1e-6, 1);
    let id = plan.add_population(pair);

    let mut network = Network::new(plan, Options::default())?;
    network.write(id, current, &[1e-12, 0.5e-12])?;
    network.advance(10_000, &mut Discard)?;
    println!(
        "{} spikes in 10 ms; potentials in mV: {:.2?}",
        network.spike_count(id),
        network.read(id, &(v.value() * 1e3))?
    );
    Ok(())
}
