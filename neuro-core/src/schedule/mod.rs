//! Lowers a plan to operations that declare what they read and write, and derives from those the stages of a step.

mod operation;
mod stages;
#[cfg(test)]
mod tests;
mod usage;

pub(crate) use operation::{Kind, Operations};
pub(crate) use stages::{LONGEST_INTERVAL, Stage, StepSchedule};
pub(crate) use usage::Usage;
