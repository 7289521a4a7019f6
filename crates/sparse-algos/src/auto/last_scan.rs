//! The last step of `auto`, which looks for the move that a certificate would find.
//!
//! A certificate refits many more moves than a search can afford at every step. So each answer gets one scan of just those
//! moves. It proves nothing, and may therefore give up a refit as soon as that seems unable to win.

use sparse_core::internal::Rigour;
use sparse_core::{Halt, Objective, Run, Scope, Solution, SparseVector};
use sparse_linalg::parallel;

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
    let free = usual.free().len();
    // The work of refitting all exchanges, if a long scan can afford it. Every scan of a quadratic has covered them.
    let long_work = |k: usize| {
        let order = usual.with_kept(run.best(sizes[k]).x.support()).len() + 1;
        let work = (sizes[k] * free.saturating_sub(sizes[k])) as f64 * objective.refit_work(order);
        (!objective.is_quadratic() && work <= long.scan_budget()).then_some(work)
    };
    let estimates = Vec::from_iter((0..sizes.len()).map(long_work));
    (0..sizes.len()).filter(|&k| estimates[k].is_some()).for_each(|k| scanned.forget(k));
    loop {
        let (mut batch, mut left) = (Vec::new(), allowance);
        while left >= 0.0
            && let Some(k) = scanned.take_new(run, 0..sizes.len())
        {
            if sizes[k] > 0 && !run.is_proven(sizes[k]) {
                left -= estimates[k].unwrap_or(0.0);
                batch.push((long.with_sparsity(sizes[k]), run.best(sizes[k]).clone()));
            }
        }
        if batch.is_empty() {
            return Ok(());
        }
        let scans = parallel::map_long(&batch, |(scope, best)| scan(objective, scope, best));
        for ((scope, _), (found, work)) in batch.iter().zip(scans) {
            allowance -= work;
            if let Some((x, value)) = found {
                run.report_minimizer(&x, value)?;
                polish(run, &usual.with_sparsity(scope.sparsity()), &x)?;
            }
        }
        finds.spread(run)?;
        usual.check_interruption()?;
    }
}

/// The point after the best move from `best`, with its value, if that is lower. With it comes the work done.
fn scan(
    objective: &dyn Objective,
    scope: &Scope,
    best: &Solution,
) -> (Option<(SparseVector, f64)>, f64) {
    if scope.is_interrupted() {
        return (None, 0.0);
    }
    let mut search = scope.support_search(objective);
    search.go_to(&scope.with_kept(best.x.support()), &best.x);
    let addition = (!scope.is_full(search.support())).then(|| search.best_addition()).flatten();
    let step = addition
        .filter(|step| scope.improves(step.value, best.value))
        .or_else(|| search.best_exchange());
    step.iter().for_each(|step| search.apply(step));
    let is_lower = step.is_some() && scope.improves(search.value(), best.value);
    (is_lower.then(|| (search.point(), search.value())), search.work())
}
