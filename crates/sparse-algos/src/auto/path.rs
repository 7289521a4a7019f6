//! The global search over the sizes of a path: how they share the budget, and their finds.

use sparse_core::{Halt, Run};

use super::population::{global_search, polish};
use crate::bounds::unproven_sizes;

/// An answer is *close* if a lower bound leaves at most this share of its value to gain. The useless columns of a tall
/// table have many local minima that are this close, and no test could tell them apart.
const CLOSE: f64 = 1e-3;
/// The part of its share of the budget that a close answer gets on a path. A size that is asked for alone gets all.
const CLOSE_SHARE: f64 = 0.05;

/// Searches each size that is not proven, with an equal share of what is left of `budget`. One plain descent takes
/// `descent_work`. Returns the work done.
pub(super) fn search_globally(
    run: &mut Run<'_>,
    descent_work: f64,
    budget: f64,
) -> Result<f64, Halt> {
    let (sizes, mut left) = (unproven_sizes(run), budget);
    let before = Vec::from_iter(sizes.iter().map(|&size| run.best(size).value));
    for (done, &size) in sizes.iter().enumerate() {
        let mut share = left / (sizes.len() - done) as f64;
        if run.sizes().len() > 1 && is_close(run, size) {
            share = share.min(CLOSE_SHARE * budget / sizes.len() as f64);
        }
        left -= global_search(run, size, descent_work, share)?;
    }

    // A better support is a good start for the next size up, and for the next one down.
    let pairs = (1..sizes.len()).map(|k| (k - 1, k));
    for (from, to) in pairs.clone().chain(pairs.rev().map(|(lower, upper)| (upper, lower))) {
        let (scope, found) = (run.scope().with_sparsity(sizes[to]), run.best(sizes[from]));
        if scope.improves(found.value, before[from]) && !run.is_proven(sizes[to]) {
            polish(run, &scope, &found.x.clone())?;
        }
    }
    Ok(budget - left)
}

fn is_close(run: &Run<'_>, size: usize) -> bool {
    let best = run.best(size);
    let leaves_little =
        |bound: f64| best.value - bound <= CLOSE * run.scope().magnitude(best.value);
    best.lower_bound.is_some_and(leaves_little)
}
