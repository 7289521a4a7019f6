//! The margins on which certificates and branch and bound rest.

/// The share of |f| by which a step must lower f to count, unless the options give another. It is some
/// thousands of roundings, which a sum over many rows can accumulate.
pub const STEP: f64 = 1e-12;

/// The share of |f| that is taken off a converged refit before it serves as a lower bound. Newton's method
/// stops once it predicts a gain below [`STEP`], and this allows ten times that.
pub const REFIT_AS_BOUND: f64 = 1e-11;

/// Branch and bound drops a branch that cannot lower the incumbent by this share of |f|. It is fixed, so
/// that a proof never rests on a loose tolerance from the caller.
pub const PRUNING: f64 = 1e-10;

/// The share of f that a value computed as c − hᵀz may lose to cancellation. Beyond it, f is evaluated
/// from the data.
pub const GRAM_CANCELLATION: f64 = 2e-10;

/// A move refutes an optimality condition if it lowers f by more than this share of |f|.
pub const CERTIFICATE: f64 = 1e-9;

const _: () =
    assert!(STEP < REFIT_AS_BOUND && REFIT_AS_BOUND < PRUNING && PRUNING < GRAM_CANCELLATION);
const _: () = assert!(STEP + REFIT_AS_BOUND + PRUNING + 2.0 * GRAM_CANCELLATION < CERTIFICATE);

/// Two local minima count as the same when their values agree to this share. It is above [`CERTIFICATE`],
/// because searches reach one support by different updates.
pub const SAME_MINIMUM: f64 = 1e-8;

/// The rounding error of a sum, as a share of the sum of its terms' sizes: about fifty roundings.
pub const SUM_ROUNDING: f64 = 1e-14;

/// The rounding error of one elimination on a unit pivot, as a share of f: about nine roundings. A smaller
/// pivot magnifies it in proportion.
pub const ELIMINATION_ROUNDING: f64 = 2e-15;

/// The share by which a screening bound is loosened, to allow for rounding in the figures that it is made
/// of. A screen only saves work, so a generous margin costs little.
pub const SCREEN_MARGIN: f64 = 0.01;

/// A stalled first-order method is taken to be on its way to an exact fit if a refit gains at most this
/// many times the least step. Linear convergence at a rate of 1 − 10⁻⁴ leaves that much.
pub const STALLED_STEPS: f64 = 1e4;
