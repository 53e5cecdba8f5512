//! Running out of memory, as under `ulimit -v`, gives a message and status 1. Rust's own answer is to abort.
//!
//! A network that is expected not to fit is refused before it is built. This is for what the estimate misses.
#![cfg(unix)]
#![expect(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering};

/// The system's allocator, which ends the program where that one fails.
pub struct Allocator;

#[cold]
fn out_of_memory(bytes: usize) -> ! {
    static REPORTED: AtomicBool = AtomicBool::new(false);
    while REPORTED.swap(true, Ordering::SeqCst) {
        // Another thread is ending the program.
        std::thread::sleep(std::time::Duration::from_secs(1));
    }
    // Nothing here may allocate, or take a lock that this thread might hold.
    let mut text = std::io::Cursor::new([0; 256]);
    let _ = writeln!(text, "error: out of memory: {bytes} more bytes are needed, and the system refuses them");
    let _ = writeln!(text, "  help: raise the limit (`ulimit -v`), or use fewer threads or a smaller network");
    // SAFETY: the pointer and the length are those of the part of `text` that has been written.
    unsafe { libc::write(libc::STDERR_FILENO, text.get_ref().as_ptr().cast(), text.position() as usize) };
    signal_hook::low_level::exit(1)
}

#[inline]
fn checked(pointer: *mut u8, bytes: usize) -> *mut u8 {
    if pointer.is_null() { out_of_memory(bytes) } else { pointer }
}

// SAFETY: each call goes to `System` with the same arguments, and returns what that gives or does not return.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps the contract, which is the same.
        checked(unsafe { System.alloc(layout) }, layout.size())
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as for `alloc`.
        checked(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    #[inline]
    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as for `alloc`, and `pointer` has come from `System`.
        checked(unsafe { System.realloc(pointer, layout, size) }, size)
    }

    #[inline]
    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: as for `realloc`.
        unsafe { System.dealloc(pointer, layout) }
    }
}

/// glibc reserves 64 MiB of addresses for each thread's allocations. Under `ulimit -v` that counts as memory, so there
/// all threads share one heap.
pub fn spare_address_space() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: libc::RLIM_INFINITY };
        // SAFETY: `getrlimit` writes only to `limit`, and `mallopt` takes no pointers.
        unsafe {
            if libc::getrlimit(libc::RLIMIT_AS, &mut limit) == 0 && limit.rlim_cur != libc::RLIM_INFINITY {
                libc::mallopt(libc::M_ARENA_MAX, 1);
            }
        }
    }
}
