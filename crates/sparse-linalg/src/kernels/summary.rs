//! The first pass over a dense matrix: means, spreads and products with one vector, all at once.
//!
//! Each column is shifted by its entry in the anchor row, so that a large mean cancels nothing later.

use sparse_core::ColumnSummary;

use super::{Element, vectorized};

/// What the sums of all columns share.
pub(crate) struct Weighting<'a> {
    weights: &'a [f64],
    vector: &'a [f64],
    anchor: usize,
    /// Σw.
    total: f64,
    /// Σwv.
    vector_total: f64,
}

/// Σwd, Σwd² and Σwdv of `N` shifted sequences d, side by side so that the loops vectorise.
struct Sums<const N: usize> {
    plain: [f64; N],
    squares: [f64; N],
    products: [f64; N],
}

impl<const N: usize> Sums<N> {
    const ZERO: Self = Self { plain: [0.0; N], squares: [0.0; N], products: [0.0; N] };

    #[inline(always)]
    fn add(&mut self, at: usize, shifted: f64, weight: f64, factor: f64) {
        let weighted = weight * shifted;
        self.plain[at] += weighted;
        self.squares[at] += weighted * shifted;
        self.products[at] += weighted * factor;
    }
}

impl<'w> Weighting<'w> {
    pub(crate) fn new(vector: &'w [f64], weights: &'w [f64]) -> Self {
        let (total, vector_total) = (weights.iter().sum(), super::dot(weights, vector));
        Self { weights, vector, anchor: ColumnSummary::anchor(weights), total, vector_total }
    }

    /// The summary from a column's shift and sums, or `None` if its squares may have left the range
    /// of `f64`.
    fn finish(&self, shift: f64, [plain, squares, products]: [f64; 3]) -> Option<ColumnSummary> {
        let offset = plain / self.total;
        let spread = (squares - offset * plain).max(0.0).sqrt();
        let summary =
            ColumnSummary::new(shift + offset, spread, products - offset * self.vector_total);
        (1e-280..1e280).contains(&squares).then_some(summary)
    }

    /// The summary of a contiguous column.
    pub(crate) fn column<T: Element>(&self, column: &[T]) -> Option<ColumnSummary> {
        const LANES: usize = 16;
        let shift: f64 = column[self.anchor].into();
        let entries = column.as_chunks::<LANES>().0;
        let (weights, factors) =
            (self.weights.as_chunks::<LANES>().0, self.vector.as_chunks::<LANES>().0);
        let mut sums = vectorized(
            #[inline(always)]
            || {
                let mut sums = Sums::<LANES>::ZERO;
                for ((entries, weights), factors) in entries.iter().zip(weights).zip(factors) {
                    for at in 0..LANES {
                        sums.add(at, entries[at].into() - shift, weights[at], factors[at]);
                    }
                }
                sums
            },
        );
        for (row, &entry) in column.iter().enumerate().skip(entries.len() * LANES) {
            sums.add(row % LANES, entry.into() - shift, self.weights[row], self.vector[row]);
        }
        self.finish(
            shift,
            [sums.plain, sums.squares, sums.products].map(|lanes| lanes.iter().sum()),
        )
    }

    /// The summaries of the columns that run across contiguous rows, at most `WIDTH` of them.
    pub(crate) fn across_rows<'a, T: Element, const WIDTH: usize>(
        &self,
        row: impl Fn(usize) -> &'a [T],
    ) -> Vec<Option<ColumnSummary>> {
        let shifts = row(self.anchor);
        let count = shifts.len().min(WIDTH);
        let mut sums = Sums::<WIDTH>::ZERO;
        // Four rows at a time keep more memory streams open, and store the sums less often.
        // The last group is filled up with the anchor row, which adds zeros.
        for first in (0..self.weights.len()).step_by(4) {
            let group = [0, 1, 2, 3].map(|i| first + i);
            let group = group.map(|i| if i < self.weights.len() { i } else { self.anchor });
            let (weights, factors) =
                (group.map(|i| self.weights[i]), group.map(|i| self.vector[i]));
            let [a, b, c, d] = group.map(&row);
            vectorized(
                #[inline(always)]
                || {
                    let count = count.min(WIDTH);
                    let (rows, shifts) =
                        ([&a[..count], &b[..count], &c[..count], &d[..count]], &shifts[..count]);
                    for at in 0..count {
                        for i in 0..4 {
                            sums.add(
                                at,
                                rows[i][at].into() - shifts[at].into(),
                                weights[i],
                                factors[i],
                            );
                        }
                    }
                },
            );
        }
        let totals = |at: usize| [sums.plain[at], sums.squares[at], sums.products[at]];
        (0..count).map(|at| self.finish(shifts[at].into(), totals(at))).collect()
    }
}
