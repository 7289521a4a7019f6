//! A GLM as a function of the coefficients of a few explicit columns.

use std::borrow::Cow;

use sparse_core::optimizers::Smooth;
use sparse_linalg::kernels::{add_combination, products};

use super::terms::bend_straight_rows;
use super::{Glm, Loss, Terms};
use crate::tolerance::STRAIGHT_LOSS_CURVATURE;

/// z ↦ the losses at η = `base` + Bz, plus the ridge on z and a constant.
pub(super) struct LossOnColumns<'r, L> {
    pub(super) glm: &'r Glm<'r, L>,
    pub(super) indices: &'r [usize],
    pub(super) columns: &'r [&'r [f64]],
    pub(super) base: &'r [f64],
    constant: f64,
    /// The z last evaluated, with its η and its terms.
    pub(super) z: Vec<f64>,
    pub(super) eta: Vec<f64>,
    pub(super) terms: Terms,
}

impl<'r, L: Loss> LossOnColumns<'r, L> {
    pub(super) fn new(
        glm: &'r Glm<'r, L>,
        indices: &'r [usize],
        columns: &'r [&'r [f64]],
        base: &'r [f64],
        constant: f64,
    ) -> Self {
        Self {
            glm,
            indices,
            columns,
            base,
            constant,
            z: Vec::new(),
            eta: Vec::new(),
            terms: Terms::default(),
        }
    }

    pub(super) fn go_to(&mut self, z: &[f64]) {
        if self.eta.is_empty() || self.z != z {
            let mut eta = std::mem::take(&mut self.eta);
            self.base.clone_into(&mut eta);
            add_combination(&mut eta, z, |k| self.columns[k]);
            self.glm.update_terms(&eta, &mut self.terms);
            z.clone_into(&mut self.z);
            self.eta = eta;
        }
    }

    /// The rounding error in the `value` last evaluated.
    pub(super) fn rounding(&self, value: f64) -> f64 {
        let derivatives = [&self.terms.slopes[..], &self.terms.curvatures];
        self.glm.rounding_at((self.base, &self.z, self.columns), derivatives, value)
    }

    /// The rows' curvatures, with [stand-ins](bend_straight_rows) where they vanish.
    pub(super) fn invertible_curvatures(&self) -> Cow<'_, [f64]> {
        let mut curvatures = Cow::from(&self.terms.curvatures);
        // The bounds on a self-concordant loss need its true curvatures.
        if !self.glm.loss.is_self_concordant() {
            let data = &self.glm.model.data;
            let rows = [data.response(), data.weights(), &self.eta];
            bend_straight_rows(&self.glm.loss, rows, STRAIGHT_LOSS_CURVATURE, curvatures.to_mut());
        }
        curvatures
    }
}

impl<L: Loss> Smooth for LossOnColumns<'_, L> {
    fn evaluate(&mut self, z: &[f64], gradient: &mut [f64]) -> f64 {
        self.go_to(z);
        products(gradient, &self.terms.slopes, |k| self.columns[k]);
        let mut value = self.terms.sum + self.constant;
        for ((entry, z), &index) in gradient.iter_mut().zip(z).zip(self.indices) {
            let ridge = self.glm.model.ridge_at(index);
            *entry += 2.0 * ridge * z;
            value += ridge * z * z;
        }
        value
    }

    fn hessian(&mut self, z: &[f64]) -> Option<Vec<f64>> {
        self.go_to(z);
        Some(self.glm.model.hessian(self.indices, self.columns, &self.invertible_curvatures()))
    }
}
