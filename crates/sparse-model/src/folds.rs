//! The folds of a cross-validation. A fold is the whole data with the weight zero on its held-out rows,
//! so nothing is copied, and scaling and search see only the training rows.

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;
use sparse_core::{Data, Error, Result};

/// How rows are split into folds.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Folds {
    /// This many folds of like size, drawn with the seed. A response of two classes is stratified.
    Random(usize),
    /// A label for each row. Rows with the same label are held out together.
    Given(Vec<usize>),
}

/// `data` with these `training` weights, and with any gaps filled from the training rows alone.
pub(crate) fn training_data<'a>(data: &Data<'a>, training: &[f64]) -> Result<Data<'a>> {
    match data.operator().refilled(training) {
        Some(matrix) => data.with_operator(matrix)?.with_weights(training),
        None => data.with_weights(training),
    }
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
