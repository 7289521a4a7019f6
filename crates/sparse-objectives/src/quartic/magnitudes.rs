//! The measurements |dᵢ*x|² of phase retrieval. Their matrices Aᵢ are never formed.

use std::sync::Arc;

use sparse_core::{Operator, SparseVector};
use sparse_linalg::kernels::{vectorized, weighted_gram};

use super::dense_columns;
use super::measurements::{Evaluation, MeasurementMap};

/// The operator D has the `count` rows dᵢ or, if they are complex, their real parts above their
/// imaginary parts. So u = Dx has one or two parts of `count` entries, and measurement i is the sum
/// of uᵢ² over the parts.
pub(super) struct Magnitudes<'a> {
    pub(super) operator: Arc<dyn Operator + 'a>,
    pub(super) count: usize,
}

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

    fn on_coordinates(&self, indices: &[usize]) -> Arc<dyn MeasurementMap> {
        Arc::new(Magnitudes { operator: dense_columns(&self.operator, indices), count: self.count })
    }
}

/// \[Re D; Im D\] from an operator that holds \[Re D, Im D\] side by side.
pub(super) struct Restacked<'a>(pub(super) Arc<dyn Operator + 'a>);

impl Operator for Restacked<'_> {
    fn rows(&self) -> usize {
        2 * self.0.rows()
    }

    fn columns(&self) -> usize {
        self.0.columns() / 2
    }

    fn apply(&self, x: &SparseVector, out: &mut [f64]) {
        for (part, out) in out.chunks_exact_mut(self.0.rows()).enumerate() {
            let shifted: Vec<_> = x.support().iter().map(|j| j + part * self.columns()).collect();
            self.0.apply(&SparseVector::on_support(self.0.columns(), &shifted, x.values()), out);
        }
    }

    fn apply_transpose(&self, vectors: &[f64], out: &mut [f64]) {
        let columns = self.columns();
        let mut products = vec![0.0; 4 * out.len()];
        self.0.apply_transpose(vectors, &mut products);
        for (out, products) in out.chunks_exact_mut(columns).zip(products.chunks_exact(4 * columns))
        {
            // For v = (v₁, v₂), the four products are (Re D)ᵀv₁, (Im D)ᵀv₁, (Re D)ᵀv₂ and (Im
            // D)ᵀv₂. The result is the first plus the last.
            (0..columns).for_each(|j| out[j] = products[j] + products[3 * columns + j]);
        }
    }

    fn copy_columns(&self, indices: &[usize], out: &mut [f64]) {
        let both: Vec<_> = indices.iter().flat_map(|&j| [j, j + self.columns()]).collect();
        self.0.copy_columns(&both, out);
    }
}
