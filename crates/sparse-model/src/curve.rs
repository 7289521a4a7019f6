//! The held-out loss at each size, for one ridge.

use sparse_algos::Swap;
use sparse_core::settings::SettingsMap;
use sparse_core::{
    Data, Error, Operator, Options, Result, SharedOptions, Solution, SparseVector, Status,
};
use sparse_linalg::{Dense, Order, parallel};

use crate::hooks::span;
use crate::problem::Problem;
use crate::runs::interruption;
use crate::sample::Sample;
use crate::sizes::{Sizes, lowest};
use crate::{Fold, Hooks, Output, Trial, ridges};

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
    loss: f64,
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
    pub(crate) options: SharedOptions,
}

pub(crate) struct Curve {
    pub(crate) settings: SettingsMap,
    pub(crate) sizes: Vec<usize>,
    /// For each size, the mean loss of a held-out row.
    pub(crate) scores: Vec<f64>,
    /// For each size, the fit on all rows.
    pub(crate) solutions: Vec<Solution>,
    /// For each fold, its fit of each size.
    pub(crate) fits: Vec<Vec<FoldFit>>,
    /// For each fold, the weight of its test rows, or 1 if a scorer rates them.
    held_out: Vec<f64>,
    /// The limit that cut a path short, if one did.
    pub(crate) interruption: Option<Status>,
    /// Whether the folds got as far as fitting all the sizes.
    pub(crate) is_scored: bool,
}

impl Curve {
    pub(crate) fn ridge(&self) -> f64 {
        ridges::of(&self.settings)
    }

    /// The rating of each size.
    pub(crate) fn rated(&self, rate: &Rating<'_>) -> Vec<f64> {
        self.sizes.iter().zip(&self.scores).map(|(&size, &score)| rate(size, score)).collect()
    }

    pub(crate) fn best_score(&self) -> f64 {
        self.scores[lowest(&self.scores)]
    }

    /// The standard error of the score in `position`, where `count` folds make up one partition of the
    /// rows. Further partitions hold the same rows, so they add nothing to that count.
    pub(crate) fn standard_error(&self, position: usize, count: usize) -> f64 {
        let (mean, total) = (self.scores[position], self.held_out.iter().sum::<f64>());
        let folds = self.fits.iter().zip(&self.held_out);
        let squares: f64 = folds
            .map(|(fits, weight)| weight * (fits[position].loss / weight - mean).powi(2))
            .sum();
        (squares / total / (count - 1) as f64).sqrt()
    }
}

impl<'a> Experiment<'_, 'a> {
    /// The curve of each of the settings in `grid`, in turn, for as long as `plan` gives sizes for the
    /// next one from the curves so far. A curve that is cut short counts only if it is the first.
    pub(crate) fn curves<'s>(
        &self,
        grid: Vec<SettingsMap>,
        plan: impl Fn(&[Curve]) -> Option<Sizes<'s>>,
        rate: &Rating<'_>,
    ) -> Result<Vec<Curve>> {
        let mut curves: Vec<Curve> = Vec::new();
        for settings in grid {
            let Some(sizes) = plan(&curves) else { break };
            let curve = self.curve(settings, sizes, rate)?;
            let interruption = curve.interruption;
            match curves.last_mut() {
                Some(last) if interruption.is_some() => last.interruption = interruption,
                _ => curves.push(curve),
            }
            if interruption.is_some() {
                break;
            }
        }
        Ok(curves)
    }

    /// Follows the path of each fold, and that of all rows, over the sizes of `plan`.
    fn curve(&self, settings: SettingsMap, plan: Sizes<'_>, rate: &Rating<'_>) -> Result<Curve> {
        let weight = |fold: &Fold| match self.hooks.scorer {
            Some(_) => 1.0,
            None => fold.test_weight(&self.sample.data),
        };
        let mut curve = Curve {
            settings,
            sizes: Vec::new(),
            scores: Vec::new(),
            solutions: Vec::new(),
            fits: self.folds.iter().map(|_| Vec::new()).collect(),
            held_out: self.folds.iter().map(weight).collect(),
            interruption: None,
            is_scored: false,
        };
        while curve.interruption.is_none()
            && let Some(sizes) = plan.next(&curve.sizes, &curve.rated(rate))
        {
            self.extend(&mut curve, &sizes)?;
            self.hooks.say(|| {
                let (ridge, best) = (curve.ridge(), curve.sizes[lowest(&curve.scores)]);
                format!("ridge {ridge}, {}: size {best} scores best", span(&curve.sizes))
            });
        }
        Ok(curve)
    }

    /// Adds `sizes`, which are above those that `curve` has.
    fn extend(&self, curve: &mut Curve, sizes: &[usize]) -> Result<()> {
        let on_all_rows = || {
            let problem = self.sample.problem_with(&self.sample.data, curve.settings.clone())?;
            self.path(&problem, sizes, curve.solutions.last().map(|last| &last.x))
        };
        let on_folds = || {
            let folds = self.folds.iter().zip(&curve.fits).zip(1..);
            let paths = parallel::map_long(folds, |((fold, fits), number)| {
                let path = self.fold(fold, &curve.settings, sizes, fits.last().map(|last| &last.x));
                let (ridge, count) = (curve.ridge(), self.folds.len());
                self.hooks
                    .say(|| format!("ridge {ridge}, {}: fold {number} of {count}", span(sizes)));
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
        let (solutions, paths) = (solutions?, paths?);

        let of_folds = paths.iter().filter_map(|(_, interruption)| *interruption);
        curve.interruption = interruption(solutions.iter().map(|fit| fit.status).chain(of_folds));
        if curve.interruption.is_some() && !curve.sizes.is_empty() {
            // The new sizes were not all fitted, so their scores would mislead.
            return Ok(());
        }
        curve.is_scored = curve.interruption.is_none();
        let held_out: f64 = curve.held_out.iter().sum();
        for position in 0..sizes.len() {
            let loss: f64 = paths.iter().map(|(fits, _)| fits[position].loss).sum();
            curve.scores.push(if loss.is_nan() { f64::INFINITY } else { loss / held_out });
        }
        curve.sizes.extend(sizes);
        curve.solutions.extend(solutions);
        curve.fits.iter_mut().zip(paths).for_each(|(fits, (more, _))| fits.extend(more));
        Ok(())
    }

    fn path(
        &self,
        problem: &Problem<'_>,
        sizes: &[usize],
        start: Option<&SparseVector>,
    ) -> Result<Vec<Solution>> {
        let options = start.into_iter().cloned().fold(self.options.get(), Options::start);
        match self.search {
            Search::Forward => problem.forward_path(sizes, start, options),
            Search::Swap => problem.path(&Swap::default(), sizes, options),
            Search::Solver(share) => {
                let options = options.budget_share(share * self.options.budget_share());
                problem.path(&*self.sample.regression.solver, sizes, options)
            }
        }
    }

    /// The fits of `fold`, and the limit that cut them short, if one did.
    fn fold(
        &self,
        fold: &Fold,
        settings: &SettingsMap,
        sizes: &[usize],
        start: Option<&SparseVector>,
    ) -> Result<(Vec<FoldFit>, Option<Status>)> {
        let data = fold.training_data(&self.sample.data)?;
        let problem = self.sample.problem_with(&data, settings.clone()).map_err(in_one_fold)?;
        let solutions = self.path(&problem, sizes, start).map_err(in_one_fold)?;
        let interruption = interruption(solutions.iter().map(|solution| solution.status));
        let fit = |Solution { x, .. }| {
            let (outputs, parameters) = (problem.outputs(&x), problem.objective.parameters(&x));
            FoldFit { x, outputs, parameters, loss: f64::NAN }
        };
        let mut fits: Vec<_> = solutions.into_iter().map(fit).collect();
        if let Some(scorer) = &self.hooks.scorer {
            let (link, rows) = (problem.objective.link(), fold.test_rows(&self.sample.data));
            for fit in &mut fits {
                let in_test = |eta: Vec<f64>| rows.iter().map(|&row| eta[row]).collect();
                let predictors = fit.predictors(data.operator(), data.offset());
                let predictors = predictors.into_iter().map(in_test).collect();
                let (outputs, parameters) = (&fit.outputs, &fit.parameters);
                fit.loss = scorer(&Trial { link, outputs, parameters, rows: &rows, predictors });
            }
        } else {
            for fits in fits.chunks_mut((SCORED_ENTRIES / data.rows()).clamp(1, SCORED_TOGETHER)) {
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
        let mut settings = settings.clone();
        settings.remove("ridge");
        let on_all = entry.build(&all, &settings)?;
        let on_training = entry.build(&training, &settings)?;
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
