//! Orthogonal matching pursuit.

use sparse_core::{GreedyRule, Halt, Run, Solver, Status, settings};

use crate::greedy::grow;

settings! {
    /// Orthogonal matching pursuit.
    ///
    /// - **Step:** add the index with the largest |∇ⱼf| relative to its scale, which for least
    ///   squares is |aⱼᵀr|/‖aⱼ‖, and refit.
    /// - **Needs:** a gradient.
    /// - **Ends at:** a basic feasible point. An exact solution with fewer than (1 + 1/μ)/2 entries,
    ///   for a matrix of mutual coherence μ, is found in as many steps.
    /// - **Source:** Pati, Rezaiifar and Krishnaprasad, *Orthogonal matching pursuit* (1993). The
    ///   guarantee is from Tropp, *Greed is good* (2004).
    pub struct Omp {}
}

impl Solver for Omp {
    fn name(&self) -> &'static str {
        "omp"
    }

    fn greedy_rule(&self) -> Option<GreedyRule> {
        Some(GreedyRule::Steepest)
    }

    fn honours_groups_and_bounds(&self) -> bool {
        true
    }

    fn iterate(&self, run: &mut Run<'_>) -> Result<Status, Halt> {
        let (mut search, scope) = (run.begin_search()?, run.scope());
        grow(&mut *search, &scope, |search| search.steepest_addition(), &mut |x, f| {
            run.report_minimizer(x, f)
        })
    }
}
