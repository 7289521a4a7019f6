//! Shortlists for a GLM, from the weighted least-squares problem that models it at the current fit.

use std::sync::Arc;

use itertools::Itertools;
use sparse_core::optimizers::Shortlist;
use sparse_core::{Objective, Result, Scope, SparseVector, SupportMove, SupportSearch};

use super::expansion::Expansion;
use super::pool::{POOL_SIZE, Pool};
use super::proposals::{Proposals, columns_of, exchanges_for, likeliest_removals, model_error};
use super::screen::Screen;
use super::trust::{EXCHANGES, Trust};
use super::{Glm, Loss};
use crate::gram::{ConstrainedSearch, GramSearch};

/// Up to this m·n·s, exchanges are modelled on all columns. Beyond it, on the pool and the support's neighbours.
const ALL_COLUMNS_WORK: usize = 60_000_000;

pub(super) struct QuadraticModel<'a, L> {
    glm: &'a Glm<'a, L>,
    scope: Scope,
    pool: Pool<'a>,
    /// The expansion at the latest fit.
    expansion: Option<Arc<Expansion>>,
    /// A support of that fit, with its screen if it has one.
    screen: Option<(Vec<usize>, Option<Screen>)>,
    trust: Trust,
}

impl<'a, L: Loss> QuadraticModel<'a, L> {
    pub(super) fn new(glm: &'a Glm<'a, L>, scope: &Scope) -> Self {
        Self {
            glm,
            scope: scope.clone(),
            pool: Pool::new(&glm.model, &glm.caches, 1, scope),
            expansion: None,
            screen: None,
            trust: Trust::default(),
        }
    }

    fn expand(&mut self, x: &SparseVector) -> Arc<Expansion> {
        if self.expansion.take_if(|known| known.x != *x).is_some() {
            self.screen = None;
        }
        Arc::clone(self.expansion.get_or_insert_with(|| Arc::new(Expansion::new(self.glm, x))))
    }

    /// The model at `at`, on `support` and `candidates`.
    fn proposals<'p>(
        &'p self,
        at: &Expansion,
        support: &'p [usize],
        candidates: &[usize],
    ) -> Result<Proposals<'p>> {
        let indices = columns_of(&self.scope, support, candidates);
        let model = at.rows().model_on(&self.glm.model, &indices)?;
        Ok(Proposals { model, indices, support, scope: &self.scope })
    }

    fn models_all_columns(&self, size: usize) -> bool {
        self.glm.model.data.rows() * self.glm.dimension() * size <= ALL_COLUMNS_WORK
    }

    fn try_exchanges(
        &mut self,
        at: &Expansion,
        support: &[usize],
        outside: &[usize],
    ) -> Result<Vec<(usize, usize)>> {
        let (data, scope) = (&self.glm.model.data, self.scope.clone());
        let slack = model_error(self.glm.loss.is_self_concordant(), at.working.iter().sum());
        let is_outside = |index: &usize| outside.binary_search(index).is_ok();
        if self.models_all_columns(columns_of(&self.scope, support, &[]).len()) {
            self.pool.clear();
            let model = at.rows().model(&self.glm.model, data.operator(), data.intercept())?;
            let avoided = scope.outside(outside, &[]);
            if !scope.has_groups_or_bounds() {
                let mut search = GramSearch::fixed_at(&model, &scope, support);
                search.avoid(&avoided);
                return Ok(self.trust.exchanges(&mut search, slack));
            }
            let mut search = ConstrainedSearch::new(&model, &scope);
            search.go_to(support, &at.x);
            search.avoid(&avoided);
            let pairs = search.likeliest_exchanges(EXCHANGES, slack);
            return Ok(pairs.unwrap_or_else(|| self.exchanges_for_steepest(at, support, outside)));
        }

        self.pool.refill(&at.x, &at.terms.slopes, outside);
        let members = columns_of(&self.scope, &scope.counted(support), &[]);
        let neighbours =
            scope.counted(&self.glm.caches.neighbours.of(&members, &self.pool.indices));
        let candidates = self.pool.indices.iter().chain(&neighbours).copied().filter(is_outside);
        let candidates = Vec::from_iter(candidates.unique());
        let pairs = self.proposals(at, support, &candidates)?.exchanges(self.trust, slack)?;
        Ok(pairs.unwrap_or_else(|| self.exchanges_for_steepest(at, support, outside)))
    }

    fn exchanges_for_steepest(
        &mut self,
        at: &Expansion,
        support: &[usize],
        outside: &[usize],
    ) -> Vec<(usize, usize)> {
        self.pool.refill(&at.x, &at.terms.slopes, outside);
        exchanges_for(&self.scope, support, &self.pool.indices)
    }
}

/// A model that cannot be built, because every curvature has underflowed, proposes nothing.
impl<L: Loss> Shortlist for QuadraticModel<'_, L> {
    fn additions(&mut self, x: &SparseVector, support: &[usize], outside: &[usize]) -> Vec<usize> {
        let at = self.expand(x);
        self.pool.refill_if_spent(x, &at.terms.slopes, outside);
        let mut trust = self.trust;
        let listed =
            self.proposals(&at, support, &self.pool.indices).and_then(|p| p.additions(&mut trust));
        self.trust = trust;
        listed.unwrap_or_default()
    }

    fn wants_to_list_again(&mut self, x: &SparseVector, gain: f64) -> bool {
        let curvature = self.expand(x).working.iter().sum();
        self.trust.is_lost_by(gain, curvature)
    }

    /// Under groups or bounds all removals are listed, and the screen discards most of them.
    fn removals(
        &mut self,
        x: &SparseVector,
        support: &[usize],
        removable: Vec<usize>,
    ) -> Vec<usize> {
        let at = self.expand(x);
        likeliest_removals(&self.scope, removable, || self.proposals(&at, support, &[]))
    }

    fn exchanges(
        &mut self,
        x: &SparseVector,
        support: &[usize],
        outside: &[usize],
        _: &Scope,
    ) -> Vec<(usize, usize)> {
        let at = self.expand(x);
        self.try_exchanges(&at, support, outside).unwrap_or_default()
    }

    fn rules_out(
        &mut self,
        x: &SparseVector,
        support: &[usize],
        step: &SupportMove,
        cutoff: f64,
    ) -> bool {
        if !self.glm.loss.is_self_concordant() {
            return false;
        }
        let (glm, at, columns) = (self.glm, self.expand(x), columns_of(&self.scope, support, &[]));
        self.screen.take_if(|(known, _)| known != support);
        let (_, screen) =
            self.screen.get_or_insert_with(|| (support.to_vec(), Screen::new(glm, &at, &columns)));
        let change = [&step.removed, &step.added]
            .map(|unit| unit.as_ref().map_or(&[][..], |unit| self.scope.members(unit)));
        screen.clone().and_then(|screen| screen.bound_above(glm, &at, change, cutoff)).is_some()
    }

    fn listing_work(&self, size: usize) -> f64 {
        let (rows, columns) = (self.glm.model.data.rows(), self.glm.dimension());
        let modelled = if self.models_all_columns(size) { columns } else { POOL_SIZE + 4 * size };
        (rows * columns + modelled * size * (rows / 4 + size)) as f64
            + 2.0 * self.glm.refit_work(size)
    }
}
