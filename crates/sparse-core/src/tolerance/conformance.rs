//! Tolerances of the conformance check for authors of objectives.
//!
//! They are loose enough to pass any correct objective, since a wrong formula is usually wrong in
//! its first digits.

/// The steps of the central differences, as fractions of the largest |xⱼ|. No one step balances
/// truncation and rounding for every function, so a derivative passes if it agrees at any of them.
pub const CONFORMANCE_DIFFERENCE_STEPS: [f64; 3] = [1e-4, 1e-6, 1e-8];

/// The relative difference allowed between a derivative and its central difference. It is the
/// loosest of these tolerances, because a difference keeps only part of the digits of f.
pub const CONFORMANCE_DERIVATIVE: f64 = 1e-5;

/// An entry of a gradient or a Hessian is compared as if it were at least this fraction of the
/// largest entry. Otherwise an entry near zero could never meet [`CONFORMANCE_DERIVATIVE`].
pub const CONFORMANCE_DERIVATIVE_FLOOR: f64 = 1e-2;

/// This fraction of |f| is added to the floor that [`CONFORMANCE_DERIVATIVE_FLOOR`] sets for a
/// gradient, because the rounding error of a central difference is proportional to |f|.
pub const CONFORMANCE_VALUE_FLOOR: f64 = 1e-4;

/// The relative difference allowed between `value` and `value_and_gradient`. They evaluate the same
/// formula, and should differ only in the order of their sums.
pub const CONFORMANCE_SAME_VALUE: f64 = 1e-10;

/// The relative slack in the inequalities that define convexity and a Lipschitz constant. Both can
/// hold with equality, and rounding must not then refute them.
pub const CONFORMANCE_INEQUALITY_SLACK: f64 = 1e-9;

/// The relative difference allowed between a value or a gradient that a refit or a search reports,
/// and a fresh evaluation. It is looser than [`CONFORMANCE_SAME_VALUE`], because updates accumulate
/// rounding error.
pub const CONFORMANCE_UPDATED_STATE: f64 = 1e-8;

/// The relative amount by which an override's minimum may exceed the default's. It is looser than
/// [`CONFORMANCE_UPDATED_STATE`], because the two minimisations also stop at different points.
pub const CONFORMANCE_MINIMUM: f64 = 1e-7;
