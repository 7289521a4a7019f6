//! Cross-validation as the caller asks for it: every fold runs the solver, and the lowest score wins.

use sparse_core::tolerance::SCORE_TIE;
use sparse_core::{Result, SharedOptions, Status};

use crate::curve::{Curve, Experiment, Search};
use crate::problem::Problem;
use crate::sample::Sample;
use crate::selected::{Reason, Rule};
use crate::sizes::{Sizes, lowest, smallest_within};
use crate::{Criterion, Folds, HeldOut, Selected, Selection, folds, ridges};

pub(crate) const DEFAULT_FOLDS: usize = 5;

pub(crate) fn select<'a>(
    sample: &Sample<'_, 'a>,
    problem: &Problem<'a>,
    plan: Sizes<'_>,
    selection: &Selection,
    options: &SharedOptions,
) -> Result<Selected<'a>> {
    let folds = selection.folds.as_ref().unwrap_or(&Folds::Random(DEFAULT_FOLDS));
    let (sample, folds) =
        &sample.split(|data| folds.split(data, problem.objective.link(), options.seed()))?;
    let grid = ridges::grid(sample, problem, selection, selection.auto_ridge, false)?;
    // Every path gets the same share, so that the folds judge the search that the final fit gets.
    let search = Search::Solver(1.0 / (grid.len() * folds.len() + 1) as f64);
    let (repeats, hooks) = (folds::repeats(folds, &sample.data), &selection.hooks);
    let experiment = Experiment { sample, folds, hooks, repeats, search, options: options.clone() };
    let curves = experiment.curves(grid, |_| Some(plan), &|_, score| score)?;

    let best = lowest(&Vec::from_iter(curves.iter().map(Curve::best_score)));
    let (sizes, scores) = (&curves[best].sizes, &curves[best].scores);
    let least = scores[lowest(scores)];
    let floor = if hooks.scorer.is_some() { 0.0 } else { loss_floor(problem) };
    let chosen = smallest_within(sizes, scores, least + SCORE_TIE * (least - floor).abs());
    outcome(&experiment, curves, (best, chosen), selection)
}

/// The least mean loss that a row can have, or 0 if that is not known.
pub(crate) fn loss_floor(problem: &Problem<'_>) -> f64 {
    problem.objective.lower_bound().unwrap_or(0.0) / problem.data.total_weight()
}

/// The outcome in which the curve `best` has won with the size at position `chosen`, unless the
/// one-standard-error rule takes a smaller one.
pub(crate) fn outcome<'a>(
    experiment: &Experiment<'_, 'a>,
    mut curves: Vec<Curve>,
    (best, mut chosen): (usize, usize),
    selection: &Selection,
) -> Result<Selected<'a>> {
    let sample = experiment.sample;
    let interruption = curves.iter().find_map(|curve| curve.interruption);
    let has_largest_ridge = curves.len() > 1
        && curves.iter().all(|other| other.ridge() <= curves[best].ridge())
        && curves[best].ridge() > 0.0;
    let curve = curves.swap_remove(best);
    let per_partition = (experiment.folds.len() / experiment.repeats).max(2);
    let errors: Vec<_> =
        (0..curve.sizes.len()).map(|k| curve.standard_error(k, per_partition)).collect();
    let mut rule = Rule::Lowest;
    if selection.one_standard_error {
        let least = lowest(&curve.scores);
        chosen = smallest_within(&curve.sizes, &curve.scores, curve.scores[least] + errors[least]);
        rule = Rule::OneStandardError;
    }

    let problem = sample.problem_with(&sample.data, curve.settings)?;
    let fits: Vec<_> =
        experiment.folds.iter().zip(curve.fits.iter().map(|of| &of[chosen])).collect();
    let held_out = HeldOut::new(&sample.data, problem.objective.link(), &fits, experiment.repeats);
    let mut path: Vec<_> = curve
        .sizes
        .iter()
        .zip(curve.solutions)
        .map(|(&size, fit)| problem.fitted(size, fit))
        .collect();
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
        ..Selected::new(path, curve.scores, chosen, Criterion::Cv, Reason::Requested)
    })
}
