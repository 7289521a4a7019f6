//! The loop shared by the methods that move one coordinate at a time: `gss`, `pss` and `mp`.

use sparse_core::{CoordinateMove, CoordinateSearch, Halt, Run, Scope, Solver, Status};

use crate::tolerance::COORDINATE_NEW_ENTRY_MARGIN;

/// Makes the move that `choose` picks, for as long as it lowers f. A complex or joint entry moves as a whole.
pub(crate) fn coordinate_descent(
    solver: &dyn Solver,
    run: &mut Run<'_>,
    choose: impl Fn(&mut dyn CoordinateSearch, &Scope) -> Option<CoordinateMove>,
) -> Result<Status, Halt> {
    let (scope, (start, _)) = (run.scope(), run.begin()?);
    let mut search = match run.objective() {
        objective if objective.entry_width() == 1 => objective.coordinate_search(&start, &scope),
        objective => objective
            .entry_search(&start, &scope)
            .ok_or_else(|| solver.lacks("least squares, if the entries are complex or joint"))?,
    };
    if let Some(interruption) = scope.interruption() {
        return Ok(interruption);
    }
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
    if step.removed.is_some() || scope.is_used(step.index, search.point()) {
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
