//! The bound at one point w: the minimum, over a region, of the parabolas that lie below f.
//!
//! Coordinate j contributes the parabola pⱼ(y) = ∇ⱼf(w)·(y − wⱼ) + ½σⱼ(y − wⱼ)². Outside the support that is pⱼ(0), and
//! inside it is the least value of pⱼ within the bounds. The difference is the coordinate's *gain*. So the best
//! support takes the open units with the largest gains.

use super::{Region, Relaxation};
use crate::projection::top;
use crate::tolerance::GRAM_ROUNDING;
use crate::{Objective, SparseVector};

/// A point with f and ∇f there.
pub(super) struct Tangent {
    pub(super) point: Vec<f64>,
    pub(super) value: f64,
    pub(super) gradient: Vec<f64>,
}

impl Tangent {
    pub(super) fn at(function: &dyn Objective, point: Vec<f64>) -> Self {
        let mut gradient = vec![0.0; point.len()];
        let value = function.value_and_gradient(&point, &mut gradient);
        Self { point, value, gradient }
    }
}

/// A lower bound on a region, with what it says of each open unit.
pub struct DualBound {
    /// The bound, or −∞.
    pub value: f64,
    /// The gain of each open unit. The bound counts the largest, as many as there is room for. So a support that
    /// takes other ones is above the bound by the difference.
    pub gains: Vec<f64>,
    /// How far the minimiser of the parabolas is from w, in the units of √f.
    distance: f64,
}

impl Relaxation<'_> {
    /// The step from wⱼ to the minimiser of pⱼ within the bounds, and pⱼ there.
    fn least(&self, at: &Tangent, j: usize) -> (f64, f64) {
        let (modulus, entry, slope) = (self.convexity.moduli[j], at.point[j], at.gradient[j]);
        if slope == 0.0 || self.intercepts.contains(&j) {
            return (0.0, 0.0);
        }
        let mut step = -slope / modulus;
        if self.scope.has_bounds() {
            step = self.scope.clamp(j, entry + step) - entry;
        }
        // `max` turns the NaN of a zero modulus into −∞.
        (step, (step * (slope + 0.5 * modulus * step)).max(f64::NEG_INFINITY))
    }

    /// pⱼ(0).
    fn at_zero(&self, at: &Tangent, j: usize) -> f64 {
        at.point[j] * (0.5 * self.convexity.moduli[j] * at.point[j] - at.gradient[j])
    }

    /// The bound as if the intercepts' slopes were zero and nothing were rounded. The point must be zero outside
    /// the region.
    pub(super) fn estimate(&self, at: &Tangent, region: Region<'_>) -> DualBound {
        let gain = |unit: &usize| {
            let members = self.scope.members(unit).iter();
            members.map(|&j| self.at_zero(at, j) - self.least(at, j).1).sum::<f64>()
        };
        let gains = Vec::from_iter(region.open.iter().map(gain));
        let chosen = top(region.room, 0..gains.len(), |k| gains[k]);

        // The terms are added as they are, and not as gains, which would cancel at a good point.
        let (mut value, mut distance) = (at.value, 0.0);
        let mut add = |j: usize, (step, term): (f64, f64)| {
            value += term;
            distance += step.abs() * self.curvatures[j].sqrt();
        };
        let inside = region.fixed.iter().chain(chosen.iter().map(|&k| &region.open[k]));
        for &j in inside.flat_map(|unit| self.scope.members(unit)).chain(self.scope.kept()) {
            add(j, self.least(at, j));
        }
        for (k, unit) in region.open.iter().enumerate() {
            for &j in self.scope.members(unit) {
                if at.point[j] != 0.0 && chosen.binary_search(&k).is_err() {
                    add(j, (at.point[j], self.at_zero(at, j)));
                }
            }
        }
        let is_sound = value.is_finite() && gains.iter().all(|gain| gain.is_finite());
        DualBound { value: if is_sound { value } else { f64::NEG_INFINITY }, gains, distance }
    }

    /// The bound from the tangent `at` of `function`, and the number of further gradients that it took.
    pub(super) fn proven_bound(
        &self,
        function: &dyn Objective,
        mut at: Tangent,
        region: Region<'_>,
    ) -> (DualBound, usize) {
        let rounding = function.rounding(&SparseVector::from_dense(&at.point), at.value);
        let gradients = self.level_intercepts(function, &mut at, rounding);
        let mut bound = self.estimate(&at, region);
        let slope_error = GRAM_ROUNDING * self.scope.magnitude(at.value).sqrt();
        // `max` turns NaN into −∞.
        bound.value =
            (bound.value - rounding - slope_error * bound.distance).max(f64::NEG_INFINITY);
        (bound, gradients)
    }
}
