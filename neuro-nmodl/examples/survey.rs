//! Reads all `.mod` files in some folders, and tells how many load and why each of the others does not.
//!
//! ```sh
//! cargo run -p neuro-nmodl --example survey -- [--verbose] FOLDER...
//! ```
//!
//! `--verbose` adds, for each file that loads, its warnings and the variables that hoc sees.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use std::{fs, io};

use neuro_nmodl::{Error, Mechanism};

fn find_files(path: &Path, found: &mut Vec<PathBuf>) -> io::Result<()> {
    if fs::symlink_metadata(path)?.is_dir() {
        fs::read_dir(path)?.try_for_each(|entry| find_files(&entry?.path(), found))?;
    } else if path.extension().is_some_and(|extension| extension == "mod") && path.is_file() {
        found.push(path.into());
    }
    Ok(())
}

fn load(path: &Path, bytes: &[u8]) -> Result<Mechanism, Error> {
    let mut include = |name: &str| fs::read(path.with_file_name(name)).map_err(|error| error.to_string());
    neuro_nmodl::read(&path.to_string_lossy(), bytes, &mut include)
}

fn describe(path: &Path, mechanism: &Mechanism) {
    println!("loaded: {} as {}", path.display(), mechanism.name);
    for variable in mechanism.variables.iter().filter(|variable| variable.is_visible) {
        println!("    {:?} {:?} {} = {}", variable.storage, variable.role, variable.name, variable.default);
    }
    mechanism.warnings.iter().for_each(|warning| println!("warning: {warning}"));
}

fn main() -> io::Result<()> {
    let (flags, folders): (Vec<_>, Vec<_>) = std::env::args().skip(1).partition(|argument| argument == "--verbose");
    // Repositories hold many copies of one file, so distinct texts are counted too.
    let (mut all, mut loaded) = (Vec::new(), Vec::new());
    let mut time = Duration::ZERO;
    for folder in folders {
        let mut files = Vec::new();
        find_files(Path::new(&folder), &mut files)?;
        files.sort();
        let before = loaded.len();
        for path in &files {
            let bytes = fs::read(path)?;
            let start = Instant::now();
            let outcome = load(path, &bytes);
            time += start.elapsed();
            match &outcome {
                Ok(mechanism) if !flags.is_empty() => describe(path, mechanism),
                Ok(_) => {}
                Err(error) => println!("{}: {error}", if error.is_unsupported { "unsupported" } else { "mistake" }),
            }
            loaded.extend(outcome.is_ok().then(|| bytes.clone()));
            all.push(bytes);
        }
        println!("{folder}: {} of {} load", loaded.len() - before, files.len());
    }
    let distinct = |texts: &[Vec<u8>]| texts.iter().collect::<HashSet<_>>().len();
    println!(
        "{} of {} files load, and {} of {} distinct texts",
        loaded.len(),
        all.len(),
        distinct(&loaded),
        distinct(&all)
    );
    println!("reading them took {:.2} s", time.as_secs_f64());
    Ok(())
}
