//! Quantile regression, smoothed so that Newton's method and the certificate apply.
//!
//! The pinball loss of a residual r = y − η is τr above the fit and (τ − 1)r below it. Averaging it over logistic noise
//! of the scale h gives τr + h·log(1 + e^(−r/h)), which is above the pinball loss by at most h·log 2.
//!
//! Unless it is given, the width h is the standard error s·√(τ(1 − τ)/m) of a τ-quantile of m residuals, where s is the
//! reciprocal of their density there. The bias that the smoothing brings goes with h², and so fades faster than that
//! error. The residuals are those of a pilot fit, which is itself a quantile fit, so the two are found in turn.

use sparse_core::family::{Estimate, Family, Pilot, Target};
use sparse_core::settings::check;
use sparse_core::{Result, settings};
use sparse_objectives::glm::{Binomial, Logistic, Loss, weighted_quantile};

settings! {
    /// τr + h·log(1 + e^(−r/h)), for the residual r = y − η.
    pub struct Quantile {
        /// τ, the share of the target that lies below the fit: 0.5 is the median.
        level: f64 = 0.5 => inside_unit_interval,
        /// h, the width of the smoothing in the units of the target. Unless it is given, `fit` takes it from the data.
        width: f64 = 0.1 => check::positive,
    }
}

fn inside_unit_interval(level: &f64) -> Result<(), String> {
    if *level > 0.0 && *level < 1.0 {
        Ok(())
    } else {
        Err(format!("must lie between 0 and 1, not {level}"))
    }
}

/// The width has settled once a round changes it by less than this share, which is about the sampling error of a density.
const SETTLED: f64 = 0.2;
/// Two or three rounds are usual. More are needed only while the residuals head for zero.
const MOST_ROUNDS: usize = 6;
/// The width stays above this share of its first value. Where most rows are fitted exactly, it would otherwise fall
/// until the loss has a corner again.
const LEAST_SHARE: f64 = 1e-4;
/// The density is taken over this many times m^(−1/3)·√(τ(1 − τ)) to either side of the level. That rate balances the
/// bias of a difference quotient against its noise.
const REACH: f64 = 2.0;

impl Quantile {
    /// s, from the difference quotient of the quantiles of the `residuals` around the level. Where those are tied, it
    /// widens the interval. `None` if all residuals are the same.
    fn reciprocal_density(&self, residuals: &[f64], weights: &[f64]) -> Option<f64> {
        let rows: f64 = weights.iter().sum();
        let mut reach = REACH * (self.level * (1.0 - self.level)).sqrt() / rows.cbrt();
        loop {
            let (low, high) = ((self.level - reach).max(0.0), (self.level + reach).min(1.0));
            let [bottom, top] =
                [low, high].map(|level| weighted_quantile(residuals, weights, level));
            if top > bottom || reach >= 1.0 {
                return (top > bottom).then(|| (top - bottom) / (high - low));
            }
            reach *= 2.0;
        }
    }

    /// h, and the gain τ(1 − τ)·s/2 that a useless column has on average.
    fn estimate_width(&self, pilot: &dyn Pilot) -> Result<Estimate> {
        let (data, variance) = (pilot.data(), self.level * (1.0 - self.level));
        let (weights, rows) = (data.weights(), data.total_weight());
        let width = |reciprocal_density: f64| reciprocal_density * (variance / rows).sqrt();
        let Some(mut spacing) = self.reciprocal_density(&data.adjusted_response(), weights) else {
            return Ok(Estimate::new(self.width));
        };
        let least = LEAST_SHARE * spacing;
        let residuals =
            |eta: &[f64]| Vec::from_iter(data.response().iter().zip(eta).map(|(y, eta)| y - eta));
        // The pinball loss is the negative log-likelihood of an asymmetric Laplace distribution of unknown scale.
        let misfit = |eta: &[f64]| {
            let pinball = |(r, weight): (f64, &f64)| weight * r * (self.level - f64::from(r < 0.0));
            2.0 * rows
                * residuals(eta).into_iter().zip(weights).map(pinball).sum::<f64>().max(least).ln()
        };
        for _ in 0..MOST_ROUNDS {
            let fit = pilot.fit(width(spacing), &misfit)?;
            if pilot.is_interrupted() {
                break;
            }
            let next =
                self.reciprocal_density(&residuals(&fit.eta), weights).unwrap_or(0.0).max(least);
            let has_settled = (next / spacing - 1.0).abs() < SETTLED;
            spacing = next;
            if has_settled {
                break;
            }
        }
        Ok(Estimate::new(width(spacing)).chance_gain(variance * spacing / 2.0))
    }
}

impl Loss for Quantile {
    fn family(&self) -> Family {
        let own = self.clone();
        Family::new(Target::Numbers).estimate("width", move |pilot| own.estimate_width(pilot))
    }

    sparse_objectives::from_evaluate!();

    /// It is h times the binomial loss of the share τ at the log odds (η − y)/h.
    #[inline(always)]
    fn evaluate(&self, y: f64, eta: f64) -> [f64; 3] {
        let [value, slope, curvature] =
            Binomial::default().evaluate(self.level, (eta - y) / self.width);
        [self.width * value, slope, curvature / self.width]
    }

    fn is_convex(&self) -> bool {
        true
    }

    fn curvature_bound(&self) -> Option<f64> {
        Logistic::default().curvature_bound().map(|bound| bound / self.width)
    }

    /// The curvature of the parabola that touches the loss at η and lies above it, which is tanh(r/2h)/2r.
    fn working_curvature(&self, y: f64, eta: f64) -> f64 {
        let half = ((eta - y) / (2.0 * self.width)).abs().max(f64::EPSILON);
        half.tanh() / (4.0 * half * self.width)
    }

    fn infimum(&self, _: f64) -> Option<f64> {
        Binomial::default().infimum(self.level).map(|entropy| self.width * entropy)
    }

    /// The residual is a difference of numbers of the size of y, and the loss passes its rounding on.
    fn magnitude(&self, y: f64) -> f64 {
        y.abs() + self.width
    }
}
