//! Probit regression: class 1 has the probability Φ(η), where Φ is the standard normal distribution function.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2};

use sparse_core::family::{Family, Scale, Side, Target};
use sparse_core::{Data, settings};
use sparse_objectives::glm::{Binomial, Loss};

settings! {
    /// −y·log Φ(η) − (1 − y)·log Φ(−η), for a class or a share y.
    pub struct Probit {}
}

/// log √(2π).
const LOG_NORMALISER: f64 = 0.918_938_533_204_672_7;
/// Below this z, φ(z)/Φ(z) is so near to −z that their sum would lose digits, so a continued fraction gives that sum.
const TAIL: f64 = -5.0;
/// In that tail, this many terms of the continued fraction are exact in double precision.
const TERMS: u32 = 40;

/// Φ(z).
fn distribution(z: f64) -> f64 {
    0.5 * libm::erfc(-z * FRAC_1_SQRT_2)
}

/// −log Φ(z) and its first two derivatives. With the ratio r = φ(z)/Φ(z), those are −r and r·(z + r).
fn surprise(z: f64) -> [f64; 3] {
    let log_density = -0.5 * z * z - LOG_NORMALISER;
    if z < TAIL {
        // Laplace's continued fraction is r = t + 1/(t + 2/(t + 3/(t + …))), for t = −z.
        let excess = (1..=TERMS).rev().fold(0.0, |rest, k| f64::from(k) / (rest - z));
        let ratio = excess - z;
        return [ratio.ln() - log_density, -ratio, ratio * excess];
    }
    let small = distribution(-z.abs());
    let (share, value) =
        if z > 0.0 { (1.0 - small, -(-small).ln_1p()) } else { (small, -small.ln()) };
    let ratio = log_density.exp() / share;
    [value, -ratio, ratio * (z + ratio)]
}

impl Loss for Probit {
    fn family(&self) -> Family {
        Family::new(Target::TwoClasses)
            .scale(Scale::Likelihood)
            .side(Side::numbers(Data::TRIALS))
            .mean(|eta, _| distribution(eta))
    }

    sparse_objectives::from_evaluate!();

    fn evaluate(&self, y: f64, eta: f64) -> [f64; 3] {
        let part = |share: f64, z: f64| {
            if share > 0.0 { surprise(z).map(|term| share * term) } else { [0.0; 3] }
        };
        let (success, failure) = (part(y, eta), part(1.0 - y, -eta));
        [success[0] + failure[0], success[1] - failure[1], success[2] + failure[2]]
    }

    fn is_convex(&self) -> bool {
        true
    }

    fn curvature_bound(&self) -> Option<f64> {
        Some(1.0)
    }

    /// Where the probability equals the share, the link makes no difference.
    fn infimum(&self, y: f64) -> Option<f64> {
        Binomial::default().infimum(y)
    }

    fn recession(&self, y: f64) -> f64 {
        Binomial::default().recession(y)
    }

    fn magnitude(&self, _: f64) -> f64 {
        LN_2
    }

    fn required_response(&self, y: f64) -> Option<&'static str> {
        (!(0.0..=1.0).contains(&y)).then_some("0 or 1, or with trials a share")
    }
}
