//! How far a function can fall when its curvature cannot vanish quickly.
//!
//! Let φ be convex with |φ‴| ≤ R·φ″, and let it have the slope g and the curvature h at 0. Over a step t the
//! curvature stays above h·e^(−R|t|). Integrating that twice, and minimising over t, shows that with
//! r = R|g|/h ≤ 1 the function falls by at most
//!
//! (r + (1 − r)·ln(1 − r))·h/R²  ≤  (1 + r)·g²/2h.
//!
//! That is the fall of Newton's parabola, times 1 + r. For r > 1 the function may fall without bound.
//! Source: Bach, *Self-concordant analysis for logistic regression*, Electronic Journal of Statistics 4 (2010).

use sparse_core::tolerance::MOST_PLANE_WEIGHT;

/// (1 + r)/2, the factor by which g²/h bounds the fall, or ∞ if there is no bound or r is too near 1 to tell.
#[inline(always)]
pub(super) fn fall_factor(r: f64) -> f64 {
    if r <= MOST_PLANE_WEIGHT { 0.5 * (1.0 + r) } else { f64::INFINITY }
}

/// 1/2(1 + r), the factor by which g²/h bounds the fall from below. The curvature also stays below h·e^(R|t|), so the
/// function falls by at least ((1 + r)·ln(1 + r) − r)·h/R².
pub(super) fn sure_fall_factor(r: f64) -> f64 {
    0.5 / (1.0 + r)
}
