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
        self.check(&self.best.x, self.best.value)?;
        Ok((self.start(), self.best.value))
    }

    /// Makes a support search at the kept indices and the support of the caller's start, if there
    /// is one, and reports its point as the first iterate.
    pub fn begin_search(&mut self) -> Result<Box<dyn SupportSearch + 'a>, Halt> {
        let mut search = self.objective.support_search(&self.scope);
        let given = if self.options.start.is_some() { self.start.support() } else { &[] };
        search.go_to(&self.scope.with_kept(given), &self.start);
        if search.value().is_finite() {
            self.best = Iterate { x: search.point(), value: search.value(), from_search: true };
        }
        self.check(&self.best.x, search.value())?;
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

    /// Reports an iterate that replaces the best one whatever its value, for a method that does not
    /// minimise f alone.
    pub fn replace(&mut self, x: &SparseVector, value: f64) -> Result<(), Halt> {
        if is_finite(x, value) {
            self.best = Iterate { x: x.clone(), value, from_search: false };
        }
        self.step(x, value)
    }

    /// Reports the solution of a [branch](Self::branch) as one iteration. The branch has had its own
    /// iteration limit, so none applies here.
    pub fn adopt(&mut self, solution: &Solution) -> Result<(), Halt> {
        match self.step(&solution.x, solution.value) {
            Err(Halt(Ok(Status::IterationLimit))) => Ok(()),
            other => other,
        }
    }

    /// The status for a method that stops at `x` because its steps no longer lower f:
    /// [`Status::Converged`], unless a refit on the support of `x` shows that f is at fault.
    ///
    /// A method that converges linearly stalls a few digits short of an exact fit. The refit then
    /// supplies them.
    pub fn conclude(&mut self, x: &SparseVector) -> Status {
        let mut support = self.scope.with_kept(x.support());
        if support.is_empty() {
            support.extend(self.scope.movable(&[]).first());
        }
        let fit = self.objective.refit(&support, x, &self.scope);
        if matches!(fit.status, Status::NumericalTrouble | Status::Separable) {
            return fit.status;
        }
        let is_close =
            self.best.value - fit.value <= 1e4 * self.scope.finest_threshold(self.best.value);
        if is_close && self.scope.is_at_bound(self.objective, fit.value) {
            self.best = Iterate { x: fit.x, value: fit.value, from_search: false };
        }
        Status::Converged
    }

    /// What it takes to start other runs on this problem, within the same limits.
    pub fn branch(&self) -> Branch<'a> {
        let Options { max_iterations, stop_at_value, .. } = self.options;
        Branch {
            objective: self.objective,
            start: self.options.start.clone(),
            scope: self.scope(),
            max_iterations,
            stop_at_value,
        }
    }

    fn record(&mut self, x: &SparseVector, value: f64, from_search: bool) -> Result<(), Halt> {
        if !is_finite(x, value) {
            return Err(Status::NumericalTrouble.into());
        }
        self.iterations += 1;
        // A separating point ends the run, and is then its answer.
        if value < self.best.value || self.objective.separates(x) {
            self.best = Iterate { x: x.clone(), value, from_search };
        }
        if let Some(observer) = &mut self.options.observer
            && let Err(error) = observer(&Progress { iteration: self.iterations, x, value })
        {
            self.observer_error = Some(error);
            return Err(Status::Cancelled.into());
        }
        self.check(x, value)
    }

    /// Halts if the run should end at this iterate.
    fn check(&self, x: &SparseVector, value: f64) -> Result<(), Halt> {
        let status = if !value.is_finite() {
            Status::NumericalTrouble
        } else if self.objective.separates(x) {
            Status::Separable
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

fn is_finite(x: &SparseVector, value: f64) -> bool {
    value.is_finite() && x.values().iter().all(|entry| entry.is_finite())
}

/// Starts runs inside another run. Threads may share it.
pub struct Branch<'a> {
    objective: &'a dyn Objective,
    start: Option<SparseVector>,
    scope: Scope,
    max_iterations: usize,
    stop_at_value: Option<f64>,
}

impl Branch<'_> {
    /// Runs `solver` from `start`, or else from the outer run's. It ends no later than the outer run,
    /// whose observer does not see it.
    ///
    /// # Errors
    /// The run could not start.
    pub fn solve(
        &self,
        solver: &dyn Solver,
        start: Option<SparseVector>,
        seed: u64,
    ) -> Result<Solution> {
        let mut options = Options::default().seed(seed).max_iterations(self.max_iterations);
        options.stop_at_value = self.stop_at_value;
        options.start = start.or_else(|| self.start.clone());
        Run::within(self.objective, self.scope.clone(), options)?.drive(solver)
    }
}
