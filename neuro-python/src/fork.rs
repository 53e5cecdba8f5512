//! Keeps HDF5 usable in the child of a `fork`.
//!
//! All calls of HDF5 hold one lock. If another thread held it during a fork, the child would wait for it for ever. So
//! the thread that forks takes the lock first, and both processes release it afterwards.
//!
//! The queue for that lock has a lock of its own, which cannot be taken from here. If a thread joins the queue at the
//! moment of the fork, the child hangs. Threads that read results are kept from that by [`READERS`]. Those that run to a
//! file are not, since a fork would then wait for a whole run.
#![expect(unsafe_code)]

use std::any::Any;
use std::cell::RefCell;
use std::io;
use std::sync::OnceLock;

use hdf5_sys::LOCK;
use parking_lot_core::{DEFAULT_UNPARK_TOKEN, unpark_all};

use crate::interpreter::READERS;

thread_local! {
    static GUARD: RefCell<Option<Box<dyn Any>>> = const { RefCell::new(None) };
}

/// No thread needs the interpreter while it holds either lock, so this may wait without releasing the interpreter.
extern "C" fn before() {
    GUARD.set(Some(Box::new((READERS.write(), LOCK.lock()))));
}

extern "C" fn after_in_parent() {
    GUARD.set(None);
}

extern "C" fn after_in_child() {
    // Threads of the parent may be queued for the lock, and releasing it would hand it to one that does not exist here.
    // SAFETY: `raw` is used only for its address, which is the key of that queue. Its entries are on copies of stacks
    // that are still mapped, and no thread of this process is among them.
    unsafe { unpark_all(std::ptr::from_ref(LOCK.raw()) as usize, DEFAULT_UNPARK_TOKEN) };
    GUARD.set(None);
}

/// With `os.register_at_fork`, other hooks would run Python while the lock is held. Another thread could then take the
/// interpreter and wait for the lock with it.
pub fn register() -> io::Result<()> {
    // A module can be initialised more than once, and a second `before` would wait for the first.
    static STATUS: OnceLock<libc::c_int> = OnceLock::new();
    // SAFETY: Python never unloads a module, so the functions stay.
    let install = || unsafe { libc::pthread_atfork(Some(before), Some(after_in_parent), Some(after_in_child)) };
    match *STATUS.get_or_init(install) {
        0 => Ok(()),
        error => Err(io::Error::from_raw_os_error(error)),
    }
}
