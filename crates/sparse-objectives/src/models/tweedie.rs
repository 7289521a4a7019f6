//! Tweedie regression: the mean is μ = e^η, and the variance is in proportion to μᵖ for a power p between 1 and 2.
//!
//! Such a target is a Poisson number of gamma amounts, so it is positive or exactly zero. The loss is the integral of
//! (μ − y)/μᵖ over μ, which is half of the unit deviance without its terms in y alone.

use sparse_core::family::{Family, Target};
use sparse_core::{Link, settings};
use sparse_objectives::glm::{Loss, Poisson};

settings! {
    /// y·e^((1 − p)η)/(p − 1) + e^((2 − p)η)/(2 − p), for y ≥ 0.
    pub struct Tweedie {
        /// p, the power of the mean to which the variance is in proportion.
        power: f64 = 1.5 => between_one_and_two,
    }
}

fn between_one_and_two(power: &f64) -> Result<(), String> {
    if *power > 1.0 && *power < 2.0 {
        return Ok(());
    }
    Err(format!(
        "must lie between 1 and 2, not {power}; the ends are the objectives poisson and gamma"
    ))
}

/// e^(rate·η)/|rate| and its two derivatives. Poisson's loss of a zero count is an exponential that cannot overflow.
#[inline(always)]
fn growth(rate: f64, eta: f64) -> [f64; 3] {
    let [value, slope, curvature] = Poisson::default().evaluate(0.0, rate * eta);
    [value / rate.abs(), slope * rate.signum(), curvature * rate.abs()]
}

impl Loss for Tweedie {
    fn family(&self) -> Family {
        let power = self.power;
        Family::new(Target::Numbers).link(Link::Log).variance(move |mean| mean.powf(power))
    }

    sparse_objectives::from_evaluate!();

    #[inline(always)]
    fn evaluate(&self, y: f64, eta: f64) -> [f64; 3] {
        let (falling, rising) = (growth(1.0 - self.power, eta), growth(2.0 - self.power, eta));
        [y * falling[0] + rising[0], y * falling[1] + rising[1], y * falling[2] + rising[2]]
    }

    fn is_convex(&self) -> bool {
        true
    }

    /// Both exponentials have a rate below 1.
    fn is_self_concordant(&self) -> bool {
        true
    }

    fn infimum(&self, y: f64) -> Option<f64> {
        Some(self.magnitude(y))
    }

    fn recession(&self, y: f64) -> f64 {
        if y == 0.0 { -1.0 } else { 0.0 }
    }

    /// The loss at μ = y.
    fn magnitude(&self, y: f64) -> f64 {
        y.powf(2.0 - self.power) / ((self.power - 1.0) * (2.0 - self.power))
    }

    fn required_response(&self, y: f64) -> Option<&'static str> {
        (!(0.0..1e100).contains(&y)).then_some("an amount: not negative, and below 1e100")
    }
}
