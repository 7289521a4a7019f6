//! What a front end brings to a request besides its options and its data.

use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use sparse_core::registry::ObjectiveEntry;
use sparse_core::{Cancel, Certifier, Deadline, Options, Progress};
use sparse_linalg::diagnostics::Budget;
use sparse_model::{Fold, Log, Model, Spelling, Trial};
use sparse_report::layout::significant;

/// What all certificates together get after the solver has used up the time, or was interrupted.
const GRACE: Duration = Duration::from_millis(100);
/// The least time between two lines on a solver's progress.
const BETWEEN_LINES: Duration = Duration::from_secs(1);

type Observer = dyn Fn(&Progress<'_>) + Send + Sync;
type Rate = dyn Fn(&Model, &Trial<'_>) -> f64 + Send + Sync;

/// A front end's words, functions and flag of cancellation. The default writes options as flags, and has none of the rest.
#[derive(Clone)]
pub struct Host {
    /// How messages write an option.
    pub spelling: Spelling,
    /// Ends the work, which then returns its best answer so far.
    pub cancel: Cancel,
    /// An objective of the user's own, in place of one that the request names.
    pub objective: Option<ObjectiveEntry>,
    /// Pairs of training and test rows for a cross-validation.
    pub folds: Option<Vec<Fold>>,
    /// A score of the user's own for a cross-validation.
    pub scoring: Option<Scoring>,
    /// Sees each iterate of the runs that are made one at a time.
    pub observer: Option<Arc<Observer>>,
    /// Takes lines on the progress.
    pub log: Option<Arc<Log>>,
}

/// A score by which a cross-validation chooses in place of the held-out loss.
#[derive(Clone)]
pub struct Scoring {
    /// What a report calls it.
    pub name: String,
    /// Rates a fold's model on its test rows. Higher is better.
    pub rate: Arc<Rate>,
}

/// When certificates are computed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum When {
    /// Before the reply, which then holds them.
    Now,
    /// If the user asks for them. The reply holds what that takes.
    Later,
}

impl Default for Host {
    fn default() -> Self {
        Self {
            spelling: sparse_model::flag,
            cancel: Cancel::default(),
            objective: None,
            folds: None,
            scoring: None,
            observer: None,
            log: None,
        }
    }
}

impl Host {
    /// An option as this front end's users write it.
    pub(crate) fn option(&self, name: &str) -> String {
        (self.spelling)(name, "")
    }

    pub(crate) fn say(&self, line: impl FnOnce() -> String) {
        if let Some(log) = &self.log {
            log(line());
        }
    }

    /// `options` with an observer that feeds this host's own and its log, if it has either.
    pub(crate) fn observed<'a>(&'a self, options: Options<'a>) -> Options<'a> {
        if self.observer.is_none() && self.log.is_none() {
            return options;
        }
        let mut last = None::<Instant>;
        options.observer(move |progress| {
            if last.is_none_or(|last| last.elapsed() >= BETWEEN_LINES) {
                let bound = progress
                    .lower_bound
                    .map(|bound| format!(", none below {}", significant(bound, 7)));
                let (count, best) = (progress.iteration, significant(progress.best, 7));
                self.say(|| {
                    format!("iteration {count}: best value {best}{}", bound.unwrap_or_default())
                });
                last = Some(Instant::now());
            }
            if let Some(observer) = &self.observer {
                observer(progress);
            }
            Ok(())
        })
    }
}

/// One time limit and one flag of cancellation, for a search and for all that follows it.
pub struct Limits {
    cancel: Cancel,
    deadline: Deadline,
    /// The end of the grace, which starts with the first certificate that needs it.
    grace: OnceLock<Deadline>,
}

impl Limits {
    /// Starts the clock, with a limit of this many `seconds` if there is one.
    pub fn start(cancel: &Cancel, seconds: Option<f64>) -> Self {
        let limit = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        Self { cancel: cancel.clone(), deadline: Deadline::after(limit), grace: OnceLock::new() }
    }

    pub(crate) fn seconds_left(&self) -> Option<f64> {
        self.deadline.remaining().map(|left| left.as_secs_f64())
    }

    fn remaining(&self) -> Duration {
        self.deadline.remaining().unwrap_or(Duration::MAX)
    }

    pub(crate) fn options<'a>(&self) -> Options<'a> {
        Options::default().cancel(self.cancel.clone()).time_limit(self.remaining())
    }

    /// The budget of a diagnosis with this `effort`.
    pub fn budget(&self, effort: f64) -> Budget {
        Budget::new(effort).cancel(self.cancel.clone()).time_limit(self.remaining())
    }

    /// The flag and the time limit of what follows the solver.
    fn afterwards(&self) -> (Cancel, Duration) {
        let grace =
            || self.grace.get_or_init(|| Deadline::after(Some(GRACE))).remaining().unwrap_or(GRACE);
        if self.cancel.is_cancelled() {
            return (Cancel::default(), grace());
        }
        (self.cancel.clone(), if self.remaining() < GRACE { grace() } else { self.remaining() })
    }

    /// Whether even the grace is over.
    pub(crate) fn is_over(&self) -> bool {
        self.afterwards().1.is_zero()
    }

    pub(crate) fn certifier(&self) -> Certifier {
        let (cancel, limit) = self.afterwards();
        Certifier::default().cancel(cancel).time_limit(limit)
    }

    /// The options of the search for the next best supports. It has a grace of its own, and leaves that of the
    /// certificates whole.
    pub(crate) fn ranking<'a>(&self, seed: u64) -> Options<'a> {
        let options = Options::default().seed(seed);
        match self.cancel.is_cancelled() {
            true => options.time_limit(GRACE),
            false => options.cancel(self.cancel.clone()).time_limit(self.remaining().max(GRACE)),
        }
    }
}
