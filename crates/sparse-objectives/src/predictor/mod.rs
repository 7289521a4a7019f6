//! Models whose loss is a function of the whole linear predictor, and need not be a sum over rows.
//!
//! As for a [GLM](crate::glm), least-squares models at the current fit propose a few moves (`shortlist.rs`), and
//! Newton's method refits them (`refit.rs`, `newton.rs`).

mod classes;
mod coordinates;
mod cox;
mod gamma_ratio;
mod loss;
mod multinomial;
mod negative_binomial;
mod newton;
mod on_support;
mod ordinal;
mod refit;
mod shortlist;

use std::sync::{Arc, OnceLock};

pub use cox::Cox;
pub use loss::{Hessian, Invariance, PredictorLoss};
pub use multinomial::Multinomial;
pub use negative_binomial::{NegativeBinomial, NegativeBinomialSettings};
use on_support::OnSupport;
pub use ordinal::Ordinal;
use sparse_core::optimizers::RefitSearch;
use sparse_core::settings::check;
use sparse_core::{
    CoordinateSearch, Data, Error, Fit, Link, Need, Objective, Resolution, Result, Scope,
    SparseVector, SupportSearch, settings,
};

use crate::glm::Caches;
use crate::linear::{LinearModel, get_or_find};

settings! {
    /// The settings of a [`PredictorModel`] whose loss has none of its own.
    pub struct RidgeSettings {
        /// λ in the penalty λ‖x‖², which spares intercepts and thresholds.
        ridge: f64 = 0.0 => check::non_negative,
    }
}

/// f(x) = ℓ(η) + λ‖x‖² for a [`PredictorLoss`] ℓ, with η = AX + offset.
///
/// With k outputs, x holds the n × k matrix X row after row, and the sparsity counts its rows. The loss's own
/// parameters come last.
#[derive(Clone)]
pub struct PredictorModel<'a> {
    linear: LinearModel<'a>,
    loss: Arc<dyn PredictorLoss + 'a>,
    /// k.
    outputs: usize,
    value_at_zero: f64,
    scales: Arc<OnceLock<Vec<f64>>>,
    caches: Arc<Caches<'a>>,
}

impl<'a> PredictorModel<'a> {
    /// The model of `loss` on the matrix, the offset and the intercept of `data`, with the ridge λ.
    ///
    /// # Errors
    /// The ridge is invalid, or the loss has no outputs, has both several outputs and parameters, or is not finite
    /// at zero.
    pub fn new(data: &Data<'a>, loss: impl PredictorLoss + 'a, ridge: f64) -> Result<Self> {
        check::non_negative(&ridge).map_err(|why| Error::invalid("setting `ridge`", why))?;
        data.require_plain_entries("a model of the linear predictor")?;
        let outputs = loss.outputs();
        if outputs == 0 || (outputs > 1 && loss.parameters() > 0) {
            let reason = "must have one output, or else several and no parameters";
            return Err(Error::invalid("the loss", reason));
        }
        let linear = LinearModel::new(data, ridge)?;
        let (caches, loss) = (Caches::new(&linear), Arc::new(loss));
        let mut model =
            Self { linear, loss, outputs, value_at_zero: 0.0, scales: Arc::default(), caches };
        model.value_at_zero = model.value(&SparseVector::zeros(model.dimension()));
        if !model.value_at_zero.is_finite() {
            return Err(Error::invalid("the loss", "is not finite where all coefficients are 0"));
        }
        Ok(model)
    }

    fn rows(&self) -> usize {
        self.linear.data.rows()
    }

    /// The number of coordinates that belong to columns. The parameters follow them.
    fn coefficients(&self) -> usize {
        self.linear.data.columns() * self.outputs
    }

    /// Whether `index` is the intercept of a loss that has no use for one.
    fn is_idle(&self, index: usize) -> bool {
        Some(index / self.outputs) == self.linear.data.intercept()
            && self.loss.invariance() == Invariance::AcrossRows
    }

    fn ridge_at(&self, index: usize) -> f64 {
        if index < self.coefficients() { self.linear.ridge_at(index / self.outputs) } else { 0.0 }
    }

    fn penalty(&self, x: &SparseVector) -> f64 {
        x.iter().map(|(index, entry)| self.ridge_at(index) * entry * entry).sum()
    }

    /// η at x = 0.
    fn origin(&self) -> Vec<f64> {
        let mut eta = self.linear.offsets().repeat(self.outputs);
        eta.resize(eta.len() + self.loss.parameters(), 0.0);
        eta
    }

    /// η.
    fn predict(&self, x: &SparseVector) -> Vec<f64> {
        let (columns, mut eta) = (self.linear.data.columns(), Vec::new());
        let mut parts = vec![SparseVector::zeros(columns); self.outputs];
        for (index, entry) in x.iter().filter(|&(j, _)| j < self.coefficients() && !self.is_idle(j))
        {
            parts[index % self.outputs].set(index / self.outputs, entry);
        }
        parts.iter().for_each(|part| eta.extend(self.linear.predict(part)));
        eta.extend((self.coefficients()..self.dimension()).map(|index| x.get(index)));
        eta
    }

    /// The loss at `eta`, and its gradient.
    fn evaluate(&self, eta: &[f64]) -> (f64, Vec<f64>) {
        let mut slopes = vec![0.0; eta.len()];
        (self.loss.evaluate(eta, &mut slopes), slopes)
    }

    /// f on the coordinates at `indices`, with all others at zero.
    fn on(&self, indices: &[usize]) -> OnSupport<'_> {
        OnSupport::new(self, indices, self.origin(), 0.0)
    }

    /// The size of the terms that make up the loss.
    fn magnitude(&self) -> f64 {
        let bound = self.loss.lower_bound().unwrap_or(0.0);
        self.value_at_zero.abs() + bound.abs() + self.linear.data.total_weight()
    }

    /// The arithmetic of the loss and its gradient on `size` coordinates.
    fn evaluation_work(&self, size: usize) -> f64 {
        ((self.rows() + 20) * (size / 2 + 30 * self.outputs)) as f64
    }

    /// The arithmetic of a Newton step on `size` coordinates, with the whole Hessian.
    fn step_work(&self, size: usize) -> f64 {
        let product = (self.rows() + 20) * (size / 6 + 8 * self.outputs);
        (size * product + size.pow(3) / 2) as f64 + 2.0 * self.evaluation_work(size)
    }
}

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

    fn hessian(&self, x: &SparseVector, indices: &[usize]) -> Option<Vec<f64>> {
        Some(self.on(indices).matrix_of(&self.loss.hessian(&self.predict(x))))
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
        refit::refit(self, support, start, scope)
    }

    /// About five Newton steps, and one more for the preparation.
    fn refit_work(&self, size: usize) -> f64 {
        6.0 * self.step_work(size)
    }

    fn gradient_work(&self) -> f64 {
        self.linear.pass_work() * (1.0 + self.outputs as f64 / 4.0) + self.evaluation_work(0)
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
    /// The search of this model's shortlist, with the refits of `objective`, which must be the same function.
    pub(crate) fn search_for<'s>(
        &'s self,
        objective: &'s dyn Objective,
        scope: &Scope,
    ) -> Box<dyn SupportSearch + 's> {
        self.prepare(Need::Scales, scope);
        Box::new(RefitSearch::new(objective, shortlist::WorkingModels::new(self, scope), scope))
    }
}
