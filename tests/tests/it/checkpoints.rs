//! Kills, signals, failed writes and rival runs lose nothing.
#![cfg(unix)]

use std::os::unix::process::ExitStatusExt;
use std::process::{Command, ExitStatus, Stdio};
use std::time::Duration;

use neuro_tests::*;

fn start(folder: &Folder, arguments: &[&str]) -> Running {
    let mut command = Command::new(program());
    Running::start(command.current_dir(folder.root()).args(arguments).stdout(Stdio::null()).stderr(Stdio::null()))
}

/// Most kills come at a random moment after the run has saved a new checkpoint, and every fifth while it starts.
/// Checkpoints are so frequent that a kill is likely to fall within one.
fn kill_twenty_times(model: &str, duration: &str, period: &str) {
    let folder = Folder::new();
    folder.write("m.neuro", model);
    let run = ["run", "m.neuro", "--set", duration];
    folder.neuro().args(run).args(["-o", "whole.h5"]).assert().success();
    let state = || std::fs::read(folder.path("m.h5.checkpoint/state")).ok();
    let mut random = 1u64;
    for kill in 0..20 {
        let before = state();
        let threads = (1 + kill % 3).to_string();
        let mut child =
            start(&folder, &[&run[..], &["--checkpoint-every", period, "--resume", "--threads", &threads]].concat());
        wait_for("a new checkpoint", || child.status().is_some() || kill % 5 == 4 || state() != before);
        random = random.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        std::thread::sleep(Duration::from_micros(random >> 50));
        assert_eq!(child.end_with("KILL").code(), None, "the run ended before kill {kill}");
    }
    folder.neuro().args(run).arg("--resume").assert().success();
    assert!(data_of(&folder.path("m.h5")) == data_of(&folder.path("whole.h5")));
    assert_eq!(std::fs::read_dir(folder.root()).unwrap().count(), 3, "something was left behind");
}

#[test]
fn a_network_survives_kills() {
    kill_twenty_times(BUSY[0].1, "duration=2s", "0.9ms");
}

#[test]
fn a_cortex_survives_kills() {
    kill_twenty_times(BUSY[1].1, "duration=0.8s", "0.37ms");
}

#[test]
fn a_cable_survives_kills() {
    kill_twenty_times(BUSY[2].1, "duration=1s", "0.425ms");
}

/// Starts a long run with a fresh seed, and stops it with a signal once it is under way.
fn interrupt(folder: &Folder, signal: &str, meanwhile: impl FnOnce()) -> ExitStatus {
    folder.write("m.neuro", BUSY[0].1.replace("seed 5", "").replace("30 ms", "10 s"));
    let mut child = start(folder, &["run", "m.neuro", "--checkpoint-every", "20ms"]);
    wait_for("a checkpoint", || folder.path("m.h5.checkpoint/state").exists());
    meanwhile();
    child.end_with(signal)
}

fn refusal(folder: &Folder, arguments: &[&str]) -> String {
    String::from_utf8(
        folder.neuro().args(["run", "m.neuro"]).args(arguments).assert().code(1).get_output().stderr.clone(),
    )
    .unwrap()
}

#[test]
fn ctrl_c_leaves_an_incomplete_result_from_which_the_run_goes_on() {
    let folder = Folder::new();
    assert_eq!(
        interrupt(&folder, "INT", || assert!(refusal(&folder, &[]).contains("another run is writing this result")))
            .signal(),
        Some(2)
    );
    let part = neuro_io::ResultFile::open(&folder.path("m.h5")).unwrap().about().clone();
    assert!(!part.completed && part.duration > 0.0);
    folder.neuro().args(["run", "m.neuro", "--resume"]).assert().success();
    folder.neuro().args(["run", "m.neuro", "-o", "whole.h5", "--seed", &part.seed.to_string()]).assert().success();
    assert!(data_of(&folder.path("m.h5")) == data_of(&folder.path("whole.h5")));
}

#[test]
fn sigterm_spares_an_older_result_and_a_foreign_or_damaged_checkpoint_is_refused() {
    let folder = Folder::new();
    folder.write("m.h5", "older");
    assert_eq!(interrupt(&folder, "TERM", || {}).code(), Some(143));
    assert!(folder.read("m.h5") == "older" && folder.path("m.incomplete.h5").exists());
    for other in [["--set", "duration=9s"], ["--seed", "1"], ["--double", "-q"]] {
        assert!(refusal(&folder, &[&other[..], &["--resume"]].concat()).contains("belongs to another model"));
    }
    for file in ["m.h5.checkpoint/state", "m.h5.checkpoint/recorded-0"] {
        let whole = std::fs::read(folder.path(file)).unwrap();
        let mut flipped = whole.clone();
        flipped[whole.len() / 2] ^= 1;
        for damaged in [&flipped[..], &whole[..whole.len() - 9]] {
            folder.write(file, damaged);
            assert!(refusal(&folder, &["--resume"]).contains("the checkpoint is damaged"));
        }
        folder.write(file, whole);
    }
}

#[test]
fn a_failed_write_leaves_the_older_result_and_the_last_checkpoint_whole() {
    let folder = Folder::new();
    folder.write("m.neuro", BUSY[2].1.replace("30 ms", "1.5 s"));
    folder.neuro().args(["run", "m.neuro"]).assert().success();
    let whole = data_of(&folder.path("m.h5"));
    for (blocks, flags) in [(4, ""), (800, ""), (800, "--checkpoint-every 50ms")] {
        let script = format!("ulimit -f {blocks}; exec {} run m.neuro {flags}", program().display());
        let output = Command::new("sh").current_dir(folder.root()).args(["-c", &script]).output().unwrap();
        let errors = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(1) && errors.contains("cannot write it: file too large"),
            "{:?} {errors}",
            output.status
        );
        assert!(data_of(&folder.path("m.h5")) == whole);
    }
    assert!(neuro_io::Checkpoint::open(&folder.path("m.h5")).is_ok());
    folder.neuro().args(["run", "m.neuro", "--resume"]).assert().success();
    assert!(data_of(&folder.path("m.h5")) == whole);
    assert!(refusal(&folder, &["-o", "nowhere/m.h5"]).contains("does its folder exist"));
    assert!(refusal(&folder, &["-o", "m.neuro"]).contains("the model reads this file"));
}
