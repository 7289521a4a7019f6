//! The options that every solver honours.

use std::time::Duration;

use crate::deadline::Interruptions;
use crate::settings::check;
use crate::{Cancel, Deadline, Error, Objective, Result, Scope, SparseVector, Status};

/// The error with which an observer ends a run.
pub type ObserverError = Box<dyn std::error::Error + Send + Sync>;

/// A function that follows a run. [`Options::observer`] sets one.
pub type Observer<'a> = Box<dyn FnMut(&Progress<'_>) -> Result<(), ObserverError> + Send + 'a>;

/// What an observer sees after each iteration.
#[derive(Debug)]
#[non_exhaustive]
pub struct Progress<'a> {
    /// The number of iterations so far.
    pub iteration: usize,
    /// The iterate.
    pub x: &'a SparseVector,
    /// f(x).
    pub value: f64,
    /// The lowest f so far; on a path, at its largest size.
    pub best: f64,
    /// What the solver has proven that f does not go below there.
    pub lower_bound: Option<f64>,
}

/// The start, limits and observer of one run.
#[must_use]
#[derive(Default)]
pub struct Options<'a> {
    pub(super) plan: Plan,
    pub(super) time_limit: Option<Duration>,
    pub(super) observer: Option<Observer<'a>>,
}

/// The options that are the same for each of many runs.
#[derive(Clone, Debug)]
pub(super) struct Plan {
    pub(super) start: Option<SparseVector>,
    pub(super) tolerance: f64,
    pub(super) max_iterations: usize,
    pub(super) stop_at_value: Option<f64>,
    /// Whether the run goes on past an exact fit or a separating point.
    pub(super) has_no_early_end: bool,
    pub(super) seed: u64,
    pub(super) budget_share: f64,
    pub(super) scan_share: f64,
    pub(super) cancel: Cancel,
}

impl Default for Plan {
    fn default() -> Self {
        Self {
            start: None,
            tolerance: Scope::TOLERANCE,
            max_iterations: 100_000,
            stop_at_value: None,
            has_no_early_end: false,
            seed: 0,
            budget_share: 1.0,
            scan_share: 1.0,
            cancel: Cancel::default(),
        }
    }
}

impl<'a> Options<'a> {
    /// Starts from the feasible point nearest to `x`.
    pub fn start(mut self, x: SparseVector) -> Self {
        self.plan.start = Some(x);
        self
    }

    /// A step counts if it lowers f by more than this share of |f|. The default is 10⁻¹².
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.plan.tolerance = tolerance;
        self
    }

    /// Stops after this many iterations. The default is 100,000.
    pub fn max_iterations(mut self, count: usize) -> Self {
        self.plan.max_iterations = count;
        self
    }

    /// Stops after this long.
    pub fn time_limit(mut self, limit: Duration) -> Self {
        self.time_limit = Some(limit);
        self
    }

    /// Stops once f ≤ `value`. For least squares f is the *squared* norm of the residual.
    pub fn stop_at_value(mut self, value: f64) -> Self {
        self.plan.stop_at_value = Some(value);
        self
    }

    /// Goes on past an exact fit or any other point that would end the run, for a search that wants more than the best
    /// one.
    pub fn without_early_end(mut self) -> Self {
        self.plan.has_no_early_end = true;
        self
    }

    /// Seeds the solver's random choices. The default is 0.
    pub fn seed(mut self, seed: u64) -> Self {
        self.plan.seed = seed;
        self
    }

    /// Has a solver with a search budget spend only this share of it, where one call makes many runs.
    pub fn budget_share(mut self, share: f64) -> Self {
        self.plan.budget_share = share;
        self
    }

    /// Lets one scan spend only this share of its usual work on refits before it settles for a shortlist. This method is
    /// internal to Sparsefit's own crates, and may change in any release.
    #[doc(hidden)]
    pub fn scan_share(mut self, share: f64) -> Self {
        self.plan.scan_share = share;
        self
    }

    /// Stops when `flag` is cancelled.
    pub fn cancel(mut self, flag: Cancel) -> Self {
        self.plan.cancel = flag;
        self
    }

    /// Calls `observer` after each iteration, and now and then during a long search. If it returns an error, the run ends as cancelled and
    /// the error is handed back in [`Solution::observer_error`](crate::Solution::observer_error).
    pub fn observer(
        mut self,
        observer: impl FnMut(&Progress<'_>) -> Result<(), ObserverError> + Send + 'a,
    ) -> Self {
        self.observer = Some(Box::new(observer));
        self
    }

    /// The same options with no start. This method is internal to Sparsefit's own crates, and may change in any release.
    #[doc(hidden)]
    pub fn without_start(mut self) -> Self {
        self.plan.start = None;
        self
    }

    /// Takes the observer out, for a caller who lends it to several runs in turn.
    pub fn take_observer(&mut self) -> Option<Observer<'a>> {
        self.observer.take()
    }

    /// Starts the clock, and makes these options fit for many runs on many threads.
    ///
    /// # Errors
    /// There is an observer, which can follow only one run.
    pub fn shared(self) -> Result<SharedOptions> {
        if self.observer.is_some() {
            return Err(Error::unsupported("a batch or a cross-validation", "takes no observer"));
        }
        Ok(SharedOptions { plan: self.plan, deadline: Deadline::after(self.time_limit) })
    }

    /// `scope` with the tolerance and the limits of a run on `objective` that starts now. This method is internal to
    /// Sparsefit's own crates, and may change in any release.
    #[doc(hidden)]
    pub fn limit(&self, mut scope: Scope, objective: &dyn Objective) -> Scope {
        scope.tolerance = self.plan.tolerance;
        scope.scan_budget *= self.plan.scan_share;
        scope.interruptions = Interruptions::new(self.plan.cancel.clone(), self.time_limit);
        scope.calibrate(objective);
        scope
    }

    pub(super) fn validate(&self, dimension: usize) -> Result<()> {
        check::fraction(&self.plan.tolerance).map_err(|why| Error::invalid("tolerance", why))?;
        check::finite(&self.plan.stop_at_value)
            .map_err(|why| Error::invalid("stop_at_value", why))?;
        check::non_negative(&self.plan.budget_share)
            .map_err(|why| Error::invalid("budget_share", why))?;
        self.plan.start.as_ref().map_or(Ok(()), |start| start.check("start", dimension))
    }
}

/// [`Options`] for many runs, which share one deadline.
#[derive(Clone, Debug)]
pub struct SharedOptions {
    plan: Plan,
    deadline: Deadline,
}

impl SharedOptions {
    /// The options of one run that starts now.
    pub fn get<'a>(&self) -> Options<'a> {
        Options { plan: self.plan.clone(), time_limit: self.deadline.remaining(), observer: None }
    }

    /// The same options with only this `share`, from 0 to 1, of the time that is left.
    #[must_use]
    pub fn with_time_share(&self, share: f64) -> Self {
        let limit = self.deadline.remaining().map(|left| left.mul_f64(share.clamp(0.0, 1.0)));
        Self { plan: self.plan.clone(), deadline: Deadline::after(limit) }
    }

    /// The same deadline, flag of cancellation and seed, with the defaults for all else. This method is internal to Sparsefit's own
    /// crates, and may change in any release.
    #[doc(hidden)]
    #[must_use]
    pub fn with_limits_alone(&self) -> Self {
        let plan = Plan {
            cancel: self.plan.cancel.clone(),
            seed: self.plan.seed,
            ..Options::default().plan
        };
        Self { plan, deadline: self.deadline }
    }

    /// The share of its search budget that a solver should spend on all the runs together.
    pub fn budget_share(&self) -> f64 {
        self.plan.budget_share
    }

    /// The start, if one was given. This method is internal to Sparsefit's own crates, and may change in any release.
    #[doc(hidden)]
    pub fn start(&self) -> Option<&SparseVector> {
        self.plan.start.as_ref()
    }

    /// The seed.
    pub fn seed(&self) -> u64 {
        self.plan.seed
    }

    /// Whether the runs have a time limit.
    pub fn has_time_limit(&self) -> bool {
        self.deadline.remaining().is_some()
    }

    /// Whether time is up or the runs were cancelled.
    pub fn is_interrupted(&self) -> bool {
        self.interruption().is_some()
    }

    /// [`Status::Cancelled`] or [`Status::TimeLimit`], if they [are interrupted](Self::is_interrupted).
    pub fn interruption(&self) -> Option<Status> {
        let by_time = || self.deadline.has_passed().then_some(Status::TimeLimit);
        self.plan.cancel.is_cancelled().then_some(Status::Cancelled).or_else(by_time)
    }

    /// Whether a run of this many iterations takes the same steps as under the default options, unless it
    /// is interrupted.
    pub fn act_as_defaults_for(&self, iterations: usize) -> bool {
        self.plan.start.is_none()
            && self.plan.stop_at_value.is_none()
            && self.plan.tolerance == Scope::TOLERANCE
            && self.plan.max_iterations > iterations
    }
}
