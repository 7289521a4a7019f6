//! How finely computed values of an objective can be told apart.

use crate::tolerance::{ROUNDING_SAFETY, SUM_ROUNDING};

/// A bound on the rounding error in computed values of f. Smaller changes count as none.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Resolution {
    absolute: f64,
    residual: f64,
    /// A share of |f| itself.
    relative: f64,
    /// f(0), if the bound was guessed from that. A large constant in the data makes such a guess far too coarse.
    origin: Option<f64>,
}

impl Resolution {
    /// For a sum whose terms' absolute values add up to about `magnitude`.
    pub fn of_sum(magnitude: f64) -> Self {
        let magnitude = if magnitude.is_finite() { magnitude.abs() } else { 0.0 };
        Self { absolute: SUM_ROUNDING * magnitude, residual: 0.0, relative: 0.0, origin: None }
    }

    /// For f = ‖r‖², where the computed r is off by at most `error` in norm. Such an f is
    /// resolved ever more finely as it nears zero.
    pub fn of_squares(error: f64) -> Self {
        Self { absolute: error * error, residual: error, relative: 0.0, origin: None }
    }

    /// For an f that is computed with this rounding `unit`, such as `f32::EPSILON`, and is `at_zero` at the origin. Its
    /// terms are taken to be squares of residuals, none larger than they are there.
    pub fn in_precision(unit: f64, at_zero: f64) -> Self {
        let size = if at_zero.is_finite() { at_zero.abs().sqrt() } else { 0.0 };
        Self { relative: ROUNDING_SAFETY * unit, ..Self::of_squares(unit * size) }
    }

    /// The bound where f is `value`.
    pub fn at(&self, value: f64) -> f64 {
        // An infinite value has no share.
        let relative = if self.relative > 0.0 { self.relative * value.abs() } else { 0.0 };
        self.absolute + 2.0 * self.residual * value.abs().sqrt() + relative
    }

    /// The same bound, plus an `error` that does not depend on f.
    #[must_use]
    pub fn plus(self, error: f64) -> Self {
        Self { absolute: self.absolute + error, ..self }
    }

    /// The same bound, marked as a guess from f(0) = `value`. A run replaces such a guess by a finer one where a fit of
    /// the kept indices leaves only a tiny share of f(0).
    #[must_use]
    pub fn guessed_from_origin(self, value: f64) -> Self {
        Self { origin: Some(value.abs()), ..self }
    }

    /// |f(0)|, if the bound is a guess from that.
    pub(crate) fn origin(&self) -> Option<f64> {
        self.origin
    }

    /// The bound that the same guess gives from a point where |f| is `share` of |f(0)|, and the norm of the
    /// residual is off by `error`.
    pub(crate) fn rescaled(self, share: f64, error: f64) -> Self {
        let residual = self.residual * share.sqrt() + error;
        Self { absolute: self.absolute * share + error * error, residual, origin: None, ..self }
    }
}
