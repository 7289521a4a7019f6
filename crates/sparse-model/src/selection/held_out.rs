//! What a cross-validation says about the chosen model.

use sparse_core::family::{Family, Target};
use sparse_core::{ColumnSummary, Data, Operator, SparseVector};

use super::scores::{FoldFit, predictors};
use crate::fit::path::lowest;
use crate::fit::survival::concordant_pairs;
use crate::problem::{Fold, outputs};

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
    fn add(&mut self, data: &Data<'_>, family: &Family, fold: &Fold, fit: &FoldFit) {
        let refilled = data.operator().refilled(&fold.training(data));
        let (matrix, weights): (&dyn Operator, _) =
            (refilled.as_ref().unwrap_or(data.operator()), fold.test(data));
        let is_needed = |&row: &usize| weights[row] > 0.0 || family.target == Target::Times;
        let rows = Vec::from_iter((0..data.rows()).filter(is_needed));
        let etas = predictors((data, matrix), &rows, &Vec::from_iter(&fit.outputs));
        if family.target == Target::Times {
            let pairs = concordant_pairs(data, &weights, &etas[0]);
            self.pairs = [0, 1].map(|k| self.pairs[k] + pairs[k]);
            return;
        }
        self.weight += rows.iter().map(|&row| weights[row]).sum::<f64>();
        if family.target == Target::Numbers {
            let predicted = family.predict(&etas, &fit.parameters);
            for (k, response) in data.responses().enumerate() {
                let centre = ColumnSummary::of(response, &[], data.weights()).mean;
                for (&row, means) in rows.iter().zip(predicted.chunks(etas.len())) {
                    self.squares += weights[row] * (response[row] - means[k]).powi(2);
                    self.variation += weights[row] * (response[row] - centre).powi(2);
                }
            }
            return;
        }
        let logarithms = family.log_probabilities(&etas, &fit.parameters);
        for (&row, logarithms) in rows.iter().zip(logarithms.chunks(logarithms.len() / rows.len()))
        {
            // The share of the row that is in each class.
            let y = data.response()[row];
            let share = |class: usize| match family.target.is_binary() {
                true => [1.0 - y, y][class],
                false => f64::from(class == y as usize),
            };
            let own = (0..logarithms.len()).filter(|&class| share(class) > 0.0);
            self.log_loss -=
                weights[row] * own.map(|class| share(class) * logarithms[class]).sum::<f64>();
            self.correct +=
                weights[row] * share(lowest(&Vec::from_iter(logarithms.iter().map(|log| -log))));
        }
    }
}

impl HeldOut {
    /// `fits` pairs each fold with its fit.
    pub(crate) fn new(
        data: &Data<'_>,
        family: &Family,
        fits: &[(&Fold, &FoldFit)],
        repeats: usize,
    ) -> Self {
        let (mut totals, mut counts) = (Totals::default(), vec![0.0; data.columns()]);
        for (fold, fit) in fits {
            outputs::support(&fit.outputs).into_iter().for_each(|index| counts[index] += 1.0);
            totals.add(data, family, fold, fit);
        }
        counts.iter_mut().for_each(|count| *count /= fits.len() as f64);
        let has_classes = family.target.is_binary() || family.target.has_many_classes();
        let has_means = totals.variation > 0.0;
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
