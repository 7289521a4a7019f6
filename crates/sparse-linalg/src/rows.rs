//! An operator made of chosen rows of another.

use sparse_core::{ColumnSummary, Error, Operator, Result, SparseVector};

/// Chosen rows of another operator, in any order and possibly repeated.
#[derive(Clone, Debug)]
pub struct Rows<A> {
    inner: A,
    rows: Vec<usize>,
}

impl<A: Operator> Rows<A> {
    /// The `rows` of `inner`.
    ///
    /// # Errors
    /// One of them does not exist.
    pub fn new(inner: A, rows: Vec<usize>) -> Result<Self> {
        match rows.iter().position(|&row| row >= inner.rows()) {
            Some(at) => Err(Error::entry(
                "rows",
                at,
                None,
                format!("is {}, but there are {}", rows[at], inner.rows()),
            )),
            None => Ok(Self { inner, rows }),
        }
    }

    /// Adds each of `entries` to its row of the inner operator.
    fn scatter(&self, entries: impl Iterator<Item = f64>, out: &mut [f64]) {
        self.rows.iter().zip(entries).for_each(|(&row, entry)| out[row] += entry);
    }

    fn gather(&self, whole: &[f64], out: &mut [f64]) {
        out.iter_mut().zip(&self.rows).for_each(|(out, &row)| *out = whole[row]);
    }

    /// How many vectors of the inner operator fit in 16 MiB, and at least one.
    fn vectors_per_block(&self) -> usize {
        ((1 << 21) / self.inner.rows()).max(1)
    }
}

impl<A: Operator> Operator for Rows<A> {
    fn rows(&self) -> usize {
        self.rows.len()
    }

    fn columns(&self) -> usize {
        self.inner.columns()
    }

    fn apply(&self, x: &SparseVector, out: &mut [f64]) {
        let mut whole = vec![0.0; self.inner.rows()];
        self.inner.apply(x, &mut whole);
        self.gather(&whole, out);
    }

    fn apply_transpose(&self, vectors: &[f64], out: &mut [f64]) {
        let (rows, height) = (self.rows(), self.inner.rows());
        for (vectors, out) in vectors
            .chunks(self.vectors_per_block() * rows)
            .zip(out.chunks_mut(self.vectors_per_block() * self.columns()))
        {
            let mut wholes = vec![0.0; vectors.len() / rows * height];
            for (vector, whole) in vectors.chunks_exact(rows).zip(wholes.chunks_exact_mut(height)) {
                self.scatter(vector.iter().copied(), whole);
            }
            self.inner.apply_transpose(&wholes, out);
        }
    }

    fn copy_columns(&self, indices: &[usize], out: &mut [f64]) {
        for (indices, out) in indices
            .chunks(self.vectors_per_block())
            .zip(out.chunks_mut(self.vectors_per_block() * self.rows()))
        {
            let wholes = self.inner.columns_at(indices);
            let columns =
                wholes.chunks_exact(self.inner.rows()).zip(out.chunks_exact_mut(self.rows()));
            columns.for_each(|(whole, out)| self.gather(whole, out));
        }
    }

    /// Summarises the inner operator under equivalent weights. Each of its rows gets the total
    /// weight of its copies, which is zero if it is left out, and the weighted mean of their
    /// entries of `vector`.
    fn summarize(&self, vector: &[f64], weights: &[f64]) -> Vec<ColumnSummary> {
        let [mut means, mut totals] = [0; 2].map(|_| vec![0.0; self.inner.rows()]);
        self.scatter(weights.iter().copied(), &mut totals);
        self.scatter(vector.iter().zip(weights).map(|(v, w)| v * w), &mut means);
        means
            .iter_mut()
            .zip(&totals)
            .filter(|(_, total)| **total > 0.0)
            .for_each(|(mean, total)| *mean /= total);
        self.inner.summarize(&means, &totals)
    }

    fn product_work(&self) -> Option<f64> {
        self.inner.product_work()
    }

    fn pass_work(&self) -> f64 {
        self.inner.pass_work()
    }

    fn knows_norms(&self, _: bool) -> bool {
        let is_weighted = true;
        self.inner.knows_norms(is_weighted)
    }

    fn entry_width(&self) -> usize {
        self.inner.entry_width()
    }
}
