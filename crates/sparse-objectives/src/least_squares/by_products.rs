//! The support search on a large implicit matrix whose exact column norms would cost more than the search.
//!
//! Moves are ranked by the gradient and the estimated norms, and the likeliest few are refitted. Such a scan can
//! refute a condition, but not prove it.

use sparse_core::optimizers::{RefitSearch, Shortlist};
use sparse_core::projection::ranked;
use sparse_core::{Objective, Scope, SparseVector, SupportSearch};

use super::LeastSquares;
use super::scaled::HELD_ENTRIES;
use crate::linear::PRODUCTS_PER_INDEX;

/// The additions or removals, and the exchanges, that one scan refits.
const SINGLE_MOVES: usize = 2;
const EXCHANGES: usize = 4;
/// A search on AᵀA that takes at most this many operations, some hundredths of a second, is always preferred.
const NEGLIGIBLE_WORK: f64 = 1e8;
/// The products that a search on AᵀA takes for each column of its support: two for that column of AᵀA, as many
/// for one that is computed ahead in vain, and those of the scans.
const GRAM_PRODUCTS_PER_COLUMN: f64 = 8.0;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Search {
    OnGram,
    ByProducts,
}

impl LeastSquares<'_> {
    /// The search that suits `scope`, and roughly its work. A proof needs the one on AᵀA, whatever it costs.
    pub(super) fn cheaper_search(&self, scope: &Scope) -> (Search, f64) {
        let Some(product) = self.product_work() else { return (Search::OnGram, 0.0) };
        let data = &self.model.data;
        let [rows, columns] = [data.rows(), data.columns()].map(|count| count as f64);
        let width = scope.free().first().map_or(1, |unit| scope.members(unit).len());
        let size = ((scope.kept().len() + scope.sparsity() * width) as f64).min(rows);

        let for_norms = if data.knows_norms() { 0.0 } else { rows.min(columns) };
        let for_groups = if scope.has_groups_of_entries() { columns } else { 0.0 };
        let products = for_norms + for_groups + GRAM_PRODUCTS_PER_COLUMN * size;
        // A proof also factorises the columns of the support.
        let refit = if scope.needs_bounds() { self.refit_work(size as usize) } else { 0.0 };
        let on_gram = products * product
            + size * (3.0 * (size * columns).min(HELD_ENTRIES as f64) + size * size)
            + refit;
        let by_products = PRODUCTS_PER_INDEX * size / width as f64 * product;
        if scope.needs_bounds() || on_gram <= by_products.max(NEGLIGIBLE_WORK) {
            (Search::OnGram, on_gram)
        } else {
            (Search::ByProducts, by_products)
        }
    }

    /// Finds the exact norms if the search on AᵀA suits `scope`, and says whether it can begin.
    pub(super) fn prepare_gram(&self, scope: &Scope) -> bool {
        self.cheaper_search(scope).0 == Search::OnGram
            && self.find_norms(&|| scope.is_interrupted()).is_some()
    }
}

pub(super) fn support_search<'s>(
    objective: &'s LeastSquares<'_>,
    scope: &Scope,
) -> Box<dyn SupportSearch + 's> {
    // With no scales the run has been interrupted, and nothing is ranked.
    let scales = objective.find_scales(&|| scope.is_interrupted()).unwrap_or_default();
    let shortlist = ByGradient { objective, scales, scope: scope.clone() };
    Box::new(RefitSearch::new(objective, shortlist, &scope.with_shortlists_only()))
}

struct ByGradient<'a> {
    objective: &'a LeastSquares<'a>,
    scales: &'a [f64],
    scope: Scope,
}

impl ByGradient<'_> {
    /// The `count` candidates whose best step from `x` lowers f most, each with the f that it leaves.
    fn best_steps(
        &self,
        x: &SparseVector,
        candidates: &[usize],
        count: usize,
    ) -> Vec<(usize, f64)> {
        if self.scope.is_interrupted() {
            return Vec::new();
        }
        let mut gradient = vec![0.0; x.dimension()];
        let value = self.objective.value_and_gradient(&x.to_dense(), &mut gradient);
        let slope =
            |j: usize| 0.5 * self.scope.feasible_slope(j, 0.0, gradient[j]) / self.scales[j];
        let gain = |unit: usize| self.scope.group_norm(unit, slope).powi(2);
        let usable = candidates.iter().copied().filter(|&unit| gain(unit).is_finite());
        ranked(count, usable, gain).into_iter().map(|unit| (unit, value - gain(unit))).collect()
    }
}

impl Shortlist for ByGradient<'_> {
    fn additions(&mut self, x: &SparseVector, _: &[usize], outside: &[usize]) -> Vec<usize> {
        self.best_steps(x, outside, SINGLE_MOVES).into_iter().map(|(unit, _)| unit).collect()
    }

    fn removals(&mut self, x: &SparseVector, _: &[usize], removable: Vec<usize>) -> Vec<usize> {
        let size = |j: usize| x.get(j) * self.scales.get(j).unwrap_or(&1.0);
        ranked(SINGLE_MOVES, removable, |unit| -self.scope.group_norm(unit, size))
    }

    /// Each entry is zeroed in turn and paired with its best replacement, as in the greedy sparse-simplex method.
    fn exchanges(
        &mut self,
        x: &SparseVector,
        support: &[usize],
        outside: &[usize],
        scope: &Scope,
    ) -> Vec<(usize, usize)> {
        let mut moves = Vec::new();
        for removed in scope.counted(support) {
            let mut without = x.clone();
            scope.members(&removed).iter().for_each(|&index| without.set(index, 0.0));
            let best = self.best_steps(&without, outside, 1);
            moves.extend(best.into_iter().map(|(added, value)| ((removed, added), value)));
        }
        ranked(EXCHANGES, 0..moves.len(), |k| -moves[k].1).into_iter().map(|k| moves[k].0).collect()
    }

    fn listing_work(&self, size: usize) -> f64 {
        (1 + size) as f64 * self.objective.gradient_work()
    }
}
