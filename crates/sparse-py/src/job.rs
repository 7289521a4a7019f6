//! Running a computation without the GIL, while Ctrl-C and callbacks' exceptions still get through.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use sparse_core::Cancel;

pub(crate) fn value_error(error: impl std::fmt::Display) -> PyErr {
    PyValueError::new_err(error.to_string())
}

/// The first Python exception of a computation, which cancels it.
#[derive(Default)]
pub(crate) struct Job {
    pub(crate) cancel: Cancel,
    exception: Mutex<Option<PyErr>>,
}

impl Job {
    /// Runs `task` with the GIL. `None` if it raises, or if something has before.
    pub(crate) fn call<T>(&self, task: impl FnOnce(Python<'_>) -> PyResult<T>) -> Option<T> {
        if self.cancel.is_cancelled() {
            return None;
        }
        let keep = |exception| {
            self.exception.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(exception);
            self.cancel.cancel();
        };
        Python::attach(task).map_err(keep).ok()
    }

    /// Runs `task` on a pool of its own, while this thread watches for signals. A global pool would hang
    /// in a forked process.
    pub(crate) fn run<T: Send>(
        &self,
        python: Python<'_>,
        threads: Option<usize>,
        task: impl FnOnce() -> sparse_core::Result<T> + Send,
    ) -> PyResult<T> {
        if threads.is_some_and(|threads| !(1..=1024).contains(&threads)) {
            return Err(value_error("threads must be from 1 to 1024"));
        }
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads.unwrap_or(0))
            .build()
            .map_err(value_error)?;
        let outcome = python.detach(|| {
            let (sender, receiver) = channel();
            pool.in_place_scope(|scope| {
                scope.spawn(move |_| drop(sender.send(catch_unwind(AssertUnwindSafe(task)))));
                loop {
                    match receiver.recv_timeout(Duration::from_millis(50)) {
                        Err(RecvTimeoutError::Timeout) => {
                            self.call(|python| python.check_signals())
                        }
                        done => return done.ok().and_then(Result::ok),
                    };
                }
            })
        });
        match (self.exception.lock().unwrap_or_else(PoisonError::into_inner).take(), outcome) {
            (Some(exception), _) => Err(exception),
            (None, Some(result)) => result.map_err(value_error),
            (None, None) => {
                Err(PyRuntimeError::new_err("Sparsefit failed inside; please report this"))
            }
        }
    }
}
