//! What a solver sees of its run: the problem, and the ways to report iterates.

use super::incumbent::{Incumbent, Replace, Source, is_finite};
use crate::scope::Sides;
use crate::sides::feasibility::first_point;
use crate::{
    Error, Need, Objective, ObserverError, Options, Progress, Result, Scope, Solution, Solver,
    SparseVector, Status, SupportSearch, Unresolved, tolerance,
};

/// The driver's order to stop, or an error before the first step. Solvers pass it on with `?`.
#[derive(Debug)]
pub struct Halt(pub(super) Result<Status>);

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

/// A solver's view of the run that it is in.
pub struct Run<'a> {
    pub(super) objective: &'a dyn Objective,
    pub(super) scope: Scope,
    pub(super) options: Options<'a>,
    start: SparseVector,
    /// By ascending size. There is one, except on a path.
    pub(super) incumbents: Vec<Incumbent>,
    pub(super) iterations: usize,
    pub(super) observer_error: Option<ObserverError>,
}

impl<'a> Run<'a> {
    /// A run for `sizes`, which ascend strictly and end at the sparsity of `scope`.
    pub(super) fn new(
        objective: &'a dyn Objective,
        scope: Scope,
        sizes: &[usize],
        options: Options<'a>,
    ) -> Result<Self> {
        options.validate(objective.dimension())?;
        Self::within(objective, options.limit(scope, objective), sizes, options)
    }

    /// A run that keeps the tolerance and the limits that `scope` already has.
    pub(super) fn within(
        objective: &'a dyn Objective,
        scope: Scope,
        sizes: &[usize],
        options: Options<'a>,
    ) -> Result<Self> {
        let start = options.plan.start.clone().unwrap_or_else(|| objective.start(sizes[0]));
        start.check("start", objective.dimension())?;
        let least = scope.with_sparsity(sizes[0]);
        let start = if scope.has_side_constraints() && least.allows(&start) {
            start
        } else {
            least.project(&start.to_dense())
        };
        let solution = Solution::new(start.clone(), objective.value(&start), Status::Converged, 0);
        let incumbents = sizes
            .iter()
            .map(|&size| Incumbent { size, solution: solution.clone(), source: Source::Solver })
            .collect();
        Ok(Self {
            objective,
            scope,
            options,
            start,
            incumbents,
            iterations: 0,
            observer_error: None,
        })
    }

    /// Replaces a start that no projection has made feasible. Then every answer is, however early the run ends.
    pub(super) fn make_start_feasible(&mut self, solver: &(impl Solver + ?Sized)) -> Result<()> {
        if self.is_feasible(&self.start) {
            return Ok(());
        }
        self.start = first_point(&self.scope, &self.start, solver.proof_effort())?;
        let (x, value) = (self.start.clone(), self.objective.value(&self.start));
        for best in &mut self.incumbents {
            (best.solution.x, best.solution.value, best.source) =
                (x.clone(), value, Source::Search);
        }
        Ok(())
    }

    /// Whether `x` meets any side constraints. A search passes through supports that have no such point.
    fn is_feasible(&self, x: &SparseVector) -> bool {
        !self.scope.has_side_constraints() || self.scope.allows(x)
    }

    /// Takes `search` to the best point so far, if side constraints have kept it from getting as low. Says whether they had.
    pub fn rescue(&self, search: &mut dyn SupportSearch) -> bool {
        let Solution { x, value, .. } = self.best(self.scope.sparsity());
        let is_stranded =
            self.scope.has_side_constraints() && self.scope.improves(*value, search.value());
        if is_stranded {
            search.go_to(&self.scope.with_kept(x.support()), x);
        }
        is_stranded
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
    /// that [follows paths](crate::Solver::follows_paths).
    pub fn sizes(&self) -> Vec<usize> {
        self.incumbents.iter().map(|best| best.size).collect()
    }

    /// What is known so far for the least wanted size that is not below `size`.
    pub fn best(&self, size: usize) -> &Solution {
        &self.incumbents[self.position(size)].solution
    }

    fn position(&self, size: usize) -> usize {
        self.incumbents.partition_point(|best| best.size < size).min(self.incumbents.len() - 1)
    }

    /// The seed for random choices.
    pub fn seed(&self) -> u64 {
        self.options.plan.seed
    }

    /// The share of its search budget that a solver should spend on this run.
    pub fn budget_share(&self) -> f64 {
        self.options.plan.budget_share
    }

    /// Has the objective [find](Objective::prepare) what the solver will `need`, and halts if the limits end that
    /// first. A solver calls this before it asks for the scales or the Lipschitz constant.
    pub fn prepare(&self, need: Need) -> Result<(), Halt> {
        self.objective.prepare(need, &self.scope);
        Ok(self.scope.check_interruption()?)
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
        // The objective's own start gives way in any case, and any other point to one that is as low.
        let is_own_start = self.options.plan.start.is_none() && self.iterations == 0;
        let gives_way = is_own_start || value <= self.best(0).value;
        let replace = if gives_way { Replace::Always } else { Replace::IfLower };
        self.offer(&x, value, Source::Search, replace);
        self.check(&x, value).map(|()| search)
    }

    /// Reports a feasible iterate and its value.
    pub fn report(&mut self, x: &SparseVector, value: f64) -> Result<(), Halt> {
        // A separating point ends the run, and is then its answer.
        let is_answer = self.incumbents.len() == 1 && self.separates(x);
        let replace = if is_answer { Replace::Always } else { Replace::IfLower };
        self.offer(x, value, Source::Solver, replace);
        self.advance(x, value)
    }

    /// Reports the minimiser on a support, as a search has it. If it stays the best, the driver refits it.
    pub fn report_minimizer(&mut self, x: &SparseVector, value: f64) -> Result<(), Halt> {
        self.offer(x, value, Source::Search, Replace::IfLower);
        self.advance(x, value)
    }

    /// Reports an iterate that replaces the best one whatever its value, for a method that does not
    /// minimise f alone.
    pub fn report_as_best(&mut self, x: &SparseVector, value: f64) -> Result<(), Halt> {
        self.offer(x, value, Source::Solver, Replace::Always);
        self.advance(x, value)
    }

    /// Reports the solution of a [branch](Self::branch) as one iteration. The branch has had its own
    /// iteration limit, so none applies here.
    pub fn report_branch(&mut self, solution: &Solution) -> Result<(), Halt> {
        if let Some(bound) = solution.lower_bound {
            self.prove(self.scope.sparsity(), bound);
        }
        if solution.unresolved.is_some() {
            self.leave_unresolved(self.scope.sparsity(), solution.unresolved.clone());
        }
        match self.report(&solution.x, solution.value) {
            Err(Halt(Ok(Status::IterationLimit))) => Ok(()),
            other => other,
        }
    }

    /// Records that no feasible point with at most `size` free entries has an f below `bound`.
    pub fn prove(&mut self, size: usize, bound: f64) {
        for best in self.incumbents.iter_mut().filter(|best| best.size <= size && bound.is_finite())
        {
            best.solution.lower_bound =
                Some(best.solution.lower_bound.map_or(bound, |known| known.max(bound)));
        }
    }

    /// Records the support that keeps the answer at `size` from being proven, or that none does any longer.
    pub fn leave_unresolved(&mut self, size: usize, unresolved: Option<Unresolved>) {
        let position = self.position(size);
        self.incumbents[position].solution.unresolved = unresolved;
    }

    /// Whether the best point at `size` is known to be optimal, by the objective's own lower bound or by one that the
    /// solver has [proven](Self::prove).
    pub fn is_proven(&self, size: usize) -> bool {
        let Solution { x, value, lower_bound, unresolved, .. } = self.best(size);
        let closes_gap = |bound| self.scope.closes_gap(self.objective, bound, x, *value);
        self.scope.is_at_bound(*value)
            || (unresolved.is_none() && lower_bound.is_some_and(closes_gap))
    }

    /// Records how many independent starts there were at `size`, and how many reached its best value.
    pub fn count_starts(&mut self, size: usize, agreed: usize, total: usize) {
        let position = self.position(size);
        self.incumbents[position].solution.starts = Some(super::Starts { agreed, total });
    }

    /// Shows the observer the best iterate again and checks the limits, between the steps of a long search.
    pub fn check_limits(&mut self) -> Result<(), Halt> {
        let Solution { x, value, .. } = self.best(self.scope.sparsity()).clone();
        self.observe(&x, value)?;
        Ok(self.scope.check_interruption()?)
    }

    /// The status for a method that stops at `x` because its steps no longer lower f:
    /// [`Status::Converged`], unless a refit on the support of `x` shows that f is at fault.
    ///
    /// A method that converges linearly stalls a few digits short of an exact fit. The refit then
    /// supplies them.
    pub fn status_at_stall(&mut self, x: &SparseVector) -> Status {
        let mut support = self.scope.with_kept(x.support());
        if support.is_empty() {
            support.extend(self.scope.movable(&[]).first());
        }
        let fit = match self.scope.has_bounds() || self.scope.has_side_constraints() {
            true => self.scope.refit(self.objective, &support, x),
            false => self.objective.refit(&support, x, &self.scope),
        };
        let value = self.best(0).value;
        if matches!(fit.status, Status::NumericalTrouble | Status::Separable) {
            return fit.status;
        }
        if value - fit.value <= tolerance::STALLED_STEPS * self.scope.finest_threshold(value)
            && self.scope.is_at_bound(fit.value)
        {
            self.offer(&fit.x, fit.value, Source::Solver, Replace::Always);
        }
        Status::Converged
    }

    /// Offers `x` to the incumbent of each size.
    fn offer(&mut self, x: &SparseVector, value: f64, source: Source, replace: Replace) {
        if !self.is_feasible(x) {
            return;
        }
        let count = self.scope.count(x.support());
        for incumbent in &mut self.incumbents {
            incumbent.offer((x, value, count), source, replace);
        }
    }

    /// Counts an iteration, shows it to the observer, and halts if the run should end there.
    fn advance(&mut self, x: &SparseVector, value: f64) -> Result<(), Halt> {
        if !is_finite(x, value) {
            return Err(Status::NumericalTrouble.into());
        }
        self.iterations += 1;
        if self.is_feasible(x) {
            self.observe(x, value)?;
        }
        self.check(x, value)
    }

    fn observe(&mut self, x: &SparseVector, value: f64) -> Result<(), Halt> {
        let Solution { value: best, lower_bound, .. } = *self.best(self.scope.sparsity());
        let progress = Progress { iteration: self.iterations, x, value, best, lower_bound };
        self.observer_error =
            self.options.observer.as_mut().and_then(|observer| observer(&progress).err());
        self.observer_error.as_ref().map_or(Ok(()), |_| Err(Status::Cancelled.into()))
    }

    /// Whether `x` separates the data, and no constraint stops it from growing.
    pub(super) fn separates(&self, x: &SparseVector) -> bool {
        let is_free = |sides: &Sides| {
            sides.radius().is_none() && sides.targets.iter().all(|&target| target == 0.0)
        };
        self.objective.separates(x)
            && (!self.scope.has_side_constraints()
                || (is_free(self.scope.sides()) && self.is_feasible(x)))
            && x.iter().all(|(j, entry)| self.scope.clamp(j, entry * f64::INFINITY).is_infinite())
    }

    /// The status of a point that leaves nothing to search for.
    pub(super) fn terminal_status(&self, x: &SparseVector, value: f64) -> Option<Status> {
        if self.separates(x) {
            Some(Status::Separable)
        } else if self.scope.is_at_bound(value) {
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
        // On a path, a point ends the run only if it is an answer for the smallest size too.
        let serves_all = self.scope.count(x.support()) <= self.incumbents[0].size
            && !self.options.plan.has_no_early_end
            && self.is_feasible(x);
        let status = (!value.is_finite())
            .then_some(Status::NumericalTrouble)
            .or_else(|| serves_all.then(|| self.terminal_status(x, value)).flatten())
            .or_else(|| self.scope.interruption())
            .or_else(|| {
                (self.iterations >= self.options.plan.max_iterations)
                    .then_some(Status::IterationLimit)
            });
        status.map_or(Ok(()), |status| Err(status.into()))
    }
}
