//! What a user reads after each common mistake. Each model in `tests/mistakes.txt` has a snapshot.

use neuro_tests::*;

#[test]
fn each_mistake_gets_its_report() {
    let folder = Folder::new();
    let mut checked = 0;
    let parts = include_str!("../../mistakes.txt").split("\n== ").skip(1).map(|part| part.split_once('\n').unwrap());
    for (name, text) in parts {
        if name.contains('.') {
            folder.write(name, format!("{text}\n"));
            continue;
        }
        folder.write("model.neuro", format!("{text}\n"));
        let output = folder.neuro().args(["check", "model.neuro"]).output().unwrap();
        assert_eq!(output.status.code(), Some(i32::from(!name.starts_with("warning"))), "{name}");
        insta::with_settings!({ prepend_module_to_snapshot => false, omit_expression => true }, {
            insta::assert_snapshot!(name, String::from_utf8(output.stderr).unwrap());
        });
        checked += 1;
    }
    assert!(checked >= 50);
}
