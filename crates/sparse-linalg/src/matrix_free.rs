//! An operator given by two closures.

use sparse_core::{ColumnSummary, Error, Operator, Result, SparseVector};

use crate::known_norms::summaries_with_squares;

/// A matrix given by two functions, for Ax and for Aᵀv.
///
/// Learning its column norms takes min(m, n) products, unless they are [given](Self::with_norms).
pub struct MatrixFree<F, G> {
    rows: usize,
    columns: usize,
    forward: F,
    transpose: G,
    norms: Option<Vec<f64>>,
}

impl<F, G> MatrixFree<F, G>
where
    F: Fn(&[f64], &mut [f64]) + Send + Sync,
    G: Fn(&[f64], &mut [f64]) + Send + Sync,
{
    /// `forward(x, out)` overwrites `out` with Ax, and `transpose(v, out)` with Aᵀv.
    pub fn new(rows: usize, columns: usize, forward: F, transpose: G) -> Self {
        Self { rows, columns, forward, transpose, norms: None }
    }

    /// States the exact norm of each column.
    ///
    /// # Errors
    /// There is not one for each column.
    pub fn with_norms(self, norms: Vec<f64>) -> Result<Self> {
        if norms.len() != self.columns {
            let reason = format!("has {} entries, but A has {} columns", norms.len(), self.columns);
            return Err(Error::invalid("norms", reason));
        }
        Error::check_finite("norms", &norms)?;
        Ok(Self { norms: Some(norms), ..self })
    }
}

impl<F, G> Operator for MatrixFree<F, G>
where
    F: Fn(&[f64], &mut [f64]) + Send + Sync,
    G: Fn(&[f64], &mut [f64]) + Send + Sync,
{
    fn rows(&self) -> usize {
        self.rows
    }

    fn columns(&self) -> usize {
        self.columns
    }

    fn apply(&self, x: &SparseVector, out: &mut [f64]) {
        (self.forward)(&x.to_dense(), out);
    }

    fn apply_transpose(&self, vectors: &[f64], out: &mut [f64]) {
        for (vector, out) in vectors.chunks_exact(self.rows).zip(out.chunks_exact_mut(self.columns))
        {
            (self.transpose)(vector, out);
        }
    }

    fn summarize(&self, vector: &[f64], weights: &[f64]) -> Vec<ColumnSummary> {
        match &self.norms {
            Some(norms) if weights.iter().all(|&weight| weight == 1.0) => {
                summaries_with_squares(self, vector, weights, |j| norms[j] * norms[j])
            }
            _ => ColumnSummary::by_probing(self, vector, weights),
        }
    }
}
