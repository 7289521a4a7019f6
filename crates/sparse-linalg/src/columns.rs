//! Columns of A, copied once and kept within a cap.

use std::sync::Arc;

use sparse_core::{Data, Operator};

use crate::Dense;
use crate::store::Store;

/// A cache of contiguous copies of the columns of A, for a search that comes back to the same few.
///
/// Gathering a column from a row-major matrix, or from a view, costs far more than reading a copy.
/// Threads may share the cache.
pub struct ColumnCache<'a> {
    operator: Arc<dyn Operator + 'a>,
    store: Store,
}

impl<'a> ColumnCache<'a> {
    /// An empty cache that holds at most `bytes`, and at most 1024 columns.
    pub fn new(data: &Data<'a>, bytes: usize) -> Self {
        // Eviction scans all cached columns. With very many short ones, that would cost more than
        // copying a column again.
        let bytes = bytes.min(1024 * size_of_val(data.response()));
        Self { operator: Arc::clone(data.operator()), store: Store::new(data.rows(), bytes) }
    }

    /// The most columns that it holds.
    pub fn capacity(&self) -> usize {
        self.store.capacity
    }

    /// The columns at `indices`. Those that are missing are gathered together.
    pub fn at(&self, indices: &[usize]) -> Vec<Arc<[f64]>> {
        let mut columns: Vec<_> = indices.iter().map(|&index| self.store.get(index)).collect();
        let missing: Vec<_> = (0..indices.len()).filter(|&k| columns[k].is_none()).collect();
        for positions in missing.chunks(columns_per_block(self.operator.rows(), 32)) {
            let block =
                self.operator.columns_at(&Vec::from_iter(positions.iter().map(|&k| indices[k])));
            for (&k, column) in positions.iter().zip(block.chunks_exact(self.operator.rows())) {
                self.store.insert(indices[k], Arc::clone(columns[k].insert(column.into())));
            }
        }
        columns.into_iter().flatten().collect()
    }

    /// The same columns as a matrix, which shares them with the cache.
    pub fn matrix(&self, indices: &[usize]) -> Dense<'static> {
        Dense::from_columns(self.operator.rows(), self.at(indices))
    }
}

/// Copies of columns are made in blocks of at most this many entries, 32 MiB, where the choice is free.
const BLOCK_ENTRIES: usize = 1 << 22;

/// How many columns of this many `rows` to copy at a time, from 1 to `most`.
pub fn columns_per_block(rows: usize, most: usize) -> usize {
    (BLOCK_ENTRIES / rows.max(1)).clamp(1, most)
}

/// Whether copies of `count` columns would take much memory that `matrix` itself does not, since it is sparse or
/// implicit.
pub fn is_bulky(matrix: &dyn Operator, count: usize) -> bool {
    !matrix.is_dense() && matrix.rows() * count > 2 * BLOCK_ENTRIES
}
