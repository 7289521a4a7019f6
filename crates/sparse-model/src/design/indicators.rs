//! The indicator columns of one category, held as one code for each row.

use std::sync::Arc;

use itertools::Itertools;
use sparse_core::ColumnSummary;
use sparse_core::internal::SparseColumn;

/// A row has a 1 in the column of its level. A row with a gap has each level's share of the other rows instead.
#[derive(Clone)]
pub(super) struct Indicators {
    /// The column of each row's level. The number of columns stands for the baseline, and one more for a gap.
    codes: Arc<[u32]>,
    /// The entries of a row with a gap.
    pub(super) shares: Vec<f64>,
}

impl Indicators {
    /// `count` columns, from the column of each row. That is `count` for the baseline, and `None` for a gap.
    pub(super) fn new(columns: impl Iterator<Item = Option<usize>>, count: usize) -> Self {
        Self {
            codes: columns.map(|column| column.unwrap_or(count + 1) as u32).collect(),
            shares: vec![0.0; count],
        }
    }

    pub(super) fn count(&self) -> usize {
        self.shares.len()
    }

    /// The rows that have a gap.
    pub(super) fn gaps(&self) -> impl Iterator<Item = usize> {
        (0..self.codes.len()).filter(|&row| self.codes[row] as usize == self.count() + 1)
    }

    pub(super) fn has_gaps(&self) -> bool {
        self.gaps().next().is_some()
    }

    /// The sum of `terms` over the rows of each column, then over those of the baseline, and over the gaps.
    fn sums(&self, terms: impl Iterator<Item = f64>) -> (Vec<f64>, f64) {
        let mut sums = vec![0.0; self.count() + 2];
        self.codes.iter().zip(terms).for_each(|(&code, term)| sums[code as usize] += term);
        let of_gaps = sums.pop().unwrap_or(0.0);
        (sums, of_gaps)
    }

    /// The same indicators, with the shares that the levels have under these row `weights`.
    pub(super) fn refilled(&self, weights: &[f64]) -> Self {
        let (sums, _) = self.sums(weights.iter().copied());
        let present = sums.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        Self {
            codes: Arc::clone(&self.codes),
            shares: sums[..self.count()].iter().map(|sum| sum / present).collect(),
        }
    }

    /// Adds the combination of the columns with these `coefficients` to `out`.
    pub(super) fn add_combination(
        &self,
        coefficients: impl Iterator<Item = (usize, f64)>,
        out: &mut [f64],
    ) {
        let mut effects = vec![0.0; self.count() + 2];
        for (column, coefficient) in coefficients {
            effects[column] = coefficient;
            effects[self.count() + 1] += coefficient * self.shares[column];
        }
        out.iter_mut()
            .zip(self.codes.iter())
            .for_each(|(entry, &code)| *entry += effects[code as usize]);
    }

    /// Writes the entries of `column` in these `rows` to `out`.
    pub(super) fn copy(&self, column: usize, rows: impl Iterator<Item = usize>, out: &mut [f64]) {
        let (own, gap, share) = (column as u32, self.count() as u32 + 1, self.shares[column]);
        for (entry, code) in out.iter_mut().zip(rows.map(|row| self.codes[row])) {
            *entry = if code == gap { share } else { f64::from(code == own) };
        }
    }

    /// The entries of these `columns` that are not zero in these `rows`, each with the position of its row. It reads the rows once.
    pub(super) fn sparse_rows(&self, rows: &[usize], columns: &[usize]) -> Vec<SparseColumn> {
        let mut members = vec![Vec::new(); self.count() + 2];
        rows.iter()
            .enumerate()
            .for_each(|(position, &row)| members[self.codes[row] as usize].push(position));
        let column = |&column: &usize| {
            let of_gaps =
                members[self.count() + 1].iter().map(|&position| (position, self.shares[column]));
            let entries = members[column]
                .iter()
                .map(|&position| (position, 1.0))
                .merge_by(of_gaps, |a, b| a.0 < b.0);
            SparseColumn { background: 0.0, entries: entries.collect() }
        };
        columns.iter().map(column).collect()
    }

    /// The product of each column with `vector`.
    pub(super) fn products(&self, vector: &[f64]) -> Vec<f64> {
        let (sums, of_gaps) = self.sums(vector.iter().copied());
        sums.iter().zip(&self.shares).map(|(sum, share)| sum + share * of_gaps).collect()
    }

    /// A column takes three values, so its summary follows from the weight that each of them has.
    pub(super) fn summarize(
        &self,
        vector: &[f64],
        weights: &[f64],
    ) -> impl Iterator<Item = ColumnSummary> {
        let (of_levels, of_gaps) = self.sums(weights.iter().copied());
        let (products, gap_product) = self.sums(weights.iter().zip(vector).map(|(w, v)| w * v));
        let (present, whole_product) =
            (of_levels.iter().sum::<f64>(), products.iter().sum::<f64>() + gap_product);
        self.shares.iter().enumerate().map(move |(column, &share)| {
            let own = of_levels[column];
            let mean = (own + share * of_gaps) / (present + of_gaps);
            let squares = own * (1.0 - mean).powi(2)
                + of_gaps * (share - mean).powi(2)
                + (present - own) * mean * mean;
            ColumnSummary::new(
                mean,
                squares.sqrt(),
                products[column] + share * gap_product - mean * whole_product,
            )
        })
    }
}
