//! The Rust interface of each release, as code that must still compile. Nothing here is run.
//!
//! An error in one of these modules means that a user's program would break: bring the item back as it was, by a
//! re-export if it has moved.
#![allow(dead_code, unused_imports, unused_variables, irrefutable_let_patterns, deprecated, clippy::all)]

#[rustfmt::skip]
mod release_1;
#[rustfmt::skip]
mod release_2;

/// Of release 1. Rustdoc does not list the methods of a trait object.
fn first_text(exchange: &(dyn neuro_core::Exchange + 'static), own: Option<&str>) -> Option<String> {
    exchange.first_text(own)
}
