//! Takes a model from its start, or from a checkpoint, to a result on disk.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use miette::Report;
use neuro_core::{Discard, Network, Options, Sink};
use neuro_io::{Checkpoint, Checkpoints, Writer};
use neuro_models::Model;

use crate::job::Job;
use crate::model::explain;
use crate::signals;

/// How often the run looks up from its steps, for progress and signals.
const GLANCE: Duration = Duration::from_millis(100);

pub struct Settings<'a> {
    pub job: &'a Job,
    pub output: &'a Path,
    pub threads: usize,
    pub double: bool,
    /// In steps.
    pub checkpoint_every: Option<u64>,
}

/// What a checkpoint must share with the run that resumes it, besides the seed.
pub fn fingerprint(model: &Model, double: bool) -> u64 {
    model.fingerprint() ^ u64::from(double)
}

pub struct Session<'a> {
    settings: Settings<'a>,
    model: &'a Model,
    pub network: Network,
    /// In process 0.
    files: Option<(Writer, Checkpoints)>,
}

/// How a session ended.
pub struct Ending {
    pub network: Network,
    /// Where the result is, if it could be written.
    pub result: Option<PathBuf>,
    /// The exit status for a signal that stopped it, or 0.
    pub outcome: miette::Result<u8>,
    pub simulating: Duration,
}

impl<'a> Session<'a> {
    pub fn start(model: &'a Model, settings: Settings<'a>, mut checkpoint: Option<Checkpoint>) -> miette::Result<Self> {
        let Settings { job, output, double, .. } = settings;
        let options =
            job.exchange.iter().cloned().fold(Options::default().threads(settings.threads), Options::exchange);
        let (plan, fingerprint) = (model.plan(), fingerprint(model, double));
        let writer = || job.agree(job.leads().then(|| model.writer(output, double)).transpose().map_err(Report::from));
        job.agree(Network::check(plan, &options).map_err(|error| explain(model, error)))?;
        // Tried now, so that a long build is not wasted; kept only after it, so that a signal then leaves no litter.
        drop(writer()?);
        let state = job.agree(
            checkpoint.as_mut().map(|found| found.state(plan.seed(), fingerprint)).transpose().map_err(Report::from),
        )?;
        let network = match state {
            Some(state) => Network::restore(plan.clone(), options, state),
            None => Network::new(plan.clone(), options),
        };
        let network = job.agree(network.map_err(|error| explain(model, error)))?;
        signals::defer(true);
        let files = writer()?.map(|writer| (writer, Checkpoints::new(output, fingerprint)));
        let mut session = Self { settings, model, network, files };
        if let Some(checkpoint) = checkpoint {
            session.with_sink(|network, sink| network.advance(0, sink))?;
            let replay = |(writer, checkpoints): &mut (Writer, Checkpoints)| {
                checkpoint.replay(writer).map(|later| *checkpoints = later)
            };
            job.agree(session.files.as_mut().map_or(Ok(()), replay).map_err(Report::from))?;
        }
        Ok(session)
    }

    fn with_sink(
        &mut self,
        work: impl FnOnce(&mut Network, &mut dyn Sink) -> Result<(), neuro_core::Error>,
    ) -> miette::Result<()> {
        let outcome = match &mut self.files {
            Some((writer, _)) => work(&mut self.network, writer),
            None => work(&mut self.network, &mut Discard),
        };
        if let Err(neuro_core::Error::Sink(_)) = outcome {
            // Some of what was recorded is missing, so the file must not pass for a result.
            self.files = None;
        }
        self.settings.job.agree(outcome.map_err(|error| explain(self.model, error)))
    }

    fn checkpoint(&mut self) -> miette::Result<()> {
        self.settings.job.agree(match &mut self.files {
            Some((writer, checkpoints)) => checkpoints.save(&mut self.network, writer).map_err(Report::from),
            None => self.network.save(&mut std::io::sink()).map_err(|error| explain(self.model, error)),
        })
    }

    fn simulate(&mut self, glance: &mut dyn FnMut(&mut Network)) -> miette::Result<u8> {
        let (end, mut stride) = (self.network.plan().steps(), 4);
        while self.network.step() < end {
            let (step, started) = (self.network.step(), Instant::now());
            let due = self.settings.checkpoint_every.map_or(end, |period| (step + 1).next_multiple_of(period).min(end));
            let steps = stride.min(due - step);
            self.with_sink(|network, sink| network.advance(steps, sink))?;
            let fitting = (steps as f64 * GLANCE.div_duration_f64(started.elapsed())) as u64;
            let votes = self.settings.job.share(&[fitting.clamp(1, 8 * stride), signals::status().into()]);
            let signal = votes.chunks(2).map(|vote| vote[1] as u8).max().unwrap_or(0);
            stride = votes[0].min(end);
            glance(&mut self.network);
            if step + steps < end && (signal != 0 || step + steps == due) {
                self.checkpoint()?;
                if signal != 0 {
                    return Ok(signal);
                }
            }
        }
        self.with_sink(Network::finish).map(|()| 0)
    }

    /// Takes the steps, with a call of `glance` now and then, and puts the result in place.
    pub fn run(mut self, glance: &mut dyn FnMut(&mut Network)) -> Ending {
        let started = Instant::now();
        let outcome = self.simulate(glance);
        let (simulating, completed) = (started.elapsed(), matches!(outcome, Ok(0)));
        let written = self.files.map(|(writer, checkpoints)| {
            writer.finish(&self.network, completed).inspect(|_| {
                if completed {
                    checkpoints.remove()
                }
            })
        });
        match self.settings.job.agree(written.transpose().map_err(Report::from)) {
            Ok(result) => Ending { network: self.network, result, outcome, simulating },
            Err(error) => Ending { network: self.network, result: None, outcome: outcome.and(Err(error)), simulating },
        }
    }
}
