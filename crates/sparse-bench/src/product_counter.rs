//! An operator that counts the products with it.

use std::sync::atomic::{AtomicUsize, Ordering};

use sparse_core::{Operator, SparseVector};

/// Wraps an operator and counts every product with A or Aᵀ, one for each vector of a block.
///
/// It offers nothing but products. So columns and their norms are paid for in products too, whatever the inner
/// operator knows. [`Counting`](crate::Counting) is its counterpart for stored matrices.
#[derive(Debug)]
pub struct ProductCounter<A> {
    inner: A,
    products: AtomicUsize,
}

impl<A> ProductCounter<A> {
    /// Starts at no products.
    pub fn new(inner: A) -> Self {
        Self { inner, products: AtomicUsize::new(0) }
    }

    /// The products so far.
    pub fn products(&self) -> usize {
        self.products.load(Ordering::Relaxed)
    }
}

impl<A: Operator> Operator for ProductCounter<A> {
    fn rows(&self) -> usize {
        self.inner.rows()
    }
    fn columns(&self) -> usize {
        self.inner.columns()
    }
    fn apply(&self, x: &SparseVector, out: &mut [f64]) {
        self.products.fetch_add(1, Ordering::Relaxed);
        self.inner.apply(x, out);
    }
    fn apply_transpose(&self, vectors: &[f64], out: &mut [f64]) {
        self.products.fetch_add(vectors.len() / self.rows(), Ordering::Relaxed);
        self.inner.apply_transpose(vectors, out);
    }
    fn product_work(&self) -> Option<f64> {
        self.inner.product_work().or(Some(self.rows() as f64 * self.columns() as f64))
    }
    fn entry_width(&self) -> usize {
        self.inner.entry_width()
    }
}
