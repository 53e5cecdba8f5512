//! The arguments that name a model, and loading it.

use std::path::PathBuf;

use neuro_models::{Loader, Model};

use crate::reports;

#[derive(clap::Args, Clone)]
pub struct ModelArguments {
    /// The .neuro file
    pub model: PathBuf,
    /// Replace a parameter at the top of the model, or dt: --set J=0.2mV
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment)]
    pub set: Vec<(String, String)>,
    /// Replace the model's seed
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// Replace the model's precision: single integrates cells in 32 bits, which is faster
    #[arg(long, value_parser = ["single", "double"])]
    pub precision: Option<String>,
}

pub fn assignment(text: &str) -> Result<(String, String), String> {
    let parts = text.split_once('=').map(|(name, value)| (name.trim().to_owned(), value.trim().to_owned()));
    parts
        .filter(|(name, value)| !name.is_empty() && !value.is_empty())
        .ok_or("write it as NAME=VALUE, such as J=0.2mV".into())
}

impl ModelArguments {
    /// `loader` with the parameters, the precision and the seed of the command line.
    pub fn applied_to(&self, loader: Loader) -> Loader {
        let loader = self.set.iter().fold(loader.without_calls(), |loader, (name, value)| loader.set(name, value));
        let loader = self.precision.iter().fold(loader, |loader, name| loader.set("precision", name));
        self.seed.into_iter().fold(loader, Loader::seed)
    }
}

pub fn show_warnings(model: &mut Model) {
    model.take_warnings().iter().for_each(reports::diagnostic);
}
