//! The part of a result that a figure is about.

use std::ops::Range;

use neuro_core::Elements;
use neuro_io::{Group, ResultFile, Series};
use neuro_lang::Dimension;

use super::figure::Panel;
use crate::info::lacks;

#[derive(clap::Args, Default)]
pub struct Choice {
    /// Only these populations or connections
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    pub of: Vec<String>,
    /// The variables to draw, as v or cells.v
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    pub var: Vec<String>,
    /// Only these cells, as in 0:5,12; of synapses, those onto them
    #[arg(long, value_name = "CELLS", value_delimiter = ',', value_parser = cells)]
    pub cells: Vec<Range<u32>>,
    /// Start at this time
    #[arg(long, value_name = "TIME", value_parser = time)]
    pub from: Option<f64>,
    /// End at this time
    #[arg(long, value_name = "TIME", value_parser = time)]
    pub to: Option<f64>,
    /// Mark these times, as in 10ms,30ms
    #[arg(long, value_name = "TIMES", value_delimiter = ',', value_parser = time)]
    pub mark: Vec<f64>,
    /// For xy and weights: take traces at these times
    #[arg(long, value_name = "TIMES", value_delimiter = ',', value_parser = time)]
    pub at: Vec<f64>,
}

/// In ms, which a bare number is taken for.
fn time(text: &str) -> Result<f64, String> {
    let (number, unit) = text.split_at(text.trim_end_matches(char::is_alphabetic).len());
    let scale = if unit.is_empty() { Some(1.0) } else { Dimension::SECOND.scale_of(unit).map(|seconds| seconds * 1e3) };
    let time = number.trim().parse::<f64>().ok().zip(scale).map(|(number, scale)| number * scale);
    time.filter(|time| time.is_finite()).ok_or("write a time such as 10ms or 1.5s".into())
}

fn cells(text: &str) -> Result<Range<u32>, String> {
    let bound = |text: &str, open| {
        if text.is_empty() {
            Ok(open)
        } else {
            text.parse::<u32>().map_err(|_| "write a cell such as 3, or a slice such as 0:5")
        }
    };
    Ok(match text.split_once(':') {
        Some((low, high)) => bound(low, 0)?..bound(high, u32::MAX)?,
        None => bound(text, 0).map(|cell| cell..cell.saturating_add(1))?,
    })
}

/// A result, seen through a choice.
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub result: &'a ResultFile,
    pub choice: &'a Choice,
}

/// At most `most` of `items`, evenly spread.
pub fn spread<T: Copy>(items: &[T], most: usize) -> Vec<T> {
    let count = items.len().min(most);
    (0..count).map(|k| items[k * (items.len() - 1) / (count - 1).max(1)]).collect()
}

/// The cell, or the target of the synapse, at a place in a row.
pub fn cell_at(series: &Series, place: usize) -> u32 {
    match &series.elements {
        Elements::Cells(cells) => cells[place],
        Elements::Synapses(pairs) => pairs[place].1,
    }
}

impl<'a> View<'a> {
    pub fn wants(&self, owner: &str) -> bool {
        self.choice.of.is_empty() || self.choice.of.iter().any(|name| name == owner)
    }

    pub fn wants_cell(&self, cell: u32) -> bool {
        self.choice.cells.is_empty() || self.choice.cells.iter().any(|cells| cells.contains(&cell))
    }

    pub fn group(&self, name: &str) -> Option<&'a Group> {
        self.result.groups().iter().find(|group| group.name == name)
    }

    /// The series that a name such as `v` or `cells.v` means.
    pub fn named(&self, name: &str) -> impl Iterator<Item = &'a Series> {
        let fits =
            move |series: &&Series| series.name == name || name.rsplit_once('.') == Some((&series.owner, &series.name));
        self.result.series().iter().filter(|series| self.wants(&series.owner)).filter(fits)
    }

    /// The chosen series that are `fit`; `what` says what those are. Each variable that was named must be among them.
    pub fn series(&self, what: &str, fit: impl Fn(&Series) -> bool) -> miette::Result<Vec<&'a Series>> {
        let mut found = vec![];
        for name in &self.choice.var {
            let before = found.len();
            found.extend(self.named(name).filter(|series| fit(series)));
            if found.len() == before {
                return Err(lacks(self.result, &format!("{what} of `{name}`")));
            }
        }
        found.extend(
            self.result
                .series()
                .iter()
                .filter(|series| self.choice.var.is_empty() && self.wants(&series.owner) && fit(series)),
        );
        if found.is_empty() { Err(lacks(self.result, what)) } else { Ok(found) }
    }

    /// The places in a row of the chosen cells.
    pub fn places(&self, series: &Series) -> miette::Result<Vec<usize>> {
        let places: Vec<usize> =
            (0..series.elements.count()).filter(|&place| self.wants_cell(cell_at(series, place))).collect();
        match series.elements.count() {
            count if places.is_empty() && count > 0 => {
                let help =
                    format!("it has {count}, from cell {} to cell {}", cell_at(series, 0), cell_at(series, count - 1));
                Err(miette::miette!(help = help, "`{}.{}` was not recorded for these cells", series.owner, series.name))
            }
            _ => Ok(places),
        }
    }

    pub fn label(&self, series: &Series, place: usize) -> String {
        match &series.elements {
            Elements::Synapses(pairs) => format!("{} to {}", pairs[place].0, pairs[place].1),
            Elements::Cells(cells) if self.group(&series.owner).is_some_and(|group| group.kind == "cable") => {
                format!("comp. {}", cells[place])
            }
            Elements::Cells(cells) => format!("cell {}", cells[place]),
        }
    }

    /// In ms.
    pub fn window(&self) -> (f64, f64) {
        (self.choice.from.unwrap_or(0.0).max(0.0), self.choice.to.unwrap_or(f64::MAX).min(self.result.about().duration))
    }

    /// The rows of a trace in the window.
    pub fn rows(&self, series: &Series) -> Range<usize> {
        let ((from, to), (start, step)) = (self.window(), series.time.unwrap_or((0.0, 1.0)));
        let end = series.rows.min((((to - start) / step + 1e-6).floor() + 1.0) as usize);
        end.min(((from - start) / step - 1e-6).ceil() as usize)..end
    }

    /// Final values, or the row of a trace that is nearest to a time; its last with none.
    pub fn row(&self, series: &Series, at: Option<f64>) -> miette::Result<Vec<f64>> {
        let last = series.rows.saturating_sub(1);
        let row =
            series.time.zip(at).map_or(last, |((start, step), at)| (((at - start) / step).round() as usize).min(last));
        let mut found = vec![f64::NAN; series.elements.count()];
        series.each(row..row + 1, |_, values| found.copy_from_slice(values))?;
        Ok(found)
    }

    pub fn over_time(&self, title: impl Into<String>, y: impl Into<String>, height: u32) -> Panel {
        Panel {
            ranges: [Some(self.window()), None],
            marks: self.choice.mark.clone(),
            ..Panel::new(title, "time (ms)", y, height)
        }
    }
}
