//! The loop that the greedy methods share.

use sparse_core::{Halt, Scope, Status, SupportMove, SupportSearch};

/// Adds the index that `choose` picks and reports the step, until the support is full or no
/// addition lowers f.
pub(crate) fn grow<'s>(
    search: &mut (dyn SupportSearch + 's),
    scope: &Scope,
    choose: impl Fn(&mut (dyn SupportSearch + 's)) -> Option<SupportMove>,
    report: &mut dyn FnMut(&dyn SupportSearch) -> Result<(), Halt>,
) -> Result<Status, Halt> {
    while !scope.is_full(search.support()) {
        let Some(step) = choose(search) else { return Ok(Status::RankDeficient) };
        if !scope.improves(step.value, search.value()) {
            break;
        }
        search.apply(&step);
        report(search)?;
    }
    Ok(Status::Converged)
}
