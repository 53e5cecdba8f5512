//! Loads `.neuro` models and steps them from Rust.
//!
//! Ten SRM0 cells, each with its own input, stepped by hand:
//!
//! ```
//! use neuro_models::{Model, Simulation};
//!
//! let mut simulation = Simulation::new(Model::of_type("SRM0", 10)?)?;
//! let inputs: Vec<f64> = (0..10).map(|cell| f64::from(cell) * 200e-9).collect();
//! simulation.write("cells", "I", &inputs)?;
//! simulation.step()?;
//! assert_eq!(simulation.spikes("cells")?, [6, 7, 8, 9]);
//! let potentials = simulation.read("cells", "V / mV")?;
//! assert!((potentials[1] - 200.0 * (1.0 - (-0.01f64).exp())).abs() < 1e-12);
//! # Ok::<(), neuro_models::Error>(())
//! ```
//!
//! Numbers that pass in and out are in SI units; text carries its own. [`Setup`] starts a run as the command line
//! does. The default feature `hdf5` adds result files, checkpoints and sweeps; without it, no C library is needed.
#![forbid(unsafe_code)]

mod batch;
pub mod biophysics;
mod builder;
mod continuous;
mod derivatives;
mod error;
mod files;
mod growth;
mod library;
mod model;
mod save;
mod simulation;
mod stand_in;
#[cfg(feature = "hdf5")]
mod sweep;
mod value;
mod variant;

pub use batch::{Batch, BatchProgress, Member, MemberRun};
pub use builder::{Builder, FileSource, Keywords};
pub use derivatives::{Derivatives, Gradient, Jacobian, Mode};
pub use error::Error;
#[doc(hidden)]
pub use files::{measured, nmodl};
pub use library::{Declaration, library};
pub use model::{Loader, Model, fresh_seed};
pub use neuro_core::{Explanation, FastPath, Interrupt, Memory, Options, Simd, Spike, Track, Warning};
pub use neuro_io::Column;
pub use neuro_lang::{Code, Diagnostic, Errors, Parameter};
pub use simulation::{Ending, Outcome, PopulationSummary, Progress, Setup, Simulation, State};
pub use stand_in::StandIn;
#[cfg(feature = "hdf5")]
pub use sweep::{Axis, Point, PointStatus, Sweep, SweepProgress, SweepTable};
pub use value::{Numbers, Value};
