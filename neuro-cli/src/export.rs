//! `neuro export`: a result as CSV files, in the forms that models read.

use std::path::PathBuf;

use crate::terminal;

/// Write a result's spikes, traces, final values and cortices as CSV
#[derive(clap::Args)]
#[command(after_help = "Example:
  neuro export network.h5 -o tables")]
pub struct Arguments {
    /// The result
    result: PathBuf,
    /// The folder, which is made if need be [default: the result's name with _csv]
    #[arg(short, long, value_name = "FOLDER")]
    output: Option<PathBuf>,
}

pub fn main(arguments: &Arguments) -> miette::Result<()> {
    let result = crate::info::open(&arguments.result)?;
    let usual = || format!("{}_csv", arguments.result.file_stem().unwrap_or_default().display()).into();
    let written = neuro_analysis::export(&result, arguments.output.clone().unwrap_or_else(usual))?;
    written.iter().try_for_each(|path| terminal::print(path.display()))
}
