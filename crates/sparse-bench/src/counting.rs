//! An operator that counts the passes over it.

use std::sync::atomic::{AtomicUsize, Ordering};

use sparse_core::internal::SparseColumn;
use sparse_core::{ColumnSummary, Operator, SparseVector};

/// Wraps an operator and counts how often the whole of it is read.
#[derive(Debug)]
pub struct Counting<A> {
    inner: A,
    passes: AtomicUsize,
    /// The entries that were read a few rows at a time. Of sparse rows, the zeros are not.
    entries_by_rows: AtomicUsize,
    /// m·n, once such rows have been read.
    entries: AtomicUsize,
}

impl<A> Counting<A> {
    /// Starts at no passes.
    pub fn new(inner: A) -> Self {
        Self { inner, passes: 0.into(), entries_by_rows: 0.into(), entries: usize::MAX.into() }
    }

    /// The passes so far. Products with sparse vectors and copies of columns are none.
    pub fn passes(&self) -> usize {
        let [passes, by_rows, entries] =
            [&self.passes, &self.entries_by_rows, &self.entries].map(|n| n.load(Ordering::Relaxed));
        passes + by_rows / entries
    }

    fn count(&self) -> &A {
        self.passes.fetch_add(1, Ordering::Relaxed);
        &self.inner
    }
}

impl<A: Operator> Counting<A> {
    fn count_entries(&self, count: usize) {
        self.entries_by_rows.fetch_add(count, Ordering::Relaxed);
        self.entries.store(self.rows() * self.columns(), Ordering::Relaxed);
    }
}

impl<A: Operator> Operator for Counting<A> {
    fn rows(&self) -> usize {
        self.inner.rows()
    }
    fn columns(&self) -> usize {
        self.inner.columns()
    }
    fn apply(&self, x: &SparseVector, out: &mut [f64]) {
        self.inner.apply(x, out);
    }
    fn apply_transpose(&self, vectors: &[f64], out: &mut [f64]) {
        self.count().apply_transpose(vectors, out);
    }
    fn apply_transpose_to_many(&self, vectors: &[f64], out: &mut [f64]) {
        self.count().apply_transpose_to_many(vectors, out);
    }
    fn copy_columns(&self, indices: &[usize], out: &mut [f64]) {
        self.inner.copy_columns(indices, out);
    }
    fn summarize(&self, vector: &[f64], weights: &[f64]) -> Vec<ColumnSummary> {
        self.count().summarize(vector, weights)
    }
    fn is_dense(&self) -> bool {
        self.inner.is_dense()
    }
    fn copy_rows(&self, rows: &[usize], indices: &[usize], out: &mut [f64]) -> Option<()> {
        self.inner.copy_rows(rows, indices, out)?;
        self.count_entries(out.len());
        Some(())
    }
    fn sparse_rows(&self, rows: &[usize], indices: &[usize]) -> Option<Vec<SparseColumn>> {
        let columns = self.inner.sparse_rows(rows, indices)?;
        self.count_entries(columns.iter().map(|column| column.entries.len()).sum());
        Some(columns)
    }
    fn product_work(&self) -> Option<f64> {
        self.inner.product_work()
    }
    fn pass_work(&self) -> f64 {
        self.inner.pass_work()
    }
    fn knows_norms(&self, is_weighted: bool) -> bool {
        self.inner.knows_norms(is_weighted)
    }
    fn entry_width(&self) -> usize {
        self.inner.entry_width()
    }
}
