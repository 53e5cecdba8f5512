//! Each `neuro` block in the README and the manual runs, with no warning.
//!
//! Beside the model lie the input files of the examples, and each `text` block above it whose first line is a comment
//! with a file's name, such as `# spikes.csv` or `: na.mod`.

use std::path::{Path, PathBuf};

use neuro_tests::*;

/// The Markdown files in a folder and in its subfolders.
fn pages_in(folder: &Path) -> Vec<PathBuf> {
    let mut pages = vec![];
    for entry in std::fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            pages.extend(pages_in(&path));
        } else if path.extension().is_some_and(|extension| extension == "md") {
            pages.push(path);
        }
    }
    pages
}

#[test]
fn each_model_in_the_manual_runs() {
    let folder = Folder::new();
    let mut count = 0;
    for file in [files_in("models", "csv"), files_in("models", "swc")].concat() {
        folder.write(file.file_name().unwrap(), std::fs::read(&file).unwrap());
    }
    for page in pages_in(&repository().join("docs")).into_iter().chain([repository().join("README.md")]) {
        // Every second piece lies between the two fences of a block.
        for block in std::fs::read_to_string(&page).unwrap().split("\n```").skip(1).step_by(2) {
            if let Some(text) = block.strip_prefix("text\n")
                && let Some(named) = ["# ", ": ", "; "].into_iter().find_map(|mark| text.strip_prefix(mark))
            {
                folder.write(named.lines().next().unwrap(), format!("{text}\n"));
            } else if let Some(model) = block.strip_prefix("neuro\n") {
                folder.write("m.neuro", model);
                folder
                    .neuro()
                    .args(["run", "m.neuro", "--quiet"])
                    .assert()
                    .append_context("page", page.display().to_string())
                    .success()
                    .stderr("");
                count += 1;
            }
        }
    }
    assert!(count >= 30);
}
