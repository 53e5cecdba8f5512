//! The program `neuro`.

fn main() {}
