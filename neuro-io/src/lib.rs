//! The files of the `neuro` simulator: tables, arrays and cells as people save them, SONATA results, and checkpoints.
//!
//! Results and checkpoints need the feature `hdf5`, which links the HDF5 C library.
#![forbid(unsafe_code)]

mod arrays;
mod asc;
#[cfg(feature = "hdf5")]
mod checkpoint;
mod csv_file;
mod data;
mod draft;
mod error;
#[cfg(feature = "hdf5")]
mod result;
mod swc;
mod table;
mod text;

#[cfg(feature = "hdf5")]
pub use checkpoint::{Checkpoint, Checkpoints};
pub use csv_file::{CsvFile, file_name};
pub use draft::Draft;
pub use error::Error;
#[cfg(feature = "hdf5")]
pub use result::{
    About, BatchFile, BatchWriter, Group, Loop, ResultFile, Results, Series, SpikeTrain, SpikeValues, Writer,
};
/// The earlier name of [`Table`].
pub use table::Table as Sheet;
pub use table::{Column, Row, Table};
pub use text::Text;

/// The readers with which `neuro-models` reads the files that a model names. They may change in any release.
#[doc(hidden)]
pub mod formats {
    pub use crate::arrays::npy_writer::{write_npy, write_npy_columns};
    pub use crate::arrays::sonata::{Attribute, Elements, SonataPopulation};
    pub use crate::arrays::{Array, Arrays, Format};
    pub use crate::data::Data;
    pub use crate::swc::SwcOptions;
    pub use crate::table::{Grid, HeaderLine, Reading};
}
