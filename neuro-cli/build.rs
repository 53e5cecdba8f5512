//! Lists the files of `models/`, so that `neuro new` has them built in.

use std::path::Path;
use std::{env, fs};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = Path::new(&env::var("CARGO_MANIFEST_DIR")?).join("models");
    println!("cargo::rerun-if-changed={}", folder.display());
    let mut lines = vec![];
    for entry in fs::read_dir(folder)? {
        let (path, name) = entry.map(|entry| (entry.path(), entry.file_name()))?;
        if path.extension().is_some_and(|ending| ["neuro", "csv", "swc"].iter().any(|known| ending == *known)) {
            lines.push(format!("({name:?}, include_str!({path:?})),"));
        }
    }
    lines.sort();
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("examples.rs"), format!("&[{}]", lines.concat()))?)
}
