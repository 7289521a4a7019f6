//! What a cross-validation says about the chosen model.

use sparse_core::{Result, SparseVector};

use super::scores::{FoldFit, predictors};
use crate::fit::Performance;
use crate::fit::performance::{Totals, explained};
use crate::problem::{Fold, Problem, Sample, outputs};

/// Two sums of the same weights differ by less than this share.
const WEIGHT_ROUNDING: f64 = 1e-9;

/// How the folds' fits of the chosen size and ridge did on their held-out rows.
///
/// Where the same folds made the choice, these figures are better than those of new data, and on wide data with weak effects far better.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct HeldOut {
    /// The number of folds in one partition of the rows, or of all folds if they make up no partitions.
    pub folds: usize,
    /// The number of partitions.
    pub repeats: usize,
    /// 1 − Σ w(y − ŷ)² / Σ w(y − ȳ)², summed over all responses. `None` for classes and times, and for a constant
    /// response.
    pub r_squared: Option<f64>,
    /// The share of the deviance that is [explained](Performance::deviance_explained), if every row was held out and the model has
    /// no parameter such as a dispersion.
    pub deviance_explained: Option<f64>,
    /// For classes, the [AUC](Performance::auc) of the pairs within a fold.
    pub auc: Option<f64>,
    /// For classes, the mean of −ln p, where p is the probability given to a row's own class.
    pub log_loss: Option<f64>,
    /// For classes, the share of rows whose own class was the likeliest.
    pub accuracy: Option<f64>,
    /// For times to an event, the share of comparable pairs within a fold whose risks were in the right order.
    pub concordance: Option<f64>,
    /// Whether there was more than one size or ridge for these folds to choose from.
    pub made_the_choice: bool,
    /// For each column, the share of all folds whose fit includes it.
    pub shares: SparseVector,
}

impl HeldOut {
    /// `fits` pairs each fold of `sample` with its fit, and `problem` is that of all rows. `loss` is the mean loss of a held-out row,
    /// unless a scorer has taken its place.
    pub(crate) fn new(
        (sample, problem): (&Sample<'_, '_>, &Problem<'_>),
        fits: &[(&Fold, &FoldFit)],
        repeats: usize,
        loss: Option<f64>,
        made_the_choice: bool,
    ) -> Result<Self> {
        let (data, terms) = (&sample.data, &sample.working_set.terms);
        let plain = data.columns() - terms.len();
        let (mut totals, mut counts) = (Totals::default(), vec![0.0; data.columns()]);
        for (fold, fit) in fits {
            let mut chosen = outputs::support(&fit.outputs);
            let made_of = Vec::from_iter(
                chosen.extract_if(.., |j| *j >= plain).map(|j| fit.working_set.made_of(j, plain)),
            );
            chosen.extend(
                (plain..data.columns())
                    .filter(|&j| made_of.contains(&sample.working_set.made_of(j, plain))),
            );
            chosen.into_iter().for_each(|index| counts[index] += 1.0);
            let matrix = sample.matrix_of(data, &fold.training(data), &fit.working_set)?;
            let predict =
                |rows: &[usize]| predictors((data, &*matrix), rows, &Vec::from_iter(&fit.outputs));
            totals.add((data, &fold.test(data)), &problem.family, predict, &fit.parameters);
        }
        counts.iter_mut().for_each(|count| *count /= fits.len() as f64);
        // The limits of the deviance are those of all rows, so each must have been held out alike.
        let tested: f64 = fits.iter().map(|(fold, _)| fold.test_weight(data)).sum();
        let is_whole =
            (tested / (repeats as f64 * data.total_weight()) - 1.0).abs() < WEIGHT_ROUNDING;
        let limits = problem
            .deviance_limits()
            .filter(|_| is_whole && fits.iter().all(|(_, fit)| fit.parameters.is_empty()));
        let Performance { r_squared, log_loss, auc, accuracy, concordance, .. } =
            totals.performance();
        Ok(Self {
            folds: fits.len() / repeats,
            repeats,
            r_squared,
            deviance_explained: loss
                .zip(limits)
                .map(|(loss, limits)| explained(loss * data.total_weight(), limits)),
            log_loss,
            auc,
            accuracy,
            concordance,
            made_the_choice,
            shares: SparseVector::from_dense(&counts),
        })
    }
}
