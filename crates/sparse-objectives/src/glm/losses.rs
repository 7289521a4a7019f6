//! The built-in losses. None of them overflows.

use sparse_core::family::{Family, Scale, Side, Target};
use sparse_core::settings::check;
use sparse_core::{Data, Link, settings};

use super::Loss;
use super::elementary::{exp, ln_1p};
use super::robust_scale::estimate_delta;
use crate::register_loss;

settings! {
    /// log(1 + e^η) − yη, for y in {0, 1}.
    pub struct Logistic {}
}

settings! {
    /// log(1 + e^η) − yη, for a share y of successes. The weight of a row is its number of trials.
    pub struct Binomial {}
}

settings! {
    /// e^η − yη, for counts y ≥ 0.
    pub struct Poisson {}
}

settings! {
    /// ye^−η + η, for y > 0: the gamma distribution with a log link.
    pub struct Gamma {}
}

settings! {
    /// r² for a residual r = y − η within ±δ, and 2δ|r| − δ² beyond.
    pub struct Huber {
        /// δ, the residual beyond which the loss is linear, in the units of the response.
        delta: f64 = 1.35 => check::positive,
    }
}

register_loss! { name: "logistic", description: "Σ log(1 + e^η) − yη, for two classes", loss: Logistic }
register_loss! { name: "binomial", description: "Σ log(1 + e^η) − yη, for shares of trials", loss: Binomial }
register_loss! { name: "poisson", description: "Σ e^η − yη, for counts", loss: Poisson }
register_loss! { name: "gamma", description: "Σ ye^−η + η, for positive amounts", loss: Gamma }
register_loss! { name: "huber", description: "squared residuals within ±δ and linear beyond, against outliers", loss: Huber }

/// What all built-in losses share: the three required methods in terms of `evaluate`, convexity, and the old
/// name of `required_response`.
macro_rules! convex_loss {
    () => {
        crate::from_evaluate!();
        fn is_convex(&self) -> bool {
            true
        }
        fn objection(&self, y: f64) -> Option<&'static str> {
            self.required_response(y)
        }
    };
}

/// The exponent beyond which a loss is held constant, so that it stays finite. Its linear term has to stop there too,
/// or that would take the loss to −∞.
const LARGEST_EXPONENT: f64 = 1e70;

/// eᵗ and its first two derivatives. Beyond t = 300, far from any fit, a parabola takes over.
#[inline(always)]
fn bounded_exp(t: f64) -> [f64; 3] {
    let (exponential, excess) = (exp(t.min(300.0)), (t - 300.0).max(0.0));
    [
        exponential * (1.0 + excess + 0.5 * excess * excess),
        exponential * (1.0 + excess),
        exponential,
    ]
}

impl Loss for Logistic {
    convex_loss!();

    fn family(&self) -> Family {
        let trials = Side::numbers(Data::TRIALS).handed_to("binomial");
        Family::new(Target::TwoClasses).scale(Scale::Likelihood).side(trials)
    }

    fn link(&self) -> Link {
        Link::Logit
    }

    fn is_likelihood(&self) -> bool {
        true
    }

    #[inline(always)]
    fn evaluate(&self, y: f64, eta: f64) -> [f64; 3] {
        // With w = (1 − 2y)·η, which is positive where the row is misclassified, the loss is
        // max(w, 0) + ln(1 + e^−|η|). Nothing in that cancels or overflows.
        let sign = 1.0 - 2.0 * y;
        let (wrong, small) = (sign * eta, exp(-eta.abs()));
        let likelier = 1.0 / (1.0 + small);
        let error = if wrong > 0.0 { likelier } else { small * likelier };
        [wrong.max(0.0) + ln_1p(small), sign * error, small * likelier * likelier]
    }

    fn is_self_concordant(&self) -> bool {
        true
    }

    fn curvature_bound(&self) -> Option<f64> {
        Some(0.25)
    }

    fn infimum(&self, _: f64) -> Option<f64> {
        Some(0.0)
    }

    fn recession(&self, y: f64) -> f64 {
        2.0 * y - 1.0
    }

    fn magnitude(&self, _: f64) -> f64 {
        std::f64::consts::LN_2
    }

    fn required_response(&self, y: f64) -> Option<&'static str> {
        (y != 0.0 && y != 1.0).then_some("0 or 1")
    }
}

impl Loss for Binomial {
    convex_loss!();

    fn link(&self) -> Link {
        Link::Logit
    }

    fn is_likelihood(&self) -> bool {
        true
    }

    /// The logistic losses of a success and of a failure, mixed by their shares.
    #[inline(always)]
    fn evaluate(&self, y: f64, eta: f64) -> [f64; 3] {
        let ([success, gain, curvature], [failure, loss, _]) =
            (Logistic {}.evaluate(1.0, eta), Logistic {}.evaluate(0.0, eta));
        [y * success + (1.0 - y) * failure, y * gain + (1.0 - y) * loss, curvature]
    }

    fn is_self_concordant(&self) -> bool {
        true
    }

    fn curvature_bound(&self) -> Option<f64> {
        Some(0.25)
    }

    fn infimum(&self, y: f64) -> Option<f64> {
        Some(
            [y, 1.0 - y]
                .iter()
                .filter(|&&share| share > 0.0)
                .map(|share| -share * share.ln())
                .sum(),
        )
    }

    fn recession(&self, y: f64) -> f64 {
        f64::from(y == 1.0) - f64::from(y == 0.0)
    }

    fn magnitude(&self, _: f64) -> f64 {
        std::f64::consts::LN_2
    }

    fn required_response(&self, y: f64) -> Option<&'static str> {
        (!(0.0..=1.0).contains(&y)).then_some("a share from 0 to 1")
    }
}

impl Loss for Poisson {
    convex_loss!();

    fn family(&self) -> Family {
        Family::implied_by(self.link(), self.is_likelihood()).variance(|mean| mean)
    }

    fn link(&self) -> Link {
        Link::Log
    }

    fn is_likelihood(&self) -> bool {
        true
    }

    #[inline(always)]
    fn evaluate(&self, y: f64, eta: f64) -> [f64; 3] {
        let eta = eta.clamp(f64::NEG_INFINITY, LARGEST_EXPONENT);
        let [value, slope, curvature] = bounded_exp(eta);
        [value - y * eta, slope - y, curvature]
    }

    fn is_self_concordant(&self) -> bool {
        true
    }

    fn infimum(&self, y: f64) -> Option<f64> {
        Some(if y > 0.0 { y - y * y.ln() } else { 0.0 })
    }

    fn recession(&self, y: f64) -> f64 {
        if y == 0.0 { -1.0 } else { 0.0 }
    }

    fn magnitude(&self, y: f64) -> f64 {
        if y > 0.0 { y * (1.0 + y.ln().abs()) } else { 1.0 }
    }

    fn required_response(&self, y: f64) -> Option<&'static str> {
        (!(0.0..1e100).contains(&y)).then_some("a count: not negative, and below 1e100")
    }
}

impl Loss for Gamma {
    fn family(&self) -> Family {
        Family::new(Target::Numbers).link(Link::Log).variance(|mean| mean * mean)
    }

    convex_loss!();

    fn link(&self) -> Link {
        Link::Log
    }

    #[inline(always)]
    fn evaluate(&self, y: f64, eta: f64) -> [f64; 3] {
        let eta = eta.clamp(-LARGEST_EXPONENT, f64::INFINITY);
        let [value, slope, curvature] = bounded_exp(-eta);
        [y * value + eta, 1.0 - y * slope, y * curvature]
    }

    fn is_self_concordant(&self) -> bool {
        true
    }

    fn infimum(&self, y: f64) -> Option<f64> {
        Some(1.0 + y.ln())
    }

    fn magnitude(&self, y: f64) -> f64 {
        1.0 + y.ln().abs()
    }

    fn required_response(&self, y: f64) -> Option<&'static str> {
        (!(1e-100..1e100).contains(&y)).then_some("positive, between 1e-100 and 1e100")
    }
}

impl Loss for Huber {
    convex_loss!();

    fn family(&self) -> Family {
        Family::new(Target::Numbers).estimate("delta", estimate_delta)
    }

    #[inline(always)]
    fn evaluate(&self, y: f64, eta: f64) -> [f64; 3] {
        let residual = eta - y;
        let clipped = residual.clamp(-self.delta, self.delta);
        [
            clipped * (2.0 * residual - clipped),
            2.0 * clipped,
            if clipped == residual { 2.0 } else { 0.0 },
        ]
    }

    fn curvature_bound(&self) -> Option<f64> {
        Some(2.0)
    }

    fn required_response(&self, _: f64) -> Option<&'static str> {
        None
    }

    /// The curvature of the parabola that touches the loss at ±r and lies above it.
    #[inline(always)]
    fn working_curvature(&self, y: f64, eta: f64) -> f64 {
        2.0 * (self.delta / (eta - y).abs()).min(1.0)
    }

    fn infimum(&self, _: f64) -> Option<f64> {
        Some(0.0)
    }
}
