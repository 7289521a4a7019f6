//! Least squares as an [`Objective`], and the choice among its searches.

use sparse_core::internal::Memory;
use sparse_core::relaxation::Convexity;
use sparse_core::tolerance::SUM_ROUNDING;
use sparse_core::{
    CoordinateSearch, Data, Fit, Need, Objective, Resolution, Scope, SparseVector, SupportSearch,
};

use super::entries::EntrySearch;
use super::{LeastSquares, LeastSquaresSettings, by_products};
use crate::gram::{ConstrainedSearch, GramCoordinates, GramSearch, Guarded, ScaledQuadratic};
use crate::stability::pair_lipschitz;
use crate::tolerance::RESIDUAL_ROUNDING;

impl Objective for LeastSquares<'_> {
    fn dimension(&self) -> usize {
        self.model.data.columns()
    }

    fn value_and_gradient(&self, x: &[f64], gradient: &mut [f64]) -> f64 {
        let x = SparseVector::from_dense(x);
        let (value, slopes) = self.value_and_slopes(&x);
        self.model.gradient(&x, &slopes, gradient);
        value
    }

    fn value(&self, x: &SparseVector) -> f64 {
        self.value_and_slopes(x).0
    }

    fn hessian(&self, _: &SparseVector, indices: &[usize]) -> Option<Vec<f64>> {
        Some(if self.model.data.knows_norms() {
            self.model.curvature(2.0).block(indices)
        } else {
            self.model.hessian(indices, &self.model.columns.at(indices), &self.row_curvatures())
        })
    }

    fn working_hessians(
        &self,
        _: &SparseVector,
        indices: &[usize],
        scope: &Scope,
    ) -> Option<Vec<Vec<f64>>> {
        Some(vec![self.model.hessian_on(indices, &self.row_curvatures(), scope)?])
    }

    fn curvature(&self, _: &SparseVector, direction: &SparseVector) -> Option<f64> {
        Some(self.model.curvature_along(direction, &self.row_curvatures()))
    }

    fn curvature_floors(&self, _: &SparseVector) -> Option<Vec<f64>> {
        self.product_work()?;
        Some(if self.model.data.knows_norms() {
            self.norms().iter().map(|norm| 2.0 * norm * norm).collect()
        } else {
            self.model.curvature_floors(&self.row_curvatures())
        })
    }

    fn entry_width(&self) -> usize {
        self.model.data.operator().entry_width()
    }

    fn product_work(&self) -> Option<f64> {
        self.model.product_work
    }

    fn search_work(&self, scope: &Scope) -> f64 {
        self.cheaper_search(scope).1
    }

    fn prepare(&self, need: Need, scope: &Scope) {
        match need {
            Need::Scales => drop(self.find_scales(&|| scope.is_interrupted())),
            _ => drop(self.model.lipschitz(2.0, &|| scope.is_interrupted())),
        }
    }

    fn lipschitz(&self) -> Option<f64> {
        self.model.lipschitz(2.0, &|| false)
    }

    fn pair_lipschitz(&self) -> Option<f64> {
        Some(pair_lipschitz(&self.model.curvature(2.0)))
    }

    fn restricted(&self, indices: &[usize]) -> Option<Box<dyn Objective + '_>> {
        let settings = LeastSquaresSettings::default().ridge(self.model.ridge);
        Some(Box::new(
            LeastSquares::with_settings(&self.model.restricted(indices)?, &settings).ok()?,
        ))
    }

    fn linear_system(&self) -> Option<&Data<'_>> {
        (self.model.ridge == 0.0 && self.model.data.offset().is_none()).then_some(&self.model.data)
    }

    fn is_convex(&self) -> bool {
        true
    }

    fn is_quadratic(&self) -> bool {
        true
    }

    fn refit_work(&self, size: usize) -> f64 {
        let columns = size as f64 * self.product_work().unwrap_or(0.0);
        (self.model.data.rows() + 100) as f64 * (size as f64 + 4.0).powi(2) + columns
    }

    fn lower_bound(&self) -> Option<f64> {
        Some(0.0)
    }

    fn scales(&self) -> Option<&[f64]> {
        self.find_scales(&|| false)
    }

    fn unshrunk(&self) -> Vec<usize> {
        self.model.unshrunk(1)
    }

    fn intercept(&self) -> Option<usize> {
        self.model.data.intercept()
    }

    fn resolution(&self) -> Resolution {
        let share = RESIDUAL_ROUNDING.max(self.model.data.product_error());
        let fitted = Resolution::of_squares(share * self.constant.sqrt());
        match self.intercept() {
            Some(_) => fitted.plus(self.level_rounding()),
            None => fitted.guessed_from_origin(self.constant),
        }
    }

    fn rounding(&self, x: &SparseVector, value: f64) -> f64 {
        Resolution::of_squares(self.residual_error(x)).at(value)
            + SUM_ROUNDING * value
            + self.level_rounding()
    }

    fn strong_convexity(&self) -> Option<f64> {
        self.model.modulus()
    }

    fn convexity(&self, scope: &Scope, budget: f64) -> Option<Convexity<'_>> {
        self.find_convexity(scope, budget)
    }

    fn gradient_work(&self) -> f64 {
        self.model.pass_work()
    }

    fn memory(&self) -> Memory {
        let gram = self.scaling.gram.capacity().min(self.dimension())
            * self.dimension()
            * size_of::<f64>();
        Memory { caches: gram as f64 + self.model.copies_bytes(), per_search: 0.0 }
    }

    fn row_parts(&self, x: &SparseVector) -> Option<Vec<f64>> {
        // A row's slope is 2wr.
        let part = |(slope, &weight): (f64, &f64)| {
            if weight > 0.0 { 0.25 * slope * slope / weight } else { 0.0 }
        };
        Some(
            self.value_and_slopes(x)
                .1
                .into_iter()
                .zip(self.model.data.weights())
                .map(part)
                .collect(),
        )
    }

    fn has_independent_rows(&self) -> bool {
        true
    }

    fn observations(&self) -> Option<usize> {
        Some(self.model.data.rows())
    }

    fn refit(&self, support: &[usize], start: &SparseVector, scope: &Scope) -> Fit {
        self.minimize_on(support, start, scope)
    }

    fn coordinate_search<'s>(
        &'s self,
        x: &SparseVector,
        scope: &Scope,
    ) -> Box<dyn CoordinateSearch + 's> {
        if self.prepare_gram(scope) {
            Box::new(GramCoordinates::new(self, x))
        } else {
            Box::new(EntrySearch::new(self, x, 1, scope))
        }
    }

    fn entry_search<'s>(
        &'s self,
        x: &SparseVector,
        scope: &Scope,
    ) -> Option<Box<dyn CoordinateSearch + 's>> {
        Some(Box::new(EntrySearch::new(self, x, self.entry_width(), scope)))
    }

    fn support_search<'s>(&'s self, scope: &Scope) -> Box<dyn SupportSearch + 's> {
        if !self.prepare_gram(scope) {
            return by_products::support_search(self, scope);
        }
        Box::new(Guarded::new(self, scope, GramSearch::new(self, scope)))
    }

    fn constrained_support_search<'s>(&'s self, scope: &Scope) -> Box<dyn SupportSearch + 's> {
        if !self.prepare_gram(scope) {
            return by_products::support_search(self, scope);
        }
        Box::new(Guarded::new(self, scope, ConstrainedSearch::new(self, scope)))
    }
}
