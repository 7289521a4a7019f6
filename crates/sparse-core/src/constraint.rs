//! The feasible set.

/// Which vectors are feasible: at most `sparsity` non-zero entries outside the kept indices, and
/// none at the excluded ones.
///
/// A `usize` converts to the plain sparsity constraint.
#[derive(Clone, Debug, PartialEq)]
pub struct Constraint {
    pub(crate) sparsity: usize,
    pub(crate) kept: Vec<usize>,
    pub(crate) excluded: Vec<usize>,
}

impl Constraint {
    /// At most `sparsity` non-zero entries. It may exceed the dimension.
    pub fn new(sparsity: usize) -> Self {
        Self { sparsity, kept: Vec::new(), excluded: Vec::new() }
    }

    /// Adds indices that are always fitted and do not count towards the sparsity.
    #[must_use]
    pub fn keep(mut self, indices: impl IntoIterator<Item = usize>) -> Self {
        self.kept.extend(indices);
        self
    }

    /// Adds indices that stay zero.
    #[must_use]
    pub fn exclude(mut self, indices: impl IntoIterator<Item = usize>) -> Self {
        self.excluded.extend(indices);
        self
    }

    /// The most non-zero entries allowed outside the kept indices.
    pub fn sparsity(&self) -> usize {
        self.sparsity
    }
}

impl From<usize> for Constraint {
    fn from(sparsity: usize) -> Self {
        Self::new(sparsity)
    }
}
