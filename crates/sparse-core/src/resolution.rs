//! How finely computed values of an objective can be told apart.

use crate::tolerance::{ROUNDING_PROBE, ROUNDING_SAFETY, SUM_ROUNDING};
use crate::{Objective, SparseVector};

/// A bound on the rounding error in computed values of f. Smaller changes count as none.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Resolution {
    absolute: f64,
    residual: f64,
    /// A share of |f| itself.
    relative: f64,
    /// f(0), if the bound was guessed from that. A large constant in the data makes such a guess far too coarse.
    origin: Option<f64>,
}

impl Resolution {
    /// For a sum whose terms' absolute values add up to about `magnitude`.
    pub fn of_sum(magnitude: f64) -> Self {
        let magnitude = if magnitude.is_finite() { magnitude.abs() } else { 0.0 };
        Self { absolute: SUM_ROUNDING * magnitude, residual: 0.0, relative: 0.0, origin: None }
    }

    /// For f = ‖r‖², where the computed r is off by at most `error` in norm. Such an f is
    /// resolved ever more finely as it nears zero.
    pub fn of_squares(error: f64) -> Self {
        Self { absolute: error * error, residual: error, relative: 0.0, origin: None }
    }

    /// For an f that is computed with this rounding `unit`, such as `f32::EPSILON`, and is `at_zero` at the origin. Its
    /// terms are taken to be squares of residuals, none larger than they are there.
    pub fn in_precision(unit: f64, at_zero: f64) -> Self {
        let size = if at_zero.is_finite() { at_zero.abs().sqrt() } else { 0.0 };
        Self { relative: ROUNDING_SAFETY * unit, ..Self::of_squares(unit * size) }
    }

    /// The default of [`Objective::resolution`], which is a guess from f(0).
    #[doc(hidden)]
    pub fn guessed_for<O: Objective + ?Sized>(objective: &O) -> Self {
        let value = objective.value(&SparseVector::zeros(objective.dimension()));
        Self::of_sum(value).guessed_from_origin(value)
    }

    /// The bound where f is `value`.
    pub fn at(&self, value: f64) -> f64 {
        // An infinite value has no share.
        let relative = if self.relative > 0.0 { self.relative * value.abs() } else { 0.0 };
        self.absolute + 2.0 * self.residual * value.abs().sqrt() + relative
    }

    /// The same bound, plus an `error` that does not depend on f.
    #[doc(hidden)]
    #[must_use]
    pub fn plus(self, error: f64) -> Self {
        Self { absolute: self.absolute + error, ..self }
    }

    /// The same bound, marked as a guess from f(0) = `value`.
    #[doc(hidden)]
    #[must_use]
    pub fn guessed_from_origin(self, value: f64) -> Self {
        Self { origin: Some(value.abs()), ..self }
    }

    /// |f(0)|, if the bound is a guess from that.
    pub(crate) fn origin(&self) -> Option<f64> {
        self.origin
    }

    /// The bound that the same guess gives from a point where |f| is `share` of |f(0)|, and the norm of the
    /// residual is off by `error`.
    pub(crate) fn rescaled(self, share: f64, error: f64) -> Self {
        let residual = self.residual * share.sqrt() + error;
        Self { absolute: self.absolute * share + error * error, residual, origin: None, ..self }
    }
}

/// The points near x at which the rounding error is measured.
const SAMPLES: usize = 4;

/// The default of [`Objective::rounding`], which perturbs x by a tiny share and looks at two things.
///
/// - Over so short a step the trapezoid rule is exact. What it fails to explain of the change in f is rounding
///   error (compare Moré and Wild, *Estimating computational noise*, SIAM Journal on Scientific Computing 33, 2011).
/// - The curvature along the step says how large the terms are that cancel in a residual. Their rounding
///   errors need not change over the step, and so may not show in the first figure.
pub(crate) fn measured_rounding<O: Objective + ?Sized>(
    objective: &O,
    x: &SparseVector,
    value: f64,
) -> f64 {
    let evaluate = |point: &[f64]| {
        let mut gradient = vec![0.0; point.len()];
        (objective.value_and_gradient(point, &mut gradient), gradient)
    };
    let (centre, mut noise, mut curvature) = (evaluate(&x.to_dense()), 0.0_f64, 0.0_f64);
    for sample in 1..=SAMPLES {
        let mut moved = x.to_dense();
        for (k, &j) in x.support().iter().enumerate() {
            // The sines serve as fixed numbers with no pattern.
            moved[j] *= 1.0 + ROUNDING_PROBE * ((sample * (k + 2) * (k + sample)) as f64).sin();
        }
        let (other, gradient) = evaluate(&moved);
        let along = |slopes: &[f64]| x.iter().map(|(j, x)| slopes[j] * (moved[j] - x)).sum::<f64>();
        let (before, after) = (along(&centre.1), along(&gradient));
        noise = noise.max((other - centre.0 - 0.5 * (before + after)).abs());
        curvature = curvature.max(0.5 * (after - before));
    }
    let residual_error = f64::EPSILON / ROUNDING_PROBE * curvature.sqrt();
    let excess = objective.lower_bound().map_or(value, |bound| value - bound);
    let stated = Some(objective.resolution()).filter(|stated| stated.origin.is_none());
    let measured = Resolution::of_squares(residual_error).at(excess.abs().min(value.abs()))
        + ROUNDING_SAFETY * noise
        + SUM_ROUNDING * value.abs();
    measured.max(stated.map_or(0.0, |stated| stated.at(value)))
}
