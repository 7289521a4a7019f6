//! Linear maps, seen through the few products that sparse solvers need.

use std::sync::Arc;

use crate::SparseVector;

/// A real m × n matrix A, stored or implicit.
///
/// A *block* of k vectors is one slice that holds them end to end. Methods may panic when a slice
/// has the wrong length. A result must not depend on the number of threads, nor on which other
/// vectors share its block: reproducible answers rest on that.
pub trait Operator: Send + Sync {
    /// m.
    fn rows(&self) -> usize;

    /// n.
    fn columns(&self) -> usize;

    /// Writes Ax to `out`.
    fn apply(&self, x: &SparseVector, out: &mut [f64]);

    /// Writes Aᵀv to the block `out` for each v in the block `vectors`, in one pass over A.
    fn apply_transpose(&self, vectors: &[f64], out: &mut [f64]);

    /// Writes the columns at `indices` to the block `out`.
    fn copy_columns(&self, indices: &[usize], out: &mut [f64]) {
        for (&index, column) in indices.iter().zip(out.chunks_exact_mut(self.rows())) {
            self.apply(&SparseVector::on_support(self.columns(), &[index], &[1.0]), column);
        }
    }

    /// Each column's mean, spread and product with `vector`. A column that holds a NaN or an
    /// infinity must get a summary that is not finite.
    fn summarize(&self, vector: &[f64]) -> Vec<ColumnSummary> {
        let mut column = vec![0.0; self.rows()];
        let summarize = |index| {
            self.copy_columns(&[index], &mut column);
            ColumnSummary::of(&column, vector)
        };
        (0..self.columns()).map(summarize).collect()
    }
}

macro_rules! forward_operator {
    ($pointer:ty) => {
        impl<T: Operator + ?Sized> Operator for $pointer {
            fn rows(&self) -> usize {
                (**self).rows()
            }
            fn columns(&self) -> usize {
                (**self).columns()
            }
            fn apply(&self, x: &SparseVector, out: &mut [f64]) {
                (**self).apply(x, out);
            }
            fn apply_transpose(&self, vectors: &[f64], out: &mut [f64]) {
                (**self).apply_transpose(vectors, out);
            }
            fn copy_columns(&self, indices: &[usize], out: &mut [f64]) {
                (**self).copy_columns(indices, out);
            }
            fn summarize(&self, vector: &[f64]) -> Vec<ColumnSummary> {
                (**self).summarize(vector)
            }
        }
    };
}
forward_operator!(&T);
forward_operator!(Arc<T>);

/// What one pass learns about a column a and a vector v.
///
/// The figures are about the centred column, because the raw ones follow from them without
/// cancellation, and not the other way round.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ColumnSummary {
    /// The mean ā.
    pub mean: f64,
    /// ‖a − ā‖.
    pub spread: f64,
    /// (a − ā)ᵀv.
    pub product: f64,
}

impl ColumnSummary {
    /// A summary from its three figures.
    pub fn new(mean: f64, spread: f64, product: f64) -> Self {
        Self { mean, spread, product }
    }

    /// The summary of an explicit column, also where its squares would overflow or underflow.
    pub fn of(column: &[f64], vector: &[f64]) -> Self {
        // Shifting by the first entry makes the spread of a constant column exactly zero.
        let first = column.first().copied().unwrap_or(0.0);
        let count = column.len() as f64;
        let mean = first + column.iter().map(|a| (a - first) / count).sum::<f64>();
        let unit = column.iter().fold(f64::MIN_POSITIVE, |unit, a| unit.max((a - mean).abs()));
        let squares: f64 = column.iter().map(|a| ((a - mean) / unit).powi(2)).sum();
        let product = column.iter().zip(vector).map(|(a, v)| (a - mean) * v).sum();
        Self { mean, spread: unit * squares.sqrt(), product }
    }

    /// ‖a‖, for a column of `rows` entries.
    pub fn norm(&self, rows: usize) -> f64 {
        self.spread.hypot(self.mean * (rows as f64).sqrt())
    }

    /// Whether all three figures are finite.
    pub fn is_finite(&self) -> bool {
        self.mean.is_finite() && self.spread.is_finite() && self.product.is_finite()
    }
}
