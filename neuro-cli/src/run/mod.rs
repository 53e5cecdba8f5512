//! `neuro run`: from a model to a result.

mod session;
mod summary;

use std::path::{Path, PathBuf};
use std::time::Instant;

use miette::{Report, Severity, miette};
use neuro_io::Checkpoint;
use neuro_models::Loader;
pub use session::{Session, Settings, fingerprint};

use crate::job::Job;
use crate::model::{ModelArguments, show_warnings};
use crate::terminal::{self, count, number};

/// Run a model and write its result
#[derive(clap::Args)]
#[command(after_help = "Examples:
  neuro run network.neuro                              Writes network.h5
  neuro run network.neuro --set J=0.2mV --seed 3 -o strong.h5
  neuro run network.neuro --plot network.png
  neuro run network.neuro --checkpoint-every 10s --resume")]
pub struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
    /// The result [default: the model's name with .h5, in this folder]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Use this many threads; the result is the same [default: as many cores as the model gains from]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Store traces in 64 bits, not the 32 that libsonata reads
    #[arg(long)]
    double: bool,
    /// Save the whole state at each multiple of this model time, such as 10s
    #[arg(long, value_name = "TIME")]
    checkpoint_every: Option<String>,
    /// Go on from the result's checkpoint, or start if there is none
    #[arg(long)]
    resume: bool,
    /// Draw an overview of the result, as .svg or .png
    #[arg(long, value_name = "FILE", value_parser = crate::plot::figure_path)]
    plot: Option<PathBuf>,
    /// Print the summary as one JSON object
    #[arg(long)]
    json: bool,
    /// Print no progress and no summary
    #[arg(short, long)]
    quiet: bool,
}

fn warn(message: String, help: &str) {
    terminal::report(&*miette!(severity = Severity::Warning, help = help, "{message}"));
}

impl Arguments {
    fn output(&self) -> PathBuf {
        self.output
            .clone()
            .unwrap_or_else(|| Path::new(self.model.model.file_name().unwrap_or_default()).with_extension("h5"))
    }

    fn checkpoint(&self, job: &Job) -> miette::Result<Option<Checkpoint>> {
        let output = self.output();
        let exists = job.share(&[Checkpoint::exists(&output).into()])[0] == 1;
        if job.leads() && exists && !self.resume {
            warn(
                format!("this run will replace {}", Checkpoint::folder(&output).display()),
                "to go on from that checkpoint, stop now and add `--resume`",
            );
        } else if job.leads() && !exists && self.resume && !self.quiet {
            terminal::note("There is no checkpoint, so the run starts from the beginning.");
        }
        job.agree((exists && self.resume).then(|| Checkpoint::open(&output)).transpose().map_err(Report::from))
    }
}

pub fn main(arguments: &Arguments, job: &Job) -> miette::Result<u8> {
    let (started, output, speaks) = (Instant::now(), arguments.output(), job.leads() && !arguments.quiet);
    let checkpoint = arguments.checkpoint(job)?;
    let seed = checkpoint.as_ref().map_or_else(|| job.share(&[neuro_models::fresh_seed()])[0], Checkpoint::seed);
    let mut model = job.agree(
        arguments.model.load(Loader::default().fallback_seed(seed).processes(job.processes())).map_err(Report::from),
    )?;
    if job.share(&[model.fingerprint()]).iter().any(|other| *other != model.fingerprint()) {
        return Err(miette!(
            help = "keep them on a file system that all share",
            "the processes do not all see the same model and input files"
        ));
    }
    if job.leads() {
        show_warnings(&mut model);
    }
    let checkpoint_every = arguments.checkpoint_every.as_deref().map(|time| model.steps_in(time)).transpose()?;
    let settings = Settings {
        job,
        output: &output,
        threads: arguments.threads.unwrap_or(0).into(),
        double: arguments.double,
        checkpoint_every,
    };
    let bar = terminal::progress(model.plan().steps(), !speaks).with_message("building");
    bar.tick();
    let session = Session::start(&model, settings, checkpoint).inspect_err(|_| bar.finish_and_clear())?;
    let (building, dt) = (started.elapsed(), model.plan().dt());
    if let Some(reason) = session.network.estimate().undivided.as_ref().filter(|_| job.leads() && job.processes() > 1) {
        bar.suspend(|| {
            warn(format!("each process runs the whole network, because {reason}"), "one process is as fast")
        });
    }
    bar.set_position(session.network.step());
    bar.reset_eta();
    let ending = session.run(&mut |network| {
        for warning in network.take_warnings().into_iter().filter(|_| job.leads()) {
            bar.suspend(|| terminal::report(&*miette!(severity = Severity::Warning, "{}", warning.message)));
        }
        bar.set_position(network.step());
        bar.set_message(format!("{:.0} ms", network.step() as f64 * dt * 1e3));
    });
    bar.finish_and_clear();
    crate::signals::defer(job.processes() > 1);
    let (network, Some(result)) = (&ending.network, &ending.result) else { return ending.outcome };
    let reached = format!("{} ms", number(network.step() as f64 * dt * 1e3));
    let status = ending.outcome.inspect_err(|_| {
        terminal::note(format!("What was recorded until {reached} is in {}, marked incomplete.", result.display()))
    })?;
    let seconds = [building, ending.simulating, started.elapsed()].map(|time| time.as_secs_f64());
    if arguments.json {
        terminal::print(summary::json(network, result, job.processes(), seconds))?;
    } else if speaks {
        terminal::print(summary::table(network))?;
    }
    let seed = format!("seed {}{}", model.plan().seed(), if model.has_fresh_seed() { " (fresh)" } else { "" });
    if status != 0 {
        terminal::note(format!(
            "Stopped at {reached}; {} is marked incomplete. The same command with --resume goes on.",
            result.display()
        ));
        return Ok(status);
    } else if speaks {
        let threads = count((network.estimate().threads * job.processes()) as u64, "thread");
        terminal::note(format!("Wrote {}: {reached} in {:.2} s on {threads}, {seed}.", result.display(), seconds[2]));
    }
    arguments.plot.iter().try_for_each(|figure| crate::plot::overview(result, figure, !speaks)).map(|()| 0)
}
