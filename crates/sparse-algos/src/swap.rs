//! Local search by exchanges.

use sparse_core::{Halt, Run, Scope, Solver, Status, SupportSearch, settings};

use crate::greedy::{Report, grow};

settings! {
    /// Forward selection followed by exchanges.
    ///
    /// - **Step:** fill the support as forward selection does, then make the exchange of one index
    ///   that lowers f most after the refit. A path is solved upwards and then downwards.
    /// - **Needs:** a gradient.
    /// - **Ends at:** a swap-optimal point, wherever the objective's search covers every exchange.
    ///   That of least squares always does.
    /// - **Source:** the sequential replacement of Miller, *Subset Selection in Regression*, 2nd edition (2002),
    ///   chapter 3.
    pub struct Swap {}
}

impl Solver for Swap {
    fn name(&self) -> &'static str {
        "swap"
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

    fn iterate(&self, run: &mut Run<'_>) -> Result<Status, Halt> {
        let mut search = run.begin_search()?;
        search_each_size(&mut *search, run)
    }
}

/// Runs the local search at each size of the run, from the smallest to the largest and back.
pub(crate) fn search_each_size(
    search: &mut dyn SupportSearch,
    run: &mut Run<'_>,
) -> Result<Status, Halt> {
    let (scope, sizes, mut status) = (run.scope(), run.sizes(), Status::Converged);
    for &size in &sizes {
        status = local_search(search, &scope.with_sparsity(size), &mut |x, f| {
            run.report_minimizer(x, f)
        })?;
    }
    if run.rescue(search) {
        run.report_minimizer(&search.point(), search.value())?;
        status = local_search(search, &scope, &mut |x, f| run.report_minimizer(x, f))?;
    }
    for &size in sizes.iter().rev().skip(1) {
        let scope = scope.with_sparsity(size);
        shrink(search, &scope);
        scope.check_interruption()?;
        // Back at the best support of this size, there is nothing new to scan.
        if search.point().support() != run.best(size).x.support() {
            run.report_minimizer(&search.point(), search.value())?;
            local_search(search, &scope, &mut |x, f| run.report_minimizer(x, f))?;
        }
    }
    Ok(status)
}

/// Removes the least useful indices until the support is feasible.
pub(crate) fn shrink(search: &mut dyn SupportSearch, scope: &Scope) {
    while scope.count(search.support()) > scope.sparsity() {
        let Some(step) = search.best_removal() else {
            return search.go_to(scope.kept(), &search.point());
        };
        search.apply(&step);
    }
}

/// Takes `search` to a point that no addition or exchange improves, and reports each step.
pub(crate) fn local_search(
    search: &mut dyn SupportSearch,
    scope: &Scope,
    report: &mut Report<'_>,
) -> Result<Status, Halt> {
    // A scan that is cut short finds no move, which must not send the search on to the next size.
    loop {
        scope.check_interruption()?;
        let status = grow(search, scope, |search| search.best_addition(), report)?;
        scope.check_interruption()?;
        let Some(step) = search.best_exchange() else { return Ok(status) };
        let before = search.value();
        search.apply(&step);
        report(&search.point(), search.value())?;
        if search.value() >= before {
            // The predicted gain was lost to rounding, and going on could cycle.
            return Ok(status);
        }
    }
}
