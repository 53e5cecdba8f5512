//! A schedule of one's own: a changed order, a second clock, and a controller in the host program.
//!
//! A ring of leaky cells excites itself. Each cell feeds a calcium sensor, which is integrated only once in ten steps.
//! Every hundred steps the host reads the sensors, and adjusts the drive of the cells toward a set point.

use neuro_core::*;

const CELLS: u32 = 12;
const DT: f64 = 1e-4;
const TAU: f64 = 10e-3;
const TAU_CALCIUM: f64 = 50e-3;
const SET_POINT: f64 = 2.0;
const GAIN: f64 = 0.02;
const STEPS: u64 = 20_000;

/// The spikes, and each cell's drive at the end.
fn simulate(threads: usize) -> Result<(Vec<Spike>, Vec<f64>), Error> {
    let mut plan = Plan::new(DT, 1);

    let mut ring = Population::new("ring", CELLS);
    let v = ring.declare(Variable::new("v"));
    let drive = ring.declare(Variable::new("drive"));
    ring.initial = vec![Statement::set(Side::Own, drive, Expr::index(Side::Own) * 0.2)];
    ring.dynamics.update = vec![(v, drive.value() + (v.value() - drive.value()) * (-DT / TAU).exp())];
    ring.threshold = Some(v.value().above(1.0));
    ring.reset = vec![Statement::set(Side::Own, v, 0.0)];
    let ring = plan.add_population(ring);

    // The second clock. The update is written for its period.
    let mut sensors = Population::new("sensors", CELLS);
    let calcium = sensors.declare(Variable::new("calcium"));
    sensors.dynamics.update = vec![(calcium, calcium.value() * (-10.0 * DT / TAU_CALCIUM).exp())];
    let sensors = plan.add_population(sensors);
    plan.schedule(Task::Integrate(sensors.into()), Timing::new(Slot::Integrate).clock(Clock::every(10)));

    let mut next = Connection::new("next", (ring, 0..CELLS), (ring, 0..CELLS));
    next.wiring = Wiring::Listed(Edges::new((0..CELLS).map(|cell| (cell, (cell + 1) % CELLS)).collect()).into());
    next.delay = (5.0 * DT).into();
    next.on_pre = vec![Statement::add(Side::Post, v, 0.2)];
    plan.connect(next);
    let mut influx = Connection::new("influx", (ring, 0..CELLS), (sensors, 0..CELLS));
    influx.wiring = Wiring::OneToOne;
    influx.on_pre = vec![Statement::add(Side::Post, calcium, 1.0)];
    plan.connect(influx);

    // The changed order: input arrives just before the threshold, and so can make a cell spike in the same step.
    // A spike then reaches its synapses one step later than its delay alone says.
    plan.order_slots(&[Slot::OnPre, Slot::Threshold]);

    let controller = HostCall::new("controller", Timing::new(Slot::End).clock(Clock::every(100)), move |values| {
        let levels = values.read(sensors, calcium)?.to_vec();
        for (drive, level) in values.write(ring, drive)?.iter_mut().zip(levels) {
            *drive += GAIN * (SET_POINT - level);
        }
        Ok(())
    });
    plan.call(controller.reads(sensors, calcium).writes(ring, drive));
    plan.record(Record::spikes(ring));

    let mut memory = Memory::default();
    let mut network = Network::new(plan, Options::default().threads(threads))?;
    network.advance(STEPS, &mut memory)?;
    Ok((memory.spikes_of("ring").unwrap_or_default().to_vec(), network.read(ring, &drive.value())?))
}

fn main() -> Result<(), Error> {
    let (spikes, drives) = simulate(0)?;
    for (cell, drive) in (0..).zip(drives) {
        let late = spikes.iter().filter(|spike| spike.cell == cell && spike.step >= STEPS / 2).count();
        println!("cell {cell:2} settles at {late} Hz, with a drive of {drive:.3}");
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The same model as a plain loop.
    fn by_hand() -> (Vec<Spike>, Vec<f64>) {
        let mut v = [0.0; CELLS as usize];
        let mut calcium = v;
        let mut drive: Vec<f64> = (0..CELLS).map(|cell| f64::from(cell) * 0.2).collect();
        let mut spikes: Vec<Spike> = vec![];
        for step in 0..STEPS {
            v.iter_mut().zip(&drive).for_each(|(v, drive)| *v = drive + (*v - drive) * (-DT / TAU).exp());
            if step % 10 == 0 {
                calcium = calcium.map(|calcium| calcium * (-10.0 * DT / TAU_CALCIUM).exp());
            }
            for spike in spikes.iter().rev().take_while(|spike| spike.step + 6 >= step) {
                v[((spike.cell + 1) % CELLS) as usize] += if spike.step + 6 == step { 0.2 } else { 0.0 };
                calcium[spike.cell as usize] += f64::from(spike.step + 1 == step);
            }
            for (v, cell) in v.iter_mut().zip(0..).filter(|(v, _)| **v > 1.0) {
                spikes.push(Spike { step, cell });
                *v = 0.0;
            }
            if step % 100 == 0 {
                drive.iter_mut().zip(calcium).for_each(|(drive, level)| *drive += GAIN * (SET_POINT - level));
            }
        }
        (spikes, drive)
    }

    #[test]
    fn it_gives_the_numbers_of_a_plain_loop_on_one_thread_and_on_three() {
        let (spikes, drives) = by_hand();
        assert!(spikes.len() > 500);
        let alone = simulate(1).unwrap();
        assert_eq!(alone.0, spikes);
        assert!(alone.1.iter().zip(drives).all(|(got, want)| (got - want).abs() < 1e-12));
        assert_eq!(simulate(3).unwrap(), alone);
    }
}
