//! `neuro plot`: figures of a result. Each kind turns a part of it into panels, which `draw` puts on the page.

mod choice;
mod draw;
mod figure;
mod maps;
mod network;
mod raster;
mod traces;
mod xy;

use std::path::{Path, PathBuf};

use choice::{Choice, View};
use figure::Panel;
use miette::miette;
use neuro_io::Series;

use crate::info::{lacks, open};
use crate::terminal;

#[derive(clap::ValueEnum, Clone, Copy)]
enum Kind {
    /// Spikes, with the rate below them
    Raster,
    /// Variables over time; for a cortex, one panel for each cell type
    Traces,
    /// A cortex's cells at their places, and its edges
    Network,
    /// A connection's matrix
    Weights,
    /// One quantity against another, given by -x and -y
    Xy,
    /// A variable over cells or compartments and time
    Spacetime,
}

/// Draw a result as SVG or PNG
#[derive(clap::Args)]
#[command(after_help = "Examples:
  neuro plot network.h5 -o overview.png
  neuro plot network.h5 --kind raster --cells 0:100 --from 500ms -o raster.svg
  neuro plot patch.h5 --kind traces --var trace --mark 10ms,30ms -o traces.png
  neuro plot lif.h5 --kind xy -x I -y rate -o curve.png
  neuro plot axon.h5 --kind xy -x distance -y v --at 2ms,3ms -o wave.png")]
pub struct Arguments {
    /// The result
    result: PathBuf,
    /// The figure, ending in .svg or .png [default: the result's name with .png]
    #[arg(short, long, value_name = "FILE", value_parser = figure_path)]
    output: Option<PathBuf>,
    /// What to draw [default: an overview of what the result holds]
    #[arg(long)]
    kind: Option<Kind>,
    #[command(flatten)]
    choice: Choice,
    /// For xy: a recorded variable, rate, index, or a cable's distance
    #[arg(short, long, value_name = "NAME", required_if_eq("kind", "xy"), requires = "y")]
    x: Option<String>,
    /// For xy: one or more of the same
    #[arg(short, long, value_name = "NAMES", value_delimiter = ',', requires = "x")]
    y: Vec<String>,
    /// The title of the first panel
    #[arg(long)]
    title: Option<String>,
    /// In pixels, as in 1200x800
    #[arg(long, value_name = "WxH", value_parser = size)]
    size: Option<(u32, u32)>,
}

pub fn figure_path(text: &str) -> Result<PathBuf, String> {
    let known = Path::new(text)
        .extension()
        .is_some_and(|ending| ending.eq_ignore_ascii_case("svg") || ending.eq_ignore_ascii_case("png"));
    if known { Ok(text.into()) } else { Err("the name of a figure ends in .svg or .png".into()) }
}

fn size(text: &str) -> Result<(u32, u32), String> {
    let side = |text: &str| text.parse().ok().filter(|pixels| (300..=8000).contains(pixels));
    text.split_once('x')
        .and_then(|(width, height)| side(width).zip(side(height)))
        .ok_or("write two sides from 300 to 8000, as in 1200x800".into())
}

fn networks(view: View<'_>) -> Vec<Panel> {
    let wanted = view.result.groups().iter().filter(|group| view.wants(&group.name));
    wanted.filter_map(|group| Some(network::panel(&group.name, group.cortex.as_ref()?))).collect()
}

/// A few panels of each kind that the result has something for.
fn overview_panels(view: View<'_>) -> miette::Result<Vec<Panel>> {
    let has_spikes = view.choice.var.is_empty() && view.result.spikes().iter().any(|train| view.wants(&train.owner));
    let mut panels = if has_spikes { raster::panels(view)? } else { vec![] };
    let all = if view.choice.var.is_empty() {
        view.series("", |_| true).unwrap_or_default()
    } else {
        view.series("values", |_| true)?
    };
    let (traces, finals): (Vec<&Series>, Vec<&Series>) = all.into_iter().partition(|series| series.time.is_some());
    let is_long_cable = |series: &&Series| {
        series.elements.count() >= 20 && view.group(&series.owner).is_some_and(|group| group.kind == "cable")
    };
    let (maps, lines): (Vec<&Series>, Vec<&Series>) = traces.into_iter().partition(is_long_cable);
    panels.extend(traces::of_series(view, &lines[..lines.len().min(8)])?.into_iter().take(4));
    for series in maps.into_iter().take(2) {
        panels.push(maps::spacetime(view, series)?);
    }
    let (weights, others): (Vec<&Series>, Vec<&Series>) =
        finals.into_iter().partition(|series| maps::is_of_synapses(series));
    for series in weights.into_iter().take(2) {
        panels.push(maps::weights(view, series)?);
    }
    for series in others.into_iter().take(4usize.saturating_sub(panels.len())) {
        panels.push(Panel { height: 260, ..xy::panel(view, "index", &[format!("{}.{}", series.owner, series.name)])? });
    }
    if panels.len() <= 2 && view.choice.var.is_empty() {
        panels.extend(networks(view).into_iter().take(1));
    }
    Ok(panels)
}

fn finish(panels: &[Panel], size: Option<(u32, u32)>, figure: &Path, quiet: bool) -> miette::Result<()> {
    draw::save(panels, size, figure)?;
    if !quiet {
        terminal::note(format!("Wrote {}.", figure.display()));
    }
    Ok(())
}

fn checked(
    view: View<'_>,
    panels: impl FnOnce() -> miette::Result<Vec<Panel>>,
    what: &str,
) -> miette::Result<Vec<Panel>> {
    if let Some(name) = view.choice.of.iter().find(|name| view.group(name).is_none()) {
        return Err(lacks(view.result, &format!("a population or connection `{name}`")));
    }
    let ((from, to), end) = (view.window(), view.result.about().duration);
    if from >= to && end > 0.0 || view.choice.at.iter().any(|at| !(0.0..=end).contains(at)) {
        return Err(miette!("the times asked for do not lie within the run, which lasts from 0 to {end} ms"));
    }
    Some(panels()?).filter(|panels| !panels.is_empty()).ok_or_else(|| lacks(view.result, what))
}

/// Draws what `neuro plot` draws with no other flag.
pub fn overview(result: &Path, figure: &Path, quiet: bool) -> miette::Result<()> {
    let view = View { result: &open(result)?, choice: &Choice::default() };
    finish(&checked(view, || overview_panels(view), "anything to draw")?, None, figure, quiet)
}

pub fn main(arguments: &Arguments) -> miette::Result<()> {
    let view = View { result: &open(&arguments.result)?, choice: &arguments.choice };
    let panels = || match (arguments.kind, &arguments.x) {
        (Some(Kind::Xy) | None, Some(x)) => Ok(vec![xy::panel(view, x, &arguments.y)?]),
        (Some(Kind::Xy) | None, None) => overview_panels(view),
        (Some(Kind::Raster), _) => raster::panels(view),
        (Some(Kind::Traces), _) => traces::panels(view),
        (Some(Kind::Network), _) => Ok(networks(view)),
        (Some(Kind::Weights), _) => view
            .series("values of synapses", maps::is_of_synapses)?
            .into_iter()
            .map(|series| maps::weights(view, series))
            .collect(),
        (Some(Kind::Spacetime), _) => view
            .series("a trace", |series| series.time.is_some())?
            .into_iter()
            .map(|series| maps::spacetime(view, series))
            .collect(),
    };
    let mut panels = checked(
        view,
        panels,
        if matches!(arguments.kind, Some(Kind::Network)) { "a cortex" } else { "anything to draw" },
    )?;
    arguments.title.iter().for_each(|title| panels[0].title.clone_from(title));
    let usual = || Path::new(arguments.result.file_name().unwrap_or_default()).with_extension("png");
    finish(&panels, arguments.size, &arguments.output.clone().unwrap_or_else(usual), false)
}
