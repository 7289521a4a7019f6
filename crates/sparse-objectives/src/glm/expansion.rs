//! A GLM to second order, at one point.

use sparse_core::tolerance::LEAST_ROW_CURVATURE;
use sparse_core::{Data, Operator, Result, SparseVector};
use sparse_linalg::kernels::add_combination;

use super::{Glm, Loss, Terms};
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

    /// The second-order model of f over the columns of `matrix`. With slopes g and curvatures h it is
    /// Σ ½h(η − z)² for the working response z = η − g/h.
    pub(super) fn model<'m, L>(
        &self,
        glm: &Glm<'_, L>,
        matrix: impl Operator + 'm,
        intercept: Option<usize>,
    ) -> Result<LeastSquares<'m>> {
        let rows = &glm.model.data;
        let floor = LEAST_ROW_CURVATURE * self.working.iter().sum::<f64>() / rows.total_weight();
        let (mut response, mut weights) = (self.eta.clone(), self.working.clone());
        for (row, (response, weight)) in response.iter_mut().zip(&mut weights).enumerate() {
            let curvature = weight.max(floor * rows.weights()[row]);
            let own = *response - rows.offset().map_or(0.0, |offset| offset[row]);
            *response =
                if curvature > 0.0 { own - self.terms.slopes[row] / curvature } else { 0.0 };
            *weight = 0.5 * curvature;
        }
        let mut data = Data::weighted(matrix, &response, &weights)?;
        if let Some(index) = intercept {
            data = data.with_intercept(index)?;
        }
        LeastSquares::with_settings(&data, &LeastSquaresSettings::default().ridge(glm.model.ridge))
    }

    /// The model on the columns at `indices` alone.
    pub(super) fn model_on<L>(
        &self,
        glm: &Glm<'_, L>,
        indices: &[usize],
    ) -> Result<LeastSquares<'static>> {
        let intercept = indices.iter().position(|&j| Some(j) == glm.model.data.intercept());
        self.model(glm, glm.model.columns.matrix(indices), intercept)
    }
}
