//! The lower bounds that take no branching.

use sparse_core::relaxation::{Relaxation, full_fit_bound};
use sparse_core::{Halt, Run};

/// The sizes whose best value is still above their lower bound. Size 0 has only one support.
pub(crate) fn unproven_sizes(run: &Run<'_>) -> Vec<usize> {
    run.sizes().into_iter().filter(|&size| size > 0 && !run.is_proven(size)).collect()
}

/// The relaxation of `run`, if its modulus can be found within `budget`, or within more where it promises a proof.
pub(crate) fn relaxation_within<'a>(run: &Run<'a>, budget: f64) -> Option<Relaxation<'a>> {
    let (objective, scope) = (run.objective(), run.scope());
    Relaxation::for_point(objective, &scope, &run.best(scope.sparsity()).x, budget)
}

/// Tells `run` the bound of `relaxation` at each size that is not proven, within about `budget` for them all.
pub(crate) fn bound_by_relaxation(
    run: &mut Run<'_>,
    relaxation: &Relaxation<'_>,
    budget: f64,
) -> Result<(), Halt> {
    let sizes = unproven_sizes(run);
    let (share, gradient_work) = (budget / sizes.len() as f64, run.objective().gradient_work());
    for size in sizes.into_iter().filter(|_| share >= gradient_work) {
        run.prove(size, relaxation.bound(size, &run.best(size).x, share));
        run.check_limits()?;
    }
    Ok(())
}

/// Tells `run` the minimum on all indices, if some size is not proven and `budget` allows.
pub(crate) fn bound_by_full_fit(run: &mut Run<'_>, budget: f64) {
    let (scope, Some(&largest)) = (run.scope(), unproven_sizes(run).last()) else { return };
    if let Some(bound) = full_fit_bound(run.objective(), &scope, &run.best(largest).x, budget) {
        run.prove(scope.sparsity(), bound);
    }
}
