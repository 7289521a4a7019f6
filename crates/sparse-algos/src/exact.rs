//! Branch and bound, without a budget.

use sparse_core::relaxation::Relaxation;
use sparse_core::settings::check;
use sparse_core::{Halt, Run, Solver, Status, settings};

use crate::Auto;
use crate::bounds::{bound_by_relaxation, unproven_sizes};
use crate::branch_and_bound::{Trees, is_small, prove};

/// The work that the first bound of each size may take, in gradients.
const GRADIENTS_PER_ROOT: f64 = 30.0;

settings! {
    /// Branch and bound. Its time can grow exponentially, so give it a time limit on a large problem.
    ///
    /// - **Step:** start from the answer of [`Auto`]. Then put indices in or out in turn, and drop a
    ///   branch when a lower bound shows that it cannot beat the best value. The bound is the fit on all
    ///   the branch's indices, or the perspective relaxation if f is strongly convex.
    /// - **Needs:** a convex f, or principal components.
    /// - **Ends at:** the global optimum, unless rounding hides it. Stopped early, it has a valid lower bound.
    /// - **Source:** Furnival and Wilson, *Regressions by leaps and bounds*, Technometrics 16 (1974), and Liu,
    ///   Shafiee and Lodi, *Scalable first-order method for certifying optimal k-sparse GLMs*, ICML 2025.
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

    fn honours_side_constraints(&self) -> bool {
        true
    }

    fn honours_groups_and_bounds(&self) -> bool {
        true
    }

    fn proof_effort(&self) -> f64 {
        f64::INFINITY
    }

    fn iterate(&self, run: &mut Run<'_>) -> Result<Status, Halt> {
        if !run.scope().has_global_refits(run.objective()) {
            return Err(self.lacks("an objective that is known to be convex").into());
        }
        // On a small problem the plain tree mostly ends before other bounds would have paid for themselves.
        let takes_bounds = !is_small(run);
        let status = Auto::default().effort(self.effort).search(run, takes_bounds)?;
        let is_open = !unproven_sizes(run).is_empty() && !run.scope().has_side_constraints();
        let relaxation = is_open
            .then(|| Relaxation::new(run.objective(), &run.scope(), f64::INFINITY))
            .flatten();
        let trees = Trees::all(relaxation.as_ref());
        if let Some(relaxation) = trees.relaxation.filter(|_| takes_bounds) {
            // Every size gets a bound first, in case time runs out before its tree is reached.
            let budget =
                GRADIENTS_PER_ROOT * run.objective().gradient_work() * run.sizes().len() as f64;
            bound_by_relaxation(run, relaxation, budget)?;
        }
        prove(run, trees, f64::INFINITY)?;
        Ok(status)
    }
}
