//! Normalised iterative hard thresholding.

use sparse_core::{Halt, Run, Solver, Status, settings};

use crate::thresholding::Point;

settings! {
    /// Normalised iterative hard thresholding.
    ///
    /// - **Step:** that of iterative hard thresholding, with the length that is best on the current support. If the
    ///   support changes, the length is halved until f falls enough.
    /// - **Needs:** a gradient, and columns of like norms.
    /// - **Ends at:** a basic feasible point.
    /// - **Source:** Blumensath and Davies, *Normalized iterative hard thresholding*, IEEE Journal of Selected
    ///   Topics in Signal Processing 4 (2010).
    pub struct Niht {}
}

impl Solver for Niht {
    fn name(&self) -> &'static str {
        "niht"
    }

    fn moves_by_projections(&self) -> bool {
        true
    }

    fn honours_groups(&self) -> bool {
        true
    }

    fn iterate(&self, run: &mut Run<'_>) -> Result<Status, Halt> {
        let (objective, scope, mut point) = (run.objective(), run.scope(), Point::first(run)?);
        loop {
            let is_full = scope.is_full(point.x.support());
            let own =
                is_full.then(|| point.best_length(objective, &scope.with_kept(point.x.support())));
            let Some(length) =
                own.flatten().or_else(|| point.best_length(objective, &point.steepest(&scope)))
            else {
                return Ok(Status::Converged);
            };
            let mut next = scope.project(&point.descended(length));
            let mut value = objective.value(&next);
            let keeps_support = next.support() == point.x.support() && value < point.value;
            if !keeps_support && !point.majorizes(&next, value, length) {
                (next, value, _) =
                    point.backtrack(objective, length / 2.0, |moved, _| scope.project(&moved));
            }
            run.report(&next, value)?;
            if scope.stalls(value, point.value) {
                return Ok(run.status_at_stall(&next));
            }
            point = Point::at(objective, next)?;
        }
    }
}
