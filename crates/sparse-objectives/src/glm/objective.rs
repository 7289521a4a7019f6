//! The construction of a GLM, and the GLM as an [`Objective`].

use sparse_core::family::Scale;
use sparse_core::internal::{Memory, is_refit_by_products, refit_by_products, search_by_model};
use sparse_core::{
    CoordinateSearch, Data, Fit, Link, Need, Objective, Resolution, Result, Scope, Settings,
    SparseVector, SupportSearch,
};

use super::{
    Caches, Glm, GlmSettings, Loss, Pool, check_responses, claims, coordinates, local, refit,
    rounding, saturated_sum,
};
use crate::linear::{LinearModel, PRODUCTS_PER_INDEX};
use crate::stability::pair_lipschitz;

impl<'a, L: Loss + Settings> Glm<'a, L> {
    /// The model of `loss`, with no ridge.
    ///
    /// # Errors
    /// As [`with_settings`](Self::with_settings).
    pub fn new(data: &Data<'a>, loss: L) -> Result<Self> {
        Self::with_settings(data, &GlmSettings::new(loss))
    }

    /// The model with `settings`.
    ///
    /// # Errors
    /// A setting is invalid, a response is none that the loss takes, or there is one class only.
    pub fn with_settings(data: &Data<'a>, settings: &GlmSettings<L>) -> Result<Self> {
        settings.validate()?;
        data.require_plain_entries("a generalised linear model")?;
        data.require_no_other_sides("a generalised linear model", &[])?;
        let loss = settings.loss.clone();
        check_responses(&loss, data)?;
        let rows =
            || data.response().iter().zip(data.weights()).filter(|(_, weight)| **weight > 0.0);
        let model = LinearModel::new(data, settings.ridge)?;
        let magnitude = rows().map(|(&y, weight)| weight * loss.magnitude(y)).sum();
        let at_zero = |row: usize| {
            let (weight, eta) =
                (data.weights()[row], data.offset().map_or(0.0, |known| known[row]));
            if weight > 0.0 { weight * loss.value(data.response()[row], eta) } else { 0.0 }
        };
        Ok(Self {
            value_at_zero: (0..data.rows()).map(at_zero).sum(),
            caches: Caches::new(&model),
            model,
            lower_bound: rows().map(|(&y, weight)| Some(weight * loss.infimum(y)?)).sum(),
            magnitude,
            resolution: rounding::resolution(&loss, data, magnitude),
            loss,
        })
    }
}

impl<L: Loss> Objective for Glm<'_, L> {
    fn dimension(&self) -> usize {
        self.model.data.columns()
    }

    fn value_and_gradient(&self, x: &[f64], gradient: &mut [f64]) -> f64 {
        let x = SparseVector::from_dense(x);
        let terms = self.terms(&self.model.predict(&x));
        self.model.gradient(&x, &terms.slopes, gradient);
        terms.sum + self.model.penalty(&x)
    }

    fn value(&self, x: &SparseVector) -> f64 {
        self.terms(&self.model.predict(x)).sum + self.model.penalty(x)
    }

    fn value_and_partials(&self, x: &[f64], indices: &[usize], gradient: &mut [f64]) -> f64 {
        if self.product_work().is_some() {
            return self.value_and_gradient(x, gradient);
        }
        let point = SparseVector::from_dense(x);
        let terms = self.terms(&self.model.predict_from_copies(&point));
        for (&j, slope) in indices.iter().zip(self.model.products_on(indices, &terms.slopes)) {
            gradient[j] = slope + 2.0 * self.model.ridge_at(j) * x[j];
        }
        terms.sum + self.model.penalty(&point)
    }

    fn hessian(&self, x: &SparseVector, indices: &[usize]) -> Option<Vec<f64>> {
        let curvatures = self.terms(&self.model.predict(x)).curvatures;
        Some(self.model.hessian(indices, &self.model.columns.at(indices), &curvatures))
    }

    fn working_hessians(
        &self,
        x: &SparseVector,
        indices: &[usize],
        scope: &Scope,
    ) -> Option<Vec<Vec<f64>>> {
        let curvatures = self.working_curvatures(&self.model.predict(x));
        Some(vec![self.model.hessian_on(indices, &curvatures, scope)?])
    }

    fn curvature(&self, x: &SparseVector, direction: &SparseVector) -> Option<f64> {
        let curvatures = self.terms(&self.model.predict(x)).curvatures;
        Some(self.model.curvature_along(direction, &curvatures))
    }

    fn curvature_floors(&self, x: &SparseVector) -> Option<Vec<f64>> {
        (self.product_work().is_some() && self.loss.is_convex())
            .then(|| self.model.curvature_floors(&self.terms(&self.model.predict(x)).curvatures))
    }

    fn product_work(&self) -> Option<f64> {
        self.model.product_work
    }

    /// Each addition and each removal that a scan tries takes a gradient and a few refits.
    fn search_work(&self, scope: &Scope) -> f64 {
        let (size, columns) = (scope.sparsity() + scope.kept().len(), self.dimension() as f64);
        // A certificate also reads every column for each entry that it might zero.
        let products = if scope.needs_bounds() { columns } else { PRODUCTS_PER_INDEX };
        let work = |product: f64| (size + 1) as f64 * (products * product + self.refit_work(size));
        self.product_work().map_or(0.0, work)
    }

    fn prepare(&self, need: Need, scope: &Scope) {
        let is_interrupted = || scope.is_interrupted();
        match (need, self.loss.curvature_bound()) {
            (Need::Scales, _) => drop(self.model.find_scales(&is_interrupted)),
            (_, Some(bound)) => drop(self.model.lipschitz(bound, &is_interrupted)),
            (_, None) => {}
        }
    }

    fn is_convex(&self) -> bool {
        self.loss.is_convex()
    }

    fn lower_bound(&self) -> Option<f64> {
        self.lower_bound
    }

    fn saturated_value(&self) -> Option<f64> {
        let data = &self.model.data;
        let evaluate = |eta: &[f64]| {
            data.response().iter().zip(eta).map(|(&y, &eta)| self.loss.evaluate(y, eta)).collect()
        };
        self.lower_bound.or_else(|| saturated_sum(data.weights(), evaluate))
    }

    fn lipschitz(&self) -> Option<f64> {
        self.model.lipschitz(self.loss.curvature_bound()?, &|| false)
    }

    fn pair_lipschitz(&self) -> Option<f64> {
        self.loss.curvature_bound().map(|bound| pair_lipschitz(&self.model.curvature(bound)))
    }

    fn scales(&self) -> Option<&[f64]> {
        Some(self.model.scales())
    }

    fn unshrunk(&self) -> Vec<usize> {
        self.model.unshrunk(1)
    }

    fn intercept(&self) -> Option<usize> {
        self.model.data.intercept()
    }

    fn link(&self) -> Link {
        self.loss.family().link
    }

    fn is_likelihood(&self) -> bool {
        self.loss.family().scale == Scale::Likelihood
    }

    fn restricted(&self, indices: &[usize]) -> Option<Box<dyn Objective + '_>> {
        let model = LinearModel::new(&self.model.restricted(indices)?, self.model.ridge).ok()?;
        Some(Box::new(Glm { caches: Caches::new(&model), model, loss: self.loss.clone(), ..*self }))
    }

    fn separates(&self, x: &SparseVector) -> bool {
        let all_recede =
            self.rows().all(|(y, weight)| weight == 0.0 || self.loss.recession(y) != 0.0);
        self.model.ridge == 0.0 && all_recede && { self.recedes_along(&self.model.image(x), -1.0) }
    }

    fn resolution(&self) -> Resolution {
        self.resolution
    }

    fn rounding(&self, x: &SparseVector, value: f64) -> f64 {
        let (base, terms) = (self.model.offsets(), self.terms(&self.model.predict(x)));
        let derivatives = [&terms.slopes[..], &terms.curvatures];
        if self.product_work().is_some() {
            // A transform spreads the terms of all columns evenly over the rows.
            let sizes = x.values().iter().zip(self.model.scales_at(x.support()));
            let total: f64 = sizes.map(|(entry, scale)| entry.abs() * scale).sum();
            let even = [vec![self.model.data.total_weight().sqrt().recip(); base.len()]];
            return self.rounding_at((&base, &[total], &even), derivatives, value);
        }
        let columns = self.model.columns.at(x.support());
        self.rounding_at((&base, x.values(), &columns), derivatives, value)
    }

    fn strong_convexity(&self) -> Option<f64> {
        self.model.modulus().filter(|_| self.loss.is_convex())
    }

    fn gradient_work(&self) -> f64 {
        self.model.pass_work() + 30.0 * self.model.data.rows() as f64
    }

    /// A search holds the predictor and the terms of a few points.
    fn memory(&self) -> Memory {
        let per_search = 12.0 * size_of_val(self.model.data.response()) as f64;
        Memory {
            caches: self.model.copies_bytes() + Pool::sketch_bytes(&self.model).unwrap_or(0) as f64,
            per_search,
        }
    }

    fn row_parts(&self, x: &SparseVector) -> Option<Vec<f64>> {
        let values = self.terms(&self.model.predict(x)).values;
        Some(
            values
                .iter()
                .zip(self.model.data.weights())
                .map(|(value, weight)| weight * value)
                .collect(),
        )
    }

    fn has_independent_rows(&self) -> bool {
        true
    }

    fn observations(&self) -> Option<usize> {
        Some(self.model.data.rows())
    }

    fn false_claims(&self) -> Vec<(&'static str, String)> {
        self.rows().filter_map(|(y, _)| claims::false_claim(&self.loss, y)).collect()
    }

    fn refit(&self, support: &[usize], start: &SparseVector, scope: &Scope) -> Fit {
        if is_refit_by_products(self, support, scope) {
            return refit_by_products(self, support, start, scope);
        }
        self.refit_by_blocks(support, start, scope)
            .or_else(|| Fit::if_interrupted(self, support, start, scope))
            .unwrap_or_else(|| refit::refit(self, support, start, scope))
    }

    /// About four Newton steps, and two more for the preparation.
    fn refit_work(&self, size: usize) -> f64 {
        6.0 * self.step_work(size)
    }

    fn coordinate_search<'s>(
        &'s self,
        x: &SparseVector,
        scope: &Scope,
    ) -> Box<dyn CoordinateSearch + 's> {
        Box::new(coordinates::Coordinates::new(self, x, scope))
    }

    fn support_search<'s>(&'s self, scope: &Scope) -> Box<dyn SupportSearch + 's> {
        self.prepare(Need::Scales, scope);
        let source = self
            .model_by_blocks(scope)
            .unwrap_or_else(|| Box::new(local::WorkingRows::new(self, scope)));
        search_by_model(self, source, scope)
    }

    fn constrained_support_search<'s>(&'s self, scope: &Scope) -> Box<dyn SupportSearch + 's> {
        self.support_search(scope)
    }
}
