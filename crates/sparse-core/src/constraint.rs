//! The feasible set.

use std::collections::BTreeMap;

use foldhash::HashMap;

/// Which vectors are feasible: at most `sparsity` non-zero entries or groups outside the kept indices,
/// none at the excluded ones, and all within their bounds.
///
/// A `usize` converts to the plain sparsity constraint.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Constraint {
    pub(crate) sparsity: usize,
    pub(crate) kept: Vec<usize>,
    pub(crate) excluded: Vec<usize>,
    pub(crate) groups: Vec<Vec<usize>>,
    pub(crate) bounds: Vec<(usize, [f64; 2])>,
}

impl Constraint {
    /// At most `sparsity` non-zero entries. It may exceed the dimension.
    pub fn new(sparsity: usize) -> Self {
        Self { sparsity, ..Self::default() }
    }

    /// The same constraint with another sparsity.
    #[must_use]
    pub fn with_sparsity(self, sparsity: usize) -> Self {
        Self { sparsity, ..self }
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

    /// Adds a group of indices that enter and leave together, and count as one.
    #[must_use]
    pub fn group(mut self, indices: impl IntoIterator<Item = usize>) -> Self {
        self.groups.push(indices.into_iter().collect());
        self
    }

    /// Adds `index` to the group that has this `member`. This method is internal to Sparsefit's own crates, and may change in
    /// any release.
    #[doc(hidden)]
    #[must_use]
    pub fn join(mut self, index: usize, member: usize) -> Self {
        let groups =
            self.groups.iter_mut().filter(|group| group.len() > 1 && group.contains(&member));
        groups.take(1).for_each(|group| group.push(index));
        self
    }

    /// Groups the indices 0, 1, … that have the same label. Labels may come in any order.
    #[must_use]
    pub fn group_by_label<L: Ord>(mut self, labels: impl IntoIterator<Item = L>) -> Self {
        let mut groups = BTreeMap::<L, Vec<usize>>::new();
        labels
            .into_iter()
            .enumerate()
            .for_each(|(index, label)| groups.entry(label).or_default().push(index));
        self.groups.extend(groups.into_values());
        self
    }

    /// Confines the entries at `indices` to an interval, which must hold zero. Either end may be infinite,
    /// and an index that is bounded twice obeys both.
    #[must_use]
    pub fn bound(
        mut self,
        indices: impl IntoIterator<Item = usize>,
        lower: f64,
        upper: f64,
    ) -> Self {
        self.bounds.extend(indices.into_iter().map(|index| (index, [lower, upper])));
        self
    }

    /// The same constraint on the variables xⱼ/`unit(j)`, for units that are positive.
    #[must_use]
    pub fn in_units(mut self, unit: impl Fn(usize) -> f64) -> Self {
        self.bounds.iter_mut().for_each(|(index, ends)| *ends = ends.map(|end| end / unit(*index)));
        self
    }

    /// Reads this constraint's indices as those of [entries](crate::Objective::entry_width) with `width` coordinates
    /// each, and returns the constraint on the coordinates that it stands for.
    #[must_use]
    pub fn on_entries_of(self, width: usize) -> Self {
        if width == 1 {
            return self;
        }
        let coordinates =
            |entry: usize| (0..width).map(move |k| entry.saturating_mul(width).saturating_add(k));
        let widen = |entries: &Vec<usize>| entries.iter().flat_map(|&j| coordinates(j)).collect();
        let bounds =
            self.bounds.iter().flat_map(|&(j, ends)| coordinates(j).map(move |k| (k, ends)));
        Self {
            sparsity: self.sparsity,
            kept: widen(&self.kept),
            excluded: widen(&self.excluded),
            groups: self.groups.iter().filter(|group| group.len() > 1).map(widen).collect(),
            bounds: bounds.collect(),
        }
    }

    /// The structure that makes a group of every `width` adjacent coordinates.
    pub(crate) fn of_entries(dimension: usize, width: usize) -> Self {
        let firsts = (0..if width > 1 { dimension } else { 0 }).step_by(width.max(1));
        Self { groups: firsts.map(|j| Vec::from_iter(j..j + width)).collect(), ..Self::default() }
    }

    /// This constraint together with an objective's `structure`. Wherever it names a member of one of the
    /// structure's groups, the whole group is meant.
    pub(crate) fn within(mut self, structure: Self) -> Self {
        let group_of: HashMap<usize, &Vec<usize>> = structure
            .groups
            .iter()
            .flat_map(|group| group.iter().map(move |&j| (j, group)))
            .collect();
        let widen = |indices: &mut Vec<usize>| {
            let others: Vec<_> = indices
                .iter()
                .filter_map(|j| group_of.get(j).copied())
                .flatten()
                .copied()
                .collect();
            indices.extend(others);
        };
        self.kept.extend(&structure.kept);
        self.excluded.extend(&structure.excluded);
        self.bounds.extend(&structure.bounds);
        if !group_of.is_empty() {
            // A group of one says nothing, and must not grow into one that competes with the structure's.
            self.groups.retain(|group| group.len() > 1);
            [&mut self.kept, &mut self.excluded]
                .into_iter()
                .chain(&mut self.groups)
                .for_each(widen);
            let grouped: std::collections::HashSet<_> =
                self.groups.iter().flatten().copied().collect();
            let untouched =
                structure.groups.iter().filter(|group| !group.iter().any(|j| grouped.contains(j)));
            self.groups.extend(untouched.cloned());
        }
        self
    }

    /// The most non-zero entries or groups allowed outside the kept indices.
    pub fn sparsity(&self) -> usize {
        self.sparsity
    }
}

impl From<usize> for Constraint {
    fn from(sparsity: usize) -> Self {
        Self::new(sparsity)
    }
}
