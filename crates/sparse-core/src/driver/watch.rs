//! Cancellation and time limits.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use crate::Status;

/// A flag with which another thread, or a signal handler, ends a run. Clones share the flag.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    /// Ends every run that watches this flag, each with its best iterate so far.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether [`cancel`](Self::cancel) was called.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// The reasons to stop that come from outside, and a memory of whether any loop acted on one.
#[derive(Clone, Debug, Default)]
pub(crate) struct Watch {
    cancel: Cancel,
    deadline: Option<Instant>,
    seen: Arc<OnceLock<Status>>,
}

impl Watch {
    pub(crate) fn new(cancel: Cancel, time_limit: Option<Duration>) -> Self {
        let deadline = time_limit.and_then(|limit| Instant::now().checked_add(limit));
        Self { cancel, deadline, seen: Arc::default() }
    }

    pub(crate) fn poll(&self) -> Option<Status> {
        let status = if self.cancel.is_cancelled() {
            Status::Cancelled
        } else if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            Status::TimeLimit
        } else {
            return None;
        };
        Some(*self.seen.get_or_init(|| status))
    }

    /// The reason that an earlier [`poll`](Self::poll) gave, and so cut some work short.
    pub(crate) fn seen(&self) -> Option<Status> {
        self.seen.get().copied()
    }
}
