//! The map from x to its measurements qᵢ(x) = xᵀAᵢx, however the matrices Aᵢ are stored.

use std::sync::Arc;

use sparse_core::{Operator, SparseVector};
use sparse_linalg::kernels::dot;
use sparse_linalg::{Dense, Order};

use super::polynomial::Quartic;

/// A point x with its residuals.
pub(super) struct Evaluation {
    pub(super) x: SparseVector,
    /// Dx, if the measurements are the squared magnitudes of Dx. It is empty for general matrices.
    pub(super) image: Vec<f64>,
    /// qᵢ(x) − cᵢ.
    pub(super) residuals: Vec<f64>,
}

impl Evaluation {
    pub(super) fn value(&self) -> f64 {
        dot(&self.residuals, &self.residuals)
    }
}

/// The operations on the matrices Aᵢ that the objective needs.
///
/// A vector of weights or targets has one entry for each measurement. A block holds several such
/// vectors end to end.
pub(super) trait MeasurementMap: Send + Sync {
    fn dimension(&self) -> usize;

    /// The residuals qᵢ(x) − cᵢ, where c is `targets`.
    fn evaluate(&self, x: SparseVector, targets: &[f64]) -> Evaluation;

    /// Writes Σ weightᵢ·Aᵢx to `out`.
    fn weighted_products(&self, at: &Evaluation, weights: &[f64], out: &mut [f64]);

    /// Two blocks, each with one vector for each j in `indices`. The first holds (Aᵢx)ⱼ, and the
    /// second (Aᵢ)ⱼⱼ.
    fn coordinate_terms(&self, at: &Evaluation, indices: &[usize]) -> (Vec<f64>, Vec<f64>);

    /// The principal submatrix of Σ weightᵢ·Aᵢ at `indices`.
    fn weighted_submatrix(&self, weights: &[f64], indices: &[usize]) -> Vec<f64>;

    /// The measurement map of the coordinates at `indices` alone, stored densely.
    fn on_coordinates(&self, indices: &[usize]) -> Arc<dyn MeasurementMap>;

    /// The map itself if it measures magnitudes, and whether they are those of a whole Fourier transform.
    fn magnitudes(&self) -> Option<(&Magnitudes<'_>, bool)> {
        None
    }

    /// The greatest |xᵀTy| over the known symmetries T, which leave every measurement unchanged. By
    /// default the only one is a change of sign.
    fn best_overlap(&self, x: &SparseVector, y: &SparseVector) -> f64 {
        x.iter().map(|(index, entry)| entry * y.get(index)).sum::<f64>().abs()
    }

    /// The polynomial f(x + teⱼ) − f(x) in t, for each j in `indices`.
    ///
    /// The step turns each residual r into r + 2pt + at², with p = (Aᵢx)ⱼ and a = (Aᵢ)ⱼⱼ. Squaring
    /// and summing over the measurements gives 4Σrp·t + (4Σp² + 2Σra)·t² + 4Σpa·t³ + Σa²·t⁴.
    fn coordinate_quartics(&self, at: &Evaluation, indices: &[usize]) -> Vec<Quartic> {
        let (r, mut quartics) = (&at.residuals, Vec::with_capacity(indices.len()));
        for block in indices.chunks(32) {
            let (slopes, diagonals) = self.coordinate_terms(at, block);
            quartics.extend(slopes.chunks_exact(r.len()).zip(diagonals.chunks_exact(r.len())).map(
                |(p, a)| {
                    [4.0 * dot(r, p), 4.0 * dot(p, p) + 2.0 * dot(r, a), 4.0 * dot(p, a), dot(a, a)]
                },
            ));
        }
        quartics
    }
}

/// The operator D has the `count` rows dᵢ or, if they are complex, their real parts above their
/// imaginary parts. So u = Dx has one or two parts of `count` entries, and measurement i is the sum
/// of uᵢ² over the parts.
pub(super) struct Magnitudes<'a> {
    pub(super) operator: Arc<dyn Operator + 'a>,
    pub(super) count: usize,
}

/// The columns at `indices`, as a matrix of their own.
pub(super) fn dense_columns(operator: &dyn Operator, indices: &[usize]) -> Arc<dyn Operator> {
    let block = Dense::new(
        operator.columns_at(indices),
        operator.rows(),
        indices.len(),
        Order::ColumnMajor,
    );
    Arc::new(block.expect("the block has this shape"))
}
