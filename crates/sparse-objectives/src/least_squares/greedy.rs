//! Orthogonal matching pursuit and forward selection as one kernel, for batches of small problems.
//!
//! For such problems, setting up a general search would cost more than its arithmetic, so this
//! kernel reuses its buffers from one response to the next. It hands over to the general search as
//! soon as the fit is nearly exact, the gain is negligible, or the columns are nearly dependent.
//!
//! The columns aⱼ are scaled to norm 1, and G is their Gram matrix. Gram-Schmidt on the chosen
//! columns would give orthonormal vectors qₖ. They are never formed: only Rₖⱼ = qₖᵀaⱼ and zₖ = qₖᵀb
//! are kept. Each column also has its correlation gⱼ = aⱼᵀr with the residual, and its squared
//! distance dⱼ from the span of the support. Step k adds the column p with the largest gⱼ² for
//! orthogonal matching pursuit, or the largest gⱼ²/dⱼ for forward selection. Then, for all j,
//!
//! ```text
//! Rₖⱼ = (Gₚⱼ − Σ Rᵢₚ Rᵢⱼ) / √dₚ,  summed over i < k
//! zₖ = gₚ / √dₚ
//! gⱼ ← gⱼ − zₖ Rₖⱼ
//! dⱼ ← dⱼ − Rₖⱼ²
//! ```
//!
//! and f falls by zₖ². At the end, back substitution in Rx = z on the support gives x.
//!
//! - **Source:** Rubinstein, Zibulevsky and Elad, *Efficient implementation of the K-SVD algorithm
//!   using batch orthogonal matching pursuit* (2008), for working on a shared Gram matrix.

use sparse_core::{GreedyRule, SparseVector};
use sparse_linalg::kernels::{dot, instruction_set};

use super::LeastSquares;
use super::greedy_simd::{Block, FirstScores, UpdateScores, WIDTH, entry, padded};
use crate::gram::ScaledQuadratic;
use crate::tolerance::{
    BATCH_MIN_RELATIVE_GAIN, BATCH_MIN_RELATIVE_VALUE, BATCH_MIN_SQUARED_PIVOT, BATCH_SQUARES_RANGE,
};

pub(super) struct Greedy<'a> {
    /// The padded columns of the Gram matrix, end to end.
    gram: &'a [Block],
    inverse_norms: Vec<Block>,
    rule: GreedyRule,
    sparsity: usize,
    /// R, row after row.
    factor: Vec<Block>,
    /// g, each unit column's product with the residual.
    correlations: Vec<Block>,
    /// d, each unit column's squared distance from the span of the support.
    squared_distances: Vec<Block>,
    /// The index with the best score.
    next: usize,
    support: Vec<usize>,
    /// z, which back substitution overwrites with the coefficients.
    z: Vec<f64>,
    /// The entries Rᵢₚ of the column that is being added.
    overlaps: Vec<f64>,
}

impl<'a> Greedy<'a> {
    pub(super) fn new(
        objective: &LeastSquares<'_>,
        gram: &'a [Block],
        rule: GreedyRule,
        sparsity: usize,
    ) -> Self {
        let inverse_norms: Vec<_> = objective
            .norms()
            .iter()
            .map(|&norm| if norm > 0.0 { 1.0 / norm } else { 0.0 })
            .collect();
        let zeros = padded(&vec![0.0; inverse_norms.len()]);
        let (support, z, overlaps) = Default::default();
        Self {
            gram,
            inverse_norms: padded(&inverse_norms),
            rule,
            sparsity,
            factor: zeros.repeat(sparsity),
            correlations: zeros.clone(),
            squared_distances: zeros,
            next: 0,
            support,
            z,
            overlaps,
        }
    }

    /// The fit for `response`, given its `products` with the columns, and the value of f there. If
    /// the value is `None`, the kernel stopped early, and the general search must continue from the
    /// fit.
    pub(super) fn solve(
        &mut self,
        response: &[f64],
        products: &[f64],
    ) -> (SparseVector, Option<f64>) {
        let response_squares = dot(response, response);
        let (mut value, mut is_accurate) =
            (response_squares, BATCH_SQUARES_RANGE.contains(&response_squares));
        self.reset(products);
        while is_accurate && self.support.len() < self.sparsity {
            let index = self.next;
            let pivot = entry(&self.squared_distances, index).sqrt();
            let coordinate = entry(&self.correlations, index) / pivot;
            is_accurate = pivot * pivot > BATCH_MIN_SQUARED_PIVOT
                && coordinate * coordinate > BATCH_MIN_RELATIVE_GAIN * value;
            if is_accurate {
                value -= coordinate * coordinate;
                self.add(index, pivot, coordinate);
                is_accurate = value > BATCH_MIN_RELATIVE_VALUE * response_squares;
            }
        }
        // Back substitution, and then the scaling back from unit columns.
        for k in (0..self.support.len()).rev() {
            let row = &self.factor[k * self.correlations.len()..];
            let later: f64 =
                (k + 1..self.support.len()).map(|i| entry(row, self.support[i]) * self.z[i]).sum();
            self.z[k] = (self.z[k] - later) / entry(row, self.support[k]);
        }
        self.z
            .iter_mut()
            .zip(&self.support)
            .for_each(|(z, &index)| *z *= entry(&self.inverse_norms, index));
        (
            SparseVector::on_support(products.len(), &self.support, &self.z),
            is_accurate.then_some(value),
        )
    }

    fn reset(&mut self, products: &[f64]) {
        self.support.clear();
        self.z.clear();
        for (correlations, products) in self.correlations.iter_mut().zip(products.chunks(WIDTH)) {
            match products.try_into() {
                Ok(whole) => correlations.0 = whole,
                Err(_) => correlations.0[..products.len()].copy_from_slice(products),
            }
        }
        let Self { inverse_norms, correlations, squared_distances, .. } = self;
        self.next = instruction_set().dispatch(FirstScores {
            inverse_norms,
            correlations,
            squared_distances,
        });
    }

    /// One step of Gram-Schmidt, carried out on the Gram matrix.
    fn add(&mut self, index: usize, pivot: f64, coordinate: f64) {
        let (blocks, count) = (self.correlations.len(), self.support.len());
        self.support.push(index);
        self.z.push(coordinate);
        let (earlier_rows, row) = self.factor.split_at_mut(count * blocks);
        if count + 1 == self.sparsity {
            // No column follows, so back substitution needs only the diagonal entry of this row.
            row[index / WIDTH].0[index % WIDTH] = pivot;
            return;
        }
        self.overlaps.clear();
        self.overlaps.extend(earlier_rows.chunks_exact(blocks).map(|row| entry(row, index)));
        let Self { gram, correlations, squared_distances, overlaps, rule, .. } = self;
        let column = &gram[index * blocks..][..blocks];
        self.next = instruction_set().dispatch(UpdateScores {
            column,
            earlier_rows,
            overlaps,
            row,
            correlations,
            squared_distances,
            pivot,
            coordinate,
            rule: *rule,
        });
    }
}
