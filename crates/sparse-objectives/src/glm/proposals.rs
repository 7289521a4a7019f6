//! The likeliest moves of a GLM, from a least-squares problem that models it at the current fit.
//!
//! The moves of that model are all scored at once by the searches of [`crate::gram`]. For an addition this is
//! Rao's score test, and for a removal Wald's test.

use itertools::Itertools;
use sparse_core::{Constraint, Result, Scope, SparseVector, SupportSearch};

use super::trust::{ADDITIONS, EXCHANGES, Trust};
use crate::LeastSquares;
use crate::gram::{ConstrainedSearch, GramSearch};
/// A removal is proposed only if the cheapest costs this share of it. The model is less accurate here, since a
/// removal is a longer step.
const REMOVAL_SHARE: f64 = 0.8;
/// The model's error in an exchange is taken to lie between these shares of the removal's cost.
const MODEL_ERROR: [f64; 2] = [0.02, 0.5];

/// The columns of `support`, followed by those of `candidates`, with every group in full.
pub(super) fn columns_of(scope: &Scope, support: &[usize], candidates: &[usize]) -> Vec<usize> {
    let indices = [support, candidates].concat();
    if scope.has_groups() { scope.with_kept(&indices) } else { indices }
}

/// The error to expect in the model's gain of an exchange, as a function of the cost of its removal.
///
/// For a self-concordant loss the relative error grows with the mean square change of η. For a removal that is
/// 2·cost/Σh, where Σh is the `curvature` of all rows.
pub(super) fn model_error(is_self_concordant: bool, curvature: f64) -> impl Fn(f64) -> f64 + Sync {
    let [least, most] = MODEL_ERROR;
    move |cost| {
        cost * if is_self_concordant { (least + 2.0 * cost / curvature).min(most) } else { most }
    }
}

/// Every exchange for one of the first of the `steepest` indices. It serves where groups depend on each other, so that
/// the model cannot score their moves.
pub(super) fn exchanges_for(
    scope: &Scope,
    support: &[usize],
    steepest: &[usize],
) -> Vec<(usize, usize)> {
    let steepest = steepest.iter().copied().take(ADDITIONS);
    scope.counted(support).into_iter().cartesian_product(steepest).collect()
}

/// The cheapest of the `removable` indices by the `model`. Under groups or bounds, or without a model, it lists them all.
pub(super) fn likeliest_removals<'p>(
    scope: &Scope,
    removable: Vec<usize>,
    model: impl FnOnce() -> Result<Proposals<'p>>,
) -> Vec<usize> {
    if scope.has_groups_or_bounds() {
        return removable;
    }
    let cheapest = model().and_then(|proposals| proposals.removals(&removable)).ok();
    cheapest.filter(|listed| !listed.is_empty()).unwrap_or(removable)
}

/// A `model` on the columns at `indices`, which start with those of `support`.
pub(super) struct Proposals<'p> {
    pub(super) model: LeastSquares<'p>,
    pub(super) indices: Vec<usize>,
    pub(super) support: &'p [usize],
    pub(super) scope: &'p Scope,
}

impl Proposals<'_> {
    /// A search that stands at the support.
    fn search(&self, is_removable: impl Fn(usize) -> bool) -> Result<GramSearch<'_>> {
        let kept = Constraint::new(1).keep(self.support.iter().positions(|&j| !is_removable(j)));
        let scope = Scope::new(&self.model, kept)?;
        Ok(GramSearch::fixed_at(&self.model, &scope, &Vec::from_iter(0..self.support.len())))
    }

    /// The same under groups or bounds.
    fn constrained_search(&self) -> Result<ConstrainedSearch<'_>> {
        let scope = Scope::new(&self.model, self.scope.constraint_on(&self.indices))?;
        let mut search = ConstrainedSearch::new(&self.model, &scope);
        let positions = Vec::from_iter(0..columns_of(self.scope, self.support, &[]).len());
        search.go_to(&positions, &SparseVector::zeros(self.indices.len()));
        Ok(search)
    }

    pub(super) fn additions(&self, trust: &mut Trust) -> Result<Vec<usize>> {
        let positions = if self.scope.has_groups_or_bounds() {
            self.constrained_search()?.likeliest_additions(ADDITIONS).unwrap_or_default()
        } else {
            trust.additions(&self.search(|_| true)?)
        };
        Ok(positions.into_iter().map(|k| self.indices[k]).collect())
    }

    fn removals(&self, removable: &[usize]) -> Result<Vec<usize>> {
        let search = self.search(|j| removable.contains(&j))?;
        let positions = search.likeliest_removals(ADDITIONS, REMOVAL_SHARE);
        Ok(positions.into_iter().map(|k| self.indices[k]).collect())
    }

    /// `slack` is the [`model_error`]. `None` if groups depend on each other.
    pub(super) fn exchanges(
        &self,
        trust: Trust,
        slack: impl Fn(f64) -> f64 + Sync,
    ) -> Result<Option<Vec<(usize, usize)>>> {
        let pairs = if self.scope.has_groups_or_bounds() {
            self.constrained_search()?.likeliest_exchanges(EXCHANGES, slack)
        } else {
            Some(trust.exchanges(&mut self.search(|j| self.scope.is_free(j))?, slack))
        };
        let named = |(i, j): (usize, usize)| (self.indices[i], self.indices[j]);
        Ok(pairs.map(|pairs| pairs.into_iter().map(named).collect()))
    }
}
