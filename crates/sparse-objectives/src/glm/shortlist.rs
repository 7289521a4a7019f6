//! Shortlists for a GLM, from the weighted least-squares problem that models it at the current fit.

use std::sync::Arc;

use itertools::Itertools;
use sparse_core::fallback::Shortlist;
use sparse_core::{Constraint, Objective, Result, Scope, SparseVector, SupportMove, SupportSearch};

use super::expansion::Expansion;
use super::pool::Pool;
use super::screen::Screen;
use super::{Glm, Loss};
use crate::LeastSquares;
use crate::gram::GramSearch;

/// The most additions or removals, and exchanges, that are proposed.
const ADDITIONS: usize = 3;
const EXCHANGES: usize = 12;
/// Up to this m·n·s, exchanges are modelled on all columns. Beyond it, on the pool and the support's neighbours.
const WHOLE: usize = 60_000_000;

pub(super) struct QuadraticModel<'a, L> {
    glm: &'a Glm<'a, L>,
    pool: Pool,
    /// The expansion at the latest fit.
    expansion: Option<Arc<Expansion>>,
    /// A support of that fit, with its screen if it has one.
    screen: Option<(Vec<usize>, Option<Screen>)>,
}

impl<'a, L: Loss> QuadraticModel<'a, L> {
    pub(super) fn new(glm: &'a Glm<'a, L>) -> Self {
        Self { glm, pool: Pool::default(), expansion: None, screen: None }
    }

    fn expand(&mut self, x: &SparseVector) -> Arc<Expansion> {
        if self.expansion.take_if(|known| known.x != *x).is_some() {
            self.screen = None;
        }
        Arc::clone(self.expansion.get_or_insert_with(|| Arc::new(Expansion::new(self.glm, x))))
    }

    fn try_additions(&self, at: &Expansion, support: &[usize]) -> Result<Vec<usize>> {
        let indices = [support, &self.pool.indices].concat();
        let quadratic = at.model_on(self.glm, &indices)?;
        let search = search_at(&quadratic, support, |_| true)?;
        Ok(search.likeliest_additions(ADDITIONS, 0.9).into_iter().map(|k| indices[k]).collect())
    }

    fn try_removals(
        &self,
        at: &Expansion,
        support: &[usize],
        removable: &[usize],
    ) -> Result<Vec<usize>> {
        let quadratic = at.model_on(self.glm, support)?;
        let search = search_at(&quadratic, support, |j| removable.contains(&j))?;
        Ok(search.likeliest_removals(ADDITIONS, 0.8).into_iter().map(|k| support[k]).collect())
    }

    fn is_whole(&self, size: usize) -> bool {
        self.glm.model.data.rows() * self.glm.dimension() * size <= WHOLE
    }

    fn try_exchanges(
        &mut self,
        at: &Expansion,
        support: &[usize],
        outside: &[usize],
        scope: &Scope,
    ) -> Result<Vec<(usize, usize)>> {
        let data = &self.glm.model.data;
        let is_outside = |index: &usize| outside.binary_search(index).is_ok();
        if self.is_whole(support.len()) {
            self.pool.clear();
            let quadratic = at.model(self.glm, data.operator(), data.intercept())?;
            let mut search = GramSearch::staying_at(&quadratic, scope, support);
            search.avoid(&Vec::from_iter(scope.free().iter().copied().filter(|j| !is_outside(j))));
            return Ok(self.likeliest(search, at));
        }
        self.pool.refill(self.glm, at, outside);
        let neighbours = self.glm.caches.neighbours.of(&scope.counted(support), &self.pool.indices);
        let candidates = self.pool.indices.iter().chain(&neighbours).copied().filter(is_outside);
        let indices: Vec<_> = support.iter().copied().chain(candidates.unique()).collect();
        let quadratic = at.model_on(self.glm, &indices)?;
        let search = search_at(&quadratic, support, |j| scope.is_free(j))?;
        Ok(self.likeliest(search, at).into_iter().map(|(i, j)| (indices[i], indices[j])).collect())
    }

    /// The exchanges that the model does not rule out. For a self-concordant loss its error grows with the
    /// mean square change of η, which for a removal is 2·cost/Σh.
    fn likeliest(&self, mut search: GramSearch<'_>, at: &Expansion) -> Vec<(usize, usize)> {
        let curvature: f64 = at.working.iter().sum();
        let error = |cost: f64| {
            if self.glm.loss.is_self_concordant() {
                (0.02 + 2.0 * cost / curvature).min(0.5)
            } else {
                0.5
            }
        };
        search.likeliest_exchanges(EXCHANGES, |cost| cost * error(cost))
    }
}

/// A search that stands at the first columns of `quadratic`, which are those of `support`.
fn search_at<'q>(
    quadratic: &'q LeastSquares<'_>,
    support: &[usize],
    is_removable: impl Fn(usize) -> bool,
) -> Result<GramSearch<'q>> {
    let kept = Constraint::new(1).keep(support.iter().positions(|&j| !is_removable(j)));
    let scope = Scope::new(quadratic, kept)?;
    Ok(GramSearch::staying_at(quadratic, &scope, &Vec::from_iter(0..support.len())))
}

/// A model that cannot be built, because every curvature has underflowed, proposes nothing.
impl<L: Loss> Shortlist for QuadraticModel<'_, L> {
    fn additions(&mut self, x: &SparseVector, support: &[usize], outside: &[usize]) -> Vec<usize> {
        let at = self.expand(x);
        self.pool.refill_if_spent(self.glm, &at, outside);
        self.try_additions(&at, support).unwrap_or_default()
    }

    /// By Wald's statistic, xᵢ²/(H⁻¹)ᵢᵢ.
    fn removals(
        &mut self,
        x: &SparseVector,
        support: &[usize],
        removable: Vec<usize>,
    ) -> Vec<usize> {
        let at = self.expand(x);
        let cheapest = self.try_removals(&at, support, &removable).ok();
        cheapest.filter(|listed| !listed.is_empty()).unwrap_or(removable)
    }

    fn exchanges(
        &mut self,
        x: &SparseVector,
        support: &[usize],
        outside: &[usize],
        scope: &Scope,
    ) -> Vec<(usize, usize)> {
        let at = self.expand(x);
        self.try_exchanges(&at, support, outside, scope).unwrap_or_default()
    }

    fn rules_out(
        &mut self,
        x: &SparseVector,
        support: &[usize],
        step: &SupportMove,
        bar: f64,
    ) -> bool {
        if !self.glm.loss.is_self_concordant() {
            return false;
        }
        let (glm, at) = (self.glm, self.expand(x));
        self.screen.take_if(|(known, _)| known != support);
        let (_, screen) =
            self.screen.get_or_insert_with(|| (support.to_vec(), Screen::new(glm, &at, support)));
        screen.clone().and_then(|screen| screen.bound_above(glm, &at, step, bar)).is_some()
    }

    fn listing_work(&self, size: usize) -> f64 {
        let (rows, columns) = (self.glm.model.data.rows(), self.glm.dimension());
        let modelled = if self.is_whole(size) { columns } else { Pool::SIZE + 4 * size };
        (rows * columns + modelled * size * (rows / 4 + size)) as f64
            + 2.0 * self.glm.refit_work(size)
    }
}
