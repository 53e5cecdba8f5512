//! Finds the checkout, and builds the real `neuro` program from it.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;

/// The top of the checkout.
pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("the tests lie in the workspace")
}

/// What a folder of the checkout holds, sorted: the files with this extension, or for `""` the folders.
pub fn files_in(folder: &str, extension: &str) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(repository().join(folder)).unwrap_or_else(|error| panic!("{folder}: {error}"));
    let mut paths: Vec<_> = entries.map(|entry| entry.expect("a readable folder").path()).collect();
    paths.retain(|path| path.extension().map_or(extension.is_empty() && path.is_dir(), |found| found == extension));
    paths.sort();
    assert!(!paths.is_empty(), "nothing to test in {folder}");
    paths
}

/// The program: the one that `NEURO_PROGRAM` names, or else one that is up to date with the checkout.
pub fn program() -> &'static Path {
    static PROGRAM: OnceLock<PathBuf> = OnceLock::new();
    PROGRAM.get_or_init(|| {
        std::env::var_os("NEURO_PROGRAM").map_or_else(|| build("--bin", "neuro"), |path| repository().join(path))
    })
}

/// One of the crates' examples, up to date with the checkout.
pub fn example(name: &str) -> PathBuf {
    build("--example", name)
}

/// A call of the program, without colours.
pub fn neuro() -> assert_cmd::Command {
    let mut command = assert_cmd::Command::new(program());
    command.env("NO_COLOR", "1");
    command
}

/// Cargo builds a program only for the tests of its own package, so it is asked here. Naming this test too gives the
/// dependencies the features that `cargo test --workspace` gave them, and none is compiled twice.
fn build(kind: &str, name: &str) -> PathBuf {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.current_dir(repository());
    cargo.args(["build", "--workspace", kind, name, "--test", "it", "--message-format=json-render-diagnostics"]);
    if !cfg!(debug_assertions) {
        cargo.arg("--release");
    }
    let output = cargo.output().expect("cargo starts");
    assert!(output.status.success(), "{name} does not build:\n{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8_lossy(&output.stdout)
        .lines()
        .filter_map(|line| serde_json::from_str::<serde_json::Value>(line).ok())
        .filter(|message| message["target"]["name"] == name)
        .find_map(|message| message["executable"].as_str().map(PathBuf::from))
        .expect("cargo names the program")
}
