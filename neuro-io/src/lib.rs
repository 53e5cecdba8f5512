//! The files of the `neuro` simulator: tables and SWC as people save them, SONATA results, and checkpoints.
//!
//! Results and checkpoints need the feature `hdf5`, which links the HDF5 C library.
#![forbid(unsafe_code)]

#[cfg(feature = "hdf5")]
mod checkpoint;
mod csv_file;
mod draft;
mod error;
#[cfg(feature = "hdf5")]
mod result;
mod sheet;
mod swc;
mod text;

#[cfg(feature = "hdf5")]
pub use checkpoint::{Checkpoint, Checkpoints};
pub use csv_file::{CsvFile, file_name};
pub use draft::Draft;
pub use error::Error;
#[cfg(feature = "hdf5")]
pub use result::{About, Group, ResultFile, Results, Series, SpikeTrain, Writer};
pub use sheet::{Row, Sheet};
pub use text::Text;
