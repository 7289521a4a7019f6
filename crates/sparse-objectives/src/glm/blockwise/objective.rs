//! A blockwise GLM as an [`Objective`].

use sparse_core::internal::search_by_model;
use sparse_core::{
    CoordinateSearch, Fit, Link, Need, Objective, Resolution, Scope, SparseVector, SupportSearch,
};

use super::question::About;
use super::{Blockwise, ROUNDS_PER_REFIT, coordinates, local, newton};

impl Objective for Blockwise<'_> {
    fn dimension(&self) -> usize {
        self.local.dimension()
    }

    fn value_and_gradient(&self, x: &[f64], gradient: &mut [f64]) -> f64 {
        if self.is_in_memory() {
            return self.local.value_and_gradient(x, gradient);
        }
        let answer = self.ask_one(&SparseVector::from_dense(x), About::Gradient);
        gradient.copy_from_slice(&answer.sums);
        answer.level.value
    }

    fn value(&self, x: &SparseVector) -> f64 {
        self.level(x).value
    }

    fn hessian(&self, x: &SparseVector, indices: &[usize]) -> Option<Vec<f64>> {
        Some(self.ask_one(x, About::block(indices)).sums.split_off(indices.len()))
    }

    fn curvature_floors(&self, x: &SparseVector) -> Option<Vec<f64>> {
        Some(self.ask_one(x, About::Diagonal).sums)
    }

    fn separates(&self, x: &SparseVector) -> bool {
        self.strong_convexity().is_none() && self.level(x).opposed < 0.0
    }

    fn rounding(&self, x: &SparseVector, _: f64) -> f64 {
        self.level(x).rounding
    }

    fn refit(&self, support: &[usize], start: &SparseVector, scope: &Scope) -> Fit {
        let task = newton::Task::on_support(support, start);
        newton::minimize_together(self, vec![task], f64::INFINITY, scope).remove(0)
    }

    fn refit_work(&self, size: usize) -> f64 {
        self.local.refit_work(size) + ROUNDS_PER_REFIT * self.round_work()
    }

    fn gradient_work(&self) -> f64 {
        self.local.gradient_work() + self.round_work()
    }

    fn coordinate_search<'s>(
        &'s self,
        x: &SparseVector,
        scope: &Scope,
    ) -> Box<dyn CoordinateSearch + 's> {
        Box::new(coordinates::Coordinates::new(self, x, scope))
    }

    fn support_search<'s>(&'s self, scope: &Scope) -> Box<dyn SupportSearch + 's> {
        search_by_model(self, Box::new(local::Sums::new(self.clone(), scope)), scope)
    }

    fn constrained_support_search<'s>(&'s self, scope: &Scope) -> Box<dyn SupportSearch + 's> {
        self.support_search(scope)
    }

    fn is_convex(&self) -> bool {
        true
    }

    fn is_likelihood(&self) -> bool {
        self.local.is_likelihood()
    }

    fn link(&self) -> Link {
        self.local.link()
    }

    fn lower_bound(&self) -> Option<f64> {
        self.local.lower_bound()
    }

    fn saturated_value(&self) -> Option<f64> {
        self.local.saturated_value()
    }

    fn strong_convexity(&self) -> Option<f64> {
        self.local.strong_convexity()
    }

    fn prepare(&self, need: Need, scope: &Scope) {
        self.local.prepare(need, scope);
    }

    fn lipschitz(&self) -> Option<f64> {
        self.local.lipschitz()
    }

    fn scales(&self) -> Option<&[f64]> {
        self.local.scales()
    }

    fn unshrunk(&self) -> Vec<usize> {
        self.unshrunk.clone()
    }

    fn intercept(&self) -> Option<usize> {
        self.local.intercept()
    }

    fn resolution(&self) -> Resolution {
        self.local.resolution()
    }

    fn has_independent_rows(&self) -> bool {
        true
    }

    fn observations(&self) -> Option<usize> {
        self.local.observations()
    }
}
