//! Tolerances of the operators, the kernels and the batch solver.

use std::ops::Range;

/// A column's sum of squares is trusted if it lies in this range, which is far inside that of
/// `f64`. Otherwise its terms may have overflowed or underflowed, and the column is summarised
/// again by a slower method that scales it first.
pub const SUMMARY_SQUARES_RANGE: Range<f64> = 1e-280..1e280;

/// The weighted sum of squares of a cosine or sine column is half of Σwᵢ + Σwᵢcos 2θᵢ or of
/// Σwᵢ − Σwᵢcos 2θᵢ. If that cancels to this fraction of Σwᵢ or less, only the FFT's rounding error
/// is left, and the column counts as zero.
pub const TRANSFORM_ZERO_COLUMN: f64 = 1e-13;

/// A convolution finds the weighted sums of squares of all its columns by FFT, which leaves each with
/// an error of a few machine epsilons of the most that any could be. A column whose sum is at most
/// this fraction of that counts as zero.
pub const CONVOLUTION_ZERO_COLUMN: f64 = 1e-14;

/// A column counts as constant if centring leaves at most this fraction of its norm. That is a few
/// machine epsilons, which is what rounding its mean can leave.
pub const CONSTANT_COLUMN_SPREAD: f64 = 1e-15;

/// A column whose mean exceeds this many standard deviations is centred entry by entry. For the
/// others the mean is subtracted after a product, which cancels at most three digits. Columns
/// beyond the reciprocal of [`CONSTANT_COLUMN_SPREAD`] are constant instead.
pub const EXPLICIT_CENTRING_RATIO: f64 = 1e3;

/// The same for Ax, which gives the values that proofs compare, and reads only the few columns that x uses.
pub const EXPLICIT_PREDICTION_RATIO: f64 = 8.0;

/// A mean has been dragged by a few huge entries if it is this many typical deviations from the median.
/// Subtracting it would cost the other entries that many of their digits.
pub const DRAGGED_MEAN: f64 = 1e4;

/// Only a column whose mean is at least this large is read to find that out. A smaller mean changes no entry by
/// more than 10⁻¹³.
pub const SUSPICIOUS_MEAN: f64 = 1e3;

/// The error in an entry of the sketch, in units of its quantisation step. Rounding to the nearest
/// integer gives 1/2, and the excess covers the floating-point error in computing the bounds.
pub const SKETCH_ROUNDING_ERROR: f64 = 0.501;

/// The batch kernel takes a response b only if ‖b‖² lies in this range, so that its scores neither
/// overflow nor underflow. The general search takes any other response.
pub const BATCH_SQUARES_RANGE: Range<f64> = 1e-200..1e200;

/// The batch kernel adds a unit column only if its squared distance from the span of the support
/// exceeds this. Coefficients from the Gram matrix then keep about 11 digits. Otherwise the general
/// search takes over, and it alone decides whether columns are dependent.
pub const BATCH_MIN_SQUARED_PIVOT: f64 = 1e-4;

/// The batch kernel finds ‖r‖² by subtracting from ‖b‖². While ‖r‖² exceeds this fraction of ‖b‖²,
/// it keeps about 9 digits. Below that, the general search takes over.
pub const BATCH_MIN_RELATIVE_VALUE: f64 = 1e-6;

/// The batch kernel adds a column only if that lowers f by more than this fraction of f. It is well
/// above [`Scope::TOLERANCE`](crate::Scope::TOLERANCE), so the general search decides whether a
/// smaller gain counts.
pub const BATCH_MIN_RELATIVE_GAIN: f64 = 1e-9;

/// The batch kernel gives the score zero to a unit column whose squared distance from the span of
/// the support is at most this. That excludes the support's own columns. It equals
/// [`Cholesky::DEPENDENT`](crate::Cholesky::DEPENDENT), and is far below
/// [`BATCH_MIN_SQUARED_PIVOT`], so a column between the two is left to the general search.
pub const BATCH_DEPENDENT_COLUMN: f64 = 1e-12;
