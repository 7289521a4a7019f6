//! Linear maps, seen through the few products that sparse solvers need.

use std::any::Any;
use std::sync::Arc;

use crate::internal::SparseColumn;
use crate::{ColumnSummary, SparseVector};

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

    /// As [`apply_transpose`](Self::apply_transpose), in the way that is quickest for about 16 vectors. It may round
    /// differently from that method, which is its default.
    fn apply_transpose_to_many(&self, vectors: &[f64], out: &mut [f64]) {
        self.apply_transpose(vectors, out);
    }

    /// Writes the columns at `indices` to the block `out`.
    fn copy_columns(&self, indices: &[usize], out: &mut [f64]) {
        for (&index, column) in indices.iter().zip(out.chunks_exact_mut(self.rows())) {
            self.apply(&SparseVector::on_support(self.columns(), &[index], &[1.0]), column);
        }
    }

    /// The columns at `indices`, as a new block.
    fn columns_at(&self, indices: &[usize]) -> Vec<f64> {
        let mut block = vec![0.0; self.rows() * indices.len()];
        self.copy_columns(indices, &mut block);
        block
    }

    /// Each column's mean, spread and product with `vector`, with the rows weighted by `weights`.
    /// A column that holds a NaN or an infinity must get a summary that is not finite.
    fn summarize(&self, vector: &[f64], weights: &[f64]) -> Vec<ColumnSummary> {
        ColumnSummary::by_probing(self, vector, weights)
    }

    /// Whether all m·n entries are stored, so that copying every column costs about one pass. A long search
    /// may then do so, to keep a rounded copy of two bytes for each entry.
    fn is_dense(&self) -> bool {
        false
    }

    /// Roughly the arithmetic operations of one product, if the matrix is implicit: a transform or a function, of
    /// which one column costs as much as a whole product. `None` for a stored matrix.
    ///
    /// On a large implicit matrix, solvers work with products alone and fetch no columns.
    fn product_work(&self) -> Option<f64> {
        None
    }

    /// Roughly the arithmetic operations of one product with the transpose, by which searches choose their routes and spend
    /// their budgets. The default is the [work of a product](Self::product_work), or else one for each of the m·n entries.
    fn pass_work(&self) -> f64 {
        self.product_work().unwrap_or(self.rows() as f64 * self.columns() as f64)
    }

    /// Whether [`summarize`](Self::summarize) takes only a few products, where the row weights are all 1 or, if
    /// `is_weighted`, where they are not. Otherwise it is never called, and the column norms are probed or estimated
    /// when a solver needs them.
    fn knows_norms(&self, _is_weighted: bool) -> bool {
        self.product_work().is_none()
    }

    /// The number of adjacent columns that belong to one entry of the unknown: 2 for a complex number, whose real
    /// part comes first, and k for k responses with one support. The sparsity counts entries.
    ///
    /// The columns of one entry must be orthogonal to each other, as they are in both cases.
    fn entry_width(&self) -> usize {
        1
    }

    /// The same matrix with its missing entries filled from the rows that have these `weights`, if it has any. A
    /// cross-validation asks for this, so that no fold learns from its held-out rows.
    fn refilled(&self, _weights: &[f64]) -> Option<Arc<dyn Operator>> {
        None
    }

    /// Where the entries are that [`refilled`](Self::refilled) fills, each with the weighted mean of the others in its column.
    /// This method is internal to Sparsefit's own crates, and may change in any release.
    fn gaps(&self) -> Vec<Gaps> {
        Vec::new()
    }

    /// Writes the entries in these `rows`, which ascend, of the columns at `indices` to the block `out`. The default is
    /// `None`, which says that the matrix has no quick way to do so. One that has lets a fit on many rows work through
    /// them in blocks.
    fn copy_rows(&self, _rows: &[usize], _indices: &[usize], _out: &mut [f64]) -> Option<()> {
        None
    }

    /// The same entries as [`copy_rows`](Self::copy_rows) gives, if the columns are stored sparsely. This method is
    /// internal to Sparsefit's own crates, and may change in any release.
    fn sparse_rows(&self, _rows: &[usize], _indices: &[usize]) -> Option<Vec<SparseColumn>> {
        None
    }

    /// A handle on the machines that hold the rows, if this process does not. Its type is a matter between the operator
    /// and the objectives that can send work there. All others take the ordinary products.
    fn remote(&self) -> Option<Box<dyn Any>> {
        None
    }
}

/// Some rows whose entries are missing in some columns.
pub struct Gaps {
    /// The rows, of which there is at least one.
    pub rows: Vec<usize>,
    /// The columns.
    pub columns: Vec<usize>,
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
            fn apply_transpose_to_many(&self, vectors: &[f64], out: &mut [f64]) {
                (**self).apply_transpose_to_many(vectors, out);
            }
            fn copy_columns(&self, indices: &[usize], out: &mut [f64]) {
                (**self).copy_columns(indices, out);
            }
            fn summarize(&self, vector: &[f64], weights: &[f64]) -> Vec<ColumnSummary> {
                (**self).summarize(vector, weights)
            }
            fn is_dense(&self) -> bool {
                (**self).is_dense()
            }
            fn product_work(&self) -> Option<f64> {
                (**self).product_work()
            }
            fn pass_work(&self) -> f64 {
                (**self).pass_work()
            }
            fn gaps(&self) -> Vec<Gaps> {
                (**self).gaps()
            }
            fn knows_norms(&self, is_weighted: bool) -> bool {
                (**self).knows_norms(is_weighted)
            }
            fn entry_width(&self) -> usize {
                (**self).entry_width()
            }
            fn refilled(&self, weights: &[f64]) -> Option<Arc<dyn Operator>> {
                (**self).refilled(weights)
            }
            fn copy_rows(&self, rows: &[usize], indices: &[usize], out: &mut [f64]) -> Option<()> {
                (**self).copy_rows(rows, indices, out)
            }
            fn sparse_rows(&self, rows: &[usize], indices: &[usize]) -> Option<Vec<SparseColumn>> {
                (**self).sparse_rows(rows, indices)
            }
            fn remote(&self) -> Option<Box<dyn Any>> {
                (**self).remote()
            }
        }
    };
}
forward_operator!(&T);
forward_operator!(Arc<T>);

/// The most rows that are probed together, between two looks at the time limit, and the most entries in them.
const PROBED_ROWS: usize = 4;
const PROBED_ENTRIES: usize = 1 << 21;

impl ColumnSummary {
    /// The default of [`Operator::summarize`]: it reads A by columns or by rows, whichever are fewer.
    pub fn by_probing(
        operator: &(impl Operator + ?Sized),
        vector: &[f64],
        weights: &[f64],
    ) -> Vec<Self> {
        Self::probe(operator, vector, weights, &|| false).unwrap_or_default()
    }

    /// As [`by_probing`](Self::by_probing), but `None` as soon as `is_interrupted` says so.
    pub(crate) fn probe(
        operator: &(impl Operator + ?Sized),
        vector: &[f64],
        weights: &[f64],
        is_interrupted: &dyn Fn() -> bool,
    ) -> Option<Vec<Self>> {
        let (rows, columns) = (operator.rows(), operator.columns());
        if columns <= rows {
            let read = |j: usize| Self::of(&operator.columns_at(&[j]), vector, weights);
            return (0..columns).map(|j| (!is_interrupted()).then(|| read(j))).collect();
        }
        let read = |indices: &[usize]| {
            let (mut units, mut out) =
                (vec![0.0; rows * indices.len()], vec![0.0; columns * indices.len()]);
            indices.iter().enumerate().for_each(|(k, &row)| units[k * rows + row] = 1.0);
            operator.apply_transpose(&units, &mut out);
            out
        };
        let (shifts, mut sums) = (read(&[Self::anchor(weights)]), vec![[0.0; 3]; columns]);
        let block = (PROBED_ENTRIES / columns).clamp(1, PROBED_ROWS);
        for indices in Vec::from_iter(0..rows).chunks(block) {
            if is_interrupted() {
                return None;
            }
            for (&i, row) in indices.iter().zip(read(indices).chunks_exact(columns)) {
                for ((sums, entry), shift) in sums.iter_mut().zip(row).zip(&shifts) {
                    let weighted = weights[i] * (entry - shift);
                    *sums = [
                        sums[0] + weighted,
                        sums[1] + weighted * (entry - shift),
                        sums[2] + weighted * vector[i],
                    ];
                }
            }
        }
        let (total, vector_total) = (weights.iter().sum(), crate::cholesky::dot(weights, vector));
        let shifted = sums.into_iter().map(|sums| Self::from_sums(sums, total, vector_total));
        let restore =
            |(summary, shift): (Self, f64)| Self { mean: summary.mean + shift, ..summary };
        Some(shifted.zip(shifts).map(restore).collect())
    }
}
