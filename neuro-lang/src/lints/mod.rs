//! Warnings about what is legal and probably wrong.
//!
//! Most look at one finished part of a model. Those that follow values from line to line keep a state of their own.

mod groups;
mod model;
mod potentials;
mod precision;

pub(crate) use groups::{connection, empty_file, frozen_value, own_value, population, stiffness};
pub(crate) use model::whole_model;
pub(crate) use potentials::Potentials;
pub(crate) use precision::Precision;
