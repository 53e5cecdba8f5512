//! The signals that ask the program to end. They end it at once until it has something to save, and from then on ask
//! it to save and stop.

use std::ffi::c_int;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, LazyLock};

use signal_hook::consts::signal::*;
use signal_hook::flag;

/// Batch systems warn of a time limit with SIGUSR1 or SIGUSR2, which mpirun passes on and does not follow with a kill.
#[cfg(unix)]
const STOPPING: [c_int; 5] = [SIGINT, SIGTERM, SIGHUP, SIGUSR1, SIGUSR2];
#[cfg(not(unix))]
const STOPPING: [c_int; 2] = [SIGINT, SIGTERM];

static IMMEDIATE: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| Arc::new(AtomicBool::new(true)));
static STATUS: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

/// Whether the program was started with this signal ignored, as by `nohup` or by `&` in a script.
#[cfg(unix)]
#[expect(unsafe_code)]
fn is_ignored(signal: c_int) -> bool {
    // SAFETY: all zeros are a valid `sigaction`, and with no new action the call only fills in the present one.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    }
}

#[cfg(not(unix))]
fn is_ignored(_: c_int) -> bool {
    false
}

/// A shell stops its loop only if the program died of SIGINT, and not if it exited with 130. The first process of a
/// container cannot die of a signal that it sends to itself.
fn dies_of(signal: c_int) -> bool {
    cfg!(unix) && signal == SIGINT && std::process::id() != 1
}

/// A handler that cannot be set leaves the system's own, which ends the program.
pub fn install() {
    for signal in STOPPING.into_iter().filter(|signal| !is_ignored(*signal)) {
        let _ = match dies_of(signal) {
            true => flag::register_conditional_default(signal, IMMEDIATE.clone()),
            false => flag::register_conditional_shutdown(signal, 128 + signal, IMMEDIATE.clone()),
        };
        let _ = flag::register_usize(signal, STATUS.clone(), 128 + signal as usize);
    }
    // A write past the limit on a file's size then fails like any other.
    #[cfg(unix)]
    let _ = flag::register(SIGXFSZ, Arc::default());
}

/// Chooses whether a signal only asks the program to stop.
pub fn defer(deferred: bool) {
    IMMEDIATE.store(!deferred, SeqCst);
}

/// The exit status for the signal that has come, or 0.
pub fn status() -> u8 {
    STATUS.load(SeqCst) as u8
}

/// Returns `exit_status`, unless Ctrl-C has come: then the program dies of that signal here, with all saved.
pub fn pass_on(exit_status: u8) -> u8 {
    if c_int::from(status()) == 128 + SIGINT && dies_of(SIGINT) {
        let _ = signal_hook::low_level::emulate_default_handler(SIGINT);
    }
    exit_status
}
