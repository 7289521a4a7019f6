//! Matching pursuit.

use sparse_core::projection::top;
use sparse_core::{Halt, Run, Solver, Status, settings};

use crate::simplex::coordinate_descent;

settings! {
    /// Matching pursuit.
    ///
    /// - **Step:** minimise along the index with the largest |∇ⱼf| relative to its scale, which for
    ///   least squares is |aⱼᵀr|/‖aⱼ‖. Once there are s entries, only they are candidates.
    /// - **Needs:** a gradient.
    /// - **Ends at:** a basic feasible point, to which it converges only linearly.
    /// - **Source:** Mallat and Zhang, *Matching pursuits with time-frequency dictionaries* (1993).
    pub struct Mp {}
}

impl Solver for Mp {
    fn name(&self) -> &'static str {
        "mp"
    }

    fn iterate(&self, run: &mut Run<'_>) -> Result<Status, Halt> {
        let scales = run.objective().scales();
        coordinate_descent(run, |search, scope| {
            let candidates = scope.movable(search.point().support());
            let gradient = search.gradient();
            let steepest = top(1, candidates, |j| gradient[j].abs() / scales.map_or(1.0, |s| s[j]));
            search.best_move(None, &steepest)
        })
    }
}
