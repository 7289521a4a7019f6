//! The global search over the sizes of a path: how they share the budget, and their finds.

use std::collections::HashSet;

use sparse_core::{Halt, Run};

use super::population::{global_search, polish};
use crate::bounds::unproven_sizes;
use crate::swap::shrink;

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
    for (done, &size) in sizes.iter().enumerate() {
        let mut share = left / (sizes.len() - done) as f64;
        if run.sizes().len() > 1 && is_close(run, size) {
            share = share.min(CLOSE_SHARE * budget / sizes.len() as f64);
        }
        left -= global_search(run, size, descent_work, share)?;
    }
    Ok(budget - left)
}

fn is_close(run: &Run<'_>, size: usize) -> bool {
    let best = run.best(size);
    let leaves_little =
        |bound: f64| best.value - bound <= CLOSE * run.scope().magnitude(best.value);
    best.lower_bound.is_some_and(leaves_little)
}

/// The best value of each size when something was last done with it, which tells whether it has improved since.
pub(super) struct Marks(Vec<f64>);

impl Marks {
    pub(super) fn of(run: &Run<'_>) -> Self {
        Self(run.sizes().into_iter().map(|size| run.best(size).value).collect())
    }

    /// Makes the size at this `position` new.
    pub(super) fn forget(&mut self, position: usize) {
        self.0[position] = f64::MAX;
    }

    /// The first of these `positions` in the path whose size has improved. It is marked anew.
    pub(super) fn take_new(
        &mut self,
        run: &Run<'_>,
        mut positions: impl Iterator<Item = usize>,
    ) -> Option<usize> {
        let (scope, sizes) = (run.scope(), run.sizes());
        let position = positions.find(|&k| scope.improves(run.best(sizes[k]).value, self.0[k]))?;
        self.0[position] = run.best(sizes[position]).value;
        Some(position)
    }
}

/// Passes the finds of each size on to all others.
pub(super) struct Finds {
    marks: Marks,
    /// The supports from which backward steps have been taken.
    visited: HashSet<Vec<usize>>,
}

impl Finds {
    /// Whatever beats the present answers of `run` will count as a find.
    pub(super) fn new(run: &Run<'_>) -> Self {
        Self { marks: Marks::of(run), visited: HashSet::new() }
    }

    /// The same, but the answers at these `sizes` are finds already.
    pub(super) fn at(run: &Run<'_>, sizes: &[usize]) -> Self {
        let mut finds = Self::new(run);
        let positions =
            run.sizes().into_iter().enumerate().filter(|(_, size)| sizes.contains(size));
        positions.for_each(|(position, _)| finds.marks.forget(position));
        finds
    }

    /// Starts a local search from each find at its two neighbouring sizes, and takes backward steps from it through all
    /// smaller ones. What they gain is a find in turn.
    pub(super) fn spread(&mut self, run: &mut Run<'_>) -> Result<(), Halt> {
        let sizes = run.sizes();
        while let Some(k) = self.marks.take_new(run, (0..sizes.len()).rev()) {
            let (found, open) = (run.best(sizes[k]).x.clone(), unproven_sizes(run));
            for &size in [k + 1, k.wrapping_sub(1)].iter().filter_map(|&next| sizes.get(next)) {
                if open.contains(&size) {
                    polish(run, &run.scope().with_sparsity(size), &found)?;
                }
            }
            let smaller = &open[..open.partition_point(|&size| size < sizes[k])];
            if smaller.is_empty() {
                continue;
            }
            let scope = run.scope().with_shortlists_only();
            let mut search = scope.support_search(run.objective());
            search.go_to(&scope.with_kept(found.support()), &found);
            for scope in smaller.iter().rev().map(|&size| scope.with_sparsity(size)) {
                shrink(&mut *search, &scope);
                let x = search.point();
                if scope.improves(search.value(), run.best(scope.sparsity()).value) {
                    run.report_minimizer(&x, search.value())?;
                    polish(run, &run.scope().with_sparsity(scope.sparsity()), &x)?;
                }
                if !self.visited.insert(x.support().to_vec()) || scope.is_interrupted() {
                    break;
                }
            }
        }
        Ok(())
    }
}
