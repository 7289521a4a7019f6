//! The optimum under a constraint and the best neighbours of a point, by trying every support.

use std::cell::RefCell;
use std::collections::HashMap;

use itertools::Itertools;

use super::Reference;
use crate::extended::{Extended, least, round};

/// A feasible set. A *unit* is a group of indices or a lone one, and counts once towards the sparsity.
#[derive(Clone, Debug)]
pub struct Feasible {
    /// The most units that may hold a non-zero entry.
    pub sparsity: usize,
    /// The indices that are always fitted.
    pub kept: Vec<usize>,
    /// All other indices, by unit.
    pub units: Vec<Vec<usize>>,
    /// The indices whose entries must not be negative.
    pub non_negative: Vec<usize>,
}

/// The true minima of an objective over a feasible set. Each support is fitted at most once.
pub struct Enumeration<'a> {
    reference: &'a dyn Reference,
    feasible: &'a Feasible,
    /// The minimum without bounds on each sorted support, or infinity if its minimiser breaks one.
    faces: RefCell<HashMap<Vec<usize>, Extended>>,
}

impl<'a> Enumeration<'a> {
    /// The minima of `reference` over `feasible`.
    pub fn new(reference: &'a dyn Reference, feasible: &'a Feasible) -> Self {
        Self { reference, feasible, faces: RefCell::default() }
    }

    /// The infimum of f over the feasible set. It is −∞ if f is unbounded on a support, bounds aside.
    pub fn optimum(&self) -> Extended {
        let count = self.feasible.units.len();
        let choices = (0..count).combinations(self.feasible.sparsity.min(count));
        least(choices.map(|units| self.minimum(&units)))
    }

    /// The infimum on the kept indices and the units that `x` uses.
    pub fn refitted(&self, x: &[f64]) -> Extended {
        self.minimum(&self.units_of(x))
    }

    /// The least infimum after a refit of `x`, an exchange of one unit, or an addition if there is room.
    pub fn best_swap(&self, x: &[f64]) -> Extended {
        let used = self.units_of(x);
        let outside = (0..self.feasible.units.len()).filter(|unit| !used.contains(unit));
        let room = (used.len() < self.feasible.sparsity).then_some(None);
        let removals = used.iter().copied().map(Some).chain(room);
        let swapped = removals.cartesian_product(outside).map(|(removed, added)| {
            let staying = used.iter().copied().filter(|&unit| Some(unit) != removed);
            self.minimum(&staying.chain([added]).collect_vec())
        });
        least(swapped.chain([self.minimum(&used)]))
    }

    /// A value below `level` that a move of one coordinate of `x` reaches, if there is one. If the
    /// support is full, any one unit may be zeroed before the move.
    pub fn coordinate_move_below(&self, x: &[f64], level: Extended) -> Option<Extended> {
        let used = self.units_of(x);
        let removable = if used.len() < self.feasible.sparsity { &[][..] } else { &used };
        let removals = [None].into_iter().chain(removable.iter().map(Some));
        removals.cartesian_product(0..x.len()).find_map(|(removed, index)| {
            let mut from = x.to_vec();
            removed
                .iter()
                .flat_map(|&&unit| &self.feasible.units[unit])
                .for_each(|&j| from[j] = 0.0);
            let mut pattern = from.clone();
            pattern[index] = 1.0;
            let units = self.units_of(&pattern);
            // No move of one coordinate does better than a refit, and most refits are known by now.
            if units.len() > self.feasible.sparsity || self.minimum(&units) >= level {
                return None;
            }
            let (mut value, entry) = self.reference.minimize_along(&from, index);
            if self.breaks_bound(index, entry) {
                from[index] = 0.0;
                value = self.reference.value(&from);
            }
            (value < level).then_some(value)
        })
    }

    fn units_of(&self, x: &[f64]) -> Vec<usize> {
        self.feasible.units.iter().positions(|unit| unit.iter().any(|&j| x[j] != 0.0)).collect()
    }

    fn breaks_bound(&self, index: usize, entry: Extended) -> bool {
        round(entry) < 0.0 && self.feasible.non_negative.contains(&index)
    }

    /// The infimum on the kept indices and `units`. Under bounds some entries are zero there, and the
    /// others minimise f as if they had no bounds. So every choice of the zero entries is tried.
    fn minimum(&self, units: &[usize]) -> Extended {
        let members = units.iter().flat_map(|&unit| &self.feasible.units[unit]);
        let (bounded, free): (Vec<_>, Vec<_>) = members
            .chain(&self.feasible.kept)
            .partition(|index| self.feasible.non_negative.contains(index));
        least(bounded.into_iter().powerset().map(|positive| {
            let support = positive.iter().chain(&free).copied().sorted().collect();
            *self.faces.borrow_mut().entry(support).or_insert_with_key(|support| self.face(support))
        }))
    }

    fn face(&self, support: &[usize]) -> Extended {
        let Some((value, entries)) = self.reference.minimize(support) else {
            return Extended::NEG_INFINITY;
        };
        let is_outside = support.iter().zip(entries).any(|(&j, entry)| self.breaks_bound(j, entry));
        if is_outside { Extended::INFINITY } else { value }
    }
}
