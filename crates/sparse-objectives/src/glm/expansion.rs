//! A GLM to second order, at one point.

use sparse_core::SparseVector;

use super::{Glm, Loss, Terms};

/// The linear predictor η at the point `x`, with each row's loss, slope and curvature there. The local model and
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
        let eta = glm.model.predict_from_copies(x);
        Self { x: x.clone(), terms: glm.terms(&eta), working: glm.working_curvatures(&eta), eta }
    }
}
