//! Ctrl-C and SIGTERM. They end the program at once until it has something to save, and from then on ask it to stop.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, LazyLock};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

static IMMEDIATE: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| Arc::new(AtomicBool::new(true)));
static STATUS: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

/// A handler that cannot be set leaves the system's own, which ends the program.
pub fn install() {
    for signal in [SIGINT, SIGTERM] {
        let _ = flag::register_conditional_shutdown(signal, 128 + signal, IMMEDIATE.clone());
        let _ = flag::register_usize(signal, STATUS.clone(), 128 + signal as usize);
    }
    // A write past the limit on a file's size then fails like any other.
    #[cfg(unix)]
    let _ = flag::register(signal_hook::consts::SIGXFSZ, Arc::default());
}

/// Chooses whether a signal only asks the program to stop.
pub fn defer(deferred: bool) {
    IMMEDIATE.store(!deferred, SeqCst);
}

/// The exit status for the signal that has come, or 0.
pub fn status() -> u8 {
    STATUS.load(SeqCst) as u8
}
