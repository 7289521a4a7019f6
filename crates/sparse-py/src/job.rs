//! Running a computation without the GIL, while Python code still runs where its caller expects it to.
//!
//! The computation runs on a pool. The calling thread waits for it, watches for Ctrl-C, and runs every call of Python code
//! that the pool sends it. So that code sees the caller's thread-local and context settings, and a signal interrupts it.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, ThreadId};
use std::time::Duration;

use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use sparse_core::Cancel;
use sparse_engine::on_own_pool;
use sparse_linalg::parallel;
use sparse_model::Faults;

use crate::shutdown::{self, Pass};

/// The time between two looks for a signal.
const WATCH: Duration = Duration::from_millis(50);

pub(crate) fn value_error(error: impl std::fmt::Display) -> PyErr {
    PyValueError::new_err(error.to_string())
}

pyo3::import_exception!(sparsefit._errors, OptionError);

/// The exception for `faults`, which tells a misuse of the options from bad data.
pub(crate) fn exception(faults: impl Into<Faults>) -> PyErr {
    let faults = faults.into();
    if faults.is_misuse { OptionError::new_err(faults.to_string()) } else { value_error(faults) }
}

/// The value that the Python half has written as `json`.
pub(crate) fn parse<T: serde::de::DeserializeOwned>(json: &str) -> PyResult<T> {
    serde_json::from_str(json)
        .map_err(|error| value_error(format!("an argument cannot be used: {error}")))
}

/// A call for the calling thread to make, or `None` once the computation has ended.
type Message = Option<Box<dyn FnOnce() + Send>>;

/// One computation. Its first Python exception cancels it.
pub(crate) struct Job {
    pub(crate) cancel: Cancel,
    caller: ThreadId,
    exception: Mutex<Option<PyErr>>,
    sender: Sender<Message>,
    receiver: Mutex<Receiver<Message>>,
}

impl Job {
    pub(crate) fn new() -> Arc<Self> {
        let (sender, receiver) = channel();
        let (cancel, exception) = Default::default();
        Arc::new(Self {
            cancel,
            caller: thread::current().id(),
            exception,
            sender,
            receiver: receiver.into(),
        })
    }

    /// Runs `task` on this thread, with the GIL. `None` if it raises, or if something has before.
    fn attach<T>(&self, task: impl FnOnce(Python<'_>) -> PyResult<T>) -> Option<T> {
        if self.cancel.is_cancelled() {
            return None;
        }
        let keep = |exception| {
            self.exception.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(exception);
            self.cancel.cancel();
        };
        let _pass = Pass::take();
        Python::attach(task).map_err(keep).ok()
    }

    /// Runs `task` on a pool of its own.
    pub(crate) fn run<T: Send>(
        &self,
        python: Python<'_>,
        threads: Option<usize>,
        task: impl FnOnce() -> Result<T, Faults> + Send,
    ) -> PyResult<T> {
        let when_done = || drop(self.sender.send(None));
        // The pass is for taking the GIL back.
        let (outcome, _pass) = python
            .detach(|| (on_own_pool(threads, task, when_done, || self.serve()), Pass::take()));
        self.result(outcome)
    }

    /// Runs `task` on the calling thread alone, which saves two switches of threads for each call of Python code. Signals
    /// are then seen only in those calls, so they must be frequent.
    pub(crate) fn run_here<T: Send>(
        &self,
        python: Python<'_>,
        task: impl FnOnce() -> Result<T, Faults> + Send,
    ) -> PyResult<T> {
        let run = || catch_unwind(AssertUnwindSafe(|| parallel::on_this_thread(task))).ok();
        let (outcome, _pass) = python.detach(|| (run(), Pass::take()));
        self.result(outcome)
    }

    /// What the caller gets for the `outcome` of the computation, which is `None` after a panic.
    fn result<T>(&self, outcome: Option<Result<T, Faults>>) -> PyResult<T> {
        match (self.exception.lock().unwrap_or_else(PoisonError::into_inner).take(), outcome) {
            (Some(raised), _) => Err(raised),
            (None, Some(result)) => result.map_err(exception),
            (None, None) => {
                Err(PyRuntimeError::new_err("Sparsefit failed inside; please report this"))
            }
        }
    }

    /// Makes the calls that the pool sends, until the computation has ended.
    fn serve(&self) {
        let receiver = self.receiver.lock().unwrap_or_else(PoisonError::into_inner);
        loop {
            match receiver.recv_timeout(WATCH) {
                Ok(Some(call)) => call(),
                Err(RecvTimeoutError::Timeout) => {
                    self.attach(|python| python.check_signals());
                }
                Ok(None) | Err(RecvTimeoutError::Disconnected) => return,
            }
        }
    }
}

/// A Python object that a job's computation calls.
#[derive(Clone)]
pub(crate) struct Callee {
    object: Arc<Py<PyAny>>,
    job: Arc<Job>,
    /// Whether the pool's threads call it themselves, side by side.
    is_parallel: bool,
}

impl Callee {
    pub(crate) fn new(object: &Bound<'_, PyAny>, job: &Arc<Job>) -> Self {
        Self { object: Arc::new(object.clone().unbind()), job: Arc::clone(job), is_parallel: false }
    }

    /// The same, for a caller who has asked for these `threads`.
    pub(crate) fn on_threads(self, threads: Option<usize>) -> Self {
        Self {
            is_parallel: threads.is_some_and(|count| count > 1) && !shutdown::has_begun(),
            ..self
        }
    }

    /// Another object of the same job.
    pub(crate) fn with_object(&self, object: Py<PyAny>) -> Self {
        Self { object: Arc::new(object), ..self.clone() }
    }

    /// Hands the object to `task`, and waits for the result. `None` if it raises, or if something has before.
    pub(crate) fn call<T: Send + 'static>(
        &self,
        task: impl FnOnce(&Bound<'_, PyAny>) -> PyResult<T> + Send + 'static,
    ) -> Option<T> {
        let Self { object, job, .. } = self.clone();
        let call = move || job.attach(|python| task(object.bind(python)));
        if self.is_parallel
            || thread::current().id() == self.job.caller
            || self.job.cancel.is_cancelled()
        {
            return call();
        }
        let (sender, receiver) = channel();
        self.job.sender.send(Some(Box::new(move || drop(sender.send(call()))))).ok()?;
        receiver.recv().ok()?
    }
}
