//! The feasible set.

use std::collections::BTreeMap;

use foldhash::HashMap;

use crate::stated_sides::{Equality, StatedSides};

/// Which vectors are feasible: at most `sparsity` non-zero entries or groups outside the kept indices,
/// none at the excluded ones, and all within their bounds.
///
/// It may also have *side constraints*: [equalities](Self::equality), [least magnitudes](Self::min_magnitude), [caps](Self::cap) and a
/// [ball](Self::ball). A solver that cannot honour them refuses them.
///
/// ```
/// // At most three of ten weights, which sum to one. Each is 0 or from 0.05 to 0.6, and at most one of the first four is used.
/// let portfolio = sparse_core::Constraint::new(3).sum_to(0..10, 1.0).bound(0..10, 0.0, 0.6).min_magnitude(0..10, 0.05).cap(0..4, 1);
/// assert!(portfolio.has_side_constraints());
/// ```
///
/// A `usize` converts to the plain sparsity constraint.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Constraint {
    pub(crate) sparsity: usize,
    pub(crate) kept: Vec<usize>,
    pub(crate) excluded: Vec<usize>,
    pub(crate) groups: Vec<Vec<usize>>,
    pub(crate) bounds: Vec<(usize, [f64; 2])>,
    pub(crate) sides: StatedSides,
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

    /// Requires Σcⱼxⱼ = `value`, for these `terms` of an index j and its coefficient cⱼ.
    #[must_use]
    pub fn equality(mut self, terms: impl IntoIterator<Item = (usize, f64)>, value: f64) -> Self {
        self.sides.equalities.push(Equality {
            terms: terms.into_iter().collect(),
            value,
            is_sum: false,
        });
        self
    }

    /// Requires the entries at `indices` to sum to `total`.
    #[must_use]
    pub fn sum_to(mut self, indices: impl IntoIterator<Item = usize>, total: f64) -> Self {
        let terms = indices.into_iter().map(|index| (index, 1.0)).collect();
        self.sides.equalities.push(Equality { terms, value: total, is_sum: true });
        self
    }

    /// Requires each entry at `indices` to be zero, or of at least this `magnitude`.
    #[must_use]
    pub fn min_magnitude(
        mut self,
        indices: impl IntoIterator<Item = usize>,
        magnitude: f64,
    ) -> Self {
        self.sides.magnitudes.extend(indices.into_iter().map(|index| (index, magnitude)));
        self
    }

    /// Allows at `most` so many of the entries at `indices` to be non-zero. A group counts as one, and a kept index always counts. Caps may
    /// overlap.
    #[must_use]
    pub fn cap(mut self, indices: impl IntoIterator<Item = usize>, most: usize) -> Self {
        self.sides.caps.push((indices.into_iter().collect(), most));
        self
    }

    /// Confines x, without its intercepts, to the Euclidean ball of this `radius` around zero. Only solvers that move by projections
    /// honour it.
    #[must_use]
    pub fn ball(mut self, radius: f64) -> Self {
        self.sides.extend(StatedSides { radius: Some(radius), ..StatedSides::default() });
        self
    }

    /// Whether it has an equality, a least magnitude, a cap or a ball.
    pub fn has_side_constraints(&self) -> bool {
        self.sides != StatedSides::default()
    }

    /// The same constraint on the variables xⱼ/`unit(j)`, for units that are positive. A ball stays as it is.
    #[must_use]
    pub fn in_units(mut self, unit: impl Fn(usize) -> f64) -> Self {
        self.bounds.iter_mut().for_each(|(index, ends)| *ends = ends.map(|end| end / unit(*index)));
        let terms = self.sides.equalities.iter_mut().flat_map(|equality| &mut equality.terms);
        terms.for_each(|(index, coefficient)| *coefficient *= unit(*index));
        self.sides.magnitudes.iter_mut().for_each(|(index, least)| *least /= unit(*index));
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
            sides: StatedSides {
                caps: self
                    .sides
                    .caps
                    .iter()
                    .map(|(entries, most)| (widen(entries), *most))
                    .collect(),
                ..self.sides.clone()
            },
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
        self.sides.extend(structure.sides.clone());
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
