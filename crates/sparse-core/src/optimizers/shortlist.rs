//! Cheap guesses at which changes of the support deserve a refit.

use crate::projection::ranked;
use crate::{Fit, Objective, Scope, SparseVector, SupportMove};

/// Proposes the likeliest moves to a [`RefitSearch`](super::RefitSearch).
///
/// In each method `x` is the minimiser on `support`, and `outside` holds the indices that may enter,
/// ascending. Where the scope has groups, both name a group by its leader.
pub trait Shortlist: Send {
    /// The indices whose addition is expected to lower f most.
    fn additions(&mut self, x: &SparseVector, support: &[usize], outside: &[usize]) -> Vec<usize>;

    /// Takes the true `gain` of the best of the additions or exchanges that it has just listed at `x`. If that shows its
    /// ranking to be poor, it may ask to list more of them. This method is internal to Sparsefit's own crates, and may change in
    /// any release.
    fn wants_to_list_again(&mut self, _x: &SparseVector, _gain: f64) -> bool {
        false
    }

    /// Those of the `removable` indices whose removal is expected to cost least.
    fn removals(
        &mut self,
        _x: &SparseVector,
        _support: &[usize],
        removable: Vec<usize>,
    ) -> Vec<usize> {
        removable
    }

    /// The `(removed, added)` pairs that are expected to lower f most. Only free indices may be removed.
    fn exchanges(
        &mut self,
        x: &SparseVector,
        support: &[usize],
        outside: &[usize],
        scope: &Scope,
    ) -> Vec<(usize, usize)>;

    /// Whether it can prove, at less cost than a refit, that f stays above `cutoff` on the support that
    /// `step` leads to. The value of `step` is not known yet.
    fn rules_out(
        &mut self,
        _x: &SparseVector,
        _support: &[usize],
        _step: &SupportMove,
        _cutoff: f64,
    ) -> bool {
        false
    }

    /// The refit of each of `steps`, where it is quicker to make them all at once. One may ignore the bounds on the
    /// coefficients, or be left unfinished, with a lower bound above `cutoff` or above the value of a feasible one.
    /// Unless the `scope` needs bounds, it may also be given up without such a bound, and then has the value ∞.
    /// This method is internal to Sparsefit's own crates, and may change in any release.
    fn refit_together(
        &mut self,
        _x: &SparseVector,
        _support: &[usize],
        _steps: &[SupportMove],
        _cutoff: f64,
        _scope: &Scope,
    ) -> Option<Vec<Fit>> {
        None
    }

    /// The arithmetic of one such refit of `size` indices among many. This method is internal to Sparsefit's own
    /// crates, and may change in any release.
    fn work_per_move(&self, _size: usize) -> Option<f64> {
        None
    }

    /// Whether its additions and exchanges leave out only moves that are proven not to lower f, or not to be the best.
    /// This method is internal to Sparsefit's own crates, and may change in any release.
    fn is_exhaustive(&self) -> bool {
        false
    }

    /// Roughly how many arithmetic operations one shortlist takes, at a support of `size` indices.
    fn listing_work(&self, size: usize) -> f64;
}

/// Shortlists by the gradient, which is all that a general objective offers.
pub(crate) struct SteepestFirst<'a> {
    pub(crate) objective: &'a dyn Objective,
    pub(crate) scope: Scope,
}

impl SteepestFirst<'_> {
    /// The `count` candidates with the largest |∇ⱼf(x)| relative to their scale, steepest first. Slopes
    /// that lead out of bounds count as zero, and a group has the norm of its members' slopes.
    pub(super) fn steepest(
        &self,
        x: &SparseVector,
        candidates: &[usize],
        count: usize,
    ) -> Vec<usize> {
        let mut gradient = vec![0.0; x.dimension()];
        self.objective.value_and_gradient(&x.to_dense(), &mut gradient);
        let scale = |j: usize| {
            self.objective.scales().map_or(1.0, |scales| scales[j].max(f64::MIN_POSITIVE))
        };
        let slope = |j: usize| self.scope.feasible_slope(j, 0.0, gradient[j]) / scale(j);
        ranked(count, candidates.iter().copied(), |leader| self.scope.group_norm(leader, slope))
    }
}

impl Shortlist for SteepestFirst<'_> {
    fn additions(&mut self, x: &SparseVector, _: &[usize], outside: &[usize]) -> Vec<usize> {
        self.steepest(x, outside, 8)
    }

    fn exchanges(
        &mut self,
        x: &SparseVector,
        support: &[usize],
        outside: &[usize],
        scope: &Scope,
    ) -> Vec<(usize, usize)> {
        let best_additions = self.steepest(x, outside, 2);
        let mut pairs = Vec::new();
        for removed in scope.counted(support) {
            let mut without = x.clone();
            scope.members(&removed).iter().for_each(|&index| without.set(index, 0.0));
            let replacements = self.steepest(&without, outside, 2);
            pairs.extend(best_additions.iter().chain(&replacements).map(|&added| (removed, added)));
        }
        pairs.sort_unstable();
        pairs.dedup();
        pairs
    }

    fn listing_work(&self, size: usize) -> f64 {
        (1 + size) as f64
            * (400.0 * self.objective.dimension() as f64).max(self.objective.refit_work(0) / 10.0)
    }
}
