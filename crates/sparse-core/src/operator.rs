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
            fn summarize(&self, vector: &[f64], weights: &[f64]) -> Vec<ColumnSummary> {
                (**self).summarize(vector, weights)
            }
            fn is_dense(&self) -> bool {
                (**self).is_dense()
            }
        }
    };
}
forward_operator!(&T);
forward_operator!(Arc<T>);

/// What one pass learns about a column a and a vector v. Every sum over rows is weighted.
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
    pub fn of(column: &[f64], vector: &[f64], weights: &[f64]) -> Self {
        let rows = || column.iter().zip(weights);
        let shift = column.get(Self::anchor(weights)).copied().unwrap_or(0.0);
        let total: f64 = weights.iter().sum();
        let mean = shift + rows().map(|(a, w)| w / total * (a - shift)).sum::<f64>();
        let deviations = || rows().map(|(a, w)| w.sqrt() * (a - mean).abs());
        let unit = deviations().fold(f64::MIN_POSITIVE, f64::max);
        let squares: f64 = deviations().map(|deviation| (deviation / unit).powi(2)).sum();
        let product = rows().zip(vector).map(|((a, w), v)| w * (a - mean) * v).sum();
        Self { mean, spread: unit * squares.sqrt(), product }
    }

    /// The summary from a column's raw sums Σwa, Σwa² and Σwav, with `total` = Σw and `vector_total` =
    /// Σwv. This resolves a spread only down to 10⁻⁶ of the norm, and takes a smaller one for zero.
    pub fn from_sums([sum, squares, product]: [f64; 3], total: f64, vector_total: f64) -> Self {
        let mean = sum / total;
        let excess = squares - mean * sum;
        let spread = if excess <= 1e-12 * squares { 0.0 } else { excess.sqrt() };
        Self { mean, spread, product: product - mean * vector_total }
    }

    /// The default of [`Operator::summarize`]: it reads A by columns or by rows, whichever are fewer.
    pub fn by_probing(
        operator: &(impl Operator + ?Sized),
        vector: &[f64],
        weights: &[f64],
    ) -> Vec<Self> {
        let (rows, columns) = (operator.rows(), operator.columns());
        if columns <= rows {
            return (0..columns)
                .map(|j| Self::of(&operator.columns_at(&[j]), vector, weights))
                .collect();
        }
        let read = |indices: &[usize]| {
            let (mut units, mut out) =
                (vec![0.0; rows * indices.len()], vec![0.0; columns * indices.len()]);
            indices.iter().enumerate().for_each(|(k, &row)| units[k * rows + row] = 1.0);
            operator.apply_transpose(&units, &mut out);
            out
        };
        let (shifts, mut sums) = (read(&[Self::anchor(weights)]), vec![[0.0; 3]; columns]);
        for indices in Vec::from_iter(0..rows).chunks(((1 << 21) / columns).clamp(1, 16)) {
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
        shifted
            .zip(shifts)
            .map(|(summary, shift)| Self { mean: summary.mean + shift, ..summary })
            .collect()
    }

    /// The row whose entry to subtract from a column before summing: the first of greatest weight.
    /// That shift spares the sums a large mean, and makes the spread of a constant exactly zero.
    pub fn anchor(weights: &[f64]) -> usize {
        (0..weights.len())
            .fold(0, |best, row| if weights[row] > weights[best] { row } else { best })
    }

    /// ‖a‖, given the sum of the weights.
    pub fn norm(&self, total_weight: f64) -> f64 {
        self.spread.hypot(self.mean * total_weight.sqrt())
    }

    /// Whether all three figures are finite.
    pub fn is_finite(&self) -> bool {
        self.mean.is_finite() && self.spread.is_finite() && self.product.is_finite()
    }
}
