//! The values that a subtree has to beat, and the better supports that it finds.

use sparse_core::tolerance::PRUNING;
use sparse_core::{Fit, Halt, Objective, Run, Scope, SparseVector};

#[derive(Clone)]
pub(super) struct Incumbents<'a> {
    pub(super) objective: &'a dyn Objective,
    pub(super) scope: Scope,
    /// The [cutoff](Self::cutoff) for each count of free indices, from 0 to s.
    cutoffs: Vec<f64>,
    /// For each count, the least wanted size that has room for it. That size's incumbent sets the cutoff.
    sizes: Vec<usize>,
    improvements: Vec<Fit>,
    /// The least bound of any support whose refit did not converge, or ∞ if there was none.
    pub(super) unresolved: f64,
}

impl<'a> Incumbents<'a> {
    pub(super) fn new(run: &Run<'a>) -> Self {
        let (scope, wanted) = (run.scope(), run.sizes());
        let sizes: Vec<_> = (0..=scope.sparsity())
            .map(|count| wanted[wanted.partition_point(|&size| size < count)])
            .collect();
        let cutoffs = sizes.iter().map(|&size| cutoff(&scope, run.best(size).value)).collect();
        let (objective, unresolved) = (run.objective(), f64::INFINITY);
        Self { objective, scope, cutoffs, sizes, improvements: Vec::new(), unresolved }
    }

    /// The value that a support of `count` free indices must get below to be an improvement. It never rises
    /// with the count, and is −∞ beyond s.
    pub(super) fn cutoff(&self, count: usize) -> f64 {
        self.cutoffs.get(count).copied().unwrap_or(f64::NEG_INFINITY)
    }

    /// Refits on the free indices `support`, and keeps the fit if it is an improvement. `bound` is that of the
    /// node which the support belongs to. Returns the work done.
    pub(super) fn evaluate(
        &mut self,
        support: &[usize],
        start: Option<&SparseVector>,
        bound: f64,
    ) -> f64 {
        let zero = SparseVector::zeros(self.objective.dimension());
        let fit = self.scope.refit(self.objective, support, start.unwrap_or(&zero));
        if !fit.status.is_at_infimum() {
            self.unresolved = self.unresolved.min(bound);
        }
        let count = self.scope.count(fit.x.support());
        if fit.value < self.cutoff(count) {
            for (old, _) in
                self.cutoffs.iter_mut().zip(&self.sizes).filter(|(_, size)| **size >= count)
            {
                *old = old.min(cutoff(&self.scope, fit.value));
            }
            self.improvements.push(fit);
        }
        self.objective.refit_work(support.len())
    }

    /// Hands the improvements to `run`.
    pub(super) fn report(self, run: &mut Run<'_>) -> Result<(), Halt> {
        self.improvements.iter().try_for_each(|fit| run.report_minimizer(&fit.x, fit.value))
    }
}

/// An incumbent's `value`, less the pruning margin and the rounding error of f.
fn cutoff(scope: &Scope, value: f64) -> f64 {
    value - (PRUNING * value.abs() + scope.threshold(0.0))
}
