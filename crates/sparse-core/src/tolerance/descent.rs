//! Tolerances of Newton's method, L-BFGS, the line searches and the gradient steps.

/// Armijo's constant: a step must gain this share of what its first slope predicts. It is the customary value.
pub const ARMIJO: f64 = 1e-4;

/// Wolfe's constant: a step is long enough once the slope has eased to this share of the first. It is the
/// customary value for Newton and quasi-Newton directions.
pub const WOLFE: f64 = 0.9;

/// The shortest and the longest step along a direction whose natural step is 1. Beyond the longest, f is
/// taken to be unbounded below.
pub const STEP_LENGTHS: std::ops::Range<f64> = 1e-100..1e30;

/// L-BFGS goes on until its predicted gain is this share of the least step that counts. Unlike Newton's
/// method it may not have met the flattest direction yet, and so may underrate the gain.
pub const LBFGS_CAUTION: f64 = 1e-6;

/// The same share where L-BFGS has set out from a Hessian, which knows every direction.
pub const NEARBY_CAUTION: f64 = 0.1;

/// A refit that no proof rests on is given up if it could not win with this many times its predicted gain. One far row
/// can make the curvature ten times what it is over most of a step.
pub const UNDERRATED_GAIN: f64 = 20.0;

/// A line search that finds nothing lower has converged if the predicted gain was at most this many times
/// the least step that counts. A larger gain that fails to appear means that the gradient is wrong.
pub const UNRESOLVED_GAIN: f64 = 1e3;

/// The change that a probe of the curvature makes in f, as a share of f's size: large enough to be clear of
/// rounding, and small enough to be local.
pub const PROBE_CHANGES: std::ops::Range<f64> = 1e-7..1e-2;

/// The change that the first such probe aims at, and the factor by which a probe that misses is shortened.
pub const PROBE_TARGET: f64 = 1e-4;

/// Where f is near zero, its size is taken as this many times the least step that counts, which is
/// 1/[`CERTIFICATE`](super::CERTIFICATE).
pub const LEAST_MAGNITUDE: f64 = 1e9;

/// A convex function has reached its asymptote when doubling the step would gain this share of the least
/// step that counts. The gains of all further doublings then add up to less than one such step.
pub const ASYMPTOTE: f64 = 1e-3;

/// A bracket around a minimum is narrow enough when f can fall across it by this share of the least step
/// that counts.
pub const BRACKET: f64 = 0.1;

/// The lengths of a proximal step on the perspective relaxation, whose natural step is about 1. A search that
/// has shortened it further is at the rounding error of the values.
pub const RELAXATION_STEPS: std::ops::Range<f64> = 1e-30..1e8;

/// A line search that finds nothing lower has met an asymptote if its shortest step leaves at most this share of
/// the slope. Otherwise f and its gradient disagree.
pub const LEVELLED: f64 = 0.5;

/// On a large implicit matrix, where every step takes two transforms, a refit stops when the squared scaled gradient is
/// this share of f. It is the precision of f itself, and leaves an error in the fitted values of 10⁻⁸ of the residual.
pub const PRODUCT_REFIT_GRADIENT: f64 = 1e-16;

/// A column of a Hessian is estimated from the gradient after a step of this share of the coordinate's scale. It is about the cube root
/// of the rounding unit, which also suits a gradient that is itself made of differences.
pub const HESSIAN_PROBE: f64 = 1e-5;
