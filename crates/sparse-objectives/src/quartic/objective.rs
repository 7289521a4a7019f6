//! Quadratic measurements as an [`Objective`].

use sparse_core::optimizers::RefitSearch;
use sparse_core::projection::top;
use sparse_core::{
    CoordinateSearch, Fit, Objective, Resolution, Scope, SparseVector, SupportSearch,
};
use sparse_linalg::diagnostics::leading_eigenvector;
use sparse_linalg::kernels::dot;

use super::{QuadraticMeasurements, coordinates, polynomial, refit, reflections, shortlist};
use crate::tolerance::QUARTIC_RESIDUAL_ROUNDING;

impl Objective for QuadraticMeasurements<'_> {
    fn dimension(&self) -> usize {
        self.map.dimension()
    }

    fn value_and_gradient(&self, x: &[f64], gradient: &mut [f64]) -> f64 {
        let at = self.evaluate(SparseVector::from_dense(x));
        self.gradient_at(&at, gradient);
        at.value()
    }

    fn value(&self, x: &SparseVector) -> f64 {
        self.evaluate(x.clone()).value()
    }

    fn hessian(&self, x: &SparseVector, indices: &[usize]) -> Option<Vec<f64>> {
        Some(self.hessian_at(&self.evaluate(x.clone()), indices))
    }

    fn entry_width(&self) -> usize {
        self.entry_width
    }

    fn lower_bound(&self) -> Option<f64> {
        Some(0.0)
    }

    fn resolution(&self) -> Resolution {
        Resolution::of_squares(QUARTIC_RESIDUAL_ROUNDING * dot(&self.targets, &self.targets).sqrt())
    }

    /// The spectral start.
    ///
    /// Its support is the s coordinates that lower f most when each moves alone from zero. Its
    /// direction u is the leading eigenvector of Σ cᵢAᵢ on that support. Its length t minimises
    /// f(tu), which gives t² = max(0, qᵀc/qᵀq) with qᵢ = uᵀAᵢu.
    ///
    /// - **Source:** Netrapalli, Jain and Sanghavi, *Phase retrieval using alternating
    ///   minimization* (2013), for the direction.
    fn start(&self, sparsity: usize) -> SparseVector {
        let (dimension, zero) =
            (self.dimension(), self.evaluate(SparseVector::zeros(self.dimension())));
        // From zero, the two parts of a complex entry gain alike.
        let (width, firsts) = (self.entry_width, (0..dimension).step_by(self.entry_width));
        let quartics = self.map.coordinate_quartics(&zero, &Vec::from_iter(firsts));
        let entries = top(sparsity, 0..quartics.len(), |j| -polynomial::minimize(quartics[j]).1);
        let support = Vec::from_iter(entries.iter().flat_map(|j| j * width..(j + 1) * width));
        let Some(mut values) =
            leading_eigenvector(&self.map.weighted_submatrix(&self.targets, &support))
        else {
            return zero.x;
        };
        let unit = SparseVector::on_support(dimension, &support, &values);
        let measured = self.map.evaluate(unit, &vec![0.0; self.targets.len()]).residuals;
        let length = (dot(&measured, &self.targets) / dot(&measured, &measured)).max(0.0).sqrt();
        values.iter_mut().for_each(|value| *value *= length);
        SparseVector::on_support(dimension, &support, &values)
    }

    fn explore(&self, noise: &[f64], scope: &Scope, budget: f64) -> Option<(SparseVector, f64)> {
        reflections::search(self.map.magnitudes()?, &self.targets, noise, scope, budget)
    }

    fn refit(&self, support: &[usize], start: &SparseVector, scope: &Scope) -> Fit {
        if support.is_empty() {
            let zero = self.evaluate(SparseVector::zeros(self.dimension()));
            return Fit::new(zero.x.clone(), zero.value(), sparse_core::Status::Converged);
        }
        refit::refit(self, support, start, scope)
    }

    /// A refit takes about a dozen steps, each of which forms and factors a Gauss-Newton matrix.
    fn refit_work(&self, size: usize) -> f64 {
        12.0 * ((self.targets.len() + 100) * (size * size / 4 + 4 * size + 20)) as f64
    }

    fn support_search<'s>(&'s self, scope: &Scope) -> Box<dyn SupportSearch + 's> {
        // A refit finds only a local minimum, so even a scan of all moves would prove nothing. The
        // search therefore tries only its shortlist, unless the problem is tiny.
        let is_tiny = self.dimension() <= 16;
        Box::new(RefitSearch::new(
            self,
            shortlist::CoordinateMinima(self),
            &if is_tiny { scope.clone() } else { scope.with_shortlists_only() },
        ))
    }

    fn constrained_support_search<'s>(&'s self, scope: &Scope) -> Box<dyn SupportSearch + 's> {
        if scope.has_groups_of_entries() || scope.has_bounds() {
            return sparse_core::optimizers::support_search(self, scope);
        }
        self.support_search(scope)
    }

    fn coordinate_search<'s>(
        &'s self,
        x: &SparseVector,
        _: &Scope,
    ) -> Box<dyn CoordinateSearch + 's> {
        Box::new(coordinates::Coordinates::new(self, x))
    }
}
