//! The linear predictors of a model, and the predictions that they make.

use sparse_core::{Link, Operator, SparseVector};

/// One linear predictor: that of one response, class or component.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Output {
    /// The coefficients, in the data's units.
    pub coefficients: SparseVector,
    /// The intercept, or 0 if there is none.
    pub intercept: f64,
}

impl Output {
    /// Its value in each row of `matrix`, without any offset.
    pub(crate) fn predict(&self, matrix: &dyn Operator) -> Vec<f64> {
        let mut eta = vec![0.0; matrix.rows()];
        matrix.apply(&self.coefficients, &mut eta);
        eta.iter_mut().for_each(|eta| *eta += self.intercept);
        eta
    }
}

/// The columns that any of `outputs` uses, ascending.
pub(crate) fn support(outputs: &[Output]) -> Vec<usize> {
    let mut all = Vec::from_iter(outputs.iter().flat_map(|of| of.coefficients.support()).copied());
    all.sort_unstable();
    all.dedup();
    all
}

/// Whether a model with this `link` gives a probability to each of several classes or levels.
pub(crate) fn has_many_classes(link: Link) -> bool {
    matches!(link, Link::Softmax | Link::CumulativeLogit)
}

/// What one row's linear predictors `eta` stand for: the probability of each class or level, or else a mean for each.
pub(crate) fn predictions(link: Link, eta: &[f64], thresholds: &[f64]) -> Vec<f64> {
    match link {
        Link::Softmax => {
            let peak = eta.iter().copied().fold(f64::NEG_INFINITY, f64::max);
            let sum: f64 = eta.iter().map(|eta| (eta - peak).exp()).sum();
            eta.iter().map(|eta| (eta - peak).exp() / sum).collect()
        }
        Link::CumulativeLogit => {
            let ends = [&[f64::NEG_INFINITY], thresholds, &[f64::INFINITY]].concat();
            // This product equals the difference of the two cumulative probabilities, and does not cancel.
            let between = |pair: &[f64]| {
                Link::Logit.mean(pair[1] - eta[0])
                    * Link::Logit.mean(eta[0] - pair[0])
                    * -(pair[0] - pair[1]).exp_m1()
            };
            ends.windows(2).map(between).collect()
        }
        _ => eta.iter().map(|&eta| link.mean(eta)).collect(),
    }
}
