//! The loop shared by the methods that move one coordinate at a time: `gss`, `pss` and `mp`.

use sparse_core::tolerance::COORDINATE_NEW_ENTRY_MARGIN;
use sparse_core::{CoordinateMove, CoordinateSearch, Halt, Run, Scope, Status};

/// Makes the move that `choose` picks, for as long as it lowers f.
pub(crate) fn coordinate_descent(
    run: &mut Run<'_>,
    choose: impl Fn(&mut dyn CoordinateSearch, &Scope) -> Option<CoordinateMove>,
) -> Result<Status, Halt> {
    let (scope, (start, _)) = (run.scope(), run.begin()?);
    let mut search = run.objective().coordinate_search(&start, &scope);
    loop {
        match choose(&mut *search, &scope).map(|step| prefer_support(step, &mut *search, &scope)) {
            Some(step) if scope.improves(step.value, search.value()) => search.apply(&step),
            _ => return Ok(run.status_at_stall(search.point())),
        }
        run.report(search.point(), search.value())?;
    }
}

/// Returns `step`, unless it adds an index to the support and the best move within the support
/// lowers f almost as much. Then it returns that move. This keeps out the second of two columns
/// that differ only by rounding.
fn prefer_support(
    step: CoordinateMove,
    search: &mut dyn CoordinateSearch,
    scope: &Scope,
) -> CoordinateMove {
    if step.removed.is_some() || search.point().get(step.index) != 0.0 {
        return step;
    }
    let slack = COORDINATE_NEW_ENTRY_MARGIN * (search.value() - step.value)
        + scope.threshold(search.value());
    let support = search.point().support().to_vec();
    search
        .best_move(None, &support)
        .filter(|inside| inside.value <= step.value + slack)
        .unwrap_or(step)
}
