//! The held-out loss at each size, for one ridge.

use sparse_algos::Swap;
use sparse_core::{Data, Error, Operator, Result, SharedOptions, Solution, SparseVector};
use sparse_linalg::{Dense, Order, parallel};

use super::hooks::{Hooks, span};
use super::scorer::rate_by;
use crate::fit::path::{Path, Sizes, Stretch, lowest};
use crate::problem::{Fold, Output, Penalty, Problem, Sample, interruption, starting_at};

/// The most fits whose predictions are held at once, and the most entries that those may have together.
const SCORED_TOGETHER: usize = 16;
const SCORED_ENTRIES: usize = 1 << 21;

/// Rates a size by its score. Lower is better.
pub(crate) type Rating<'r> = dyn Fn(usize, f64) -> f64 + 'r;

/// How the fits of a cross-validation are found.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Search {
    /// By the regression's solver, with this share of its search budget for each path.
    Solver(f64),
    /// By forward selection followed by exchanges.
    Swap,
    /// By forward selection, which yields all sizes in one run.
    Forward,
}

/// One fold's fit of one size.
pub(crate) struct FoldFit {
    /// The coefficients on the fold's own standardised columns.
    x: SparseVector,
    /// The linear predictors in the data's units, and the thresholds that go with them.
    pub(crate) outputs: Vec<Output>,
    pub(crate) parameters: Vec<f64>,
    /// The sum of the losses of the test rows, or the scorer's figure.
    pub(crate) loss: f64,
}

impl FoldFit {
    /// Each linear predictor in the rows of the fold's `matrix`, plus any `offset`.
    pub(crate) fn predictors(
        &self,
        matrix: &dyn Operator,
        offset: Option<&[f64]>,
    ) -> Vec<Vec<f64>> {
        let predict = |output: &Output| {
            let mut eta = output.predict(matrix);
            eta.iter_mut().zip(offset.unwrap_or_default()).for_each(|(eta, known)| *eta += known);
            eta
        };
        self.outputs.iter().map(predict).collect()
    }
}

/// What all curves of one cross-validation share.
pub(crate) struct Experiment<'e, 'a> {
    pub(crate) sample: &'e Sample<'e, 'a>,
    pub(crate) folds: &'e [Fold],
    pub(crate) hooks: &'e Hooks,
    /// The number of partitions of the rows that the folds make up.
    pub(crate) repeats: usize,
    pub(crate) search: Search,
    /// Whether a criterion can choose if the folds are stopped. They then score nothing more.
    pub(crate) has_fallback: bool,
    pub(crate) options: SharedOptions,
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

impl<'a> Experiment<'_, 'a> {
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
            Ok(sizes.iter().zip(fits).map(|(&size, fit)| rate(size, fit.score)).collect())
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
            let problem = Problem::new(self.sample, &self.sample.data, penalty)?;
            self.path(&problem, sizes, start.map(|start| &start.solution.x))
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

    fn path(
        &self,
        problem: &Problem<'_>,
        sizes: &[usize],
        start: Option<&SparseVector>,
    ) -> Result<Vec<Solution>> {
        let options = starting_at(self.options.get(), start);
        match self.search {
            Search::Forward => problem.forward_path(sizes, start, options),
            Search::Swap => problem.path(&Swap::default(), sizes, options),
            Search::Solver(share) => {
                let options = options.budget_share(share * self.options.budget_share());
                problem.path(&*self.sample.regression.solver, sizes, options)
            }
        }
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
        let data = fold.training_data(&self.sample.data)?;
        let problem = Problem::new(self.sample, &data, penalty)?;
        let solutions = self.path(&problem, sizes, start)?;
        let interruption = interruption(solutions.iter().map(|solution| solution.status));
        let fit = |Solution { x, .. }| {
            let (outputs, parameters) = (problem.outputs(&x), problem.objective.parameters(&x));
            FoldFit { x, outputs, parameters, loss: f64::NAN }
        };
        let mut fits: Vec<_> = solutions.into_iter().map(fit).collect();
        if interruption.is_some() && self.has_fallback {
            fits.clear();
        } else if let Some(scorer) = &self.hooks.scorer {
            let parts =
                Vec::from_iter(fits.iter().map(|fit| (&fit.outputs[..], &fit.parameters[..])));
            let scores = rate_by(&**scorer, &parts, &problem, self.sample.real(position, fold));
            fits.iter_mut().zip(scores).for_each(|(fit, score)| fit.loss = score);
        } else {
            for fits in fits.chunks_mut((SCORED_ENTRIES / data.rows()).clamp(1, SCORED_TOGETHER)) {
                if let Some(status) = stopped() {
                    return Ok((Vec::new(), Some(status)));
                }
                self.score(fits, &data, fold)?;
            }
        }
        Ok((fits, interruption))
    }

    /// Sets the held-out loss of each fit: f on the training and the test rows less f on the `training` rows, with the fit's
    /// predictions as columns. That way test rows of a single class are no obstacle. For Cox's
    /// model it is the cross-validated partial likelihood of Verweij and van Houwelingen (Statistics in Medicine 12, 1993).
    fn score(&self, fits: &mut [FoldFit], training: &Data<'_>, fold: &Fold) -> Result<()> {
        let Sample { entry, data, settings, .. } = self.sample;
        let predictions: Vec<_> = fits
            .iter()
            .flat_map(|fit| fit.predictors(training.operator(), None).concat())
            .collect();
        let width = fits[0].outputs.len();
        let matrix = Dense::new(predictions, data.rows(), fits.len() * width, Order::ColumnMajor)?;
        let (training, mut weights) = (training.with_operator(matrix)?, fold.test(data));
        weights.iter_mut().zip(training.weights()).for_each(|(test, own)| *test += own);
        let all = training.with_weights(&weights)?;
        let on_all = entry.build(&all, settings)?;
        let on_training = entry.build(&training, settings)?;
        for (position, fit) in fits.iter_mut().enumerate() {
            let mut x = SparseVector::zeros(on_all.dimension());
            (0..width).for_each(|k| x.set((position * width + k) * width + k, 1.0));
            // Both points end with the loss's own parameters.
            for from_end in 1..=x.dimension() - all.columns() * width {
                x.set(x.dimension() - from_end, fit.x.get(fit.x.dimension() - from_end));
            }
            fit.loss = on_all.value(&x) - on_training.value(&x);
        }
        Ok(())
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
