//! Why a run or a sweep saves and stops early: a signal, or the end of its wall time.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use crate::signals;

/// The exit status when the wall time is over. The program `timeout` gives the same.
const OUT_OF_TIME: u8 = 124;

#[derive(clap::Args, Clone, Copy)]
pub struct WallTime {
    /// Save and stop after this much real time, such as 90min, 11.5h or 11:30:00
    #[arg(long, value_name = "TIME", value_parser = duration)]
    wall_time: Option<Duration>,
}

/// Reads a number with a unit, or `[DAYS-]HOURS:MINUTES:SECONDS` as batch systems write it.
fn duration(text: &str) -> Result<Duration, String> {
    let number = |text: &str| text.trim().parse::<f64>().ok().filter(|number| *number >= 0.0);
    let (days, clock) = text.split_once('-').unwrap_or(("0", text));
    let seconds = match clock.split(':').collect::<Vec<_>>()[..] {
        [hours, minutes, seconds] => {
            let parts = [(days, 86_400.0), (hours, 3600.0), (minutes, 60.0), (seconds, 1.0)];
            parts.into_iter().map(|(part, size)| Some(number(part)? * size)).sum()
        }
        _ => {
            let units = [("ms", 1e-3), ("s", 1.0), ("min", 60.0), ("h", 3600.0), ("d", 86_400.0)];
            units.into_iter().find_map(|(unit, size)| Some(number(text.strip_suffix(unit)?)? * size))
        }
    };
    seconds
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("write a number with s, min, h or d, or HOURS:MINUTES:SECONDS".into())
}

/// Tells a watcher whether to stop, and remembers why.
pub struct Stop {
    deadline: Option<Instant>,
    status: u8,
}

impl Stop {
    /// The wall time counts from now.
    pub fn new(limit: WallTime) -> Self {
        Self { deadline: limit.wall_time.and_then(|time| Instant::now().checked_add(time)), status: 0 }
    }

    pub fn check(&mut self) -> ControlFlow<()> {
        self.status = match signals::status() {
            0 if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) => OUT_OF_TIME,
            status => status,
        };
        if self.status == 0 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }

    /// The exit status for the reason to stop, or 0 if there has been none.
    pub fn status(&self) -> u8 {
        self.status
    }
}

#[cfg(test)]
#[test]
fn wall_times_have_a_unit_or_three_fields() {
    let seconds = |text| duration(text).ok().map(|time| time.as_secs_f64());
    let sound = ["500ms", "90 min", "1.5h", "2d", "11:30:05", "1-02:00:00"];
    assert_eq!(sound.map(seconds), [0.5, 5400.0, 5400.0, 172_800.0, 41_405.0, 93_600.0].map(Some));
    assert_eq!(["90", "11:30", "-1s", "infs", "5m", ""].map(seconds), [None; 6]);
}
