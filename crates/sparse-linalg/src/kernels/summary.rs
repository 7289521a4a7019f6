//! The first pass over a dense matrix, which finds each column's mean, spread and product with a
//! vector v.
//!
//! To avoid cancellation when the mean is large, a column a is first shifted by one of its own
//! entries: d = a − aₖ, where k is the anchor row. With the weights w and d̄ = Σwd/Σw, the mean is
//! aₖ + d̄, the squared spread is Σwd² − d̄·Σwd, and the centred product is Σwdv − d̄·Σwv.
//!
//! - **Source:** Chan, Golub and LeVeque, *Algorithms for computing the sample variance: analysis
//!   and recommendations* (1983).

use std::array::from_fn;
use std::ops::Range;

use pulp::{Arch, Simd, WithSimd};
use sparse_core::ColumnSummary;
use sparse_core::tolerance::SUMMARY_SQUARES_RANGE;

use super::{Load, prefetch, vectorized};
use crate::parallel;

/// The number of lines that are read together. A single line would not use the full memory
/// bandwidth.
const GROUP: usize = 4;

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
    linear: [f64; N],
    squares: [f64; N],
    products: [f64; N],
}

impl<const N: usize> Sums<N> {
    const ZERO: Self = Self { linear: [0.0; N], squares: [0.0; N], products: [0.0; N] };

    #[inline(always)]
    fn add(&mut self, at: usize, shifted: f64, weight: f64, factor: f64) {
        let weighted = weight * shifted;
        self.linear[at] += weighted;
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
    fn finish(&self, shift: f64, [linear, squares, products]: [f64; 3]) -> Option<ColumnSummary> {
        let offset = linear / self.total;
        let spread = (squares - offset * linear).max(0.0).sqrt();
        let summary =
            ColumnSummary::new(shift + offset, spread, products - offset * self.vector_total);
        SUMMARY_SQUARES_RANGE.contains(&squares).then_some(summary)
    }

    /// The summaries of `count` contiguous columns.
    pub(crate) fn columns<'a, T: Load>(
        &self,
        arch: Arch,
        count: usize,
        column: impl Fn(usize) -> &'a [T],
    ) -> Vec<Option<ColumnSummary>> {
        // The last group is filled up with its last column.
        let group = |first: usize| {
            let columns = from_fn(|k| column((first + k).min(count - 1)));
            arch.dispatch(Group { weighting: self, columns })
        };
        (0..count).step_by(GROUP).flat_map(group).take(count).collect()
    }

    /// The summaries of the columns that run across contiguous rows, at most `WIDTH` of them. Threads take
    /// `row_block` rows at a time.
    pub(crate) fn across_rows<'a, T: Load, const WIDTH: usize>(
        &self,
        row_block: usize,
        row: impl Fn(usize) -> &'a [T] + Sync,
    ) -> Vec<Option<ColumnSummary>> {
        let (rows, shifts) = (self.weights.len(), row(self.anchor));
        let blocks = parallel::map((0..rows).step_by(row_block), rows * shifts.len(), |first| {
            Box::new(self.sums_over::<T, WIDTH>(first..rows.min(first + row_block), &row))
        });
        let totals = |at: usize| {
            blocks.iter().fold([0.0; 3], |[linear, squares, products], sums| {
                [linear + sums.linear[at], squares + sums.squares[at], products + sums.products[at]]
            })
        };
        (0..shifts.len()).map(|at| self.finish(shifts[at].into(), totals(at))).collect()
    }

    fn sums_over<'a, T: Load, const WIDTH: usize>(
        &self,
        row_block: Range<usize>,
        row: impl Fn(usize) -> &'a [T],
    ) -> Sums<WIDTH> {
        let (shifts, mut sums) = (row(self.anchor), Sums::ZERO);
        // The last group is filled up with the anchor row, which adds zeros.
        let group = |first: usize| -> [usize; GROUP] {
            from_fn(|i| if first + i < row_block.end { first + i } else { self.anchor })
        };
        for first in row_block.clone().step_by(GROUP) {
            let (own, ahead) = (group(first), group(first + GROUP).map(&row));
            let (weights, factors) = (own.map(|i| self.weights[i]), own.map(|i| self.vector[i]));
            let [a, b, c, d] = own.map(&row);
            vectorized(
                #[inline(always)]
                || {
                    let count = shifts.len().min(WIDTH);
                    let rows = [&a[..count], &b[..count], &c[..count], &d[..count]];
                    for start in (0..count).step_by(64) {
                        let run = start..count.min(start + 64);
                        for at in run.clone().step_by(8) {
                            ahead.iter().for_each(|row| prefetch(row, at));
                        }
                        for at in run {
                            for i in 0..GROUP {
                                let shifted = rows[i][at].into() - shifts[at].into();
                                sums.add(at, shifted, weights[i], factors[i]);
                            }
                        }
                    }
                },
            );
        }
        sums
    }
}

struct Group<'g, T> {
    weighting: &'g Weighting<'g>,
    columns: [&'g [T]; GROUP],
}

impl<T: Load> WithSimd for Group<'_, T> {
    type Output = [Option<ColumnSummary>; GROUP];

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let Self { weighting, columns } = self;
        let shifts: [f64; GROUP] = columns.map(|column| column[weighting.anchor].into());
        let (weights, last_weights) = S::as_simd_f64s(weighting.weights);
        let (factors, last_factors) = S::as_simd_f64s(weighting.vector);
        let mut sums = [[simd.splat_f64s(0.0); 3]; GROUP];
        let mut at = 0;
        for (&weights, &factors) in weights.iter().zip(factors) {
            for (k, column) in columns.iter().enumerate() {
                add(simd, &mut sums[k], T::load(simd, &column[at..]), shifts[k], weights, factors);
            }
            at += S::F64_LANES;
        }
        let (weights, factors) =
            (simd.partial_load_f64s(last_weights), simd.partial_load_f64s(last_factors));
        for (k, column) in columns.iter().enumerate() {
            let entries = T::load_partial(simd, &column[at..]);
            add(simd, &mut sums[k], entries, shifts[k], weights, factors);
        }
        let mut totals = [[0.0; 3]; GROUP];
        for (total, &sum) in totals.as_flattened_mut().iter_mut().zip(sums.as_flattened()) {
            *total = simd.reduce_sum_f64s(sum);
        }
        from_fn(|k| weighting.finish(shifts[k], totals[k]))
    }
}

/// [`Sums::add`] for a register of entries of one column.
#[inline(always)]
fn add<S: Simd>(
    simd: S,
    [linear, squares, products]: &mut [S::f64s; 3],
    entries: S::f64s,
    shift: f64,
    weights: S::f64s,
    factors: S::f64s,
) {
    let shifted = simd.sub_f64s(entries, simd.splat_f64s(shift));
    let weighted = simd.mul_f64s(weights, shifted);
    *linear = simd.add_f64s(*linear, weighted);
    *squares = simd.mul_add_e_f64s(weighted, shifted, *squares);
    *products = simd.mul_add_e_f64s(weighted, factors, *products);
}
