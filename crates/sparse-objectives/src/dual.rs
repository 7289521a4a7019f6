//! A loss from its value alone, by dual numbers.
//!
//! A second-order dual number carries a value with its first two derivatives through any arithmetic. So one
//! evaluation at η + ε gives ℓ, ℓ′ and ℓ″, exact to rounding.

pub use num_dual::{self, Dual2_64 as Dual, DualNum};

/// Writes the value, the slope and the curvature of a [`Loss`](crate::glm::Loss) from a formula for its value.
///
/// The formula takes the loss, the response y, and η as a [`Dual`]. That has the usual functions, and its real part is
/// `eta.re`. A dual number comes first in arithmetic with a plain one, as in `eta * 2.0`.
///
/// ```
/// use sparse_objectives::glm::Loss;
///
/// #[derive(Clone)]
/// struct PseudoHuber {
///     width: f64,
/// }
///
/// impl Loss for PseudoHuber {
///     sparse_objectives::from_value!(|loss, y, eta| ((eta - y).powi(2) + loss.width.powi(2)).sqrt());
/// }
///
/// let [value, slope, curvature] = PseudoHuber { width: 4.0 }.evaluate(0.0, 3.0);
/// assert!((value - 5.0).abs() + (slope - 0.6).abs() + (curvature - 0.128).abs() < 1e-14);
/// ```
#[macro_export]
macro_rules! from_value {
    ($formula:expr) => {
        #[inline(always)]
        fn evaluate(&self, y: f64, eta: f64) -> [f64; 3] {
            #[allow(unused_imports)]
            use $crate::dual::DualNum as _;
            let formula: fn(&Self, f64, $crate::dual::Dual) -> $crate::dual::Dual = $formula;
            let found = formula(self, y, $crate::dual::Dual::new(eta, 1.0, 0.0));
            [found.re, found.v1, found.v2]
        }

        $crate::from_evaluate!();
    };
}
