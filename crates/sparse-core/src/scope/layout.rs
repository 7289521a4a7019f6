//! A constraint, checked and laid out by index.

use crate::{Constraint, Error, Result};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Role {
    Free,
    Kept,
    Excluded,
}

#[derive(Debug)]
pub(super) struct Layout {
    /// The coordinates in one entry.
    pub(super) width: usize,
    pub(super) roles: Vec<Role>,
    pub(super) kept: Vec<usize>,
    /// The free indices that lead a group or stand alone.
    pub(super) free: Vec<usize>,
    /// Each index's leader, and each leader's group. Both are empty if there are no groups.
    pub(super) leaders: Vec<usize>,
    pub(super) members: Vec<Vec<usize>>,
    /// Each index's interval. It is empty if there are no bounds.
    pub(super) bounds: Vec<[f64; 2]>,
}

/// An error about the entry to which coordinate `index` belongs.
fn refuse<T>(index: usize, width: usize, reason: &str) -> Result<T> {
    Err(Error::invalid(format!("index {}", index / width), reason))
}

impl Layout {
    pub(super) fn new(
        constraint: &Constraint,
        dimension: usize,
        width: usize,
        intercepts: &[usize],
    ) -> Result<Self> {
        let Constraint { kept, excluded, groups, bounds, .. } = constraint;
        let named = kept
            .iter()
            .chain(intercepts)
            .chain(excluded)
            .chain(groups.iter().flatten())
            .chain(bounds.iter().map(|(j, _)| j));
        if let Some(&index) = named.max().filter(|&&index| index >= dimension) {
            return refuse(
                index,
                width,
                &format!("is outside the dimension {}", dimension / width),
            );
        }
        let mut roles = vec![Role::Free; dimension];
        kept.iter().chain(intercepts).for_each(|&index| roles[index] = Role::Kept);
        for &index in excluded {
            if std::mem::replace(&mut roles[index], Role::Excluded) == Role::Kept {
                return refuse(index, width, "is both kept and excluded");
            }
        }
        let having =
            |role| (0..dimension).filter(|&index| roles[index] == role).collect::<Vec<_>>();
        let (mut kept, free) = (having(Role::Kept), having(Role::Free));
        // Intercepts go first, so that a kept column which repeats one is left out in its place.
        kept.sort_by_key(|index| !intercepts.contains(index));
        let mut layout = Self {
            width,
            roles,
            kept,
            free,
            leaders: Vec::new(),
            members: Vec::new(),
            bounds: Vec::new(),
        };
        layout.add_groups(groups)?;
        layout.add_bounds(bounds)?;
        Ok(layout)
    }

    /// A group is made of its free indices, and the first of them leads it.
    fn add_groups(&mut self, groups: &[Vec<usize>]) -> Result<()> {
        if groups.iter().all(|group| group.len() <= 1) {
            return Ok(());
        }
        let mut numbers = vec![None; self.roles.len()];
        // A group of one says nothing, so its index is still free to be in another.
        for (number, group) in groups.iter().enumerate().filter(|(_, group)| group.len() > 1) {
            if let Some(&index) = group
                .iter()
                .find(|&&j| numbers[j].replace(number).is_some_and(|other| other != number))
            {
                return refuse(index, self.width, "is in two groups");
            }
        }
        let mut firsts = vec![None; groups.len()];
        (self.leaders, self.members) =
            ((0..numbers.len()).collect(), vec![Vec::new(); numbers.len()]);
        for &index in &self.free {
            self.leaders[index] =
                numbers[index].map_or(index, |number| *firsts[number].get_or_insert(index));
            self.members[self.leaders[index]].push(index);
        }
        self.free.retain(|&index| self.leaders[index] == index);
        Ok(())
    }

    fn add_bounds(&mut self, bounds: &[(usize, [f64; 2])]) -> Result<()> {
        const OPEN: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];
        for &(index, [lower, upper]) in bounds.iter().filter(|(_, ends)| *ends != OPEN) {
            if !(lower <= 0.0 && upper >= 0.0) {
                return refuse(
                    index,
                    self.width,
                    "has bounds that do not hold 0, so it could never be left out",
                );
            }
            self.bounds.resize(self.roles.len(), OPEN);
            self.bounds[index] =
                [self.bounds[index][0].max(lower), self.bounds[index][1].min(upper)];
        }
        Ok(())
    }
}
