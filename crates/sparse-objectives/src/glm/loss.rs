//! The loss of one observation.

use sparse_core::Link;
use sparse_core::family::Family;

/// A loss ℓ(y, η) of the response y and the linear predictor η.
///
/// The first three methods are enough for the whole fast path of [`Glm`](super::Glm). The others
/// state facts that make it faster, or let the certificate prove more.
pub trait Loss: Clone + Send + Sync {
    /// ℓ.
    fn value(&self, y: f64, eta: f64) -> f64;

    /// ∂ℓ/∂η.
    fn slope(&self, y: f64, eta: f64) -> f64;

    /// ∂²ℓ/∂η².
    fn curvature(&self, y: f64, eta: f64) -> f64;

    /// All three at once, for a loss where they share work.
    #[inline(always)]
    fn evaluate(&self, y: f64, eta: f64) -> [f64; 3] {
        [self.value(y, eta), self.slope(y, eta), self.curvature(y, eta)]
    }

    /// Whether ℓ is convex in η.
    fn is_convex(&self) -> bool {
        false
    }

    /// Whether ℓ is convex with |ℓ‴| ≤ ℓ″. Searches can then rule out most moves without a refit.
    /// The certificate relies on them, so this must hold at every η.
    fn is_self_concordant(&self) -> bool {
        false
    }

    /// An upper bound on |∂²ℓ/∂η²|.
    fn curvature_bound(&self) -> Option<f64> {
        None
    }

    /// The curvature of a parabola that stands in for ℓ over long steps. It ranks moves, and must
    /// not be negative.
    #[inline(always)]
    fn working_curvature(&self, y: f64, eta: f64) -> f64 {
        self.curvature(y, eta).abs()
    }

    /// How η turns into a prediction.
    fn link(&self) -> Link {
        Link::Identity
    }

    /// Whether ℓ is a negative log-likelihood with no unknown scale.
    fn is_likelihood(&self) -> bool {
        false
    }

    /// What kind of regression it is. The default follows from [`link`](Self::link) and
    /// [`is_likelihood`](Self::is_likelihood), which a loss that states its family need not override.
    fn family(&self) -> Family {
        Family::implied_by(self.link(), self.is_likelihood())
    }

    /// The infimum of ℓ over η.
    fn infimum(&self, _y: f64) -> Option<f64> {
        None
    }

    /// The sign of the direction in which ℓ falls for ever as η grows, or 0 if it has a minimum.
    fn recession(&self, _y: f64) -> f64 {
        0.0
    }

    /// The size of the terms that make up ℓ near a good fit, which sets the rounding in f. The default is |ℓ| at
    /// η = 0 or at η = y, whichever is less.
    fn magnitude(&self, y: f64) -> f64 {
        self.value(y, 0.0).abs().min(self.value(y, y).abs())
    }

    /// What a response must be, if `y` is not that: "0 or 1", for instance.
    fn required_response(&self, y: f64) -> Option<&'static str> {
        #[expect(deprecated, reason = "a loss that was written for 0.1.0 overrides the old name")]
        self.objection(y)
    }

    #[doc(hidden)]
    #[deprecated(note = "renamed to `required_response`")]
    fn objection(&self, _y: f64) -> Option<&'static str> {
        None
    }
}

/// Writes the value, the slope and the curvature of a [`Loss`] whose `evaluate` gives all three.
#[macro_export]
macro_rules! from_evaluate {
    () => {
        #[inline(always)]
        fn value(&self, y: f64, eta: f64) -> f64 {
            self.evaluate(y, eta)[0]
        }

        #[inline(always)]
        fn slope(&self, y: f64, eta: f64) -> f64 {
            self.evaluate(y, eta)[1]
        }

        #[inline(always)]
        fn curvature(&self, y: f64, eta: f64) -> f64 {
            self.evaluate(y, eta)[2]
        }
    };
}
