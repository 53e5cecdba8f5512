//! Reads NEURON's `.mod` files, which are written in NMODL, and computes what NEURON computes from them.
//!
//! [`read`] gives a [`Mechanism`]. [`Mechanism::run`] runs one of its blocks for one instance, and
//! [`Mechanism::trace`] turns a block into expression graphs, from which the engine makes machine code. This crate
//! opens no files and needs no NEURON. It is a part of `neuro`, and its interface is not stable.
//!
//! ```
//! use neuro_nmodl::{Block, Effect, Instance, Tables};
//!
//! struct Numbers(Vec<f64>);
//!
//! impl Instance for Numbers {
//!     fn get(&mut self, slot: usize) -> f64 {
//!         self.0[slot]
//!     }
//!     fn set(&mut self, slot: usize, value: f64) {
//!         self.0[slot] = value;
//!     }
//!     fn effect(&mut self, effect: Effect) -> Result<f64, String> {
//!         Err(format!("{effect:?} is not expected"))
//!     }
//! }
//!
//! let text = "NEURON { SUFFIX leak NONSPECIFIC_CURRENT i } PARAMETER { g = 0.5 } BREAKPOINT { i = g*(v + 70) }";
//! let leak = neuro_nmodl::read("leak.mod", text.as_bytes(), &mut |_| Err("there are no other files".into()))?;
//! let mut segment = Numbers(leak.variables.iter().map(|variable| variable.default).collect());
//! leak.run(Block::Current, &mut [], &Tables::default(), &mut segment)?;
//! assert_eq!(segment.0[leak.currents[0].slot], 35.0);
//! # Ok::<(), neuro_nmodl::Error>(())
//! ```

// From text to code, in the order of the passes.

mod source;

mod syntax;

mod parse;

mod c;

mod declare;

mod code;

mod resolve;

mod usage;

mod methods;

mod assemble;

// Running the code.

mod interpret;

mod tables;

mod trace;

// Writing it in the `.neuro` language.

mod translation;

mod error;
mod format;
mod instance;
mod mechanism;
mod units;

pub use error::Error;
pub use instance::{Effect, Instance};
pub use mechanism::{
    Block, Callable, Current, IonField, IonUse, Kind, Mechanism, Moment, Role, Slot, Storage, TableFunction, Variable,
    Watch,
};
pub use tables::Tables;
pub use translation::Translation;

/// Reads the text of a `.mod` file, whose name `file` stands in errors. `include` gives the text of a file that an
/// INCLUDE names, or the reason why it cannot.
pub fn read(
    file: &str,
    bytes: &[u8],
    include: &mut dyn FnMut(&str) -> Result<Vec<u8>, String>,
) -> Result<Mechanism, Error> {
    let mut code = code::Code::default();
    assemble::assemble(file, bytes, include, &mut code).map_err(|fault| code.sources.error(fault))
}
