//! Cross-validation. A fold is the whole data with the weight zero on its held-out rows, so nothing is
//! copied, and scaling and search see only the training rows.

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;
use sparse_core::settings::SettingsMap;
use sparse_core::{Data, Error, Options, Result, SparseVector, Status};
use sparse_linalg::{Dense, Order};

use crate::{Fitted, Regression};

/// How rows are split into folds.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Folds {
    /// This many folds of like size, drawn with the seed. A response of two classes is stratified.
    Random(usize),
    /// A label for each row. Rows with the same label are held out together.
    Given(Vec<usize>),
}

impl Folds {
    /// The training weights of each fold.
    pub(crate) fn weights(&self, data: &Data<'_>, seed: u64) -> Result<Vec<Vec<f64>>> {
        let mut used: Vec<_> = (0..data.rows()).filter(|&row| data.weights()[row] > 0.0).collect();
        let labels = match self {
            Self::Given(labels) if labels.len() != data.rows() => {
                return Err(Error::invalid(
                    "the folds",
                    format!("label {} rows, but there are {}", labels.len(), data.rows()),
                ));
            }
            Self::Given(labels) => labels.clone(),
            &Self::Random(count) if !(2..=used.len()).contains(&count) => {
                return Err(Error::invalid(
                    "the folds",
                    format!("must number from 2 to the {} rows, not {count}", used.len()),
                ));
            }
            &Self::Random(count) => {
                used.shuffle(&mut Xoshiro256PlusPlus::seed_from_u64(seed));
                let response = data.response();
                if response.iter().all(|&y| y == 0.0 || y == 1.0) {
                    used.sort_by_key(|&row| response[row] == 1.0);
                }
                let mut labels = vec![0; data.rows()];
                used.iter().enumerate().for_each(|(turn, &row)| labels[row] = turn % count);
                labels
            }
        };
        let distinct: std::collections::BTreeSet<_> = used.iter().map(|&row| labels[row]).collect();
        if distinct.len() < 2 {
            return Err(Error::invalid("the folds", "must have at least two labels"));
        }
        let training = |fold| {
            labels
                .iter()
                .zip(data.weights())
                .map(|(&label, &w)| if label == fold { 0.0 } else { w })
                .collect()
        };
        Ok(distinct.into_iter().map(training).collect())
    }
}

/// What one fold makes of each size.
pub(crate) struct HeldOut {
    /// The loss on the held-out rows.
    losses: Vec<f64>,
    weight: f64,
    /// The limit that cut the fold's path short, if one did.
    pub(crate) interruption: Option<Status>,
}

impl Regression {
    pub(crate) fn hold_out(
        &self,
        settings: &SettingsMap,
        data: &Data<'_>,
        training: &[f64],
        sizes: &[usize],
        options: Options<'_>,
    ) -> Result<HeldOut> {
        let in_fold = |error| match error {
            Error::Invalid { argument, reason, .. } => {
                Error::invalid(format!("in one fold, {argument}"), reason)
            }
            other => other,
        };
        let path = self
            .path_with(settings, &data.with_weights(training)?, sizes, options)
            .map_err(in_fold)?;
        let statuses = path.iter().map(|fitted| fitted.solution.status);
        Ok(HeldOut {
            interruption: statuses
                .clone()
                .find(|status| matches!(status, Status::TimeLimit | Status::Cancelled)),
            losses: path
                .iter()
                .map(|fitted| self.held_out_loss(fitted, data, training))
                .collect::<Result<_>>()?,
            weight: data.total_weight() - training.iter().sum::<f64>(),
        })
    }

    /// f on all rows less f on the training rows, with the predictions as the only column. Any penalty
    /// cancels, and held-out rows of a single class are no obstacle.
    fn held_out_loss(&self, fitted: &Fitted<'_>, data: &Data<'_>, training: &[f64]) -> Result<f64> {
        let mut eta = vec![0.0; data.rows()];
        data.operator().apply(&fitted.coefficients, &mut eta);
        eta.iter_mut().for_each(|eta| *eta += fitted.intercept);
        let all = data.with_operator(Dense::new(eta, data.rows(), 1, Order::ColumnMajor)?)?;
        let value = |data: &Data<'_>| {
            Ok(self.build(data, &fitted.settings)?.value(&SparseVector::from_dense(&[1.0])))
        };
        Ok(value(&all)? - value(&all.with_weights(training)?)?)
    }
}

/// The mean held-out loss of a row at the size in `position`, and its standard error over the folds.
pub(crate) fn score(folds: &[HeldOut], position: usize) -> (f64, f64) {
    let weight: f64 = folds.iter().map(|fold| fold.weight).sum();
    let mean = folds.iter().map(|fold| fold.losses[position]).sum::<f64>() / weight;
    let spread: f64 = folds
        .iter()
        .map(|fold| fold.weight * (fold.losses[position] / fold.weight - mean).powi(2))
        .sum();
    (mean, (spread / weight / (folds.len() - 1) as f64).sqrt())
}
