//! A sparse matrix, stored by columns.

use std::sync::Arc;

use sparse_core::internal::SparseColumn;
use sparse_core::tolerance::SUMMARY_SQUARES_RANGE;
use sparse_core::{ColumnSummary, Error, Operator, Result, SparseVector};

use crate::dense::are_consecutive;
use crate::kernels::{Aligned, dot, vectorized};
use crate::parallel;
use crate::work::SPARSE_ENTRY_WORK;

/// A sparse matrix in compressed columns. It is never made dense, and clones share it.
///
/// Every constructor takes indices in any order, and adds up entries that share a place.
#[derive(Clone)]
pub struct Csc {
    rows: usize,
    /// Column j holds the entries from `starts[j]` to `starts[j + 1]`.
    starts: Arc<Vec<usize>>,
    indices: Arc<Vec<u32>>,
    values: Arc<Vec<f64>>,
}

/// The columns that one task takes.
const PANEL: usize = 2048;

impl Csc {
    /// A matrix from `(row, column, value)` triplets, which are walked twice.
    ///
    /// # Errors
    /// An index is out of range, or there are 2³² rows or more.
    pub fn from_triplets(
        rows: usize,
        columns: usize,
        triplets: impl Iterator<Item = (usize, usize, f64)> + Clone,
    ) -> Result<Self> {
        if u32::try_from(rows.max(columns)).is_err() {
            return Err(Error::invalid(
                "A",
                format!("is {rows} × {columns}, but neither may reach 2³²"),
            ));
        }
        let mut ends = vec![0; columns + 1];
        for (row, column, _) in triplets.clone() {
            if row >= rows || column >= columns {
                return Err(Error::entry(
                    "A",
                    row,
                    Some(column),
                    format!("is outside {rows} × {columns}"),
                ));
            }
            ends[column + 1] += 1;
        }
        (0..columns).for_each(|column| ends[column + 1] += ends[column]);
        let (mut indices, mut values) = (vec![0; ends[columns]], vec![0.0; ends[columns]]);
        for (row, column, value) in triplets {
            (indices[ends[column]], values[ends[column]]) = (row as u32, value);
            ends[column] += 1;
        }

        // Sorts each column and merges repeats, moving the entries up as it goes.
        let (mut starts, mut entries, mut first, mut count) = (vec![0], Vec::new(), 0, 0);
        for &end in &ends[..columns] {
            entries.clear();
            entries.extend((first..end).map(|at| (indices[at], values[at])));
            entries.sort_by_key(|entry| entry.0);
            for same in entries.chunk_by(|a, b| a.0 == b.0) {
                (indices[count], values[count]) =
                    (same[0].0, same.iter().map(|entry| entry.1).sum());
                count += 1;
            }
            starts.push(count);
            first = end;
        }
        indices.truncate(count);
        values.truncate(count);
        Ok(Self { rows, starts: starts.into(), indices: indices.into(), values: values.into() })
    }

    /// A matrix from compressed columns, as SciPy's `indptr`, `indices` and `data`.
    ///
    /// # Errors
    /// The three arrays do not agree, or an index is out of range.
    pub fn from_csc(
        rows: usize,
        starts: &[usize],
        indices: &[usize],
        values: &[f64],
    ) -> Result<Self> {
        let entries =
            expand(starts, indices, values)?.map(|(column, row, value)| (row, column, value));
        Self::from_triplets(rows, starts.len() - 1, entries)
    }

    /// A matrix from compressed rows.
    ///
    /// # Errors
    /// As [`from_csc`](Self::from_csc).
    pub fn from_csr(
        columns: usize,
        starts: &[usize],
        indices: &[usize],
        values: &[f64],
    ) -> Result<Self> {
        let entries = expand(starts, indices, values)?;
        Self::from_triplets(starts.len() - 1, columns, entries)
    }

    /// The stored entries as `(row, column, value)`, column after column.
    pub fn triplets(&self) -> impl Iterator<Item = (usize, usize, f64)> + Clone {
        (0..self.columns()).flat_map(|j| self.column(j).map(move |(i, value)| (i, j, value)))
    }

    #[inline(always)]
    fn column(&self, index: usize) -> impl ExactSizeIterator<Item = (usize, f64)> + Clone {
        let range = self.starts[index]..self.starts[index + 1];
        self.indices[range.clone()]
            .iter()
            .map(|&row| row as usize)
            .zip(self.values[range].iter().copied())
    }

    /// Gives `visit` each entry that column `index` has in the ascending `rows`, after its position among them.
    fn for_each_in(&self, rows: &[usize], index: usize, mut visit: impl FnMut(usize, f64)) {
        let (first, last) = (rows[0], rows[rows.len() - 1]);
        let (start, end) = (self.starts[index], self.starts[index + 1]);
        let own =
            start + self.indices[start..end].partition_point(|&row| (row as usize) < first)..end;
        let entries =
            self.indices[own.clone()].iter().map(|&row| row as usize).zip(&self.values[own]);
        let has_no_gap = are_consecutive(rows);
        for (row, &value) in entries.take_while(|&(row, _)| row <= last) {
            let position = if has_no_gap { Ok(row - first) } else { rows.binary_search(&row) };
            position.into_iter().for_each(|position| visit(position, value));
        }
    }

    /// Aᵀv for up to `K` vectors. The vectors are interleaved, so that one load fetches the `K`
    /// numbers by which an entry of A is multiplied.
    fn products<const K: usize>(&self, vectors: &[f64], out: &mut [f64]) {
        let entry = |row: usize, k: usize| vectors.get(k * self.rows + row).copied().unwrap_or(0.0);
        let mut buffer = Aligned::zeros(K * self.rows);
        let interleaved = buffer.as_chunks_mut::<K>().0;
        (0..self.rows).for_each(|i| interleaved[i] = std::array::from_fn(|k| entry(i, k)));
        parallel::panels(out, self.columns(), PANEL, 4 * self.values.len(), |first, panel| {
            vectorized(
                #[inline(always)]
                || {
                    for j in 0..panel[0].len() {
                        let mut sums = [0.0; K];
                        for (row, value) in self.column(first + j) {
                            sums.iter_mut()
                                .zip(&interleaved[row])
                                .for_each(|(sum, v)| *sum += value * v);
                        }
                        panel.iter_mut().zip(sums).for_each(|(out, sum)| out[j] = sum);
                    }
                },
            );
        });
    }
}

/// `(line, index, value)` for each entry of a compressed matrix.
fn expand<'a>(
    starts: &'a [usize],
    indices: &'a [usize],
    values: &'a [f64],
) -> Result<impl Iterator<Item = (usize, usize, f64)> + Clone + 'a> {
    let fits = starts.last().is_some_and(|&count| count <= indices.len().min(values.len()));
    if !(fits && starts[0] == 0 && starts.is_sorted()) {
        return Err(Error::invalid(
            "A",
            "has pointers that do not ascend from 0 to the number of entries",
        ));
    }
    Ok((0..starts.len() - 1).flat_map(move |line| {
        (starts[line]..starts[line + 1]).map(move |at| (line, indices[at], values[at]))
    }))
}

impl std::fmt::Debug for Csc {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Csc({} × {}, {} entries)", self.rows, self.columns(), self.values.len())
    }
}

impl Operator for Csc {
    fn rows(&self) -> usize {
        self.rows
    }

    fn columns(&self) -> usize {
        self.starts.len() - 1
    }

    fn apply(&self, x: &SparseVector, out: &mut [f64]) {
        out.fill(0.0);
        for (index, factor) in x.iter() {
            self.column(index).for_each(|(row, value)| out[row] += factor * value);
        }
    }

    fn apply_transpose(&self, vectors: &[f64], out: &mut [f64]) {
        for (vectors, out) in vectors.chunks(8 * self.rows).zip(out.chunks_mut(8 * self.columns()))
        {
            match vectors.len() / self.rows {
                1 => self.products::<1>(vectors, out),
                2..=4 => self.products::<4>(vectors, out),
                _ => self.products::<8>(vectors, out),
            }
        }
    }

    fn copy_rows(&self, rows: &[usize], indices: &[usize], out: &mut [f64]) -> Option<()> {
        out.fill(0.0);
        for (&index, out) in indices.iter().zip(out.chunks_exact_mut(rows.len())) {
            self.for_each_in(rows, index, |position, value| out[position] = value);
        }
        Some(())
    }

    fn sparse_rows(&self, rows: &[usize], indices: &[usize]) -> Option<Vec<SparseColumn>> {
        let mut found = vec![(0, 0.0); rows.len()];
        let column = |&index: &usize| {
            let mut count = 0;
            self.for_each_in(rows, index, |position, value| {
                found[count] = (position, value);
                count += 1;
            });
            SparseColumn { background: 0.0, entries: found[..count].to_vec() }
        };
        Some(indices.iter().map(column).collect())
    }

    fn pass_work(&self) -> f64 {
        SPARSE_ENTRY_WORK * (self.values.len() + self.columns()) as f64
    }

    fn summarize(&self, vector: &[f64], weights: &[f64]) -> Vec<ColumnSummary> {
        let (total, vector_total) = (weights.iter().sum::<f64>(), dot(weights, vector));
        let summary = |index: usize| {
            let [mut stored_weight, mut sum, mut squares, mut product] = [0.0; 4];
            for (row, value) in self.column(index) {
                let weighted = weights[row] * value;
                (stored_weight, sum) = (stored_weight + weights[row], sum + weighted);
                (squares, product) = (squares + weighted * value, product + weighted * vector[row]);
            }
            // The squared spread is Σwa² − (Σwa)²/Σw. If the stored entries carry at most half of
            // the weight, the Cauchy–Schwarz inequality shows that this subtraction loses at most
            // one bit.
            if 2.0 * stored_weight <= total
                && (stored_weight == 0.0 || SUMMARY_SQUARES_RANGE.contains(&squares))
            {
                ColumnSummary::from_sums([sum, squares, product], total, vector_total)
            } else {
                ColumnSummary::of(&self.columns_at(&[index]), vector, weights)
            }
        };
        let panel =
            |first: usize| (first..self.columns()).take(PANEL).map(summary).collect::<Vec<_>>();
        parallel::map((0..self.columns()).step_by(PANEL), 4 * self.values.len(), panel).concat()
    }
}
