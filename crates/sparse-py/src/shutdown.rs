//! Keeping threads away from an interpreter that is shutting down.
//!
//! CPython ends a daemon thread that asks for the GIL during its shutdown, by unwinding the thread's stack. If Rust frames
//! are on that stack, the process aborts. So a thread takes a [`Pass`] before it asks, and an exit handler stops handing
//! them out and waits for those in use.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use pyo3::prelude::*;

/// The longest that an exit waits for a caller's function to return, and the time between two looks.
const PATIENCE: Duration = Duration::from_secs(10);
const PAUSE: Duration = Duration::from_millis(1);

/// The thread that is shutting the interpreter down. Its later exit handlers may still solve problems.
static CLOSER: OnceLock<ThreadId> = OnceLock::new();
static IN_USE: AtomicUsize = AtomicUsize::new(0);

/// Leave to take the GIL and to run Python code.
pub(crate) struct Pass;

impl Pass {
    /// Never returns once another thread has begun the shutdown. The GIL must not be held.
    pub(crate) fn take() -> Self {
        IN_USE.fetch_add(1, SeqCst);
        let pass = Self;
        if CLOSER.get().is_none_or(|closer| *closer == thread::current().id()) {
            return pass;
        }
        drop(pass);
        loop {
            thread::park();
        }
    }
}

impl Drop for Pass {
    fn drop(&mut self) {
        IN_USE.fetch_sub(1, SeqCst);
    }
}

/// Whether the shutdown has begun.
pub(crate) fn has_begun() -> bool {
    CLOSER.get().is_some()
}

/// The exit handler.
#[pyfunction]
pub(crate) fn close(python: Python<'_>) {
    CLOSER.get_or_init(|| thread::current().id());
    let start = Instant::now();
    python.detach(|| {
        while IN_USE.load(SeqCst) > 0 && start.elapsed() < PATIENCE {
            thread::sleep(PAUSE);
        }
    });
}
