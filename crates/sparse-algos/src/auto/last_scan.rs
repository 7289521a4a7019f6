//! The last step of `auto`, which looks for the move that a certificate would find.
//!
//! A certificate refits many more moves than a search can afford at every step. So each answer gets one scan of just those
//! moves. It proves nothing, and may therefore give up a refit as soon as that seems unable to win.

use sparse_core::internal::Rigour;
use sparse_core::{Halt, Run};

use super::path::{Finds, Marks};
use super::population::polish;

/// Scans each answer that is not proven, with this `share` of a certificate's budget for a scan, and goes on from what it
/// finds. No scan is begun once the work exceeds `allowance`. `scanned` marks the answers at which a local search has ended.
pub(super) fn scan_answers(
    run: &mut Run<'_>,
    finds: &mut Finds,
    mut scanned: Marks,
    share: f64,
    mut allowance: f64,
) -> Result<(), Halt> {
    let (objective, usual, sizes) = (run.objective(), run.scope(), run.sizes());
    let long = usual.with_long_scans(Rigour::Quick, share);
    // Every scan of a quadratic covers all moves.
    if !objective.is_quadratic() && long.scan_budget() > usual.scan_budget() {
        scanned = Marks::none(run);
    }
    while let Some(k) = scanned.take_new(run, 0..sizes.len()).filter(|_| allowance >= 0.0) {
        if sizes[k] == 0 || run.is_proven(sizes[k]) {
            continue;
        }
        let (scope, best) = (long.with_sparsity(sizes[k]), run.best(sizes[k]).clone());
        let mut search = scope.support_search(objective);
        search.go_to(&scope.with_kept(best.x.support()), &best.x);
        let addition = (!scope.is_full(search.support())).then(|| search.best_addition()).flatten();
        let step = addition
            .filter(|step| scope.improves(step.value, best.value))
            .or_else(|| search.best_exchange());
        step.iter().for_each(|step| search.apply(step));
        allowance -= search.work();
        if step.is_some() && scope.improves(search.value(), best.value) {
            run.report_minimizer(&search.point(), search.value())?;
            polish(run, &usual.with_sparsity(sizes[k]), &search.point())?;
            finds.spread(run)?;
        }
        usual.check_interruption()?;
    }
    Ok(())
}
