//! The numerical tolerances that only this crate uses, each with its reason. The shared ones are in
//! [`sparse_core::tolerance`].

/// A column is dependent if what is new in it is below this share of the norms of the terms that cancel, its own
/// among them. That is about a hundred roundings, which covers a column that was computed from others and then
/// centred.
pub(crate) const QR_DEPENDENCE: f64 = 3e-14;
const _: () = assert!(QR_DEPENDENCE * QR_DEPENDENCE < sparse_core::tolerance::GRAM_DEPENDENCE);

/// The weighted sum of squares of a cosine or sine column is half of Σwᵢ + Σwᵢcos 2θᵢ or of
/// Σwᵢ − Σwᵢcos 2θᵢ. If that cancels to this fraction of Σwᵢ or less, only the FFT's rounding error
/// is left, and the column counts as zero.
#[cfg(feature = "fft")]
pub(crate) const TRANSFORM_ZERO_COLUMN: f64 = 1e-13;

/// A convolution finds the weighted sums of squares of all its columns by FFT, which leaves each with
/// an error of a few machine epsilons of the most that any could be. A column whose sum is at most
/// this fraction of that counts as zero.
#[cfg(feature = "fft")]
pub(crate) const CONVOLUTION_ZERO_COLUMN: f64 = 1e-14;

/// A column counts as constant if centring leaves at most this fraction of its norm. That is a few
/// machine epsilons, which is what rounding its mean can leave.
pub(crate) const CONSTANT_COLUMN_SPREAD: f64 = 1e-15;

/// A column whose mean exceeds this many standard deviations is centred entry by entry. For the
/// others the mean is subtracted after a product, which cancels at most three digits. Columns
/// beyond the reciprocal of [`CONSTANT_COLUMN_SPREAD`] are constant instead.
pub(crate) const EXPLICIT_CENTRING_RATIO: f64 = 1e3;

/// The same for Ax, which gives the values that proofs compare, and reads only the few columns that x uses.
pub(crate) const EXPLICIT_PREDICTION_RATIO: f64 = 8.0;

/// A mean has been dragged by a few huge entries if it is this many typical deviations from the median.
/// Subtracting it would cost the other entries that many of their digits.
pub(crate) const DRAGGED_MEAN: f64 = 1e4;

/// Only a column whose mean is at least this large is read to find that out. A smaller mean changes no entry by
/// more than 10⁻¹³.
pub(crate) const SUSPICIOUS_MEAN: f64 = 1e3;

/// The error in an entry of the sketch, in units of its quantisation step. Rounding to the nearest
/// integer gives 1/2, and the excess covers the floating-point error in computing the bounds.
pub(crate) const SKETCH_ROUNDING_ERROR: f64 = 0.501;

/// Added to a computed mutual coherence μ before testing s < (1 + 1/μ)/2. It exceeds the rounding
/// error of a cosine, so rounding cannot turn an equality into a guarantee of uniqueness.
pub(crate) const COHERENCE_MARGIN: f64 = 1e-12;

/// An estimated column norm counts as zero at this share of the largest. That is what the rounding errors of a
/// transform leave in a column that is truly zero.
pub(crate) const ESTIMATED_ZERO_COLUMN: f64 = 1e-14;

/// A new Lanczos vector with at most this norm means that the Krylov subspace is nearly invariant,
/// so convergence is tested at once, before dividing by that norm. The matrix is scaled so that its
/// largest diagonal entry is 1. The value is well below `LANCZOS_RESIDUAL`, so that the test then
/// passes.
pub(crate) const LANCZOS_BREAKDOWN: f64 = 1e-9;
