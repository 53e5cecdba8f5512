//! The engine by itself: a spike runs round a ring of leaky cells, through synapses with a delay of 2 ms.

use neuro_core::*;

fn main() -> Result<(), Error> {
    let dt = 1e-4;
    let tau = 10e-3_f64;
    let cells = 5;
    let mut ring = Population::new("ring", cells);
    let v = ring.declare(Variable::new("v"));
    ring.initial = vec![Statement::set(Side::Own, v, Expr::number(1.0).above(Expr::index(Side::Own)) * 2.0)];
    ring.dynamics.update = vec![(v, v.value() * (-dt / tau).exp())];
    ring.threshold = Some(v.value().above(1.0));
    ring.reset = vec![Statement::set(Side::Own, v, 0.0)];
    let mut plan = Plan::new(dt, 1);
    let id = plan.add_population(ring);

    let mut next = Connection::new("next", (id, 0..cells), (id, 0..cells));
    next.wiring = Wiring::Listed(Edges::new((0..cells).map(|cell| (cell, (cell + 1) % cells)).collect()).into());
    next.delay = 2e-3.into();
    next.on_pre = vec![Statement::add(Side::Post, v, 2.0)];
    plan.connect(next);
    plan.record(Record::spikes(id));

    let mut memory = Memory::default();
    Network::new(plan, Options::default())?.advance(200, &mut memory)?;
    for spike in memory.spikes_of("ring").unwrap_or_default() {
        println!("cell {} spikes in step {}", spike.cell, spike.step);
    }
    Ok(())
}
