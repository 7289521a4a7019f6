//! Tolerances of the regression workflow.

/// Huber's scale of the noise stays above this share of the response's own scale. Where most rows are fitted exactly, it
/// would otherwise fall to the size of rounding errors.
pub const LEAST_NOISE_SCALE: f64 = 1e-8;

/// Held-out scores that differ by less than this share of their distance from the least possible loss are tied.
pub const SCORE_TIE: f64 = 1e-10;

/// A curvature for each row that lies between that of a direction which separates, about 10⁻¹², and
/// that of any direction which the data determine.
pub const FLAT_CURVATURE: f64 = 1e-8;

/// A column takes part in a separation if it has this share of a separating direction's squared norm.
pub const SHARE_IN_SEPARATION: f64 = 1e-3;

/// The most that a fit may magnify the rounding in second moments, if it is to rest on them alone. They are off by about
/// 10⁻¹⁵, so values are then right to 10⁻¹⁰, a tenth of [`CERTIFICATE`](super::CERTIFICATE).
pub const MOMENT_INFLATION: f64 = 1e5;

/// Up to a mean of this many standard deviations, the rounding of a response's stand-ins is below that of the moments.
pub const REDUCED_RESPONSE_LEVEL: f64 = 1e3;
