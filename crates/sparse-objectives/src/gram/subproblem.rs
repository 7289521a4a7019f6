//! The minimiser of the quadratic on one support, kept current in O(s²) for each change.

use sparse_core::Cholesky;
use sparse_core::tolerance::GRAM_CANCELLATION;
use sparse_linalg::parallel;

use super::ScaledQuadratic;

#[derive(Clone, Default)]
pub(super) struct Subproblem {
    pub(super) support: Vec<usize>,
    /// The factorisation of C_SS.
    pub(super) factor: Cholesky,
    /// The minimiser, C_SS⁻¹h_S.
    pub(super) z: Vec<f64>,
    /// f at the minimiser.
    pub(super) value: f64,
    /// A bound on the rounding error in `value`, beyond that of f itself.
    pub(super) error: f64,
}

impl Subproblem {
    /// Adds `index`, given its entries C_Sj. Returns w = C_SS⁻¹C_Sj and the pivot dⱼ, or `None` if the
    /// index is dependent. [`solve`](Self::solve) must follow.
    pub(super) fn push(
        &mut self,
        quadratic: &dyn ScaledQuadratic,
        index: usize,
        mut w: Vec<f64>,
    ) -> Option<(Vec<f64>, f64)> {
        let pivot =
            self.factor.push(&mut w, if quadratic.norms()[index] > 0.0 { 1.0 } else { 0.0 })?;
        self.support.push(index);
        Some((w, pivot))
    }

    /// Removes the index at `position`. [`solve`](Self::solve) must follow.
    pub(super) fn remove(&mut self, position: usize) {
        self.factor.remove(position);
        self.support.remove(position);
    }

    /// C_SS⁻¹, column after column.
    pub(super) fn inverse(&self) -> Vec<f64> {
        let size = self.support.len();
        parallel::map(0..size, size.pow(3), |i| self.factor.inverse_column(i)).concat()
    }

    /// Brings `z` up to date.
    pub(super) fn solve(&mut self, quadratic: &dyn ScaledQuadratic) {
        self.z.clear();
        self.z.extend(self.support.iter().map(|&index| quadratic.linear()[index]));
        self.factor.solve(&mut self.z);
    }

    /// Brings `value` up to date with `z`: it is c − h_Sᵀz, unless that cancels too many digits.
    pub(super) fn evaluate(&mut self, quadratic: &dyn ScaledQuadratic) {
        let explained: f64 =
            self.support.iter().zip(&self.z).map(|(&index, z)| quadratic.linear()[index] * z).sum();
        self.value = quadratic.constant() - explained;
        self.error = quadratic.cancellation(self.z.iter().map(|z| z * z).sum());
        if self.error > GRAM_CANCELLATION * self.value.abs() {
            self.value = quadratic.value(&quadratic.unscaled(&self.support, &self.z));
            self.error = 0.0;
        }
    }
}
