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

/// The moment at which a time limit runs out. The default is never.
#[derive(Clone, Copy, Debug, Default)]
pub struct Deadline(Option<Instant>);

impl Deadline {
    /// `limit` from now. No limit, or one too long for the clock, is never reached.
    pub fn after(limit: Option<Duration>) -> Self {
        Self(limit.and_then(|limit| Instant::now().checked_add(limit)))
    }

    /// The time that is left, if there is a limit.
    pub fn remaining(self) -> Option<Duration> {
        self.0.map(|end| end.saturating_duration_since(Instant::now()))
    }

    /// Whether no time is left.
    pub fn has_passed(self) -> bool {
        self.remaining() == Some(Duration::ZERO)
    }
}

/// The reasons to stop that come from outside a run. Clones share a memory of the first that a loop saw.
#[derive(Clone, Debug, Default)]
pub(crate) struct Interruptions {
    cancel: Cancel,
    deadline: Deadline,
    seen: Arc<OnceLock<Status>>,
}

impl Interruptions {
    pub(crate) fn new(cancel: Cancel, time_limit: Option<Duration>) -> Self {
        Self { cancel, deadline: Deadline::after(time_limit), seen: Arc::default() }
    }

    /// The reason to stop now, if there is one.
    pub(crate) fn poll(&self) -> Option<Status> {
        let status = if self.cancel.is_cancelled() {
            Status::Cancelled
        } else if self.deadline.has_passed() {
            Status::TimeLimit
        } else {
            return None;
        };
        Some(*self.seen.get_or_init(|| status))
    }

    /// The reason that an earlier [`poll`](Self::poll) gave. If there was one, some work was cut short.
    pub(crate) fn seen(&self) -> Option<Status> {
        self.seen.get().copied()
    }
}
