//! Sweeps the drive of a noisy population, and draws the point that fired most, with no command-line program.
//!
//! `cargo run --example sweep_and_figure -- FOLDER`

use std::ops::ControlFlow;
use std::path::PathBuf;

use neuro_analysis::{Figure, Plot, ResultFile, spike_statistics};
use neuro_models::{Axis, Loader, Sweep};

const MODEL: &str = "
    param drive = 1 nA
    population cells = LIF[50] { I = drive; sigma = 2 mV }
    record spikes of cells
    record v of cells[0:3]
    run 500 ms";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = std::env::args_os().nth(1).map_or_else(|| "drive_sweep".into(), PathBuf::from);
    let sweep = Sweep::default().vary(Axis::parse("drive", "1nA:2nA:0.25nA")?).folder(&folder);
    let table = sweep.run(&Loader::default(), |loader| loader.text(MODEL), |_| ControlFlow::Continue(()))?;

    let mut busiest = None;
    for point in &table.points {
        let results = ResultFile::open(point.result.as_ref().ok_or("a point failed")?)?;
        let firing = spike_statistics(&results, false)?[0].all;
        println!("{}: {:.1} Hz", point.name, firing.rate.unwrap_or(0.0));
        if busiest.as_ref().is_none_or(|(spikes, _)| firing.spikes > *spikes) {
            busiest = Some((firing.spikes, results));
        }
    }

    let (_, results) = busiest.ok_or("the sweep has no points")?;
    let figure = Figure::new(&results, &Plot::default())?.save(folder.join("busiest.png"))?;
    println!("Wrote {}.", figure.display());
    Ok(())
}
