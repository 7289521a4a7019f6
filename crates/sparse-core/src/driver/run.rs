//! One run of one solver.

use super::Watch;
use super::options::Plan;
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

/// The best iterate with at most `size` free entries.
struct Best {
    size: usize,
    solution: Solution,
    /// Whether it came from a support search, whose arithmetic may be less accurate than a refit.
    from_search: bool,
}

/// A solver's view of the run that it is in.
pub struct Run<'a> {
    objective: &'a dyn Objective,
    scope: Scope,
    options: Options<'a>,
    start: SparseVector,
    /// By ascending size. There is one, except on a path.
    best: Vec<Best>,
    iterations: usize,
    observer_error: Option<ObserverError>,
}

impl<'a> Run<'a> {
    /// A run for `sizes`, which ascend strictly and end at the sparsity of `scope`.
    pub(super) fn new(
        objective: &'a dyn Objective,
        mut scope: Scope,
        sizes: &[usize],
        options: Options<'a>,
    ) -> Result<Self> {
        options.validate(objective.dimension())?;
        scope.tolerance = options.plan.tolerance;
        scope.watch = Watch::new(options.plan.cancel.clone(), options.time_limit);
        Self::within(objective, scope, sizes, options)
    }

    fn within(
        objective: &'a dyn Objective,
        scope: Scope,
        sizes: &[usize],
        options: Options<'a>,
    ) -> Result<Self> {
        let start = options.plan.start.clone().unwrap_or_else(|| objective.start(sizes[0]));
        start.check("start", objective.dimension())?;
        let start = scope.with_sparsity(sizes[0]).project(&start.to_dense());
        let solution = Solution::new(start.clone(), objective.value(&start), Status::Converged, 0);
        let best = sizes
            .iter()
            .map(|&size| Best { size, solution: solution.clone(), from_search: false })
            .collect();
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

    /// The sizes for which an answer is wanted, ascending. There is more than one only for a solver
    /// that [follows paths](Solver::follows_paths).
    pub fn sizes(&self) -> Vec<usize> {
        self.best.iter().map(|best| best.size).collect()
    }

    /// What is known so far for the least wanted size that is not below `size`.
    pub fn best(&self, size: usize) -> &Solution {
        &self.best[self.position(size)].solution
    }

    fn position(&self, size: usize) -> usize {
        self.best.partition_point(|best| best.size < size).min(self.best.len() - 1)
    }

    /// The seed for random choices.
    pub fn seed(&self) -> u64 {
        self.options.plan.seed
    }

    /// The share of its search budget that a solver should spend on this run.
    pub fn budget_share(&self) -> f64 {
        self.options.plan.budget_share
    }

    /// Reports the start as the first iterate, which counts as no iteration, and returns it with its
    /// value.
    pub fn begin(&mut self) -> Result<(SparseVector, f64), Halt> {
        let value = self.best(0).value;
        self.check(&self.start, value).map(|()| (self.start.clone(), value))
    }

    /// Makes a support search at the kept indices and the support of the caller's start, if there is
    /// one, and reports its point as the first iterate.
    pub fn begin_search(&mut self) -> Result<Box<dyn SupportSearch + 'a>, Halt> {
        let mut search = self.scope.support_search(self.objective);
        let given = if self.options.plan.start.is_some() { self.start.support() } else { &[] };
        search.go_to(&self.scope.with_kept(given), &self.start);
        let (x, value) = (search.point(), search.value());
        self.keep(
            &x,
            value,
            true,
            self.options.plan.start.is_none() || value <= self.best(0).value,
        );
        self.check(&x, value).map(|()| search)
    }

    /// Reports a feasible iterate and its value.
    pub fn step(&mut self, x: &SparseVector, value: f64) -> Result<(), Halt> {
        // A separating point ends the run, and is then its answer.
        self.keep(x, value, false, self.best.len() == 1 && self.separates(x));
        self.advance(x, value)
    }

    /// Reports the minimiser on a support, as a search has it. If it stays the best, the driver refits it.
    pub fn step_to(&mut self, x: &SparseVector, value: f64) -> Result<(), Halt> {
        self.keep(x, value, true, false);
        self.advance(x, value)
    }

    /// Reports an iterate that replaces the best one whatever its value, for a method that does not
    /// minimise f alone.
    pub fn replace(&mut self, x: &SparseVector, value: f64) -> Result<(), Halt> {
        self.keep(x, value, false, true);
        self.advance(x, value)
    }

    /// Reports the solution of a [branch](Self::branch) as one iteration. The branch has had its own
    /// iteration limit, so none applies here.
    pub fn adopt(&mut self, solution: &Solution) -> Result<(), Halt> {
        solution.lower_bound.inspect(|&bound| self.prove(self.scope.sparsity(), bound));
        match self.step(&solution.x, solution.value) {
            Err(Halt(Ok(Status::IterationLimit))) => Ok(()),
            other => other,
        }
    }

    /// Records that no feasible point with at most `size` free entries has an f below `bound`.
    pub fn prove(&mut self, size: usize, bound: f64) {
        for best in self.best.iter_mut().filter(|best| best.size <= size && bound.is_finite()) {
            best.solution.lower_bound =
                Some(best.solution.lower_bound.map_or(bound, |known| known.max(bound)));
        }
    }

    /// Records how many independent starts there were at `size`, and how many reached its best value.
    pub fn count_starts(&mut self, size: usize, agreed: usize, total: usize) {
        let position = self.position(size);
        self.best[position].solution.starts = Some(super::Starts { agreed, total });
    }

    /// Shows the observer the best iterate again and checks the limits, between the steps of a long search.
    pub fn pulse(&mut self) -> Result<(), Halt> {
        let Solution { x, value, .. } = self.best(usize::MAX).clone();
        self.observe(&x, value)?;
        self.scope.interruption().map_or(Ok(()), |status| Err(status.into()))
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
        let (fit, value) = (self.objective.refit(&support, x, &self.scope), self.best(0).value);
        if matches!(fit.status, Status::NumericalTrouble | Status::Separable) {
            return fit.status;
        }
        if value - fit.value <= 1e4 * self.scope.finest_threshold(value)
            && self.scope.is_at_bound(self.objective, fit.value)
        {
            self.keep(&fit.x, fit.value, false, true);
        }
        Status::Converged
    }

    /// What it takes to start other runs on this problem, within the same limits.
    pub fn branch(&self) -> Branch<'a> {
        let Plan { max_iterations, stop_at_value, budget_share, .. } = self.options.plan;
        let start = self.options.plan.start.clone();
        Branch {
            objective: self.objective,
            start,
            scope: self.scope(),
            max_iterations,
            stop_at_value,
            budget_share,
        }
    }

    /// Makes `x` the best of each size that has room for it, if it is lower or if `always`.
    fn keep(&mut self, x: &SparseVector, value: f64, from_search: bool, always: bool) {
        let count = self.scope.count(x.support());
        for best in self.best.iter_mut().filter(|best| best.size >= count && is_finite(x, value)) {
            if always || value < best.solution.value {
                (best.solution.x, best.solution.value, best.from_search) =
                    (x.clone(), value, from_search);
            }
        }
    }

    fn advance(&mut self, x: &SparseVector, value: f64) -> Result<(), Halt> {
        if !is_finite(x, value) {
            return Err(Status::NumericalTrouble.into());
        }
        self.iterations += 1;
        self.observe(x, value)?;
        self.check(x, value)
    }

    fn observe(&mut self, x: &SparseVector, value: f64) -> Result<(), Halt> {
        let Solution { value: best, lower_bound, .. } = *self.best(usize::MAX);
        let progress = Progress { iteration: self.iterations, x, value, best, lower_bound };
        self.observer_error =
            self.options.observer.as_mut().and_then(|observer| observer(&progress).err());
        self.observer_error.as_ref().map_or(Ok(()), |_| Err(Status::Cancelled.into()))
    }

    /// Whether `x` separates the data, and no bound stops it from growing.
    fn separates(&self, x: &SparseVector) -> bool {
        self.objective.separates(x)
            && x.iter().all(|(j, entry)| self.scope.clamp(j, entry * f64::INFINITY).is_infinite())
    }

    /// The status of a point that leaves nothing to search for.
    fn arrival(&self, x: &SparseVector, value: f64) -> Option<Status> {
        if self.separates(x) {
            Some(Status::Separable)
        } else if self.scope.is_at_bound(self.objective, value) {
            Some(Status::ExactFit)
        } else {
            self.options
                .plan
                .stop_at_value
                .filter(|&target| value <= target)
                .map(|_| Status::ValueReached)
        }
    }

    /// Halts if the run should end at this iterate.
    fn check(&self, x: &SparseVector, value: f64) -> Result<(), Halt> {
        let serves_all = self.scope.count(x.support()) <= self.best[0].size;
        let status = (!value.is_finite())
            .then_some(Status::NumericalTrouble)
            .or_else(|| serves_all.then(|| self.arrival(x, value)).flatten())
            .or_else(|| self.scope.interruption())
            .or_else(|| {
                (self.iterations >= self.options.plan.max_iterations)
                    .then_some(Status::IterationLimit)
            });
        status.map_or(Ok(()), |status| Err(status.into()))
    }

    /// Runs `solver`, and returns the solution for each size.
    pub(super) fn drive(mut self, solver: &(impl Solver + ?Sized)) -> Result<Vec<Solution>> {
        solver.validate()?;
        if !self.scope.is_plain() && !solver.honours_groups_and_bounds() {
            let what = if self.scope.has_groups() { "groups" } else { "bounds" };
            let reason = format!("cannot honour {what}; auto, exact, swap, forward and omp can");
            return Err(Error::unsupported(format!("solver `{}`", solver.name()), reason));
        }
        let mut status = solver.iterate(&mut self).or_else(|halt| halt.0)?;
        if ended_freely(status) {
            // A scan that was cut short finds no move, which the solver takes for convergence.
            status = self.scope.watch.seen().unwrap_or(status);
        }
        let observer_error = self.observer_error.take().map(std::sync::Arc::from);
        let finish =
            |best| Solution { observer_error: observer_error.clone(), ..self.finish(best, status) };
        Ok(self.best.iter().map(finish).collect())
    }

    fn finish(&self, best: &Best, mut status: Status) -> Solution {
        let mut solution = best.solution.clone();
        if status == Status::RankDeficient && self.scope.count(solution.x.support()) >= best.size {
            status = Status::Converged;
        }
        if best.from_search {
            let fit = self.scope.refit(self.objective, solution.x.support(), &solution.x);
            if ended_freely(status) && !ended_freely(fit.status) {
                status = fit.status;
            }
            if is_finite(&fit.x, fit.value) {
                solution.x = fit.x;
            }
        }
        solution.value = self.objective.value(&solution.x);
        if ended_freely(status) {
            status = self.arrival(&solution.x, solution.value).unwrap_or(status);
        }
        solution.lower_bound = solution.lower_bound.map(|bound| bound.min(solution.value));
        Solution { status, iterations: self.iterations, ..solution }
    }
}

fn ended_freely(status: Status) -> bool {
    matches!(status, Status::Converged | Status::RankDeficient)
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
    budget_share: f64,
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
        let mut options = Options::default()
            .seed(seed)
            .max_iterations(self.max_iterations)
            .budget_share(self.budget_share);
        options.plan.stop_at_value = self.stop_at_value;
        options.plan.start = start.or_else(|| self.start.clone());
        let run =
            Run::within(self.objective, self.scope.clone(), &[self.scope.sparsity()], options)?;
        Ok(run.drive(solver)?.remove(0))
    }
}
