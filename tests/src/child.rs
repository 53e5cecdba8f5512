//! Programs that a test starts, watches and sends signals to.

use std::process::{Child, Command, ExitStatus};
use std::time::{Duration, Instant};

/// Returns once `happened` holds. Fails after two minutes.
#[track_caller]
pub fn wait_for(what: &str, mut happened: impl FnMut() -> bool) {
    let started = Instant::now();
    while !happened() {
        assert!(started.elapsed() < Duration::from_secs(120), "{what} never happened");
        std::thread::sleep(Duration::from_millis(1));
    }
}

/// Sends a signal such as `TERM` to a process, or to a group of them if `process` is negative.
pub fn send(signal: &str, process: impl std::fmt::Display) {
    let sent = Command::new("sh").args(["-c", &format!("kill -{signal} {process}")]).status();
    assert!(sent.expect("a shell").success(), "there is no process {process}");
}

#[cfg(unix)]
#[expect(unsafe_code)]
fn heed_signals(command: &mut Command) {
    use std::os::unix::process::CommandExt;
    // SAFETY: `signal` may be called between `fork` and `exec`, and nothing else is.
    unsafe {
        command.pre_exec(|| {
            for signal in [libc::SIGINT, libc::SIGHUP, libc::SIGTERM, libc::SIGUSR1, libc::SIGUSR2] {
                libc::signal(signal, libc::SIG_DFL);
            }
            Ok(())
        });
    }
}

/// A running program. It is killed when it is dropped, so that a failed test leaves none behind.
#[derive(Debug)]
pub struct Running(Child);

impl Running {
    /// Starts it. It heeds each signal, even if the tests were started with some ignored, as by `nohup` or `&`.
    pub fn start(command: &mut Command) -> Self {
        #[cfg(unix)]
        heed_signals(command);
        Self(command.spawn().unwrap_or_else(|error| panic!("{command:?}: {error}")))
    }

    /// The number of its process.
    pub fn id(&self) -> u32 {
        self.0.id()
    }

    /// Its exit status, if it has ended.
    pub fn status(&mut self) -> Option<ExitStatus> {
        self.0.try_wait().expect("a child of this process")
    }

    /// Waits for its end.
    #[track_caller]
    pub fn wait(&mut self) -> ExitStatus {
        wait_for("the end of the program", || self.status().is_some());
        self.0.wait().expect("a child of this process")
    }

    /// Sends it a signal such as `TERM`, and waits for its end.
    #[track_caller]
    pub fn end_with(&mut self, signal: &str) -> ExitStatus {
        send(signal, self.id());
        self.wait()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}
