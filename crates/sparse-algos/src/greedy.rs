//! The loop that the greedy methods share.

use sparse_core::{Halt, Scope, SparseVector, Status, SupportMove, SupportSearch};

/// Takes note of a point of a search, and its value.
pub(crate) type Report<'r> = dyn FnMut(&SparseVector, f64) -> Result<(), Halt> + 'r;

/// Adds the index that `choose` picks and reports the step, until the support is full or no
/// addition lowers f.
pub(crate) fn grow<'s>(
    search: &mut (dyn SupportSearch + 's),
    scope: &Scope,
    choose: impl Fn(&mut (dyn SupportSearch + 's)) -> Option<SupportMove>,
    report: &mut Report<'_>,
) -> Result<Status, Halt> {
    while !scope.is_full(search.support()) {
        let Some(step) = choose(search) else { return Ok(Status::RankDeficient) };
        let before = search.value();
        if !scope.improves(step.value, before) {
            break;
        }
        search.apply(&step);
        report(&search.point(), search.value())?;
        if search.value() >= before {
            // The predicted gain was lost to rounding, and going on could cycle.
            break;
        }
    }
    Ok(Status::Converged)
}
