//! Levels a tangent plane along the intercepts.
//!
//! An intercept has no parabola below it but a line, which falls without bound unless it is level. Any average of
//! tangent planes lies below f too. So further tangents are taken a little way along the intercepts, and the plane is
//! replaced by the average that is level there.

use super::Relaxation;
use super::dual::Tangent;
use crate::optimizers::{Smooth, level_average};
use crate::tolerance::{INTERCEPT_PROBE, PLANE_PROBE_IN_ROUNDINGS};
use crate::{Objective, Scope};

/// The most steps along the intercept in search of a slope of the other sign, and the factor by which they grow.
const INTERCEPT_TRIALS: usize = 20;
const INTERCEPT_GROWTH: f64 = 8.0;

/// The most sizes of probes that are tried for several intercepts.
const PROBE_SIZES: usize = 4;

/// f as a function of the intercepts, with all other coordinates held at `point`.
struct AlongIntercepts<'a> {
    function: &'a dyn Objective,
    intercepts: &'a [usize],
    point: &'a [f64],
    gradients: usize,
    scope: &'a Scope,
}

impl AlongIntercepts<'_> {
    /// The tangent after this `step` of the intercepts.
    fn tangent(&mut self, step: &[f64]) -> Tangent {
        let mut point = self.point.to_vec();
        self.intercepts.iter().zip(step).for_each(|(&j, step)| point[j] += step);
        self.gradients += 1;
        Tangent::at(self.function, point)
    }
}

impl Smooth for AlongIntercepts<'_> {
    fn evaluate(&mut self, step: &[f64], gradient: &mut [f64]) -> f64 {
        // The probes cannot be stopped, but they can be made free. Their outcome is then dropped.
        if self.scope.is_interrupted() {
            gradient.fill(0.0);
            return 0.0;
        }
        let tangent = self.tangent(step);
        gradient.iter_mut().zip(self.intercepts).for_each(|(out, &j)| *out = tangent.gradient[j]);
        tangent.value
    }
}

impl Relaxation<'_> {
    /// What [`level_intercepts`](Self::level_intercepts) is expected to take off a bound.
    pub(super) fn intercept_loss(&self, at: &Tangent) -> f64 {
        let loss = |&j: &usize| INTERCEPT_GROWTH * at.gradient[j].powi(2) / self.curvatures[j];
        self.intercepts.len() as f64 * self.intercepts.iter().map(loss).sum::<f64>()
    }

    /// Replaces `at`, whose value has this `rounding` error, by a level average. The value becomes −∞ if there is
    /// none. Returns the number of gradients that it took.
    pub(super) fn level_intercepts(
        &self,
        function: &dyn Objective,
        at: &mut Tangent,
        rounding: f64,
    ) -> usize {
        match self.intercepts[..] {
            _ if self.intercepts.iter().all(|&j| at.gradient[j] == 0.0) => 0,
            [only] => self.level_one(function, at, only),
            _ => self.level_several(function, at, rounding),
        }
    }

    /// The probes have to change f by more than the intercepts could still gain, so they grow until they do.
    fn level_several(&self, function: &dyn Objective, at: &mut Tangent, rounding: f64) -> usize {
        let (intercepts, magnitude) = (&self.intercepts[..], self.scope.magnitude(at.value));
        let mut along = AlongIntercepts {
            function,
            intercepts,
            point: &at.point,
            gradients: 0,
            scope: &self.scope,
        };
        let least =
            INTERCEPT_GROWTH * self.intercept_loss(at) + PLANE_PROBE_IN_ROUNDINGS * rounding;
        let average = (0..PROBE_SIZES).find_map(|trial| {
            let size = least * INTERCEPT_GROWTH.powi(2 * trial as i32);
            level_average(&mut along, vec![0.0; intercepts.len()], size, magnitude)
        });
        let average = average.filter(|_| !self.scope.is_interrupted());
        let (probes, shortfall) = average.unwrap_or((Vec::new(), f64::INFINITY));
        let centre = at.gradient.clone();
        for (step, weight) in probes.into_iter().filter(|(_, weight)| *weight > 0.0) {
            let changes = along.tangent(&step).gradient.into_iter().zip(&centre);
            at.gradient
                .iter_mut()
                .zip(changes)
                .for_each(|(g, (to, from))| *g += weight * (to - from));
        }
        at.value -= shortfall;
        along.gradients
    }

    /// For the lone intercept `j`, one tangent where its slope has the other sign is enough.
    fn level_one(&self, function: &dyn Objective, at: &mut Tangent, j: usize) -> usize {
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
