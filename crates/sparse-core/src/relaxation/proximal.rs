//! The perspective relaxation on a few units, minimised by proximal gradient steps.
//!
//! Write φ = f − ½Σσⱼwⱼ², which is convex, and aᵤ² = Σσⱼwⱼ² over the members of the unit u. The relaxation is
//!
//! φ(w) + ½Σaᵤ²/zᵤ,   with 0 ≤ zᵤ ≤ 1, with zᵤ = 1 for a fixed unit, and with Σzᵤ ≤ room over the open ones.
//!
//! A step goes down the gradient of φ to v, and then shrinks each unit to v·zᵤ/(zᵤ + tᵤ), where tᵤ is its step length.
//! The shares zᵤ come from [`shares`]. Step lengths follow Barzilai and Borwein, with a line search that need not
//! be monotone. Source: Wright, Nowak and Figueiredo, *Sparse reconstruction by separable approximation*, IEEE
//! Transactions on Signal Processing 57 (2009).

use std::collections::VecDeque;
use std::ops::Range;

use super::dual::Tangent;
use super::{ACCURACY, Region, Relaxation};
use crate::tolerance::RELAXATION_STEPS;
use crate::{Objective, SparseVector};

/// The most evaluations on one working set.
const EVALUATIONS: usize = 400;
/// A step is accepted if it ends below the highest of this many recent values.
const MEMORY: usize = 8;
/// The factor by which a step that is not accepted is shortened.
const BACKTRACKING: f64 = 4.0;
/// The arithmetic of a step for each coordinate, besides that of the gradient.
const STEP_WORK: f64 = 300.0;

/// Where the steps ended.
pub(super) struct Descent {
    pub(super) point: SparseVector,
    /// The relaxation's value there, which its minimum does not exceed.
    pub(super) value: f64,
    pub(super) work: f64,
}

/// The relaxation on the coordinates of a region, which are numbered by their position in `indices`.
struct Reduced<'r> {
    relaxation: &'r Relaxation<'r>,
    /// f on these coordinates alone, if the objective offers that.
    restricted: Option<Box<dyn Objective + 'r>>,
    indices: Vec<usize>,
    moduli: Vec<f64>,
    /// A step along a coordinate is inversely proportional to this. Within a unit it follows the moduli.
    metric: Vec<f64>,
    /// The positions of each open unit.
    open: Vec<Range<usize>>,
    room: usize,
}

/// A point of the reduced problem, with f, ∇f and the relaxation's value there.
struct Iterate {
    w: Vec<f64>,
    value: f64,
    gradient: Vec<f64>,
    relaxed: f64,
}

impl Relaxation<'_> {
    /// Minimises the relaxation on `region` from `start`, until it is clear on which side of `cutoff` the minimum
    /// is, or `budget` is spent.
    pub(super) fn descend(
        &self,
        region: Region<'_>,
        start: &SparseVector,
        cutoff: f64,
        budget: f64,
    ) -> Descent {
        let reduced = Reduced::new(self, region);
        let (dimension, indices) = (start.dimension(), &reduced.indices);
        let step_work = reduced.restricted.as_deref().unwrap_or(self.function()).gradient_work()
            + STEP_WORK * indices.len() as f64;
        let mut tangent =
            Tangent { point: vec![0.0; dimension], value: 0.0, gradient: vec![0.0; dimension] };
        let mut is_settled = |at: &Iterate| {
            for (k, &j) in indices.iter().enumerate() {
                (tangent.point[j], tangent.gradient[j]) = (at.w[k], at.gradient[k]);
            }
            tangent.value = at.value;
            let gap =
                at.relaxed - self.estimate(&tangent, region).value + self.intercept_loss(&tangent);
            gap <= 0.5 * ACCURACY * (cutoff - at.relaxed).abs() + self.scope.refit_gap(at.value)
        };

        let mut at = reduced.evaluate(start.gather(indices));
        let (mut recent, mut length, mut evaluations) = (VecDeque::from([at.relaxed]), 0.25, 1);
        let mut is_done = is_settled(&at);
        while !is_done
            && evaluations < EVALUATIONS
            && evaluations as f64 * step_work <= budget
            && RELAXATION_STEPS.contains(&length)
            && !self.scope.is_interrupted()
        {
            let next = reduced.evaluate(reduced.step(&at, length));
            evaluations += 1;
            if recent.iter().any(|&value| next.relaxed < value) {
                length = reduced.spectral_length(&at, &next).min(BACKTRACKING.powi(3) * length);
                length = length.min(0.5 * RELAXATION_STEPS.end);
                recent.truncate(MEMORY - 1);
                recent.push_front(next.relaxed);
                at = next;
                is_done = is_settled(&at);
            } else {
                length /= BACKTRACKING;
            }
        }
        let point = SparseVector::on_support(dimension, indices, &at.w);
        // Setting up the restricted objective takes about as much as a few evaluations.
        Descent { point, value: at.relaxed, work: (evaluations + 4) as f64 * step_work }
    }
}

impl<'r> Reduced<'r> {
    fn new(relaxation: &'r Relaxation<'r>, region: Region<'_>) -> Self {
        let Relaxation { scope, convexity, curvatures, .. } = relaxation;
        let mut indices = scope.with_kept(region.fixed);
        let mut metric = Vec::from_iter(indices.iter().map(|&j| curvatures[j]));
        let mut open = Vec::new();
        for unit in region.open {
            let members = scope.members(unit);
            // `max` skips the NaN of a coordinate that has no effect.
            let ratio =
                members.iter().map(|&j| curvatures[j] / convexity.moduli[j]).fold(1.0, f64::max);
            open.push(indices.len()..indices.len() + members.len());
            indices.extend(members);
            metric.extend(members.iter().map(|&j| ratio * convexity.moduli[j]));
        }
        let restricted = relaxation.function().restricted(&indices);
        let moduli = indices.iter().map(|&j| convexity.moduli[j]).collect();
        Self { relaxation, restricted, indices, moduli, metric, open, room: region.room }
    }

    fn evaluate(&self, w: Vec<f64>) -> Iterate {
        let mut gradient = vec![0.0; w.len()];
        let value = match &self.restricted {
            Some(function) => function.value_and_gradient(&w, &mut gradient),
            None => {
                let function = self.relaxation.function();
                let point = SparseVector::on_support(function.dimension(), &self.indices, &w);
                let whole = Tangent::at(function, point.to_dense());
                gradient.iter_mut().zip(&self.indices).for_each(|(g, &j)| *g = whole.gradient[j]);
                whole.value
            }
        };
        let weights = self.weights(&w);
        let shares = shares(&weights, &vec![0.0; weights.len()], self.room);
        let used = weights.iter().zip(shares).filter(|(_, share)| *share > 0.0);
        let excess: f64 = used.map(|(weight, share)| weight * weight * (1.0 / share - 1.0)).sum();
        Iterate { w, value, gradient, relaxed: value + 0.5 * excess }
    }

    /// aᵤ for each open unit.
    fn weights(&self, w: &[f64]) -> Vec<f64> {
        let squares =
            |unit: &Range<usize>| unit.clone().map(|k| self.moduli[k] * w[k] * w[k]).sum();
        self.open.iter().map(squares).map(f64::sqrt).collect()
    }

    /// The proximal gradient step of this `length` from `at`.
    fn step(&self, at: &Iterate, length: f64) -> Vec<f64> {
        let scope = &self.relaxation.scope;
        let along = |k: usize| if self.metric[k] > 0.0 { length / self.metric[k] } else { 0.0 };
        let descended = |k: usize| {
            let v = at.w[k] - along(k) * (at.gradient[k] - self.moduli[k] * at.w[k]);
            // An entry of a forbidden sign ends at zero, and so must not claim a share.
            if scope.clamp(self.indices[k], v) == 0.0 { 0.0 } else { v }
        };
        let mut w = Vec::from_iter((0..at.w.len()).map(descended));
        let unit_length = |unit: &Range<usize>| {
            unit.clone().map(|k| along(k) * self.moduli[k]).fold(0.0, f64::max)
        };
        let lengths = Vec::from_iter(self.open.iter().map(unit_length));
        let mut share_at = vec![1.0; w.len()];
        for (unit, share) in self.open.iter().zip(shares(&self.weights(&w), &lengths, self.room)) {
            share_at[unit.clone()].fill(share);
        }
        for (k, (entry, share)) in w.iter_mut().zip(share_at).enumerate() {
            let kept = if share > 0.0 { share / (share + along(k) * self.moduli[k]) } else { 0.0 };
            *entry = scope.clamp(self.indices[k], *entry * kept);
        }
        w
    }

    /// The inverse of φ's curvature between two iterates, or ∞ if it has none.
    fn spectral_length(&self, from: &Iterate, to: &Iterate) -> f64 {
        let (mut squares, mut bend) = (0.0, 0.0);
        for k in 0..from.w.len() {
            let step = to.w[k] - from.w[k];
            squares += self.metric[k] * step * step;
            bend += step * (to.gradient[k] - from.gradient[k] - self.moduli[k] * step);
        }
        if bend > 0.0 { squares / bend } else { f64::INFINITY }
    }
}

/// The z in [0, 1]ⁿ with Σzᵤ ≤ `room` that minimises Σaᵤ²/(zᵤ + tᵤ), for the `weights` a and the `lengths` t.
///
/// It is zᵤ = θaᵤ − tᵤ, cut to [0, 1], for the θ at which the room is used up. The sum is piecewise linear in θ, with a
/// kink wherever a share leaves 0 or reaches 1, so θ is found by walking along the sorted kinks.
fn shares(weights: &[f64], lengths: &[f64], room: usize) -> Vec<f64> {
    let units = || weights.iter().zip(lengths);
    let mut kinks = Vec::with_capacity(2 * weights.len());
    for (&a, &t) in units().filter(|(a, _)| **a > 0.0) {
        kinks.extend([(t / a, a), ((t + 1.0) / a, -a)]);
    }
    if kinks.len() <= 2 * room {
        return weights.iter().map(|&a| f64::from(a > 0.0)).collect();
    }
    kinks.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let (mut theta, mut sum, mut slope) = (0.0, 0.0, 0.0);
    for (kink, change) in kinks {
        let reached = sum + slope * (kink - theta);
        if reached >= room as f64 && slope > 0.0 {
            theta += (room as f64 - sum) / slope;
            break;
        }
        (theta, sum, slope) = (kink, reached, slope + change);
    }
    units().map(|(a, t)| (theta * a - t).clamp(0.0, 1.0)).collect()
}

#[cfg(test)]
mod tests {
    use super::shares;

    #[test]
    fn shares_use_up_the_room_and_follow_the_weights() {
        assert_eq!(shares(&[8.0, 1.0, 0.0, 3.0], &[0.0; 4], 2), [1.0, 0.25, 0.0, 0.75]);
        assert_eq!(shares(&[4.0, 1.0, 2.0], &[1.0; 3], 1), [1.0, 0.0, 0.0]);
        assert_eq!(shares(&[4.0, 0.0, 2.0], &[1.0; 3], 2), [1.0, 0.0, 1.0]);
    }
}
