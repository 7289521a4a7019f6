//! The values that a subtree has to beat.

use sparse_core::{Fit, Halt, Objective, Run, Scope, SparseVector, Status};

#[derive(Clone)]
pub(super) struct Incumbents<'a> {
    pub(super) objective: &'a dyn Objective,
    pub(super) scope: Scope,
    /// For each number of free entries up to s, the value below which a support is an improvement.
    bars: Vec<f64>,
    /// The least wanted size that has room for each number of entries.
    sizes: Vec<usize>,
    finds: Vec<Fit>,
    /// The lowest bound of a support that could not be refitted, and so stays open.
    floor: f64,
}

impl<'a> Incumbents<'a> {
    pub(super) fn new(run: &Run<'a>) -> Self {
        let (scope, wanted) = (run.scope(), run.sizes());
        let sizes: Vec<_> = (0..=scope.sparsity())
            .map(|count| wanted[wanted.partition_point(|&size| size < count)])
            .collect();
        let bars = sizes.iter().map(|&size| bar(&scope, run.best(size).value)).collect();
        Self {
            objective: run.objective(),
            scope,
            bars,
            sizes,
            finds: Vec::new(),
            floor: f64::INFINITY,
        }
    }

    /// The value that a support of `count` free indices must get below. It never rises with the count.
    pub(super) fn bar(&self, count: usize) -> f64 {
        self.bars.get(count).copied().unwrap_or(f64::NEG_INFINITY)
    }

    /// Refits on the free indices `support`, which lie under `bound`, and keeps the fit if it improves.
    /// Returns the work done.
    pub(super) fn weigh(
        &mut self,
        support: &[usize],
        start: Option<&SparseVector>,
        bound: f64,
    ) -> f64 {
        let zero = SparseVector::zeros(self.objective.dimension());
        let fit = self.scope.refit(self.objective, support, start.unwrap_or(&zero));
        if !matches!(fit.status, Status::Converged | Status::RankDeficient | Status::Separable) {
            self.floor = self.floor.min(bound);
        }
        let count = self.scope.count(fit.x.support());
        if fit.value < self.bar(count) {
            let served = self.bars.iter_mut().zip(&self.sizes).filter(|(_, size)| **size >= count);
            served.for_each(|(old, _)| *old = old.min(bar(&self.scope, fit.value)));
            self.finds.push(fit);
        }
        self.objective.refit_work(support.len())
    }

    /// Hands the improvements to `run`, and returns the floor.
    pub(super) fn report(self, run: &mut Run<'_>) -> Result<f64, Halt> {
        self.finds.iter().try_for_each(|fit| run.step_to(&fit.x, fit.value)).map(|()| self.floor)
    }
}

/// A proof must not rest on a loose tolerance, so this is fixed, and well inside the certificate's.
fn bar(scope: &Scope, value: f64) -> f64 {
    value - (1e-10 * value.abs() + scope.threshold(0.0))
}
