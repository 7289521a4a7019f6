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

use super::{CACHE_LINE, Load, prefetch, vectorized};
use crate::parallel;

/// The number of lines that are read together. A single line would not use the full memory
/// bandwidth.
const GROUP: usize = 4;
/// The same for rows, which share their sums and so need fewer registers.
const ROW_GROUP: usize = 8;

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

    /// A copy of the sums of `RUN` sequences from `start`.
    #[inline(always)]
    fn run_at<const RUN: usize>(&self, start: usize) -> Sums<RUN> {
        let mut run = Sums::ZERO;
        run.linear.copy_from_slice(&self.linear[start..][..RUN]);
        run.squares.copy_from_slice(&self.squares[start..][..RUN]);
        run.products.copy_from_slice(&self.products[start..][..RUN]);
        run
    }

    #[inline(always)]
    fn set_run<const RUN: usize>(&mut self, start: usize, run: &Sums<RUN>) {
        self.linear[start..][..RUN].copy_from_slice(&run.linear);
        self.squares[start..][..RUN].copy_from_slice(&run.squares);
        self.products[start..][..RUN].copy_from_slice(&run.products);
    }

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
        let group = |first: usize| -> [usize; ROW_GROUP] {
            from_fn(|i| if first + i < row_block.end { first + i } else { self.anchor })
        };
        let count = shifts.len().min(WIDTH);
        for first in row_block.clone().step_by(ROW_GROUP) {
            let (own, ahead) = (group(first), group(first + ROW_GROUP).map(&row));
            let (weights, factors) = (own.map(|i| self.weights[i]), own.map(|i| self.vector[i]));
            let rows = own.map(&row);
            vectorized(
                #[inline(always)]
                || {
                    let (runs, rest) = shifts[..count].as_chunks::<CACHE_LINE>();
                    for (start, shifts) in (0..).step_by(CACHE_LINE).zip(runs) {
                        // With all bounds checked beforehand, the copy of the sums stays in registers.
                        let mut entries = [shifts; ROW_GROUP];
                        for i in 0..ROW_GROUP {
                            prefetch(ahead[i], start);
                            entries[i] = &rows[i].as_chunks().0[start / CACHE_LINE];
                        }
                        let mut run = sums.run_at::<CACHE_LINE>(start);
                        for i in 0..ROW_GROUP {
                            for (at, (&entry, &shift)) in entries[i].iter().zip(shifts).enumerate()
                            {
                                run.add(at, entry.into() - shift.into(), weights[i], factors[i]);
                            }
                        }
                        sums.set_run(start, &run);
                    }
                    for (at, &shift) in (count - rest.len()..).zip(rest) {
                        for i in 0..ROW_GROUP {
                            sums.add(at, rows[i][at].into() - shift.into(), weights[i], factors[i]);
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
