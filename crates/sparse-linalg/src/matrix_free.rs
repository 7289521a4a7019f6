//! An operator given by two closures.

use sparse_core::{ColumnSummary, Error, Operator, Result, SparseVector};

use crate::known_norms::summaries_with_squares;
use crate::work::transform_work;

/// A matrix given by two functions, for Ax and for Aᵀv.
///
/// Its column norms are probed or estimated for a solver that needs them, unless they are
/// [given](Self::with_norms).
pub struct MatrixFree<F, G> {
    rows: usize,
    columns: usize,
    forward: F,
    transpose: G,
    norms: Option<Vec<f64>>,
    entry_width: usize,
}

impl<F, G> MatrixFree<F, G>
where
    F: Fn(&[f64], &mut [f64]) + Send + Sync,
    G: Fn(&[f64], &mut [f64]) + Send + Sync,
{
    /// `forward(x, out)` overwrites `out` with Ax, and `transpose(v, out)` with Aᵀv.
    pub fn new(rows: usize, columns: usize, forward: F, transpose: G) -> Self {
        Self { rows, columns, forward, transpose, norms: None, entry_width: 1 }
    }

    /// Declares that the vectors hold complex numbers, each as its real and then its imaginary part. So `rows` and
    /// `columns` are twice those of the complex matrix, and `transpose` is its adjoint.
    ///
    /// # Errors
    /// The number of rows or of columns is odd.
    pub fn complex(self) -> Result<Self> {
        if self.rows % 2 == 1 || self.columns % 2 == 1 {
            let (rows, columns) = (self.rows, self.columns);
            let reason = format!("is {rows} × {columns}, but complex numbers take two of each");
            return Err(Error::invalid("A", reason));
        }
        Ok(Self { entry_width: 2, ..self })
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

    /// Nothing is known of the functions, so they are taken for a fast transform.
    fn product_work(&self) -> Option<f64> {
        Some(transform_work(self.rows + self.columns))
    }

    fn knows_norms(&self, is_weighted: bool) -> bool {
        self.norms.is_some() && !is_weighted
    }

    fn entry_width(&self) -> usize {
        self.entry_width
    }
}
