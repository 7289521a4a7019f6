//! The held-out loss at each size, for one ridge.

use std::sync::{Arc, Mutex, PoisonError};

use sparse_core::{Data, Error, Result, SharedOptions, Solution, SparseVector};
use sparse_linalg::parallel;

use super::hooks::{Hooks, span};
use super::scores::{FoldFit, TestRows, batch, rate_by};
use crate::fit::Stepwise;
use crate::fit::path::{Path, Sizes, Stretch, lowest};
use crate::problem::{Fold, Penalty, Problem, Sample, interruption, repeats, starting_at};

/// The problems of all folds are kept from one ridge to the next if their copies of columns come to at most this many
/// entries, 128 MiB. Each is taken to copy at most this many columns.
const KEPT_ENTRIES: usize = 1 << 24;
const COPIED_COLUMNS: usize = 128;

/// Rates a size under a penalty by its score. Lower is better.
pub(crate) type Rating<'r> = dyn Fn(Option<Penalty>, usize, f64) -> f64 + 'r;

/// How the fits of a cross-validation are found.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Search {
    /// By the regression's solver, with this share of its search budget for each path.
    Solver(f64),
    /// By [forward selection](Stepwise), which yields all sizes in one run.
    Stepwise,
}

/// What all curves of one cross-validation share.
pub(crate) struct Experiment<'e, 'a> {
    pub(crate) sample: &'e Sample<'e, 'a>,
    pub(crate) folds: &'e [Fold],
    hooks: &'e Hooks,
    /// The number of partitions of the rows that the folds make up.
    pub(crate) repeats: usize,
    pub(crate) search: Search,
    /// Whether a criterion can choose if the folds are stopped. They then score nothing more.
    has_fallback: bool,
    options: SharedOptions,
    /// What is kept of each fold between its paths, and last of all rows.
    kept: Vec<Mutex<Option<Training<'e, 'a>>>>,
}

/// The rows that a path is fitted on, with what its paths under all penalties share.
struct Training<'e, 'a> {
    sample: Sample<'e, 'a>,
    data: Data<'a>,
    stepwise: Option<Stepwise<'a>>,
    test: Option<TestRows>,
}

/// Why a cross-validation failed.
pub(crate) enum Setback {
    /// The folds cannot be drawn, or one cannot be fitted. It may lack the only case of a class, for instance. All rows
    /// together may still be fitted.
    Folds(Error),
    Other(Error),
}

impl Setback {
    /// That of an `error` in drawing the folds, or in building the problem of one.
    pub(crate) fn of_folds(error: Error) -> Self {
        if matches!(error, Error::Invalid { .. }) { Self::Folds(error) } else { Self::Other(error) }
    }
}

impl From<Error> for Setback {
    fn from(error: Error) -> Self {
        Self::Other(error)
    }
}

impl From<Setback> for Error {
    fn from((Setback::Folds(error) | Setback::Other(error)): Setback) -> Self {
        error
    }
}

/// The fits of one size.
pub(crate) struct Validated {
    /// The fit on all rows.
    pub(crate) solution: Solution,
    /// That of each fold.
    pub(crate) folds: Vec<FoldFit>,
    /// The mean loss of a held-out row.
    pub(crate) score: f64,
}

pub(crate) struct Curve {
    pub(crate) penalty: Option<Penalty>,
    pub(crate) path: Path<Validated>,
    /// Whether the folds got as far as fitting the first sizes.
    pub(crate) is_scored: bool,
}

impl Curve {
    pub(crate) fn scores(&self) -> Vec<f64> {
        self.path.fits.iter().map(|fit| fit.score).collect()
    }

    /// The position of the size with the best rating, and that rating.
    pub(crate) fn best(&self) -> (usize, f64) {
        let position = lowest(&self.path.ratings);
        (position, self.path.ratings[position])
    }
}

impl<'e, 'a> Experiment<'e, 'a> {
    pub(crate) fn new(
        (sample, folds): (&'e Sample<'e, 'a>, &'e [Fold]),
        hooks: &'e Hooks,
        search: Search,
        has_fallback: bool,
        options: SharedOptions,
    ) -> Self {
        let (repeats, kept) =
            (repeats(folds, &sample.data), (0..=folds.len()).map(|_| Mutex::default()).collect());
        Self { sample, folds, hooks, repeats, search, has_fallback, options, kept }
    }

    /// The curve of each penalty in `grid`, in turn, for as long as `plan` gives sizes for the next one from the curves
    /// so far. A curve that is cut short counts only if it is the first.
    pub(crate) fn curves<'s>(
        &self,
        grid: Vec<Option<Penalty>>,
        plan: impl Fn(&[Curve]) -> Option<Sizes<'s>>,
        rate: &Rating<'_>,
    ) -> Result<Vec<Curve>, Setback> {
        let mut curves: Vec<Curve> = Vec::new();
        for penalty in grid {
            let Some(sizes) = plan(&curves) else { break };
            let curve = match self.curve(penalty, sizes, rate) {
                // What a solver took at an earlier penalty, it refuses now for the penalty alone.
                Err(Setback::Other(Error::Unsupported { name, reason, .. }))
                    if !curves.is_empty() =>
                {
                    let hint = "the selection tries ridges unless one, such as 0, is given";
                    return Err(Error::unsupported(name, format!("{reason}; {hint}")).into());
                }
                other => other?,
            };
            let interruption = curve.path.interruption;
            match curves.last_mut() {
                Some(last) if interruption.is_some() => last.path.interruption = interruption,
                _ => curves.push(curve),
            }
            if interruption.is_some() {
                break;
            }
        }
        Ok(curves)
    }

    /// For each fold, the weight of its test rows, or 1 if a scorer rates them.
    pub(crate) fn fold_weights(&self) -> Vec<f64> {
        let weight = |fold: &Fold| match self.hooks.scorer {
            Some(_) => 1.0,
            None => fold.test_weight(&self.sample.data),
        };
        self.folds.iter().map(weight).collect()
    }

    /// Follows the path of each fold, and that of all rows, over the sizes of `plan`.
    fn curve(
        &self,
        penalty: Option<Penalty>,
        plan: Sizes<'_>,
        rate: &Rating<'_>,
    ) -> Result<Curve, Setback> {
        let mut is_scored = false;
        let fit = |sizes: &[usize], start: Option<&Validated>| -> Result<_, Setback> {
            let (fits, stopped) = self.stretch(penalty, sizes, start)?;
            is_scored |= stopped.is_none();
            // Further sizes that were not all fitted would mislead by their scores.
            Ok((if stopped.is_some() && start.is_some() { Vec::new() } else { fits }, stopped))
        };
        let rate = |sizes: &[usize], fits: &mut [Validated]| {
            self.hooks.say(|| {
                let best = sizes[lowest(&Vec::from_iter(fits.iter().map(|fit| fit.score)))];
                format!(
                    "ridge {}, {}: size {best} scores best",
                    penalty.unwrap_or_default().ridge,
                    span(sizes)
                )
            });
            Ok(sizes.iter().zip(fits).map(|(&size, fit)| rate(penalty, size, fit.score)).collect())
        };
        let path = plan.follow(fit, rate)?;
        Ok(Curve { penalty, path, is_scored })
    }

    /// The fits of `sizes`, which go on from those of `start`.
    fn stretch(
        &self,
        penalty: Option<Penalty>,
        sizes: &[usize],
        start: Option<&Validated>,
    ) -> Result<Stretch<Validated>, Setback> {
        let on_all_rows = || {
            let start = start.map(|start| &start.solution.x);
            self.with_training(self.folds.len(), |all| Ok(self.path(all, penalty, sizes, start)?.1))
        };
        let on_folds = || {
            let paths = parallel::map_long(0..self.folds.len(), |k| {
                let path = self.fold(k, penalty, sizes, start.map(|start| &start.folds[k].x));
                let (ridge, count) = (penalty.unwrap_or_default().ridge, self.folds.len());
                self.hooks
                    .say(|| format!("ridge {ridge}, {}: fold {} of {count}", span(sizes), k + 1));
                path
            });
            paths.into_iter().collect::<Result<Vec<_>>>()
        };
        // Under a time limit the fit on all rows comes first, so that it exists if time runs out.
        let (solutions, paths) = if self.options.has_time_limit() {
            (Ok(on_all_rows()?), on_folds())
        } else {
            parallel::join(on_all_rows, on_folds)
        };
        let (solutions, paths) =
            (solutions?, paths.map_err(in_one_fold).map_err(Setback::of_folds)?);

        let of_folds = paths.iter().filter_map(|(_, stopped)| *stopped);
        let stopped = interruption(solutions.iter().map(|fit| fit.status).chain(of_folds));
        let held_out: f64 = self.fold_weights().iter().sum();
        let mut paths = Vec::from_iter(paths.into_iter().map(|(fits, _)| fits.into_iter()));
        let validated = |solution| {
            let folds = Vec::from_iter(paths.iter_mut().filter_map(Iterator::next));
            let loss: f64 = folds.iter().map(|fit| fit.loss).sum();
            Validated {
                solution,
                folds,
                score: if loss.is_nan() { f64::INFINITY } else { loss / held_out },
            }
        };
        Ok((solutions.into_iter().map(validated).collect(), stopped))
    }

    /// Runs `task` on the fold at this `position`, or on all rows if there is none.
    fn with_training<R>(
        &self,
        position: usize,
        task: impl FnOnce(&mut Training<'e, 'a>) -> Result<R>,
    ) -> Result<R> {
        let (all, kept) = (&self.sample.data, || {
            self.kept[position].lock().unwrap_or_else(PoisonError::into_inner)
        });
        let known = kept().take();
        let mut training = match known {
            Some(training) => training,
            None => {
                let (sample, data) = match self.folds.get(position) {
                    Some(fold) => self.sample.part(&fold.training(all), &self.options)?,
                    None => (self.sample.clone(), all.clone()),
                };
                Training { sample, data, stepwise: None, test: None }
            }
        };
        let outcome = task(&mut training);
        // Terms would take long to find again.
        let entries = self.kept.len() * all.rows() * all.columns().min(COPIED_COLUMNS);
        if entries <= KEPT_ENTRIES || self.sample.origin.is_some() {
            *kept() = Some(training);
        }
        outcome
    }

    /// The fits of `sizes` on the `training` rows, with a problem that gives their units.
    fn path(
        &self,
        training: &mut Training<'e, 'a>,
        penalty: Option<Penalty>,
        sizes: &[usize],
        start: Option<&SparseVector>,
    ) -> Result<(Arc<Problem<'a>>, Vec<Solution>)> {
        let (sample, data) = (&training.sample, &training.data);
        if self.search == Search::Stepwise {
            let stepwise = match &mut training.stepwise {
                Some(stepwise) => stepwise,
                none => {
                    let problem = Problem::new(sample, data, penalty.map(|_| Penalty::default()))?;
                    none.insert(Stepwise::new(sample, problem))
                }
            };
            let ridge = penalty.unwrap_or_default().ridge;
            if let Some(path) = stepwise.with_ridge(ridge, sizes, start, &self.options) {
                return Ok((Arc::clone(&stepwise.problem), path));
            }
        }
        let (problem, options) =
            (Problem::new(sample, data, penalty)?, starting_at(self.options.get(), start));
        let path = match self.search {
            Search::Stepwise => problem.forward_path(sizes, start, options),
            Search::Solver(share) => {
                let options = options.budget_share(share * self.options.budget_share());
                problem.path(&*sample.regression.solver, sizes, options)
            }
        };
        Ok((problem, path?))
    }

    fn fold(
        &self,
        position: usize,
        penalty: Option<Penalty>,
        sizes: &[usize],
        start: Option<&SparseVector>,
    ) -> Result<Stretch<FoldFit>> {
        let (fold, stopped) =
            (&self.folds[position], || self.options.interruption().filter(|_| self.has_fallback));
        if let Some(status) = stopped() {
            return Ok((Vec::new(), Some(status)));
        }
        self.with_training(position, |training| {
            let (problem, solutions) = self.path(training, penalty, sizes, start)?;
            let interruption = interruption(solutions.iter().map(|solution| solution.status));
            let mut fits =
                Vec::from_iter(solutions.into_iter().map(|fit| FoldFit::new(&problem, fit.x)));
            if interruption.is_some() && self.has_fallback {
                fits.clear();
            } else if let Some(scorer) = &self.hooks.scorer {
                let (data, fold) = self.sample.real(position, fold);
                let matrix =
                    self.sample.matrix_of(data, &fold.training(data), &problem.working_set)?;
                rate_by(&**scorer, &mut fits, &problem, (data, fold), &*matrix);
            } else {
                let all = &self.sample.data;
                let rows = || TestRows::new(all, [fold.training(all), fold.test(all)], &problem);
                let test = training.test.get_or_insert_with(rows);
                for fits in fits.chunks_mut(batch(test.rows.len(), &problem)) {
                    if let Some(status) = stopped() {
                        return Ok((Vec::new(), Some(status)));
                    }
                    test.score(fits, self.sample, training.data.operator(), false)?;
                }
            }
            Ok((fits, interruption))
        })
    }
}

fn in_one_fold(error: Error) -> Error {
    match error {
        Error::Invalid { argument, reason, .. } => {
            Error::invalid(format!("in one fold, {argument}"), reason)
        }
        other => other,
    }
}
