//! Local search by exchanges.

use sparse_core::{Halt, Run, Scope, Solver, Status, SupportSearch, settings};

use crate::greedy::grow;

settings! {
    /// Forward selection followed by exchanges.
    ///
    /// - **Step:** fill the support as forward selection does, then make the exchange of one index
    ///   that lowers f most after the refit.
    /// - **Needs:** a gradient.
    /// - **Ends at:** a swap-optimal point, wherever the objective's search weighs every exchange.
    ///   That of least squares always does.
    pub struct Swap {}
}

impl Solver for Swap {
    fn name(&self) -> &'static str {
        "swap"
    }

    fn iterate(&self, run: &mut Run<'_>) -> Result<Status, Halt> {
        let (mut search, scope) = (run.begin_search()?, run.scope());
        descend(&mut *search, &scope, &mut |at| run.step_to(at))
    }
}

/// Takes `search` to a point that no addition or exchange improves, and reports each step.
pub(crate) fn descend(
    search: &mut dyn SupportSearch,
    scope: &Scope,
    report: &mut dyn FnMut(&dyn SupportSearch) -> Result<(), Halt>,
) -> Result<Status, Halt> {
    loop {
        let status = grow(search, scope, |search| search.best_addition(), report)?;
        let Some(step) = search.best_exchange() else { return Ok(status) };
        let before = search.value();
        search.apply(&step);
        report(search)?;
        if search.value() >= before {
            // Rounding took back what the scan promised, and going on could cycle.
            return Ok(status);
        }
    }
}
