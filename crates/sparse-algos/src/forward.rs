//! Forward selection.

use sparse_core::{GreedyRule, Halt, Run, Solver, Status, SupportSearch, settings};

use crate::greedy::grow;

settings! {
    /// Forward selection, also known as orthogonal least squares.
    ///
    /// - **Step:** add the index that lowers f most after the refit. For least squares it has the
    ///   largest (aⱼᵀr)²/‖Paⱼ‖², where P projects onto the orthogonal complement of the chosen columns.
    /// - **Needs:** a gradient.
    /// - **Ends at:** a basic feasible point.
    /// - **Source:** Chen, Billings and Luo, *Orthogonal least squares methods and their
    ///   application to non-linear system identification* (1989).
    pub struct Forward {}
}

impl Solver for Forward {
    fn name(&self) -> &'static str {
        "forward"
    }

    fn greedy_rule(&self) -> Option<GreedyRule> {
        Some(GreedyRule::Best)
    }

    fn honours_side_constraints(&self) -> bool {
        true
    }

    fn honours_groups_and_bounds(&self) -> bool {
        true
    }

    fn iterate(&self, run: &mut Run<'_>) -> Result<Status, Halt> {
        let (mut search, scope) = (run.begin_search()?, run.scope());
        let fill = |search: &mut dyn SupportSearch, run: &mut Run<'_>| {
            grow(search, &scope, |search| search.best_addition(), &mut |x, f| {
                run.report_minimizer(x, f)
            })
        };
        let status = fill(&mut *search, run)?;
        if run.rescue(&mut *search) { fill(&mut *search, run) } else { Ok(status) }
    }
}
