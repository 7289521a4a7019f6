//! Vectors stored by their non-zero entries.

use crate::{Error, Result};

/// A vector stored as ascending indices and their values, none of which is zero.
#[derive(Clone, Debug, PartialEq)]
pub struct SparseVector {
    dimension: usize,
    indices: Vec<usize>,
    values: Vec<f64>,
}

impl SparseVector {
    /// The zero vector.
    pub fn zeros(dimension: usize) -> Self {
        Self { dimension, indices: Vec::new(), values: Vec::new() }
    }

    /// A vector from `(index, value)` pairs in any order.
    ///
    /// # Errors
    /// An index is out of range or repeated, or a value is not finite.
    pub fn new(dimension: usize, entries: impl IntoIterator<Item = (usize, f64)>) -> Result<Self> {
        let mut entries: Vec<_> = entries.into_iter().collect();
        entries.sort_by_key(|&(index, _)| index);
        if let Some(pair) = entries.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            return Err(Error::entry("x", pair[0].0, None, "is given twice"));
        }
        if let Some(&(index, _)) = entries.last().filter(|(index, _)| *index >= dimension) {
            let reason = format!("is outside a vector of {dimension} entries");
            return Err(Error::entry("x", index, None, reason));
        }
        let x = Self::from_ascending(dimension, entries);
        x.check("x", dimension)?;
        Ok(x)
    }

    /// The non-zero entries of a dense vector.
    pub fn from_dense(x: &[f64]) -> Self {
        Self::from_ascending(x.len(), x.iter().copied().enumerate())
    }

    /// The vector that has `values` at the distinct indices `support`, in any order.
    ///
    /// # Panics
    /// If an index is out of range. [`new`](Self::new) is the constructor for unchecked input.
    pub fn on_support(dimension: usize, support: &[usize], values: &[f64]) -> Self {
        assert!(support.iter().all(|&index| index < dimension), "an index is out of range");
        // Positions are sorted, then turned into indices in place: two allocations in all.
        let mut indices = Vec::with_capacity(support.len());
        indices.extend((0..support.len().min(values.len())).filter(|&k| values[k] != 0.0));
        indices.sort_unstable_by_key(|&k| support[k]);
        let values = indices.iter().map(|&k| values[k]).collect();
        indices.iter_mut().for_each(|k| *k = support[*k]);
        Self { dimension, indices, values }
    }

    fn from_ascending(dimension: usize, entries: impl IntoIterator<Item = (usize, f64)>) -> Self {
        let (indices, values) = entries.into_iter().filter(|&(_, value)| value != 0.0).unzip();
        Self { dimension, indices, values }
    }

    /// The number of entries, zeros included.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// The indices of the non-zero entries, ascending.
    pub fn support(&self) -> &[usize] {
        &self.indices
    }

    /// The non-zero entries, in the order of [`support`](Self::support).
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The `(index, value)` pairs of the non-zero entries.
    pub fn iter(&self) -> impl Iterator<Item = (usize, f64)> + '_ {
        self.indices.iter().copied().zip(self.values.iter().copied())
    }

    /// The entries that are not zero, ascending, where each is `width` adjacent coordinates.
    pub fn entry_support(&self, width: usize) -> Vec<usize> {
        entries_of(&self.indices, width)
    }

    /// The entry at `index`.
    pub fn get(&self, index: usize) -> f64 {
        self.indices.binary_search(&index).map_or(0.0, |position| self.values[position])
    }

    /// The entries at `indices`.
    pub fn gather(&self, indices: &[usize]) -> Vec<f64> {
        indices.iter().map(|&index| self.get(index)).collect()
    }

    /// The vector with its entries at the distinct indices `support`, and zeros elsewhere.
    pub fn restricted_to(&self, support: &[usize]) -> Self {
        Self::on_support(self.dimension, support, &self.gather(support))
    }

    /// Sets the entry at `index`.
    ///
    /// # Panics
    /// If `index` is out of range.
    pub fn set(&mut self, index: usize, value: f64) {
        assert!(index < self.dimension, "index {index} is out of range");
        match (self.indices.binary_search(&index), value == 0.0) {
            (Ok(position), false) => self.values[position] = value,
            (Ok(position), true) => {
                self.indices.remove(position);
                self.values.remove(position);
            }
            (Err(position), false) => {
                self.indices.insert(position, index);
                self.values.insert(position, value);
            }
            (Err(_), true) => {}
        }
    }

    /// All entries, zeros included.
    pub fn to_dense(&self) -> Vec<f64> {
        let mut x = vec![0.0; self.dimension];
        for (index, value) in self.iter() {
            x[index] = value;
        }
        x
    }

    /// Refuses another dimension and entries that are not finite, calling the vector `name`.
    pub(crate) fn check(&self, name: &str, dimension: usize) -> Result<()> {
        if self.dimension != dimension {
            let reason =
                format!("has {} entries, but the objective has {dimension}", self.dimension);
            return Err(Error::invalid(name, reason));
        }
        match self.iter().find(|(_, value)| !value.is_finite()) {
            Some((index, value)) => Err(Error::not_finite(name, index, None, value)),
            None => Ok(()),
        }
    }
}

/// The entries to which the ascending `coordinates` belong, where each entry has `width` of them.
pub(crate) fn entries_of(coordinates: &[usize], width: usize) -> Vec<usize> {
    let mut entries = Vec::from_iter(coordinates.iter().map(|index| index / width));
    entries.dedup();
    entries
}
