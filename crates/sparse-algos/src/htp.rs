//! Hard thresholding pursuit.

use sparse_core::settings::check;
use sparse_core::{Halt, Run, Solver, Status, settings};

use crate::thresholding::Point;

settings! {
    /// Hard thresholding pursuit.
    ///
    /// - **Step:** refit on the support of Hₛ(x − ∇f(x)/L). A step that does not lower f is halved
    ///   until it does, or until it leaves the support as it is.
    /// - **Needs:** a gradient, and columns of like norms.
    /// - **Ends at:** a basic feasible point.
    /// - **Source:** Foucart, *Hard thresholding pursuit*, SIAM Journal on Numerical Analysis 49 (2011).
    pub struct Htp {
        /// L. Without it, each step starts at the length that is best along the s steepest indices.
        lipschitz: Option<f64> = None => check::positive,
    }
}

impl Solver for Htp {
    fn name(&self) -> &'static str {
        "htp"
    }

    fn moves_by_projections(&self) -> bool {
        true
    }

    fn honours_groups(&self) -> bool {
        true
    }

    fn iterate(&self, run: &mut Run<'_>) -> Result<Status, Halt> {
        if run.scope().has_ball() {
            return Err(self
                .lacks("refits, and none stays within a ball; iht and niht need none")
                .into());
        }
        let (objective, scope, mut point) = (run.objective(), run.scope(), Point::first(run)?);
        let mut status = Status::Converged;
        loop {
            let best = || point.best_length(objective, &point.steepest(&scope));
            let Some(mut length) = self.lipschitz.map(f64::recip).or_else(best) else {
                return Ok(status);
            };
            let mut tried = None;
            let fit = loop {
                let support = scope.with_kept(scope.project(&point.descended(length)).support());
                // Below s entries, no step is too short to fill the support.
                let staying = support.iter().filter(|&&j| point.x.get(j) != 0.0).count();
                let is_last = length == 0.0 || staying == point.x.support().len();
                if tried.as_ref() != Some(&support) || is_last {
                    let fit = scope.refit(objective, &support, &point.x);
                    if scope.improves(fit.value, point.value) {
                        break fit;
                    } else if is_last || scope.is_interrupted() {
                        return Ok(if fit.status == Status::RankDeficient {
                            status
                        } else {
                            fit.status
                        });
                    }
                }
                (tried, length) = (Some(support), length / 2.0);
            };
            run.report(&fit.x, fit.value)?;
            if fit.status != Status::RankDeficient {
                status = fit.status;
            }
            point = Point::at(objective, fit.x)?;
        }
    }
}
