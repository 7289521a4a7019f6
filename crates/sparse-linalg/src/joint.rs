//! One matrix acting on several vectors that share a support.

use itertools::Itertools;
use sparse_core::{ColumnSummary, Error, Operator, Result, SparseVector};

use crate::blocks::{place, split, stacked, summaries, totals};

/// The map X ↦ AX for an n × k matrix X, whose rows are the entries that the sparsity counts. Least squares on it is
/// the problem of *multiple measurement vectors*.
///
/// X is laid out row after row, and AX column after column. A may be [complex](crate::Complex).
#[derive(Clone, Debug)]
pub struct Joint<A> {
    inner: A,
    count: usize,
}

impl<A: Operator> Joint<A> {
    /// `inner` on `count` vectors.
    ///
    /// # Errors
    /// There are no vectors, or so many that their entries cannot be counted.
    pub fn new(inner: A, count: usize) -> Result<Self> {
        if count == 0 || inner.rows().max(inner.columns()).checked_mul(count).is_none() {
            return Err(Error::invalid("B", format!("cannot have {count} columns")));
        }
        Ok(Self { inner, count })
    }

    /// The vector that coordinate `index` belongs to, and its index there.
    fn place(&self, index: usize) -> (usize, usize) {
        place(index, self.count, self.inner.entry_width())
    }
}

impl<A: Operator> Operator for Joint<A> {
    fn rows(&self) -> usize {
        self.count * self.inner.rows()
    }

    fn columns(&self) -> usize {
        self.count * self.inner.columns()
    }

    fn apply(&self, x: &SparseVector, out: &mut [f64]) {
        let parts = split(x, self.count, self.inner.entry_width());
        for (part, out) in parts.iter().zip(out.chunks_exact_mut(self.inner.rows())) {
            if part.support().is_empty() { out.fill(0.0) } else { self.inner.apply(part, out) }
        }
    }

    /// A column of this operator is zero in all responses but one, so products with zero are skipped.
    fn apply_transpose(&self, vectors: &[f64], out: &mut [f64]) {
        let (columns, width) = (self.inner.columns(), self.inner.entry_width());
        let parts = vectors.chunks_exact(self.inner.rows()).enumerate();
        let (positions, parts): (Vec<_>, Vec<_>) =
            parts.filter(|(_, part)| part.iter().any(|&entry| entry != 0.0)).unzip();
        let mut products = vec![0.0; positions.len() * columns];
        self.inner.apply_transpose(&parts.concat(), &mut products);
        out.fill(0.0);
        for (position, products) in positions.into_iter().zip(products.chunks_exact(columns)) {
            let first = position / self.count * self.columns() + position % self.count * width;
            let rows = out[first..].chunks_mut(self.count * width);
            rows.zip(products.chunks_exact(width))
                .for_each(|(row, entry)| row[..width].copy_from_slice(entry));
        }
    }

    fn copy_columns(&self, indices: &[usize], out: &mut [f64]) {
        let distinct =
            indices.iter().map(|&j| self.place(j).1).sorted_unstable().dedup().collect_vec();
        let (rows, block) = (self.inner.rows(), self.inner.columns_at(&distinct));
        out.fill(0.0);
        for (&index, out) in indices.iter().zip(out.chunks_exact_mut(self.rows())) {
            let (response, own) = self.place(index);
            let position = distinct.partition_point(|&other| other < own);
            out[response * rows..][..rows].copy_from_slice(&block[position * rows..][..rows]);
        }
    }

    /// Each column is one of A, with zeros in the rows of the other responses.
    fn summarize(&self, vector: &[f64], weights: &[f64]) -> Vec<ColumnSummary> {
        let (rows, [weight, sum]) = (self.inner.rows(), totals(vector, weights));
        let of_response = |(vector, weights): (&[f64], &[f64])| {
            let (own, zeros) = (totals(vector, weights), ColumnSummary::new(0.0, 0.0, 0.0));
            let both = [own, [(weight - own[0]).max(0.0), sum - own[1]]];
            let parts = summaries(&self.inner, vector, weights);
            parts.into_iter().map(|part| stacked([part, zeros], both)).collect_vec()
        };
        let all = vector
            .chunks_exact(rows)
            .zip(weights.chunks_exact(rows))
            .map(of_response)
            .collect_vec();
        (0..self.columns())
            .map(|j| self.place(j))
            .map(|(response, own)| all[response][own])
            .collect()
    }

    fn product_work(&self) -> Option<f64> {
        Some(self.count as f64 * self.inner.product_work()?)
    }

    fn pass_work(&self) -> f64 {
        self.count as f64 * self.inner.pass_work()
    }

    fn knows_norms(&self, is_weighted: bool) -> bool {
        self.inner.knows_norms(is_weighted)
    }

    fn entry_width(&self) -> usize {
        self.count * self.inner.entry_width()
    }
}
