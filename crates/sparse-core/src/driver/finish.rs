//! Running a solver to its end, and turning the incumbents into solutions.

use std::sync::OnceLock;

use super::Run;
use super::incumbent::{Incumbent, Source, is_finite};
use crate::{Error, Result, Solution, Solver, SparseVector, Status};

/// What becomes of an incumbent once the solver has ended.
#[derive(Clone, Default)]
struct LastLook {
    /// The limit that has ended the run, if one has.
    stop: Option<Status>,
    /// How the refit on its support ended, if it got one.
    refit: Option<Status>,
    /// The point after that, and f there.
    answer: Option<(SparseVector, f64)>,
}

impl Run<'_> {
    /// Runs `solver`, and returns the solution for each size.
    pub(super) fn drive(mut self, solver: &(impl Solver + ?Sized)) -> Result<Vec<Solution>> {
        solver.validate()?;
        self.check_constraints(solver)?;
        self.make_start_feasible(solver)?;
        let status = solver.iterate(&mut self).or_else(|halt| halt.0)?;
        let observer_error = self.observer_error.take().map(std::sync::Arc::from);
        let finish = |(incumbent, last): (_, OnceLock<_>)| Solution {
            observer_error: observer_error.clone(),
            ..self.finish(incumbent, last.into_inner().unwrap_or_default(), status)
        };
        Ok(self.incumbents.iter().zip(self.last_looks()).map(finish).collect())
    }

    /// The last look at each incumbent.
    fn last_looks(&self) -> Vec<OnceLock<LastLook>> {
        let Self { objective, scope, incumbents, .. } = self;
        let (looks, is_path) = (vec![OnceLock::new(); incumbents.len()], incumbents.len() > 1);
        objective.for_each_refit(looks.len(), &|k| {
            // A run that has been stopped hands its points over as they are. Each has its value, and a refit of each could take
            // long. So a path can be stopped here too.
            let stop =
                if is_path { scope.interruptions.poll() } else { scope.interruptions.seen() };
            let x = &incumbents[k].solution.x;
            let refit = (incumbents[k].source == Source::Search && stop.is_none())
                .then(|| scope.refit(*objective, x.support(), x))
                .filter(|fit| !scope.has_side_constraints() || scope.allows(&fit.x));
            let point =
                refit.as_ref().filter(|fit| is_finite(&fit.x, fit.value)).map_or(x, |fit| &fit.x);
            let answer =
                (stop.is_none() || !is_path).then(|| (point.clone(), objective.value(point)));
            looks[k].get_or_init(|| LastLook { stop, refit: refit.map(|fit| fit.status), answer });
        });
        looks
    }

    /// Refuses the parts of the constraint that `solver` cannot honour.
    fn check_constraints(&self, solver: &(impl Solver + ?Sized)) -> Result<()> {
        let projects = solver.moves_by_projections();
        let obstacle = self.scope.obstacle_to_projection().filter(|_| projects);
        let no_projection = obstacle.map(|what| format!("cannot project on {what}"));
        let reason = if let Some(reason) = &no_projection {
            reason
        } else if self.scope.has_ball() && !projects {
            "cannot honour a ball; iht and niht can"
        } else if self.scope.has_side_constraints()
            && !projects
            && !solver.honours_side_constraints()
        {
            "cannot honour equalities, least magnitudes or caps; auto, exact, swap and forward can"
        } else if self.scope.has_groups_of_entries() && !solver.honours_groups() {
            "cannot honour groups; auto, exact, swap, forward, omp and the thresholding and pursuit solvers can"
        } else if self.scope.has_groups() && !solver.honours_entries() {
            "cannot keep the parts of a complex or joint entry together"
        } else if self.scope.has_bounds() && !projects && !solver.honours_groups_and_bounds() {
            "cannot honour bounds; auto, exact, swap, forward, omp, iht, niht and htp can"
        } else {
            return Ok(());
        };
        Err(Error::unsupported(format!("solver `{}`", solver.name()), reason))
    }

    /// The solution at one size, given the `status` with which the solver ended at the largest.
    fn finish(
        &self,
        incumbent: &Incumbent,
        LastLook { stop, refit, answer }: LastLook,
        mut status: Status,
    ) -> Solution {
        let mut solution = incumbent.solution.clone();
        // A scan that was cut short finds no move, which the solver takes for convergence.
        status = stop.filter(|_| status.is_at_minimum()).unwrap_or(status);
        let is_solver_done = status.is_at_minimum();
        let is_full = self.scope.count(solution.x.support()) >= incumbent.size;
        if status == Status::RankDeficient && is_full {
            status = Status::Converged;
        }
        if let Some(refit) = refit {
            // A point on the way to an infimum can come so near it as to pass for an exact fit.
            let is_misjudged = status == Status::ExactFit && refit == Status::Separable;
            if is_misjudged || (status.is_at_minimum() && !refit.is_at_minimum()) {
                status = refit;
            }
        }
        if let Some(answer) = answer {
            (solution.x, solution.value) = answer;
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
