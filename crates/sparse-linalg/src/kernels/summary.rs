//! The first pass over a dense matrix: means, spreads and products with one vector, all at once.
//!
//! Each column is shifted by its first entry, so that a large mean cancels nothing later.

use sparse_core::ColumnSummary;

use super::{Element, vectorized};

/// Σd, Σd² and Σdv of `W` shifted sequences d, side by side so that the loops vectorise.
struct Sums<const W: usize> {
    plain: [f64; W],
    squares: [f64; W],
    products: [f64; W],
}

impl<const W: usize> Sums<W> {
    const ZERO: Self = Self { plain: [0.0; W], squares: [0.0; W], products: [0.0; W] };

    #[inline(always)]
    fn add(&mut self, at: usize, shifted: f64, weight: f64) {
        self.plain[at] += shifted;
        self.squares[at] += shifted * shifted;
        self.products[at] += shifted * weight;
    }
}

/// The summary from a column's shift and sums, or `None` if its squares left the range of `f64`.
fn finish(shift: f64, sums: [f64; 3], rows: usize, vector_sum: f64) -> Option<ColumnSummary> {
    let [plain, squares, products] = sums;
    let offset = plain / rows as f64;
    let spread = (squares - offset * plain).max(0.0).sqrt();
    (1e-280..1e280)
        .contains(&squares)
        .then(|| ColumnSummary::new(shift + offset, spread, products - offset * vector_sum))
}

/// The summaries of `count` contiguous columns.
pub(crate) fn summarize_columns<'a, T: Element>(
    count: usize,
    column: impl Fn(usize) -> &'a [T],
    vector: &[f64],
) -> Vec<Option<ColumnSummary>> {
    const WIDTH: usize = 16;
    let vector_sum = vector.iter().sum();
    let (weights, last_weights) = vector.as_chunks::<WIDTH>();
    let summarize = |index| {
        let column = column(index);
        let shift: f64 = column[0].into();
        let (entries, last_entries) = column.as_chunks::<WIDTH>();
        let mut sums = vectorized(
            #[inline(always)]
            || {
                let mut sums = Sums::<WIDTH>::ZERO;
                for (entries, weights) in entries.iter().zip(weights) {
                    for at in 0..WIDTH {
                        sums.add(at, entries[at].into() - shift, weights[at]);
                    }
                }
                sums
            },
        );
        for (at, (&entry, &weight)) in last_entries.iter().zip(last_weights).enumerate() {
            sums.add(at, entry.into() - shift, weight);
        }
        let totals = [sums.plain, sums.squares, sums.products].map(|lanes| lanes.iter().sum());
        finish(shift, totals, vector.len(), vector_sum)
    };
    (0..count).map(summarize).collect()
}

/// The summaries of the columns that run across contiguous rows, at most `WIDTH` of them.
pub(crate) fn summarize_rows<'a, T: Element, const WIDTH: usize>(
    row: impl Fn(usize) -> &'a [T],
    vector: &[f64],
) -> Vec<Option<ColumnSummary>> {
    let shifts = row(0);
    let count = shifts.len().min(WIDTH);
    let mut sums = Sums::<WIDTH>::ZERO;
    vectorized(
        #[inline(always)]
        || {
            // Four rows at a time keep more memory streams open, and store the sums less often.
            let (groups, last) = vector.as_chunks::<4>();
            for (group, weights) in groups.iter().enumerate() {
                let rows = [0, 1, 2, 3].map(|i| row(4 * group + i));
                let rows =
                    [&rows[0][..count], &rows[1][..count], &rows[2][..count], &rows[3][..count]];
                for at in 0..count {
                    for i in 0..4 {
                        sums.add(at, rows[i][at].into() - shifts[at].into(), weights[i]);
                    }
                }
            }
            for (i, &weight) in last.iter().enumerate() {
                for (at, &entry) in row(4 * groups.len() + i)[..count].iter().enumerate() {
                    sums.add(at, entry.into() - shifts[at].into(), weight);
                }
            }
        },
    );
    let vector_sum = vector.iter().sum();
    let totals = |at: usize| [sums.plain[at], sums.squares[at], sums.products[at]];
    (0..count).map(|at| finish(shifts[at].into(), totals(at), vector.len(), vector_sum)).collect()
}
