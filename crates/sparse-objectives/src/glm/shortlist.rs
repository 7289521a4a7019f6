//! Shortlists for a GLM, from the weighted least-squares problem that models it at the current fit.

use sparse_core::fallback::Shortlist;
use sparse_core::projection::top;
use sparse_core::{
    Constraint, Data, Objective, Operator, Result, Scope, SparseVector, SupportSearch,
};
use sparse_linalg::{Dense, Order};

use super::{Glm, Loss};
use crate::gram::GramSearch;
use crate::{LeastSquares, LeastSquaresSettings};

/// The steepest columns that are scored for an addition.
const POOL: usize = 48;
/// The additions and the exchanges that get a true refit.
const ADDITIONS: usize = 3;
const EXCHANGES: usize = 12;

pub(super) struct QuadraticModel<'a, L> {
    glm: &'a Glm<'a, L>,
}

impl<'a, L: Loss> QuadraticModel<'a, L> {
    pub(super) fn new(glm: &'a Glm<'a, L>) -> Self {
        Self { glm }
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

    fn try_additions(
        &self,
        x: &SparseVector,
        support: &[usize],
        outside: &[usize],
    ) -> Result<Vec<usize>> {
        let model = &self.glm.model;
        let mut gradient = vec![0.0; x.dimension()];
        self.glm.value_and_gradient(&x.to_dense(), &mut gradient);
        let pool = top(POOL, outside.iter().copied(), |j| gradient[j].abs() / model.norms[j]);
        let indices = [support, &pool].concat();
        let columns = Dense::new(
            model.data.columns_at(&indices),
            model.data.rows(),
            indices.len(),
            Order::ColumnMajor,
        )?;
        let intercept = support.iter().position(|&j| Some(j) == model.data.intercept());
        let quadratic = self.model(x, columns, intercept)?;
        let mut search = GramSearch::new(
            &quadratic,
            &Scope::new(&quadratic, Constraint::new(1).keep(0..support.len()))?,
        );
        search.go_to(&Vec::from_iter(0..support.len()), x);
        Ok(search.likeliest_additions(ADDITIONS).into_iter().map(|k| indices[k]).collect())
    }
}

/// A model that cannot be built, because every curvature has underflowed, proposes nothing.
impl<L: Loss> Shortlist for QuadraticModel<'_, L> {
    fn additions(&mut self, x: &SparseVector, support: &[usize], outside: &[usize]) -> Vec<usize> {
        self.try_additions(x, support, outside).unwrap_or_default()
    }

    fn exchanges(
        &mut self,
        x: &SparseVector,
        support: &[usize],
        outside: &[usize],
        scope: &Scope,
    ) -> Vec<(usize, usize)> {
        let data = &self.glm.model.data;
        let Ok(quadratic) = self.model(x, data.operator(), data.intercept()) else {
            return Vec::new();
        };
        let mut search = GramSearch::new(&quadratic, scope);
        search.go_to(support, x);
        let barred = scope.free().iter().copied().filter(|j| outside.binary_search(j).is_err());
        search.avoid(&Vec::from_iter(barred));
        search.likeliest_exchanges(EXCHANGES)
    }

    fn listing_work(&self, size: usize) -> f64 {
        let data = &self.glm.model.data;
        (data.rows() * data.columns()) as f64 * (1.0 + 0.25 * size as f64)
            + (data.columns() * size * size) as f64
            + 2.0 * self.glm.refit_work(size)
    }
}
