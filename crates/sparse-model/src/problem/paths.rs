//! Runs of a solver on a problem, with a solution for each of several sizes.

use sparse_algos::Forward;
use sparse_core::{
    Fit, Options, Progress, Result, Route, Scope, Solution, Solver, SparseVector, Status,
};

use super::Problem;
use super::runs::{interruption, starting_at};

impl Problem<'_> {
    /// The solution of `solver` for each of `sizes`.
    pub(crate) fn path(
        &self,
        solver: &dyn Solver,
        sizes: &[usize],
        options: Options<'_>,
    ) -> Result<Vec<Solution>> {
        let mut path = match self.hierarchical() {
            Some(hierarchical) => hierarchical.path(solver, sizes, options)?,
            None => solver.solve_path(&*self.objective, &self.constraint, sizes, options)?,
        };
        for solution in &mut path {
            if self.shifts.is_some() {
                solution.routes = solution.routes.with(Route::Reduction);
            }
            // A run that is stopped at once has not even fitted the intercept.
            if interruption([solution.status]).is_some()
                && solution.value > self.null.1
                && self.scope.allows(&self.null.0)
            {
                (solution.x, solution.value) = self.null.clone();
            }
        }
        Ok(path)
    }

    /// A solution for each of `sizes` from a single run of forward selection, whose iterates serve the
    /// smaller sizes. It goes on from `start`, which must be a minimiser on its support and fit within all of them.
    pub(crate) fn forward_path(
        &self,
        sizes: &[usize],
        start: Option<&SparseVector>,
        options: Options<'_>,
    ) -> Result<Vec<Solution>> {
        if self.parents.is_some() {
            return self.path(&Forward::default(), sizes, starting_at(options, start));
        }
        let shared = options.shared()?;
        let largest = sizes.iter().copied().max().unwrap_or(0);
        let constraint = self.constraint.clone().with_sparsity(largest);
        let first = match start {
            Some(x) => Fit::new(x.clone(), self.objective.value(x), Status::Converged),
            // The model with no columns may not be allowed.
            None if self.scope.has_side_constraints() => {
                let smallest = [sizes.iter().copied().min().unwrap_or(0)];
                let first = self.path(&Forward::default(), &smallest, shared.get())?.remove(0);
                Fit::new(first.x, first.value, first.status)
            }
            None => Scope::new(&*self.objective, constraint.clone())?.refit(
                &*self.objective,
                &[],
                &self.null.0,
            ),
        };
        let mut iterates = vec![Solution::new(first.x.clone(), first.value, first.status, 0)];
        let record = |step: &Progress<'_>| {
            let x = step.x.clone();
            iterates.push(Solution::new(x, step.value, Status::Converged, step.iteration));
            Ok(())
        };
        let options = shared.get().start(first.x).observer(record);
        let last = Forward::default().solve_with(&*self.objective, &constraint, options)?;
        iterates.iter_mut().for_each(|iterate| iterate.routes = last.routes);
        iterates.push(last);

        let counts: Vec<_> = iterates.iter().map(|at| self.scope.count(at.x.support())).collect();
        let latest_within = |&size: &usize| {
            iterates[counts.iter().rposition(|&count| count <= size).unwrap_or(0)].clone()
        };
        Ok(sizes.iter().map(latest_within).collect())
    }
}
