//! The numerical tolerances that only this crate uses, each with its reason. The shared ones are in
//! [`sparse_core::tolerance`].

/// Branch and bound inverts a Gram matrix for its bounds only if no eigenvalue is below about this. It is
/// stricter than `GRAM_DEPENDENCE`, because the inverse then goes through many updates.
#[cfg(feature = "auto")]
pub(crate) const INVERTIBLE: f64 = 1e-9;
#[cfg(feature = "auto")]
const _: () = assert!(sparse_core::tolerance::GRAM_DEPENDENCE < INVERTIBLE);

/// A gradient step is this share shorter than 1/L, since descent is guaranteed only strictly below that.
#[cfg(any(feature = "htp", feature = "iht", feature = "l0-iht", feature = "niht"))]
pub(crate) const LIPSCHITZ_MARGIN: f64 = 0.01;

/// Basis pursuit by projections has reached ε when the residual's norm exceeds it by at most this share. With ε = 0
/// the share is of ‖b‖, and a refit supplies the other digits.
#[cfg(feature = "basis-pursuit")]
pub(crate) const PARETO_RESIDUAL: f64 = 1e-8;

/// There, the kept entries count as fitted when their slopes are at most this share of the steepest. The error
/// that this leaves in the bound on ‖x‖₁ is of the second order.
#[cfg(feature = "basis-pursuit")]
pub(crate) const PARETO_KEPT_SLOPE: f64 = 1e-5;

/// There, an entry of at most this share of the largest is taken for one that has not quite reached zero.
#[cfg(feature = "basis-pursuit")]
pub(crate) const PARETO_ZERO: f64 = 1e-6;

/// An exact fit by thresholding drops each entry that changes f by at most this many times its resolution. Such
/// entries are left over where s is larger than the true support.
#[cfg(feature = "auto")]
pub(crate) const LEFTOVER_ENTRY: f64 = 100.0;

/// On the lasso's path, an index can enter only if the gap between its correlation and λ closes
/// faster than this, per unit decrease of λ. A copy of an active column has a gap and a rate that
/// are both zero but for rounding, and their quotient would be meaningless.
#[cfg(feature = "basis-pursuit")]
pub(crate) const HOMOTOPY_MIN_CLOSING_RATE: f64 = 1e-10;

/// A breakpoint of the lasso's path is ignored if it lies at or below this fraction of the current
/// λ. When the residual is in the span of the active columns, every index reaches its bound exactly
/// at λ = 0, and rounding would move some of those breakpoints just above zero.
#[cfg(feature = "basis-pursuit")]
pub(crate) const HOMOTOPY_END_MARGIN: f64 = 1e-9;

/// A coordinate method adds an index to the support only if that beats the best move within the
/// support by more than this fraction of the decrease in f, plus the threshold for any improvement.
/// This keeps out the second of two columns that differ only by rounding.
#[cfg(any(feature = "gss", feature = "mp", feature = "pss"))]
pub(crate) const COORDINATE_NEW_ENTRY_MARGIN: f64 = 1e-6;

/// A support stays unresolved if it may be below the cutoff by more than this share of |f|. Together with
/// `PRUNING` it is less than `CERTIFICATE`.
#[cfg(feature = "auto")]
pub(crate) const UNRESOLVED_TIE: f64 = 5e-10;

/// Two local minima count as the same when their values agree to this share. It is above `CERTIFICATE`,
/// because searches reach one support by different updates.
#[cfg(any(feature = "auto", feature = "multi-start"))]
pub(crate) const SAME_MINIMUM: f64 = 1e-8;
