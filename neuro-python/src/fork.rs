//! Keeps HDF5 usable in the child of a `fork`.
//!
//! All calls of HDF5 hold one lock. If another thread held it during a fork, the child would wait for it for ever. So
//! the thread that forks takes the lock first, and both processes release it afterwards.
#![expect(unsafe_code)]

use std::any::Any;
use std::cell::RefCell;

use hdf5_sys::LOCK;
use parking_lot_core::{DEFAULT_UNPARK_TOKEN, unpark_all};
use pyo3::prelude::*;
use pyo3::types::PyDict;

thread_local! {
    static GUARD: RefCell<Option<Box<dyn Any>>> = const { RefCell::new(None) };
}

/// No thread needs the interpreter while it holds HDF5's lock, so this may wait without releasing the interpreter.
#[pyfunction]
fn before() {
    GUARD.set(Some(Box::new(LOCK.lock())));
}

#[pyfunction]
fn after_in_parent() {
    GUARD.set(None);
}

#[pyfunction]
fn after_in_child() {
    // Threads of the parent may be queued for the lock, and releasing it would hand it to one that does not exist here.
    // SAFETY: `raw` is used only for its address, which is the key of that queue. Its entries are on copies of stacks
    // that are still mapped, and no thread of this process is among them.
    unsafe { unpark_all(std::ptr::from_ref(LOCK.raw()) as usize, DEFAULT_UNPARK_TOKEN) };
    GUARD.set(None);
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    let hooks = PyDict::new(module.py());
    hooks.set_item("before", wrap_pyfunction!(before, module)?)?;
    hooks.set_item("after_in_parent", wrap_pyfunction!(after_in_parent, module)?)?;
    hooks.set_item("after_in_child", wrap_pyfunction!(after_in_child, module)?)?;
    module.py().import("os")?.call_method("register_at_fork", (), Some(&hooks)).map(drop)
}
