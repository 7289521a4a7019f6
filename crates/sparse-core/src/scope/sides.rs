//! The side constraints of a scope, checked and laid out by index.

use std::sync::atomic::AtomicUsize;
use std::sync::{Arc, OnceLock};

use super::layout::{Layout, Role};
use crate::tolerance::EQUALITY;
use crate::{Constraint, Error, Result, SparseVector};

/// Linear equalities, least magnitudes, caps and a ball.
#[derive(Debug)]
pub(crate) struct Sides {
    /// The whole constraint as it was stated, with the objective's intercepts.
    pub(crate) stated: Constraint,
    pub(crate) intercepts: Vec<usize>,
    /// The rows of C and the entries of d in Cx = d. Each row is scaled by a power of two to a largest entry near 1.
    pub(crate) rows: Vec<Vec<f64>>,
    pub(crate) targets: Vec<f64>,
    /// The least magnitude of each entry. It is empty if there are none.
    magnitudes: Vec<f64>,
    /// How many free units each cap allows, and the caps of each leader. The second is empty if there are none.
    pub(crate) caps: Vec<usize>,
    caps_of: Vec<Vec<usize>>,
    /// The interval of each entry that its bounds and the equalities imply.
    pub(crate) reach: Vec<[f64; 2]>,
    /// The objective, if it is a quadratic, once a search has asked for it.
    pub(crate) expansion: OnceLock<Arc<Expansion>>,
}

/// The quadratic `value` + `gradient`ᵀ(x − `centre`) + ½(x − `centre`)ᵀH(x − `centre`).
#[derive(Debug)]
pub(crate) struct Expansion {
    pub(crate) centre: SparseVector,
    pub(crate) value: f64,
    pub(crate) gradient: Vec<f64>,
    /// √Hⱼⱼ.
    pub(crate) norms: Vec<f64>,
    /// The square root of the size of the terms that cancel in a value near the centre.
    pub(crate) size: f64,
    /// The columns of H that have been found, and their number.
    pub(crate) columns: Vec<OnceLock<Vec<f64>>>,
    pub(crate) held: AtomicUsize,
}

impl Sides {
    /// Those of `constraint`, if it has any.
    pub(super) fn new(
        constraint: &Constraint,
        layout: &Layout,
        intercepts: &[usize],
    ) -> Result<Option<Self>> {
        let (stated, dimension) = (&constraint.sides, layout.roles.len());
        if !constraint.has_side_constraints() {
            return Ok(None);
        }
        stated.check(dimension, layout.width)?;
        let (mut rows, mut targets) = (Vec::new(), Vec::new());
        for equality in &stated.equalities {
            let mut row = vec![0.0; dimension];
            equality
                .terms
                .iter()
                .filter(|(j, _)| layout.roles[*j] != Role::Excluded)
                .for_each(|&(j, entry)| row[j] += entry);
            let largest = row.iter().fold(0.0, |most: f64, entry| most.max(entry.abs()));
            let unit = if largest.is_normal() { largest.log2().round().exp2() } else { 1.0 };
            rows.push(Vec::from_iter(row.iter().map(|entry| entry / unit)));
            targets.push(equality.value / unit);
        }
        let mut magnitudes = Vec::new();
        for &(index, least) in stated.magnitudes.iter().filter(|(_, least)| *least > 0.0) {
            magnitudes.resize(dimension, 0.0);
            magnitudes[index] = least.max(magnitudes[index]);
        }
        let (mut caps, mut caps_of) = (Vec::new(), Vec::<Vec<usize>>::new());
        for (number, (indices, most)) in stated.caps.iter().enumerate() {
            caps_of.resize(dimension, Vec::new());
            let mut kept = std::collections::BTreeSet::new();
            for &index in indices {
                let own = &mut caps_of[*layout.leaders.get(index).unwrap_or(&index)];
                match layout.roles[index] {
                    Role::Free if own.last() != Some(&number) => own.push(number),
                    Role::Kept => drop(kept.insert(index / layout.width)),
                    _ => {}
                }
            }
            let conflict = || {
                format!(
                    "conflict: cap {} allows {most}, but {} of its columns are kept",
                    number + 1,
                    kept.len()
                )
            };
            caps.push(
                most.checked_sub(kept.len())
                    .ok_or_else(|| Error::invalid("the constraints", conflict()))?,
            );
        }
        Ok(Some(Self {
            stated: constraint.clone(),
            intercepts: intercepts.to_vec(),
            reach: implied_bounds(layout, &rows, &targets),
            rows,
            targets,
            magnitudes,
            caps,
            caps_of,
            expansion: OnceLock::new(),
        }))
    }

    /// Whether a point that meets `other` is known to meet these. What a cap counts depends on the groups and the kept indices.
    pub(super) fn are_implied_by(&self, other: &Self) -> bool {
        self.stated.sides == other.stated.sides
            && (&self.caps, &self.caps_of) == (&other.caps, &other.caps_of)
    }

    pub(crate) fn has_magnitudes(&self) -> bool {
        !self.magnitudes.is_empty()
    }

    pub(crate) fn magnitude(&self, index: usize) -> f64 {
        self.magnitudes.get(index).copied().unwrap_or(0.0)
    }

    pub(crate) fn radius(&self) -> Option<f64> {
        self.stated.sides.radius
    }

    /// The squared norm that a ball limits, which leaves out the intercepts.
    pub(crate) fn squared_norm(&self, x: &SparseVector) -> f64 {
        x.iter().filter(|(j, _)| !self.intercepts.contains(j)).map(|(_, entry)| entry * entry).sum()
    }

    /// The numbers of the caps that count the unit of this `leader`.
    pub(crate) fn caps_of(&self, leader: usize) -> &[usize] {
        self.caps_of.get(leader).map_or(&[], Vec::as_slice)
    }

    /// How many more units each cap allows beside these. A cap that they exceed has a negative room.
    pub(crate) fn rooms(&self, units: &[usize]) -> Vec<isize> {
        let mut rooms =
            Vec::from_iter(self.caps.iter().map(|&most| most.min(isize::MAX as usize) as isize));
        units.iter().flat_map(|&unit| self.caps_of(unit)).for_each(|&cap| rooms[cap] -= 1);
        rooms
    }

    /// Whether caps with these `rooms` let `unit` in.
    pub(crate) fn lets_in(&self, rooms: &[isize], unit: usize) -> bool {
        self.caps_of(unit).iter().all(|&cap| rooms[cap] > 0)
    }

    /// Each of `units` in turn that the caps let in beside the earlier ones.
    pub(crate) fn within_caps(
        &self,
        units: impl IntoIterator<Item = usize>,
    ) -> impl Iterator<Item = usize> {
        let mut rooms = self.rooms(&[]);
        units.into_iter().filter(move |&unit| {
            let fits = self.lets_in(&rooms, unit);
            self.caps_of(unit).iter().for_each(|&cap| rooms[cap] -= isize::from(fits));
            fits
        })
    }

    /// d − Cx in one `row`, for the x with these `entries`, and the sum of the sizes of its terms.
    pub(crate) fn shortfall(
        &self,
        row: usize,
        entries: impl Iterator<Item = (usize, f64)>,
    ) -> (f64, f64) {
        let (terms, target) =
            (entries.map(|(j, entry)| self.rows[row][j] * entry), self.targets[row]);
        terms.fold((target, target.abs()), |(left, size), term| (left - term, size + term.abs()))
    }

    /// The first equality that `x` misses.
    pub(crate) fn missed_equality(&self, x: &SparseVector) -> Option<usize> {
        (0..self.rows.len()).find(|&row| {
            let (shortfall, size) = self.shortfall(row, x.iter());
            shortfall.abs() > EQUALITY * size || !size.is_finite()
        })
    }

    /// Refuses an `x`, which uses these `units`, if it breaks one of them.
    pub(super) fn check(&self, x: &SparseVector, units: &[usize]) -> Result<()> {
        let refuse = |reason: String| Err(Error::invalid("x", reason));
        if let Some(row) = self.missed_equality(x) {
            let equality = &self.stated.sides.equalities[row];
            let found: f64 = equality.terms.iter().map(|&(j, entry)| entry * x.get(j)).sum();
            return refuse(format!(
                "misses {}: it has {found} for {}",
                self.stated.sides.name_of_equality(row),
                equality.value
            ));
        }
        if let Some((index, entry)) =
            x.iter().find(|&(j, entry)| entry != 0.0 && entry.abs() < self.magnitude(j))
        {
            let reason = format!(
                "is {entry}, which is neither 0 nor of the least magnitude {}",
                self.magnitude(index)
            );
            return Err(Error::entry("x", index, None, reason));
        }
        if let Some(cap) = self.rooms(units).iter().position(|&room| room < 0) {
            return refuse(format!("has more non-zero entries than cap {} allows", cap + 1));
        }
        match self.radius().filter(|radius| self.squared_norm(x).sqrt() > radius * (1.0 + EQUALITY))
        {
            Some(radius) => refuse(format!("lies outside the ball of radius {radius}")),
            None => Ok(()),
        }
    }
}

/// The bounds of each entry, narrowed where the other terms of an equality cannot make up for it. So weights that are not negative
/// and sum to one are at most 1.
fn implied_bounds(layout: &Layout, rows: &[Vec<f64>], targets: &[f64]) -> Vec<[f64; 2]> {
    let own =
        |j: usize| layout.bounds.get(j).copied().unwrap_or([f64::NEG_INFINITY, f64::INFINITY]);
    let mut reach = Vec::from_iter((0..layout.roles.len()).map(own));
    for (row, &target) in rows.iter().zip(targets) {
        let terms = || row.iter().copied().enumerate().filter(|(_, entry)| *entry != 0.0);
        let range = |(j, entry): (usize, f64)| own(j).map(|end| entry * end);
        let [least, most] = terms()
            .map(range)
            .fold([0.0; 2], |sums, [a, b]| [sums[0] + a.min(b), sums[1] + a.max(b)]);
        for (j, entry) in terms() {
            let [a, b] = [target - most, target - least].map(|term| term / entry);
            reach[j] = [reach[j][0].max(a.min(b)).min(0.0), reach[j][1].min(a.max(b)).max(0.0)];
        }
    }
    reach
}
