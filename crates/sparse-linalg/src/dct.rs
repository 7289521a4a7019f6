//! The cosine basis.

use std::sync::Arc;

use rustdct::algorithm::Type2And3ConvertToFft;
use rustdct::{DctPlanner, TransformType2And3};
use rustfft::FftPlanner;
use sparse_core::tolerance::TRANSFORM_ZERO_COLUMN;
use sparse_core::{ColumnSummary, Error, Operator, Result, SparseVector};

use crate::known_norms::summaries_with_squares;
use crate::{Rows, parallel};

/// The orthonormal cosine basis: it maps DCT-II coefficients to samples, in O(n log n).
///
/// Column k is cos(πk(2i + 1)/2n) over the samples i, scaled to norm 1.
#[derive(Clone)]
pub struct Dct(Arc<dyn TransformType2And3<f64>>);

impl Dct {
    /// The basis for signals of `length` samples.
    ///
    /// # Errors
    /// The length is zero.
    pub fn new(length: usize) -> Result<Self> {
        if length == 0 {
            return Err(Error::invalid("the length", "must be at least 1"));
        }
        if length > 1 << 12 {
            // For a power of two the planner would choose a recursive algorithm, which is slow once
            // the data no longer fit in the cache.
            return Ok(Self(Arc::new(Type2And3ConvertToFft::new(
                FftPlanner::new().plan_fft_forward(length),
            ))));
        }
        Ok(Self(DctPlanner::new().plan_dct2(length)))
    }

    /// The rows of the basis at the given `samples`.
    ///
    /// # Errors
    /// The length is zero, or a sample lies beyond it.
    pub fn sampled(length: usize, samples: Vec<usize>) -> Result<Rows<Self>> {
        Rows::new(Self::new(length)?, samples)
    }

    fn scale(&self, index: usize) -> f64 {
        (if index == 0 { 1.0 } else { 2.0 } / self.0.len() as f64).sqrt()
    }
}

impl std::fmt::Debug for Dct {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Dct({})", self.0.len())
    }
}

impl Operator for Dct {
    fn rows(&self) -> usize {
        self.0.len()
    }

    fn columns(&self) -> usize {
        self.0.len()
    }

    fn apply(&self, x: &SparseVector, out: &mut [f64]) {
        out.fill(0.0);
        x.iter().for_each(|(index, value)| out[index] = value * self.scale(index));
        // The DCT-III halves its first coefficient.
        out[0] *= 2.0;
        self.0.process_dct3(out);
    }

    fn apply_transpose(&self, vectors: &[f64], out: &mut [f64]) {
        out.copy_from_slice(vectors);
        parallel::map(out.chunks_exact_mut(self.rows()), 40 * vectors.len(), |out| {
            self.0.process_dct2(out);
            out[0] *= self.scale(0);
            let scale = self.scale(1);
            out[1..].iter_mut().for_each(|entry| *entry *= scale);
        });
    }

    fn copy_columns(&self, indices: &[usize], out: &mut [f64]) {
        let work = 40 * out.len();
        parallel::map(
            indices.iter().zip(out.chunks_exact_mut(self.rows())),
            work,
            |(&index, out)| {
                self.apply(&SparseVector::on_support(self.columns(), &[index], &[1.0]), out);
            },
        );
    }

    fn product_work(&self) -> Option<f64> {
        Some(crate::transform_work(self.rows()))
    }

    fn knows_norms(&self, _: bool) -> bool {
        true
    }

    /// cos²θ = (1 + cos 2θ)/2, so one transform of the weights gives every sum of squares.
    fn summarize(&self, vector: &[f64], weights: &[f64]) -> Vec<ColumnSummary> {
        let (length, mut cosines) = (self.rows(), weights.to_vec());
        self.0.process_dct2(&mut cosines);
        summaries_with_squares(self, vector, weights, |k| {
            let doubled = match (2 * k).cmp(&length) {
                std::cmp::Ordering::Less => cosines[2 * k],
                std::cmp::Ordering::Equal => 0.0,
                std::cmp::Ordering::Greater => -cosines[2 * (length - k)],
            };
            let sum = cosines[0] + doubled;
            if sum > TRANSFORM_ZERO_COLUMN * cosines[0] {
                0.5 * sum * self.scale(k).powi(2)
            } else {
                0.0
            }
        })
    }
}
