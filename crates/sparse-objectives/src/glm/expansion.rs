//! A GLM to second order, at one point.

use sparse_core::{Data, Operator, Result, SparseVector};
use sparse_linalg::kernels::add_combination;

use super::{Glm, Loss, Terms};
use crate::linear::LinearModel;
use crate::tolerance::LEAST_ROW_CURVATURE;
use crate::{LeastSquares, LeastSquaresSettings};

/// The linear predictor η at the point `x`, with each row's loss, slope and curvature there. The shortlists and
/// the screen at that point are all computed from it.
pub(super) struct Expansion {
    pub(super) x: SparseVector,
    pub(super) eta: Vec<f64>,
    pub(super) terms: Terms,
    /// The working curvatures, times the weights.
    pub(super) working: Vec<f64>,
}

impl Expansion {
    pub(super) fn new<L: Loss>(glm: &Glm<'_, L>, x: &SparseVector) -> Self {
        let (mut eta, columns) = (glm.model.offsets(), glm.model.columns.at(x.support()));
        add_combination(&mut eta, x.values(), |k| &columns[k]);
        Self { x: x.clone(), terms: glm.terms(&eta), working: glm.working_curvatures(&eta), eta }
    }

    pub(super) fn rows(&self) -> WorkingRows<'_> {
        WorkingRows { eta: &self.eta, slopes: &self.terms.slopes, curvatures: &self.working }
    }
}

/// The linear predictor η of each row, with the slope g and the working curvature h of its weighted loss.
pub(crate) struct WorkingRows<'r> {
    pub(crate) eta: &'r [f64],
    pub(crate) slopes: &'r [f64],
    pub(crate) curvatures: &'r [f64],
}

impl WorkingRows<'_> {
    /// The second-order model of f over the columns of `matrix`. It is Σ ½h(η − z)² for the working response
    /// z = η − g/h, with the ridge of `linear`.
    pub(super) fn model<'m>(
        &self,
        linear: &LinearModel<'_>,
        matrix: impl Operator + 'm,
        intercept: Option<usize>,
    ) -> Result<LeastSquares<'m>> {
        let rows = &linear.data;
        let floor = LEAST_ROW_CURVATURE * self.curvatures.iter().sum::<f64>() / rows.total_weight();
        let (mut response, mut weights) = (self.eta.to_vec(), self.curvatures.to_vec());
        for (row, (response, weight)) in response.iter_mut().zip(&mut weights).enumerate() {
            let curvature = weight.max(floor * rows.weights()[row]);
            let own = *response - rows.offset().map_or(0.0, |offset| offset[row]);
            *response = if curvature > 0.0 { own - self.slopes[row] / curvature } else { 0.0 };
            *weight = 0.5 * curvature;
        }
        let mut data = Data::weighted(matrix, &response, &weights)?;
        if let Some(index) = intercept {
            data = data.with_intercept(index)?;
        }
        LeastSquares::with_settings(&data, &LeastSquaresSettings::default().ridge(linear.ridge))
    }

    /// The model on the columns at `indices` alone.
    pub(crate) fn model_on(
        &self,
        linear: &LinearModel<'_>,
        indices: &[usize],
    ) -> Result<LeastSquares<'static>> {
        let intercept = indices.iter().position(|&j| Some(j) == linear.data.intercept());
        self.model(linear, linear.columns.matrix(indices), intercept)
    }
}
