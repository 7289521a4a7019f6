//! Two operators side by side.

use std::sync::Arc;

use sparse_core::internal::{Gaps, SparseColumn};
use sparse_core::{ColumnSummary, Error, Operator, Result, SparseVector};

use crate::{Dense, Order};

/// Two operators side by side, such as two bases that make one dictionary.
#[derive(Clone, Debug)]
pub struct Beside<A, B>(A, B);

impl<A: Operator, B: Operator> Beside<A, B> {
    /// The columns of `left`, then those of `right`.
    ///
    /// # Errors
    /// Their numbers of rows differ, or only one is complex.
    pub fn new(left: A, right: B) -> Result<Self> {
        if left.rows() != right.rows() {
            let reason =
                format!("has {} rows, but the right one has {}", left.rows(), right.rows());
            return Err(Error::invalid("the left part", reason));
        }
        if left.entry_width() != right.entry_width() {
            let reason = "and the right one must both be real, or both complex";
            return Err(Error::invalid("the left part", reason));
        }
        Ok(Self(left, right))
    }

    /// Cuts `indices` into runs that lie in one part. Each comes with that part, and with its indices there.
    fn runs(&self, indices: &[usize]) -> impl Iterator<Item = (&dyn Operator, Vec<usize>)> {
        let split = self.0.columns();
        indices.chunk_by(move |&a, &b| (a < split) == (b < split)).map(move |run| {
            match run[0] < split {
                true => (&self.0 as &dyn Operator, run.to_vec()),
                false => {
                    (&self.1 as &dyn Operator, run.iter().map(|index| index - split).collect())
                }
            }
        })
    }
}

impl<A: Operator, B: Operator> Operator for Beside<A, B> {
    fn rows(&self) -> usize {
        self.0.rows()
    }

    fn columns(&self) -> usize {
        self.0.columns() + self.1.columns()
    }

    fn apply(&self, x: &SparseVector, out: &mut [f64]) {
        let (x, mut second) = (x.to_dense(), vec![0.0; out.len()]);
        let (left, right) = x.split_at(self.0.columns());
        self.0.apply(&SparseVector::from_dense(left), out);
        self.1.apply(&SparseVector::from_dense(right), &mut second);
        crate::kernels::add_scaled(out, 1.0, &second);
    }

    fn apply_transpose(&self, vectors: &[f64], out: &mut [f64]) {
        for (first, part) in [(0, &self.0 as &dyn Operator), (self.0.columns(), &self.1)] {
            let mut products = vec![0.0; vectors.len() / self.rows() * part.columns()];
            part.apply_transpose(vectors, &mut products);
            for (out, products) in
                out.chunks_exact_mut(self.columns()).zip(products.chunks_exact(part.columns()))
            {
                out[first..][..products.len()].copy_from_slice(products);
            }
        }
    }

    fn copy_columns(&self, indices: &[usize], out: &mut [f64]) {
        let mut first = 0;
        for (part, own) in self.runs(indices) {
            part.copy_columns(&own, &mut out[first..][..own.len() * self.rows()]);
            first += own.len() * self.rows();
        }
    }

    fn copy_rows(&self, rows: &[usize], indices: &[usize], mut out: &mut [f64]) -> Option<()> {
        for (part, own) in self.runs(indices) {
            part.copy_rows(rows, &own, out.split_off_mut(..own.len() * rows.len())?)?;
        }
        Some(())
    }

    fn sparse_rows(&self, rows: &[usize], indices: &[usize]) -> Option<Vec<SparseColumn>> {
        let runs = self.runs(indices).map(|(part, own)| part.sparse_rows(rows, &own));
        Some(Option::<Vec<_>>::from_iter(runs)?.into_iter().flatten().collect())
    }

    fn summarize(&self, vector: &[f64], weights: &[f64]) -> Vec<ColumnSummary> {
        [self.0.summarize(vector, weights), self.1.summarize(vector, weights)].concat()
    }

    fn is_dense(&self) -> bool {
        self.0.is_dense() && self.1.is_dense()
    }

    /// Only the gaps of the left part are filled again.
    fn refilled(&self, weights: &[f64]) -> Option<Arc<dyn Operator>> {
        let (left, count) = (self.0.refilled(weights)?, self.1.columns());
        let right = Dense::new(
            self.1.columns_at(&Vec::from_iter(0..count)),
            self.rows(),
            count,
            Order::ColumnMajor,
        );
        Some(Arc::new(Beside::new(left, right.ok()?).ok()?))
    }

    fn gaps(&self) -> Vec<Gaps> {
        self.0.gaps()
    }

    fn product_work(&self) -> Option<f64> {
        let is_implicit = self.0.product_work().or(self.1.product_work()).is_some();
        is_implicit.then(|| self.pass_work())
    }

    fn pass_work(&self) -> f64 {
        self.0.pass_work() + self.1.pass_work()
    }

    fn knows_norms(&self, is_weighted: bool) -> bool {
        self.0.knows_norms(is_weighted) && self.1.knows_norms(is_weighted)
    }

    fn entry_width(&self) -> usize {
        self.0.entry_width()
    }
}
