//! Tolerances of the matrix diagnostics, basis pursuit, the coordinate methods, and the quadratic
//! and quartic objectives.

/// Added to a computed mutual coherence μ before testing s < (1 + 1/μ)/2. It exceeds the rounding
/// error of a cosine, so rounding cannot turn an equality into a guarantee of uniqueness.
pub const COHERENCE_MARGIN: f64 = 1e-12;

/// The Lanczos iteration stops when the residual of its Ritz pair is at most this fraction of the
/// Ritz value. The residual is added to the result, so this also bounds the relative amount by
/// which a spectral norm is overestimated.
pub const LANCZOS_RESIDUAL: f64 = 1e-6;

/// The same where each step takes two products with a large implicit matrix. A step length needs no more digits.
pub const ROUGH_LANCZOS_RESIDUAL: f64 = 1e-2;

/// The columns of one entry count as orthogonal if the cosine between two test images is at most this. It leaves
/// room for an operator that computes in single precision.
pub const ENTRY_COSINE: f64 = 1e-4;

/// An estimated column norm counts as zero at this share of the largest. That is what the rounding errors of a
/// transform leave in a column that is truly zero.
pub const ESTIMATED_ZERO_COLUMN: f64 = 1e-14;

/// Basis pursuit by projections has reached ε when the residual's norm exceeds it by at most this share. With ε = 0
/// the share is of ‖b‖, and a refit supplies the other digits.
pub const PARETO_RESIDUAL: f64 = 1e-8;

/// There, the kept entries count as fitted when their slopes are at most this share of the steepest. The error
/// that this leaves in the bound on ‖x‖₁ is of the second order.
pub const PARETO_KEPT_SLOPE: f64 = 1e-5;

/// There, an entry of at most this share of the largest is taken for one that has not quite reached zero.
pub const PARETO_ZERO: f64 = 1e-6;

/// An exact fit by thresholding drops each entry that changes f by at most this many times its resolution. Such
/// entries are left over where s is larger than the true support.
pub const LEFTOVER_ENTRY: f64 = 100.0;

/// A new Lanczos vector with at most this norm means that the Krylov subspace is nearly invariant,
/// so convergence is tested at once, before dividing by that norm. The matrix is scaled so that its
/// largest diagonal entry is 1. The value is well below [`LANCZOS_RESIDUAL`], so that the test then
/// passes.
pub const LANCZOS_BREAKDOWN: f64 = 1e-9;

/// On the lasso's path, an index can enter only if the gap between its correlation and λ closes
/// faster than this, per unit decrease of λ. A copy of an active column has a gap and a rate that
/// are both zero but for rounding, and their quotient would be meaningless.
pub const HOMOTOPY_MIN_CLOSING_RATE: f64 = 1e-10;

/// A breakpoint of the lasso's path is ignored if it lies at or below this fraction of the current
/// λ. When the residual is in the span of the active columns, every index reaches its bound exactly
/// at λ = 0, and rounding would move some of those breakpoints just above zero.
pub const HOMOTOPY_END_MARGIN: f64 = 1e-9;

/// A coordinate method adds an index to the support only if that beats the best move within the
/// support by more than this fraction of the decrease in f, plus the threshold for any improvement.
/// This keeps out the second of two columns that differ only by rounding.
pub const COORDINATE_NEW_ENTRY_MARGIN: f64 = 1e-6;

/// The largest accepted difference between entries (i, j) and (j, i) of a matrix that must be
/// symmetric. It is relative to the largest entry of the row for a quadratic, and to the norm of
/// that entry over all the matrices for quadratic measurements. It allows for the rounding in a
/// computed product such as AᵀA.
pub const INPUT_ASYMMETRY: f64 = 1e-10;

/// An n × n matrix C with a unit diagonal counts as positive semidefinite if C + τI has a Cholesky
/// factorisation, where τ is n times this. The rounding error of the factorisation grows with n,
/// and τ stays a few hundred times above n machine epsilons.
pub const SEMIDEFINITE_SHIFT: f64 = 1e-13;

/// A vector h counts as lying in the range of C if τ‖y‖² is at most this fraction of hᵀy, where
/// y = (C + τI)⁻¹h and τ comes from [`SEMIDEFINITE_SHIFT`]. The ratio is near 1 if h has a
/// component in the null space, and otherwise at most τ over the smallest positive eigenvalue.
pub const NULL_SPACE_FRACTION: f64 = 1e-3;

/// The rounding error assumed in the norm of the residuals xᵀAᵢx − cᵢ, as a fraction of ‖c‖. It
/// allows a few thousand machine epsilons for the sums and transforms that compute the forms.
pub const QUARTIC_RESIDUAL_ROUNDING: f64 = 1e-12;
