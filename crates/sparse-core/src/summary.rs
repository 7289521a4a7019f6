//! The mean, the spread and one product of each column, which a single pass over a matrix yields.

use crate::tolerance;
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
