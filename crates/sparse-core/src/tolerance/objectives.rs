//! Tolerances of least squares and the generalised linear models.

/// The norms whose squares and products neither overflow nor underflow, with room for sums of them.
pub const SQUARABLE_NORMS: std::ops::Range<f64> = 1e-130..1e130;

/// The rounding error in the norm of a residual, as a share of the norm of the response that is fitted. It
/// allows for coefficients some hundreds of times larger than the fit that they add up to.
pub const RESIDUAL_ROUNDING: f64 = 1e-13;

/// What a large mean adds to that error, as a share of the norm of the whole response: one unit in the last place.
pub const MEAN_ROUNDING: f64 = f64::EPSILON;

/// The residual of an exact fit near a large level, as a share of that level. The intercept is off by at most
/// half a unit in the last place, and each response by up to as much, which gives √(1/4 + 1/12) in the mean.
pub const LEVEL_ROUNDING: f64 = 0.6 * f64::EPSILON;

/// The rounding error in a linear predictor or a residual, as a share of the sizes of the terms that make it up.
pub const PREDICTOR_ROUNDING: f64 = 2.0 * f64::EPSILON;

/// A coefficient is set to zero if it moves the fit by less than this share of the residual's rounding error.
pub const NEGLIGIBLE_COEFFICIENT: f64 = 0.1;

/// Conjugate gradients stop when the squared scaled gradient is this share of f, which is
/// [`STEP`](super::STEP) squared.
pub const CG_GRADIENT: f64 = 1e-24;

/// On a large implicit matrix, where every step takes two transforms, a refit stops at this share. It is the
/// precision of f itself, and leaves an error in the fitted values of 10⁻⁸ of the residual.
pub const PRODUCT_REFIT_GRADIENT: f64 = 1e-16;

/// Near an exact fit they stop when it is this share of the residual's squared rounding error.
pub const CG_ROUNDING: f64 = 1e-4;

/// The rounding error in c − hᵀz, as a share of c + ‖z‖²: four roundings.
pub const QUADRATIC_ROUNDING: f64 = 4.0 * f64::EPSILON;

/// Where a loss is straight, Newton's method takes this share of its working curvature. That keeps the
/// Hessian invertible, and is too little to slow convergence.
pub const STRAIGHT_LOSS_CURVATURE: f64 = 1e-6;

/// In a GLM's quadratic model, no row has less than this share of the mean curvature. The working response
/// divides by the curvature, and would otherwise lose all its digits.
pub const LEAST_ROW_CURVATURE: f64 = 1e-8;

/// A converged fit separates the data if Newton's last step still changes some linear predictor by this
/// much, and moves no row the wrong way by more than this share of that. At a true minimum the last step is
/// about √[`STEP`](super::STEP), and under separation about 1.
pub const SEPARATING_STEP: f64 = 1e-3;

/// Slopes that agree to this share may change places when they are summed in another order.
pub const SLOPE_TIE: f64 = 1e-6;

/// A row is saturated, or fitted as well as it can be, when its loss has a slope below this. That takes
/// a linear predictor beyond about 18.
pub const SATURATED_SLOPE: f64 = 1e-8;

/// The shift that stands in for zero when a Gram matrix's null space is sought. It is well above
/// [`GRAM_DEPENDENCE`](super::GRAM_DEPENDENCE), so that the shifted matrix can be factorised.
pub const NULL_SPACE_SHIFT: f64 = 1e-10;

/// A dual point is feasible for a column if their product is below this share of the sizes of its terms. It is
/// what a column that counts as [dependent](super::QR_DEPENDENCE) can leave.
pub const DUAL_RESIDUAL: f64 = 1e-13;

/// For a self-concordant loss, a last Newton step that changes no linear predictor by more than this shows that
/// f cannot fall by more than twice the gain that it predicted.
pub const SHORT_NEWTON_STEP: f64 = 0.5;

/// The normal equations refit unit columns only if their Gram matrix has no eigenvalue below this.
pub const WELL_CONDITIONED: f64 = 1e-6;

/// They are refined until f is within this share of its minimum. That leaves ten digits in the fitted values.
pub const REFINED_GAP: f64 = 1e-20;

/// Conjugate gradients have found Newton's direction once their squared residual has fallen to this share. A
/// step then leaves about that share of the distance from the minimum, so five of them reach [`STEP`](super::STEP).
pub const INEXACT_NEWTON: f64 = 1e-3;

/// A direction is flat at a fit if its curvature, for each unit of the curvature that it has at the origin, is below
/// this many times the least step that counts. Under separation the curvature falls with the gain that is left.
pub const FLAT_IN_STEPS: f64 = 1e4;

/// A far probe along a direction of recession may raise f by this share of it, since the direction is not exact.
pub const RECESSION_SLACK: f64 = 1e-6;

/// An eigenvalue beats another if it is larger by this share. The squares then differ by less than
/// [`PRUNING`](super::PRUNING), and the share is still a hundred times the error of a Gram matrix.
pub const LARGER_EIGENVALUE: f64 = 1e-11;

/// The two leading eigenvalues count as one if they agree to this share. A test that divides by their difference
/// would lose too many digits to prove anything.
pub const REPEATED_EIGENVALUE: f64 = 1e-5;

/// A covariance matrix may be off symmetry, and a correlation above 1, by this share. It lets through a matrix that
/// was saved with six digits.
pub const COVARIANCE_ROUNDING: f64 = 1e-5;
