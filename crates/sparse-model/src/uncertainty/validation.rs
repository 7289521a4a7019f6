//! How well the whole procedure predicts rows that it has not seen.
//!
//! Each outer fold runs it again from the start. The error of a score is the jackknife's, which leaves out one block of the
//! test rows at a time. That serves scores of pairs of rows, and groups of dependent rows.
//!
//! The jackknife takes the folds' models for given. But each row also helps to predict the others, so where the models have fitted
//! noise, the rows' scores go together. If the predictions are all noise, that doubles the variance. So it is raised by the
//! [share of noise](noise_share).

use std::collections::BTreeMap;

use serde::Serialize;
use sparse_core::family::{Scale, Target};
use sparse_core::settings::SettingsMap;
use sparse_core::{Error, Operator, Result};
use sparse_linalg::kernels::{add_scaled, dot};

use super::calibration::{Calibration, Pooled};
use super::resample::Blocks;
use super::spread::Spread;
use super::study::{Procedure, Study};
use crate::fit::Fitted;
use crate::fit::performance::Totals;
use crate::fit::survival::{hazards, stratum};
use crate::problem::{Folds, Penalty, Sample, reweighted};
use crate::selection::scores::{FoldFit, TestRows, predictors};

/// The most rows on which the folds' predictions are compared.
const PROBED_ROWS: usize = 500;

/// How well a procedure predicts held-out rows.
#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "schemars", derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Validation {
    /// The number of outer folds.
    pub folds: usize,
    /// The level of the intervals.
    pub confidence: f64,
    /// Those of r_squared, rmse, deviance_explained, loss, log_loss, brier, auc, accuracy, concordance and calibration_slope that
    /// suit the target.
    pub scores: BTreeMap<&'static str, Score>,
    /// The number of columns that each fold chose.
    pub sizes: Vec<usize>,
    /// Whether the scores and the calibration weigh the classes as the fit does, and not as they occur.
    pub has_class_weights: bool,
    /// What was observed, by what was predicted.
    pub calibration: Calibration,
    /// What a reader of the scores should know.
    pub notes: Vec<String>,
}

/// One score on the held-out rows.
#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "schemars", derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Score {
    /// The score.
    pub value: f64,
    /// Its standard error.
    pub std_error: Option<f64>,
    /// The lower end of its confidence interval.
    pub lower: Option<f64>,
    /// The upper end.
    pub upper: Option<f64>,
    /// The score of the model with no columns.
    pub with_no_columns: Option<f64>,
}

/// The sums over the test rows of some folds, for their models and for those with no columns.
#[derive(Default)]
struct Sums {
    totals: [Totals; 2],
    /// For numbers outside least squares: the loss of either model, that of a perfect one, and the weight of the rows. One that is
    /// not known is NaN.
    losses: [f64; 4],
}

/// What one fold has found.
struct Tested {
    /// The sums over all of its test rows, and then those without each block.
    sums: Vec<Sums>,
    pooled: Pooled,
    /// Its centred linear predictor in some rows that are the same for all folds, and its training weight over its test weight.
    probes: Vec<f64>,
    odds: f64,
    size: usize,
    settings: SettingsMap,
}

impl Sums {
    /// Those at this `position` in each of the `folds`, together.
    fn of(folds: &[Tested], position: usize) -> Self {
        let mut all = Self::default();
        for sums in folds.iter().map(|fold| &fold.sums[position]) {
            (0..2).for_each(|k| all.totals[k].merge(&sums.totals[k]));
            add_scaled(&mut all.losses, 1.0, &sums.losses);
        }
        all
    }

    /// The scores of the folds' models, or for 1 of those with no columns.
    fn scores(&self, model: usize) -> BTreeMap<&'static str, f64> {
        let (totals, [_, null, least, weight]) = (&self.totals[model], self.losses);
        let (found, loss) = (totals.performance(), self.losses[model]);
        let scores = [
            ("r_squared", found.r_squared),
            ("rmse", totals.rmse()),
            ("deviance_explained", Some((null - loss) / (null - least))),
            ("loss", Some(loss / weight)),
            ("log_loss", found.log_loss),
            ("brier", totals.brier()),
            ("auc", found.auc),
            ("accuracy", found.accuracy),
            ("concordance", found.concordance),
        ];
        scores
            .into_iter()
            .filter_map(|(name, score)| Some((name, score.filter(|score| score.is_finite())?)))
            .collect()
    }
}

/// The share of the variance of the predictions that would differ on another sample, by the jackknife over the `folds`.
fn noise_share(folds: &[Tested]) -> f64 {
    let mut mean = vec![0.0; folds[0].probes.len()];
    folds.iter().for_each(|fold| add_scaled(&mut mean, 1.0 / folds.len() as f64, &fold.probes));
    let scatter = |fold: &Tested| {
        fold.odds
            * fold.probes.iter().zip(&mean).map(|(own, mean)| (own - mean).powi(2)).sum::<f64>()
    };
    let total: f64 = folds.iter().map(|fold| dot(&fold.probes, &fold.probes)).sum();
    if total > 0.0 { (folds.iter().map(scatter).sum::<f64>() / total).min(1.0) } else { 0.0 }
}

/// The values that the score of this `name` can take.
fn range(name: &str) -> [f64; 2] {
    match name {
        "r_squared" | "deviance_explained" => [f64::NEG_INFINITY, 1.0],
        "auc" | "accuracy" | "concordance" => [0.0, 1.0],
        "rmse" | "log_loss" | "brier" => [0.0, f64::INFINITY],
        _ => [f64::NEG_INFINITY, f64::INFINITY],
    }
}

impl<'a> Study<'_, 'a> {
    /// The scores of `procedure` on the test rows of the outer folds. It sees their training rows alone, and gaps are filled
    /// from those.
    ///
    /// # Errors
    /// Too few folds can be fitted, or the time is up.
    pub fn validate(&self, procedure: &Procedure<'_, 'a>) -> Result<Validation> {
        self.require_confidence()?;
        self.require_weights("a validation")?;
        let (folds, blocks) = (self.outer_folds()?, self.blocks());
        let test = |k: usize| {
            let [training, test] = folds[k].weights(&self.data);
            let data = reweighted(&self.data, &training)?;
            let fitted = procedure(&data, None)?;
            self.test(
                &fitted,
                &*fitted.working_set().extend(data.operator())?,
                [training, test],
                (&blocks, k),
            )
        };
        let has_two_labels = matches!(self.folds, Some(Folds::Given(_))) && folds.len() == 2;
        let found = match self.for_each(["the validation", "folds"], (folds.len(), 2), test) {
            Err(_) if has_two_labels && !self.options.is_interrupted() => {
                let reason =
                    "needs three labels of folds, since each fold chooses its size from the others";
                return Err(Error::invalid("the validation", reason));
            }
            found => found?,
        };
        let (tested, mut pooled) = (found.results, Pooled::default());
        tested.iter().for_each(|fold| pooled.append(&fold.pooled));

        let (all, count) = (Sums::of(&tested, 0), blocks.count as f64);
        let others = Vec::from_iter(
            (1..=blocks.count).map(|position| Sums::of(&tested, position).scores(0)),
        );
        let (null, inflation) = (all.scores(1), (1.0 + noise_share(&tested)).sqrt());
        let score = |name: &'static str, value: f64, std_error: Option<f64>, reach: f64| {
            let ([least, most], std_error) =
                (range(name), std_error.map(|error| inflation * error));
            let [lower, upper] =
                [-reach, reach].map(|reach| Some((value + reach * std_error?).clamp(least, most)));
            (
                name,
                Score { value, std_error, lower, upper, with_no_columns: null.get(name).copied() },
            )
        };
        let jackknife = |name: &str| {
            let values = others
                .iter()
                .map(|scores| scores.get(name).copied())
                .collect::<Option<Vec<_>>>()?;
            let mean = values.iter().sum::<f64>() / count;
            Some(
                ((count - 1.0) / count
                    * values.iter().map(|value| (value - mean).powi(2)).sum::<f64>())
                .sqrt(),
            )
        };
        let reach = Spread(Some(count - 1.0)).reach(self.confidence);
        let mut scores = BTreeMap::from_iter(
            all.scores(0)
                .into_iter()
                .map(|(name, value)| score(name, value, jackknife(name), reach)),
        );

        // What is left takes little time, and an answer without it would be no whole one.
        let (study, settings) = (self.without_limits()?, &tested[0].settings);
        let slope = study.calibration_slope(&pooled, settings);
        scores
            .extend(slope.map(|[value, error, reach]| {
                score("calibration_slope", value, Some(error), reach)
            }));
        let is_weighted = self.design.weights.is_some() && self.design.schema.weights.is_none();
        let on_weights = is_weighted
            .then(|| "the scores weigh the classes as the fit does, and not as they occur".into());
        let on_scale = self
            .design
            .schema
            .is_logarithmic
            .then(|| "the scores are those of the logarithm of the target".into());
        Ok(Validation {
            folds: tested.len(),
            confidence: self.confidence,
            scores,
            sizes: tested.iter().map(|fold| fold.size).collect(),
            has_class_weights: is_weighted,
            calibration: study.calibration(&pooled, settings),
            notes: found.note.into_iter().chain(on_weights).chain(on_scale).collect(),
        })
    }

    /// What the model that a `fold` has `fitted` makes of its test rows. `matrix` is the one that it has seen.
    fn test(
        &self,
        fitted: &Fitted<'_>,
        matrix: &dyn Operator,
        weights: [Vec<f64>; 2],
        (blocks, fold): (&Blocks, usize),
    ) -> Result<Tested> {
        let (problem, data, family) = (&fitted.problem, &self.sample.data, fitted.family());
        let ([training, test], all) =
            (weights.each_ref().map(|own| self.in_sample(own)), Vec::from_iter(0..data.rows()));
        let models = [&fitted.solution.x, &problem.null.0];
        let estimates = models.map(|x| problem.estimates(x));
        let etas = estimates
            .each_ref()
            .map(|(outputs, _)| predictors((data, matrix), &all, &Vec::from_iter(outputs)));
        let sample = Sample { settings: Penalty::split(&fitted.settings).1, ..self.sample.clone() };
        let sums_over = |test: Vec<f64>| {
            let (mut sums, test) = (Sums::default(), self.in_sample(&test));
            let weight = test.iter().sum();
            if weight == 0.0 {
                return Ok(sums);
            }
            (0..2).for_each(|k| {
                sums.totals[k].add(
                    (data, &test),
                    family,
                    |rows| gather(&etas[k], rows),
                    &estimates[k].1,
                )
            });
            if matches!(family.target, Target::Numbers | Target::Shares)
                && family.scale != Scale::LeastSquares
            {
                let mut fits = models.map(|x| FoldFit::new(problem, x.clone()));
                // With a parameter such as a dispersion, the two models have no deviance in common.
                let rows = TestRows::new(data, [training.clone(), test], problem);
                let least = rows.score(&mut fits, &sample, matrix, fitted.parameters.is_empty())?;
                sums.losses = [fits[0].loss, fits[1].loss, least.unwrap_or(f64::NAN), weight];
            }
            Ok(sums)
        };
        let sums = [weights[1].clone()]
            .into_iter()
            .chain(blocks.leave_out(&weights[1], fold))
            .map(sums_over)
            .collect::<Result<_>>()?;

        let (rows, mut plain) =
            (Vec::from_iter(all.into_iter().filter(|&row| test[row] > 0.0)), etas[0][0].clone());
        let eta = gather(&etas[0], &rows);
        let predictions = match self.horizon() {
            Some(horizon) => {
                let known =
                    hazards(&data.with_weights(&training)?, &plain, |code| vec![code.to_string()]);
                let known = BTreeMap::from_iter(
                    known.iter().map(|hazard| (hazard.stratum.clone(), hazard)),
                );
                let of_row = |row: usize| known.get(&Some(stratum(data, row).to_string()));
                rows.iter()
                    .map(|&row| {
                        of_row(row).map_or(f64::NAN, |own| 1.0 - own.survival(plain[row], horizon))
                    })
                    .collect()
            }
            None => family.predict(&eta, &fitted.parameters),
        };
        if let Some(offset) = data.offset() {
            add_scaled(&mut plain, -1.0, offset);
        }
        let centre = dot(&plain, &training) / training.iter().sum::<f64>();
        let size = fitted.support().len();
        let centred = |&row: &usize| if size == 0 { 0.0 } else { plain[row] - centre };
        let used = Vec::from_iter((0..data.rows()).filter(|&row| data.weights()[row] > 0.0));
        let probes = used.iter().step_by(used.len().div_ceil(PROBED_ROWS)).map(centred).collect();
        let odds = training.iter().sum::<f64>() / test.iter().sum::<f64>();
        let pooled = Pooled {
            weights: [&weights[1], &test].map(|all| rows.iter().map(|&row| all[row]).collect()),
            eta: eta[0].clone(),
            centred: rows.iter().map(centred).collect(),
            predictions,
            rows,
        };
        Ok(Tested { sums, pooled, probes, odds, size, settings: sample.settings })
    }
}

/// The entries of each of `columns` in these `rows`.
fn gather(columns: &[Vec<f64>], rows: &[usize]) -> Vec<Vec<f64>> {
    columns.iter().map(|column| rows.iter().map(|&row| column[row]).collect()).collect()
}
