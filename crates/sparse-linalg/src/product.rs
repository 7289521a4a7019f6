//! The product of two operators.

use sparse_core::{Error, Operator, Result, SparseVector};

/// The product of two operators, such as a measurement times a basis.
///
/// It does not know its column norms. They are probed or estimated for a solver that needs them.
#[derive(Clone, Debug)]
pub struct Product<A, B>(A, B);

impl<A: Operator, B: Operator> Product<A, B> {
    /// `left` times `right`.
    ///
    /// # Errors
    /// Their shapes do not match.
    pub fn new(left: A, right: B) -> Result<Self> {
        if left.columns() != right.rows() {
            let reason = format!(
                "has {} columns, but the right one has {} rows",
                left.columns(),
                right.rows()
            );
            return Err(Error::invalid("the left factor", reason));
        }
        Ok(Self(left, right))
    }
}

impl<A: Operator, B: Operator> Operator for Product<A, B> {
    fn rows(&self) -> usize {
        self.0.rows()
    }

    fn columns(&self) -> usize {
        self.1.columns()
    }

    fn apply(&self, x: &SparseVector, out: &mut [f64]) {
        let mut middle = vec![0.0; self.1.rows()];
        self.1.apply(x, &mut middle);
        self.0.apply(&SparseVector::from_dense(&middle), out);
    }

    fn apply_transpose(&self, vectors: &[f64], out: &mut [f64]) {
        let mut middle = vec![0.0; vectors.len() / self.rows() * self.1.rows()];
        self.0.apply_transpose(vectors, &mut middle);
        self.1.apply_transpose(&middle, out);
    }

    fn product_work(&self) -> Option<f64> {
        Some(self.0.pass_work() + self.1.pass_work())
    }

    fn entry_width(&self) -> usize {
        self.1.entry_width()
    }
}
