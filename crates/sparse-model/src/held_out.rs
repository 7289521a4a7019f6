//! What a cross-validation says about the chosen model.

use sparse_core::{ColumnSummary, Data, Link, SparseVector};

use crate::Fold;
use crate::curve::FoldFit;
use crate::outputs::{self, has_many_classes, predictions};
use crate::sizes::lowest;
use crate::survival::{concordant_pairs, subjects};

/// How the folds' fits of the chosen size and ridge did on their held-out rows.
///
/// The same folds made the choice, so these figures are somewhat better than those of new data.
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
    /// For classes, the mean of −ln p, where p is the probability given to a row's own class.
    pub log_loss: Option<f64>,
    /// For classes, the share of rows whose own class was the likeliest.
    pub accuracy: Option<f64>,
    /// For times to an event, the share of comparable pairs within a fold whose risks were in the right order.
    pub concordance: Option<f64>,
    /// For each column, the share of all folds whose fit includes it.
    pub shares: SparseVector,
}

/// Weighted sums over the held-out rows.
#[derive(Default)]
struct Totals {
    weight: f64,
    squares: f64,
    /// The squares about each response's mean over all rows.
    variation: f64,
    log_loss: f64,
    correct: f64,
    pairs: [f64; 2],
}

impl Totals {
    /// Adds the test rows of `fold`, as its `fit` predicts them.
    fn add(&mut self, data: &Data<'_>, link: Link, fold: &Fold, fit: &FoldFit) {
        let refilled = data.operator().refilled(&fold.training(data));
        let etas = fit.predictors(refilled.as_ref().unwrap_or(data.operator()), data.offset());
        let weights = fold.test(data);
        let means = Vec::from_iter(
            data.responses().map(|y| ColumnSummary::of(y, &[], data.weights()).mean),
        );
        if link == Link::LogHazard {
            let pairs = concordant_pairs(subjects(data, &weights, &etas[0]));
            self.pairs = [0, 1].map(|k| self.pairs[k] + pairs[k]);
            return;
        }
        for (row, &weight) in weights.iter().enumerate().filter(|(_, weight)| **weight > 0.0) {
            let (y, eta) = (data.response()[row], Vec::from_iter(etas.iter().map(|eta| eta[row])));
            let predicted = predictions(link, &eta, &fit.parameters);
            self.weight += weight;
            if has_many_classes(link) {
                let likeliest = lowest(&Vec::from_iter(predicted.iter().map(|p| -p)));
                self.log_loss -= weight * predicted[y as usize].max(f64::MIN_POSITIVE).ln();
                self.correct += weight * f64::from(likeliest == y as usize);
            } else if link == Link::Logit {
                self.log_loss +=
                    weight * (eta[0].max(0.0) - y * eta[0] + (-eta[0].abs()).exp().ln_1p());
                self.correct += weight * if eta[0] > 0.0 { y } else { 1.0 - y };
            } else {
                let squares_about = |centres: &[f64]| {
                    data.responses().zip(centres).map(|(y, c)| (y[row] - c).powi(2)).sum::<f64>()
                };
                self.squares += weight * squares_about(&predicted);
                self.variation += weight * squares_about(&means);
            }
        }
    }
}

impl HeldOut {
    /// `fits` pairs each fold with its fit.
    pub(crate) fn new(
        data: &Data<'_>,
        link: Link,
        fits: &[(&Fold, &FoldFit)],
        repeats: usize,
    ) -> Self {
        let (mut totals, mut counts) = (Totals::default(), vec![0.0; data.columns()]);
        for (fold, fit) in fits {
            outputs::support(&fit.outputs).into_iter().for_each(|index| counts[index] += 1.0);
            totals.add(data, link, fold, fit);
        }
        counts.iter_mut().for_each(|count| *count /= fits.len() as f64);
        let has_classes = link == Link::Logit || has_many_classes(link);
        let has_means = !has_classes && link != Link::LogHazard && totals.variation > 0.0;
        Self {
            folds: fits.len() / repeats,
            repeats,
            r_squared: has_means.then(|| 1.0 - totals.squares / totals.variation),
            log_loss: has_classes.then_some(totals.log_loss / totals.weight),
            accuracy: has_classes.then_some(totals.correct / totals.weight),
            concordance: (totals.pairs[1] > 0.0).then_some(totals.pairs[0] / totals.pairs[1]),
            shares: SparseVector::from_dense(&counts),
        }
    }
}
