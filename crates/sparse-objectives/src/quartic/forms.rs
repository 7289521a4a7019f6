//! A family of quadratic forms qᵢ(x) = xᵀAᵢx, however it is stored.

use std::sync::Arc;

use sparse_core::SparseVector;
use sparse_linalg::kernels::dot;

use super::polynomial::Quartic;

/// The forms at one point.
pub(super) struct Evaluated {
    pub(super) x: SparseVector,
    /// Whatever linear image of x the family computes its forms from.
    pub(super) image: Vec<f64>,
    /// qᵢ(x) − cᵢ.
    pub(super) residuals: Vec<f64>,
}

impl Evaluated {
    pub(super) fn value(&self) -> f64 {
        dot(&self.residuals, &self.residuals)
    }
}

/// Vectors here have one entry for each form, and blocks hold such vectors end to end.
pub(super) trait Forms: Send + Sync {
    fn dimension(&self) -> usize;

    /// The forms at `x`, less `targets`.
    fn evaluate(&self, x: SparseVector, targets: &[f64]) -> Evaluated;

    /// Writes Σ weightᵢ·Aᵢx to `out`.
    fn combine(&self, at: &Evaluated, weights: &[f64], out: &mut [f64]);

    /// The blocks of (Aᵢx)ⱼ and of (Aᵢ)ⱼⱼ, for j in `indices`.
    fn along(&self, at: &Evaluated, indices: &[usize]) -> (Vec<f64>, Vec<f64>);

    /// The principal submatrix of Σ weightᵢ·Aᵢ at `indices`.
    fn block(&self, weights: &[f64], indices: &[usize]) -> Vec<f64>;

    /// The same forms of the coordinates at `indices` alone, stored densely.
    fn restricted(&self, indices: &[usize]) -> Arc<dyn Forms>;

    /// The greatest |xᵀTy| over the maps T, other than a change of sign, that leave every form as it is.
    fn best_overlap(&self, x: &SparseVector, y: &SparseVector) -> f64 {
        x.iter().map(|(index, entry)| entry * y.get(index)).sum::<f64>().abs()
    }

    /// The change in f along each coordinate of `indices`.
    ///
    /// A step t turns a residual r into r + 2pt + at², with p = (Aᵢx)ⱼ and a = (Aᵢ)ⱼⱼ.
    fn quartics(&self, at: &Evaluated, indices: &[usize]) -> Vec<Quartic> {
        let (r, mut quartics) = (&at.residuals, Vec::with_capacity(indices.len()));
        for block in indices.chunks(32) {
            let (slopes, diagonals) = self.along(at, block);
            quartics.extend(slopes.chunks_exact(r.len()).zip(diagonals.chunks_exact(r.len())).map(
                |(p, a)| {
                    [4.0 * dot(r, p), 4.0 * dot(p, p) + 2.0 * dot(r, a), 4.0 * dot(p, a), dot(a, a)]
                },
            ));
        }
        quartics
    }
}
