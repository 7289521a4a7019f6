//! Unconstrained minimisation in a few variables, by descent with a line search.
//!
//! Each step goes along a descent direction p, by a length t that meets the Wolfe conditions
//!
//! f(z + tp) ≤ f(z) + c₁·t·∇f(z)ᵀp   and   ∇f(z + tp)ᵀp ≥ c₂·∇f(z)ᵀp,
//!
//! of which the second is enforced only by lengthening a full step. The iteration stops when the gain that
//! the quadratic model predicts, −½∇f(z)ᵀp, no longer counts. Where f is all but straight, Newton's direction is of
//! no use, and a step of steepest descent takes its place.
//! Source: Nocedal and Wright, *Numerical Optimization*, 2nd edition, chapter 3.

use super::direction::{FirstHessian, Lbfgs, newton};
use super::line::{Line, Sample};
use crate::cholesky::dot;
use crate::internal::ScaledCholesky;
use crate::tolerance::{
    ARMIJO, LBFGS_CAUTION, LEVELLED, NEARBY_CAUTION, STEP_LENGTHS, UNDERRATED_GAIN,
    UNRESOLVED_GAIN, WOLFE,
};
use crate::{Scope, Status};

/// A smooth function of a few variables: an objective restricted to a support.
pub trait Smooth {
    /// Returns the value at `z` and overwrites `gradient`.
    fn evaluate(&mut self, z: &[f64], gradient: &mut [f64]) -> f64;

    /// The Hessian at `z`, or a stand-in such as the Gauss-Newton matrix, row after row.
    fn hessian(&mut self, _z: &[f64]) -> Option<Vec<f64>> {
        None
    }

    /// Newton's direction at `z` to a few digits, where that is cheaper to find than the [`hessian`](Self::hessian), as
    /// by conjugate gradients. If there is one, the step takes it and the Hessian is not asked for.
    fn inexact_newton(&mut self, _z: &[f64], _gradient: &[f64]) -> Option<Vec<f64>> {
        None
    }

    /// A rough diagonal of the Hessian at `z`. It scales L-BFGS, which runs where there is no
    /// [`hessian`](Self::hessian).
    fn diagonal(&mut self, z: &[f64]) -> Vec<f64> {
        vec![1.0; z.len()]
    }
}

/// Where [`minimize`] ended.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Minimum {
    /// The point.
    pub z: Vec<f64>,
    /// The value there.
    pub value: f64,
    /// Why it ended.
    pub status: Status,
    /// The last search direction. Where the infimum is not attained, it does not shrink.
    pub direction: Vec<f64>,
    /// The gain that the last direction predicted, if it was Newton's with the Hessian as it was given.
    pub newton_gain: Option<f64>,
    /// The number of search directions that were computed.
    pub steps: usize,
}

#[derive(Clone)]
pub(super) struct Point {
    pub(super) z: Vec<f64>,
    pub(super) value: f64,
    pub(super) gradient: Vec<f64>,
}

impl Point {
    pub(super) fn at(function: &mut dyn Smooth, z: Vec<f64>) -> Self {
        let mut gradient = vec![0.0; z.len()];
        let value = function.evaluate(&z, &mut gradient);
        Self { z, value, gradient }
    }

    pub(super) fn moved(&self, function: &mut dyn Smooth, direction: &[f64], length: f64) -> Self {
        Self::at(function, self.z.iter().zip(direction).map(|(z, d)| z + length * d).collect())
    }

    pub(super) fn is_finite(&self) -> bool {
        self.value.is_finite() && self.gradient.iter().all(|entry| entry.is_finite())
    }
}

/// Descends from `start` to a stationary point, by Newton's method or, with no Hessian, by L-BFGS.
pub fn minimize(function: &mut dyn Smooth, start: Vec<f64>, scope: &Scope) -> Minimum {
    minimize_from(function, start, None, scope)
}

/// What is known of a function from a point near the start.
pub(super) struct Nearby {
    /// The factor of its Hessian there.
    pub(super) factor: ScaledCholesky,
    /// A value that it has to get below to be of use.
    pub(super) cutoff: f64,
}

/// From a nearby Hessian, L-BFGS mostly converges in five steps. If it takes more than this many, that was no guide.
const MOST_NEARBY_STEPS: usize = 15;

/// The same, but by L-BFGS from a `nearby` Hessian if there is one. It then ends with [`Status::ValueReached`] as soon as
/// the cutoff seems out of reach.
pub(super) fn minimize_from(
    function: &mut dyn Smooth,
    start: Vec<f64>,
    nearby: Option<Nearby>,
    scope: &Scope,
) -> Minimum {
    let mut point = Point::at(function, start);
    let mut last = LastStep { direction: vec![0.0; point.z.len()], newton_gain: None, steps: 0 };
    let status = iterate(function, &mut point, &mut last, nearby, scope);
    let LastStep { direction, newton_gain, steps } = last;
    Minimum { z: point.z, value: point.value, status, direction, newton_gain, steps }
}

/// The fields of a [`Minimum`] that each step updates.
struct LastStep {
    direction: Vec<f64>,
    newton_gain: Option<f64>,
    steps: usize,
}

fn iterate(
    function: &mut dyn Smooth,
    point: &mut Point,
    last: &mut LastStep,
    nearby: Option<Nearby>,
    scope: &Scope,
) -> Status {
    let LastStep { direction, newton_gain, steps } = last;
    let cutoff = nearby.as_ref().map(|nearby| nearby.cutoff);
    let mut lbfgs = nearby.map(|nearby| (Lbfgs::default(), FirstHessian::Factored(nearby.factor)));
    for _ in 0..cutoff.map_or(500 + 20 * point.z.len(), |_| MOST_NEARBY_STEPS) {
        if !point.is_finite() {
            return Status::NumericalTrouble;
        }
        if point.gradient.iter().all(|&entry| entry == 0.0) {
            return Status::Converged;
        }
        if let Some(status) = scope.interruption() {
            return status;
        }
        let found = if let Some((lbfgs, first)) = &lbfgs {
            Some((lbfgs.direction(&point.gradient, |vector| first.solve(vector)), false))
        } else if let Some(inexact) = function.inexact_newton(&point.z, &point.gradient) {
            Some((inexact, false))
        } else if let Some(hessian) = function.hessian(&point.z) {
            newton(&hessian, &point.gradient).map(|(found, shift)| (found, shift == 0.0))
        } else if let Some(status) = scope.interruption() {
            // A Hessian that takes long may have been given up.
            return status;
        } else {
            let first = FirstHessian::Diagonal(function.diagonal(&point.z));
            let (lbfgs, first) = lbfgs.insert((Lbfgs::default(), first));
            Some((lbfgs.direction(&point.gradient, |vector| first.solve(vector)), false))
        };
        let threshold = scope.finest_threshold(point.value);
        let is_finite = |(found, _): &(Vec<f64>, bool)| dot(&point.gradient, found).is_finite();
        let Some((found, is_newton)) = found.filter(is_finite) else {
            let Some(next) = steepest_descent(function, point, threshold) else {
                return Status::NumericalTrouble;
            };
            (*point, *newton_gain, *steps) = (next, None, *steps + 1);
            continue;
        };
        (*direction, *steps) = (found, *steps + 1);

        let predicted_gain = -0.5 * dot(&point.gradient, direction);
        *newton_gain = (lbfgs.is_none() && is_newton).then_some(predicted_gain);
        if let Some(cutoff) = cutoff {
            if predicted_gain <= NEARBY_CAUTION * threshold {
                return Status::Converged;
            } else if point.value - UNDERRATED_GAIN * predicted_gain > cutoff {
                return Status::ValueReached;
            }
        }
        let is_last =
            predicted_gain <= threshold * if lbfgs.is_some() { LBFGS_CAUTION } else { 1.0 };
        let mut next = line_search(function, point, direction, threshold);
        let has_overshot = matches!(next, Err(Failure::NothingLower | Failure::Asymptote))
            && predicted_gain > UNRESOLVED_GAIN * threshold;
        if has_overshot
            && lbfgs.is_none()
            && let Some(lower) = steepest_descent(function, point, threshold)
        {
            (next, *newton_gain) = (Ok(lower), None);
        }
        let next = match next {
            Ok(next) => next,
            Err(Failure::NothingLower) if predicted_gain <= UNRESOLVED_GAIN * threshold => {
                return Status::Converged;
            }
            Err(Failure::Asymptote) => return Status::Converged,
            Err(Failure::Unbounded(far)) if scope.has_bounds() => {
                // The caller then sees which bounds lie in the way.
                *point = far;
                return Status::NumericalTrouble;
            }
            Err(_) => return Status::NumericalTrouble,
        };
        if let Some((lbfgs, _)) = &mut lbfgs {
            let minus = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a - b).collect();
            lbfgs.remember(minus(&next.z, &point.z), minus(&next.gradient, &point.gradient));
        }
        *point = next;
        if is_last {
            return Status::Converged;
        }
    }
    Status::IterationLimit
}

/// The first minimum along the negative gradient, if there is one and it is lower by more than `threshold`. The search
/// needs no curvature to tell it how far to go.
fn steepest_descent(function: &mut dyn Smooth, from: &Point, threshold: f64) -> Option<Point> {
    let norm = from.gradient.iter().copied().fold(0.0, f64::hypot);
    let direction = Vec::from_iter(from.gradient.iter().map(|slope| -slope / norm));
    let sample = |t: f64| {
        let point = from.moved(function, &direction, t);
        Sample { t, value: point.value, slope: dot(&point.gradient, &direction) }
    };
    let origin = Sample { t: 0.0, value: from.value, slope: -norm };
    let (lowest, is_minimum) = Line { sample, origin, threshold }.minimize(true);
    (is_minimum && lowest.value < from.value - threshold)
        .then(|| from.moved(function, &direction, lowest.t))
}

/// Why a line search has no point to offer.
pub(super) enum Failure {
    NothingLower,
    /// The slope dies away before f has fallen by an amount that counts.
    Asymptote,
    /// f still falls steeply at this far point.
    Unbounded(Point),
}

/// A point along `direction` that is sufficiently lower, and where the slope has eased.
pub(super) fn line_search(
    function: &mut dyn Smooth,
    from: &Point,
    direction: &[f64],
    threshold: f64,
) -> Result<Point, Failure> {
    let slope = dot(&from.gradient, direction);
    let slope_at = |point: &Point| dot(&point.gradient, direction);
    let is_lower = |point: &Point, length: f64| {
        let is_shown = if -length * slope > threshold {
            point.value < from.value + ARMIJO * length * slope
        } else {
            // The step is too short to show in the values. On a parabola f is lower wherever the slope is
            // smaller in size than at the start, so the slope decides.
            slope_at(point) < -slope && point.value <= from.value + threshold
        };
        is_shown && point.is_finite()
    };
    let mut length = 1.0;
    let mut next = from.moved(function, direction, length);
    while !is_lower(&next, length) {
        // The minimiser of the parabola through what is known, kept to a sane range.
        let share = -0.5 * length * slope / (next.value - from.value - length * slope);
        length *= if share.is_nan() { 0.1 } else { share.clamp(0.1, 0.5) };
        if -length * slope <= threshold || length < STEP_LENGTHS.start {
            let has_levelled = slope_at(&next).abs() <= LEVELLED * slope.abs();
            return Err(if has_levelled { Failure::Asymptote } else { Failure::NothingLower });
        }
        next = from.moved(function, direction, length);
    }
    while length >= 1.0 && slope_at(&next) < WOLFE * slope {
        length *= 4.0;
        if length > STEP_LENGTHS.end {
            return Err(Failure::Unbounded(next));
        }
        let further = from.moved(function, direction, length);
        if !is_lower(&further, length) || further.value > next.value + threshold {
            break;
        }
        next = further;
    }
    Ok(next)
}
