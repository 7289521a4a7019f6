//! The bound at one point w: the minimum, over a region, of the parabolas that lie below f.
//!
//! Coordinate j contributes the parabola pⱼ(y) = ∇ⱼf(w)·(y − wⱼ) + ½σⱼ(y − wⱼ)². Outside the support that is pⱼ(0), and
//! inside it is the least value of pⱼ within the bounds. The difference is the coordinate's *gain*. So the best
//! support takes the open units with the largest gains.

use super::{Region, Relaxation};
use crate::projection::top;
use crate::tolerance::{GRAM_ROUNDING, INTERCEPT_PROBE};
use crate::{Objective, SparseVector};

/// The most steps along the intercept in search of a slope of the other sign, and the factor by which they grow.
const INTERCEPT_TRIALS: usize = 20;
const INTERCEPT_GROWTH: f64 = 8.0;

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
        if slope == 0.0 || Some(j) == self.objective.intercept() {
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

    /// The bound as if the intercept's slope were zero and nothing were rounded. The point must be zero outside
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
        let gradients = self.level_intercept(function, &mut at);
        let mut bound = self.estimate(&at, region);
        let slope_error = GRAM_ROUNDING * self.scope.magnitude(at.value).sqrt();
        // `max` turns NaN into −∞.
        bound.value =
            (bound.value - rounding - slope_error * bound.distance).max(f64::NEG_INFINITY);
        (bound, gradients)
    }

    /// What [`level_intercept`](Self::level_intercept) is expected to take off a bound.
    pub(super) fn intercept_loss(&self, at: &Tangent) -> f64 {
        let loss = |j: usize| INTERCEPT_GROWTH * at.gradient[j].powi(2) / self.curvatures[j];
        self.objective.intercept().map_or(0.0, loss)
    }

    /// The intercept has no parabola but a line, which falls without bound unless it is level. So this takes a
    /// second tangent, a little way downhill where the intercept's slope has the other sign, and replaces `at` by
    /// the average of the two that is level. The value becomes −∞ if there is no such tangent. Returns the
    /// number of gradients that it took.
    fn level_intercept(&self, function: &dyn Objective, at: &mut Tangent) -> usize {
        let Some(j) = self.objective.intercept().filter(|&j| at.gradient[j] != 0.0) else {
            return 0;
        };
        let (slope, curvature) = (at.gradient[j], self.curvatures[j]);
        let least = INTERCEPT_PROBE * (self.scope.magnitude(at.value) / curvature).sqrt();
        let mut length = (INTERCEPT_GROWTH * slope.abs() / curvature + least)
            .max(2.0 * f64::EPSILON * at.point[j].abs());
        for trial in 1..=INTERCEPT_TRIALS {
            let mut point = at.point.clone();
            point[j] -= length.copysign(slope);
            let other = Tangent::at(function, point);
            if other.gradient[j] * slope.signum() <= 0.0 {
                let share = slope / (slope - other.gradient[j]);
                let fall = (1.0 - share) * slope * (other.point[j] - at.point[j]);
                at.value += share * (other.value - at.value) + fall;
                at.gradient
                    .iter_mut()
                    .zip(&other.gradient)
                    .for_each(|(g, o)| *g += share * (o - *g));
                return trial;
            }
            length *= INTERCEPT_GROWTH;
        }
        at.value = f64::NEG_INFINITY;
        INTERCEPT_TRIALS
    }
}
