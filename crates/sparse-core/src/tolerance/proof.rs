//! The margins on which certificates and branch and bound rest.

/// The share of |f| by which a step must lower f to count, unless the options give another. It is some
/// thousands of roundings, which a sum over many rows can accumulate.
pub const STEP: f64 = 1e-12;

/// A refit that has to prove a lower bound goes on until that is within this share of |f| of its value.
/// Newton's method stops once it predicts a gain below [`STEP`], and this allows ten times that.
pub const REFIT_GAP: f64 = 1e-11;

/// Branch and bound drops a branch that cannot lower the incumbent by this share of |f|. It is fixed, so
/// that a proof never rests on a loose tolerance from the caller.
pub const PRUNING: f64 = 1e-10;

/// The share of f that a value computed as c − hᵀz may lose to cancellation. Beyond it, f is evaluated
/// from the data.
pub const GRAM_CANCELLATION: f64 = 2e-10;

/// A move refutes an optimality condition if it lowers f by more than this share of |f|.
pub const CERTIFICATE: f64 = 1e-9;

const _: () = assert!(STEP < REFIT_GAP && REFIT_GAP < PRUNING && PRUNING < GRAM_CANCELLATION);
const _: () = assert!(STEP + REFIT_GAP + PRUNING + 2.0 * GRAM_CANCELLATION < CERTIFICATE);

/// A lower bound meets a value if it is within this many times the value's rounding error. Both carry that
/// error, the bound has been lowered by it, and a refit stops when its gap is down to it.
pub const ROUNDINGS_IN_PROOF: f64 = 4.0;

/// A value whose rounding error is above this share of it has too few digits to be called optimal.
pub const MOST_ROUNDING_IN_PROOF: f64 = 1e-2;

/// The rounding error of an objective is measured by changing x by this share. That is far more than one
/// rounding, and so little that f is a parabola along the way.
pub const ROUNDING_PROBE: f64 = 1e-11;

/// The largest of a few measured rounding errors is multiplied by this, to cover those that were not sampled.
pub const ROUNDING_SAFETY: f64 = 3.0;

/// f(0) is no guide to the rounding error if a fit of the kept indices leaves less than this share of it.
pub const FAR_BELOW_ORIGIN: f64 = 1e-4;

/// A dual bound uses at most this share of the room that each row's loss, or the centre's tangent plane, leaves.
/// At the very edge of that room, a change in the last digit of the data could lower the minimum by any amount.
pub const MOST_PLANE_WEIGHT: f64 = 0.9;

/// A probe for a tangent plane changes f by about this share of it. A shorter one gives a tighter bound and a
/// better Newton step, and a longer one tells nearly dependent directions apart for more digits.
pub const PLANE_PROBE: f64 = 1e-4;

/// It changes f by at least this many times its rounding error.
pub const PLANE_PROBE_IN_ROUNDINGS: f64 = 1e3;

/// A direction between such probes is flat if it bends f less than this share as much, for its length, as the
/// coordinate that it was made from. The directions themselves are good to about a hundredth of that.
pub const FLAT_DIRECTION: f64 = 1e-12;

/// The sign of the slope g at an active bound is not trusted if g² is below this share of the curvature times f.
/// The other coordinates are converged only to [`STEP`] of f, which a nearly dependent column magnifies.
pub const WEAKLY_ACTIVE: f64 = 1e-10;

/// The rounding error of a sum, as a share of the sum of its terms' sizes: about fifty roundings.
pub const SUM_ROUNDING: f64 = 1e-14;

/// The rounding error in an entry of a Gram matrix of unit columns. Centring after the product can cancel
/// three digits of it, and a long sum loses about as many.
pub const GRAM_ROUNDING: f64 = 1e-13;

/// Two additions count as equally good if their gains agree to this share. A scan may return either.
pub const SAME_GAIN: f64 = 1e-6;

/// A stalled first-order method is taken to be on its way to an exact fit if a refit gains at most this
/// many times the least step. Linear convergence at a rate of 1 − 10⁻⁴ leaves that much.
pub const STALLED_STEPS: f64 = 1e4;

/// The second tangent along an intercept is taken at least this share of its natural scale away, so that the
/// change in its slope is clear of rounding. The bound loses at most the square of this, as a share of f.
pub const INTERCEPT_PROBE: f64 = 1e-9;

/// A proven optimum has the gap 0, unless rounding leaves its bound short by more than this share.
pub const VISIBLE_GAP: f64 = 1e-6;

/// The bound on a move under side constraints takes the inverse of a Hessian. It is trusted up to this condition number, which leaves it
/// nine digits.
pub const MOVE_BOUND_CONDITION: f64 = 1e7;

/// Each of its terms is lowered by this share, which covers the loss of the other digits a hundred times.
pub const MOVE_BOUND_MARGIN: f64 = 1e-7;
