use std::path::*;
pub fn figure_path(t: &str) -> Result<PathBuf, String> {
    Ok(t.into())
}
pub fn overview(_: &Path, _: &Path, _: bool) -> miette::Result<()> {
    Err(miette::miette!("plots are not built yet"))
}
