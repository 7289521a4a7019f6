//! A principal component as an [`Objective`].

use sparse_core::optimizers::RefitSearch;
use sparse_core::projection::top;
use sparse_core::{
    CoordinateSearch, Fit, Objective, Resolution, Scope, SparseVector, Status, SupportSearch,
};
use sparse_linalg::kernels::dot;

use super::{PrincipalComponent, coordinates, shortlist};

impl Objective for PrincipalComponent<'_> {
    fn dimension(&self) -> usize {
        self.covariance.diagonal.len()
    }

    fn value_and_gradient(&self, x: &[f64], gradient: &mut [f64]) -> f64 {
        let (product, squares) = (self.covariance.product(&SparseVector::from_dense(x)), dot(x, x));
        for ((slope, x), product) in gradient.iter_mut().zip(x).zip(&product) {
            *slope = 4.0 * (squares * x - product);
        }
        squares * squares - 2.0 * dot(x, &product)
    }

    fn value(&self, x: &SparseVector) -> f64 {
        dot(x.values(), x.values()).powi(2) - 2.0 * self.variance(x)
    }

    fn hessian(&self, x: &SparseVector, indices: &[usize]) -> Option<Vec<f64>> {
        let (squares, mut block) = (dot(x.values(), x.values()), self.covariance.block(indices));
        for (row, &i) in block.chunks_exact_mut(indices.len().max(1)).zip(indices) {
            for (entry, &j) in row.iter_mut().zip(indices) {
                *entry = 4.0 * (f64::from(i == j) * squares + 2.0 * x.get(i) * x.get(j) - *entry);
            }
        }
        Some(block)
    }

    fn has_global_refits(&self) -> bool {
        true
    }

    /// It depends on the support, so only each fit's own [rounding](Self::rounding) can state it.
    fn resolution(&self) -> Resolution {
        Resolution::of_sum(0.0)
    }

    fn rounding(&self, x: &SparseVector, _: f64) -> f64 {
        2.0 * self.variance_error(x)
    }

    /// The component on the columns of most variance.
    fn start(&self, sparsity: usize) -> SparseVector {
        self.leading(&top(sparsity, 0..self.dimension(), |j| self.covariance.diagonal[j]))
    }

    fn refit(&self, support: &[usize], _: &SparseVector, _: &Scope) -> Fit {
        let x = self.leading(support);
        let (value, rounding) = (-dot(x.values(), x.values()).powi(2), self.rounding(&x, 0.0));
        Fit::new(x, value, Status::Converged).with_bound(0.0, rounding)
    }

    /// A block of Σ, and its eigenvectors.
    fn refit_work(&self, size: usize) -> f64 {
        ((size + 4).pow(2) * (self.covariance.rows() / 8 + 10 * size + 300)) as f64
    }

    fn gradient_work(&self) -> f64 {
        ((self.covariance.rows() + 20) * (self.dimension() + 20)) as f64
    }

    fn coordinate_search<'s>(
        &'s self,
        x: &SparseVector,
        _: &Scope,
    ) -> Box<dyn CoordinateSearch + 's> {
        Box::new(coordinates::Coordinates::new(self, x))
    }

    fn support_search<'s>(&'s self, scope: &Scope) -> Box<dyn SupportSearch + 's> {
        Box::new(RefitSearch::new(self, shortlist::Bordering::new(&self.covariance, scope), scope))
    }

    fn constrained_support_search<'s>(&'s self, scope: &Scope) -> Box<dyn SupportSearch + 's> {
        self.support_search(scope)
    }
}
