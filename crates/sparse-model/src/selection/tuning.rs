//! The cross-validation of the automatic selection, over the size and the ridge together.
//!
//! 1. Draw five folds, several times if the data is small.
//! 2. For each ridge, from the weakest up, follow every fold's path while its [merit](super::merit) improves.
//! 3. Take the size and the ridge of the best merit.
//! 4. Search further at that size, on all rows.

use sparse_core::{Data, Result, Solution, Status};

use super::criteria::Information;
use super::curve::{Curve, Experiment, Search, Setback};
use super::merit::Merit;
use super::selected::{Reason, Rule};
use super::validation::{outcome, without_scores};
use super::{Selected, Selection, ridges};
use crate::fit::Fitted;
use crate::fit::path::{Sizes, lowest};
use crate::problem::{DEFAULT_FOLDS, Fold, Folds, Problem, Runs, Sample, interruption, repeats};

/// The most partitions into folds. Beyond this many, the rows themselves limit the scores' accuracy.
const MOST_REPEATS: usize = 5;
/// Partitions are repeated until they hold this many rows, or cover this many entries of the matrix.
/// That keeps a small fit to about a second.
const REPEATED_ROWS: usize = 2500;
const REPEATED_ENTRIES: usize = 3_000_000;
/// Every path goes at least to this many columns, so that its way back down can mend early greedy mistakes.
const FIRST_STRETCH: usize = 20;
/// The share of a time limit that the folds get. The rest is for the last search.
const FOLDS_TIME_SHARE: f64 = 0.8;
/// The share of the solver's budget for the last search. More finds lower values, which predict no better.
const LAST_SEARCH_SHARE: f64 = 0.05;

pub(crate) fn select<'a>(
    sample: &Sample<'_, 'a>,
    problem: &Problem<'a>,
    sizes: Option<&[usize]>,
    selection: &Selection,
    reason: Reason,
    runs: &mut Runs<'_>,
) -> Result<Selected<'a>, Setback> {
    let seed = runs.shared.seed();
    let (sample, folds) = &sample
        .split(|data| draw_folds(data, problem, selection, seed))
        .map_err(Setback::of_folds)?;
    let repeats = repeats(folds, &sample.data);
    let mut grid = ridges::grid(sample, problem, selection, true, reason == Reason::Separation);
    grid.sort_by(|a, b| a.unwrap_or_default().ridge.total_cmp(&b.unwrap_or_default().ridge));
    let search = search(sample, problem, grid.len() * folds.len() + 1);
    let options = runs.shared.with_time_share(FOLDS_TIME_SHARE);
    let (hooks, has_fallback) = (&selection.hooks, Information::exists_for(problem));
    let experiment = Experiment { sample, folds, hooks, repeats, search, has_fallback, options };

    let merit = Merit::new(sample, problem, reason);
    // A size counts groups, so with wide groups a path has fewer sizes.
    let width = (problem.columns() / problem.candidates().max(1)).max(1);
    let most = problem.candidates().min(sample.census.rows.div_ceil(width));
    let first = FIRST_STRETCH.div_ceil(width);
    let plan = |earlier: &[Curve]| {
        if selection.ridges.is_empty() && merit.has_passed_the_best(earlier) {
            return None;
        }
        // A stronger ridge mostly wants more columns than the one before.
        let before = earlier.last().map_or(0, |curve| curve.path.sizes[curve.best().0]);
        let open = Sizes::consecutive(first.max(before + before / 2), most);
        Some(sizes.map_or(open, Sizes::Given))
    };
    let mut curves = experiment.curves(grid, plan, &|size, score| merit.of(size, score))?;
    if !curves[0].is_scored && has_fallback {
        return Ok(without_scores(curves.swap_remove(0), sample, sizes)?);
    }

    let best = lowest(&merit.of_curves(&curves));
    let chosen = curves[best].best().0;
    let mut selected = outcome(&experiment, curves, (best, chosen), selection)?;
    selected.reason = reason;
    if selected.rule == Rule::Lowest && merit.has_handicaps() {
        selected.rule = Rule::Parsimonious;
    }
    if !matches!(search, Search::Solver(_)) {
        search_further(&mut selected, sample, runs)?;
    }
    Ok(selected)
}

/// Whether `selection` leaves the folds open, and `sample` has so few rows that they may be drawn several times.
pub(crate) fn may_repeat(selection: &Selection, sample: &Sample<'_, '_>) -> bool {
    selection.folds.is_none() && 2 * sample.census.rows <= REPEATED_ROWS
}

/// The caller's folds on `data`, or else those of one or more random partitions.
///
/// Further partitions steady the scores. They matter most on small data, where they also cost least.
fn draw_folds(
    data: &Data<'_>,
    problem: &Problem<'_>,
    selection: &Selection,
    seed: u64,
) -> Result<Vec<Fold>> {
    let target = problem.family.target;
    if let Some(folds) = &selection.folds {
        return folds.split(data, target, seed);
    }
    let rows = problem.census.rows;
    // A path's time grows with the entries of the matrix, and on few rows with its columns alone.
    // There the exchanges of least squares cost more than the forward selection of other objectives.
    let least_rows = if problem.objective.is_quadratic() { 300 } else { 200 };
    let entries = rows.max(least_rows) * problem.candidates().max(1) * problem.width();
    let repeats = (REPEATED_ENTRIES / entries).min(REPEATED_ROWS / rows).clamp(1, MOST_REPEATS);
    let folds = Folds::Random(DEFAULT_FOLDS.min(rows));
    let partition = |repeat: u64| folds.split(data, target, seed.wrapping_add(repeat << 32));
    let partitions = (0..repeats as u64).map(partition).collect::<Result<Vec<_>>>()?;
    Ok(partitions.concat())
}

/// A solver that the caller picked runs in all `paths`. `auto` would spend its budget on fitting noise,
/// so exchanges stand in for it where they are cheap, and forward selection where each takes refits.
fn search(sample: &Sample<'_, '_>, problem: &Problem<'_>, paths: usize) -> Search {
    if !sample.regression.is_automatic() {
        Search::Solver(1.0 / paths as f64)
    } else if problem.objective.is_quadratic() && !problem.scope.has_bounds() {
        Search::Swap
    } else {
        Search::Forward
    }
}

/// Runs the regression's own solver at the chosen size, from the fit that the path has there.
fn search_further(
    selected: &mut Selected<'_>,
    sample: &Sample<'_, '_>,
    runs: &mut Runs<'_>,
) -> Result<()> {
    let chosen = &selected.path[selected.chosen];
    let (problem, size) = (chosen.problem.clone(), chosen.sparsity);
    let options = runs.observed(LAST_SEARCH_SHARE).start(chosen.solution.x.clone());
    let mut solution = problem.path(&*sample.regression.solver, &[size], options)?.remove(0);
    // A limit that has shaped the choice must still show.
    let earlier = chosen.solution.status;
    if earlier == Status::IterationLimit || interruption([earlier]).is_some() {
        solution.status = earlier;
    }
    selected.path[selected.chosen] = Fitted::new(&problem, size, solution);

    // The larger sizes must not be left with a higher value.
    let better: Solution = selected.path[selected.chosen].solution.clone();
    for fitted in &mut selected.path {
        if fitted.sparsity > size && fitted.solution.value > better.value {
            let mut solution = fitted.solution.clone();
            (solution.x, solution.value) = (better.x.clone(), better.value);
            *fitted = Fitted::new(&problem, fitted.sparsity, solution);
        }
    }
    Ok(())
}
