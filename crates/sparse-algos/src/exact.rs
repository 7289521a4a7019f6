//! Branch and bound, without a budget.

use sparse_core::settings::check;
use sparse_core::{Halt, Run, Solver, Status, settings};

use crate::Auto;
use crate::branch_and_bound::prove;

settings! {
    /// Branch and bound. Its time can grow exponentially, so give it a time limit on a large problem.
    ///
    /// - **Step:** start from the answer of [`Auto`]. Then put indices in or out in turn, and drop a
    ///   branch when even all its remaining indices together cannot beat the best value. One run serves
    ///   every size of a path.
    /// - **Needs:** a convex f.
    /// - **Ends at:** the global optimum. Stopped early, it has a valid lower bound.
    /// - **Source:** Furnival and Wilson, *Regressions by leaps and bounds*, Technometrics 16 (1974).
    pub struct Exact {
        /// The budget of the search for a first answer, as a multiple of that of `auto`.
        effort: f64 = 0.02 => check::non_negative,
    }
}

impl Solver for Exact {
    fn name(&self) -> &'static str {
        "exact"
    }

    fn follows_paths(&self) -> bool {
        true
    }

    fn honours_groups_and_bounds(&self) -> bool {
        true
    }

    fn iterate(&self, run: &mut Run<'_>) -> Result<Status, Halt> {
        if !run.objective().is_convex() {
            return Err(self.lacks("an objective that is known to be convex").into());
        }
        let status = Auto::default().effort(self.effort).iterate(run)?;
        Ok(if prove(run, f64::INFINITY)? { status } else { Status::NumericalTrouble })
    }
}
