//! Running a solver to its end, and turning the incumbents into solutions.

use super::Run;
use super::incumbent::{Incumbent, Source, is_finite};
use crate::{Error, Result, Solution, Solver, Status};

impl Run<'_> {
    /// Runs `solver`, and returns the solution for each size.
    pub(super) fn drive(mut self, solver: &(impl Solver + ?Sized)) -> Result<Vec<Solution>> {
        solver.validate()?;
        self.check_constraints(solver)?;
        let status = solver.iterate(&mut self).or_else(|halt| halt.0)?;
        let observer_error = self.observer_error.take().map(std::sync::Arc::from);
        let finish = |incumbent| Solution {
            observer_error: observer_error.clone(),
            ..self.finish(incumbent, status)
        };
        Ok(self.incumbents.iter().map(finish).collect())
    }

    /// Refuses groups or bounds that `solver` cannot honour.
    fn check_constraints(&self, solver: &(impl Solver + ?Sized)) -> Result<()> {
        let reason = if self.scope.has_groups_of_entries() && !solver.honours_groups() {
            "cannot honour groups; auto, exact, swap, forward, omp and the thresholding and pursuit solvers can"
        } else if self.scope.has_groups() && !solver.honours_entries() {
            "cannot keep the parts of a complex or joint entry together"
        } else if self.scope.has_bounds() && !solver.honours_groups_and_bounds() {
            "cannot honour bounds; auto, exact, swap, forward and omp can"
        } else {
            return Ok(());
        };
        Err(Error::unsupported(format!("solver `{}`", solver.name()), reason))
    }

    /// The solution at one size, given the `status` with which the solver ended at the largest.
    fn finish(&self, incumbent: &Incumbent, mut status: Status) -> Solution {
        let mut solution = incumbent.solution.clone();
        // A run that has been stopped hands its points over as they are. Each has its value, and a refit of each could take
        // long. So a path can be stopped here too.
        let (interruptions, is_path) = (&self.scope.interruptions, self.incumbents.len() > 1);
        let stop = if is_path { interruptions.poll() } else { interruptions.seen() };
        // A scan that was cut short finds no move, which the solver takes for convergence.
        status = stop.filter(|_| status.is_at_minimum()).unwrap_or(status);
        let is_solver_done = status.is_at_minimum();
        let is_full = self.scope.count(solution.x.support()) >= incumbent.size;
        if status == Status::RankDeficient && is_full {
            status = Status::Converged;
        }
        if incumbent.source == Source::Search && stop.is_none() {
            let fit = self.scope.refit(self.objective, solution.x.support(), &solution.x);
            // A point on the way to an infimum can come so near it as to pass for an exact fit.
            let is_misjudged = status == Status::ExactFit && fit.status == Status::Separable;
            if is_misjudged || (status.is_at_minimum() && !fit.status.is_at_minimum()) {
                status = fit.status;
            }
            if is_finite(&fit.x, fit.value) {
                solution.x = fit.x;
            }
        }
        if stop.is_none() || !is_path {
            solution.value = self.objective.value(&solution.x);
        }
        if is_solver_done {
            // Separation also explains a last refit that ran out of steps on its way to the infimum.
            let applies =
                |terminal: &Status| status.is_at_minimum() || *terminal == Status::Separable;
            status =
                self.terminal_status(&solution.x, solution.value).filter(applies).unwrap_or(status);
        }
        solution.lower_bound = solution.lower_bound.map(|bound| bound.min(solution.value));
        solution.proven_in =
            solution.lower_bound.map(|_| Box::new(self.scope.with_sparsity(incumbent.size)));
        Solution {
            status,
            iterations: self.iterations,
            routes: self.scope.router.taken(),
            ..solution
        }
    }
}
