//! Matching pursuit.

use sparse_core::projection::top;
use sparse_core::{Halt, Need, Run, Solver, Status, settings};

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

    fn honours_entries(&self) -> bool {
        true
    }

    fn iterate(&self, run: &mut Run<'_>) -> Result<Status, Halt> {
        run.prepare(Need::Scales)?;
        let (scales, width) = (run.objective().scales(), run.objective().entry_width());
        coordinate_descent(self, run, |search, scope| {
            let candidates = scope.movable(search.point().support());
            let gradient = search.gradient();
            let slope = |j: usize| gradient[j].abs() / scales.map_or(1.0, |scales| scales[j]);
            // A zero column's slope is NaN, which `max` turns into 0.
            let of_entry =
                |first: usize| (first..first + width).map(|j| slope(j).max(0.0)).reduce(f64::hypot);
            let firsts = candidates.into_iter().filter(|j| j.is_multiple_of(width));
            let steepest = top(1, firsts, |first| of_entry(first).unwrap_or(0.0));
            search.best_move(None, &steepest)
        })
    }
}
