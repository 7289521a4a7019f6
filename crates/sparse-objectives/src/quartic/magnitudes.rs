//! The measurements |dᵢᵀx|² of phase retrieval. Their matrices Aᵢ are never formed.

use std::sync::Arc;

use sparse_core::{Operator, SparseVector};
use sparse_linalg::kernels::{vectorized, weighted_gram};

use super::measurements::{Evaluation, Magnitudes, MeasurementMap, dense_columns};

impl Magnitudes<'_> {
    /// Each part of `vector` times `weights`.
    pub(super) fn weighted(&self, vector: &[f64], weights: &[f64]) -> Vec<f64> {
        let mut weighted = vector.to_vec();
        for part in weighted.chunks_exact_mut(self.count) {
            part.iter_mut().zip(weights).for_each(|(entry, weight)| *entry *= weight);
        }
        weighted
    }

    /// Adds the entrywise product of `a` and `b`, summed over the parts, to `out`.
    #[inline(always)]
    fn add_products(&self, out: &mut [f64], a: &[f64], b: &[f64]) {
        for (a, b) in a.chunks_exact(self.count).zip(b.chunks_exact(self.count)) {
            out.iter_mut().zip(a).zip(b).for_each(|((out, a), b)| *out += a * b);
        }
    }
}

impl MeasurementMap for Magnitudes<'_> {
    fn dimension(&self) -> usize {
        self.operator.columns()
    }

    fn evaluate(&self, x: SparseVector, targets: &[f64]) -> Evaluation {
        let mut image = vec![0.0; self.operator.rows()];
        self.operator.apply(&x, &mut image);
        let mut residuals: Vec<_> = targets.iter().map(|target| -target).collect();
        self.add_products(&mut residuals, &image, &image);
        Evaluation { x, image, residuals }
    }

    fn weighted_products(&self, at: &Evaluation, weights: &[f64], out: &mut [f64]) {
        self.operator.apply_transpose(&self.weighted(&at.image, weights), out);
    }

    fn coordinate_terms(&self, at: &Evaluation, indices: &[usize]) -> (Vec<f64>, Vec<f64>) {
        let columns = self.operator.columns_at(indices);
        let mut slopes = vec![0.0; self.count * indices.len()];
        let mut diagonals = slopes.clone();
        let outputs =
            slopes.chunks_exact_mut(self.count).zip(diagonals.chunks_exact_mut(self.count));
        vectorized(
            #[inline(always)]
            || {
                for (column, (slopes, diagonal)) in
                    columns.chunks_exact(at.image.len()).zip(outputs)
                {
                    self.add_products(slopes, column, &at.image);
                    self.add_products(diagonal, column, column);
                }
            },
        );
        (slopes, diagonals)
    }

    fn weighted_submatrix(&self, weights: &[f64], indices: &[usize]) -> Vec<f64> {
        weighted_gram(
            &self.operator.columns_at(indices),
            &weights.repeat(self.operator.rows() / self.count),
        )
    }

    fn magnitudes(&self) -> Option<(&Magnitudes<'_>, bool)> {
        Some((self, false))
    }

    fn on_coordinates(&self, indices: &[usize]) -> Arc<dyn MeasurementMap> {
        Arc::new(Magnitudes { operator: dense_columns(&self.operator, indices), count: self.count })
    }
}
