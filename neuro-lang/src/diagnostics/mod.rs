//! Errors and warnings: where in a model they point, how they are collected, and how a user sees them.

mod collector;
mod fault;
mod report;
mod source;

pub(crate) use collector::{Checked, Diagnostics, Reported, check_each};
pub use fault::InputError;
pub(crate) use fault::{Fault, format_time, nearest};
pub use report::{Diagnostic, Errors};
pub(crate) use source::{SourceId, Span};
