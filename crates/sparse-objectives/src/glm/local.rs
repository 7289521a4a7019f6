//! The local model of a GLM, from the slope and the working curvature of each row.

use std::sync::Arc;

use sparse_core::internal::{Extent, LocalModel, QuadraticModel, Scan, Validity};
use sparse_core::{Fit, Objective, Route, Scope, SparseVector, SupportMove};

use super::expansion::Expansion;
use super::pool::{POOL_SIZE, Pool};
use super::screen::Screen;
use super::{Glm, Loss};
use crate::tolerance::SMOOTH_MODEL_ERROR;

pub(super) struct WorkingRows<'a, L> {
    glm: &'a Glm<'a, L>,
    scope: Scope,
    pool: Pool<'a>,
    /// The expansion at the latest fit.
    expansion: Option<Arc<Expansion>>,
    /// A support of that fit, with its screen if it has one.
    screen: Option<(Vec<usize>, Option<Screen>)>,
}

impl<'a, L: Loss> WorkingRows<'a, L> {
    pub(super) fn new(glm: &'a Glm<'a, L>, scope: &Scope) -> Self {
        let pool = Pool::new(&glm.model, &glm.caches, 1, scope);
        Self { glm, scope: scope.clone(), pool, expansion: None, screen: None }
    }

    fn at(&mut self, x: &SparseVector) -> Arc<Expansion> {
        if self.expansion.take_if(|known| known.x != *x).is_some() {
            self.screen = None;
        }
        Arc::clone(self.expansion.get_or_insert_with(|| Arc::new(Expansion::new(self.glm, x))))
    }

    /// Whether exchanges from a support of `size` coordinates are modelled on all columns. That takes a product for each.
    fn models_all_columns(&self, size: usize) -> bool {
        !self.scope.takes(Route::Pool, self.glm.model.pass_work() * size as f64)
    }
}

impl<L: Loss> LocalModel for WorkingRows<'_, L> {
    fn candidates(
        &mut self,
        x: &SparseVector,
        support: &[usize],
        outside: &[usize],
        scan: Scan,
    ) -> Vec<usize> {
        if scan == Scan::Exchanges && self.models_all_columns(self.scope.with_kept(support).len()) {
            self.pool.clear();
            return outside.to_vec();
        }
        let at = self.at(x);
        self.pool.candidates(x, &at.terms.slopes, [support, outside], scan)
    }

    fn expand(
        &mut self,
        x: &SparseVector,
        indices: &[usize],
        extent: Extent,
    ) -> Vec<QuadraticModel> {
        let (at, Glm { model, loss, .. }) = (self.at(x), self.glm);
        let rows = [&at.terms.slopes[..], &at.working];
        let error = if loss.is_self_concordant() {
            SMOOTH_MODEL_ERROR
        } else {
            Validity::ROUGH.least_error
        };
        let validity = model.validity(self.glm.is_likelihood(), rows, error);
        Vec::from_iter(model.working_model(x, ([indices; 2], extent), rows, validity, &self.scope))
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
        let (glm, at) = (self.glm, self.at(x));
        self.screen.take_if(|(known, _)| known != support);
        let new = || (support.to_vec(), Screen::new(glm, &at, &self.scope.with_kept(support)));
        let (_, screen) = self.screen.get_or_insert_with(new);
        let change = [&step.removed, &step.added]
            .map(|unit| unit.as_ref().map_or(&[][..], |unit| self.scope.members(unit)));
        screen.clone().and_then(|screen| screen.bound_above(glm, &at, change, cutoff)).is_some()
    }

    /// Where the screen can rule moves out, the few that are left get Newton's method.
    fn refit_together(
        &mut self,
        x: &SparseVector,
        supports: &[Vec<usize>],
        model: Option<&QuadraticModel>,
        cutoff: f64,
        scope: &Scope,
    ) -> Option<Vec<Fit>> {
        let model = model.filter(|_| !self.glm.loss.is_self_concordant())?;
        Some(model.refit_each(self.glm, x, supports, cutoff, scope))
    }

    fn listing_work(&self, size: usize) -> f64 {
        let (pass, rows) = (self.glm.model.pass_work(), self.glm.model.data.rows() as f64);
        let (columns, of_rows) = match self.models_all_columns(size) {
            true => (self.glm.dimension() as f64, pass),
            false => ((POOL_SIZE + 4 * size) as f64, (POOL_SIZE + 4 * size) as f64 * rows),
        };
        pass + size as f64 * (of_rows / 4.0 + columns * size as f64)
            + 2.0 * self.glm.refit_work(size)
    }
}
