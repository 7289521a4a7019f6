//! The optimum under a constraint and the best neighbours of a point, by trying every support.

use std::cell::RefCell;
use std::collections::HashMap;

use itertools::Itertools;

use super::sides::Known;
use super::{Reference, Sides};
use crate::extended::{Extended, extend, least, round};

/// A point of `f64` entries must meet an equality to this share of its terms.
const EQUALITY_ROUNDING: f64 = 1e-12;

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
    /// Any side constraints.
    pub sides: Option<Sides>,
}

/// The true minima of an objective over a feasible set. Each support is fitted at most once.
pub struct Enumeration<'a> {
    reference: &'a dyn Reference,
    feasible: &'a Feasible,
    /// The minimum without bounds on each sorted support, or infinity if its minimiser breaks one.
    faces: RefCell<HashMap<Vec<usize>, Extended>>,
    known: Known,
}

impl<'a> Enumeration<'a> {
    /// The minima of `reference` over `feasible`.
    pub fn new(reference: &'a dyn Reference, feasible: &'a Feasible) -> Self {
        Self { reference, feasible, faces: RefCell::default(), known: Known::default() }
    }

    /// The infimum of f over the feasible set. It is −∞ if f is unbounded on a support, bounds aside.
    pub fn optimum(&self) -> Extended {
        let count = self.feasible.units.len();
        let choices = (0..count).combinations(self.feasible.sparsity.min(count));
        // Under caps, a smaller set of units may be part of no larger one that is allowed.
        let sizes =
            if self.feasible.sides.is_some() { 0..self.feasible.sparsity.min(count) } else { 0..0 };
        least(
            choices
                .chain(sizes.flat_map(|size| (0..count).combinations(size)))
                .map(|units| self.minimum(&units)),
        )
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
        let removable = if used.len() < self.feasible.sparsity && self.feasible.sides.is_none() {
            &[][..]
        } else {
            &used
        };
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
            if let Some(sides) = &self.feasible.sides {
                return Some(self.along_under(sides, &from, index)).filter(|value| *value < level);
            }
            let (mut value, entry) = self.reference.minimize_along(&from, index);
            if self.breaks_bound(index, entry) {
                from[index] = 0.0;
                value = self.reference.value(&from);
            }
            (value < level).then_some(value)
        })
    }

    /// The least value at a feasible point that differs from `from` only at `index`.
    fn along_under(&self, sides: &Sides, from: &[f64], index: usize) -> Extended {
        let meeting = sides
            .equalities
            .iter()
            .filter(|(factors, _)| factors.get(index).is_some_and(|&own| own != 0.0))
            .map(|(factors, value)| {
                let others: f64 = factors
                    .iter()
                    .zip(from)
                    .enumerate()
                    .filter(|(j, _)| *j != index)
                    .map(|(_, (factor, entry))| factor * entry)
                    .sum();
                (value - others) / factors[index]
            });
        let best = round(self.reference.minimize_along(from, index).1);
        let entries =
            meeting.chain([best, 0.0, sides.magnitude, -sides.magnitude]).chain(sides.upper);
        let points = entries.map(|entry| [&from[..index], &[entry], &from[index + 1..]].concat());
        least(points.filter(|x| self.allows(x)).map(|x| self.reference.value(&x)))
    }

    /// Whether `x` is feasible.
    pub fn allows(&self, x: &[f64]) -> bool {
        let (units, sides) = (self.units_of(x), self.feasible.sides.clone().unwrap_or_default());
        let is_inside = |(j, &entry): (usize, &f64)| {
            sides.allow(j, extend(entry), self.feasible.non_negative.contains(&j), 0.0)
        };
        units.len() <= self.feasible.sparsity
            && self.are_within_caps(&units)
            && x.iter().enumerate().all(is_inside)
            && sides.are_met_by(x, EQUALITY_ROUNDING)
    }

    fn are_within_caps(&self, units: &[usize]) -> bool {
        self.feasible.sides.iter().flat_map(|sides| &sides.caps).all(|(indices, most)| {
            let used = units
                .iter()
                .filter(|&&unit| self.feasible.units[unit].iter().any(|j| indices.contains(j)))
                .count();
            used + self.feasible.kept.iter().filter(|j| indices.contains(j)).count() <= *most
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
        if let Some(sides) = &self.feasible.sides {
            let Feasible { kept, units: all, non_negative, .. } = self.feasible;
            let (dimension, support) = (
                kept.len() + all.iter().map(Vec::len).sum::<usize>(),
                members.chain(kept).copied().collect_vec(),
            );
            let minimum =
                || sides.minimum(self.reference, (dimension, &support), non_negative, &self.known);
            return if self.are_within_caps(units) { minimum() } else { Extended::INFINITY };
        }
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
