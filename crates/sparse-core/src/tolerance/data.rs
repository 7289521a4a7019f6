//! Tolerances of the checks and the summaries of a matrix and a response.

use std::ops::Range;

/// A column's sum of squares is trusted if it lies in this range, which is far inside that of
/// `f64`. Otherwise its terms may have overflowed or underflowed, and the column is summarised
/// again by a slower method that scales it first.
pub const SUMMARY_SQUARES_RANGE: Range<f64> = 1e-280..1e280;

/// The norms whose squares and products neither overflow nor underflow, with room for sums of them.
pub const SQUARABLE_NORMS: Range<f64> = 1e-130..1e130;

/// What a large mean adds to the rounding error in the norm of a residual, as a share of the norm of the whole
/// response: one unit in the last place.
pub const MEAN_ROUNDING: f64 = f64::EPSILON;

/// The columns of one entry count as orthogonal if the cosine between two test images is at most this. It leaves
/// room for an operator that computes in single precision.
pub const ENTRY_COSINE: f64 = 1e-4;

/// The Lanczos iteration stops when the residual of its Ritz pair is at most this fraction of the
/// Ritz value. The residual is added to the result, so this also bounds the relative amount by
/// which a spectral norm is overestimated.
pub const LANCZOS_RESIDUAL: f64 = 1e-6;

/// An equality holds if it is missed by at most this share of the sizes of its terms. A right side that was printed with twelve digits
/// passes, and a solver's own points are good to about 10⁻¹⁵.
pub const EQUALITY: f64 = 1e-10;
