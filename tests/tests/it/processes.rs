//! One network on several processes. `make test-mpi` runs the ignored tests, with a build that has MPI in `NEURO_MPI`.

use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use neuro_tests::*;

fn mpirun(folder: &Folder, processes: usize, arguments: &[&str]) -> Command {
    let mut command = Command::new("mpirun");
    command.current_dir(folder.root()).stdin(Stdio::null()).args([
        "--oversubscribe",
        "--bind-to",
        "none",
        "-n",
        &processes.to_string(),
    ]);
    command.args(["--mca", "btl", "self,vader", "--mca", "pml", "ob1"]);
    command.envs([("OMPI_ALLOW_RUN_AS_ROOT", "1"), ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"), ("NO_COLOR", "1")]);
    command.arg(repository().join(std::env::var("NEURO_MPI").unwrap())).arg("run").args(arguments);
    command
}

#[test]
fn a_build_without_mpi_says_so_under_mpirun_and_writes_nothing() {
    let folder = Folder::new();
    folder.write("m.neuro", BUSY[0].1);
    for rank in ["0", "1"] {
        let output = folder
            .neuro()
            .envs([("OMPI_COMM_WORLD_SIZE", "2"), ("OMPI_COMM_WORLD_RANK", rank)])
            .args(["run", "m.neuro"])
            .output()
            .unwrap();
        assert!(String::from_utf8_lossy(&output.stderr).contains("built without MPI"), "process {rank} is silent");
        assert_eq!(output.status.code(), Some(1));
    }
    assert!(!folder.path("m.h5").exists());
}

#[test]
#[ignore = "needs MPI"]
fn each_number_of_processes_gives_the_bits_of_the_default_build() {
    let folder = Folder::new();
    let cases = [files_in("tests/cases", ""), files_in("tests/brian", "")]
        .concat()
        .into_iter()
        .map(|case| (case.join("model.neuro"), "--seed=1"));
    let benchmarks = ["brunel", "plastic"]
        .map(|name| (repository().join(format!("bench/models/{name}.neuro")), "--set=duration=60ms"));
    let busy = BUSY.map(|(name, text)| (folder.write(format!("{name}.neuro"), text), "--threads=2"));
    for (model, flag) in cases.chain(benchmarks).chain(busy) {
        let arguments = [model.to_str().unwrap(), flag, "--double", "-q", "-o"];
        folder.neuro().arg("run").args(arguments).arg("alone.h5").assert().success();
        for processes in 1..=3 {
            assert!(mpirun(&folder, processes, &arguments).arg("shared.h5").status().unwrap().success());
            assert!(
                data_of(&folder.path("shared.h5")) == data_of(&folder.path("alone.h5")),
                "{model:?} on {processes}"
            );
        }
    }
}

#[test]
#[ignore = "needs MPI"]
fn an_error_in_any_process_is_shown_once_and_spares_the_older_result() {
    let folder = Folder::new();
    folder.write("m.h5", "older");
    let blow_up = "dt 0.5 ms; population p = HH[3] { I = int(i == 2) * 2 nA; method euler }; record v of p; run 100 ms";
    for (model, output, want) in [
        ("run 1 mV", "m.h5", "must be in second"),
        (blow_up, "m.h5", "of cell 2"),
        (blow_up, "no/m.h5", "cannot write"),
    ] {
        folder.write("m.neuro", model);
        let output = mpirun(&folder, 3, &["m.neuro", "-o", output]).output().unwrap();
        assert!(!output.status.success() && folder.read("m.h5") == "older");
        assert_eq!(String::from_utf8_lossy(&output.stderr).matches(want).count(), 1, "{want}");
    }
}

#[test]
#[ignore = "needs MPI"]
fn killing_one_process_ends_the_job_and_it_resumes_on_another_number() {
    for ((_, text), victim) in BUSY.into_iter().zip([1, 0, 1]) {
        let folder = Folder::new();
        folder.write("m.neuro", text.replace("30 ms", "500 ms"));
        folder.neuro().args(["run", "m.neuro", "-o", "whole.h5"]).assert().success();
        let mut job =
            mpirun(&folder, 2, &["m.neuro", "--checkpoint-every", "0.7ms"]).stderr(Stdio::null()).spawn().unwrap();
        while std::fs::metadata(folder.path("m.h5.checkpoint/recorded-0")).map_or(0, |file| file.len()) < 20_000 {
            assert!(job.try_wait().unwrap().is_none());
            std::thread::sleep(Duration::from_millis(1));
        }
        let children = std::fs::read_to_string(format!("/proc/{0}/task/{0}/children", job.id())).unwrap();
        Command::new("sh")
            .args(["-c", &format!("kill -KILL {}", children.split(' ').nth(victim).unwrap())])
            .status()
            .unwrap();
        let killed = Instant::now();
        assert!(!job.wait().unwrap().success() && killed.elapsed() < Duration::from_secs(10));
        assert!(mpirun(&folder, 3, &["m.neuro", "--resume", "-q"]).status().unwrap().success());
        assert!(data_of(&folder.path("m.h5")) == data_of(&folder.path("whole.h5")));
    }
}
