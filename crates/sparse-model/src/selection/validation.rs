//! Cross-validation as the caller asks for it: every fold runs the solver, and the lowest score wins.

use sparse_core::{Result, SharedOptions, Status};

use super::criteria::Information;
use super::curve::{Curve, Experiment, Search, Validated};
use super::selected::{Reason, Rule};
use super::{Criterion, HeldOut, Selected, Selection, ridges};
use crate::fit::Fitted;
use crate::fit::path::{Sizes, lowest, smallest_within};
use crate::problem::{DEFAULT_FOLDS, Folds, Problem, Sample};

/// Held-out scores that differ by less than this share of their distance from the least possible loss are tied.
const SCORE_TIE: f64 = 1e-10;

pub(super) fn select<'a>(
    sample: &Sample<'_, 'a>,
    problem: &Problem<'a>,
    plan: Sizes<'_>,
    selection: &Selection,
    options: &SharedOptions,
) -> Result<Selected<'a>> {
    let folds = selection.folds.as_ref().unwrap_or(&Folds::Random(DEFAULT_FOLDS));
    let (sample, grid) = ridges::grid(sample, problem, selection, selection.auto_ridge, false)?;
    let (sample, folds) =
        &sample.split(|data| folds.split(data, problem.family.target, options.seed()))?;
    // Every path gets the same share, so that the folds judge the search that the final fit gets.
    let search = Search::Solver(1.0 / (grid.len() * folds.len() + 1) as f64);
    let has_fallback = Information::exists_for(problem);
    let experiment =
        Experiment::new((sample, folds), &selection.hooks, search, has_fallback, options.clone());
    let mut curves = experiment.curves(grid, |_| Some(plan), &|_, _, score| score)?;
    if !curves[0].is_scored && has_fallback {
        let given = if let Sizes::Given(sizes) = plan { Some(sizes) } else { None };
        return without_scores(curves.swap_remove(0), sample, given);
    }

    let best = lowest(&Vec::from_iter(curves.iter().map(|curve| curve.best().1)));
    let (path, least) = (&curves[best].path, curves[best].best().1);
    let floor = if selection.hooks.scorer.is_some() { None } else { loss_floor(problem) };
    let limit = least + SCORE_TIE * (least - floor.unwrap_or(0.0)).abs();
    let chosen = smallest_within(&path.sizes, &path.ratings, limit);
    outcome(&experiment, curves, (best, chosen), selection)
}

/// Where the folds were stopped before they had scored anything, the extended BIC chooses among the fits
/// on all rows.
pub(super) fn without_scores<'a>(
    curve: Curve,
    sample: &Sample<'_, 'a>,
    given: Option<&[usize]>,
) -> Result<Selected<'a>> {
    let most = sample.census.first_stretch.max(curve.path.sizes[0]);
    let path = curve
        .path
        .sizes
        .into_iter()
        .zip(curve.path.fits.into_iter().map(|fit| fit.solution))
        .filter(|(size, _)| given.is_some() || *size <= most);
    let problem = Problem::new(sample, &sample.data, curve.penalty)?;
    let information = Information::new(Criterion::Auto, sample, &problem)?;
    let mut selected = information.choose(path.collect(), Reason::Interrupted);
    let status = &mut selected.path[selected.chosen].solution.status;
    *status = curve.path.interruption.unwrap_or(*status);
    Ok(selected)
}

/// The least mean loss that a row can have, if that is known.
pub(super) fn loss_floor(problem: &Problem<'_>) -> Option<f64> {
    Some(problem.saturated_value()? / problem.data.total_weight())
}

/// The standard error of the score of each of `fits`. Further partitions of the rows hold the same rows, so only the
/// folds of one count as independent.
fn standard_errors(experiment: &Experiment<'_, '_>, fits: &[Validated]) -> Vec<f64> {
    let (weights, count) =
        (experiment.fold_weights(), (experiment.folds.len() / experiment.repeats).max(2));
    let error = |fit: &Validated| {
        let folds = fit.folds.iter().zip(&weights);
        let squares: f64 =
            folds.map(|(fold, weight)| weight * (fold.loss / weight - fit.score).powi(2)).sum();
        (squares / weights.iter().sum::<f64>() / (count - 1) as f64).sqrt()
    };
    fits.iter().map(error).collect()
}

/// The outcome in which the curve `best` has won with the size at position `chosen`, unless the
/// one-standard-error rule takes a smaller one.
pub(super) fn outcome<'a>(
    experiment: &Experiment<'_, 'a>,
    mut curves: Vec<Curve>,
    (best, mut chosen): (usize, usize),
    selection: &Selection,
) -> Result<Selected<'a>> {
    let sample = experiment.sample;
    let interruption = curves.iter().find_map(|curve| curve.path.interruption);
    let curve = curves.swap_remove(best);
    let has_largest_ridge = !curves.is_empty()
        && curves.iter().all(|other| other.penalty <= curve.penalty)
        && curve.penalty.is_some_and(|penalty| penalty.ridge > 0.0);
    let (scores, errors) = (curve.scores(), standard_errors(experiment, &curve.path.fits));
    let mut rule = Rule::Lowest;
    if selection.one_standard_error {
        let least = lowest(&scores);
        chosen = smallest_within(&curve.path.sizes, &scores, scores[least] + errors[least]);
        rule = Rule::OneStandardError;
    }

    let problem = Problem::new(sample, &sample.data, curve.penalty)?;
    let fits = Vec::from_iter(experiment.folds.iter().zip(&curve.path.fits[chosen].folds));
    let made_the_choice = !curves.is_empty() || scores.len() > 1;
    let loss = selection.hooks.scorer.is_none().then_some(scores[chosen]);
    let held_out =
        HeldOut::new((sample, &problem), &fits, experiment.repeats, loss, made_the_choice)?;
    let fits = curve.path.sizes.into_iter().zip(curve.path.fits);
    let mut path =
        Vec::from_iter(fits.map(|(size, fit)| Fitted::new(&problem, size, fit.solution)));
    let limit = path
        .iter()
        .map(|fitted| fitted.solution.status)
        .find(|&status| status == Status::IterationLimit);
    path[chosen].solution.status = interruption.or(limit).unwrap_or(path[chosen].solution.status);
    Ok(Selected {
        standard_errors: (experiment.folds.len() > 1).then_some(errors),
        held_out: Some(held_out),
        rule,
        has_largest_ridge: has_largest_ridge && interruption.is_none(),
        ..Selected::new(path, scores, chosen, Criterion::Cv, Reason::Requested)
    })
}
