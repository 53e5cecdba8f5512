//! Each `neuro` block in the README and the manual runs, with no warning. The examples' input files lie beside it.

use neuro_tests::*;

#[test]
fn each_model_in_the_manual_runs() {
    let folder = Folder::new();
    let mut count = 0;
    for file in [files_in("models", "csv"), files_in("models", "swc")].concat() {
        folder.write(file.file_name().unwrap(), std::fs::read(&file).unwrap());
    }
    for page in files_in("docs", "md").into_iter().chain([repository().join("README.md")]) {
        for block in std::fs::read_to_string(&page).unwrap().split("```neuro\n").skip(1) {
            folder.write("m.neuro", block.split("```").next().unwrap());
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
    assert!(count >= 10);
}
