//! One set of options, spread over the many runs that a fit or a selection makes.

use sparse_core::{Observer, Options, Result, SharedOptions, SparseVector, Status};

/// The runs share one deadline. The observer follows those that are made one at a time.
pub(crate) struct Runs<'o> {
    pub(crate) shared: SharedOptions,
    observer: Option<Observer<'o>>,
}

impl<'o> Runs<'o> {
    /// Starts the clock.
    pub(crate) fn new(mut options: Options<'o>) -> Result<Self> {
        let observer = options.take_observer();
        Ok(Self { shared: options.shared()?, observer })
    }

    /// The options of an observed run that starts now and may spend `share` of the search budget.
    pub(crate) fn observed(&mut self, share: f64) -> Options<'_> {
        let options = self.shared.get().budget_share(share * self.shared.budget_share());
        match &mut self.observer {
            Some(observer) => options.observer(observer),
            None => options,
        }
    }

    pub(crate) fn has_observer(&self) -> bool {
        self.observer.is_some()
    }
}

/// The first of `statuses` that says a run was cut short from outside.
pub(crate) fn interruption(statuses: impl IntoIterator<Item = Status>) -> Option<Status> {
    statuses.into_iter().find(|status| matches!(status, Status::TimeLimit | Status::Cancelled))
}

/// `options` with this `start`, if there is one.
pub(crate) fn starting_at<'o>(options: Options<'o>, start: Option<&SparseVector>) -> Options<'o> {
    match start {
        Some(x) => options.start(x.clone()),
        None => options,
    }
}
