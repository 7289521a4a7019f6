//! Stand-in rows whose gaps each fold can fill in its own way.
//!
//! A gap holds the weighted mean of its column. Under other weights that mean changes by some δ, which adds δ times the
//! indicator of the gaps to the column. That is linear, so it holds for the stand-ins too, with those of the indicator.

use std::sync::Arc;

use sparse_core::internal::Gaps;
use sparse_core::{ColumnSummary, Operator, SparseVector};
use sparse_linalg::kernels::{add_scaled, dot};
use sparse_linalg::{Dense, Order};

/// A column counts as all gaps if its other rows have less than this share of the weight, which is rounding error.
const LEAST_PRESENT: f64 = 1e-12;

/// The column of this many `rows` that is 1 in the `gaps`, and 0 elsewhere.
pub(super) fn indicator(gaps: &Gaps, rows: usize) -> Vec<f64> {
    let mut column = vec![0.0; rows];
    gaps.rows.iter().for_each(|&row| column[row] = 1.0);
    column
}

pub(super) struct WithGaps {
    matrix: Dense<'static>,
    /// The stand-ins of each indicator, end to end.
    indicators: Vec<f64>,
    /// For each indicator, its columns with what fills their gaps now.
    fills: Vec<Vec<(usize, f64)>>,
}

impl WithGaps {
    /// The stand-ins in `matrix` for the `real` one with these `gaps`, from whose columns the `shifts` were subtracted.
    pub(super) fn new(
        matrix: Dense<'static>,
        real: &dyn Operator,
        gaps: &[Gaps],
        indicators: Vec<f64>,
        shifts: &[f64],
    ) -> Self {
        let fills = |Gaps { rows, columns }: &Gaps| {
            let mut entries = vec![0.0; columns.len()];
            real.copy_rows(&rows[..1], columns, &mut entries);
            columns.iter().zip(entries).map(|(&j, entry)| (j, entry - shifts[j])).collect()
        };
        Self { matrix, indicators, fills: gaps.iter().map(fills).collect() }
    }
}

impl Operator for WithGaps {
    fn rows(&self) -> usize {
        self.matrix.rows()
    }

    fn columns(&self) -> usize {
        self.matrix.columns()
    }

    fn apply(&self, x: &SparseVector, out: &mut [f64]) {
        self.matrix.apply(x, out);
    }

    fn apply_transpose(&self, vectors: &[f64], out: &mut [f64]) {
        self.matrix.apply_transpose(vectors, out);
    }

    fn apply_transpose_to_many(&self, vectors: &[f64], out: &mut [f64]) {
        self.matrix.apply_transpose_to_many(vectors, out);
    }

    fn copy_columns(&self, indices: &[usize], out: &mut [f64]) {
        self.matrix.copy_columns(indices, out);
    }

    fn summarize(&self, vector: &[f64], weights: &[f64]) -> Vec<ColumnSummary> {
        self.matrix.summarize(vector, weights)
    }

    fn is_dense(&self) -> bool {
        true
    }

    fn refilled(&self, weights: &[f64]) -> Option<Arc<dyn Operator>> {
        if self.fills.is_empty() {
            return None;
        }
        let (rows, total) = (self.rows(), weights.iter().sum::<f64>());
        let mut entries = self.columns_at(&Vec::from_iter(0..self.columns()));
        for (indicator, fills) in self.indicators.chunks_exact(rows).zip(&self.fills) {
            let present = 1.0 - dot(indicator, weights) / total;
            for &(index, fill) in fills.iter().filter(|_| present > LEAST_PRESENT) {
                let column = &mut entries[index * rows..][..rows];
                let change = (dot(column, weights) / total - fill) / present;
                add_scaled(column, change, indicator);
            }
        }
        Some(Arc::new(Dense::new(entries, rows, self.columns(), Order::ColumnMajor).ok()?))
    }
}
