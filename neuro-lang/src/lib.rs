//! The `.neuro` language: from text, through a syntax tree and typed equations, to a plan for `neuro-core`.
//!
//! This crate touches no file: [`compile`] asks its [`Inputs`] for what a model names. To run models from Rust, use
//! `neuro-models`, which supplies those and the library.
#![forbid(unsafe_code)]

mod check;
mod diagnostic;
mod dimension;
mod inputs;
mod integrate;
pub mod limits;
mod program;
mod syntax;
mod units;

pub use diagnostic::{Diagnostic, Errors, InputError};
pub use dimension::Dimension;
pub use inputs::{ColumnUnit, EdgeColumn, FileOptions, InputTable, Inputs};
pub use program::{Program, Request, compile};
