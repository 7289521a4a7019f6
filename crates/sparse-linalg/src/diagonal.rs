//! A diagonal matrix.

use sparse_core::{ColumnSummary, Error, Operator, Result, SparseVector};

/// A diagonal matrix, such as a mask, a window or a pattern of random signs.
#[derive(Clone, Debug)]
pub struct Diagonal(Vec<f64>);

impl Diagonal {
    /// The matrix with these `entries` on its diagonal.
    ///
    /// # Errors
    /// There are none, or one is not finite.
    pub fn new(entries: Vec<f64>) -> Result<Self> {
        if entries.is_empty() {
            return Err(Error::invalid("the diagonal", "is empty"));
        }
        Error::check_finite("diagonal", &entries)?;
        Ok(Self(entries))
    }
}

impl Operator for Diagonal {
    fn rows(&self) -> usize {
        self.0.len()
    }

    fn columns(&self) -> usize {
        self.0.len()
    }

    fn apply(&self, x: &SparseVector, out: &mut [f64]) {
        out.fill(0.0);
        x.iter().for_each(|(index, value)| out[index] = self.0[index] * value);
    }

    fn apply_transpose(&self, vectors: &[f64], out: &mut [f64]) {
        out.copy_from_slice(vectors);
        for out in out.chunks_exact_mut(self.rows()) {
            out.iter_mut().zip(&self.0).for_each(|(out, entry)| *out *= entry);
        }
    }

    /// Each entry is copied and multiplied.
    fn product_work(&self) -> Option<f64> {
        Some(2.0 * self.rows() as f64)
    }

    fn knows_norms(&self, _: bool) -> bool {
        true
    }

    /// A column has a single entry, so its summary has a closed form.
    fn summarize(&self, vector: &[f64], weights: &[f64]) -> Vec<ColumnSummary> {
        let total: f64 = weights.iter().sum();
        let vector_mean = vector.iter().zip(weights).map(|(v, w)| v * w).sum::<f64>() / total;
        let summary = |((&entry, &v), &w): ((&f64, &f64), &f64)| {
            let spread = entry.abs() * (w * ((total - w) / total)).sqrt();
            ColumnSummary::new(entry * (w / total), spread, entry * w * (v - vector_mean))
        };
        self.0.iter().zip(vector).zip(weights).map(summary).collect()
    }
}
