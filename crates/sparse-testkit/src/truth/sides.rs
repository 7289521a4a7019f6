//! The minimum on one support under equalities, least magnitudes and upper bounds, by trying its faces.
//!
//! On a *face* each entry is either pinned or free, and only the equalities constrain the free ones. A minimiser lies inside some face, and
//! is the minimiser there as if the free entries had no bounds. A smaller face is no lower, which ends most of the enumeration early.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};

use itertools::Itertools;

use super::Reference;
use crate::extended::{Extended, add_scaled, extend, round};

/// What elimination leaves of an equality's factors, which are small whole numbers, is zero below this. A face's minimiser meets a bound to
/// this too.
const ELIMINATED: f64 = 1e-25;
/// An equality is met to this, which allows for the rounding of a right side to `f64`.
const MET: f64 = 1e-14;

/// Side constraints on the first `count` entries.
#[derive(Clone, Debug, Default)]
pub struct Sides {
    /// The number of entries that they hold for.
    pub count: usize,
    /// Each equality, with a factor for each of those entries, and its right side.
    pub equalities: Vec<(Vec<f64>, f64)>,
    /// The least magnitude of an entry that is not zero.
    pub magnitude: f64,
    /// The upper bound of each entry.
    pub upper: Option<f64>,
    /// Sets of indices, each with the most units that may be used of them.
    pub caps: Vec<(Vec<usize>, usize)>,
}

/// For each entry the bits of the number that it is pinned to, or `None` if it is free.
type Face = Vec<Option<u64>>;

/// The minimum on each face that has been tried, with its minimiser. The minimum is ∞ if the face is empty.
pub(super) type Known = RefCell<HashMap<Face, (Extended, Vec<Extended>)>>;

impl Sides {
    /// Whether the entry at `index` may have this `value`, to within `slack`. If it `is_signed`, it must not be negative.
    pub(super) fn allow(&self, index: usize, value: Extended, is_signed: bool, slack: f64) -> bool {
        let is_at_least = |own: Extended, least: f64| round(own - extend(least)) >= -slack;
        let is_large = round(value).abs() <= slack
            || is_at_least(value, self.magnitude)
            || is_at_least(-value, self.magnitude);
        let is_inside = is_large && self.upper.is_none_or(|upper| is_at_least(-value, -upper));
        (!is_signed || is_at_least(value, 0.0)) && (index >= self.count || is_inside)
    }

    /// Whether `x` meets the equalities to this `share` of the sizes of their terms.
    pub(super) fn are_met_by(&self, x: &[f64], share: f64) -> bool {
        self.equalities.iter().all(|(factors, value)| {
            let terms =
                || factors.iter().zip(x).map(|(factor, entry)| factor * entry).chain([-value]);
            terms().sum::<f64>().abs() <= share * terms().map(f64::abs).sum::<f64>()
        })
    }

    /// The infimum of `reference` among vectors of this `dimension` on `support`, of which the `signed` entries are not negative.
    pub(super) fn minimum(
        &self,
        reference: &dyn Reference,
        (dimension, support): (usize, &[usize]),
        signed: &[usize],
        known: &Known,
    ) -> Extended {
        let mut open =
            vec![Face::from_iter((0..dimension).map(|j| (!support.contains(&j)).then_some(0)))];
        let (mut best, mut seen) = (Extended::INFINITY, HashSet::new());
        while let Some(face) = open.pop() {
            let (value, x) = known
                .borrow_mut()
                .entry(face.clone())
                .or_insert_with(|| self.on_face(reference, &face))
                .clone();
            if value >= best {
                continue;
            } else if x
                .iter()
                .enumerate()
                .all(|(j, &entry)| self.allow(j, entry, signed.contains(&j), ELIMINATED))
            {
                best = value;
                continue;
            }
            for index in (0..self.count).filter(|&j| face[j].is_none()) {
                let pins =
                    [0.0, self.magnitude, 0.0 - self.magnitude].into_iter().chain(self.upper);
                for pin in
                    pins.filter(|&pin| self.allow(index, extend(pin), signed.contains(&index), 0.0))
                {
                    let mut smaller = face.clone();
                    smaller[index] = Some(pin.to_bits());
                    open.extend(seen.insert(smaller.clone()).then_some(smaller));
                }
            }
        }
        best
    }

    /// Each equality in turn takes one direction out of those in which the face extends.
    fn on_face(&self, reference: &dyn Reference, face: &Face) -> (Extended, Vec<Extended>) {
        let mut origin =
            face.iter().map(|pin| extend(pin.map_or(0.0, f64::from_bits))).collect_vec();
        let unit =
            |index: usize| (0..face.len()).map(|j| extend(f64::from(j == index))).collect_vec();
        let mut directions = face.iter().positions(Option::is_none).map(unit).collect_vec();
        for (factors, value) in &self.equalities {
            let of = |x: &[Extended]| {
                crate::extended::sum(
                    factors.iter().zip(x).map(|(&factor, entry)| extend(factor) * entry),
                )
            };
            let shortfall = extend(*value) - of(&origin);
            // The direction with the least effect on f meets it, or a huge column would cancel all digits.
            let effect = |own: &[Extended]| {
                round(
                    reference.value(&own.iter().map(|entry| round(entry / of(own))).collect_vec()),
                )
                .abs()
            };
            let usable = directions.iter().positions(|own| round(of(own)).abs() > ELIMINATED);
            match usable.min_by(|&a, &b| effect(&directions[a]).total_cmp(&effect(&directions[b])))
            {
                Some(position) => {
                    let pivot = directions.remove(position);
                    add_scaled(&mut origin, shortfall / of(&pivot), &pivot);
                    for other in &mut directions {
                        let factor = -of(other) / of(&pivot);
                        add_scaled(other, factor, &pivot);
                    }
                }
                None if round(shortfall).abs() > MET => return (Extended::INFINITY, Vec::new()),
                None => {}
            }
        }
        let Some((value, factors)) = reference.minimize_from(&origin, &directions) else {
            return (Extended::NEG_INFINITY, Vec::new());
        };
        factors
            .iter()
            .zip(&directions)
            .for_each(|(&factor, direction)| add_scaled(&mut origin, factor, direction));
        (value, origin)
    }
}
