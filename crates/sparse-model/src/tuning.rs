//! The cross-validation of the automatic selection, over the size and the ridge together.
//!
//! 1. Draw five folds, several times if the data is small.
//! 2. For each ridge, from the weakest up, follow every fold's path while its merit improves.
//! 3. Take the size and the ridge of the best merit.
//! 4. Search further at that size, on all rows.
//!
//! The lowest of several hundred noisy scores is mostly a lucky one, and the luckiest belong to unstable
//! models: those with many columns and little shrinkage. So the merit of size s at step k of the grid is
//!
//! m·ln(score − least possible score) + ln(1 + s) + (s/50)² − 5k.
//!
//! The first term is on the scale of a deviance, so the other terms fade as the rows m grow.

use sparse_core::{Data, Error, Link, Result, Solution, Status};

use crate::automatic::outnumber_columns;
use crate::criteria::Information;
use crate::curve::{Curve, Experiment, Search};
use crate::problem::Problem;
use crate::runs::{Runs, interruption};
use crate::sample::Sample;
use crate::selected::{Reason, Rule};
use crate::sizes::{Sizes, lowest};
use crate::validation::{DEFAULT_FOLDS, loss_floor, outcome};
use crate::{Criterion, Fold, Folds, Selected, Selection, folds, ridges};

/// The handicap for each unit of ln(1 + s).
const SIZE_HANDICAP: f64 = 1.0;
/// The size from which a second handicap takes over, which grows with the square. Under a strong ridge the
/// score can creep down for hundreds of columns, which takes long and gives a model that is hardly sparse.
const LARGE_SIZE: f64 = 50.0;
/// The credit for each step up the grid. Values from 3 to 7 do about equally well on real tables.
const RIDGE_CREDIT: f64 = 5.0;
/// The most partitions into folds. Beyond this many, the rows themselves limit the scores' accuracy.
const MOST_REPEATS: usize = 5;
/// Partitions are repeated until they hold this many rows, or cover this many entries of the matrix.
/// That keeps a small fit to about a second.
const REPEATED_ROWS: usize = 2500;
const REPEATED_ENTRIES: usize = 3_000_000;
/// The further handicap for each column where the folds only stand in for a criterion on tall data. The aim
/// there is the true columns, and a plain cross-validation admits a useless one about as often as AIC does.
const COLUMN_HANDICAP: f64 = 4.0;
/// Every path goes at least to this many columns, so that its way back down can mend early greedy mistakes.
const FIRST_STRETCH: usize = 20;
/// The weak ridges score alike, so a worse merit ends the climb only from this step of the grid on.
const FIRST_TELLING_STEP: usize = 4;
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
) -> Result<Selected<'a>> {
    let seed = runs.shared.seed();
    let (sample, folds) = &sample.split(|data| draw_folds(data, problem, selection, seed))?;
    let repeats = folds::repeats(folds, &sample.data);
    let mut grid = ridges::grid(sample, problem, selection, true, reason == Reason::Separation)?;
    grid.sort_by(|a, b| ridges::of(a).total_cmp(&ridges::of(b)));
    let search = search(sample, problem, grid.len() * folds.len() + 1);
    let options = runs.shared.with_time_share(FOLDS_TIME_SHARE);
    let experiment =
        Experiment { sample, folds, hooks: &selection.hooks, repeats, search, options };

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
        let before = earlier.last().map_or(0, |curve| curve.sizes[merit.best_position(curve)]);
        let open = Sizes::consecutive(first.max(before + before / 2), most);
        Some(sizes.map_or(open, Sizes::Given))
    };
    let curves = experiment.curves(grid, plan, &|size, score| merit.of(size, score));
    let mut curves = curves.map_err(|error| with_hint(error, selection))?;
    if !curves[0].is_scored && Information::exists_for(problem) {
        return without_scores(curves.swap_remove(0), sample, sizes);
    }

    let best = lowest(&merit.of_curves(&curves));
    let chosen = merit.best_position(&curves[best]);
    let mut selected = outcome(&experiment, curves, (best, chosen), selection)?;
    selected.reason = reason;
    if selected.rule == Rule::Lowest {
        selected.rule = Rule::Parsimonious;
    }
    if !matches!(search, Search::Solver(_)) {
        search_further(&mut selected, sample, runs)?;
    }
    Ok(selected)
}

/// A solver that takes no ridge refuses one that the user never gave, so its error says where that came from.
fn with_hint(error: Error, selection: &Selection) -> Error {
    match error {
        Error::Unsupported { name, reason, .. }
            if reason.contains("ridge") && selection.ridges.is_empty() =>
        {
            Error::unsupported(
                name,
                format!(
                    "{reason}; the automatic selection tries ridges unless one, such as 0, is given"
                ),
            )
        }
        other => other,
    }
}

/// Where the folds were stopped before they had scored anything, the extended BIC chooses among the fits
/// on all rows.
fn without_scores<'a>(
    curve: Curve,
    sample: &Sample<'_, 'a>,
    given: Option<&[usize]>,
) -> Result<Selected<'a>> {
    let most = sample.census.first_stretch;
    let path = curve
        .sizes
        .into_iter()
        .zip(curve.solutions)
        .filter(|(size, _)| given.is_some() || *size <= most);
    let problem = sample.problem_with(&sample.data, curve.settings)?;
    let information = Information::new(Criterion::Auto, sample, &problem)?;
    let mut selected = information.choose(path.collect(), Reason::Interrupted);
    let status = &mut selected.path[selected.chosen].solution.status;
    *status = curve.interruption.unwrap_or(*status);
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
    let link = problem.objective.link();
    if let Some(folds) = &selection.folds {
        return folds.split(data, link, seed);
    }
    let rows = problem.census.rows;
    // A path's time grows with the entries of the matrix, and on few rows with its columns alone.
    // There the exchanges of least squares cost more than the forward selection of other objectives.
    let least_rows = if problem.objective.is_quadratic() { 300 } else { 200 };
    let entries = rows.max(least_rows) * problem.candidates().max(1) * problem.width();
    let repeats = (REPEATED_ENTRIES / entries).min(REPEATED_ROWS / rows).clamp(1, MOST_REPEATS);
    let folds = Folds::Random(DEFAULT_FOLDS.min(rows));
    let partition = |repeat: u64| folds.split(data, link, seed.wrapping_add(repeat << 32));
    let partitions = (0..repeats as u64).map(partition).collect::<Result<Vec<_>>>()?;
    Ok(partitions.concat())
}

/// A solver that the caller picked runs in all `paths`. `auto` would spend its budget on fitting noise,
/// so exchanges stand in for it where they are cheap, and forward selection where each takes refits.
fn search(sample: &Sample<'_, '_>, problem: &Problem<'_>, paths: usize) -> Search {
    if sample.regression.solver.name() != "auto" {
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
    selected.path[selected.chosen] = problem.fitted(size, solution);

    // The larger sizes must not be left with a higher value.
    let better: Solution = selected.path[selected.chosen].solution.clone();
    for fitted in &mut selected.path {
        if fitted.sparsity > size && fitted.solution.value > better.value {
            let mut solution = fitted.solution.clone();
            (solution.x, solution.value) = (better.x.clone(), better.value);
            *fitted = problem.fitted(fitted.sparsity, solution);
        }
    }
    Ok(())
}

/// The formula at the top of this file. Lower is better.
struct Merit {
    rows: f64,
    /// The least possible score, if the objective has a lower bound.
    floor: Option<f64>,
    /// The rounding error in a score.
    rounding: f64,
    /// The robust scale of the noise, if one was estimated.
    noise_scale: Option<f64>,
    per_column: f64,
}

impl Merit {
    fn new(sample: &Sample<'_, '_>, problem: &Problem<'_>, reason: Reason) -> Self {
        // However many observations a row stands for, they are held out together.
        let rows = sample.census.effective_rows.min(sample.census.rows as f64);
        let rounding = problem.objective.resolution().at(0.0) / sample.data.total_weight();
        let is_for_prediction = matches!(reason, Reason::Requested | Reason::WeakEffects);
        let seeks_true_columns = !is_for_prediction && outnumber_columns(rows, problem);
        // Most of Cox's loss is the logarithm of the size of a risk set, which would flatten that of the score.
        let has_floor = problem.objective.lower_bound().is_some()
            && problem.objective.link() != Link::LogHazard;
        let responses = sample.data.responses().count() as f64;
        Self {
            rows: rows * responses,
            floor: has_floor.then(|| loss_floor(problem)),
            rounding: rounding.max(f64::MIN_POSITIVE),
            noise_scale: sample.noise_scale,
            per_column: if seeks_true_columns { COLUMN_HANDICAP } else { 0.0 },
        }
    }

    /// The merit of a size, without the credit for its ridge.
    fn of(&self, size: usize, score: f64) -> f64 {
        let misfit = match (self.noise_scale, self.floor) {
            // Outliers add a large constant to Huber's loss, which would flatten its logarithm.
            (Some(scale), _) => score / (scale * scale),
            (None, Some(floor)) => (score - floor).max(self.rounding).ln(),
            // Without a lower bound, f is taken for a negative log-likelihood.
            (None, None) => 2.0 * score,
        };
        self.rows * misfit
            + SIZE_HANDICAP * (size as f64).ln_1p()
            + (size as f64 / LARGE_SIZE).powi(2)
            + self.per_column * size as f64
    }

    fn best_position(&self, curve: &Curve) -> usize {
        lowest(&curve.rated(&|size, score| self.of(size, score)))
    }

    /// The best merit of each of `curves`, whose ridges ascend.
    fn of_curves(&self, curves: &[Curve]) -> Vec<f64> {
        let merit = |(step, curve): (usize, &Curve)| {
            let best = self.best_position(curve);
            self.of(curve.sizes[best], curve.scores[best]) - RIDGE_CREDIT * step as f64
        };
        curves.iter().enumerate().map(merit).collect()
    }

    /// Whether the last ridge is strong, and did worse than the one before.
    fn has_passed_the_best(&self, curves: &[Curve]) -> bool {
        let merits = self.of_curves(curves);
        merits.len() > FIRST_TELLING_STEP && merits[merits.len() - 1] > merits[merits.len() - 2]
    }
}
