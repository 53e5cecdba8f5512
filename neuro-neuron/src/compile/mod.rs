//! Turns the mechanisms of a model into the stages of a step.

mod constants;
mod fractions;
mod kernel;
mod stages;

pub(crate) use constants::Constants;
pub(crate) use kernel::Routines;
pub(crate) use stages::{Program, Stage};
