//! Reads NEURON's `.mod` files. This is not a stable interface.

mod error;
mod instance;
mod mechanism;

pub use error::Error;
pub use instance::{Effect, Instance};
pub use mechanism::{
    Block, Callable, Current, IonField, IonUse, Kind, Mechanism, Moment, Role, Slot, Storage, TableFunction, Variable,
    Watch,
};

/// The values of a mechanism's TABLE statements.
#[derive(Clone, Debug, Default)]
pub struct Tables {}

/// Reads the text of a `.mod` file. `include` gives the text of a file that an INCLUDE names.
pub fn read(
    file: &str,
    _bytes: &[u8],
    _include: &mut dyn FnMut(&str) -> Result<Vec<u8>, String>,
) -> Result<Mechanism, Error> {
    Err(unfinished(file))
}

fn unfinished(file: &str) -> Error {
    let message = "NMODL cannot be read yet".into();
    Error { file: file.into(), line: 1, column: 1, message, is_unsupported: true }
}
