//! A few rows at a time of M, which is a column of ones followed by [A B] less one of its rows.

use sparse_core::Operator;

use crate::cluster::Cells;
use crate::kernels::{CACHE_LINE, vectorized};

/// The entries that are copied at a time, 1 MiB, which stay in a core's own cache.
const SLAB_ENTRIES: usize = 1 << 17;
/// A slab has at least this many rows, so that its products outweigh adding them to the total.
const LEAST_SLAB_ROWS: usize = 512;

pub(crate) struct Slabs<'m> {
    matrix: &'m dyn Operator,
    /// The indices of all columns of A.
    columns: Vec<usize>,
    beside: &'m [&'m [f64]],
    /// The row of [A B] that is subtracted.
    pub(crate) anchor: Vec<f64>,
}

impl<'m> Slabs<'m> {
    /// `None` if `matrix` does not hand out its [rows](Operator::copy_rows).
    pub(crate) fn new(matrix: &'m dyn Operator, cells: &Cells<'m>, row: usize) -> Option<Self> {
        let columns = Vec::from_iter(0..matrix.columns());
        let mut anchor = vec![0.0; columns.len()];
        matrix.copy_rows(&[row], &columns, &mut anchor)?;
        anchor.extend(cells.beside.iter().map(|column| column[row]));
        Some(Self { matrix, columns, beside: cells.beside, anchor })
    }

    /// The number of columns of M.
    pub(crate) fn order(&self) -> usize {
        self.anchor.len() + 1
    }

    /// The number of rows to read at a time.
    pub(crate) fn height(&self) -> usize {
        (SLAB_ENTRIES / self.order()).max(LEAST_SLAB_ROWS).next_multiple_of(CACHE_LINE)
    }

    /// Writes these ascending `rows` of M to `slab`, column after column.
    pub(crate) fn read(&self, rows: &[usize], slab: &mut [f64]) {
        let (ones, rest) = slab.split_at_mut(rows.len());
        ones.fill(1.0);
        let (own, beside) = rest.split_at_mut(self.columns.len() * rows.len());
        self.matrix.copy_rows(rows, &self.columns, own);
        for (out, column) in beside.chunks_exact_mut(rows.len()).zip(self.beside) {
            out.iter_mut().zip(rows).for_each(|(out, &row)| *out = column[row]);
        }
        vectorized(
            #[inline(always)]
            || {
                for (column, shift) in rest.chunks_exact_mut(rows.len()).zip(&self.anchor) {
                    column.iter_mut().for_each(|entry| *entry -= shift);
                }
            },
        );
    }
}
