//! Support for the tests in `tests/it`: the real program, scratch folders, runs in memory and comparisons.

mod child;
mod compare;
mod folder;
mod program;
mod running;

pub use child::{Running, send, wait_for};
pub use compare::{assert_all_close, assert_close, mean, variance};
pub use folder::Folder;
pub use program::{example, files_in, neuro, program, repository};
pub use running::{
    BUSY, Bits, Run, assert_bits_of_reference, bits, data_of, error_of, run, run_in_pieces, run_reference, run_with,
};
