//! The transpose of an operator.

use sparse_core::{Operator, SparseVector};

/// The transpose of another operator, which for a complex one is its adjoint. It turns an orthonormal basis into the
/// analysis that maps samples to coefficients.
///
/// It does not know its column norms. They are probed or estimated for a solver that needs them.
#[derive(Clone, Debug)]
pub struct Transposed<A>(A);

impl<A: Operator> Transposed<A> {
    /// The transpose of `inner`.
    pub fn new(inner: A) -> Self {
        Self(inner)
    }
}

impl<A: Operator> Operator for Transposed<A> {
    fn rows(&self) -> usize {
        self.0.columns()
    }

    fn columns(&self) -> usize {
        self.0.rows()
    }

    fn apply(&self, x: &SparseVector, out: &mut [f64]) {
        self.0.apply_transpose(&x.to_dense(), out);
    }

    fn apply_transpose(&self, vectors: &[f64], out: &mut [f64]) {
        for (vector, out) in
            vectors.chunks_exact(self.rows()).zip(out.chunks_exact_mut(self.columns()))
        {
            self.0.apply(&SparseVector::from_dense(vector), out);
        }
    }

    fn product_work(&self) -> Option<f64> {
        Some(self.0.pass_work())
    }

    /// The rows of a complex operator come in pairs like its columns, unless a choice of rows has split them.
    fn entry_width(&self) -> usize {
        let width = self.0.entry_width();
        if self.columns().is_multiple_of(width) { width } else { 1 }
    }
}
