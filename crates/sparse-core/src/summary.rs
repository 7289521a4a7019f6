//! The mean, the spread and one product of each column, which a single pass over a matrix yields.

use crate::{Operator, tolerance};

/// The most rows that are probed together, between two looks at the time limit, and the most entries in them.
const PROBED_ROWS: usize = 4;
const PROBED_ENTRIES: usize = 1 << 21;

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
        let spread =
            if excess <= tolerance::SPREAD_FROM_SUMS * squares { 0.0 } else { excess.sqrt() };
        Self { mean, spread, product: product - mean * vector_total }
    }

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
