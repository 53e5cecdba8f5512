//! `neuro sweep`: one run for each point of a grid of parameters and seeds.

mod values;

use std::path::{Path, PathBuf};

use miette::miette;
use neuro_io::{Checkpoint, CsvFile, Error, ResultFile, file_name};
use neuro_models::Loader;
use rayon::iter::{ParallelBridge, ParallelIterator};
use values::{Axis, POINTS};

use crate::job::Job;
use crate::model::{ModelArguments, show_warnings};
use crate::run::{Session, Settings, fingerprint};
use crate::{signals, terminal};

/// Run a model over a grid of parameters and seeds, on all cores
#[derive(clap::Args)]
#[command(after_help = "A range is START:STOP:STEP, and includes its stop. A second call runs only what is missing.

Examples:
  neuro sweep network.neuro --vary J=0.1mV,0.2mV -o strengths
  neuro sweep network.neuro --vary J=0.1mV:0.5mV:0.1mV --vary g=3:6 --seeds 5 -o grid")]
pub struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
    /// A parameter and its values: a list, a range or both
    #[arg(long, value_name = "NAME=VALUES", value_parser = Axis::parse, num_args = 1.., required_unless_present = "seeds")]
    vary: Vec<Axis>,
    /// Run each point with this many seeds, counting up from the model's, or from 1
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    seeds: Option<u32>,
    /// The folder for the results and summary.csv [default: the model's name with _sweep]
    #[arg(short, long, value_name = "FOLDER")]
    output: Option<PathBuf>,
    /// Run this many points at a time [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Store traces in 64 bits
    #[arg(long)]
    double: bool,
    /// Print no progress
    #[arg(short, long)]
    quiet: bool,
}

struct Point {
    /// For each axis, the place of its value.
    places: Vec<usize>,
    model: ModelArguments,
    file: String,
}

/// Whether it had to be run, and each population's rate in Hz.
type Rates = (bool, Vec<(String, f64)>);

impl Arguments {
    fn point(&self, mut number: usize, first_seed: u64) -> Point {
        let seeds = self.seeds.unwrap_or(1) as usize;
        let (mut model, mut places) = (self.model.clone(), vec![0; self.vary.len()]);
        let seed = first_seed.wrapping_add((number % seeds) as u64);
        number /= seeds;
        for (place, axis) in places.iter_mut().zip(&self.vary).rev() {
            (*place, number) = (number % axis.values.len(), number / axis.values.len());
        }
        let varied: Vec<_> = self
            .vary
            .iter()
            .zip(&places)
            .map(|(axis, place)| (axis.name.clone(), axis.values[*place].clone()))
            .collect();
        let name: String = varied.iter().map(|(name, value)| format!("{name}={},", value.replace(' ', ""))).collect();
        model.set.extend(varied);
        model.seed = Some(seed);
        Point { places, model, file: file_name(&format!("{name}seed={seed}.h5")) }
    }

    fn run(&self, point: &Point, folder: &Path) -> miette::Result<Rates> {
        let (model, output) = (point.model.load(Loader::default())?, &folder.join(&point.file));
        let is_done = |result: &ResultFile| {
            let (about, single) = (result.about(), result.series().iter().any(|series| series.is_single()));
            about.completed && about.fingerprint == model.fingerprint() && !(single && self.double)
        };
        let earlier = ResultFile::open(output).ok().filter(is_done);
        let runs = earlier.is_none();
        if runs {
            let mut checkpoint = Checkpoint::open(output).ok();
            checkpoint.take_if(|found| found.state(model.plan().seed(), fingerprint(&model, self.double)).is_err());
            let settings =
                Settings { job: &Job::default(), output, threads: 1, double: self.double, checkpoint_every: None };
            if Session::start(&model, settings, checkpoint)?.run(&mut |_| {}).outcome? != 0 {
                return Err(miette!("stopped"));
            }
        }
        let result = earlier.map_or_else(|| ResultFile::open(output), Ok)?;
        let rate = |group: &neuro_io::Group| {
            (group.name.clone(), group.spikes as f64 / group.size as f64 / result.about().duration * 1e3)
        };
        Ok((runs, result.groups().iter().filter(|group| group.ends.is_none()).map(rate).collect()))
    }

    fn summarise(&self, points: &[(Point, Result<Rates, String>)], folder: &Path) -> Result<PathBuf, Error> {
        let (headers, cells): (Vec<_>, Vec<_>) = self.vary.iter().map(Axis::column).unzip();
        let populations =
            points.iter().find_map(|(_, outcome)| outcome.as_ref().ok()).map_or(&[][..], |(_, rates)| rates);
        let rates = populations.iter().map(|(name, _)| format!("{name}_rate_Hz"));
        let header = headers.into_iter().chain(["seed".into()]).chain(rates).chain(["result".into(), "error".into()]);
        let mut file = CsvFile::create(&folder.join("summary.csv"), header)?;
        for (point, outcome) in points {
            cells.iter().zip(&point.places).for_each(|(cells, place)| file.text(&cells[*place]));
            file.number(point.model.seed.unwrap_or_default());
            for place in 0..populations.len() {
                match outcome.as_ref().ok().and_then(|(_, rates)| rates.get(place)).filter(|(_, rate)| rate.is_finite())
                {
                    Some((_, rate)) => file.converted(*rate),
                    None => file.text(""),
                }
            }
            file.text(if outcome.is_ok() { &point.file } else { "" });
            file.text(outcome.as_ref().err().map_or("", |error| error));
            file.end_row();
        }
        file.finish()
    }
}

pub fn main(arguments: &Arguments) -> miette::Result<u8> {
    let total = arguments
        .vary
        .iter()
        .fold(arguments.seeds.unwrap_or(1) as usize, |total, axis| total.saturating_mul(axis.values.len()));
    if total > POINTS {
        return Err(miette!("the sweep has {total} points, and the limit is {POINTS}"));
    }
    if let Some((_, axis)) = arguments
        .vary
        .iter()
        .enumerate()
        .find(|(k, axis)| arguments.vary[..*k].iter().any(|other| other.name == axis.name))
    {
        return Err(miette!(help = "list all its values in one --vary", "`{}` is varied twice", axis.name));
    }
    // A slip in the model or in a name would fail each point, so it is reported once.
    let mut probe = arguments.point(0, 0).model;
    probe.seed = arguments.model.seed;
    let mut model = probe.load(Loader::default().fallback_seed(1)).or_else(|error| {
        let other = |number| {
            ModelArguments { seed: probe.seed, ..arguments.point(number, 0).model }
                .load(Loader::default().fallback_seed(1))
                .ok()
        };
        (1..total).step_by(total.div_ceil(20)).chain([total - 1]).find_map(other).ok_or(error)
    })?;
    show_warnings(&mut model);
    let usual = || format!("{}_sweep", arguments.model.model.file_stem().unwrap_or_default().display()).into();
    let (folder, first_seed) = (arguments.output.clone().unwrap_or_else(usual), model.plan().seed());
    std::fs::create_dir_all(&folder).map_err(|error| Error::system(&folder, "make this folder", &error))?;
    let pool =
        rayon::ThreadPoolBuilder::new().num_threads(arguments.threads.unwrap_or(0).into()).stack_size(8 << 20).build();
    let bar = terminal::progress(total as u64, arguments.quiet).with_message(terminal::count(total as u64, "point"));
    let run = |number| {
        let point = arguments.point(number, first_seed);
        let outcome = if signals::status() == 0 { arguments.run(&point, &folder) } else { Err(miette!("stopped")) };
        let outcome = outcome.map_err(|report| {
            if signals::status() == 0 {
                bar.suspend(|| terminal::note(format!("{} failed: {report}", point.file)));
            }
            report.to_string().replace('\n', " ")
        });
        bar.inc(1);
        (number, (point, outcome))
    };
    let mut points: Vec<_> = pool
        .map_err(|error| miette!("cannot start the threads: {error}"))?
        .install(|| (0..total).par_bridge().map(run).collect());
    bar.finish_and_clear();
    points.sort_by_key(|(number, _)| *number);
    let points: Vec<_> = points.into_iter().map(|(_, point)| point).collect();
    let summary = arguments.summarise(&points, &folder)?;
    let tally = |ran: Option<bool>| {
        points.iter().filter(|(_, outcome)| outcome.as_ref().ok().map(|rates| rates.0) == ran).count()
    };
    if !arguments.quiet {
        let (ran, kept, failed) = (tally(Some(true)), tally(Some(false)), tally(None));
        terminal::print(format!(
            "{ran} run, {kept} already there, {failed} failed or stopped. The rates are in {}.",
            summary.display()
        ))?;
    }
    Ok(signals::status().max(u8::from(tally(None) > 0)))
}
