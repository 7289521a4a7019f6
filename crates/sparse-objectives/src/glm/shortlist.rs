//! Shortlists for a GLM, from the weighted least-squares problem that models it at the current fit.
//!
//! The moves of that model are all scored at once by the searches of [`crate::gram`]. For an addition this is
//! Rao's score test, and for a removal Wald's test.

use std::sync::Arc;

use itertools::Itertools;
use sparse_core::optimizers::Shortlist;
use sparse_core::{Constraint, Objective, Result, Scope, SparseVector, SupportMove, SupportSearch};

use super::expansion::Expansion;
use super::pool::{POOL_SIZE, Pool};
use super::screen::Screen;
use super::{Glm, Loss};
use crate::LeastSquares;
use crate::gram::{ConstrainedSearch, GramSearch};

/// The most additions or removals, and the most exchanges, that are proposed.
const ADDITIONS: usize = 3;
const EXCHANGES: usize = 12;
/// An addition is proposed only if the model gives it this share of the best gain.
const ADDITION_SHARE: f64 = 0.9;
/// A removal is proposed only if the cheapest costs this share of it. The model is less accurate here, since a
/// removal is a longer step.
const REMOVAL_SHARE: f64 = 0.8;
/// The model's error in an exchange is taken to lie between these shares of the removal's cost.
const MODEL_ERROR: [f64; 2] = [0.02, 0.5];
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
}

impl<'a, L: Loss> QuadraticModel<'a, L> {
    pub(super) fn new(glm: &'a Glm<'a, L>, scope: &Scope) -> Self {
        Self {
            glm,
            scope: scope.clone(),
            pool: Pool::new(&glm.model, &glm.caches, 1, scope),
            expansion: None,
            screen: None,
        }
    }

    fn expand(&mut self, x: &SparseVector) -> Arc<Expansion> {
        if self.expansion.take_if(|known| known.x != *x).is_some() {
            self.screen = None;
        }
        Arc::clone(self.expansion.get_or_insert_with(|| Arc::new(Expansion::new(self.glm, x))))
    }

    /// The columns of `support`, followed by those of `candidates`, with every group in full.
    fn columns_of(&self, support: &[usize], candidates: &[usize]) -> Vec<usize> {
        let indices = [support, candidates].concat();
        if self.scope.has_groups() { self.scope.with_kept(&indices) } else { indices }
    }

    /// The search under groups or bounds on `model`, whose columns are `indices` and start with those of `support`.
    fn constrained_search<'q>(
        &self,
        model: &'q LeastSquares<'_>,
        indices: &[usize],
        support: &[usize],
    ) -> Result<ConstrainedSearch<'q>> {
        let mut search =
            ConstrainedSearch::new(model, &Scope::new(model, self.scope.constraint_on(indices))?);
        let positions = Vec::from_iter(0..self.columns_of(support, &[]).len());
        search.go_to(&positions, &SparseVector::zeros(indices.len()));
        Ok(search)
    }

    fn try_additions(&self, at: &Expansion, support: &[usize]) -> Result<Vec<usize>> {
        let indices = self.columns_of(support, &self.pool.indices);
        let model = at.rows().model_on(&self.glm.model, &indices)?;
        let positions = if self.scope.has_groups_or_bounds() {
            self.constrained_search(&model, &indices, support)?
                .likeliest_additions(ADDITIONS)
                .unwrap_or_default()
        } else {
            search_at(&model, support, |_| true)?.likeliest_additions(ADDITIONS, ADDITION_SHARE)
        };
        Ok(positions.into_iter().map(|k| indices[k]).collect())
    }

    fn try_removals(
        &self,
        at: &Expansion,
        support: &[usize],
        removable: &[usize],
    ) -> Result<Vec<usize>> {
        let model = at.rows().model_on(&self.glm.model, support)?;
        let search = search_at(&model, support, |j| removable.contains(&j))?;
        Ok(search
            .likeliest_removals(ADDITIONS, REMOVAL_SHARE)
            .into_iter()
            .map(|k| support[k])
            .collect())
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
        let (data, scope, slack) =
            (&self.glm.model.data, self.scope.clone(), model_error(self.glm, at));
        let is_outside = |index: &usize| outside.binary_search(index).is_ok();
        if self.models_all_columns(self.columns_of(support, &[]).len()) {
            self.pool.clear();
            let model = at.rows().model(&self.glm.model, data.operator(), data.intercept())?;
            let avoided = scope.outside(outside, &[]);
            if !scope.has_groups_or_bounds() {
                let mut search = GramSearch::fixed_at(&model, &scope, support);
                search.avoid(&avoided);
                return Ok(search.likeliest_exchanges(EXCHANGES, slack));
            }
            let mut search = ConstrainedSearch::new(&model, &scope);
            search.go_to(support, &at.x);
            search.avoid(&avoided);
            let pairs = search.likeliest_exchanges(EXCHANGES, slack);
            return Ok(pairs.unwrap_or_else(|| self.exchanges_for_steepest(at, support, outside)));
        }

        self.pool.refill(&at.x, &at.terms.slopes, outside);
        let members = self.columns_of(&scope.counted(support), &[]);
        let neighbours =
            scope.counted(&self.glm.caches.neighbours.of(&members, &self.pool.indices));
        let candidates = self.pool.indices.iter().chain(&neighbours).copied().filter(is_outside);
        let indices = self.columns_of(support, &Vec::from_iter(candidates.unique()));
        let model = at.rows().model_on(&self.glm.model, &indices)?;
        let pairs = if scope.has_groups_or_bounds() {
            self.constrained_search(&model, &indices, support)?
                .likeliest_exchanges(EXCHANGES, slack)
        } else {
            Some(
                search_at(&model, support, |j| scope.is_free(j))?
                    .likeliest_exchanges(EXCHANGES, slack),
            )
        };
        Ok(match pairs {
            Some(pairs) => pairs.into_iter().map(|(i, j)| (indices[i], indices[j])).collect(),
            None => self.exchanges_for_steepest(at, support, outside),
        })
    }

    /// Every exchange for one of the steepest indices. It serves where groups depend on each other, so that the
    /// model cannot score their moves.
    fn exchanges_for_steepest(
        &mut self,
        at: &Expansion,
        support: &[usize],
        outside: &[usize],
    ) -> Vec<(usize, usize)> {
        self.pool.refill(&at.x, &at.terms.slopes, outside);
        let steepest = self.pool.indices.iter().copied().take(ADDITIONS);
        self.scope.counted(support).into_iter().cartesian_product(steepest).collect()
    }
}

/// The error to expect in the model's gain of an exchange, as a function of the cost of its removal.
///
/// For a self-concordant loss the relative error grows with the mean square change of η, which for a removal is
/// 2·cost/Σh.
fn model_error<L: Loss>(glm: &Glm<'_, L>, at: &Expansion) -> impl Fn(f64) -> f64 + Sync + use<L> {
    let (curvature, [least, most]) = (at.working.iter().sum::<f64>(), MODEL_ERROR);
    let is_self_concordant = glm.loss.is_self_concordant();
    move |cost| {
        cost * if is_self_concordant { (least + 2.0 * cost / curvature).min(most) } else { most }
    }
}

/// A search that stands at the first columns of `model`, which are those of `support`.
fn search_at<'q>(
    model: &'q LeastSquares<'_>,
    support: &[usize],
    is_removable: impl Fn(usize) -> bool,
) -> Result<GramSearch<'q>> {
    let kept = Constraint::new(1).keep(support.iter().positions(|&j| !is_removable(j)));
    let scope = Scope::new(model, kept)?;
    Ok(GramSearch::fixed_at(model, &scope, &Vec::from_iter(0..support.len())))
}

/// A model that cannot be built, because every curvature has underflowed, proposes nothing.
impl<L: Loss> Shortlist for QuadraticModel<'_, L> {
    fn additions(&mut self, x: &SparseVector, support: &[usize], outside: &[usize]) -> Vec<usize> {
        let at = self.expand(x);
        self.pool.refill_if_spent(x, &at.terms.slopes, outside);
        self.try_additions(&at, support).unwrap_or_default()
    }

    /// Under groups or bounds all removals are listed, and the screen discards most of them.
    fn removals(
        &mut self,
        x: &SparseVector,
        support: &[usize],
        removable: Vec<usize>,
    ) -> Vec<usize> {
        if self.scope.has_groups_or_bounds() {
            return removable;
        }
        let at = self.expand(x);
        let cheapest = self.try_removals(&at, support, &removable).ok();
        cheapest.filter(|listed| !listed.is_empty()).unwrap_or(removable)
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
        let (glm, at, columns) = (self.glm, self.expand(x), self.columns_of(support, &[]));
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
