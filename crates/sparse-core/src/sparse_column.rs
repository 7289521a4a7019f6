//! Some rows of a column in which most entries are the same.

/// The entries of a column that differ from its `background`. That is zero as stored, and moves when the column is centred.
#[derive(Clone, Debug)]
pub struct SparseColumn {
    /// The value of every entry that is not listed.
    pub background: f64,
    /// The position of each other entry among the rows, ascending, with its value.
    pub entries: Vec<(usize, f64)>,
}

impl SparseColumn {
    /// The column of an intercept.
    pub const ONES: Self = Self { background: 1.0, entries: Vec::new() };

    /// The entries of `column` that are not zero.
    pub fn from_dense(column: &[f64]) -> Self {
        let entries = column.iter().copied().enumerate().filter(|&(_, entry)| entry != 0.0);
        Self { background: 0.0, entries: entries.collect() }
    }

    /// Turns every entry a into (a − `centre`) · `factor`.
    pub fn standardize(&mut self, [centre, factor]: [f64; 2]) {
        let values = self.entries.iter_mut().map(|(_, value)| value);
        values.chain([&mut self.background]).for_each(|value| *value = (*value - centre) * factor);
    }

    /// All entries, if it has this many `rows`.
    pub fn to_dense(&self, rows: usize) -> Vec<f64> {
        let mut column = vec![self.background; rows];
        self.entries.iter().for_each(|&(position, value)| column[position] = value);
        column
    }
}
