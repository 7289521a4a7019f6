//! A lower bound on a convex function of a few variables, from nothing but values and gradients.
//!
//! A convex f lies above each of its tangent planes, and so above any average of them. Take the plane at a
//! centre z, whose gradient is g, and those at some probes pᵢ, whose gradients are g + yᵢ. If weights λᵢ ≥ 0 with
//! Σλᵢ ≤ 1 give g + Σλᵢyᵢ = 0, the average plane is level. Then f is nowhere below f(z) − Σλᵢeᵢ, where eᵢ is how
//! far the plane of pᵢ passes below f(z). This is the optimality test of bundle methods (Hiriart-Urruty and
//! Lemaréchal, *Convex Analysis and Minimization Algorithms II*, 1993).
//!
//! The probes lie along conjugate directions, which Gram-Schmidt builds from the yᵢ. Each goes just far enough
//! to change f by a set amount. So a nearly flat direction, which a descent method can miss for good, is seen as
//! clearly as any other. And Σλᵢ(pᵢ − z) is a Newton step, which is taken for as long as the bound is not tight.

use super::descent::{Point, Smooth, line_search};
use crate::Scope;
use crate::cholesky::dot;
use crate::tolerance::{
    FLAT_DIRECTION, MOST_PLANE_WEIGHT, PLANE_PROBE, PLANE_PROBE_IN_ROUNDINGS, SUM_ROUNDING,
};

/// The most Newton steps. Each gains about two digits.
const STEPS: usize = 20;
/// The most trial lengths for one probe, and the most by which one length differs from the last.
const PROBE_TRIALS: usize = 40;
const PROBE_GROWTH: f64 = 1e3;
/// A probe is accepted if it changes f by the wanted amount to within this factor.
const PROBE_SLACK: f64 = 10.0;
/// The most sweeps of the Gauss-Seidel iteration for the weights.
const SWEEPS: usize = 50;

/// Descends from `z`, and returns the lowest point with a number that the function does not go below, or −∞.
/// `rounding(z, value)` is the error in a value.
pub(super) fn minimize_with_bound(
    function: &mut dyn Smooth,
    z: Vec<f64>,
    rounding: &dyn Fn(&[f64], f64) -> f64,
    scope: &Scope,
) -> (Point, f64) {
    let mut centre = Point::at(function, z);
    let (mut lowest, mut bound) = (centre.clone(), f64::NEG_INFINITY);
    for _ in 0..STEPS {
        if !centre.is_finite() || scope.is_interrupted() {
            break;
        }
        let (error, magnitude) = (rounding(&centre.z, centre.value), scope.magnitude(centre.value));
        // A step towards an infimum can make coefficients huge for no gain that counts. It serves the bound alone.
        if centre.value + error < lowest.value - Scope::TOLERANCE * magnitude {
            lowest = centre.clone();
        }
        let size = (PLANE_PROBE * magnitude).max(PLANE_PROBE_IN_ROUNDINGS * error);
        let size = if size > 0.0 { size } else { scope.finest_threshold(0.0).max(f64::EPSILON) };
        let mut planes = Planes::around(function, &centre, size, magnitude.max(size));
        let Some(average) = planes.average(function) else { break };
        if let Some(gap) = average.gap {
            bound = bound.max(centre.value - gap - error);
            if gap <= scope.refit_gap(centre.value) + error {
                break;
            }
        }
        let threshold = Scope::TOLERANCE * magnitude + error;
        let Ok(next) = line_search(function, &centre, &average.step, threshold) else { break };
        centre = next;
    }
    (lowest, bound)
}

/// A probe's step pᵢ − z, and its weight λᵢ.
type WeightedStep = (Vec<f64>, f64);

/// A level average of tangent planes around `z`, from probes that change the function by about `size`. Returns the
/// probes' steps, and Σλᵢeᵢ.
pub(crate) fn level_average(
    function: &mut dyn Smooth,
    z: Vec<f64>,
    size: f64,
    magnitude: f64,
) -> Option<(Vec<WeightedStep>, f64)> {
    let centre = Point::at(function, z);
    let mut planes = Planes::around(function, &centre, size, magnitude.max(size));
    let Average { weights, gap, .. } = planes.average(function)?;
    Some((planes.probes.into_iter().map(|probe| probe.step).zip(weights).collect(), gap?))
}

/// The tangent plane at one probe.
struct Probe {
    /// pᵢ − z.
    step: Vec<f64>,
    /// yᵢ.
    change: Vec<f64>,
    /// eᵢ.
    shortfall: f64,
}

struct Planes<'c> {
    centre: &'c Point,
    /// The change in f at which a probe aims.
    size: f64,
    /// The rounding error in the slope along a step of that size.
    slope_error: f64,
    /// A probe along each conjugate direction, downhill.
    probes: Vec<Probe>,
    /// The directions along which f does not bend, each about as long as the probes that it was made from.
    flat: Vec<Vec<f64>>,
}

/// The weighted average of the planes.
struct Average {
    /// λ.
    weights: Vec<f64>,
    /// Σλᵢ(pᵢ − z).
    step: Vec<f64>,
    /// Σλᵢeᵢ, if the average is level and so a bound.
    gap: Option<f64>,
}

impl<'c> Planes<'c> {
    fn around(function: &mut dyn Smooth, centre: &'c Point, size: f64, magnitude: f64) -> Self {
        let slope_error = SUM_ROUNDING * (size * magnitude).sqrt();
        let mut planes = Self { centre, size, slope_error, probes: Vec::new(), flat: Vec::new() };
        for coordinate in 0..centre.z.len() {
            let (mut direction, removed) = planes.conjugate(coordinate);
            // What was removed shows how long a step along the coordinate would be. A direction that has to be
            // vastly longer consists of rounding error.
            let (length, longest) = match (removed, centre.z[coordinate].abs()) {
                (0.0, 0.0) => (1.0, f64::INFINITY),
                (0.0, entry) => (entry * PLANE_PROBE.sqrt(), f64::INFINITY),
                _ => (1.0 / removed, 1.0 / FLAT_DIRECTION),
            };
            let downhill = if dot(&direction, &centre.gradient) > 0.0 { -length } else { length };
            direction.iter_mut().for_each(|entry| *entry *= downhill);
            match planes.probe(function, &direction, longest) {
                Some(probe) => planes.probes.push(probe),
                None => planes.flat.push(direction),
            }
        }
        planes
    }

    /// The unit vector of `coordinate` made conjugate to the probes so far, and the norm of the multiples of
    /// them that this took. A second pass removes what rounding has left of them.
    fn conjugate(&self, coordinate: usize) -> (Vec<f64>, f64) {
        let (mut direction, mut removed) = (vec![0.0; self.centre.z.len()], 0.0_f64);
        direction[coordinate] = 1.0;
        for Probe { step, change, .. } in self.probes.iter().chain(&self.probes) {
            let multiple = dot(change, &direction) / dot(change, step);
            direction.iter_mut().zip(step).for_each(|(entry, step)| *entry -= multiple * step);
            removed = removed.hypot(multiple);
        }
        (direction, removed)
    }

    /// The probe along `direction` over which f bends by about the wanted size. `None` if no multiple up to
    /// `longest` does.
    fn probe(&self, function: &mut dyn Smooth, direction: &[f64], longest: f64) -> Option<Probe> {
        let minus = |a: &[f64], b: &[f64]| Vec::from_iter(a.iter().zip(b).map(|(a, b)| a - b));
        let (mut length, mut short, mut long) = (1.0, 0.0, f64::INFINITY);
        for _ in 0..PROBE_TRIALS {
            let point = self.centre.moved(function, direction, length);
            let step = minus(&point.z, &self.centre.z);
            let change = minus(&point.gradient, &self.centre.gradient);
            let bend = if point.is_finite() { dot(&step, &change).max(0.0) } else { f64::INFINITY };
            if bend > PROBE_SLACK * self.size {
                long = length;
            } else if bend < self.size / PROBE_SLACK {
                short = length;
            } else {
                // By convexity the shortfall is at most the bend, which the values' rounding does not affect.
                let from_values = self.centre.value - point.value + dot(&step, &point.gradient);
                let rounding = self.size / PLANE_PROBE_IN_ROUNDINGS;
                let shortfall = bend.min(from_values.max(0.0) + 2.0 * rounding);
                return Some(Probe { step, change, shortfall });
            }
            if short >= longest {
                break;
            }
            let on_parabola = (self.size / bend).sqrt().clamp(1.0 / PROBE_GROWTH, PROBE_GROWTH);
            let is_bracketed = short > 0.0 && long.is_finite();
            length = if is_bracketed { (short * long).sqrt() } else { length * on_parabola };
            length = length.min(longest);
        }
        None
    }

    /// Finds the weights by Gauss-Seidel sweeps, each of which levels the average along one direction after
    /// the other. Where a weight comes out negative, a probe on the uphill side takes over.
    fn average(&mut self, function: &mut dyn Smooth) -> Option<Average> {
        let mut weights = vec![0.0; self.probes.len()];
        let (mut gradient, mut is_level) = (self.centre.gradient.clone(), false);
        let mut reserves: Vec<Option<Probe>> = self.probes.iter().map(|_| None).collect();
        let shift = |gradient: &mut [f64], probe: &Probe, weight: f64| {
            gradient.iter_mut().zip(&probe.change).for_each(|(g, y)| *g += weight * y);
        };
        for _ in 0..SWEEPS {
            is_level = true;
            for i in (0..self.probes.len()).rev() {
                if dot(&self.probes[i].step, &gradient).abs() <= self.slope_error {
                    continue;
                }
                is_level = false;
                shift(&mut gradient, &self.probes[i], -weights[i]);
                if dot(&self.probes[i].step, &gradient) > 0.0 {
                    let back = Vec::from_iter(self.probes[i].step.iter().map(|entry| -entry));
                    let other = reserves[i]
                        .take()
                        .or_else(|| self.probe(function, &back, f64::INFINITY))?;
                    reserves[i] = Some(std::mem::replace(&mut self.probes[i], other));
                }
                let Probe { step, change, .. } = &self.probes[i];
                weights[i] = (-dot(step, &gradient) / dot(step, change)).max(0.0);
                shift(&mut gradient, &self.probes[i], weights[i]);
            }
            if is_level {
                break;
            }
        }
        let (mut step, mut gap) = (vec![0.0; gradient.len()], 0.0);
        for (probe, weight) in self.probes.iter().zip(&weights) {
            step.iter_mut().zip(&probe.step).for_each(|(sum, entry)| *sum += weight * entry);
            gap += weight * probe.shortfall;
        }
        is_level &= self.flat.iter().all(|flat| dot(flat, &gradient).abs() <= self.slope_error);
        let is_bound = is_level && weights.iter().sum::<f64>() <= MOST_PLANE_WEIGHT;
        Some(Average { weights, step, gap: is_bound.then_some(gap) })
    }
}
