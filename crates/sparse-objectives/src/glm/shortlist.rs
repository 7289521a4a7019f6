//! Shortlists for a GLM, from the weighted least-squares problem that models it at the current fit.

use itertools::Itertools;
use sparse_core::fallback::Shortlist;
use sparse_core::projection::ranked;
use sparse_core::{
    Constraint, Data, Objective, Operator, Result, Scope, SparseVector, SupportSearch,
};
use sparse_linalg::kernels::dot;
use sparse_linalg::{Dense, Order};

use super::{Glm, Loss};
use crate::gram::GramSearch;
use crate::{LeastSquares, LeastSquaresSettings};

/// The steepest columns that are scored for an addition.
const POOL: usize = 48;
/// The most additions or removals, and exchanges, that get a true refit.
const ADDITIONS: usize = 3;
const EXCHANGES: usize = 12;
/// Up to this m·n·s, exchanges are modelled on all columns. Beyond it, on the pool and the support's neighbours.
const WHOLE: usize = 60_000_000;

pub(super) struct QuadraticModel<'a, L> {
    glm: &'a Glm<'a, L>,
    /// The steepest indices at the last pass over A, and the least of their slopes then.
    pool: Vec<usize>,
    floor: f64,
}

impl<'a, L: Loss> QuadraticModel<'a, L> {
    pub(super) fn new(glm: &'a Glm<'a, L>) -> Self {
        Self { glm, pool: Vec::new(), floor: 0.0 }
    }

    /// The second-order model of f at `x` over the columns of `matrix`. With slopes g and curvatures h
    /// it is Σ ½h(η − z)² for the working response z = η − g/h.
    fn model<'m>(
        &self,
        x: &SparseVector,
        matrix: impl Operator + 'm,
        intercept: Option<usize>,
    ) -> Result<LeastSquares<'m>> {
        let model = &self.glm.model;
        let eta = model.predict(x);
        let (slopes, mut weights) =
            (self.glm.terms(&eta).slopes, self.glm.working_curvatures(&eta));
        let floor = 1e-8 * weights.iter().sum::<f64>() / model.data.total_weight();
        let mut response = Vec::new();
        for (row, weight) in weights.iter_mut().enumerate() {
            let curvature = weight.max(floor * model.data.weights()[row]);
            let own = eta[row] - model.data.offset().map_or(0.0, |offset| offset[row]);
            response.push(if curvature > 0.0 { own - slopes[row] / curvature } else { 0.0 });
            *weight = 0.5 * curvature;
        }
        let mut data = Data::weighted(matrix, &response, &weights)?;
        if let Some(index) = intercept {
            data = data.with_intercept(index)?;
        }
        LeastSquares::with_settings(&data, &LeastSquaresSettings::default().ridge(model.ridge))
    }

    /// Brings the pool up to date. Unless `must`, it is kept, which saves a pass over A, for as long as one
    /// of its indices is still well above the steepest of those that were left out.
    fn refill(&mut self, x: &SparseVector, outside: &[usize], must: bool) {
        let model = &self.glm.model;
        let slopes = self.glm.terms(&model.predict(x)).slopes;
        self.pool.retain(|index| outside.binary_search(index).is_ok());
        let is_steep = |&j: &usize| {
            dot(&model.data.columns_at(&[j]), &slopes).abs() > 1.25 * self.floor * model.norms[j]
        };
        if must || !self.pool.iter().any(is_steep) {
            let mut gradient = vec![0.0; x.dimension()];
            model.gradient(x, &slopes, &mut gradient);
            let slope = |j: usize| gradient[j].abs() / model.norms[j];
            self.pool = ranked(POOL, outside.iter().copied(), slope);
            self.floor = self.pool.last().map_or(0.0, |&j| slope(j));
        }
    }

    /// The model on the columns at `indices` alone, which start with the support.
    fn model_on(&self, x: &SparseVector, indices: &[usize]) -> Result<LeastSquares<'static>> {
        let data = &self.glm.model.data;
        let columns =
            Dense::new(data.columns_at(indices), data.rows(), indices.len(), Order::ColumnMajor)?;
        self.model(x, columns, indices.iter().position(|&j| Some(j) == data.intercept()))
    }

    fn try_additions(&self, x: &SparseVector, support: &[usize]) -> Result<Vec<usize>> {
        let indices = [support, &self.pool].concat();
        let quadratic = self.model_on(x, &indices)?;
        let mut search = GramSearch::new(&quadratic, &Scope::new(&quadratic, 1)?);
        search.go_to(&Vec::from_iter(0..support.len()), x);
        Ok(search.likeliest_additions(ADDITIONS, 0.9).into_iter().map(|k| indices[k]).collect())
    }

    fn is_whole(&self, size: usize) -> bool {
        self.glm.model.data.rows() * self.glm.dimension() * size <= WHOLE
    }

    fn try_exchanges(
        &mut self,
        x: &SparseVector,
        support: &[usize],
        outside: &[usize],
        scope: &Scope,
    ) -> Result<Vec<(usize, usize)>> {
        let data = &self.glm.model.data;
        if self.is_whole(support.len()) {
            self.pool.clear();
            let quadratic = self.model(x, data.operator(), data.intercept())?;
            let mut search = GramSearch::new(&quadratic, scope);
            search.avoid(&Vec::from_iter(
                scope.free().iter().copied().filter(|j| outside.binary_search(j).is_err()),
            ));
            return Ok(self.likeliest(search, x, support));
        }
        self.refill(x, outside, true);
        let neighbours = self.glm.neighbours.of(&scope.counted(support), &self.pool);
        let candidates =
            self.pool.iter().chain(&neighbours).filter(|j| outside.binary_search(j).is_ok());
        let indices: Vec<_> = support.iter().chain(candidates.unique()).copied().collect();
        let quadratic = self.model_on(x, &indices)?;
        let kept = Constraint::new(1).keep(support.iter().positions(|&j| !scope.is_free(j)));
        let search = GramSearch::new(&quadratic, &Scope::new(&quadratic, kept)?);
        let pairs = self.likeliest(search, x, &Vec::from_iter(0..support.len()));
        Ok(pairs.into_iter().map(|(i, j)| (indices[i], indices[j])).collect())
    }

    /// The exchanges that the model does not rule out. For a self-concordant loss its error grows with the
    /// mean square change of η, which for a removal is 2·cost/Σh.
    fn likeliest(
        &self,
        mut search: GramSearch<'_>,
        x: &SparseVector,
        support: &[usize],
    ) -> Vec<(usize, usize)> {
        search.go_to(support, x);
        let curvature: f64 = self.glm.working_curvatures(&self.glm.model.predict(x)).iter().sum();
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

/// A model that cannot be built, because every curvature has underflowed, proposes nothing.
impl<L: Loss> Shortlist for QuadraticModel<'_, L> {
    fn additions(&mut self, x: &SparseVector, support: &[usize], outside: &[usize]) -> Vec<usize> {
        self.refill(x, outside, false);
        self.try_additions(x, support).unwrap_or_default()
    }

    /// By Wald's statistic, xᵢ²/(H⁻¹)ᵢᵢ.
    fn removals(
        &mut self,
        x: &SparseVector,
        support: &[usize],
        removable: Vec<usize>,
    ) -> Vec<usize> {
        let cheapest = || {
            let quadratic = self.model_on(x, support).ok()?;
            let kept =
                Constraint::new(1).keep(support.iter().positions(|j| !removable.contains(j)));
            let mut search = GramSearch::new(&quadratic, &Scope::new(&quadratic, kept).ok()?);
            search.go_to(&Vec::from_iter(0..support.len()), x);
            Some(
                search
                    .likeliest_removals(ADDITIONS, 0.8)
                    .into_iter()
                    .map(|k| support[k])
                    .collect_vec(),
            )
        };
        cheapest().filter(|listed| !listed.is_empty()).unwrap_or(removable)
    }

    fn exchanges(
        &mut self,
        x: &SparseVector,
        support: &[usize],
        outside: &[usize],
        scope: &Scope,
    ) -> Vec<(usize, usize)> {
        self.try_exchanges(x, support, outside, scope).unwrap_or_default()
    }

    fn listing_work(&self, size: usize) -> f64 {
        let (rows, columns) = (self.glm.model.data.rows(), self.glm.dimension());
        let modelled = if self.is_whole(size) { columns } else { POOL + 4 * size };
        (rows * columns + modelled * size * (rows / 4 + size)) as f64
            + 2.0 * self.glm.refit_work(size)
    }
}
