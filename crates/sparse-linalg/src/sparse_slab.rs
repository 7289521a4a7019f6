//! Sums over some rows of a matrix whose columns are sparse, apart from a constant.
//!
//! Such a matrix is B = E + 1cᵀ, where c holds the columns' backgrounds and E is sparse. Then BᵀDB is EᵀDE plus terms of
//! rank one. A row with k entries in E costs at most k²/2 operations, however many columns there are.

use sparse_core::internal::SparseColumn;

use crate::kernels::add_scaled;

/// The least number of columns, and the greatest share of the entries, for which sums over E pay. Each of their products costs
/// about as much as 25 in the dense kernel.
const LEAST_ORDER: usize = 48;
const MOST_DENSITY: f64 = 0.2;

/// B, with E stored row after row.
pub struct SparseSlab {
    backgrounds: Vec<f64>,
    /// Row i of E is from `starts[i]` to `starts[i + 1]` in `entries`, and its columns ascend.
    starts: Vec<usize>,
    entries: Vec<(usize, f64)>,
    /// The largest |entry| of each column of B.
    pub peaks: Vec<f64>,
}

impl SparseSlab {
    /// The slab of these `columns`, which have this many `rows`.
    pub fn new(mut columns: Vec<SparseColumn>, rows: usize) -> Self {
        // The background of a crowded column can be far larger than its entries, so that the terms of rank one would cancel.
        for column in columns.iter_mut().filter(|column| 2 * column.entries.len() > rows) {
            *column = SparseColumn::from_dense(&column.to_dense(rows));
        }
        let mut starts = vec![0; rows + 2];
        for column in &columns {
            column.entries.iter().for_each(|&(row, _)| starts[row + 2] += 1);
        }
        (1..=rows).for_each(|row| starts[row + 1] += starts[row]);
        // `starts[i + 1]` now points to the start of row i, and moves to its end as that row is filled.
        let (mut entries, mut peaks) = (vec![(0, 0.0); starts[rows + 1]], Vec::new());
        for (j, column) in columns.iter().enumerate() {
            let mut peak = column.background.abs();
            for &(row, value) in &column.entries {
                entries[starts[row + 1]] = (j, value - column.background);
                starts[row + 1] += 1;
                peak = if value.abs() > peak { value.abs() } else { peak };
            }
            peaks.push(peak);
        }
        starts.pop();
        let backgrounds = columns.iter().map(|column| column.background).collect();
        Self { backgrounds, starts, entries, peaks }
    }

    /// Whether BᵀDB is found sooner from E than from all entries.
    pub fn is_worthwhile(&self) -> bool {
        let all = (self.starts.len() - 1) * self.backgrounds.len();
        self.backgrounds.len() >= LEAST_ORDER
            && self.entries.len() as f64 <= MOST_DENSITY * all as f64
    }

    fn rows(&self) -> impl Iterator<Item = &[(usize, f64)]> {
        self.starts.windows(2).map(|ends| &self.entries[ends[0]..ends[1]])
    }

    /// Bᵀv.
    pub fn products(&self, vector: &[f64]) -> Vec<f64> {
        let mut products = vec![0.0; self.backgrounds.len()];
        for (row, factor) in self.rows().zip(vector) {
            row.iter().for_each(|&(j, entry)| products[j] += factor * entry);
        }
        add_scaled(&mut products, vector.iter().sum(), &self.backgrounds);
        products
    }

    /// The first `count` rows of BᵀDB for the diagonal D of `weights`, followed by the rest of its diagonal.
    pub fn weighted_border(&self, count: usize, weights: &[f64]) -> Vec<f64> {
        let order = self.backgrounds.len();
        let (mut border, mut sums) = (vec![0.0; (count + 1) * order], vec![0.0; order]);
        let (first_rows, diagonal) = border.split_at_mut(count * order);
        for (row, weight) in self.rows().zip(weights) {
            for (k, &(i, entry)) in row.iter().enumerate() {
                let weighted = weight * entry;
                sums[i] += weighted;
                diagonal[i] += weighted * entry;
                if i < count {
                    let out = &mut first_rows[i * order..][..order];
                    row[k..].iter().for_each(|&(j, other)| out[j] += weighted * other);
                }
            }
        }
        let (c, total) = (&self.backgrounds, weights.iter().sum::<f64>());
        let of_backgrounds = |i: usize, j: usize| sums[i] * c[j] + c[i] * (sums[j] + total * c[j]);
        for i in 0..count {
            (0..i).for_each(|j| first_rows[i * order + j] = first_rows[j * order + i]);
            (i..order).for_each(|j| first_rows[i * order + j] += of_backgrounds(i, j));
        }
        (0..order).for_each(|i| diagonal[i] += of_backgrounds(i, i));
        border.drain(count * order..count * (order + 1));
        border
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use sparse_core::internal::SparseColumn;

    use super::SparseSlab;
    use crate::kernels::{dot, weighted_border, weighted_gram_of};

    #[test]
    fn the_sums_are_those_of_the_dense_columns() {
        const ROWS: usize = 203;
        let column = |entry: &dyn Fn(usize) -> f64, scaling| {
            let mut column = SparseColumn::from_dense(&Vec::from_iter((0..ROWS).map(entry)));
            column.standardize(scaling);
            column
        };
        let columns = vec![
            column(&|row| f64::from(row % 7 == 0), [0.14, 2.9]),
            column(&|row| if row % 5 == 2 { (row as f64).sin() } else { 0.0 }, [0.0, 1.0]),
            column(&|row| 1e12 + (row as f64).cos(), [1e12, 1.4]),
            column(&|row| f64::from(row % 9 > 0), [0.89, 3.2]),
            column(&|_| 0.0, [0.0, 0.0]),
            column(&|_| 0.0, [-1.0, 1.0]),
        ];
        let dense = Vec::from_iter(columns.iter().map(|column| column.to_dense(ROWS)));
        let weights = Vec::from_iter((0..ROWS).map(|row| (row % 11) as f64 / 3.0));
        let slab = SparseSlab::new(columns, ROWS);
        let gram = weighted_gram_of(&dense, &weights);
        for count in [0, 2, dense.len()] {
            let diagonal = gram.iter().step_by(dense.len() + 1).skip(count);
            let border =
                Vec::from_iter(gram[..count * dense.len()].iter().chain(diagonal).copied());
            let columns = Vec::from_iter(dense.iter().map(Vec::as_slice));
            for found in
                [slab.weighted_border(count, &weights), weighted_border(&columns, count, &weights)]
            {
                assert_relative_eq!(found[..], border[..], epsilon = 1e-11);
            }
        }
        for (j, (column, product)) in dense.iter().zip(slab.products(&weights)).enumerate() {
            assert_relative_eq!(product, dot(column, &weights), epsilon = 1e-11);
            assert_eq!(slab.peaks[j], column.iter().fold(0.0, |most, entry| entry.abs().max(most)));
        }
    }
}
