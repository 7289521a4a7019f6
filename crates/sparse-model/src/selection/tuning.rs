//! The cross-validation of the automatic selection, over the size and the ridge together.
//!
//! 1. Draw five folds, several times if the data is small.
//! 2. For each ridge, from the weakest up, follow every fold's path while its [merit](super::merit) improves.
//! 3. Take the size and the ridge of the best merit.
//! 4. [Search further](super::finish) at that size, on all rows.

use sparse_core::family::{Family, Scale};
use sparse_core::{Data, Result};

use super::criteria::Information;
use super::curve::{Curve, Experiment, Search, Setback};
use super::merit::Merit;
use super::selected::{Reason, Rule};
use super::validation::{outcome, without_scores};
use super::{Selected, Selection, finish, ridges};
use crate::fit::path::Sizes;
use crate::problem::{DEFAULT_FOLDS, Fold, Folds, Problem, Runs, Sample};

/// The most partitions into folds. Beyond this many, the rows themselves limit the scores' accuracy.
const MOST_REPEATS: usize = 5;
/// Partitions are repeated until they hold this many rows, or cover this many entries of the matrix.
const REPEATED_ROWS: usize = 2500;
const REPEATED_ENTRIES: usize = 3_000_000;
/// Least squares on so few columns takes about a millisecond for each partition, and can afford more rows.
const FEW_COLUMNS: usize = 64;
const QUICK_REPEATED_ROWS: usize = 7500;
/// Every path goes at least to this many columns, since a score can rise at first where many columns matter equally.
const FIRST_STRETCH: usize = 25;
/// The share of a time limit that the folds get. The rest is for the last search.
const FOLDS_TIME_SHARE: f64 = 0.8;

/// Chooses among `sizes`, or among all if there are none, but no size above `most`.
pub(crate) fn select<'a>(
    sample: &Sample<'_, 'a>,
    problem: &Problem<'a>,
    (sizes, most): (Option<&[usize]>, usize),
    selection: &Selection,
    reason: Reason,
    runs: &mut Runs<'_>,
) -> Result<Selected<'a>, Setback> {
    let seed = runs.shared.seed();
    let (sample, mut grid) =
        ridges::grid(sample, problem, selection, true, reason == Reason::Separation)?;
    let (sample, folds) = &sample
        .split(|data| draw_folds(data, problem, selection, seed))
        .map_err(Setback::of_folds)?;
    grid.sort_by(|a, b| a.unwrap_or_default().ridge.total_cmp(&b.unwrap_or_default().ridge));
    // `auto` would spend its budget on fitting noise, but a solver that the caller has picked runs in every path.
    let search = if sample.regression.is_automatic() {
        Search::Stepwise
    } else {
        Search::Solver(1.0 / (grid.len() * folds.len() + 1) as f64)
    };
    let (options, has_fallback) =
        (runs.shared.with_time_share(FOLDS_TIME_SHARE), Information::exists_for(problem));
    let experiment =
        Experiment::new((sample, folds), &selection.hooks, search, has_fallback, options);

    let has_own_folds = matches!(selection.folds, Some(Folds::Pairs(_) | Folds::Given(_)));
    let merit = Merit::new(sample, problem, most, has_own_folds);
    // A size counts groups, so with wide groups a path has fewer sizes.
    let width = (problem.columns() / problem.candidates().max(1)).max(1);
    let longest =
        selection.cap(problem.candidates().min(sample.census.observations().div_ceil(width)));
    let (first, least) = (FIRST_STRETCH.div_ceil(width), problem.least_size()?);
    let plan = |earlier: &[Curve]| {
        if selection.ridges.is_empty() && merit.has_passed_the_best(earlier) {
            return None;
        }
        // A stronger ridge mostly wants more columns than the one before.
        let before = earlier.last().map_or(0, |curve| curve.path.sizes[curve.best().0]);
        let open = Sizes::coarse(first.max(before + before / 4), longest).starting_at(least);
        Some(sizes.map_or(open, Sizes::Given))
    };
    let mut curves =
        experiment.curves(grid, plan, &|penalty, size, score| merit.of(penalty, size, score))?;
    if !curves[0].is_scored && has_fallback {
        return Ok(without_scores(curves.swap_remove(0), sample, sizes)?);
    }

    let choice = merit.choose(&curves, &*Problem::new(sample, &sample.data, curves[0].penalty)?);
    let paths = curves.len() * (folds.len() + 1);
    let mut selected = outcome(&experiment, curves, choice, selection)?;
    drop(experiment);
    selected.reason = reason;
    if selected.rule == Rule::Lowest && merit.has_scale() {
        selected.rule = Rule::Parsimonious;
    }
    if search == Search::Stepwise {
        finish::search(&mut selected, sample, (paths, sizes.is_some()), runs)?;
    }
    Ok(selected)
}

/// Whether `selection` leaves the folds open, and `sample` has so few rows that they may be drawn several times.
pub(crate) fn may_repeat(selection: &Selection, sample: &Sample<'_, '_>) -> bool {
    selection.folds.is_none()
        && 2 * sample.census.rows <= repeated_rows(&sample.data, &sample.family)
}

fn repeated_rows(data: &Data<'_>, family: &Family) -> usize {
    let is_quick = family.scale == Scale::LeastSquares && data.columns() <= FEW_COLUMNS;
    if is_quick { QUICK_REPEATED_ROWS } else { REPEATED_ROWS }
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
    let entries = rows.max(200) * problem.candidates().max(1) * problem.width();
    let repeats = (REPEATED_ENTRIES / entries)
        .min(repeated_rows(data, &problem.family) / rows)
        .clamp(1, MOST_REPEATS);
    let folds = Folds::Random(DEFAULT_FOLDS.min(rows));
    let partition = |repeat: u64| folds.split(data, target, seed.wrapping_add(repeat << 32));
    let partitions = (0..repeats as u64).map(partition).collect::<Result<Vec<_>>>()?;
    Ok(partitions.concat())
}
