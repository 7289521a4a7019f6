//! The numerical tolerances that only this crate uses, each with its reason. The shared ones are in
//! [`sparse_core::tolerance`].

use std::ops::Range;

/// The scores of a search are computed anew once their updates may have magnified rounding errors this many
/// times more than a fresh start would.
pub(crate) const ERROR_GROWTH: f64 = 1000.0;

/// The batch kernel takes a response b only if ‖b‖² lies in this range, so that its scores neither
/// overflow nor underflow. The general search takes any other response.
pub(crate) const BATCH_SQUARES_RANGE: Range<f64> = 1e-200..1e200;

/// The batch kernel adds a unit column only if its squared distance from the span of the support
/// exceeds this. Coefficients from the Gram matrix then keep about 11 digits. Otherwise the general
/// search takes over, and it alone decides whether columns are dependent.
pub(crate) const BATCH_MIN_SQUARED_PIVOT: f64 = 1e-4;

/// The batch kernel finds ‖r‖² by subtracting from ‖b‖². While ‖r‖² exceeds this fraction of ‖b‖²,
/// it keeps about 9 digits. Below that, the general search takes over.
pub(crate) const BATCH_MIN_RELATIVE_VALUE: f64 = 1e-6;

/// The batch kernel adds a column only if that lowers f by more than this fraction of f. It is well
/// above [`Scope::TOLERANCE`](sparse_core::Scope::TOLERANCE), so the general search decides whether a
/// smaller gain counts.
pub(crate) const BATCH_MIN_RELATIVE_GAIN: f64 = 1e-9;

/// The batch kernel gives the score zero to a unit column whose squared distance from the span of
/// the support is at most this. That excludes the support's own columns. It equals
/// [`Cholesky::DEPENDENT`](sparse_core::Cholesky::DEPENDENT), and is far below
/// [`BATCH_MIN_SQUARED_PIVOT`], so a column between the two is left to the general search.
pub(crate) const BATCH_DEPENDENT_COLUMN: f64 = 1e-12;

/// This stands in for `LANCZOS_RESIDUAL` where each step takes two products with a large implicit matrix. A step
/// length needs no more digits.
pub(crate) const ROUGH_LANCZOS_RESIDUAL: f64 = 1e-2;

/// The largest accepted difference between entries (i, j) and (j, i) of a matrix that must be
/// symmetric. It is relative to the largest entry of the row for a quadratic, and to the norm of
/// that entry over all the matrices for quadratic measurements. It allows for the rounding in a
/// computed product such as AᵀA.
pub(crate) const INPUT_ASYMMETRY: f64 = 1e-10;

/// An n × n matrix C with a unit diagonal counts as positive semidefinite if C + τI has a Cholesky
/// factorisation, where τ is n times this. The rounding error of the factorisation grows with n,
/// and τ stays a few hundred times above n machine epsilons.
pub(crate) const SEMIDEFINITE_SHIFT: f64 = 1e-13;

/// A vector h counts as lying in the range of C if τ‖y‖² is at most this fraction of hᵀy, where
/// y = (C + τI)⁻¹h and τ comes from [`SEMIDEFINITE_SHIFT`]. The ratio is near 1 if h has a
/// component in the null space, and otherwise at most τ over the smallest positive eigenvalue.
pub(crate) const NULL_SPACE_FRACTION: f64 = 1e-3;

/// The rounding error assumed in the norm of the residuals xᵀAᵢx − cᵢ, as a fraction of ‖c‖. It
/// allows a few thousand machine epsilons for the sums and transforms that compute the forms.
pub(crate) const QUARTIC_RESIDUAL_ROUNDING: f64 = 1e-12;

/// The rounding error in the norm of a residual, as a share of the norm of the response that is fitted. It
/// allows for coefficients some hundreds of times larger than the fit that they add up to.
pub(crate) const RESIDUAL_ROUNDING: f64 = 1e-13;

/// The residual of an exact fit near a large level, as a share of that level. The intercept is off by at most
/// half a unit in the last place, and each response by up to as much, which gives √(1/4 + 1/12) in the mean.
pub(crate) const LEVEL_ROUNDING: f64 = 0.6 * f64::EPSILON;

/// The rounding error in a linear predictor or a residual, as a share of the sizes of the terms that make it up.
pub(crate) const PREDICTOR_ROUNDING: f64 = 2.0 * f64::EPSILON;

/// A coefficient is set to zero if it moves the fit by less than this share of the residual's rounding error.
pub(crate) const NEGLIGIBLE_COEFFICIENT: f64 = 0.1;

/// Conjugate gradients stop when the squared scaled gradient is this share of f, which is
/// `STEP` squared.
pub(crate) const CG_GRADIENT: f64 = 1e-24;

/// Near an exact fit they stop when it is this share of the residual's squared rounding error.
pub(crate) const CG_ROUNDING: f64 = 1e-4;

/// The rounding error in c − hᵀz, as a share of c + ‖z‖²: four roundings.
pub(crate) const QUADRATIC_ROUNDING: f64 = 4.0 * f64::EPSILON;

/// Where a loss is straight, Newton's method takes this share of its working curvature. That keeps the
/// Hessian invertible, and is too little to slow convergence.
pub(crate) const STRAIGHT_LOSS_CURVATURE: f64 = 1e-6;

/// The same share in sums over blocks of rows, where the Hessian also ranks the moves. A level whose rows are all outliers
/// is then not promised a boundless gain.
pub(crate) const STRAIGHT_LOSS_CURVATURE_IN_BLOCKS: f64 = 0.01;

/// In a GLM's quadratic model, no row has less than this share of the mean curvature. A column whose rows are
/// all saturated would otherwise have none, and leave the model without a minimum.
pub(crate) const LEAST_ROW_CURVATURE: f64 = 1e-8;

/// The relative error of a quadratic model over a short step, if it has the true Hessian of a smooth loss.
pub(crate) const SMOOTH_MODEL_ERROR: f64 = 0.02;

/// The same for a loss whose curvature may jump, as Huber's does. Only its sum over many rows is smooth.
pub(crate) const BENT_MODEL_ERROR: f64 = 0.1;

/// The same for models that leave out what several outputs have to do with each other.
pub(crate) const SEPARATE_MODELS_ERROR: f64 = 0.4;

/// A converged fit separates the data if Newton's last step still changes some linear predictor by this
/// much, and moves no row the wrong way by more than this share of that. At a true minimum the last step is
/// about √`STEP`, and under separation about 1.
pub(crate) const SEPARATING_STEP: f64 = 1e-3;

/// Slopes that agree to this share may change places when they are summed in another order.
pub(crate) const SLOPE_TIE: f64 = 1e-6;

/// A row is saturated, or fitted as well as it can be, when its loss has a slope below this. That takes
/// a linear predictor beyond about 18.
pub(crate) const SATURATED_SLOPE: f64 = 1e-8;

/// The shift that stands in for zero when a Gram matrix's null space is sought. It is well above
/// `GRAM_DEPENDENCE`, so that the shifted matrix can be factorised.
pub(crate) const NULL_SPACE_SHIFT: f64 = 1e-10;

/// A dual point is feasible for a column if their product is below this share of the sizes of its terms. It is
/// what a column that counts as [dependent](sparse_linalg::Qr::DEPENDENT) can leave.
pub(crate) const DUAL_RESIDUAL: f64 = 1e-13;

/// For a self-concordant loss, a last Newton step that changes no linear predictor by more than this shows that
/// f cannot fall by more than twice the gain that it predicted.
pub(crate) const SHORT_NEWTON_STEP: f64 = 0.5;

/// The normal equations refit unit columns only if their Gram matrix has no eigenvalue below this.
pub(crate) const WELL_CONDITIONED: f64 = 1e-6;

/// They are refined until f is within this share of its minimum. That leaves ten digits in the fitted values.
pub(crate) const REFINED_GAP: f64 = 1e-20;

/// Conjugate gradients have found Newton's direction once their squared residual has fallen to this share. A
/// step then leaves about that share of the distance from the minimum, so five of them reach `STEP`.
pub(crate) const INEXACT_NEWTON: f64 = 1e-3;

/// A direction is flat at a fit if its curvature, for each unit of the curvature that it has at the origin, is below
/// this many times the least step that counts. Under separation the curvature falls with the gain that is left.
pub(crate) const FLAT_IN_STEPS: f64 = 1e4;

/// A far probe along a direction of recession may raise f by this share of it, since the direction is not exact.
pub(crate) const RECESSION_SLACK: f64 = 1e-6;

/// An eigenvalue beats another if it is larger by this share. The squares then differ by less than
/// `PRUNING`, and the share is still a hundred times the error of a Gram matrix.
pub(crate) const LARGER_EIGENVALUE: f64 = 1e-11;

/// The two leading eigenvalues count as one if they agree to this share. A test that divides by their difference
/// would lose too many digits to prove anything.
pub(crate) const REPEATED_EIGENVALUE: f64 = 1e-5;

/// A covariance matrix may be off symmetry, and a correlation above 1, by this share. It lets through a matrix that
/// was saved with six digits.
pub(crate) const COVARIANCE_ROUNDING: f64 = 1e-5;

/// The usual rounding error in an entry of a Gram matrix of unit columns, which `GRAM_ROUNDING` bounds. It decides
/// only which search holds a support, and no proof.
pub(crate) const FIT_GRAM_ROUNDING: f64 = 1e-14;

/// The share by which a screening bound is loosened, to allow for rounding in the figures that it is made
/// of. A screen only saves work, so a generous margin costs little.
pub(crate) const SCREEN_MARGIN: f64 = 0.01;
