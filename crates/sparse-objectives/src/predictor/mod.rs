//! Models whose loss is a function of the whole linear predictor, and need not be a sum over rows.
//!
//! As for a [GLM](crate::glm), a quadratic model at the current fit proposes a few moves (`local.rs`, `hessian.rs`), and
//! their refits set out from it. Any other refit is by Newton's method (`refit.rs`, `newton.rs`).

mod classes;
mod coordinates;
mod cox;
mod follow_up;
mod gamma_ratio;
mod hessian;
mod local;
mod loss;
mod multinomial;
mod negative_binomial;
mod newton;
mod objective;
mod on_support;
mod ordinal;
mod refit;
mod risk_sets;
mod start;

use std::sync::{Arc, OnceLock};

pub use cox::Cox;
#[doc(hidden)]
pub use follow_up::FollowUp;
pub use loss::{Hessian, Invariance, PredictorLoss};
pub use multinomial::Multinomial;
pub use negative_binomial::{NegativeBinomial, NegativeBinomialSettings};
pub use ordinal::Ordinal;
#[doc(hidden)]
pub use risk_sets::{HazardStep, RiskSets};
use sparse_core::settings::check;
use sparse_core::{Data, Error, Objective, Result, SparseVector, settings};

use crate::glm::Caches;
use crate::linear::LinearModel;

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
        let linear = LinearModel::new(data, ridge)?.with_room_for_columns();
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

    /// The size of the terms that make up the loss. Those of a log-likelihood are of the order 1 in each row, even where
    /// they cancel. Any other loss has units, in which 1 means nothing.
    fn magnitude(&self) -> f64 {
        let bound = self.loss.lower_bound().unwrap_or(0.0);
        let of_rows = if self.loss.is_likelihood() { self.linear.data.total_weight() } else { 0.0 };
        self.value_at_zero.abs() + bound.abs() + of_rows
    }

    /// The arithmetic of the loss and its gradient on `size` coordinates.
    fn evaluation_work(&self, size: usize) -> f64 {
        ((self.rows() + 20) * (size / 2 + 30 * self.outputs)) as f64
    }

    /// The arithmetic of one row of the Hessian on `size` coordinates.
    fn row_work(&self, size: usize) -> usize {
        (self.rows() + 20) * (size / 6 + 8 * self.outputs)
    }

    /// The arithmetic of a Newton step on `size` coordinates, with the whole Hessian.
    fn step_work(&self, size: usize) -> f64 {
        (size * self.row_work(size) + size.pow(3) / 2) as f64 + 2.0 * self.evaluation_work(size)
    }
}
