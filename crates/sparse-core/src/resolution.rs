//! How finely computed values of an objective can be told apart.

/// A bound on the rounding error in computed values of f. Smaller changes count as none.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Resolution {
    absolute: f64,
    residual: f64,
}

impl Resolution {
    /// For a sum whose terms' absolute values add up to about `magnitude`.
    pub fn of_sum(magnitude: f64) -> Self {
        let magnitude = if magnitude.is_finite() { magnitude.abs() } else { 0.0 };
        Self { absolute: crate::tolerance::SUM_ROUNDING * magnitude, residual: 0.0 }
    }

    /// For f = ‖r‖², where the computed r is off by at most `error` in norm. Such an f is
    /// resolved ever more finely as it nears zero.
    pub fn of_squares(error: f64) -> Self {
        Self { absolute: error * error, residual: error }
    }

    /// The bound where f is `value`.
    pub fn at(&self, value: f64) -> f64 {
        self.absolute + 2.0 * self.residual * value.abs().sqrt()
    }
}
