//! Ctrl-C and the time limit, shared between the solver and the certificate.

use std::sync::OnceLock;
use std::time::Duration;

use sparse_core::{Cancel, Certifier, Deadline, Options};
use sparse_linalg::diagnostics::Budget;

/// What all certificates together get after the solver has used up the time, or was interrupted.
const GRACE: Duration = Duration::from_millis(500);

#[derive(Default)]
pub(crate) struct Limits {
    cancel: Cancel,
    deadline: OnceLock<Deadline>,
    /// The end of the grace, which starts with the first certificate that needs it.
    grace: OnceLock<Deadline>,
}

impl Limits {
    /// Starts the clock and catches Ctrl-C. Until now there was no result to save, so Ctrl-C simply
    /// ended the process; a second one still does.
    pub(crate) fn start(&self, time_limit: Option<Duration>) {
        self.deadline.get_or_init(|| Deadline::after(time_limit));
        let cancel = self.cancel.clone();
        // This fails only if the program that embeds us has a handler, which is then left in place.
        let _ = ctrlc::set_handler(move || {
            if cancel.is_cancelled() {
                std::process::exit(130);
            }
            cancel.cancel();
        });
    }

    pub(crate) fn was_cancelled(&self) -> bool {
        self.cancel.is_cancelled()
    }

    fn remaining(&self) -> Duration {
        self.deadline.get().and_then(|deadline| deadline.remaining()).unwrap_or(Duration::MAX)
    }

    pub(crate) fn options<'a>(&self) -> Options<'a> {
        Options::default().cancel(self.cancel.clone()).time_limit(self.remaining())
    }

    pub(crate) fn budget(&self, effort: f64) -> Budget {
        Budget::new(effort).cancel(self.cancel.clone()).time_limit(self.remaining())
    }

    /// Whether the time is up, or Ctrl-C was pressed.
    pub(crate) fn has_ended(&self) -> bool {
        self.was_cancelled() || self.remaining().is_zero()
    }

    /// The flag and the time limit of what follows the solver.
    fn afterwards(&self) -> (Cancel, Duration) {
        let grace =
            || self.grace.get_or_init(|| Deadline::after(Some(GRACE))).remaining().unwrap_or(GRACE);
        if self.was_cancelled() {
            return (Cancel::default(), grace());
        }
        (self.cancel.clone(), if self.remaining() < GRACE { grace() } else { self.remaining() })
    }

    pub(crate) fn certifier(&self) -> Certifier {
        let (cancel, limit) = self.afterwards();
        Certifier::default().cancel(cancel).time_limit(limit)
    }

    /// The options of a search that follows the solver, and shares the certificates' grace.
    pub(crate) fn options_with_grace<'a>(&self) -> Options<'a> {
        let (cancel, limit) = self.afterwards();
        Options::default().cancel(cancel).time_limit(limit)
    }
}
