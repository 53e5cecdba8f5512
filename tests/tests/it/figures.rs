//! Each example gives its figures, and users' text stays text in them.

use std::process::Command;

use neuro_core::{Network, Options, Plan, Population, Record, Recorded, Variable};
use neuro_tests::*;

#[test]
fn each_example_is_written_by_new_runs_without_a_warning_and_gives_its_figures() {
    let folder = Folder::new();
    for file in files_in("models", "neuro") {
        let name = file.file_stem().unwrap().to_str().unwrap();
        let advice =
            String::from_utf8(folder.neuro().args(["new", name]).assert().success().get_output().stdout.clone())
                .unwrap();
        folder
            .neuro()
            .args(["run", &format!("{name}.neuro"), "--quiet", "--plot", "overview.svg"])
            .assert()
            .success()
            .stderr("");
        let commands: Vec<&str> = advice.lines().filter_map(|line| line.strip_prefix("  neuro plot")).collect();
        assert!(!commands.is_empty(), "{name} has no figure");
        for command in commands {
            let status = Command::new("sh")
                .current_dir(folder.root())
                .args(["-c", &format!("{} plot{command} 2>/dev/null", program().display())])
                .status();
            let figure = command.rsplit(' ').next().unwrap();
            assert!(
                status.unwrap().success() && std::fs::read(folder.path(figure)).unwrap().starts_with(b"\x89PNG"),
                "{command}"
            );
            assert!(repository().join("docs/gallery").join(figure).exists(), "the gallery lacks {figure}");
        }
    }
}

#[test]
fn many_spikes_and_samples_give_a_small_figure() {
    let folder = Folder::new();
    folder.write(
        "m.neuro",
        "seed 1; population p = Poisson[1000] { rate = 500 Hz }; population q = LIF[20] { sigma = 5 mV }
        record spikes of p; record v of q; run 2 s",
    );
    folder.neuro().args(["run", "m.neuro", "--plot", "m.svg"]).assert().success();
    assert!(folder.read("m.svg").len() < 2_000_000);
}

#[test]
fn names_stay_text_in_svg_and_csv() {
    let folder = Folder::new();
    let name = "=<b>&\"x\",'y'";
    let mut cells = Population::new(name, 1);
    let mut plan = Plan::new(1e-3, 1);
    let value = cells.declare(Variable::new("x")).value();
    let id = plan.add_population(cells);
    plan.record(Record::new(id, name, "1", Recorded::Final(value)));
    let mut writer = neuro_io::Writer::create(&folder.path("m.h5"), &plan, &Default::default(), false).unwrap();
    let mut network = Network::new(plan, Options::default()).unwrap();
    network.finish(&mut writer).unwrap();
    writer.finish(&network, true).unwrap();
    folder.neuro().args(["plot", "m.h5", "-o", "m.svg"]).assert().success();
    let svg = folder.read("m.svg");
    assert!(svg.contains("=&lt;b&gt;&amp;&quot;x&quot;") && !svg.contains("<b>"));
    let file =
        String::from_utf8(folder.neuro().args(["export", "m.h5"]).assert().success().get_output().stdout.clone())
            .unwrap();
    assert_eq!(folder.read(file.trim()), "index,\"'=<b>&\"\"x\"\",'y'\"\n0,0.0\n");
}
