//! Huber's δ from the data.
//!
//! δ is 1.345 σ, where σ is the median absolute residual of a pilot fit, scaled to estimate the
//! standard deviation of normal noise. The pilot is itself a Huber fit, so the two are found in turn.
//! Source: Huber and Ronchetti, Robust Statistics, 2nd edition (2009), chapter 7.

use sparse_core::Result;
use sparse_core::family::{Estimate, Pilot};

/// With δ at this many standard deviations, the fit has 95% of the efficiency of least squares under
/// normal noise.
const TUNING: f64 = 1.345;
/// The median and the mean of |r|, for a standard normal r.
const NORMAL_MEDIAN: f64 = 0.674_489_750_196_081_7;
const NORMAL_MEAN: f64 = 0.797_884_560_802_865_4;
/// σ has settled once a round changes it by less than this share, which is below its sampling error
/// on all but very large tables.
const SETTLED: f64 = 0.02;
/// Two to four rounds are usual. More are needed only while σ heads for zero.
const MOST_ROUNDS: usize = 10;
/// In the pilot's choice of a size, a residual counts for at most this many σ, so that gross outliers
/// cannot hide what the columns explain.
const CLIP: f64 = 3.0;
/// The scale of the noise stays above this share of the response's own scale. Where most rows are fitted exactly, it
/// would otherwise fall to the size of rounding errors.
const LEAST_NOISE_SCALE: f64 = 1e-8;

/// δ, with σ² unless the data has no noise. Both follow the units of the response.
pub(super) fn estimate_delta(pilot: &dyn Pilot) -> Result<Estimate> {
    let data = pilot.data();
    let (weights, rows, response) = (data.weights(), data.total_weight(), data.adjusted_response());
    let centre = weighted_quantile(&response, weights, 0.5);
    let deviations: Vec<_> = response.iter().map(|y| y - centre).collect();
    let Some(mut scale) = robust_scale(&deviations, weights) else {
        return Ok(Estimate::new(TUNING));
    };
    let least = LEAST_NOISE_SCALE * scale;
    let residuals =
        |eta: &[f64]| Vec::from_iter(data.response().iter().zip(eta).map(|(y, eta)| y - eta));
    for _ in 0..MOST_ROUNDS {
        let misfit = |eta: &[f64]| {
            let clipped = residuals(eta).into_iter().map(|r| (r / scale).abs().min(CLIP));
            let squares: f64 = clipped.zip(weights).map(|(r, weight)| weight * r * r).sum();
            rows * squares.max(LEAST_NOISE_SCALE * LEAST_NOISE_SCALE).ln()
        };
        let fit = pilot.fit(TUNING * scale, &misfit)?;
        let residuals = residuals(&fit.eta);
        if residuals.iter().zip(weights).all(|(r, &weight)| weight == 0.0 || r.abs() <= least) {
            // Every δ gives the same exact fit, and the present one is the best conditioned.
            return Ok(Estimate::new(TUNING * scale));
        }
        if pilot.is_interrupted() {
            break;
        }
        // A fit with k coefficients takes k of the m degrees of freedom from its residuals.
        let inflation = (rows / (rows - fit.coefficients as f64).max(1.0)).sqrt();
        let next = (inflation * robust_scale(&residuals, weights).unwrap_or(0.0)).max(least);
        let has_settled = (next / scale - 1.0).abs() < SETTLED;
        scale = next;
        if has_settled {
            break;
        }
    }
    Ok(Estimate::new(TUNING * scale).chance_gain(scale * scale))
}

/// The scaled median of |r|, or the scaled mean if more than half are zero. `None` if all are.
fn robust_scale(residuals: &[f64], weights: &[f64]) -> Option<f64> {
    let sizes: Vec<_> = residuals.iter().map(|r| r.abs()).collect();
    let total: f64 = weights.iter().sum();
    let mean: f64 = sizes.iter().zip(weights).map(|(size, weight)| weight / total * size).sum();
    let median = weighted_quantile(&sizes, weights, 0.5);
    [median / NORMAL_MEDIAN, mean / NORMAL_MEAN].into_iter().find(|&s| s > 0.0)
}

/// The least of `values` that has the share `level` of the weight at or below it. Rows of weight zero do not count.
pub fn weighted_quantile(values: &[f64], weights: &[f64], level: f64) -> f64 {
    let mut rows: Vec<_> = (0..values.len()).filter(|&row| weights[row] > 0.0).collect();
    rows.sort_unstable_by(|&a, &b| values[a].total_cmp(&values[b]));
    let mut missing = level * weights.iter().sum::<f64>();
    for &row in &rows {
        missing -= weights[row];
        if missing <= 0.0 {
            return values[row];
        }
    }
    rows.last().map_or(0.0, |&row| values[row])
}
