//! A model of the linear predictor as an [`Objective`].

use itertools::Itertools;
use sparse_core::internal::{Memory, search_by_model};
use sparse_core::{
    CoordinateSearch, Fit, Link, Need, Objective, Resolution, Scope, SparseVector, SupportSearch,
};
use sparse_linalg::parallel;

use super::{Hessian, PredictorModel, coordinates, local, refit};
use crate::glm::Pool;
use crate::linear::get_or_find;

impl Objective for PredictorModel<'_> {
    fn dimension(&self) -> usize {
        self.coefficients() + self.loss.parameters()
    }

    fn value_and_gradient(&self, x: &[f64], gradient: &mut [f64]) -> f64 {
        let x = SparseVector::from_dense(x);
        let (loss, slopes) = self.evaluate(&self.predict(&x));
        let (of_rows, of_parameters) = slopes.split_at(self.rows() * self.outputs);
        let (of_columns, rest) = gradient.split_at_mut(self.coefficients());
        self.linear.products_by_rows(of_rows, of_columns);
        rest.copy_from_slice(of_parameters);
        x.iter().for_each(|(index, entry)| gradient[index] += 2.0 * self.ridge_at(index) * entry);
        self.intercepts().into_iter().filter(|&j| self.is_idle(j)).for_each(|j| gradient[j] = 0.0);
        loss + self.penalty(&x)
    }

    fn value(&self, x: &SparseVector) -> f64 {
        self.evaluate(&self.predict(x)).0 + self.penalty(x)
    }

    fn value_and_partials(&self, x: &[f64], indices: &[usize], gradient: &mut [f64]) -> f64 {
        let nonzero = (0..x.len()).filter(|&j| x[j] != 0.0);
        let all = indices.iter().copied().chain(nonzero).sorted_unstable().dedup().collect_vec();
        let (z, mut partials) = (all.iter().map(|&j| x[j]).collect_vec(), vec![0.0; all.len()]);
        let value = self.on(&all).value_and_gradient(&z, &mut partials);
        all.into_iter().zip(partials).for_each(|(j, slope)| gradient[j] = slope);
        value
    }

    fn hessian(&self, x: &SparseVector, indices: &[usize]) -> Option<Vec<f64>> {
        Some(self.hessian_on(&self.loss.hessian(&self.predict(x)), indices))
    }

    fn working_hessians(
        &self,
        x: &SparseVector,
        indices: &[usize],
        scope: &Scope,
    ) -> Option<Vec<Vec<f64>>> {
        let mut hessian = self.loss.hessian(&self.predict(x));
        // The true Hessian may bend downwards along just the columns that gain most, as it does beside an unknown scale.
        if !self.is_convex() {
            hessian =
                Hessian::of_diagonal(hessian.diagonal.iter().map(|entry| entry.abs()).collect());
        }
        if self.outputs == 1 {
            let is_interrupted = || scope.is_interrupted();
            return Some(vec![self.hessian_rows(
                &hessian,
                indices,
                indices.len(),
                &is_interrupted,
            )?]);
        }
        let columns = indices.iter().map(|index| index / self.outputs).dedup().collect_vec();
        let curvatures = self.separate_curvatures(&hessian);
        curvatures
            .chunks(self.rows())
            .map(|own| self.linear.hessian_on(&columns, own, scope))
            .collect()
    }

    fn curvature(&self, x: &SparseVector, direction: &SparseVector) -> Option<f64> {
        let hessian = self.loss.hessian(&self.predict(x));
        let product = self.on(direction.support()).multiply(&hessian, direction.values());
        Some(sparse_linalg::kernels::dot(&product, direction.values()))
    }

    /// The curvatures themselves on the support, from one expansion of the loss, and zero elsewhere.
    fn curvature_floors(&self, x: &SparseVector) -> Option<Vec<f64>> {
        if !self.is_convex() {
            return None;
        }
        let (hessian, mut floors) =
            (self.loss.hessian(&self.predict(x)), vec![0.0; self.dimension()]);
        for &index in x.support() {
            floors[index] = self.on(&[index]).multiply(&hessian, &[1.0])[0];
        }
        Some(floors)
    }

    fn entry_width(&self) -> usize {
        self.outputs
    }

    fn is_convex(&self) -> bool {
        self.loss.is_convex()
    }

    fn lower_bound(&self) -> Option<f64> {
        self.loss.lower_bound()
    }

    fn saturated_value(&self) -> Option<f64> {
        self.loss.saturated_value()
    }

    fn strong_convexity(&self) -> Option<f64> {
        self.linear.modulus().filter(|_| self.is_convex())
    }

    /// A parameter acts on all rows, as a column of ones does.
    fn scales(&self) -> Option<&[f64]> {
        let of_parameter = self.linear.data.total_weight().sqrt();
        let scale = |index: usize| match self.linear.scales().get(index / self.outputs) {
            Some(_) if self.is_idle(index) => 0.0,
            scale => scale.copied().unwrap_or(of_parameter),
        };
        let find = || Some((0..self.dimension()).map(scale).collect());
        get_or_find(&self.scales, find).map(Vec::as_slice)
    }

    fn prepare(&self, _: Need, scope: &Scope) {
        self.linear.find_scales(&|| scope.is_interrupted());
    }

    fn unshrunk(&self) -> Vec<usize> {
        self.linear.unshrunk(self.outputs)
    }

    fn intercept(&self) -> Option<usize> {
        self.linear.data.intercept().filter(|_| self.outputs == 1)
    }

    fn intercepts(&self) -> Vec<usize> {
        let first = self.linear.data.intercept().map(|column| column * self.outputs);
        let of_outputs = first.into_iter().flat_map(|first| first..first + self.outputs);
        of_outputs.chain(self.coefficients()..self.dimension()).collect()
    }

    fn parameters(&self, x: &SparseVector) -> Vec<f64> {
        self.loss
            .parameter_values(&x.gather(&Vec::from_iter(self.coefficients()..self.dimension())))
    }

    fn link(&self) -> Link {
        self.loss.link()
    }

    fn is_likelihood(&self) -> bool {
        self.loss.is_likelihood()
    }

    fn restricted(&self, indices: &[usize]) -> Option<Box<dyn Objective + '_>> {
        Some(Box::new(self.on(indices)))
    }

    fn resolution(&self) -> Resolution {
        Resolution::of_sum(self.magnitude())
    }

    fn rounding(&self, x: &SparseVector, value: f64) -> f64 {
        self.on(x.support()).rounding(&SparseVector::from_dense(x.values()), value)
    }

    fn refit(&self, support: &[usize], start: &SparseVector, scope: &Scope) -> Fit {
        Fit::if_interrupted(self, support, start, scope)
            .unwrap_or_else(|| refit::refit(self, support, start, scope))
    }

    fn for_each_refit(&self, count: usize, refit: &(dyn Fn(usize) + Sync)) {
        parallel::map(0..count, count * self.refit_work(1) as usize, refit);
    }

    /// About five Newton steps, and one more for the preparation.
    fn refit_work(&self, size: usize) -> f64 {
        6.0 * self.step_work(size)
    }

    fn gradient_work(&self) -> f64 {
        self.linear.pass_work() * (1.0 + self.outputs as f64 / 4.0) + self.evaluation_work(0)
    }

    /// A search holds a dozen vectors of the length of η, and those of a few rows of the Hessian.
    fn memory(&self) -> Memory {
        let per_search =
            (12 * self.outputs + 16) as f64 * size_of_val(self.linear.data.response()) as f64;
        Memory {
            caches: self.linear.copies_bytes()
                + Pool::sketch_bytes(&self.linear).unwrap_or(0) as f64,
            per_search,
        }
    }

    fn row_parts(&self, x: &SparseVector) -> Option<Vec<f64>> {
        self.loss.row_parts(&self.predict(x))
    }

    fn has_independent_rows(&self) -> bool {
        self.loss.has_independent_rows()
    }

    fn observations(&self) -> Option<usize> {
        Some(self.rows() * self.outputs)
    }

    fn coordinate_search<'s>(
        &'s self,
        x: &SparseVector,
        scope: &Scope,
    ) -> Box<dyn CoordinateSearch + 's> {
        Box::new(coordinates::Coordinates::new(self, x, scope))
    }

    fn support_search<'s>(&'s self, scope: &Scope) -> Box<dyn SupportSearch + 's> {
        self.search_for(self, scope)
    }

    fn constrained_support_search<'s>(&'s self, scope: &Scope) -> Box<dyn SupportSearch + 's> {
        self.search_for(self, scope)
    }
}

impl PredictorModel<'_> {
    /// The search by this model's local model, with the refits of `objective`, which must be the same function.
    pub(crate) fn search_for<'s>(
        &'s self,
        objective: &'s dyn Objective,
        scope: &Scope,
    ) -> Box<dyn SupportSearch + 's> {
        self.prepare(Need::Scales, scope);
        search_by_model(objective, Box::new(local::Products::new(self, scope)), scope)
    }
}
