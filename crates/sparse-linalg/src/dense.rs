//! A dense matrix, read in place.

use std::sync::Arc;

use faer::MatRef;
use sparse_core::{ColumnSummary, Error, Operator, Result, SparseVector};

use crate::kernels::{
    CACHE_LINE, Load, Packed, Weighting, add_scaled, combine_lines, instruction_set, line_products,
    prefetch, vectorized,
};
use crate::parallel;

/// Which entries of a matrix lie next to each other in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    /// Those of a row, as in C and NumPy.
    RowMajor,
    /// Those of a column, as in Fortran, MATLAB, R and faer.
    ColumnMajor,
}

/// `f64` or `f32`. Entries are widened as they are read, so all arithmetic is `f64`.
pub trait Element: Load + Erase + Copy + Into<f64> + Send + Sync + 'static {}

impl Element for f64 {}
impl Element for f32 {}

/// A dense matrix of `f64` or `f32` in either order. It is never copied, and clones share it.
#[derive(Clone)]
pub struct Dense<'a>(Arc<dyn Operator + 'a>);

impl<'a> Dense<'a> {
    /// A matrix over `entries`, which may be borrowed (`&[T]`), owned (`Vec<T>`) or shared
    /// (`Arc<[T]>`).
    ///
    /// # Errors
    /// There are not `rows` × `columns` entries.
    pub fn new<T: Element>(
        entries: impl AsRef<[T]> + Send + Sync + 'a,
        rows: usize,
        columns: usize,
        order: Order,
    ) -> Result<Self> {
        let count = entries.as_ref().len();
        if rows.checked_mul(columns) != Some(count) {
            let reason = format!("has {count} entries, which do not make {rows} × {columns}");
            return Err(Error::invalid("A", reason));
        }
        let lines = Lines::Packed(Box::new(entries));
        Ok(T::erase(Matrix { lines, rows, columns, order }))
    }

    /// A matrix over a faer view, such as a block of a larger matrix or a transpose.
    ///
    /// # Errors
    /// Neither its rows nor its columns are contiguous.
    pub fn from_faer<T: Element>(view: MatRef<'a, T>) -> Result<Self> {
        let (rows, columns) = view.shape();
        let (lines, order) = match (view.try_as_col_major(), view.transpose().try_as_col_major()) {
            (Some(lines), _) => (lines, Order::ColumnMajor),
            (_, Some(lines)) => (lines, Order::RowMajor),
            _ => return Err(Error::invalid("A", "must have contiguous rows or columns; copy it")),
        };
        Ok(T::erase(Matrix { lines: Lines::Strided(lines), rows, columns, order }))
    }
}

impl Dense<'static> {
    /// A matrix over `columns` of `rows` entries each.
    pub(crate) fn from_columns(rows: usize, columns: Vec<Arc<[f64]>>) -> Self {
        let (columns, lines) = (columns.len(), Lines::Separate(columns));
        Self(Arc::new(Matrix { lines, rows, columns, order: Order::ColumnMajor }))
    }
}

impl std::fmt::Debug for Dense<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Dense({} × {})", self.rows(), self.columns())
    }
}

impl Operator for Dense<'_> {
    fn rows(&self) -> usize {
        self.0.rows()
    }
    fn columns(&self) -> usize {
        self.0.columns()
    }
    fn apply(&self, x: &SparseVector, out: &mut [f64]) {
        self.0.apply(x, out);
    }
    fn apply_transpose(&self, vectors: &[f64], out: &mut [f64]) {
        self.0.apply_transpose(vectors, out);
    }
    fn apply_transpose_to_many(&self, vectors: &[f64], out: &mut [f64]) {
        self.0.apply_transpose_to_many(vectors, out);
    }
    fn copy_columns(&self, indices: &[usize], out: &mut [f64]) {
        self.0.copy_columns(indices, out);
    }
    fn summarize(&self, vector: &[f64], weights: &[f64]) -> Vec<ColumnSummary> {
        self.0.summarize(vector, weights)
    }
    fn is_dense(&self) -> bool {
        true
    }
    fn copy_rows(&self, rows: &[usize], indices: &[usize], out: &mut [f64]) -> Option<()> {
        self.0.copy_rows(rows, indices, out)
    }
}

/// The lines of a matrix. A line is a row of a row-major matrix, or a column of a column-major one,
/// so its entries are contiguous.
enum Lines<'a, T> {
    Packed(Box<dyn AsRef<[T]> + Send + Sync + 'a>),
    Strided(MatRef<'a, T, usize, usize, faer::ContiguousFwd>),
    Separate(Vec<Arc<[T]>>),
}

/// Turns a matrix of this element type into a [`Dense`].
///
/// The two implementations are not generic, so the kernels are compiled in this crate alone and not
/// again in each crate that makes a matrix.
pub trait Erase: Sized {
    fn erase(matrix: Matrix<'_, Self>) -> Dense<'_>;
}

impl Erase for f64 {
    #[inline(never)]
    fn erase(matrix: Matrix<'_, Self>) -> Dense<'_> {
        Dense(Arc::new(matrix))
    }
}

impl Erase for f32 {
    #[inline(never)]
    fn erase(matrix: Matrix<'_, Self>) -> Dense<'_> {
        Dense(Arc::new(matrix))
    }
}

pub struct Matrix<'a, T> {
    lines: Lines<'a, T>,
    rows: usize,
    columns: usize,
    order: Order,
}

/// The most columns of a row-major matrix that one task takes. With this many, each contiguous read
/// is a few memory pages long.
const ROW_PANEL: usize = 1032;
/// The columns of a column-major matrix that one task takes.
const COLUMN_PANEL: usize = 48;
/// The rows that one task takes of a row-major matrix that is tall and narrow.
const ROW_BLOCK: usize = 1024;
/// The rows of many vectors that are packed at a time. Those of 16 stay in a core's own cache.
const PACKED_ROWS: usize = 4096;
/// The processor does not foresee reads that jump from row to row, so those this many rows ahead are asked for.
const ROWS_AHEAD: usize = 16;

/// Whether these ascending `rows` have no gap.
pub(crate) fn are_consecutive(rows: &[usize]) -> bool {
    rows.last().is_some_and(|last| last - rows[0] < rows.len())
}

/// Fills `out` from the first of `entries`.
fn widen<T: Element>(out: &mut [f64], entries: &[T]) {
    vectorized(
        #[inline(always)]
        || out.iter_mut().zip(entries).for_each(|(out, &entry)| *out = entry.into()),
    );
}

impl<T: Element> Matrix<'_, T> {
    fn line(&self, index: usize) -> &[T] {
        let length = if self.order == Order::RowMajor { self.columns } else { self.rows };
        match &self.lines {
            Lines::Packed(entries) => &(**entries).as_ref()[index * length..][..length],
            Lines::Strided(view) => view.col(index).as_slice(),
            Lines::Separate(lines) => &lines[index],
        }
    }

    /// Writes these `rows` of column `indices[k]` of a row-major matrix to `out[k]`.
    fn gather(&self, rows: &[usize], indices: &[usize], out: &mut [&mut [f64]]) {
        let (runs, rest) = rows.as_chunks::<CACHE_LINE>();
        for (r, run) in runs.iter().enumerate() {
            let next = runs.get(r + ROWS_AHEAD / CACHE_LINE).unwrap_or(run);
            let [lines, ahead] = [run, next].map(|run| run.map(|row| self.line(row)));
            let mut asked = None;
            for (&index, out) in indices.iter().zip(&mut *out) {
                if asked.replace(index / CACHE_LINE) != asked {
                    ahead.iter().for_each(|line| prefetch(line, index));
                }
                out.as_chunks_mut().0[r] = lines.map(|line| line[index].into());
            }
        }
        for (position, &row) in (CACHE_LINE * runs.len()..).zip(rest) {
            for (&index, out) in indices.iter().zip(&mut *out) {
                out[position] = self.line(row)[index].into();
            }
        }
    }

    /// Whether each task takes a block of rows instead of a panel of columns. That changes the
    /// order of summation, so it depends only on the shape, and never on the number of threads.
    fn splits_by_rows(&self) -> bool {
        self.order == Order::RowMajor && self.columns <= ROW_PANEL && self.rows >= 4 * ROW_BLOCK
    }

    /// AᵀV as a sum over blocks of rows.
    fn apply_transpose_by_row_blocks(&self, vectors: &[f64], out: &mut [f64]) {
        let (rows, length) = (self.rows, out.len());
        let parts = parallel::map((0..rows).step_by(ROW_BLOCK), rows * length, |first| {
            let (count, mut part) = (ROW_BLOCK.min(rows - first), vec![0.0; length]);
            let segments =
                Vec::from_iter(vectors.chunks_exact(rows).map(|v| &v[first..][..count])).concat();
            let mut sums = Vec::from_iter(part.chunks_exact_mut(self.columns));
            combine_lines(
                instruction_set(),
                count,
                &|i| self.line(first + i),
                &segments,
                &mut sums,
            );
            part
        });
        out.fill(0.0);
        parts.iter().for_each(|part| add_scaled(out, 1.0, part));
    }

    /// The number of columns that one task takes. A row-major matrix has few panels, so their width
    /// is chosen to give each thread the same number of them.
    fn panel_width(&self) -> usize {
        if self.order == Order::ColumnMajor {
            return COLUMN_PANEL;
        }
        let threads =
            if self.splits_by_rows() { 1 } else { parallel::threads_for(self.rows * self.columns) };
        let panels = self.columns.div_ceil(ROW_PANEL).max(1).next_multiple_of(threads);
        self.columns.div_ceil(panels).next_multiple_of(24).max(COLUMN_PANEL)
    }
}

impl<T: Element> Operator for Matrix<'_, T> {
    fn rows(&self) -> usize {
        self.rows
    }

    fn columns(&self) -> usize {
        self.columns
    }

    fn apply(&self, x: &SparseVector, out: &mut [f64]) {
        let (support, values) = (x.support(), x.values());
        out.fill(0.0);
        parallel::panels(out, self.rows, 1024, self.rows * support.len(), |first, panel| {
            if self.order == Order::ColumnMajor {
                let column = |k: usize| &self.line(support[k])[first..];
                return combine_lines(instruction_set(), support.len(), &column, values, panel);
            }
            for (i, out) in panel[0].iter_mut().enumerate() {
                if CACHE_LINE * support.len() < self.columns {
                    let ahead = self.line((first + i + ROWS_AHEAD).min(self.rows - 1));
                    support.iter().for_each(|&index| prefetch(ahead, index));
                }
                let row = self.line(first + i);
                *out = x.iter().map(|(index, value)| row[index].into() * value).sum();
            }
        });
    }

    fn apply_transpose(&self, vectors: &[f64], out: &mut [f64]) {
        if self.splits_by_rows() {
            return self.apply_transpose_by_row_blocks(vectors, out);
        }
        let (rows, work) = (self.rows, vectors.len() * self.columns);
        parallel::panels(out, self.columns, self.panel_width(), work, |first, panel| {
            if self.order == Order::ColumnMajor {
                line_products(instruction_set(), rows, &|j| self.line(first + j), vectors, panel);
            } else {
                panel.iter_mut().for_each(|out| out.fill(0.0));
                combine_lines(instruction_set(), rows, &|i| &self.line(i)[first..], vectors, panel);
            }
        });
    }

    fn apply_transpose_to_many(&self, vectors: &[f64], out: &mut [f64]) {
        if self.order == Order::RowMajor || out.is_empty() {
            return self.apply_transpose(vectors, out);
        }
        out.fill(0.0);
        for top in (0..self.rows).step_by(PACKED_ROWS) {
            let rows = top..self.rows.min(top + PACKED_ROWS);
            let pieces = Vec::from_iter(vectors.chunks_exact(self.rows).map(|v| &v[rows.clone()]));
            let (packed, work) = (Packed::new(instruction_set(), &pieces), rows.len() * out.len());
            parallel::panels(out, self.columns, COLUMN_PANEL, work, |first, panel| {
                packed.add_products(&|j| &self.line(first + j)[top..], panel);
            });
        }
    }

    fn copy_columns(&self, indices: &[usize], out: &mut [f64]) {
        if self.order == Order::ColumnMajor {
            for (&index, out) in indices.iter().zip(out.chunks_exact_mut(self.rows)) {
                widen(out, self.line(index));
            }
            return;
        }
        // Reading each entry is a cache miss, which is counted as 32 operations.
        parallel::panels(out, self.rows, 256, 32 * self.rows * indices.len(), |first, panel| {
            let count = panel.first().map_or(0, |out| out.len());
            self.gather(&Vec::from_iter(first..first + count), indices, panel);
        });
    }

    fn copy_rows(&self, rows: &[usize], indices: &[usize], out: &mut [f64]) -> Option<()> {
        if self.order == Order::ColumnMajor {
            for (&index, out) in indices.iter().zip(out.chunks_exact_mut(rows.len())) {
                let column = self.line(index);
                if are_consecutive(rows) {
                    widen(out, &column[rows[0]..]);
                } else {
                    out.iter_mut().zip(rows).for_each(|(out, &row)| *out = column[row].into());
                }
            }
            return Some(());
        }
        self.gather(rows, indices, &mut Vec::from_iter(out.chunks_exact_mut(rows.len())));
        Some(())
    }

    fn summarize(&self, vector: &[f64], weights: &[f64]) -> Vec<ColumnSummary> {
        let (width, weighting) = (self.panel_width(), Weighting::new(vector, weights));
        let row_block = if self.splits_by_rows() { ROW_BLOCK } else { self.rows };
        let firsts = (0..self.columns).step_by(width);
        let panels = parallel::map(firsts, self.rows * self.columns, |first| {
            let count = width.min(self.columns - first);
            match self.order {
                Order::RowMajor => weighting
                    .across_rows::<T, ROW_PANEL>(row_block, |i| &self.line(i)[first..][..count]),
                Order::ColumnMajor => {
                    weighting.columns(instruction_set(), count, |j| self.line(first + j))
                }
            }
        });
        let with_scaling = |index| ColumnSummary::of(&self.columns_at(&[index]), vector, weights);
        let summaries = panels.into_iter().flatten().enumerate();
        summaries.map(|(index, summary)| summary.unwrap_or_else(|| with_scaling(index))).collect()
    }
}
