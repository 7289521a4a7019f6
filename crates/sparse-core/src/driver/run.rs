//! One run of one solver.

use super::Watch;
use crate::{
    Error, Objective, ObserverError, Options, Progress, Result, Scope, Solution, Solver,
    SparseVector, Status, SupportSearch,
};

/// The driver's order to stop, or an error before the first step. Solvers pass it on with `?`.
#[derive(Debug)]
pub struct Halt(Result<Status>);

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self(Err(error))
    }
}

impl From<Status> for Halt {
    fn from(status: Status) -> Self {
        Self(Ok(status))
    }
}

struct Iterate {
    x: SparseVector,
    value: f64,
    /// Whether x came from a support search, whose arithmetic may be less accurate than a refit.
    from_search: bool,
}

/// A solver's view of the run that it is in.
pub struct Run<'a> {
    objective: &'a dyn Objective,
    scope: Scope,
    options: Options<'a>,
    start: SparseVector,
    best: Iterate,
    iterations: usize,
    observer_error: Option<ObserverError>,
}

impl<'a> Run<'a> {
    pub(super) fn new(
        objective: &'a dyn Objective,
        mut scope: Scope,
        options: Options<'a>,
    ) -> Result<Self> {
        options.validate(objective.dimension())?;
        scope.tolerance = options.tolerance;
        scope.watch = Watch::new(options.cancel.clone(), options.time_limit);
        Self::within(objective, scope, options)
    }

    fn within(objective: &'a dyn Objective, scope: Scope, options: Options<'a>) -> Result<Self> {
        let start = options.start.clone().unwrap_or_else(|| objective.start(scope.sparsity()));
        start.check("start", objective.dimension())?;
        let start = scope.project(&start.to_dense());
        let best = Iterate { x: start.clone(), value: objective.value(&start), from_search: false };
        Ok(Self { objective, scope, options, start, best, iterations: 0, observer_error: None })
    }

    /// f.
    pub fn objective(&self) -> &'a dyn Objective {
        self.objective
    }

    /// The feasible set, the tolerance and the limits.
    pub fn scope(&self) -> Scope {
        self.scope.clone()
    }

    /// The feasible point to start from.
    pub fn start(&self) -> SparseVector {
        self.start.clone()
    }

    /// The seed for random choices.
    pub fn seed(&self) -> u64 {
        self.options.seed
    }

    /// Reports the start as the first iterate, which counts as no iteration, and returns it with
    /// its value.
    pub fn begin(&mut self) -> Result<(SparseVector, f64), Halt> {
        self.check(self.best.value)?;
        Ok((self.start(), self.best.value))
    }

    /// Makes a support search at the start's support and the kept indices, and reports its point
    /// as the first iterate.
    pub fn begin_search(&mut self) -> Result<Box<dyn SupportSearch + 'a>, Halt> {
        let mut search = self.objective.support_search(&self.scope);
        search.go_to(&self.scope.with_kept(self.start.support()), &self.start);
        if search.value().is_finite() {
            self.best = Iterate { x: search.point(), value: search.value(), from_search: true };
        }
        self.check(search.value())?;
        Ok(search)
    }

    /// Reports a feasible iterate and its value.
    pub fn step(&mut self, x: &SparseVector, value: f64) -> Result<(), Halt> {
        self.record(x, value, false)
    }

    /// Reports the point of a support search. If it stays the best, the driver refits it.
    pub fn step_to(&mut self, search: &dyn SupportSearch) -> Result<(), Halt> {
        self.record(&search.point(), search.value(), true)
    }

    fn record(&mut self, x: &SparseVector, value: f64, from_search: bool) -> Result<(), Halt> {
        if !value.is_finite() || x.values().iter().any(|entry| !entry.is_finite()) {
            return Err(Status::NumericalTrouble.into());
        }
        self.iterations += 1;
        if value < self.best.value {
            self.best = Iterate { x: x.clone(), value, from_search };
        }
        if let Some(observer) = &mut self.options.observer
            && let Err(error) = observer(&Progress { iteration: self.iterations, x, value })
        {
            self.observer_error = Some(error);
            return Err(Status::Cancelled.into());
        }
        self.check(value)
    }

    /// Halts if the run should end at an iterate of this value.
    fn check(&self, value: f64) -> Result<(), Halt> {
        let status = if !value.is_finite() {
            Status::NumericalTrouble
        } else if self.scope.is_at_bound(self.objective, value) {
            Status::ExactFit
        } else if self.options.stop_at_value.is_some_and(|target| value <= target) {
            Status::ValueReached
        } else if let Some(status) = self.scope.interruption() {
            status
        } else if self.iterations >= self.options.max_iterations {
            Status::IterationLimit
        } else {
            return Ok(());
        };
        Err(status.into())
    }

    pub(super) fn drive(mut self, solver: &(impl Solver + ?Sized)) -> Result<Solution> {
        solver.validate()?;
        let mut status = solver.iterate(&mut self).or_else(|halt| halt.0)?;
        let ended_freely = |status| matches!(status, Status::Converged | Status::RankDeficient);
        if ended_freely(status) {
            // A scan that was cut short finds no move, which the solver takes for convergence.
            status = self.scope.watch.seen().unwrap_or(status);
        }

        let mut x = self.best.x;
        if self.best.from_search {
            let fit = self.objective.refit(&self.scope.with_kept(x.support()), &x, &self.scope);
            if ended_freely(status) && !ended_freely(fit.status) {
                status = fit.status;
            }
            if fit.value.is_finite() {
                x = fit.x;
            }
        }
        let value = self.objective.value(&x);
        if ended_freely(status) && self.scope.is_at_bound(self.objective, value) {
            status = Status::ExactFit;
        }
        let observer_error = self.observer_error.map(Into::into);
        Ok(Solution { x, value, status, iterations: self.iterations, observer_error })
    }
}
