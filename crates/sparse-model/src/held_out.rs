//! What a cross-validation says about the chosen model.

use sparse_core::{Data, Link, SparseVector};

use crate::curve::FoldFit;

/// How the folds' fits of the chosen size and ridge did on their held-out rows.
///
/// The same folds made the choice, so these figures are somewhat better than those of new data.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct HeldOut {
    /// The number of folds in one partition of the rows.
    pub folds: usize,
    /// The number of partitions.
    pub repeats: usize,
    /// 1 − Σ w(y − ŷ)² / Σ w(y − ȳ)². `None` for classes, and for a constant response.
    pub r_squared: Option<f64>,
    /// For classes, the mean of −ln p, where p is the probability given to a row's own class.
    pub log_loss: Option<f64>,
    /// For classes, the share of rows whose own class was the likelier.
    pub accuracy: Option<f64>,
    /// For each column, the share of all folds whose fit includes it.
    pub shares: SparseVector,
}

impl HeldOut {
    /// `fits` pairs each fold's training weights with its fit.
    pub(crate) fn new(
        data: &Data<'_>,
        link: Link,
        fits: &[(&Vec<f64>, &FoldFit)],
        repeats: usize,
    ) -> Self {
        let (response, weights) = (data.response(), data.weights());
        let (mut squares, mut log_loss, mut correct) = (0.0, 0.0, 0.0);
        let mut counts = vec![0.0; data.columns()];
        for (training, fit) in fits {
            fit.coefficients.support().iter().for_each(|&index| counts[index] += 1.0);
            let refilled = data.operator().refilled(training);
            let predictor = fit.predictor(refilled.as_ref().unwrap_or(data.operator()));
            for row in (0..data.rows()).filter(|&row| weights[row] > 0.0 && training[row] == 0.0) {
                let eta = predictor[row] + data.offset().map_or(0.0, |offset| offset[row]);
                let (y, weight) = (response[row], weights[row]);
                squares += weight * (y - link.mean(eta)).powi(2);
                log_loss += weight * (eta.max(0.0) - y * eta + (-eta.abs()).exp().ln_1p());
                correct += weight * f64::from((eta > 0.0) == (y > 0.5));
            }
        }
        let held_out = repeats as f64 * data.total_weight();
        let spread = sparse_core::ColumnSummary::of(response, &[], weights).spread;
        let has_classes = link == Link::Logit;
        counts.iter_mut().for_each(|count| *count /= fits.len() as f64);
        Self {
            folds: fits.len() / repeats,
            repeats,
            r_squared: (!has_classes && spread > 0.0)
                .then(|| 1.0 - squares / repeats as f64 / (spread * spread)),
            log_loss: has_classes.then_some(log_loss / held_out),
            accuracy: has_classes.then_some(correct / held_out),
            shares: SparseVector::from_dense(&counts),
        }
    }
}
