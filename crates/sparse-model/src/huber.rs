//! Huber's δ from the data.
//!
//! δ is 1.345 σ, where σ is the median absolute residual of a pilot fit, scaled to estimate the
//! standard deviation of normal noise. The pilot is itself a Huber fit, so the two are found in turn.
//! Source: Huber and Ronchetti, Robust Statistics, 2nd edition (2009), chapter 7.
//!
//! The pilot chooses its own size. δ is therefore the same for every size that a caller asks for, and
//! the values along a path can be compared.

use sparse_core::tolerance::LEAST_NOISE_SCALE;
use sparse_core::{Result, Scope, SharedOptions, Solution};

use crate::criteria::rising_subset_penalty;
use crate::problem::Problem;
use crate::sample::Sample;
use crate::sizes::{Sizes, lowest};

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
/// The share of a time limit that the pilot fits may take.
const TIME_SHARE: f64 = 0.3;

/// δ, and σ unless the data has no noise. Both scale with the response.
pub(crate) fn estimate(
    sample: &Sample<'_, '_>,
    options: &SharedOptions,
) -> Result<(f64, Option<f64>)> {
    let (weights, options) = (sample.data.weights(), options.with_time_share(TIME_SHARE));
    let response = sample.data.adjusted_response();
    let centre = median(&response, weights);
    let deviations: Vec<_> = response.iter().map(|y| y - centre).collect();
    let Some(mut scale) = robust_scale(&deviations, weights) else { return Ok((TUNING, None)) };
    let least = LEAST_NOISE_SCALE * scale;
    for _ in 0..MOST_ROUNDS {
        // A ridge would add its bias to the residuals.
        let mut settings = sample.settings_with("delta", TUNING * scale);
        settings.remove("ridge");
        let problem = sample.problem_with(&sample.data, settings)?;
        let pilot = pilot(&problem, scale, &options)?;
        let residuals = residuals(&problem, &pilot);
        if residuals.iter().zip(weights).all(|(r, &weight)| weight == 0.0 || r.abs() <= least) {
            // Every δ gives the same exact fit, and the present one is the best conditioned.
            return Ok((TUNING * scale, None));
        }
        if options.is_interrupted() {
            break;
        }
        // A fit with k coefficients takes k of the m degrees of freedom from its residuals.
        let rows = sample.data.total_weight();
        let inflation = (rows / (rows - pilot.x.support().len() as f64).max(1.0)).sqrt();
        let next = (inflation * robust_scale(&residuals, weights).unwrap_or(0.0)).max(least);
        let has_settled = (next / scale - 1.0).abs() < SETTLED;
        scale = next;
        if has_settled {
            break;
        }
    }
    Ok((TUNING * scale, Some(scale)))
}

/// The fit along the path of forward selection that has the lowest extended BIC of its clipped residuals.
fn pilot(problem: &Problem<'_>, scale: f64, options: &SharedOptions) -> Result<Solution> {
    let (weights, rows) = (problem.data.weights(), problem.data.total_weight());
    let score = |solution: &Solution| {
        let clipped = residuals(problem, solution).into_iter().map(|r| (r / scale).abs().min(CLIP));
        let squares: f64 = clipped.zip(weights).map(|(r, weight)| weight * r * r).sum();
        let chosen = problem.scope.count(solution.x.support());
        rows * squares.max(LEAST_NOISE_SCALE * LEAST_NOISE_SCALE).ln()
            + solution.x.support().len() as f64 * rows.ln()
            + rising_subset_penalty(problem.candidates(), chosen)
    };
    // With more columns than a quarter of the rows, the residuals say little about the noise.
    let most = (problem.census.rows / 4).max(1).min(problem.candidates());
    let plan = Sizes::consecutive(10, most);
    let (mut sizes, mut scores, mut path) = (Vec::new(), Vec::new(), Vec::<Solution>::new());
    while let Some(batch) = plan.next(&sizes, &scores) {
        // Only the limits on time apply. The caller's stopping rules are meant for the fit itself.
        let options = options
            .get()
            .max_iterations(usize::MAX)
            .stop_at_value(f64::MIN)
            .tolerance(Scope::TOLERANCE);
        let more = problem.forward_path(&batch, path.last().map(|last| &last.x), options)?;
        scores.extend(more.iter().map(score));
        sizes.extend(batch);
        path.extend(more);
    }
    Ok(path.swap_remove(lowest(&scores)))
}

fn residuals(problem: &Problem<'_>, solution: &Solution) -> Vec<f64> {
    let eta = problem.predictor(&solution.x);
    problem.data.response().iter().zip(eta).map(|(y, eta)| y - eta).collect()
}

/// The scaled median of |r|, or the scaled mean if more than half are zero. `None` if all are.
fn robust_scale(residuals: &[f64], weights: &[f64]) -> Option<f64> {
    let sizes: Vec<_> = residuals.iter().map(|r| r.abs()).collect();
    let total: f64 = weights.iter().sum();
    let mean: f64 = sizes.iter().zip(weights).map(|(size, weight)| weight / total * size).sum();
    [median(&sizes, weights) / NORMAL_MEDIAN, mean / NORMAL_MEAN].into_iter().find(|&s| s > 0.0)
}

/// The least of `values` that has half of the weight at or below it.
fn median(values: &[f64], weights: &[f64]) -> f64 {
    let mut rows: Vec<_> = (0..values.len()).filter(|&row| weights[row] > 0.0).collect();
    rows.sort_unstable_by(|&a, &b| values[a].total_cmp(&values[b]));
    let mut missing = weights.iter().sum::<f64>() / 2.0;
    for &row in &rows {
        missing -= weights[row];
        if missing <= 0.0 {
            return values[row];
        }
    }
    0.0
}
