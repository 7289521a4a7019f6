//! Quick fits that come before the real one, for what a family takes from the data.
//!
//! A pilot fit chooses its own size. So what follows from it is the same for every size that a caller asks for, and the
//! values along a path can be compared.

use std::cell::Cell;
use std::sync::Arc;

use itertools::Itertools;
use sparse_core::family::{Pilot, PilotFit, Scale};
use sparse_core::{Data, Error, Result, SharedOptions, Solution, SparseVector};

use super::Stepwise;
use super::path::{Sizes, lowest, rising_subset_penalty};
use crate::problem::{Problem, Regression, Sample, interruption};

/// The share of a time limit that the pilot fits may take.
const TIME_SHARE: f64 = 0.3;
/// A pilot's path goes at least to this size.
const FIRST_STRETCH: usize = 10;

/// The sample of `data`, with each setting that its family takes from the data and that the caller has left out.
pub(crate) fn settled<'r, 'a>(
    regression: &'r Regression,
    data: &Data<'a>,
    options: &SharedOptions,
) -> Result<Sample<'r, 'a>> {
    let (mut sample, options) =
        (Sample::new(regression, data)?, options.with_time_share(TIME_SHARE));
    for (setting, estimator) in sample.family.estimates.clone() {
        if sample.settings.get(setting).is_none_or(|value| value.is_null()) {
            let estimate = estimator(&SettingPilot {
                sample: &sample,
                setting,
                options: &options,
                last: Cell::new(None),
            })?;
            if !estimate.value.is_finite() {
                let reason = format!(
                    "cannot be taken from this data, which makes it {}; give it",
                    estimate.value
                );
                return Err(Error::invalid(format!("setting `{setting}`"), reason));
            }
            sample.settings.insert(setting.into(), estimate.value.into());
            sample.chance_gain =
                estimate.chance_gain.filter(|&gain| is_usable(gain)).or(sample.chance_gain);
        }
    }
    sample.check_unshrunk()?;
    if regression.ridge_as_automatic {
        sample = sample.with_automatic_ridge(&*Problem::of(&sample)?)?;
    }
    Ok(sample)
}

/// What a useless column takes off a deviance on average, which is half of the dispersion. `None` unless the family has
/// a variance function. The mean deviance is no substitute: where most targets are zero, it is several times too low.
pub(crate) fn chance_gain(sample: &Sample<'_, '_>, options: &SharedOptions) -> Result<Option<f64>> {
    if sample.family.scale != Scale::Deviance || sample.family.variance_function().is_none() {
        return Ok(None);
    }
    let problem = Problem::new(sample, &sample.data, None)?;
    let Some(saturated) = problem.saturated_value() else { return Ok(None) };
    let (rows, least) = (problem.data.total_weight(), problem.objective.resolution().at(saturated));
    let misfit = |solution: &Solution| rows * (solution.value - saturated).max(least).ln();
    let fit = best_step((sample, &problem), misfit, None, &options.with_time_share(TIME_SHARE))?;
    // Where the fit is exact, what is left of the dispersion is rounding.
    let gain = problem.dispersion(&fit.x).map(|(dispersion, _)| dispersion / 2.0);
    Ok(gain.filter(|&gain| is_usable(gain) && gain > least))
}

fn is_usable(gain: f64) -> bool {
    gain > 0.0 && gain.is_normal()
}

/// The pilot fits of one setting.
struct SettingPilot<'p, 'a> {
    sample: &'p Sample<'p, 'a>,
    setting: &'static str,
    options: &'p SharedOptions,
    /// The fit for the value before.
    last: Cell<Option<SparseVector>>,
}

impl Pilot for SettingPilot<'_, '_> {
    fn data(&self) -> &Data<'_> {
        &self.sample.data
    }

    fn fit(&self, value: f64, misfit: &dyn Fn(&[f64]) -> f64) -> Result<PilotFit> {
        let mut sample = self.sample.clone();
        sample.settings.insert(self.setting.into(), value.into());
        // A ridge would add its bias to the residuals.
        let problem = Problem::new(&sample, &sample.data, None)?;
        let misfit = |fit: &Solution| misfit(&problem.predictor(&fit.x));
        let x = best_step((&sample, &problem), misfit, self.last.take(), self.options)?.x;
        self.last.set(Some(x.clone()));
        Ok(PilotFit::new(problem.predictor(&x), x.support().len()))
    }

    fn is_interrupted(&self) -> bool {
        self.options.is_interrupted()
    }
}

/// The step of forward selection that has the lowest extended BIC, given the `misfit` of each. The columns of an `earlier` fit
/// compete with it, since quick steps can go astray where the loss has hardly any curvature.
fn best_step<'a>(
    (sample, problem): (&Sample<'_, 'a>, &Arc<Problem<'a>>),
    misfit: impl Fn(&Solution) -> f64,
    earlier: Option<SparseVector>,
    options: &SharedOptions,
) -> Result<Solution> {
    let scored = |fit: Solution| {
        let score = misfit(&fit)
            + fit.x.support().len() as f64 * problem.data.total_weight().ln()
            + rising_subset_penalty(problem.candidates(), problem.scope.count(fit.x.support()));
        (fit, score)
    };
    // Only the limits on time apply. The caller's stopping rules are meant for the fit itself.
    let (options, mut stepwise) =
        (options.with_limits_alone(), Stepwise::new(sample, Arc::clone(problem)));
    let fit = |sizes: &[usize], start: Option<&(Solution, f64)>| -> Result<_> {
        let fits = stepwise.path(sizes, start.map(|(fit, _)| &fit.x), &options)?;
        let stopped = interruption(fits.iter().map(|fit| fit.status));
        Ok((fits.into_iter().map(scored).collect(), stopped))
    };
    // With more columns than a quarter of the rows, the residuals say little about the noise.
    let most = (problem.census.rows / 4).max(1).min(problem.candidates());
    let mut path = Sizes::consecutive(FIRST_STRETCH, most)
        .starting_at(problem.least_size()?)
        .follow(fit, |_, fits| Ok(fits.iter().map(|(_, score)| *score).collect()))?;
    let quick = path.fits.swap_remove(lowest(&path.ratings)).0.x;
    let scope = options.get().limit(
        problem.scope.with_sparsity(most.max(problem.scope.count(quick.support()))),
        &*problem.objective,
    );
    let refit = |x: &SparseVector| {
        let fit = scope.refit(&*problem.objective, x.support(), x);
        scored(Solution::new(fit.x, fit.value, fit.status, 0))
    };
    let starts = earlier.iter().chain([&quick]).unique_by(|x| x.support());
    Ok(starts.map(refit).min_by(|a, b| a.1.total_cmp(&b.1)).expect("there is a quick fit").0)
}
