//! Cheap guesses at which changes of the support deserve a refit.

use crate::projection::ranked;
use crate::{Objective, Scope, SparseVector};

/// Proposes the most promising moves to a [`RefitSearch`](super::RefitSearch).
///
/// In each method `x` is the minimiser on `support`, and `outside` holds the indices that may enter.
pub trait Shortlist: Send {
    /// The indices whose addition promises most.
    fn additions(&mut self, x: &SparseVector, support: &[usize], outside: &[usize]) -> Vec<usize>;

    /// The `(removed, added)` pairs that promise most. Only free indices may be removed.
    fn exchanges(
        &mut self,
        x: &SparseVector,
        support: &[usize],
        outside: &[usize],
        scope: &Scope,
    ) -> Vec<(usize, usize)>;

    /// Roughly how many arithmetic operations a refit of `size` indices takes.
    fn refit_work(&self, size: usize) -> f64;

    /// Roughly how many arithmetic operations one shortlist takes, at a support of `size` indices.
    fn listing_work(&self, size: usize) -> f64;
}

/// Shortlists by the gradient, which is all that a general objective offers.
pub(crate) struct SteepestFirst<'a, O: ?Sized>(pub(crate) &'a O);

/// The `count` candidates with the largest |∇ⱼf(x)| relative to their scale, steepest first.
pub(super) fn steepest<O: Objective + ?Sized>(
    objective: &O,
    x: &SparseVector,
    candidates: &[usize],
    count: usize,
) -> Vec<usize> {
    let mut gradient = vec![0.0; x.dimension()];
    objective.value_and_gradient(&x.to_dense(), &mut gradient);
    let scales = objective.scales();
    let slope = |index: usize| gradient[index].abs() / scales.map_or(1.0, |scales| scales[index]);
    ranked(count, candidates.iter().copied(), slope)
}

impl<O: Objective + ?Sized> SteepestFirst<'_, O> {
    /// The cost of a gradient is unknown; this is that of a model with 100 rows.
    fn gradient_work(&self) -> f64 {
        400.0 * self.0.dimension() as f64
    }
}

impl<O: Objective + ?Sized> Shortlist for SteepestFirst<'_, O> {
    fn additions(&mut self, x: &SparseVector, _: &[usize], outside: &[usize]) -> Vec<usize> {
        steepest(self.0, x, outside, 8)
    }

    fn exchanges(
        &mut self,
        x: &SparseVector,
        support: &[usize],
        outside: &[usize],
        scope: &Scope,
    ) -> Vec<(usize, usize)> {
        let best_additions = steepest(self.0, x, outside, 2);
        let mut pairs = Vec::new();
        for removed in scope.counted(support) {
            let mut without = x.clone();
            without.set(removed, 0.0);
            let replacements = steepest(self.0, &without, outside, 2);
            pairs.extend(best_additions.iter().chain(&replacements).map(|&added| (removed, added)));
        }
        pairs.sort_unstable();
        pairs.dedup();
        pairs
    }

    fn refit_work(&self, size: usize) -> f64 {
        (10 + 3 * size) as f64 * self.gradient_work()
    }

    fn listing_work(&self, size: usize) -> f64 {
        (1 + size) as f64 * self.gradient_work()
    }
}
